"""One file on the workbench: what was read from it, its fit, and its report."""

from dataclasses import asdict, dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from heatstep.errors import InputError
from heatstep.physics.units import to_celsius
from heatstep.records.record import Channel, Record
from heatstep.reduction.result import Result
from heatstep.report.figures import COLOURS, plot, samples
from heatstep.report.page import as_plain_data
from heatstep.report.points import flows, point_figures
from heatstep.report.points.answer import answers, warnings_and_notes
from heatstep.report.points.point import point_report
from heatstep.report.wording import all_cautions, by_subject
from heatstep.workflows.options.points import Reading
from heatstep.workflows.reading import read_input
from heatstep.workflows.reducing import reduce_inputs
from heatstep.workflows.workbench.form import Filled, job_of, refuse_wall_table

_SCALES = ("°C", "K", "°F")
_MOST_PLOTTED = 24  # channels
_REMEMBERED = 6  # fits, so that keeping, reporting or comparing one does not repeat it


@dataclass(frozen=True)
class Specimen:
    """`file` stands for `path` in all that is shown. `name` and `notes` replace a run's own."""

    path: str
    file: str
    name: str
    notes: str
    options: Filled
    is_dropped: bool

    def __hash__(self) -> int:
        return hash(self.path)

    def cause_of(self, error: InputError) -> str:
        return str(error).removeprefix(f"{self.path}: ").replace(self.path, self.file)


def examine(specimen: Specimen) -> dict[str, Any]:
    """As much as can be had: a file that gives no h still shows its channels, with the `error`."""
    found: dict[str, Any] = {"record": None, "fit": None, "error": None}
    try:
        record = _read(specimen.path, job_of(specimen.options).reading, _stamp(specimen))
        found["record"] = _understood(record)
        if not (specimen.options.get("wall") or record.settings.get("wall")):
            raise InputError("Give the wall's material and thickness, to find h.")
        found["fit"] = _fit(reduced(specimen)[1])
    except InputError as error:
        found["error"] = specimen.cause_of(error)
    return found


def report_of(specimen: Specimen) -> str:
    return point_report([reduced(specimen)], job_of(specimen.options).flags)


def reduced(specimen: Specimen) -> tuple[Record, list[Result]]:
    return _reduced(specimen, _stamp(specimen))


def _stamp(specimen: Specimen) -> int:
    try:
        return Path(specimen.path).stat().st_mtime_ns
    except OSError as error:
        raise InputError(f"{specimen.file} can't be read: {error.strerror}.") from None


@lru_cache(1)
def _read(path: str, reading: Reading, _when: int) -> Record:
    return read_input(Path(path), reading)


@lru_cache(_REMEMBERED)
def _reduced(specimen: Specimen, when: int) -> tuple[Record, list[Result]]:
    job = job_of(specimen.options)
    if specimen.is_dropped and not job.request.wall:  # its own wall comes from the page too
        record = _read(specimen.path, job.reading, when)
        for settings in (record.settings, *(each.settings for each in record)):
            refuse_wall_table(settings.get("wall", ()))
    found = reduce_inputs([Path(specimen.path)], job, None)
    if found.failures:
        raise InputError(found.failures[0])
    record, results = found.each[0]
    details = {**record.details, "name": specimen.name, "notes": specimen.notes}
    details = {label: text for label, text in details.items() if text and text != specimen.file}
    return replace(record, source=specimen.file, details=details), results


def _understood(record: Record) -> dict[str, Any]:
    names = [each.name for each in record]
    filled = [each for each in record if len(each.valid)]
    shown = [each for each in filled if _may_be_fitted(each, record)] or filled
    traces = [
        samples(
            each.name,
            each.time,
            to_celsius(each.values, each.unit) if each.unit in _SCALES else each.values,
            COLOURS[index % len(COLOURS)],
        )
        for index, each in enumerate(shown[:_MOST_PLOTTED])
    ]
    is_celsius = all(each.unit in _SCALES for each in shown)
    figure = plot(
        traces,
        "Time (s)" if record.is_timed else "Row",
        "Temperature (°C)" if is_celsius else "As written in the file",
    )
    ends = [float(end) for each in shown for end in (each.time.min(), each.time.max())]
    return {
        "details": list(record.details.items()),
        "warnings": [each.message for each in all_cautions(record)],
        "wall": " on ".join(record.settings.get("wall", ())),
        "span": [min(ends), max(ends)] if ends and record.is_timed else None,
        "figure": as_plain_data(figure),
        "channels": [
            {
                "key": each.name if names.count(each.name) == 1 else str(each.number),
                "may_be_fitted": _may_be_fitted(each, record),
                "cells": [each.name, each.unit, each.role, str(len(each.valid)), _range(each)],
            }
            for each in record
        ],
    }


def _may_be_fitted(channel: Channel, record: Record) -> bool:
    is_housekeeping = record.is_run and channel.role == "other"
    return channel.unit in ("", *_SCALES) and not is_housekeeping


def _range(channel: Channel) -> str:
    return f"{channel.valid.min():.5g} to {channel.valid.max():.5g}" if len(channel.valid) else ""


def _fit(results: list[Result]) -> dict[str, Any]:
    warnings, notes = warnings_and_notes(results)
    with_flow = flows.leading_flows(results, None)
    return {
        "answers": [asdict(each) | {"line": each.line} for each in answers(results)],
        "warnings": warnings,
        "notes": notes,
        "results": [each.to_dict() for each in results],
        "flow": flows.flow_table(with_flow) if with_flow else None,
        "sensors": [
            {
                "name": lead.channel,
                "onset": float(lead.onset),
                "end": float(lead.curves.time[-1]),
                "fit": as_plain_data(point_figures.temperatures([lead])),
                "residuals": as_plain_data(point_figures.residuals(lead)),
            }
            for lead, *_ in by_subject(results, None).values()
        ],
    }
