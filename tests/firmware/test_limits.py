import numpy as np
import pytest

from heatstep.simulator.head import HeadLump
from heatstep_shared import codes

SETTINGS = {"set_point": 35, "band": 0.3, "gain": 1, "integral_time": 10, "derivative_time": 0}


@pytest.fixture
def sleeve_class(load):
    return load("sleeve").Sleeve


@pytest.fixture
def sleeve(sleeve_class):
    return sleeve_class(SETTINGS | {"set_point": 100, "limit": 200}, latched=0)


def after(sleeve, *dies):
    for die in dies:
        sleeve.step(die, air=None, may_heat=True, elapsed_ms=100, beat=0)
    return sleeve.duty, sleeve.state


def test_no_host_can_raise_the_limit_above_80_degrees(sleeve):
    assert after(sleeve, 79.5, 79.9) == (1, codes.WARMING)
    assert after(sleeve, 80.1, 80.3) == (0, codes.OVER_TEMPERATURE)


def test_a_die_that_jumps_is_not_believed_for_two_seconds(sleeve):
    assert after(sleeve, 35, 33) == (1, codes.WARMING)
    assert after(sleeve, 29) == (0, codes.IMPLAUSIBLE)
    assert after(sleeve, *[29] * 19) == (0, codes.IMPLAUSIBLE)
    assert after(sleeve, 29) == (1, codes.WARMING)


def test_a_restored_fault_is_reported_even_if_the_first_read_fails(sleeve_class):
    assert after(sleeve_class(SETTINGS | {"limit": 60}, codes.NO_RISE), None) == (0, codes.NO_RISE)


def test_a_boards_single_precision_gives_the_duties_of_the_simulators_double(sleeve_class):
    settings = SETTINGS | {"limit": 60, "gain": 1.5, "integral_time": 12, "derivative_time": 2}
    double = sleeve_class(settings, 0)
    single = sleeve_class({key: np.float32(value) for key, value in settings.items()}, 0)
    head, kinds = HeadLump(20.0, 1, 1), set()
    for step in range(3000):
        counts = round((head.die + 273.15) / 0.02)
        after(double, counts * 0.02 - 273.15)
        after(single, np.float32(counts) * 0.02 - 273.15)
        kinds.add(type(single.duty))
        assert single.duty == pytest.approx(double.duty, abs=0.002)
        head.step(0.1, double.duty, air=20 if step < 1000 else 55, h=100)
    assert np.float32 in kinds
