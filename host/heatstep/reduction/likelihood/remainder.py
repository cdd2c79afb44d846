"""The parts of the surface's rise that the linear model leaves out."""

from dataclasses import replace

import numpy as np

from heatstep.arrays import FloatArray
from heatstep.conduction.convolution import Convolution
from heatstep.conduction.crank_nicolson import Mesh
from heatstep.physics.radiation import radiant_flux
from heatstep.records.series import Series
from heatstep.reduction.experiment.surroundings import stated_temperature
from heatstep.reduction.likelihood.fit import Fit
from heatstep.reduction.likelihood.transfer import Transfer

_STEPS = 200
_CELLS = 30
_FARTHEST_T_AD = 20  # times the surface's rise


def nonlinear_rise(fit: Fit) -> FloatArray:
    """What the curve of T⁴, a natural back face and a wandering bath add to the readings."""
    case, model, settings = fit.case, fit.model, fit.case.settings
    is_radiating = model.doubt("radiation") or model.doubt("cool walls")
    if not (is_radiating or case.fluid or settings.wall.back == "natural"):
        return np.zeros(len(case.time))
    time = fit.onset + (case.time[-1] - fit.onset) * np.linspace(0, 1, _STEPS) ** 2
    convolution = Convolution(time)
    state = model.doubts.state(model.scores[None])
    transfer = Transfer(settings, model.exchange, convolution.nodes, state)
    back_h = float(np.expm1(fit.parameters[1])) if "h_back" in model.bounds else None
    to_face, to_reading = transfer.from_flux(fit.h, back_h)

    drive = model.drive(fit.parameters, time)
    if case.air is None and settings.t_ad is None:
        # A record too short to fix Tad may fit one whose fourth power would swamp everything.
        farthest = _FARTHEST_T_AD * abs(case.departure.rise)
        drive = np.clip(drive, -farthest, farthest)
    wander = np.zeros(_STEPS)
    if case.fluid and settings.t_ad is not None:
        wander = _local_means(case.fluid, time) - settings.t_ad
    rise = np.interp(time, case.time, fit.curve) - fit.initial
    if settings.sensor_delay:
        rise += convolution.respond(fit.h * (to_face - to_reading)[None], drive[None])[0, 0]
    flux = fit.h * wander + _radiation_left_out(fit, time, rise, drive, wander)
    for index, pace in enumerate(model.exchange.paces):
        if warming := model.doubt("warming walls", index):
            walls = convolution.respond(1 / (1 + pace * convolution.nodes[None]), drive[None])[0, 0]
            flux -= warming * _beyond_linear(fit, walls)
    added = convolution.respond(to_reading[None], flux[None])[0, 0]
    if settings.wall.back == "natural":
        wall, drive = settings.wall, drive + flux / fit.h
        # The mesh's own error cancels in the difference.
        added += Mesh(wall, _CELLS, case.initial).surface_rise(fit.h, time, drive)
        added -= Mesh(replace(wall, back=0.0), _CELLS).surface_rise(fit.h, time, drive)
    return Series(time, added).at(case.time)


def _radiation_left_out(
    fit: Fit, time: FloatArray, rise: FloatArray, drive: FloatArray, wander: FloatArray
) -> FloatArray:
    model, emissivity = fit.model, fit.case.settings.emissivity
    exchange, start = model.exchange, np.asarray(fit.true_initial)
    flux = model.doubt("cool walls") * _beyond_linear(fit, rise)
    walls = stated_temperature(fit.case, time, start + drive + wander)
    if walls is not None:
        linear = exchange.coefficient * (exchange.follows * drive - rise)
        flux += model.doubt("radiation") * (radiant_flux(start + rise, walls, emissivity) - linear)
    return flux


def _beyond_linear(fit: Fit, rise: FloatArray) -> FloatArray:
    """What T⁴ adds to the gain of a body so far above the initial temperature, per W/m²K."""
    start = np.asarray(fit.true_initial)
    gain = radiant_flux(start + rise, start, fit.case.settings.emissivity)
    return gain / (fit.model.exchange.initial or 1) + rise


def _local_means(fluid: Series, time: FloatArray) -> FloatArray:
    """The fluid averaged around each time, so that no sample's noise stands out."""
    edges = np.concatenate([time[:1], (time[1:] + time[:-1]) / 2, time[-1:]])
    areas = np.diff(fluid.time) * (fluid.values[1:] + fluid.values[:-1]) / 2
    inside = np.clip(edges, fluid.time[0], fluid.time[-1])
    sums = np.diff(np.interp(inside, fluid.time, np.append(0, np.cumsum(areas))))
    spans = np.diff(inside)
    return np.asarray(np.divide(sums, spans, out=fluid.at(time), where=spans > 0))
