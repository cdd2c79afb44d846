"""What the likelihood's two models share: their parameters, and the rig as it is fitted so far."""

import copy
import math
from abc import ABC, abstractmethod
from functools import cached_property
from typing import Self

import numpy as np

from heatstep.arrays import BoolArray, ComplexArray, FloatArray
from heatstep.reduction.experiment.case import Case
from heatstep.reduction.experiment.doubts import Doubts, stated_doubts
from heatstep.reduction.experiment.surroundings import linear_exchange
from heatstep.reduction.likelihood.least_squares import Problem
from heatstep.reduction.likelihood.transfer import Transfer

H_RANGE = 1e-2, 1e7
_HIGHEST_BACK_H = 1e4
_AIR_SCALES = 1e-2, 1e2
_ACCURACY = 1e-4  # of the rise: no record is taken to be quieter than this
_PROFILE_RATES = np.array([0.2, 1.5, 8.0, 40.0])  # per diffusion time: from level to a skin


class Model(ABC):
    """The surface's rise above `case.initial`, on the air sensor's scale, as a sum of columns.

    `bounds` names the nonlinear parameters: ln h first, then ln(1 + back h) if it is fitted.
    `amplitudes` names the columns, with the value of each that is known. The `doubts` are pinned
    at their `scores`, and `remainder` is the part of the rise that is not linear.
    """

    nodes: ComplexArray
    ones: FloatArray  # a kelvin in every sample, in the compressed rows
    _record: FloatArray

    def __init__(self, case: Case, amplitudes: dict[str, float | None]) -> None:
        self.case, settings = case, case.settings
        self.exchange = linear_exchange(case)
        self.doubts = stated_doubts(case, self.exchange)
        self.scores = np.zeros(len(self.doubts.free))
        self.remainder = np.zeros(len(case.time))
        self._rates = (
            _PROFILE_RATES / settings.wall.diffusion_time if settings.is_uneven else np.empty(0)
        )
        self.amplitudes = {"initial": None if settings.initial is None else 0.0, **amplitudes}
        self.amplitudes |= {f"profile {index}": None for index in range(len(self._rates) - 1)}
        self.bounds = {"h": (math.log(H_RANGE[0]), math.log(H_RANGE[1]))}
        if settings.wall.back == "fit":
            self.bounds["h_back"] = 0.0, math.log1p(_HIGHEST_BACK_H)
        if settings.air_scale and case.air is not None:
            self.bounds["air_scale"] = math.log(_AIR_SCALES[0]), math.log(_AIR_SCALES[1])

    @abstractmethod
    def compressed(self, nonlinear: FloatArray, transfer: Transfer) -> FloatArray:
        """Columns (fit, column, row) in a few dozen rows that keep all sums of squares."""

    @abstractmethod
    def sampled(self, nonlinear: FloatArray, transfer: Transfer) -> FloatArray:
        """Columns (fit, column, sample) at the record's own times."""

    @abstractmethod
    def drive(self, parameters: FloatArray, time: FloatArray) -> FloatArray:
        """Tad's rise above the fitted initial temperature."""

    @abstractmethod
    def _compress(self, rise: FloatArray) -> None:
        """Set the rows for this record."""

    def curves(
        self, nonlinear: FloatArray, transfer: Transfer, amplitudes: FloatArray
    ) -> FloatArray:
        """The sampled columns, summed with these amplitudes."""
        return np.asarray(amplitudes @ self.sampled(nonlinear, transfer))

    def onset(self, parameters: FloatArray) -> float:
        return self.case.onset

    def shapes(self) -> list[dict[str, float]]:
        """Starting values, one set for each region where the misfit may have a minimum."""
        return [{}]

    def at(self, scores: FloatArray) -> Self:
        """This model with its doubts pinned elsewhere."""
        moved = self._copy()
        moved.scores = scores
        return moved

    def doubting(self, doubts: Doubts) -> Self:
        """This model, pinned at the same values of other doubts."""
        other = self._copy()
        other.doubts, other.scores = doubts, doubts.scores(self.doubts.state(self.scores[None]))
        return other

    def less(self, remainder: FloatArray) -> Self:
        """This model with another nonlinear part."""
        other = self._copy()
        other.remainder = remainder
        other._compress(self.case.surface.values - self.case.initial - remainder)
        return other

    def _copy(self) -> Self:
        other = copy.copy(self)
        for name in ("transfer", "problem", "_values"):
            vars(other).pop(name, None)
        return other

    @cached_property
    def names(self) -> list[str]:
        return [*self.bounds, *self.amplitudes]

    @cached_property
    def held(self) -> BoolArray:
        return np.array([self.amplitudes.get(name) is not None for name in self.names])

    @cached_property
    def transfer(self) -> Transfer:
        return self.transfer_at(self.scores[None])

    def transfer_at(self, scores: FloatArray) -> Transfer:
        nodes = np.append(self.nodes, self._rates)
        return Transfer(self.case.settings, self.exchange, nodes, self.doubts.state(scores))

    def doubt(self, name: str, layer: int = 0) -> float:
        """The value at which a doubt is pinned."""
        return self._values.get((name, layer), 0.0)

    @cached_property
    def _values(self) -> dict[tuple[str, int], float]:
        return {key: each.item() for key, each in self.doubts.state(self.scores[None]).items()}

    @property
    def mismatch(self) -> float:
        """What to add to the surface's readings to put them on the air sensor's scale."""
        return self.doubt("air offset") - self.doubt("sensor offset")

    @cached_property
    def problem(self) -> Problem:
        lower, upper = np.array(list(self.bounds.values())).T
        return Problem(
            lambda nonlinear: self.compressed(nonlinear, self.transfer),
            self._record + self.mismatch * self.ones,
            lower,
            upper,
            len(self.case.time),
            (_ACCURACY * self.case.departure.rise) ** 2,
        )

    def starts(self) -> FloatArray:
        # An h that brings a thick wall about two thirds of the way in this time.
        h = 1.5 * self.case.settings.wall.front.material.effusivity / math.sqrt(self.case.duration)
        common = {name: value or 0.0 for name, value in self.amplitudes.items()}
        common |= {"h": math.log(min(h, 300)), "h_back": 1.0, "air_scale": 0.0}
        starts = [[(common | each)[name] for name in self.names] for each in self.shapes()]
        return self.with_known_initial(np.array(starts))

    def with_known_initial(self, parameters: FloatArray) -> FloatArray:
        """A given initial temperature is true, so the air sensor reads it off by its offset."""
        if self.case.settings.initial is not None:
            parameters = parameters.copy()
            parameters[:, len(self.bounds)] = self.doubt("air offset")
        return parameters

    def responses(self, nonlinear: FloatArray, transfer: Transfer) -> ComplexArray:
        """(fit, response, node): to Tad, then those whose step responses are a profile's decay."""
        back_h = np.expm1(nonlinear[:, 1:2]) if "h_back" in self.bounds else None
        h, s, size = np.exp(nonlinear[:, :1]), self.nodes, len(self.nodes)
        to_air = transfer(h, back_h)[:, None, :size]
        if "air_scale" in self.bounds:
            to_air *= np.exp(nonlinear[:, self.names.index("air_scale"), None, None])
        if not len(self._rates):
            return to_air
        # The profile of a wall that has warmed as exp(p·t) decays so, per kelvin at the sensor.
        own = transfer.of_wall(h, back_h)
        p, at_p = self._rates[:, None], own[:, size:, None]
        decays = s * (1 - own[:, None, :size] / at_p) / (s - p)
        return np.concatenate([to_air, np.diff(decays, axis=1)], axis=1)

    def value(self, parameters: FloatArray, name: str) -> float:
        return float(parameters[self.names.index(name)])
