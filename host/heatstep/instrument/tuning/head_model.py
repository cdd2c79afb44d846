"""Identifies a head from its heater's drive and its die's temperature."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.optimize import least_squares
from scipy.signal import lfilter

from heatstep.arrays import FloatArray
from heatstep.errors import InputError

_FEWEST_SAMPLES, _MOST_SAMPLES = 20, 20_000
_POOR_FIT = 0.05  # rms residual, as a share of the swing that the heater explains


@dataclass(frozen=True, eq=False)
class StepTest:
    """Each `drive` holds from its time until the next, and the first has held for long before."""

    name: str
    drive_time: FloatArray
    drive: FloatArray
    time: FloatArray
    temperature: FloatArray


@dataclass(frozen=True)
class HeadModel:
    """T/drive = rise·exp(-delay·s) / ((1 + time_constant·s)(1 + lag·s)).

    `rise` is in K for each unit of drive, and `residual` is rms, in K.
    """

    rise: float
    time_constant: float
    lag: float
    delay: float
    residual: float


def identify(test: StepTest) -> tuple[HeadModel, HeadModel]:
    """First order with delay, and then with part of that delay as a second lag."""
    if len(test.time) < _FEWEST_SAMPLES or not np.ptp(test.time):
        raise InputError(f'"{test.name}" has too few samples. A fit needs {_FEWEST_SAMPLES}.')
    if not len(test.drive) or not np.ptp(test.drive):
        raise InputError(
            f'The drive of "{test.name}" never changes. Log from before the heater is switched on.'
        )
    span = float(np.ptp(test.time))
    guesses = [(span * a, span * b) for a, b in product((0.03, 0.2, 1, 5), (0.003, 0.02, 0.1))]
    first, _ = _best_fit(test, np.array(guesses))
    constant, delay = first.time_constant, max(first.delay, span / 1000)
    guesses_with_lag = [(constant, delay * share, delay * (1 - share)) for share in (0.2, 0.7)]
    second, swing = _best_fit(test, np.array(guesses_with_lag))
    if min(first.rise, second.rise) <= 0 or not second.residual < _POOR_FIT * swing:
        raise InputError(
            f'"{test.name}" does not follow its heater: the best fit leaves {second.residual:.2g} '
            f"K rms in a rise of {max(swing, 0):.2g} K. Repeat the test in steady air, with a "
            "larger step."
        )
    return first, second


def _best_fit(test: StepTest, guesses: FloatArray) -> tuple[HeadModel, float]:
    """A head that was not at rest gets a free decay too, if that halves the residual."""
    at_rest, decaying = (_fit(test, guesses, decays) for decays in (False, True))
    return decaying if decaying[0].residual < at_rest[0].residual / 2 else at_rest


def _fit(test: StepTest, guesses: FloatArray, decays: bool) -> tuple[HeadModel, float]:
    """The model, and the swing that it explains. A guess is a time constant, delay and any lag."""
    every = -(-len(test.time) // _MOST_SAMPLES)
    time, temperature = test.time[::every], test.temperature[::every]
    span = np.ptp(time)

    def solve(times: FloatArray) -> tuple[FloatArray, float, float]:
        response = _response(test, time, times[1], [times[0], *times[2:]])
        decay = [np.exp((time[0] - time) / max(times[0], *times[2:], 0))] if decays else []
        columns = np.column_stack([response, np.ones_like(time), *decay])
        weights = np.linalg.lstsq(columns, temperature)[0]
        return columns @ weights - temperature, weights[0], weights[0] * np.ptp(response)

    def misfit(logarithms: FloatArray) -> FloatArray:
        return solve(np.exp(logarithms))[0]

    low, high = np.log(span * 1e-6), np.log(span * 100)
    start = min(np.log(guesses).clip(low + 1, high - 1), key=lambda each: np.std(misfit(each)))
    times = np.exp(least_squares(misfit, start, bounds=(low, high), max_nfev=60).x)
    residuals, rise, swing = solve(times)
    lag, constant = sorted([times[0], times[2] if len(times) > 2 else 0.0])
    rms = np.sqrt(np.mean(residuals**2))
    return HeadModel(*map(float, (rise, constant, lag, times[1], rms))), float(swing)


def _response(test: StepTest, time: FloatArray, delay: float, lags: list[float]) -> FloatArray:
    """To the drive's change from its first value, with a rise of 1."""
    start = min(time[0], test.drive_time[0])
    edges, step = np.linspace(start, time[-1], 2 * len(time), retstep=True)
    # Differencing the drive's integral gives its mean in each step, for a delay of any length.
    knots = np.append(test.drive_time, max(time[-1], test.drive_time[-1]) + 1)
    integral = np.append(0, np.cumsum((test.drive - test.drive[0]) * np.diff(knots)))
    means = np.diff(np.interp(edges - delay, knots, integral)) / step
    values = np.zeros_like(edges)
    for lag in lags:
        kept = np.exp(-step / lag)
        values[1:] = lfilter([1 - kept], [1, -kept], means)
        means = (values[1:] + values[:-1]) / 2
    return np.interp(time, edges, values)
