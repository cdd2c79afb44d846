"""Many small least-squares fits at once, which is what starts and profiles need.

A model is a sum of columns. The columns depend on the first few parameters, and the remaining
parameters are their amplitudes, which are solved for exactly (variable projection).
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpstrf

from heatstep.arrays import BoolArray, FloatArray

DIFFERENCE_STEP = 1e-5
_ROUNDING = 1e-14
_MOST_ITERATIONS = 60
# A fit is given up if this many of its steps would leave it so many variances behind the best, or
# if a step makes up less than this share of its lag.
_HOPE, _NEAR, _SLOW = 4.0, 12.0, 0.02
_LONGEST_MOVE = 1.5  # the nonlinear parameters are logarithms, or scaled like them


@dataclass(frozen=True, eq=False)
class Problem:
    """`columns` maps nonlinear parameters (fit, parameter) to columns (fit, column, row).

    `lower` and `upper` bound the nonlinear parameters, `upper` perhaps for each fit. `count` is
    the number of samples that the rows stand for, and `least_variance` the model's own accuracy,
    squared.
    """

    columns: Callable[[FloatArray], FloatArray]
    data: FloatArray
    lower: FloatArray
    upper: FloatArray
    count: int
    least_variance: float


class Fits(NamedTuple):
    """Parameters (fit, parameter), and each fit's sum of squared residuals."""

    parameters: FloatArray
    misfit: FloatArray

    @property
    def best(self) -> FloatArray:
        return np.asarray(self.parameters[self.misfit.argmin()])

    def joined(self, other: "Fits") -> "Fits":
        return Fits(*(np.concatenate(pair) for pair in zip(self, other, strict=True)))


def compress(gram: FloatArray) -> FloatArray:
    """A short matrix R with RᵀR = `gram`: the columns' geometry without their length."""
    norms = np.sqrt(np.maximum(np.diag(gram), np.finfo(float).tiny))
    # Cholesky with pivoting stops at the numerical rank.
    factor, pivots, rank, _ = dpstrf(gram / norms / norms[:, None], tol=_ROUNDING)
    return np.asarray(np.triu(factor[:rank])[:, np.argsort(pivots)] * norms)


def nudged(nonlinear: FloatArray) -> FloatArray:
    """Each row, then that row with each parameter in turn moved by the difference step."""
    size = nonlinear.shape[-1]
    return np.asarray(nonlinear[..., None, :] + _nudges(size)).reshape(-1, size)


@cache
def _nudges(size: int) -> FloatArray:
    return DIFFERENCE_STEP * np.eye(size + 1, size, k=-1)


def descend(
    problem: Problem,
    starts: FloatArray,
    held: BoolArray,
    tolerance: float = 1e-3,
    races: Sequence[int] = (),
    rival: float = math.inf,
) -> Fits:
    """Levenberg-Marquardt from every start, leaving the `held` parameters as they are.

    A fit stops when its next step promises less than `tolerance` of one sample's variance.
    `races` counts off groups of starts in which only the leaders matter: there a fit also stops
    when it has no hope of nearing the best of its race, or the misfit of a `rival`.
    """
    size = len(problem.lower)
    held = held | np.zeros(starts.shape, bool)
    moving = np.flatnonzero(~held[:, :size].all(axis=0))
    nudges = _nudges(size)[np.append(0, moving + 1)]
    lower, identity = problem.lower[moving], _identity(len(moving))
    upper = (problem.upper + np.zeros((len(starts), 1)))[:, moving]
    starts, known = starts.copy(), held[:, size:] if held[:, size:].any() else None
    starts[:, :size] = np.minimum(np.maximum(starts[:, :size], problem.lower), problem.upper)
    parameters, misfit, gradient, curvature = _linearise(problem, starts, known, nudges)
    may_move, damping, active = ~held[:, moving], np.ones(len(starts)), np.arange(len(starts))
    firsts, race_of = [0, *accumulate(races[:-1])], np.arange(len(races)).repeat(races)
    for attempt in range(_MOST_ITERATIONS if len(moving) else 0):
        trial, slope, now = parameters[active], gradient[active], misfit[active]
        place = trial[:, moving]
        free = may_move[active] & np.where(slope > 0, place > lower, place < upper[active])
        variance = np.maximum(now / problem.count, problem.least_variance)
        matrix = curvature[active] * (free[:, None] & free[:, :, None])
        matrix += (damping[active] * variance)[:, None, None] * identity
        move = -np.linalg.solve(matrix, (slope * free)[..., None])[..., 0]
        promise = -(move * slope).sum(axis=1)
        going = promise > tolerance * variance
        if races and attempt:
            behind = now - np.minimum(np.minimum.reduceat(misfit, firsts), rival)[race_of[active]]
            going &= (behind < _NEAR * variance + _HOPE * promise) & (promise > _SLOW * behind)
        if not going.any():
            break
        active, move, trial = active[going], move[going], trial[going]
        move /= np.maximum(np.abs(move).max(axis=1, keepdims=True) / _LONGEST_MOVE, 1)
        trial[:, moving] = np.minimum(np.maximum(place[going] + move, lower), upper[active])
        found = _linearise(problem, trial, known if known is None else known[active], nudges)
        better = found[1] < now[going]
        improved = active[better]
        for kept, new in zip((parameters, misfit, gradient, curvature), found, strict=True):
            kept[improved] = new[better]
        old = damping[active]
        damping[active] = np.where(better, np.maximum(old / 4, 1e-3), np.maximum(old * 8, 1))
    return Fits(parameters, misfit)


def _linearise(
    problem: Problem, parameters: FloatArray, held: BoolArray | None, nudges: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
    """Parameters with their best amplitudes, the misfit, and half its gradient and curvature."""
    size = nudges.shape[1]
    columns = problem.columns((parameters[:, None, :size] + nudges).reshape(-1, size))
    columns = columns.reshape(len(parameters), len(nudges), *columns.shape[1:])
    identity = _identity(columns.shape[2])
    normal, projected = columns @ columns.swapaxes(-1, -2), columns @ problem.data
    normal += (1e-14 * normal + 1e-200) * identity
    if held is not None:
        normal = np.where(held[:, None, :, None], identity, normal)
        projected = np.where(held[:, None], parameters[:, None, size:], projected)
    amplitudes = np.linalg.solve(normal, projected[..., None])[..., 0]
    residuals = (amplitudes[..., None, :] @ columns)[..., 0, :] - problem.data
    residuals[:, 1:] -= residuals[:, :1]
    residuals[:, 1:] /= DIFFERENCE_STEP
    products = residuals @ residuals.swapaxes(-1, -2)
    solved: FloatArray = np.concatenate([parameters[:, :size], amplitudes[:, 0]], axis=1)
    return solved, products[:, 0, 0], products[:, 0, 1:], products[:, 1:, 1:]


_identity = cache(np.eye)
