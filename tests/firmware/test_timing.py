import re

import pytest

from heatstep.cli import main
from heatstep.files.run.reader import read_run
from heatstep.simulator.board import HEAP_BYTES
from tests.virtual_rig import full_rig, plugged_in, rig_with, virtual_rig


def test_the_board_reports_its_longest_pass_and_its_heap():
    with virtual_rig(full_rig()) as rig:
        rig.board.wants_truth = True
        load = rig.run(3).session.load()
    assert 0 < load.mean_pass < load.longest_pass
    assert load.longest_pass <= rig.board.truth["longest_pass_us"] / 1e6
    assert 0 < load.free_heap < HEAP_BYTES


def test_a_late_recording_says_what_share_of_its_samples_it_lost(tmp_path, capsys):
    run = tmp_path / "run"
    with plugged_in(faults=["slow-loop@2+3"]):
        assert main(["record", "--out", str(run), "--duration", "10"]) == 0
    record = read_run(run)
    taken = sum(len(each.time) for each in record.channels if each.name != "velocity")
    share = 100 * (1 - taken / (10 * (10 * 11 + 50)))  # eleven channels at 10 Hz, and the air
    (caution,) = record.cautions
    said = [capsys.readouterr().out.splitlines()[-2], record.events[-1].message, caution.message]
    told = [float(re.search(r"lost ([\d.]+) %", each)[1]) for each in said]
    assert told == pytest.approx([share] * 3, abs=1)
    assert 20 < share < 30


def test_the_boards_greeting_is_not_taken_for_a_restart_that_ends_a_step_test():
    with virtual_rig(rig_with().model_copy(update={"thermocouple": []})) as rig:
        rig.session.hold_duties([0.2, 0, 0.2])
        assert rig.run(2).duties[-1] == [0.2, 0, 0.2]
