"""The uncertainty budget: each source's effect on h at 95 %, combined in quadrature."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from heatstep.physics.radiation import radiant_coefficient
from heatstep.physics.wall import Wall
from heatstep.reduction.baseline import air_mismatch
from heatstep.reduction.corrections import absorbed_flux
from heatstep.reduction.estimate import Estimate
from heatstep.reduction.result import Interval, log_sides
from heatstep.reduction.settings import Uncertainties

SHAPE = "shape of Tad"
UNKNOWN_BACK_H = 5.0  # W/m²K: a bare face in a still room, by convection and radiation
_NUDGE = 1e-2
_DRIFT_RATES = (0.1, 1, 3, 10, 30)  # time constants in the run: from a ramp to nearly a step
_UNKNOWN_ONCE_CORRECTED = 0.2


def systematic_shares(estimate: Estimate) -> dict[str, float]:
    """Each source but noise, as a share of h."""
    fit, settings = estimate.fit, estimate.fit.case.settings
    stated = settings.uncertainties
    # A known initial temperature stays put when the readings move, and so does a known Tad.
    by_offset = float(estimate.by_surface.sum())
    by_gain = float(estimate.by_surface @ (fit.curve - fit.initial))
    properties, thickness = wall_shares(
        settings.wall, stated, lambda wall: estimate.shift(replace(settings, wall=wall))
    )
    shares = {
        "wall properties": properties,
        "thickness": thickness,
        "back face": _back_share(estimate),
        "sensor gain": by_gain * stated.gain,
        "sensor offset": by_offset * max(stated.offset, abs(air_mismatch(fit))),
        "sensor lag": _lag_share(estimate),
        "air temperature": estimate.by_air * stated.air,
        "radiation": _radiation_share(estimate),
        SHAPE: estimate.shape_share,
        "method": estimate.method_bias,
    }
    if stated.drift:
        shares["sensor drift"] = _by_drift(estimate) * stated.drift
    return {source: abs(share) for source, share in shares.items()}


def total_interval(h: Interval, shares: dict[str, float]) -> Interval:
    """`h` widened by the shares. They add to each side in ln h, so the low end stays positive."""
    systematic = math.hypot(*shares.values())
    down, up = (math.hypot(side, systematic) for side in log_sides(h))
    return Interval(
        h.value,
        h.value * math.exp(-down) if down < 50 else -math.inf,
        h.value * math.exp(up) if up < 50 else math.inf,
    )


def wall_shares(
    wall: Wall, stated: Uncertainties, shift: Callable[[Wall], float]
) -> tuple[float, float]:
    """Of the properties and of the thickness. `shift` is the change in ln h on another wall."""

    def slope(index: int, **changes: Any) -> float:
        layers = list(wall.layers)
        layers[index] = replace(layers[index], material=replace(layers[index].material, **changes))
        return shift(replace(wall, layers=tuple(layers))) / _NUDGE

    properties, thicknesses = [], []
    for index, material in enumerate(layer.material for layer in wall.layers):
        by_conductivity = slope(index, conductivity=material.conductivity * (1 + _NUDGE))
        by_capacity = slope(index, density=material.density * (1 + _NUDGE))
        properties += [
            by_conductivity * _either(stated.conductivity, material.conductivity_uncertainty),
            by_capacity * _either(stated.heat_capacity, material.heat_capacity_uncertainty),
        ]
        # A layer acts through L/k and ρcL alone, so a thicker one is a denser, poorer conductor.
        thicknesses.append((by_capacity - by_conductivity) * stated.thickness)
    return math.hypot(*properties), math.hypot(*thicknesses)


def _back_share(estimate: Estimate) -> float:
    settings = estimate.fit.case.settings
    wall = settings.wall
    if wall.back == "fit" or math.isinf(wall.back_h):
        return 0.0

    def shift(back_h: float) -> float:
        return estimate.shift(replace(settings, wall=replace(wall, back=back_h)))

    # An assumed face may be bare after all, and a stated h is taken as good to a half.
    doubt = _either(settings.uncertainties.back, wall.back_h / 2 or UNKNOWN_BACK_H)
    # Natural convection has no one h to add to, so the doubt is counted from an insulated face.
    return shift(wall.back_h + doubt) - (shift(0.0) if wall.back == "natural" else 0.0)


def _by_drift(estimate: Estimate) -> float:
    """Per kelvin of an error that grows from the onset and stays or fades, at its worst pace."""
    since = np.maximum(estimate.fit.case.time - estimate.fit.onset, 0)
    x = np.outer(_DRIFT_RATES, since / since[-1])
    shapes = np.vstack([-np.expm1(-x), x * np.exp(-x)])
    return float(np.abs(shapes @ estimate.by_surface / shapes.max(axis=1)).max())


def _lag_share(estimate: Estimate) -> float:
    settings = estimate.fit.case.settings
    factor = 1 + settings.uncertainties.lag
    longer = [
        replace(settings, sensor_lag=settings.sensor_lag * factor),
        replace(settings, air_lag=settings.air_lag * factor),
    ]
    return math.hypot(*(estimate.shift(other) for other in longer if other != settings))


def _radiation_share(estimate: Estimate) -> float:
    fit, settings = estimate.fit, estimate.fit.case.settings
    stated = settings.uncertainties.radiation
    if settings.surroundings is None:
        # Walls that the same air heats lie, at most, about as far from the surface as Tad does.
        mean = float(np.mean(estimate.curves.surface))
        return (
            _either(stated, 1) * radiant_coefficient(mean, settings.emissivity) / estimate.h.value
        )
    radiated = absorbed_flux(settings, estimate.curves.surface)
    convected = estimate.h.value * (estimate.curves.t_ad - estimate.curves.surface)
    after = estimate.curves.time > fit.onset
    ratio = np.abs(radiated[after]).sum() / np.abs(convected[after]).sum()
    return _either(stated, _UNKNOWN_ONCE_CORRECTED) * float(ratio)


def _either(stated: float | None, default: float) -> float:
    return default if stated is None else stated
