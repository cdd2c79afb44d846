import re

import numpy as np
import pytest

import heatstep
from heatstep import InputError, Uncertainties, Wall
from heatstep.maps.result import Reason
from tests.camera import write_table
from tests.maps.infrared.tunnel import (
    AIR,
    AIR_TAU,
    ONSET,
    START,
    T_AD,
    TIME,
    WALL,
    H,
    X,
    Y,
    covered,
    errors,
    moving,
    noisy,
    radiating,
    reduced,
    said,
    step,
    stepped,
    under_air,
    wander,
)

TAD = pytest.mark.parametrize("given", [{"t_ad": T_AD}, {}], ids=["known", "fitted"])
ETA = 0.6 * np.exp(-X / 35 - ((Y - 28) / 12) ** 2)


def assert_removed(maps, h=H):
    median, nearly_all = errors(maps, h)
    assert abs(median) < 0.01 and nearly_all < 0.03
    assert maps.valid.mean() > 0.8


def numbers(message):
    return [float(each) for each in re.findall(r"[-+]?\d+\.?\d*", message)]


@TAD
def test_clean_runs_draw_no_warning_and_keep_their_coverage(given):
    found = [reduced(noisy(stepped(), seed), **given) for seed in range(8)]
    assert [said(each) for each in found] == [{}] * 8
    assert 0.93 < np.mean([covered(each) for each in found]) < 0.97


@pytest.mark.parametrize("stated", [None, START])
def test_radiation_to_the_room_is_no_part_of_h(stated):
    maps = reduced(noisy(radiating(START)), t_ad=T_AD, surroundings=stated)
    assert maps.h == pytest.approx(H, rel=0.01)
    assert (np.abs(maps.h - H) < maps.h_total_error).all()
    assert said(maps) == {}


def test_the_lateral_correction_takes_the_fourth_power_off_too():
    # Pixels so wide that no heat crosses them, as none does in these frames.
    maps = reduced(noisy(radiating(START)), t_ad=T_AD, surroundings=START, lateral=True, pixel=0.1)
    assert maps.h == pytest.approx(H, rel=0.01)


def test_stated_surroundings_are_taken_off_where_tad_is_fitted_and_narrow_the_total():
    frames = noisy(radiating(35.0))
    stated, unstated = (reduced(frames, surroundings=each) for each in (35, None))
    assert_removed(stated)
    assert np.nanmedian(stated.t_ad) == pytest.approx(T_AD, abs=0.1)
    assert errors(unstated)[0] > 0.05
    assert (np.abs(unstated.h - H) < unstated.h_total_error).mean() > 0.99
    assert np.median(stated.h_total_error / unstated.h_total_error) < 0.7


def test_the_total_error_follows_the_effusivity_as_h_does():
    exact = dict.fromkeys(("thickness", "gain", "offset", "air", "radiation", "heat_capacity"), 0)
    stated = Uncertainties(conductivity=0.1, **exact)
    maps = reduced(noisy(stepped(), sigma=0.005), t_ad=T_AD, uncertainties=stated)
    assert maps.h_total_error / maps.h == pytest.approx(np.expm1(0.05), rel=0.02)
    assert next(iter(maps.budget)) == "wall properties"


def test_an_offset_and_a_gain_between_camera_and_air_are_fitted_once():
    frames = noisy(START + 0.3 + 1.006 * (T_AD - START) * under_air())
    maps = reduced(frames, air=AIR)
    assert maps.h == pytest.approx(H, rel=0.006)
    assert said(maps) == {}


@pytest.mark.parametrize("scale", [0.9, 1 - 0.15 * X / 55])
@pytest.mark.parametrize("option", ["fit", None])
def test_a_tad_that_is_a_share_of_the_air_is_found_said_or_not(scale, option):
    maps = reduced(noisy(START + scale * (T_AD - START) * under_air()), air=AIR, air_scale=option)
    assert_removed(maps)
    assert maps.t_ad == pytest.approx(START + scale * (T_AD - START), abs=0.6)
    assert list(said(maps)) == ["air-disagrees"] * (option is None)
    if option:
        assert 0.92 < np.mean(np.abs(maps.air_scale - scale) < maps.air_scale_error) < 0.98


def film(coolant):
    """The coolant steps at the onset, and the mainstream rises slowly."""
    rise = (1 - ETA) * (T_AD - START) * under_air() + ETA * (coolant - START) * step(
        H, TIME - ONSET
    )
    return noisy(START + rise), np.where(TIME > ONSET, coolant, START)


@pytest.mark.parametrize("temperature", [START, 5.0])
def test_one_run_gives_h_and_film_effectiveness(temperature):
    frames, coolant = film(temperature)
    maps = reduced(frames, air=AIR, coolant=coolant)
    assert_removed(maps)
    assert maps.effectiveness == pytest.approx(ETA, abs=0.02)
    assert 0.92 < np.mean(np.abs(maps.effectiveness - ETA) < maps.effectiveness_error) < 0.98
    assert said(maps) == {}


@pytest.mark.parametrize("temperature", [START, 5.0, 40.0])
def test_the_total_error_of_effectiveness_holds_with_imperfect_sensors(temperature):
    frames, coolant = film(temperature)
    found = []
    for seed in range(12):
        random = np.random.default_rng([2, seed])
        gain, *offsets = random.normal(0, [0.0025, 0.1, 0.1, 0.1])  # the default uncertainties
        air, jet = np.array([AIR, coolant]) + random.normal(np.c_[offsets[1:]], 0.05, (2, 240))
        read = START + offsets[0] + (1 + gain) * (frames - START)
        found.append(reduced(read, air=air, coolant=jet, surroundings="same"))
    misses = np.abs([each.effectiveness - ETA for each in found])
    totals = np.array([each.effectiveness_total_error for each in found])
    assert np.mean(misses < totals) > 0.9
    assert np.median(totals) < 0.025 and np.median(misses, axis=(1, 2)).max() < 0.015
    assert [said(each) for each in found] == [{}] * 12


def test_cool_walls_pass_for_a_film_at_the_walls_temperature_and_its_total_error_holds_them():
    total = H + 4 * 0.96 * 5.67e-8 * 305**3  # radiation, linear between the plate and the room
    frames = noisy(START + H / total * (1 - ETA) * (T_AD - START) * under_air(total))
    unstated, stated = (
        reduced(frames, air=AIR, coolant=START + 0 * TIME, surroundings=each)
        for each in (None, START)
    )
    assert np.median(unstated.effectiveness - ETA) > 0.05
    assert np.mean(np.abs(unstated.effectiveness - ETA) < unstated.effectiveness_total_error) > 0.95
    assert stated.effectiveness == pytest.approx(ETA, abs=0.02)


def test_the_total_error_of_the_air_scale_holds_a_gain_that_it_cannot_see():
    frames = noisy(START + 1.004 * 0.9 * (T_AD - START) * under_air())
    stated = Uncertainties(gain=0.005, offset=0, air=0, lag=0, radiation=0)
    maps = reduced(frames, air=AIR, air_scale="fit", uncertainties=stated)
    miss = np.abs(maps.air_scale - 0.9)
    assert np.mean(miss < maps.air_scale_error) < 0.9 < np.mean(miss < maps.air_scale_total_error)
    by_two_gains = np.sqrt(maps.air_scale_total_error**2 - maps.air_scale_error**2)
    assert by_two_gains == pytest.approx(0.9 * 0.005 * 2**0.5, rel=0.05)


def test_a_run_that_cannot_tell_h_from_effectiveness_says_so():
    frames = noisy(START + (T_AD - START) * (1 - 0.03 * ETA) * under_air())
    maps = reduced(frames, air=AIR, coolant=START + 0.97 * (AIR - START))
    assert "effectiveness-unclear" in said(maps)
    with pytest.raises(InputError, match="as warm as the air"):
        reduced(frames, air=AIR, coolant=AIR)


def test_a_slow_heater_that_was_not_logged_is_fitted():
    maps = reduced(film(START)[0])
    assert_removed(maps)
    assert numbers(said(maps)["slow-rise"])[0] == pytest.approx(AIR_TAU, rel=0.02)


@TAD
@pytest.mark.parametrize("jump", [-0.4, 0.3 + 0.4 * (X / 55) ** 2], ids=["even", "vignetted"])
def test_a_shutters_freeze_and_jump_are_named_and_removed(given, jump):
    frames = noisy(stepped() + jump * (TIME >= 17)[:, None, None])
    frames[136:142] = frames[135]
    maps = reduced(frames, **given)
    assert_removed(maps)
    assert covered(maps) > 0.9
    assert numbers(said(maps)["frames-repeated"]) == [6, 17]
    assert numbers(said(maps)["camera-jump"]) == pytest.approx([np.mean(jump), 17.75], abs=0.06)
    assert [event.time for event in maps.trace.events] == [17, 17.75]


def test_frames_that_all_come_twice_count_once():
    maps = reduced(np.repeat(noisy(stepped())[::2], 2, axis=0), t_ad=T_AD)
    assert 0.93 < covered(maps) < 0.97 and list(said(maps)) == ["frames-repeated"]


def test_lost_frames_without_stamps_get_their_time_back():
    maps = reduced(np.delete(noisy(stepped()), [50, 51, 90, 170], axis=0), t_ad=T_AD)
    assert maps.h == pytest.approx(H, rel=0.004)
    assert numbers(said(maps)["frames-lost"])[:2] == [4, 6.125]


@TAD
@pytest.mark.parametrize(
    ("moves", "words"),
    [
        (
            {"across": -0.9 * (TIME >= 14), "down": 1.2 * (TIME >= 14)},
            "jolt of 1.5\\d pixels at 14 s",
        ),
        ({"down": 1.5 * np.maximum(TIME - ONSET, 0) / 27}, "creep of 1.[45]"),
        ({"turn": 0.03 * (TIME >= 9)}, "jolt of 1.1\\d pixels at 9 s"),
    ],
    ids=["jolt", "creep", "turn"],
)
def test_motion_is_named_and_the_map_stays_on_the_first_frames_pixels(given, moves, words):
    frames = noisy(moving(**moves))
    frames[:, 20, 10] = 0
    maps = reduced(frames, **given)
    assert_removed(maps)
    assert re.search(words, said(maps)["motion"])
    assert maps.reason[20, 10] == Reason.DEAD


def test_a_vibration_is_named_and_removed():
    frames = noisy(moving(across=0.6 * np.sin(17 * TIME) * (TIME > ONSET)))
    maps = reduced(frames, t_ad=T_AD)
    assert_removed(maps)
    assert re.search("vibration of 0.4[1-4]", said(maps)["motion"])


@TAD
def test_the_map_ends_where_the_heater_went_off(given):
    maps = reduced(noisy(stepped() - (T_AD - START) * step(H, TIME - 24)), **given)
    assert_removed(maps)
    assert 23 < numbers(said(maps)["heater-off"])[0] <= 24


@pytest.mark.parametrize("h", [H, np.full_like(H, 90)], ids=["varied", "even"])
def test_wander_counts_in_the_interval(h):
    found = [reduced(noisy(stepped(h) + wander(seed), seed)) for seed in range(12)]
    assert np.mean([covered(each, h) for each in found]) > 0.85  # two standard errors of 12 runs


def test_a_steady_drift_is_measured_and_a_patch_removes_any(tmp_path):
    drift = 0.3 * TIME[:, None, None] / TIME[-1]
    maps = reduced(noisy(stepped() + drift))
    assert_removed(maps)
    assert numbers(said(maps)["camera-drift"])[0] == pytest.approx(0.3, abs=0.03)
    even = np.where((X < 12) & (Y < 12), 0, 90.0)
    np.save(tmp_path / "frames.npy", noisy(stepped(even) + drift + wander(0, 0.1)))
    options = {"wall": WALL, "fps": 8, "onset": ONSET, "unheated": "0,0,11,11"}
    maps = heatstep.map_file(tmp_path / "frames.npy", **options, region="5,5,50,40")
    assert np.count_nonzero(maps.valid) == 46 * 36 - 7 * 7
    assert abs(errors(maps, 90)[0]) < 0.01 and errors(maps, 90)[1] < 0.03


def test_a_wall_that_starts_warmer_inside_is_named():
    maps = reduced(noisy(stepped(t_ad=T_AD + 50 / H)), t_ad=T_AD)
    assert maps.h == pytest.approx(H, rel=0.005)
    assert numbers(said(maps)["uneven-start"])[0] == pytest.approx(50, abs=3)


def test_the_command_reads_a_coolant_and_a_mask(tmp_path):
    frames, coolant = film(10.0)
    np.save(tmp_path / "frames.npy", frames)
    np.save(tmp_path / "mask.npy", X > 20)
    air = write_table(tmp_path / "air.csv", {"time_s": TIME, "main_C": AIR, "jet_C": coolant})
    options = {"wall": WALL, "fps": 8, "onset": ONSET, "air": air, "coolant_column": "jet_C"}
    maps = heatstep.map_file(tmp_path / "frames.npy", **options, mask=tmp_path / "mask.npy")
    np.testing.assert_array_equal(maps.valid, X > 20)
    assert maps.effectiveness[X > 20] == pytest.approx(ETA[X > 20], abs=0.02)


def test_each_pixel_of_a_sphere_is_reduced_as_one():
    """With u = r·T a sphere is a flat wall with h less k/R, until the heat nears its centre."""
    radius, less = 0.012, H - 0.2 / 0.012
    frames = noisy(START + (T_AD - START) * H / less * step(less, TIME - ONSET))
    wall = Wall.parse("k=0.2,rho=1200,cp=1250:12mm", shape=f"sphere:r={radius}m")
    maps = heatstep.reduce_frames(TIME, frames, wall, onset=ONSET, t_ad=T_AD)
    assert maps.h == pytest.approx(H, rel=0.004)
