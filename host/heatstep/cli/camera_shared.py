"""Steps that the commands for cameras, plates and pedestals have in common."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from heatstep.cli.printing import say_written
from heatstep.errors import InputError

if TYPE_CHECKING:
    from heatstep.maps.result import Maps


def check_report(path: Path | None, *inputs: Path | None) -> None:
    """Refuse, before the long work, a report that could not or should not be written."""
    from heatstep.files.maps.writing import check_writable
    from heatstep.report.saving import check_output

    if path is not None:
        check_output(path, (".html", ".htm"), filter(None, inputs))
        check_writable(path)


def show_map(
    source: Path, maps: "Maps", details: Mapping[str, str], json: bool, *written: Path | None
) -> None:
    from rich.console import Console

    from heatstep.files.maps.writing import plain
    from heatstep.report.cameras.map_parts import map_summary, print_map
    from heatstep.report.machine import as_json

    if json:
        print(as_json(plain({**map_summary(maps), "details": details})))
    else:
        print_map(str(source), maps, details, Console())
        say_written(*written)


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Puts the file's name before errors that lack it."""
    try:
        yield
    except InputError as error:
        is_named = str(error).startswith(str(path.parent if "*" in path.name else path))
        raise InputError(str(error) if is_named else f"{path}: {error}") from None
