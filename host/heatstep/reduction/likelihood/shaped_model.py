"""The surface under a Tad(t) of declared shape: a step, or two exponentials (Cho et al., 2.7).

The two exponentials are written as 1/(1 + τ₁s) and s/((1 + τ₁s)(1 + τ₂s)). These span the same
curves, stay distinct as τ₁ nears τ₂, and make the first amplitude the final Tad.
"""

import math
from itertools import combinations

import numpy as np
from scipy.special import exprel

from heatstep.arrays import ComplexArray, FloatArray
from heatstep.conduction.laplace import as_real
from heatstep.conduction.response_table import ResponseTable
from heatstep.records.cleaning import median
from heatstep.reduction.experiment.case import Case
from heatstep.reduction.likelihood.least_squares import compress
from heatstep.reduction.likelihood.model import Model
from heatstep.reduction.likelihood.transfer import Transfer

SLOWEST_SHARE = 1 / 3  # of the record; anything slower can't be told from a change in h
_ONSET_ROWS = 40


class ShapedModel(Model):
    """An unknown onset is sought in a window, whose few samples stay out of the compression."""

    def __init__(self, case: Case) -> None:
        settings = case.settings
        t_ad = None if settings.t_ad is None else settings.t_ad - case.initial
        super().__init__(case, {"t_ad": t_ad} | ({} if settings.is_step else {"transient": None}))
        time = case.time
        self._step = median(np.diff(time))
        self._latest, self._width = case.onset, 0.0
        if not settings.is_step:
            fastest, slowest = self._step / 1000, SLOWEST_SHARE * case.duration
            self.bounds["tau_1"] = self.bounds["tau_2"] = math.log(fastest), math.log(slowest)
        if settings.onset is None:
            # The parameter counts back from the window's end, in widths of the window.
            self._latest = case.departure.latest
            self._width = self._latest - case.departure.earliest + 3 * settings.sensor_delay
            self.bounds["onset"] = -1.0, 0.0
        shortest = self._step / 20
        self._table = ResponseTable(shortest, time[-1] - self._latest + self._width)
        self.nodes, self._step_transform = self._table.nodes, 1 / self._table.nodes

        near = (time > self._latest - self._width) & (time < self._latest + shortest)
        self._near = near & (self._width > 0)
        self._far = self._table.sampler(time[~self._near] - self._latest)
        count = int(self._near.sum())
        self._group = (np.arange(count) * min(_ONSET_ROWS / max(count, 1), 1)).astype(int)
        self._near_weight = np.sqrt(np.bincount(self._group))
        self._near_time = self._grouped(time - self._latest)
        self._compress(case.surface.values - case.initial)

    def _compress(self, rise: FloatArray) -> None:
        rest, near = rise[~self._near], self._grouped(rise)
        rows = compress(self._far.gram(np.array([np.ones_like(rest), rest])))
        self._to_rows = self._table.to_spline @ rows[:, :-2].T
        scatter = np.linalg.norm(rise[self._near] - near[self._group])
        self.ones = np.concatenate([rows[:, -2], self._near_weight, [0]])
        self._record = np.concatenate([rows[:, -1], self._near_weight * near, [scatter]])

    def _grouped(self, values: FloatArray) -> FloatArray:
        return np.asarray(np.bincount(self._group, values[self._near]) / self._near_weight**2)

    def compressed(self, nonlinear: FloatArray, transfer: Transfer) -> FloatArray:
        transforms = self._transforms(nonlinear, transfer)
        fits, curves, _ = transforms.shape
        columns = np.zeros((fits, curves + 1, len(self.ones)))
        far = self._to_rows.shape[1]
        if self._width:
            lead = self._lead(nonlinear)[:, None]
            near = self._table.sampler(self._near_time + lead).each(self._splines(transforms))
            columns[:, 1:, far:-1] = near * self._near_weight
            transforms = transforms * np.exp(lead * self._table.nodes)[:, None]
        flat = as_real(transforms).reshape(fits * curves, -1)
        columns[:, 1:, :far] = (flat @ self._to_rows).reshape(fits, curves, far)
        columns[:, 0] = self.ones - columns[:, 1]
        return columns

    def sampled(self, nonlinear: FloatArray, transfer: Transfer) -> FloatArray:
        steps = self._at_samples(nonlinear, self._transforms(nonlinear, transfer))
        return np.concatenate([1 - steps[:, :1], steps], axis=1)

    def curves(
        self, nonlinear: FloatArray, transfer: Transfer, amplitudes: FloatArray
    ) -> FloatArray:
        weights = amplitudes[1:] - amplitudes[0] * np.eye(len(amplitudes) - 1)[0]
        transforms = (weights @ self._transforms(nonlinear, transfer))[:, None]
        return np.asarray(amplitudes[0] + self._at_samples(nonlinear, transforms)[:, 0])

    def _at_samples(self, nonlinear: FloatArray, transforms: ComplexArray) -> FloatArray:
        splines, leads = self._splines(transforms), self._lead(nonlinear)
        if not self._width:  # with a known onset, every sample is a far one
            return self._far(splines)
        values = np.empty((*splines.shape[:2], len(self.case.time)))
        for lead in set(leads):
            sampler = self._table.sampler(self.case.time - self._latest + lead)
            values[leads == lead] = sampler(splines[leads == lead])
        return values

    def drive(self, parameters: FloatArray, time: FloatArray) -> FloatArray:
        elapsed = np.maximum(time - self.onset(parameters), 0)
        height = self.value(parameters, "t_ad") - self.value(parameters, "initial")
        if self.case.settings.is_step:
            return np.asarray(height * (time >= self.onset(parameters)))
        fast, slow = self.time_constants(parameters)
        pulse = elapsed / fast * np.exp(-elapsed / slow) * exprel(elapsed / slow - elapsed / fast)
        transient = self.value(parameters, "transient") * pulse
        return np.asarray(-height * np.expm1(-elapsed / fast) + transient)

    def time_constants(self, parameters: FloatArray) -> list[float]:
        return sorted(math.exp(self.value(parameters, name)) for name in ("tau_1", "tau_2"))

    def onset(self, parameters: FloatArray) -> float:
        return self._latest - float(self._lead(parameters[None])[0])

    def shapes(self) -> list[dict[str, float]]:
        guess = (self.case.onset - self._latest) / (self._width or 1)
        if self.case.settings.is_step:
            # The misfit has a cusp at every sample, so an unknown onset starts between each pair.
            between = (self._near_time[1:] + self._near_time[:-1]) / 2 / (self._width or 1)
            onsets, log_h = [guess, *between[:: len(between) // 12 + 1]], self._rough_log_h()
            return [{"h": log_h, "onset": onset} for onset in onsets]
        levels = np.linspace(math.log(self._step / 10), self.bounds["tau_1"][1], 5)
        onsets = [guess, guess - 0.15] if self._width else [guess]
        return [
            {"tau_1": fast, "tau_2": slow, "onset": onset}
            for fast, slow in combinations(levels, 2)
            for onset in onsets
        ]

    def _rough_log_h(self) -> float:
        """From the rises at two times, on a thick wall whose θ is about X/(X + 0.6)."""
        case, wall = self.case, self.case.settings.wall
        late = min(case.duration, wall.front.diffusion_time / 4)
        quarter, whole = case.surface.at(case.onset + np.array([late / 4, late])) - case.initial
        ratio = min(max(quarter / (whole or 1), 0.6), 0.95)
        x = 0.6 * (2 * ratio - 1) / (1 - ratio)
        # Behind a thin coating the ratio says little, and a start too high is the worse mistake.
        return math.log(min(x * wall.front.material.effusivity / math.sqrt(late), 300))

    def _lead(self, nonlinear: FloatArray) -> FloatArray:
        """Seconds by which the onset precedes the window's end."""
        if not self._width:
            return np.zeros(len(nonlinear))
        return -self._width * nonlinear[:, self.names.index("onset")]

    def _transforms(self, nonlinear: FloatArray, transfer: Transfer) -> ComplexArray:
        """(fit, curve, node): the response to Tad's final rise, to its transient part, and the
        decay of each part of an uneven start.
        """
        s = self.nodes
        steps = self.responses(nonlinear, transfer) * self._step_transform
        if self.case.settings.is_step:
            return steps
        first = self.names.index("tau_1")
        fast, slow = np.sort(np.exp(nonlinear[:, first : first + 2])).T[..., None, None]
        quickened = s + 1 / slow
        shared = steps[:, :1] / ((1 + fast * s) * quickened)
        transforms = np.empty((len(steps), steps.shape[1] + 1, len(s)), complex)
        np.multiply(shared, quickened, out=transforms[:, :1])
        np.multiply(shared, s, out=transforms[:, 1:2])
        transforms[:, 2:] = steps[:, 1:]
        return transforms

    def _splines(self, transforms: ComplexArray) -> FloatArray:
        flat = as_real(transforms).reshape(-1, len(self._table.to_spline))
        return (flat @ self._table.to_spline).reshape(*transforms.shape[:2], -1)
