"""An MLX90614ESF-DCI: its EEPROM, its filters and its PEC."""

import math

from ..noise import SeededNoise, sensor_errors
from ..scene import Scene

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_IIR_WEIGHTS = (0.5, 0.25, 1 / 6, 0.125, 1.0, 0.8, 2 / 3, 4 / 7)
_FACTORY_CONFIG = 0xB070
_NOISE_AT_FIR_1024 = 0.1  # K
_POWER_UP, _EEPROM_BUSY = 0.25, 0.005  # s


def _pec(message: "list[int]") -> int:
    remainder = 0
    for byte in message:
        remainder ^= byte
        for _ in range(8):
            remainder = (remainder << 1) ^ 0x107 if remainder & 0x80 else remainder << 1
    return remainder


class Mlx90614:
    """`faults` holds the names of the active ones, if this is the chip that they strike."""

    fastest_hz = 100_000

    def __init__(
        self, scene: Scene, index: int, options: "dict[str, Any]", faults: "set[str]"
    ) -> None:
        self._scene, self._index, self._faults = scene, index, faults
        self._noise = SeededNoise(options["seed"] * 100 + index)
        offset, gain = sensor_errors(options, index, offset=0.5, gain=0.01)
        self._gain = options["infrared_gain"] + gain
        self._offset = options["infrared_offset"] + offset
        self.eeprom = {
            0x22: 0x0201,
            0x24: options["emissivity_cell"],
            0x25: _FACTORY_CONFIG | options["filter"],
            0x2E: 0xBE00 | options["addresses"][index],
            0x3C: 0x5A17,
            0x3D: 0x0DC1,
            0x3E: 0x9061,
            0x3F: 0x4001 + index,
        }
        self.power_up(-_POWER_UP)

    def saved(self) -> "list[Any]":
        return [self._loaded, list(self.eeprom.items()), self.is_in_pwm_mode]

    def restore(self, saved: "list[Any]", now: float) -> None:
        self.eeprom = dict(saved[0])
        self.power_up(now - _POWER_UP)
        self.eeprom, self.is_in_pwm_mode = dict(saved[1]), saved[2]

    def power_up(self, now: float) -> None:
        """Only now, or on waking, does a change in the EEPROM take effect."""
        self._is_asleep = False
        self._loaded = list(self.eeprom.items())
        config = self.eeprom[0x25]
        length = 8 << (config >> 8 & 7)
        self._period = 0.035 + 9.6e-5 * length
        self._sigma = _NOISE_AT_FIR_1024 * math.sqrt(1024 / length)
        self._weight = _IIR_WEIGHTS[config & 7]
        self._address = self.eeprom[0x2E] & 0x7F
        self.is_in_pwm_mode = bool(self.eeprom[0x22] & 2)
        self._updated_at = self._busy_until = now + _POWER_UP
        self._object = self._scene.apparent.at(now)

    def wake(self, now: float) -> None:
        if self._is_asleep:
            self.power_up(now)

    def answers(self, address: int, now: float) -> bool:
        is_gone = self._is_asleep or "ir-nack" in self._faults or "ir-unplugged" in self._faults
        return address in (0, self._address) and not is_gone and now >= self._busy_until

    def read(self, address: int, command: int, now: float) -> bytes:
        faults = self._faults
        if command == 0x06:
            die = self._scene.heads[self._index][0] + self._noise.normal(0.01)
            word = _counts(-40.0 if "ir-implausible" in faults else die)
        elif command == 0x07:
            word = _counts(self._filtered(now)) | (0x8000 if "ir-error-bit" in faults else 0)
        else:
            word = self.eeprom.get(command, 0)
        if "ir-ffff" in faults:
            word = 0xFFFF
        low, high = word & 0xFF, word >> 8
        pec = _pec([address << 1, command, address << 1 | 1, low, high])
        return bytes((low, high ^ (0x04 if "ir-bad-pec" in faults else 0), pec))

    def write(self, address: int, command: int, data: bytes, now: float) -> None:
        if data[-1] != _pec([address << 1, command] + list(data[:-1])):
            return
        if command == 0xFF and len(data) == 1:
            self._is_asleep = "ir-sleepless" not in self._faults
        elif command in (0x22, 0x24, 0x25, 0x2E) and len(data) == 3:
            word = data[0] | data[1] << 8
            # Only an erase clears bits.
            self.eeprom[command] = word and self.eeprom[command] | word
            self._busy_until = now + _EEPROM_BUSY

    def _filtered(self, now: float) -> float:
        missed = int((now - self._updated_at) / self._period)
        self._updated_at += missed * self._period
        error = self._scene.heads[self._index][1]
        for back in range(min(missed, 40), 0, -1):
            seen = self._scene.apparent.at(self._updated_at - (back - 0.5) * self._period)
            seen += error + self._offset + (self._gain - 1) * (seen - 35)
            self._object += self._weight * (seen + self._noise.normal(self._sigma) - self._object)
        return self._object


def _counts(celsius: float) -> int:
    return round((celsius + 273.15) / 0.02)
