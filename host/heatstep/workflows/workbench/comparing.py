"""Several files side by side: their curves, their results, and Nu against Re."""

import csv
import io
import math
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from heatstep.errors import InputError
from heatstep.records.interval import Interval, log_sides
from heatstep.reduction.flow.numbers import Flow
from heatstep.reduction.result import Result
from heatstep.report.figures import COLOURS, INK, line, plot, samples
from heatstep.report.machine import columns_csv, inert
from heatstep.report.page import Figure, as_plain_data
from heatstep.report.points.answer import Headline, answers
from heatstep.report.points.flows import in_units, nusselt_figure
from heatstep.report.wording import by_subject, compact
from heatstep.workflows.workbench.examining import Specimen, reduced
from heatstep.workflows.workbench.power_law import PowerLaw

_HEADERS = ("Run", "Sensor", "h (W/m²K)", "Tad (°C)", "Re / 1000", "Nu", "Fit to publish")
_QUANTITIES = ("h_W_m2K", "t_ad_C", "Re", "Nu", "Nu_power_law", "exponent")
_NO_FLOW = "For Re and Nu, open each file, give its velocity and position, and keep the result."


class _Point(NamedTuple):
    run: str
    result: Result
    answer: Headline
    is_simulated: bool


def compare_runs(specimens: Sequence[Specimen]) -> dict[str, Any]:
    """A file that gives no h leaves a message, and costs the others nothing."""
    points, failures = _points(specimens)
    flowing = [(each, flow) for each in points if (flow := each.result.flow)]
    law, words = _power_law(flowing)
    return {
        "failures": failures,
        "table": [_HEADERS, [_row(each) for each in points]],
        "csv": _table_csv(points, law),
        "overlay": as_plain_data(_overlay(points)),
        "nusselt": as_plain_data(_nusselt(flowing, law)) if flowing else None,
        "law": words + [_NO_FLOW] * (len(flowing) < len(points)),
    }


def overlay_csv(specimens: Sequence[Specimen]) -> str:
    """Every sample that was fitted, where the figure is thinned."""
    columns = {}
    for run, result, *_ in _points(specimens)[0]:
        columns[f"{run}: {result.channel} since_onset_s"] = result.curves.time - result.onset
        columns[f"{run}: {result.channel} surface_C"] = result.curves.surface
    longest = max(map(len, columns.values()))
    padded = [np.append(each, np.full(longest - len(each), np.nan)) for each in columns.values()]
    return columns_csv(list(columns), padded)


def _points(specimens: Sequence[Specimen]) -> tuple[list[_Point], list[str]]:
    points, failures = [], []
    counts = Counter(each.name for each in specimens)
    for number, specimen in enumerate(specimens, 1):
        name = specimen.name if counts[specimen.name] == 1 else f"{specimen.name} ({number})"
        try:
            record, results = reduced(specimen)
        except InputError as error:
            why = specimen.cause_of(error)
            failures.append(f"{name} is left out, until a result is kept for it. {why}")
            continue
        leads = zip(by_subject(results, None).values(), answers(results), strict=True)
        is_simulated = "simulated" in record.details
        name += " (simulated)" * is_simulated
        points += [_Point(name, lead, said, is_simulated) for (lead, *_), said in leads]
    if not points:
        raise InputError("\n".join(failures))
    return points, failures


def _power_law(flowing: Sequence[tuple[_Point, Flow]]) -> tuple[PowerLaw | None, list[str]]:
    used = [(each, flow) for each, flow in flowing if math.isfinite(sum(log_sides(flow.nusselt)))]
    try:
        law = PowerLaw(
            [flow.reynolds for _, flow in used],
            [flow.nusselt for _, flow in used],
            [max(log_sides(each.result.h)) for each, _ in used],
        )
    except InputError as error:
        return None, [str(error)]
    words = [
        f"Nu = {law.coefficient:.4g} Re^{law.exponent.value:.4f}",
        f"From {len(used)} points, the exponent is {law.exponent}, and Nu is {law.at(law.centre)} "
        f"at Re = {law.centre:.0f}. These 95 % intervals hold the scatter, and the points' own "
        "uncertainties as errors that they all share.",
    ]
    if doubtful := sum(not each.answer.publishable for each, _ in used):
        words.append(f"It rests on {doubtful} point(s) that are not fit to publish: see the table.")
    return law, words


def _row(point: _Point) -> list[str]:
    result, flow = point.result, point.result.flow
    return [
        point.run,
        result.channel,
        compact(result.h_total),
        compact(result.t_ad_total or result.t_ad),
        *((compact(in_units(flow.reynolds, 1e3)), compact(flow.nusselt)) if flow else ("", "")),
        "yes" if point.answer.publishable else "no",
    ]


def _table_csv(points: Sequence[_Point], law: PowerLaw | None) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    numbers = [name + end for name in _QUANTITIES for end in ("", "_low", "_high")]
    writer.writerow(["run", "sensor", "method", *numbers, "publishable", "simulated"])
    for run, result, answer, is_simulated in points:
        flow = result.flow
        intervals = (
            result.h_total,
            result.t_ad_total or result.t_ad,
            *((flow.reynolds, flow.nusselt) if flow else (None, None)),
            *((law.at(flow.reynolds.value), law.exponent) if flow and law else (None, None)),
        )
        cells = [cell for each in intervals for cell in _cells(each)]
        names = map(inert, (run, result.channel, result.method))
        writer.writerow([*names, *cells, answer.publishable, is_simulated])
    return text.getvalue()


def _cells(interval: Interval | None) -> list[float | None]:
    return list(interval.to_dict().values()) if interval else [None] * 3


def _overlay(points: Sequence[_Point]) -> Figure:
    """A colour for each curve, or for each run once those are too many."""
    runs, traces = list(dict.fromkeys(each.run for each in points)), []
    for index, (run, result, *_) in enumerate(points):
        shade = index if len(points) <= len(COLOURS) else runs.index(run)
        colour, curves = COLOURS[shade % len(COLOURS)], result.curves
        name = f"{run}: {result.channel}"
        traces.append(samples(name, curves.time - result.onset, curves.surface, colour))
    return plot(traces, "Time since the onset (s)", "Surface temperature (°C)", 440)


def _nusselt(flowing: Sequence[tuple[_Point, Flow]], law: PowerLaw | None) -> Figure:
    by_run: dict[str, list[tuple[str, Result, Flow]]] = {}
    for point, flow in flowing:
        by_run.setdefault(point.run, []).append((point.result.channel, point.result, flow))
    figure = nusselt_figure(by_run)
    found = [flow.reynolds.value for _, flow in flowing]
    if max(found) > 2 * min(found):  # a label for each digit would run into the next
        figure["layout"]["xaxis"]["dtick"] = "D2"
    if law is None:
        return figure
    reynolds = np.geomspace(min(found), max(found), 30)
    value, low, high = np.array([(at.value, at.low, at.high) for at in map(law.at, reynolds)]).T
    shade = {"fill": "tonexty", "fillcolor": "rgba(28,36,48,0.12)"}
    band = [
        line("", reynolds, low, INK, width=0) | {"showlegend": False},
        line("95 % interval", reynolds, high, INK, width=0) | shade,
        line("Power law", reynolds, value, INK, dash="dash"),
    ]
    return {**figure, "data": [*band, *figure["data"]]}
