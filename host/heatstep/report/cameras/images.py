"""An image as a plotly figure, on a colour scale that suits the bulk of it."""

import base64
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from heatstep.arrays import FloatArray
from heatstep.report.figures import GREY, Trace, plot
from heatstep.report.page import Figure

H_LABEL = "h (W/m²K)"
LABELS = {
    "h": H_LABEL,
    "t_ad": "Tad (°C)",
    "effectiveness": "Effectiveness",
    "effectiveness_total_error": "Total error of effectiveness",
    "effectiveness_error": "Error of effectiveness",
    "air_scale": "Air scale",
    "air_scale_total_error": "Total error of air scale",
    "air_scale_error": "Error of air scale",
    "nusselt": "Nu",
    "stanton": "St",
    "flux": "Flux (W/m²)",
    "misfit": "Misfit (K)",
}
_MOST_PIXELS = 340_000  # 640 × 512 is shown whole
_RIM = 3  # pixels beside an edge, which a lens blurs with what lies beyond it
_REACH = 0.5  # of the bulk's range: how far beyond it a pixel may stretch the scale
# White at zero. Plotly's own RdBu is grey there, like a masked pixel.
_SIGNED = [[0, "#1f4e9c"], [0.25, "#6fb1f0"], [0.5, "#ffffff"], [0.75, "#f59a6b"], [1, "#a51c24"]]


def image_figure(
    values: FloatArray,
    label: str,
    pixel: float | None = None,
    *,
    is_signed: bool = False,
    most: int = _MOST_PIXELS,
) -> Figure:
    """Row 0 at the top, thinned to `most` pixels. `is_signed` centres the colours on 0."""
    low, high = _colour_limits(values)
    if is_signed:  # such an image is of errors, whose worst are the point of it
        known = np.abs(values[np.isfinite(values)])
        high = (float(np.percentile(known, 99.9)) if known.size else 0.0) or 1.0
        low = -high
    step = step_of(values, most)
    style = {
        "colorscale": _SIGNED if is_signed else "Viridis",
        "colorbar": {"title": {"text": label, "side": "right"}, "thickness": 14},
        "hovertemplate": "x %{x:.4~g}, y %{y:.4~g}: %{z:.4~g}",
        **({"zmin": low, "zmax": high} if high > low else {}),
    }
    return heatmap(values[::step, ::step].astype("<f4"), step, pixel, style)


def scale_note(values: FloatArray, figure: Figure, most: int = _MOST_PIXELS) -> str:
    """For a caption: what the figure of these values leaves out."""
    step, image = step_of(values, most), figure["data"][0]
    note = f" One pixel in {step} is shown each way." if step > 1 else ""
    beyond = (values < image.get("zmin", -np.inf)) | (values > image.get("zmax", np.inf))
    if count := np.count_nonzero(beyond):
        note += (
            f" The colour scale leaves out {count} of the pixels; all lie from "
            f"{np.nanmin(values):.4g} to {np.nanmax(values):.4g}."
        )
    return note


def _colour_limits(values: FloatArray) -> tuple[float, float]:
    """Lone pixels and those along an edge can't stretch the scale far, but a real peak can."""
    is_known = np.isfinite(values)
    if not (known := values[is_known]).size:
        return 0.0, 1.0
    solid = ndimage.binary_closing(is_known)  # a lone dead pixel makes no edge
    inner = ndimage.binary_erosion(solid, np.ones((3, 3), bool), _RIM) & is_known
    if inner.sum() > known.size / 10:
        bulk = ndimage.median_filter(np.where(is_known, values, np.median(known)), 3)[inner]
        low, high = bulk.min(), bulk.max()
    else:
        low, high = np.percentile(known, [2, 98], method="nearest")
    reach = _REACH * (high - low)
    near = known[(known >= low - reach) & (known <= high + reach)]
    return float(near.min(initial=low)), float(near.max(initial=high))


def heatmap(shown: NDArray[Any], step: int, pixel: float | None, style: Trace) -> Figure:
    # As bytes, an image is a third the size that it is as digits.
    z = {
        "dtype": shown.dtype.str[1:],
        "bdata": base64.b64encode(shown.tobytes()).decode(),
        "shape": "{},{}".format(*shown.shape),
    }
    first, pitch = float(place_of(0, pixel)), step * (1e3 * pixel if pixel else 1)
    trace = {"type": "heatmap", "z": z, "x0": first, "dx": pitch, "y0": first, "dy": pitch}
    trace |= {"name": "", "hoverongaps": False, "hoverlabel": {"namelength": 0}, **style}
    aspect = shown.shape[0] / shown.shape[1]
    axis = {"showgrid": False, "constrain": "domain", "mirror": True}
    to_scale = {"scaleanchor": "x"} if 1 / 20 < aspect < 20 else {}
    return plot(
        [trace],
        f"x ({length_unit(pixel)})",
        f"y ({length_unit(pixel)})",
        height=int(np.clip(80 + 760 * aspect, 260, 590)),
        xaxis=axis,
        yaxis={**axis, "autorange": "reversed", **to_scale},
        plot_bgcolor=GREY,
        showlegend=False,
    )


def step_of(values: NDArray[Any], most: int = _MOST_PIXELS) -> int:
    return math.ceil(math.sqrt(values.size / most))


def place_of(index: Any, pixel: float | None) -> FloatArray:
    return np.asarray((index + 0.5) * 1e3 * pixel if pixel else index, float)


def length_unit(pixel: float | None) -> str:
    return "mm" if pixel else "pixels"
