import numpy as np
import pytest

from heatstep.maps.result import Reason
from tests.browser import visit
from tests.maps.crystals.duhamel import surface
from tests.maps.crystals.filming import colours, film, stepped
from tests.maps.plate_solver import centres

X, Y = centres((32, 48))
H = 110 + 15 * np.cos(2 * np.pi * X) * np.cos(np.pi * Y) + 20 * X
TIME = np.arange(300) / 10
WALL = ("--wall", "perspex:40mm", "--initial", 20)
STEP = (*WALL, "--t-ad", 60, "--onset", 0)


@pytest.fixture(scope="module")
def one_band(tmp_path_factory):
    path = tmp_path_factory.mktemp("videos") / "one.mp4"
    return film(path, TIME, map(colours, stepped(H, TIME)))


@pytest.fixture(scope="module")
def two_bands(tmp_path_factory):
    """Tad falls from 62 to 54 °C down the frame."""
    frames = (colours(each, (30, 38)) for each in stepped(H, TIME, t_ad=62 - 8 * Y))
    return film(tmp_path_factory.mktemp("videos") / "two.mkv", TIME, frames)


def test_a_compressed_video_gives_h_within_2_percent(mapped, one_band):
    assert one_band.stat().st_size < H.size * 3 * len(TIME) / 50
    found = mapped(one_band, *STEP, "--crystal", 35)
    assert found["h"] == pytest.approx(H, rel=0.02)
    assert np.mean(np.abs(found["h"] - H) < found["h_error"]) > 0.9
    assert np.median(found["h_error"] / H) < 0.01
    # 1 − exp(X²)·erfc(X) is 15/40 at X = h√t/e = 0.4821.
    late = found["indication_time"] - (0.4821 * 576.5 / H) ** 2
    assert np.sqrt(np.mean(late**2)) < 0.1 / 2


def test_broad_peaks_in_a_noisy_motion_jpeg_give_h_within_2_percent(mapped, tmp_path):
    frames = (colours(each, width=2.0) for each in stepped(H, TIME))
    video = film(tmp_path / "broad.avi", TIME, frames, "mjpeg", noise=6, qmax="3")
    assert mapped(video, *STEP, "--crystal", 35)["h"] == pytest.approx(H, rel=0.02)


def test_a_video_that_is_compressed_hard_says_so_and_its_errors_hold(mapped, one_band, tmp_path):
    frames = map(colours, stepped(H, TIME))
    video = film(tmp_path / "coarse.avi", TIME, frames, "mpeg4", qmin="31", qmax="31")
    found = mapped(video, *STEP, "--crystal", 35)
    assert np.mean(np.abs(found["h"] - H) < found["h_error"]) > 0.9
    assert "video-coarse" in found["codes"]
    assert "video-coarse" not in mapped(one_band, *STEP, "--crystal", 35)["codes"]


def test_frames_count_by_their_timestamps_and_a_gap_widens_the_errors(mapped, tmp_path):
    time = np.delete(TIME, np.s_[5:35])
    time[1:] += np.random.default_rng(0).uniform(-0.03, 0.03, len(time) - 1)
    video = film(tmp_path / "uneven.mp4", time, map(colours, stepped(H, time)))
    found = mapped(video, *STEP, "--crystal", 35)
    # Frames resume at 3.5 s, when the crystals at an h over 130 have begun to show.
    assert found["h"][H < 130] == pytest.approx(H[H < 130], rel=0.02)
    assert not (np.abs(found["h"] - H) > found["h_error"])[H > 135].any()


def test_a_given_rate_replaces_slow_motions_timestamps(mapped, one_band):
    found = mapped(one_band, *STEP, "--crystal", 35, "--fps", 40)
    assert found["h"] == pytest.approx(2 * H, rel=0.02)


def test_a_lamp_starts_the_clock_of_a_slow_cooling(mapped, tmp_path):
    def air(t):
        return -20 + 40 * np.exp(-np.maximum(t, 0) / 2)

    def frames():
        for now in TIME - 3.03:
            levels = np.linspace(H.min(), H.max(), 12)
            picture = colours(
                np.interp(H, levels, surface(levels, max(now, 0), air, steps=200)), [5]
            )
            picture[:6, :6] = (250, 40, 30) if now > 0 else 20
            yield picture

    log = np.arange(-5, 30, 0.05)
    np.savetxt(
        tmp_path / "air.csv", np.c_[log, air(log)], "%.4f", ",", header="time_s,air_C", comments=""
    )
    video = film(tmp_path / "lamp.mp4", TIME, frames())
    found = mapped(video, *WALL, "--crystal", 5, "--air", tmp_path / "air.csv", "--sync", "2,2")
    assert found["h"][8:] == pytest.approx(H[8:], rel=0.02)
    assert not found["valid"][:4, :4].any()
    shifted = mapped(
        video, *WALL, "--crystal", 5, "--air", tmp_path / "air.csv", "--air-offset", 3.03
    )
    assert shifted["h"][8:] == pytest.approx(H[8:], rel=0.02)


@pytest.mark.parametrize("has_air", [False, True])
def test_two_bands_give_h_and_tad(mapped, two_bands, tmp_path, has_air):
    (tmp_path / "air.csv").write_text("time_s,air_C\n0,70\n15,70\n30,70\n")
    air = ["--air", tmp_path / "air.csv", "--fit-t-ad"] * has_air
    found = mapped(two_bands, *WALL, *air, "--onset", 0, "--crystal", 38, "--crystal", 30)
    for name, truth, bound in (("h", H, 0.02 * H), ("t_ad", 62 - 8 * Y, 0.5)):
        assert np.sqrt(np.mean(((found[name] - truth) / bound) ** 2)) < 1
        assert np.mean(np.abs(found[name] - truth) < found[f"{name}_error"]) > 0.85


def test_two_bands_are_averaged_and_expose_a_wrong_tad(mapped, two_bands):
    options = (*WALL, "--onset", 0, "--crystal", 30, "--crystal", 38)
    right = mapped(two_bands, *options, "--t-ad", 58)
    assert right["h"][15:17] == pytest.approx(H[15:17], rel=0.02)
    assert "bands-disagree" not in right["codes"]
    assert "bands-disagree" in mapped(two_bands, *options, "--t-ad", 50)["codes"]


def test_the_first_band_serves_until_the_second_is_due(mapped, two_bands):
    options = (*WALL, "--onset", 0, "--t-ad", 58, "--until", 9)
    found = mapped(two_bands, *options, "--crystal", 30, "--crystal", 38)
    assert found["h"][15:17] == pytest.approx(H[15:17], rel=0.02)
    assert "first-band-only" in found["codes"]


def test_a_wrong_count_of_bands_is_refused(refusal, one_band, two_bands, tmp_path):
    options = (*STEP, "--out", tmp_path / "h.nc", "--crystal", 30)
    assert "more often" in refusal("crystals", two_bands, *options)
    assert "for each band" in refusal("crystals", one_band, *options, "--crystal", 35)


def test_pixels_with_no_whole_peak_are_masked_with_a_reason(mapped, run, tmp_path):
    # At h 50 the peak comes at 31 s, just after the end; at h 10, never.
    h = np.where(X < 1 / 3, 10.0, np.where(X < 2 / 3, 50.0, 110.0))
    video = film(tmp_path / "thirds.mp4", TIME, map(colours, stepped(h, TIME)))
    found = mapped(video, *STEP, "--crystal", 35, "--report", tmp_path / "h.html")
    assert (found["reason"][:, :13] == Reason.NO_INDICATION).all()
    assert (found["reason"][:, 19:29] == Reason.CUT_OFF).all()
    assert found["h"][:, 35:] == pytest.approx(110, rel=0.02)
    assert np.isnan(found["h"][:, :29]).all()
    with visit((tmp_path / "h.html").as_uri()) as seen:
        assert "cut off" in seen.page.inner_text("body")
        assert not seen.errors


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ((*WALL, "--t-ad", 60, "--crystal", 35), "--onset, --sync or --air"),
        ((*WALL, "--onset", 0, "--crystal", 35), "One band can't"),
        ((*STEP, "--crystal", 308), "does not lie between"),
        ((*STEP, "--crystal", 35, "--until", 1), "Too few frames"),
        ((*STEP, "--crystal", 35, "--until", 3), "No pixel gives"),
        ((*STEP, "--crystal", 35, "--lateral"), "--pixel"),
        ((*STEP, "--crystal", 35, "--sync", "9,9"), "No lamp"),
        ((*STEP, "--crystal", 35, "--sync", "99,9"), "outside"),
    ],
)
def test_a_test_that_cannot_be_reduced_is_refused(refusal, one_band, tmp_path, options, message):
    assert message in refusal("crystals", one_band, *options, "--out", tmp_path / "h.nc")


def spoiled(whole):
    return whole[: len(whole) // 3] + b"\x55" * 600 + whole[len(whole) // 3 + 600 :]


@pytest.mark.parametrize(
    ("name", "damage"),
    [
        ("empty.mp4", lambda mp4, mkv: b""),
        ("notes.txt", lambda mp4, mkv: b"time,air\n0,20\n" * 500),
        ("list.mp4", lambda mp4, mkv: b"ffconcat version 1.0\nfile other.mp4\n"),
        ("cut.mp4", lambda mp4, mkv: mp4[: len(mp4) // 2]),
        ("cut.mkv", lambda mp4, mkv: mkv[: len(mkv) // 2]),
        ("spoiled.mp4", lambda mp4, mkv: spoiled(mp4)),
        ("spoiled.mkv", lambda mp4, mkv: spoiled(mkv)),
    ],
)
def test_a_damaged_file_is_refused_in_a_line(refusal, one_band, two_bands, tmp_path, name, damage):
    (path := tmp_path / name).write_bytes(damage(one_band.read_bytes(), two_bands.read_bytes()))
    line = refusal("crystals", path, *STEP, "--crystal", 35, "--out", tmp_path / "h.nc")
    assert name in line
    assert "damaged" in line
