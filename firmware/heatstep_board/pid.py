"""A PID controller for a heater."""

_DERIVATIVE_SMOOTHING = 5  # the slope is averaged over the derivative time divided by this


class Pid:
    """`gain` is duty per kelvin, and the times are in seconds."""

    def __init__(self, gain: float, integral_time: float, derivative_time: float) -> None:
        # Kept in milliseconds, so that a step need not convert its time.
        self._gain, self._integral_rate = gain, gain / (1000 * integral_time)
        self._derivative_ms = 1000 * derivative_time
        self._smoothing_ms = int(self._derivative_ms / _DERIVATIVE_SMOOTHING)
        self._integral = self._slope = 0.0
        self._last: float | None = None

    def pause(self) -> None:
        """Forgets the slope. The integral is the heat that the head loses, which stays true."""
        self._last, self._slope = None, 0.0

    def step(self, set_point: float, measured: float, elapsed_ms: int) -> float:
        """The duty, from 0 to 1. `elapsed_ms`, since the last step, is above zero."""
        # The slope is the measurement's and not the error's, so a new set point gives no kick.
        if self._last is not None:
            change = self._slope * self._smoothing_ms + measured - self._last
            self._slope = change / (self._smoothing_ms + elapsed_ms)
        self._last = measured
        error = set_point - measured
        duty = self._gain * (error - self._derivative_ms * self._slope) + self._integral
        # No wind-up: the integral rests while it could only push further into a limit.
        if (duty < 1 or error < 0) and (duty > 0 or error > 0):
            integral = self._integral + self._integral_rate * elapsed_ms * error
            self._integral = 0.0 if integral < 0 else 1.0 if integral > 1 else integral
        return 0.0 if duty < 0 else 1.0 if duty > 1 else duty
