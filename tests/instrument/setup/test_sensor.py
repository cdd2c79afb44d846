from contextlib import contextmanager

import numpy as np
import pytest

from heatstep.cli import main
from heatstep.errors import HeatstepError, InputError
from heatstep.files.run.reader import read_run
from heatstep.instrument import recorder
from heatstep.instrument.link.connection import Link
from heatstep.instrument.rig.rig_file import load_rig
from heatstep.instrument.setup.sensor_setup import attached_sensors, parse_address, set_up_sensors
from heatstep.reduction.experiment.request import Request
from heatstep.reduction.whole_record import reduce_record
from tests.virtual_rig import (
    DirectPort,
    VirtualRig,
    plugged_in,
    rig_with,
    virtual_board,
    virtual_rig,
)

AS_SHIPPED = 0x0606


@contextmanager
def fresh_sensors(*addresses):
    with virtual_board(addresses=addresses, filter=AS_SHIPPED) as board:
        board.wants_truth = True
        link = Link(DirectPort(board), lambda: board.time)
        attached_sensors(link)
        yield board, link


def eeproms(board):
    return [dict(cells) for cells in board.truth["eeproms"]]


def test_a_lone_sensor_takes_its_address_at_once_and_keeps_its_factory_bits():
    with fresh_sensors(0x5A) as (board, link):
        (before,) = eeproms(board)
        assert (before[0x25], before[0x2E]) == (0xB676, 0xBE5A)
        assert set_up_sensors(link, 0x5C)
        assert eeproms(board) == [before | {0x25: 0xB574, 0x2E: 0xBE5C}]
        assert list(attached_sensors(link)) == [0x5C]
        board.power_cycle()
        assert list(attached_sensors(link)) == [0x5C]
        assert not set_up_sensors(link, 0x5C)


def test_every_sensor_is_made_fast_and_taken_out_of_pwm_mode():
    with fresh_sensors(0x5A, 0x5B) as (board, link):
        before = eeproms(board)
        link.ask("program", address=0x5B, cells=[(0x22, 2)])
        assert eeproms(board)[1][0x22] == 0x0203
        board.power_cycle()
        assert set_up_sensors(link, None)
        assert eeproms(board) == [cells | {0x25: 0xB574} for cells in before]


def test_a_run_straight_after_the_change_has_the_filter_that_it_records():
    with fresh_sensors(0x5A, 0x5B, 0x5C) as (board, link):
        set_up_sensors(link, None)
        rig = VirtualRig(board, load_rig(None)).run(15)
    assert rig.session.channels[0].lag == pytest.approx(0.06)
    # The fast filter has 0.2 K of noise, and the one that a sensor is shipped with 0.1 K.
    steps = [np.diff(rig.channel(name)[2]) for name in ("ir1", "ir2", "ir3")]
    assert np.std(steps, axis=1) / np.sqrt(2) == pytest.approx(0.2, rel=0.2)


def test_no_run_starts_with_a_sensor_that_did_not_restart_until_the_power_is_cycled():
    with fresh_sensors(0x5A, 0x5B, 0x5C) as (board, link):
        board.start_fault("ir-sleepless")
        with pytest.raises(HeatstepError, match=r"(?s)did not restart.*Unplug the board"):
            set_up_sensors(link, None)
        with pytest.raises(HeatstepError, match=r"new settings\. Unplug the board"):
            VirtualRig(board, load_rig(None))
        board.power_cycle()
        assert VirtualRig(board, load_rig(None)).run(1).frames


@pytest.mark.parametrize(
    ("addresses", "address", "cause"),
    [
        ((0x5A, 0x5B), 0x5C, "Several sensors"),
        ((0x5A, 0x5A), 0x5C, "two sensors on one address"),
        ((0x5A, 0x5A, 0x5A), None, "two sensors on one address"),
        # These two blend into an identity that passes its checksum.
        ((0x5A, 0x5B, 0x5B), None, "0x5B gives garbled answers"),
    ],
)
def test_nothing_is_written_unless_the_sensor_is_sure_to_be_alone(addresses, address, cause):
    with fresh_sensors(*addresses) as (board, link):
        before = eeproms(board)
        with pytest.raises(InputError, match=cause):
            set_up_sensors(link, address)
        assert eeproms(board) == before


def test_addresses_are_read_as_datasheets_write_them():
    assert {parse_address(text) for text in ("0x5B", "5b", "5Bh", " 91 ")} == {0x5B}
    for text in ("0", "0x78", "-5B", "one", ""):
        with pytest.raises(InputError, match="like 0x5B"):
            parse_address(text)


def test_the_command_gives_the_address_that_is_typed(capsys):
    with plugged_in(addresses=(0x5A,), filter=AS_SHIPPED):
        assert main(["sensor", "--address", "0x5B"]) == 0
    assert "0x5B  5a170dc190614001  fast filter" in capsys.readouterr().out


def test_a_run_notes_a_sensor_that_corrects_for_emissivity_itself():
    with virtual_rig(emissivity_cell=0xF332) as rig:
        assert rig.run(0.5).kinds == ["emissivity"] * 3
    assert rig.events[0].message.startswith('"ir1" is set to an emissivity of 0.950')


def test_a_reduction_takes_its_lag_from_the_filter_recorded_in_the_run(tmp_path):
    slowest, run = 0x0703, tmp_path / "slow.heatstep"
    rig = rig_with(
        head=[{"name": "ir1", "heater": 1}],
        thermocouple=[{"name": "air", "chip": "ad8495", "input": 1, "lag": 0.04}],
        pitot=None,
    )
    with virtual_rig(rig, h=200, filter=slowest, fire_at=70, velocity=1) as virtual:
        recorder.record(virtual.session, run, lambda _: virtual.board.time > 90, lambda _: None)
    record = read_run(run)
    # The datasheet gives 7 s to settle, which is six or seven time constants.
    assert record.channel("ir1").lag == pytest.approx(7 / 6.5, rel=0.1)
    recorded, as_if_fast = (
        reduce_record(record, request)[0] for request in (Request(), Request(sensor_lag=0.06))
    )
    assert recorded.h.value == pytest.approx(200, rel=0.03)
    assert any("s of sensor lag" in each.message for each in as_if_fast.warnings)
    assert not any(each.code == "statement-contradicted" for each in recorded.warnings)
