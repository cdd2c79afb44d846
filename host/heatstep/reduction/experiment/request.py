"""What the user asks of a record, laid over what the record already knows."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, Self

from heatstep.errors import InputError, suggest
from heatstep.physics.flat_plate import Duct
from heatstep.physics.units import parse_temperature
from heatstep.physics.wall import Depth, Wall
from heatstep.reduction.experiment.settings import SURROUNDINGS, Settings, Uncertainties
from heatstep.reduction.flow.traverse import Traverse

NO_CHANNEL = "none"
_FLOW_UNCERTAINTIES = ("velocity", "position")  # they widen Re, Nu and St, but not h


@dataclass(frozen=True, kw_only=True)
class Request:
    """The options of `heatstep reduce`, in SI and °C. An empty field was not given.

    `unit` is the temperature unit of channels that name none. `velocity` and `dynamic_pressure` are
    values or the names of channels, and `probe_recovery` is the air sensor's recovery factor.
    `position` is one surface's distance from the leading edge, and `traverse` was taken there;
    `positions`, `traverses` and `depths` are those given for all the surfaces.
    """

    method: str = "mle"
    surface: tuple[str, ...] = ()
    air: str | None = None
    coolant: str | None = None
    unit: str | None = None
    wall: tuple[str, ...] = ()
    back: str | float | None = None
    shape: str | None = None
    depth: Depth | None = None
    depths: tuple[Depth, ...] = ()
    air_scale: str | None = None
    start: str | None = None
    drive: str | None = None
    onset: float | None = None
    initial: float | None = None
    t_ad: float | None = None
    until: float | None = None
    sensor_lag: float | None = None
    air_lag: float | None = None
    surroundings: float | str | None = None
    emissivity: float | None = None
    fourier_limit: float | None = None
    velocity: float | str | None = None
    dynamic_pressure: float | str | None = None
    probe_recovery: float | None = None
    pressure: float | None = None
    position: float | None = None
    positions: tuple[float, ...] = ()
    traverse: Traverse | None = None
    traverses: tuple[Traverse, ...] = ()
    duct: Duct | None = None
    pitot_position: float | None = None
    lining: float | None = None
    is_aligning: bool = False
    uncertainties: Mapping[str, float] = field(default_factory=dict)

    def over(self, known: Mapping[str, Any]) -> Self:
        """This request, with `known` in every field that it leaves empty."""
        filled = {name: value for name, value in known.items() if getattr(self, name) in (None, ())}
        filled["uncertainties"] = {**known.get("uncertainties", {}), **self.uncertainties}
        return replace(self, **filled)

    def parsed_wall(self) -> Wall:
        if not self.wall:
            raise InputError("The wall is not known. Give it, like --wall polycarbonate:15mm.")
        back = "adiabatic" if self.back is None else self.back
        return Wall.parse(*self.wall, back=back, shape=self.shape)

    @property
    def surroundings_channel(self) -> str | None:
        stated = self.surroundings
        return stated if isinstance(stated, str) and stated not in SURROUNDINGS else None

    def of_h(self) -> Uncertainties:
        for name in self.uncertainties:
            check_uncertainty(name)
        stated = self.uncertainties.items()
        return Uncertainties(**{k: each for k, each in stated if k not in _FLOW_UNCERTAINTIES})

    def settings(self) -> Settings:
        given = {each.name: getattr(self, each.name) for each in fields(Settings)}
        given |= {"uncertainties": self.of_h(), "wall": self.parsed_wall()}
        return Settings(**{name: value for name, value in given.items() if value is not None})


def parse_surroundings(text: str) -> float | str:
    """A temperature in °C, "air", "same", or else a channel's name."""
    if (word := text.strip().casefold()) in SURROUNDINGS:
        return word
    is_number = word.lstrip("+-−.")[:1].isdigit() or word in ("", "nan", "inf")
    return parse_temperature(text) if is_number else text


def check_uncertainty(name: str) -> None:
    sources = [*(each.name for each in fields(Uncertainties)), *_FLOW_UNCERTAINTIES]
    if name not in sources:
        raise InputError(f'There is no uncertainty "{name}". {suggest(name, sources)}')
