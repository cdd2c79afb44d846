"""Seeded noise that is the same on both interpreters."""

import math

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_MODULUS = 2147483647  # Park and Miller's generator, with their later multiplier


class SeededNoise:
    def __init__(self, seed: int) -> None:
        self._state = (seed * 2654435761 + 12345) % (_MODULUS - 1) + 1

    def uniform(self) -> float:
        self._state = self._state * 48271 % _MODULUS
        return self._state / _MODULUS

    def within(self, limit: float) -> float:
        return limit * (2 * self.uniform() - 1)

    def normal(self, sigma: float) -> float:
        radius = math.sqrt(-2 * math.log(self.uniform()))
        return sigma * radius * math.cos(2 * math.pi * self.uniform())


def sensor_errors(
    options: "dict[str, Any]", sensor: int, offset: float, gain: float
) -> "tuple[float, float]":
    """One sensor's own offset and error of gain, within these limits."""
    if options["ideal"]:
        return 0.0, 0.0
    noise = SeededNoise(options["seed"] * 1000 + 500 + sensor)
    for _ in range(3):  # neighbouring seeds start alike
        noise.uniform()
    return noise.within(offset), noise.within(gain)
