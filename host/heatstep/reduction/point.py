"""The way in to every point method."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from heatstep.errors import InputError, suggest
from heatstep.keywords import taking
from heatstep.physics.wall import Wall, parse_depth
from heatstep.records.cleaning import as_series
from heatstep.records.series import Series
from heatstep.reduction.budget import advice, ranked
from heatstep.reduction.cautions import (
    back_face_cautions,
    disagreement,
    fits_as_well,
    likelihood_cautions,
    record_cautions,
)
from heatstep.reduction.classical.running import CLASSICAL, classical, refuse_other_bodies
from heatstep.reduction.estimate import Estimate
from heatstep.reduction.experiment.case import Case, prepare
from heatstep.reduction.experiment.settings import SURROUNDINGS, Conditions, Settings, Uncertainties
from heatstep.reduction.likelihood.intervals import maximum_likelihood
from heatstep.reduction.likelihood.remainder import table_cautions
from heatstep.reduction.likelihood.search import best_fit
from heatstep.reduction.result import Curves, Result

SURFACE_ONLY = "mle-surface-only"
BY_LIKELIHOOD = ("mle", SURFACE_ONLY)
METHODS = ("mle", *CLASSICAL)


@taking(Conditions)
def reduce(
    time: ArrayLike,
    surface: ArrayLike,
    wall: Wall,
    *,
    method: str = "mle",
    air: ArrayLike | None = None,
    coolant: ArrayLike | None = None,
    depth: float | str = 0.0,
    surroundings: ArrayLike | str | None = None,
    uncertainties: Uncertainties | None = None,
    **conditions: Any,
) -> Result:
    """h and Tad from a surface's history. Raises InputError, with the cause, if it gives no h.

    Tad(t) is the measured `air`, a known `t_ad`, or else fitted in the shape `drive`. Quantities
    are numbers here, in seconds and °C.

    time: of each sample, in seconds.
    surface: in °C, with NaN for a lost sample.
    wall: its layers and back face.
    method: mle, two-temperature, crank-nicolson, cook-felderman or duhamel.
    air: in °C, on `time`.
    coolant: in °C, on `time`, which makes it a film-cooling run.
    depth: the sensor's, in metres, or as "0.7mm", "centre" or "back".
    surroundings: what the wall exchanges radiation with: a temperature or a history in °C, "air"
        for walls that follow the air, or "same" for walls like itself.
    uncertainties: at 95 %, of the wall and the sensors.
    """
    stated, measured = _surroundings(time, surroundings)
    settings = Settings(
        wall=wall,
        depth=parse_depth(depth),
        surroundings=stated,
        uncertainties=uncertainties or Uncertainties(),
        **{name: value for name, value in conditions.items() if value is not None},
    )
    if method == "all":
        raise InputError(f"reduce() gives one result. Call it for each of: {', '.join(METHODS)}.")
    check_method(method)
    case = prepare(
        as_series(time, surface, "surface"),
        None if air is None else as_series(time, air, "air"),
        None if coolant is None else as_series(time, coolant, "coolant"),
        settings,
        measured,
    )
    return Reduction("surface", case, None if air is None else "air").result(method)


def _surroundings(
    time: ArrayLike, given: ArrayLike | str | None
) -> tuple[float | str | None, Series | None]:
    """The surroundings as the settings state them, and their history if that is what was given."""
    if isinstance(given, str) and given not in SURROUNDINGS:
        raise InputError(f'Unknown surroundings "{given}". {suggest(given, SURROUNDINGS)}')
    if isinstance(given, str | None):
        return given, None
    if np.ndim(given):
        return "measured", as_series(time, given, "surroundings'")
    return float(np.asarray(given)), None


def check_method(method: str) -> None:
    if method not in (*METHODS, "all"):
        raise InputError(f'Unknown method "{method}". {suggest(method, (*METHODS, "all"))}')


class Reduction:
    """Every method's result for one surface channel. They share one likelihood fit."""

    def __init__(self, channel: str, case: Case, air: str | None = None) -> None:
        self._channel, self._case, self._air = channel, case, air

    def result(self, method: str) -> Result:
        if method == "mle":
            return self._finish(method, self._likely)
        refuse_other_bodies(self._case)
        return self._finish(method, classical(method, self._likely))

    def cross_checked(self) -> Result:
        """The likelihood's result, with a warning if the surface alone disagrees with it."""
        result = self.result("mle")
        if self.surface_only is None or self._likely.fit.contradictions:
            return result
        if not self._case.settings.is_step and fits_as_well(result, self.surface_only):
            return result
        return replace(
            result, warnings=(*result.warnings, *disagreement(result, self.surface_only))
        )

    @cached_property
    def surface_only(self) -> Result | None:
        """The cross-check that ignores the measured air, if there is air and it finds an h."""
        if self._case.air is None:
            return None
        try:
            return self._finish(
                SURFACE_ONLY, maximum_likelihood(best_fit(self._case.without_air()))
            )
        except InputError:
            return None

    @cached_property
    def _likely(self) -> Estimate:
        return maximum_likelihood(best_fit(self._case))

    def _finish(self, method: str, estimate: Estimate) -> Result:
        fit, wall = estimate.fit, self._case.settings.wall
        shares = estimate.shares
        warnings = [*record_cautions(estimate), *estimate.cautions, *table_cautions(fit)]
        if method not in CLASSICAL:
            warnings += likelihood_cautions(estimate)
        if method not in CLASSICAL or not CLASSICAL[method].is_semi_infinite:
            warnings += back_face_cautions(estimate, shares["back face"])
        follows_air = CLASSICAL[method].follows_t_ad if method in CLASSICAL else method == "mle"
        curves, sigma = estimate.curves, fit.noise.sigma
        if whole := fit.case.whole:
            fitted = Series(fit.case.time, fit.curve).at(whole.time)
            sigma = float(np.std(whole.values - fitted))
            if method not in CLASSICAL:
                curves = Curves(*whole, fit.t_ad(whole.time), fitted)
        weakest, sentence = advice(fit, estimate.h, estimate.h_total, shares) or (None, None)
        return Result(
            channel=self._channel,
            method=method,
            h=estimate.h,
            h_total=estimate.h_total,
            t_ad=estimate.t_ad,
            t_ad_total=estimate.t_ad_total,
            initial=fit.initial,
            onset=fit.onset,
            sigma=sigma,
            biot=wall.biot(estimate.h.value),
            fourier=wall.fourier(estimate.end - fit.onset),
            warnings=tuple(warnings),
            budget=ranked(fit, estimate.h, shares),
            wall=wall,
            curves=curves,
            h_hessian=estimate.extras.get("h_hessian"),
            effectiveness=estimate.extras.get("effectiveness"),
            h_back=estimate.extras.get("h_back"),
            air_scale=estimate.extras.get("air_scale"),
            advice=sentence,
            advice_source=weakest,
            air=self._air if follows_air else None,
        )
