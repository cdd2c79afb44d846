from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest

from heatstep.errors import InputError
from heatstep.files.run.counts import converted
from heatstep.files.run.layout import ChannelSpec
from heatstep.files.run.reader import read_run
from heatstep.instrument.calibration.applying import calibrated
from heatstep.instrument.calibration.store import load_calibrations
from heatstep.instrument.rig.rig_file import load_rig
from heatstep.simulator import head
from tests.instrument.calibration.support import GOOD_REFERENCE, record_run, run, write_rig

# The walls stay at 20 °C, so at 55 °C the paint reads 1.2 K low.
COLD_WALLS = {"plate": "copper", "h": 250, "rise": 35, "background": 20.0, "fire_at": 70}


def hot_error(record):
    ir, reference = record.channel("ir"), record.channel("reference")
    return ir.values[ir.time > 130].mean() - reference.values[reference.time > 130].mean()


def with_background(background):
    def revised(spec):
        stated = {"emissivity": 0.96, "background": background}
        return replace(spec, corrections=stated) if spec.kind == "infrared" else spec

    return revised


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    """One run and its calibration with the background stated, and one without."""
    made = {}
    for name, line in (("stated", 'background = "room"'), ("unstated", "")):
        made[name] = folder = tmp_path_factory.mktemp(name)
        rig = write_rig(folder, line)
        # So hard a step warms the head too, which would add 0.4 % to the gain.
        with patch.object(head, "_ERROR_PER_GRADIENT", 0):
            record_run(folder / "run", rig, 150, **COLD_WALLS)
        assert run("calibrate", "transient", folder / "run", "--rig", rig, *GOOD_REFERENCE) == 0
    return made


def test_a_grey_surface_is_found_from_what_it_emits_and_reflects():
    # 0.9 × 400⁴ + 0.1 × 300⁴ = 392.98⁴, which is 19649 counts.
    corrections = {"emissivity": 0.9, "background": 26.85}
    spec = ChannelSpec(0, "ir", "infrared", "°C", 0.02, -273.15, corrections=corrections)
    values = converted(spec, np.zeros(2, int), np.array([19649, 15000]))
    assert values == pytest.approx([126.85, 26.85], abs=0.01)


def test_a_named_or_a_fixed_background_takes_the_reflection_out(folders):
    plain, named = folders["unstated"] / "run", folders["stated"] / "run"
    assert hot_error(read_run(plain)) == pytest.approx(-1.2, abs=0.08)
    assert hot_error(read_run(named)) == pytest.approx(0, abs=0.05)
    assert hot_error(read_run(plain, with_background(20.0))) == pytest.approx(0, abs=0.05)
    assert read_run(named).channel("ir").settings["uncertainties"]["gain"] > 0.02


@pytest.mark.parametrize("calibration", ["stated", "unstated"])
def test_the_reflection_is_taken_out_once_however_the_head_was_calibrated(folders, calibration):
    stored = load_calibrations(folders[calibration] / "calibrations.toml")
    record = read_run(folders["stated"] / "run", lambda spec: calibrated(spec, stored))
    assert hot_error(record) == pytest.approx(0, abs=0.08)
    warned = [each.code for each in record.channel("ir").cautions]
    assert ("calibration-background" in warned) == (calibration == "unstated")


def test_a_calibration_with_the_background_stated_describes_the_sensor_alone(folders):
    (entry,) = load_calibrations(folders["stated"] / "calibrations.toml").values()
    assert (entry.gain, entry.emissivity) == (pytest.approx(1, abs=0.004), 0.96)


def test_a_head_that_runs_at_another_set_point_is_not_taken_as_calibrated(folders):
    stored = load_calibrations(folders["unstated"] / "calibrations.toml")
    warmer = {key: each.model_copy(update={"sleeve": 45.0}) for key, each in stored.items()}
    ir = read_run(folders["unstated"] / "run", lambda spec: calibrated(spec, warmer)).channel("ir")
    assert "calibration-sleeve" in [each.code for each in ir.cautions]
    assert ir.settings["uncertainties"]["offset"] == 0.5


def test_a_dead_background_thermocouple_gives_a_warning(tmp_path):
    rig = write_rig(tmp_path, 'background = "air"')
    record_run(tmp_path / "run", rig, 15, faults=["thermocouple-open@0+100"])
    ir = read_run(tmp_path / "run").channel("ir")
    assert "background-missing" in [each.code for each in ir.cautions]


def test_a_background_that_names_no_thermocouple_is_refused(tmp_path):
    with pytest.raises(InputError, match='"walls", is not a thermocouple'):
        load_rig(write_rig(tmp_path, 'background = "walls"'))
