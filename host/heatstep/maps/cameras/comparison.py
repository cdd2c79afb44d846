"""Liquid crystals against an infrared camera, on one plate.

After Brack, Poser and von Wolfersdorf, "A comparison between transient heat transfer measurements
using TLC and IR thermography": in h, and in the time and temperature of the indication.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from heatstep.arrays import FloatArray
from heatstep.errors import InputError
from heatstep.maps.result import Maps
from heatstep.records.caution import Caution

_EARLY = 10.0  # s: they found the two to agree for later indications


@dataclass(frozen=True, eq=False)
class Indication:
    """`elapsed` is an image of the time from the onset to the band's peak."""

    temperature: float
    initial: float
    elapsed: FloatArray


@dataclass(frozen=True, eq=False, kw_only=True)
class Comparison:
    """Each difference is the infrared less the crystals, and that in h is a share of theirs.

    `within` is the fraction of pixels that differ by less than their joint error from noise.
    """

    crystals: Maps
    infrared: Maps
    indication: Indication
    h_difference: FloatArray
    within: float
    time_difference: FloatArray | None
    temperature_difference: FloatArray | None
    warnings: tuple[Caution, ...]


def compare(
    crystals: Maps,
    infrared: Maps,
    indication: Indication,
    frames: Iterable[tuple[float, FloatArray]] | None = None,
) -> Comparison:
    """All on the same pixels. `frames` are the infrared's, with their times from the onset."""
    if crystals.h.shape != infrared.h.shape:
        raise InputError("The maps differ in size. Give each one's registration with --camera.")
    both = crystals.valid & infrared.valid
    if not both.any():
        raise InputError("No point of the plate has an h in both maps. Check each --camera.")
    gap = infrared.h - crystals.h
    within = np.abs(gap) <= np.hypot(crystals.h_error, infrared.h_error)
    late, warm = (None, None) if frames is None else _at_indication(frames, indication)
    return Comparison(
        crystals=crystals,
        infrared=infrared,
        indication=indication,
        h_difference=gap / crystals.h,
        within=float(within[both].mean()),
        time_difference=None if late is None else np.where(both, late, np.nan),
        temperature_difference=None if warm is None else np.where(both, warm, np.nan),
        warnings=tuple(_cautions(crystals, infrared, indication.elapsed[both])),
    )


def _at_indication(
    frames: Iterable[tuple[float, FloatArray]], indication: Indication
) -> tuple[FloatArray, FloatArray]:
    """The infrared's indication is all the time spent short of the band.

    Noise would bring a first crossing early, but it adds as much to this as it takes away.
    """
    due, sign = indication.elapsed, np.sign(indication.temperature - indication.initial)
    short, warm = np.zeros_like(due), np.full_like(due, np.nan)
    then, before = 0.0, np.full_like(due, sign * (indication.initial - indication.temperature))
    for now, frame in frames:
        if now <= 0:
            continue
        beyond = sign * (frame - indication.temperature)
        beyond = np.where(np.isnan(beyond), before, beyond)
        low, high = np.minimum(before, beyond), np.maximum(before, beyond)
        short += (now - then) * (-low / np.maximum(high - low, 1e-12)).clip(0, 1)
        is_due = (then < due) & (due <= now)
        share = (due[is_due] - then) / (now - then)
        warm[is_due] = sign * (before[is_due] * (1 - share) + beyond[is_due] * share)
        then, before = now, beyond
    return np.where(before > 0, short - due, np.nan), warm


def _cautions(crystals: Maps, infrared: Maps, elapsed: FloatArray) -> Iterable[Caution]:
    if crystals.wall != infrared.wall:
        yield Caution(
            "walls-differ",
            f"The crystals were reduced on {crystals.wall} and the infrared on {infrared.wall}, or "
            "with another back face. Reduce both with one wall.",
        )
    if crystals.is_lateral != infrared.is_lateral:
        yield Caution(
            "lateral-differs",
            "Lateral conduction was removed from one map only. Use --lateral for both or neither.",
        )
    if (early := float(np.mean(elapsed < _EARLY))) > 0.5:
        yield Caution(
            "early-indication",
            f"{100 * early:.0f} % of the pixels indicate within {_EARLY:g} s, where an error in "
            "the onset or a slow air sensor parts the methods. A smaller step in the air helps.",
        )
