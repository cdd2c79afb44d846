"""Runs on the virtual board, with a small rig that has a reference thermocouple."""

import json

from heatstep.cli import main
from heatstep.instrument.recorder import record
from heatstep.instrument.rig.rig_file import load_rig
from tests.virtual_rig import quick_rig

RIG = """
head = [{name = "ir", heater = 1}]
thermocouple = [
    {name = "air", chip = "ad8495", input = 1, lag = 0.04},
    {name = "reference", chip = "max31856", input = 3, role = "reference"},
    {name = "room", chip = "max31856", input = 4, role = "other"},
]
pitot = {pascals = [0, 2500]}

[wall]
layers = ["polycarbonate:15mm"]
"""
GOOD_REFERENCE = ("--reference-uncertainty", "0.1K")
# The head reads as `head_reads` says, and the air thermocouple 0.5 K low.
FLAWS = {"infrared_gain": 1.03, "infrared_offset": 0.8, "thermocouple_offset": -0.5}


def head_reads(celsius):
    return celsius + 0.8 + 0.03 * (celsius - 35)


def write_rig(folder, more=""):
    """`more` continues the [wall] section."""
    (folder / "rig.toml").write_text(RIG + more)
    return folder / "rig.toml"


def record_run(path, rig, seconds, targets=(), **scenario):
    """`targets` holds pairs of a time and the air's temperature from then on."""
    with quick_rig(load_rig(rig), **scenario) as virtual:
        board = virtual.board

        def is_finished(_):
            for start, target in targets:
                if board.time >= start:
                    board.tunnel.target = target
            return board.time >= seconds

        record(virtual.session, path, is_finished, lambda _: None)
    return path


def run(*arguments):
    return main([str(each) for each in arguments])


def reduced(capsys, *arguments):
    """The first result of `heatstep reduce`."""
    capsys.readouterr()
    assert run("reduce", *arguments, "--json") == 0
    return json.loads(capsys.readouterr().out)["results"][0]


def codes(result):
    return [each["code"] for each in result["warnings"]]
