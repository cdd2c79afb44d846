import json

import numpy as np
import pytest

from heatstep.cli import main
from tests.camera import write_table
from tests.docs.pages import as_stated
from tests.reduction.rod import RADIUS, WALL, quenched


@pytest.fixture
def flux(tmp_path):
    def run(time, sensor, *options, bath=20.0, seed=0):
        noise = np.random.default_rng(seed).normal(0, 0.03, (2, len(time)))
        log = write_table(
            tmp_path / "log.csv",
            {"time_s": time, "rod_C": sensor + noise[0], "bath_C": bath + noise[1]},
        )
        out = tmp_path / "flux.csv"
        assert main(["flux", str(log), "--surface", "rod_C", *options, "--out", str(out)]) == 0
        return np.genfromtxt(out, delimiter=",", names=True)

    return run


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


@pytest.mark.parametrize("onset", [0.0, 5.0])
def test_a_swinging_h_is_followed_from_a_rods_axis_and_the_band_holds_the_flux(flux, onset):
    time, axis, face, true, h = quenched(onset=onset)
    found = flux(time, axis, *WALL, "--depth", "centre", "--air", "bath_C")
    suffixes = ["flux_W_m2", "flux_error_W_m2", "face_C", "h_W_m2K"]
    assert list(found.dtype.names) == ["time_s", *(f"rod_C_{each}" for each in suffixes)]
    seen = (time > onset + 0.5) & (time < time[-1] - 2)
    assert rms((found["rod_C_h_W_m2K"] / h.clip(1) - 1)[seen]) < 0.06
    assert rms((found["rod_C_face_C"] - face)[seen]) < 0.3
    assert np.mean(np.abs(found["rod_C_flux_W_m2"] - true) < found["rod_C_flux_error_W_m2"]) > 0.9
    assert np.median(found["rod_C_flux_error_W_m2"][seen] / -true[seen]) < 0.08


def test_the_rods_figures_in_the_manual_are_the_medians_of_ten_seeds(flux):
    time, axis, _, true, h = quenched()
    figures = []
    for seed in range(10):
        found = flux(time, axis, *WALL, "--depth", "centre", "--air", "bath_C", seed=seed)
        is_held = np.abs(found["rod_C_flux_W_m2"] - true) < found["rod_C_flux_error_W_m2"]
        seen = (time > 5) & np.isfinite(found["rod_C_h_W_m2K"])
        figures.append((rms(found["rod_C_h_W_m2K"][seen] / h[seen] - 1), is_held.mean()))
    shown = as_stated("reducing.md", "followed to # % rms, and the band holds # %")
    assert list(100 * np.median(figures, axis=0)) == shown


def test_h_from_the_face_is_left_out_once_the_rod_has_reached_its_bath(flux, tmp_path):
    time, _, face, _, h = quenched(duration=120.0)
    found = flux(time, face, *WALL, "--air", "bath_C", "--report", str(tmp_path / "flux.html"))
    is_given = np.isfinite(found["rod_C_h_W_m2K"])
    assert is_given[face > 23].all() and not is_given[face < 20.2].any()
    seen = (time > 5.5) & (face > 30)
    assert rms(found["rod_C_h_W_m2K"][seen] / h[seen] - 1) < 0.02
    assert (tmp_path / "flux.html").read_text("utf-8").count("<figure>") == 4


@pytest.mark.parametrize("depth", [(), ("--depth", "centre")])
def test_a_conductivity_that_rises_by_a_third_is_followed(flux, tmp_path, depth, capsys):
    time, axis, face, true, _ = quenched(slope=1 / 3 / 180)
    table = {"T_C": [20, 200], "k": [15, 20], "rho": [7900] * 2, "cp": [480] * 2}
    wall = ("--wall", f"{write_table(tmp_path / 'steel.csv', table)}:{1e3 * RADIUS}mm", *WALL[2:])
    found, constant = (
        flux(time, axis if depth else face, *each, *depth)["rod_C_flux_W_m2"]
        for each in (wall, WALL)
    )
    windows = [(time > start) & (time < start + 3) for start in (5.5, 9, 14, 20)]
    assert max(abs(found[each].mean() / true[each].mean() - 1) for each in windows) < 0.01
    assert max(abs(constant[each].mean() / true[each].mean() - 1) for each in windows) > 0.015
    capsys.readouterr()
    flux(time, 50 + face, *wall)
    assert "table" in capsys.readouterr().out


def test_reduce_points_to_flux_when_h_is_changing(tmp_path, capsys):
    time, axis, *_ = quenched()
    log = write_table(tmp_path / "log.csv", {"time_s": time, "rod_C": axis})
    assert main(["reduce", str(log), *WALL, "--depth", "centre", "--t-ad", "20", "--json"]) == 0
    (result,) = json.loads(capsys.readouterr().out)["results"]
    assert any("heatstep flux" in each["message"] for each in result["warnings"])
