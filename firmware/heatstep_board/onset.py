"""Marks the onset, runs the Fourier guard from it, and shows both on the sync output and LED."""

from time import ticks_us

from machine import Pin

from heatstep_board.boards.pin_map import PinMap
from heatstep_board.stream import Stream
from heatstep_shared import codes, fourier_guard

TYPE_CHECKING = False
if TYPE_CHECKING:
    from heatstep_board.clock import Ticks

_BASELINE_SECONDS = 60
_QUIET_SHARE = 0.25  # of the rise that marks an onset
_SAMPLES_TO_CONFIRM = 3

# One bit for each tenth of a second: idle, armed, running, warning, exceeded.
_BLINKS = (0b0000000000, 0b0000000001, 0b1111111111, 0b0000011111, 0b0101010101)


class Onset:
    """`rise` is the change of the air, in K and either way, that marks it. 0 means never."""

    def __init__(self, pins: PinMap, stream: Stream, limit_ms: int, rise: float) -> None:
        self._stream, self._rise = stream, rise
        self._quiet = _QUIET_SHARE * rise
        self.read_trigger = Pin(pins.trigger, Pin.IN, Pin.PULL_DOWN).value
        self._sync = Pin(pins.sync, Pin.OUT, value=0)
        self._led = Pin(pins.led, Pin.OUT, value=0)
        self._guard = fourier_guard.FourierGuard(limit_ms)
        self._is_synced = False
        self.arm(False, None)

    def arm(self, armed: bool, known: "tuple[int, int] | None") -> None:
        """Starts afresh, or from an onset that the host remembers from before a reset."""
        self._guard.armed, self._guard.onset = armed, known
        self._source = codes.NO_ONSET if known is None else codes.BY_HOST
        self.steady_level = 1  # so that a trigger that is already high must fall first
        self._baseline: float | None = None
        self._samples_beyond = 0
        self._edge = self._last_quiet = (0, 0)
        self._set_sync(False)

    def watch_trigger(self, level: int) -> None:
        """For a pass in which `read_trigger` is not `steady_level`, which is -1 at an edge."""
        if level and self.steady_level < 0:  # high for a second pass, so not a spike
            self._mark(self._edge, codes.BY_TRIGGER)
        elif level:
            self._edge, level = self._stream.time_of(ticks_us()), -1
        self.steady_level = level

    def watch_air(self, air: float, period: float, ticks: "Ticks") -> None:
        """`ticks` is the moment of the sample, and `period` the seconds between samples."""
        if not (self._rise and self._guard.armed) or self._source:
            return
        baseline = air if self._baseline is None else self._baseline
        change = air - baseline
        self._baseline = baseline + change * period / _BASELINE_SECONDS
        change = abs(change)
        if change < self._quiet:
            self._last_quiet = self._stream.time_of(ticks)
        self._samples_beyond = self._samples_beyond + 1 if change > self._rise else 0
        if self._samples_beyond == _SAMPLES_TO_CONFIRM:
            # The air had begun to move before it left the quiet band.
            seconds, milliseconds = self._last_quiet
            milliseconds -= int(500 * period)
            self._mark((seconds + milliseconds // 1000, milliseconds % 1000), codes.BY_AIR)

    def report(self) -> None:
        """Fills in the header of the frame that is about to close."""
        header = self._stream.header
        header.guard = self._guard.state(header.seconds, header.microseconds // 1000)
        header.onset_source, header.onset = self._source, self._guard.onset or (0, 0)
        self._led.value(_BLINKS[header.guard] >> header.sequence % 10 & 1)

    def _mark(self, when: "tuple[int, int]", source: int) -> None:
        if self._guard.armed and not self._source:
            self._guard.onset, self._source = when, source
            self._set_sync(True)

    def _set_sync(self, level: bool) -> None:
        if level != self._is_synced:
            self._sync.value(level)
            self._stream.add(codes.SYNC, codes.OK, int(level))
            self._is_synced = level
