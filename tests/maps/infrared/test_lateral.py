from functools import cache

import numpy as np
import pytest

from heatstep import Wall, reduce_frames
from heatstep.maps.result import Reason
from tests.docs.pages import as_stated
from tests.maps.plate_solver import PERSPEX, case_two, centres, surface_frames

WALL = Wall.parse("perspex:12.7mm")
TIME = np.arange(226) / 5
PIXEL = 0.0762 / 64
H = case_two(*centres((64, 64)))


@cache
def jets():
    return surface_frames(H, PIXEL, lambda _: 60, 0.2, len(TIME))


def noisy(frames):
    return frames + np.random.default_rng(0).normal(0, 0.05, frames.shape)


def reduced(frames, wall=WALL, **options):
    known = {"onset": 0.0, "initial": 20.0, "t_ad": 60.0, "pixel": PIXEL, "lateral": True}
    return reduce_frames(TIME, frames, wall, **known | options)


def rms(values):
    return np.sqrt(np.mean(values**2))


def test_case_two_is_right_to_half_a_per_cent_at_every_pixel():
    assert reduced(jets()).h == pytest.approx(H, rel=0.005)


def test_the_manuals_table_is_what_case_two_gives():
    exact = surface_frames(H, PIXEL, lambda _: 60, 0.1, 451)
    time, known = np.arange(451) / 10, {"onset": 0.0, "initial": 20.0, "t_ad": 60.0, "pixel": PIXEL}
    for row, noise in (("None", 0), ("0.05 K", 0.05), ("0.2 K", 0.2)):
        frames = exact + np.random.default_rng(0).normal(0, noise, exact.shape)
        plain, cured = (
            100 * (reduce_frames(time, frames, WALL, lateral=each, **known).h / H - 1)
            for each in (False, True)
        )
        found = [np.abs(plain).max(), np.abs(cured).max(), rms(cured)]
        assert found == as_stated("maps.md", f"| {row} | # % | # % | # % |")


def test_ribs_seen_by_a_noisy_camera_are_not_taken_for_an_uneven_tad():
    y, x = np.mgrid[:32, :48]
    h = 70 + 35 * np.sin(x / 2.5) + y / 4
    frames = surface_frames(h, 1e-3, lambda _: 60, 0.2, len(TIME))
    frames += np.random.default_rng(0).normal(0, 0.3, frames.shape)
    maps = reduced(frames, pixel=1e-3, lateral=False)
    assert maps.air_scale is None and "lateral-conduction" in [each.code for each in maps.warnings]
    assert maps.h == pytest.approx(h, rel=0.15)  # and 50 % with Tad fitted


def test_radiation_is_taken_off_under_lateral_conduction():
    # Over a rise of 1 K it is linear, and acts as a larger h towards a lower Tad.
    total = H + 4 * 0.96 * 5.67e-8 * 293.5**3
    frames = surface_frames(total, PIXEL, lambda _: 20 + H / total, 0.2, len(TIME))
    assert reduced(frames, t_ad=21.0, surroundings=20).h == pytest.approx(H, rel=0.005)


@pytest.mark.parametrize("t_ad", [60.0, None])
def test_a_clock_that_is_out_is_noticed_and_a_right_one_is_not(t_ad):
    frames = noisy(jets())
    assert reduced(frames, t_ad=t_ad).warnings == ()
    for onset in (-0.5, 0.3):
        warnings = reduced(frames, t_ad=t_ad, onset=onset).warnings
        assert {"residual-structure", "onset-mismatch"} & {each.code for each in warnings}


@pytest.mark.parametrize("initial", [20.0, None])
def test_with_noise_it_is_right_to_half_a_per_cent_rms_and_its_intervals_hold(initial):
    maps = reduced(noisy(jets()), initial=initial)
    assert rms(maps.h / H - 1) < 0.005
    assert 0.93 < np.mean(np.abs(maps.h - H) < maps.h_error) < 0.97


def test_h_and_tad_come_together_where_tad_is_unknown():
    maps = reduced(noisy(jets()), t_ad=None)
    assert np.median(maps.t_ad) == pytest.approx(60, abs=0.1)
    assert 0.93 < np.mean(np.abs(maps.h - H) < maps.h_error) < 0.97


def test_without_it_the_map_warns_of_about_the_error_that_it_has():
    maps = reduced(noisy(jets()), lateral=False)
    (message,) = [each.message for each in maps.warnings if each.code == "lateral-conduction"]
    stated = float(message.split(" %")[0].split()[-1]) / 100
    assert stated == pytest.approx(np.abs(maps.h / H - 1).max(), rel=0.3)


def test_noise_on_an_even_map_is_no_reason_to_warn():
    frames = surface_frames(np.full((1, 1), 50.0), PIXEL, lambda _: 60, 0.2, len(TIME))
    maps = reduced(noisy(frames * np.ones((64, 64))), lateral=False, t_ad=None, pixel=1e-4)
    assert maps.warnings == ()


def test_a_jet_on_a_coated_oblong_plate_under_slow_air():
    x, y = centres((24, 56))
    h = 40 + 160 * np.exp(-((x - 0.3) ** 2) / 0.01 - (y - 0.4) ** 2 / 0.04) + 30 * x

    def air(time):
        return 60 - 40 * np.exp(-time / 6)

    frames = surface_frames(h, 8e-4, air, 0.2, len(TIME), ((*PERSPEX, 5e-4), (1.4, 1.6e6, 0.004)))
    wall = Wall.parse("perspex:0.5mm", "k=1.4,rho=2000,cp=800:4mm")
    options = {"air": air(TIME), "t_ad": None, "pixel": 8e-4}
    assert np.abs(reduced(frames, wall, **options, lateral=False).h / h - 1).max() > 0.1
    maps = reduced(frames, wall, **options)
    assert maps.h == pytest.approx(h, rel=0.005)
    assert "residual-structure" not in [each.code for each in maps.warnings]


def test_dead_and_saturated_pixels_do_not_spoil_their_neighbours():
    frames = np.minimum(jets(), 38.5)
    frames[:, 10, 10], frames[:, 0, 30], frames[:, 40:43, 40:43] = np.nan, 5, np.nan
    maps = reduced(frames)
    assert not maps.valid[jets()[-1] > 38.5].any()
    assert maps.valid.mean() > 0.95
    # Beside a hole three pixels wide, in a pattern only 16 long, the fill is a guess and says so.
    by_hole = np.zeros(H.shape, bool)
    by_hole[38:45, 38:45] = True
    assert (np.abs(maps.h - H) < maps.h_error)[maps.valid & by_hole].mean() > 0.9
    assert maps.h[maps.valid & ~by_hole] == pytest.approx(H[maps.valid & ~by_hole], rel=0.005)


def test_a_window_on_a_larger_plate_is_right_away_from_its_open_edges():
    maps = reduced(jets()[:, 4:50, 11:60], edges="open")
    assert maps.reason[0, 20] == Reason.EDGE
    assert maps.valid.mean() > 0.7
    assert maps.h[maps.valid] == pytest.approx(H[4:50, 11:60][maps.valid], rel=0.005)
