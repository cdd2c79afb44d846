import os
import sqlite3
from pathlib import Path

import numpy as np
import pytest

from heatstep import InputError
from heatstep.files.reading import read_record
from heatstep.files.run.layout import ChannelSpec, Frame, Sample
from heatstep.files.run.reader import read_run
from heatstep.files.run.writer import RunWriter
from heatstep.files.tables import TableOptions
from heatstep.physics.thermocouples import type_k_celsius, type_k_millivolts
from heatstep.records.record import Event
from heatstep_shared import codes

META = {"board": {"board": "pico", "firmware": "0"}, "settings": {"wall": ["perspex:20mm"]}}
CHANNELS = [
    ChannelSpec(12, "'; DROP TABLE samples", "max31856", "°C", 1 / 128, role="air"),
    ChannelSpec(16, "fast", "ad8495", "°C", 0.0125, -250),
]


@pytest.fixture
def run(tmp_path):
    writer = RunWriter(path := tmp_path / "run.csv", CHANNELS, META, origin_us=1_000_000)
    # 20.644 mV is 500 °C, which an AD8495 would put out as 1.25125 V + 122.4 times that.
    hot = round((1.25125 + 122.4 * 0.020644) / 62.5e-6)
    samples = [
        Sample(1_000_000, 12, codes.OK, -1344),
        Sample(1_050_000, 16, codes.OK, hot),
        Sample(5_000_000_000, 12, codes.NO_CHIP, 0),
    ]
    writer.write([Frame(1_000_000, 0, 0, 0, 0, None, 0, samples), Event(3.5, "gap", "Lost.")])
    writer.close()
    return path


def test_a_run_reads_back_whatever_its_file_is_called(run):
    record = read_record(run, TableOptions())
    air, fast = record.channels
    assert (air.name, list(air.time)) == (CHANNELS[0].name, [0, 4999])
    np.testing.assert_array_equal(air.values, [-10.5, np.nan])
    assert fast.values == pytest.approx([500], abs=0.02)
    assert record.events == (Event(2.5, "gap", "Lost."),)
    assert [each.code for each in record.cautions] == ["gap"]


@pytest.mark.skipif(os.name == "nt", reason="Windows allows none of these names")
@pytest.mark.parametrize("name", [":memory:", "file:run?mode=memory"])
def test_a_name_that_means_something_to_sqlite_is_still_a_file(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    RunWriter(Path(name), CHANNELS, META).close()
    assert read_run(Path(name)).details["state"] == "complete"


def test_type_k_matches_the_nist_table():
    celsius, millivolts = np.array(
        [[-100.0, -20, 20, 100, 500], [-3.554, -0.778, 0.798, 4.096, 20.644]]
    )
    assert type_k_millivolts(celsius) == pytest.approx(millivolts, abs=5e-4)
    assert type_k_celsius(millivolts) == pytest.approx(celsius, abs=0.02)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("PRAGMA user_version = 2", "format 2, and this heatstep reads up to format 1"),
        ("PRAGMA application_id = 0", "not a heatstep run"),
        ("DROP TABLE samples", "can't be read as a run"),
    ],
)
def test_a_database_that_is_not_such_a_run_is_refused_by_name(run, change, words):
    database = sqlite3.connect(run)
    database.executescript(change)
    database.close()
    with pytest.raises(InputError, match=words):
        read_run(run)


def test_a_run_cut_short_in_copying_is_refused(run):
    run.write_bytes(run.read_bytes()[:6000])
    with pytest.raises(InputError, match="copy it again"):
        read_run(run)


def test_a_run_is_never_overwritten(run):
    before = run.read_bytes()
    with pytest.raises(InputError, match="never overwritten"):
        RunWriter(run, CHANNELS, META)
    assert run.read_bytes() == before
