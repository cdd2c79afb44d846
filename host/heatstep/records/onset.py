"""Where a signal leaves its starting level."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from heatstep.arrays import FloatArray
from heatstep.records.cleaning import median, resolution, slow_scatter
from heatstep.records.series import Series

LONGEST_BASELINE = 60.0  # s, or a fifth of the run. Older samples say more of drift than of Ti.
_SMALLEST_RISE = 0.05  # K
_LONGEST_UNSEEN = 0.25  # of the record: how long before its first sample the onset is sought
_TREND_POINTS = 1000
_FOOT = 0.4  # of the rise


class Departure(NamedTuple):
    """The onset is a first estimate. It surely lies between `earliest` and `latest`."""

    level: float
    rise: float
    onset: float
    earliest: float
    latest: float


def find_departure(series: Series) -> Departure | None:
    """The start of the main change in a signal, or None if it is flat within its noise."""
    time, values = series
    sigma = slow_scatter(values)
    stride = len(values) // _TREND_POINTS + 1
    trend = median_filter(values[::stride], len(values) // stride // 100 * 2 + 3, mode="nearest")
    level = median(values[:5])
    step, least = median(np.diff(time)), 1.5 * min(resolution(values), 1.0)
    for _ in range(2):  # the second pass has the baseline to take the level from
        rise = float(trend[np.argmax(np.abs(trend - level))] - level)
        if abs(rise) <= max(5 * sigma, _SMALLEST_RISE, least):
            return None
        halfway = stride * int(np.argmax((trend - level) / rise >= 0.5))
        progress = (median_filter(values[: halfway + 3], 5, mode="nearest") - level) / rise
        threshold = min(max(4 * sigma / abs(rise), 0.02), 0.2)
        first, second = (_last_below(progress[:halfway], n * threshold) for n in (1, 2))
        climb = float(time[second] - time[first])
        # Any growth up to t^2.5 began within four such climbs of the first crossing.
        earliest = float(time[first]) - 4 * climb - 3 * step
        baseline = values[(time < earliest) & (time > earliest - LONGEST_BASELINE)]
        level = median(baseline) if len(baseline) >= 5 else level
    if earliest < time[0] and time[first] - time[0] <= 2 * climb:
        # The signal was never seen at rest, so it may have set off well before the record did.
        earliest = min(earliest, float(time[0] - _LONGEST_UNSEEN * (time[-1] - time[0])))
    onset = max(float(time[first]) - climb, float(time[0]))
    # A drift in the baseline may be what made the first crossing.
    latest = float(time[min(max(first + 2, second + 1), len(time) - 1)])
    return Departure(level, rise, onset, earliest, latest)


def foot(series: Series, departure: Departure, lag: float) -> float:
    """The onset of a measured stream: where a parabola through its early rise meets its level."""
    time, values = series
    progress = (values - departure.level) / departure.rise
    top = int(np.argmax((time >= departure.latest) & (progress >= _FOOT)))
    first = int(np.searchsorted(time, departure.earliest))
    rising = (time[: top + 1] > departure.onset) & (progress[: top + 1] < 2 * _FOOT)
    if np.count_nonzero(rising) < 3:  # a jump
        return departure.onset
    progress = (progress + lag * np.gradient(progress, time))[first : top + 1]
    time = time[first : top + 1]

    def misfit(onset: float) -> float:
        elapsed = np.maximum(time - onset, 0) / (time[-1] - onset)
        design = np.stack([elapsed, elapsed**2], axis=1)
        return float(np.sum((design @ np.linalg.lstsq(design, progress)[0] - progress) ** 2))

    low, high = float(time[0]), min(departure.latest, float(time[-3]))
    for _ in range(3):
        onsets = np.linspace(low, high, 13)
        best = int(np.argmin([misfit(onset) for onset in onsets]))
        low, high = onsets[max(best - 1, 0)], onsets[min(best + 1, len(onsets) - 1)]
    return float(onsets[best])


def _last_below(progress: FloatArray, threshold: float) -> int:
    below = np.flatnonzero(progress < threshold)
    return int(below[-1]) if len(below) else 0
