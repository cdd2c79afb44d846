"""Brings the doubts, the nonlinear rise and the noise level into agreement with each other."""

import math
from dataclasses import replace

import numpy as np

from heatstep.errors import InputError
from heatstep.records.noise import SMOOTH_TERMS
from heatstep.reduction.experiment.doubts import BEYOND_DOUBT, Doubts
from heatstep.reduction.likelihood.fit import Fit
from heatstep.reduction.likelihood.joint import joint_descent
from heatstep.reduction.likelihood.least_squares import descend
from heatstep.reduction.likelihood.remainder import nonlinear_rise

_MOST_ROUNDS = 12
_CALLED_FOR = 6.0  # in χ²
_RUNAWAY = 20  # times the rise
_SAME_NOISE = math.log(1.5)
_SAME_REMAINDER = 5e-5  # rms, of the rise


def settled(fit: Fit, counts_misfit: bool = False) -> Fit:
    """The joint fit nearest to `fit`. `counts_misfit` takes a smooth misfit as noise."""
    fit = _converged(fit, counts_misfit)
    if fit.case.settings.is_aligning:
        return fit
    if (doubts := _with_cool_walls(fit)) is not None:
        fit = _converged(replace(fit, model=fit.model.doubting(doubts)), counts_misfit)
    if fit.waking[1] > _CALLED_FOR:
        awake = fit.model.doubting(fit.model.doubts.woken())
        fit = _converged(replace(fit, model=awake), counts_misfit)
    return fit


def within_reason(fit: Fit) -> Fit:
    """Trusts the record less until no doubt is pulled beyond belief.

    With no one statement to blame, a misfit that pulls so hard is of something not modelled.
    """
    for _ in range(_MOST_ROUNDS):
        if np.abs(fit.model.scores).max(initial=0) <= BEYOND_DOUBT:
            break
        fit = _converged(fit, counts_misfit=True, least=4 * fit.weight)
    return fit


def _with_cool_walls(fit: Fit) -> Doubts | None:
    """Unstated walls that the record shows to be cool are no longer drawn towards a loss of zero,
    which would read h low.
    """
    doubts = fit.model.doubts
    walls = doubts.find("cool walls")
    if (
        walls is None
        or walls.centre
        or not walls.width
        or fit.case.settings.surroundings is not None
    ):
        return None
    index = doubts.free.index(walls)
    score, told = fit.model.scores[index], fit.told[index]
    if score < math.sqrt(_CALLED_FOR * told):
        return None
    centre = min(fit.model.doubt("cool walls") / told, walls.width)
    return doubts.restated(walls, walls._replace(centre=centre))


def _converged(fit: Fit, counts_misfit: bool, least: float = 0.0) -> Fit:
    for attempt in range(_MOST_ROUNDS):
        model, weight = fit.model, max(_weight(fit, counts_misfit), least)
        remainder = nonlinear_rise(fit)
        if not np.abs(remainder).max() < _RUNAWAY * abs(fit.case.departure.rise):
            raise InputError(
                "No h fits this record with that much radiation: its correction runs away. Check "
                "--surroundings, --emissivity and the temperature unit."
            )
        change = np.sqrt(np.mean((remainder - model.remainder) ** 2))
        if change > _SAME_REMAINDER * abs(fit.case.departure.rise):
            model = model.less(remainder)
        elif model.doubts.is_dormant.all():
            return fit.weighed(weight)
        elif attempt and abs(math.log(weight / fit.weight)) < _SAME_NOISE:
            break
        model, best, _ = joint_descent(model, fit.parameters, weight)
        starts = model.with_known_initial(fit.minima.parameters.copy())
        # The other minima move much as the best one did.
        starts[:, 0] += best[0] - fit.parameters[0]
        starts[fit.minima.misfit.argmin()] = best
        fit = Fit(
            model, descend(model.problem, starts, model.held, 1e-4), weight, fit.contradictions
        )
    return fit


def _weight(fit: Fit, counts_misfit: bool) -> float:
    noise = fit.noise
    variance = noise.rough_variance if noise.structure else noise.long_run_variance
    if counts_misfit:
        variance = max(noise.long_run_variance, noise.smooth_variance)
    # The model's own error is smooth, so no number of samples averages it away.
    least = fit.model.problem.least_variance * len(fit.case.time) / SMOOTH_TERMS
    return max(variance + fit.driven_variance, least)
