"""What heats each pixel: measured air, a known Tad, or a step of unknown height."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from heatstep.arrays import ComplexArray, FloatArray
from heatstep.conduction.convolution import Convolution
from heatstep.conduction.response import Response
from heatstep.physics.wall import Wall
from heatstep.records.noise import stream_sigma
from heatstep.records.series import Series


@dataclass(frozen=True, eq=False)
class Drive:
    """Tad at a pixel is `shares[:, pixel] · streams`, and acts from `start`.

    With no streams it is a step of unknown height. `shares` is (stream, pixel), or (1, 1).
    """

    wall: Wall
    time: FloatArray
    start: float
    streams: tuple[Series, ...]
    shares: FloatArray

    def responses(self, h: FloatArray) -> FloatArray:
        """(history, h, frame): the surface's response to a unit step, then to each stream."""
        histories = np.array(
            [np.ones_like(self._knots), *(s.at(self._knots) for s in self.streams)]
        )
        found = self._convolution.respond(self._transfers(h), histories)
        return np.asarray(found[..., self._knot_of] * (self.time > self.start))

    def on_frames(self) -> FloatArray:
        return np.array([stream.at(self.time) for stream in self.streams])

    def flux_kernels(self, windows: FloatArray, wavenumbers: FloatArray) -> FloatArray:
        """(window, wavenumber, frame): from a cosine mode's rise to its flux under a window."""
        after = self.time > self.start
        convolution = Convolution(np.append(self.start, self.time[after]))
        admittances = Response(
            self.wall, convolution.nodes, wavenumber=wavenumbers[:, None]
        ).admittance
        kernels = np.zeros((len(windows), len(wavenumbers), len(self.time)))
        for window, own in zip(windows, kernels, strict=True):
            influence = np.append(0, window[after])
            own[:, after] = [convolution.adjoint(each, influence)[1:] for each in admittances]
        return kernels

    def noise_variance(self, h: float, influence: FloatArray) -> float:
        """What the noise of one stream adds to an estimate with this `influence` on the frames."""
        stream = self.streams[0]
        if len(stream.time) < 8:
            return 0.0
        at_knots = np.zeros_like(self._knots)
        np.add.at(at_knots, self._knot_of, influence * (self.time > self.start))
        gradient = self._convolution.adjoint(self._transfers(np.array([h]))[0], at_knots)
        nearest = np.rint(np.interp(self._knots, stream.time, np.arange(len(stream.time))))
        on_samples = np.bincount(nearest.astype(int), gradient)
        return float(stream_sigma(stream.values) ** 2 * on_samples @ on_samples)

    def _transfers(self, h: FloatArray) -> ComplexArray:
        return Response(self.wall, self._convolution.nodes).to_sensor(h[:, None])

    @cached_property
    def _knots(self) -> FloatArray:
        knots = np.unique(
            np.concatenate([[self.start], self.time, *(s.time for s in self.streams)])
        )
        knots = knots[(knots >= self.start) & (knots <= self.time[-1])]
        # Two clocks give near-coincident times, which would only add rounding error.
        return np.asarray(knots[np.diff(knots, prepend=-np.inf) > 1e-6 * np.median(np.diff(knots))])

    @cached_property
    def _knot_of(self) -> NDArray[np.intp]:
        return np.maximum(np.searchsorted(self._knots, self.time, side="right") - 1, 0)

    @cached_property
    def _convolution(self) -> Convolution:
        return Convolution(self._knots)


def shares_along(places: FloatArray, coordinate: ArrayLike) -> FloatArray:
    """Each thermocouple's weight at `coordinate`: linear between them, and level beyond."""
    order, coordinate = np.argsort(places), np.asarray(coordinate, float)
    return np.array(
        [np.interp(coordinate, places[order], each[order]) for each in np.eye(len(places))]
    )
