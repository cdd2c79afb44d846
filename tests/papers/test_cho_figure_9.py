"""Cho et al., Figure 9: 3000 samples while the copper plate goes from 20 to 55 °C."""

import numpy as np
import pytest

from heatstep.files.run.reader import read_run
from tests.docs.pages import as_stated
from tests.instrument.calibration.support import GOOD_REFERENCE, record_run, run, write_rig
from tests.virtual_rig import plugged_in

PLATE = {"plate": "copper", "rise": 35}


def errors_by_band(path, onset):
    """The mean error in each 5 K of the reference, over the 300 s from the onset."""
    record = read_run(path)
    ir, reference = record.channel("ir"), record.channel("reference")
    during = (ir.time > onset) & (ir.time < onset + 300)
    true = np.interp(ir.time, reference.time, reference.values)[during]
    assert (during.sum(), true.min(), true.max()) == pytest.approx((3000, 20, 55), rel=0.01)
    errors, bands = ir.values[during] - true, np.clip((true - 20) // 5, 0, 6)
    return np.array([errors[bands == band].mean() for band in range(7)])


def test_the_controlled_head_stays_within_a_fifth_of_a_kelvin_on_average(tmp_path):
    record_run(tmp_path / "run", write_rig(tmp_path), 381, fire_at=80, **PLATE)
    errors = errors_by_band(tmp_path / "run", 80)
    assert np.abs(errors).max() < 0.2
    assert list(errors) == as_stated("calibration.md", "Sleeve at 35 °C" + 7 * " | #")


def test_the_uncontrolled_head_drifts_and_is_refused_a_calibration(tmp_path, capsys):
    rig, path = write_rig(tmp_path), tmp_path / "run"
    with plugged_in(fire_at=5, **PLATE):
        assert run("record", "--no-heat", "--rig", rig, "--duration", 306, "--out", path) == 0
    errors = errors_by_band(path, 5)
    assert np.abs(errors).min() > 0.2
    assert np.ptp(errors) > 0.2
    assert list(errors) == as_stated("calibration.md", "--no-heat`" + 7 * " | #")
    command = ("calibrate", "transient", path, "--rig", rig, *GOOD_REFERENCE)
    assert run(*command, "--dry-run") == 0
    assert run(*command) == 2
    assert "sleeve was not heated" in capsys.readouterr().err
    assert not (tmp_path / "calibrations.toml").exists()
