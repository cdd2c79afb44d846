"""Groups of options that several commands share, and their way from typed text to SI."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from glob import glob
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, TypeVar, overload

from cyclopts import Group, Parameter

from heatstep.errors import InputError
from heatstep.physics import units

if TYPE_CHECKING:
    from heatstep.files.tables import TableOptions
    from heatstep.records.record import Record
    from heatstep.reduction.experiment.request import Request

_Value = TypeVar("_Value")

_WALL = Group("Wall and surface", sort_key=1)
_FIT = Group("Fit", sort_key=2)
OUTPUT = Group("Output", sort_key=3)
_CALIBRATIONS = Group("Calibrations", sort_key=3.5)
_TABLE = Group("Reading a table, where the file leaves doubt", sort_key=4)

# Without this, -5C would be taken for an option.
Signed = Annotated[str | None, Parameter(allow_leading_hyphen=True)]
Repeated = Annotated[list[str], Parameter(json_list=False)]
AsJson = Annotated[bool, Parameter(group=OUTPUT)]

_UNCERTAINTIES_IN_KELVIN = ("offset", "air", "drift")


@Parameter(name="*", group=_TABLE)
@dataclass(frozen=True, kw_only=True)
class Reading:
    sheet: str | None = None
    """A workbook's sheet: a name, or a number from 1."""
    time: str | None = None
    """The time column: a name, or a number from 1."""
    rate: str | None = None
    """Samples a second, like 10 or 2kHz, for a table with no time column."""
    time_unit: str | None = None
    """The time column's unit, like ms."""
    dates: Literal["day-first", "month-first", "year-first"] | None = None
    """How to read 01/02/2024."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark."""
    encoding: str | None = None
    """The text encoding, like cp1252."""
    calibrations: Annotated[Path | None, Parameter(group=_CALIBRATIONS)] = None
    """A calibrations.toml to use. Its entries replace those that a run was recorded with."""

    def options(self) -> "TableOptions":
        from heatstep.files.tables import TableOptions

        return TableOptions(
            time=self.time,
            rate=parsed("--rate", self.rate, parse_rate),
            time_unit=self.time_unit,
            dates=self.dates,
            decimal=self.decimal,
            encoding=self.encoding,
            sheet=self.sheet,
        )

    def read(self, path: Path) -> "Record":
        from heatstep.files.reading import read_record

        if self.calibrations is None:
            return read_record(path, self.options())
        from heatstep.instrument.calibration.applying import read_calibrated

        return read_calibrated(path, self.options(), self.calibrations)


@Parameter(name="*", group=_WALL)
@dataclass(frozen=True, kw_only=True)
class Surface:
    wall: Repeated = field(default_factory=list)
    """A layer, like polycarbonate:15mm or k=0.19,rho=1190,cp=1470:30mm. Repeat, front first."""
    back: Signed = None
    """The back face: adiabatic (the default), fixed, natural, fit, or its h in W/m²K."""
    shape: str | None = None
    """A cylinder, sphere or pipe, to its wetted face, like sphere:r=20mm or pipe:d=1in."""
    surface: Repeated = field(default_factory=list)
    """The surface temperature's column: a name, or a number from 1. Repeat for several."""
    unit: str | None = None
    """C, K or F, for columns that name no unit."""
    initial: Signed = None
    """The wall's initial temperature, like 20 or 293K. Otherwise estimated."""

    def request(self) -> "Request":
        from heatstep.physics.wall import parse_back
        from heatstep.reduction.experiment.request import Request

        return Request(
            wall=tuple(self.wall),
            back=parsed("--back", self.back, parse_back),
            shape=self.shape,
            surface=tuple(self.surface),
            unit=parsed("--unit", self.unit, _parse_scale),
            initial=parsed("--initial", self.initial, units.parse_temperature),
        )


@Parameter(name="*", group=_FIT)
@dataclass(frozen=True, kw_only=True)
class Fitting:
    method: str = "mle"
    """mle, two-temperature, crank-nicolson, cook-felderman, duhamel or all."""
    drive: str | None = None
    """The shape of Tad(t) when no air is used: exponential (the default) or step."""
    air: str | None = None
    """The air temperature's column, or none to use the surface alone."""
    coolant: str | None = None
    """The coolant temperature's column, to fit film effectiveness too."""
    t_ad: Signed = None
    """A known, constant Tad, like 50 or 323K."""
    onset: Signed = None
    """When the air changed, in seconds on the file's clock. Otherwise estimated."""
    until: Signed = None
    """Use nothing after this time, like 120 or 2min."""
    sensor_lag: Signed = None
    """The surface sensor's time constant, like 40ms."""
    air_lag: Signed = None
    """The air sensor's time constant."""
    depth: Repeated = field(default_factory=list)
    """A buried sensor's depth, like 0.7mm, centre or back. Once, or for each surface."""
    air_scale: Literal["fit"] | None = None
    """fit: Tad has the measured air's shape, and its size is fitted."""
    start: Literal["uniform", "uneven"] | None = None
    """uneven: the wall is not uniform at the first row, and may be exchanging heat already."""
    surroundings: Signed = None
    """What the wall exchanges radiation with: a temperature, a column, air for walls that follow
    the air, or same for walls like itself."""
    emissivity: str | None = None
    """The surface's, for the heat that it gains by radiation. Black paint's by default."""
    fourier_limit: str | None = None
    """Where semi-infinite methods stop. 0.1 by default."""
    uncertainty: Repeated = field(default_factory=list)
    """NAME=VALUE at 95 %, like thickness=2% or offset=0.1K. Repeat for several."""

    def request(self, surface: Surface) -> "Request":
        from heatstep.physics.wall import parse_depth
        from heatstep.reduction.experiment.request import parse_surroundings

        return replace(
            surface.request(),
            method=self.method.casefold(),
            drive=self.drive and self.drive.casefold(),
            air=self.air,
            coolant=self.coolant,
            t_ad=parsed("--t-ad", self.t_ad, units.parse_temperature),
            onset=parsed("--onset", self.onset, units.parse_duration),
            until=parsed("--until", self.until, units.parse_duration),
            sensor_lag=parsed("--sensor-lag", self.sensor_lag, units.parse_duration),
            air_lag=parsed("--air-lag", self.air_lag, units.parse_duration),
            depths=tuple(parsed("--depth", text, parse_depth) for text in self.depth),
            air_scale=self.air_scale,
            start=self.start,
            surroundings=parsed("--surroundings", self.surroundings, parse_surroundings),
            emissivity=parsed("--emissivity", self.emissivity, units.parse_number),
            fourier_limit=parsed("--fourier-limit", self.fourier_limit, units.parse_number),
            uncertainties=dict(parse_uncertainty(text) for text in self.uncertainty),
        )


@overload
def parsed(option: str, text: str, parse: Callable[[str], _Value]) -> _Value: ...
@overload
def parsed(option: str, text: str | None, parse: Callable[[str], _Value]) -> _Value | None: ...
def parsed(option: str, text: str | None, parse: Callable[[str], _Value]) -> _Value | None:
    """The option's value if it was given, or an error that names the option."""
    try:
        return None if text is None else parse(text)
    except InputError as error:
        raise InputError(f"{option}: {error}") from None


def expanded(paths: Sequence[Path]) -> list[Path]:
    """Each file once, with wildcards filled in, as the shells of Windows leave that to us."""
    found: list[Path] = []
    for path in paths:
        is_pattern = "*" in str(path) or "?" in str(path)
        matches = sorted(glob(str(path).replace("[", "[[]"))) if is_pattern else []
        found += [Path(match) for match in matches] or [path]
    return list(dict.fromkeys(found))


def _parse_scale(text: str) -> str:
    if scale := units.temperature_scale(text):
        return scale
    raise InputError(f'"{text}" is not a temperature unit. Choose C, K or F.')


def parse_rate(text: str) -> float:
    value, unit = units.split_quantity(text)
    if unit not in ("", "hz", "khz") or value <= 0:
        raise InputError(f'"{text}" is not a sample rate. Write it like 10, 10Hz or 2kHz.')
    return value * 1e3 if unit == "khz" else value


def parse_uncertainty(text: str) -> tuple[str, float]:
    from heatstep.reduction.experiment.request import check_uncertainty

    name, equals, amount = text.partition("=")
    name = name.strip().casefold().replace("-", "_")
    try:
        if not equals:
            raise InputError("Write it like thickness=2% or offset=0.1K.")
        check_uncertainty(name)
        if units.split_quantity(amount)[0] < 0:
            raise InputError("An uncertainty must be zero or more.")
        if name == "back":
            return name, units.parse_number(amount)
        if name not in _UNCERTAINTIES_IN_KELVIN:
            return name, units.parse_fraction(amount)
        return name, units.parse_temperature_difference(amount)
    except InputError as error:
        raise InputError(f"--uncertainty {text}: {error}") from None
