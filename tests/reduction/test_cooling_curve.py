"""A metal plate that cools in a room, against an integration of its heat balance."""

import re

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import heatstep
from tests.reduction.support import codes, holds

ROOM, START, TIME = 22.0, 80.0, np.arange(1200.0)
PLATE = {"wall": "k=200,rho=2700,cp=900:3mm", "surroundings": ROOM, "uncertainty": {"back": 0}}


def save_cooling(path, h, emissivity):
    """`h` is a function of the plate's excess over the room."""

    def slope(_, celsius):
        radiated = emissivity * 5.670374e-8 * ((celsius + 273.15) ** 4 - (ROOM + 273.15) ** 4)
        return -(h(celsius - ROOM) * (celsius - ROOM) + radiated) / (2700 * 900 * 0.003)

    exact = solve_ivp(slope, TIME[[0, -1]], [START], t_eval=TIME, rtol=1e-9).y[0]
    rows = np.c_[TIME, exact + np.random.default_rng(0).normal(0, 0.03, len(TIME))]
    np.savetxt(path, rows, "%.3f", ",", header="time_s,surface_C", comments="")
    return path


def test_natural_convection_is_not_taken_for_a_larger_h_and_a_nearer_tad(tmp_path):
    path = save_cooling(tmp_path / "a.csv", lambda excess: 10.8 * (excess / 58) ** 0.25, 0.95)
    options = {**PLATE, "emissivity": 0.95, "until": 200}
    (free,) = heatstep.reduce_file(path, **options, drive="step")
    assert "short-of-the-room" in codes(free) and not free.publishable
    (known,) = heatstep.reduce_file(path, **options, t_ad=ROOM)
    assert 9.6 < known.h.value < 10.8 < free.h.value  # the true h falls through that range


def test_a_constant_h_reaches_the_room_and_draws_no_warning(tmp_path):
    path = save_cooling(tmp_path / "a.csv", lambda _: 10, 0.95)
    (result,) = heatstep.reduce_file(path, **PLATE, emissivity=0.95, drive="step")
    assert result.publishable and holds(result.h_total, 10) and holds(result.t_ad_total, ROOM)


def test_bright_metal_is_not_silently_taken_as_black(tmp_path):
    path = save_cooling(tmp_path / "a.csv", lambda _: 10, 0.05)
    (assumed,) = heatstep.reduce_file(path, **PLATE, t_ad=ROOM, until=100)
    assert "emissivity-assumed" in codes(assumed) and not assumed.publishable
    (stated,) = heatstep.reduce_file(path, **PLATE, t_ad=ROOM, emissivity=0.05)
    assert stated.h.value == pytest.approx(10, rel=0.005) and stated.publishable


def test_a_thin_bodys_misfit_is_put_down_to_radiation(tmp_path):
    path = save_cooling(tmp_path / "a.csv", lambda _: 10, 0.95)
    (result,) = heatstep.reduce_file(path, wall=PLATE["wall"])
    said = " ".join(each.message for each in result.warnings)
    assert re.search("surroundings.*half the thickness", said) and "exponential" not in said
