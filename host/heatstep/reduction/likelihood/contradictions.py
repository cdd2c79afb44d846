"""Finds the one statement that a record contradicts, by setting each free in turn."""

import math
from dataclasses import replace

import numpy as np

from heatstep.arrays import FloatArray
from heatstep.records.cleaning import median
from heatstep.records.noise import SMOOTH_TERMS
from heatstep.reduction.experiment.doubts import BEYOND_DOUBT, Doubt, stated_doubts
from heatstep.reduction.likelihood.fit import Contradiction, Fit
from heatstep.reduction.likelihood.joint import joint_descent
from heatstep.reduction.likelihood.least_squares import descend
from heatstep.reduction.likelihood.model import Model
from heatstep.reduction.likelihood.settling import settled

CONVINCING = 25.0  # in χ²
_MODEL_ERROR = 1e-3  # rms, of the rise
_AS_GOOD = 6.0
_MOSTLY_GONE = 0.25  # of the misfit's rms
# The shares of the radiative coefficient that walls between the initial temperature and Tad can
# take from the surface, with room for the sensors' gains.
_COOL_WALLS = -0.3, 1.1


def with_any_contradiction(fit: Fit) -> Fit:
    """`fit`, or a far better one in which one statement is fitted freely."""
    if fit.case.settings.is_aligning or not (fit.noise.structure or _is_strained(fit)):
        return fit
    # No real rig follows its model exactly, and a long record would convict anything of that.
    unmodelled = len(fit.case.time) * (_MODEL_ERROR * fit.case.departure.rise) ** 2 / SMOOTH_TERMS
    weight, trials = fit.weight + unmodelled, []
    awake = fit.model.doubting(stated_doubts(fit.case, fit.model.exchange).woken())
    model, parameters, stated = joint_descent(awake, fit.parameters, weight)
    falls_short = _falls_short(_alone(model, parameters, weight))
    for doubt, width in _suspects(fit):
        loose = model.doubting(model.doubts.widened(doubt, width))
        starts = [loose]
        if doubt.name == "sensor lag" and "onset" in model.bounds:
            # A slight lag is only a later onset, so nothing would draw it away from zero.
            kick = np.array([each.name == doubt.name for each in loose.doubts.free])
            starts += [loose.at(loose.scores + size * kick) for size in (0.1, 0.5)]
        freed, best, misfit = min(
            (joint_descent(each, parameters, weight) for each in starts), key=lambda trial: trial[2]
        )
        if doubt.name == "radiation" and freed.doubt(doubt.name) < 0:
            continue  # heat would flow from cold to hot
        if misfit < stated - CONVINCING or (falls_short and doubt.name == "air gain"):
            trials.append((misfit, doubt, freed, best))
    if not trials:
        return fit
    least = min(trial[0] for trial in trials)
    # A real record has small faults beside the large one, and they favour no suspect.
    slack = max(_AS_GOOD, 0.02 * (stated - least))
    rivals = [
        (doubt, settled(_alone(freed, best, weight)))
        for misfit, doubt, freed, best in trials
        if misfit < least + slack
    ]
    doubt, chosen = rivals[0]
    # Whatever still wanders in the residuals could as well have made the case for this suspect.
    wander = max(chosen.noise.long_run_variance, chosen.noise.smooth_variance, chosen.weight)
    is_convincing = (stated - least) * weight > CONVINCING * wander
    is_mended = chosen.noise.structure <= _MOSTLY_GONE * fit.noise.structure
    if not (is_mended and (is_convincing or (falls_short and doubt.name == "air gain"))):
        return fit
    change = abs(chosen.model.doubt(doubt.name, doubt.layer) - doubt.centre)
    if doubt.source == "sensor lag" and change < 2 * median(np.diff(fit.case.time)):
        return chosen  # a sample or so, as a filter that is not quite first order gives
    contradictions = tuple(
        Contradiction(doubt, each.model.doubt(doubt.name, doubt.layer), float(each.parameters[0]))
        for doubt, each in rivals
    )
    return replace(chosen, contradictions=contradictions)


def _suspects(fit: Fit) -> list[tuple[Doubt, float]]:
    """What may be wrong, the likeliest first, each with the width of not knowing it."""
    case = fit.case
    widths = {
        "back": max(100.0, fit.h),
        "thickness": 1.5,
        "sensor lag": case.duration / 10,
        "air lag": case.duration / 10,
        "air gain": 1.0,
        "air offset": abs(case.departure.rise),
        "radiation": 5.0,
        "depth": 1.5,
        "conductivity": 1.5,
        "heat capacity": 1.5,
    }
    if case.air is None and not case.settings.is_step:
        return []  # the shape of Tad is the first suspect, and could mimic any of these
    if case.air is None and case.fluid is None:
        del widths["sensor lag"]  # which can't be told from a Tad that is no step
    if case.settings.is_uneven or case.is_thin:
        # How fast heat spreads in the wall then shows only faintly, and h would hang on it.
        for name in ("thickness", "conductivity", "heat capacity"):
            del widths[name]
    if case.fluid is not None:  # a probe in a body is seldom quick, and its lag seldom stated
        widths = {"sensor lag": widths["sensor lag"]} | widths
    suspects = [each for name in widths for each in fit.model.doubts.each if each.name == name]
    return [(each, widths[each.name]) for each in suspects]


def _is_strained(fit: Fit) -> bool:
    """Whether the record pulls a doubt further than its width and the noise together allow."""
    pulls = np.abs(fit.model.scores) / np.sqrt(fit.told)
    return bool(np.any(pulls > BEYOND_DOUBT)) or _falls_short(fit)


def _alone(model: Model, parameters: FloatArray, weight: float) -> Fit:
    return Fit(model, descend(model.problem, parameters[None], model.held, 1e-4), weight)


def _falls_short(fit: Fit) -> bool:
    """Whether the surface misses the air's level by more than any unstated walls could cause."""
    model, signs = fit.model, {"cool walls": 1, "warming walls": -1}
    walls = [each for each in model.doubts.free if each.name in signs]
    if not walls or fit.case.settings.surroundings is not None:
        return False
    loss = sum(signs[each.name] * model.doubt(each.name, each.layer) for each in walls)
    slopes = np.array([signs.get(each.name, 0) * each.width for each in model.doubts.free])
    size = len(fit.parameters)
    error = math.sqrt(fit.weight * slopes @ fit.covariance[size:, size:] @ slopes)
    low, high = (share * model.exchange.initial for share in _COOL_WALLS)
    return not low - error <= loss <= high + error
