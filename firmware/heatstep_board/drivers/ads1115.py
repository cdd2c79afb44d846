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
    """`step` ends one conversion and starts the next.

    It runs in every pass, so it uses the controller itself, at half the cost of going through
    `Bus.read` and `Bus.write`.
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
        # Of the conversion that is under way, and of its start.
        self._config, self._status = self._configs[0], codes.NOT_READY
        self.middle, self.value = ticks_us(), 0

    def step(self, pin: int) -> int:
        """Returns the status of the conversion that it ends, and leaves `value` in counts, or 0.

        It then starts on `pin`, unless that is -1. `middle` is the newest conversion's, in ticks.
        """
        bus, word, status = self._bus, self._word, self._status
        self.value, self._status = 0, codes.NOT_READY
        try:
            if bus.is_blocked():
                status = self._status = codes.BUS_FAULT
            elif not status:
                # When a chip refuses a register's number, an RP2040 leaves the buffer as it was.
                status, word[1] = codes.NO_ANSWER, 0
                bus.i2c.readfrom_mem_into(self._address, _CONFIG, word)
                if word == self._config:
                    bus.i2c.readfrom_mem_into(self._address, _CONVERSION, word)
                    status = self._read_again() if word == self._config else codes.OK
                elif word[1]:  # still converting or restarted, so the result is another input's
                    status = codes.NOT_READY
            if not status:
                self.value = ((word[0] << 8 | word[1]) ^ 0x8000) - 0x8000
            if pin >= 0 and not bus.is_held:
                self._config = self._configs[pin]
                taken = bus.i2c.writevto(self._address, self._messages[pin])
                self._status = codes.OK if taken == 3 else codes.NO_ANSWER
        except OSError as error:
            self._status = bus.failure(error)
            status = status and self._status  # a result that was read stands
        if pin >= 0:
            self.middle = ticks_add(ticks_us(), _HALF_A_CONVERSION_US)
        return status

    def converting_us(self) -> int:
        """How much longer it may need."""
        ahead = ticks_diff(self.middle, ticks_us())
        is_recent = ahead <= _HALF_A_CONVERSION_US  # an unused chip's ticks wrap round
        return ahead + _LONGEST_CONVERSION_US - _HALF_A_CONVERSION_US if is_recent else 0

    def _read_again(self) -> int:
        """A result that equals the configuration is either true or was never read."""
        return self._bus.read(self._address, _CONVERSION, self._word)
