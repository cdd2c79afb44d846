"""The sample's fits at one value of all that the frame shares, and what they leave over."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from heatstep.arrays import BoolArray, FloatArray
from heatstep.maps.drive import Drive, Responder, Shared
from heatstep.maps.infrared.pixel_fit import Explained, PixelModel
from heatstep.maps.infrared.survey.evidence import Normal, is_noise
from heatstep.maps.infrared.survey.sample import Blocks
from heatstep.reduction.experiment.baseline import Mismatch

WANDER, LATERAL = "wander", "lateral"
_BINS, _FEWEST_IN_BIN = 10, 20
_SLOW_TERMS = 8
_EXACT_TO = 1e-3  # K rms: no camera is so linear, and no wall so like its model
_CHANCE = 1.5  # times the quick variance, which slow noise may reach
_LIKE_LATERAL = 0.5  # a rank correlation
_MOSTLY = 0.5**0.5  # the correlation that explains half of a variance
_NUDGE = 1e-4


@dataclass(frozen=True, eq=False)
class Binned:
    """The sample (pixel, block) above the drive's level, with each pixel's part in the model.

    `curvature` is the Laplacian of its rise. `additive` names histories that all pixels may hold.
    """

    blocks: Blocks
    histories: FloatArray
    shares: FloatArray
    initial: FloatArray | None
    curvature: FloatArray
    additive: Mapping[str, FloatArray]
    mismatch: Mismatch | None

    @cached_property
    def ones(self) -> FloatArray:
        return self.blocks(np.ones(len(self.blocks.time)))

    @cached_property
    def elapsed(self) -> FloatArray:
        since = self.blocks.middles - self.blocks.onset
        return np.asarray(np.maximum(since, 0) / since[-1])

    @cached_property
    def slow(self) -> FloatArray:
        """Orthonormal polynomials in √t, after the onset."""
        terms = max(min(_SLOW_TERMS, int(np.count_nonzero(self.elapsed)) // 2), 1)
        curves = np.polynomial.chebyshev.chebvander(2 * np.sqrt(self.elapsed) - 1, terms - 1).T
        return np.asarray(
            np.linalg.qr((curves * np.sqrt(self.blocks.counts) * (self.elapsed > 0)).T)[0].T
        )


@dataclass(frozen=True, eq=False)
class ProbeTrial:
    """The sample's fits at one value of all that is shared. `wander` is each block's, in K."""

    data: Binned
    drive: Drive
    respond: Responder
    shared: Shared = field(default_factory=dict)
    wander: FloatArray | None = None

    @classmethod
    def of(cls, data: Binned, drive: Drive, shared: Shared | None = None) -> "ProbeTrial":
        return cls(data, drive, drive.averaging(data.blocks), shared or {})

    def from_onset(self, onset: float) -> "ProbeTrial":
        """For a Tad that was not logged."""
        drive = replace(self.drive, start=onset, onset=onset)
        return replace(
            ProbeTrial.of(self.data, drive, {**self.shared, "onset": 0.0}), wander=self.wander
        )

    def of_pixels(self, keep: BoolArray) -> "ProbeTrial":
        def some(values: FloatArray) -> FloatArray:
            return values if values.shape[-1] == 1 else values[..., keep]

        data = self.data
        initial = None if data.initial is None else some(data.initial)
        data = replace(
            data,
            histories=data.histories[keep],
            shares=some(data.shares),
            initial=initial,
            curvature=data.curvature[keep],
        )
        return replace(self, data=data)

    @cached_property
    def correction(self) -> FloatArray:
        """What is taken off each frame."""
        blocks = self.data.blocks
        found = np.zeros(len(blocks.time)) if self.wander is None else blocks.spread(self.wander)
        return found + sum(self.shared.get(k, 0.0) * each for k, each in self.data.additive.items())

    @cached_property
    def pixels(self) -> Explained:
        data, family = self.data, self.drive.family(self.shared, self.respond)
        histories = data.histories - data.blocks(self.correction)
        return PixelModel(family, data.ones, data.initial).explain(histories, data.shares)

    @cached_property
    def bins(self) -> FloatArray:
        """(bin, pixel): averages over pixels of like H."""
        log_h = self.pixels.fits.log_h
        order = np.argsort(log_h)[: np.count_nonzero(np.isfinite(log_h))]
        parts = np.array_split(order, min(max(len(order) // _FEWEST_IN_BIN, 1), _BINS))
        return np.array(
            [np.bincount(each, minlength=len(log_h)) / max(len(each), 1) for each in parts]
        )

    @cached_property
    def log_h(self) -> FloatArray:
        return np.asarray(self.bins @ np.nan_to_num(self.pixels.fits.log_h))

    def h(self) -> FloatArray:
        return np.exp(self.pixels.fits.log_h) - max(self.drive.radiation(self.shared), 0)

    @cached_property
    def noise(self) -> FloatArray:
        """The variance of a block's quick residual, and of a slow one, among pixels of a bin."""
        members = self.bins > 0
        spread = self.pixels.residuals - members.T @ (self.bins @ self.pixels.residuals) * (
            members.sum() > 4
        )
        slow = np.sum((spread @ self.data.slow.T) ** 2, axis=1)
        parts = np.array([np.sum(spread**2, axis=1) - slow, slow])[:, members.any(axis=0)]
        return np.asarray(np.maximum(parts.mean(axis=1) / self.freedom, 1e-10))

    @cached_property
    def freedom(self) -> FloatArray:
        """Of one pixel's quick and slow residuals."""
        slow, tangents = self.data.slow, self.pixels.tangents
        within = len(slow) - np.sum((tangents @ slow.T) ** 2) / tangents.shape[1]
        return np.maximum([slow.shape[1] - len(tangents) - within, within], 0.5)

    def excess(self) -> float:
        """A pixel's mean slow misfit beyond its noise, as a variance."""
        slow = (self.pixels.residuals @ self.data.slow.T)[self.bins.any(axis=0)]
        return float(np.mean(np.sum(slow**2, axis=1)) / self.freedom[1] - self.noise[0])

    def lateral_flow(self) -> float:
        """The part of `excess` that follows the Laplacian among pixels of like H, if any does."""
        members = self.bins > 0
        bend = (self.data.curvature - members.T @ (self.bins @ self.data.curvature)) * members.any(
            axis=0
        )
        along = bend @ self.pixels.residuals @ self.data.slow.T / (np.linalg.norm(bend) + 1e-30)
        is_chance = is_noise(along @ along / self.noise[0], self.freedom[1])
        return 0.0 if is_chance else float(along @ along / members.sum() / self.freedom[1])

    def has_lateral_t_ad(self) -> bool:
        """Whether a fitted Tad follows the Laplacian, as lateral flow makes it seem to."""
        if self._ranks is None:
            return False
        # Any fault that the frame shares makes it follow H, so that part is left out.
        powers, ranks = np.vander(self._ranks[0], 6), self._ranks[1:].T
        left = ranks - powers @ np.linalg.lstsq(powers, ranks)[0]
        return bool(np.corrcoef(left.T).min() > _LIKE_LATERAL)

    def is_t_ad_mostly_lateral(self) -> bool:
        """The same with H left in, for a pattern whose Laplacian follows H, as in jet arrays."""
        return self._ranks is not None and bool(np.corrcoef(self._ranks[1:]).min() > _MOSTLY)

    @cached_property
    def _ranks(self) -> FloatArray | None:
        """Of each pixel's H, fitted Tad and Laplacian, from 0 to 1."""
        sizes = self.pixels.fits.size * self.drive.t_ad({})[1][-1] * bool(self.drive.fits)
        is_known = np.isfinite(sizes)
        if is_known.sum() < _FEWEST_IN_BIN or not sizes[is_known].any():
            return None
        values = np.array([self.pixels.fits.log_h, sizes, self.data.curvature])[:, is_known]
        return np.asarray(np.argsort(np.argsort(values)) / is_known.sum())

    def is_quiet(self) -> bool:
        normal = self.linear([], False, is_wary=False)[0]
        squares = normal.grams[:, -1, -1] / normal.noise
        common = np.sum(self._root_counts * (self.bins @ self.pixels.residuals), axis=0)
        return (
            all(map(is_noise, squares, normal.freedom))
            and is_noise(common @ common / len(self.bins) / normal.noise.max(), self.freedom.sum())
            and is_noise(normal.measured[-1] ** 2, 1)
        )

    def linear(
        self, names: list[str], wanders: bool, is_wary: bool = True
    ) -> tuple[Normal, FloatArray]:
        """About this trial: the normal equations, and how far each column moves each bin's ln h."""
        pixels, bins, data = self.pixels, self.bins, self.data
        changes = np.array([self._change(name) for name in names]).reshape(
            -1, *pixels.residuals.shape
        )
        columns = [bins @ pixels.unexplained(changes)]
        moves = [-np.einsum("cpt,pt->cp", changes, pixels.influence) @ bins.T]
        if wanders:
            unit = data.blocks.seen(np.diag(np.sqrt(data.blocks.counts)))
            tangents = [pixels.tangents[:, each > 0].reshape(-1, len(unit)) for each in bins]
            taken = [
                each.T @ each * weights.max() for each, weights in zip(tangents, bins, strict=True)
            ]
            columns.append((unit - unit @ np.array(taken)).swapaxes(0, 1))
            moves.append(-unit @ (bins @ pixels.influence).T)
        design = np.concatenate([*columns, [bins @ pixels.residuals]]) * self._root_counts
        whole, slow = (each.reshape(len(design), -1) for each in (design, design @ data.slow.T))
        measured = np.zeros(len(design))
        if data.mismatch:
            measured[-1] = -(data.mismatch.value + self.shared.get("offset", 0.0))
            measured[: len(names)] = [name == "offset" for name in names]
            measured /= data.mismatch.error
        floor = _EXACT_TO**2 * len(data.blocks.time) * self._root_counts.max() ** 2 / len(data.slow)
        grams = np.array([whole @ whole.T - slow @ slow.T, slow @ slow.T])
        noise = self.noise + floor * np.array([len(data.slow) / design.shape[2], 1])
        # What like pixels do not share, such as lateral flow, is a pattern, and does not average.
        pattern = max(self.noise[1] - _CHANCE * self.noise[0], 0) * self._root_counts.max() ** 2
        noise[1] += pattern * is_wary
        total, rho = np.exp(self.log_h), self.drive.radiation(self.shared)
        by_column = np.concatenate(moves) * total
        if "radiation" in names and rho >= 0:
            by_column[names.index("radiation")] -= self.drive.exchange
        h = np.maximum(total - max(rho, 0), total / 20)
        return Normal(grams, len(bins) * self.freedom, noise, measured), by_column / h

    @cached_property
    def _root_counts(self) -> FloatArray:
        return np.asarray(np.sqrt(np.count_nonzero(self.bins, axis=1))[:, None])

    def _change(self, name: str) -> FloatArray:
        """Of each pixel's history, for a unit of a shared quantity."""
        data = self.data
        if name in data.additive:
            return np.broadcast_to(data.blocks(data.additive[name]), data.histories.shape)
        if name.startswith(LATERAL):
            shape = data.elapsed ** float(name.removeprefix(LATERAL)) * np.sqrt(data.blocks.counts)
            return np.outer(data.curvature, data.blocks.seen(shape))
        moved = {**self.shared, name: self.shared.get(name, 0.0) + _NUDGE}
        return (self.pixels.rise(self.drive.family(moved, self.respond)) - self._rise) / _NUDGE

    @cached_property
    def _rise(self) -> FloatArray:
        return self.pixels.rise(self.drive.family(self.shared, self.respond))
