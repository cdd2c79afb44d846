"""Each pixel's history in about a hundred bytes, and the peaks that show in it."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from heatstep.arrays import BoolArray, FloatArray
from heatstep.maps.infrared.streaming import Images
from heatstep.maps.masks import usual

Picture = NDArray[np.uint8]
_Single = NDArray[np.float32]

_BINS = 128
_GROUPS = 6  # in a bin
_FAINTEST = 6.0  # grey levels
_NOISE_MARGIN = 3.0  # standard deviations, on each of a top and a foot
_OF_OWN_RANGE = 0.25
_OF_BRIGHT_RANGE = 0.12  # fainter than this is a neighbour's light, spread by lens or codec
_WINDOW_LEVEL = 0.3  # of the prominence
_CHUNK = 65_536  # pixels


class Outline:
    """`levels` (bin, pixel) holds the brightest of each bin's groups of averaged frames.

    Averaging quiets the noise, and taking the brightest keeps a peak that is narrower than a bin.
    """

    def __init__(self, pictures: Iterable[Picture], positions: FloatArray) -> None:
        along = (positions - positions[0]) / np.ptp(positions) * _BINS * _GROUPS
        groups = np.minimum(along.astype(int), _BINS * _GROUPS - 1)
        self.bins = np.unique(groups // _GROUPS, return_inverse=True)[1]
        _, group_of, sizes = np.unique(groups, return_inverse=True, return_counts=True)
        self.averaged = np.bincount(self.bins, sizes[group_of]) / np.bincount(self.bins)
        ends = np.diff(groups, append=-1) != 0
        for index, picture in enumerate(pictures):
            frame = picture.ravel().astype(np.float32)
            if index == 0:
                self.shape = picture.shape
                self.levels = np.zeros((len(self.averaged), frame.size), np.uint8)
                total, jitter, previous = np.zeros_like(frame), np.zeros_like(frame), frame
            total += frame
            jitter += np.abs(frame - previous)
            previous = frame
            if ends[index]:
                level = self.levels[self.bins[index]]
                mean = total / np.float32(sizes[group_of[index]]) + np.float32(0.5)
                np.maximum(level, mean.astype(np.uint8), out=level)
                total[:] = 0
        self.range = np.ptp(self.levels, axis=0).astype(np.float32)
        # A peak's own rise and fall are not noise.
        self.noise = 0.886 * np.maximum(jitter - 2 * self.range, 0) / len(positions)


class Sightings(NamedTuple):
    """The first four are (band, pixel). A peak lies in the bins from `first` to `last`."""

    first: NDArray[np.int16]
    last: NDArray[np.int16]
    base: _Single
    prominence: _Single
    peaks: NDArray[np.uint8]
    is_cut: BoolArray


def sight(outline: Outline, bands: int) -> Sightings:
    """The first `bands` peaks of each pixel, and how many it has."""
    least = max(_FAINTEST, _OF_BRIGHT_RANGE * usual(outline.range, 90))
    parts = []
    for start in range(0, len(outline.range), _CHUNK):
        some = slice(start, start + _CHUNK)
        levels = outline.levels[:, some].astype(np.float32)
        slack = np.outer(_NOISE_MARGIN / np.sqrt(outline.averaged), outline.noise[some])
        swing = np.maximum(_OF_OWN_RANGE * outline.range[some], least)
        tops, count, is_cut = _tops(levels - slack, levels + slack, swing, bands + 1)
        windows = [_window(levels, tops, band) for band in range(bands)]
        parts.append([*(np.array(each) for each in zip(*windows, strict=True)), count, is_cut])
    return Sightings(*(np.concatenate(each, axis=-1) for each in zip(*parts, strict=True)))


def _tops(
    at_least: Images, at_most: Images, swing: _Single, most: int
) -> tuple[NDArray[np.intp], NDArray[np.uint8], BoolArray]:
    """The bins of the first tops with a sure rise and fall of `swing` about them, or else −1."""
    size = len(swing)
    tops, count = np.full((most, size), -1), np.zeros(size, np.uint8)
    is_up, top = np.zeros(size, bool), np.zeros(size, int)
    high, low, began_high = at_least[0], at_most[0], np.zeros(size, bool)
    for index, (floor, ceiling) in enumerate(zip(at_least, at_most, strict=True)):
        rose = ~is_up & (floor > low + swing)
        fell = is_up & (ceiling < high - swing)
        began_high |= ~is_up & (count == 0) & (ceiling < at_least[0] - swing)
        noted = np.flatnonzero(fell & (count < most))
        tops[count[noted], noted] = top[noted]
        count += fell
        is_higher = rose | (is_up & (floor > high))
        high, top = np.where(is_higher, floor, high), np.where(is_higher, index, top)
        low = np.where(fell, ceiling, np.minimum(low, ceiling))
        is_up ^= rose | fell
    # After a peak that the start cut off, the next is not the first band.
    tops[:, began_high] = -1
    return tops, count, is_up | began_high


def _window(
    levels: _Single, tops: NDArray[np.intp], band: int
) -> tuple[NDArray[np.int16], NDArray[np.int16], _Single, _Single]:
    index, top = np.arange(len(levels))[:, None], tops[band]
    before = (index < top) & (index > (tops[band - 1] if band else -1))
    after = (index > top) & (index < np.where(tops[band + 1] < 0, len(levels), tops[band + 1]))
    # Crystals stay brighter past their band than before it, so the higher foot counts.
    base = np.maximum(*(levels.min(axis=0, where=side, initial=255) for side in (before, after)))
    prominence = np.maximum(levels[top, np.arange(len(top))] - base, 1)
    is_low = levels <= base + _WINDOW_LEVEL * prominence
    first = np.where(is_low & before, index, 0).max(axis=0)
    last = np.where(is_low & after, index, len(levels)).min(axis=0)
    return first.astype(np.int16), np.where(top < 0, -1, last).astype(np.int16), base, prominence
