from dataclasses import replace

import numpy as np
import pytest

from heatstep import Uncertainties, Wall
from tests.benchmarks.coverage import holds_with_shape
from tests.reduction.support import DECLARED, codes, holds, reduced
from tests.synthetic import NEAR_STEP, PLATE, SLOW, STEP, drift, simulate

METHODS = ["mle", "cook-felderman", "duhamel"]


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


@pytest.mark.parametrize("method", METHODS)
def test_sensor_terms_match_reducing_a_record_with_that_error(method):
    run = simulate(drive=NEAR_STEP, duration=100, sensor_lag=0.2, noise=0)
    options = {"method": method, "air": run.air, "onset": 10, "sensor_lag": 0.2}
    result = reduced(run, uncertainties=Uncertainties(lag=0.05), **options)
    errors = {
        "sensor gain": {"surface": 20 + 1.005 * (run.surface - 20)},
        "sensor offset": {"surface": run.surface + 0.2},
        "air temperature": {"air": run.air + 0.2},
        "sensor lag": {"sensor_lag": 0.21},
    }
    for source, error in errors.items():
        expected = moved(result, reduced(run, **options | error))
        assert result.budget[source] == pytest.approx(expected, rel=0.1), source


def test_a_stated_drift_covers_a_sensor_that_wanders_after_the_onset():
    run = simulate(noise=0)
    assert "sensor drift" not in reduced(run, **DECLARED).budget
    result = reduced(run, uncertainties=Uncertainties(drift=0.1), **DECLARED)
    since = np.maximum(run.time - 10, 0)
    errors = [0.1 * -np.expm1(-since / pace) for pace in (3, 10, 30)]
    errors += [0.1 * since / pace * np.exp(1 - since / pace) for pace in (3, 10, 30)]
    worst = max(moved(result, reduced(run, surface=run.surface + e, **DECLARED)) for e in errors)
    assert result.budget["sensor drift"] == pytest.approx(worst, rel=0.2)


@pytest.mark.parametrize("method", METHODS)
def test_a_known_tad_carries_the_airs_uncertainty(method):
    run = simulate(noise=0)
    result, other = (reduced(run, method=method, onset=10, t_ad=t_ad) for t_ad in (50, 50.2))
    assert result.budget["air temperature"] == pytest.approx(moved(result, other), rel=0.05)


@pytest.mark.parametrize(
    ("record", "options"),
    [({"duration": 600}, DECLARED), ({"duration": 2000, "drive": SLOW}, {"onset": 10})],
    ids=["small", "large"],
)
def test_the_back_face_term_is_the_error_that_a_real_loss_causes(record, options):
    adiabatic = reduced(simulate(rate=2, noise=0, **record), **options)
    losing = simulate(wall=replace(PLATE, back=5), rate=2, noise=0, **record)
    expected = moved(adiabatic, reduced(losing, wall=PLATE, **options))
    assert adiabatic.budget["back face"] == pytest.approx(expected, rel=0.1)


def test_creep_too_slow_for_the_record_is_carried_in_the_budget():
    # The creep's 84 s is past the third of the record that a fitted exponential may take.
    results = [reduced(simulate(drive=NEAR_STEP, duration=150, seed=n), onset=10) for n in range(8)]
    assert not all(holds(each.h, 85) for each in results)
    assert all(holds_with_shape(each, 85) and "slow-creep" in codes(each) for each in results)


@pytest.mark.parametrize("share", [0.03, -0.03])
def test_a_steady_drift_in_unmeasured_air_is_warned_of_and_carried_in_the_budget(share):
    result = reduced(simulate(drive=STEP + drift(share, 300)), onset=10)
    assert not holds(result.h, 85) and "slow-creep" in codes(result)
    assert holds(result.h_total, 85) and next(iter(result.budget)) == "shape of Tad"


@pytest.mark.parametrize("method", ["mle", "crank-nicolson"])
def test_a_declared_step_that_the_residuals_belie_is_carried_in_the_budget(method):
    run = simulate(drive=STEP + drift(0.1, 1600), duration=1600, rate=2, noise=0.1)
    result = reduced(run, method=method, **DECLARED)
    assert result.h.value < 0.8 * 85 and "residual-structure" in codes(result)
    assert holds(result.h_total, 85)


@pytest.mark.parametrize("method", ["mle", "crank-nicolson"])
@pytest.mark.parametrize("back", ["adiabatic", "natural"])
def test_a_stated_doubt_in_the_back_face_counts_as_the_error_that_such_a_loss_causes(method, back):
    record = {"duration": 1000, "rate": 2, "noise": 0}
    options = {"method": method, "wall": PLATE, "initial": 20, **DECLARED}
    losing = reduced(simulate(wall=replace(PLATE, back=0.5), **record), **options)
    expected = moved(reduced(simulate(**record), **options), losing)
    options |= {"wall": replace(PLATE, back=back), "uncertainties": Uncertainties(back=0.5)}
    result = reduced(simulate(**record), **options)
    assert result.budget["back face"] == pytest.approx(expected, rel=0.1)
    assert "fourier-limit" not in codes(result)


def test_uncorrected_radiation_counts_as_its_coefficient_over_h():
    run = simulate()
    expected = 4 * 0.96 * 5.67e-8 * (run.surface.mean() + 273.15) ** 3 / 85
    assert reduced(run, **DECLARED).budget["radiation"] == pytest.approx(expected, rel=0.01)
    assert reduced(run, emissivity=0, **DECLARED).budget["radiation"] == 0
    assert 0 < reduced(run, surroundings=40, **DECLARED).budget["radiation"] < expected / 5


def test_the_total_is_the_ranked_sources_in_quadrature():
    result = reduced(simulate(), **DECLARED)
    shares = list(result.budget.values())
    assert shares == sorted(shares, reverse=True)
    total = np.log(result.h_total.high / result.h_total.low) / 2
    assert total == pytest.approx(np.linalg.norm(shares), rel=1e-3)
