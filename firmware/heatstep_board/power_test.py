"""Tells a heater's doing from the air's, by halving the power for 8 s in every 16.

Time is counted in beats of 4 s, which all heads share, so that two tests never cancel. The power
is halved in the first two beats of every four. The die lags by about a beat, so its rise is taken
from one odd beat to the next. If it follows the power, those rises alternate. Their second
difference shows that, and is nearly blind to the smooth curve that the air makes.
"""

BEAT_SECONDS = 4

_SMOOTHING_MS = 1000
_RETURNING = 0.1  # K in two beats towards the set point, which needs no test
# K of second difference. The drawn head gives about 2.5, and 0.7 with twice the mass and lag.
_FOLLOWS, _IGNORES = 0.3, 0.15
_ALIKE = 3  # the largest ratio of one swing to the next. A change in the air dies away faster.
_QUIET_NEEDED = 2
_RETEST_AFTER = 2.0  # K farther from the set point
_RETEST_BEATS = 150
_SUDDEN = 0.5  # K more in one beat than in the last, which voids an answer of no


class PowerTest:
    """Is stepped while a head is out of band with its heater at the end of its range.

    `away` is 1 above the band and -1 below it. `follows` is the last answer, or None, and takes
    `swings_needed` swings in a row to be true. While `is_deciding`, the duty must not change.
    """

    def __init__(self, away: int, swings_needed: int) -> None:
        self._away, self._swings_needed = away, swings_needed
        self.restart()

    def restart(self) -> None:
        self.follows: bool | None = None
        self.is_watching = False
        self._die = self._nearest = self._at_beat = self._beat_rise = 0.0
        self._beat = self._rests_until = 0
        self._stop()

    def _stop(self) -> None:
        self.is_halved = self.is_deciding = self.is_running = False
        self._mark: float | None = None
        self._rises: list[float] = []
        self._swings = self._quiet = 0
        self._swing = 0.0

    def step(self, die: float, elapsed_ms: int, beat: int) -> None:
        if not self.is_watching:
            self.is_watching, self._beat = True, beat
            self._die = self._at_beat = die
        self._die += (die - self._die) * elapsed_ms / (elapsed_ms + _SMOOTHING_MS)
        if beat == self._beat:
            return
        before, self._beat_rise = self._beat_rise, self._away * (self._die - self._at_beat)
        self._beat, self._at_beat = beat, self._die
        if self.follows is False and self._beat_rise > before + _SUDDEN:
            self.restart()
        elif beat < self._rests_until:
            self._nearest = min(self._nearest, self._away * self._die)
            if self._away * self._die > self._nearest + _RETEST_AFTER:
                self._rests_until = 0
        elif beat & 1:
            self._measure(beat & 2 == 0)
        self.is_halved = self.is_running and beat & 2 == 0

    def _measure(self, was_full: bool) -> None:
        mark, self._mark = self._mark, self._die
        if mark is None:
            return
        rise, rises = self._die - mark, self._rises
        if not self.is_running:
            if not was_full and self._away * rise > -_RETURNING:
                self.is_running = self.is_deciding = True
            return
        rises.append(rise)
        if len(rises) == 3:
            swing = rises[0] - 2 * rises[1] + rises[2]
            del rises[0]
            self._judge(swing if was_full else -swing)

    def _judge(self, swing: float) -> None:
        is_alike = self._swing / _ALIKE < swing < self._swing * _ALIKE
        self._swings = 0 if swing < _FOLLOWS else self._swings + 1 if is_alike else 1
        self._quiet = self._quiet + 1 if abs(swing) < _IGNORES else 0
        self._swing, self.is_deciding = swing, self._swings > 0
        if self._swings == self._swings_needed or self._quiet == _QUIET_NEEDED:
            self.follows = self._swings > 0
            self._rests_until, self._nearest = self._beat + _RETEST_BEATS, self._away * self._die
            self._stop()
        elif self._swings > 1:
            self.follows = None
