"""Radiation by the fourth power, in records from a solver that shares no code with the fit."""

from functools import cache

import numpy as np
import pytest

import heatstep
from tests.reduction.support import codes
from tests.synthetic import PLATE, from_the_room, nonlinear_surface

TIME = np.arange(-50, 750) / 5
H = 60


@cache
def radiating_to_the_room(t_ad):
    surface = nonlinear_surface(H, PLATE, TIME, lambda _: t_ad, 20, from_the_room)
    return surface + np.random.default_rng(0).normal(0, 0.01, len(TIME))


@pytest.mark.parametrize("method", ["mle", "crank-nicolson", "cook-felderman", "duhamel"])
@pytest.mark.parametrize("drive", [{"t_ad": 60}, {"drive": "step"}], ids=["known", "fitted"])
def test_each_method_takes_stated_radiation_off_h(method, drive):
    surface = radiating_to_the_room(60)  # which leaves h 11 % high if it is ignored
    result = heatstep.reduce(TIME, surface, PLATE, method=method, surroundings=20, onset=0, **drive)
    assert result.h.value == pytest.approx(H, rel=0.01)
    assert result.t_ad.value == pytest.approx(60, abs=0.2)


@pytest.mark.parametrize("method", ["cook-felderman", "duhamel"])
def test_the_history_of_h_stays_level_under_stated_radiation(method):
    options = {"method": method, "surroundings": 20, "onset": 0, "t_ad": 60}
    curves = heatstep.reduce(TIME, radiating_to_the_room(60), PLATE, **options).curves
    assert curves.h[curves.time > 10] == pytest.approx(H, rel=0.01)


def test_unstated_cool_walls_are_fitted_by_the_fourth_power_over_a_large_rise():
    result = heatstep.reduce(TIME, radiating_to_the_room(120), PLATE, onset=0, t_ad=120)
    assert result.h.value == pytest.approx(H, rel=0.005)
    assert codes(result) == set()
