"""The joint fit's least-squares problem: a model's parameters, and its doubts' scores."""

import math
from dataclasses import replace

import numpy as np

from heatstep.arrays import FloatArray
from heatstep.records.noise import COVERAGE
from heatstep.reduction.likelihood.least_squares import descend
from heatstep.reduction.likelihood.model import Model
from heatstep.reduction.likelihood.transfer import Transfer

_MOST_STEPS = 9
_FARTHEST_SCORE = 30.0


def offset_change(
    model: Model, transfer: Transfer, ones: FloatArray | float, by_initial: FloatArray
) -> FloatArray:
    """What the sensors' offsets in `transfer` add to the curve, beyond those that are pinned."""
    air = transfer["air offset"] - model.doubt("air offset")
    change = (transfer["sensor offset"] - model.doubt("sensor offset") - air) * ones
    return np.asarray(change if model.case.settings.initial is None else change + air * by_initial)


def joint_descent(
    model: Model, parameters: FloatArray, variance: float, holds_h: bool = False
) -> tuple[Model, FloatArray, float]:
    """The model pinned at its best scores, its parameters there, and χ² with the penalties.

    `variance` is the noise of one sample, which weighs the record against what was stated.
    """
    size, count = len(model.bounds), len(model.scores)
    matrix, targets, _ = model.doubts.penalty

    def columns(moved: FloatArray) -> FloatArray:
        # One more column, of amplitude one, holds the offsets and then the penalties.
        transfer = model.transfer_at(moved[:, size:])
        own = model.compressed(moved[:, :size], transfer)
        fits, kinds, rows = own.shape
        joint = np.zeros((fits, kinds + 1, rows + len(targets)))
        joint[:, :-1, :rows] = own
        joint[:, -1, :rows] = offset_change(model, transfer, model.ones, own[:, 0])
        joint[:, -1, rows:] = variance**0.5 * (moved[:, size:] @ matrix.T - targets)
        return joint

    pinned, farthest = model.problem, np.full(count, _FARTHEST_SCORE)
    lowest = [COVERAGE * (each.least - each.centre) / each.width for each in model.doubts.free]
    problem = replace(
        pinned,
        columns=columns,
        data=np.append(pinned.data, np.zeros(len(targets))),
        lower=np.append(pinned.lower, np.maximum(-farthest, lowest)),
        upper=np.append(pinned.upper, farthest),
    )
    start = np.concatenate([parameters[:size], model.scores, parameters[size:], [1.0]])
    held = np.concatenate([model.held[:size], model.doubts.is_dormant, model.held[size:], [True]])
    held[0] = holds_h
    with np.errstate(all="ignore"):  # a wild trial step is just turned down
        fits = descend(problem, start[None], held, 1e-3)
    nonlinear, scores, amplitudes = np.split(fits.best[:-1], [size, size + count])
    moved = model.at(scores)
    best = moved.with_known_initial(np.append(nonlinear, amplitudes)[None])[0]
    return moved, best, float(fits.misfit[0] / variance)


def joint_ends(model: Model, parameters: FloatArray, variance: float, step: float) -> list[float]:
    """How far ln h can go down and up while everything else makes up for it, in these steps."""
    awake = model.doubting(model.doubts.woken())
    awake, best, least = joint_descent(awake, parameters, variance)
    ends = []
    for side in (-1, 1):
        here, point, height, end = awake, best, 0.0, side * math.inf
        for count in range(_MOST_STEPS):
            trial = point + side * step * 1.3**count * (np.arange(len(point)) == 0)
            here, found, misfit = joint_descent(here, trial, variance, holds_h=True)
            if (higher := math.sqrt(max(misfit - least, 0)) / COVERAGE) >= 1:
                end = float(point[0] + (trial[0] - point[0]) * (1 - height) / (higher - height))
                break
            point, height = found, higher
        ends.append(end)
    return ends
