"""No heater stays on unnoticed, and no sound one trips. The faulty head is the second."""

import numpy as np
import pytest

from heatstep.files.run.reader import read_run
from heatstep.instrument import recorder
from heatstep_shared import codes
from tests.virtual_rig import VirtualRig, quick_board, quick_rig, rig_with

HEADS = [{"name": f"ir{n}", "heater": n, "address": 0x59 + n} for n in (1, 2)]


def heads_alone(count, **sleeve):
    return rig_with(head=HEADS[-count:], thermocouple=[], pitot=None, sleeve=sleeve)


def heated(rig, seconds):
    rig.session.heat(True)
    return rig.run(seconds)


def last_current(rig):
    """When current last flowed in the faulty heater, in seconds."""
    return np.flatnonzero(np.array(rig.duties)[:, 1])[-1] / 10


def test_a_stuck_heater_that_levels_off_under_the_limit_is_cut_and_named_in_the_result(tmp_path):
    # 3.6 W against 0.066 W/K to the room and 300 W/m²K on 1.33 cm² levels off at 54 °C.
    said, path = [], tmp_path / "stuck.heatstep"
    with quick_rig(heads_alone(1), h=300, faults=["heater-stuck@60"]) as rig:
        recorder.record(rig.session, path, lambda _: rig.board.time > 145, said.append)
        assert rig.board.duties == [0, 0, 0]
    assert {event.kind for event in said} == {"stuck-heater", "power-cut"}
    (caution,) = read_run(path).channel("ir2").cautions
    assert "stuck on" in caution.message
    assert "set_point" not in caution.message


def test_a_heater_that_sticks_in_hot_air_is_never_taken_for_the_air():
    with quick_rig(h=300, rise=35, fire_at=45, faults=["heater-stuck@50"]) as rig:
        heated(rig, 130)
    assert {"stuck-heater", "power-cut"} <= set(rig.kinds)
    assert not any("set_point" in event.message for event in rig.events)


def test_a_heater_that_sticks_after_it_was_cleared_loses_the_advice_at_once_and_is_cut():
    scenario = {"h": 600, "rise": 35, "fire_at": 35, "faults": ["heater-stuck@110"]}
    with quick_rig(heads_alone(1), **scenario) as rig:
        assert heated(rig, 109).kinds[-1] == "overpowered"
        assert not rig.run(10).monitor.faults
        assert "stuck-heater" in rig.run(85).kinds


def test_the_supply_is_off_while_the_only_head_gives_no_reading():
    with quick_rig(heads_alone(1), faults=["heater-stuck@2", "ir-unplugged@4+4"]) as rig:
        duties = np.array(heated(rig, 10).duties)[:, 1]
    assert (duties[35], duties[50:78].max(), duties[-1]) == (1, 0, 1)


def test_a_head_that_loses_its_sensor_while_too_hot_has_the_supply_cut_in_15_seconds():
    with quick_rig(heads_alone(2), faults=["heater-stuck@0", "ir-unplugged@40+99"]) as rig:
        assert "power-cut" in heated(rig, 60).kinds
    assert last_current(rig) == pytest.approx(40.5 + 15, abs=0.5)


def test_beside_a_sound_head_one_with_no_sensor_has_the_supply_cut_in_five_minutes():
    with quick_rig(heads_alone(2), faults=["ir-unplugged@1+999", "heater-stuck@2"]) as rig:
        assert heated(rig, 305).kinds[-1] == "power-cut"
    assert last_current(rig) == pytest.approx(1.5 + 300, abs=0.5)
    assert "cuts the heaters' supply" in rig.monitor.faults["sensor-lost", "ir2 heater"].message


def test_a_stuck_heater_that_cannot_reach_its_set_point_is_cut_though_it_first_looks_loose():
    with quick_rig(heads_alone(2, set_point=50), h=600, capacity=0.5) as rig:
        rig.board.start_fault("heater-stuck")
        assert heated(rig, 220).kinds[0] == "no-rise"
    faults = set(rig.monitor.faults)
    assert faults == {("stuck-heater", "ir2 heater"), ("power-cut", None)}


@pytest.mark.parametrize(("h", "state"), [(200, codes.IN_BAND), (400, codes.WARMING)])
def test_a_sound_heater_at_or_near_full_power_does_not_trip(h, state):
    # At 55 °C the head sheds 3.2 W at h 200. At h 400 it can't get there.
    with quick_rig(heads_alone(1, set_point=55), h=h) as rig:
        assert heated(rig, 400 if h == 200 else 250).kinds == []
    assert rig.channel("ir2 heater")[1][-1] == state
    assert np.mean(rig.duties[-100:], axis=0)[1] > 0.85


def test_a_warm_head_that_cold_air_drags_down_at_full_power_does_not_trip():
    with quick_board(h=1500, rise=-25, fire_at=1) as board:
        board.tunnel.heads[1].sleeve = board.tunnel.heads[1].die = 35.0
        assert heated(rig := VirtualRig(board, heads_alone(1)), 120).kinds == []
    assert rig.dies[-1][1] < 20


def test_a_heater_that_comes_loose_in_band_is_switched_off():
    with quick_rig(heads_alone(1), faults=["heater-detached@45"]) as rig:
        assert heated(rig, 115).kinds == ["no-rise"]
    assert rig.duties[-1] == [0, 0, 0]


def test_a_head_stays_in_band_while_the_supply_is_halved_to_test_another():
    heads = [HEADS[0] | {"set_point": 42}, HEADS[1] | {"set_point": 25}]
    description = rig_with(head=heads, thermocouple=[], pitot=None)
    with quick_rig(description, h=300, fire_at=70) as rig:
        assert "overpowered" in heated(rig, 150).kinds
    assert np.abs(np.array(rig.dies)[850:, 0] - 42).max() < 0.3


@pytest.fixture
def sleeve(load):
    settings = {"set_point": 35, "band": 0.3, "limit": 60}
    gains = {"gain": 1.5, "integral_time": 12, "derivative_time": 2}
    return load("sleeve").Sleeve(settings | gains, 0)


def seconds_until(sleeve, state, die, step_ms, air=None):
    for elapsed in range(step_ms, 60_000, step_ms):
        sleeve.step(die(elapsed / 1000), air, True, step_ms, elapsed // 4000)
        if sleeve.state == state:
            return elapsed / 1000
    return None


@pytest.mark.parametrize("step_ms", [50, 100, 250])
@pytest.mark.parametrize(
    ("state", "die", "seconds"),
    [
        (codes.NO_RISE, lambda time: 20, 20),
        (codes.SENSOR_LOST, lambda time: None, 0.5),
        (codes.WARMING, lambda time: -40 if time <= 1 else 20, 1 + 2),
        (codes.STUCK_HEATER, lambda time: 36 + 0.5 * time, 6 + 5 + 5),
    ],
    ids=["no rise", "sensor lost", "plausible again", "rising above the air"],
)
def test_each_timer_counts_time_and_not_steps(sleeve, state, die, seconds, step_ms):
    taken = seconds_until(sleeve, state, die, step_ms, air=20)
    assert taken == pytest.approx(seconds, abs=2.01 * step_ms / 1000)
