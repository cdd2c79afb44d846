"""Gives each surface channel its place in the flow, and each of its results the flow there."""

from dataclasses import replace

import numpy as np

from heatstep.errors import InputError
from heatstep.records.caution import Caution
from heatstep.records.record import Channel, Record
from heatstep.records.series import Series
from heatstep.reduction.experiment.request import Request
from heatstep.reduction.flow.local_air import LocalAir
from heatstep.reduction.result import Result

_STILL = 1.0  # m/s, about what a pitot's zero drift reads as


def for_each_surface(request: Request, chosen: list[Channel]) -> list[Request]:
    """A position, traverse or depth is given once for all the channels, or once for each."""
    names = ", ".join(f'"{each.name}"' for each in chosen)
    known = {each.settings.get("position") for each in chosen}
    are_apart = len(known) > 1 or len(set(request.positions)) > 1
    for option, given, is_shared in (
        ("--position", request.positions, not are_apart),
        ("--traverse", request.traverses, not are_apart),
        ("--depth", request.depths, True),
    ):
        if len(given) not in (0, len(chosen)) and not (len(given) == 1 and is_shared):
            raise InputError(
                f"{option} is given {len(given)} time(s) for {names}. Give it once for each, in "
                "that order, or choose channels with --surface."
            )
    positions, traverses = request.positions or (request.position,), request.traverses or (None,)
    depths = request.depths or (request.depth,)
    return [
        replace(
            request,
            position=positions[index % len(positions)],
            traverse=traverses[index % len(traverses)],
            depth=depths[index % len(depths)],
        )
        for index in range(len(chosen))
    ]


def with_flow(
    results: list[Result], speed: Series | None, request: Request, record: Record
) -> list[Result]:
    """One channel's results with their flow, or with a warning that says what it lacks."""
    lead = results[0]
    try:
        station = _station(lead, speed, request, record)
    except InputError as error:
        asked = (request.velocity, request.dynamic_pressure, request.duct, request.traverse)
        if not (request.positions or any(asked) or (request.position and _has_pitot(record))):
            return results
        caution = Caution("no-flow", f"There is no Re or Nu. {error}")
        return [replace(each, warnings=(*each.warnings, caution)) for each in results]
    return [
        replace(each, flow=station.flow(each), warnings=(*each.warnings, *station.cautions()))
        for each in results
    ]


def _station(lead: Result, speed: Series | None, request: Request, record: Record) -> LocalAir:
    if speed is None:
        column = next((each.name for each in record.with_role("velocity") if len(each.valid)), "")
        example = f'"{column}"' if column else "40m/s"
        raise InputError(f"Give the air's speed, like --velocity {example}.")
    if not request.position:
        raise InputError("Give the distance from the leading edge, like --position 140mm.")
    time = np.linspace(lead.onset, lead.curves.time[-1])
    if not isinstance(request.velocity or request.dynamic_pressure, float):
        # A speed read for only a part of the run must not pass for the whole.
        is_read = np.histogram(speed.time, 4, (time[0], time[-1]))[0] > 0
        if not is_read.all() or speed.at(time).mean() < _STILL:
            raise InputError(
                "The measured velocity is missing or near zero for much of the run. Check the "
                "pitot, or give --velocity."
            )
    return LocalAir(lead, speed, request.position, request)


def _has_pitot(record: Record) -> bool:
    return any(each.unit == "Pa" for each in record.channels)
