import pytest

from heatstep.cli import main
from heatstep.instrument.link.connection import Link
from heatstep.instrument.rig.rig_file import load_rig
from heatstep.instrument.setup.doctor import examine
from heatstep.instrument.setup.trial import Trial
from tests.virtual_rig import (
    DirectPort,
    VirtualRig,
    plugged_in,
    quick_board,
    quick_rig,
    rig_with,
)

HEATERS = ("ir1 heater", "ir2 heater", "ir3 heater")


def complaints(virtual):
    findings = examine(Trial(virtual.session))
    return {(each.subject, each.code) for each in findings if each.code != "ok"}


@pytest.mark.parametrize("head", [{"capacity": 0.5, "lag": 2}, {"capacity": 2, "lag": 2}])
def test_a_sound_rig_passes_and_is_left_cool_with_its_heaters_off(head):
    with quick_rig(**head) as virtual:
        assert complaints(virtual) == set()
        assert virtual.board.duties == [0, 0, 0]
        assert max(each.die for each in virtual.board.tunnel.heads) < 30


def test_heads_that_are_cooling_from_a_run_pass_and_hide_no_loose_heater():
    with quick_board(capacity=0.5, faults=["heater-detached"]) as board:
        for head in board.tunnel.heads:
            head.sleeve = head.die = 44.0
        assert complaints(VirtualRig(board, load_rig(None))) == {("ir2 heater", "no-rise")}


def test_no_head_is_pulsed_near_its_limit():
    with quick_rig(rig_with(sleeve={"set_point": 25, "limit": 30})) as virtual:
        assert complaints(virtual) == {(name, "not-checked") for name in HEATERS}
        assert max(each.die for each in virtual.board.tunnel.heads) == pytest.approx(20)


@pytest.mark.parametrize(
    ("faults", "expected"),
    [
        (
            ["ir-bad-pec", "thermocouple-open", "pitot-broken"],
            {
                ("ir2", "bad-pec"),
                ("ir2 heater", "sensor-lost"),
                ("air", "open-circuit"),
                ("air-slow", "open-circuit"),
                ("pitot", "broken-loop"),
            },
        ),
        (
            ["ir-implausible", "thermocouple-cold"],
            {("ir2 heater", "implausible"), ("air", "implausible"), ("air-slow", "implausible")},
        ),
        (
            ["ir-error-bit", "thermocouple-dead-bus", "link-loss"],
            {("ir2", "error-bit"), ("air-slow", "no-chip"), ("link", "link-damaged")},
        ),
        (
            ["heater-stuck"],
            {
                ("ir1 heater", "not-checked"),
                ("ir2 heater", "stuck-heater"),
                ("ir3 heater", "not-checked"),
            },
        ),
        (["reset@15"], {("link", "board-lost"), *((name, "not-checked") for name in HEATERS)}),
    ],
)
def test_each_fault_is_laid_at_the_right_part_and_no_other(faults, expected):
    with quick_rig(faults=faults) as virtual:
        assert complaints(virtual) == expected
        assert virtual.board.duties == [0, 0, 0]


def test_a_held_bus_is_named_and_no_heater_is_blamed():
    with quick_rig(faults=["sda-low"]) as virtual:
        found = complaints(virtual)
    assert ("bus", "bus-fault") in found
    assert {code for _, code in found} == {"bus-fault", "sensor-lost", "not-checked"}


def test_a_heater_that_follows_another_output_is_found():
    with quick_rig(faults=["heater-stuck@18"]) as virtual:
        assert ("ir3 heater", "wrong-head") in complaints(virtual)


def test_swapped_heaters_are_found_with_the_line_that_mends_them():
    heads = load_rig(None).model_dump()["head"]
    heads[0]["heater"], heads[1]["heater"] = 2, 1
    with quick_rig(rig_with(head=heads)) as virtual:
        found = {each.subject: each for each in examine(Trial(virtual.session))}
    assert [found[name].code for name in HEATERS] == ["wrong-head", "wrong-head", "ok"]
    assert 'Output 2 warms "ir2" instead' in found["ir1 heater"].message
    assert "heater = 2" in found["ir1 heater"].message


def test_every_wrong_setting_is_named():
    with quick_board(addresses=(0x5B, 0x5B, 0x5A), filter=0x0606, emissivity_cell=0xF332) as board:
        link = Link(DirectPort(board), lambda: board.time)
        link.ask("program", address=0x5A, cells=[(0x22, 2)])
        virtual = VirtualRig(board, load_rig(None))
        # The board always runs the checkout's firmware.
        virtual.session.board |= {"firmware": "0123456789ab", "converters": [0x48]}
        found = {each for each in complaints(virtual) if each[0] not in HEATERS}
    assert found == {
        ("board", "firmware-differs"),
        *(("ir1", code) for code in ("slow-filter", "pwm-mode", "emissivity")),
        ("ir2", "shared-address"),
        ("ir3", "no-answer"),
        ("pitot", "no-answer"),
    }


def test_the_exit_status_is_1_if_the_rig_is_not_sound(capsys):
    with plugged_in(faults=["heater-stuck"]):
        assert main(["doctor"]) == 1
    assert "FIX      ir2 heater  Its head warms with the switch off" in capsys.readouterr().out
