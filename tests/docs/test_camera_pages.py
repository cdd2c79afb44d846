"""The pages on cameras and the pedestal, run on small files with the names that they use."""

import contextlib
import json
import re
import shlex
from pathlib import Path

import cv2
import meshio
import numpy as np
import pytest
import xarray
from scipy.io import loadmat
from scipy.special import erfcx

from heatstep.cli import main
from heatstep.files import camera_example
from tests import camera
from tests.browser import visit
from tests.camera import EFFUSIVITY, flir_frame, matrix_text, slow_air, stepped, write_table
from tests.docs.pages import as_stated, commands, fenced, page, stated
from tests.maps.crystals import filming
from tests.maps.crystals.duhamel import surface
from tests.maps.crystals.filming import colours, film
from tests.maps.crystals.views import View, picture

LOGGED = np.arange(-30, 400) / 10


def shown(name):
    return commands(fenced(page(name), "sh"))


def python(name):
    exec(fenced(page(name), "python"), names := {})
    return names


def h_of(path):
    return xarray.load_dataset(path).h.values


def write_seq(path, frames, time):
    rate = round(1 / (time[1] - time[0]))
    pairs = zip(frames, time, strict=True)
    Path(path).write_bytes(b"".join(flir_frame(*pair, rate=rate) for pair in pairs))


@pytest.fixture
def run(capsys):
    """Gives what the command printed, parsed if that is JSON."""

    def command(arguments, status=0):
        arguments = arguments.split() if isinstance(arguments, str) else arguments
        capsys.readouterr()
        assert main(arguments) == status
        printed = capsys.readouterr()
        text = printed.err if status else printed.out
        return json.loads(text) if "--json" in arguments else " ".join(text.split())

    return command


def test_the_maps_page_finds_h_in_every_way_that_it_shows(run):
    with_air, from_text, lateral, two_airs, in_situ = shown("maps.md")
    h = np.linspace(60, 120, 80)[None]
    rows = np.ones((45, 1))
    slow = camera.under_slow_air(h=h) * rows
    write_seq("run4.seq", slow, camera.TIME)
    write_table("air.csv", {"time_s": LOGGED, "air_C": slow_air(LOGGED)})
    run(with_air)
    np.testing.assert_allclose(h_of("run4.nc"), h * rows, rtol=2e-3)

    time = np.arange(200) / 25
    Path("frames").mkdir()
    for number, frame in enumerate(stepped(time, t_ad=55)):
        Path(f"frames/{number}.csv").write_text(matrix_text(frame))
    run(from_text)
    np.testing.assert_allclose(loadmat("run4.mat")["h"], camera.H, rtol=1e-3)

    np.save("run4.npy", stepped(time, np.full((9, 12), 90.0)))
    run(lateral)

    write_seq(
        "run4.seq", camera.under_slow_air(h=h, rise=np.linspace(30, 24, 80)) * rows, camera.TIME
    )
    airs = {"inlet": slow_air(LOGGED, 30), "outlet": slow_air(LOGGED, 24)}
    write_table("log.csv", {"time_s": LOGGED + 12.5, **airs})
    run(two_airs)
    np.testing.assert_allclose(h_of("run4.nc"), h * rows, rtol=2e-3)

    radiance = 0.8 / np.expm1(1439 / (slow + 273.15)) + 0.2 / np.expm1(1439 / 293.15)
    write_seq("run4.seq", 1439 / np.log1p(1 / radiance) - 273.15, camera.TIME)  # through a window
    write_table(
        "log.csv", {"time_s": camera.TIME, "air": slow_air(camera.TIME), "wall": slow[:, 40, 60]}
    )
    run(in_situ)
    found = python("maps.md")
    np.testing.assert_allclose(found["row"], h[0], rtol=5e-3)
    np.testing.assert_allclose(found["h"], 90, rtol=2e-3)
    assert found["settings"]["lateral"]


def test_the_crystals_page_finds_h_and_the_crystals_temperature(run):
    crystals, sweep = shown("crystals.md")

    def air(t):
        return 60 - 40 * np.exp(-np.maximum(t, 0) / 2)

    time, h = np.arange(200) / 8, np.linspace(100, 120, 32)
    warmed = (surface(h, max(now - 2, 0), air, steps=200) + 0.4 for now in time)
    film(Path("run4.mp4"), time, (colours(np.tile(each, (16, 1)), [35.02]) for each in warmed))
    write_table("air.csv", {"time_s": LOGGED, "air_C": air(LOGGED - 2) + 0.4})
    run(crystals)
    np.testing.assert_allclose(h_of("run4.nc"), np.tile(h, (16, 1)), rtol=0.02)

    time = np.arange(200.0)
    block = 32 + time / 30
    film(Path("sweep.mp4"), time, (colours(np.full((16, 16), each), [35.02]) for each in block))
    write_table("copper.csv", {"time_s": time, "copper_C": block})
    assert float(re.search(r"\d\d\.\d\d", run(sweep))[0]) == pytest.approx(35.02, abs=0.03)

    write_table("air.csv", {"time_s": LOGGED, "air_C": air(LOGGED - 2)})
    found = python("crystals.md")
    for at, h, h_step in zip(found["times"], found["h"], found["h_step"], strict=True):
        assert surface(np.array([h]), at - 2, air) == pytest.approx(35, abs=0.01)
        assert 60 - 40 * erfcx(h_step * (at - 2.4) ** 0.5 / EFFUSIVITY) == pytest.approx(
            35, abs=0.01
        )


COLOUR = View((96, 128), (12, 15, -4), 0.2)
INFRARED = View((90, 120), (-14, -10, 183), -0.15)


def true_h(x, y):
    return 70 + 300 * x + 150 * y + 8 * np.sin(x / 0.015) * np.cos(y / 0.02)


@pytest.fixture(scope="module")
def two_cameras(tmp_path_factory):
    """One test, seen by two cameras with their own clocks. The infrared one reads 0.3 K high."""
    test = "--wall perspex:40mm --t-ad 60 --initial 20"
    with contextlib.chdir(tmp_path_factory.mktemp("two cameras")):
        time = np.arange(450) / 10
        warmed = filming.stepped(true_h(*COLOUR.pixels()), time, onset=1.0)
        film(Path("tlc.mp4"), time, map(colours, warmed))
        time = np.arange(150) / 4
        frames = stepped(time, true_h(*INFRARED.pixels()), 60)
        write_seq("ir.seq", np.random.default_rng(0).normal(frames + 0.3, 0.03), time)
        cv2.imwrite("grid.png", np.uint8(255 * picture(COLOUR, "dots")))
        write_seq("grid.seq", [24 - 3 * picture(INFRARED, "dots")] * 3, time[:3])
        for command in (
            *shown("cameras.md")[:2],
            f"crystals tlc.mp4 {test} --crystal 35 --onset 1 --out tlc.nc".split(),
            f"map ir.seq {test} --onset 2 --out ir.nc".split(),
        ):
            assert main(command) == 0
        return Path.cwd()


def test_a_resampled_map_has_the_true_h_at_its_coordinates(two_cameras, run, monkeypatch):
    monkeypatch.chdir(two_cameras)
    run(shown("cameras.md")[2])
    plate = xarray.load_dataset("plate.nc")
    assert plate.h.shape == plate.indication_time.shape == (120, 160)
    np.testing.assert_allclose(plate.h, true_h(plate.x.values, plate.y.values[:, None]), rtol=0.02)


def test_a_comparison_finds_the_infrared_cameras_offset(two_cameras, run, monkeypatch):
    monkeypatch.chdir(two_cameras)
    *_, _, compare = shown("cameras.md")
    found = run([*compare, "--json"])
    assert found["temperature_difference"]["median"] == pytest.approx(0.3, abs=0.03)
    # At h 87, the surface passes 34.7 °C at 9.62 s and 35 °C at 10.20 s.
    assert found["time_difference"]["median"] == pytest.approx(-0.59, abs=0.06)
    # The joint fit takes that offset out of h.
    assert -0.01 < found["h_difference"]["p2_5"] < found["h_difference"]["p97_5"] < 0.01
    with visit(Path("both.html").resolve().as_uri()) as seen:
        seen.page.wait_for_function("document.querySelectorAll('.plot .main-svg').length > 0")
        assert seen.page.locator("figure").count() == 9
        assert not seen.errors


def test_maps_resampled_alike_need_no_cameras(two_cameras, run, monkeypatch):
    monkeypatch.chdir(two_cameras)
    run("resample tlc.nc --camera colour.toml --pixel 2mm --out a.mat")
    run("resample ir.nc --camera ir.toml --pixel 2mm --out b.npz")
    found = run("compare a.mat b.npz --json")
    assert (found["pixels"], found["time_difference"]) == (40 * 30, None)
    assert "already" in run("resample b.npz --camera ir.toml --pixel 2mm --out c.nc", 2)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("tlc.nc ir.nc", "--camera"),
        ("tlc.nc ir.nc --camera ir.toml --camera colour.toml", "registered with 120 × 90"),
        ("ir.nc tlc.nc", "crystals first"),
    ],
)
def test_maps_and_cameras_that_do_not_belong_are_refused(two_cameras, run, arguments, words):
    with contextlib.chdir(two_cameras):
        assert words in run(["compare", *arguments.split()], 2)


def test_with_no_options_the_forecast_is_case_two_with_the_papers_sign(run):
    methods = run([*shown("lateral.md")[0], "--json"])["methods"]
    assert {each["method"] for each in methods} == {"A", "B", "C", "D", "fit", "fit-t-ad"}
    (last,) = (each for each in methods if (each["method"], each["fraction"]) == ("D", 1))
    assert last["epsilon_percent"]["min"] == pytest.approx(-36.0, rel=0.01)
    (free,) = (each["epsilon_percent"] for each in methods if each["method"] == "fit-t-ad")
    assert [max(-free["min"], free["max"])] == as_stated("lateral.md", "far worse, up to # %")


def test_the_forecasts_report_draws_a_map_and_a_profile_for_each_method(run):
    assert "negative where a method reads" in run(shown("lateral.md")[1])
    with visit(Path("errors.html").resolve().as_uri()) as seen:
        seen.page.wait_for_selector("body[data-drawn]")
        assert seen.page.locator(".hm image").count() == 7
        assert seen.page.locator(".plot").count() == 13
        assert seen.errors == []


def test_an_even_measured_map_has_no_lateral_error(run):
    np.save("even.npy", stepped(h=np.full((9, 12), 90.0)))
    run("map even.npy --fps 5 --onset 2 --wall perspex:20mm --pixel 1mm --out map.nc")
    found = run(shown("lateral.md")[2])
    assert (found["pixel"], found["rise_time"]) == (1e-3, 3)
    assert max(each["epsilon_percent"]["rms"] for each in found["methods"]) < 0.05


def test_the_examples_printed_commands_find_its_h(capsys, monkeypatch):
    *_, _, example = shown("lateral.md")
    assert example[-1] == "example"
    assert main([*example[:-1], "my example"]) == 0
    lines = re.findall(r"^ +((?:cd|heatstep) .*)", capsys.readouterr().out, re.MULTILINE)
    (_, folder), *printed = map(shlex.split, lines)
    monkeypatch.chdir(folder)
    assert [main(each[1:]) for each in printed] == [0, 0]
    infrared, crystals = (
        np.abs(h_of(name) / np.load("true_h.npy") - 1) for name in ("infrared.nc", "crystals.nc")
    )
    is_dead = np.ptp(np.load("infrared.npy"), axis=0) == 0
    assert is_dead.any()
    assert (np.isnan(infrared) == is_dead).all()
    assert np.nanmax(infrared) < 0.005
    assert np.isnan(crystals[:6, :6]).all()
    assert np.argwhere(np.isnan(crystals)).max() < 2 * camera_example.LED_SIDE  # with a margin
    assert np.nanmax(crystals) < 0.02
    rms = [100 * np.sqrt(np.nanmean(each**2)) for each in (infrared, crystals)]
    shown_rms = stated("lateral.md", "# % rms from the frames and # % from the video")
    assert rms == pytest.approx(shown_rms, rel=0.2)  # encoders' builds differ


def test_the_pedestals_page_prints_the_table_that_it_shows(run):
    (command,) = shown("pedestal.md")
    printed = run(command)
    rows = re.findall(r"^25 +39000 .*$", page("pedestal.md"), re.MULTILINE)
    assert [" ".join(row.split()) in printed for row in rows] == [True, True]
    hottest = meshio.read("pedestal.vtu").point_data["temperature_K_synthetic"].max()
    assert hottest == pytest.approx(float(rows[0].split()[3]), abs=0.05)
