"""A calibration's outcome, as lines for a terminal and as an HTML report."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from heatstep.arrays import FloatArray
from heatstep.files.run.corrections import described
from heatstep.instrument.calibration.comparison import SensorCheck
from heatstep.printable import printable
from heatstep.records.record import Record
from heatstep.report.figures import COLOURS, GREY, INK, Trace, plot, samples
from heatstep.report.page import Figure, Page

_AFTER, _BEFORE = COLOURS[:2]
_MOST_LISTED = 20  # points


def calibration_text(record: Record, comparisons: Sequence[SensorCheck]) -> str:
    lines = []
    for each in comparisons:
        if each.calibration:
            lines.append(each.name + (", not fit to store" if each.refusal else ""))
            lines += [f"  {label:<15}{text}" for label, text in _facts(each)]
    if warnings := _warnings(record, comparisons):
        lines += ["Warnings", *(f"  {message}" for message in warnings)]
    return "\n".join(map(printable, lines))


def calibration_report(record: Record, comparisons: Sequence[SensorCheck]) -> str:
    page = Page(f"Calibration: {Path(record.source).name}")
    page.paragraph("An error is the sensor's reading less the reference. Uncertainties are 95 %.")
    page.warnings(_warnings(record, comparisons))
    for each in comparisons:
        page.section(each.name)
        page.warnings([f"Not fit to store. {each.refusal}"] if each.refusal else [])
        if each.calibration is None:
            continue
        page.table([], _facts(each))
        if each.points:
            page.figure(
                _by_temperature(each),
                "Each mark is a mean. The dotted lines are the calibration's uncertainty.",
            )
        if each.time is not None:
            traces = [samples("before", each.time, each.before, _BEFORE)]
            traces.append(samples("after", each.time, each.after, _AFTER))
            page.figure(
                plot(traces, "Time (s)", f"Error ({_difference(each)})"),
                "Every sample" + (", with the two sensors' lags matched." if each.points else "."),
            )
    page.section("The run" if record.is_run else "How the file was read")
    page.table([], [("file", record.source), *record.details.items()])
    return page.html()


def _facts(each: SensorCheck) -> Iterator[tuple[str, str]]:
    assert each.calibration
    yield "sensor", each.identity or "unknown"
    yield "fit", described(each.calibration.as_json(), each.unit)
    if each.points:
        yield "gain known to", f"±{100 * each.calibration.gain_uncertainty:.2f} %"
    if each.time is None and len(each.points) <= _MOST_LISTED:
        yield "points", ", ".join(f"{point.reference:.2f}" for point in each.points) + " °C"
    means = _point_errors(each)[1:]
    for label, errors, of_points in zip(
        ("before", "after"), (each.before, each.after), means, strict=True
    ):
        text = f"{round(float(errors.mean()), 2) + 0.0:+.2f} {_difference(each)} on average"
        worst = f", and {np.abs(of_points).max():.2f} K at the worst point" if each.points else ""
        yield f"error {label}", text + worst


def _warnings(record: Record, comparisons: Sequence[SensorCheck]) -> list[str]:
    names: dict[str, list[str]] = {}
    for each in comparisons:
        for message in each.warnings:
            names.setdefault(message, []).append(each.name)
    general = [each.message for each in record.cautions if each.code != "no-time"]
    return [*general, *(f"{', '.join(whose)}: {message}" for message, whose in names.items())]


def _point_errors(each: SensorCheck) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Each point's reference, and its error before and after."""
    assert each.calibration
    true, read, _ = np.array(each.points).reshape(-1, 3).T
    return true, read - true, each.calibration.gain * read + each.calibration.offset - true


def _by_temperature(each: SensorCheck) -> Figure:
    assert each.calibration
    true, before, after = _point_errors(each)
    traces = [_marks("before", true, before, _BEFORE, "x"), _marks("after", true, after, _AFTER)]
    limit = each.calibration.uncertainty
    shapes = [
        {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": y, "y1": y, "line": style}
        for y, style in (
            (0.0, {"color": GREY, "width": 1}),
            *((side * limit, {"color": INK, "width": 1, "dash": "dot"}) for side in (-1, 1)),
        )
    ]
    low, high = min(-limit, *before, *after), max(limit, *before, *after)
    room = {"range": [low - (high - low) / 10, high + (high - low) / 10]}
    is_apparent = each.calibration.emissivity is not None
    label = "Reference, with the paint's reflection (°C)" if is_apparent else "Reference (°C)"
    return plot(traces, label, "Error (K)", shapes=shapes, yaxis=room)


def _marks(name: str, x: FloatArray, y: FloatArray, colour: str, symbol: str = "circle") -> Trace:
    marker = {"color": colour, "size": 8, "symbol": symbol}
    return {"name": name, "x": x.round(3), "y": y.round(4), "mode": "markers", "marker": marker}


def _difference(each: SensorCheck) -> str:
    return "K" if each.unit == "°C" else each.unit
