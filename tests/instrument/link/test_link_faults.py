from unittest.mock import patch

import numpy as np
import pytest

from heatstep.cli import main
from heatstep.files.run.reader import read_run
from heatstep.simulator.board import TICK, VirtualBoard
from heatstep_shared import codes, framing
from heatstep_shared.fourier_guard import EXCEEDED
from tests.virtual_rig import full_rig, plugged_in, rig_with, virtual_rig


def started(rig, seconds):
    rig.session.heat(True)
    rig.session.arm(True)
    return rig.run(seconds)


def assert_whole(rig, at_least):
    assert [frame.sequence for frame in rig.frames] == list(range(len(rig.frames)))
    assert len(rig.frames) >= at_least
    # The PID runs when its heater's sample is taken.
    assert np.diff(rig.channel("ir3 heater")[0]) == pytest.approx(0.1, abs=0.002)
    assert "gap" not in rig.kinds


@pytest.mark.parametrize("board", ["pico", "esp32"])
@pytest.mark.parametrize("fault", ["link-corrupt", "link-loss", "link-repeat", "boot-text@3+1"])
def test_every_frame_arrives_once_over_a_bad_line(fault, board):
    with virtual_rig(full_rig(), faults=[fault], board=board) as rig:
        started(rig, 20)
    assert_whole(rig, 190)
    assert np.nanmax(np.abs(rig.channel("air")[2] - 19.86)) < 0.3


@pytest.mark.parametrize("board", ["pico", "esp32"])
def test_a_host_that_stops_reading_for_five_seconds_loses_nothing(board):
    with virtual_rig(full_rig(), faults=["host-stall@2+5"], board=board) as rig:
        started(rig, 16)
    assert_whole(rig, 158)


@pytest.mark.parametrize("board", ["pico", "esp32"])
def test_what_outlasts_the_ring_is_recorded_as_a_gap_of_the_right_length(board):
    with virtual_rig(full_rig(), faults=["host-stall@2+12"], board=board) as rig:
        started(rig, 25)
    gaps = [event for event in rig.events if event.kind == "gap"]
    missing = np.diff([frame.time_us for frame in rig.frames]) / 1e6 - 0.1
    missing = missing[missing > 0.01]
    # The message gives tenths of a second.
    assert [float(gap.message.split()[0]) for gap in gaps] == list(np.round(missing, 1))
    assert 12 - 7.5 < missing.sum() < 12 - 5
    assert gaps[0].time == pytest.approx(2, abs=0.4)


@pytest.mark.parametrize("board", ["pico", "esp32"])
def test_after_a_reset_the_settings_and_the_onset_are_restored(board):
    short = rig_with(wall={"fourier_limit": 0.01})
    with virtual_rig(short, faults=["reset@8"], board=board, fire_at=3) as rig:
        started(rig, 22)
    assert rig.duties[-1][0] > 0
    assert [rig.kinds.count(kind) for kind in ("onset", "board-reset", "gap")] == [1, 1, 1]
    assert "guard-disagrees" not in rig.kinds
    assert (np.diff(rig.channel("ir1")[0]) > 0).all()
    tripped = next(frame for frame in rig.frames if frame.guard == EXCEEDED)
    assert tripped.onset_source == codes.BY_HOST
    assert (tripped.time_us - tripped.onset_us) / 1e6 == pytest.approx(16.875 + 0.05, abs=0.051)


def timeline_less_true_time(rig):
    """From a trigger's edge, which the board dates to one pass."""
    rig.board.set_trigger(False)
    rig.session.arm(True)
    rig.run(1).board.set_trigger(True)
    when = rig.board.time
    return rig.run(1).frames[-1].onset_us / 1e6 - when


@pytest.mark.parametrize("board", ["pico", "esp32"])
@pytest.mark.parametrize("is_reply_lost", [False, True])
def test_the_time_runs_on_through_a_reset(board, is_reply_lost):
    with virtual_rig(board=board) as rig:
        before, read, lost = timeline_less_true_time(rig), rig.port.read, []

        def losing_a_reply(size):
            asked = str(framing.Decoder().feed(rig.port.written))
            is_first = is_reply_lost and not lost and "configure" in asked
            lost.extend([True] * is_first)
            return read(size) * (not is_first)

        rig.port.read = losing_a_reply
        rig.board.power_cycle()
        after = timeline_less_true_time(rig.run(5))
    assert "board-reset" in rig.kinds and len(lost) == is_reply_lost
    assert after == pytest.approx(before, abs=TICK)  # the virtual port is read once a tick


def test_a_clock_100_ppm_fast_is_measured_and_costs_no_frame():
    small = rig_with(
        head=[], pitot=None, thermocouple=[{"name": "a", "chip": "max31856", "input": 1}]
    )
    with virtual_rig(small, faults=["clock-drift"], board="esp32") as rig:
        assert rig.run(150).session.drift_ppm == pytest.approx(100, abs=8)
    assert [frame.sequence for frame in rig.frames] == list(range(len(rig.frames)))


def test_the_full_stream_fits_in_seven_tenths_of_115200_baud():
    with virtual_rig(full_rig(), board="esp32") as rig:
        before = started(rig, 1).port.sent
        assert 10 * (rig.run(10).port.sent - before) / 10 < 0.7 * 115200
    assert len(rig.frames[-1].samples) == 3 * 3 + 4 + 4 * 5 + 1


def test_a_cable_that_corrupts_lines_leaves_an_event_with_their_count(tmp_path):
    decoder, damaged, step = framing.Decoder(), [], VirtualBoard.step

    def overheard(board, *arguments):
        sent = step(board, *arguments)
        damaged.extend(kind for kind, _ in decoder.feed(sent) if kind == framing.DAMAGED)
        return sent

    with plugged_in(faults=["link-corrupt@1+15"]), patch.object(VirtualBoard, "step", overheard):
        assert main(["record", "--out", str(tmp_path / "run"), "--duration", "20"]) == 0
    first, last = (each for each in read_run(tmp_path / "run").events if "damaged" in each.kind)
    assert first.message.startswith("1 line from the board came damaged")
    assert last.message.startswith(f"{len(damaged)} lines from the board came damaged")
