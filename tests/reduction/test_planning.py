import math
from dataclasses import replace

import numpy as np
import pytest

import heatstep
from heatstep.reduction.planning import Experiment, Forecast, plan
from tests.reduction.support import EXACT, half_width
from tests.synthetic import PLATE, STEP, exponentials, simulate

CHO = Experiment(
    wall=PLATE, h=85, rise=30, rise_time=0, rate=10, noise=0.2, air_noise=0.1, baseline=10
)
COATED = heatstep.Wall.parse("perspex:2mm", "k=0.03,rho=52,cp=1300:20mm")


@pytest.mark.parametrize(("rise_time", "duration"), [(0, 300), (0.5, 300), (100, 600)])
def test_the_bound_is_that_of_an_independent_solver_sample_by_sample(rise_time, duration):
    drive = exponentials((1, rise_time)) if rise_time else STEP
    low, high = (
        simulate(h=85 * math.exp(nudge), drive=drive, duration=duration, noise=0).surface - 20
        for nudge in (-0.005, 0.005)
    )
    jacobian = np.column_stack([(high - low) / 0.01, (high + low) / 2])
    known_shape = 1.96 * 0.2 * np.linalg.inv(jacobian.T @ jacobian)[0, 0] ** 0.5
    ideal = Forecast(
        replace(CHO, rise_time=rise_time, air_noise=0, baseline=1e9, uncertainties=EXACT), duration
    )
    assert ideal.known_shape() == pytest.approx(known_shape, rel=0.01)
    assert ideal.width("measured") == pytest.approx(
        0.392 / np.linalg.norm(jacobian[:, 0]), rel=0.01
    )


def median_width(test, duration, treatment):
    widths = []
    for seed in range(7):
        drive = exponentials((1, test.rise_time)) if test.rise_time else STEP
        run = simulate(
            test.h, test.wall, drive, duration=duration, air_noise=test.air_noise, seed=seed
        )
        way = {"air": run.air} if treatment == "measured" else {"drive": treatment}
        h = heatstep.reduce(run.time, run.surface, run.wall, onset=10, **way).h
        widths.append((h.high - h.low) / 2 / test.h)
    return np.median(widths)


@pytest.mark.parametrize(
    ("changes", "duration", "treatment", "tolerance"),
    [
        ({}, 300, "step", 0.1),
        ({"wall": COATED, "h": 150}, 100, "step", 0.1),
        ({"air_noise": 0.5, "rise_time": 5}, 100, "measured", 0.1),
        ({}, 300, "exponential", 0.35),
        ({"h": 150, "rise_time": 40}, 600, "exponential", 0.35),
    ],
)
def test_the_forecast_is_the_width_that_fits_give(changes, duration, treatment, tolerance):
    test = replace(CHO, **changes)
    expected = median_width(test, duration, treatment)
    assert Forecast(test, duration).width(treatment) == pytest.approx(expected, rel=tolerance)


def test_a_run_of_the_needed_length_gives_the_wanted_accuracy():
    needed = plan(CHO, 0.008).needed["step"]
    assert median_width(CHO, needed, "step") == pytest.approx(0.008, rel=0.1)


def test_a_slow_rise_is_no_step_and_needs_a_run_three_times_its_length():
    slow = plan(replace(CHO, rise_time=100), 0.01, [200, 600])
    assert slow.widths["step"] == [math.inf, math.inf]
    assert slow.widths["exponential"][0] == math.inf > slow.widths["exponential"][1]
    assert slow.needed["step"] == math.inf


def test_half_the_doubt_in_a_thick_walls_properties_goes_into_h():
    assert plan(CHO, 0.01, [60]).budget["wall properties"] == pytest.approx(0.05, rel=0.01)


@pytest.mark.parametrize("surroundings", [None, "same"])
@pytest.mark.parametrize("duration", [60, 600])
def test_the_forecast_of_the_total_is_what_a_fit_gives(surroundings, duration):
    run = simulate(drive=exponentials((1, 1)), duration=duration, air_noise=0.1)
    found = heatstep.reduce(run.time, run.surface, PLATE, air=run.air, surroundings=surroundings)
    forecast = Forecast(replace(CHO, rise_time=1, surroundings=surroundings), duration)
    assert forecast.total() == pytest.approx(half_width(found.h_total), rel=0.1)
