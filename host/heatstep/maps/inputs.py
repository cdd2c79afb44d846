"""Checks a sequence's times, air and settings, and finds its onset."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from heatstep.arrays import BoolArray, FloatArray
from heatstep.errors import InputError, suggest
from heatstep.maps.drive import Drive, shares_along
from heatstep.maps.infrared.streaming import Frames, Images, chunks
from heatstep.maps.masks import usual
from heatstep.maps.result import Reason
from heatstep.physics.radiation import BLACK_PAINT_EMISSIVITY
from heatstep.physics.wall import Wall
from heatstep.records.cleaning import as_series, increasing_times, valid_samples
from heatstep.records.onset import find_departure
from heatstep.records.series import Series
from heatstep.reduction.experiment.air import onset_of
from heatstep.reduction.experiment.baseline import Mismatch
from heatstep.reduction.experiment.settings import SURROUNDINGS, Uncertainties
from heatstep.reduction.point import reduce

FEWEST_FRAMES = 5
MOST_FRAMES = 200_000
MOST_PIXELS = 25_000_000
_PATCHES = 64
_LEAST_CONTRAST = 0.005  # of the air's change


@dataclass(frozen=True, eq=False, kw_only=True)
class MapTest:
    """What is known of an infrared test, as `reduce_frames` describes it. `initial` is flat."""

    wall: Wall
    onset: float | None = None
    initial: FloatArray | None = None
    streams: tuple[Series, ...] = ()
    places: ArrayLike | None = None
    axis: str = "x"
    t_ad: float | None = None
    coolant: Series | None = None
    air_scale: str | None = None
    surroundings: Series | str | None = None
    emissivity: float = BLACK_PAINT_EMISSIVITY
    uncertainties: Uncertainties = field(default_factory=Uncertainties)
    lateral: bool = False
    pixel: float | None = None
    edges: str = "insulated"
    region: BoolArray | None = None
    unheated: BoolArray | None = None
    seeks_end: bool = True

    def __post_init__(self) -> None:
        check_wall(self.wall)
        check_pixel(self.pixel, self.lateral)
        is_known = bool(self.streams) or self.t_ad is not None
        for is_wrong, problem in (
            (
                self.lateral and self.wall.shape,
                "Lateral conduction is worked out for a flat wall only.",
            ),
            (
                self.streams and self.t_ad is not None,
                "Give either the air temperature or a known Tad, not both.",
            ),
            (
                not math.isfinite((self.t_ad or 0) + (self.onset or 0)),
                "The onset and Tad must be finite numbers.",
            ),
            (
                self.edges not in ("insulated", "open"),
                f'The edges are insulated or open, not "{self.edges}".',
            ),
            (
                self.air_scale not in (None, "fit"),
                f'The air\'s scale can only be "fit", not "{self.air_scale}".',
            ),
            (
                self.air_scale and not is_known,
                "There is no air temperature to scale. Give it with --air.",
            ),
            (
                self.coolant and not self.streams,
                "A coolant temperature needs the mainstream's too. Give it with --air.",
            ),
            (
                self.coolant and self.air_scale,
                "One run can't tell the air's scale from a film's effectiveness. "
                "Leave --air-scale out.",
            ),
            (
                not 0 < self.emissivity <= 1,
                f"An emissivity lies between 0 and 1, unlike {self.emissivity:g}.",
            ),
        ):
            if is_wrong:
                raise InputError(problem)
        if self.coolant and self.streams:
            time, air = self.streams[0]
            if np.abs(self.coolant.at(time) - air).mean() < _LEAST_CONTRAST * np.ptp(air):
                raise InputError(
                    "The coolant is as warm as the air, so this run can't tell the effectiveness. "
                    "For h alone, leave the coolant out."
                )

    @property
    def is_measured(self) -> bool:
        return bool(self.streams)

    @property
    def fits(self) -> str:
        """What is found at each pixel beside h."""
        if self.coolant or self.air_scale:
            return "effectiveness" if self.coolant else "air_scale"
        return "" if self.streams or self.t_ad is not None else "t_ad"

    @property
    def logged_until(self) -> float:
        return min((float(each.time[-1]) for each in self.streams), default=math.inf)


def check_wall(wall: Wall) -> None:
    if not isinstance(wall, Wall):
        raise InputError('The wall must be a Wall, like Wall.parse("perspex:20mm").')
    wall.refuse_table("A map")
    if isinstance(wall.back, str):
        raise InputError(
            f'A map takes a back face that is adiabatic, fixed or an h, not "{wall.back}".'
        )


def check_pixel(pixel: float | None, lateral: bool) -> None:
    if lateral and pixel is None:
        raise InputError("Removing lateral conduction needs a pixel's size, like --pixel 0.4mm.")
    if pixel is not None and not 1e-7 <= pixel <= 0.1:
        raise InputError(f"A pixel's size in metres lies from 1e-7 to 0.1, and is not {pixel:g}.")


def frame_times(time: ArrayLike, frames: Frames) -> FloatArray:
    shape = tuple(frames.shape)
    times = as_series(time, time, "frame").time
    if len(shape) != 3 or shape[0] != len(times) or not all(shape):
        raise InputError(
            f"The frames must be an array (time, y, x) with one frame for each of the {len(times)} "
            f"times, and not of shape {shape}."
        )
    if shape[0] > MOST_FRAMES or shape[1] * shape[2] > MOST_PIXELS:
        raise InputError(
            f"A sequence may have {MOST_FRAMES:,} frames of {MOST_PIXELS:,} pixels at most."
        )
    if not np.isfinite(times).all():
        raise InputError("Every frame needs a finite time.")
    return increasing_times(times)


def air_streams(air: ArrayLike | None, time: ArrayLike) -> tuple[Series, ...]:
    """From one history, or one column for each thermocouple."""
    if air is None:
        return ()
    columns = np.asanyarray(air).T if np.ndim(air) == 2 else [air]
    return tuple(valid_samples(as_series(time, each, "air"), "air") for each in columns)


def surroundings_of(given: ArrayLike | str | None, time: ArrayLike) -> Series | str | None:
    if isinstance(given, str) and given not in SURROUNDINGS:
        raise InputError(f'Unknown surroundings "{given}". {suggest(given, SURROUNDINGS)}')
    if isinstance(given, str | None):
        return given
    history = as_series(time if np.ndim(given) else [0], np.ravel(given), "surroundings'")
    return valid_samples(history, "surroundings'")


def initial_image(initial: ArrayLike | None, shape: tuple[int, ...]) -> FloatArray | None:
    """Flat, or one value for the whole frame."""
    if initial is None:
        return None
    try:
        values = np.asarray(initial, float)
        return np.broadcast_to(values, shape).ravel() if values.size > 1 else values.ravel()
    except (TypeError, ValueError):
        raise InputError(
            f"The initial temperature is a number, or an image of shape {shape}."
        ) from None


def mask_image(mask: ArrayLike | None, shape: tuple[int, ...], label: str) -> BoolArray | None:
    if mask is None:
        return None
    if np.shape(mask) != shape:
        raise InputError(
            f"The {label} must be an image of the frames' shape {shape}, not {np.shape(mask)}."
        )
    if not (image := np.nan_to_num(np.asarray(mask, float)) != 0).any():
        raise InputError(f"The {label} holds no pixel.")
    return np.asarray(image)


def onset_of_test(test: MapTest, time: FloatArray, sample: Images) -> float:
    """As given, from the air, or else by fitting a step to a sample (frame, pixel)."""
    onset = test.onset
    if onset is None and test.streams:
        streams = [*test.streams, *filter(None, [test.coolant])]
        onset = onset_of([(each, find_departure(each)) for each in streams])
    elif onset is None:
        try:
            onset = reduce(
                time, _typical(sample.astype(float)), test.wall, drive="step", until=time[-1]
            ).onset
        except InputError as error:
            raise InputError(
                f"The onset can't be found, so give it with --onset. {error}"
            ) from None
    if (count := np.count_nonzero(time > onset)) < FEWEST_FRAMES:
        raise InputError(
            f"Too few frames: {count} follow the onset at {onset:g} s, and a map needs at least "
            f"{FEWEST_FRAMES}. Check --onset and the frame rate."
        )
    return float(onset)


def typical_history(frames: Frames) -> FloatArray:
    """The mean of some pixels that change nearly the most."""
    stride = frames.shape[1] * frames.shape[2] // (16 * _PATCHES) | 1
    some = np.concatenate([chunk[:, ::stride].copy() for _, chunk in chunks(frames)]).astype(float)
    return _typical(some[:, np.isfinite(some).mean(axis=0) > 0.75])


def _typical(some: FloatArray) -> FloatArray:
    third = max(len(some) // 3, 1)
    change = np.abs(np.nan_to_num(some[-third:] - some[:third]).mean(axis=0))
    # Pixels that change alike have a like h, so their mean is one such curve.
    alike = np.argsort(change)[int(0.85 * len(change)) : int(0.95 * len(change)) + 1]
    if not len(alike):
        raise InputError("No pixel of the frames has a temperature.")
    return np.asarray(some[:, alike].mean(axis=1))


def drive_of(
    test: MapTest,
    time: FloatArray,
    onset: float,
    level: float,
    mean: FloatArray,
    shape: tuple[int, ...],
) -> Drive:
    """`level` is the wall's usual temperature before the onset, and `mean` its usual history."""
    streams, start, baseline = test.streams, onset, None
    logged = [*streams, *filter(None, [test.coolant])]
    if streams and test.onset is None:  # the air then acts throughout, so a rough onset is harmless
        start = min(onset, max(time[0], *(each.time[0] for each in logged)))
    for stream in logged:
        check_cover(stream, start, time[-1])
    before = [each.values[(each.time < onset) & (each.time >= time[0])] for each in streams]
    if streams and len(at_rest := np.concatenate(before)) >= 3:
        baseline = Mismatch(float(at_rest.mean()), float(at_rest.std() / len(at_rest) ** 0.5))
    if test.t_ad is not None:
        streams = (Series(np.array([start, time[-1]]), np.full(2, float(test.t_ad))),)
    shares = np.ones((len(streams), 1))
    if len(streams) > 1:
        at = np.asarray([] if test.places is None else test.places, float).ravel()
        if len(np.unique(at[np.isfinite(at)])) != len(streams) or test.axis not in ("x", "y"):
            raise InputError(f"{len(streams)} air temperatures need as many places along x or y.")
        shares = shares_along(at, np.indices(shape)[1 if test.axis == "x" else 0].ravel())
    return Drive(
        wall=test.wall,
        time=time,
        start=start,
        onset=onset,
        level=level if test.initial is None else usual(test.initial),
        surface=float(mean[time > onset].mean()),
        streams=tuple(each.starting_at(start) for each in streams),
        shares=shares,
        is_measured=test.is_measured,
        fits=test.fits,
        coolant=test.coolant and test.coolant.starting_at(start),
        surroundings=test.surroundings,
        emissivity=test.emissivity,
        baseline=baseline,
    )


def check_cover(stream: Series, start: float, end: float) -> None:
    slack = 3 * float(np.median(np.diff(stream.time))) if len(stream.time) > 2 else 0.0
    if stream.time[0] > start + slack or stream.time[-1] < end - slack:
        raise InputError(
            f"The air runs from {stream.time[0]:g} to {stream.time[-1]:g} s, and the frames "
            f"need it from {start:g} to {end:g} s. Check that they share one clock."
        )


def no_fit(reason: NDArray[np.integer]) -> InputError:
    cause = {
        Reason.DEAD: "are missing or never change. Check the file",
        Reason.SATURATED: "are saturated. Widen the camera's range, or use --until",
        Reason.UNHEATED: "show no transient. Check that the heater fired in these frames",
        Reason.EDGE: "are near an open edge. End earlier with --until",
    }.get(
        Reason(int(np.bincount(reason, reason != Reason.OUTSIDE).argmax())),
        "fit no h. Check the units, the onset and Tad",
    )
    return InputError(f"No pixel gives an h: most {cause}.")
