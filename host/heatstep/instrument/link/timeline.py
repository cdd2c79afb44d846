"""One timeline across resets of the board. It runs on the board's clock, which is the steadier."""

from collections import deque

_WINDOW = 100  # frames
_SHORTEST_FOR_DRIFT = 120.0  # s


class Timeline:
    """The host's clock only bridges a reset. `offset_us` turns board time into this time."""

    def __init__(self) -> None:
        self.offset_us = 0
        self.end_us = 0
        self._delays: deque[float] = deque(maxlen=_WINDOW)
        self._first: tuple[float, float] | None = None

    def saw(self, time_us: int, host_time: float) -> None:
        """Something that happened at `time_us` has reached the host."""
        self.end_us = max(self.end_us, time_us)
        self._delays.append(host_time - time_us / 1e6)
        if self._first is None and len(self._delays) == _WINDOW:
            self._first = host_time, min(self._delays)

    def at(self, host_time: float) -> float:
        """In seconds. The least delay of late is nearest the truth, whatever the drift before."""
        if not self._delays:
            return self.end_us / 1e6
        return max(host_time - min(self._delays), self.end_us / 1e6)

    def restart(self, board_us: int, host_time: float) -> None:
        # In whole milliseconds, so that the Fourier guard rounds alike on both sides.
        self.offset_us = -1000 * ((board_us - round(self.at(host_time) * 1e6)) // 1000)
        self.end_us = board_us + self.offset_us
        self._delays.clear()
        self._first = None

    def drift_ppm(self, host_time: float) -> float | None:
        """How much faster than the host's the board's clock has run."""
        if self._first is None or host_time - self._first[0] < _SHORTEST_FOR_DRIFT:
            return None
        return 1e6 * (self._first[1] - min(self._delays)) / (host_time - self._first[0])
