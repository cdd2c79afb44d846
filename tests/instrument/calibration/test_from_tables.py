import numpy as np
import pytest
from scipy.special import erfcx

from heatstep.instrument.calibration.line import fit_line
from heatstep.instrument.calibration.points import Point
from heatstep.instrument.calibration.store import load_calibrations
from tests.instrument.calibration.support import GOOD_REFERENCE, codes, reduced, run


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def fit(tmp_path):
    def calibrate(method, header, columns, *more):
        write("table.csv", header, columns)
        assert run("calibrate", method, "table.csv", *GOOD_REFERENCE, *more) == 0
        (entry,) = load_calibrations(tmp_path / "calibrations.toml").values()
        return entry

    return calibrate


def write(name, header, columns):
    np.savetxt(name, np.transpose(columns), "%.4f", ",", header=header, comments="")


def behind(time, lag):
    """A plate that goes from 20 to 55 °C with a time constant of 10 s, through a sensor's lag."""
    time = np.maximum(time - 10, 0)
    return 55 - 35 * (10 * np.exp(-time / 10) - lag * np.exp(-time / lag)) / (10 - lag)


def test_the_line_is_that_of_the_gums_thermometer():
    # JCGM 100:2008, example H.3: the correction has a slope of 0.00218 and is -0.1494 K at 30 °C.
    readings = [21.521, 22.012, 22.512, 23.003, 23.507, 23.999, 24.513, 25.002, 25.503, 26.010]
    readings += [26.511]
    corrections = [171, 169, 166, 159, 164, 165, 156, 157, 159, 161, 160]
    points = [Point(t - b / 1000, t, np.nan) for t, b in zip(readings, corrections, strict=True)]
    line = fit_line(points, 0.0)
    assert line.gain == pytest.approx(1.00218, abs=1e-5)
    assert line.gain * 30 + line.offset == pytest.approx(30 - 0.1494, abs=1e-4)


def test_the_stated_uncertainty_covers_the_true_error_of_noisy_points():
    random, true, covered = np.random.default_rng(0), np.linspace(20, 55, 4), 0
    for _ in range(400):
        readings = 1.02 * true - 0.3 + random.normal(0, 0.05, 4)
        line = fit_line([Point(*pair, np.nan) for pair in zip(true, readings, strict=True)], 0.0)
        covered += abs(line.gain * (1.02 * 55 - 0.3) + line.offset - 55) < line.uncertainty
    assert 0.93 < covered / 400 < 0.995


@pytest.mark.parametrize(("sensor", "reference"), [(1.3, 0.1), (0.1, 1.3)])
def test_a_transient_allows_for_both_lags(fit, capsys, sensor, reference):
    time = np.arange(0, 60, 0.1)
    columns = [time, 1.02 * behind(time, sensor) - 0.3, behind(time, reference)]
    lags = ("--sensor-lag", sensor, "--reference-lag", reference)
    entry = fit("transient", "time,IR,T_ref", columns, *lags)
    assert (entry.gain, entry.offset) == pytest.approx((1 / 1.02, 0.3 / 1.02), abs=1e-3)
    assert run("calibrate", "transient", "table.csv", *GOOD_REFERENCE) == 2
    printed = capsys.readouterr()
    assert "No line fits" in printed.err
    assert "--sensor-lag" in printed.out


def test_only_the_steady_parts_of_a_log_are_used(fit):
    time = np.arange(0, 900.0)
    bath = np.interp(time, [0, 200, 300, 550, 650, 900], [10, 10, 35, 35, 60, 60])
    slow = np.interp(time - 25, time, bath)
    entry = fit("bath", "time (s),TC1 (K),Bath (degF)", [time, slow + 273.55, 1.8 * bath + 32])
    assert (entry.gain, entry.offset) == pytest.approx((1, -0.4), abs=1e-4)
    assert entry.range == pytest.approx((10, 60), abs=0.01)


def test_a_log_whose_times_cant_be_read_is_not_taken_for_steady_points(tmp_path, capsys):
    rows = [f"{row} past noon,{20 + row},{19.5 + row}" for row in range(30)]
    (tmp_path / "log.csv").write_text("\n".join(["Time,PRT,TC1", *rows]))
    assert run("calibrate", "bath", "log.csv", *GOOD_REFERENCE) != 0
    assert "an unknown form of time" in "".join(capsys.readouterr())
    assert not (tmp_path / "calibrations.toml").exists()


def test_a_curve_that_the_line_misses_widens_the_uncertainty(fit):
    bath = np.array([20, 30, 40, 50, 60.0])
    readings = bath + 0.002 * (bath - 40) ** 2
    entry = fit("bath", "PRT,TC1", [bath, readings])
    assert 0.39 < np.abs(entry.gain * readings + entry.offset - bath).max() < entry.uncertainty


def test_a_row_with_a_hole_is_left_out_with_a_warning(fit, capsys):
    entry = fit("bath", "PRT,TC1", [[10, 20, 30, 40], [np.nan, 20.5, 30.5, 40.5]])
    assert (entry.range, entry.offset) == ((20, 40), pytest.approx(-0.5))
    assert "1 row(s)" in capsys.readouterr().out


def test_one_ice_bath_gives_an_offset_alone(fit, capsys):
    time = np.arange(0, 200.0)
    readings = 0.35 + 21 * np.exp(-np.maximum(time - 60, 0) / 3)
    entry = fit("bath", "time,TC1", [time, readings], "--temperature", "0")
    assert (entry.gain, entry.offset) == pytest.approx((1, -0.35), abs=0.005)
    assert entry.range == (0, 0)
    assert "only an offset" in capsys.readouterr().out


def test_a_bath_that_could_be_the_room_is_refused(capsys):
    time = np.arange(0, 200.0)
    write("log.csv", "time,TC1", [time, np.where(time < 100, 21.5, 20.2)])
    assert run("calibrate", "bath", "log.csv", "--temperature", 20, *GOOD_REFERENCE) == 2
    assert "either could be the bath" in capsys.readouterr().err


def test_a_loggers_column_is_calibrated_by_its_name(fit, capsys):
    bath = np.array([15, 25, 35.0])
    fit("bath", "Bath (C),Wall (K)", [bath, 1.04 * bath - 0.5 + 273.15])
    time = np.arange(0, 100, 0.5)
    beta = 85 * np.sqrt(np.maximum(time - 10, 0)) / np.sqrt(0.2 * 1200 * 1250)
    readings = 1.04 * (50 - 30 * erfcx(beta)) - 0.5 + np.random.default_rng(0).normal(0, 0.01, 200)
    write("log.csv", "time (s),Wall (K)", [time, readings + 273.15])
    command = ("log.csv", "--wall", "k=0.2,rho=1200,cp=1250:30mm", "--t-ad", 50)
    assert reduced(capsys, *command)["h"]["value"] > 1.04 * 85
    result = reduced(capsys, *command, "--calibrations", "calibrations.toml")
    assert result["h"]["value"] == pytest.approx(85, rel=0.002)
    assert "calibration-range" in codes(result)
    for header, words in (("time,Wall 2", "has no entry"), ("time,Wall (K),Wall (K)", "number")):
        write("log.csv", header, [time, *[readings] * header.count(",")])
        assert run("inspect", "log.csv", "--calibrations", "calibrations.toml") == 2
        assert words in capsys.readouterr().err


def test_a_dry_run_stores_nothing_and_a_columns_name_stays_text(tmp_path):
    write("points.csv", "ref,<b>TC</b>", [[20, 30, 40], [20.1, 30.1, 40.1]])
    more = ("--dry-run", "--report", "r.html")
    assert run("calibrate", "bath", "points.csv", *GOOD_REFERENCE, *more) == 0
    assert not (tmp_path / "calibrations.toml").exists()
    assert "<h2>&lt;b&gt;TC" in (tmp_path / "r.html").read_text("utf-8")
