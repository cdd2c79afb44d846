"""The flow's table and figures."""

import math
from collections.abc import Sequence

import numpy as np

from heatstep.physics.flat_plate import PROFILE_EXPONENT, turbulent_nusselt
from heatstep.records.interval import Interval
from heatstep.reduction.flow.numbers import Flow
from heatstep.reduction.flow.traverse import Traverse
from heatstep.reduction.result import Result
from heatstep.report.figures import COLOURS, INK, Trace, line, plot
from heatstep.report.page import Figure
from heatstep.report.wording import subjects

FLOW_NOTE = (
    "Air properties are at the film temperature. The intervals are 95 %, and hold h_total's "
    "sources too. The plate is 0.0296 Re^0.8 Pr^(1/3), turbulent from the leading edge. A "
    "boundary layer with no interval is by correlation."
)
_SYMBOLS = ("circle", "square", "diamond", "triangle-up")


def leading_flows(
    results: Sequence[Result], inputs: Sequence[str] | None
) -> list[tuple[str, Result, Flow]]:
    """Each channel's first result that has a flow, after what it is of."""
    found: dict[str, tuple[str, Result, Flow]] = {}
    for subject, result in zip(subjects(results, inputs), results, strict=True):
        if result.flow:
            found.setdefault(subject, (subject, result, result.flow))
    return list(found.values())


def in_units(interval: Interval, unit: float) -> Interval:
    return Interval(interval.value / unit, interval.low / unit, interval.high / unit)


def thickness(flow: Flow) -> str:
    """In millimetres. The correlation's has no interval."""
    fitted = in_units(flow.boundary_layer, 1e-3)
    return str(fitted) if flow.traverse else f"{fitted.value:.2g}"


def over_plate(flow: Flow) -> str:
    return f"{flow.nusselt.value / flow.correlation:.2f}"


def flow_table(flows: Sequence[tuple[str, Result, Flow]]) -> tuple[list[str], list[list[str]]]:
    headers = ["Channel", "x (mm)", "U (m/s)", "Re / 1000", "Nu", "Nu / plate", "1000 St", "δ (mm)"]
    return headers, [
        [
            subject,
            f"{1e3 * flow.position:g}",
            f"{flow.velocity.value:.3g}",
            str(in_units(flow.reynolds, 1e3)),
            str(flow.nusselt),
            over_plate(flow),
            str(in_units(flow.stanton, 1e-3)),
            thickness(flow),
        ]
        for subject, _, flow in flows
    ]


def nusselt_figure(by_input: dict[str, list[tuple[str, Result, Flow]]]) -> Figure:
    flows = [flow for some in by_input.values() for _, _, flow in some]
    prandtl = float(np.mean([flow.film.prandtl for flow in flows]))
    found = [flow.reynolds.value for flow in flows]
    reynolds = np.geomspace(min(found) / 1.4, max(found) * 1.4, 30)
    plate = np.array([turbulent_nusselt(each, prandtl) for each in reynolds])
    traces = [line("Turbulent flat plate", reynolds, plate, INK, width=1.5)]
    traces += [_marks(name, some, index) for index, (name, some) in enumerate(by_input.items())]
    # Without these, a logarithmic axis labels 200 000 as a bare 2.
    axis = {"type": "log", "minorloglabels": "complete", "exponentformat": "none"}
    return plot(traces, "Re", "Nu", 440, xaxis=axis, yaxis=axis)


def traverse_figure(traverse: Traverse) -> Figure:
    distance = np.geomspace(traverse.distance[0] / 2, traverse.distance[-1], 300)
    shape = np.minimum(distance / traverse.thickness.value, 1) ** PROFILE_EXPONENT
    measured = line("Traverse", 1e3 * traverse.distance, traverse.speed, COLOURS[0])
    traces = [
        {**measured, "mode": "markers"},
        line("1/7 power", 1e3 * distance, traverse.free_stream * shape, INK, width=1.5),
    ]
    return plot(traces, "Distance from the wall (mm)", "Speed (m/s)")


def _marks(name: str, flows: Sequence[tuple[str, Result, Flow]], index: int) -> Trace:
    colour, symbol = COLOURS[index % len(COLOURS)], _SYMBOLS[index // len(COLOURS) % len(_SYMBOLS)]
    reynolds, nusselt = [f.reynolds for _, _, f in flows], [f.nusselt for _, _, f in flows]
    symbols = [f"{symbol}-open" if each.is_open else symbol for each in nusselt]
    return {
        "name": name,
        "x": [each.value for each in reynolds],
        "y": [each.value for each in nusselt],
        "text": [f"{subject}, {result.method}" for subject, result, _ in flows],
        "mode": "markers",
        "marker": {"color": colour, "size": 8, "symbol": symbols},
        "error_x": _bars(reynolds, colour),
        "error_y": _bars(nusselt, colour),
    }


def _bars(intervals: Sequence[Interval], colour: str) -> dict[str, object]:
    """An open interval has no bar, which could only understate it."""
    return {
        "arrayminus": [math.nan if each.is_open else each.value - each.low for each in intervals],
        "array": [math.nan if each.is_open else each.high - each.value for each in intervals],
        "color": colour,
        "thickness": 1.5,
        "width": 3,
    }
