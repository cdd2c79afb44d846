import numpy as np
import pytest
from scipy.special import erfcx

from heatstep.simulator.scenario import Scenario
from heatstep.simulator.tunnel import Tunnel
from tests.synthetic import PLATE, from_the_room, nonlinear_surface
from tests.virtual_rig import INTERPRETERS, virtual_rig


def surface_after_step(seconds, **scenario):
    tunnel = Tunnel(Scenario(rise_time=0, ideal=True, **scenario))
    tunnel.target = 50.0
    tunnel.advance(seconds, [0, 0, 0])
    return (tunnel.surface - 20) / 30


def test_the_wall_gives_chos_quenching_solution():
    assert surface_after_step(300, h=85) == pytest.approx(0.80273999, abs=2e-5)


@pytest.mark.parametrize("h", [30, 300])
def test_early_on_the_wall_is_semi_infinite(h):
    # The step is spread over the first 20 ms.
    expected = 1 - erfcx(h * np.sqrt(0.99) / np.sqrt(0.2 * 1200 * 1250))
    assert surface_after_step(1, h=h) == pytest.approx(expected, abs=2e-5)


def test_the_copper_plate_is_one_lump():
    expected = 1 - np.exp(-100 * 29.99 / (8960 * 385 * 0.001))
    assert surface_after_step(30, h=100, plate="copper") == pytest.approx(expected, abs=1e-5)


def test_a_seed_gives_the_same_frames_on_both_interpreters_and_another_seed_does_not(monkeypatch):
    # The host numbers its commands at random, and a longer number takes the board longer to read.
    monkeypatch.setattr("secrets.randbelow", lambda _: 7)

    def frames(interpreter, seed):
        with virtual_rig(interpreter=interpreter, seed=seed) as rig:
            return rig.run(2).frames

    on_micropython, on_cpython = (frames(interpreter, 7) for interpreter in INTERPRETERS)
    assert on_micropython == on_cpython != frames("cpython", 8)


def test_the_infrared_noise_is_a_fifth_of_a_kelvin():
    with virtual_rig() as rig:
        values = rig.run(40).channel("ir1")[2]
    assert values.std() == pytest.approx(0.2, rel=0.12)  # over three standard errors


@pytest.mark.parametrize("h", [10, 85])
def test_the_plate_radiates_to_cool_walls_as_an_independent_solver_has_it(h):
    tunnel = Tunnel(Scenario(h=h, rise_time=0, background=20))
    tunnel.target = 50.0
    tunnel.advance(200, [0, 0, 0])
    expected = nonlinear_surface(h, PLATE, np.array([200.0]), lambda _: 50, 20, from_the_room)
    assert tunnel.surface == pytest.approx(expected[0], abs=0.005)


def test_each_sensor_has_its_own_error_within_its_data_sheet():
    errors = []
    for seed in (1, 2):
        with virtual_rig(ideal=False, seed=seed, velocity=0) as rig:
            rig.run(3)
            errors += [np.nanmean(rig.channel(name)[2][-10:]) - 20 for name in ("air", "air-slow")]
    assert 0.1 < np.abs(errors).max() < 1.2 and len(set(np.round(errors, 1))) > 2
