import signal
import subprocess
import sys
import threading
from contextlib import contextmanager

import pytest

from heatstep.cli import main
from heatstep.cli.commands import recording
from heatstep.files.run.reader import read_run
from heatstep.instrument.link import session
from heatstep.simulator.bridge import Bridge
from heatstep.simulator.scenario import Scenario
from tests.virtual_rig import plugged_in

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs signals and a pseudo-terminal")


@contextmanager
def running(*arguments):
    command = [sys.executable, "-m", "heatstep", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.kill()


def test_recording_works_over_a_socket_and_a_run_cut_short_names_the_cause(tmp_path, capsys):
    run = str(tmp_path / "run")
    with Bridge(Scenario(), 50, "cpython", use_socket=True) as bridge:
        assert main(["record", "--port", bridge.port, "--duration", "10", "--out", run]) == 0
    assert main(["reduce", run]) == 2
    assert "no transient" in capsys.readouterr().err


@posix
def test_ctrl_c_ends_a_recording_whole_with_the_heaters_off(tmp_path):
    with (
        Bridge(Scenario(), 50) as bridge,
        running("record", "--port", bridge.port, "--out", tmp_path / "run") as recorder,
    ):
        assert any("settled" in line for line in recorder.stdout)
        recorder.send_signal(signal.SIGINT)
        assert recorder.wait(20) == 0
        assert bridge.board.duties == [0, 0, 0]
    assert read_run(tmp_path / "run").details["state"] == "complete"
    assert [each.name for each in tmp_path.iterdir()] == ["run"]


@posix
def test_a_second_recorder_is_refused_and_a_killed_one_leaves_a_run_that_opens(tmp_path, capsys):
    with (
        Bridge(Scenario(), 50) as bridge,
        running("record", "--port", bridge.port, "--out", tmp_path / "run") as recorder,
    ):
        assert any("settled" in line for line in recorder.stdout)
        assert main(["record", "--port", bridge.port, "--out", str(tmp_path / "second")]) == 2
        assert "in use by another program" in capsys.readouterr().err
        assert read_run(tmp_path / "run").details["state"] == "recording"
    record = read_run(tmp_path / "run")
    assert record.details["state"] == "interrupted"
    assert len(record.channel("ir1").valid) > 400
    assert [each.name for each in tmp_path.iterdir()] == ["run"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("record --port no-such-port --out new", "no such port"),
        ("record --rig absent.toml --out new", "absent.toml: there is no such file"),
        ("record --rig old --out new", "old is not valid TOML"),
        ("record --out old", "never overwritten"),
        ("record --duration soon --out new", "--duration"),
        ("redcue old", 'Did you mean "reduce"?'),
        ("init --colour", "heatstep init --help"),
        ("init old", "exists already"),
        ("reduce absent.heatstep", "no such file"),
        ("simulate --fault ir-nak", 'Did you mean "ir-nack"?'),
        ("demo --h -5 --out new", "from 1 to 3000"),
    ],
)
def test_bad_input_gets_a_line_and_status_2(tmp_path, monkeypatch, capsys, arguments, words):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "old").write_text("precious data")
    assert main(arguments.split()) == 2
    error = capsys.readouterr().err
    assert words in error
    assert len(error.splitlines()) == 1
    assert {each.name: each.read_text() for each in tmp_path.iterdir()} == {"old": "precious data"}


def test_a_latched_fault_outlasts_its_recording_until_it_is_cleared(tmp_path):
    def recorded(name, seconds):
        assert main(["record", "--duration", seconds, "--out", str(tmp_path / name)]) == 0
        return read_run(tmp_path / name).channel("ir2 heater").values[-1]

    with plugged_in() as board:
        board.start_fault("heater-detached")
        assert recorded("run one.heatstep", "25") == 0
        board.end_fault("heater-detached")
        assert recorded("second", "2") == 0
        assert main(["clear"]) == 0
        assert recorded("third", "2") == 100


def test_a_console_that_blocks_output_does_not_hold_up_a_recording(tmp_path, monkeypatch):
    is_released, waits = threading.Event(), []
    monkeypatch.setattr(recording, "say", lambda _: waits.append(is_released.wait(30)))
    with plugged_in({3: lambda _: is_released.set()}):
        assert main(["record", "--duration", "4", "--out", str(tmp_path / "run")]) == 0
    assert waits == [True, True]


def test_a_real_board_with_no_rig_file_is_told_whose_wall_it_gets(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(session, "VIRTUAL_SERIAL", "another")
    with plugged_in():
        assert main(["record", "--duration", "1", "--out", str(tmp_path / "run")]) == 0
    assert "the simulator's sensors and wall, polycarbonate:15mm" in capsys.readouterr().out
