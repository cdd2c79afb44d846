"""What a slow creep in Tad, which the surface alone hardly shows, can do to two exponentials."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from heatstep.arrays import FloatArray
from heatstep.reduction.fit import Fit
from heatstep.reduction.least_squares import DIFFERENCE_STEP, descend
from heatstep.reduction.profile import Target, profile_ends
from heatstep.reduction.result import Interval, log_sides

_AS_A_LINE = 30  # times the record: an exponential this slow is a steady drift
# The next two are from simulation, and in ln h. Records that fix h beside a steady drift less well
# than the first have intervals that fail under a creep which nothing in them shows.
_TELLS_DRIFT_FROM_H = 0.014
_FAR = 0.15


class Creep(NamedTuple):
    """The ends of ln h if a time constant may be of any length, and whether to warn of that."""

    low: float
    high: float
    is_suspected: bool

    def share(self, h: Interval) -> float:
        """What to add in quadrature to `h` for its interval to reach these ends."""
        centre = math.log(h.value)
        sides = zip((centre - self.low, self.high - centre), log_sides(h), strict=True)
        return math.sqrt(max([0.0, *(far**2 - near**2 for far, near in sides if far > near)]))


def creep_variances(fit: Fit, log_tau: float) -> dict[str, float]:
    """Of ln h and the free amplitudes, for noise of unit variance.

    The faster part of the fitted Tad is held, and the slower gets this time constant.
    """
    model, size = fit.model, len(fit.model.bounds)
    moves = DIFFERENCE_STEP * np.eye(2, size, k=-1)
    fitted, nudged = model.problem.columns(fit.parameters[:size] + moves)
    by_h = fit.parameters[size:] @ (nudged - fitted) / DIFFERENCE_STEP
    transient = model.names.index("transient") - size
    fitted[transient] = model.problem.columns(_slowed(fit, log_tau)[None, :size])[0, transient]
    free = ~model.held[size:]
    jacobian = np.vstack([by_h, fitted[free]])
    names = ["h", *np.array(model.names[size:])[free]]
    return dict(zip(names, np.sum(np.linalg.pinv(jacobian) ** 2, axis=0), strict=True))


def with_any_creep(fit: Fit, target: Target, ends: tuple[float, float]) -> Creep:
    """Profile ln h again with no limit to the time constants. `ends` are those with the limit."""
    model, centre = fit.model, fit.parameters[0]
    if not np.isfinite(ends).all():
        return Creep(*ends, is_suspected=False)
    slowest, upper = math.log(_AS_A_LINE * fit.case.duration), model.problem.upper.copy()
    first = model.names.index("tau_1")
    upper[first : first + 2] = slowest
    problem = replace(model.problem, upper=upper)
    starts = np.tile(_slowed(fit, slowest), (3, 1))
    starts[:, 0] = ends[0], centre, ends[1]
    known = fit.minima.joined(descend(problem, starts, model.held, 1e-2))
    low, high = profile_ends(problem, known, model.held, [target])[0]
    is_favoured = not ends[0] <= known.best[0] <= ends[1]
    is_far = max(centre - low, high - centre) > _FAR
    is_hidden = target.allowance * creep_variances(fit, slowest)["h"] > _TELLS_DRIFT_FROM_H**2
    return Creep(min(low, ends[0]), max(high, ends[1]), bool(is_favoured or is_far or is_hidden))


def _slowed(fit: Fit, log_tau: float) -> FloatArray:
    """The fit's parameters, with the slower time constant replaced."""
    parameters, first = fit.parameters.copy(), fit.model.names.index("tau_1")
    parameters[first : first + 2] = parameters[first : first + 2].min(), log_tau
    return parameters
