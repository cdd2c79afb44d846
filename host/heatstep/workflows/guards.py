"""Checks that the long jobs have in common."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from heatstep.errors import InputError


def check_report(path: Path | None, *inputs: Path | None) -> None:
    """Refuse, before the long work, a report that could not or should not be written."""
    from heatstep.files.maps.writing import check_writable
    from heatstep.report.saving import check_output

    if path is not None:
        check_output(path, (".html", ".htm"), filter(None, inputs))
        check_writable(path)


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Puts the file's name before errors that lack it."""
    try:
        yield
    except InputError as error:
        is_named = str(error).startswith(str(path.parent if "*" in path.name else path))
        raise InputError(str(error) if is_named else f"{path}: {error}") from None
