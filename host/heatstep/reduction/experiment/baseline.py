"""What the samples before the onset say about the wall's starting state."""

from typing import NamedTuple

import numpy as np

from heatstep.records.noise import FINEST_READING, Noise, stream_sigma
from heatstep.reduction.experiment.case import FEWEST_BASELINE, Case

_SIGNIFICANT = 4.0  # standard deviations


class Mismatch(NamedTuple):
    """Air minus surface in kelvin, and its standard error."""

    value: float
    error: float


def baseline_drift(case: Case, onset: float, noise: Noise) -> float:
    """The surface's change across its baseline in kelvin, or 0 if noise could explain it."""
    time, values = case.surface.where(case.time < onset)
    if len(time) < 2 * FEWEST_BASELINE:
        return 0.0
    centred = time - time.mean()
    influence = centred / (centred @ centred) * (time[-1] - time[0])
    drift = float(influence @ values)
    # A drifting wall also spoils the fit, which would inflate the fit's own noise estimate.
    if noise.structure:
        variance = stream_sigma(values) ** 2 * influence @ influence
    else:
        variance = noise.variance(influence)
    return drift if abs(drift) > _SIGNIFICANT * variance**0.5 else 0.0


def air_mismatch(case: Case, onset: float) -> Mismatch | None:
    """None unless air and wall were both seen at rest together."""
    if case.air is None or case.fluid is not None:
        return None
    air, surface = (each.values[each.time < onset] for each in (case.air, case.surface))
    if min(len(air), len(surface)) < FEWEST_BASELINE:
        return None
    variance = sum(max(each.var(), stream_sigma(each) ** 2) / len(each) for each in (air, surface))
    error = max(float(np.sqrt(variance)), FINEST_READING)
    return Mismatch(float(air.mean() - surface.mean()), error)
