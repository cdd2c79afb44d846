"""Steps that the commands for cameras, plates and pedestals have in common."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from heatstep.cli.printing import say_written

if TYPE_CHECKING:
    from heatstep.maps.result import Maps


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
