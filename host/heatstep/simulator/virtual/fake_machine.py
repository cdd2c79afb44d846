"""MicroPython's `machine`, with the awkward habits of each port."""

import errno

from . import costs
from .wiring import TwoWires
from .world import World

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

world: World
_bit_banged: "set[int]" = set()


def attach(to: World) -> None:
    global world
    world = to


def unique_id() -> bytes:
    return b"virtual"


def reset() -> None:
    world.reset()


def _wires(pin: int, line: int) -> "TwoWires | None":
    """The bus that has `pin` as its SDA (line 1) or its SCL (line 2)."""
    if pin == world.pins.infrared_bus[line]:
        return world.wiring.buses[0]
    return world.wiring.buses[1] if pin == world.pins.analog_bus[line] else None


class Pin:
    IN, OUT, OPEN_DRAIN, PULL_UP, PULL_DOWN = 0, 1, 2, 1, 2

    def __init__(self, number: int, mode: int = -1, pull: int = -1, value: int = 0) -> None:
        self.number = number
        self._as_sda, self._as_scl = _wires(number, 1), _wires(number, 2)
        self._selects = dict(zip(world.pins.chip_selects, world.wiring.amplifiers)).get(number)
        if mode != -1:
            self.init(mode, pull, value)

    def init(self, mode: int, pull: int = -1, value: int = 0) -> None:
        _bit_banged.add(self.number)
        if mode != Pin.IN:
            self.value(value)

    def value(self, level: "int | None" = None) -> int:
        if level is None:
            if self._as_sda:
                return int(not self._as_sda.is_stuck)
            if self._as_scl and self._as_scl.is_clock_held:
                return 0
            if self.number == world.pins.trigger:
                world.compute(costs.PASS)
                return int(world.is_triggered)
            return int(world.outputs.get(self.number, 0))
        world.outputs[self.number] = int(level)
        if self._as_scl:
            self._as_scl.clock(level, world.seconds)
        elif self._as_sda:
            self._as_sda.data(level, world.seconds)
        elif self._selects and level:
            self._selects.deselect()
        return level


class PWM:
    def __init__(self, pin: Pin, *, freq: int, duty_u16: "int | None" = None) -> None:
        self._number = pin.number
        self.duty_u16((0 if world.pins.has_usb else 32768) if duty_u16 is None else duty_u16)

    def duty_u16(self, duty: int) -> None:
        if not 0 <= duty <= 65535:
            raise ValueError("duty_u16 must be from 0 to 65535")
        world.outputs[self._number] = duty / 65535

    def deinit(self) -> None:
        # The worst case: it stops while the output is high.
        world.outputs[self._number] = int(world.outputs.get(self._number, 0) > 0)


class WDT:
    def __init__(self, *, timeout: int) -> None:
        if timeout > 8388:
            raise ValueError("timeout exceeds 8388")
        self._timeout_us = 1000 * timeout
        self.feed()

    def feed(self) -> None:
        world.watchdog_due = world.now + self._timeout_us


class I2C:
    def __init__(
        self, unit: int, *, scl: Pin, sda: Pin, freq: int = 400_000, timeout: int = 50_000
    ) -> None:
        wires = _wires(sda.number, 1)
        if wires is None or wires is not _wires(scl.number, 2):
            raise ValueError("bad SCL or SDA pin")
        self._wires, self._scl, self._hz, self._timeout_us = wires, scl.number, freq, timeout
        _bit_banged.discard(scl.number)

    def scan(self) -> "list[int]":
        self._spend(112)
        return [address for address in range(0x08, 0x78) if self._chips(address)]

    def readfrom_mem_into(self, address: int, register: int, into: bytearray) -> None:
        """As on an RP2040, a refused command leaves `into` as it was, and says nothing."""
        chips = self._transfer(address, 3 + len(into))
        if not chips:
            return
        into[:] = chips[0].read(address, register, world.seconds)
        for chip in chips[1:]:  # open drain: any chip's 0 wins
            for index, byte in enumerate(chip.read(address, register, world.seconds)):
                into[index] &= byte
        if self._wires.is_garbled():
            into[0] = into[0] ^ 0x10

    def writeto_mem(self, address: int, register: int, data: bytes) -> None:
        self.writevto(address, [bytes((register,)), data])

    def writevto(self, address: int, pieces: "list[bytes]") -> int:
        """Of a command and its data. Returns the number of bytes that were acknowledged."""
        command, data = pieces
        chips = self._transfer(address, 2 + len(data))
        for chip in chips:
            chip.write(address, command[0], data, world.seconds)
        return 1 + len(data) if chips else 0

    def _transfer(self, address: int, count: int) -> "list[Any]":
        """The chips that took the command."""
        if self._wires.is_stuck or self._wires.is_clock_held or self._scl in _bit_banged:
            # Whatever `timeout` says, an ESP32 may wait 100 ms for each byte.
            world.wait(self._timeout_us if world.pins.has_usb else 100_000 * (count - 1))
            raise OSError(errno.ETIMEDOUT, "ETIMEDOUT")
        chips = self._chips(address)
        willing = [chip for chip in chips if world.wiring.takes_commands(chip)]
        self._spend(count if willing else 2 if chips else 1)
        if not (chips if world.pins.has_usb else willing):
            raise OSError(errno.EIO if world.pins.has_usb else errno.ENODEV, "no acknowledgement")
        return willing

    def _chips(self, address: int) -> "list[Any]":
        now, hz = world.seconds, self._hz
        return [c for c in self._wires.chips if c.answers(address, now) and hz <= c.fastest_hz]

    def _spend(self, count: int) -> None:
        microseconds = (9 * count + 3) * 1_000_000 // self._hz
        world.bus_time += microseconds
        world.compute(costs.I2C_TRANSFER)
        world.wait(microseconds)


class SPI:
    def __init__(self, unit: int, *, baudrate: int, phase: int, **pins: "Any") -> None:
        self._hz, self._is_understood = baudrate, phase == 1 and baudrate <= 5_000_000

    def write(self, data: bytes) -> None:
        for chip in self._selected(len(data)):
            chip.write(data, world.seconds)

    def readinto(self, into: bytearray) -> None:
        world.compute(costs.SPI_READ)
        chips = self._selected(len(into))
        into[:] = (
            chips[0].read(len(into), world.seconds) if len(chips) == 1 else b"\xff" * len(into)
        )

    def _selected(self, count: int) -> "list[Any]":
        microseconds = 8 * count * 1_000_000 // self._hz
        world.bus_time += microseconds
        world.wait(microseconds)
        pairs = zip(world.pins.chip_selects, world.wiring.amplifiers)
        return [chip for pin, chip in pairs if self._is_understood and world.outputs.get(pin) == 0]
