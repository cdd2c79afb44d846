"""The surface under a measured Tad(t): the air, or air + effectiveness·(coolant − air)."""

from collections.abc import Callable

import numpy as np

from heatstep.arrays import FloatArray
from heatstep.conduction.convolution import Convolution
from heatstep.errors import InputError
from heatstep.records.cleaning import FEWEST_SAMPLES
from heatstep.records.noise import stream_variance
from heatstep.records.series import Series
from heatstep.reduction.experiment.case import Case
from heatstep.reduction.likelihood.least_squares import compress
from heatstep.reduction.likelihood.model import Model
from heatstep.reduction.likelihood.transfer import Transfer


class MeasuredModel(Model):
    """The air acts from a given onset, or else from its first sample."""

    def __init__(self, case: Case, air: Series) -> None:
        film = {} if case.coolant is None else {"effectiveness": None}
        super().__init__(case, {"air": 1.0, **film})
        onset = case.settings.onset
        self._streams = [_from_onset(each, onset) for each in (air, case.coolant) if each]
        start = max(stream.time[0] for stream in self._streams)
        if onset is None and start > case.departure.latest:
            raise InputError(
                f"The air temperature begins at {start:g} s, after the surface has begun to "
                "change. Record it from before the onset, or leave it out with --air none."
            )
        knots = np.unique(np.concatenate([case.time, *(each.time for each in self._streams)]))
        knots = knots[(knots >= start) & (knots <= case.time[-1])]
        # Two clocks give near-coincident times, which would only add rounding error.
        self._knots = knots[np.diff(knots, prepend=-np.inf) > 1e-6 * np.median(np.diff(knots))]
        self._driven = case.time > start
        self._knot_of = np.searchsorted(self._knots, case.time[self._driven], side="right") - 1
        self._convolution = Convolution(self._knots)
        self._histories = np.array([np.ones_like(self._knots), *self._drives(self._knots)])
        self.nodes = self._convolution.nodes
        self._terms = self._sampled_terms()
        self._products = self._terms @ self._terms.T
        self._compress(case.surface.values - case.initial)

    def compressed(self, nonlinear: FloatArray, transfer: Transfer) -> FloatArray:
        return self._columns(nonlinear, transfer, self._rows)

    def sampled(self, nonlinear: FloatArray, transfer: Transfer) -> FloatArray:
        return self._columns(nonlinear, transfer, self._terms)

    def shapes(self) -> list[dict[str, float]]:
        if "air_scale" not in self.bounds:
            return [{}]
        # From too low a start, the fit can run off towards no h and an endless scale.
        return [{}, *({"h": float(np.log(h))} for h in (100, 1000))]

    def drive(self, parameters: FloatArray, time: FloatArray) -> FloatArray:
        air, *film = self._drives(time)
        rise = air - self.value(parameters, "initial")
        if film:
            towards = _true_difference(film[0], air, 1.0, self.doubt)
            rise = rise + self.value(parameters, "effectiveness") * towards
        scale = self.value(parameters, "air_scale") if "air_scale" in self.bounds else 0.0
        return np.where(time >= self._knots[0], rise * np.exp(scale - self.doubt("air gain")), 0)

    def stream_variance(self, parameters: FloatArray, influence: FloatArray) -> float:
        """What the streams' noise adds to an estimate with this `influence` on the surface."""
        transfer = self.responses(parameters[None], self.transfer)[0, 0]
        at_knots = np.bincount(self._knot_of, influence[self._driven], len(self._knots))
        gradient = -self._convolution.adjoint(transfer, at_knots.astype(float))
        mixed = self.value(parameters, "effectiveness") if len(self._streams) > 1 else 0.0
        variance = 0.0
        for stream, share in zip(self._streams, (1 - mixed, mixed), strict=False):
            size = len(stream.time)
            place = np.interp(self._knots, stream.time, np.arange(size))
            left = np.minimum(place.astype(int), size - 2)
            on_samples = np.bincount(left, gradient * (left + 1 - place), size)
            on_samples += np.bincount(left + 1, gradient * (place - left), size)
            variance += stream_variance(stream, share * on_samples.astype(float))
        return variance

    def _drives(self, time: FloatArray) -> list[FloatArray]:
        air, *coolant = (stream.at(time) for stream in self._streams)
        return [air - self.case.initial, *(each - air for each in coolant)]

    def _columns(self, nonlinear: FloatArray, transfer: Transfer, terms: FloatArray) -> FloatArray:
        coefficients = self._convolution.coefficients(self.responses(nonlinear, transfer))
        ones, by_history = terms[-1], np.split(terms[:-1], len(self._histories))
        step, air, *film = (coefficients[:, 0] @ each for each in by_history)
        film = [_true_difference(each, air, step, transfer.__getitem__) for each in film]
        profiles = coefficients[:, 1:].swapaxes(0, 1) @ by_history[0]
        return np.stack([ones - step, air, *film, *profiles], axis=1)

    def _sampled_terms(self) -> FloatArray:
        """The convolution's terms for each history, then a row of ones, at the surface's times."""
        size, start = len(self._histories) * self._convolution.terms, np.argmax(self._driven)
        sampled = np.zeros((size + 1, len(self.case.time)))
        sampled[-1] = 1
        for knots, terms in self._convolution.basis(self._histories):
            first, last = np.searchsorted(self._knot_of, [knots.start, knots.stop])
            chosen = self._knot_of[first:last] - knots.start
            sampled[:-1, start + first : start + last] = terms.reshape(size, -1).take(chosen, 1)
        return sampled

    def _compress(self, rise: FloatArray) -> None:
        mixed = self._terms @ rise
        gram = np.block([[self._products, mixed[:, None]], [mixed, rise @ rise]])
        rows = np.ascontiguousarray(compress(gram).T)
        self._rows, self.ones, self._record = rows[:-1], rows[-2], rows[-1]


def _true_difference(
    read: FloatArray,
    air: FloatArray,
    kelvin: FloatArray | float,
    doubt: Callable[[str], FloatArray | float],
) -> FloatArray:
    """Coolant less air as the air's sensor would read both, from the difference that was `read`."""
    gain = np.expm1(doubt("air gain") - doubt("coolant gain"))
    offset = doubt("air offset") - doubt("coolant offset")
    return np.asarray(read + gain * (read + air) + offset * kelvin)


def _from_onset(stream: Series, onset: float | None) -> Series:
    if onset is None:
        return stream
    if (count := np.count_nonzero(stream.time > onset)) < FEWEST_SAMPLES:
        raise InputError(f"Too few samples: the air has {count} after the onset.")
    return stream.starting_at(onset)
