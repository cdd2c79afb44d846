"""Profile-likelihood intervals: how far a parameter can move while the others make up for it."""

import math
from dataclasses import dataclass, replace
from itertools import accumulate

import numpy as np

from heatstep.arrays import BoolArray, FloatArray
from heatstep.reduction.likelihood.least_squares import Fits, Problem, descend

_MOST_ROUNDS = 40
_SECANT_ROUNDS = 6
_TOLERANCE = 0.06  # in χ², which leaves an end under 1 % of its half-width short
_CLOSE_ENOUGH = 0.01  # of the half-width
_NEARLY_QUADRATIC = 0.03  # of the half-width, before a correction that leaves about its square


@dataclass(frozen=True)
class Target:
    """A parameter to profile. The misfit may grow by `allowance`, at about `half_width`.

    A target with a `search` has its own known minima and upper bounds.
    """

    index: int
    allowance: float
    half_width: float
    lower: float
    upper: float
    search: tuple[Fits, FloatArray] | None = None


class _Walk:
    """The search for one end of one interval.

    Height is √(excess misfit / allowance): 0 at the best fit, 1 at the end, and nearly linear.
    """

    def __init__(self, target: Target, side: int, known: Fits) -> None:
        self._target, self._side = target, side
        known = target.search[0] if target.search else known
        self._least = known.misfit.min()
        self._centre = float(known.best[target.index])
        self._limit = target.upper if side > 0 else target.lower
        heights = self._height(known.misfit)
        reach = side * known.parameters[:, target.index]
        # With several minima, the outermost one that is allowed sets the end.
        outermost = np.argmax(np.where(heights <= 1, reach, -np.inf))
        self._inside = known.parameters[outermost], float(heights[outermost])
        self._outside: tuple[FloatArray, float] | None = None
        # Other minima, the best among them, may overtake this one on the way out, so they come too.
        beyond = np.flatnonzero(reach > reach[outermost])
        rivals = {*beyond[np.argsort(heights[beyond])[:3]], np.argmin(heights)} - {outermost}
        self._rivals = known.parameters[sorted(rivals)]
        self._rounds = 0
        self.end: float | None = None

    def starts(self) -> FloatArray:
        rows = [self._inside[0], *self._rivals, *([self._outside[0]] if self._outside else [])]
        starts = np.array(rows)
        starts[:, self._target.index] = self._next_value()
        return starts

    def update(self, fits: Fits) -> None:
        point, height = fits.best, float(self._height(fits.misfit).min())
        value = float(point[self._target.index])
        self._rounds += 1
        self._rivals = fits.parameters[1 : 1 + len(self._rivals)]
        if height <= 1:
            self._inside = point, height
        else:
            self._outside = point, height
        bracket = math.inf
        if self._outside:
            bracket = abs((self._outside[0] - self._inside[0])[self._target.index])
        distance = abs(value - self._centre)
        if height <= 1 and value == self._limit:
            self.end = self._side * math.inf
        elif abs(height - 1) < _NEARLY_QUADRATIC:
            corrected = self._centre + self._side * distance / height
            self.end = min(max(corrected, self._target.lower), self._target.upper)
        elif bracket <= _CLOSE_ENOUGH * distance:
            self.end = value

    def _next_value(self) -> float:
        value, height = float(self._inside[0][self._target.index]), self._inside[1]
        if self._outside:
            share = min(max((1 - height) / (self._outside[1] - height), 0.05), 0.95)
            if self._rounds > _SECANT_ROUNDS:  # the profile jumps here, from one minimum to another
                share = 0.5
            return float(value + share * (self._outside[0][self._target.index] - value))
        distance = abs(value - self._centre)
        further = distance * min(1 / max(height, 0.1), 3) * (1 + _CLOSE_ENOUGH / 2)
        if self._rounds > _SECANT_ROUNDS:  # the profile is level here
            further = max(further, 1.2 * distance)
        if height < 0.5 or not self._rounds:
            further = max(further, self._target.half_width)
        return min(max(self._centre + self._side * further, self._target.lower), self._target.upper)

    def _height(self, misfit: FloatArray) -> FloatArray:
        return np.asarray(np.sqrt(np.maximum(misfit - self._least, 0) / self._target.allowance))


def nearly_quadratic_ends(
    problem: Problem, known: Fits, held: BoolArray, targets: list[Target], covariance: FloatArray
) -> list[tuple[float, float]] | None:
    """The profile's ends in one try, or None unless they lie where the curvature says."""
    indices = np.repeat([target.index for target in targets], 2)
    allowance, lower, upper = np.repeat([(t.allowance, t.lower, t.upper) for t in targets], 2, 0).T
    variances, best = covariance[indices, indices], known.best
    if len(known.misfit) > 1 or not variances.all():
        return None
    sides = np.array([-1, 1] * len(targets))
    starts = best + (sides * np.sqrt(allowance / variances))[:, None] * covariance[indices]
    fits = descend(problem, starts, held | (np.arange(len(held)) == indices[:, None]), 1e-2)
    heights = np.sqrt(np.maximum(fits.misfit - known.misfit[0], 0) / allowance)
    if not np.abs(heights - 1).max() < _NEARLY_QUADRATIC:
        return None
    ends = best[indices] + sides * np.sqrt(allowance * variances) / heights
    if not ((lower < ends) & (ends < upper)).all():
        return None
    return list(zip(ends[::2].tolist(), ends[1::2].tolist(), strict=True))


def profile_ends(
    problem: Problem, known: Fits, held: BoolArray, targets: list[Target]
) -> list[tuple[float, float]]:
    """Each target's outermost crossings, infinite where there is none within its bounds."""
    walks = [(target, _Walk(target, side, known)) for target in targets for side in (-1, 1)]
    for _ in range(_MOST_ROUNDS):
        going = [(target, walk, walk.starts()) for target, walk in walks if walk.end is None]
        if not going:
            break
        sizes = [len(starts) for _, _, starts in going]
        pinned = np.array([target.index for target, _, _ in going]).repeat(sizes)
        starts = np.concatenate([starts for _, _, starts in going])
        uppers = [target.search[1] if target.search else problem.upper for target, _, _ in going]
        bounded = replace(problem, upper=np.array(uppers).repeat(sizes, axis=0))
        is_held = held | (np.arange(len(held)) == pinned[:, None])
        fits = descend(bounded, starts, is_held, _TOLERANCE, sizes)
        for (_, walk, _), stop, size in zip(going, accumulate(sizes), sizes, strict=True):
            walk.update(Fits(fits.parameters[stop - size : stop], fits.misfit[stop - size : stop]))
    ends = [walk.end for _, walk in walks]
    return [
        (-math.inf if low is None else low, math.inf if high is None else high)
        for low, high in zip(ends[::2], ends[1::2], strict=True)
    ]
