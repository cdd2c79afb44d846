"""An ADS1115, and the circuits on its inputs."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

AD8495_GAIN = 122.4
_RANGES = (6.144, 4.096, 2.048, 1.024, 0.512, 0.256, 0.256, 0.256)
_RATES = (8, 16, 32, 64, 128, 250, 475, 860)
# Type K in µV, every 10 K from -20 °C (NIST ITS-90).
_TYPE_K = (-778, -392, 0, 397, 798, 1203, 1612, 2023, 2436, 2851, 3267, 3682, 4096, 4509, 4920)


def ad8495_volts(celsius: float) -> float:
    """On a 1.25 V reference. The gain and the 2.6 mV follow the table of outputs in AN-1087."""
    index = min(max(int(celsius / 10 + 2), 0), len(_TYPE_K) - 2)
    microvolts = _TYPE_K[index] + (celsius / 10 + 2 - index) * (_TYPE_K[index + 1] - _TYPE_K[index])
    return 1.25 + 0.0026 + AD8495_GAIN * 1e-6 * microvolts


def pitot_volts(pascals: float) -> float:
    """A 4 to 20 mA transducer for 0 to 2500 Pa, across 150 Ω."""
    return 150 * (0.004 + 0.016 * pascals / 2500)


class Ads1115:
    """`volts` gives an input's voltage at a time."""

    fastest_hz = 400_000
    is_in_pwm_mode = False

    def __init__(self, address: int, volts: "Callable[[int, float], float]") -> None:
        self._address, self._volts = address, volts
        self._config, self._conversion = 0x8583, 0
        self._middle = self._done_at = 0.0

    def answers(self, address: int, now: float) -> bool:
        return address == self._address

    def write(self, address: int, register: int, data: bytes, now: float) -> None:
        if register == 1:
            self._settle(now)
            word = data[0] << 8 | data[1]
            self._config = word ^ 0x8000  # writing 1 starts, and it reads 0 until it is done
            duration = 1.1 / _RATES[word >> 5 & 7]  # its clock may be a tenth slow
            self._middle, self._done_at = now + duration / 2, now + duration

    def read(self, address: int, register: int, now: float) -> bytes:
        self._settle(now)
        return (self._config if register == 1 else self._conversion & 0xFFFF).to_bytes(2, "big")

    def _settle(self, now: float) -> None:
        config = self._config
        if not config & 0x8000 and now >= self._done_at:
            volts = self._volts(config >> 12 & 3, self._middle) if config & 0x4000 else 0.0
            count = round(volts / _RANGES[config >> 9 & 7] * 32768)
            self._config, self._conversion = config | 0x8000, min(max(count, -32768), 32767)
