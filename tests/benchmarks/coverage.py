"""How often the 95 % interval holds the true h, and how wide it is.

Run as `python -m tests.benchmarks.coverage [RUNS] [SCENARIO ...]`. Run n has seed n.
"""

import sys
from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cache
from typing import NamedTuple

import numpy as np

import heatstep
from tests.reduction.support import EXACT
from tests.synthetic import NEAR_STEP, SLOW, STEP, drift, simulate

H = 85.0
LOWEST, HIGHEST = 0.92, 0.99
WIDEST = 1.25  # times the reference half-width


@dataclass(frozen=True, eq=False)
class Scenario:
    """`half_width` is the share of h that least squares should reach with the noise known."""

    half_width: float
    options: dict
    record: dict = field(default_factory=dict)
    noise: dict = field(default_factory=dict)


SCENARIOS = {
    "step": Scenario(0.0048, {"drive": "step", "onset": 10}),
    "near-step": Scenario(0.05, {"onset": 10}, {"drive": NEAR_STEP}),
    "slow": Scenario(0.027, {"onset": 10}, {"drive": SLOW, "duration": 2000}),
    "correlated-noise": Scenario(
        0.016, {"drive": "step", "onset": 10}, noise={"correlation": 0.85}
    ),
    "measured-air": Scenario(
        0.0024, {"uncertainties": EXACT}, {"drive": NEAR_STEP}, {"air_noise": 0.1}
    ),
    "joint-fit": Scenario(0.005, {}, {"drive": NEAR_STEP}, {"air_noise": 0.1}),
    "unknown-onset": Scenario(0.0052, {"drive": "step"}),
}

# These break the model's limit on time constants, so they run only when named.
CREEPING = {
    "near-step-150s": Scenario(0.1, {"onset": 10}, {"drive": NEAR_STEP, "duration": 150}),
    "drift-1%": Scenario(0.1, {"onset": 10}, {"drive": STEP + drift(0.01, 300)}),
    "drift-3%": Scenario(0.1, {"onset": 10}, {"drive": STEP + drift(0.03, 300)}),
}


class Outcome(NamedTuple):
    coverage: float
    half_width: float
    bias: float
    hessian_coverage: float
    coverage_with_shape: float
    warnings: Counter


def measure(name, runs):
    results = [_reduce((SCENARIOS | CREEPING)[name], seed) for seed in range(runs)]
    found = [each.h for each in results]
    return Outcome(
        np.mean([h.low <= H <= h.high for h in found]),
        np.median([(h.high - h.low) / 2 / h.value for h in found]),
        np.median([h.value for h in found]) / H - 1,
        np.mean([each.h_hessian.low <= H <= each.h_hessian.high for each in results]),
        np.mean([holds_with_shape(each, H) for each in results]),
        Counter(warning.code for each in results for warning in each.warnings),
    )


def holds_with_shape(result, truth):
    """Whether h_total would hold the truth if the shape of Tad were its only source but noise."""
    h = result.h
    side = np.log((h.high if truth > h.value else h.low) / h.value)
    return abs(np.log(truth / h.value)) <= np.hypot(side, result.budget["shape of Tad"])


def _reduce(scenario, seed):
    if "onset" in scenario.options or "air_noise" in scenario.noise:
        exact = _exact(scenario)
    else:
        # An onset that is not given falls anywhere between two samples.
        onset = np.random.default_rng([1, seed]).uniform(9, 11)
        exact = simulate(H, onset=onset, noise=0, **scenario.record)
    run = exact.noisy(seed, **scenario.noise)
    air = run.air if "air_noise" in scenario.noise else None
    result = heatstep.reduce(run.time, run.surface, run.wall, air=air, **scenario.options)
    return replace(result, curves=None)


@cache
def _exact(scenario):
    return simulate(H, noise=0, **scenario.record)


def main(runs=1000, *names):
    print("scenario          coverage  half-width  reference    bias  Hessian  + shape  warnings")
    passed = True
    for name in names or SCENARIOS:
        outcome, reference = measure(name, int(runs)), (SCENARIOS | CREEPING)[name].half_width
        passed &= LOWEST <= outcome.coverage <= HIGHEST and outcome.half_width < WIDEST * reference
        print(
            f"{name:17} {outcome.coverage:8.1%} {outcome.half_width:11.2%} {reference:10.2%} "
            f"{outcome.bias:+7.2%} {outcome.hessian_coverage:8.1%} "
            f"{outcome.coverage_with_shape:8.1%}  {dict(outcome.warnings)}",
            flush=True,
        )
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
