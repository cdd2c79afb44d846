"""The options that describe the flow, shared out among several inputs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from cyclopts import Group, Parameter

from heatstep.errors import InputError
from heatstep.physics import flow_units, units
from heatstep.workflows.options.common import Reading, Repeated, parsed

if TYPE_CHECKING:
    from heatstep.reduction.experiment.request import Request

_Value = TypeVar("_Value")


@Parameter(name="*", group=Group("Flow, for Re, Nu and St", sort_key=2.5))
@dataclass(frozen=True, kw_only=True)
class FlowOptions:
    velocity: Repeated = field(default_factory=list)
    """The free stream's speed, like 40 or 130ft/s, or a column's name. Once, or for each input."""
    dynamic_pressure: Repeated = field(default_factory=list)
    """A pitot's reading in its place, like 880Pa or 9mbar, or a column's name."""
    position: Repeated = field(default_factory=list)
    """The distance from the leading edge, like 140mm. Once, or for each surface or input."""
    pressure: Repeated = field(default_factory=list)
    """The absolute static pressure, like 995mbar. 1 atm by default. Once, or for each input."""
    probe_recovery: str | None = None
    """The air sensor's recovery factor. 0.72 by default; 0.89 if the column already is Tad."""
    duct: str | None = None
    """The test section, like 100x20mm, to correct the speed for blockage."""
    pitot_position: str | None = None
    """With --duct, where the speed was measured. The leading edge by default."""
    traverse: Repeated = field(default_factory=list)
    """A table of speed against distance from the wall, to fit δ. Repeat as for --position."""

    def requests(self, request: "Request", inputs: int, reading: Reading) -> list["Request"]:
        """One for each input."""
        from heatstep.reduction.flow.traverse import fit_traverse

        if self.velocity and self.dynamic_pressure:
            raise InputError("--velocity and --dynamic-pressure both set the speed. Give one.")
        if self.pitot_position and not self.duct:
            raise InputError("--pitot-position only matters to the blockage. Add --duct.")
        request = replace(
            request,
            probe_recovery=parsed("--probe-recovery", self.probe_recovery, _parse_recovery),
            duct=parsed("--duct", self.duct, flow_units.parse_duct),
            pitot_position=parsed("--pitot-position", self.pitot_position, _parse_distance),
        )
        speed = _or_column(flow_units.parse_speed)
        difference = _or_column(flow_units.parse_pressure_difference)
        velocities = _for_each_input("--velocity", self.velocity, speed, inputs)
        dynamics = _for_each_input("--dynamic-pressure", self.dynamic_pressure, difference, inputs)
        pressures = _for_each_input("--pressure", self.pressure, flow_units.parse_pressure, inputs)
        positions = _all_parsed("--position", self.position, _parse_position)
        untimed = Reading(rate="1", decimal=reading.decimal, encoding=reading.encoding)
        traverses = [fit_traverse(untimed.read(Path(each))) for each in self.traverse]

        def share(given: list[_Value], index: int) -> tuple[_Value, ...]:
            is_by_input = len(request.surface) <= 1 and len(given) == inputs
            return (given[index],) if is_by_input else tuple(given)

        return [
            replace(
                request,
                velocity=velocities[index],
                dynamic_pressure=dynamics[index],
                pressure=pressures[index],
                positions=share(positions, index),
                traverses=share(traverses, index),
            )
            for index in range(inputs)
        ]


def _all_parsed(option: str, texts: list[str], parse: Callable[[str], _Value]) -> list[_Value]:
    return [parsed(option, text, parse) for text in texts]


def _for_each_input(
    option: str, texts: list[str], parse: Callable[[str], _Value], inputs: int
) -> Sequence[_Value | None]:
    if len(texts) not in (0, 1, inputs):
        raise InputError(
            f"{option} is given {len(texts)} times for {inputs} input(s). Give it once, or once "
            "for each input, in their order."
        )
    values = _all_parsed(option, texts, parse)
    return [values[index % len(values)] if values else None for index in range(inputs)]


def _or_column(parse: Callable[[str], float]) -> Callable[[str], float | str]:
    """Text that does not start like a number is a column's name."""
    return lambda text: parse(text) if text.strip()[:1] in "0123456789+-−.," else text


def _parse_distance(text: str) -> float:
    length = 0.0 if text.strip() == "0" else units.parse_length(text)
    if length < 0:
        raise InputError(f'"{text}" is ahead of the leading edge. Count downstream from it.')
    return length


def _parse_position(text: str) -> float:
    if not (length := _parse_distance(text)):
        raise InputError("Re and Nu are zero at the leading edge. Give a distance like 140mm.")
    return length


def _parse_recovery(text: str) -> float:
    if not 0 <= (factor := units.parse_number(text)) <= 1:
        raise InputError(f"A recovery factor lies between 0 and 1, unlike {factor:g}.")
    return factor
