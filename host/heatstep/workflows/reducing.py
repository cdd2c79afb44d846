"""From run files or tables to h and Tad, and their report."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from heatstep.errors import InputError
from heatstep.records.record import Record
from heatstep.reduction.result import Result
from heatstep.report.points.point import point_report
from heatstep.report.saving import check_output, save_text
from heatstep.workflows.options.air_file import AirFile
from heatstep.workflows.options.common import Fitting, Reading, Surface
from heatstep.workflows.options.flow import FlowOptions
from heatstep.workflows.options.from_keywords import Keywords


class Reduced(NamedTuple):
    """An input that fails leaves a message, and costs the others nothing."""

    each: list[tuple[Record, list[Result]]]
    failures: list[str]
    report: Path | None


def reduce_file(
    path: str | PathLike[str], *, report: str | PathLike[str] | None = None, **options: Any
) -> list[Result]:
    """h and Tad from a run file or a table: a result for each surface and method.

    path: the file.
    report: an .html file to write.
    options: those of `heatstep reduce`, with `_` for `-`. A bare temperature is in °C and a bare
        time in seconds; a length needs its unit, as in `depth="0.7mm"`. An option that repeats
        takes a list, and `uncertainty` a dict too. `wall` may be a `Wall`.

    Raises InputError, which names the cause, if the file gives no h.
    """
    keywords = Keywords(options)
    surface, fitting, second = (
        keywords.take(Surface),
        keywords.take(Fitting),
        keywords.take(AirFile),
    )
    flow, reading = keywords.take(FlowOptions), keywords.take(Reading)
    keywords.finish()
    out = None if report is None else Path(report)
    reduced = reduce_inputs([Path(path)], surface, fitting, second, flow, reading, out)
    if reduced.failures:
        raise InputError("\n".join(reduced.failures))
    return reduced.each[0][1]


def reduce_inputs(
    paths: Sequence[Path],
    surface: Surface,
    fitting: Fitting,
    second: AirFile,
    flow: FlowOptions,
    reading: Reading,
    report: Path | None,
) -> Reduced:
    second.check(len(paths))
    requests = flow.requests(fitting.request(surface), len(paths), reading)
    if report is not None:
        others = [*map(Path, flow.traverse), *filter(None, [second.air_file])]
        check_output(report, (".html", ".htm"), [*paths, *others])
    reduced, failures = [], []
    for path, request in zip(paths, requests, strict=True):
        try:
            reduced.append(second.reduce(reading.read(path), request, reading))
        except InputError as error:
            failures.append(str(error))
    if not reduced or report is None:
        return Reduced(reduced, failures, None)
    try:
        save_text(report, point_report(reduced))
    except InputError as error:
        return Reduced(reduced, [*failures, str(error)], None)
    return Reduced(reduced, failures, report)
