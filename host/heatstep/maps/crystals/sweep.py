"""The temperature at which a crystal is brightest, from a video of a slow sweep."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import isotonic_regression
from scipy.signal import savgol_filter

from heatstep.arrays import FloatArray
from heatstep.errors import InputError
from heatstep.maps.crystals.outlines import Picture
from heatstep.maps.crystals.peaks import find_peaks
from heatstep.maps.crystals.reduction import FEWEST_FRAMES
from heatstep.records.caution import Caution
from heatstep.records.series import Series

_SMALLEST_SWEEP = 0.5  # K
_MOST_BANDS = 2
_FAST = 0.05  # K/s
_UNEVEN = 0.2  # K


@dataclass(frozen=True)
class Band:
    """The median over `pixels`, of which 95 % lie from `low` to `high`. `rate` is in K/s."""

    temperature: float
    low: float
    high: float
    pixels: int
    rate: float


def calibrate_sweep(
    time: FloatArray, play: Callable[[range], Iterable[Picture]], log: Series
) -> tuple[list[Band], list[Caution]]:
    """Each band in the order met. A sweep that turns back meets each again."""
    first, stop = np.searchsorted(time, log.time[0]), np.searchsorted(time, log.time[-1], "right")
    if stop - first < FEWEST_FRAMES:
        raise InputError(
            f"The log runs from {log.time[0]:g} to {log.time[-1]:g} s, and the video from "
            f"{time[0]:g} to {time[-1]:g} s. Check that they share one clock."
        )
    time = time[first:stop]
    temperature = savgol_filter(log.at(time), len(time) // 100 * 2 + 1, min(len(time) // 100, 1))
    turn = int(np.argmax(np.abs(temperature - temperature[0])))
    if abs(temperature[turn] - temperature[0]) < _SMALLEST_SWEEP:
        raise InputError(
            "The logged temperature hardly changes during the video. Check its column."
        )
    bands: list[Band] = []
    for leg in (slice(0, turn + 1), slice(turn, len(time))):
        change = float(temperature[leg][-1] - temperature[leg][0])
        if abs(change) >= _SMALLEST_SWEEP and leg.stop - leg.start >= FEWEST_FRAMES:
            frames = range(first + leg.start, first + leg.stop)
            bands += _leg(time[leg], temperature[leg], np.sign(change), play, frames)
    if not bands:
        raise InputError(
            f"No pixel has a whole peak of green from {temperature.min():.4g} to "
            f"{temperature.max():.4g} °C. Sweep from below the crystals' band to well above it."
        )
    return bands, _cautions(bands)


def _leg(
    time: FloatArray,
    temperature: FloatArray,
    sign: float,
    play: Callable[[range], Iterable[Picture]],
    frames: range,
) -> list[Band]:
    positions = isotonic_regression(sign * temperature).x
    peaks = find_peaks(lambda: play(frames), positions, _MOST_BANDS)
    counts = np.bincount(peaks.count[np.isfinite(peaks.position[0])], minlength=1)
    if (count := int(counts.argmax())) > _MOST_BANDS:
        raise InputError("Most pixels peak more than twice. Keep the light and exposure steady.")
    bands = []
    for position in peaks.position[:count]:
        if (known := position[(peaks.count == count) & np.isfinite(position)]).size:
            low, median, high = np.percentile(sign * known, [2.5, 50, 97.5])
            near = np.interp(sign * median + np.array([-0.25, 0.25]), positions, time)
            rate = sign * 0.5 / (near[1] - near[0])
            bands.append(Band(float(median), float(low), float(high), known.size, float(rate)))
    return bands


def _cautions(bands: list[Band]) -> list[Caution]:
    cautions = []
    if (rate := max(abs(each.rate) for each in bands)) > _FAST:
        message = (
            f"The sweep is fast: each second between the two clocks, or of the sensor's lag, moves "
            f"the result by {rate:.2g} K. Sweep at under {60 * _FAST:g} K a minute."
        )
        cautions.append(Caution("sweep-fast", message))
    if (spread := max(each.high - each.low for each in bands) / 2) > _UNEVEN:
        message = (
            f"The pixels differ by ±{spread:.2g} K. Check that the plate is at one temperature, "
            "and that the light and the view meet all of it at one angle."
        )
        cautions.append(Caution("sweep-uneven", message))
    return cautions
