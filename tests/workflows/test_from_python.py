import inspect
import pickle
import re
import zipfile

import numpy as np
import pytest

import heatstep
from heatstep import InputError, Layer, Material, Wall
from heatstep.keywords import in_keywords
from tests.release.interface import RUN, STORED
from tests.synthetic import NEAR_STEP, PLATE, simulate


@pytest.fixture
def log(tmp_path):
    run = simulate(drive=NEAR_STEP, duration=200, air_noise=0.1)
    table = np.c_[run.time, run.surface + 273.15, run.air * 1.8 + 32]
    header = "time (s),surface (K),air (°F)"
    np.savetxt(
        tmp_path / "log.csv", table, "%.4f", ",", header=header, comments="", encoding="utf-8"
    )
    return tmp_path / "log.csv"


def test_a_column_may_be_named_without_its_unit_where_that_leaves_one(tmp_path):
    path = tmp_path / "log.csv"
    path.write_text(
        "time_s,Rod （°C）,Air [°C],Air [V],2 (°C)\n0,20,21,1,22\n1,30,31,2,32\n", "utf-8"
    )
    record = heatstep.read(path)
    assert [record[key].name for key in ("rod", "2")] == ["Rod （°C）"] * 2
    for key in ("Air", "Rod (K)"):
        with pytest.raises(heatstep.InputError, match="no channel"):
            record[key]


def test_a_table_is_read_in_seconds_and_celsius(log):
    record = heatstep.read(str(log))
    air = record["air (°F)"]
    assert isinstance(record, heatstep.Record) and isinstance(air, heatstep.Channel)
    assert (air.unit, air.time[-1], air.values[0]) == ("°C", 210, pytest.approx(20, abs=0.4))
    assert [each.values[0] for each in record] == pytest.approx([20, 20], abs=0.8)
    assert heatstep.read(RUN)["ir1"].unit == "°C"


@pytest.mark.parametrize("wall", ["polycarbonate:15mm", ["pc:5mm", "pc:10mm"], PLATE])
def test_a_file_is_reduced_with_the_commands_options_as_keywords(log, wall):
    report = log.with_suffix(".html")
    (result,) = heatstep.reduce_file(
        log, wall=wall, until=160, surroundings="same", uncertainty={"air": 0.1}, report=report
    )
    assert result.h.value == pytest.approx(85, rel=0.015)
    assert result.curves.time[-1] == 160 and report.exists()


def test_a_sequence_is_mapped_and_nothing_is_written_unless_asked(tmp_path):
    with zipfile.ZipFile(STORED) as archive:
        frames = archive.extract("frames.npy", tmp_path)
    options = {"wall": "perspex:15mm", "fps": 5, "t_ad": 50, "probe": [(3, 2)]}
    maps = heatstep.map_file(frames, **options)
    assert maps.h[0] == pytest.approx(np.linspace(60, 140, 8), rel=0.01)
    assert [each.name for each in tmp_path.iterdir()] == ["frames.npy"]
    assert not any("--" in each.message for each in maps.warnings)
    heatstep.map_file(frames, out=tmp_path / "h.npz", **options)
    assert np.load(tmp_path / "h.npz")["h"] == pytest.approx(maps.h)


def test_a_maps_air_is_aligned_by_its_onset(tmp_path):
    runs = [simulate(h, drive=NEAR_STEP, duration=60, noise=0) for h in (60, 100, 140)]
    frames = np.repeat(np.transpose([run.surface for run in runs])[:, None], 12, axis=1)
    np.save(tmp_path / "ir.npy", frames + np.random.default_rng(0).normal(0, 0.03, frames.shape))
    air = np.c_[runs[0].time + 1234.5, runs[0].air]
    np.savetxt(tmp_path / "air.csv", air, "%.4f", ",", header="time_s,air_C", comments="")
    maps = heatstep.map_file(
        tmp_path / "ir.npy", wall=PLATE, fps=10, air=tmp_path / "air.csv", air_offset="onsets"
    )
    assert np.median(maps.h, axis=0) == pytest.approx([60, 100, 140], rel=0.01)
    assert "-1234.5" in maps.warnings[0].message or "-1234.4" in maps.warnings[0].message


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, 'like wall="polycarbonate:15mm"'),
        ({"wall": PLATE, "sensorlag": 1}, 'Did you mean "sensor_lag"'),
        ({"wall": PLATE, "t_ad": "warm"}, "`t_ad`: "),
        ({"wall": PLATE, "start": "rough"}, "`start` can't be"),
        ({"wall": PLATE, "air": np.zeros(3)}, "not an array"),
        ({"wall": Wall((Layer(Material(0.3, 1200, 1250, name="perspex"), 0.01),))}, "as text"),
    ],
)
def test_an_error_names_a_keyword_and_never_a_flag(log, options, words):
    with pytest.raises(InputError, match=words) as refusal:
        heatstep.reduce_file(log, **options)
    assert "--" not in str(refusal.value)


def test_warnings_and_errors_about_arrays_name_keywords_too():
    run = simulate()
    (warning,) = heatstep.reduce(run.time, run.surface, PLATE, drive="step").warnings
    assert "--" not in warning.message
    with pytest.raises(InputError, match="Give it with `air`"):
        heatstep.reduce(run.time, run.surface, PLATE, coolant=run.air)
    assert pickle.loads(pickle.dumps(heatstep.reduce)) is heatstep.reduce


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        ("Use --method mle.", 'Use method="mle".'),
        ("Give --initial and --t-ad, or --fps 25.", "Give `initial` and `t_ad`, or fps=25."),
        ("Like --pixel 0.4mm, to check", 'Like pixel="0.4mm", to check'),
        ('Choose with --surface "T 1".', 'Choose with surface="T 1".'),
        ('No channel "a --b" in run--2.csv', 'No channel "a --b" in run--2.csv'),
    ],
)
def test_options_are_reworded_and_the_users_own_text_is_not(message, expected):
    assert in_keywords(message) == expected


@pytest.mark.parametrize("name", [name for name in heatstep.__all__ if name.islower()])
def test_a_public_functions_help_has_a_line_for_each_parameter(name):
    function = getattr(heatstep, name)
    described = re.findall(r"^(\w+): ", inspect.getdoc(function), re.MULTILINE)
    assert sorted(described) == sorted(inspect.signature(function).parameters)
