"""The main pass over the frames, and each pixel's h from its sums."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from heatstep.arrays import FloatArray, IntArray
from heatstep.maps import masks
from heatstep.maps.balance import EarlyBalance
from heatstep.maps.drive import LOG_H, STEP
from heatstep.maps.infrared.lateral import Lateral
from heatstep.maps.infrared.pixel_fit import (
    PixelFits,
    PixelModel,
    interpolation,
    noise_probes,
    span_of,
)
from heatstep.maps.infrared.spikes import project_without_spikes
from heatstep.maps.infrared.streaming import Progress
from heatstep.maps.infrared.survey.whole_frame import Surveyed
from heatstep.maps.inputs import MapTest
from heatstep.maps.result import Reason

_LONG, _RUNS = 500, 40
_FINER = 40
_FEWEST_PROBES = 4
_POOLED_PIXELS = 36


class Pixels(NamedTuple):
    """For each pixel. `size` is the air's scale, the effectiveness, or Tad's rise.

    A unit of it is `kelvin` of Tad, and it moves by `trade` with ln h. `variance` is a sample's,
    `excess` the squared misfit beyond that, and `coverage` takes a standard deviation to 95 %.
    """

    h: FloatArray
    h_variance: FloatArray
    log_total: FloatArray
    size: FloatArray
    size_variance: FloatArray
    trade: FloatArray
    kelvin: FloatArray | float
    t_ad: FloatArray
    flux: FloatArray
    misfit: FloatArray
    excess: FloatArray
    variance: FloatArray
    coverage: float
    reason: NDArray[np.uint8]


class EveryPixel:
    """`watch` lists frames and pixels, whose corrected readings are kept in `watched`."""

    def __init__(
        self,
        surveyed: Surveyed,
        test: MapTest,
        progress: Progress | None,
        watch: Sequence[tuple[IntArray, IntArray]],
    ) -> None:
        self._drive = drive = surveyed.drive
        self._shared = shared = surveyed.outcome.applied.trial.shared if surveyed.outcome else {}
        self._shape, self._family = tuple(surveyed.frames.shape[1:]), drive.family(shared)
        self._initial = None if test.initial is None else test.initial - drive.level
        # Sums over runs of frames lose nothing that matters, and are far quicker to project.
        is_long = len(drive.time) > _LONG and not test.lateral
        blocks = replace(
            surveyed.blocks, onset=drive.onset, even=_RUNS if is_long else len(drive.time)
        )
        on_blocks = span_of(self._family.mapped(blocks), blocks(np.ones(len(drive.time))))
        parts = [
            blocks.spread(each / blocks.counts**0.5)
            for each in (on_blocks, noise_probes(on_blocks, blocks))
        ]
        self._basis = basis = parts[0]
        self._offsets = drive.level + surveyed.correction
        self._plate = self._balance = None
        if test.lateral and test.pixel:
            self._plate = Lateral(drive, shared, self._shape, test.pixel, test.initial is not None)
            self._balance = EarlyBalance(drive, shared)
        parts += [each.vectors for each in (self._balance, self._plate) if each]
        vectors, ends = np.concatenate(parts), np.cumsum([len(each) for each in parts])
        (sums, self._kept, watched), self.cautions = project_without_spikes(
            drive.time, drive.onset, surveyed.frames, vectors, slice(*ends[:2]), progress, watch
        )
        self.watched = [
            each - surveyed.correction[when, None]
            for each, (when, _) in zip(watched, watch, strict=True)
        ]
        self._is_missing = ~(np.abs(sums[0]) < 1e9)  # or a marker such as -9.9e37
        if self._initial is not None:
            self._is_missing |= ~np.isfinite(self._initial)
            self._initial = np.nan_to_num(self._initial)
        sums[:, np.flatnonzero(self._is_missing)] = 0
        if surveyed.correction.any():
            sums[ends[0] :] -= (vectors[ends[0] :] @ surveyed.correction)[:, None].astype(
                sums.dtype
            )
        self._curves, self._probes, *self._others = np.split(sums, ends[:-1])
        self._less = (basis @ self._offsets)[:, None]

    def _model(self, initial: FloatArray | None) -> PixelModel:
        return PixelModel(
            self._family.mapped(lambda each: each @ self._basis.T), self._basis.sum(axis=1), initial
        )

    def fitted(self) -> Pixels:
        drive, shared, model = self._drive, self._shared, self._model(self._initial)
        fits = model.fit(self._curves, drive.shares, self._less)
        fits = fits._replace(misfit=fits.misfit - self._grid_error(fits))
        variance, freedom, reason = self._noise(model, fits.misfit)
        rho, total = max(drive.radiation(shared), 0), np.exp(fits.log_h)
        h, h_variance, log_total = (
            total - rho,
            total * total * fits.log_h_variance * variance,
            fits.log_h,
        )
        size, size_variance, trade = fits.size, fits.size_variance * variance, fits.trade
        holes = (reason == Reason.DEAD) | (reason == Reason.SATURATED)
        if self._plate and not holes.all():
            initial = None if self._initial is None else self._initial + drive.level
            h, h_variance, size, size_variance = self._plate.correct(
                self._others[1], initial, variance, holes
            )
            with np.errstate(invalid="ignore", divide="ignore"):
                log_total = np.log(h + rho)
        elif drive.fits and (rho or "gain" in shared):
            share = drive.size_share(total, shared)
            size, size_variance, trade = size / share, size_variance / share**2, trade / share
        t_ad, kelvin, last = self._t_ad(size)
        if drive.fits == "air_scale":
            air = t_ad - drive.level - size * kelvin
            size, kelvin, ratio = 1 + size * kelvin / air, air, kelvin / air
            size_variance, trade = size_variance * ratio**2, trade * ratio
        surface = self._kept[-1] - np.float32(self._offsets[-1] - drive.level)
        return Pixels(
            h=h,
            h_variance=np.abs(h_variance),
            log_total=log_total,
            size=size,
            size_variance=np.abs(size_variance),
            trade=trade,
            kelvin=np.abs(kelvin),
            t_ad=t_ad,
            flux=h * (last - surface),
            misfit=np.sqrt(np.abs(fits.misfit) / len(drive.time)),
            excess=fits.misfit - (model.rank - model.fitted) * variance,
            variance=variance,
            coverage=float(stdtrit(freedom * min(h.size, _POOLED_PIXELS), 0.975)),
            reason=reason,
        )

    def _grid_error(self, fits: PixelFits) -> FloatArray:
        """The misfit that an exact history shows between the grid's points, which is no misfit."""
        drive, fine = self._drive, np.arange(LOG_H[0], LOG_H[-1], STEP / _FINER)
        family = self._family.mapped(lambda each: each @ self._basis.T)
        size = np.nan_to_num(masks.usual(fits.size))
        exact = (interpolation(fine)[0] @ drive.usual_rises(family, size, self._shared)).T
        model = self._model(None if self._initial is None else np.zeros(1))
        found = model.fit(exact, drive.shares.mean(axis=1, keepdims=True))
        shares = np.nan_to_num(found.misfit / (found.power + 1e-30))
        with np.errstate(invalid="ignore"):
            row = ((fits.log_h - fine[0]) * (_FINER / STEP) + 0.5).astype(np.intp)
        return np.asarray(shares.take(row, mode="clip") * fits.power)

    def _t_ad(self, size: FloatArray) -> tuple[FloatArray, Any, FloatArray]:
        """At the end, how much of it a unit of `size` gives, and its value at the last frame.

        Measured air is averaged over the last twentieth of the run, and a step is taken whole.
        """
        drive, shared = self._drive, self._shared

        def at(frames: slice, lag: float) -> tuple[FloatArray, float]:
            airs, free = drive.t_ad({**shared, "lag": lag})
            kelvin = float(free[frames].mean()) * bool(drive.fits)
            known = drive.level + (airs[:, frames].mean(axis=1) @ drive.shares if len(airs) else 0)
            return known + size * kelvin if kelvin else np.asarray(known), kelvin

        lag = shared.get("lag", 0.0)
        final, kelvin = at(slice(-(len(drive.time) // 20 + 1), None), lag * drive.is_measured)
        return final, kelvin, at(slice(-1, None), lag)[0] if lag or drive.is_measured else final

    def _noise(
        self, model: PixelModel, misfit: FloatArray
    ) -> tuple[FloatArray, int, NDArray[np.uint8]]:
        """Each pixel's variance, its degrees of freedom, and why a pixel has no h."""
        probes, step = self._probes, self._family.step[len(self._family.step) // 2]
        own, freedom = np.einsum("ij,ij->j", probes, probes), len(probes)
        if freedom < _FEWEST_PROBES:  # so few frames that the misfit must serve as noise too
            own, freedom = own + np.maximum(misfit, 0), max(model.rank + freedom - model.fitted, 1)
        own = np.where(self._is_missing, np.nan, np.nan_to_num(own) / freedom)
        dead = masks.dead_pixels(own, self._kept)
        variance = masks.pooled_variance(own, ~dead, self._shape)
        ones = self._basis.sum(axis=1)
        trend = self._basis @ step - ones * (ones @ self._basis @ step) / (ones @ ones)
        trend /= np.linalg.norm(trend)
        along = trend.astype(self._curves.dtype) @ self._curves - trend @ self._less
        return variance, freedom, masks.reasons(along, variance, self._kept, dead)

    def curves(self, pixels: IntArray, frames: IntArray) -> FloatArray:
        """(frame, pixel): their 1-D fits in °C."""

        def theirs(image: FloatArray) -> FloatArray:
            return image if image.shape[-1] == 1 else image[..., pixels]

        model = self._model(None if self._initial is None else theirs(self._initial))
        found = model.explain((self._curves[:, pixels] - self._less).T, theirs(self._drive.shares))
        rise = found.rise(self._family.mapped(lambda each: each[:, frames]))
        return np.asarray(self._drive.level + (rise + found.loads[0].sum(axis=1)[:, None]).T)

    def imbalance(self, found: Pixels) -> float:
        assert self._balance is not None
        start = self._others[1][-1] if self._initial is None else self._initial + self._drive.level
        return self._balance.mismatch(
            self._others[0], found.h, found.t_ad, start, found.reason == 0
        )
