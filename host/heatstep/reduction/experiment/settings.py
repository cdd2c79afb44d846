"""What the experimenter knows about a run, beside its samples."""

import math
from dataclasses import dataclass, field, fields
from typing import Annotated, Literal

from heatstep.declaring import INTERNAL, Parser, options
from heatstep.errors import InputError, suggest
from heatstep.physics.quantities import Duration, Number, Temperature
from heatstep.physics.radiation import BLACK_PAINT_EMISSIVITY
from heatstep.physics.units import parse_temperature
from heatstep.physics.wall import DEFAULT_FOURIER_LIMIT, Depth, Wall

DRIVES = ("exponential", "step")
SURROUNDINGS = ("air", "same")
STARTS = ("uniform", "uneven")


@dataclass(frozen=True, kw_only=True)
class Uncertainties:
    """Stated 95 % uncertainties. `offset` and `air` are in kelvin, and `back`, of the back
    face's h, is in W/m²K; the others are fractions.

    `conductivity` and `heat_capacity` default to each material's own. `radiation` is the part
    of the radiative exchange that is unknown: by default all of it, or a fifth once the
    surroundings' temperature is given. `back` defaults to half of a stated h, or else to 5.
    `drift` is the most that the surface sensor's error changes after the onset, in kelvin.
    `reflection` is the part of an infrared reading that comes from the surroundings, if it has
    not been taken out.
    """

    conductivity: float | None = None
    heat_capacity: float | None = None
    thickness: float = 0.02
    gain: float = 0.005
    offset: float = 0.2
    air: float = 0.2
    lag: float = 0.5
    radiation: float | None = None
    back: float | None = None
    drift: float = 0.0
    depth: float = 0.1
    reflection: float = 0.0

    def __post_init__(self) -> None:
        for each in fields(self):
            value = getattr(self, each.name)
            if value is not None and not 0 <= value < math.inf:
                raise InputError(f"The uncertainty of {each.name} must be zero or more.")


def parse_surroundings(text: str) -> float | str:
    """A temperature in °C, "air", "same", or else a channel's name."""
    if (word := text.strip().casefold()) in SURROUNDINGS:
        return word
    is_number = word.lstrip("+-−.")[:1].isdigit() or word in ("", "nan", "inf")
    return parse_temperature(text) if is_number else text


@options("Fit", 2)
class Conditions:
    """What may be said of a run, for a file and for arrays alike. None means not known."""

    drive: Annotated[str | None, Parser(str.casefold)] = None
    """The shape of Tad(t) when no air is used: exponential (the default) or step."""
    t_ad: Temperature = None
    """A known, constant Tad, like 50 (°C) or 323K."""
    initial: Temperature = None
    """The wall's initial temperature, like 20 (°C) or 293K."""
    onset: Duration = None
    """When the air changed, in seconds on the file's or camera's clock. Otherwise estimated."""
    until: Duration = None
    """Use nothing after this time, like 120 (seconds) or 2min."""
    sensor_lag: Duration = None
    """The surface sensor's time constant, like 0.04 (seconds) or 40ms."""
    air_lag: Duration = None
    """The air sensor's time constant, in seconds. A run file knows its own."""
    air_scale: Literal["fit"] | None = None
    """fit: Tad has the measured air's shape, and its size is fitted."""
    start: Literal["uniform", "uneven"] | None = None
    """uneven: the wall is not uniform at the first row, and may be exchanging heat already."""
    surroundings: Annotated[float | str | None, Parser(parse_surroundings)] = None
    """What the wall exchanges radiation with: a temperature in °C, a column, air for walls that
    follow the air, or same for walls like itself."""
    emissivity: Number = None
    """The surface's, from 0 to 1, for the heat that it gains by radiation. Black paint's by
    default."""
    fourier_limit: Number = None
    """The Fourier number at which semi-infinite methods stop. 0.1 by default."""
    # The effusivity of walls that follow the air.
    lining: Annotated[float | None, INTERNAL] = None
    # While the air's clock is being aligned, nothing may be fitted that would take up its offset.
    is_aligning: Annotated[bool, INTERNAL] = False


@dataclass(frozen=True, kw_only=True)
class Settings(Conditions):
    """The conditions of one channel, checked, and with a default for each that has one."""

    wall: Wall
    depth: Depth = 0.0
    uncertainties: Uncertainties = field(default_factory=Uncertainties)
    sensor_lag: float = 0.0
    air_lag: float = 0.0
    emissivity: float = BLACK_PAINT_EMISSIVITY
    fourier_limit: float = DEFAULT_FOURIER_LIMIT
    lining: float = 0.0

    def __post_init__(self) -> None:
        if not isinstance(self.wall, Wall):
            raise InputError('The wall must be a Wall, like Wall.parse("polycarbonate:15mm").')
        if self.drive is not None and self.drive not in DRIVES:
            raise InputError(f'Unknown drive "{self.drive}". {suggest(self.drive, DRIVES)}')
        for name in ("onset", "initial", "t_ad", "until", "surroundings"):
            value = getattr(self, name)
            if not isinstance(value, str | None) and not math.isfinite(value):
                raise InputError(f"{name} must be a finite number, not {value}.")
        if not (0 <= self.sensor_lag < math.inf and 0 <= self.air_lag < math.inf):
            raise InputError("A sensor's lag must be zero or more seconds.")
        if not 0 <= self.emissivity <= 1:
            raise InputError(f"An emissivity lies between 0 and 1, unlike {self.emissivity:g}.")
        if not self.fourier_limit > 0:
            raise InputError("The Fourier limit must be above zero.")
        if self.start is not None and self.start not in STARTS:
            raise InputError(f'Unknown start "{self.start}". {suggest(self.start, STARTS)}')
        if self.air_scale not in (None, "fit"):
            raise InputError(f'The air\'s scale can only be "fit", not "{self.air_scale}".')
        if self.is_uneven and self.initial is not None:
            raise InputError("An uneven start has no one initial temperature. Leave one out.")
        is_at_back = self.wall.locate(self.depth) == (len(self.wall.layers) - 1, 1)
        if is_at_back and math.isinf(self.wall.back_h):
            raise InputError(
                "A sensor on a fixed back face never changes. Check --depth and --back."
            )
        if (self.is_buried or self.wall.shape) and self.wall.back == "natural":
            raise InputError(
                "Natural convection at the back is known only for a flat wall with its sensor at "
                "the face. Give the back face's h, or fit it."
            )

    @property
    def is_step(self) -> bool:
        """Whether Tad is declared constant from the onset. A known `t_ad` declares that too."""
        if self.drive is None:
            return self.t_ad is not None or self.is_uneven
        return self.drive == "step"

    @property
    def is_uneven(self) -> bool:
        return self.start == "uneven"

    @property
    def is_buried(self) -> bool:
        return self.wall.locate(self.depth)[1] > 0

    @property
    def sensor_delay(self) -> float:
        """About how long a change at the face takes to show in the readings, in seconds."""
        holder, share = self.wall.locate(self.depth)
        roots = [layer.diffusion_time**0.5 for layer in self.wall.layers]
        return float(self.sensor_lag + (sum(roots[:holder]) + share * roots[holder]) ** 2 / 6)

    @property
    def semi_infinite_time(self) -> float:
        """Seconds from the onset to the Fourier limit."""
        return self.fourier_limit * self.wall.front.diffusion_time
