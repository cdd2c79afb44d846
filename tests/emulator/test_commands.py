"""The commands as a user gives them, with the emulated Pico on a serial port."""

import json
import re
import sys

import numpy as np
import pytest

from heatstep.cli import main
from heatstep.files.run.reader import read_run
from heatstep.instrument.setup.firmware_files import firmware_hash
from heatstep.simulator.scenario import Scenario
from tests.emulator.installing import install, released_firmware
from tests.emulator.pico import EmulatedPico
from tests.emulator.plugged import plugged_in

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")


def test_flash_brings_up_a_pico_that_has_only_micropython(image, tmp_path, capsys):
    with EmulatedPico(image) as pico, plugged_in(pico, tmp_path / "port") as board:
        assert main(["flash", "--port", board.port]) == 0
    assert f"runs firmware {firmware_hash()}" in capsys.readouterr().out


def test_doctor_finds_the_rig_sound(power_up, tmp_path, capsys):
    # Light heads answer their heaters sooner, which halves the wait.
    with (
        power_up(Scenario(capacity=0.5, lag=0.5)) as pico,
        plugged_in(pico, tmp_path / "port") as board,
    ):
        board.sleep(4)
        assert main(["doctor", "--port", board.port, "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert {check["code"] for check in report["checks"]} == {"ok"}
    assert report["simulated"] is False
    assert report["longest_pass"] < 0.02


def test_a_recorded_run_reduces_to_the_tunnels_h(power_up, tmp_path, capsys):
    run = str(tmp_path / "run")
    with power_up(Scenario(h=120)) as pico, plugged_in(pico, tmp_path / "port") as board:
        board.sleep(4)
        pico.warm_heads(35)
        board.script[pico.time + 6] = pico.fire
        assert main(["record", "--port", board.port, "--out", run, "--duration", "20"]) == 0
    assert [event.kind for event in read_run(tmp_path / "run").events] == ["onset", "sync"]
    capsys.readouterr()
    assert main(["reduce", run, "--json"]) == 0
    results = json.loads(capsys.readouterr().out)["results"]
    likely = [each for each in results if each["method"] == "mle"]
    assert all(each["h_total"]["low"] < 120 < each["h_total"]["high"] for each in likely)
    # The step warms the sleeves, which is worth 2 % over so short a run, and each head errs too.
    assert np.mean([each["h"]["value"] for each in likely]) == pytest.approx(120, rel=0.04)


def test_a_board_with_the_released_firmware_records_and_is_told_what_it_lost(
    image, tmp_path, capsys
):
    power_up = install(image, released_firmware(), tmp_path / "flash.bin")
    run = tmp_path / "run"
    with power_up(Scenario(ideal=True)) as pico, plugged_in(pico, tmp_path / "port") as board:
        board.sleep(4)
        assert main(["record", "--port", board.port, "--out", str(run), "--duration", "4"]) == 0
    record = read_run(run)
    infrared, air = (next(c for c in record.channels if c.name == n) for n in ("ir1", "air"))
    assert air.valid == pytest.approx(19.86, abs=0.3)
    assert [each.code for each in record.cautions] == ["firmware-differs", "board-late"]
    share = float(re.search(r"lost ([\d.]+) % of its samples in all", capsys.readouterr().out)[1])
    assert share == pytest.approx(100 * (1 - 0.1 / np.diff(infrared.time).mean()), abs=2)
    assert share > 10
