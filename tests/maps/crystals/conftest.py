import json

import numpy as np
import pytest

from heatstep.cli import main


@pytest.fixture
def run(capfd):
    """Runs a command that must succeed, and gives what it printed, parsed if that is JSON."""

    def command(*arguments):
        status = main([str(each) for each in arguments])
        printed = capfd.readouterr()
        assert status == 0, printed.err
        return json.loads(printed.out) if "--json" in arguments else " ".join(printed.out.split())

    return command


@pytest.fixture
def refusal(capfd):
    """Runs a command that must be refused in a line, and gives that line."""

    def command(*arguments):
        assert main([str(each) for each in arguments]) == 2
        (line,) = capfd.readouterr().err.splitlines()
        return line

    return command


@pytest.fixture
def mapped(run, tmp_path):
    def crystals(video, *options):
        summary = run("crystals", video, *options, "--out", tmp_path / "h.npz", "--json")
        with np.load(tmp_path / "h.npz") as arrays:
            return {**arrays, "codes": [each["code"] for each in summary["warnings"]]}

    return crystals
