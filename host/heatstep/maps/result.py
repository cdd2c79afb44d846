"""What a map's reduction returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from pkgutil import resolve_name
from typing import Any

import numpy as np
from numpy.typing import NDArray

from heatstep.arrays import BoolArray, FloatArray, IntArray
from heatstep.physics.wall import Wall
from heatstep.records.caution import Caution
from heatstep.records.record import Event

_H_UNIT = "W m-2 K-1"
# Each field of `Maps` that is an image of numbers, with its unit and meaning. Those listed here
# are written, read back and resampled.
IMAGES = {
    "h": (_H_UNIT, "heat transfer coefficient"),
    "h_total_error": (_H_UNIT, "95 % half-width of h, with the stated uncertainties"),
    "h_error": (_H_UNIT, "95 % half-width of h, from noise alone"),
    "h_common_error": (_H_UNIT, "the part of h_error that all pixels share"),
    "t_ad": ("degC", "adiabatic wall temperature"),
    "t_ad_error": ("K", "95 % half-width of t_ad, from noise alone"),
    "effectiveness": ("1", "film effectiveness"),
    "effectiveness_total_error": ("1", "95 % half-width, with the stated uncertainties"),
    "effectiveness_error": ("1", "95 % half-width of effectiveness, from noise alone"),
    "air_scale": ("1", "rise of t_ad over that of the measured air"),
    "air_scale_total_error": ("1", "95 % half-width, with the stated uncertainties"),
    "air_scale_error": ("1", "95 % half-width of air_scale, from noise alone"),
    "nusselt": ("1", "Nusselt number"),
    "nusselt_total_error": ("1", "95 % half-width of nusselt, with the stated uncertainties"),
    "stanton": ("1", "Stanton number"),
    "stanton_total_error": ("1", "95 % half-width of stanton, with the stated uncertainties"),
    "film_temperature": ("degC", "mean of the surface and the static air over the run"),
    "flux": ("W m-2", "convection into the wall at the last frame"),
    "misfit": ("K", "rms of the slow residual"),
}


class Reason(IntEnum):
    """Why a pixel has no h. Output files keep these numbers."""

    VALID = 0
    DEAD = 1
    SATURATED = 2
    UNHEATED = 3
    NO_FIT = 4
    EDGE = 5
    NO_INDICATION = 6
    CUT_OFF = 7
    EXTRA_PEAK = 8
    OUTSIDE = 9


@dataclass(frozen=True, eq=False, kw_only=True)
class Trace:
    """The run in time, in seconds and °C, for a report.

    `mean` is that of some heated pixels as they were recorded, on `recorded`, and `events` are
    what was found in it. `readings` and `fitted` are (time, row, column) on `time`, for the pixels
    at `rows` and `columns`, with every correction made and NaN where a pixel has no h.
    """

    recorded: FloatArray
    mean: FloatArray
    events: tuple[Event, ...]
    time: FloatArray
    rows: IntArray
    columns: IntArray
    readings: FloatArray
    fitted: FloatArray


@dataclass(frozen=True, eq=False, kw_only=True)
class Maps:
    """Arrays (y, x), NaN where `valid` is false. h is in W/m²K, and temperatures in °C.

    The errors are 95 % half-widths. `h_error` is from noise alone, and `h_common_error` is the
    part of it that all pixels share, which no average removes. `h_total_error` adds the stated
    uncertainties, which `budget` lists as fractions of h. `misfit` is the rms of a pixel's slow
    residual in kelvin, and `flux` the convection into the wall at the last frame, in W/m².
    `reason` holds a `Reason` for each pixel. `sigma` is the usual noise of one sample in kelvin,
    and `pixel` a pixel's side in metres. What a reduction does not give is None.

    `nusselt` and `stanton` take the air at `film_temperature`, and `flow` holds Re and what they
    were made from. `grain` is how many pixels along a side share one camera pixel's noise.
    `settings` and `attachments`, which are arrays with their units, go into the maps' file.
    """

    h: FloatArray
    h_error: FloatArray
    t_ad: FloatArray
    t_ad_error: FloatArray
    reason: NDArray[np.uint8]
    onset: float
    sigma: float
    fourier: float
    pixel: float | None
    is_lateral: bool
    warnings: tuple[Caution, ...]
    wall: Wall = field(repr=False)
    h_total_error: FloatArray | None = None
    h_common_error: FloatArray | None = None
    misfit: FloatArray | None = None
    flux: FloatArray | None = None
    effectiveness: FloatArray | None = None
    effectiveness_error: FloatArray | None = None
    effectiveness_total_error: FloatArray | None = None
    air_scale: FloatArray | None = None
    air_scale_error: FloatArray | None = None
    air_scale_total_error: FloatArray | None = None
    budget: Mapping[str, float] = field(default_factory=dict)
    trace: Trace | None = field(default=None, repr=False)
    nusselt: FloatArray | None = None
    nusselt_total_error: FloatArray | None = None
    stanton: FloatArray | None = None
    stanton_total_error: FloatArray | None = None
    film_temperature: FloatArray | None = None
    flow: Mapping[str, float] = field(default_factory=dict)
    grain: float = 1.0
    settings: Mapping[str, Any] = field(default_factory=dict, repr=False)
    attachments: Mapping[str, tuple[NDArray[Any], str]] = field(default_factory=dict, repr=False)

    @property
    def valid(self) -> BoolArray:
        return np.asarray(self.reason == Reason.VALID)

    def images(self) -> dict[str, FloatArray]:
        """Each map of numbers that is not None, by its name."""
        return {name: each for name in IMAGES if (each := getattr(self, name)) is not None}

    # These four are done by layers above this one, which are therefore found by name.
    def plot(self, name: str = "h") -> Any:
        """A plotly Figure of one map, such as "h", "h_total_error" or "nusselt"."""
        return resolve_name("heatstep.report.cameras.notebook:figure")(self, name)

    def save(self, path: Any) -> None:
        """Write a .nc, .npz or .mat file, as `heatstep map` does."""
        resolve_name("heatstep.files.maps.writing:write_maps")(path, self)

    def to_xarray(self) -> Any:
        """An xarray Dataset of all that the NetCDF file holds. xarray is installed separately."""
        return resolve_name("heatstep.files.maps.writing:as_dataset")(self)

    def _repr_html_(self) -> str:
        return str(resolve_name("heatstep.report.cameras.notebook:table")(self))

    def __str__(self) -> str:
        h, error = self.h[self.valid], self.h_error[self.valid]
        lines = [f"{h.size} of {self.h.shape[1]} × {self.h.shape[0]} pixels have an h."]
        if h.size:
            low, median, high = np.percentile(h, [1, 50, 99])
            lines.append(
                f"Its median is {median:.4g} W/m²K, 98 % lie from {low:.4g} to {high:.4g}, and the "
                f"median error from noise is {100 * np.median(error / h):.2g} %."
            )
        if h.size and self.h_total_error is not None:
            total = 100 * np.median(self.h_total_error[self.valid] / h)
            lines.append(f"With the stated uncertainties it is {total:.2g} %, the one to publish.")
        return "\n".join([*lines, *(f"Warning: {each.message}" for each in self.warnings)])
