"""Every version must read this file as the first did. It is simulated, and is never made again."""

import hashlib
import shutil
from dataclasses import asdict
from pathlib import Path

import pytest

from heatstep.files.run.reader import read_run
from heatstep.reduction.experiment.request import Request
from heatstep.reduction.whole_record import reduce_record
from tests.reduction.support import EXACT, holds

STORED = Path(__file__).with_name("format-1.heatstep")
DIGEST = "46f0c27bbce09c5869de06ceb8e8fd5c1ca92470bab94e27af6446799bbc6ba3"


@pytest.fixture
def record(tmp_path):
    assert hashlib.sha256(STORED.read_bytes()).hexdigest() == DIGEST
    return read_run(Path(shutil.copy(STORED, tmp_path)))


def test_the_stored_run_opens_whole(record):
    heads = [f"ir{number}{part}" for number in (1, 2, 3) for part in ("", " die", " heater")]
    counts = dict.fromkeys([*heads, "air-slow", "pitot", "velocity"], 402)
    found = {each.name: len(each.valid) for each in record.channels}
    assert found == counts | {"air": 2010, "sync": 1}
    # The first counts of ir1 and their sum, by plain SQL: 14651 at 5810 µs, and 6072290.
    surface = record.channel("ir1")
    assert (surface.time[0], surface.values[0]) == pytest.approx((0.00581, 19.87))
    assert surface.values.sum() == pytest.approx(0.02 * 6072290 - 402 * 273.15)
    assert [(each.kind, each.time) for each in record.events] == [
        ("onset", 10.164946),
        ("sync", 10.17),
    ]
    assert (record.details["state"], record.details["name"]) == ("complete", "Format 1")
    assert record.details["notes"] == "Simulated, with h 85 W/m²K."
    assert not record.cautions


def test_the_stored_run_reduces_to_the_h_that_was_simulated(record):
    # It is of an ideal rig.
    as_ideal = Request(surroundings="same", uncertainties=asdict(EXACT))
    results = [each for each in reduce_record(record, as_ideal) if each.method == "mle"]
    assert [each.h.value for each in results] == pytest.approx([85] * 3, rel=0.005)
    assert all(holds(each.h_total, 85) for each in reduce_record(record, Request()))
