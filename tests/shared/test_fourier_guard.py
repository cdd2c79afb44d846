import pytest

from heatstep.instrument.rig.channels import limit_ms
from heatstep.instrument.rig.rig_file import load_rig
from heatstep_shared.fourier_guard import ARMED, EXCEEDED, IDLE, RUNNING, WARNING, FourierGuard


def test_the_default_limit_is_fo_one_tenth_of_15_mm_of_polycarbonate():
    assert limit_ms(load_rig(None)) == round(1000 * 0.1 * 0.015**2 / (0.2 / 1200 / 1250))


@pytest.mark.parametrize(
    ("now", "state"),
    [
        ((9, 0), RUNNING),
        ((90, 499), RUNNING),
        ((90, 500), WARNING),
        ((110, 499), WARNING),
        ((110, 500), EXCEEDED),
        ((2**30, 0), EXCEEDED),
    ],
)
def test_it_warns_at_four_fifths_of_the_limit_to_the_millisecond(now, state):
    guard = FourierGuard(100_000)
    guard.onset = 10, 500
    assert guard.state(*now) == state


def test_it_is_idle_or_armed_until_the_onset():
    guard = FourierGuard(1000)
    assert guard.state(99, 0) == IDLE
    guard.armed = True
    assert guard.state(99, 0) == ARMED
