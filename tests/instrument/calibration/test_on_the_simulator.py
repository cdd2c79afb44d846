import math
import shutil

import numpy as np
import pytest

from heatstep.files.run.reader import read_run
from heatstep.instrument.calibration.plan import CalibrationPlan
from heatstep.instrument.calibration.sources import record_calibration
from heatstep.instrument.calibration.store import load_calibrations
from heatstep.instrument.rig.rig_file import load_rig
from tests.docs.pages import as_stated
from tests.instrument.calibration.support import (
    FLAWS,
    GOOD_REFERENCE,
    codes,
    head_reads,
    record_run,
    reduced,
    run,
    write_rig,
)
from tests.virtual_rig import virtual_rig

NOT_SENSORS = ("radiation", "conductivity", "heat-capacity", "thickness")
STAIRS = [(0, 20.0), (110, 36.0), (220, 52.0)]


def width(result):
    return math.log(result["h_total"]["high"] / result["h_total"]["low"])


def by_name(path):
    return {each.name: each for each in load_calibrations(path).values()}


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """A run with flawed sensors, and then their calibration in still air."""
    folder = tmp_path_factory.mktemp("lab")
    rig = write_rig(folder)
    record_run(folder / "old", rig, 200, fire_at=80, **FLAWS)
    stairs = folder / "stairs"
    record_run(stairs, rig, 340, STAIRS, plate="copper", h=300, velocity=0, **FLAWS)
    for method in (["steady"], ["bath", "--sensor", "air"]):
        assert run("calibrate", method[0], stairs, *method[1:], "--rig", rig, *GOOD_REFERENCE) == 0
    assert run("calibrate", "pitot", stairs, "--rig", rig) == 0
    return folder


def test_each_method_finds_the_error_that_the_simulator_put_in(lab):
    stored = by_name(lab / "calibrations.toml")
    ir, air = stored["ir"], stored["air"]
    for true in (20, 36, 52):
        assert ir.gain * head_reads(true) + ir.offset == pytest.approx(true, abs=0.05)
        assert air.gain * (true - 0.5) + air.offset == pytest.approx(true, abs=0.03)
    assert ir.range == pytest.approx((20, 52), abs=0.1)
    assert ir.sleeve == pytest.approx(35, abs=0.05)
    assert 0.1 <= ir.uncertainty < 0.15
    assert stored["pitot"].offset == pytest.approx(-9, abs=0.2)


def test_a_later_calibration_turns_a_biased_h_into_the_true_one_with_a_narrower_budget(lab, capsys):
    untouched = (lab / "old").read_bytes()
    before = reduced(capsys, lab / "old")
    after = reduced(capsys, lab / "old", "--calibrations", lab / "calibrations.toml")
    assert before["h"]["low"] > 85 and before["h_total"]["low"] < 85
    assert after["h"]["value"] == pytest.approx(85, rel=0.015)
    assert after["t_ad"]["value"] == pytest.approx(50, abs=0.05)
    assert not [code for code in codes(after) if code.startswith("calibration")]
    assert after["h_total"]["low"] < 85 < after["h_total"]["high"]
    assert width(after) < width(before)
    totals = {"Before": before["h_total"], "After": after["h_total"]}
    sensors_alone = [f"--uncertainty={name}=0" for name in NOT_SENSORS]
    before = reduced(capsys, lab / "old", *sensors_alone)
    after = reduced(
        capsys, lab / "old", *sensors_alone, "--calibrations", lab / "calibrations.toml"
    )
    assert width(after) < width(before) / 2
    for (row, total), known in zip(totals.items(), (before, after), strict=True):
        ends = [each[end] for each in (total, known["h_total"]) for end in ("low", "high")]
        assert [total["value"], *ends] == as_stated(
            "calibration.md", row + " | # | # to # | # to #"
        )
    assert (lab / "old").read_bytes() == untouched


def test_a_new_run_carries_its_calibrations_and_warns_when_it_leaves_their_range(lab, tmp_path):
    rig = write_rig(tmp_path)
    shutil.copy(lab / "calibrations.toml", tmp_path)
    record_run(tmp_path / "hot", rig, 100, [(70, 70.0)], h=30, **FLAWS)
    (tmp_path / "calibrations.toml").unlink()
    record = read_run(tmp_path / "hot")
    ir, air = record.channel("ir"), record.channel("air")
    assert ir.values[(ir.time > 55) & (ir.time < 69)].mean() == pytest.approx(20, abs=0.08)
    assert record.channel("velocity").valid.mean() == pytest.approx(40, abs=0.03)
    assert (ir.cautions, [each.code for each in air.cautions]) == ((), ["calibration-range"])
    assert ir.settings["uncertainties"]["offset"] < 0.15
    assert air.settings["uncertainties"] == {"air": 1.1}
    assert "(steady, " in record.details["ir calibration"]


def test_live_values_are_calibrated_too(lab):
    with virtual_rig(load_rig(lab / "rig.toml"), velocity=0, **FLAWS) as rig:
        rig.run(3)
    assert np.nanmean(rig.channel("air")[2]) == pytest.approx(20, abs=0.03)
    assert np.nanmean(rig.channel("pitot")[2]) == pytest.approx(0, abs=1.5)


def test_calibrating_from_a_calibrated_run_does_not_stack_two_fits(lab, tmp_path):
    rig = write_rig(tmp_path)
    shutil.copy(lab / "calibrations.toml", tmp_path)
    record_run(tmp_path / "still", rig, 10, velocity=0)
    assert run("calibrate", "pitot", tmp_path / "still", "--rig", rig) == 0
    stored = by_name(tmp_path / "calibrations.toml")
    assert stored["pitot"].source == "still"
    assert stored["pitot"].offset == pytest.approx(-9, abs=0.6)
    assert stored["ir"] == by_name(lab / "calibrations.toml")["ir"]


def test_a_reference_that_has_a_calibration_brings_its_own_uncertainty(lab, tmp_path, capsys):
    command = ("calibrate", "steady", lab / "stairs", "--calibrations", tmp_path / "own.toml")
    assert run(*command) == 2
    assert "--reference-uncertainty" in capsys.readouterr().err
    # The thermometer says that each level was 0.3 K warmer than the thermocouple read.
    baths = [word for each in (20.3, 36.3, 52.3) for word in ("--temperature", each)]
    bath = ("calibrate", "bath", *command[2:], "--sensor", "reference", *baths)
    assert run(*bath, "--reference-uncertainty", "0.25") == 0
    assert run(*command) == 0
    ir = by_name(tmp_path / "own.toml")["ir"]
    assert ir.gain * head_reads(36) + ir.offset == pytest.approx(36.3, abs=0.05)
    assert 0.25 <= ir.uncertainty < 0.28


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("pitot", "old"), "Stop the fan"),
        (("bath", "stairs"), "--sensor"),
        (("bath", "stairs", "--sensor", "room"), "same temperature"),
        (("bath", "stairs", "--sensor", "ir"), "not a channel that can be used here"),
        (("bath", "stairs", "--sensor", "air", "--temperature", "-5"), "never held steady"),
    ],
)
def test_what_is_no_calibration_is_refused_and_not_stored(lab, tmp_path, capsys, arguments, words):
    method, name, *more = arguments
    store = ("--calibrations", tmp_path / "none.toml")
    assert run("calibrate", method, lab / name, *more, *GOOD_REFERENCE, *store) == 2
    assert words in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_the_operator_is_told_once_when_a_bath_has_been_held_for_long_enough(tmp_path):
    plan, said = CalibrationPlan(method="bath", sensors=("air",), reference_uncertainty=0.1), []
    with virtual_rig(load_rig(write_rig(tmp_path)), velocity=0) as rig:
        record_calibration(rig.session, plan, tmp_path / "run", lambda at: at > 42, said.append)
        assert rig.board.duties == [0, 0, 0]
    (held,) = [line.split() for line in said if "has held" in line]
    assert float(held[0]) > 30
    assert float(held[5]) == pytest.approx(20, abs=0.02)
