import numpy as np
import pytest

from heatstep import Wall
from heatstep.conduction.closed_forms import ramp_response, step_response
from heatstep.conduction.convolution import Convolution, surface_flux, surface_rise
from heatstep.conduction.response import Response
from tests.synthetic import PLATE, WANDERING, surface_response

THICK = Wall.parse("polycarbonate:1m")
EFFUSIVITY = (0.2 * 1200 * 1250) ** 0.5


def uneven(count, step):
    return np.append(0, np.cumsum(np.random.default_rng(0).uniform(0.2, 1.8, count) * step))


@pytest.mark.parametrize("time", [np.arange(6000) / 20, uneven(6000, 0.05)], ids=["even", "uneven"])
def test_a_wandering_drive_matches_finite_volumes(time):
    expected = surface_response(85, PLATE, WANDERING)(time)
    assert surface_rise(PLATE, 85, time, WANDERING(time)) == pytest.approx(expected, abs=4e-5)


def test_noise_in_a_finely_sampled_drive_is_not_magnified():
    # One last long step makes the span of times as wide as in a long record at 1 kHz.
    time = np.append(uneven(1500, 1e-3), 300)
    drive = np.random.default_rng(1).normal(0, 0.1, len(time))
    bends = np.diff(np.diff(drive) / np.diff(time), prepend=0)
    expected = ramp_response(85, time[:-1, None] - time[:-1], EFFUSIVITY) @ bends
    expected += drive[0] * step_response(85, time[:-1], EFFUSIVITY)
    assert surface_rise(THICK, 85, time, drive)[:-1] == pytest.approx(expected, abs=1e-5)


def test_flux_into_a_thick_wall_is_the_cook_felderman_sum():
    time = uneven(1200, 0.1)
    rise = np.sqrt(time) + np.random.default_rng(1).normal(0, 0.2, len(time)) * (time > 0)
    bends = np.diff(np.diff(rise) / np.diff(time), prepend=0)
    roots = np.sqrt(np.maximum(time[:, None] - time[:-1], 0))
    expected = 2 * EFFUSIVITY / np.sqrt(np.pi) * roots @ bends
    assert surface_flux(THICK, time, rise) == pytest.approx(expected, abs=0.05)


def test_flux_into_a_layered_wall_is_what_convection_supplies():
    wall = Wall.parse("perspex:2mm", "k=0.03,rho=52,cp=1300:20mm", back=5)
    time = 300 * np.linspace(0, 1, 3000) ** 2
    rise = 30 * surface_response(85, wall, WANDERING)(time)
    assert surface_flux(wall, time, rise) == pytest.approx(
        85 * (30 * WANDERING(time) - rise), abs=1
    )


def test_the_adjoint_is_the_transpose_of_the_response():
    time = uneven(2500, 0.1)
    history, influence = np.random.default_rng(1).normal(size=(2, len(time)))
    convolution = Convolution(time)
    transfer = Response(PLATE, convolution.nodes).to_sensor(85)
    forward = influence @ surface_rise(PLATE, 85, time, history)
    assert convolution.adjoint(transfer, influence) @ history == pytest.approx(forward, rel=1e-7)
