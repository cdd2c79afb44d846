from dataclasses import replace

import numpy as np
import pytest

from heatstep import Wall
from heatstep.physics.natural_convection import natural_h
from heatstep.records.series import Series
from heatstep.reduction.experiment.case import prepare
from heatstep.reduction.experiment.settings import Settings
from heatstep.reduction.point import Reduction
from tests.reduction.support import DECLARED, EXACT, codes, half_width, holds, reduced
from tests.synthetic import (
    NEAR_STEP,
    PLATE,
    SLOW,
    STEP,
    WANDERING,
    exponentials,
    from_the_room,
    nonlinear_surface,
    simulate,
)

WALLS = {
    "layered": Wall.parse("perspex:2mm", "k=0.03,rho=52,cp=1300:20mm"),
    "coated": Wall.parse("k=0.1,rho=1200,cp=1500:0.1mm", "pc:15mm"),
    "metal": Wall.parse("k=200,rho=2700,cp=900:3mm"),
    "fixed back": Wall.parse("pc:5mm", back="fixed"),
    "back h": Wall.parse("pc:5mm", back=8),
}


def cramer_rao(h):
    """The least 95 % half-width on ln h when a near step is fitted as two exponentials."""

    def surface(log_h, rise, share, fast, slow):
        drive = exponentials((1 - share, fast), (share, slow))
        return simulate(np.exp(log_h), drive=drive, rise=rise, noise=0).surface

    truth = np.array([np.log(h), 30, 0.02, 0.5, 84.4])
    slopes = [(surface(*truth + move) - surface(*truth - move)) / 2e-3 for move in 1e-3 * np.eye(5)]
    return 1.96 * 0.2 * np.linalg.norm(np.linalg.pinv(np.transpose(slopes))[0])


@pytest.mark.parametrize("h", [30, 85, 300])
@pytest.mark.parametrize(
    ("drive", "options"),
    [
        (STEP, DECLARED),
        (STEP, {"t_ad": 50, "initial": 20}),
        (NEAR_STEP, {"onset": 10}),
        (NEAR_STEP, {"onset": 10, "t_ad": 50, "drive": "exponential"}),
        (WANDERING, {"air": True}),
    ],
    ids=["step", "known Tad", "exponentials", "exponentials to a known Tad", "air"],
)
def test_every_drive_recovers_h(h, drive, options):
    exact = simulate(h, drive=drive, noise=0)
    assert reduced(exact, **options).h.value == pytest.approx(h, rel=1e-3)
    result = reduced(exact.noisy(0, air_noise=0.1), **options)
    assert holds(result.h, h, widened=2)
    assert half_width(result.h) < (1.5 * cramer_rao(h) if drive is NEAR_STEP else 0.012)
    assert result.sigma == pytest.approx(0.2, rel=0.05)
    # Where h is low, a record without air leaves real room for a slower creep.
    assert codes(result) <= {"fourier-limit", *(["slow-creep"] if drive is NEAR_STEP else [])}


def test_a_slow_rise_gives_h_and_the_history_of_tad():
    result = reduced(simulate(drive=SLOW, duration=2000, rate=2, noise=0), onset=10)
    assert holds(result.h, 85) and half_width(result.h) < 0.002
    assert result.curves.t_ad == pytest.approx(20 + 30 * SLOW(result.curves.time - 10), abs=0.02)


def test_an_exact_step_gives_every_reported_number():
    result = reduced(simulate(onset=7.34, noise=0), drive="step")
    found = result.h.value, result.t_ad.value, result.initial, result.onset, result.biot
    assert found == pytest.approx((85, 50, 20, 7.34, 6.375), rel=1e-4)
    assert result.fourier == pytest.approx(300 / 1687.5, rel=1e-3)


@pytest.mark.parametrize("wall", WALLS.values(), ids=WALLS)
@pytest.mark.parametrize("options", [DECLARED, {"air": True, "onset": 10}], ids=["step", "air"])
def test_every_kind_of_wall_recovers_h(wall, options):
    assert reduced(simulate(wall=wall, noise=0), **options).h.value == pytest.approx(85, rel=2e-4)


@pytest.mark.parametrize("options", [DECLARED, {"air": True, "onset": 10}], ids=["step", "air"])
def test_a_fitted_back_face_recovers_both_coefficients(options):
    run = simulate(wall=Wall.parse("pc:15mm", back=5), duration=1600, rate=2, noise=0)
    result = reduced(run, wall=replace(PLATE, back="fit"), **options)
    assert (result.h.value, result.h_back.value) == pytest.approx((85, 5), rel=1e-3)


def test_a_back_face_that_the_heat_never_reached_is_left_open():
    result = reduced(simulate(duration=40), wall=replace(PLATE, back="fit"), **DECLARED)
    assert (result.h_back.low, result.h_back.high) == (0, np.inf)
    assert result.to_dict()["h_back"]["high"] is None


@pytest.mark.parametrize("method", ["mle", "crank-nicolson"])
def test_a_natural_back_face_recovers_h(method):
    run = simulate(wall=Wall.parse("pc:5mm"), noise=0)
    surface = nonlinear_surface(
        85, run.wall, run.time - 10, lambda _: 50, 20, back_flux=lambda x: natural_h(x, 20) * x
    )
    natural = replace(run.wall, back="natural")
    result = reduced(run, surface=surface, wall=natural, method=method, **DECLARED)
    assert result.h.value == pytest.approx(85, rel=2e-3)
    assert reduced(run, surface=surface, method="crank-nicolson", **DECLARED).h.value > 87


@pytest.mark.parametrize("method", ["mle", "crank-nicolson", "cook-felderman", "duhamel"])
@pytest.mark.parametrize("options", [DECLARED, {"air": True, "onset": 10}], ids=["step", "air"])
def test_radiation_to_cold_walls_is_corrected(method, options):
    run = simulate(duration=150, noise=0)
    surface = nonlinear_surface(
        85, PLATE, run.time - 10, lambda _: 50, 20, front_flux=from_the_room
    )
    result = reduced(run, surface=surface, method=method, surroundings=20, **options)
    assert result.h.value == pytest.approx(85, rel=4e-3)


def test_film_cooling_gives_h_and_effectiveness():
    air, coolant = exponentials((1, 0.8)), -0.2 * exponentials((1, 20))
    run = simulate(drive=0.65 * air + 0.35 * coolant)
    noise = np.random.default_rng(1).normal(0, 0.1, (2, len(run.time)))
    air, coolant = 20 + 30 * np.array([air(run.time - 10), coolant(run.time - 10)]) + noise
    result = reduced(run, air=air, coolant=coolant, uncertainties=EXACT)
    assert holds(result.h, 85, widened=2) and half_width(result.h) < 0.01
    assert holds(result.effectiveness, 0.35, widened=2) and half_width(result.effectiveness) < 0.01
    assert holds(result.t_ad, 20 + 30 * (0.65 - 0.35 * 0.2), widened=2)
    assert result.onset == pytest.approx(10, abs=0.05)


@pytest.mark.parametrize("options", [{"drive": "step"}, {"air": True, "air_lag": 0.4}])
def test_sensor_lags_are_modelled(options):
    drive = NEAR_STEP if "air" in options else STEP
    run = simulate(300, drive=drive, sensor_lag=0.3, air_lag=0.4, noise=0)
    result = reduced(run, sensor_lag=0.3, **options)
    assert result.h.value == pytest.approx(300, rel=3e-4)
    assert result.onset == pytest.approx(10, abs=0.05)


@pytest.mark.parametrize(("h", "air_rate"), [(30, 10), (300, 10), (85, 50)])
def test_a_boards_record_with_air_on_its_own_clock_recovers_h(h, air_rate):
    run = simulate(h, drive=NEAR_STEP, onset=9.57, sensor_lag=0.2)
    clock = np.arange(309 * air_rate) / air_rate + 0.037
    air = simulate(drive=NEAR_STEP, onset=9.57, time=clock, air_lag=0.15, air_noise=0.1, seed=1).air
    case = prepare(
        Series(run.time, np.round(run.surface * 50) / 50),
        Series(clock, np.round(air * 128) / 128),
        None,
        Settings(wall=PLATE, sensor_lag=0.2, air_lag=0.15, uncertainties=EXACT),
    )
    result = Reduction("head", case).result("mle")
    assert holds(result.h, h, widened=2) and half_width(result.h) < 0.005
    assert result.onset == pytest.approx(9.57, abs=0.05)
    assert not codes(result)


def test_the_onset_is_found_from_slow_air():
    result = reduced(simulate(drive=SLOW, air_noise=0.1), air=True, method="cook-felderman")
    assert result.onset == pytest.approx(10, abs=0.2)


def test_cooling_mirrors_heating():
    run = simulate()
    heated, cooled = (
        reduced(run, surface=s, drive="step") for s in (run.surface, 70 - run.surface)
    )
    assert (cooled.h.value, cooled.h.low) == pytest.approx((heated.h.value, heated.h.low), rel=1e-4)
    assert cooled.t_ad.value == pytest.approx(70 - heated.t_ad.value)


def test_jitter_a_gap_and_a_clock_in_epoch_seconds_do_no_harm():
    time = np.arange(3100) / 10 + np.random.default_rng(1).uniform(-0.04, 0.04, 3100)
    run = simulate(time=time[(time < 40) | (time > 54)], noise=0)
    result = reduced(replace(run, time=run.time + 1.7e9), drive="step")
    assert result.h.value == pytest.approx(85, rel=2e-4)


def test_repeated_timestamps_from_a_coarse_clock_are_spread():
    run = simulate(noise=0)
    result = reduced(replace(run, time=np.floor(run.time)), **DECLARED)
    assert result.h.value == pytest.approx(85, rel=2e-4)


def test_until_leaves_out_what_follows():
    run = simulate(noise=0)
    surface = np.where(run.time > 200, 20, run.surface)
    result = reduced(run, surface=surface, until=200, **DECLARED)
    assert result.h.value == pytest.approx(85, rel=2e-4)


@pytest.mark.parametrize("onset", [0, -3, -20])
def test_a_record_that_starts_at_or_after_the_onset_recovers_h(onset):
    result = reduced(simulate(onset=onset, noise=0), drive="step")
    assert result.h.value == pytest.approx(85, rel=2e-3)
    assert result.onset == pytest.approx(onset, abs=0.05)
    assert "no-baseline" in codes(result)


def test_a_long_record_is_averaged_for_the_fit_and_given_back_whole():
    time = np.arange(70_000) / 1000
    run = simulate(drive=NEAR_STEP, time=time, air_noise=0.1)
    result = reduced(run, air=True)
    assert holds(result.h, 85, widened=2) and result.sigma == pytest.approx(0.2, rel=0.02)
    assert len(result.curves.fitted) == len(time) and not codes(result)
