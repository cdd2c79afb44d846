import cv2
import numpy as np
import pytest
from scipy.io import savemat
from scipy.special import erfcx

from heatstep.files.maps.reading import read_maps
from heatstep.maps.result import Reason
from tests.maps.crystals.duhamel import EFFUSIVITY
from tests.maps.crystals.filming import colours, noisy, stepped
from tests.maps.plate_solver import centres

X, Y = centres((24, 32))
H = 110 + 15 * np.cos(2 * np.pi * X) * np.cos(np.pi * Y) + 20 * X
TIME = np.arange(300) / 10
KNOWN = ("--wall", "perspex:40mm", "--onset", 0, "--fps", 10)
EVEN = (*KNOWN, "--initial", 20, "--t-ad", 60, "--crystal", 35)


def start(x, y):
    return 18 + 5 * x - 2 * y


def stills(folder, pictures, ending=".png", gain=1):
    folder.mkdir()
    for index, picture in enumerate(noisy(pictures)):
        stored = picture[..., ::-1] * (np.uint16(gain) if gain > 1 else 1)
        (folder / f"é {index}{ending}").write_bytes(cv2.imencode(ending, stored)[1].tobytes())
    return folder


def uneven(steps):
    """The surface from `start`, as Tad jumps to each (time, °C) in turn."""
    for now in TIME:
        surface = before = start(X, Y)
        for then, t_ad in steps:
            share = 1 - erfcx(H * np.sqrt(max(now - then, 0)) / EFFUSIVITY)
            surface, before = surface + (t_ad - before) * share, t_ad
        yield surface


@pytest.fixture(scope="module")
def two_bands(tmp_path_factory):
    pictures = (colours(each, (33, 39)) for each in uneven([(0, 60)]))
    return stills(tmp_path_factory.mktemp("uneven") / "two", pictures)


@pytest.mark.parametrize(("ending", "gain"), [(".bmp", 1), (".JPG", 1), (".tif", 4)])
def test_stills_give_h_in_the_order_of_their_numbers(mapped, tmp_path, ending, gain):
    folder = stills(tmp_path / "run [1]", map(colours, stepped(H, TIME)), ending, gain)
    (folder / "notes.txt").write_text("Run 1")
    assert mapped(folder, *EVEN)["h"] == pytest.approx(H, rel=0.02)


def test_lost_stills_leave_the_others_their_times(mapped, tmp_path):
    folder = stills(tmp_path / "run", map(colours, stepped(H, TIME)))
    for index in range(3, 9):
        (folder / f"é {index}.png").unlink()
    found = mapped(folder / "*.png", *EVEN)
    assert found["h"] == pytest.approx(H, rel=0.02)
    assert "frames-missing" in found["codes"]


def test_stills_with_no_rate_or_an_odd_one_out_are_refused(refusal, tmp_path):
    folder = stills(tmp_path / "run", map(colours, stepped(H, TIME[:40])))
    out = ("--out", tmp_path / "h.npz")
    assert "--fps" in refusal("crystals", folder, *EVEN[:4], *EVEN[6:], *out)
    assert "its folder" in refusal("crystals", folder / "é 0.png", *EVEN, *out)
    for raw in (b"", cv2.imencode(".png", np.zeros((5, 5), np.uint8))[1].tobytes()):
        (folder / "é 30.png").write_bytes(raw)
        assert "30.png" in refusal("crystals", folder, *EVEN, *out)


@pytest.mark.parametrize(
    ("name", "shape", "options"),
    [
        ("start.npy", (24, 32), ("--t-ad", 60)),
        ("start.csv", (3, 5), ()),
        ("kelvin.mat", (60, 70), ("--t-ad", 60, "--lateral", "--pixel", "20mm")),
    ],
)
def test_a_map_of_the_start_gives_h(mapped, two_bands, tmp_path, name, shape, options):
    path, image = tmp_path / name, start(*centres(shape))
    if path.suffix == ".npy":
        np.save(path, image)
    elif path.suffix == ".csv":
        np.savetxt(path, image, delimiter=",")
    else:
        savemat(path, {"T0": image + 273.15})
    found = mapped(two_bands, *KNOWN, "--crystal", 33, "--crystal", 39, "--initial", path, *options)
    assert found["h"] == pytest.approx(H, rel=0.01 if options else 0.04)
    assert found["t_ad"] == pytest.approx(60, abs=0.8)
    assert np.mean(np.abs(found["h"] - H) < found["h_error"]) > 0.9
    assert found["initial"] == pytest.approx(start(X, Y))
    assert read_maps(tmp_path / "h.npz").settings["initial"] == pytest.approx(19.5)


def test_measured_air_and_a_noisy_map_with_holes_give_honest_errors(mapped, tmp_path):
    folder = stills(tmp_path / "run", map(colours, uneven([(0, 45), (2, 60)])))
    time = np.arange(0.005, 31, 0.01)
    air = np.column_stack([time, np.where(time < 2, 45, 60)])
    np.savetxt(tmp_path / "air.csv", air, delimiter=",", header="time_s,air_C", comments="")
    image = start(X, Y) + np.random.default_rng(0).normal(0, 0.2, X.shape)
    image[3, 4], image[5, 6] = np.nan, 36
    np.save(tmp_path / "start.npy", image)
    given = ("--air", tmp_path / "air.csv", "--initial", tmp_path / "start.npy")
    found = mapped(folder, *KNOWN, "--crystal", 35, *given)
    assert np.argwhere(found["reason"] == Reason.NO_FIT).tolist() == [[3, 4], [5, 6]]
    assert abs(np.nanmean(found["h"] / H - 1)) < 0.003
    assert 0.92 < np.mean(np.abs(found["h"] - H) < found["h_error"]) < 0.99


@pytest.mark.parametrize(
    ("image", "cause"), [(start(X, Y).T, "Transpose"), (X * np.nan, "no temperature")]
)
def test_a_useless_map_of_the_start_is_refused(refusal, two_bands, tmp_path, image, cause):
    np.save(path := tmp_path / "start.npy", image)
    options = (*KNOWN, "--crystal", 33, "--t-ad", 60, "--out", tmp_path / "h.npz")
    line = refusal("crystals", two_bands, *options, "--initial", path)
    assert "start.npy" in line
    assert cause in line


def test_stills_that_are_named_by_uneven_times_follow_them(mapped, refusal, tmp_path):
    time = np.cumsum(np.tile([0.1, 0.25, 0.15], 60)).round(2) - 0.1
    folder = stills(tmp_path / "run", map(colours, stepped(H, time)))
    for index, now in enumerate(time):
        (folder / f"é {index}.png").rename(folder / f"{now:.2f}.png")
    assert "--frame-times names" in refusal("crystals", folder, *EVEN, "--out", tmp_path / "h.npz")
    no_rate = (*EVEN[:4], *EVEN[6:])
    np.testing.assert_allclose(
        mapped(folder, *no_rate, "--frame-times", "names")["h"], H, rtol=0.02
    )
    for file in list(folder.iterdir()):
        file.rename(file.with_stem(f"{file.stem}s"))
    np.testing.assert_allclose(mapped(folder, *no_rate)["h"], H, rtol=0.02)
