"""Each check is on the current that really flows, whatever the frames say."""

import numpy as np
import pytest

from heatstep.instrument.link.connection import Link, LinkError
from heatstep.instrument.rig.channels import board_settings
from heatstep_shared import codes
from tests.virtual_rig import rig_with, virtual_rig

OFF = [0, 0, 0]
TWO_HEADS = [{"name": f"ir{n}", "heater": n, "address": 0x59 + n} for n in (1, 2)]


def heating(rig, seconds=2):
    rig.session.heat(True)
    return rig.run(seconds)


def without_host(rig, seconds):
    for _ in range(round(10 * seconds)):
        rig.board.step(b"")
    return rig.board.duties


@pytest.mark.parametrize(
    "fault", ["ir-nack", "ir-command-nack", "ir-bad-pec", "ir-ffff", "ir-implausible"]
)
def test_a_bad_sensor_turns_its_heater_off_within_a_second_and_it_resumes_unasked(fault):
    with virtual_rig() as rig:
        heating(rig).board.start_fault(fault)
        assert without_host(rig, 1) == [1, 0, 1]
        rig.board.end_fault(fault)
        assert without_host(rig, 3) == [1, 1, 1]


def test_over_temperature_is_off_within_a_second_and_latches_until_cleared():
    with virtual_rig(rig_with(sleeve={"limit": 40})) as rig:
        rig.session.hold_duties([0, 1, 0.1])
        rig.run(45)
        passed = np.argmax(np.array(rig.dies)[:, 1] > 40)
        assert rig.duties[passed - 1][1] == 1
        assert not np.any(np.array(rig.duties)[passed + 10 :, 1])
        assert heating(rig, 30).dies[-1][1] < 34
        assert (rig.duties[-1][1], rig.duties[-1][0] > 0) == (0, True)
        (fault,) = rig.monitor.faults.values()
        assert (fault.code, fault.channel, fault.is_latched) == (
            "over-temperature",
            "ir2 heater",
            True,
        )
        rig.session.clear()
        assert rig.run(1).duties[-1][1] == 1
        assert not rig.monitor.faults


@pytest.mark.parametrize("restart", ["reset", "exception"])
def test_heating_with_no_rise_latches_off_and_a_restart_does_not_clear_it(restart):
    with virtual_rig(faults=["heater-detached"]) as rig:
        assert heating(rig, 19).duties[-1][1] == 1
        assert rig.run(3).duties[-1][1] == 0
        assert rig.kinds == ["no-rise"]
        rig.board.start_fault(restart)
        duties = np.array(rig.run(5).duties[-50:])
        assert (duties[:, 1].max(), duties[-20:, 0].any()) == (0, True)


def test_a_step_test_that_does_not_warm_its_head_is_stopped():
    with virtual_rig(faults=["heater-detached"]) as rig:
        rig.session.hold_duties([0.6] * 3)
        assert rig.run(36).duties[-1] == pytest.approx([0.6, 0, 0.6], abs=1e-4)


def test_a_stuck_heater_cuts_the_supply_well_below_the_limit():
    with virtual_rig(faults=["heater-stuck@30"]) as rig:
        heating(rig, 60)
        assert {"stuck-heater", "power-cut"} <= set(rig.kinds)
        assert np.max(rig.dies) < 50
        assert not np.any(rig.duties[-50:])


def test_with_no_air_thermocouple_a_stuck_heater_is_cut_well_below_the_limit():
    bare = rig_with(head=[{"name": "ir", "address": 0x5B, "heater": 2}], thermocouple=[])
    with virtual_rig(bare, board="esp32", faults=["heater-stuck@0"]) as rig:
        assert heating(rig, 140).duties[-1] == OFF
        assert "stuck-heater" in rig.kinds
        assert np.max(rig.dies) < 55


@pytest.mark.parametrize(("capacity", "lag"), [(1, 1), (0.5, 2), (2, 2)])
def test_coasting_after_full_power_is_no_stuck_heater(capacity, lag):
    with virtual_rig(capacity=capacity, lag=lag, board="esp32") as rig:
        heating(rig, 10).session.heat(False)
        assert set(rig.run(25).kinds) == {"board-text"}


def test_hot_air_that_overpowers_a_sleeve_is_no_stuck_heater_and_a_set_point_is_suggested():
    with virtual_rig(h=600, rise=50, fire_at=40, board="esp32") as rig:
        heating(rig, 170)
        assert {fault.code for fault in rig.monitor.faults.values()} == {"overpowered"}
        assert rig.channel("ir1 heater")[1][-1] == codes.OVERPOWERED
        message = rig.monitor.faults["overpowered", "ir1 heater"].message
    # Where face and leak balance: 600 W/m²K on 1.33 cm² to 70 °C, against 0.066 W/K to 20 °C.
    balance = (0.0796 * 70 + 0.066 * 20) / (0.0796 + 0.066)
    assert balance + 1 < int(message.split(" °C")[0].split()[-1]) < balance + 5


def test_a_silent_host_turns_all_off_after_the_set_time_until_it_speaks():
    with virtual_rig(rig_with(board={"host_timeout": 5})) as rig:
        heating(rig, 0.1)
        assert without_host(rig, 4.5) == [1, 1, 1]
        assert without_host(rig, 2) == OFF
        assert rig.run(1).duties[-1] == [1, 1, 1]


@pytest.mark.parametrize("board", ["pico", "esp32"])
def test_ctrl_c_turns_all_off_and_the_host_gets_the_firmware_going_again(board):
    with virtual_rig(board=board) as rig:
        heating(rig).board.step(b"\x03")
        assert rig.board.duties == OFF
        assert rig.run(6).duties[-1] == [1, 1, 1]


def test_the_watchdog_ends_a_hung_loop_and_is_armed_only_by_heating():
    with virtual_rig() as rig:
        rig.board.wants_truth = True
        assert not rig.run(1).board.truth["has_watchdog"]
        heating(rig).board.start_fault("hang")
        assert without_host(rig, 2.5) == [1, 1, 1]
        assert without_host(rig, 0.7) == OFF
        assert without_host(rig, 5) == OFF


def test_a_board_that_keeps_restarting_is_not_heated_again():
    with virtual_rig(faults=["reset@2", "reset@6", "reset@10"]) as rig:
        assert heating(rig, 15).duties[-1] == OFF
        assert rig.kinds.count("board-reset") == 3
        assert "board-unstable" in rig.kinds


def test_an_esp32_keeps_its_outputs_through_the_watchdogs_restart_until_the_firmware_starts():
    with virtual_rig(board="esp32") as rig:
        heating(rig).board.start_fault("hang")
        assert without_host(rig, 3.2) == [1, 1, 1]
        assert without_host(rig, 0.5) == OFF


def test_a_loop_too_slow_to_reach_a_head_does_not_leave_its_heater_on():
    with virtual_rig() as rig:
        heating(rig).board.start_fault("slow-loop")
        assert without_host(rig, 1)[2] == 0
        rig.board.end_fault("slow-loop")
        assert without_host(rig, 1) == [1, 1, 1]


def another_host(rig):
    return Link(rig.port, lambda: rig.board.time), board_settings(rig.session.rig, {})


@pytest.mark.parametrize(
    ("limit", "heads"),
    [(60, [0, 2]), (26, [0, 1, 2])],
    ids=["stuck, and left out of the next rig", "far over the limit"],
)
def test_a_cut_supply_stays_cut_through_a_new_configuration_until_cleared(limit, heads):
    description = rig_with(sleeve={"set_point": 21, "limit": limit})
    if limit < 60:  # with no air to compare, it is caught only as over-temperature
        description = description.model_copy(update={"thermocouple": []})
    with virtual_rig(description, faults=["heater-stuck@0"]) as rig:
        rig.session.hold_duties([0.2, 0, 0.2])
        assert rig.run(60).duties[-1] == OFF
        link, settings = another_host(rig)
        settings["heads"] = [settings["heads"][index] for index in heads]
        link.ask("configure", stream=1, **settings)
        link.ask("heat", on=True, duties=[0.2] * len(heads))
        assert without_host(rig, 1) == OFF
        link.ask("clear")
        assert without_host(rig, 0.3)[0] > 0


def test_a_supply_cut_for_over_temperature_outlasts_restarts_until_cleared():
    no_air = rig_with(sleeve={"set_point": 21, "limit": 26}, thermocouple=[], head=TWO_HEADS)
    with virtual_rig(no_air, faults=["heater-stuck@0"]) as rig:
        assert heating(rig, 75).dies[-1][1] < 26 + 5  # too cool to trip again
        assert "power-cut" in rig.kinds
        for _ in range(2):
            rig.board.start_fault("reset")
            assert not np.any(rig.run(4).duties[-40:])
        rig.board.end_fault("heater-stuck")
        rig.run(45).session.clear()
        assert rig.run(1).duties[-1][0] > 0


@pytest.mark.parametrize(
    "change",
    [{"heater": 0}, {"heater": -1}, {"heater": 3}, {"address": 0x5A}, {"integral_time": 0}],
    ids=str,
)
def test_a_configuration_with_an_unsound_head_is_refused_and_leaves_all_off(change):
    with virtual_rig() as rig:
        link, settings = another_host(heating(rig))
        settings["heads"][1] |= change
        with pytest.raises(LinkError, match="refused"):
            link.ask("configure", stream=1, **settings)
        with pytest.raises(LinkError, match="not configured"):
            link.ask("heat", on=True)
        assert without_host(rig, 0.3) == OFF


def test_a_rig_with_no_heads_never_powers_the_supply():
    with virtual_rig(faults=["heater-stuck@0"]) as rig:
        link, settings = another_host(heating(rig))
        link.ask("configure", stream=1, **settings | {"heads": []})
        link.ask("heat", on=True)
        assert without_host(rig, 0.5) == OFF


@pytest.mark.parametrize("fields", [{"on": False, "duties": [0.5]}, {"duties": [1, 1, 1]}], ids=str)
def test_a_refused_heat_command_leaves_all_off(fields):
    with virtual_rig() as rig:
        link, _ = another_host(heating(rig))
        with pytest.raises(LinkError, match="refused"):
            link.ask("heat", **fields)
        assert without_host(rig, 0.2) == OFF
