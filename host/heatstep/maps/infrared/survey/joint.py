"""The joint fit of a map: what the whole frame shares is fitted once, on a sample of its pixels.

All stays as stated until the residuals call for more. Then each explanation is tried, and those
that the evidence favours are kept if they leave little unexplained.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from heatstep.arrays import FloatArray
from heatstep.maps.drive import WALL_FACTORS, Drive
from heatstep.maps.infrared.survey.evidence import Posterior, is_noise, posterior
from heatstep.maps.infrared.survey.trial import LATERAL, WANDER, ProbeTrial
from heatstep.records.noise import COVERAGE
from heatstep.reduction.experiment.doubts import UNKNOWN_BACK_H, UNKNOWN_ONCE_STATED, either
from heatstep.reduction.experiment.settings import Uncertainties

_LATERAL_FLOW = {f"{LATERAL}{power}": 100.0 for power in (1.0, 1.5, 2.0)}  # powers of time
_FEWEST_BLOCKS = 24
_MOST_STEPS = 10
_WORTH_ADDING = 12.0  # in −2 ln P
_LEFT_OVER = 0.1  # of the unexplained variance, for an explanation to be applied
_WORTH_APPLYING = 3e-4  # of h

Priors = Mapping[str, float]  # standard deviations


class Fitted(NamedTuple):
    """`moves` (score, bin) takes the posterior's scores to ln h, and `step` is where they point."""

    trial: ProbeTrial
    priors: Priors
    found: Posterior
    moves: FloatArray
    step: FloatArray

    @property
    def names(self) -> list[str]:
        return [name for name in self.priors if name != WANDER]

    def effect(self, prefix: str) -> float:
        """The most by which those quantities, at their fitted values, have moved a bin's ln h."""
        labels = self.names + [WANDER] * self.found.root.shape[1]
        scores = self.found.mean * [label.startswith(prefix) for label in labels]
        return float(np.median(np.abs(scores @ self.moves)))


def linearised(trial: ProbeTrial, priors: Priors) -> Fitted:
    names, wanders = [name for name in priors if name != WANDER], WANDER in priors
    normal, moves = trial.linear(names, wanders)
    middles, sigmas = trial.data.blocks.middles, np.array([priors[name] for name in names])
    now = [trial.shared.get(name, 0.0) for name in names]
    now += list(np.zeros(len(middles)) if trial.wander is None else trial.wander) * wanders
    change = np.diag([*sigmas, *[1.0] * (len(now) - len(names)), 1.0])
    change[-1, :-1] = now  # so that the scores count from what was stated
    found = posterior(normal.taken(change), len(names), middles if wanders else None)
    count = len(names)
    target = np.append(found.mean[:count] * sigmas, found.root @ found.mean[count:])
    by_score = np.concatenate([moves[:count] * sigmas[:, None], found.root.T @ moves[count:]])
    is_real = [not name.startswith(LATERAL) for name in names] + [True] * (len(now) - count)
    return Fitted(trial, priors, found, by_score, ((target - now) * is_real) @ moves)


def _advanced(fitted: Fitted) -> ProbeTrial:
    trial, names, found = fitted.trial, fitted.names, fitted.found
    damping = min(1.0, 0.7 / max(float(np.median(np.abs(fitted.step))), 1e-9))
    steps = {
        name: score * fitted.priors[name] - trial.shared.get(name, 0.0)
        for name, score in zip(names, found.mean, strict=False)
        if not name.startswith(LATERAL)
    }
    # A short lag and a late onset look alike, and only in small steps are they told apart.
    farthest = 2 * float(np.median(np.diff(trial.drive.time))) + abs(trial.shared.get("lag", 0.0))
    damping = min(
        damping, *(farthest / (abs(steps.get(name, 0)) + 1e-9) for name in ("lag", "onset"))
    )
    shared = {name: trial.shared.get(name, 0.0) + damping * step for name, step in steps.items()}
    drive, wander = (
        trial.drive,
        found.root @ found.mean[len(names) :] if WANDER in fitted.priors else None,
    )
    if not drive.is_measured and shared.get("lag", 0) < 0:
        shared["lag"] = 0.0
    moved = replace(trial, shared=shared, wander=wander)
    if later := shared.get("onset"):
        return moved.from_onset(min(drive.onset + later, (drive.onset + drive.time[-1]) / 2))
    return moved


def _started(trial: ProbeTrial, priors: Priors) -> ProbeTrial:
    """A delay of several frames is too far from linear to step to, so some are tried."""
    drive, starts = trial.drive, [trial]
    span, step = float(drive.time[-1] - drive.onset), float(np.median(np.diff(drive.time)))
    if priors.get("lag", 0) > span / 20 and not trial.shared.get("lag"):
        starts += [replace(trial, shared={**trial.shared, "lag": span * n}) for n in (0.005, 0.03)]
    if "onset" in priors and "onset" not in trial.shared and not trial.is_quiet():
        onsets = drive.onset + np.minimum(step * np.array([-12, -4, 2, 6, 16]), span / 4)
        starts += [trial.from_onset(float(each)) for each in onsets]
    return min(starts, key=lambda each: np.median(np.sum(each.pixels.residuals**2, axis=1)))


def fit(trial: ProbeTrial, priors: Priors, to_beat: float = math.inf) -> Fitted:
    """By Gauss-Newton steps, each of which fits the sample's pixels afresh."""
    shared = {name: value for name, value in trial.shared.items() if name in priors}
    if shared != trial.shared or (trial.wander is not None and WANDER not in priors):
        trial = replace(trial, shared=shared, wander=trial.wander if WANDER in priors else None)
    fitted = linearised(trial := _started(trial, priors), priors)
    for count in range(_MOST_STEPS):
        is_far = count < 2 and np.abs(fitted.step).max() > 30 * _WORTH_APPLYING
        if fitted.found.cost > to_beat and not is_far:
            break
        moved = _advanced(fitted)
        if (
            np.count_nonzero(np.isfinite(moved.pixels.fits.log_h))
            < np.count_nonzero(trial.bins) / 2
        ):
            return fitted._replace(found=fitted.found._replace(cost=math.inf))
        is_last = np.abs(fitted.step).max() < _WORTH_APPLYING
        fitted = linearised(moved, priors)
        if is_last or np.abs(fitted.step).max() < _WORTH_APPLYING / 3:
            break
    return fitted


def stated_priors(drive: Drive, stated: Uncertainties, has_initial: bool) -> dict[str, float]:
    """As for a point. Where Tad's size is fitted, gains and offsets hardly reach h."""
    wall, widths = drive.wall, dict[str, float]()
    for index, layer in enumerate(wall.layers):
        own = (
            either(stated.conductivity, layer.material.conductivity_uncertainty),
            either(stated.heat_capacity, layer.material.heat_capacity_uncertainty),
            stated.thickness,
        )
        widths |= {f"{name} {index}": each for name, each in zip(WALL_FACTORS, own, strict=True)}
    if math.isfinite(wall.back_h) and not wall.is_solid:
        widths["back"] = either(stated.back, wall.back_h / 2 or UNKNOWN_BACK_H)
    is_size_known = drive.fits in ("", "effectiveness")
    if is_size_known:
        widths["gain"] = stated.gain * math.sqrt(1 + drive.is_measured)
    if is_size_known or drive.is_measured:
        widths["offset"] = math.hypot(stated.offset, stated.air)
    if is_size_known or drive.surroundings is not None:
        widths["radiation"] = either(
            stated.radiation, 1 if drive.surroundings is None else UNKNOWN_ONCE_STATED
        )
    if drive.is_measured:
        widths["lag"] = stated.lag * float(np.median(np.diff(drive.streams[0].time)))
    widths |= {"coolant offset": stated.air * 2**0.5 * bool(drive.coolant), "drift": stated.drift}
    widths["reading"] = stated.offset * has_initial
    return {name: width / COVERAGE for name, width in widths.items() if width}


def _explanations(drive: Drive, stated: Priors) -> Iterator[Priors]:
    duration = float(drive.time[-1] - drive.onset)
    # k and ρc would only shrink to suit the other priors. A thin wall's record moves its thickness.
    stated = {name: each for name, each in stated.items() if not name.startswith(WALL_FACTORS[:2])}
    yield stated
    yield from ({"drift": 1.0}, {WANDER: 1.0}, {"lag": duration / 10})
    if not drive.is_measured:
        yield {"onset": duration / 10}
    # Under a film, a free gain only trades with the effectiveness, and follows the logger's noise.
    if "gain" in stated and not drive.coolant:
        yield {**stated, "gain": 0.3}
    if "offset" in stated and drive.is_measured:
        yield {**stated, "offset": 2.0}


def merged(*priors: Priors) -> dict[str, float]:
    return {name: max(each.get(name, 0) for each in priors) for one in priors for name in one}


class Outcome(NamedTuple):
    """`applied` is what the map uses. `best` explains most, and differs if it was not trusted."""

    applied: Fitted
    best: Fitted
    is_unexplained: bool


def explain(trial: ProbeTrial, needed: Priors, stated: Priors) -> Outcome:
    """`needed` is fitted in any case, and `stated` only if the record calls for it."""
    plain = fit(trial, needed) if needed else linearised(trial, needed)
    if plain.trial.is_quiet() or len(trial.data.elapsed) < _FEWEST_BLOCKS:
        return Outcome(plain, plain, False)
    if trial.drive.remainder is None and "radiation" in stated:
        plain = linearised(
            ProbeTrial.of(trial.data, plain.trial.drive.with_remainder(), plain.trial.shared),
            needed,
        )
    # Lateral conduction is no fault of the rig, so it is allowed for but not applied.
    needed = merged(needed, _LATERAL_FLOW if plain.trial.lateral_flow() else {})
    best = linearised(plain.trial, needed)
    before = best.found.variances[1]
    chosen, others = list[Priors](), list(_explanations(trial.drive, stated))
    while others and not (best.trial.is_quiet() or (WANDER in best.priors and _leaves_noise(best))):
        bar = best.found.cost - _WORTH_ADDING
        tried = [fit(best.trial, merged(best.priors, each), bar) for each in others]
        index = int(np.argmin([each.found.cost for each in tried]))
        if tried[index].found.cost > bar:
            break
        best = tried[index]
        chosen.append(others.pop(index))
    for each in chosen[:-1]:  # which a later one may have made needless
        rest = [other for other in chosen if other is not each]
        without = fit(best.trial, merged(needed, *rest), best.found.cost + 10 * _WORTH_ADDING)
        if without.found.cost < best.found.cost + _WORTH_ADDING:
            best, chosen = without, rest
    shift = float(np.nanmedian(np.abs(best.trial.h() / plain.trial.h() - 1)))
    is_sound = _leaves_noise(best) or bool(best.found.variances[1] < _LEFT_OVER * before)
    if flow := best.trial.lateral_flow():  # which a drift or a gain can partly imitate
        left = max(best.trial.excess(), flow)
        is_sound &= left < _LEFT_OVER * (plain.trial.excess() - left)
    if {"drift", WANDER} & set(best.priors) and plain.trial.has_lateral_t_ad():
        is_sound = False
    if is_sound and (shift > _WORTH_APPLYING or WANDER in best.priors):
        return Outcome(best, best, False)
    return Outcome(plain, best, not is_sound)


def _leaves_noise(fitted: Fitted) -> bool:
    normal, found = fitted.trial.linear([], False)[0], fitted.found
    squares = found.variances / normal.noise * normal.freedom
    return all(map(is_noise, squares, normal.freedom))
