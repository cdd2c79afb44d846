"""The error in h and the coverage of h_total on rigs that are not ideal.

Run as `python -m tests.benchmarks.drawn_rigs [RIGS [FIRST_SEED]]`.
"""

import sys

import numpy as np

from heatstep import InputError
from tests.drawn_rigs import KNOWN_WALL, SURROUNDINGS, draw

CHO = {"h": 85.0, "wall": "polycarbonate:15mm"}
_ALARMS = {"residual-structure", "statement-contradicted", "air-disagrees"}


def half_width(interval):
    return (interval.high - interval.low) / 2 / interval.value


def figures(rigs, **options):
    """Each figure in per cent. `alarms` counts the warnings that blame the record."""
    rows = []
    for rig in rigs:
        try:
            result = rig.reduce(**options)
        except InputError:
            if "method" not in options:
                raise
            continue
        total, t_ad = result.h_total, result.t_ad_total
        rows.append(
            (
                result.h.value / rig.h - 1,
                half_width(total),
                total.low <= rig.h <= total.high,
                t_ad.low <= rig.t_ad <= t_ad.high,
                any(each.code in _ALARMS for each in result.warnings),
            )
        )
    errors, widths, *shares = 100 * np.array(rows, float).T
    return {
        "bias": errors.mean(),
        "rms": np.sqrt(np.mean(errors**2)),
        "half-width": np.median(widths),
        **dict(zip(("h held", "Tad held", "alarms"), np.mean(shares, axis=1), strict=True)),
    }


def show(title, found):
    print(
        f"{title:46}",
        "  ".join(f"{name} {value:5.1f}" for name, value in found.items()),
        flush=True,
    )


def main(count=100, first=0):
    seeds = range(first, first + count)
    for facing in SURROUNDINGS:
        rigs = [draw(seed, facing) for seed in seeds]
        show(f"{facing} walls, unstated", figures(rigs))
        show(f"{facing} walls, stated", figures(rigs, is_stated=True))
        if facing == "cool":
            show("  surface alone", figures(rigs, air=None))
            for method in ("two-temperature", "crank-nicolson", "cook-felderman", "duhamel"):
                show(f"  {method}", figures(rigs, method=method))
    few = seeds[: max(count // 3, 1)]
    rigs = [draw(seed, "cool", scale=0.8 + 0.02 * (seed % 11)) for seed in few]
    show("Tad 0.8 to 1 of the air, scale fitted", figures(rigs, is_stated=True, air_scale="fit"))
    for duration in (300, 1500):
        rigs = [draw(seed, "cool", duration=duration, **CHO) for seed in few]
        show(f"Cho's run, {duration} s, unstated", figures(rigs))
    for facing in ("cool", "air"):
        rigs = [draw(seed, facing, duration=300, is_wall_known=True, **CHO) for seed in few]
        found = figures(rigs, is_stated=True, uncertainties=KNOWN_WALL)
        show(f"Cho's run, wall known, {facing} walls stated", found)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
