"""The best fit of a model to a record, and how it would move if the record did."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from heatstep.arrays import BoolArray, FloatArray
from heatstep.records.noise import Noise, estimate_noise, stream_sigma
from heatstep.reduction.experiment.case import Case
from heatstep.reduction.experiment.doubts import Doubt
from heatstep.reduction.likelihood.joint import offset_change
from heatstep.reduction.likelihood.least_squares import DIFFERENCE_STEP, Fits, nudged
from heatstep.reduction.likelihood.measured_model import MeasuredModel
from heatstep.reduction.likelihood.model import Model

_LOOSEST = 3.0  # standard deviation given to a logarithm that the data say nothing of


@dataclass(frozen=True)
class Contradiction:
    """A statement that the record contradicts: its fitted `value`, and ln h with that value."""

    doubt: Doubt
    value: float
    log_h: float


@dataclass(frozen=True, eq=False)
class Fit:
    """`minima` holds where every start ended, with the doubts pinned as in `model`.

    `weight` is the noise variance that weighed the record against the doubts. The first of the
    `contradictions` is fitted freely, and the others would explain the record as well. A gradient
    runs over the model's parameters and then its scores.
    """

    model: Model
    minima: Fits
    weight: float = 0.0
    contradictions: tuple[Contradiction, ...] = ()

    @property
    def case(self) -> Case:
        return self.model.case

    def with_minima(self, minima: Fits) -> "Fit":
        other = replace(self, minima=minima)
        if np.array_equal(minima.best, self.parameters):  # so all that was worked out still holds
            vars(other).update(vars(self) | {"minima": minima})
        return other

    def weighed(self, weight: float) -> "Fit":
        other = replace(self, weight=weight)
        kept = ("curve", "residuals", "noise", "driven_variance", "_columns", "_jacobian")
        vars(other).update({name: vars(self)[name] for name in kept if name in vars(self)})
        return other

    @cached_property
    def parameters(self) -> FloatArray:
        return self.minima.best

    @property
    def h(self) -> float:
        return float(np.exp(self.parameters[0]))

    @cached_property
    def initial(self) -> float:
        """As given, or else as the surface's sensor reads it."""
        is_read = self.case.settings.initial is None
        return self.true_initial + is_read * self.model.doubt("sensor offset")

    @cached_property
    def true_initial(self) -> float:
        rise = self.model.value(self.parameters, "initial") - self.model.doubt("air offset")
        return self.case.initial + rise

    @cached_property
    def onset(self) -> float:
        return self.model.onset(self.parameters)

    def t_ad(self, time: FloatArray) -> FloatArray:
        return self.true_initial + self.model.drive(self.parameters, time)

    @cached_property
    def curve(self) -> FloatArray:
        linear = self.parameters[len(self.model.bounds) :] @ self._columns
        return np.asarray(self.case.initial - self.model.mismatch + self.model.remainder + linear)

    @cached_property
    def residuals(self) -> FloatArray:
        return self.case.surface.values - self.curve

    @property
    def unit_response(self) -> FloatArray:
        """The surface's rise per kelvin of a lasting change in Tad."""
        return np.asarray(1 - self._columns[0])

    @cached_property
    def noise(self) -> Noise:
        least = self.model.problem.least_variance**0.5
        elapsed, fitted = self.case.time - self.onset, int(np.sum(~self.model.held))
        return estimate_noise(self.residuals, elapsed, fitted, least, self.driven_variance)

    @cached_property
    def driven_variance(self) -> float:
        """White noise on the surface that would blur it as much as the air's noise does."""
        streams = [each for each in (self.case.air, self.case.coolant) if each]
        densities = [stream_sigma(each.values) ** 2 / len(each.time) for each in streams]
        return float(max(densities, default=0) * self.unit_response @ self.unit_response)

    @cached_property
    def covariance(self) -> FloatArray:
        """Of the parameters and scores, per unit of `weight`. Held ones get zero."""
        return _inverse(self._normal, self._free)

    @cached_property
    def pinned_covariance(self) -> FloatArray:
        """The same for the parameters alone, if all that is stated were exact."""
        size = len(self.parameters)
        return _inverse(self._normal[:size, :size], self._free[:size])

    @property
    def told(self) -> FloatArray:
        """The share of each doubt's variance that the record removes, and at least a hundredth."""
        left = self.weight * self.covariance.diagonal()[len(self.parameters) :]
        return np.asarray(np.maximum(1 - left, 1e-2))

    def unit(self, name: str) -> FloatArray:
        """The gradient of one parameter."""
        return np.asarray(np.eye(len(self._free))[self.model.names.index(name)])

    def influence(self, gradient: FloatArray) -> FloatArray:
        """How far a quantity moves per kelvin in each surface sample."""
        return np.asarray(gradient @ self.covariance @ self._jacobian)

    def fitted_influence(self, gradient: FloatArray) -> FloatArray:
        """The same while the dormant doubts stay where they are."""
        return np.asarray(gradient @ self._fitted_covariance @ self._jacobian)

    @cached_property
    def waking(self) -> tuple[FloatArray, float]:
        """How far fitting the dormant doubts would move everything, and the gain in χ²."""
        is_dormant = self._is_dormant
        if not is_dormant.any():
            return np.zeros(len(is_dormant)), 0.0
        # Only the pull that the fitted parameters can't take up counts, however well they settled.
        pull = self._jacobian @ self.residuals
        size, (matrix, targets, _) = len(self.parameters), self.model.doubts.penalty
        pull[size:] -= self.weight * matrix.T @ (matrix @ self.model.scores - targets)
        move = (self.covariance - self._fitted_covariance) @ pull
        return move, float(move @ pull / self.weight)

    @cached_property
    def _fitted_covariance(self) -> FloatArray:
        return _inverse(self._normal, self._free & ~self._is_dormant)

    @property
    def _is_dormant(self) -> BoolArray:
        return np.append(np.zeros(len(self.parameters), bool), self.model.doubts.is_dormant)

    def pinned_influence(self, name: str) -> FloatArray:
        row = self.pinned_covariance[self.model.names.index(name)]
        return np.asarray(row @ self._jacobian[: len(row)])

    def quick_noise_variance(self, influence: FloatArray) -> float:
        """`noise_variance` with the air's noise taken as white on the surface, which is quicker."""
        return self.noise.variance(influence) + self.driven_variance * float(influence @ influence)

    def noise_variance(self, influence: FloatArray) -> float:
        """Of a quantity with this influence, from the noise of every channel."""
        variance = self.noise.variance(influence)
        if isinstance(self.model, MeasuredModel):
            variance += self.model.stream_variance(self.parameters, influence)
        elif fluid := self.case.fluid:
            error = stream_sigma(fluid.values) * (influence @ self.unit_response)
            variance += float(error**2 / len(fluid.time))
        return variance

    @cached_property
    def _normal(self) -> FloatArray:
        size, count = len(self.model.bounds), len(self.parameters)
        matrix = self.model.doubts.penalty[0]
        prior = np.zeros((len(self._free),) * 2)
        prior[:size, :size] = np.eye(size) / _LOOSEST**2
        prior[count:, count:] = matrix.T @ matrix
        return np.asarray(self._jacobian @ self._jacobian.T + self.weight * prior)

    @cached_property
    def _free(self) -> BoolArray:
        """What is neither held nor pressed against a bound."""
        problem, size = self.model.problem, len(self.model.bounds)
        free = np.append(~self.model.held, np.ones(len(self.model.scores), bool))
        free[1:size] &= (problem.lower < self.parameters[:size])[1:]
        free[1:size] &= (self.parameters[:size] < problem.upper)[1:]
        return free

    @cached_property
    def _columns(self) -> FloatArray:
        nonlinear = self.parameters[None, : len(self.model.bounds)]
        return np.asarray(self.model.sampled(nonlinear, self.model.transfer)[0])

    @cached_property
    def _jacobian(self) -> FloatArray:
        model, size = self.model, len(self.model.bounds)
        moved = nudged(np.append(self.parameters[:size], model.scores))
        transfer = model.transfer_at(moved[:, size:])
        curves = model.curves(moved[:, :size], transfer, self.parameters[size:])
        curves += offset_change(model, transfer, 1.0, self._columns[0])
        slopes = (curves[1:] - curves[0]) / DIFFERENCE_STEP
        return np.concatenate([slopes[:size], self._columns, slopes[size:]])


def _inverse(normal: FloatArray, free: BoolArray) -> FloatArray:
    chosen = normal[free][:, free]
    norms = np.sqrt(chosen.diagonal()[:, None] * chosen.diagonal() + 1e-300)
    values, vectors = np.linalg.eigh(chosen / norms)
    seen = values > 1e-14 * values[-1]
    inverse = np.zeros_like(normal)
    inverse[np.ix_(free, free)] = vectors[:, seen] / values[seen] @ vectors[:, seen].T / norms
    return inverse
