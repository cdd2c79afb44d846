"""Texas Instruments ADS1115 converter, on I²C, in single shots (datasheet SBAS444)."""

from time import ticks_add, ticks_diff, ticks_us

from heatstep_board.drivers.i2c_bus import Bus
from heatstep_shared import codes

BUS_HZ = 400_000
RANGE_4V096 = 1
RANGE_2V048 = 2
FULL_SCALE = 32767

_CONVERSION = 0
_CONFIG = 1
_START_OR_IDLE = 0x80
_SINGLE_ENDED = 4
_SINGLE_SHOT = 0x01
_FASTEST_NO_COMPARATOR = 0xE3  # 860 samples a second
_HALF_A_CONVERSION_US = 580
_LONGEST_CONVERSION_US = 1400  # its clock may be a tenth slow, and it has to wake


class Ads1115:
    """`finish` returns a status, and leaves `value` in counts, or 0 if it failed.

    `middle` is the middle of the last conversion, in ticks. These run in every pass, so they use
    the controller itself, at half the cost of going through `Bus.read` and `Bus.write`.
    """

    def __init__(self, bus: Bus, address: int, voltage_range: int) -> None:
        self._bus, self._address = bus, address
        self._configs = [
            bytes(
                (
                    _START_OR_IDLE | (_SINGLE_ENDED + pin) << 4 | voltage_range << 1 | _SINGLE_SHOT,
                    _FASTEST_NO_COMPARATOR,
                )
            )
            for pin in range(4)
        ]
        self._messages = [[bytes((_CONFIG,)), config] for config in self._configs]
        self._word = bytearray(2)
        self._config, self._status = self._configs[0], codes.NOT_READY
        self.middle, self.value = ticks_us(), 0

    def start(self, pin: int, is_bus_checked: bool = False) -> None:
        """`is_bus_checked` by a `finish` that has just succeeded."""
        self._config = self._configs[pin]
        if is_bus_checked or not self._bus.is_blocked():
            try:
                taken = self._bus.i2c.writevto(self._address, self._messages[pin])
                self._status = codes.OK if taken == 3 else codes.NO_ANSWER
            except OSError as error:
                self._status = self._bus.failure(error)
        else:
            self._status = codes.BUS_FAULT
        self.middle = ticks_add(ticks_us(), _HALF_A_CONVERSION_US)

    def converting_us(self) -> int:
        """How much longer it may need."""
        ahead = ticks_diff(self.middle, ticks_us())
        is_recent = ahead <= _HALF_A_CONVERSION_US  # an unused chip's ticks wrap round
        return ahead + _LONGEST_CONVERSION_US - _HALF_A_CONVERSION_US if is_recent else 0

    def finish(self) -> int:
        """When a chip refuses a register's number, an RP2040 leaves the buffer as it was."""
        self.value, word, bus = 0, self._word, self._bus
        if self._status or bus.is_blocked():
            return self._status or codes.BUS_FAULT
        word[1] = 0
        try:
            bus.i2c.readfrom_mem_into(self._address, _CONFIG, word)
            # If it is still converting or has restarted, the result is another input's.
            if word != self._config:
                return codes.NOT_READY if word[1] else codes.NO_ANSWER
            bus.i2c.readfrom_mem_into(self._address, _CONVERSION, word)
        except OSError as error:
            return bus.failure(error)
        if word == self._config and (status := bus.read(self._address, _CONVERSION, word)):
            return status
        self.value = ((word[0] << 8 | word[1]) ^ 0x8000) - 0x8000
        return codes.OK
