"""MicroPython's `time`, on virtual time and with a board's 30-bit ticks."""

from . import costs
from .world import World

_PERIOD = 1 << 30


class Time:
    def __init__(self, world: World) -> None:
        self._world = world

    def ticks_us(self) -> int:
        return (self._world.now - self._world.booted_at) % _PERIOD

    def ticks_ms(self) -> int:
        self._world.compute(costs.SLEEVE_STEP)
        return (self._world.now - self._world.booted_at) // 1000 % _PERIOD

    def ticks_add(self, ticks: int, change: int) -> int:
        return (ticks + change) % _PERIOD

    def ticks_diff(self, later: int, earlier: int) -> int:
        return (later - earlier + _PERIOD // 2) % _PERIOD - _PERIOD // 2

    def sleep_ms(self, milliseconds: int) -> None:
        self.sleep_us(1000 * milliseconds)

    def sleep_us(self, microseconds: int) -> None:
        world = self._world
        world.longest_pass = max(world.longest_pass, world.now - world.woke_at)
        world.busy_time += world.now - world.woke_at
        world.woke_at = world.wait(microseconds)
        if world.faults or world.is_interrupted:
            self._misbehave()

    def _misbehave(self) -> None:
        world = self._world
        while "hang" in world.faults:
            world.wait(10_000)
        if "slow-loop" in world.faults:
            world.wait(60_000)
        if world.is_interrupted:
            raise KeyboardInterrupt
        if "exception" in world.faults:
            world.faults.discard("exception")
            raise RuntimeError("a simulated fault")
