"""What the wall exchanges radiation with, and the linear part of that exchange."""

from typing import NamedTuple

import numpy as np

from heatstep.arrays import FloatArray
from heatstep.physics.radiation import radiant_coefficient
from heatstep.reduction.experiment.case import Case

_PACES = 0.025, 0.12, 0.6  # of the run. Together they follow walls of any slower pace.


class Exchange(NamedTuple):
    """Radiation in W/m²K: to walls at the `initial` temperature, and to walls at the `final` one.

    Stated surroundings rise by `follows` times the rise of Tad. Unstated ones may warm
    with the time constants `paces`.
    """

    initial: float
    final: float
    follows: float
    paces: tuple[float, ...]

    @property
    def coefficient(self) -> float:
        return self.initial + self.follows * (self.final - self.initial)


def linear_exchange(case: Case) -> Exchange:
    settings, late = case.settings, case.time[case.time > case.onset]
    surface = float(case.surface.values[-len(late) :].mean())
    t_ad = case.initial + case.departure.rise if settings.t_ad is None else settings.t_ad
    if case.air is not None:
        t_ad = float(case.air.at(late).mean())
    walls = stated_temperature(case, late, np.full(len(late), t_ad))
    follows = 1.0
    if walls is not None and t_ad != case.initial:
        follows = float(np.clip((walls.mean() - case.initial) / (t_ad - case.initial), 0, 1))
    initial, final = (
        radiant_coefficient((surface + other) / 2, settings.emissivity)
        for other in (case.initial, t_ad)
    )
    return Exchange(initial, final, follows, tuple(share * case.duration for share in _PACES))


def stated_temperature(case: Case, time: FloatArray, t_ad: FloatArray) -> FloatArray | None:
    """The surroundings in °C, or None where no net exchange is stated."""
    stated = case.settings.surroundings
    if case.surroundings is not None:
        return case.surroundings.at(time)
    if stated == "air":
        mainstream = case.air if case.coolant else None
        return t_ad if mainstream is None else mainstream.at(time)
    return None if stated is None or isinstance(stated, str) else np.full(len(time), stated)
