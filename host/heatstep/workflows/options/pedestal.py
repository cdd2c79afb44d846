"""The options of `pedestal`, and their way from typed text to SI."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from cyclopts import Group, Parameter

from heatstep.errors import InputError
from heatstep.physics import units
from heatstep.workflows.options.common import Repeated, Signed, parsed

if TYPE_CHECKING:
    from heatstep.files.tables import TableOptions
    from heatstep.pedestal.crystals import PedestalTest
    from heatstep.pedestal.engine import Engine
    from heatstep.pedestal.geometry import Pedestal
    from heatstep.pedestal.survey import PedestalRig
    from heatstep.records.caution import Caution
    from heatstep.records.series import Series


@Parameter(name="*", group=Group("The engine", sort_key=1))
@dataclass(frozen=True, kw_only=True)
class EngineOptions:
    diameter: Signed = None
    """The pedestal's diameter at its midspan, like 0.6mm."""
    height: Signed = None
    """From wall to wall, like 0.9mm, or 1.5D in diameters. 1D by default."""
    fillet: Signed = None
    """The fillet's radius, or 0 for none. By default 0.5D, or half of a smaller height."""
    pitch: Signed = None
    """The side of the square base, like 1.8mm or 3D."""
    conductivity: Repeated = field(default_factory=list)
    """The metal's, in W/mK. Repeat for a sweep."""
    h: Signed = None
    """The coolant's h on pedestal and end wall alike, in W/m²K, in place of measurements."""
    reynolds: Repeated = field(default_factory=list)
    """The Re to scale measurements to. The rig's by default. Repeat for a sweep."""
    h_gas: Signed = None
    """The hot gas's h behind the base, in W/m²K."""
    t_gas: Signed = None
    """The hot gas's temperature, like 1500K."""
    t_coolant: Signed = None
    """The coolant's temperature, like 510K."""
    mesh: int | None = None
    """The mesh's fineness, from 2 to 5. 3 by default."""

    @property
    def is_shape_only(self) -> bool:
        return replace(self, diameter=None, height=None, fillet=None) == EngineOptions()

    def pedestal(self, otherwise: float | None = None) -> "Pedestal":
        """`otherwise` is the diameter to use if none is given."""
        from heatstep.pedestal.geometry import Pedestal

        diameter = parsed("--diameter", self.diameter, _parse_diameter) or otherwise
        assert diameter is not None
        height = parsed("--height", self.height, _length_parser(diameter))
        height = diameter if height is None else height
        fillet = parsed("--fillet", self.fillet, _length_parser(diameter))
        return Pedestal(diameter, height, min(diameter, height) / 2 if fillet is None else fillet)

    def engine(self) -> "Engine":
        from heatstep.pedestal.engine import Engine

        _require(
            "Metal temperatures need",
            {
                "--diameter": self.diameter,
                "--pitch": self.pitch,
                "--conductivity": self.conductivity or None,
                "--h-gas": self.h_gas,
                "--t-gas": self.t_gas,
                "--t-coolant": self.t_coolant,
            },
        )
        pedestal = self.pedestal()
        return Engine(
            pedestal,
            _given("--pitch", self.pitch, _length_parser(pedestal.diameter)),
            _given("--h-gas", self.h_gas, _parse_h),
            _given("--t-gas", self.t_gas, _parse_temperature),
            _given("--t-coolant", self.t_coolant, _parse_temperature),
        )

    def uniform_h(self) -> float:
        return _given("--h", self.h, _parse_h)

    def conductivities(self) -> list[float]:
        return _each_once("--conductivity", self.conductivity, _within(1e-3, 1e30))

    def reynolds_numbers(self) -> list[float]:
        return _each_once("--reynolds", self.reynolds, _parse_reynolds)

    def resolution(self) -> int:
        from heatstep.pedestal.engine import DEFAULT_RESOLUTION, RESOLUTIONS

        if self.mesh is not None and self.mesh not in RESOLUTIONS:
            raise InputError(f"--mesh must be from {RESOLUTIONS[0]} to {RESOLUTIONS[-1]}.")
        return self.mesh or DEFAULT_RESOLUTION

    def cautions(self) -> "list[Caution]":
        from heatstep.records.caution import Caution

        message = "{0} {1} was read as °C, and the results are in K. If it is in K, write {1}K."
        return [
            Caution("looks-like-kelvin", message.format(option, text))
            for option, text in (("--t-gas", self.t_gas), ("--t-coolant", self.t_coolant))
            if text and (typed := units.split_quantity(text))[0] > 230 and not typed[1]
        ]


@Parameter(name="*", group=Group("The rig, a model of the same shape", sort_key=2))
@dataclass(frozen=True, kw_only=True)
class RigOptions:
    rig_diameter: Signed = None
    """The model's diameter at its midspan, like 60mm."""
    rig_reynolds: Signed = None
    """Its Re, on that diameter and the channel's bulk velocity."""
    rig_temperature: Signed = None
    """The temperature at which to take its air's conductivity, like 50 or 323K."""
    h_channel: Signed = None
    """The channel's h far from the pedestal, in W/m²K. From Dittus-Boelter by default."""
    centreline_ratio: Signed = None
    """Centreline over bulk velocity, for the Frossling number. 8/7 by default."""

    def rig(self, engine: EngineOptions) -> "PedestalRig":
        from heatstep.pedestal.survey import CENTRELINE_RATIO, PedestalRig
        from heatstep.physics.air import Air

        _require(
            "Measurements need",
            {
                "--rig-diameter": self.rig_diameter,
                "--rig-reynolds": self.rig_reynolds,
                "--rig-temperature": self.rig_temperature,
            },
        )
        diameter = _given("--rig-diameter", self.rig_diameter, _parse_diameter)
        return PedestalRig(
            engine.pedestal(diameter).resized(diameter),
            _given("--rig-reynolds", self.rig_reynolds, _parse_reynolds),
            Air(_given("--rig-temperature", self.rig_temperature, _parse_temperature)),
            parsed("--h-channel", self.h_channel, _parse_h),
            parsed("--centreline-ratio", self.centreline_ratio, _within(1, 2)) or CENTRELINE_RATIO,
        )


@Parameter(name="*", group=Group("Crystal times in place of h", sort_key=2.5))
@dataclass(frozen=True, kw_only=True)
class CrystalOptions:
    crystal: Repeated = field(default_factory=list)
    """The temperature that a column of times marks, like 35. Repeat for each such column."""
    wall: Repeated = field(default_factory=list)
    """The model's wall, like perspex:20mm. Repeat for layers, front first."""
    initial: Signed = None
    """The model's initial temperature."""
    t_ad: Signed = None
    """The temperature that the air steps to."""
    air: Path | None = None
    """In place of --t-ad, a table of the air's temperature on the same clock as the times."""
    air_unit: Literal["C", "K", "F"] | None = None
    """For a column of air that names no unit."""
    onset: Signed = None
    """When the air changed. By default 0, or the start of the air's table."""

    def test(self, options: "TableOptions") -> "PedestalTest | None":
        from heatstep.pedestal.crystals import PedestalTest
        from heatstep.physics.wall import Wall

        if self == CrystalOptions():
            return None
        _require(
            "Crystal times need",
            {
                "--crystal": self.crystal or None,
                "--wall": self.wall or None,
                "--initial": self.initial,
                "--t-ad or --air": self.t_ad or self.air,
            },
        )
        air, cautions = _read_air(self.air, self.air_unit, options) if self.air else (None, ())
        return PedestalTest(
            [_given("--crystal", each, _parse_temperature) for each in self.crystal],
            Wall.parse(*self.wall),
            _given("--initial", self.initial, _parse_temperature),
            parsed("--t-ad", self.t_ad, _parse_temperature),
            air,
            parsed("--onset", self.onset, units.parse_duration),
            cautions,
        )


@Parameter(name="*", group=Group("Reading a table, where the file leaves doubt", sort_key=4))
@dataclass(frozen=True, kw_only=True)
class TableReading:
    sheet: str | None = None
    """The measurements' sheet in a workbook: a name, or a number from 1."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark."""
    encoding: str | None = None
    """The text encoding, like cp1252."""

    def options(self) -> "TableOptions":
        from heatstep.files.tables import TableOptions

        return TableOptions(sheet=self.sheet, decimal=self.decimal, encoding=self.encoding)


def _read_air(
    path: Path, unit: str | None, options: "TableOptions"
) -> "tuple[Series, tuple[Caution, ...]]":
    from heatstep.files.reading import read_record
    from heatstep.maps.loggers import thermocouple

    record = read_record(path, replace(options, sheet=None))
    found = record.with_role("air") or record.with_role("temperature")
    if len(found) != 1 or any(each.code == "no-time" for each in record.cautions):
        raise InputError(
            f'{path} needs a time and one air temperature. Head them like "time_s" and "air_C".'
        )
    series, cautions = thermocouple(record, found[0], units.temperature_scale(unit or ""))
    return series, (*record.cautions, *cautions)


def _require(subject: str, options: Mapping[str, object]) -> None:
    if missing := [name for name, value in options.items() if value is None]:
        raise InputError(f"{subject} {', '.join(missing)}. See heatstep pedestal --help.")


def _given(option: str, text: str | None, parse: Callable[[str], float]) -> float:
    value = parsed(option, text, parse)
    assert value is not None
    return value


def _each_once(option: str, texts: list[str], parse: Callable[[str], float]) -> list[float]:
    if listed := [text for text in texts if "," in text]:  # 25,50 would be read as 25.5
        raise InputError(
            f"{option} {listed[0]}: repeat the option for each value, and write decimals with a "
            "point."
        )
    return list(dict.fromkeys(_given(option, text, parse) for text in texts))


def _within(
    low: float, high: float, parse: Callable[[str], float] = units.parse_number, unit: str = ""
) -> Callable[[str], float]:
    def checked(text: str) -> float:
        if not low <= (value := parse(text)) <= high:
            raise InputError(f'"{text}" must lie between {low:g} and {high:g}{unit}.')
        return value

    return checked


def _length_parser(diameter: float) -> Callable[[str], float]:
    def parse(text: str) -> float:
        value, unit = units.split_quantity(text)
        if value < 0:
            raise InputError(f'The length "{text}" can\'t be negative.')
        return value * diameter if unit == "d" or not value else units.parse_length(text)

    return parse


_parse_h = _within(1e-3, 1e9, unit=" W/m²K")
_parse_reynolds = _within(100, 1e7)
_parse_diameter = _within(1e-6, 10, units.parse_length, " m")
_parse_temperature = _within(-200, 5000, units.parse_temperature, " °C")
