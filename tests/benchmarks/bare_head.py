"""How often `h_total` holds the true h for a head with no sleeve, with and without its drift.

Run `python -m tests.benchmarks.bare_head`. The simulated head's face is in the hot air, so a
shielded one is imitated by one too heavy to warm.
"""

from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from heatstep.files.run.reader import read_run
from heatstep.instrument import recorder
from heatstep.instrument.rig.rig_file import BARE_RIG, load_rig
from heatstep.records.record import Record
from heatstep.reduction.experiment.request import Request
from heatstep.reduction.whole_record import reduce_record
from tests.virtual_rig import quick_rig

BASELINE, HEATED = 30, 120  # s
EXPOSED, SHIELDED = (0.2, 0.5, 1), 1000  # heat capacities, as multiples of a sleeved head's
TRUE_H, RISES = (40, 60, 90, 130, 200), (25, 35, 45, 55)


def bare_run(h: float, rise: float, capacity: float, seed: int) -> Record:
    scenario = {"h": h, "rise": rise, "capacity": capacity, "seed": seed, "trigger": False}
    scenario |= {"ideal": False, "background": 20}  # in a room
    with (
        TemporaryDirectory() as folder,
        quick_rig(load_rig(BARE_RIG), fire_at=BASELINE, **scenario) as rig,
    ):
        path = Path(folder) / "bare.heatstep"
        recorder.record(
            rig.session, path, lambda _: rig.board.time > BASELINE + HEATED, lambda _: None
        )
        return read_run(path)


def report(capacities: tuple[float, ...]) -> None:
    cases = list(product(TRUE_H, RISES, capacities))
    runs = [(case[0], bare_run(*case, seed)) for seed, case in enumerate(cases)]
    for drive, stated in product(("step", None), ({}, {"drift": 0.0})):
        request = Request(drive=drive, uncertainties=stated)
        results = [(h, reduce_record(run, request)[0]) for h, run in runs]
        held = sum(each.h_total.low < h < each.h_total.high for h, each in results)
        errors = [abs(each.h.value / h - 1) for h, each in results]
        ends = [np.divide((r.h_total.low, r.h_total.high), r.h.value) for _, r in results]
        low, high = np.median(ends, axis=0) - 1
        print(
            f"Drive {drive}, {'no drift' if stated else 'with drift'}: {held} of {len(runs)} hold. "
            f"Error: median {np.median(errors):.0%}, worst {max(errors):.0%}. "
            f"Median h_total {low:+.0%} to {high:+.0%}."
        )


if __name__ == "__main__":
    for title, capacities in {"In the hot air": EXPOSED, "Shielded": (SHIELDED,)}.items():
        print(title)
        report(capacities)
