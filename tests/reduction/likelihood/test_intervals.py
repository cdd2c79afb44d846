from functools import cache
from itertools import combinations

import numpy as np
import pytest
from scipy.stats import binom

from heatstep import Interval
from tests.benchmarks.coverage import SCENARIOS, WIDEST, measure
from tests.reduction.support import DECLARED, half_width, holds, reduced
from tests.synthetic import NEAR_STEP, PLATE, STEP, exponentials, simulate, surface_response

RUNS = {"near-step": 40, "slow": 15, "measured-air": 15, "joint-fit": 15}


@pytest.mark.parametrize("name", SCENARIOS)
def test_intervals_hold_the_truth_without_being_wide(name):
    runs = RUNS.get(name, 100)
    outcome = measure(name, runs)
    assert outcome.coverage >= binom.ppf(0.001, runs, 0.95) / runs
    assert 0.85 < outcome.half_width / SCENARIOS[name].half_width < WIDEST
    assert not outcome.warnings["spikes"] and not outcome.warnings["residual-structure"]


@pytest.mark.parametrize("correlation", [0, 0.85])
def test_a_steps_interval_is_that_of_linear_theory(correlation):
    time = simulate().time
    curve, nearby = (simulate(h, noise=0).surface - 20 for h in (85, 85 * np.exp(1e-4)))
    influence = np.linalg.pinv(np.stack([(nearby - curve) / 1e-4, curve, time**0], axis=1))[0]
    lags = np.abs(np.arange(1 - len(time), len(time)))
    variance = 0.2**2 * np.correlate(influence, influence, "full") @ correlation**lags
    results = [reduced(simulate(correlation=correlation, seed=n), **DECLARED) for n in range(20)]
    for name in ("h", "h_hessian"):
        found = np.mean([half_width(getattr(each, name)) for each in results])
        assert found == pytest.approx(1.96 * variance**0.5, rel=0.05)


def test_the_profile_ends_where_a_brute_force_search_says():
    run = simulate(drive=NEAR_STEP, rate=2, noise=0.09)
    result = reduced(run, onset=10, initial=20)
    elapsed, rise = run.time[21:] - 10, run.surface[21:] - 20
    taus = np.concatenate([[5e-4, 0.01, 0.1], np.linspace(0.3, 0.7, 41), np.geomspace(1, 100, 20)])

    @cache
    def misfit(h):
        curves = [surface_response(h, PLATE, exponentials((1, tau)))(elapsed) for tau in taus]
        return min(
            np.linalg.lstsq(np.transpose(two), rise)[1][0] for two in combinations(curves, 2)
        )

    for end in (result.h.low, result.h.high):
        ratio = (misfit(end) - misfit(result.h.value)) / result.sigma**2
        assert ratio == pytest.approx(1.2 * 3.86, abs=0.5)


@pytest.mark.parametrize("seed", [5149, 5210, 5273])
def test_two_exponentials_never_claim_a_steps_precision(seed):
    # In these records both exponentials fit the first second, 5 % from the true h.
    assert half_width(reduced(simulate(drive=NEAR_STEP, seed=seed), onset=10).h) > 0.02


def test_a_profile_that_jumps_between_minima_still_closes():
    onset = np.random.default_rng([1, 175]).uniform(9, 11)
    assert half_width(reduced(simulate(onset=onset, seed=175), drive="step").h) < 0.006


def test_noise_in_the_air_widens_the_interval_as_much_as_it_scatters_h():
    exact = simulate(drive=NEAR_STEP, duration=60, noise=0)
    options = {"air": True, "onset": 10, "method": "cook-felderman"}
    results = [reduced(exact.noisy(n, noise=0.02, air_noise=0.5), **options).h for n in range(60)]
    scatter = np.std([each.value for each in results]) / 85
    assert np.mean([half_width(each) for each in results]) == pytest.approx(
        1.96 * scatter, rel=0.25
    )


@pytest.mark.parametrize("onset", [10.01, 10.05, 10.09])
def test_a_jump_in_the_air_between_samples_is_within_the_interval(onset):
    assert holds(reduced(simulate(300, drive=STEP, onset=onset, noise=0.02), air=True).h, 300)


def test_an_interval_prints_two_digits_of_its_narrower_side():
    assert str(Interval(84.9234, 84.512, 85.334)) == "84.92 (84.51 to 85.33)"
    assert str(Interval(84.9234, 80, np.inf)) == "84.9 (80.0 to open)"
