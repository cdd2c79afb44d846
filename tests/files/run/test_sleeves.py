import numpy as np
import pytest

from heatstep.files.run.sleeves import sleeve_cautions, usable_from
from heatstep_shared import codes

TIME = np.arange(3000) / 10
WARMED = np.where(TIME < 25, codes.WARMING, codes.IN_BAND)


def cautions(states, die=35.0, onset=100.0, **heater):
    heater = {"limit": 60, "tests_supply": True} | heater
    found = sleeve_cautions("ir", TIME, states, die * np.ones_like(TIME), onset, heater)
    return {each.code: each.message for each in found}


@pytest.mark.parametrize(("onset", "start"), [(100, 54.9), (None, 54.9), (40, 35)])
def test_readings_count_from_30_s_after_warming_but_keep_a_baseline(onset, start):
    assert usable_from(TIME, WARMED, onset) == pytest.approx(start)


def test_firing_before_the_sleeve_has_settled_is_warned_of():
    assert list(cautions(WARMED)) == []
    assert list(cautions(WARMED, onset=40)) == ["sleeve-not-settled"]


@pytest.mark.parametrize(
    ("seconds", "die", "warns"), [(5, 35.5, False), (15, 35.5, True), (2, 36.5, True)]
)
def test_a_sleeve_that_is_long_or_far_out_of_band_is_warned_of(seconds, die, warns):
    is_out = (TIME > 100) & (100 + seconds >= TIME)
    found = cautions(np.where(is_out, codes.OUT_OF_BAND, WARMED), np.where(is_out, die, 35))
    assert ("sleeve-out-of-band" in found) == warns


def test_an_overpowered_sleeve_gets_a_set_point_above_where_the_air_took_it():
    found = cautions(
        np.where(TIME > 150, codes.OVERPOWERED, WARMED), np.where(TIME > 150, 41.2, 35)
    )
    assert "set_point to 45 °C" in found["sleeve-out-of-band"]


@pytest.mark.parametrize(
    ("later", "dies", "heater", "cure"),
    [
        (codes.OVERPOWERED, (52, 52), {}, "too near its limit"),
        (codes.OVERPOWERED, (62, 62), {"limit": 80}, "too near its limit"),
        (codes.OVERPOWERED, (41, 41), {"tests_supply": False}, "heatstep doctor"),
        (codes.OUT_OF_BAND, (41, 45), {}, "heatstep doctor"),
        (codes.STUCK_HEATER, (41, 41), {}, "stuck on: replace"),
    ],
    ids=["near the limit", "near the cut-out", "older firmware", "hotter since", "stuck since"],
)
def test_no_set_point_is_advised_that_is_unsafe_or_might_hide_a_stuck_heater(
    later, dies, heater, cure
):
    stages = [TIME > 250, TIME > 150]
    states = np.select(stages, [later, codes.OVERPOWERED], WARMED)
    message = cautions(states, np.select(stages, dies[::-1], 35), **heater)["sleeve-out-of-band"]
    assert cure in message
    assert "set_point" not in message


def test_a_head_that_was_never_heated_is_used_whole_and_warned_of():
    off = np.full(len(TIME), codes.OFF)
    assert usable_from(TIME, off, 100) < 0
    assert list(cautions(off, 20)) == ["sleeve-out-of-band"]
