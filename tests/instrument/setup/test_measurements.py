"""What `doctor --json` gives a first builder to send back."""

import json

import pytest

import heatstep
from heatstep.cli import main
from heatstep.instrument.chips.mlx90614 import measured_period
from heatstep.instrument.link.connection import Link, LinkError
from heatstep.instrument.rig.rig_file import BARE_RIG, load_rig
from heatstep.instrument.setup.firmware_files import firmware_hash
from heatstep.instrument.setup.measurements import measurements
from heatstep.instrument.setup.trial import Trial
from tests.virtual_rig import plugged_in, quick_rig, virtual_rig


# The fake chip's own periods and noise, for a FIR of 128, 256 and 1024.
@pytest.mark.parametrize(
    ("bits", "period", "noise"),
    [(0x0404, 0.0473, 0.28), (0x0504, 0.0596, 0.2), (0x0704, 0.1333, 0.1)],
)
def test_the_filters_period_and_the_noise_are_measured(capsys, bits, period, noise):
    with plugged_in(filter=bits):
        assert main(["doctor", "--rig", str(BARE_RIG), "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert report["filters"][0]["period"] == pytest.approx(period, rel=0.01)
    # Three standard errors of some sixty samples.
    assert report["sensors"][0]["noise"] == pytest.approx(noise, rel=0.3)
    assert report["versions"]["heatstep"] == heatstep.__version__
    assert report["versions"]["firmware"] == firmware_hash()


def test_micropython_gives_its_heap_and_pass_times_and_every_sensor_its_noise():
    with virtual_rig() as rig:
        (trial := Trial(rig.session)).watch(4)
        report = measurements(trial)
    assert 10_000 < report["free_heap"] < 150_000
    assert 0 < report["mean_pass"] < 0.005
    assert report["mean_pass"] < report["longest_pass"]
    assert {"ir3", "ir3 die", "air", "pitot"} < {each["name"] for each in report["sensors"]}
    assert all(each["noise"] > 0 for each in report["sensors"])
    assert [each["period"] for each in report["filters"]] == pytest.approx([0.0596] * 3, rel=0.01)


def test_a_repeated_result_does_not_lengthen_the_period():
    assert measured_period([0.01, 0.131, 0.19, 0.37, 0.491, 0.55]) == pytest.approx(0.06)
    assert measured_period([0.01, 0.07]) is None


def test_a_measuring_board_refuses_to_block_its_loop():
    with quick_rig(load_rig(BARE_RIG)) as rig, pytest.raises(LinkError, match="is measuring"):
        Link(rig.port, lambda: rig.board.time).ask("watch", address=0x5A)
