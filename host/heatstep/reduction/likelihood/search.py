"""From a cleaned record to its best joint fit, or to the reason why there is none."""

from dataclasses import replace

import numpy as np

from heatstep.errors import InputError
from heatstep.physics.units import ZERO_CELSIUS
from heatstep.records.cleaning import find_spikes, resolution, robust_sigma
from heatstep.reduction.experiment.case import Case
from heatstep.reduction.experiment.doubts import either
from heatstep.reduction.likelihood.contradictions import with_any_contradiction
from heatstep.reduction.likelihood.fit import Fit
from heatstep.reduction.likelihood.least_squares import descend
from heatstep.reduction.likelihood.measured_model import MeasuredModel
from heatstep.reduction.likelihood.settling import settled, within_reason
from heatstep.reduction.likelihood.shaped_model import ShapedModel

_BURST_WINDOW = 51
_PLAIN = 25.0  # in χ²
_GENTLE_START = 0.08  # of the rise, made before the surface is at its fastest
_UNREMARKABLE = 4.5  # standard deviations: residuals within it hold no spike


def best_fit(case: Case) -> Fit:
    """A body that was in its fluid well before the first row is taken as uneven there."""
    try:
        return _searched(case)
    except InputError:
        is_under_way = case.departure.earliest < case.time[0] and case.settings.initial is None
        if case.fluid is None or case.air is not None or not is_under_way:
            raise
    first = max(float(case.time[0]), float(case.fluid.time[0]))
    settings = replace(case.settings, start="uneven", onset=first, t_ad=None)
    return _searched(replace(case, air=case.fluid, settings=settings, onset=first))


def _searched(case: Case) -> Fit:
    """Fit from every start, drop the spikes that only the residuals show, and fit again."""
    fit = settled(_first_fit(case))
    case = fit.case
    sigma = max(robust_sigma(fit.residuals), fit.model.problem.least_variance**0.5 * 10)
    spikes = np.zeros(len(case.time), bool)
    if np.abs(fit.residuals).max() > _UNREMARKABLE * sigma:
        spikes = find_spikes(fit.residuals, sigma, resolution(case.surface.values), _BURST_WINDOW)
    if spikes.any():
        counted = spikes
        if case.air is not None:
            # A jump in the air can't be timed between its samples, which is no fault of these.
            counted = spikes & (np.abs(case.time - fit.onset) > 10 * np.median(np.diff(case.time)))
        total = case.spikes + int(counted.sum())
        fit = settled(_pinned_fit(replace(case, surface=case.surface.where(~spikes), spikes=total)))
    fit = with_any_contradiction(fit)
    if fit.noise.structure or fit.noise.smooth_variance > 2 * fit.weight:
        # Or the doubts would be bent to a misfit that is none of theirs.
        fit = settled(fit, counts_misfit=True)
    fit = within_reason(fit)
    refuse_impossible(fit)
    return fit


def refuse_impossible(fit: Fit) -> None:
    case, model = fit.case, fit.model
    low, high = model.bounds["h"]
    if not low + 1e-6 < fit.parameters[0] < high - 1e-6:
        cause = "hardly follows the air" if fit.parameters[0] < 0 else "jumps with the air"
        cure = "which column is the surface and which the air"
        if case.air is None and fit.parameters[0] < 0:
            cause, cure = "does not change as convection would have it", "that air is what heats it"
        raise InputError(
            f"No h fits this record: the surface {cause}, and the search for h ended on its "
            f"bound of {fit.h:.3g} W/m²K. Check the wall, the units, and {cure}."
        )
    if "air_scale" in model.bounds:
        low, high = model.bounds["air_scale"]
        if not low < model.value(fit.parameters, "air_scale") < high:
            raise InputError(
                "No scale of this air fits the surface: the search ended on its bound. Check the "
                "air column and its unit."
            )
    if "t_ad" in model.names:
        t_ad = case.initial + model.value(fit.parameters, "t_ad")
        if t_ad < -ZERO_CELSIUS:
            raise InputError(
                f"The best fit puts Tad at {t_ad:.0f} °C, below absolute zero: the surface does "
                "not level off as it would under convection. Give the air or --t-ad, or record "
                "for longer."
            )
    was_sought = "onset" in model.bounds and case.settings.is_step
    if was_sought and fit.onset < case.time[0] and fit.onset <= case.departure.earliest + 1e-6:
        raise InputError(
            "The record starts long after the onset. Give --onset and --initial, or "
            "--start uneven, or start recording earlier."
        )


def _first_fit(case: Case) -> Fit:
    """A thin body's own exponential can't be told from one in Tad, so there Tad is a step, unless
    the record plainly starts too gently for one.
    """
    settings = case.settings
    if case.air is not None or not case.is_thin:
        return _pinned_fit(case)
    if settings.drive == "exponential":
        return _pinned_fit(case)
    onsets = [settings.onset]
    if (
        settings.onset is None
        and settings.initial is None
        and case.departure.earliest < case.time[0]
    ):
        # Any moment of one exponential serves as its onset, but for the face's first brief lead.
        onsets = [case.time[0] - lead for lead in (0.0, settings.wall.diffusion_time)]
    steps = [
        replace(
            case,
            settings=replace(settings, drive="step", onset=onset),
            onset=either(onset, case.onset),
            assumes_step=not settings.is_step,
        )
        for onset in onsets
    ]
    sudden = min(map(_pinned_fit, steps), key=lambda fit: fit.minima.misfit.min())
    if settings.is_step:
        return sudden
    gradual = _pinned_fit(case)
    gain = sudden.minima.misfit.min() - gradual.minima.misfit.min()
    steepest = np.abs(np.diff(gradual.curve) / np.diff(case.time)).argmax()
    is_gentle = (gradual.curve[steepest] - case.initial) / case.departure.rise > _GENTLE_START
    return gradual if is_gentle and gain > _PLAIN * gradual.noise.long_run_variance else sudden


def _pinned_fit(case: Case) -> Fit:
    model = ShapedModel(case) if case.air is None else MeasuredModel(case, case.air)
    starts = model.starts()
    return Fit(model, descend(model.problem, starts, model.held, 1e-4, [len(starts)]))
