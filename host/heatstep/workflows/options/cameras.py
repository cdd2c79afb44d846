"""The options for cameras: their air, frames, crystals and calibration."""

import math
import os
import re
from pathlib import Path
from typing import Annotated, Literal, NamedTuple

from heatstep.declaring import Only, Parser, options
from heatstep.errors import InputError
from heatstep.files.options import SequenceOptions
from heatstep.physics import flow_units, units
from heatstep.physics.quantities import Duration, Rate, Scale, Size, Temperatures
from heatstep.reduction.experiment.request import Request
from heatstep.workflows.options.points import Offset, Reading, parse_offset


class Coordinate(NamedTuple):
    """In pixels from the first one's centre, or in metres from the frame's edge."""

    value: float
    is_length: bool

    @classmethod
    def parse(cls, text: str) -> "Coordinate":
        value, unit = units.split_quantity(text)
        return cls(value, False) if unit in ("", "px") else cls(units.parse_length(text), True)

    def in_pixels(self, pixel: float | None) -> float:
        if self.is_length and pixel is None:
            raise InputError("A place is a length, so give a pixel's size too, like --pixel 0.4mm.")
        return self.value / pixel - 0.5 if pixel and self.is_length else self.value


class Spot(NamedTuple):
    x: Coordinate
    y: Coordinate

    @classmethod
    def parse(cls, text: str) -> "Spot":
        if len(parts := re.split(r"[,;]", text.strip("()[] "))) != 2:
            raise InputError(f'Write a column and a row from 0, like 120,45, and not "{text}".')
        return cls(*map(Coordinate.parse, parts))

    def in_pixels(self, pixel: float | None) -> tuple[int, int]:
        x, y = (math.floor(each.in_pixels(pixel) + 0.5) for each in self)
        return x, y


Box = tuple[Spot, Spot]


def _parse_box(text: str) -> Box:
    if len(parts := re.split(r"[,;]", text.strip("()[] "))) != 4:
        raise InputError(f'Write two corners, like 10,20,300,200, and not "{text}".')
    return Spot.parse(",".join(parts[:2])), Spot.parse(",".join(parts[2:]))


def _parse_along(text: str) -> tuple[str, Coordinate | None]:
    axis, _, place = text.replace(" ", "").casefold().partition("=")
    return axis, Coordinate.parse(place) if place else None


def _parse_initial(text: str) -> float | Path:
    try:
        return units.parse_temperature(text)
    except InputError:
        if os.path.exists(text) or re.search(r"\.[A-Za-z]\w+$", text):
            return Path(text)
        raise


@options("Air", 1.5)
class AirOptions:
    air: Path | None = None
    """A table or a run file that holds the air's temperature. Or give --t-ad."""
    air_column: tuple[str, ...] = ()
    """The air's column: a name, or a number from 1. Repeat for several thermocouples."""
    air_at: Annotated[tuple[tuple[str, Coordinate | None], ...], Parser(_parse_along)] = ()
    """The place of each of several, like x=120 in pixels or y=-15mm from the frame's edge."""
    air_offset: Annotated[Offset, Parser(parse_offset)] = None
    """Seconds to add to that file's times, to give the camera's, or for map, onsets to match
    them. A run file's camera starts at its sync event."""
    air_unit: Scale = None
    """C, K or F, for thermocouple columns that name no unit."""
    stated: Annotated[Request, Only("t_ad air_lag velocity probe_recovery")] = Request()


@options("In-situ calibration", 2)
class InSituOptions:
    in_situ: Path | None = None
    """A table or a run file that holds a thermocouple on the surface in view."""
    in_situ_column: str | None = None
    """That thermocouple's column."""
    in_situ_at: Annotated[Spot | None, Parser(Spot.parse)] = None
    """Its pixel, like 320,256."""
    in_situ_offset: Duration = None
    """Seconds to add to that file's times. --air-offset serves if the file is the air's."""


@options("Nu, St and Re", 2.5)
class FlowScales:
    length: Size = None
    """The length L in Nu = hL/k, like 10mm. With --velocity, St and Re are given too."""
    pressure: Annotated[float | None, Parser(flow_units.parse_pressure)] = None
    """The air's static pressure, like 95kPa. A run's own, or one atmosphere, by default."""


@options("Pixels", 1.2)
class _CameraJob:
    stated: Annotated[Request, Only("wall back initial onset until")]
    pixel: Size = None
    """A pixel's side on the plate, like 0.4mm."""
    lateral: bool = False
    """Remove lateral conduction. It needs --pixel."""
    edges: Literal["insulated", "open"] = "insulated"
    """With --lateral: open if the plate goes on beyond the frame, which masks pixels near it."""
    air: AirOptions
    reading: Reading


@options("Pixels", 1.2)
class MapJob(_CameraJob):
    stated: Annotated[
        Request, Only("wall back shape initial onset until air_scale surroundings uncertainty")
    ]
    coolant_column: str | None = None
    """The coolant's column in the --air file, for a map of film effectiveness too."""
    region: Annotated[tuple[Box, ...], Parser(_parse_box)] = ()
    """Two corners of a part to reduce, as column,row,column,row, like 10,20,300,200. Repeatable."""
    mask: Path | None = None
    """A picture or array of the frames' size, which is black or zero where no h is wanted."""
    unheated: Annotated[tuple[Box, ...], Parser(_parse_box)] = ()
    """Two corners of a patch that keeps its temperature. The camera's drift is read from it."""
    sequence: SequenceOptions
    thermocouple: InSituOptions
    scales: FlowScales
    probe: Annotated[tuple[Spot, ...], Parser(Spot.parse)] = ()
    """A pixel for h(t), as a column and a row from 0 at the top left, like 120,45. Repeatable."""


@options("Crystals and video", 1.1)
class CrystalJob(_CameraJob):
    initial: Annotated[float | Path | None, Parser(_parse_initial)] = None
    """The wall's initial temperature, like 20 (°C) or 293K, or a file that holds a map of it."""
    crystal: Temperatures = ()
    """The temperature at which the green peaks, like 35 or 308K. Repeat for a second band."""
    fit_t_ad: bool = False
    """With two bands and --air: scale the air's rise at each pixel, to find Tad as well as h."""
    sync: Annotated[Spot | None, Parser(Spot.parse)] = None
    """A lamp's column and row, like 12,8. The video's clock then starts as the lamp lights."""
    fps: Rate = None
    """Frames a second: of stills, or in place of timestamps that slow motion makes wrong."""
    frame_times: Literal["names", "none"] | None = None
    """For stills: names if they are named by their seconds, or none to space them by --fps."""


@options("Options")
class SweepJob:
    log_column: str | None = None
    """The log's column: a name, or a number from 1."""
    log_offset: Duration = None
    """Seconds to add to the log's times, to give the video's."""
    log_unit: Scale = None
    """C, K or F, for a column that names no unit."""
    fps: Rate = None
    """Frames a second: of stills, or in place of timestamps that a time lapse makes wrong."""
    frame_times: Literal["names", "none"] | None = None
    """For stills: names if they are named by their seconds, or none to space them by --fps."""
    reading: Reading


@options("Options")
class CompareJob:
    camera: tuple[Path, ...] = ()
    """Each camera's registration, the crystals' first. Without them, the pixels must match."""
    frames: Path | None = None
    """The infrared sequence, to compare the indication's time and temperature too."""
    sequence: SequenceOptions
    thermocouple: InSituOptions
    reading: Reading
