"""Tad at the end of a run whose air was measured."""

import math

import numpy as np

from heatstep.arrays import FloatArray
from heatstep.records.interval import Interval
from heatstep.records.noise import COVERAGE, FINEST_READING, stream_sigma
from heatstep.reduction.likelihood.fit import Fit

_FINAL_SHARE = 0.05


def final_t_ad(fit: Fit, end: float = np.inf) -> tuple[Interval, FloatArray]:
    """Tad over the last twentieth of the run, less the sensors' errors, and its gradient."""
    case, model = fit.case, fit.model
    end = min(end, case.time[-1])
    streams = [each for each in (case.air or case.fluid, case.coolant) if each]
    mixed = model.value(fit.parameters, "effectiveness") if case.coolant else 0.0
    scale = math.exp(model.value(fit.parameters, "air_scale")) if "air_scale" in model.names else 1
    rises, variance = [], 0.0
    slopes: dict[str, float] = {}
    for label, stream, share in zip(("air", "coolant"), streams, (1 - mixed, mixed), strict=False):
        time, values = stream.where(stream.time <= end)
        count = max(int(np.sum(time > end - _FINAL_SHARE * (end - fit.onset))), 3)
        variance += (scale * share * stream_sigma(values)) ** 2 / count
        read = float(values[-count:].mean()) - model.doubt(f"{label} offset") - fit.true_initial
        rises.append(scale * read * math.exp(-model.doubt(f"{label} gain")))
        slopes |= {f"{label} offset": -share, f"{label} gain": -share * rises[-1]}
    rise = rises[0] + mixed * (rises[-1] - rises[0])
    by_name = {"initial": 1 - scale, "air_scale": rise, "effectiveness": rises[-1] - rises[0]}
    gradient: FloatArray = np.array(
        [by_name.get(name, 0.0) for name in model.names]
        + [slopes.get(each.name, 0.0) * each.width / COVERAGE for each in model.doubts.free]
    )
    variance += fit.quick_noise_variance(fit.fitted_influence(gradient))
    error = max(COVERAGE * math.sqrt(variance), FINEST_READING)
    value = fit.true_initial + rise
    return Interval(value, value - error, value + error), gradient
