"""From the histories of a sensor and its reference to points that a line can be fitted to."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from heatstep.arrays import FloatArray
from heatstep.errors import InputError
from heatstep.records.series import Series

AVERAGING = 30.0  # s, as Cho et al. do
STEADY = 0.1  # K of drift in that time
SAME_LEVEL = 0.5  # K
_FEWEST_SAMPLES = 5
_STRETCHES = 12  # across a transient's range
_NEAR_BATH = 3.0  # K
_HOLE = 5  # usual steps without a sample


class Point(NamedTuple):
    """Means in °C. `noise` is the standard error of their difference, or NaN if not known."""

    reference: float
    reading: float
    noise: float


def usual_step(time: FloatArray) -> float:
    steps = np.diff(time)
    return float(np.median(steps[steps > 0])) if (steps > 0).any() else 0.0


def is_steady(window: Series) -> bool:
    """Whether it neither drifts nor wanders by more than `STEADY`, beyond what noise explains."""
    noise = float(np.std(np.diff(window.values))) / math.sqrt(2)
    chance = 3 * noise * math.sqrt(12 / len(window.time))
    # A lone step would pass for noise, so the allowance has a ceiling.
    return _drift(window) < STEADY + min(chance, 2 * STEADY) and (
        float(np.std(window.values)) < STEADY + 1.5 * noise
    )


def steady_points(sensor: Series, reference: Series) -> list[Point]:
    """The steadiest window at each level that both held, in order of time."""
    length = max(AVERAGING, (_FEWEST_SAMPLES + 1) * usual_step(sensor.time))
    length = max(length, (_FEWEST_SAMPLES + 1) * usual_step(reference.time))
    levels: list[list[tuple[float, Point]]] = []
    for start in np.unique(sensor.time // (length / 10)) * (length / 10):
        own, true = (_window(each, start, length) for each in (sensor, reference))
        if own and true and is_steady(true) and is_steady(own):
            noise = math.hypot(_standard_error(own.values), _standard_error(true.values))
            point = Point(float(true.values.mean()), float(own.values.mean()), noise)
            if not levels or abs(point.reference - levels[-1][0][1].reference) > SAME_LEVEL:
                levels.append([])
            levels[-1].append((_drift(true) + _drift(own), point))
    return [min(level)[1] for level in levels]


def bath_points(sensor: Series, temperatures: Sequence[float]) -> list[Point]:
    """Each stated temperature with the one level that the sensor held near it."""
    held, points = steady_points(sensor, sensor), []
    for temperature in temperatures:
        near = [each for each in held if abs(each.reading - temperature) < _NEAR_BATH]
        readings = [each.reading for each in near]
        if not near:
            listed = ", ".join(f"{each.reading:.1f}" for each in held) or "none"
            raise InputError(
                f"It never held steady for {AVERAGING:g} s within {_NEAR_BATH:g} K of "
                f"{temperature:g} °C (steady levels: {listed}). Leave it in each bath for longer."
            )
        if max(readings) - min(readings) > 2 * STEADY:
            raise InputError(
                f"It held both {min(readings):.1f} and {max(readings):.1f} °C, and either could be "
                f"the bath at {temperature:g} °C. Keep baths {_NEAR_BATH:g} K from the room's "
                "temperature and from each other, or use a reference thermocouple."
            )
        points.append(Point(temperature, float(np.mean(readings)), near[0].noise))
    return points


def paired(
    sensor: Series, sensor_lag: float, reference: Series, reference_lag: float
) -> tuple[Series, Series]:
    """Both on the sensor's times, each passed through the other's lag so that they trail alike."""
    after = np.searchsorted(reference.time, sensor.time).clip(1, len(reference.time) - 1)
    gap = reference.time[after] - reference.time[after - 1]
    inside = (sensor.time >= reference.time[0]) & (sensor.time <= reference.time[-1])
    keep = inside & (gap <= _HOLE * usual_step(reference.time))
    sensor = _lagged(sensor, reference_lag).where(keep)
    return sensor, Series(sensor.time, _lagged(reference, sensor_lag).at(sensor.time))


def transient_points(sensor: Series, reference: Series) -> tuple[list[Point], float]:
    """Means over stretches of two paired histories, and the fastest rate between them in K/s.

    Stretches follow time, so that heating and cooling can disagree and be seen to.
    """
    time, true = reference
    width = float(np.ptp(true)) / _STRETCHES if len(true) else 0.0
    edges = [0]
    for index in range(len(time) - _FEWEST_SAMPLES):
        first = edges[-1]
        is_full = abs(true[index] - true[first]) > width or time[index] - time[first] > AVERAGING
        if is_full and index - first >= _FEWEST_SAMPLES:
            edges.append(index)
    if len(edges) < 3:
        raise InputError("It has too few samples beside the reference's. Record for longer.")
    parts = [slice(*pair) for pair in pairwise([*edges, len(time)])]
    own = sensor.values
    points = [
        Point(float(true[p].mean()), float(own[p].mean()), _standard_error(own[p] - true[p]))
        for p in parts
    ]
    rises = np.abs(np.diff([each.reference for each in points]))
    steps = np.diff([time[part].mean() for part in parts])
    return points, float((rises[steps > 0] / steps[steps > 0]).max(initial=0))


def _lagged(series: Series, lag: float) -> Series:
    """Through a first-order lag, exactly for a history that is straight between samples."""
    if not lag:
        return series
    steps = np.maximum(np.diff(series.time), 1e-9) / lag
    inputs = np.diff(series.values) * -np.expm1(-steps) / steps
    behind = [0.0]
    for decay, change in zip(np.exp(-steps).tolist(), inputs.tolist(), strict=True):
        behind.append(behind[-1] * decay + change)
    return Series(series.time, series.values - np.array(behind))


def _window(series: Series, start: float, length: float) -> Series | None:
    """None unless it is well filled."""
    first, last = np.searchsorted(series.time, [start, start + length])
    time = series.time[first:last]
    if len(time) < _FEWEST_SAMPLES or np.diff([start, *time, start + length]).max() > length / 4:
        return None
    return Series(time, series.values[first:last])


def _drift(window: Series) -> float:
    centred = window.time - window.time.mean()
    return abs(float(centred @ window.values / (centred @ centred) * np.ptp(centred)))


def _standard_error(values: FloatArray) -> float:
    return float(np.std(values, ddof=1)) / math.sqrt(len(values))
