"""What Re, Nu and St take of the free stream, at a point or over a map, and its uncertainty."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from heatstep.arrays import FloatArray
from heatstep.physics.air import HIGHEST_PRESSURE, TEMPERATURE_RANGE, Air
from heatstep.records.caution import Caution
from heatstep.records.series import Series

# At 95 %. That in m/s is Cho's, for a pitot tube.
_VELOCITY_SHARE, _VELOCITY_LEAST = 0.02, 0.7
_POSITION_SHARE = 0.01
# For humidity, the barometer, and a film temperature that moves during the run.
_CONDUCTIVITY_SHARE, _VISCOSITY_SHARE, _DENSITY_SHARE = 0.02, 0.02, 0.02
_UNSTEADY = 0.05  # of the mean speed
_HIGHEST_MACH = 0.3
_STRETCHES = 10


class FlowErrors(NamedTuple):
    """Relative, at 95 %. Those of Nu and St leave out that of h."""

    velocity: float
    reynolds: float
    nusselt: float
    stanton: float


class FreeStream(NamedTuple):
    """The mean speed, 0 if it is not known, and half its range as a fraction of that."""

    speed: float = 0.0
    unsteadiness: float = 0.0

    @classmethod
    def over(cls, speed: Series, time: FloatArray) -> "FreeStream":
        """`time` is from `averaging_times`."""
        stretches = speed.at(time).reshape(_STRETCHES, -1).mean(axis=1)
        mean = float(stretches.mean())
        return cls(mean, float(np.ptp(stretches)) / 2 / mean if mean > 0 else 0.0)

    def errors(self, stated: Mapping[str, float]) -> FlowErrors:
        usual = max(_VELOCITY_SHARE, _VELOCITY_LEAST / self.speed) if self.speed else math.inf
        velocity = math.hypot(stated.get("velocity", usual), self.unsteadiness)
        position = stated.get("position", _POSITION_SHARE)
        mass_flux = math.hypot(velocity, _DENSITY_SHARE)
        return FlowErrors(
            velocity,
            reynolds=math.hypot(mass_flux, position, _VISCOSITY_SHARE),
            nusselt=math.hypot(position, _CONDUCTIVITY_SHARE),
            stanton=mass_flux,
        )

    def cautions(self, film: Air, if_compressible: str) -> Iterator[Caution]:
        if self.unsteadiness > _UNSTEADY:
            yield Caution(
                "velocity-unsteady",
                f"The velocity varies by ±{100 * self.unsteadiness:.0f} % after the onset, but h "
                "is fitted as constant. Steady the flow first, or cut the run with --until.",
            )
        if (mach := self.speed / film.speed_of_sound) > _HIGHEST_MACH:
            message = f"At Mach {mach:.2f} the air is compressible. {if_compressible}"
            yield Caution("compressible", message)
        low, high = TEMPERATURE_RANGE
        if not low <= film.temperature <= high or film.pressure > HIGHEST_PRESSURE:
            yield Caution(
                "air-properties",
                f"Air at {film.temperature:.0f} °C and {film.pressure / 1e3:.0f} kPa is beyond the "
                "range of its properties. Work out Re, Nu and St from h with your own.",
            )


def averaging_times(onset: float, end: float) -> FloatArray:
    return np.linspace(onset, end, 200 * _STRETCHES + 1)[1:]
