"""Cho's tunnel: air that a mesh heater warms, over a plate that three heads look at."""

import math
from typing import Any

from heatstep.simulator.head import HeadLump
from heatstep.simulator.plates import copper_plate, foam_lining, lump, polycarbonate_wall
from heatstep.simulator.scenario import Scenario
from heatstep.simulator.virtual.scene import STEP

_PROBE_LAG = 0.04  # s
_PROBE_RECOVERY, _WALL_RECOVERY = 0.72, 0.892
_EMISSIVITY = 0.96
_STEFAN_BOLTZMANN = 5.670374e-8
_RADIANT_H = 6.5  # W/m²K


class Tunnel:
    """`t_ad` follows `target`."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._approach = -math.expm1(-STEP / max(scenario.rise_time, 1e-6))
        self._steps = 0
        self.velocity = scenario.velocity
        self.heads = [HeadLump(scenario.room, scenario.capacity, scenario.lag) for _ in range(3)]
        self.cool()

    def cool(self) -> None:
        """Half a day's wait, at once."""
        scenario = self._scenario
        self.t_ad = self.target = self.surface = scenario.room
        plate = copper_plate if scenario.plate == "copper" else polycarbonate_wall
        # The usual part of the radiation joins h, which keeps the stepping stable at any h.
        self._total_h = scenario.h + (0 if scenario.ideal else _RADIANT_H)
        self._plate, self._bead = plate(self._total_h, STEP), lump(_PROBE_LAG, STEP)
        self._foam, self._drive = foam_lining(scenario.h, STEP), scenario.room
        self._walls = scenario.room if scenario.background is None else scenario.background

    def advance(self, until: float, duties: list[float]) -> list[Any]:
        """Returns what the sensors are exposed to on the way, as `Scene.extend` takes it."""
        knots = []
        # A bead recovers less of the air's kinetic energy than a flat wall does.
        shortfall = (_WALL_RECOVERY - _PROBE_RECOVERY) * self.velocity**2 / (2 * 1006)
        while self._steps * STEP < until - 1e-6:
            self._steps += 1
            change = (self.target - self.t_ad) * self._approach
            self.t_ad += change
            self._warm_the_plate(change)
            probe = self.t_ad - shortfall - self._bead.step(change)
            knots.append([round(each, 4) for each in (self.surface, self._apparent(), probe)])
            for head, duty in zip(self.heads, duties, strict=True):
                head.step(STEP, duty, self.t_ad, self._scenario.h)
        pascals = 101325 / (287.05 * (self.t_ad + 273.15)) * self.velocity**2 / 2
        heads = [(round(head.die, 4), round(head.reading_error, 4)) for head in self.heads]
        return [knots, heads, round(pascals, 2)]

    def _warm_the_plate(self, air_change: float) -> None:
        scenario, drive = self._scenario, self.t_ad
        if not scenario.ideal:
            if scenario.background is None:
                self._walls = self.t_ad - self._foam.step(air_change)
            gain = _STEFAN_BOLTZMANN * (_fourth_power(self._walls) - _fourth_power(self.surface))
            drive += (_EMISSIVITY * gain - _RADIANT_H * (self.t_ad - self.surface)) / self._total_h
        self.surface, self._drive = drive - self._plate.step(drive - self._drive), drive

    def _apparent(self) -> float:
        """The surface as a sensor set for a black body sees it."""
        if self._scenario.ideal and self._scenario.background is None:
            return self.surface
        radiance = _EMISSIVITY * _fourth_power(self.surface)
        radiance += (1 - _EMISSIVITY) * _fourth_power(self._walls)
        return math.pow(radiance, 0.25) - 273.15


def _fourth_power(celsius: float) -> float:
    return (celsius + 273.15) ** 4
