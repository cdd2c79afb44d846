"""Checks on a fit that end in a warning, each with what to do about it."""

import math
from collections.abc import Iterator

import numpy as np

from heatstep.records.caution import Caution, Note
from heatstep.records.interval import log_sides
from heatstep.reduction.budget import SHAPE
from heatstep.reduction.contradicted import contradiction
from heatstep.reduction.estimate import Estimate
from heatstep.reduction.experiment.baseline import air_mismatch, baseline_drift
from heatstep.reduction.experiment.case import FEWEST_BASELINE
from heatstep.reduction.experiment.doubts import UNKNOWN_BACK_H, is_within_calibration
from heatstep.reduction.likelihood.contradictions import CONVINCING
from heatstep.reduction.likelihood.fit import Fit
from heatstep.reduction.likelihood.shaped_model import ShapedModel
from heatstep.reduction.result import Result

_ADVISED_SAMPLES = 300  # Cho et al.
_STEADY_WITHIN = 0.005  # Cho et al.
_UNEVEN_START = 0.005  # of the rise
_WIDE = 0.25
_NEGLIGIBLE = 1e-3  # of h
_ONLY_A_CHECK = "This is only a cross-check: quote the result that uses the air."
_USE_WHOLE_RECORD = "Use --method mle, which does not stop at the Fourier limit."
_AIR_ENDS = "That is because the air temperature ends early."
_DISAGREEMENT = 1.5  # combined 95 % intervals
_STILL_AIR_H = 25.0  # W/m²K, the most that natural convection in a gas gives
_METAL = 5.0  # W/mK
_RADIATION_MATTERS = 0.01  # of h, for a fifth of the radiation
_SHARED = ("wall properties", "thickness", "noise")


def record_cautions(estimate: Estimate) -> Iterator[Caution]:
    """The warnings that apply whatever the method."""
    fit, case = estimate.fit, estimate.fit.case
    is_cut_short = estimate.end < case.time[-1]
    if case.unused and not case.ignores_air:
        yield Caution(
            "air-lost",
            f"The air temperature ends at {case.time[-1]:.4g} s, so the surface's last "
            f"{case.unused:.0f} s were not used. Check that sensor and its cable. With --air none, "
            "the whole record is reduced from the surface alone.",
        )
    if case.heater_off is not None:
        yield Caution(
            "heater-off",
            f"The heating or cooling seems to have fallen away soon after {case.heater_off:.4g} s, "
            "so the rest of the record was not used. Give --until to choose the end yourself.",
        )
    if estimate.h.is_open or max(log_sides(estimate.h)) > _WIDE:
        state = "open at an end" if estimate.h.is_open else "very wide"
        cure = "Record for longer, or use a larger step."
        if case.unused:
            cure = _AIR_ENDS
        elif is_cut_short:
            cure = _USE_WHOLE_RECORD
        elif case.ignores_air:
            cure = _ONLY_A_CHECK
        elif case.air is None and not case.settings.is_step:
            cure = "Measure the air, or declare what you know with --drive step or --t-ad."
        yield Caution(
            "interval-open" if estimate.h.is_open else "interval-wide",
            f"The record hardly fixes h: its interval is {state}. {cure}",
        )
    elif estimate.h_total.high == math.inf and not estimate.shares[SHAPE]:
        yield Caution(
            "interval-open",
            "The wall's own resistance hides h, so within the wall's uncertainty h_total is open "
            "above. Measure nearer the face, or use a better conductor.",
        )
    used = np.count_nonzero((case.time > fit.onset) & (case.time <= estimate.end))
    if used < _ADVISED_SAMPLES:
        cure = _USE_WHOLE_RECORD if is_cut_short else "Record for longer or faster."
        yield Caution(
            "few-samples",
            f"Only {used} samples follow the onset, and over {_ADVISED_SAMPLES} are advised. "
            + (_AIR_ENDS if case.unused else cure),
        )
    if case.missing:
        yield Note(
            "missing-samples",
            f"{case.missing} surface samples are empty or flagged and were left out. "
            "If that is many, check the sensor and its cable.",
        )
    if case.spikes:
        yield Note(
            "spikes",
            f"{case.spikes} surface samples were spikes and were left out. "
            "If that is many, look for electrical interference.",
        )
    if fit.contradictions:
        yield contradiction(fit)
    if not case.settings.is_uneven:
        yield from _start_cautions(fit)
    yield from _noise_cautions(fit)


def likelihood_cautions(estimate: Estimate) -> Iterator[Caution]:
    fit, settings = estimate.fit, estimate.fit.case.settings
    if fit.case.assumes_step:
        yield Caution(
            "step-assumed",
            "This body is so thin that its record can't show how quickly Tad changed, so Tad is "
            "taken as a step. If it was one, say so with --drive step. If not, measure the air.",
        )
    yield from _short_of_the_room(estimate)
    if isinstance(fit.model, ShapedModel) and not settings.is_step:
        cure = _ONLY_A_CHECK if fit.case.ignores_air else "Record for longer, or measure the air."
        left = abs(estimate.t_ad.value - estimate.curves.t_ad[-1])
        if left > _STEADY_WITHIN * abs(estimate.t_ad.value - fit.initial):
            yield Caution(
                "not-steady",
                f"Tad is still {left:.2g} K from its final value when the record ends, so h may "
                f"lie outside its interval. {cure}",
            )
        if estimate.may_creep:
            yield Caution(
                "slow-creep",
                "The surface alone can't rule out a slow creep in Tad, so h may lie outside its "
                f"interval. h_total allows for that. {cure}",
            )
    if (effectiveness := estimate.extras.get("effectiveness")) and (
        effectiveness.high < 0 or effectiveness.low > 1
    ):
        yield Caution(
            "effectiveness-range",
            "The film effectiveness lies outside 0 to 1. Check the air and coolant columns.",
        )


def _short_of_the_room(estimate: Estimate) -> Iterator[Caution]:
    """A thin body gives one exponential, in which a falling h passes for a nearer Tad."""
    case, t_ad = estimate.fit.case, estimate.t_ad_total
    room = case.settings.surroundings
    is_fitted = case.air is None and case.settings.t_ad is None and not case.ignores_air
    if not (is_fitted and case.is_thin and isinstance(room, float | int)) or room == case.initial:
        return
    reached = (t_ad.value - case.initial) / (room - case.initial)
    if 0.5 < reached < 1 and estimate.h.value < _STILL_AIR_H and not t_ad.low <= room <= t_ad.high:
        yield Caution(
            "short-of-the-room",
            f"The fitted Tad stops {abs(t_ad.value - room):.2g} K short of the surroundings. In "
            "natural convection h falls as the body nears the air, which passes for that and "
            "makes h too high. Give the air's temperature with --t-ad.",
        )


def emissivity_cautions(result: Result) -> Iterator[Caution]:
    """For a result with stated surroundings and no stated emissivity."""
    is_metal = result.wall.front.material.conductivity > _METAL
    if is_metal and result.budget["radiation"] > _RADIATION_MATTERS:
        yield Caution(
            "emissivity-assumed",
            "The radiation of black paint was taken off h. Bare metal radiates far less, and h "
            "would then be too low. Give --emissivity.",
        )


def back_face_cautions(estimate: Estimate, back_share: float) -> Iterator[Caution]:
    """For a finite-wall method that ran past the Fourier limit on an assumed adiabatic back."""
    settings = estimate.fit.case.settings
    fourier = settings.wall.fourier(estimate.end - estimate.fit.onset)
    # Behind a coating, the front layer's Fourier number says nothing of the back face.
    matters = len(settings.wall.layers) == 1 or back_share >= _NEGLIGIBLE
    is_assumed = settings.wall.back == 0 and settings.uncertainties.back is None
    is_fitted = any(each.doubt.name == "back" for each in estimate.fit.contradictions)
    if settings.wall.is_solid or is_fitted:
        return
    if not (is_assumed and fourier > settings.fourier_limit and matters):
        return
    if estimate.fit.case.ignores_air:  # the result that this one checks has said it already
        return
    message = "The run passes the Fourier limit, but the back face moves h by under 0.1 %."
    if back_share >= _NEGLIGIBLE:
        message = (
            f"The run passes the Fourier limit (Fo {fourier:.2g} against "
            f"{settings.fourier_limit:g}), and the back face is taken as adiabatic. A loss of "
            f"{UNKNOWN_BACK_H:g} W/m²K there would move h by about {_percent(back_share)} %, which "
            "h_total includes. If it is insulated, say how well, like --uncertainty back=0.5. "
            "If not, use --back fit, natural or its h."
        )
        if estimate.fit.case.is_thin:
            message += " If both faces meet the air, give half the thickness, and back=0."
    yield (Caution if back_share >= _NEGLIGIBLE else Note)("fourier-limit", message)


def disagreement(driven: Result, surface_only: Result) -> Iterator[Caution]:
    """Compare the answer from the measured air with the one that ignores it."""
    # A shape that can't follow the air gives no second opinion.
    if any(each.code in ("residual-structure", "not-steady") for each in surface_only.warnings):
        return
    gap = math.log(surface_only.h.value / driven.h.value)
    allowed = math.hypot(log_sides(driven.h)[gap > 0], log_sides(surface_only.h)[gap < 0])
    # The two share the wall's errors, but the surface alone takes all radiation for convection.
    apart = math.hypot(*(share for source, share in driven.budget.items() if source not in _SHARED))
    if abs(gap) > max(_DISAGREEMENT * allowed, 0.005) + surface_only.budget[SHAPE] + apart:
        yield Caution(
            "air-disagrees",
            f"The surface alone gives h {surface_only.h} and Tad {surface_only.t_ad.value:.2f} °C, "
            f"against {driven.h.value:.4g} and {driven.t_ad.value:.2f} °C with the measured air. "
            "The air sensor may not read this spot's Tad: check its place, calibration and lag.",
        )


def fits_as_well(driven: Result, surface_only: Result) -> bool:
    """Whether the measured air explains the surface about as well as any fitted shape of Tad.

    Two exponentials may find a second minimum, far off in h and hardly better than the first.
    """
    first, second = driven.curves, surface_only.curves
    assert first.fitted is not None and second.fitted is not None
    count = min(len(first.time), len(second.time))  # the air may end early
    with_air = np.sum((first.surface - first.fitted)[:count] ** 2)
    alone = np.sum((second.surface - second.fitted)[:count] ** 2)
    return bool(with_air - alone < CONVINCING * surface_only.sigma**2)


def _percent(share: float) -> str:
    return f"{100 * share:.2g}" if share < 0.1 else f"{100 * share:.0f}"


def _start_cautions(fit: Fit) -> Iterator[Caution]:
    case, settings = fit.case, fit.case.settings
    tolerance = _UNEVEN_START * abs(case.departure.rise)
    if (
        np.count_nonzero(case.time <= fit.onset) < FEWEST_BASELINE
        and settings.initial is None
        and not case.is_thin
    ):
        yield Caution(
            "no-baseline",
            "The record has almost no samples before the onset, so the fit alone sets the "
            "starting state. Give --initial and --onset, or --start uneven, or start recording "
            "earlier.",
        )
    if abs(drift := baseline_drift(case, fit.onset, fit.noise)) > tolerance:
        yield Caution(
            "unsteady-start",
            f"The surface drifted {drift:+.2f} K before the onset, so the wall was not steady. "
            "Let it settle for longer between runs.",
        )
    mismatch = air_mismatch(case, fit.onset)
    if (
        mismatch
        and abs(mismatch.value) > 2 * tolerance
        and not is_within_calibration(case, mismatch)
    ):
        yield Caution(
            "uneven-start",
            f"Before the onset the air read {mismatch.value:+.2f} K from the surface. Either the "
            "wall was not uniform, and needs longer to settle, or the sensors need calibrating.",
        )
    if settings.onset is not None:
        early, late = case.departure.earliest, case.departure.latest
        slack = 0.0 if not settings.is_step else 3 * settings.sensor_delay
        if settings.onset > late or (settings.is_step and settings.onset < early - slack):
            yield Caution(
                "onset-mismatch",
                f"The onset is given as {settings.onset:g} s, but the surface starts to change "
                f"near {case.departure.onset:.4g} s. Check --onset, or leave it out.",
            )


def _noise_cautions(fit: Fit) -> Iterator[Caution]:
    noise, settings = fit.noise, fit.case.settings
    if noise.structure:
        shape = "--drive exponential" if settings.is_step else "measuring the air"
        cure = (
            f"Try {shape}, then the wall, --back and the sensor lags, or end earlier with --until."
        )
        if fit.case.air is None and (fit.case.is_thin or settings.t_ad is not None):
            cure = (
                "Radiation and natural convection both change with temperature. State "
                "--surroundings, --emissivity and --t-ad, check the wall and --back, or end "
                "earlier with --until."
            )
        if fit.case.air is not None:
            cure = (
                "Check the wall, --back and the sensor lags, and whether the air warmed an "
                "infrared sensor, which then misreads for some seconds."
            )
        cure += " If h changes in time, `heatstep flux` with the air follows it."
        cure = _ONLY_A_CHECK if fit.case.ignores_air else cure
        yield Caution(
            "residual-structure",
            f"The model misses the record by a smooth {noise.structure:.2g} K rms, so h may be "
            f"wrong even beyond its widened interval. {cure}",
        )
    elif (factor := noise.long_run_variance**0.5 / max(noise.sigma, 1e-12)) > 1.5 and len(
        noise.memory
    ):
        yield Caution(
            "correlated-noise",
            f"The noise is correlated from sample to sample, so the intervals are {factor:.1f} "
            "times wider than for white noise. If a filter causes that, give its --sensor-lag.",
        )
