"""What the experimenter knows about a run, beside its samples."""

import math
from dataclasses import dataclass, field, fields

from heatstep.errors import InputError, suggest
from heatstep.physics.radiation import BLACK_PAINT_EMISSIVITY
from heatstep.physics.wall import DEFAULT_FOURIER_LIMIT, Depth, Wall

DRIVES = ("exponential", "step")
SURROUNDINGS = ("air", "same")
STARTS = ("uniform", "uneven")


@dataclass(frozen=True, kw_only=True)
class Uncertainties:
    """Stated 95 % uncertainties. `offset` and `air` are in kelvin, and `back`, of the back
    face's h, is in W/m²K; the others are shares.

    `conductivity` and `heat_capacity` default to each material's own. `radiation` is the share
    of the radiative exchange that is unknown: by default all of it, or a fifth once the
    surroundings' temperature is given. `back` defaults to half of a stated h, or else to 5.
    `drift` is the most that the surface sensor's error changes after the onset, in kelvin.
    `reflection` is the share of an infrared reading that comes from the surroundings, if it has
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


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Times in seconds on the record's clock, temperatures in °C. None means not known.

    `surroundings` is a temperature, "air", "same", or the name of the channel that measures them.
    `lining` is the effusivity of walls that follow the air.
    While the air's clock `is_aligning`, nothing may be fitted that would take up its offset.
    """

    wall: Wall
    drive: str | None = None
    onset: float | None = None
    initial: float | None = None
    t_ad: float | None = None
    until: float | None = None
    sensor_lag: float = 0.0
    air_lag: float = 0.0
    depth: Depth = 0.0
    air_scale: str | None = None
    start: str = "uniform"
    surroundings: float | str | None = None
    emissivity: float = BLACK_PAINT_EMISSIVITY
    fourier_limit: float = DEFAULT_FOURIER_LIMIT
    lining: float = 0.0
    is_aligning: bool = False
    uncertainties: Uncertainties = field(default_factory=Uncertainties)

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
        if self.start not in STARTS:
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
