"""The heat balance of one sensor head, from the dimensions in hardware/."""

import math

_BORE, _COPPER, _FOAM, _LENGTH = 0.009, 0.002, 0.002, 0.018  # m
_OUTSIDE = _BORE + 2 * _COPPER

_COPPER_J_K = 8960 * 385 * math.pi / 4 * (_OUTSIDE**2 - _BORE**2) * _LENGTH
_SENSOR_J_K = 0.7
HEAT_CAPACITY = _COPPER_J_K + _SENSOR_J_K
FACE_AREA = math.pi / 4 * _OUTSIDE**2
_FOAM_W_K = 2 * math.pi * 0.03 * _LENGTH / math.log(1 + 2 * _FOAM / _OUTSIDE)
_FOAM_SKIN_W_K = 10 * math.pi * (_OUTSIDE + 2 * _FOAM) * _LENGTH
_STRAP_W_K = 0.06
LEAK = _STRAP_W_K + 1 / (1 / _FOAM_W_K + 1 / _FOAM_SKIN_W_K)
HEATER_WATTS = (12 - 0.6) ** 2 / 36  # the driver drops 0.6 V

# These are assumed, and not derived or measured.
_HEATER_LAG, _DIE_LAG, _BARREL_LAG = 0.5, 3.0, 6.0  # s
_ERROR_PER_GRADIENT = 1.0  # K of reading for each K between the sleeve and the lens barrel
_ERROR_PER_DIE = 0.05  # the same, for each K that the die is from 35 °C


class HeadLump:
    """`capacity` and `lag` scale the nominal heat capacity and time lags."""

    def __init__(self, room: float, capacity: float, lag: float) -> None:
        self._room, self._capacity, self._lag = room, capacity * HEAT_CAPACITY, lag
        self.sleeve = self.die = self._barrel = room
        self._watts = 0.0

    @property
    def reading_error(self) -> float:
        """The sensor is right only while its package is at one temperature."""
        return _ERROR_PER_GRADIENT * (self.sleeve - self._barrel) + _ERROR_PER_DIE * (self.die - 35)

    def step(self, seconds: float, duty: float, air: float, h: float) -> None:
        sleeve, scaled = self.sleeve, seconds / self._lag
        self._watts += (duty * HEATER_WATTS - self._watts) * scaled / _HEATER_LAG
        gain = self._watts + h * FACE_AREA * (air - sleeve) + LEAK * (self._room - sleeve)
        self.sleeve += gain * seconds / self._capacity
        self.die += (sleeve - self.die) * scaled / _DIE_LAG
        self._barrel += (sleeve - self._barrel) * scaled / _BARREL_LAG
