"""Every command on the pages about the board, run as it is shown."""

import json
import re
import signal
import subprocess
import sys
import tomllib
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest
from scipy.special import erfcx

from heatstep.cli import main
from heatstep.files.run.reader import read_run
from heatstep.instrument.calibration.store import load_calibrations
from heatstep.instrument.rig.rig_file import load_rig
from heatstep.reduction.experiment.request import Request
from heatstep.reduction.whole_record import reduce_record
from heatstep.simulator.scenario import Scenario
from heatstep.simulator.virtual.noise import sensor_errors
from tests.browser import visit
from tests.docs.pages import commands, fenced, page
from tests.instrument.calibration.support import FLAWS, head_reads, reduced
from tests.instrument.setup.logs import hobby_log
from tests.virtual_rig import QUICKEST, plugged_in

GAINS = ("gain", "integral_time", "derivative_time")


def shown(name):
    return commands(fenced(page(name), "sh"))


# Unpacking fails if a page gains a command that no test runs.
FLASH, SENSOR, INIT, DOCTOR, TUNE, TUNE_FROM_LOG, TUNE_FROM_RUN = shown("setup.md")
INIT_AGAIN, RECORD, REDUCE = shown("recording.md")
SIMULATE, RECORD_SIMULATED = shown("simulator.md")
BATH, TRANSIENT, PITOT, REDUCE_OLD, *OTHER_CALIBRATIONS = shown("calibration.md")
SIMULATE_PLATE, CALIBRATE_SIMULATED, BATH_FROM_TABLE, REDUCE_LOG = OTHER_CALIBRATIONS
() = shown("board.md") + shown("protocol.md")


def ctrl_c(_):
    signal.raise_signal(signal.SIGINT)


def air_to(celsius):
    return lambda board: setattr(board.tunnel, "target", celsius)


def gains():
    heads = tomllib.loads(Path("rig.toml").read_text("utf-8"))["head"]
    return [[head[key] for key in GAINS if key in head] for head in heads]


def stored():
    return {each.name: each for each in load_calibrations(Path("calibrations.toml")).values()}


def h_of_each_head(capsys, *arguments):
    capsys.readouterr()
    assert main([*arguments, "--json"]) == 0
    results = json.loads(capsys.readouterr().out)["results"]
    return [each["h"]["value"] for each in results if each["method"] == "mle"]


@contextmanager
def simulating(arguments):
    """In another terminal, and as fast as it will go. Gives its port."""
    arguments = list(arguments)
    arguments[arguments.index("--speed") + 1] = "1000"
    command = [sys.executable, "-m", "heatstep", *arguments, "--interpreter", QUICKEST]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process.stdout.readline().strip()
        finally:
            process.kill()


def on(port, arguments):
    return [port if word == "PORT" else word for word in arguments]


def test_a_new_board_is_set_up(capsys):
    with plugged_in(addresses=(0x5A,), filter=0x0606):
        assert main(FLASH) == main(["sensor"]) == 0
        assert re.search("nothing was copied(.|\n)*0x5A .* slow filter", capsys.readouterr().out)
        assert main(SENSOR) == 0
        assert "0x5A  5a170dc190614001  fast filter" in capsys.readouterr().out
    assert main(INIT) == 0
    before = load_rig(Path("rig.toml"))
    with plugged_in():
        capsys.readouterr()
        assert main([*DOCTOR, "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert report["ok"] is True and len(report["checks"]) == 12
    assert set(report["checks"][0]) == {"subject", "code", "message"}

    # The tunnel fires while the heads cool, which must only cut the test short.
    with plugged_in(h=100, fire_at=65) as board:
        assert main([*TUNE, "--json"]) == 0
        assert board.duties == [0, 0, 0]
    found = json.loads(capsys.readouterr().out)["heads"]
    for head, old, new in zip(found, before.head, load_rig(Path("rig.toml")).head, strict=True):
        # The fit's slope lies between the die's steepest and the sleeve's, 3.6 W into 5 J/K.
        assert 0.72 * (3 / 63) ** (3 / 60) < head["rise"] / head["time_constant"] < 0.72
        assert new == old.model_copy(update={key: head[key] for key in GAINS})


def test_a_logged_step_tunes_the_head_that_is_named():
    hobby_log(Path("step.csv"))
    assert main(INIT) == main(TUNE_FROM_LOG) == 0
    (gain, *_), *others = gains()
    # Between Skogestad's cautious rule and Ziegler and Nichols' bold one.
    assert 0.5 < gain * (0.361 * 255) * 14 / 138 < 1.2
    assert others == [[], []]


def test_a_run_is_recorded_and_reduced_and_its_warm_up_tunes_the_heads(capsys):
    assert main(INIT_AGAIN) == 0
    with plugged_in({110: ctrl_c}, h=150, fire_at=75, ideal=False):
        assert main(RECORD) == 0
    assert "sleeves have settled" in capsys.readouterr().out
    assert h_of_each_head(capsys, *REDUCE) == pytest.approx([150] * 3, rel=0.02)
    assert "ir3" in Path("run1.html").read_text("utf-8")
    assert main([*TUNE_FROM_RUN, "--json"]) == 0
    for head, (gain, *_) in zip(json.loads(capsys.readouterr().out)["heads"], gains(), strict=True):
        assert 100 * head["rise"] / head["time_constant"] == pytest.approx(3.6 / 5.0, rel=0.1)
        assert 0.8 < gain == head["gain"] <= 2  # the default rig has 1.5


def test_the_simulator_is_recorded_from_another_terminal():
    with simulating(SIMULATE) as port:
        assert main(on(port, RECORD_SIMULATED)) == 0
    run = read_run(Path("run1.heatstep"))
    # The air's first sample only fills the hum filter.
    assert [len(run.channel(name).valid) for name in ("ir1", "air")] == [3800, 18999]
    results = reduce_record(run, Request(method="all"))
    assert len(results) > 3 * 3
    for result in results:
        assert result.h_total.low < 120 < result.h_total.high
        assert result.method != "mle" or result.h.value == pytest.approx(120, rel=0.02)


def test_a_board_is_calibrated_and_an_older_run_gains_by_it(capsys):
    assert main(INIT) == 0
    rig = Path("rig.toml")
    with_reference = re.sub(
        r"^# (\[\[|(name|chip|input|role) = )", r"\1", rig.read_text("utf-8"), flags=re.M
    )
    rig.write_text(with_reference.replace('surroundings = "air"', 'surroundings = "same"'), "utf-8")
    with plugged_in({130: ctrl_c}, fire_at=70, **FLAWS):
        assert main(RECORD) == 0
    still = {"plate": "copper", "velocity": 0, **FLAWS}
    with plugged_in({40: air_to(52), 90: ctrl_c}, h=3000, **still):
        assert main(BATH) == 0
    with plugged_in({110: ctrl_c}, h=200, fire_at=70, **still):
        assert main(TRANSIENT) == 0
    with plugged_in(**still):
        assert main(PITOT) == 0
    air, *heads, pitot = stored().values()
    assert air.gain * (36 - 0.5) + air.offset == pytest.approx(36, abs=0.03)
    assert [head.name for head in heads] == ["ir1", "ir2", "ir3"]
    for head in heads:
        for true in head.range:
            assert abs(head.gain * head_reads(true) + head.offset - true) < head.uncertainty < 0.3
    assert pitot.offset == pytest.approx(-9, abs=0.6)
    before, after = (
        h_of_each_head(capsys, *each) for each in (("reduce", "run1.heatstep"), REDUCE_OLD)
    )
    assert after == pytest.approx([85] * 3, rel=0.02)
    assert abs(sum(after) / 3 - 85) < abs(sum(before) / 3 - 85) / 2


def test_a_simulated_calibration_needs_no_rig_file_and_no_keyboard(capsys):
    with simulating(SIMULATE_PLATE) as port:
        live = on(port, CALIBRATE_SIMULATED)
        assert main(live[: live.index("--reference-uncertainty")]) == 2
        assert not list(Path().iterdir())
        assert main(live) == 0
    assert "The sleeves have settled" in capsys.readouterr().out
    assert len(list(Path().glob("calibration-*.heatstep"))) == 1
    assert list(stored()) == ["ir1", "ir2", "ir3"]
    for index, head in enumerate(stored().values()):
        offset, gain = sensor_errors(asdict(Scenario()), index, offset=0.5, gain=0.01)
        for true in head.range:
            read = true + offset + gain * (true - 35)
            assert abs(head.gain * read + head.offset - true) < head.uncertainty < 0.3
    with visit(Path("heads.html").resolve().as_uri()) as seen:
        seen.page.locator(".legendtext").nth(11).wait_for()
        assert set(seen.page.locator(".legendtext").all_text_contents()) == {"before", "after"}
    assert seen.errors == []


def test_a_table_of_baths_calibrates_a_log(capsys):
    def write(name, header, columns):
        np.savetxt(name, np.transpose(columns), "%.3f", ",", header=header, comments="")

    baths, time = np.array([15, 30, 45.0]), np.arange(0, 100, 0.1)
    write("baths.csv", "PRT (C),TC1 (C)", [baths, 1.04 * baths - 0.5])
    beta = 85 * np.sqrt(np.maximum(time - 10, 0) / (0.2 * 1200 * 1250))
    surface = 50 - 30 * erfcx(beta) + np.random.default_rng(0).normal(0, 0.01, len(time))
    write("log.csv", "time (s),TC1 (C)", [time, 1.04 * surface - 0.5])
    assert main(BATH_FROM_TABLE) == 0
    result = reduced(capsys, *REDUCE_LOG[1:])
    assert result["h"]["value"] == pytest.approx(85, rel=0.01)
    assert result["t_ad"]["value"] == pytest.approx(50, abs=0.2)  # and not the 51.5 that it read
