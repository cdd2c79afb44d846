"""The way back from the Laplace domain to time."""

import math

import numpy as np

from heatstep.arrays import ComplexArray, FloatArray

_TOLERANCE = 1e-8
_ANGLE = 0.85  # near the optimum for every span of time from 10² to 10⁸


class Contour:
    """One hyperbola that inverts a transform at all times from `shortest` to `longest`.

    f(t) = Re Σ weights·F(nodes)·exp(nodes·t). The parameters are those of Weideman and
    Trefethen, "Parabolic and hyperbolic contours for computing the Bromwich integral".
    """

    def __init__(self, shortest: float, longest: float) -> None:
        ratio = max(longest / shortest, 10.0)
        opening = 4 * _ANGLE - math.pi
        closing = math.pi - 2 * _ANGLE
        extent = math.acosh((closing * ratio + opening) / (opening * math.sin(_ANGLE)))
        count = math.ceil(-math.log(_TOLERANCE) * extent / (math.pi * closing))
        spacing = extent / count
        scale = math.pi * opening / (spacing * longest)
        phase = np.asarray(1j * spacing * np.arange(count + 1) - _ANGLE, np.complex128)
        self.nodes: ComplexArray = scale * (1 + np.sin(phase))
        self.weights: ComplexArray = np.asarray(spacing * scale / math.pi * np.cos(phase))
        self.weights[0] /= 2  # the other nodes stand for their conjugates too

    def inverter(self, time: FloatArray) -> FloatArray:
        """The matrix that takes `as_real(F(nodes))` to f(time)."""
        return as_real(np.conj(self.weights * np.exp(np.outer(time, self.nodes)))).T


def as_real(values: ComplexArray) -> FloatArray:
    """Real and imaginary parts interleaved on the last axis, so Re(a·b) is a real dot product."""
    return np.ascontiguousarray(values).view(np.float64)
