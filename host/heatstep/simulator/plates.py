"""How far a surface trails the air, as a sum of modes that each decay at their own rate."""

import numpy as np

from heatstep.arrays import FloatArray

_COPPER_J_M2K = 8960 * 385 * 0.001
_MODES = 400


class Trailing:
    """Rates are in 1/s. Exact for air that is linear within each step."""

    def __init__(self, weights: FloatArray, rates: FloatArray, step: float) -> None:
        self._decay = np.exp(-rates * step)
        self._gain = weights * (1 - self._decay) / (rates * step)
        self._state = np.zeros_like(weights)

    def step(self, air_change: float) -> float:
        """The air's temperature less the surface's."""
        self._state = self._state * self._decay + self._gain * air_change
        return float(self._state.sum())


def lump(time_constant: float, step: float) -> Trailing:
    return Trailing(np.ones(1), np.array([1 / time_constant]), step)


def copper_plate(h: float, step: float) -> Trailing:
    """The 1 mm calibration plate, which is at one temperature throughout."""
    return lump(_COPPER_J_M2K / h, step)


def polycarbonate_wall(h: float, step: float) -> Trailing:
    return _slab(h, step, conductivity=0.2, heat_capacity=1200 * 1250, thickness=0.015)


def foam_lining(h: float, step: float) -> Trailing:
    return _slab(h, step, conductivity=0.03, heat_capacity=52 * 1300, thickness=0.02)


def _slab(
    h: float, step: float, *, conductivity: float, heat_capacity: float, thickness: float
) -> Trailing:
    """The eigenfunction series of a slab with an adiabatic back."""
    biot = h * thickness / conductivity
    low = np.pi * np.arange(_MODES)
    high = low + np.pi / 2
    for _ in range(50):  # bisection for the roots of β·tan β = Bi
        roots = (low + high) / 2
        is_below = roots * np.tan(roots) < biot
        low, high = np.where(is_below, roots, low), np.where(is_below, high, roots)
    weights = 2 * biot / (roots**2 + biot**2 + biot)
    weights[-1] += 1 - weights.sum()  # the modes left out are gone within a step
    return Trailing(weights, conductivity / heat_capacity * (roots / thickness) ** 2, step)
