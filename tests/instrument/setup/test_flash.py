import os
import sys
import time
from pathlib import Path

import pytest

from heatstep.cli import main
from heatstep.instrument.link import ports
from heatstep.instrument.link.connection import Link
from heatstep.instrument.link.ports import PortOpener
from heatstep.instrument.link.session import Session
from heatstep.instrument.rig.rig_file import load_rig
from heatstep.instrument.setup import flashing, repl
from heatstep.simulator.bridge import Bridge
from heatstep.simulator.scenario import Scenario
from tests.instrument.setup.plugged_board import PluggedBoard

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs pseudo-terminals")
ROOT = Path(__file__).parents[3]


def source_files():
    return {
        path.relative_to(folder).as_posix(): path.read_bytes()
        for folder in (ROOT / "firmware", ROOT / "shared")
        for path in folder.rglob("*.py")
    }


def install(folder):
    for name, content in source_files().items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)


def leave_heating(port):
    """As a host that was killed in mid-run does."""
    opened = PortOpener(port)()
    session = Session(load_rig(None), lambda: opened)
    session.heat(True)
    while session.stream.timeline.end_us < 500_000:
        session.poll()
    opened.close()


@pytest.fixture
def no_greeting(monkeypatch):
    """Saves the wait for a firmware that is not there."""
    monkeypatch.setattr(flashing, "_GREETING_WAIT", 0.1)


@posix
def test_a_new_board_gets_the_firmware_and_keeps_its_owners_files(tmp_path, capsys, no_greeting):
    board = PluggedBoard(tmp_path)
    (board.flash / "main.py").write_bytes(b"print('blink')\n")
    (board.flash / "notes.txt").write_bytes(b"mine")
    with board:
        assert main(["flash", "--port", board.port]) == 0
        link = Link(PortOpener(board.port)())
        assert link.ask("describe")["board"] == "pico"
        link.close()
    kept = {"main_before_heatstep.py": b"print('blink')\n", "notes.txt": b"mine"}
    assert board.files() == source_files() | kept
    assert "main_before_heatstep.py" in capsys.readouterr().out


@posix
def test_a_heating_board_is_reset_before_the_copy_and_loses_its_stale_files(tmp_path):
    board = PluggedBoard(tmp_path)
    install(board.flash)
    (board.flash / "heatstep_board/old").mkdir()
    (board.flash / "heatstep_board/old/driver.py").write_text("")
    (board.flash / "heatstep_shared/codes.mpy").write_text("")
    with open(board.flash / "heatstep_board/pid.py", "a") as file:
        file.write("# an older release\n")
    seen_in_copy = set()

    def look(sent):
        if not (board.flash / "heatstep_shared").exists():
            seen_in_copy.add((tuple(board.history), (board.flash / "main.py").exists()))
        return sent

    with board:
        leave_heating(board.port)
        board.tamper = look
        assert main(["flash", "--port", board.port]) == 0
    assert board.history == ["armed", "reset", "reset"]
    assert seen_in_copy == {(("armed", "reset"), False)}
    assert board.files() == source_files()
    assert not (board.flash / "heatstep_board/old").exists()


@posix
def test_ctrl_c_alone_leaves_the_watchdog_to_bite_and_flash_then_copies_nothing(tmp_path, capsys):
    board = PluggedBoard(tmp_path)
    install(board.flash)
    written = (board.flash / "main.py").stat().st_mtime_ns
    with board:
        leave_heating(board.port)
        assert repl.interrupt(PortOpener(board.port))
        for _ in range(300):
            time.sleep(0.1 * ("bitten" not in board.history))
        assert board.history == ["armed", "bitten"]
        repl.reopened(PortOpener(board.port)).close()
        assert main(["flash", "--port", board.port]) == 0
    assert "up to date" in capsys.readouterr().out
    assert (board.flash / "main.py").stat().st_mtime_ns == written


@posix
def test_a_copy_that_does_not_verify_leaves_no_main(tmp_path, capsys, monkeypatch, no_greeting):
    files = dict.fromkeys(("main.py", "heatstep_board/pid.py", "heatstep_shared/codes.py"), b"1")
    monkeypatch.setattr(flashing, "firmware_files", lambda: files)
    board = PluggedBoard(tmp_path)

    def spoil(sent):
        if (board.flash / "heatstep_shared").exists():
            (board.flash / "heatstep_board/pid.py").write_text("damaged")
        return sent

    board.tamper = spoil
    with board:
        assert main(["flash", "--port", board.port]) == 1
    assert "heatstep_board/pid.py on the board differs" in capsys.readouterr().err
    assert "main.py" not in board.files()


@posix
def test_a_firmware_that_does_not_start_is_quoted(tmp_path, capsys, monkeypatch, no_greeting):
    files = {"main.py": b"import heatstep_board", "heatstep_shared/__init__.py": b""}
    files["heatstep_board/__init__.py"] = (
        b"import sys\nsys.stdin.buffer.read(1)\nraise ValueError('bad pin')"
    )
    monkeypatch.setattr(flashing, "firmware_files", lambda: files)
    monkeypatch.setattr(flashing, "_START_WAIT", 2)
    with PluggedBoard(tmp_path) as board:
        assert main(["flash", "--port", board.port]) == 1
    assert 'does not start. It says "ValueError: bad pin"' in capsys.readouterr().err


@posix
def test_too_old_a_micropython_gets_the_steps_and_no_files(tmp_path, capsys, no_greeting):
    with PluggedBoard(tmp_path, version="1.20.0") as board:
        assert main(["flash", "--port", board.port]) == 2
    printed = capsys.readouterr()
    assert "BOOTSEL" in printed.out and "1.20.0" in printed.err and "1.21" in printed.err
    assert board.files() == {}


@posix
@pytest.mark.parametrize(
    ("model", "chip"),
    [
        ("Generic ESP32S3 module with ESP32S3", "ESP32-S3"),
        ("ESP32C3 module with ESP32C3", "ESP32-C3"),
    ],
)
def test_another_kind_of_esp32_is_refused_by_name_and_gets_no_files(
    tmp_path, capsys, no_greeting, model, chip
):
    with PluggedBoard(tmp_path, platform="esp32", model=model) as board:
        assert main(["flash", "--port", board.port]) == 2
    assert f"is an {chip}," in capsys.readouterr().err
    assert board.files() == {}


@posix
@pytest.mark.parametrize(
    ("platform", "model", "needs_pull_down"),
    [
        ("rp2", "Raspberry Pi Pico2 with RP2350", True),
        ("rp2", "Raspberry Pi Pico W with RP2040", False),
        ("esp32", "Generic ESP32 module with ESP32", False),
    ],
)
def test_each_supported_board_starts_and_a_pico_2_is_told_of_its_pull_down(
    tmp_path, capsys, platform, model, needs_pull_down
):
    board = PluggedBoard(tmp_path, platform=platform, model=model)
    install(board.flash)
    with board:
        assert main(["flash", "--port", board.port]) == 0
    assert ("8.2 kΩ" in capsys.readouterr().out) == needs_pull_down


@posix
def test_a_silent_port_gets_the_steps(capsys, monkeypatch, no_greeting):
    monkeypatch.setattr(repl, "_ANSWER_WAIT", 0.2)
    ours, theirs = os.openpty()
    try:
        assert main(["flash", "--port", os.ttyname(theirs)]) == 2
    finally:
        os.close(ours)
        os.close(theirs)
    printed = capsys.readouterr()
    assert "esptool" in printed.out and "No MicroPython answers" in printed.err


def test_no_port_at_all_gets_the_steps(capsys, monkeypatch):
    monkeypatch.setattr(ports, "comports", list)
    assert main(["flash"]) == 2
    printed = capsys.readouterr()
    assert "BOOTSEL" in printed.out and "No board was found" in printed.err


def test_a_simulated_board_is_left_running(capsys):
    with Bridge(Scenario(), use_socket=True) as bridge:
        assert main(["flash", "--port", bridge.port]) == 0
        assert "nothing was copied" in capsys.readouterr().out
        assert main(["sensor", "--port", bridge.port]) == 0
