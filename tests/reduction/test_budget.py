from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import binom

from heatstep import Uncertainties, Wall
from tests import series
from tests.benchmarks.coverage import holds_with_shape
from tests.reduction.support import DECLARED, EXACT, codes, half_width, holds, reduced
from tests.synthetic import NEAR_STEP, PLATE, SLOW, STEP, Run, drift, exponentials, simulate

METHODS = ["mle", "cook-felderman", "duhamel"]


def radiant_share(run):
    """4εσT³ over the true h, between the surface's mean and final temperatures."""
    between = (run.surface[run.time > 10].mean() + run.surface[-50:].mean()) / 2
    return 4 * 0.96 * 5.67e-8 * (between + 273.15) ** 3 / 85


def moved(result, other):
    return abs(np.log(other.h.value / result.h.value))


@pytest.mark.parametrize("method", [*METHODS, "two-temperature", "crank-nicolson"])
def test_on_a_thick_wall_h_is_as_uncertain_as_the_effusivity(method):
    stated = Uncertainties(conductivity=0.06, heat_capacity=0.08)
    result = reduced(
        simulate(duration=60, noise=0), method=method, uncertainties=stated, **DECLARED
    )
    assert result.budget["wall properties"] == pytest.approx(0.05, rel=0.01)
    for source in ("thickness", "back face", "sensor gain", "sensor offset"):
        assert result.budget[source] < 2e-4


def test_on_a_thin_plate_h_is_as_uncertain_as_its_heat_capacity_and_thickness():
    run = simulate(wall=Wall.parse("k=200,rho=2700,cp=900:3mm"), noise=0)
    stated = Uncertainties(heat_capacity=0.03, thickness=0.01)
    budget = reduced(run, uncertainties=stated, **DECLARED).budget
    assert (budget["wall properties"], budget["thickness"]) == pytest.approx((0.03, 0.01), rel=0.02)


@pytest.mark.parametrize(
    ("source", "doubt"),
    [("sensor gain", "gain"), ("sensor offset", "offset"), ("air temperature", "air")],
)
def test_a_sensors_term_is_what_that_error_does_to_h(source, doubt):
    # Errors this small are too faint in the noise for the fit to take them out.
    run, size = simulate(drive=NEAR_STEP, duration=100).noisy(0, 0), 1e-4
    options = {"air": run.air[run.time > 0], "onset": 10, "initial": 20}
    run = replace(run, time=run.time[1:], surface=run.surface[1:])
    result = reduced(run, uncertainties=replace(EXACT, **{doubt: size}), **options)
    error = {
        "gain": {"surface": 20 + (1 + size) * (run.surface - 20)},
        "offset": {"surface": run.surface + size},
        "air": {"air": options["air"] + size},
    }[doubt]
    exact, wrong = (reduced(run, uncertainties=EXACT, **options | each) for each in ({}, error))
    assert result.budget[source] == pytest.approx(moved(exact, wrong), rel=0.1)


@pytest.mark.parametrize("doubt", ["gain", "air"])
def test_the_airs_term_is_what_errors_in_the_air_and_the_coolant_do_to_h(doubt):
    air, coolant, size = exponentials((1, 0.8)), -0.5 * exponentials((1, 20)), 1e-4
    run = simulate(drive=0.4 * air + 0.6 * coolant, time=np.arange(101, 1100) / 10)
    rises = {"air": 30 * air(run.time - 10), "coolant": 30 * coolant(run.time - 10)}

    def reduced_with(stated=EXACT, wrong=None):
        read = {name: 20 + rise for name, rise in rises.items()}
        if wrong:
            read[wrong] += size * (rises[wrong] if doubt == "gain" else 1)
        return reduced(run, uncertainties=stated, onset=10, initial=20, **read)

    exact = reduced_with()
    effects = [moved(exact, reduced_with(wrong=name)) for name in rises]
    budget = reduced_with(replace(EXACT, **{doubt: size})).budget
    assert budget["air temperature"] == pytest.approx(np.hypot(*effects), rel=0.1)


def test_a_buried_sensors_term_is_what_a_wrong_depth_does_to_h():
    wall, time = Wall.parse("perspex:10mm"), np.arange(1, 1000) / 5
    share = series.slab(wall.biot(120), time / wall.front.diffusion_time, place=0.9)
    run = Run(time, 60 - 40 * share, 60 + 0 * time, wall).noisy(0)

    def reduced_at(depth, doubt):
        stated = replace(EXACT, depth=doubt)
        return reduced(run, depth=depth, uncertainties=stated, onset=0, initial=20, t_ad=60)

    effect = moved(reduced_at(1e-3, 0), reduced_at(1.001e-3, 0))
    assert reduced_at(1e-3, 1e-3).budget["sensor depth"] == pytest.approx(effect, rel=0.1)


def test_unstated_radiation_counts_as_a_loss_to_cool_walls_and_as_a_gain_from_warm_ones():
    share, options = 1e-3, {"onset": 10, "initial": 20, "t_ad": 50}
    loss = share * 4 * 0.96 * 5.67e-8 * 293.15**3
    # A linear loss to the initial temperature acts as a larger h towards a lower Tad.
    run, losing = simulate(), simulate(85 + loss, rise=30 * 85 / (85 + loss))
    effect = moved(*(reduced(each, uncertainties=EXACT, **options) for each in (run, losing)))
    result = reduced(run, uncertainties=replace(EXACT, radiation=share), **options)
    gain = share * radiant_share(run)
    assert result.budget["radiation"] == pytest.approx(np.hypot(effect, gain), rel=0.1)


@pytest.mark.parametrize("method", METHODS)
def test_the_total_holds_h_under_each_sensors_stated_error(method):
    run = simulate(drive=NEAR_STEP, duration=100, sensor_lag=0.2, noise=0.02)
    known = replace(EXACT, gain=0.005, offset=0.2, air=0.2, lag=0.5)
    options = {"method": method, "air": run.air, "sensor_lag": 0.2, "uncertainties": known}
    for error in (
        {"surface": 20 + 1.004 * (run.surface - 20)},
        {"surface": run.surface + 0.18},
        {"air": run.air + 0.18},
        {"sensor_lag": 0.28},
    ):
        assert holds(reduced(run, **options | error).h_total, 85), error


def test_a_stated_drift_covers_a_sensor_that_wanders_after_the_onset():
    run = simulate(noise=0)
    assert "sensor drift" not in reduced(run, **DECLARED).budget
    result = reduced(run, uncertainties=replace(EXACT, drift=0.1), **DECLARED)
    since = np.maximum(run.time - 10, 0)
    errors = [0.1 * -np.expm1(-since / pace) for pace in (3, 10, 30)]
    errors += [0.1 * since / pace * np.exp(1 - since / pace) for pace in (3, 10, 30)]
    drifted = [
        reduced(run, surface=run.surface + e, uncertainties=EXACT, **DECLARED) for e in errors
    ]
    worst = max(moved(result, each) for each in drifted)
    assert result.budget["sensor drift"] == pytest.approx(worst, rel=0.2)


@pytest.mark.parametrize("method", METHODS)
def test_a_known_tad_carries_the_airs_uncertainty(method):
    stated = replace(EXACT, air=0.2)
    result = reduced(simulate(noise=0), method=method, onset=10, t_ad=50.18, uncertainties=stated)
    assert holds(result.h_total, 85) and holds(result.t_ad_total, 50)


@pytest.mark.parametrize(
    ("record", "options"),
    [({"duration": 600}, DECLARED), ({"duration": 2000, "drive": SLOW}, {"onset": 10})],
    ids=["small", "large"],
)
def test_a_loss_at_the_back_is_fitted_and_held_by_the_total(record, options):
    losing = simulate(wall=replace(PLATE, back=4), rate=2, noise=0.02, **record)
    ignored, fitted = (
        reduced(losing, wall=PLATE, uncertainties=replace(EXACT, back=back), **options)
        for back in (0, 5)
    )
    assert holds(fitted.h_total, 85) and not holds(ignored.h, 85)
    assert abs(fitted.h.value - 85) < abs(ignored.h.value - 85) / 2


def test_creep_too_slow_for_the_record_is_carried_in_the_budget():
    # The creep's 84 s is past the third of the record that a fitted exponential may take.
    results = [reduced(simulate(drive=NEAR_STEP, duration=150, seed=n), onset=10) for n in range(8)]
    assert not all(holds(each.h, 85) for each in results)
    assert all(holds(each.h_total, 85) and "slow-creep" in codes(each) for each in results)
    assert sum(holds_with_shape(each, 85) for each in results) >= binom.ppf(0.01, 8, 0.95)


@pytest.mark.parametrize("share", [0.03, -0.03])
def test_a_steady_drift_in_unmeasured_air_is_warned_of_and_carried_in_the_budget(share):
    result = reduced(simulate(drive=STEP + drift(share, 300)), onset=10)
    assert not holds(result.h, 85) and "slow-creep" in codes(result)
    assert holds(result.h_total, 85) and next(iter(result.budget)) == "shape of Tad"


@pytest.mark.parametrize("method", ["mle", "crank-nicolson"])
def test_a_declared_step_that_the_residuals_reject_is_carried_in_the_budget(method):
    run = simulate(drive=STEP + drift(0.1, 1600), duration=1600, rate=2, noise=0.1)
    result = reduced(run, method=method, **DECLARED)
    assert not holds(result.h, 85) and "residual-structure" in codes(result)
    assert holds(result.h_total, 85)


@pytest.mark.parametrize("back", ["adiabatic", "natural"])
def test_a_small_doubt_in_the_back_face_counts_as_the_error_that_such_a_loss_causes(back):
    record = {"duration": 1000, "rate": 2, "noise": 0}
    options = {"wall": PLATE, "initial": 20, "uncertainties": EXACT, **DECLARED}
    losing = reduced(simulate(wall=replace(PLATE, back=0.01), **record), **options)
    expected = moved(reduced(simulate(**record), **options), losing)
    options |= {"wall": replace(PLATE, back=back), "uncertainties": replace(EXACT, back=0.01)}
    result = reduced(simulate(**record).noisy(0), **options)
    assert result.budget["back face"] == pytest.approx(expected, rel=0.1)
    assert "fourier-limit" not in codes(result)


def test_uncorrected_radiation_counts_as_its_coefficient_over_h():
    run = simulate()
    expected = radiant_share(run)
    assert reduced(run, **DECLARED).budget["radiation"] == pytest.approx(expected, rel=0.01)
    assert reduced(run, emissivity=0, **DECLARED).budget["radiation"] == 0
    stated = reduced(run, surroundings="air", **DECLARED)
    assert stated.budget["radiation"] == pytest.approx(expected * 85 / stated.h.value / 5, rel=0.05)


def test_the_total_is_the_ranked_sources_in_quadrature():
    result = reduced(simulate(noise=0), surroundings="same", **DECLARED)
    shares = list(result.budget.values())
    assert shares == sorted(shares, reverse=True)
    total = np.log(result.h_total.high / result.h_total.low) / 2
    assert total == pytest.approx(np.linalg.norm(shares), rel=1e-3)


def test_radiation_that_no_record_shows_lowers_only_the_low_end():
    run = simulate()
    black, bright = (reduced(run, emissivity=each, **DECLARED) for each in (0.96, 0))
    assert black.h_total.high == pytest.approx(bright.h_total.high)
    reach = bright.h_total.low - black.h_total.low
    assert reach == pytest.approx(black.budget["radiation"] * black.h.value)


def test_the_advice_names_what_narrows_the_total_most_and_by_how_much():
    run = simulate(drive=NEAR_STEP, air_noise=0.1)
    first = reduced(run, air=True)
    assert first.advice.startswith("Stating the surroundings")
    second = reduced(run, air=True, surroundings="same")
    assert second.advice.startswith("Measuring the wall's conductivity")
    known = Uncertainties(conductivity=0, heat_capacity=0)
    third = reduced(run, air=True, surroundings="same", uncertainties=known)
    promised = float(second.advice.split("±")[2].split()[0]) / 100
    assert half_width(third.h_total) == pytest.approx(promised, rel=0.1)
