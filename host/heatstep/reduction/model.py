"""What the likelihood's two models share: the wall's transfer function and their parameters."""

import math
from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from heatstep.arrays import BoolArray, ComplexArray, FloatArray
from heatstep.conduction.response import Response
from heatstep.reduction.least_squares import Problem
from heatstep.reduction.settings import Settings
from heatstep.reduction.transient import Case

H_RANGE = 1e-2, 1e7
_HIGHEST_BACK_H = 1e4
_ACCURACY = 1e-4  # of the rise: no record is taken to be quieter than this


class Transfer:
    """From the air's reading to the surface's reading: h/(h + Y), between the two sensors' lags."""

    def __init__(self, settings: Settings, nodes: ComplexArray, air_lag: float) -> None:
        self._admittance = Response(settings.wall, nodes)
        self._lags = (1 + air_lag * nodes) / (1 + settings.sensor_lag * nodes)

    def __call__(self, h: FloatArray, back_h: FloatArray | None) -> ComplexArray:
        wall = self._admittance
        admittance = wall.behind(None if back_h is None else back_h[:, None])[0]
        return np.asarray(h[:, None] * self._lags / (h[:, None] + admittance))


class Model(ABC):
    """The surface's rise above `case.initial` as a sum of columns.

    `bounds` names the nonlinear parameters: ln h first, then ln(1 + back h) if it is fitted.
    `amplitudes` names the columns, with the value of each that is known.
    """

    data: FloatArray  # the record in the compressed rows

    def __init__(self, case: Case, amplitudes: dict[str, float | None]) -> None:
        self.case = case
        self.amplitudes = {"initial": None if case.settings.initial is None else 0.0, **amplitudes}
        self.bounds = {"h": (math.log(H_RANGE[0]), math.log(H_RANGE[1]))}
        if case.settings.wall.back == "fit":
            self.bounds["h_back"] = 0.0, math.log1p(_HIGHEST_BACK_H)

    @abstractmethod
    def transfer_for(self, settings: Settings) -> Transfer: ...

    @abstractmethod
    def compressed(self, nonlinear: FloatArray, transfer: Transfer) -> FloatArray:
        """Columns (fit, column, row) in a few dozen rows that keep all sums of squares."""

    @abstractmethod
    def sampled(self, nonlinear: FloatArray) -> FloatArray:
        """Columns (fit, column, sample) at the record's own times."""

    @abstractmethod
    def drive(self, parameters: FloatArray, time: FloatArray) -> FloatArray:
        """Tad's rise above the fitted initial temperature."""

    def onset(self, parameters: FloatArray) -> float:
        return self.case.onset

    def shapes(self) -> list[dict[str, float]]:
        """Starting values, one set for each region where the misfit may have a minimum."""
        return [{}]

    @cached_property
    def names(self) -> list[str]:
        return [*self.bounds, *self.amplitudes]

    @cached_property
    def held(self) -> BoolArray:
        return np.array([self.amplitudes.get(name) is not None for name in self.names])

    @cached_property
    def transfer(self) -> Transfer:
        return self.transfer_for(self.case.settings)

    @cached_property
    def problem(self) -> Problem:
        lower, upper = np.array(list(self.bounds.values())).T
        return Problem(
            lambda nonlinear: self.compressed(nonlinear, self.transfer),
            self.data,
            lower,
            upper,
            len(self.case.time),
            (_ACCURACY * self.case.departure.rise) ** 2,
        )

    def starts(self) -> FloatArray:
        # An h that brings a thick wall about two thirds of the way in this time.
        h = 1.5 * self.case.settings.wall.front.material.effusivity / math.sqrt(self.case.duration)
        common = {name: value or 0.0 for name, value in self.amplitudes.items()}
        common |= {"h": math.log(min(h, 300)), "h_back": 1.0}
        return np.array([[(common | each)[name] for name in self.names] for each in self.shapes()])

    def response(self, nonlinear: FloatArray, transfer: Transfer) -> ComplexArray:
        back_h = np.expm1(nonlinear[:, 1]) if "h_back" in self.bounds else None
        return transfer(np.exp(nonlinear[:, 0]), back_h)

    def value(self, parameters: FloatArray, name: str) -> float:
        return float(parameters[self.names.index(name)])
