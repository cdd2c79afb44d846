"""Re, Nu and St at one sensor, as a result holds them."""

from dataclasses import dataclass, field
from typing import Any

from heatstep.physics.air import Air
from heatstep.physics.flat_plate import turbulent_nusselt
from heatstep.records.interval import Interval
from heatstep.reduction.flow.traverse import Traverse


@dataclass(frozen=True, kw_only=True)
class Flow:
    """The flow at one sensor, in SI and °C. Intervals hold every stated uncertainty.

    `velocity` is the local free stream's, which is `blockage` times the measured one.
    """

    position: float
    velocity: Interval
    blockage: float
    film: Air
    reynolds: Interval
    nusselt: Interval
    stanton: Interval
    boundary_layer: Interval
    traverse: Traverse | None = field(repr=False)

    @property
    def correlation(self) -> float:
        """The flat plate's Nu at this Re."""
        return turbulent_nusselt(self.reynolds.value, self.film.prandtl)

    def to_dict(self) -> dict[str, Any]:
        intervals = ("velocity", "reynolds", "nusselt", "stanton", "boundary_layer")
        return {
            "position": self.position,
            **{name: getattr(self, name).to_dict() for name in intervals},
            "nusselt_correlation": self.correlation,
            "blockage": self.blockage,
            "film_temperature": self.film.temperature,
            "prandtl": self.film.prandtl,
        }
