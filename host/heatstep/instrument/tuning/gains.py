"""PID gains for a head, chosen on the frequency response of the firmware's own controller."""

from typing import NamedTuple

import numpy as np

from heatstep.errors import InputError
from heatstep.instrument.tuning.head_model import HeadModel

_PERIOD = 0.1  # s between the board's steps
_DERIVATIVE_SMOOTHING = 5  # as in the firmware's pid.py
_MOST_SENSITIVITY = 1.8  # a gain margin of 2.25 and a phase margin of 32°, at the least
_MOST_GAIN = 2.0  # duty per K. One count of the sensor then moves the duty by under a quarter.
_LEAST_DELAY = 0.1  # of the lag. A step test can't show that there is less.
_LONGEST = 1e4  # s, as a rig file allows


class Gains(NamedTuple):
    """Under the rig file's names. `gain` is duty per K."""

    gain: float
    integral_time: float
    derivative_time: float


def choose_gains(head: HeadModel, full_scale: float = 1.0) -> Gains:
    """The robust gains that leave the least squared error after a step in the air.

    `full_scale` is the drive at which the heater is always on.
    """
    rise = head.rise * full_scale
    delay = max(head.delay, _LEAST_DELAY * head.lag) + _PERIOD
    slowness = delay + head.lag
    omega = np.geomspace(0.01 / max(head.time_constant, 30 * slowness), 10 / delay, 400)
    s = 1j * omega
    plant = rise * np.exp(-delay * s) / ((1 + head.time_constant * s) * (1 + head.lag * s))

    highest = min(2 * (head.time_constant + slowness) / (rise * delay), _MOST_GAIN)
    gains = highest * np.geomspace(0.01, 1, 48)[:, None, None]
    integral_times = np.minimum(slowness * np.geomspace(0.5, 30, 20), _LONGEST)[:, None]
    best, least_error = None, np.inf
    for derivative_time in np.minimum(slowness * np.geomspace(0.1, 1.5, 12), _LONGEST):
        derivative = derivative_time * s / (1 + derivative_time * s / _DERIVATIVE_SMOOTHING)
        distance = 1 + plant * gains * (1 + 1 / (integral_times * s) + derivative)
        # Nyquist: from -90° at low frequencies, a stable loop's phase returns to 0, not to -360°.
        is_stable = np.unwrap(np.angle(distance))[..., -1] > -np.pi
        is_robust = np.abs(distance).min(axis=-1) > 1 / _MOST_SENSITIVITY
        # With a shorter integral time, a heater at its limit could set the loop swinging.
        is_robust &= integral_times[:, 0] >= 2 * derivative_time
        # Parseval's theorem, for a step of heat into the sleeve.
        error = np.trapezoid(np.abs(plant / distance / s) ** 2, omega)
        error = np.where(is_stable & is_robust, error, np.inf)
        i, j = np.unravel_index(np.argmin(error), error.shape)
        if error[i, j] < least_error:
            best, least_error = (gains[i, 0, 0], integral_times[j, 0], derivative_time), error[i, j]
    if best is None:
        raise InputError("No gains hold a head like that. Check the time's unit and --full-scale.")
    return Gains(*(float(f"{each:.3g}") for each in best))
