"""The errors that a map's pixels share: from the joint fit, what was stated and the air."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from heatstep.arrays import FloatArray
from heatstep.maps.infrared.survey.joint import Fitted, Outcome, linearised, merged, stated_priors
from heatstep.maps.infrared.survey.trial import LATERAL, WANDER, ProbeTrial
from heatstep.maps.inputs import MapTest
from heatstep.physics.radiation import radiant_coefficient
from heatstep.records.noise import COVERAGE
from heatstep.reduction.experiment.doubts import either

_SOURCES = {
    "conductivity": "wall properties",
    "heat": "wall properties",
    "thickness": "thickness",
    "back": "back face",
    "gain": "sensor gain",
    "reading": "sensor offset",
    "offset": "air temperature",
    "coolant": "air temperature",
    "lag": "sensor lag",
    "radiation": "radiation",
    "drift": "sensor drift",
}
_USUAL_H = 100.0  # W/m²K, which only scales a basis
_SMALL_STEP = 0.01  # of a prior's standard deviation


class SharedErrors(NamedTuple):
    """At each `log_h`, in ln h: the variance that is noise, that of all causes, and a known bias.

    `hidden` is radiation, in W/m²K, that no record can tell from convection. `size_changes`
    (cause, term) give a fitted size's bias, what unstated radiation may add to that, and then its
    independent standard errors, each as the coefficients of `_size_terms`.
    """

    log_h: FloatArray
    noise: FloatArray
    total: FloatArray
    bias: FloatArray
    hidden: float
    budget: dict[str, float]
    size_changes: FloatArray

    def size_error(self, size: FloatArray, log_h: FloatArray, noise: FloatArray) -> FloatArray:
        """At 95 %, with `noise`, which is at 95 % too."""
        terms = _size_terms(size, log_h)
        biases, spread = self.size_changes[:2], self.size_changes[2:]
        variance = np.sum(terms * (spread.T @ spread @ terms), axis=0)
        bias = np.abs(biases @ terms).sum(axis=0)
        return np.asarray(np.sqrt(noise**2 + COVERAGE**2 * variance) + bias)


def shared_errors(outcome: Outcome, test: MapTest) -> SharedErrors:
    applied, trial = outcome.applied, outcome.applied.trial
    drive, by_air = trial.drive, _air_variance(trial)
    noise = np.einsum(
        "ib,ij,jb->b",
        _real(applied.names, applied.moves),
        applied.found.scatter,
        _real(applied.names, applied.moves),
    )
    stated = stated_priors(drive, test.uncertainties, test.initial is not None)
    awake = linearised(
        trial, merged(stated, outcome.best.priors if outcome.is_unexplained else applied.priors)
    )
    moves = _real(awake.names, awake.moves)
    effects = awake.found.covariance @ moves
    budget: dict[str, float] = {}
    for name, effect in zip(awake.names, effects, strict=False):
        if source := _SOURCES.get(name.split()[0]):
            budget[source] = math.hypot(budget.get(source, 0), COVERAGE * np.median(np.abs(effect)))
    if WANDER in awake.priors:
        wander = COVERAGE * np.median(np.linalg.norm(effects[len(awake.names) :], axis=0))
        budget["sensor drift"] = math.hypot(budget.get("sensor drift", 0), wander)
    hidden = 0.0
    if drive.surroundings is None:
        t_ad = drive.level + (
            drive.t_ad({})[0][:, -1].mean()
            if drive.streams
            else np.nanmedian(trial.pixels.fits.size)
        )
        hidden = radiant_coefficient((drive.surface + t_ad) / 2, drive.emissivity)
        hidden *= either(test.uncertainties.radiation, 1)
        budget["radiation"] = math.hypot(
            budget.get("radiation", 0), hidden / abs(np.nanmedian(trial.h()))
        )
    bias = np.abs(awake.step)
    if outcome.is_unexplained:
        budget["misfit"] = float(np.median(bias))
    total = np.sum(moves * effects, axis=0)
    changes = np.zeros((2, 4))
    if drive.fits in ("air_scale", "effectiveness"):
        changes = _size_changes(awake, test, hidden)
    return SharedErrors(
        trial.log_h, np.maximum(noise, 0) + by_air, total + by_air, bias, hidden, budget, changes
    )


def _size_terms(size: FloatArray, log_h: FloatArray) -> FloatArray:
    """A gain acts in proportion to the size, and radiation in proportion to 1/H."""
    inverse = _USUAL_H * np.exp(-log_h)
    return np.stack([np.ones_like(size), size, inverse, size * inverse])


def _size_changes(awake: Fitted, test: MapTest, hidden: float) -> FloatArray:
    """From fitting the sample again with each shared quantity moved a little."""
    trial, found, names = awake.trial, awake.found, awake.names

    def sizes(moved: ProbeTrial) -> FloatArray:
        fits = moved.pixels.fits
        return fits.size / moved.drive.size_share(np.exp(fits.log_h), moved.shared)

    size, log_h = sizes(trial), trial.pixels.fits.log_h
    slopes, steps = np.zeros((len(names), len(size))), found.mean[: len(names)].copy()
    for index, name in enumerate(names):
        if not name.startswith(LATERAL):
            now, sigma = trial.shared.get(name, 0.0), awake.priors[name]
            moved = replace(trial, shared={**trial.shared, name: now + _SMALL_STEP * sigma})
            slopes[index] = (sizes(moved) - size) / _SMALL_STEP
            steps[index] -= now / sigma
    covariance, by_walls = found.covariance[: len(names), : len(names)], np.zeros(len(names))
    if trial.drive.surroundings is None and "radiation" in names:
        # Cool walls are usual, and lie at the very end of this prior, so it adds in full.
        index = names.index("radiation")
        by_walls = covariance[index] / math.sqrt(covariance[index, index])
    values, vectors = np.linalg.eigh(covariance - np.outer(by_walls, by_walls))
    if trial.drive.coolant:  # hidden radiation dilutes the film, but not the mainstream
        unfitted = size * hidden / np.exp(log_h)
    else:  # a gain passes for the air's scale, so the fit leaves it out
        unfitted = (1 + size) * test.uncertainties.gain * 2**0.5
    spread = (vectors * np.sqrt(np.maximum(values, 0))).T @ slopes
    convected = np.maximum(1 - hidden * np.exp(-log_h), 0.5)  # the slope grows as h falls
    changes = np.array(
        [steps @ slopes, COVERAGE * by_walls @ slopes / convected, *spread, unfitted / COVERAGE]
    )
    is_known = np.isfinite(changes).all(axis=0)
    terms = _size_terms(size, log_h).T[is_known]
    return np.asarray(np.linalg.lstsq(terms, changes[:, is_known].T, rcond=1e-3)[0].T)


def _real(names: list[str], moves: FloatArray) -> FloatArray:
    """Without lateral conduction, which has its own warning and its own cure."""
    is_lateral = [name.startswith(LATERAL) for name in names] + [False] * (len(moves) - len(names))
    return np.asarray(moves * ~np.array(is_lateral, bool)[:, None])


def _air_variance(trial: ProbeTrial) -> FloatArray:
    """What noise in the logged streams adds to each bin's ln h."""
    drive, blocks, bins = trial.drive, trial.data.blocks, trial.bins
    if not drive.is_measured:
        return np.zeros(len(bins))
    sizes = bins @ np.nan_to_num(trial.pixels.fits.size)
    weights = {"effectiveness": (1 - sizes, sizes), "air_scale": (1 + sizes,)}.get(
        drive.fits, (1 + 0 * sizes,)
    )
    some = np.unique(np.linspace(0, len(bins) - 1, 4).astype(int))
    influences = bins[some] @ trial.pixels.influence / np.sqrt(blocks.counts)
    variances = [
        sum(
            weight[at] ** 2
            * drive.noise_variance(math.exp(trial.log_h[at]), blocks.spread(influence), stream)
            for weight, stream in zip(weights, (drive.streams[0], drive.coolant), strict=False)
            if stream
        )
        for at, influence in zip(some, influences, strict=True)
    ]
    return np.asarray(np.interp(trial.log_h, trial.log_h[some], variances))
