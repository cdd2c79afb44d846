"""The command that shows what lateral conduction would do to a map."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Group, Parameter

from heatstep.cli.printing import say_written
from heatstep.errors import InputError
from heatstep.physics import units
from heatstep.workflows.guards import check_report
from heatstep.workflows.options.common import OUTPUT, AsJson, Repeated, Signed, parsed

if TYPE_CHECKING:
    from heatstep.arrays import FloatArray
    from heatstep.maps.lateral_error import PlateTest

_PATTERN_PIXELS = 32, 1000  # on a side: fewer can't show the jets


@Parameter(name="*", group=Group("The test", sort_key=1))
@dataclass(frozen=True, kw_only=True)
class PlateOptions:
    wall: Repeated = field(default_factory=list)
    """A layer, like perspex:20mm. Repeat, front first. A pattern's default is perspex:12.7mm."""
    back: Signed = None
    """The back face: adiabatic (the default), fixed, or its h in W/m²K."""
    pixel: Signed = None
    """A pixel's side, like 0.4mm. By default the map's own, or 1/181 of a pattern's width."""
    width: Signed = None
    """The plate's size along x. A pattern is stretched to it; its default is 76.2mm."""
    rise: Signed = None
    """The change in the air's temperature. 40K by default."""
    rise_time: Signed = None
    """The time constant of that change, like 3s. A step by default."""
    duration: Signed = None
    """The run's length. 45s by default."""

    def test(self, source: str) -> "PlateTest":
        from heatstep.maps.lateral_error import PlateTest
        from heatstep.maps.patterns import PATTERNS, SINGH_WALL
        from heatstep.physics.wall import Wall

        pixel = parsed("--pixel", self.pixel, units.parse_size)
        width = parsed("--width", self.width, units.parse_size)
        h, pixel = (_pattern if source in PATTERNS else _measured)(source, pixel, width)
        if not self.wall and source not in PATTERNS:
            raise InputError(f"{source}: a measured map needs its wall, like --wall perspex:20mm.")
        given = {
            "rise": parsed("--rise", self.rise, units.parse_temperature_difference),
            "rise_time": parsed("--rise-time", self.rise_time, units.parse_duration),
            "duration": parsed("--duration", self.duration, units.parse_duration),
        }
        return PlateTest(
            h=h,
            pixel=pixel,
            wall=Wall.parse(*self.wall or [SINGH_WALL], back=self.back or "adiabatic"),
            **{name: value for name, value in given.items() if value is not None},
        )


_SINGH = PlateOptions()


def lateral_error(
    source: Annotated[str, Parameter(name="PATTERN_OR_MAP")] = "singh-2",
    /,
    *,
    plate: PlateOptions = _SINGH,
    json: AsJson = False,
    report: Annotated[Path | None, Parameter(group=OUTPUT)] = None,
) -> None:
    """Forecast the error that 1-D reductions make on a pattern of h.

    It simulates the plate in 3-D, and reduces it by Singh's methods A to D and by the fit of
    `heatstep map`. For example:

    `heatstep lateral-error singh-2 --report errors.html`

    `heatstep lateral-error map.nc --wall perspex:20mm --duration 30s`

    Parameters
    ----------
    source
        singh-1 (one jet), singh-1-fast (the same at Re 35 200), singh-2 (an array of jets), or a
        file that holds a map of h.
    json
        Print the errors as JSON.
    report
        Write a self-contained report with the error maps to this .html file.
    """
    from rich.console import Console

    from heatstep.maps.lateral_error import lateral_errors
    from heatstep.maps.patterns import PATTERNS
    from heatstep.report.cameras import lateral_error as shown
    from heatstep.report.saving import save_text

    test = plate.test(source)
    check_report(report, Path(source))
    errors = lateral_errors(test)
    cautions = shown.lateral_error_cautions(test, errors, is_measured=source not in PATTERNS)
    if report is not None:
        save_text(report, shown.lateral_error_report(source, test, errors, cautions))
    if json:
        print(shown.lateral_error_json(source, test, errors, cautions))
        return
    shown.print_lateral_errors(source, test, errors, cautions, Console())
    say_written(report)


def _pattern(name: str, pixel: float | None, width: float | None) -> "tuple[FloatArray, float]":
    from heatstep.maps.patterns import PATTERNS, SINGH_PIXELS, SINGH_SIDE, sampled

    width = width or SINGH_SIDE
    count = width / pixel if pixel else SINGH_PIXELS
    if not _PATTERN_PIXELS[0] <= count <= _PATTERN_PIXELS[1]:
        raise InputError(
            f"A pattern needs {_PATTERN_PIXELS[0]} to {_PATTERN_PIXELS[1]} pixels on a side, and "
            f"this makes {count:.4g}. Change --pixel or --width."
        )
    return sampled(PATTERNS[name], round(count)), width / round(count)


def _measured(name: str, pixel: float | None, width: float | None) -> "tuple[FloatArray, float]":
    from heatstep.files.maps.writing import read_map
    from heatstep.maps.patterns import PATTERNS

    if not Path(name).suffix:
        raise InputError(f'"{name}" is no pattern. Choose {", ".join(PATTERNS)}, or a map\'s file.')
    if pixel and width:
        raise InputError("For a measured map, give either --pixel or --width, not both.")
    h, own = read_map(Path(name))
    if not (size := width / h.shape[1] if width else pixel or own):
        raise InputError(f"{name} has no scale. Give it like --pixel 0.4mm or --width 100mm.")
    return h, size
