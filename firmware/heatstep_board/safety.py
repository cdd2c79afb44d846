"""The checks that find a thermal fault in one head by watching it, without changing its power."""

_COLDEST, _HOTTEST = -20.0, 125.0  # °C: a lab is not colder, and the sensor reads no hotter
_LARGEST_JUMP = 3.0  # K between two readings, which a few grams of copper can't make
_STEADY_AFTER_JUMP_MS = 2000

_NO_RISE_MS = 20_000  # at full power. A sound head warms by about 10 K in that time.
_LEAST_RISE = 0.5  # K

_COASTING_MS = 6000  # the die goes on rising for a while after its heater goes off
_WINDOW_MS = 5000
_STILL_RISING = 0.6  # of the window before; coasting dies away faster
_ABOVE_AIR = 2.0  # K


class Plausibility:
    def __init__(self) -> None:
        self._last: float | None = None
        self._doubt_ms = 0

    def accepts(self, die: float, elapsed_ms: int) -> bool:
        jumped = self._last is not None and abs(die - self._last) > _LARGEST_JUMP
        self._last = die
        if jumped or not _COLDEST < die < _HOTTEST:
            self._doubt_ms = _STEADY_AFTER_JUMP_MS
        elif self._doubt_ms > 0:
            self._doubt_ms -= elapsed_ms
        return self._doubt_ms <= 0

    def forget(self) -> None:
        """After a gap in the readings, a change is no jump."""
        self._last = None


class FirstRise:
    """Heat goes in and the die never warms: the heater has no supply, or is not on its sleeve.

    A sound head levels off at any duty, so only its first rise can be asked for.
    """

    def __init__(self) -> None:
        self.restart()

    def restart(self) -> None:
        self._heat_ms, self._lowest = 0.0, _HOTTEST
        self.has_risen = False

    def is_overdue(self, die: float, duty: float, elapsed_ms: int) -> bool:
        self._lowest = min(self._lowest, die)
        self.has_risen = die > self._lowest + _LEAST_RISE
        self._heat_ms += duty * elapsed_ms
        return self._heat_ms > _NO_RISE_MS


class RiseAboveAir:
    """The die keeps rising with its heater off, and the air is too cool to be the cause."""

    def __init__(self) -> None:
        self.restart()

    def restart(self) -> None:
        self._left_ms = _COASTING_MS
        self._start: float | None = None
        self._last_rise = 0.0

    def is_tripped(self, die: float, duty: float, air: "float | None", elapsed_ms: int) -> bool:
        if duty:
            if self._left_ms != _COASTING_MS:
                self.restart()
            return False
        self._left_ms -= elapsed_ms
        if self._left_ms > 0:
            return False
        start, before = self._start, self._last_rise
        self._left_ms += _WINDOW_MS
        self._start, self._last_rise = die, 0.0
        if start is None or air is None or start <= air + _ABOVE_AIR:
            return False
        rise = self._last_rise = die - start
        return before > _LEAST_RISE and rise > max(_LEAST_RISE, _STILL_RISING * before)
