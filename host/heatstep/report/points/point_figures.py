"""The figures of point results. Each takes results whose first is the one that leads."""

import math
from collections.abc import Sequence

import numpy as np

from heatstep.arrays import FloatArray
from heatstep.records.interval import Interval
from heatstep.records.record import Channel
from heatstep.reduction.point import BY_LIKELIHOOD, METHODS
from heatstep.reduction.result import Result
from heatstep.report.figures import COLOURS, GREY, INK, Trace, line, plot, samples
from heatstep.report.page import Figure
from heatstep.report.wording import percent

_TIME = "Time (s)"
_H = "h (W/m²K)"
_COLOUR_OF = dict(zip((*BY_LIKELIHOOD, *METHODS[1:]), COLOURS, strict=False))
_RESIDUAL_MEANS = 60
_NEGLIGIBLE = 1e-4  # of h


def comparison(labels: Sequence[str], results: Sequence[Result]) -> Figure:
    rows = list(range(len(results)))
    traces = [
        _intervals("h_total", [each.h_total for each in results], GREY, thickness=2),
        _intervals("h, noise alone", [each.h for each in results], COLOURS[0], thickness=5),
    ]
    axis = {"tickvals": rows, "ticktext": labels, "range": [len(rows) - 0.5, -0.5]}
    return plot(traces, _H, "", 110 + 26 * len(rows), yaxis=axis)


def temperatures(results: Sequence[Result]) -> Figure:
    lead = results[0]
    is_raw = lead.method in BY_LIKELIHOOD
    time, surface = lead.curves.time, lead.curves.surface
    traces = [
        samples("Surface", time, surface)
        if is_raw
        else {**line("Surface, averaged", time, surface, GREY), "mode": "markers"}
    ]
    if lead.curves.fitted is not None:
        traces.append(line(f"Fit, {lead.method}", time, lead.curves.fitted, INK, width=1.5))
    traces += [
        line(f"Tad, {each.method}", each.curves.time, each.curves.t_ad, _colour(each), width=1.5)
        for each in results
        if each is lead or each.method in BY_LIKELIHOOD
    ]
    onset = {"type": "line", "x0": lead.onset, "x1": lead.onset, "yref": "paper", "y0": 0, "y1": 1}
    onset["line"] = {"color": GREY, "width": 1, "dash": "dot"}
    return plot(traces, _TIME, "Temperature (°C)", 400, shapes=[onset])


def residuals(result: Result) -> Figure | None:
    curves = result.curves
    if curves.fitted is None:
        return None
    misfit = curves.surface - curves.fitted
    traces = [line("Surface − fit", curves.time, misfit, GREY)]
    if result.method in BY_LIKELIHOOD:
        traces = [samples("Surface − fit", curves.time, misfit)]
    if (count := len(misfit) // _RESIDUAL_MEANS) >= 5:
        means = (_block_means(each, count) for each in (curves.time, misfit))
        traces.append(line(f"Mean of {count} samples", next(means), next(means), _colour(result)))
    return plot(traces, _TIME, "Residual (K)", 240, yaxis={"zeroline": True})


def h_histories(results: Sequence[Result]) -> Figure | None:
    traces = [
        line(each.method, each.curves.time, each.curves.h, _colour(each))
        for each in results
        if each.curves.h is not None and np.isfinite(each.curves.h).any()
    ]
    if not traces:
        return None
    lead = results[0]
    span = np.array([lead.onset, max(trace["x"][-1] for trace in traces)])
    constant = line(f"Constant h, {lead.method}", span, np.full(2, lead.h.value), INK, dash="dash")
    return plot([*traces, constant], _TIME, _H, yaxis={"rangemode": "tozero"})


def fluxes(results: Sequence[Result]) -> Figure | None:
    traces = [
        line(each.method, each.curves.time, each.curves.flux, _colour(each))
        for each in results
        if each.curves.flux is not None
    ]
    return plot(traces, _TIME, "Flux (W/m²)") if traces else None


def budget(result: Result) -> Figure:
    shares = {source: share for source, share in result.budget.items() if share >= _NEGLIGIBLE}
    bars = {
        "type": "bar",
        "orientation": "h",
        "y": list(shares),
        "x": [100 * share if math.isfinite(share) else 0.0 for share in shares.values()],
        "text": [percent(share) for share in shares.values()],
        "textposition": "outside",
        "cliponaxis": False,
        "hoverinfo": "skip",
        "marker": {"color": _colour(result)},
    }
    axis = {"autorange": "reversed", "ticklabelstandoff": 6}
    height = 90 + 24 * len(shares)
    return plot(
        [bars], "Effect on h at 95 % confidence (%)", "", height, yaxis=axis, showlegend=False
    )


def housekeeping(channels: Sequence[Channel]) -> Figure:
    traces = [
        samples(each.name, each.time, each.values, COLOURS[index % len(COLOURS)])
        for index, each in enumerate(channels)
    ]
    return plot(traces, _TIME, "Temperature (°C)")


def _colour(result: Result) -> str:
    return _COLOUR_OF.get(result.method, INK)


def _block_means(values: FloatArray, count: int) -> FloatArray:
    return np.asarray(values[: len(values) // count * count].reshape(-1, count).mean(axis=1))


def _intervals(name: str, intervals: Sequence[Interval], colour: str, thickness: int) -> Trace:
    """An open interval has a hollow mark and no bar, which could only understate it."""
    sides = np.array(
        [
            (np.nan, np.nan) if each.is_open else (each.value - each.low, each.high - each.value)
            for each in intervals
        ]
    )
    bars = {"arrayminus": sides[:, 0], "array": sides[:, 1], "thickness": thickness, "width": 0}
    symbols = ["circle-open" if each.is_open else "circle" for each in intervals]
    return {
        "name": name,
        "x": [each.value for each in intervals],
        "y": list(range(len(intervals))),
        "mode": "markers",
        "marker": {"color": colour, "size": 8, "symbol": symbols},
        "error_x": {**bars, "color": colour},
    }
