"""The likelihood fit's CPU time against the published method's, on 3000 samples.

Run as `OMP_NUM_THREADS=1 python -m tests.benchmarks.speed`.
"""

import sys
import time
from functools import partial

import numpy as np
from numba import njit
from scipy.optimize import least_squares

import heatstep
from tests.synthetic import NEAR_STEP, PLATE, STEP, simulate

NODES, TIME_STEP = 101, 0.01
RECORDS, TRIES = 12, 5
# Each fit's drive, its options, and how many times faster than the published method it must be.
FITS = {
    "two exponentials": (NEAR_STEP, {"onset": 10}, 35),
    "measured air, no onset": (NEAR_STEP, {"air": True}, 12),
    "declared step": (STEP, {"onset": 10, "drive": "step"}, 100),
}


def published_fit(run):
    """h as Cho et al. find it: Crank-Nicolson inside least squares, with no interval."""
    elapsed, rise = run.time[run.time > 10] - 10, run.surface[run.time > 10] - 20
    times = TIME_STEP * np.arange(round(elapsed[-1] / TIME_STEP) + 1)

    def residuals(parameters):
        log_h, first, second, log_fast, log_slow = parameters
        t_ad = -first * np.expm1(-times / np.exp(log_fast))
        t_ad -= second * np.expm1(-times / np.exp(log_slow))
        return np.interp(elapsed, times, published_surface(np.exp(log_h), t_ad)) - rise

    # A good start and a loose tolerance, so that the comparison does not flatter heatstep.
    start = [np.log(80), 29, 1, np.log(1), np.log(60)]
    return np.exp(least_squares(residuals, start, x_scale="jac", ftol=1e-6).x[0])


def published_surface(h, t_ad):
    material, spacing = PLATE.front.material, PLATE.front.thickness / (NODES - 1)
    half_mesh = material.diffusivity * TIME_STEP / spacing**2 / 2
    return _stepped(half_mesh, 2 * half_mesh * h * spacing / material.conductivity, t_ad)


@njit
def _stepped(half_mesh, gain, t_ad):
    """By Thomas's algorithm, with the matrix factorised once."""
    lower, upper = np.full(NODES, -half_mesh), np.full(NODES, -half_mesh)
    upper[0] = lower[-1] = -2 * half_mesh
    pivots = np.empty(NODES)
    pivots[0] = 1 / (1 + 2 * half_mesh + gain)
    for node in range(1, NODES):
        lower[node] *= pivots[node - 1]
        pivots[node] = 1 / (1 + 2 * half_mesh - lower[node] * upper[node - 1])
    upper *= pivots
    field, swept, surface = np.zeros(NODES), np.zeros(NODES), np.zeros(len(t_ad))
    for index in range(1, len(t_ad)):
        swept[0] = carried = 2 * field[0] + gain * (t_ad[index - 1] + t_ad[index])
        for node in range(1, NODES):
            swept[node] = carried = 2 * field[node] - lower[node] * carried
        carried = 0.0
        for node in range(NODES - 1, -1, -1):
            carried = swept[node] * pivots[node] - upper[node] * carried
            field[node] = carried - field[node]
        surface[index] = field[0]
    return surface


def cpu_time(call):
    start = time.process_time()
    value = call()
    return time.process_time() - start, value


def fit_times():
    """Medians over several records. heatstep's include the intervals, budget and warnings.

    The fits take turns, and each record counts its best try, so a busy spell favours none.
    """
    times = {name: [] for name in ("published method", *FITS)}
    for seed in range(RECORDS):
        calls = {"published method": partial(published_fit, simulate(drive=NEAR_STEP, seed=seed))}
        for name, (drive, options, _) in FITS.items():
            run = simulate(drive=drive, air_noise=0.1, seed=seed)
            air = {"air": run.air} if "air" in options else {}
            calls[name] = partial(heatstep.reduce, run.time, run.surface, PLATE, **options | air)
        for name, call in calls.items():
            times[name].append(min(cpu_time(call)[0] for _ in range(TRIES)))
    return {name: np.median(each) for name, each in times.items()}


def main():
    run = simulate(drive=NEAR_STEP)
    ours = heatstep.reduce(run.time, run.surface, PLATE, onset=10, initial=20).h
    print(f"The published method gives h {published_fit(run):.1f}, against {ours}")
    times = fit_times()
    ratios = {name: times["published method"] / seconds for name, seconds in times.items()}
    for name, seconds in times.items():
        print(f"{name:23} {1e3 * seconds:8.1f} ms  {ratios[name]:4.0f} times faster")
    return 0 if all(ratios[name] >= least for name, (*_, least) in FITS.items()) else 1


if __name__ == "__main__":
    sys.exit(main())
