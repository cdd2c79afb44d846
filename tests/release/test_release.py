"""The two promises: what a release offered is still there, and what it stored still opens."""

import json
import tomllib
import zipfile
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest

from heatstep.files.maps.reading import read_maps
from heatstep.files.maps.registrations import load_registration
from heatstep.files.reading import read_record
from heatstep.files.tables import TableOptions
from heatstep.instrument.rig.rig_file import load_rig
from heatstep.records.codes import CODES
from tests.release.interface import PARTS, RUN, STORED

RELEASED = json.loads(Path(__file__).with_name("interface-9a6ea45.json").read_text())


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stored")
    with zipfile.ZipFile(STORED) as archive:
        archive.extractall(folder)
    return folder


@pytest.mark.parametrize("part", PARTS)
def test_nothing_that_was_released_has_gone(part):
    assert set(RELEASED[part]) - PARTS[part]() == set()


def test_no_warning_has_lost_its_code():
    assert set(RELEASED["warnings"]) <= CODES


@pytest.mark.parametrize("name", ["run.csv", "run.mat", "run.h5"])
def test_an_export_opens_as_the_run_that_it_came_from(stored, name):
    export, run = (read_record(each, TableOptions()) for each in (stored / name, RUN))
    assert (export.events, dict(export.settings)) == (run.events, dict(run.settings))
    assert not export.cautions
    for ours, theirs in zip(export.channels, run.channels, strict=True):
        assert (ours.name, ours.unit, ours.role) == (theirs.name, theirs.unit, theirs.role)
        assert ours.time == pytest.approx(theirs.time, abs=1e-6)
        assert ours.values == pytest.approx(theirs.values, rel=1e-6, nan_ok=True)


def is_within(written, read):
    if isinstance(written, dict):
        return all(is_within(each, read[key]) for key, each in written.items())
    if isinstance(written, list):
        return len(written) == len(read) and all(map(is_within, written, read))
    return written == read


def test_a_rig_file_opens_with_every_value_and_gains_no_surroundings(stored):
    rig = load_rig(stored / "rig.toml")
    assert is_within(tomllib.loads((stored / "rig.toml").read_text("utf-8")), rig.model_dump())
    assert rig.wall.surroundings is None


def test_a_registration_opens_with_every_value(stored):
    written = tomllib.loads((stored / "camera.toml").read_text("utf-8"))
    assert written.pop("format") == 1
    assert is_within(written, asdict(load_registration(stored / "camera.toml")))


@pytest.mark.parametrize("name", ["map.nc", "map.npz", "map.mat"])
def test_a_map_opens_with_every_image(stored, name):
    maps = read_maps(stored / name).maps
    with np.load(stored / "map.npz") as written:
        for image in ("h", "h_error", "t_ad", "t_ad_error", "reason"):
            assert getattr(maps, image) == pytest.approx(written[image])
    assert maps.h[0] == pytest.approx(np.linspace(60, 140, 8), rel=0.01)
    assert (str(maps.wall), maps.pixel) == ("perspex:15mm", 1e-3)
