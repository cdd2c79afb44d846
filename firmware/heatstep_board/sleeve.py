"""Holds one head's sleeve at its set point, for as long as that is safe."""

from heatstep_board.pid import Pid
from heatstep_board.power_test import PowerTest
from heatstep_board.safety import FirstRise, Plausibility, RiseAboveAir
from heatstep_shared import codes

_LOST_AFTER_MS = 450  # without a reading
_LONGEST_STEP_MS = 1000  # a head that misses its turn has its heater off, so no more time counts
_SUSPECT_UNSEEN_MS = 15_000
_LONGEST_UNSEEN_MS = 300_000  # lets the other heads finish a run
_HIGHEST_LIMIT = 80.0  # °C, whatever the host asks
_RUNAWAY = 5.0  # K over the limit
_NEARLY_OFF, _NEARLY_FULL = 0.2, 0.9  # duties that leave room for the derivative's noise
_COLD = 30.0  # °C. A warmer head may have levelled off at full power before a restart.


class Sleeve:
    """After each `step`, `duty` is for the heater and `state` for the frame.

    `needs_power_cut` says that its own switch may have failed, so that only cutting the supply
    will help. `is_unwatched` says the same of a head that has long given no reading.
    """

    def __init__(self, settings: "dict[str, float]", latched: int) -> None:
        self._set_point, band = settings["set_point"], settings["band"]
        self._low, self._high = self._set_point - band, self._set_point + band
        self._limit = min(settings["limit"], _HIGHEST_LIMIT)
        self._pid = Pid(settings["gain"], settings["integral_time"], settings["derivative_time"])
        self._plausibility, self._first_rise = Plausibility(), FirstRise()
        self._above_air = RiseAboveAir()
        # A stuck heater follows the supply, and a sound one its own duty. Only a trip needs four.
        self.supply_test, self._heater_test = PowerTest(1, 4), PowerTest(-1, 2)
        self._unread_ms = self._unseen_ms = 0
        self._has_arrived = self._was_too_hot = self._is_suspect = False
        self._test_duty: float | None = None
        self.latched = latched
        self.needs_power_cut, self.is_unwatched = latched == codes.STUCK_HEATER, False
        self.duty, self.state = 0.0, latched or codes.OFF

    def hold_duty(self, duty: "float | None") -> None:
        """A fixed duty for a step test, or None for control."""
        self._test_duty = None if duty is None else min(max(duty, 0.0), 1.0)
        self._first_rise.restart()

    def clear(self) -> None:
        self.latched = self._unseen_ms = 0
        self.needs_power_cut = self.is_unwatched = self._is_suspect = False
        for check in (self._first_rise, self._above_air, self.supply_test, self._heater_test):
            check.restart()

    def step(
        self, die: "float | None", air: "float | None", may_heat: bool, elapsed_ms: int, beat: int
    ) -> None:
        """`die` is None after a failed read, and `air` if it is not known."""
        elapsed_ms = min(elapsed_ms, _LONGEST_STEP_MS)
        self._unread_ms = since_reading = min(self._unread_ms + elapsed_ms, _LONGEST_STEP_MS)
        if die is None:
            if since_reading >= _LOST_AFTER_MS:
                self._plausibility.forget()
                self._go_unseen(codes.SENSOR_LOST, may_heat, elapsed_ms)
            elif not may_heat:
                self._switch_off(codes.OFF)
            return
        self._unread_ms = 0
        if not self._plausibility.accepts(die, since_reading):
            self._go_unseen(codes.IMPLAUSIBLE, may_heat, elapsed_ms)
            return
        self._unseen_ms, self.is_unwatched = 0, False
        self._test_supply(die, air, may_heat, since_reading, beat)
        self._test_heater(die, since_reading, beat)
        self._look_for_faults(die, air, since_reading)
        if self.latched or not may_heat:
            self._has_arrived = False
            self._switch_off(codes.OFF)
        elif self._test_duty is not None:
            self._pid.pause()
            self.duty, self.state = self._test_duty, codes.STEP_TEST
        else:
            self.duty, self.state = self._control(die, since_reading), self._controlled_state(die)

    def _test_supply(
        self, die: float, air: "float | None", may_heat: bool, elapsed_ms: int, beat: int
    ) -> None:
        """A head that should get no heat is warmed by a stuck heater if it follows the supply."""
        test = self.supply_test
        is_hot = die > self._high and self.duty < _NEARLY_OFF and not self._test_duty
        # A stuck heater that can't reach the set point ignores its duty, and so looks loose.
        is_doubted = self.latched == codes.NO_RISE and die > _COLD
        if may_heat and (is_hot or is_doubted or test.is_deciding):
            test.step(die, elapsed_ms, beat)
            self._is_suspect = test.follows is not False
            # Air that cycles could pass for a stuck heater, but not once the head is the hotter.
            if test.follows and (air is None or air < die):
                self.latched, self.needs_power_cut = codes.STUCK_HEATER, True
        else:
            self._is_suspect = False
            if test.is_watching:
                test.restart()

    def _test_heater(self, die: float, elapsed_ms: int, beat: int) -> None:
        """A head that stays cold at full power has a sound heater if it follows the duty."""
        test = self._heater_test
        is_cold = die < self._low and self._test_duty is None and not self._awaits_first_rise(die)
        if is_cold and (self.duty > _NEARLY_FULL or (self.duty and test.is_running)):
            test.step(die, elapsed_ms, beat)
            if test.follows is False:
                self.latched = self.latched or codes.NO_RISE
        elif test.is_watching:
            test.restart()

    def _look_for_faults(self, die: float, air: "float | None", elapsed_ms: int) -> None:
        was_too_hot, self._was_too_hot = self._was_too_hot, die > self._limit
        if self._above_air.is_tripped(die, self.duty, air, elapsed_ms):
            self.latched, self.needs_power_cut = codes.STUCK_HEATER, True
        elif was_too_hot and self._was_too_hot:
            self.latched = self.latched or codes.OVER_TEMPERATURE
            self.needs_power_cut = self.needs_power_cut or die > self._limit + _RUNAWAY
        elif self._awaits_first_rise(die) and self._first_rise.is_overdue(
            die, self.duty, elapsed_ms
        ):
            self.latched = self.latched or codes.NO_RISE

    def _awaits_first_rise(self, die: float) -> bool:
        if self._first_rise.has_risen:
            return False
        if self._test_duty is not None:
            return self.duty > 0
        if die > _COLD or die >= self._low:
            self._first_rise.has_risen = True
            return False
        return self.duty > _NEARLY_FULL

    def _control(self, die: float, elapsed_ms: int) -> float:
        if self.supply_test.is_deciding:
            duty = 0.0
        elif self._heater_test.is_running:
            duty = 0.5 if self._heater_test.is_halved else 1.0
        else:
            return self._pid.step(self._set_point, die, elapsed_ms or 1)
        self._pid.pause()
        return duty

    def _controlled_state(self, die: float) -> int:
        if die > self._high:
            return codes.OVERPOWERED if self.supply_test.follows is False else codes.OUT_OF_BAND
        if die >= self._low:
            self._has_arrived = True
            return codes.IN_BAND
        return codes.OUT_OF_BAND if self._has_arrived else codes.WARMING

    def _go_unseen(self, state: int, may_heat: bool, elapsed_ms: int) -> None:
        """With no reading to trust, nothing would show that its switch had failed on."""
        if self.state != state:
            for check in (self._above_air, self.supply_test, self._heater_test):
                check.restart()
        self._switch_off(state)
        if may_heat and not self.is_unwatched:
            self._unseen_ms += elapsed_ms
            self.is_unwatched = self._unseen_ms > _LONGEST_UNSEEN_MS
            if self._is_suspect and self._unseen_ms > _SUSPECT_UNSEEN_MS:
                self.needs_power_cut = True

    def _switch_off(self, state: int) -> None:
        self._pid.pause()
        self.duty, self.state = 0.0, self.latched or state
