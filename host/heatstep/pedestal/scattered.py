"""Scattered measurements of h, and their interpolation over the wetted surface.

It is linear between neighbours in angle and arc, so it never leaves the range that was measured.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import LinearNDInterpolator
from scipy.spatial import KDTree

from heatstep.arrays import FloatArray
from heatstep.errors import InputError
from heatstep.pedestal.geometry import Pedestal
from heatstep.records.caution import Caution

REACH = 0.35  # diameters; a place further than this from every point counts as unmeasured
_FEWEST_POINTS = 12  # on the pedestal and its fillet
_WIDEST_GAP = math.radians(60) + 1e-3
_MOST_UNMEASURED = 0.25  # of the pedestal's area
_SHEAR = 1e-3  # so that every cell of a regular grid is cut along the same diagonal


@dataclass(frozen=True, eq=False)
class Points:
    """Angles in radians, arcs in diameters, and h in W/m²K."""

    source: str
    angle: FloatArray
    arc: FloatArray
    h: FloatArray
    cautions: tuple[Caution, ...] = ()


class SurfaceMap:
    """h at any angle and arc. Beyond the outermost point it is constant along each radius."""

    def __init__(self, points: Points, pedestal: Pedestal) -> None:
        self.points, self.shape = points, pedestal.resized(1.0)
        is_on_pedestal = points.arc <= self.shape.foot_arc + 1e-3
        self._check_count(points.angle[is_on_pedestal], points.arc[is_on_pedestal])
        self.is_mirrored = _widest_gap(points.angle[is_on_pedestal])[0] > _WIDEST_GAP
        angle, arc, h = _merged(self._folded(points.angle), points.arc, points.h)
        if self.is_mirrored:
            angle, arc, h = _merged(_wrapped(np.append(angle, -angle)), *np.tile([arc, h], 2))
        self._check_gap(angle[arc <= self.shape.foot_arc + 1e-3])
        self._tree = KDTree(self._in_space(angle, arc))
        self._check_cover()
        self._last_arc = float(arc.max())

        # Copies a turn away close the circle, and one across the midspan fills the gap to it.
        angle = np.concatenate([angle - 2 * math.pi, angle, angle + 2 * math.pi])
        arc, h = np.tile([arc, h], 3)
        is_inner = (arc > 0) & (arc < self.shape.foot_arc + 1e-3)
        places = np.vstack([_flat(angle, arc), _flat(angle[is_inner], -arc[is_inner])])
        self._linear = LinearNDInterpolator(places, np.append(h, h[is_inner]))

    def __call__(self, angle: FloatArray, arc: FloatArray) -> FloatArray:
        arc = np.clip(arc, 1e-9, self._last_arc - 1e-9)
        return np.asarray(self._linear(_flat(self._folded(angle), arc)))

    def is_measured(self, angle: FloatArray, arc: FloatArray) -> FloatArray:
        distance = self._tree.query(self._in_space(angle, arc), distance_upper_bound=REACH)[0]
        return np.asarray(np.isfinite(distance), float)

    def unmeasured_share(self, pitch: float | None = None) -> float:
        """Of the pedestal's area, or of all that is wetted on a base `pitch` diameters square."""
        angle, arc, area = self.shape.patches(pitch)
        return float(1 - np.average(self.is_measured(angle, arc), weights=area))

    def _folded(self, angle: FloatArray) -> FloatArray:
        return np.abs(_wrapped(angle)) if self.is_mirrored else _wrapped(angle)

    def _in_space(self, angle: FloatArray, arc: FloatArray) -> FloatArray:
        radius, z = self.shape.profile(arc)
        return np.stack(np.broadcast_arrays(radius * np.cos(angle), radius * np.sin(angle), z), -1)

    def _check_count(self, angle: FloatArray, arc: FloatArray) -> None:
        count = len(_merged(_wrapped(angle), arc, arc)[0])
        if count < _FEWEST_POINTS:
            raise InputError(
                f"{self.points.source} has {count} point(s) on the pedestal and its fillet, too "
                f"few to interpolate. Give at least {_FEWEST_POINTS}, or check --rig-diameter."
            )
        if np.ptp(arc) < 0.05 * self.shape.foot_arc:
            raise InputError(
                f"{self.points.source}: the pedestal's points lie in one plane, too few to "
                "interpolate along it. Add points at other distances from the end wall."
            )

    def _check_gap(self, angle: FloatArray) -> None:
        gap, start = _widest_gap(angle)
        if gap > _WIDEST_GAP:
            raise InputError(
                f"{self.points.source} has no point on the pedestal for {math.degrees(gap):.0f}° "
                f"from {math.degrees(start):.0f}°, even when mirrored: too few to interpolate. "
                "Measure from 0° to 180°, with no gap above 60°."
            )

    def _check_cover(self) -> None:
        if (share := self.unmeasured_share()) > _MOST_UNMEASURED:
            raise InputError(
                f"{self.points.source}: {100 * share:.0f} % of the pedestal is more than {REACH} "
                "diameters from any point, too few to interpolate. Add points, or check --height."
            )


def _wrapped(angle: FloatArray) -> FloatArray:
    """Into (-π, π], with -π and its rounding errors at the upper end."""
    return np.asarray(math.pi - (math.pi - angle + 1e-5) % (2 * math.pi) + 1e-5)


def _widest_gap(angle: FloatArray) -> tuple[float, float]:
    """Its width and its start."""
    ordered = np.sort(_wrapped(angle))
    gaps = np.diff(ordered, append=ordered[0] + 2 * math.pi)
    widest = np.flatnonzero(gaps > gaps.max() - 1e-4)[-1]
    return float(gaps[widest]), float(ordered[widest])


def _merged(angle: FloatArray, arc: FloatArray, h: FloatArray) -> tuple[FloatArray, ...]:
    """Each place once, with the mean of its values."""
    places, group = np.unique(np.round([angle, arc], 6), axis=1, return_inverse=True)
    return *places, np.bincount(group.ravel(), h) / np.bincount(group.ravel())


def _flat(angle: FloatArray, arc: FloatArray) -> FloatArray:
    return np.stack(np.broadcast_arrays(angle + _SHEAR * arc, arc), axis=-1)
