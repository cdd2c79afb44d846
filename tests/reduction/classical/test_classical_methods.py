import numpy as np
import pytest

from heatstep import InputError, Wall
from tests.reduction.support import DECLARED, EXACT, codes, half_width, holds, reduced
from tests.synthetic import NEAR_STEP, SLOW, STEP, WANDERING, simulate

SEMI_INFINITE = ["two-temperature", "cook-felderman", "duhamel"]
ALL = [*SEMI_INFINITE, "crank-nicolson"]
LAYERED = Wall.parse("perspex:2mm", "k=0.03,rho=52,cp=1300:20mm")


@pytest.mark.parametrize("method", ALL)
@pytest.mark.parametrize(("h", "rise"), [(30, 30), (85, -25), (300, 30)])
def test_every_method_recovers_h_and_tad_from_a_step(method, h, rise):
    exact = simulate(h, rise=rise, noise=0)
    result = reduced(exact, method=method, **DECLARED)
    assert result.h.value == pytest.approx(h, rel=4e-3)
    assert result.t_ad.value == pytest.approx(20 + rise, abs=0.06)
    noisy = reduced(exact.noisy(0), method=method, drive="step")
    assert holds(noisy.h, h, widened=2) and half_width(noisy.h) < 0.035
    assert holds(noisy.t_ad, 20 + rise, widened=2)


@pytest.mark.parametrize("method", ["cook-felderman", "duhamel"])
def test_wandering_air_gives_a_constant_h_at_every_time(method):
    run = simulate(drive=WANDERING, sensor_lag=0.2, air_lag=0.1, noise=0)
    result = reduced(run, method=method, air=True, sensor_lag=0.2, air_lag=0.1)
    assert result.h.value == pytest.approx(85, rel=2e-3)
    assert result.curves.h[result.curves.time > 15] == pytest.approx(85, rel=0.02)


@pytest.mark.parametrize("method", ["cook-felderman", "duhamel"])
def test_a_known_tad_is_used(method):
    result = reduced(simulate(), method=method, t_ad=50)
    assert holds(result.h, 85, widened=2) and half_width(result.h) < 0.003


@pytest.mark.parametrize("h", [30, 300])
@pytest.mark.parametrize(("drive", "options"), [(STEP, DECLARED), (WANDERING, {"air": True})])
def test_binning_does_not_bias_cook_felderman(h, drive, options):
    run = simulate(h, drive=drive, duration=160, noise=0)
    assert reduced(run, method="cook-felderman", **options).h.value == pytest.approx(h, rel=1e-4)


@pytest.mark.parametrize(
    ("method", "air"), [("mle", "air"), ("duhamel", "air"), ("crank-nicolson", None)]
)
def test_a_result_says_whether_it_used_the_air(method, air):
    assert reduced(simulate(), method=method, air=True, onset=10).air == air
    assert reduced(simulate(), method=method, **DECLARED).air is None


@pytest.mark.parametrize("seed", range(4))
def test_a_step_method_under_wandering_air_is_far_out_but_within_h_total(seed):
    run = simulate(300, drive=WANDERING, rate=2, noise=0.1, air_noise=0.1, seed=seed)
    result = reduced(run, method="crank-nicolson", air=True)
    assert result.h.value > 450 and holds(result.h_total, 300)


def test_h_is_masked_where_the_driving_difference_is_lost_in_noise():
    run = simulate(drive=SLOW, air_noise=0.1)
    curves = reduced(run, method="cook-felderman", air=True).curves
    assert np.isnan(curves.h[curves.time < 11]).all()
    assert np.isfinite(curves.h[curves.time > 60]).all()


def test_crank_nicolson_gives_the_flux_through_layers():
    result = reduced(simulate(wall=LAYERED, noise=0), method="crank-nicolson", **DECLARED)
    expected = 85 * (50 - result.curves.surface)
    assert result.h.value == pytest.approx(85, rel=2e-3)
    assert result.curves.flux[10:] == pytest.approx(expected[10:], abs=10)


@pytest.mark.parametrize("method", ["cook-felderman", "crank-nicolson"])
def test_noise_does_not_bias_the_slope_of_flux_against_temperature(method):
    exact = simulate(rise=3, noise=0)
    found = [reduced(exact.noisy(n), method=method, **DECLARED).h.value for n in range(16)]
    assert abs(np.mean(found) - 85) < 3 * np.std(found) / 4


@pytest.mark.parametrize("method", ["two-temperature", "cook-felderman"])
def test_the_interval_matches_the_scatter_of_repeated_runs(method):
    exact = simulate(onset=10.04, noise=0)
    found = [reduced(exact.noisy(n), method=method, drive="step").h for n in range(60)]
    scatter = np.std([each.value for each in found]) / 85
    assert np.mean([half_width(each) for each in found]) == pytest.approx(1.96 * scatter, rel=0.25)


@pytest.mark.parametrize("method", SEMI_INFINITE)
def test_semi_infinite_methods_stop_at_the_fourier_limit_unless_told(method):
    run = simulate(89.2, duration=1603, rate=2, noise=0)
    stopped = reduced(run, method=method, **DECLARED)
    assert stopped.fourier == pytest.approx(0.1)
    assert "stopped-at-fourier-limit" in codes(stopped)
    pushed = reduced(run, method=method, until=1613, **DECLARED)
    assert {"fourier-limit", "method-bias"} <= codes(pushed)
    assert not holds(pushed.h, 89.2) and holds(pushed.h_total, 89.2)


@pytest.mark.parametrize("method", ALL)
@pytest.mark.parametrize("seed", [0, 1])
def test_an_undeclared_step_is_warned_of_and_carried_in_the_budget(method, seed):
    result = reduced(simulate(drive=NEAR_STEP, seed=seed), method=method, onset=10)
    assert not holds(result.h, 85)
    assert "step-assumed" in codes(result)
    without_the_wall = reduced(
        simulate(drive=NEAR_STEP, seed=seed), method=method, onset=10, uncertainties=EXACT
    )
    assert holds(without_the_wall.h_total, 85)


@pytest.mark.parametrize("method", SEMI_INFINITE)
@pytest.mark.parametrize("front", ["perspex:0.03mm", "perspex:2mm"])
def test_a_thin_front_layer_is_named_as_the_cause(method, front):
    exact = simulate(wall=Wall.parse(front, "k=0.03,rho=52,cp=1300:20mm"), noise=0)
    for seed in range(4):
        try:
            result = reduced(exact.noisy(seed), method=method, **DECLARED)
            message = {each.code: each.message for each in result.warnings}["few-samples"]
        except InputError as error:
            message = str(error)
        assert "Fourier limit" in message and 'method="mle"' in message


@pytest.mark.parametrize("method", SEMI_INFINITE)
def test_a_slow_rise_is_refused_as_no_step(method):
    with pytest.raises(InputError, match='method="mle"'):
        reduced(simulate(drive=SLOW), method=method, onset=10)
