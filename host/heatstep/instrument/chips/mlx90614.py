"""The MLX90614's digital filters, from the bits of its Config1 cell."""

from collections.abc import Sequence
from itertools import pairwise
from statistics import median_low

FILTER_MASK = 0x0707
FAST_FILTER = 0x0504  # no IIR, FIR of 256: settles in 0.07 s, with 0.2 K of noise

_NEW_SAMPLE_WEIGHTS = (1 / 2, 1 / 4, 1 / 6, 1 / 8, 1.0, 4 / 5, 2 / 3, 4 / 7)
# Seconds between results, from the datasheet's settling times. Shorter FIRs are not advised.
_PERIODS = {4: 0.047, 5: 0.060, 6: 0.084, 7: 0.133}
_FEWEST_GAPS = 3


def filter_period(config: int) -> float:
    return _PERIODS.get(config >> 8 & 7, 0.04)


def measured_period(changes: Sequence[float]) -> float | None:
    """From the times at which a reading changed. A result that repeats hides one of them."""
    gaps = [later - earlier for earlier, later in pairwise(changes)]
    if len(gaps) < _FEWEST_GAPS:
        return None
    usual = median_low(gap for gap in gaps if gap < 1.5 * min(gaps))
    return round(sum(gaps) / sum(round(gap / usual) for gap in gaps), 4)


def filter_lag(config: int) -> float:
    """The mean age of a reading, in seconds.

    Half a period in the FIR, half in waiting to be read, and (1 - w)/w periods in the IIR.
    """
    return filter_period(config) / _NEW_SAMPLE_WEIGHTS[config & 7]
