"""The textbook series for bodies plunged into a steady fluid (Carslaw and Jaeger, 1959).

Each gives the share of the step that is still to come, at Fourier numbers `fourier`.
"""

import numpy as np
from scipy.optimize import brentq
from scipy.special import j0, j1, y0, y1


def _roots(equation, spacing, count=400):
    grid = np.linspace(1e-6, count * spacing, 40 * count)
    values = equation(grid)
    changes = np.flatnonzero(values[1:] * values[:-1] < 0)
    return np.array([brentq(equation, grid[each], grid[each + 1]) for each in changes])


def _summed(roots, weights, fourier):
    return np.where(fourier > 0, np.exp(-np.outer(np.maximum(fourier, 0), roots**2)) @ weights, 1)


def slab(biot, fourier, place=1.0):
    """`place` runs from 0 at the insulated back, or the centre, to 1 at the wetted face."""
    z = _roots(lambda z: z * np.sin(z) - biot * np.cos(z), np.pi)
    return _summed(z, 4 * np.sin(z) / (2 * z + np.sin(2 * z)) * np.cos(z * place), fourier)


def cylinder(biot, fourier, place=1.0):
    z = _roots(lambda z: z * j1(z) - biot * j0(z), np.pi)
    return _summed(z, 2 / z * j1(z) / (j0(z) ** 2 + j1(z) ** 2) * j0(z * place), fourier)


def sphere(biot, fourier, place=1.0):
    z = _roots(lambda z: (1 - biot) * np.sin(z) - z * np.cos(z), np.pi)
    weights = 4 * (np.sin(z) - z * np.cos(z)) / (2 * z - np.sin(2 * z))
    return _summed(z, weights * np.sinc(z * place / np.pi), fourier)


def pipe(biot, fourier, outer, place=1.0):
    """Wetted inside and insulated outside. Lengths are in inner radii."""

    def mode(z, radius):
        return j0(z * radius) * y1(z * outer) - y0(z * radius) * j1(z * outer)

    def falling(z):
        return j1(z) * y1(z * outer) - y1(z) * j1(z * outer)

    z = _roots(lambda z: z * falling(z) + biot * mode(z, 1), np.pi / (outer - 1))
    norm = (outer**2 * mode(z, outer) ** 2 - mode(z, 1) ** 2 - falling(z) ** 2) / 2
    return _summed(z, -falling(z) / z / norm * mode(z, place), fourier)
