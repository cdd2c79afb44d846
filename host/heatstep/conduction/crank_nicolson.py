"""Crank-Nicolson through a layered wall, with any back face, natural convection included."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.linalg import solve_banded

from heatstep.arrays import FloatArray
from heatstep.errors import InputError
from heatstep.physics.natural_convection import natural_h
from heatstep.physics.wall import Wall

DEFAULT_CELLS = 100
_STARTING_STEPS = 2


class Mesh:
    """Finite volumes around nodes on both faces and every interface, finest at a layer's front.

    `ambient` is the initial temperature in °C, which natural convection needs.
    """

    def __init__(self, wall: Wall, cells: int = DEFAULT_CELLS, ambient: float = 20.0) -> None:
        if wall.shape:
            raise InputError(
                f"A natural back face is solved for flat walls, not a {wall.shape}. Give the back "
                "face's h instead, about 8 W/m²K in a still room."
            )
        shares = np.diff(np.expm1(np.linspace(0, 4, cells + 1))) / math.expm1(4)
        widths = np.concatenate([layer.thickness * shares for layer in wall.layers])
        materials = [layer.material for layer in wall.layers]
        heat = np.repeat([material.heat_capacity for material in materials], cells) * widths
        self.depth = np.concatenate([[0.0], np.cumsum(widths)])
        self._capacity = (np.append(heat, 0) + np.insert(heat, 0, 0)) / 2
        self._conductance = np.repeat([each.conductivity for each in materials], cells) / widths
        self._wall, self._ambient = wall, ambient

    def march(self, h: float, time: FloatArray, drive: FloatArray) -> Iterator[FloatArray]:
        """Rises (node, history) at each time, under Tad rises `drive` (time, history).

        An infinite h makes `drive` the surface's own rise.
        """
        field = np.zeros((len(self.depth), drive.shape[1]))
        yield field
        for index, step in enumerate(np.diff(time)):
            before, after = drive[index], drive[index + 1]
            if index < _STARTING_STEPS:
                # Implicit half-steps damp the ringing that follows a jump in the drive.
                field = self._implicit(field, h, (before + after) / 2, step / 2)
                field = self._implicit(field, h, after, step / 2)
            else:
                # An implicit half-step, extrapolated, is the Crank-Nicolson step.
                field = 2 * self._implicit(field, h, (before + after) / 2, step / 2) - field
            yield field

    def surface_rise(self, h: float, time: FloatArray, drive: FloatArray) -> FloatArray:
        """The surface's rise at each time under one history of Tad rises."""
        return np.array([field[0, 0] for field in self.march(h, time, drive[:, None])])

    def mean_flux(self, time: FloatArray, rise: FloatArray) -> FloatArray:
        """Flux into the surface over each step in W/m², from surface rises (time, history)."""
        stored, lost = [], []
        for field in self.march(math.inf, time, rise):
            stored.append(self._capacity @ field)
            lost.append(self.back_flux(field))
        return np.asarray(
            np.diff(stored, axis=0) / np.diff(time)[:, None] + np.add(lost[1:], lost[:-1]) / 2
        )

    def back_flux(self, field: FloatArray) -> FloatArray:
        """Flux out through the back face, in W/m²."""
        if self._wall.back == "natural":
            return np.asarray(natural_h(field[-1], self._ambient) * field[-1])
        if math.isinf(self._wall.back_h):
            return np.asarray(self._conductance[-1] * field[-2])
        return np.asarray(self._wall.back_h * field[-1])

    def _implicit(self, field: FloatArray, h: float, drive: FloatArray, step: float) -> FloatArray:
        bands = np.zeros((3, len(field)))
        bands[0, 1:] = bands[2, :-1] = -self._conductance
        bands[1] = self._capacity / step - bands[0] - bands[2]
        heat = self._capacity[:, None] / step * field
        if math.isinf(h):
            bands[1, 0], bands[0, 1], heat[0] = 1, 0, drive
        else:
            bands[1, 0] += h
            heat[0] += h * drive
        if self._wall.back == "natural":
            # Its h moves as the fourth root of a slow temperature, so the last step's will do.
            bands[1, -1] += natural_h(field[-1, :1], self._ambient)[0]
        elif math.isinf(self._wall.back_h):
            bands[1, -1], bands[2, -2], heat[-1] = 1, 0, 0
        else:
            bands[1, -1] += self._wall.back_h
        return np.asarray(solve_banded((1, 1), bands, heat, check_finite=False))
