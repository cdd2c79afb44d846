"""What a sleeve's history means for the readings of its head."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from heatstep.arrays import FloatArray, IntArray
from heatstep.records.caution import Caution
from heatstep_shared import codes

SETTLING = 30.0  # s in band, for the sensor's package to come to one temperature
_SHORTEST_BASELINE = 5.0  # s
_BRIEF = 10.0  # s out of band, as at a hard step, that are not worth a warning
_SLIGHT = 1.0  # K from the set point, the same
_MARGIN = 3.0  # K between a suggested set point and where the air alone takes the head
_LEAST_MARGIN = 1.0  # K, the same, where the limit leaves no more
_BELOW_LIMIT = 10.0  # K that a suggested set point leaves for a hotter run
_HIGHEST_SET_POINT = 60  # °C, above which the thermal cut-out ages
_USUAL_HEATER = {"limit": 60.0, "tests_supply": True}
_AIR_OR_STUCK = (
    "Either the air is too hot for it or its heater is stuck on: run `heatstep doctor` before you "
    "change any setting."
)
_FAULT_CURES = {
    codes.STUCK_HEATER: "Its heater was stuck on: replace that heater's MOSFET.",
    codes.OVER_TEMPERATURE: f"It passed its limit. {_AIR_OR_STUCK}",
}


def cure_for_overpowered(hottest_die: float, heater: Mapping[str, Any]) -> str:
    """`heater` is the heater channel's settings. Older firmware takes a stuck heater for air."""
    if not heater.get("tests_supply"):
        return _AIR_OR_STUCK
    highest = min(math.floor(heater["limit"] - _BELOW_LIMIT), _HIGHEST_SET_POINT)
    set_point = min(math.ceil(hottest_die + _MARGIN), highest)
    if set_point < hottest_die + _LEAST_MARGIN:
        return (
            "The air holds it too near its limit for a warmer sleeve: use cooler air, shield the "
            "head from the flow, or fit a wider strap."
        )
    return f"The air overpowers it, and its heater is not stuck: raise set_point to {set_point} °C."


def usable_from(time: FloatArray, states: IntArray, onset: float | None) -> float:
    """Before this, the head was warming up and its readings are off by kelvins."""
    if np.isin(states, (codes.OFF, codes.STEP_TEST)).all():
        return -math.inf
    # A failed read or a brief overshoot does not unsettle it.
    warming = np.isin(states, (codes.OFF, codes.WARMING)) & (time < (onset or math.inf))
    if onset is None:
        warming &= np.cumsum(states == codes.IN_BAND) == 0
    if not warming.any():
        return -math.inf
    settled = float(time[warming][-1]) + SETTLING
    return settled if onset is None else min(settled, onset - _SHORTEST_BASELINE)


def sleeve_cautions(
    name: str,
    time: FloatArray,
    states: IntArray,
    die: FloatArray,
    onset: float | None,
    heater: Mapping[str, Any] = _USUAL_HEATER,
) -> tuple[Caution, ...]:
    start = usable_from(time, states, None) if onset is None else onset
    during = time >= start
    outside = during & (states != codes.IN_BAND) & np.isfinite(die)
    held = die[states == codes.IN_BAND]
    farthest = np.abs(die[outside] - np.median(held)).max(initial=0) if len(held) else math.inf
    seconds = outside.sum() / 10
    cautions = []
    if seconds > _BRIEF or (seconds and farthest > _SLIGHT):
        cure = _cure(states[outside], die[outside], held, heater)
        message = (
            f'The sleeve of "{name}" was out of band for {seconds:.0f} s of the run, at '
            f"{die[outside].min():.1f} to {die[outside].max():.1f} °C, so its readings may drift. "
        )
        cautions.append(Caution("sleeve-out-of-band", message + cure))
    if (
        onset is not None
        and (states[(time < onset) & (time > onset - SETTLING)] == codes.WARMING).any()
    ):
        message = (
            f'The sleeve of "{name}" was still warming in the {SETTLING:g} s before the onset, '
            "so its first readings may be off. Wait for it next time."
        )
        cautions.append(Caution("sleeve-not-settled", message))
    return tuple(cautions)


def _cure(states: IntArray, die: FloatArray, held: FloatArray, heater: Mapping[str, Any]) -> str:
    """From the readings out of band, and the die temperatures `held` in it."""
    for fault, cure in _FAULT_CURES.items():
        if fault in states:
            return cure
    # The board's answer stands only for the temperatures at which it gave it.
    cleared = die[states == codes.OVERPOWERED]
    if len(cleared) and die.max() < cleared.max() + _SLIGHT:
        return cure_for_overpowered(float(die.max()), heater)
    if len(cleared) or (len(held) and die.max() > held.max() + _SLIGHT):
        return _AIR_OR_STUCK
    return "Look at the run's events for the cause."
