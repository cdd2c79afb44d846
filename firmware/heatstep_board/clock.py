"""Time since boot, carried past the ticks' wrap at 2^30 µs."""

import time

TYPE_CHECKING = False
if TYPE_CHECKING:
    from time import _TicksUs  # type: ignore[attr-defined]

    Ticks = _TicksUs  # microseconds that wrap, for `ticks_diff` and `ticks_add` alone


class Clock:
    """`ticks` is the moment of the last `update`, which must come at least every 8 minutes."""

    def __init__(self) -> None:
        self.ticks = time.ticks_us()
        self.seconds = self.microseconds = 0

    def update(self) -> None:
        now = time.ticks_us()
        self.microseconds += time.ticks_diff(now, self.ticks)
        self.ticks = now
        if self.microseconds >= 1_000_000:
            self.seconds += self.microseconds // 1_000_000
            self.microseconds %= 1_000_000
