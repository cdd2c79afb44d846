import shutil
from pathlib import Path

import numpy as np
import pytest

from heatstep.errors import InputError
from heatstep.files.run.corrections import checked
from heatstep.files.run.counts import converted
from heatstep.instrument.calibration.store import load_calibrations, save_calibrations
from heatstep.instrument.rig.channels import channel_specs
from heatstep.instrument.rig.rig_file import DEFAULT_RIG, load_rig
from heatstep.records.record import Channel

KEPT = Path(__file__).with_name("calibrations-format-1.toml")
HEAD, PITOT = "mlx90614-5a170dc190614001", "pitot-e66038b7"


@pytest.fixture
def store(tmp_path):
    shutil.copy(DEFAULT_RIG, tmp_path / "rig.toml")
    return Path(shutil.copy(KEPT, tmp_path / "calibrations.toml"))


def specs_beside(store, address=0x5A):
    board = {"serial": "e66038b7", "sensors": [{"address": address, "identity": HEAD[9:]}]}
    specs = channel_specs(load_rig(store.with_name("rig.toml")), board)
    return {spec.name: spec for spec in specs}


def value(spec, raw):
    return converted(spec, np.zeros(1, int), np.array([raw]))[0]


def test_a_file_of_format_1_still_means_what_it_did(store):
    specs = specs_beside(store)
    assert value(specs["ir1"], 16000) == pytest.approx(0.98 * 46.85 + 0.5)
    assert specs["ir1"].settings["uncertainties"] == {"offset": 0.12, "gain": 0.005}
    assert value(specs["pitot"], 4800) == pytest.approx(-9)


def test_format_1_is_still_written_as_it_was(tmp_path):
    save_calibrations(tmp_path / "again.toml", load_calibrations(KEPT))
    assert (tmp_path / "again.toml").read_text("utf-8") == KEPT.read_text("utf-8")


def test_a_calibration_follows_its_sensor_to_another_head(store):
    specs = specs_beside(store, address=0x5B)
    assert value(specs["ir1"], 16000) == pytest.approx(46.85)
    assert value(specs["ir2"], 16000) == pytest.approx(0.98 * 46.85 + 0.5)


def test_a_zero_is_not_applied_once_the_transducers_range_has_changed(store):
    rig = store.with_name("rig.toml")
    rig.write_bytes(rig.read_bytes().replace(b"[0, 2500]", b"[0, 1000]"))
    pitot = specs_beside(store)["pitot"]
    assert value(pitot, 4800) == pytest.approx(0, abs=1e-9)
    channel = checked(pitot, Channel("pitot", 1, "Pa", np.zeros(1), np.zeros(1)), None, None)
    assert [each.code for each in channel.cautions] == ["calibration-stale"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_saving_keeps_the_other_entries_and_any_name(store, encoding):
    store.write_bytes(KEPT.read_text("utf-8").replace("\n", "\r\n").encode(encoding))
    old, name = load_calibrations(KEPT), 'Tü "1"\\ ]\n\x7f🌡'
    new = {name: old[HEAD].model_copy(update={"name": name, "offset": 1e-7})}
    save_calibrations(store, new)
    assert load_calibrations(store) == old | new


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("format = 1", "format = 2\nnew = 1", "format 2.*Upgrade"),
        ("gain = 0.98", "gain = 0,98", "not valid TOML"),
        ("gain = 0.98", "gain = nan", f"{HEAD} gain"),
        ("sleeve", "sleave", "sleave"),
    ],
)
def test_a_newer_or_damaged_file_is_refused_by_name_and_left_alone(store, old, new, words):
    store.write_text(text := KEPT.read_text("utf-8").replace(old, new), "utf-8")
    with pytest.raises(InputError, match=f"calibrations.toml.*{words}"):
        load_rig(store.with_name("rig.toml"))
    with pytest.raises(InputError, match=words):
        save_calibrations(store, load_calibrations(KEPT))
    assert store.read_text("utf-8") == text
    assert sorted(each.name for each in store.parent.iterdir()) == [store.name, "rig.toml"]


def test_a_write_that_fails_leaves_the_file_whole(store, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(InputError, match="No space left"):
        save_calibrations(store, {"another": load_calibrations(KEPT)[PITOT]})
    assert store.read_bytes() == KEPT.read_bytes()


def test_a_second_writer_is_told_to_wait(store):
    (draft := store.with_name("calibrations.toml.new")).touch()
    with pytest.raises(InputError, match="Another heatstep"):
        save_calibrations(store, {})
    assert draft.exists()
