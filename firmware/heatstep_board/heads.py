"""The infrared heads: reads each, steps its sleeve, and decides whether any heater may be on."""

import time

from heatstep_board.drivers import mlx90614
from heatstep_board.hardware import Hardware
from heatstep_board.power_test import BEAT_SECONDS
from heatstep_board.sleeve import Sleeve
from heatstep_shared import codes

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_FAILURES_UNTIL_SUSPECT = 5


class Head:
    def __init__(self, hardware: Hardware, settings: "dict[str, Any]") -> None:
        self.index = int(settings["heater"])
        self.is_bare = settings.get("bare", False)
        self.sensor = mlx90614.Mlx90614(hardware.infrared_bus, settings["address"])
        self.sleeve = Sleeve(settings, hardware.latched[self.index] or settings["latched"])
        self.failures = 0
        self.surface = 0  # counts, or 0 after a failed read
        self.stepped_at = time.ticks_ms()


class Heads:
    def __init__(self, hardware: Hardware, settings: "list[dict[str, Any]]") -> None:
        self._hardware = hardware
        self.all = [Head(hardware, each) for each in settings]
        self.is_heating = self.is_host_silent = False
        self._is_halved = self._is_resting = False
        # A heater with two masters, or with another's sensor, would escape its checks.
        heaters = {head.index for head in self.all if head.index >= 0}
        if not len(heaters) == len({each["address"] for each in settings}) == len(settings):
            raise ValueError("each head needs a heater and an address of its own")
        for head in self.all:
            hardware.is_supply_cut |= head.sleeve.needs_power_cut

    def flags(self) -> int:
        hardware = self._hardware
        flags = codes.HEATING if self.is_heating else 0
        if self.is_host_silent:
            flags |= codes.HOST_SILENT
        if hardware.infrared_bus.is_held or hardware.analog_bus.is_held:
            flags |= codes.BUS_HELD
        if hardware.is_supply_cut:
            flags |= codes.POWER_CUT
        return flags

    def step(self, head: Head, air: "float | None") -> None:
        hardware, sensor, sleeve = self._hardware, head.sensor, head.sleeve
        status = sensor.read_temperature(mlx90614.OBJECT)
        hardware.stream.add(codes.OBJECT + head.index, status, sensor.value)
        head.surface = sensor.value
        status = sensor.read_temperature(mlx90614.DIE)
        hardware.stream.add(codes.DIE + head.index, status, sensor.value)
        head.failures = min(head.failures + 1, _FAILURES_UNTIL_SUSPECT) if status else 0
        if head.is_bare:
            return

        may_heat = self.flags() == codes.HEATING
        die, now = None if status else sensor.value * 0.02 - 273.15, time.ticks_ms()
        elapsed_ms, head.stepped_at = time.ticks_diff(now, head.stepped_at), now
        sleeve.step(die, air, may_heat, elapsed_ms, hardware.clock.seconds // BEAT_SECONDS)
        hardware.latched[head.index] = sleeve.latched
        self._switch_supply(head, may_heat)
        # On half the supply a sound heater gets twice its duty, and so the same heat.
        output = min(2 * sleeve.duty, 1.0) if self._is_halved else sleeve.duty
        hardware.heaters.set(head.index, output)
        duty = int(sleeve.duty * codes.FULL_DUTY)
        hardware.stream.add(codes.HEATER + head.index, sleeve.state, duty)

    def _switch_supply(self, head: Head, may_heat: bool) -> None:
        """It is on only while some head can use it, and in every other frame for a test."""
        hardware, is_usable, is_halved = self._hardware, False, False
        for each in self.all:
            is_usable = is_usable or (each.sleeve.state < codes.SENSOR_LOST and not each.is_bare)
            is_halved = is_halved or each.sleeve.supply_test.is_halved
        if head is self.all[0]:
            self._is_halved, self._is_resting = is_halved, is_halved and not self._is_resting
        if head.sleeve.needs_power_cut or (is_usable and head.sleeve.is_unwatched):
            hardware.is_supply_cut = True
        is_wanted = may_heat and is_usable and not self._is_resting
        hardware.heaters.power(is_wanted and not hardware.is_supply_cut)

    def mend_bus(self) -> None:
        # A sensor in PWM mode spoils every transfer, without always holding SDA when we look.
        is_suspect = bool(self.all)
        for head in self.all:
            is_suspect = is_suspect and head.failures == _FAILURES_UNTIL_SUSPECT
        self._hardware.infrared_bus.mend(is_suspect)
