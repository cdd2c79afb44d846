"""The noise in a record, read from a fit's residuals, and what it does to an estimate.

To first order any estimate is a weighted sum of the samples. Those weights are its influence.
"""

import math
from dataclasses import dataclass, replace
from operator import mul

import numpy as np
from scipy.fft import next_fast_len, rfft
from scipy.special import fdtri, stdtrit

from heatstep.arrays import FloatArray
from heatstep.records.cleaning import scatter
from heatstep.records.series import Series

COVERAGE = 1.96  # standard deviations to either end of a 95 % interval
FINEST_READING = 1e-3  # K
_HIGHEST_ORDER = 12
SMOOTH_TERMS = 12
_FALSE_ALARM = 1e-4
_PLAINLY_NOISE = 2.5  # a variance ratio well short of any that the false-alarm rate would admit
_AIR_BLOCKS = 8, 4  # samples. A hum filter shares noise among up to four.
_FEWEST_INDEPENDENT = 30
_FEWEST_TO_SPLIT = 200
_UNEVEN = 10  # ratio of long-run variances


@dataclass(frozen=True, eq=False)
class Noise:
    """An autoregressive process: each sample is `memory` · the ones before it, plus a fresh part.

    `structure` is the rms in kelvin of a smooth misfit that such noise can't explain, or 0.
    `rough_variance` is then the long-run variance of what that misfit leaves, and
    `smooth_variance` that of white noise which would wander as far as correlated residuals do.
    """

    sigma: float
    memory: FloatArray
    fresh_variance: float
    freedom: float
    structure: float = 0.0
    rough_variance: float = 0.0
    smooth_variance: float = 0.0

    @property
    def long_run_variance(self) -> float:
        """The variance of white noise that would blur a long average as much."""
        return float(self.fresh_variance / (1 - self.memory.sum()) ** 2)

    @property
    def coverage_factor(self) -> float:
        """Student's t at 95 %, for how well the noise itself is known."""
        return float(stdtrit(self.freedom, 0.975))

    def variance(self, influence: FloatArray) -> float:
        if not len(self.memory):
            return float(self.fresh_variance * influence @ influence)
        size = 2 * next_fast_len(len(influence), real=True)
        power = np.abs(rfft(influence, size) / rfft(np.append(1, -self.memory), size)) ** 2
        return float(self.fresh_variance * (2 * power.sum() - power[0] - power[-1]) / size)


def estimate_noise(
    residuals: FloatArray, elapsed: FloatArray, fitted: int, least_sigma: float, driven: float = 0.0
) -> Noise:
    """The noise behind the residuals of a fit with `fitted` parameters.

    `driven` is the long-run variance that the noise of a measured air puts into the fitted curve.
    """
    count = len(residuals)
    sigma = float(np.sqrt(residuals @ residuals / (count - fitted)))
    if sigma <= least_sigma:
        return Noise(sigma, np.empty(0), least_sigma**2, count - fitted)
    smooth, terms = _smooth_part(residuals, elapsed)
    # The fit has already taken up some of the smooth terms.
    left = max(terms - fitted / 2, 1)
    smooth_variance = float(smooth @ smooth) / left
    noise = _autoregression(residuals, fitted)
    if not len(noise.memory) and smooth_variance < _PLAINLY_NOISE * noise.fresh_variance:
        return noise
    rough = _autoregression(residuals - smooth, fitted + terms)
    structure = float(np.sqrt(np.mean(smooth**2)))
    is_significant = smooth_variance > (rough.long_run_variance + driven) * max(
        fdtri(left, rough.freedom, 1 - _FALSE_ALARM), 5 if len(rough.memory) else 0
    )
    if is_significant and structure > 3 * least_sigma:
        # Whatever left this misfit could have moved the answer as far as noise of its size.
        return Noise(sigma, np.empty(0), smooth_variance, left, structure, rough.long_run_variance)
    if len(noise.memory):
        noise = replace(noise, smooth_variance=smooth_variance)
    is_from_air = noise.long_run_variance < _PLAINLY_NOISE * (noise.fresh_variance + driven)
    is_correlated = len(noise.memory) and sigma > 3 * least_sigma and not (driven and is_from_air)
    if is_correlated and not _is_filtered(noise, residuals, smooth):
        least = max(structure, 3 * least_sigma)
        return replace(noise, structure=least, rough_variance=rough.long_run_variance)
    return noise


def _is_filtered(noise: Noise, residuals: FloatArray, smooth: FloatArray) -> bool:
    """Whether a sensor's filter could cause this correlation, which is otherwise a misfit."""
    count = len(residuals)
    span = noise.long_run_variance / noise.sigma**2
    if span > max(count / _FEWEST_INDEPENDENT, _FEWEST_INDEPENDENT):
        return False
    # A filter acts all along the record, but a wrong start shows only near the onset.
    late = _autoregression((residuals - smooth)[count // 2 :], 0)
    return count < _FEWEST_TO_SPLIT or noise.long_run_variance < _UNEVEN * late.long_run_variance


def stream_variance(stream: Series, influence: FloatArray) -> float:
    """The variance that a measured air or coolant history adds to an estimate."""
    sigma = stream_sigma(stream.values)
    steps = np.diff(stream.time)
    slopes = np.diff(stream.values) / steps
    padded = np.pad(slopes, 1, mode="edge")
    jumps = (slopes - np.median([padded[:-2], slopes, padded[2:]], axis=0)) * steps
    jumps[np.abs(jumps) < 7 * sigma] = 0
    # A jump between two samples could lie anywhere between them.
    spans = np.convolve(steps, [0.5, 0.5])
    per_area = (influence[1:] + influence[:-1]) / (spans[1:] + spans[:-1])
    timing = np.sum((jumps * steps * per_area) ** 2) / 12
    return float(sigma**2 * influence @ influence + timing)


def stream_sigma(values: FloatArray) -> float:
    """Noise per sample, judged on block means so that short correlation counts too."""
    size = next((each for each in _AIR_BLOCKS if len(values) >= 6 * each**2), 1)
    blocks = values[: len(values) // size * size].reshape(-1, size).mean(axis=1)
    return float(scatter(blocks) * size**0.5)


def _smooth_part(residuals: FloatArray, elapsed: FloatArray) -> tuple[FloatArray, int]:
    """The residuals' projection on low-order polynomials in √t, and how many there are."""
    after = elapsed > 0
    terms = min(SMOOTH_TERMS, int(after.sum()) // 5)
    root = np.sqrt(elapsed[after])
    basis = np.polynomial.chebyshev.chebvander(2 * root / root[-1] - 1, terms - 1)
    smooth = np.zeros_like(residuals)
    # Samples bunched between long gaps can leave the terms dependent.
    normal = basis.T @ basis + 1e-12 * len(root) * np.eye(terms)
    smooth[after] = basis @ np.linalg.solve(normal, basis.T @ residuals[after])
    return smooth, terms


def _autoregression(residuals: FloatArray, fitted: int) -> Noise:
    """Yule-Walker estimates by Levinson's recursion, at the order that BIC prefers."""
    count = len(residuals)
    lags = range(min(_HIGHEST_ORDER, count // 10) + 1)
    covariance = [
        float(residuals[lag:] @ residuals[: count - lag]) / (count - fitted) for lag in lags
    ]
    terms: list[float] = []
    fresh = max(covariance[0], 1e-30)
    best = count * math.log(fresh), terms, fresh
    for order in lags[1:]:
        predicted = sum(map(mul, terms, covariance[order - 1 : 0 : -1]))
        reflection = (covariance[order] - predicted) / fresh
        terms = [*(a - reflection * b for a, b in zip(terms, terms[::-1], strict=True)), reflection]
        fresh *= 1 - reflection**2
        best = min(best, (count * math.log(fresh) + order * math.log(count), terms, fresh))
    memory, fresh = np.array(best[1]), best[2]
    sigma = float(np.sqrt(covariance[0]))
    # The long-run variance is known to about 2/√(independent samples) for each term of memory.
    independent = count * min((1 - memory.sum()) ** 2 * sigma**2 / fresh, 1)
    return Noise(sigma, memory, float(fresh), max(independent / (1 + len(memory)) - fitted, 2))
