"""The report on a map: its images, their errors, the masked pixels and line profiles."""

import base64
import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from heatstep.arrays import FloatArray
from heatstep.maps.result import Maps, Reason
from heatstep.physics.wall import Wall
from heatstep.report.figures import COLOURS, GREY, INK, Trace, line, plot
from heatstep.report.page import Figure, Page
from heatstep.report.wording import percent

H_LABEL = "h (W/m²K)"
ERROR_NOTE = (
    "Errors are 95 % half-widths from noise alone. An error in the wall's √(ρck) goes straight "
    "into h at every pixel, and one in the temperatures or the onset adds to it."
)
_MOST_PIXELS = 340_000  # 640 × 512 is shown whole
_PROFILES_AT = (0.25, 0.5, 0.75)
# White at zero. Plotly's own RdBu is grey there, like a masked pixel.
_SIGNED = [[0, "#1f4e9c"], [0.25, "#6fb1f0"], [0.5, "#ffffff"], [0.75, "#f59a6b"], [1, "#a51c24"]]
_MEANINGS = {
    Reason.DEAD: "missing, stuck, or far noisier than the rest",
    Reason.SATURATED: "reached the end of the camera's range",
    Reason.UNHEATED: "shows no transient",
    Reason.NO_FIT: "no h fits, or its error is larger than h",
    Reason.EDGE: "too near an open edge, or pixels with no h, to remove lateral conduction",
    Reason.NO_INDICATION: "the crystals never indicated",
    Reason.CUT_OFF: "the video starts or ends within the crystals' peak",
    Reason.EXTRA_PEAK: "more peaks of intensity than the crystals have bands",
}


def map_report(
    title: str, maps: Maps, details: Mapping[str, str], more: Callable[[Page], None] | None = None
) -> str:
    """`details` tells how the map was made. `more` adds sections before them."""
    page = Page(title)
    page.table([], map_facts(maps))
    page.paragraph(ERROR_NOTE)
    page.warnings(each.message for each in maps.warnings)
    page.section("Maps")
    for values, label, caption in _images(maps):
        page.figure(image_figure(values, label, maps.pixel), caption + _scale_note(values))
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


def map_facts(maps: Maps) -> list[tuple[str, str]]:
    rows, columns = maps.h.shape
    facts = [("pixels with an h", f"{np.count_nonzero(maps.valid)} of {columns} × {rows}")]
    for label, values, unit in (("h", maps.h, "W/m²K"), ("Tad", maps.t_ad, "°C")):
        if (known := values[np.isfinite(values)]).size:
            low, median, high = np.percentile(known, [1, 50, 99])
            spread = f"; 98 % lie from {low:.4g} to {high:.4g}" if high > low else ""
            facts.append((label, f"median {median:.4g} {unit}{spread}"))
    if np.isfinite(share := maps.h_error / maps.h).any():
        facts.append(("error of h from noise", f"median {percent(float(np.nanmedian(share)))}"))
    facts.append(("lateral conduction", "removed" if maps.is_lateral else "not removed"))
    facts += [("wall", wall_and_back(maps.wall)), ("onset", f"{maps.onset:.6g} s")]
    if math.isfinite(maps.sigma):
        facts.append(("noise of a sample", f"{maps.sigma:.2g} K"))
    return [*facts, ("Fourier number", f"{maps.fourier:.2g}")]


def back_face(wall: Wall) -> str | float:
    return {0.0: "adiabatic", math.inf: "fixed"}.get(wall.back_h, wall.back_h)


def wall_and_back(wall: Wall) -> str:
    back = back_face(wall)
    return f"{wall}, back {back if isinstance(back, str) else f'h {back:g} W/m²K'}"


def image_figure(
    values: FloatArray, label: str, pixel: float | None = None, *, is_signed: bool = False
) -> Figure:
    """Row 0 at the top. A few wild pixels don't set the colours. `is_signed` centres them on 0."""
    known = values[np.isfinite(values)]
    low, high = map(float, np.percentile(known, [0.1, 99.9])) if known.size else (0.0, 1.0)
    if is_signed:
        high = max(-low, high) or 1.0
        low = -high
    step = _step(values)
    style = {
        "colorscale": _SIGNED if is_signed else "Viridis",
        "colorbar": {"title": {"text": label, "side": "right"}, "thickness": 14},
        "hovertemplate": "x %{x:.4~g}, y %{y:.4~g}: %{z:.4~g}",
        **({"zmin": low, "zmax": high} if high > low else {}),
    }
    return _heatmap(values[::step, ::step].astype("<f4"), step, pixel, style)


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
        place, unit = _place(np.arange(h.shape[1]), maps.pixel), _unit(maps.pixel)
        traces: list[Trace] = []
        lines = dict.fromkeys(int(filled[int(share * len(filled))]) for share in _PROFILES_AT)
        for index, colour in zip(lines, COLOURS, strict=False):
            name = f"{across} = {float(_place(index, maps.pixel)):.4g} {unit}"
            traces += [
                _band(place, h[index], error[index], colour),
                line(name, place, h[index], colour, width=1.5),
            ]
        caption = f"Single lines of pixels along {along}. Each band is the 95 % interval."
        figures.append((plot(traces, f"{along} ({unit})", H_LABEL), caption))
    return figures


def _images(maps: Maps) -> Iterator[tuple[FloatArray, str, str]]:
    yield maps.h, H_LABEL, "The heat transfer coefficient. Masked pixels are grey."
    if np.isfinite(maps.h_error).any():
        yield 100 * maps.h_error / maps.h, "Error of h (%)", "The error of h from noise."
    if (known := maps.t_ad[np.isfinite(maps.t_ad)]).size and np.ptp(known) > 1e-6:
        yield maps.t_ad, "Tad (°C)", "The adiabatic wall temperature at the end."
        if (maps.t_ad_error > 0).any():
            yield maps.t_ad_error, "Error of Tad (K)", "The error of Tad from noise."


def _scale_note(values: FloatArray) -> str:
    step = _step(values)
    return f" One pixel in {step} is shown each way." if step > 1 else ""


def _masked_rows(maps: Maps) -> Iterator[list[str]]:
    for reason in Reason:
        if reason and (count := np.count_nonzero(maps.reason == reason)):
            yield [_name(reason), str(int(reason)), str(count), _MEANINGS.get(reason, "")]


def _name(reason: Reason) -> str:
    return reason.name.lower().replace("_", " ")


def _reason_figure(maps: Maps) -> Figure:
    step, present = _step(maps.reason), np.union1d([Reason.VALID], maps.reason)
    padded = np.pad(maps.reason, [(0, -size % step) for size in maps.reason.shape])
    # The highest of each block, so that a lone dead pixel still shows.
    blocks = padded.reshape(len(padded) // step, step, -1, step).max(axis=(1, 3))
    colours, count = ["#ffffff", INK, *COLOURS[1:], COLOURS[0], GREY], len(present)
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
    return _heatmap(np.searchsorted(present, blocks).astype("u1"), step, maps.pixel, style)


def _heatmap(shown: NDArray[Any], step: int, pixel: float | None, style: Trace) -> Figure:
    # As bytes, an image is a third the size that it is as digits.
    z = {
        "dtype": shown.dtype.str[1:],
        "bdata": base64.b64encode(shown.tobytes()).decode(),
        "shape": "{},{}".format(*shown.shape),
    }
    first, pitch = float(_place(0, pixel)), step * (1e3 * pixel if pixel else 1)
    trace = {"type": "heatmap", "z": z, "x0": first, "dx": pitch, "y0": first, "dy": pitch}
    trace |= {"name": "", "hoverongaps": False, "hoverlabel": {"namelength": 0}, **style}
    aspect = shown.shape[0] / shown.shape[1]
    axis = {"showgrid": False, "constrain": "domain", "mirror": True}
    to_scale = {"scaleanchor": "x"} if 1 / 20 < aspect < 20 else {}
    return plot(
        [trace],
        f"x ({_unit(pixel)})",
        f"y ({_unit(pixel)})",
        height=int(np.clip(80 + 760 * aspect, 260, 590)),
        xaxis=axis,
        yaxis={**axis, "autorange": "reversed", **to_scale},
        plot_bgcolor=GREY,
        showlegend=False,
    )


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


def _step(values: NDArray[Any]) -> int:
    return math.ceil(math.sqrt(values.size / _MOST_PIXELS))


def _place(index: Any, pixel: float | None) -> FloatArray:
    return np.asarray((index + 0.5) * 1e3 * pixel if pixel else index, float)


def _unit(pixel: float | None) -> str:
    return "mm" if pixel else "pixels"
