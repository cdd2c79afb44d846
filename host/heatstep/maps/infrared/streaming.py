"""The one pass over a sequence. All that follows works on a few dozen images."""

import mmap
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from heatstep.arrays import FloatArray

Images = NDArray[np.floating[Any]]
Progress = Callable[[float], None]

_CHUNK_BYTES = 64_000_000
_SPREAD_FRAMES, _LAST_FRAMES = 12, 3
_MOSTLY_MISSING = 0.25
_SAMPLED_PIXELS, _MOST_SAMPLED = 400, 4_000_000


class Frames(Protocol):
    """Temperatures (time, y, x) in °C that can be sliced in time: an array, or a file's reader."""

    @property
    def shape(self) -> tuple[int, ...]: ...

    def __getitem__(self, frames: slice, /) -> Any: ...


class Projected(NamedTuple):
    """`sums` is (vector, pixel). `kept` holds a few whole frames, ending with the last three.

    `sample` is (frame, pixel), for a few hundred pixels.
    """

    sums: Images
    kept: Images
    sample: Images


def floating(values: Any) -> Images:
    """With NaN where masked, and without a copy if they need none."""
    if np.asarray(values).dtype not in (np.float32, np.float64):
        values = np.asanyarray(values).astype(np.float32)
    return np.asarray(np.ma.filled(values, np.nan))


def chunks(frames: Frames, progress: Progress | None = None) -> Iterator[tuple[slice, Images]]:
    """Floating (frame, pixel) arrays, with NaN where masked."""
    count, pixels = frames.shape[0], frames.shape[1] * frames.shape[2]
    size = max(_CHUNK_BYTES // (4 * pixels), 1)
    if type(frames) is np.ndarray and frames.flags.c_contiguous and frames.dtype.char in "fd":
        size = count if progress is None else 4 * size  # it needs no copy
    for start in range(0, count, size):
        span = slice(start, min(start + size, count))
        yield span, floating(frames[span]).reshape(-1, pixels)
        _release(frames)
        if progress:
            progress(span.stop / count)


def project(frames: Frames, vectors: FloatArray, progress: Progress | None) -> Projected:
    """`vectors` (vector, time) times the frames. A pixel that is mostly missing gives NaN."""
    count = frames.shape[0]
    spread = np.linspace(0, count - 1, _SPREAD_FRAMES).astype(int)
    wanted = np.union1d(spread, np.arange(max(count - _LAST_FRAMES, 0), count))
    pixels = frames.shape[1] * frames.shape[2]
    sums: Images | None = None
    kept = np.empty((len(wanted), pixels), np.float32)
    # Steps of the golden ratio follow no row or column.
    places = np.arange(min(_SAMPLED_PIXELS, _MOST_SAMPLED // count)) * 0.6180339887 % 1
    sampled = np.unique((pixels * places).astype(int))
    sample = np.empty((count, len(sampled)), np.float32)
    missing = np.zeros(pixels, np.int32)
    last = np.full(pixels, np.nan, np.float32)
    with np.errstate(invalid="ignore", over="ignore"):
        for span, chunk in chunks(frames, progress):
            weights = vectors[:, span].astype(chunk.dtype)
            part = weights @ chunk
            holed = np.flatnonzero(~np.isfinite(part[0]))
            before, last = last, chunk[-1].astype(np.float32)
            step = max(_CHUNK_BYTES // 64 // len(chunk), 1)
            for start in range(0, len(holed), step):
                some = holed[start : start + step]
                missing[some] += np.count_nonzero(~np.isfinite(chunk[:, some]), axis=0)
                bridged = _bridged(chunk[:, some], before[some])
                part[:, some], last[some] = weights @ bridged, bridged[-1]
            here = (wanted >= span.start) & (wanted < span.stop)
            kept[here] = chunk[wanted[here] - span.start]
            sample[span] = chunk.take(sampled, axis=1)
            sums = part if sums is None else np.add(sums, part, out=sums)
    assert sums is not None
    sums[:, missing > _MOSTLY_MISSING * count] = np.nan
    return Projected(sums, kept, sample)


def _bridged(chunk: Images, before: Images) -> Images:
    """Holes filled along time, by a line between their neighbours."""
    values = np.concatenate([before[None], chunk])
    is_there, rows = np.isfinite(values), np.arange(len(values))[:, None]
    earlier = np.maximum.accumulate(np.where(is_there, rows, -1))
    later = np.minimum.accumulate(np.where(is_there, rows, len(values))[::-1])[::-1]
    earlier = np.where(earlier < 0, later, earlier).clip(max=len(values) - 1)
    later = np.where(later == len(values), earlier, later)
    first, second = (np.take_along_axis(values, each, axis=0) for each in (earlier, later))
    share = (rows - earlier) / np.maximum(later - earlier, 1)
    return np.asarray(first + share * (second - first), chunk.dtype)[1:]


def _release(frames: Frames) -> None:
    """A mapped file's pages would otherwise count as our memory until the end."""
    mapping = getattr(frames, "_mmap", None)
    if mapping and getattr(frames, "mode", "") == "r" and hasattr(mmap, "MADV_DONTNEED"):
        mapping.madvise(mmap.MADV_DONTNEED)
