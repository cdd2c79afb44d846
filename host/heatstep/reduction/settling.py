"""Brings the doubts, the nonlinear rise and the noise level into agreement with each other."""

import math
from dataclasses import replace

import numpy as np

from heatstep.reduction.corrections import nonlinear_rise
from heatstep.reduction.fit import Fit
from heatstep.reduction.joint import joint_descent
from heatstep.reduction.least_squares import descend

_MOST_ROUNDS = 12
_SAME_NOISE = math.log(1.5)
_SAME_REMAINDER = 5e-5  # rms, of the rise


def settled(fit: Fit, counts_misfit: bool = False) -> Fit:
    """The joint fit nearest to `fit`. `counts_misfit` takes a smooth misfit as noise."""
    for attempt in range(_MOST_ROUNDS):
        model, weight = fit.model, _weight(fit, counts_misfit)
        remainder = nonlinear_rise(fit)
        change = np.sqrt(np.mean((remainder - model.remainder) ** 2))
        if change > _SAME_REMAINDER * abs(fit.case.departure.rise):
            model = model.less(remainder)
        elif attempt and abs(math.log(weight / fit.weight)) < _SAME_NOISE:
            break
        moved, best, _ = joint_descent(model, fit.parameters, weight)
        if model is fit.model and np.array_equal(moved.scores, model.scores):
            return replace(fit, weight=weight)
        starts = moved.with_known_initial(fit.minima.parameters.copy())
        # The other minima move much as the best one did.
        starts[:, 0] += best[0] - fit.parameters[0]
        starts[fit.minima.misfit.argmin()] = best
        fit = Fit(moved, descend(moved.problem, starts, moved.held, 1e-4), weight, fit.findings)
    return fit


def _weight(fit: Fit, counts_misfit: bool) -> float:
    noise = fit.noise
    variance = noise.rough_variance if noise.structure else noise.long_run_variance
    if counts_misfit:
        variance = max(noise.long_run_variance, noise.smooth_variance)
    return max(variance + fit.driven_variance, fit.model.problem.least_variance)
