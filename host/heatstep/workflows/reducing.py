"""From run files or tables to h and Tad, and their report."""

from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from heatstep.declaring import declared, filled
from heatstep.errors import InputError
from heatstep.files.opening import HTML, check_output, save_text
from heatstep.files.options import TableOptions
from heatstep.files.reading import read_record
from heatstep.keywords import options_in, taking
from heatstep.records.record import Record
from heatstep.reduction.experiment.request import Request
from heatstep.reduction.flow.traverse import fit_traverse
from heatstep.reduction.result import Result, Results
from heatstep.reduction.two_clocks import reduce_with_air
from heatstep.reduction.whole_record import reduce_record
from heatstep.report.points.point import point_report
from heatstep.report.points.rows import results_csv
from heatstep.report.wording import flattened
from heatstep.workflows.options.points import ReduceJob
from heatstep.workflows.reading import read_input, with_wall_as_text


class Reduced(NamedTuple):
    """An input that fails leaves a message, and costs the others nothing."""

    each: list[tuple[Record, list[Result]]]
    failures: list[str]
    written: list[Path]


@taking(ReduceJob)
def reduce_file(
    path: str | PathLike[str],
    *,
    report: str | PathLike[str] | None = None,
    csv: str | PathLike[str] | None = None,
    **options: Any,
) -> Results:
    """h and Tad from a run file or a table: a result for each surface and method.

    The keywords are the options of `heatstep reduce`. A length needs its unit, as in
    `depth="0.7mm"`. One that repeats takes a list, and `uncertainty` a dict too. `wall` may be a
    `Wall`. Raises InputError, which names the cause, if the file gives no h.

    path: the file.
    report: an .html file to write.
    csv: a .csv file to write, with a row for each result.
    """
    job = filled(ReduceJob, with_wall_as_text(options))
    reduced = reduce_inputs(
        [Path(path)], job, *(None if each is None else Path(each) for each in (report, csv))
    )
    if reduced.failures:
        raise InputError("\n".join(reduced.failures))
    return Results(reduced.each[0][1])


def reduce_inputs(
    paths: Sequence[Path], job: ReduceJob, report: Path | None, csv: Path | None = None
) -> Reduced:
    if job.second.air_file and len(paths) > 1:
        raise InputError("--air-file goes with one input. Reduce each pair by itself.")
    if job.second.air_file and job.reading.calibrations:
        raise InputError("--calibrations can't be applied to an --air-file. Leave one out.")
    requests = _requests(job, len(paths))
    for out, endings in ((report, HTML), (csv, (".csv",))):
        if out is not None:
            check_output(out, endings, [*paths, *job.flow.traverse, job.second.air_file])
    reduced, failures = [], []
    for path, request in zip(paths, requests, strict=True):
        try:
            reduced.append(_reduced(read_input(path, job.reading), request, job))
        except InputError as error:
            failures.append(str(error))
    written = []
    for out in (report, csv):
        if out is not None and reduced:
            text = (
                results_csv(*flattened(reduced)) if out is csv else point_report(reduced, job.flags)
            )
            try:
                save_text(out, text)
                written.append(out)
            except InputError as error:
                failures.append(str(error))
    return Reduced(reduced, failures, written)


def _requests(job: ReduceJob, inputs: int) -> list[Request]:
    """One for each input, with its share of the flow."""
    request, flow, reading = job.request, job.flow, job.reading
    if flow.velocity and flow.dynamic_pressure:
        raise InputError("--velocity and --dynamic-pressure both set the speed. Give one.")
    if request.pitot_position is not None and not request.duct:
        raise InputError("--pitot-position only matters to the blockage. Add --duct.")
    each_own = {name: getattr(flow, name) for name in ("velocity", "dynamic_pressure", "pressure")}
    for name, given in each_own.items():
        if len(given) not in (0, 1, inputs):
            raise InputError(
                f"--{name.replace('_', '-')} is given {len(given)} times for {inputs} input(s). "
                "Give it once, or once for each input, in their order."
            )
    untimed = TableOptions(rate=1, decimal=reading.decimal, encoding=reading.encoding)
    traverses = tuple(fit_traverse(read_record(each, untimed)) for each in flow.traverse)

    def share(given: tuple[Any, ...], index: int) -> tuple[Any, ...]:
        return (given[index],) if len(request.surface) <= 1 and len(given) == inputs else given

    return [
        replace(
            request,
            positions=share(request.positions, index),
            traverses=share(traverses, index),
            **{name: given[index % len(given)] for name, given in each_own.items() if given},
        )
        for index in range(inputs)
    ]


def _reduced(record: Record, request: Request, job: ReduceJob) -> tuple[Record, list[Result]]:
    """The record, with the air file's channel if there is one, and its results."""
    if job.second.air_file is None:
        return record, reduce_record(record, request)
    try:
        other = read_record(job.second.air_file, filled(TableOptions, job.second.air_reading))
    except InputError as error:
        raise InputError(_of_air(str(error))) from None
    cautions = tuple(replace(each, message=_of_air(each.message)) for each in other.cautions)
    offset = None if job.second.air_offset == "onsets" else job.second.air_offset
    return reduce_with_air(record, replace(other, cautions=cautions), offset, request)


def _of_air(message: str) -> str:
    """A reader's advice, with the way that its option reaches the air file."""
    for name in options_in(message):
        if name.replace("-", "_") in declared(TableOptions):
            return f"{message} For this file, write it as --air-reading {name}=..."
    return message
