"""A map of h made dimensionless: Nu and St at each pixel's film temperature, and Re."""

from dataclasses import replace

import numpy as np

from heatstep.arrays import FloatArray
from heatstep.errors import InputError
from heatstep.maps.loggers import LoggedAir
from heatstep.maps.result import Maps, Trace
from heatstep.physics.air import STANDARD_PRESSURE, Air
from heatstep.records.series import Series
from heatstep.reduction.experiment.air import clock_offset
from heatstep.reduction.experiment.velocity import velocity
from heatstep.reduction.flow.free_stream import FreeStream, averaging_times
from heatstep.workflows.options.cameras import MapJob
from heatstep.workflows.reading import read_input


def with_flow(maps: Maps, job: MapJob, air: LoggedAir) -> Maps:
    """With Nu if the job has a length, St if it has a speed, and Re if it has both."""
    length, stated = job.scales.length, job.stated.uncertainties
    if (length is None and job.air.stated.velocity is None) or not maps.valid.any():
        return maps
    if maps.trace is None:
        if length is None:  # the speed was given to correct the air
            return maps
        raise InputError("These maps hold no history to give a film temperature. Drop --length.")
    time = averaging_times(maps.onset, maps.trace.time[-1])
    stream, pressure = _free_stream(job, air, time)
    speed, errors = stream.speed, stream.errors(stated)

    t_ad = _mean_t_ad(maps, air, time)
    heated = Air(float(np.nanmedian(t_ad)), pressure)
    static = t_ad - heated.wall_recovery * speed**2 / (2 * heated.specific_heat)
    film = np.where(maps.valid, (static + _mean_surface(maps, maps.trace, time)) / 2, np.nan)
    usual = Air(float(np.nanmedian(film)), pressure)
    conductivity, capacity = _properties(film, pressure)

    of_h = (np.nan * maps.h if maps.h_total_error is None else maps.h_total_error) / maps.h
    flow = {"film_temperature": usual.temperature, "pressure": pressure, "prandtl": usual.prandtl}
    if length:
        nusselt = maps.h * length / conductivity
        error = nusselt * np.hypot(of_h, errors.nusselt)
        maps = replace(maps, nusselt=nusselt, nusselt_total_error=error)
        flow["length"] = length
    if speed > 0:
        stanton = maps.h / (capacity * speed)
        error = stanton * np.hypot(of_h, errors.stanton)
        maps = replace(maps, stanton=stanton, stanton_total_error=error)
        flow["velocity"] = speed
        if length:
            flow["reynolds"] = reynolds = usual.reynolds(speed, length)
            flow["reynolds_total_error"] = reynolds * errors.reynolds
    if_compressible = (
        f"St and Re take its density at {pressure / 1e3:.0f} kPa, so give the static pressure "
        "there as --pressure."
    )
    warnings = (*maps.warnings, *stream.cautions(usual, if_compressible))
    return replace(maps, film_temperature=film, flow=flow, warnings=warnings)


def check_flow(job: MapJob) -> None:
    if job.scales.pressure and job.scales.length is None and job.air.stated.velocity is None:
        raise InputError("--pressure is for Nu, St and Re. Add --length or --velocity.")


def _free_stream(job: MapJob, air: LoggedAir, time: FloatArray) -> tuple[FreeStream, float]:
    """With its pressure."""
    request, speed = replace(job.air.stated, pressure=job.scales.pressure), None
    if job.air.air is not None:
        record = read_input(job.air.air, job.reading)
        given = job.air.air_offset
        offset = clock_offset(record, None if isinstance(given, str) else given, "--air-offset")
        request, stream = request.over(record.settings), air.streams[0]
        speed = velocity(record, request, Series(stream.time - offset, stream.values))
        time = time - offset
    elif isinstance(request.velocity, float):
        speed = Series(np.zeros(1), np.array([request.velocity]))
    free = FreeStream() if speed is None else FreeStream.over(speed, time)
    return free, request.pressure or STANDARD_PRESSURE


def _mean_t_ad(maps: Maps, air: LoggedAir, time: FloatArray) -> FloatArray:
    """Over `time`. The map holds the last Tad, which measured air may have been slow to reach."""
    if not air.streams:
        return maps.t_ad
    history = np.mean([each.at(time) for each in air.streams], axis=0)
    scale = 1.0 if maps.air_scale is None else maps.air_scale
    if maps.effectiveness is not None:
        scale = 1 - maps.effectiveness
    return np.asarray(maps.t_ad + scale * (history.mean() - history[-len(time) // 100 :].mean()))


def _mean_surface(maps: Maps, trace: Trace, time: FloatArray) -> FloatArray:
    """Over `time`. It is smooth in h and Tad, so the traced pixels give it for all the others."""
    # Near enough the fraction of a step that the surface reaches, which keeps a wild h in range.
    reach = maps.h / (maps.h + np.nanmedian(maps.h))
    terms = np.stack([np.ones_like(reach), reach, reach**2, reach**3], axis=-1)
    apart = (maps.t_ad - np.nanmedian(maps.t_ad))[..., None]
    terms = np.concatenate([terms, apart * terms[..., :2]], axis=-1)
    histories = trace.fitted.reshape(len(trace.time), -1).T
    curves = (Series(trace.time, each).where(np.isfinite(each)) for each in histories)
    means = np.array([each.at(time).mean() if len(each.time) else np.nan for each in curves])
    traced = terms[np.ix_(trace.rows, trace.columns)].reshape(len(means), -1)
    known = np.isfinite(means + traced.sum(axis=1))
    if not known.any():  # the valid pixels all lie between the traced ones
        return np.full_like(reach, _mean_of(Series(trace.recorded, trace.mean), time))
    centre = means[known].mean()
    weights = np.linalg.lstsq(traced[known], means[known] - centre, rcond=1e-5)[0]
    spread = np.ptp(means[known])
    return np.asarray(centre + np.clip(terms @ weights, -2 * spread, 2 * spread))


def _mean_of(series: Series, time: FloatArray) -> float:
    return float(series.where(np.isfinite(series.values)).at(time).mean())


def _properties(film: FloatArray, pressure: float) -> tuple[FloatArray, FloatArray]:
    """k and ρ·cp at each pixel."""
    table = np.unique(np.nanquantile(film, np.linspace(0, 1, 200)).clip(-200))
    airs = [Air(each, pressure) for each in table.tolist()]
    conductivity = np.interp(film, table, [each.conductivity for each in airs])
    capacity = np.interp(film, table, [each.density * each.specific_heat for each in airs])
    return conductivity, capacity
