"""Every result that a request asks of a record."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from heatstep.errors import InputError, about
from heatstep.records.caution import Caution
from heatstep.records.record import Channel, Record
from heatstep.records.series import Series
from heatstep.reduction.cautions import emissivity_cautions
from heatstep.reduction.experiment.air import air_choices, choose, stream_of
from heatstep.reduction.experiment.case import Case, prepare
from heatstep.reduction.experiment.channels import (
    empty_streams,
    in_celsius,
    label,
    surfaces,
    surroundings_channel,
)
from heatstep.reduction.experiment.request import NO_CHANNEL, Request
from heatstep.reduction.experiment.velocity import velocity
from heatstep.reduction.flow.stations import for_each_surface, with_flow
from heatstep.reduction.point import METHODS, Reduction, check_method
from heatstep.reduction.result import Result


def reduce_record(
    record: Record, request: Request, methods: Sequence[str] = METHODS
) -> list[Result]:
    """One failed channel or method among several is a warning on the results that remain.

    `methods` are those that "all" stands for.
    """
    record.require_time()
    results: list[Result] = []
    failures: dict[str, InputError] = {}
    with about(record.source):
        check_method(request.method)
        if request.t_ad is not None and request.air is None:
            request = replace(request, air=NO_CHANNEL)
        chosen = surfaces(record, request)
        for surface, own in zip(chosen, for_each_surface(request, chosen), strict=True):
            try:
                results += _with_working_air(record, surface, chosen, own, methods)
            except InputError as error:
                failures[label(surface, chosen)] = error
        if not results:
            raise next(iter(failures.values()))
    skipped = [
        Caution("channel-failed", f'No h for "{name}". {why}') for name, why in failures.items()
    ]
    return [_warned(results[0], skipped), *results[1:]]


def _with_working_air(
    record: Record, surface: Channel, taken: list[Channel], request: Request, methods: Sequence[str]
) -> list[Result]:
    """A run's own air sensor gives way if it was lost. One that the user named never does."""
    full = request.over(surface.settings).over(record.settings)
    if request.air is not None or not record.is_run:
        return list(_reduce_channel(record, surface, taken, full, methods))
    lost: list[str] = []
    for name, is_lost in air_choices(record, surface, taken):
        try:
            results = list(
                _reduce_channel(record, surface, taken, replace(full, air=name), methods)
            )
            break
        except InputError:
            if not is_lost:
                raise
            lost.append(f'"{name}"')
    instead = "the surface alone" if name == NO_CHANNEL else f'"{name}"'
    message = (
        f"There is no usable air temperature in {' or '.join(lost)}, so {instead} was used. "
        "Check the sensor and its cable."
    )
    return [_warned(each, [Caution("empty-channel", message)] if lost else []) for each in results]


def _reduce_channel(
    record: Record, surface: Channel, taken: list[Channel], request: Request, methods: Sequence[str]
) -> Iterator[Result]:
    walls = surroundings_channel(record, request)
    is_only_walls = walls and request.air is None and len(record.with_role("air")) > 1
    air = choose(
        record, "air", request.air, [*taken, *([walls] if walls and is_only_walls else [])]
    )
    coolant = None
    if air is not None or request.coolant is not None:
        coolant = choose(record, "coolant", request.coolant, [*taken, *([air] if air else [])])
    request = request.over(air.settings if air else {})
    converted = [each and in_celsius(each, request.unit) for each in (surface, coolant, walls)]
    stream = stream_of(record, air, request) if air else None
    request = request.over({"sensor_lag": surface.lag, "air_lag": stream and stream.lag})
    cautions = [*record.cautions, *(one for each in converted if each for one in each[1])]
    cautions += [*(stream.cautions if stream else ()), *empty_streams(record, request)]
    seen, of_coolant, of_walls = (each[0] if each else None for each in converted)
    assert seen is not None
    case = prepare(
        seen, stream.series if stream else None, of_coolant, request.settings(), of_walls
    )
    if any(each.code == "missing-samples" for each in surface.cautions):
        case = replace(case, missing=0)  # the reader's own count names the line
    reduction = Reduction(label(surface, taken), case, air.name if air else None)
    results = _by_each_method(reduction, record, request, methods)
    curves = results[0].curves
    speed = (stream and stream.speed) or velocity(record, request, Series(curves.time, curves.t_ad))
    used = [each for each in (surface, air, coolant, walls) if each]
    faults = _faults(record, used, case)
    if request.emissivity is None and case.settings.surroundings not in (None, "same"):
        results[0] = _warned(results[0], [*emissivity_cautions(results[0])])
    for result in with_flow(results, speed, request, record):
        yield _warned(replace(result, warnings=(*faults, *result.warnings)), cautions)


def _faults(record: Record, used: list[Channel], case: Case) -> list[Caution]:
    """What the board reported of these channels, which comes before any guess of the fit's."""
    end, names = case.time[-1] + case.unused, [each.name for each in used]
    first: dict[str, float] = {}
    for event in record.events:
        if event.channel in names and case.time[0] <= event.time <= end:
            first.setdefault(event.message, event.time)
    return [Caution("sensor-fault", f"At {time:.1f} s: {text}") for text, time in first.items()]


def _by_each_method(
    reduction: Reduction, record: Record, request: Request, methods: Sequence[str]
) -> list[Result]:
    wants_check = request.method == "all" or (record.is_run and request.method == "mle")
    results = [reduction.cross_checked() if wants_check else reduction.result(request.method)]
    if wants_check and reduction.surface_only:
        results.append(reduction.surface_only)
    for method in methods[1:] if request.method == "all" else ():
        try:
            results.append(reduction.result(method))
        except InputError as error:
            failure = Caution("method-failed", f"No h by {method}. {error}")
            results[0] = _warned(results[0], [failure])
    return results


def _warned(result: Result, cautions: list[Caution]) -> Result:
    return replace(result, warnings=(*result.warnings, *cautions))
