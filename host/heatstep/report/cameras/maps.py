"""The report on a map: its images, their errors, the masked pixels and line profiles."""

from collections.abc import Callable, Iterator, Mapping

import numpy as np

from heatstep.arrays import FloatArray
from heatstep.maps.averages import averages
from heatstep.maps.result import Maps, Reason
from heatstep.report.cameras.facts import QUANTITIES, budget_rows, error_note, map_facts
from heatstep.report.cameras.facts import back_face as back_face
from heatstep.report.cameras.facts import wall_and_back as wall_and_back
from heatstep.report.cameras.histories import CLICKED, add_pixel_history, add_run_history
from heatstep.report.cameras.images import H_LABEL as H_LABEL
from heatstep.report.cameras.images import (
    LABELS,
    heatmap,
    length_unit,
    place_of,
    scale_note,
    step_of,
)
from heatstep.report.cameras.images import image_figure as image_figure
from heatstep.report.figures import COLOURS, GREY, INK, Trace, line, plot
from heatstep.report.page import Figure, Page

_FEWER_PIXELS = 85_000  # for all but h, which keeps the file small
_PROFILES_AT = (0.25, 0.5, 0.75)
_CAPTIONS = {
    "effectiveness": "The film effectiveness.",
    "effectiveness_total_error": "Its error from noise and the stated uncertainties.",
    "effectiveness_error": "The error of the effectiveness from noise.",
    "air_scale": "The rise of Tad over that of the measured air.",
    "air_scale_total_error": "Its error from noise and the stated uncertainties.",
    "air_scale_error": "The error of the air scale from noise.",
    "nusselt": "hL/k, with k at each pixel's film temperature.",
    "stanton": "h/ρUcp, at each pixel's film temperature.",
    "flux": "The convection into the wall at the last frame.",
    "misfit": "The rms of the slow residual. A pattern shows where the model does not hold.",
}
_MEANINGS = {
    Reason.DEAD: "missing, stuck, or far noisier than the rest",
    Reason.SATURATED: "reached the end of the camera's range",
    Reason.UNHEATED: "shows no transient",
    Reason.NO_FIT: "no h fits, or its error is larger than h",
    Reason.EDGE: "too near an open edge, or pixels with no h, to remove lateral conduction",
    Reason.NO_INDICATION: "the crystals never indicated",
    Reason.CUT_OFF: "the video starts or ends within the crystals' peak",
    Reason.EXTRA_PEAK: "more peaks of intensity than the crystals have bands",
    Reason.OUTSIDE: "outside the region or the mask",
}


def map_report(
    title: str, maps: Maps, details: Mapping[str, str], more: Callable[[Page], None] | None = None
) -> str:
    """`details` tells how the map was made. `more` adds sections before them."""
    page = Page(title)
    page.table([], map_facts(maps))
    page.paragraph(error_note(maps))
    page.warnings(each.message for each in maps.warnings)
    page.section("Maps")
    figure = image_figure(maps.h, H_LABEL, maps.pixel)
    caption = "The heat transfer coefficient. Masked pixels are grey." + scale_note(maps.h, figure)
    page.figure({**figure, "layout": figure["layout"] | CLICKED}, caption)
    if trace := maps.trace:
        x, y = place_of(trace.columns, maps.pixel), place_of(trace.rows, maps.pixel)
        add_pixel_history(page, maps, trace, x, y)
    for values, label, caption in _images(maps):
        figure = image_figure(values, label, maps.pixel, most=_FEWER_PIXELS)
        page.figure(figure, caption + scale_note(values, figure, _FEWER_PIXELS))
    if maps.budget:
        page.section("Uncertainty budget")
        page.table(["Source", "Effect on a usual h, at 95 %"], budget_rows(maps))
    if maps.trace:
        add_run_history(page, maps, maps.trace)
    if maps.valid.any():
        page.section("Spanwise averages")
        for figure, caption in _average_figures(maps):
            page.figure(figure, caption)
    page.section("Line profiles")
    for figure, caption in profile_figures(maps):
        page.figure(figure, caption)
    if not maps.valid.all():
        page.section("Masked pixels")
        page.table(["Reason", "Number in the file", "Pixels", "Meaning"], _masked_rows(maps))
        page.figure(_reason_figure(maps), "Pixels that have an h are white.")
    if more:
        more(page)
    page.section("How the map was made")
    page.table([], list(details.items()))
    return page.html()


def profile_figures(maps: Maps) -> list[tuple[Figure, str]]:
    """Along x and along y, each with its caption."""
    figures = []
    for along, across, h, error in (
        ("x", "y", maps.h, maps.h_error),
        ("y", "x", maps.h.T, maps.h_error.T),
    ):
        filled = np.flatnonzero(np.isfinite(h).any(axis=1))
        if h.shape[1] < 2 or not len(filled):
            continue
        place, unit = place_of(np.arange(h.shape[1]), maps.pixel), length_unit(maps.pixel)
        traces: list[Trace] = []
        lines = dict.fromkeys(int(filled[int(share * len(filled))]) for share in _PROFILES_AT)
        for index, colour in zip(lines, COLOURS, strict=False):
            name = f"{across} = {float(place_of(index, maps.pixel)):.4g} {unit}"
            traces += [
                _band(place, h[index], error[index], colour),
                line(name, place, h[index], colour, width=1.5),
            ]
        caption = f"Single lines of pixels along {along}. Each band is the 95 % interval of noise."
        figures.append((plot(traces, f"{along} ({unit})", H_LABEL), caption))
    return figures


def _average_figures(maps: Maps) -> Iterator[tuple[Figure, str]]:
    found = averages(maps)
    for name in ("h", "effectiveness"):
        for axis, across in ("xy", "yx") if name in found else ():
            value, error, total, _ = found[name][f"along_{axis}"]
            if len(value) < 2:
                continue
            place, label = place_of(np.arange(len(value)), maps.pixel), QUANTITIES[name][0]
            traces = [_band(place, value, e, COLOURS[0]) for e in (total, error) if e is not None]
            traces.append(line(label, place, value, COLOURS[0], width=1.5))
            caption = f"The mean of {label} over the valid pixels in {across}, with its 95 % band"
            if total is not None:
                caption += ". The darker band within it is from noise alone"
            elif name == "h":
                caption += " from noise alone"
            along = f"{axis} ({length_unit(maps.pixel)})"
            yield plot(traces, along, LABELS[name], showlegend=False), f"{caption}."


def _images(maps: Maps) -> Iterator[tuple[FloatArray, str, str]]:
    """All but h."""
    if maps.h_total_error is not None:
        caption = "The error of h from noise and the stated uncertainties."
        yield 100 * maps.h_total_error / maps.h, "Total error of h (%)", caption
    if np.isfinite(maps.h_error).any():
        yield 100 * maps.h_error / maps.h, "Error of h (%)", "The error of h from noise."
    images = maps.images()
    for name, caption in _CAPTIONS.items():
        if name in images and np.isfinite(images[name]).any():
            yield images[name], LABELS[name], caption
    if (known := maps.t_ad[np.isfinite(maps.t_ad)]).size and np.ptp(known) > 1e-6:
        yield maps.t_ad, "Tad (°C)", "The adiabatic wall temperature at the end."
        if (maps.t_ad_error > 0).any():
            yield maps.t_ad_error, "Error of Tad (K)", "The error of Tad from noise."


def _masked_rows(maps: Maps) -> Iterator[list[str]]:
    for reason in Reason:
        if reason and (count := np.count_nonzero(maps.reason == reason)):
            yield [_name(reason), str(int(reason)), str(count), _MEANINGS.get(reason, "")]


def _name(reason: Reason) -> str:
    return reason.name.lower().replace("_", " ")


def _reason_figure(maps: Maps) -> Figure:
    step, present = step_of(maps.reason), np.union1d([Reason.VALID], maps.reason)
    padded = np.pad(maps.reason, [(0, -size % step) for size in maps.reason.shape])
    # The highest of each block, so that a lone dead pixel still shows.
    blocks = padded.reshape(len(padded) // step, step, -1, step).max(axis=(1, 3))
    colours, count = ["#ffffff", INK, *COLOURS[1:], COLOURS[0], GREY, "#dde2e8"], len(present)
    style = {
        "zmin": -0.5,
        "zmax": count - 0.5,
        "colorscale": [
            [(n + side) / count, colours[reason]]
            for n, reason in enumerate(present)
            for side in (0, 1)
        ],
        "colorbar": {
            "tickvals": list(range(count)),
            "ticktext": [_name(Reason(each)) for each in present],
            "thickness": 14,
        },
        "hovertemplate": "x %{x:.4~g}, y %{y:.4~g}",
    }
    return heatmap(np.searchsorted(present, blocks).astype("u1"), step, maps.pixel, style)


def _band(place: FloatArray, h: FloatArray, error: FloatArray, colour: str) -> Trace:
    """An outline for each unbroken stretch."""
    known = np.flatnonzero(np.isfinite(h + error))
    x, y = [], []
    for run in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1):
        x += [place[run], place[run][::-1], np.array([np.nan])]
        y += [(h + error)[run], (h - error)[run][::-1], np.array([np.nan])]
    outline = {"x": np.concatenate(x).round(4), "y": np.concatenate(y).round(4), "mode": "none"}
    style = {"fill": "toself", "fillcolor": colour, "opacity": 0.25}
    return {**outline, **style, "showlegend": False, "hoverinfo": "skip"}
