"""How soon the firmware's sleeve finds a faulty heater, and whether it trips a sound one.

Run `python -m tests.benchmarks.sleeve_faults`. It steps one sleeve against the simulator's head
with no board between them, which is quick enough for a thousand runs.
"""

import math
import random
from collections.abc import Callable
from itertools import product
from statistics import median

from heatstep.instrument.rig.sections import Sleeve
from heatstep.simulator.head import HeadLump
from tests.firmware.conftest import load_module

Air = Callable[[float], float]

HEADS = [(1, 1), (0.5, 0.5), (0.5, 2), (2, 0.5), (2, 2)]  # heat capacity and lag, to the nominal
FIRED, FAULT_AT, END = 150, 300, 500  # s
AIRS: dict[str, Air] = {
    "still": lambda time: 20,
    "step to 50 °C": lambda time: 20 + 30 * (time > FIRED),
    "slow rise to 55 °C": lambda time: 20 - 35 * math.expm1(-max(time - FIRED, 0) / 100),
    "step to -5 °C": lambda time: 20 - 25 * (time > FIRED),
    "two bursts of 55 °C": lambda time: 20 + 35 * (FIRED < time < 230 or 300 < time < 340),
    "50 ± 2 °C every 16 s": lambda time: 50 + 2 * math.sin(math.tau * time / 16),
}
GUSTS, GUST_SECONDS = 0.5, 5.0  # K rms on every air, and their time constant
firmware = load_module("sleeve")
noise = random.Random(1)


def trip(
    head: HeadLump, h: float, set_point: float, air: Air, is_air_read: bool, fault: float | None
) -> tuple[float, float] | None:
    """When it latched and the hottest die. `fault` is the duty that a failed heater gives."""
    sleeve = firmware.Sleeve(Sleeve(set_point=set_point).model_dump(), 0)
    hottest, gust, phase = head.die, 0.0, noise.uniform(0, 16)
    for step in range(10 * END):
        time = step / 10
        gust += noise.gauss(-gust * 0.1 / GUST_SECONDS, GUSTS * math.sqrt(0.2 / GUST_SECONDS))
        die, now = round(noise.gauss(head.die, 0.01) * 50) / 50, air(time) + gust
        sleeve.step(die, now if is_air_read else None, True, 100, int(time + phase) // 4)
        if sleeve.latched and (fault != 1 or sleeve.needs_power_cut):
            return time, hottest
        supply = 0.5 if sleeve.supply_test.is_halved else 1
        has_failed = fault is not None and time >= FAULT_AT
        head.step(0.1, fault * supply if has_failed else min(sleeve.duty, supply), now, h)
        hottest = max(hottest, head.die)
    return None


def main() -> None:
    for name, air in AIRS.items():
        cases = list(product(HEADS, (10, 85, 200, 300, 600, 1500), (25, 35, 55), (False, True)))
        tripped = [
            (h, is_read)
            for head, h, set_point, is_read in cases
            if trip(HeadLump(20, *head), h, set_point, air, is_read, None)
        ]
        print(f"Sound, {name}: {len(tripped)} of {len(cases)} trip {sorted(set(tripped)) or ''}")
    for name, fault, is_read in (("Stuck", 1, True), ("Stuck", 1, False), ("Loose", 0, False)):
        cases = list(product(HEADS, (10, 85, 300), list(AIRS.values())[:2]))
        ends = [trip(HeadLump(20, *head), h, 35, air, is_read, fault) for head, h, air in cases]
        seconds = [end[0] - FAULT_AT for end in ends if end]
        print(
            f"{name}, air {'read' if is_read else 'unknown'}: {len(seconds)} of {len(cases)} "
            f"found, in {min(seconds):.0f} to {max(seconds):.0f} s, median {median(seconds):.0f}; "
            f"hottest die {max(end[1] for end in ends if end):.0f} °C"
        )


if __name__ == "__main__":
    main()
