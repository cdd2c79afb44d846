"""A short form of the drawn-rig benchmark, and what the joint fit says of wrong statements."""

import re
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import binom

from heatstep import InputError, Uncertainties, Wall
from heatstep.records.series import Series
from heatstep.reduction.experiment.case import prepare
from heatstep.reduction.experiment.settings import Settings
from heatstep.reduction.point import Reduction
from tests.benchmarks.drawn_rigs import CHO, figures
from tests.drawn_rigs import KNOWN_WALL, SURROUNDINGS, draw
from tests.reduction.support import codes, half_width, holds, reduced
from tests.synthetic import (
    NEAR_STEP,
    PLATE,
    exponentials,
    from_the_room,
    nonlinear_surface,
    simulate,
)

RIGS = 12
LEAST_HELD = 100 * binom.ppf(0.01, RIGS, 0.95) / RIGS


@pytest.mark.parametrize("facing", SURROUNDINGS)
def test_the_totals_hold_on_drawn_rigs(facing):
    rigs = [draw(seed, facing) for seed in range(RIGS)]
    for options in ({}, {"is_stated": True}, {"method": "duhamel"}):
        found = figures(rigs, **options)
        assert min(found["h held"], found["Tad held"]) >= LEAST_HELD, options
        assert found["alarms"] < 10, options


@pytest.mark.parametrize("facing", SURROUNDINGS)
def test_with_the_wall_known_sensors_and_radiation_leave_no_bias(facing):
    rigs = [draw(seed, facing, duration=300, is_wall_known=True, **CHO) for seed in range(5)]
    stated = figures(rigs, is_stated=True, uncertainties=KNOWN_WALL)
    assert stated["rms"] < 1 and stated["half-width"] <= 2.2
    if facing != "air":  # whose radiation no record can show
        assert abs(figures(rigs, uncertainties=KNOWN_WALL)["bias"]) < 1.5


def test_a_longer_run_does_not_widen_the_total():
    rig = draw(0, "cool", duration=1500, **CHO)
    widths = [half_width(rig.reduce(until=10 + each).h_total) for each in (300, 700, 1500)]
    assert widths[0] <= 0.1 and max(widths[1:]) <= 1.05 * widths[0]


def test_a_fitted_scale_finds_a_tad_that_the_thermocouple_overstates():
    rig = draw(1, "cool", duration=300, is_wall_known=True, scale=0.85, **CHO)
    result = rig.reduce(is_stated=True, air_scale="fit", uncertainties=KNOWN_WALL)
    assert result.h.value == pytest.approx(85, rel=0.015)
    assert holds(result.air_scale, 0.85) and holds(result.t_ad_total, rig.t_ad)
    assert result.to_dict()["air_scale"].keys() == {"value", "low", "high"}


def test_a_fitted_scale_does_not_run_away_in_a_long_run_at_high_h():
    rig = draw(2008, "cool", scale=0.98)  # h 236 for 550 s
    assert holds(rig.reduce(is_stated=True, air_scale="fit").h_total, rig.h)


def test_radiation_to_cool_walls_is_no_disagreement_between_the_air_and_the_surface():
    run = draw(0, "cool", duration=1500, is_wall_known=True, **CHO).run
    case = prepare(
        Series(run.time, run.surface), Series(run.time, run.air), None, Settings(wall=PLATE)
    )
    assert "air-disagrees" not in codes(Reduction("plate", case).cross_checked())


def test_tad_is_no_better_known_than_its_sensor():
    run = simulate(drive=NEAR_STEP, air_noise=0.1)
    loose = Uncertainties(air=1.1, offset=1.1)
    result = reduced(run, air=run.air + 0.6, surface=run.surface + 0.6, uncertainties=loose)
    assert holds(result.t_ad_total, 50) and result.t_ad_total.high - result.t_ad.value > 0.7


def test_film_cooling_survives_radiation_and_three_imperfect_sensors():
    air, coolant = 30 * exponentials((1, 0.8)), -6 * exponentials((1, 20))
    run = simulate(noise=0)
    elapsed, noise = run.time - 10, np.random.default_rng(0).normal(0, 0.1, (3, len(run.time)))
    surface = nonlinear_surface(
        85,
        PLATE,
        elapsed,
        lambda time: 20 + 0.65 * air(time) + 0.35 * coolant(time),
        20,
        from_the_room,
    )
    readings = {
        "surface": surface - 0.15 + noise[0],
        "air": 20.1 + 1.004 * air(elapsed) + noise[1],
        "coolant": 19.9 + coolant(elapsed) + noise[2],
    }
    stated, unstated = (reduced(run, surroundings=each, **readings) for each in (20, None))
    assert stated.h.value == pytest.approx(85, rel=0.015)
    assert stated.effectiveness.value == pytest.approx(0.35, abs=0.01)
    for result in (stated, unstated):
        assert holds(result.h_total, 85) and holds(result.effectiveness, 0.35)


@pytest.mark.parametrize(
    ("record", "options", "words", "value"),
    [
        ({"wall": replace(PLATE, back=30), "duration": 1500}, {}, r"back-face h of ([\d.]+)", 30),
        ({"wall": Wall.parse("pc:10mm"), "duration": 900}, {}, r"thickness of ([\d.]+) mm for", 10),
        ({"sensor_lag": 2.0}, {}, r"([\d.]+) s of sensor lag", 2),
        ({"air_lag": 3.0}, {"air_lag": 1.0}, r"([\d.]+) s of air lag", 3),
        ({"rise": 21}, {"air": simulate(drive=NEAR_STEP).air}, r"rises ([\d.]+) times", 0.7),
    ],
    ids=["back", "thickness", "sensor lag", "air lag", "air's size"],
)
def test_a_contradicted_statement_is_named_with_its_fitted_value(record, options, words, value):
    run = simulate(drive=NEAR_STEP, noise=0.1, air_noise=0.05, **record)
    result = reduced(run, **{"wall": PLATE, "air": True} | options)
    found = re.search(words, " ".join(each.message for each in result.warnings))
    assert found and float(found[1]) == pytest.approx(value, rel=0.2)
    assert "residual-structure" not in codes(result) and holds(result.h_total, 85)


def test_a_misfit_that_no_statement_explains_blames_none():
    run = simulate(drive=NEAR_STEP, noise=0.1)
    wavy = run.surface + 0.3 * np.sin(run.time / 15) * (run.time > 10)
    found = codes(reduced(run, surface=wavy, air=True))
    assert "residual-structure" in found and "statement-contradicted" not in found


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"surroundings": "foam"}, "Unknown surroundings"),
        ({"surroundings": [20.0, 21.0]}, "one length"),
        ({"air_scale": "fit"}, "no air temperature to scale"),
        ({"air": True, "air_scale": 0.9}, "can only be"),
        ({"start": "rough"}, "Unknown start"),
        ({"start": "uneven", "initial": 20}, "no one initial temperature"),
        ({"depth": "20mm"}, "beyond the wall"),
    ],
)
def test_what_cannot_be_meant_is_refused(options, words):
    with pytest.raises(InputError, match=words):
        reduced(simulate(duration=30), **options)
