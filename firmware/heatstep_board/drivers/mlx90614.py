"""Melexis MLX90614 infrared thermometer, on SMBus (datasheet 3901090614)."""

import time

from heatstep_board.drivers.i2c_bus import Bus
from heatstep_shared import codes

BUS_HZ = 100_000
POWER_UP_MS = 250

DIE = 0x06
OBJECT = 0x07
PWM_CONTROL = 0x22
EMISSIVITY = 0x24
CONFIG = 0x25
IDENTITY = (0x3C, 0x3D, 0x3E, 0x3F)
_ADDRESS = 0x2E
_SLEEP = 0xFF

# Every other bit of the EEPROM is factory calibration.
_CHANGEABLE = {PWM_CONTROL: 0x0002, CONFIG: 0x0707, _ADDRESS: 0x00FF}
_WRITE_MS = 10
_WAKE_MS = 40  # it needs SDA low for 33 ms
_WATCH_US, _MOST_CHANGES = 1_200_000, 16


def _crc8(byte: int) -> int:
    for _ in range(8):
        byte = (byte << 1 ^ 0x07 if byte & 0x80 else byte << 1) & 0xFF
    return byte


_CRC8 = bytes(_crc8(byte) for byte in range(256))


class Mlx90614:
    """A read returns a status, and leaves `value` as the word read, or 0 if it failed."""

    def __init__(self, bus: Bus, address: int) -> None:
        self._bus, self._address = bus, address
        self._reply = bytearray(3)
        self.value = 0

    def read_word(self, command: int) -> int:
        self.value, reply = 0, self._reply
        status = self._bus.read(self._address, command, reply)
        if status != codes.OK:
            return status
        pec = _CRC8[_CRC8[_CRC8[self._address << 1] ^ command] ^ (self._address << 1 | 1)]
        if _CRC8[_CRC8[pec ^ reply[0]] ^ reply[1]] != reply[2]:
            return codes.BAD_PEC
        self.value = reply[0] | reply[1] << 8
        return codes.OK

    def read_temperature(self, command: int) -> int:
        status = self.read_word(command)
        # Unchecked, the flag would read as 382 °C or more.
        if self.value & 0x8000:
            self.value = 0
            return codes.ERROR_BIT
        return status

    def read_cell(self, command: int) -> int:
        """A word of the EEPROM. Raises OSError if three tries fail."""
        for _ in range(3):
            if self.read_word(command) == codes.OK:
                return self.value
        raise OSError("the sensor does not answer")

    def require_alone(self) -> None:
        """Two sensors on one address can agree on a cell by chance, but not on live readings."""
        for _ in range(8):
            time.sleep_ms(30)
            if self.read_word(OBJECT) != codes.OK:
                raise OSError("its replies are garbled, as when two sensors share an address")

    def changes_us(self) -> "list[int]":
        """When its reading changed. It has no data-ready flag, so nothing else shows its period."""
        changes: list[int] = []
        start, last, now = time.ticks_us(), 0, 0
        while now < _WATCH_US and len(changes) < _MOST_CHANGES:
            if self.read_temperature(OBJECT) == codes.OK:
                if last and self.value != last:
                    changes.append(now)
                last = self.value
            time.sleep_ms(1)
            now = time.ticks_diff(time.ticks_us(), start)
        return changes

    def program(self, command: int, bits: int) -> None:
        """Sets a cell's changeable bits. They act only after `restart`."""
        mask, old = _CHANGEABLE[command], self.read_cell(command)
        new = old & ~mask | bits & mask
        if new == old:
            return
        # Once erased, the factory bits live only in `new`, so a failed write is tried again.
        for _ in range(5):
            self._write(command, (0, 0))
            self._write(command, (new & 0xFF, new >> 8))
            if self.read_word(command) == codes.OK and self.value == new:
                return
        raise OSError(f"cell {command:#04x} held {old:#06x} and could not be written")

    def restart(self) -> None:
        """Waking from sleep loads the EEPROM as power-up does (application note 390119061402)."""
        self._write(_SLEEP, ())
        has_slept = self.read_word(DIE) == codes.NO_ANSWER
        self._bus.hold_data_low(_WAKE_MS)
        time.sleep_ms(POWER_UP_MS)
        self._bus.recover()
        if not has_slept:
            raise OSError("the sensor did not restart, as a 5 V one can't")

    def _write(self, command: int, data: "tuple[int, ...]") -> None:
        pec = _CRC8[_CRC8[self._address << 1] ^ command]
        for byte in data:
            pec = _CRC8[pec ^ byte]
        self._bus.write(self._address, command, bytes(data) + bytes((pec,)))
        time.sleep_ms(_WRITE_MS)
