"""A folder of still pictures, played like a video."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from heatstep.errors import InputError
from heatstep.files.opening import first_bytes
from heatstep.files.options import SequenceOptions
from heatstep.files.sequences.folders import is_pattern, listing
from heatstep.files.sequences.names import with_names
from heatstep.files.sequences.stack import Stack
from heatstep.files.sequences.timing import timing
from heatstep.files.stills import JPEG, PICTURES, read_picture
from heatstep.files.video import MOST_PIXELS, Video

_ENDINGS = (".png", ".jpg", ".jpeg", ".tif", ".tiff", ".bmp")


class PictureSeries:
    """`path` is a folder, or a pattern such as run4/*.png. A skipped number is a lost frame."""

    def __init__(self, path: Path, options: SequenceOptions) -> None:
        self.files, _, cautions, named = listing(_pattern(path) if path.is_dir() else path)
        first = read_picture(self.files[0], in_colour=True)
        self.shape: tuple[int, int] = first.shape[0], first.shape[1]
        if self.shape[0] * self.shape[1] > MOST_PIXELS:
            raise InputError(f"{path} has pictures larger than 4K. Crop or shrink them.")
        self._depth = first.dtype
        self.has_coarse_colour = first_bytes(self.files[0], len(JPEG)) == JPEG
        stack = Stack(
            format="pictures",
            shape=(len(self.files), *self.shape),
            read=lambda start, stop: np.array([*self.pictures(range(start, stop))]),
        )
        clock = timing(path, with_names(path, stack, named, options), options)
        if clock.times is None:
            raise InputError(f"{path} holds stills, which have no times. Give their rate as --fps.")
        self.time, self.cautions = clock.times, (*cautions, *clock.cautions)

    def __str__(self) -> str:
        (rows, columns), count = self.shape, len(self.time)
        return f"{count} stills of {columns} × {rows} pixels over {self.time[-1]:.4g} s"

    def pictures(
        self, frames: range, progress: Callable[[float], None] | None = None
    ) -> Iterator[NDArray[np.uint8]]:
        """These frames as (y, x, colour), in red, green and blue."""
        for index in frames:
            if progress:
                progress((index + 1) / frames.stop)
            picture = self._read(self.files[index])
            if self._depth != np.uint8:
                picture = np.rint(np.nan_to_num(picture * self._gain).clip(0, 255))
            yield picture.astype(np.uint8, copy=False)

    def quantiser(self) -> float:
        return 0.0

    @cached_property
    def _gain(self) -> float:
        """A camera of 10 or 12 bits fills little of 16, so the brightest value sets the scale."""
        brightest = max(float(np.nanmax(self._read(each))) for each in self.files)
        return 255 / brightest if brightest > 0 else 1.0

    def _read(self, file: Path) -> NDArray[np.number]:
        picture = read_picture(file, in_colour=True)
        if picture.shape[:2] != self.shape or picture.dtype != self._depth:
            raise InputError(
                f"{file} differs in size or bit depth from {self.files[0].name}. Keep one run's "
                "pictures in a folder, or choose them with a pattern.",
                names_file=True,
            )
        return picture


def open_footage(path: Path, rate: float | None, frame_times: str | None) -> Video | PictureSeries:
    if path.is_dir() or (is_pattern(path) and not path.is_file()):
        return PictureSeries(path, SequenceOptions(fps=rate, frame_times=frame_times))
    if frame_times:
        raise InputError(f"--frame-times is for stills, and {path} is one file. Leave it out.")
    if first_bytes(path, 4).startswith(PICTURES):
        raise InputError(f"{path} is one picture. Give its folder, and the rate as --fps.")
    return Video(path, rate)


def _pattern(folder: Path) -> Path:
    """For the kind of picture that the folder has most of."""
    endings: Counter[str] = Counter()
    with suppress(OSError):
        endings.update(sorted(each.suffix.casefold() for each in folder.iterdir()))
    for ending, _ in endings.most_common():
        if ending in _ENDINGS:
            return folder / f"*{ending}"
    raise InputError(f"{folder} holds no PNG, JPEG, TIFF or BMP picture that can be read.")
