"""Removes lateral conduction from a crystals' map, which has only a moment of each history.

It seeks the h under which the 3-D plate has, at each pixel's indication, the temperature that the
1-D map gave it. Conduction blurs h, so this sharpens: only detail that is clear of the noise is
sharpened, and the rest stays as it was measured.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count

import numpy as np
from scipy.ndimage import distance_transform_edt, map_coordinates, uniform_filter
from scipy.special import erf

from heatstep.arrays import BoolArray, FloatArray
from heatstep.conduction.plate import Plate
from heatstep.maps.crystals.heating import Heating
from heatstep.maps.crystals.surface_table import SurfaceTable
from heatstep.maps.filling import filled
from heatstep.maps.infrared.streaming import Images, Progress
from heatstep.maps.masks import usual
from heatstep.maps.spectrum import from_modes, signal_share, to_modes, wavenumbers
from heatstep.records.caution import Caution

_MOST_CELLS = 90_000
_FIRST_ROUNDS, _MOST_ROUNDS = 2, 15
_DAMPING = 0.8
_SETTLED = 1e-3  # in log h, at all but a few cells
_UNSETTLED = 5e-3
_LARGEST_STEP = 0.5  # in log h
_MOMENTS = 40
_LEAST_NOISE = 3e-4  # in log h
_NOISE_MARGIN = 2.0  # on its power, which one draw gives only roughly
_DOUBT = 0.04  # of the correction, for detail that the noise hid
_REACH = 1.5  # of √(αt)
_COARSEST = 0.5  # of √(αt)


@dataclass(frozen=True, eq=False)
class Removal:
    """The corrected `log_h`, the `variance` that it adds, and how many pixels conduction spans."""

    log_h: FloatArray
    variance: FloatArray
    reach: FloatArray
    cautions: list[Caution]

    def near_unknown(self, is_open: bool) -> BoolArray:
        """Within reach of a stretch with no h, where a guess stood in for it."""
        holes = np.isnan(self.log_h)
        width = max(usual(self.reach) / 2, 1.5)
        wide = np.asarray(distance_transform_edt(holes)) > width
        near = np.zeros_like(holes)
        if wide.any():
            near |= np.asarray(distance_transform_edt(~wide)) <= self.reach + width
        if is_open:
            inside = np.asarray(distance_transform_edt(np.pad(np.ones_like(holes), 1)))
            near |= inside[1:-1, 1:-1] <= self.reach
        return near


def remove_lateral(
    heating: Heating,
    table: SurfaceTable,
    log_h: FloatArray,
    times: FloatArray,
    scatter: FloatArray,
    pixel: float,
    has_coarse_colour: bool = False,
    progress: Progress | None = None,
) -> Removal:
    """`log_h` and `times` are (band, y, x), NaN where unknown. `scatter` is a draw of the noise."""
    valid = np.isfinite(log_h[0])
    diffusivity = max(layer.material.diffusivity for layer in heating.wall.layers)
    onset = _first_felt(heating)
    depth = np.sqrt(diffusivity * np.maximum(np.fmax.reduce(times) - onset, 0))
    factor = math.ceil(math.sqrt(valid.size / _MOST_CELLS))
    cell, usual_depth = factor * pixel, usual(depth)
    coarse_h, coarse_times = (np.array([_cells(e, factor) for e in a]) for a in (log_h, times))
    holes = np.isnan(coarse_h[0])
    measured = _filled(_mean(coarse_h), holes)
    noise = np.nan_to_num(_cells(np.where(valid, scatter, np.nan), factor))

    x = np.maximum(wavenumbers(holes.shape, cell) * usual_depth, 1e-6)
    blur = np.sqrt(np.pi) * erf(x) / (2 * x)  # what a 1-D map keeps of each mode
    power = uniform_filter(to_modes(noise) ** 2, 9) + _LEAST_NOISE**2
    is_seen = np.ones(holes.shape, bool)
    if has_coarse_colour:  # finer modes hold only echoes of the coarse ones
        down, across = (math.ceil(factor * size / 2) for size in holes.shape)
        is_seen[down:] = is_seen[:, across:] = False

    def share_of(modes: Images) -> FloatArray:
        share = np.where(is_seen, signal_share(modes, _NOISE_MARGIN * power), 0).astype(float)
        share[0, 0] = 1
        return share

    def misfit(guess: FloatArray) -> FloatArray:
        plate = _plate_log_h(heating, table, guess, cell, coarse_times)
        if progress:
            progress(1 - 0.8 ** next(rounds))
        return _filled(_mean(coarse_h - plate), holes)

    def step(guess: FloatArray, missed: FloatArray) -> FloatArray:
        modes = share * to_modes(missed) / blur - (1 - share) * to_modes(guess)
        return np.asarray(from_modes(modes))

    share, rounds = share_of(to_modes(measured)), count(1)
    guess = from_modes(share * to_modes(measured)).astype(float)
    guess, missed, _ = _settle(guess, misfit(guess), misfit, step, ~holes, _FIRST_ROUNDS)
    # The blur is not linear, and can cancel a mode that is there. A rough h shows which.
    share = np.maximum(share, share_of(blur * to_modes(guess) + to_modes(missed)))
    guess, missed, left = _settle(guess, missed, misfit, step, ~holes, _MOST_ROUNDS)
    change = _pixels(guess + missed - measured, factor, valid.shape)
    # The noise that the filter let through was sharpened too.
    added = from_modes(to_modes(noise) * share * (1 / blur - 1))
    variance = uniform_filter(added * (added + 2 * noise), 15).clip(0) + left**2
    cautions = []
    if left > _UNSETTLED:
        message = (
            f"The lateral correction still moved h by {100 * left:.1f} % in its last round, which "
            "is counted in the errors. Check --pixel, and look for sharp false edges in the map."
        )
        cautions.append(Caution("lateral-unsettled", message))
    if factor > 1 and cell > _COARSEST * usual_depth:
        message = (
            f"Lateral conduction was solved on cells of {1e3 * cell:.2g} mm, so finer detail is "
            "not corrected. Crop the video to the part that matters."
        )
        cautions.append(Caution("lateral-coarse", message))
    return Removal(
        _mean(log_h) + change,
        _pixels(variance, factor, valid.shape).clip(0) + (_DOUBT * change) ** 2,
        _REACH * depth / pixel,
        cautions,
    )


def _settle(
    guess: FloatArray,
    missed: FloatArray,
    misfit: Callable[[FloatArray], FloatArray],
    step: Callable[[FloatArray, FloatArray], FloatArray],
    known: BoolArray,
    rounds: int,
) -> tuple[FloatArray, FloatArray, float]:
    """A better guess, its misfit, and how far their sum moved last.

    The blur varies over the map, so plain steps would overshoot in some places and crawl in
    others. Anderson's mixing of all the steps so far does neither.
    """
    guesses, steps, moved = [], [], math.inf
    for _ in range(rounds):
        guesses.append(guess.ravel())
        steps.append(step(guess, missed).ravel())
        past_guesses, past_steps = np.diff(guesses, axis=0).T, np.diff(steps, axis=0).T
        mix = np.linalg.lstsq(past_steps, steps[-1], rcond=1e-6)[0]
        move = _DAMPING * (steps[-1] - past_steps @ mix) - past_guesses @ mix
        before = guess + missed
        guess = guess + move.reshape(guess.shape).clip(-_LARGEST_STEP, _LARGEST_STEP)
        missed = misfit(guess)
        moved = float(np.percentile(np.abs(guess + missed - before)[known], 99))
        if moved < _SETTLED:
            break
    return guess, missed, moved


def _plate_log_h(
    heating: Heating, table: SurfaceTable, log_h: FloatArray, cell: float, times: FloatArray
) -> FloatArray:
    """What a 1-D reduction would make of the plate's temperature at these times (band, y, x)."""
    start, last = table.knots[0], np.nanmax(times)
    knots = heating.knots()
    knots = knots[: np.searchsorted(knots, last) + 1]
    wanted = start + np.geomspace(np.nanmin(times) - start, knots[-1] - start, _MOMENTS)
    samples = np.unique(np.searchsorted(knots, wanted).clip(2, len(knots) - 1))
    samples = np.append(samples[0] - 1, samples)
    rises = Plate(heating.wall, np.exp(log_h), cell, knots, heating.rise.at(knots)).rise(samples)
    # The part due to lateral conduction is smooth in time, whatever the air does.
    for rise, moment in zip(rises, knots[samples], strict=True):
        rise -= table.rise(log_h, np.array(moment))
    place = np.interp(np.nan_to_num(times), knots[samples], np.arange(len(samples)))
    cells = np.broadcast_arrays(place, *np.indices(log_h.shape))
    target = table.rise(log_h, times) + map_coordinates(rises, cells, order=1, mode="nearest")
    found = log_h + 0 * times
    with np.errstate(all="ignore"):
        for _ in range(4):
            move = (target - table.rise(found, times)) / table.by_log_h(found, times)
            found += move.clip(-_LARGEST_STEP, _LARGEST_STEP)
    return found


def _first_felt(heating: Heating) -> float:
    """When the air first gets a fifth of the way."""
    time, rise = heating.rise
    return float(time[np.argmax(np.abs(rise) >= np.abs(rise).max() / 5)])


def _mean(bands: FloatArray) -> FloatArray:
    counts = np.isfinite(bands).sum(axis=0)
    return np.asarray(np.nansum(bands, axis=0) / np.where(counts, counts, np.nan))


def _filled(image: FloatArray, holes: BoolArray) -> FloatArray:
    return np.asarray(filled(np.nan_to_num(image)[None], holes | np.isnan(image), False)[0], float)


def _cells(image: FloatArray, factor: int) -> FloatArray:
    """The mean of each square's known pixels."""
    padded = np.pad(image, [(0, -size % factor) for size in image.shape], "symmetric")
    squares = padded.reshape(len(padded) // factor, factor, -1, factor).transpose(1, 3, 0, 2)
    return _mean(squares.reshape(factor**2, *squares.shape[2:]))


def _pixels(cells: FloatArray, factor: int, shape: tuple[int, ...]) -> FloatArray:
    if factor == 1:
        return cells
    places = (np.indices(shape) + 0.5) / factor - 0.5
    return np.asarray(map_coordinates(cells, places, order=3, mode="reflect"), float)
