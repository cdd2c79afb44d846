"""An I²C bus that frees itself when a chip holds SDA (NXP UM10204, "Bus clear")."""

import errno
import time

from machine import I2C, Pin

from heatstep_shared import codes

_TIMEOUT_US = 20_000  # the ESP32's newer driver waits in whole ticks of its scheduler
_SMBUS_REQUEST_US = 2000  # SCL low for over 1.44 ms takes an MLX90614 out of PWM mode
_FIRST_WAIT_MS = 100
_LONGEST_WAIT_MS = 3200
# When a chip refuses a register's number, an RP2040 raises nothing and leaves the buffer as it was.
# So the buffer is marked first. A true reply can equal one mark, but not then the other.
_MARKS = (0xA5, 0xC6)


class Bus:
    """While `is_held`, a transfer fails at once instead of waiting for its timeout."""

    def __init__(self, pins: "tuple[int, int, int]", frequency: int) -> None:
        self._unit, self._frequency = pins[0], frequency
        self._sda, self._scl = Pin(pins[1]), Pin(pins[2])
        self._is_sda_high, self._is_scl_high = self._sda.value, self._scl.value
        self._wait_ms = _FIRST_WAIT_MS
        self._register = bytearray(1)
        self._message: list[bytes | bytearray] = [self._register, b""]
        self.recover()

    def read(self, address: int, register: int, into: bytearray) -> int:
        """Fills `into`, of two bytes or more, and returns a status."""
        if self.is_blocked():
            return codes.BUS_FAULT
        try:
            for mark in _MARKS:
                into[0] = into[1] = mark
                self.i2c.readfrom_mem_into(address, register, into)
                if into[0] != mark or into[1] != mark:
                    self._wait_ms = _FIRST_WAIT_MS
                    return codes.OK
        except OSError as error:
            return self.failure(error)
        return codes.NO_ANSWER

    def write(self, address: int, register: int, data: bytes) -> int:
        if self.is_blocked():
            return codes.BUS_FAULT
        self._register[0], self._message[1] = register, data
        try:
            taken = self.i2c.writevto(address, self._message)  # writeto_mem gives no count
        except OSError as error:
            return self.failure(error)
        return codes.OK if taken > len(data) else codes.NO_ANSWER

    def scan(self) -> "list[int]":
        return [] if self.is_blocked() else self.i2c.scan()

    def mend(self, is_suspect: bool = False) -> None:
        """Recovers a held or suspect bus, ever less often while that does not help."""
        if self.is_held or is_suspect:
            waited = time.ticks_diff(time.ticks_ms(), self._tried)
            if not 0 <= waited < self._wait_ms:  # negative after days without a fault
                self._wait_ms = min(2 * self._wait_ms, _LONGEST_WAIT_MS)
                self.recover()

    def recover(self) -> None:
        sda, scl = self._sda, self._scl
        sda.init(Pin.OPEN_DRAIN, Pin.PULL_UP, value=1)
        scl.init(Pin.OPEN_DRAIN, Pin.PULL_UP, value=0)
        time.sleep_us(_SMBUS_REQUEST_US)
        for _ in range(9):  # lets a chip finish the byte that it was sending
            _pulse(scl, 1)
            _pulse(scl, 0)
        _pulse(sda, 0)  # a stop condition
        _pulse(scl, 1)
        _pulse(sda, 1)
        self.is_held = not (sda.value() and scl.value())
        self.i2c = I2C(self._unit, scl=scl, sda=sda, freq=self._frequency, timeout=_TIMEOUT_US)
        self._tried = time.ticks_ms()

    def hold_data_low(self, milliseconds: int) -> None:
        """With the clock high. The bus needs `recover` afterwards."""
        self._scl.init(Pin.OPEN_DRAIN, Pin.PULL_UP, value=1)
        self._sda.init(Pin.OPEN_DRAIN, Pin.PULL_UP, value=0)
        time.sleep_ms(milliseconds)
        self._sda.value(1)

    def is_blocked(self) -> bool:
        # A transfer on a held bus can stall an ESP32 for 100 ms a byte, whatever its timeout.
        if not (self._is_sda_high() and self._is_scl_high()):
            self.is_held = True
        return self.is_held

    def failure(self, error: OSError) -> int:
        # A NACK is EIO on an RP2040 and ENODEV on an ESP32.
        if error.errno != errno.ETIMEDOUT:
            return codes.NO_ANSWER
        self.is_held = True
        return codes.BUS_FAULT


def _pulse(pin: Pin, level: int) -> None:
    pin.value(level)
    time.sleep_us(5)
