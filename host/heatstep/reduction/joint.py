"""The joint fit's least-squares problem: a model's parameters, and its doubts' scores."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from heatstep.arrays import FloatArray
from heatstep.reduction.least_squares import descend
from heatstep.reduction.model import Model
from heatstep.reduction.noise import COVERAGE
from heatstep.reduction.transfer import Transfer

_FARTHEST_SCORE = 30.0


def joint_columns(
    model: Model,
    columns: Callable[[FloatArray, Transfer], FloatArray],
    ones: FloatArray | float,
    moved: FloatArray,
) -> FloatArray:
    """The model's `columns` at (nonlinear parameters, scores), then one for the offsets' change."""
    size = len(model.bounds)
    transfer = model.transfer_at(moved[:, size:])
    own = columns(moved[:, :size], transfer)
    air = transfer["air offset"] - model.doubt("air offset")
    offsets = np.empty_like(own[:, 0])
    offsets[:] = (transfer["sensor offset"] - model.doubt("sensor offset") - air) * ones
    if model.case.settings.initial is not None:
        offsets += air * own[:, 0]
    return np.concatenate([own, offsets[:, None]], axis=1)


def joint_descent(
    model: Model, parameters: FloatArray, variance: float
) -> tuple[Model, FloatArray, float]:
    """The model pinned at its best scores, its parameters there, and χ² with the penalties.

    `variance` is the noise of one sample, which weighs the record against what was stated.
    """
    size, count = len(model.bounds), len(model.scores)
    matrix, targets, _ = model.doubts.penalty

    def columns(moved: FloatArray) -> FloatArray:
        own = joint_columns(model, model.compressed, model.ones, moved)
        penalties = np.zeros((*own.shape[:2], len(targets)))
        penalties[:, -1] = variance**0.5 * (moved[:, size:] @ matrix.T - targets)
        return np.concatenate([own, penalties], axis=2)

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
    with np.errstate(all="ignore"):  # a wild trial step is just turned down
        fits = descend(problem, start[None], held, 1e-3)
    nonlinear, scores, amplitudes = np.split(fits.best[:-1], [size, size + count])
    moved = model.at(scores)
    best = moved.with_known_initial(np.append(nonlinear, amplitudes)[None])[0]
    return moved, best, float(fits.misfit[0] / variance)
