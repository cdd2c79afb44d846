import csv
import json
import re

import h5py
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.io import loadmat

from heatstep import InputError
from heatstep.cli import main
from heatstep.files.export import export_run, writers
from heatstep.files.reading import read_record
from heatstep.files.run.layout import ChannelSpec, Frame, Sample
from heatstep.files.run.writer import RunWriter
from heatstep.files.tables import TableOptions
from heatstep.records.record import Event
from heatstep_shared import codes
from tests.files.writers import xlsx
from tests.synthetic import NEAR_STEP, simulate

HEAD, AIR = '=1+1;"wänd",\t@x', "2 air"
NOTES = '=cmd|" /C calc"!A0;=2+2,\r\n-3\u2028风洞'
CONDITIONS = {"drive": NEAR_STEP, "onset": 40.0, "sensor_lag": 0.3, "air_lag": 0.2}
SURFACE = simulate(time=0.01 + np.arange(160) / 2, noise=0.05, **CONDITIONS)
STREAM = simulate(time=np.arange(410) / 5, air_noise=0.05, **CONDITIONS)
META = {
    "board": {"board": "pico", "firmware": "0"},
    "settings": {"wall": ["polycarbonate:15mm"], "uncertainties": {"offset": 0.5}},
    "name": "+run",
    "notes": NOTES,
}
CHANNELS = [
    ChannelSpec(codes.OBJECT, HEAD, "infrared", "°C", 0.01, role="surface", lag=0.3),
    ChannelSpec(codes.DIE, "die", "die", "°C", 0.01),
    ChannelSpec(codes.HEATER, "heater", "heater", "%", 0.01),
    ChannelSpec(
        12, AIR, "max31856", "°C", 0.01, role="air", lag=0.2, settings={"probe_recovery": 0.7}
    ),
    ChannelSpec(codes.PITOT, "pitot", "pitot", "Pa", 0.01),
]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    def samples(channel, time, values, status=lambda t: codes.OK):
        pairs = zip(time.tolist(), np.broadcast_to(values, time.shape).tolist(), strict=True)
        return [Sample(round(t * 1e6), channel, status(t), round(x * 100)) for t, x in pairs]

    time = SURFACE.time
    taken = [
        *samples(codes.OBJECT, time, SURFACE.surface + 3 * (time < 2)),
        *samples(codes.DIE, time, 35),
        *samples(codes.HEATER, time, 40, lambda t: codes.WARMING if t < 2 else codes.IN_BAND),
        *samples(12, STREAM.time, STREAM.air, lambda t: codes.OPEN_CIRCUIT * (t == 1)),
        *samples(codes.PITOT, time[::4], 900),
    ]
    path = tmp_path_factory.mktemp("runs") / "run.heatstep"
    writer = RunWriter(path, CHANNELS, META, origin_us=0)
    writer.write([Frame(0, 0, 0, 0, 0, None, 0, taken), Event(3.5, "gap", "=Lost.")])
    writer.close()
    return path


@pytest.fixture
def exported(run, tmp_path):
    export_run(run, path := tmp_path / "run.csv")
    return path


@pytest.fixture
def results(capsys):
    def results(path):
        capsys.readouterr()
        assert main(["reduce", str(path), "--json"]) == 0
        return json.loads(capsys.readouterr().out)["results"]

    return results


def read(path):
    return read_record(path, TableOptions())


def cells(path, **dialect):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file, **dialect))


def save(path, rows, encoding="utf-8", **dialect):
    with path.open("w", encoding=encoding, errors="replace", newline="") as file:
        csv.writer(file, **dialect).writerows(rows)


def test_every_export_reduces_to_the_runs_results(run, tmp_path, results):
    expected = results(run)
    assert expected[0]["h"]["value"] == pytest.approx(85, rel=0.03)
    for name in ("run.csv", "run.mat", "run.H5"):
        assert main(["export", str(run), "--out", str(tmp_path / name)]) == 0
        assert results(tmp_path / name) == expected
        record = read(tmp_path / name)
        assert (record.details["notes"], record.events) == (NOTES, read(run).events)
        assert record.channel(HEAD).usable_from == pytest.approx(31.51)


def test_other_programs_find_plain_named_arrays(run, exported):
    header, *rows = cells(exported)
    assert {len(row) for row in rows} == {len(header)}
    assert header[6:8] == ["channel_2_air_time_s", "channel_2_air_C"]
    air = [float(row[7] or "nan") for row in rows]
    assert np.nanmax(np.abs(air - STREAM.air)) <= 0.005
    export_run(run, exported.with_suffix(".mat"))
    assert_array_equal(loadmat(exported.with_suffix(".mat"))[header[7]][:, 0], air)
    export_run(run, exported.with_suffix(".h5"))
    with h5py.File(exported.with_suffix(".h5")) as file:
        assert_array_equal(file[header[7]], air)
        assert file[header[7]].attrs["units"] == "°C"
        assert json.loads(file["heatstep_settings"][()])["details"]["notes"] == NOTES


@pytest.mark.parametrize("separator", ",;\t")
def test_no_cell_is_a_formula_whichever_separator_a_spreadsheet_expects(exported, separator):
    rows = cells(exported, delimiter=separator)
    assert len(rows) == len(exported.read_text("utf-8").splitlines()) == 411
    assert not [cell for row in rows for cell in row if re.match(r"\s*[-+=@]", cell)]


def as_numbers(rows, write):
    return [[write(float(x)) if re.fullmatch(r"[\d.]+", x) else x for x in row] for row in rows]


SAVED_AGAIN = {
    "ten digits, cp1252": lambda path: save(
        path, as_numbers(cells(path), lambda x: f"{x:.10g}"), "cp1252"
    ),
    "decimal commas": lambda path: save(
        path, as_numbers(cells(path), lambda x: f"{x:.10g}".replace(".", ",")), delimiter=";"
    ),
    "each line as one cell": lambda path: save(
        path, [[line] for line in path.read_text("utf-8-sig").splitlines()], delimiter=";"
    ),
    "columns turned round, names in capitals": lambda path: save(
        path, [[x if n else x.upper() for x in row[::-1]] for n, row in enumerate(cells(path))]
    ),
    "workbook": lambda path: xlsx(path, Run=as_numbers(cells(path), float)),
}


@pytest.mark.parametrize("how", SAVED_AGAIN)
def test_a_csv_survives_being_saved_again(run, exported, how):
    SAVED_AGAIN[how](exported)
    record, original = read(exported), read(run)
    assert (record.settings, record.cautions) == (original.settings, original.cautions)
    for found, channel in zip(record.channels, original.channels, strict=True):
        for name in ("name", "unit", "role", "lag", "settings", "usable_from"):
            assert getattr(found, name) == getattr(channel, name)
        np.testing.assert_allclose([found.time, found.values], [channel.time, channel.values], 1e-9)


def test_lost_rows_or_columns_are_reported_and_lost_settings_refused(exported):
    rows = cells(exported)
    for edited in (rows[:300], [row[:-3] + row[-1:] for row in rows]):
        save(exported, edited)
        assert "export-edited" in {each.code for each in read(exported).cautions}
    save(exported, rows[:4] + rows[5:])
    with pytest.raises(InputError, match="rows of it were deleted"):
        read(exported)
    save(exported, [row[:-1] for row in rows])
    assert_array_equal(read(exported).channel("channel_2_air_C").time, STREAM.time)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("format: 1", "format: 2", "reads up to format 1"),
        ('""wall"": [', '""wal"": [', "'wal' is missing or unknown"),
        ('recovery"": 0.7', 'recovery"": ""high""', "probe_recovery can't be"),
    ],
)
def test_settings_that_make_no_sense_are_refused(exported, old, new, words):
    exported.write_text(exported.read_text("utf-8").replace(old, new), "utf-8")
    with pytest.raises(InputError, match=words):
        read(exported)


def test_no_run_is_overwritten_whatever_its_name(run, tmp_path):
    (copy := tmp_path / "copy.csv").write_bytes(before := run.read_bytes())
    for source in (run, copy):
        with pytest.raises(InputError, match="would be lost"):
            export_run(source, copy)
    assert copy.read_bytes() == before
    assert list(tmp_path.iterdir()) == [copy]


def test_a_full_disk_leaves_the_earlier_export_and_nothing_else(run, exported, monkeypatch):
    def fill(path, *_):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    before = exported.read_bytes()
    monkeypatch.setitem(writers.WRITERS, ".csv", fill)
    with pytest.raises(InputError, match="no space left"):
        export_run(run, exported)
    assert exported.read_bytes() == before
    assert list(exported.parent.iterdir()) == [exported]


def test_a_wrong_ending_folder_or_input_is_refused(run, exported):
    for source, name, words in (
        (run, "run.xlsx", "must end in .csv, .mat or .h5"),
        (run, "absent/run.csv", "there is no folder"),
        (exported, "run.mat", "not a heatstep run"),
    ):
        with pytest.raises(InputError, match=words):
            export_run(source, exported.parent / name)
