import pytest


@pytest.mark.parametrize("step_ms", [100, 250])
def test_proportional_and_integral_terms_follow_the_textbook(load, step_ms):
    pid = load("pid").Pid(gain=0.5, integral_time=10, derivative_time=0)
    duties = [pid.step(35, 34.8, step_ms) for _ in range(10_000 // step_ms + 1)]
    assert duties[0] == pytest.approx(0.5 * 0.2)
    assert duties[-1] == pytest.approx(0.5 * 0.2 * (1 + 10 / 10))


@pytest.mark.parametrize("steps_ms", [[100] * 100, [60, 340] * 25], ids=["even", "uneven"])
def test_a_steady_climb_is_met_by_the_derivative_term(load, steps_ms):
    pid, measured = load("pid").Pid(gain=0.1, integral_time=1e9, derivative_time=2), 25
    for step_ms in steps_ms:
        measured += 0.5 * step_ms / 1000
        duty = pid.step(35, measured, step_ms)
    assert duty == pytest.approx(0.1 * (35 - measured - 2 * 0.5))


def test_a_new_set_point_gives_no_derivative_kick(load):
    pid = load("pid").Pid(gain=0.1, integral_time=1e9, derivative_time=50)
    pid.step(35, 35, 100)
    assert pid.step(36, 35, 100) == pytest.approx(0.1)


def test_an_hour_at_full_power_winds_nothing_up(load):
    pid = load("pid").Pid(gain=1, integral_time=8, derivative_time=0)
    assert {pid.step(35, 20, 100) for _ in range(36000)} == {1}
    assert pid.step(35, 35, 100) == 0
