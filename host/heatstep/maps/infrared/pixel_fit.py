"""Least squares at every pixel at once.

The curves for all h span about a dozen dimensions, so a pixel's history comes down to that many
numbers. Its misfit is then known on a grid of ln h by a few matrix products, and the minimum
lies on a polynomial through the nearest seven points.
"""

from typing import NamedTuple

import numpy as np
from scipy.fft import idct

from heatstep.arrays import FloatArray
from heatstep.maps.drive import Drive
from heatstep.maps.infrared.streaming import Images

_STEP = 0.2
LOG_H = np.arange(np.log(0.4), np.log(3e4), _STEP)
_ACCURACY = 2e-7  # of the largest singular value
_NOISE_PROBES = 6  # with a usual rank of ten, that makes the 16 rows at which BLAS is quickest
_BLOCK, _GRID_BLOCK = 8192, 512  # pixels at a time, which keeps the working arrays in cache
_REACH = 3
_NEIGHBOURS = np.arange(-_REACH, _REACH + 1)
_ROW_STARTS = len(LOG_H) * np.arange(_GRID_BLOCK)[:, None] + _NEIGHBOURS
_TO_POLYNOMIAL = np.linalg.inv(np.vander(_NEIGHBOURS, increasing=True))


class PixelFits(NamedTuple):
    """For each pixel. The variances are for noise of unit variance, and NaN marks no minimum."""

    log_h: FloatArray
    log_h_variance: FloatArray
    t_ad: FloatArray
    t_ad_variance: FloatArray
    misfit: FloatArray


class PixelModel:
    """A history is known curves times each pixel's weights, plus unknown multiples of others.

    The initial temperature's curve is of one kind or the other, and the step's comes last.
    `vectors` are orthonormal: `rank` of them span the curves, and the rest see only noise.
    """

    def __init__(self, drive: Drive, is_initial_known: bool) -> None:
        self._drive = drive
        step, *driven = drive.responses(np.exp(LOG_H))
        # Under a step of unknown height, a known start is quicker to subtract than to model.
        self._subtracts = is_initial_known and not driven
        known = [*([1 - step] if is_initial_known and driven else []), *driven]
        unknown = [*([] if is_initial_known else [1 - step]), *([] if driven else [step])]
        self._curves = known, unknown
        basis = _span(np.concatenate([np.ones_like(step[:1]), step, *driven]))
        self.rank, self.fitted = len(basis), 1 + len(unknown)
        self._ones = basis.sum(axis=1)[:, None]
        self.vectors = np.concatenate([basis, _noise_probes(basis)])
        self.trend = basis @ (step[len(step) // 2] - step[len(step) // 2].mean())
        self.trend /= np.linalg.norm(self.trend)

        shape = len(LOG_H), self.rank
        fixed = (
            np.stack([each @ basis.T for each in known], axis=-1)
            if known
            else np.empty((*shape, 0))
        )
        free = (
            np.stack([each @ basis.T for each in unknown], axis=-1)
            if unknown
            else np.empty((*shape, 0))
        )
        directions, triangle = np.linalg.qr(free)
        # Each takes (sums, weights) to the residual's length along one unknown curve, at every h.
        along = np.concatenate([directions, -fixed.swapaxes(1, 2) @ directions], axis=1)
        self._along = np.ascontiguousarray(along.transpose(2, 1, 0))
        self._last_length = triangle[:, -1, -1] if unknown else np.ones(len(LOG_H))
        # And this takes their products to how much the known curves lower the squared residual.
        self._square = np.concatenate([2 * fixed, -fixed.swapaxes(1, 2) @ fixed], axis=1)
        self._square = np.ascontiguousarray(self._square.reshape(len(LOG_H), -1).T)

    def fit(self, sums: Images, weights: FloatArray) -> PixelFits:
        """`sums` is (vector, pixel) and `weights` (known curve, pixel). Neither may hold NaN."""
        found = np.empty((len(PixelFits._fields), sums.shape[1]))
        with np.errstate(all="ignore"):
            for start in range(0, sums.shape[1], _BLOCK):
                span = slice(start, start + _BLOCK)
                own, known = sums[: self.rank, span], weights[:, span]
                if self._subtracts:
                    fits = self._fit_block(own - self._ones * known)
                    found[:, span] = fits._replace(t_ad=fits.t_ad + known[0])
                else:
                    found[:, span] = self._fit_block(np.concatenate([own, known], dtype=float))
        return PixelFits(*found)

    def air_variance(self, log_h: FloatArray, initial: float) -> FloatArray:
        """What noise in the measured air adds to the variance of ln h. All pixels share it."""
        known, unknown = self._curves
        places = np.arange(1, len(LOG_H) - 1, 6)
        step = 1 - (unknown or known)[0]
        curves = known[-len(self._drive.streams)] - initial * step
        variances = []
        for at in places:
            slope = (curves[at + 1] - curves[at - 1]) / (2 * _STEP)
            for other in (each[at] for each in unknown):
                slope = slope - other * (other @ slope) / (other @ other)
            influence = slope / max(slope @ slope, 1e-30)
            variances.append(self._drive.noise_variance(np.exp(LOG_H[at]), influence) + 1e-30)
        return np.asarray(np.exp(np.interp(log_h, LOG_H[places], np.log(variances))))

    def _gains(self, both: FloatArray, products: FloatArray) -> tuple[FloatArray, FloatArray]:
        """(pixel, h): the length along the last unknown curve, and how far the misfit falls."""
        lengths = [both.T @ along for along in self._along]
        parts = [*map(np.square, lengths), *([products.T @ self._square] if len(products) else [])]
        for part in parts[1:]:
            parts[0] += part
        return (lengths or parts)[-1], parts[0]

    def _fit_block(self, both: FloatArray) -> PixelFits:
        count, own = both.shape[1], both[: self.rank]
        products = (both[:, None] * both[self.rank :]).reshape(-1, count)
        centre = np.empty(count, np.intp)
        near_misfit, near_length = np.empty((2, count, len(_NEIGHBOURS)))
        for start in range(0, count, _GRID_BLOCK):
            span = slice(start, start + _GRID_BLOCK)
            length, gain = self._gains(both[:, span], products[:, span])
            least = gain.argmax(axis=1)
            centre[span] = np.minimum(np.maximum(least, _REACH), len(LOG_H) - 1 - _REACH)
            near = centre[span, None] + _ROW_STARTS[: len(least)]
            near_misfit[span], near_length[span] = -gain.take(near), length.take(near)

        polynomial = _TO_POLYNOMIAL @ near_misfit.T
        offset, curvature = _minimum(polynomial)
        variance = 2 * _STEP**2 / curvature
        t_ad = t_ad_variance = np.zeros(count)
        if not self._drive.streams:
            lengths = self._last_length.take(centre[:, None] + _NEIGHBOURS)
            height = _TO_POLYNOMIAL @ (near_length / lengths).T
            t_ad, by_log_h = _at(height, offset), _at(_derivative(height), offset) / _STEP
            t_ad_variance = 1 / lengths[:, _REACH] ** 2 + by_log_h**2 * variance
        misfit = np.einsum("ij,ij->j", own, own) + _at(polynomial, offset)
        return PixelFits(LOG_H[centre] + _STEP * offset, variance, t_ad, t_ad_variance, misfit)


def _span(curves: FloatArray) -> FloatArray:
    scaled = curves / np.maximum(np.linalg.norm(curves, axis=1, keepdims=True), 1e-300)
    _, values, vectors = np.linalg.svd(scaled, full_matrices=False)
    return np.asarray(vectors[values > _ACCURACY * values[0]])


def _noise_probes(basis: FloatArray) -> FloatArray:
    """Slow waves that no curve holds. Being slow, they see correlated noise as the fit does."""
    rank, count = basis.shape
    orders = np.arange(min(2 * rank, count - _NOISE_PROBES), count).clip(0)
    orders = np.unique(orders)[: min(_NOISE_PROBES, count - rank)]
    waves = idct(1.0 * (orders[:, None] == np.arange(count)), norm="ortho")
    return np.asarray(np.linalg.qr(np.concatenate([basis, waves]).T)[0].T[rank:])


def _minimum(polynomial: FloatArray) -> tuple[FloatArray, FloatArray]:
    """By Newton's method from the least point, which is within half a step."""
    slope = _derivative(polynomial)
    bend, offset = _derivative(slope), np.zeros(polynomial.shape[1])
    for _ in range(3):
        curvature = _at(bend, offset)
        offset = (offset - _at(slope, offset) / curvature).clip(-2, 2)
    return np.where((np.abs(offset) < 1.5) & (curvature > 0), offset, np.nan), curvature


def _derivative(polynomial: FloatArray) -> FloatArray:
    return np.asarray(polynomial[1:] * np.arange(1, len(polynomial))[:, None])


def _at(polynomial: FloatArray, x: FloatArray) -> FloatArray:
    value = polynomial[-1].copy()
    for coefficient in polynomial[-2::-1]:
        value *= x
        value += coefficient
    return np.asarray(value)
