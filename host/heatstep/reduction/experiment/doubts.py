"""Everything stated about a run, as parameters that the fit may move by their stated widths."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from heatstep.arrays import BoolArray, FloatArray
from heatstep.records.cleaning import median
from heatstep.records.noise import COVERAGE
from heatstep.reduction.experiment.baseline import Mismatch, air_mismatch
from heatstep.reduction.experiment.case import Case
from heatstep.reduction.experiment.settings import Settings
from heatstep.reduction.experiment.surroundings import Exchange

UNKNOWN_BACK_H = 5.0  # W/m²K: a bare face in a still room, by convection and radiation
UNKNOWN_ONCE_STATED = 0.2  # of the radiation, for the emissivity and the view
BEYOND_DOUBT = 3.5  # standard deviations
_LARGEST_OFFSET = 2.0  # K. Air that starts further from the surface really is at another level.
_AT_REST = 0.05  # K: one standard deviation between a settled wall and its air
_HEAVIEST_FOAM = 60.0  # effusivity, W·√s/m²K
_WARMING = 0.5  # of the radiation, at each pace

State = dict[tuple[str, int], FloatArray]


class Doubt(NamedTuple):
    """A stated `centre` and its 95 % `width`. `source` is its line in the budget.

    Properties, lengths and gains are logarithms of a factor on the stated value.
    """

    name: str
    source: str
    width: float
    centre: float = 0.0
    layer: int = 0
    least: float = -math.inf


@dataclass(frozen=True, eq=False)
class Doubts:
    """The fit's parameter for each `free` doubt is its score: standard deviations from its centre.

    `mismatch` is a measurement of the air's offset less the surface's. The doubts named in
    `dormant` count in the total intervals, but stay at their centres until the record calls for
    them, since fitting them would mostly add noise.
    """

    each: tuple[Doubt, ...]
    mismatch: Mismatch | None = None
    dormant: frozenset[str] = frozenset()

    @cached_property
    def is_dormant(self) -> BoolArray:
        return np.array([doubt.name in self.dormant for doubt in self.free], bool)

    def woken(self) -> "Doubts":
        return replace(self, dormant=frozenset())

    @cached_property
    def free(self) -> list[Doubt]:
        return [doubt for doubt in self.each if doubt.width]

    def find(self, name: str, layer: int = 0) -> Doubt | None:
        return next((each for each in self.each if (each.name, each.layer) == (name, layer)), None)

    def restated(self, doubt: Doubt, other: Doubt) -> "Doubts":
        return replace(self, each=tuple(other if each == doubt else each for each in self.each))

    def widened(self, doubt: Doubt, width: float) -> "Doubts":
        return self.restated(doubt, doubt._replace(width=max(width, doubt.width)))

    def state(self, scores: FloatArray) -> State:
        """Each doubt's value (fit, 1) at these scores (fit, free doubt)."""
        centres, to_values = self._affine
        values = (centres + scores @ to_values).T[..., None]
        return {(each.name, each.layer): row for each, row in zip(self.each, values, strict=True)}

    def scores(self, state: State) -> FloatArray:
        values = [state[each.name, each.layer].item() - each.centre for each in self.free]
        return np.asarray(COVERAGE * np.array(values) / [each.width for each in self.free])

    @cached_property
    def penalty(self) -> tuple[FloatArray, FloatArray, list[str]]:
        """The rows P·scores − b that hold the scores in place: P, b and each row's source."""
        matrix, sources = np.eye(len(self.free)), [doubt.source for doubt in self.free]
        if self.mismatch is None:
            return matrix, np.zeros(len(matrix)), sources
        signs = {"air offset": 1, "sensor offset": -1}
        row = [signs.get(each.name, 0) * each.width / COVERAGE for each in self.free]
        matrix = np.vstack([matrix, np.array(row) / self.mismatch.error])
        targets = np.append(np.zeros(len(row)), self.mismatch.value / self.mismatch.error)
        return matrix, targets, [*sources, "sensor offset"]

    @cached_property
    def _affine(self) -> tuple[FloatArray, FloatArray]:
        sigmas = np.array([doubt.width / COVERAGE for doubt in self.each])
        return np.array([doubt.centre for doubt in self.each]), np.diag(sigmas)[sigmas > 0]


def stated_doubts(case: Case, exchange: Exchange) -> Doubts:
    each = (*_of_wall(case), *_of_sensors(case), *_of_radiation(case, exchange))
    # With Tad itself to find, a record has little left to say of anything else.
    is_alone = case.air is None and case.settings.t_ad is None
    dormant = [doubt.name for doubt in each] if is_alone else ["warming walls", "reflection"]
    dormant += [] if case.settings.lining else ["lining"]
    doubts = Doubts(each, dormant=frozenset(dormant))
    mismatch, offset = air_mismatch(case, case.onset), doubts.find("air offset")
    if mismatch is None or offset is None or abs(mismatch.value) > _LARGEST_OFFSET:
        return doubts
    if not is_within_calibration(case, mismatch):
        doubts = doubts.widened(offset, abs(mismatch.value))
    if case.settings.onset is None:
        # The air then acts from its first sample, and may truly differ a little from the wall.
        mismatch = mismatch._replace(error=math.hypot(mismatch.error, _AT_REST))
    return replace(doubts, mismatch=mismatch)


def is_within_calibration(case: Case, mismatch: Mismatch) -> bool:
    stated = case.settings.uncertainties
    sigma = math.hypot(stated.offset / COVERAGE, stated.air / COVERAGE, mismatch.error)
    return abs(mismatch.value) <= BEYOND_DOUBT * sigma


def either(stated: float | None, default: float) -> float:
    return default if stated is None else stated


def _of_wall(case: Case) -> Iterator[Doubt]:
    wall, stated = case.settings.wall, case.settings.uncertainties
    for index, material in enumerate(layer.material for layer in wall.layers):
        conductivity = either(stated.conductivity, material.conductivity_uncertainty)
        capacity = either(stated.heat_capacity, material.heat_capacity_uncertainty)
        yield Doubt("conductivity", "wall properties", conductivity, layer=index)
        yield Doubt("heat capacity", "wall properties", capacity, layer=index)
        yield Doubt("thickness", "thickness", stated.thickness, layer=index)
    if wall.back != "fit" and math.isfinite(wall.back_h) and not wall.is_solid:
        # An assumed face may be bare after all, and a stated h is taken as good to a half.
        width = either(stated.back, wall.back_h / 2 or UNKNOWN_BACK_H)
        yield Doubt(
            "back", "back face", width, wall.back_h, least=-width if wall.back == "natural" else 0.0
        )
    if 0 < wall.locate(case.settings.depth)[1] < 1:
        yield Doubt("depth", "sensor depth", stated.depth)


def _of_sensors(case: Case) -> Iterator[Doubt]:
    settings, stated = case.settings, case.settings.uncertainties
    if settings.is_aligning:
        stated = replace(stated, lag=0.0)
    yield from _of_reflection(settings)
    yield Doubt("sensor offset", "sensor offset", stated.offset)
    lag = stated.lag * settings.sensor_lag
    if case.air is not None:
        # A logger reads its channels in turn, and nothing times the air between two samples.
        timing = stated.lag * median(np.diff(case.air.time))
        # Undoing the air's lag magnifies its noise, which a free sensor lag would then smooth.
        air_lag = math.hypot(stated.lag * settings.air_lag, timing) if settings.air_lag else 0.0
        lag = lag if settings.air_lag else math.hypot(lag, timing)
        yield Doubt("air lag", "sensor lag", air_lag, settings.air_lag)
        if settings.air_scale is None:
            yield Doubt("air gain", "air temperature", stated.gain)
    yield Doubt("sensor lag", "sensor lag", lag, settings.sensor_lag)
    if case.air is not None or settings.t_ad is not None:
        yield Doubt("air offset", "air temperature", stated.air)
    if case.coolant is not None:
        yield Doubt("coolant offset", "air temperature", stated.air)
        yield Doubt("coolant gain", "air temperature", stated.gain)


def _of_reflection(settings: Settings) -> Iterator[Doubt]:
    """Reflected walls that stay put lower the sensor's gain, and ones that follow the air show."""
    stated, faced = settings.uncertainties, settings.surroundings
    share = 0.0 if faced == "same" else stated.reflection
    if faced == "air":
        yield Doubt("sensor gain", "sensor gain", stated.gain)
        yield Doubt("reflection", "radiation", share / 2, share)
    elif isinstance(faced, str | None):
        yield Doubt("sensor gain", "sensor gain", math.hypot(stated.gain, share))
        yield Doubt("reflection", "radiation", share)
    else:
        yield Doubt("sensor gain", "sensor gain", math.hypot(stated.gain, share / 2), -share)


def _of_radiation(case: Case, exchange: Exchange) -> Iterator[Doubt]:
    """`radiation` multiplies the stated exchange. `cool walls` is a loss, in W/m²K, to walls
    that stay at the initial temperature: it shows as a surface that falls short of a known Tad.
    `warming walls` is how much of that loss they give back as they slowly follow the air.
    `lining` is the effusivity of walls that follow it closely.
    """
    settings = case.settings
    stated = settings.surroundings
    share = either(settings.uncertainties.radiation, 1 if stated is None else UNKNOWN_ONCE_STATED)
    if stated is not None:
        yield Doubt("radiation", "radiation", share, float(stated != "same"))
    is_size_known = settings.air_scale is None and (case.air or settings.t_ad is not None)
    has_no_start = settings.is_uneven and case.fluid is not None
    if stated in (None, "air", "same") and is_size_known and not has_no_start:
        yield Doubt("cool walls", "radiation", share * exchange.initial)
    if stated == "air" and case.air is not None and case.fluid is None:
        width = share / UNKNOWN_ONCE_STATED * (settings.lining or _HEAVIEST_FOAM)
        yield Doubt("lining", "radiation", width, settings.lining)
    if stated is None and case.air is not None and case.fluid is None:
        for index in range(len(exchange.paces)):
            yield Doubt(
                "warming walls", "radiation", _WARMING * share * exchange.initial, layer=index
            )
