"""The uncertainty budget: each source's effect on a quantity at 95 %, from the joint fit."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from heatstep.arrays import FloatArray
from heatstep.records.interval import Interval, log_sides, total_interval, widened
from heatstep.records.noise import COVERAGE
from heatstep.reduction.experiment.doubts import either
from heatstep.reduction.experiment.settings import Settings
from heatstep.reduction.experiment.surroundings import Exchange
from heatstep.reduction.likelihood.fit import Fit
from heatstep.reduction.likelihood.remainder import nonlinear_rise

SHAPE = "shape of Tad"
METHOD = "method"
_ALWAYS_LISTED = (
    *("wall properties", "thickness", "back face", "sensor gain", "sensor offset", "sensor lag"),
    *("air temperature", "radiation", SHAPE, METHOD),
)
_DRIFT_RATES = (0.1, 1, 3, 10, 30)  # time constants in the run: from a ramp to nearly a step
_WORTH_DOING = 0.9  # of the interval's width
_LINEAR_WITHIN = 1.2
_CURES = {
    "wall properties": "Measuring the wall's conductivity and heat capacity",
    "thickness": "Measuring the wall's thickness",
    "back face": "Stating the back face's loss",
    "sensor gain": "Calibrating the surface sensor's gain",
    "sensor offset": "Calibrating the surface sensor's offset",
    "sensor lag": "Measuring the sensors' lags",
    "sensor depth": "Measuring the sensor's depth",
    "sensor drift": "Holding the sensor's head at a steady temperature",
    "air temperature": "Calibrating the air sensor",
    "radiation": "Measuring the emissivity and the surroundings",
    "noise": "A longer run or a larger step",
    SHAPE: "Measuring the air",
    METHOD: "Using --method mle",
    "contradiction": "Checking the statement that the record contradicts",
}


class Advice(NamedTuple):
    source: str
    sentence: str


def systematic_shares(fit: Fit, gradient: FloatArray) -> dict[str, float]:
    """How far each source could move a quantity, after the fit has made up for what it can."""
    matrix, _, sources = fit.model.doubts.penalty
    influence = fit.influence(gradient)
    effects = COVERAGE * fit.weight * matrix @ (fit.covariance @ gradient)[len(fit.parameters) :]
    radiation = fit.model.doubts.find("radiation")
    if radiation and radiation.centre and radiation.width:
        # Surroundings far from both the wall and the air act mostly through the remainder.
        remainder = fit.model.remainder
        if fit.case.settings.wall.varies:
            remainder = nonlinear_rise(fit, follows_table=False)
        beyond = radiation.width * influence @ remainder
        effects[fit.model.doubts.free.index(radiation)] -= beyond
    shares = defaultdict(float, dict.fromkeys(_ALWAYS_LISTED, 0.0))
    for source, effect in zip(sources, effects, strict=True):
        shares[source] = math.hypot(shares[source], effect)
    if fit.model.doubts.is_dormant.any():
        # Telling the dormant doubts from the quantity would take up some of the record.
        joint = fit.quick_noise_variance(influence)
        fitted = fit.quick_noise_variance(fit.fitted_influence(gradient))
        shares["noise"] = COVERAGE * math.sqrt(max(joint - fitted, 0))
    if drift := fit.case.settings.uncertainties.drift:
        shares["sensor drift"] = drift * _by_drift(fit, influence)
    return dict(shares)


def hidden_radiation(fit: Fit) -> float:
    """The share of h that may be radiation from walls that follow the air. No record shows it."""
    return hidden_coefficient(fit.case.settings, fit.model.exchange) / fit.h


def hidden_coefficient(settings: Settings, exchange: Exchange) -> float:
    if settings.surroundings is not None:
        return 0.0
    return either(settings.uncertainties.radiation, 1) * exchange.final


def total_of(
    fit: Fit, gradient: FloatArray, noise: Interval, lean: float = 0.0, more: float = 0.0
) -> Interval:
    """The total interval of any other quantity. `lean` goes to the side of its sign."""
    wide = widened(noise, math.hypot(more, *systematic_shares(fit, gradient).values()))
    shift = float(gradient @ fit.waking[0])
    low, high = min(wide.low + shift, noise.low), max(wide.high + shift, noise.high)
    return Interval(noise.value, low + min(lean, 0), high + max(lean, 0))


def ranked(fit: Fit, h: Interval, shares: dict[str, float]) -> dict[str, float]:
    """The budget as a result lists it, with the noise and the hidden radiation."""
    budget = _with_noise(h, shares)
    budget["radiation"] = math.hypot(budget["radiation"], hidden_radiation(fit))
    return dict(sorted(budget.items(), key=lambda item: -item[1]))


def _with_noise(h: Interval, shares: dict[str, float]) -> dict[str, float]:
    return shares | {"noise": math.hypot(sum(log_sides(h)) / 2, shares.get("noise", 0))}


def advice(fit: Fit, h: Interval, total: Interval, shares: dict[str, float]) -> Advice | None:
    """The one statement or measurement that would narrow h_total most, if any would by a tenth."""
    hidden = hidden_radiation(fit)
    now = _half_width(total_interval(h, shares, hidden))
    if not math.isfinite(now):
        return None
    everything = _with_noise(h, shares)
    whole = math.hypot(*everything.values()) ** 2
    after = {}
    for source, share in everything.items():
        left = math.sqrt(max(whole - max(share**2, _removed(fit, source)), 0))
        lean = 0.0 if source == "radiation" else hidden
        after[source] = (math.exp(left) - max(math.exp(-left) - lean, 0)) / 2
    best = min(after, key=after.__getitem__)
    if after[best] > _WORTH_DOING * now:
        return None
    cure = "Stating the surroundings" if best == "radiation" and hidden else _CURES[best]
    if best == "noise" and fit.case.unused:
        cure = "An air sensor that lasts the run"
    if _half_width(total) > _LINEAR_WITHIN * now:  # the joint profile has widened it
        return Advice(best, f"{cure} would narrow h_total most.")
    return Advice(
        best,
        f"{cure} would narrow h_total most, from ±{100 * now:.1f} % to "
        f"±{100 * after[best]:.1f} % at best.",
    )


def _half_width(h: Interval) -> float:
    return (h.high - h.low) / 2 / h.value


def _removed(fit: Fit, source: str) -> float:
    """The square of what ln h's 95 % error would lose if this source's doubts were exact."""
    chosen = [
        len(fit.parameters) + index
        for index, doubt in enumerate(fit.model.doubts.free)
        if doubt.source == source
    ]
    if not chosen:
        return 0.0
    mixed, own = fit.covariance[0, chosen], fit.covariance[chosen][:, chosen]
    own += 1e-12 / fit.weight * np.eye(len(chosen))
    return float(COVERAGE**2 * fit.weight * mixed @ np.linalg.solve(own, mixed))


def _by_drift(fit: Fit, influence: FloatArray) -> float:
    """Per kelvin of an error that grows from the onset and stays or fades, at its worst pace."""
    since = np.maximum(fit.case.time - fit.onset, 0)
    x = np.outer(_DRIFT_RATES, since / since[-1])
    shapes = np.vstack([-np.expm1(-x), x * np.exp(-x)])
    return float(np.abs(shapes @ influence / shapes.max(axis=1)).max())
