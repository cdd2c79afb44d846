"""Gathers samples into frames, and keeps the last seven seconds of them for resending."""

from array import array
from struct import pack_into
from time import ticks_diff, ticks_us

from heatstep_board.clock import Clock
from heatstep_shared import frames
from heatstep_shared.frames import FARTHEST_SAMPLE_US, LARGEST_FRAME, SAMPLE, SAMPLE_SIZE, TICK_US

TYPE_CHECKING = False
if TYPE_CHECKING:
    from heatstep_board.clock import Ticks

KEPT_FRAMES = 70
_PLACES = KEPT_FRAMES + 1  # and the one being filled


class Stream:
    """`header` belongs to the frame being filled. Its stream is 0 until the host configures."""

    def __init__(self) -> None:
        self._ring = memoryview(bytearray(_PLACES * LARGEST_FRAME))
        self._lengths = array("H", [0] * _PLACES)
        self.header = frames.Header(0)
        self._frame = self._room(0)
        self._place, self._start = frames.HEADER_SIZE, ticks_us()

    @property
    def oldest(self) -> int:
        return max(self.header.sequence - KEPT_FRAMES, 0)

    def open(self, clock: Clock, ticks: "Ticks") -> None:
        """The frame starts at `ticks`, which is a moment ago."""
        clock.update()
        header, microseconds = self.header, clock.microseconds + ticks_diff(ticks, clock.ticks)
        header.seconds = clock.seconds + microseconds // 1_000_000
        header.microseconds = microseconds % 1_000_000
        self._frame = self._room(header.sequence)
        self._place, self._start = frames.HEADER_SIZE, ticks

    def age_us(self) -> int:
        return ticks_diff(ticks_us(), self._start)

    def time_of(self, ticks: "Ticks") -> "tuple[int, int]":
        """Seconds and milliseconds since boot, of a moment near this frame."""
        milliseconds = (self.header.microseconds + ticks_diff(ticks, self._start)) // 1000
        return self.header.seconds + milliseconds // 1000, milliseconds % 1000

    def add(self, channel: int, status: int, value: int, ticks: "Ticks | None" = None) -> None:
        """`ticks` is the sample's moment, if that is not now."""
        offset = ticks_diff(ticks_us() if ticks is None else ticks, self._start)
        # After a long stall a sample has no time that fits, and no sample beats a wrong time.
        if self._place < LARGEST_FRAME and -FARTHEST_SAMPLE_US <= offset <= FARTHEST_SAMPLE_US:
            pack_into(SAMPLE, self._frame, self._place, channel, status, offset // TICK_US, value)
            self._place += SAMPLE_SIZE

    def close(self) -> None:
        place = self.header.sequence % _PLACES
        count = (self._place - frames.HEADER_SIZE) // SAMPLE_SIZE
        self._lengths[place] = frames.pack_header(self._frame, self.header, count)
        self.header.sequence += 1

    def frame(self, sequence: int) -> bytes:
        return bytes(self._room(sequence)[: self._lengths[sequence % _PLACES]])

    def _room(self, sequence: int) -> memoryview:
        start = sequence % _PLACES * LARGEST_FRAME
        return self._ring[start : start + LARGEST_FRAME]
