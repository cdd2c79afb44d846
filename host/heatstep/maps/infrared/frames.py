"""Maps of h and Tad from an infrared sequence."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from heatstep.arrays import BoolArray, FloatArray
from heatstep.maps import inputs, masks
from heatstep.maps.cautions import balance_cautions, film_cautions, fit_cautions
from heatstep.maps.infrared.every_pixel import EveryPixel, Pixels
from heatstep.maps.infrared.streaming import Frames, Progress
from heatstep.maps.infrared.survey.errors import shared_errors
from heatstep.maps.infrared.survey.steadying import Steadied
from heatstep.maps.infrared.survey.whole_frame import FrameSurvey, Surveyed
from heatstep.maps.inputs import MapTest
from heatstep.maps.result import Maps, Reason, Trace
from heatstep.physics.radiation import BLACK_PAINT_EMISSIVITY
from heatstep.physics.wall import Wall
from heatstep.records.caution import Caution
from heatstep.records.noise import COVERAGE
from heatstep.records.record import Event
from heatstep.records.series import Series
from heatstep.reduction.experiment.settings import Uncertainties

_EDGE_DEPTHS = 1.5  # of √(αt)
_ACCURACY = 3e-5, 2e-4  # of h: the fit's own, and with lateral conduction removed
_TRACED = 24, 32, 160  # rows, columns and times
_TABLED = 512


def reduce_frames(
    time: ArrayLike,
    frames: Frames,
    wall: Wall,
    *,
    onset: float | None = None,
    initial: ArrayLike | None = None,
    air: ArrayLike | None = None,
    t_ad: float | None = None,
    lateral: bool = False,
    pixel: float | None = None,
    edges: str = "insulated",
    air_time: ArrayLike | None = None,
    air_places: ArrayLike | None = None,
    air_axis: str = "x",
    progress: Progress | None = None,
    coolant: ArrayLike | None = None,
    air_scale: str | None = None,
    surroundings: ArrayLike | str | None = None,
    emissivity: float = BLACK_PAINT_EMISSIVITY,
    uncertainties: Uncertainties | None = None,
    region: ArrayLike | None = None,
    unheated: ArrayLike | None = None,
) -> Maps:
    """Maps of h, from each pixel's whole history.

    Tad is the measured `air`, a known `t_ad`, or else a step of unknown height at each pixel.

    time: of each frame, in seconds.
    frames: (time, y, x) in °C, with NaN for a lost sample. It is read in slices, so it may be a
        mapped file or an HDF5 dataset.
    wall: its layers, back face and shape.
    onset: when the air changed, in seconds. Otherwise estimated.
    initial: the wall's temperature in °C, as a number or an image. Otherwise fitted.
    air: in °C on `air_time`, with a column for each thermocouple.
    t_ad: a constant Tad, in °C.
    lateral: whether to remove lateral conduction, which needs `pixel`.
    pixel: a pixel's side, in metres.
    edges: "insulated", or "open" to mask pixels near them if the plate goes on beyond the frame.
    air_time: in seconds. By default `time`.
    air_places: where each thermocouple stands, in pixels.
    air_axis: "x" or "y", along which they stand.
    progress: called with the fraction of the main pass that is done.
    coolant: in °C on `air_time`, to fit film effectiveness too.
    air_scale: "fit" to take only Tad's shape from the air, and fit its size at each pixel.
    surroundings: what the wall exchanges radiation with: °C, as a number or on `air_time`, "air"
        for walls that follow the air, or "same" for walls like itself.
    emissivity: the surface's, from 0 to 1, for that exchange. The frames are taken as corrected.
    uncertainties: at 95 %, of the wall and the sensors.
    region: an image that is true where an h is wanted.
    unheated: an image that is true on a patch that keeps its temperature, and so shows drift.
    """
    frames = frames if hasattr(frames, "shape") else np.asarray(frames, float)
    times, shape = inputs.frame_times(time, frames), tuple(frames.shape[1:])
    logged = times if air_time is None else air_time
    test = MapTest(
        wall=wall,
        onset=onset,
        initial=inputs.initial_image(initial, shape),
        streams=inputs.air_streams(air, logged),
        places=air_places,
        axis=air_axis,
        t_ad=t_ad,
        coolant=next(iter(inputs.air_streams(coolant, logged)), None),
        air_scale=air_scale,
        surroundings=inputs.surroundings_of(surroundings, logged),
        emissivity=emissivity,
        uncertainties=uncertainties or Uncertainties(),
        lateral=lateral,
        pixel=pixel,
        edges=edges,
        region=inputs.mask_image(region, shape, "region"),
        unheated=inputs.mask_image(unheated, shape, "unheated patch"),
    )
    return fit_frames(times, frames, test, progress).maps


class FittedFrames(NamedTuple):
    """With the corrected history of each pixel that was asked for."""

    maps: Maps
    histories: list[Series]


def fit_frames(
    time: FloatArray,
    frames: Frames,
    test: MapTest,
    progress: Progress | None = None,
    places: tuple[tuple[int, int], ...] = (),
) -> FittedFrames:
    surveyed = FrameSurvey(time, frames, test).run()
    drive, shape = surveyed.drive, tuple(frames.shape[1:])
    rows, columns, when = (
        np.unique(np.linspace(0, size - 1, most).astype(int))
        for size, most in zip((*shape, len(drive.time)), _TRACED, strict=True)
    )
    traced = (rows[:, None] * shape[1] + columns).ravel()
    asked = np.array([y * shape[1] + x for x, y in places], int)
    pixels = EveryPixel(
        surveyed, test, progress, [(when, traced), (np.arange(len(drive.time)), asked)]
    )
    found = pixels.fitted()
    _mask(found.reason, surveyed, test)
    maps = _maps(found, surveyed, test)
    readings, of_places = pixels.watched
    is_valid = maps.valid.ravel()[traced]
    trace = Trace(
        recorded=surveyed.recorded.time,
        mean=surveyed.recorded.values,
        events=tuple(
            Event(at, each.caution.code, each.caution.message)
            for each in surveyed.findings
            for at in each.times
        ),
        time=drive.time[when],
        rows=rows,
        columns=columns,
        readings=np.where(is_valid, readings, np.nan).reshape(-1, len(rows), len(columns)),
        fitted=np.where(is_valid, pixels.curves(traced, when), np.nan).reshape(
            -1, len(rows), len(columns)
        ),
    )
    cautions = [each.caution for each in surveyed.findings if not each.is_noted] + pixels.cautions
    if test.onset is None and not test.is_measured:
        message = f"The onset was estimated as {drive.onset:.4g} s. Give --onset if you know it."
        cautions.insert(0, Caution("onset-estimated", message))
    cautions += film_cautions(maps)
    if test.lateral:
        cautions += balance_cautions(maps, pixels.imbalance(found))
    else:
        excess = masks.usual(np.where(found.reason == 0, found.excess, np.nan))
        cautions += fit_cautions(maps, float(drive.time[-1] - drive.onset), excess, len(drive.time))
    histories = [Series(drive.time, each) for each in of_places.T]
    return FittedFrames(replace(maps, warnings=tuple(cautions), trace=trace), histories)


def _mask(reason: Any, surveyed: Surveyed, test: MapTest) -> None:
    drive, frames = surveyed.drive, surveyed.frames
    if isinstance(frames, Steadied):
        reason[frames.is_dead.ravel()] = Reason.DEAD
        reason[(reason == 0) & frames.is_lost().ravel()] = Reason.EDGE
    if test.lateral and test.edges == "open" and test.pixel:
        near = _near_edges(frames.shape[1:], drive.wall, drive.time[-1] - drive.onset, test.pixel)
        reason[(reason == 0) & near] = Reason.EDGE
    if test.region is not None:
        reason[~test.region.ravel()] = Reason.OUTSIDE
    if test.unheated is not None:
        reason[test.unheated.ravel()] = Reason.OUTSIDE


def _maps(found: Pixels, surveyed: Surveyed, test: MapTest) -> Maps:
    drive, shape, h, reason = surveyed.drive, surveyed.frames.shape[1:], found.h, found.reason
    own = found.h_variance + (h * _ACCURACY[test.lateral]) ** 2
    if surveyed.slip:
        own += np.nan_to_num(np.hypot(*np.gradient(h.reshape(shape))) * surveyed.slip).ravel() ** 2
    reason[(reason == 0) & ~((found.coverage**2 * own < h * h) & (h > 0))] = Reason.NO_FIT
    if reason.all() or surveyed.outcome is None:
        raise inputs.no_fit(reason)
    shared, invalid = shared_errors(surveyed.outcome, test), np.flatnonzero(reason)

    def image(values: FloatArray | float) -> FloatArray:
        values = np.full(len(h), values) if np.size(values) < len(h) else np.asarray(values, float)
        values[invalid] = np.nan
        return values.reshape(shape)

    # The shared errors are smooth in H, so a table is as good as interpolating at each pixel.
    low, high = shared.log_h[0], shared.log_h[-1] + 1e-6
    table = np.linspace(low, high, _TABLED)
    with np.errstate(invalid="ignore"):
        row = ((found.log_total - low) * ((_TABLED - 1) / (high - low))).astype(np.intp)
    common, total, bias = (
        np.interp(table, shared.log_h, each).take(row, mode="clip")
        for each in (COVERAGE * np.sqrt(shared.noise), COVERAGE**2 * shared.total, shared.bias)
    )
    with np.errstate(invalid="ignore", over="ignore", divide="ignore"):
        common *= h
        own *= found.coverage**2
        total += own / (h * h)
        up = np.expm1(np.sqrt(total, out=total) + bias, out=total)
        h_total_error = h * up
        np.maximum(h_total_error, h_total_error / (1 + up) + shared.hidden, out=h_total_error)
        h_error = np.sqrt(np.add(own, common * common, out=own), out=own)
        size_error: Any = 0.0
        if drive.fits:
            size_error = np.sqrt(
                found.coverage**2 * found.size_variance + (found.trade * common / h) ** 2
            )
    sizes: dict[str, Any] = {}
    if drive.fits in ("air_scale", "effectiveness"):
        fitted = found.size - (drive.fits == "air_scale")  # that counts from a scale of 1
        whole = shared.size_error(fitted, found.log_total, size_error)
        parts = {"": found.size, "_error": size_error, "_total_error": whole}
        sizes = {drive.fits + ending: image(each) for ending, each in parts.items()}
    budget = {**shared.budget, "noise": masks.usual(image(h_error)[::3] / h.reshape(shape)[::3])}
    return Maps(
        h=image(h),
        h_error=image(h_error),
        h_common_error=image(common),
        h_total_error=image(h_total_error),
        t_ad=image(found.t_ad),
        t_ad_error=image(size_error * found.kelvin),
        misfit=image(found.misfit),
        flux=image(found.flux),
        reason=reason.reshape(shape),
        onset=drive.onset,
        sigma=math.sqrt(masks.usual(image(found.variance))),
        fourier=drive.wall.fourier(float(drive.time[-1] - drive.onset)),
        pixel=test.pixel,
        is_lateral=test.lateral,
        warnings=(),
        wall=drive.wall,
        budget=dict(sorted(budget.items(), key=lambda item: -item[1])),
        **sizes,
    )


def _near_edges(shape: tuple[int, ...], wall: Wall, elapsed: float, pixel: float) -> BoolArray:
    diffusivity = max(layer.material.diffusivity for layer in wall.layers)
    margin = math.ceil(_EDGE_DEPTHS * math.sqrt(diffusivity * elapsed) / pixel)
    near = np.ones(shape, bool)
    near[margin:-margin, margin:-margin] = False
    return near.ravel()
