"""The response of a linear wall to a sampled history, in time proportional to its length.

A history steps to its first value at the first time and is linear between samples. On the
contour, convolution becomes one first-order recurrence for each node, on even or uneven steps.
"""

from collections.abc import Iterator

import numpy as np
from scipy.linalg.lapack import ztbtrs

from heatstep.arrays import ComplexArray, FloatArray
from heatstep.conduction.laplace import Contour
from heatstep.conduction.response import Response
from heatstep.physics.wall import Wall

_CHUNK = 1024  # samples at a time, which keeps the working arrays in cache
_TAYLOR_TERMS = 18
_SHORTEST_STEP = 1e-3  # of the median step


class Convolution:
    """Responses at strictly increasing `time`, for transfer functions H given at `nodes`."""

    def __init__(self, time: FloatArray) -> None:
        self._steps = np.diff(time)
        shortest = float(max(self._steps.min(), _SHORTEST_STEP * np.median(self._steps)))
        whole, brief = Contour(shortest, float(time[-1] - time[0])), Contour(shortest, shortest)
        self.nodes = np.concatenate([whole.nodes, brief.nodes])
        self.terms = 2 * len(whole.nodes) + 1
        self._rates, self._weights = whole.nodes, whole.weights / whole.nodes
        # The newest ramp ends at zero delay, where the contour is not valid. The contour also
        # gives every ramp a small constant error, which cancels for all but that one and would
        # magnify noise. Its first moments are therefore taken from a contour made for them.
        newest = [
            -whole.weights * np.expm1(whole.nodes * shortest),
            brief.weights * np.exp(brief.nodes * shortest),
        ]
        self._newest = np.concatenate(newest) / self.nodes**2

    def basis(self, histories: FloatArray) -> Iterator[tuple[slice, FloatArray]]:
        """Chunks (history, term, sample). `coefficients(H) @ chunk` is the response there.

        The first sample, where every response is zero, is left out.
        """
        slopes = np.diff(histories) / self._steps
        state = histories[:, :1] * np.ones_like(self._rates)
        for chunk in self._chunks():
            decay, gain = self._factors(chunk)
            forcing = slopes[:, None, chunk] * gain
            forcing[:, :, 0] += state * decay[:, 0]
            states = _recur(decay, forcing)
            state = states[:, :, -1]
            terms = np.concatenate([states.real, states.imag, slopes[:, None, chunk]], axis=1)
            yield slice(chunk.start + 1, chunk.stop + 1), terms

    def coefficients(self, transfers: ComplexArray) -> FloatArray:
        weights = transfers[..., : len(self._rates)] * self._weights
        newest = (transfers @ self._newest).real[..., None]
        return np.concatenate([weights.real, -weights.imag, newest], axis=-1)

    def respond(self, transfers: ComplexArray, histories: FloatArray) -> FloatArray:
        """Responses (history, transfer, sample) to `histories` (history, sample)."""
        coefficients = self.coefficients(transfers)
        responses = np.zeros((len(histories), len(transfers), histories.shape[1]))
        for samples, terms in self.basis(histories):
            responses[:, :, samples] = coefficients @ terms
        return responses

    def adjoint(self, transfer: ComplexArray, influence: FloatArray) -> FloatArray:
        """The gradient of `influence · response` with respect to the history's samples."""
        weights = transfer[: len(self._rates)] * self._weights
        by_slope = influence[1:] * self.coefficients(transfer)[-1]
        carried = np.zeros_like(self._rates)
        for chunk in reversed(self._chunks()):
            decay, gain = self._factors(chunk)
            forcing = influence[1:][chunk][::-1] * np.ones_like(decay)
            forcing[:, 0] += carried
            states = _recur(np.roll(decay[:, ::-1], 1, axis=1), forcing[None])[0, :, ::-1]
            carried = states[:, 0] * decay[:, 0]
            by_slope[chunk] += (weights @ (states * gain)).real
        gradient = -np.diff(by_slope / self._steps, prepend=0, append=0)
        gradient[0] += (weights @ carried).real
        return np.asarray(gradient)

    def _chunks(self) -> list[slice]:
        size = len(self._steps)
        return [slice(start, min(start + _CHUNK, size)) for start in range(0, size, _CHUNK)]

    def _factors(self, chunk: slice) -> tuple[ComplexArray, ComplexArray]:
        # Most records have only a few distinct steps.
        steps, which = np.unique(self._steps[chunk], return_inverse=True)
        growth = _growth(self._rates, steps)
        return (growth + 1).take(which, 1), (growth * (1 / self._rates[:, None])).take(which, 1)


def _growth(nodes: ComplexArray, steps: FloatArray) -> ComplexArray:
    """exp(node·step) − 1, for ascending steps."""
    growth = np.empty((len(nodes), len(steps)), complex)
    # Most nodes are slow beside a step, and there a Taylor series is one cheap matrix product.
    slow = np.abs(nodes) * steps[-1] < 1
    orders = np.arange(1, _TAYLOR_TERMS + 1)
    terms = np.cumprod(nodes[slow, None] * steps[-1] / orders, axis=1)
    growth[slow] = terms @ np.vander(steps / steps[-1], _TAYLOR_TERMS + 1, increasing=True).T[1:]
    growth[~slow] = np.expm1(np.outer(nodes[~slow], steps))
    return growth


def _recur(decay: ComplexArray, forcing: ComplexArray) -> ComplexArray:
    """x[n] = decay[n]·x[n − 1] + forcing[n] along the last axis, as one bidiagonal solve."""
    band = np.zeros((*decay.shape, 2), complex)
    band[:, :-1, 1] = -decay[:, 1:]
    right_sides = forcing.reshape(len(forcing), -1).T
    solution, _ = ztbtrs(band.reshape(-1, 2).T, right_sides, uplo="L", diag="U", overwrite_b=True)
    return np.asarray(solution).T.reshape(forcing.shape)


def surface_rise(wall: Wall, h: float, time: FloatArray, drive: FloatArray) -> FloatArray:
    """Surface rise of a linear wall under a Tad that is `drive` above its initial temperature."""
    convolution = Convolution(time)
    transfer = Response(wall, convolution.nodes).to_sensor(h)
    return np.asarray(convolution.respond(transfer[None], drive[None])[0, 0])


def surface_flux(wall: Wall, time: FloatArray, rise: FloatArray) -> FloatArray:
    """Flux into a linear wall in W/m², from its surface rise.

    On a semi-infinite wall this is the Cook-Felderman sum.
    """
    convolution = Convolution(time)
    admittance = Response(wall, convolution.nodes).admittance
    return np.asarray(convolution.respond(admittance[None], rise[None])[0, 0])
