"""A rig's h in dimensionless form, and its scaling to the engine by Nusselt number."""

import math
from dataclasses import dataclass

import numpy as np

from heatstep.arrays import FloatArray
from heatstep.pedestal.engine import Cooling, Engine
from heatstep.pedestal.geometry import Pedestal
from heatstep.pedestal.scattered import REACH, Points, SurfaceMap
from heatstep.physics.air import TEMPERATURE_RANGE, Air
from heatstep.records.caution import Caution

REYNOLDS_EXPONENT = 0.617
CENTRELINE_RATIO = 8 / 7  # of a 1/7-power profile between parallel walls
_PLANES = 0.5, 0.4, 0.3, 0.2, 0.1  # z/H
_PLANE_STEP = 5  # degrees
_TURBULENT = 1e4  # Re on the hydraulic diameter
_PLAUSIBLE = 0.5, 2.0  # of the straight pedestal's Nu
_NEGLIGIBLE_SHARE = 0.02


@dataclass(frozen=True)
class PedestalRig:
    """`reynolds` is on the midspan diameter and the bulk velocity. `h_channel` is as measured."""

    pedestal: Pedestal
    reynolds: float
    air: Air
    h_channel: float | None = None
    centreline_ratio: float = CENTRELINE_RATIO

    @property
    def channel_reynolds(self) -> float:
        """On the hydraulic diameter of a wide channel, which is twice its height."""
        return self.reynolds * 2 * self.pedestal.height / self.pedestal.diameter

    @property
    def channel_level(self) -> float:
        """The channel's h far from the pedestal: as measured, or else by Dittus and Boelter."""
        nusselt = 0.023 * self.channel_reynolds**0.8 * self.air.prandtl**0.4
        return self.h_channel or float(nusselt * self.air.conductivity / (2 * self.pedestal.height))

    @property
    def straight_nusselt(self) -> float:
        """Ireland's mean over a pedestal with no fillets (Wang, equation 7)."""
        return float(0.282 * self.reynolds**REYNOLDS_EXPONENT)


@dataclass(frozen=True, eq=False)
class Plane:
    """Around the pedestal at z/H. Frossling numbers are on the midspan's and the local diameter."""

    z_over_height: float
    degrees: FloatArray
    enhancement: FloatArray
    frossling: FloatArray
    frossling_local: FloatArray


class Survey:
    """`nusselt` is the area mean over the pedestal and its fillet."""

    def __init__(self, points: Points, rig: PedestalRig, is_synthetic: bool = False) -> None:
        self.rig, self.is_synthetic = rig, is_synthetic
        self.map = SurfaceMap(points, rig.pedestal)
        self._nusselt_per_h = rig.pedestal.diameter / rig.air.conductivity
        angle, arc, area = self.map.shape.patches()
        h, is_front = self.map(angle, arc), np.cos(angle) > 0
        self.nusselt = self._nusselt_per_h * float(np.average(h, weights=area))
        self._rear_over_front = float((h * area)[~is_front].sum() / (h * area)[is_front].sum())

    def planes(self) -> list[Plane]:
        rig, shape = self.rig, self.map.shape
        degrees = np.arange(0 if self.map.is_mirrored else -180, 181, _PLANE_STEP, dtype=float)
        planes = []
        for share in _PLANES:
            arc = shape.arc_at_height(np.array(share * shape.height))
            h = self.map(np.radians(degrees), arc)
            frossling = h * self._nusselt_per_h / math.sqrt(rig.centreline_ratio * rig.reynolds)
            local = frossling * np.sqrt(2 * shape.profile(arc)[0])
            planes.append(Plane(share, degrees, h / rig.channel_level, frossling, local))
        return planes

    def cooling(self, engine: Engine, reynolds: float) -> Cooling:
        """The rig's Nu at every place, times (Re/Re_rig)^0.617, in air as hot as the coolant."""
        factor = self._nusselt_per_h * (reynolds / self.rig.reynolds) ** REYNOLDS_EXPONENT
        factor *= Air(engine.t_coolant).conductivity / engine.pedestal.diameter
        return Cooling(lambda angle, arc: factor * self.map(angle, arc), reynolds)

    def cautions(self, engine: Engine | None, reynolds: list[float]) -> list[Caution]:
        rig, ratio = self.rig, self.nusselt / self.rig.straight_nusselt
        pitch = engine.pitch / engine.pedestal.diameter if engine else None
        share = self.map.unmeasured_share(pitch)
        furthest = max((abs(math.log(each / rig.reynolds)) for each in reynolds), default=0.0)
        checks = [
            (
                self.is_synthetic,
                "synthetic",
                "The example's h is synthetic, made up from a formula. It is no measurement: "
                "don't publish or design with these numbers.",
            ),
            (
                not _PLAUSIBLE[0] < ratio < _PLAUSIBLE[1],
                "nusselt-doubtful",
                f"The mean Nu is {ratio:.3g} times a straight pedestal's. Check the unit of h, "
                "--rig-diameter and --rig-reynolds.",
            ),
            (
                self._rear_over_front > 1.05,
                "rear-above-front",
                "h is higher behind the pedestal than in front. Check that the angle counts from "
                "the upstream line, or that x runs downstream.",
            ),
            (
                share > _NEGLIGIBLE_SHARE,
                "unmeasured-area",
                f"{100 * share:.0f} % of the wetted area is more than {REACH} diameters from any "
                "point, so its h is carried over from the points around. Add points there.",
            ),
            (
                rig.h_channel is None and rig.channel_reynolds < _TURBULENT,
                "channel-correlation",
                f"The channel's Re of {rig.channel_reynolds:.0f} is too low for its correlation, "
                "so the enhancement factors are doubtful. Give the measured --h-channel.",
            ),
            (
                furthest > 0.05,
                "reynolds-scaled",
                f"Nu was measured at Re {rig.reynolds:g} and scaled as Re^{REYNOLDS_EXPONENT} "
                "everywhere. Local exponents run from 0.5 to 0.8, so local h may be up to "
                f"{100 * math.expm1((0.8 - REYNOLDS_EXPONENT) * furthest):.0f} % out.",
            ),
            (
                any(
                    not TEMPERATURE_RANGE[0] <= each <= TEMPERATURE_RANGE[1]
                    for each in (rig.air.temperature, *([engine.t_coolant] if engine else []))
                ),
                "air-range",
                "Air's conductivity is extrapolated outside {:g} to {:g} °C. Check "
                "--rig-temperature and --t-coolant.".format(*TEMPERATURE_RANGE),
            ),
        ]
        found = [Caution(code, message) for applies, code, message in checks if applies]
        return [*found, *self.map.points.cautions]
