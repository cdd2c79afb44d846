"""Each pixel's noise, and the pixels that can't be trusted."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter

from heatstep.arrays import BoolArray, FloatArray
from heatstep.maps.infrared.streaming import Images
from heatstep.maps.result import Reason

LEAST_SIGMA = 3e-4  # K: the rounding of float32 sums
_POOLED = 7  # pixels on a side
_NOISIER = 4.0  # times its neighbours' variance, for a pixel to keep its own
_ERRATIC = 100.0  # times the usual variance, for it to count as dead
_ERRATIC_SIGMA = 0.05  # K, and never less
_HEATED = 6.0  # standard deviations of trend
_FAINT = 0.01  # of a strong pixel's trend


def usual(values: Images, percentile: float = 50) -> float:
    """From a sample of the finite ones, since sorting them all would be slow."""
    some = values.ravel()[:: values.size // 5000 * 2 + 1]
    some = some[np.isfinite(some)] if np.isfinite(some).sum() > 50 else values[np.isfinite(values)]
    return float(np.percentile(some, percentile)) if some.size else np.nan


def dead_pixels(variance: FloatArray, kept: Images) -> BoolArray:
    """Missing, stuck, or far noisier than the rest."""
    is_stuck = (kept[1:] == kept[0]).all(axis=0)
    limit = max(_ERRATIC * usual(np.where(is_stuck, np.nan, variance)), _ERRATIC_SIGMA**2)
    return np.asarray(is_stuck | ~np.isfinite(variance) | (variance > limit))


def pooled_variance(own: FloatArray, usable: BoolArray, shape: tuple[int, ...]) -> FloatArray:
    """Six numbers say little of one pixel's noise, so it borrows its neighbours'."""
    ceiling = _NOISIER**2 * usual(np.where(usable, own, np.nan))
    total, count = (
        uniform_filter(each.astype(np.float32).reshape(shape), _POOLED).ravel()
        for each in (np.where(usable, np.minimum(own, ceiling), 0), usable)
    )
    pooled = total / np.maximum(count, 1e-6)
    return np.where(own > _NOISIER * pooled, own, pooled).clip(LEAST_SIGMA**2).astype(float)


def reasons(
    trend: FloatArray, variance: FloatArray, kept: Images, dead: BoolArray
) -> NDArray[np.uint8]:
    """`trend` is each history's length along a typical rise."""
    alive = np.where(dead, np.nan, trend)
    strong = usual(np.abs(alive), 95)
    direction = 1.0 if usual(alive, 95) >= -usual(alive, 5) else -1.0
    found = np.zeros(len(trend), np.uint8)
    found[np.abs(trend) < np.maximum(_HEATED * np.sqrt(variance), _FAINT * strong)] = (
        Reason.UNHEATED
    )
    found[_saturated(kept, direction, dead, usual(variance) ** 0.5)] = Reason.SATURATED
    found[dead & (found != Reason.SATURATED)] = Reason.DEAD
    return found


def _resolution(values: Images) -> float:
    """One count, or 0 if the values are not evenly quantised."""
    gaps = np.diff(np.unique(values[np.isfinite(values)]))
    smaller, median = np.percentile(gaps, [10, 50]) if len(gaps) else (0, 0)
    return float(median) if smaller > median / 2 else 0.0


def _saturated(kept: Images, direction: float, dead: BoolArray, sigma: float) -> BoolArray:
    """At a ceiling that the camera shares, or stopped short at one of the pixel's own."""
    saturated = np.zeros(kept.shape[1], bool)
    repeats = (kept[1:] == kept[:-1]).sum(axis=0, dtype=np.uint8)
    suspects = np.flatnonzero((repeats > 0) & (repeats < len(kept) - 1))
    if not len(suspects):
        return saturated
    count = _resolution(kept[:, :: kept.shape[1] // 2000 + 1])
    values = direction * kept[:, suspects]
    own_top = np.fmax.reduce(values, axis=0)
    at_top = values == own_top
    before = np.take_along_axis(values, np.maximum(at_top.argmax(axis=0) - 1, 0)[None], 0)[0]
    # The last three frames are close together, so five are needed to span some time.
    saturated[suspects] = (at_top.sum(axis=0) >= 5) & (own_top - before > 4 * count + 6 * sigma)

    ceiling = own_top[(at_top.sum(axis=0) > 1) & (~dead | saturated)[suspects]].max(initial=-np.inf)
    beyond = np.greater if direction > 0 else np.less
    if not np.isfinite(ceiling) or (beyond(kept[-1], direction * ceiling) & ~dead).any():
        return saturated
    everything = direction * kept
    touches = everything == ceiling
    # An honest top count is rarer than the counts just below it.
    below = np.count_nonzero((everything < ceiling) & (everything > ceiling - 2.5 * count))
    if np.count_nonzero(touches) > 2 * below + 1 and (sigma > count or saturated.any()):
        saturated |= touches.any(axis=0) & (repeats < len(kept) - 1)
    return saturated
