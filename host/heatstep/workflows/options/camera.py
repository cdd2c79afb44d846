"""Groups of options for the commands that read a camera: its air, its frames, its calibration."""

import math
import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from cyclopts import Group, Parameter

from heatstep.errors import InputError
from heatstep.physics import units
from heatstep.workflows.options.common import Reading, Repeated, Signed, Surface, parse_rate, parsed
from heatstep.workflows.options.flow import FlowOptions

if TYPE_CHECKING:
    from heatstep.files.sequences import SequenceOptions
    from heatstep.maps.infrared.whole_sequence import MapRequest, Reference
    from heatstep.maps.loggers import LoggedAir
    from heatstep.records.caution import Caution

_NO_READING = Reading()
_FRAMES = Group("Reading the frames", sort_key=0.5)


@Parameter(name="*", group=Group("Air", sort_key=1.5))
@dataclass(frozen=True, kw_only=True)
class AirOptions:
    air: Path | None = None
    """A table or a run file that holds the air's temperature."""
    t_ad: Signed = None
    """A known, constant Tad in its place, like 50 or 323K."""
    air_column: Repeated = field(default_factory=list)
    """The air's column: a name, or a number from 1. Repeat for several thermocouples."""
    air_at: Repeated = field(default_factory=list)
    """The place of each of several, like x=120 in pixels or y=-15mm from the frame's edge."""
    air_offset: Signed = None
    """Seconds to add to that file's times, to give the camera's, or for map, onsets to match
    them. A run file's camera starts at its sync event."""
    air_lag: Signed = None
    """The air sensor's time constant, like 0.2s. A run file knows its own."""
    air_unit: str | None = None
    """C, K or F, for thermocouple columns that name no unit."""
    velocity: str | None = None
    """The air's speed, like 40, or its column, to correct the sensor's reading for recovery."""
    probe_recovery: str | None = None
    """The air sensor's recovery factor. 0.72 by default; 0.89 if the column already is Tad."""

    def read(self, reading: Reading = _NO_READING, pixel: float | None = None) -> "LoggedAir":
        """On the camera's clock. `pixel`, a pixel's side in metres, lets places be lengths."""
        from heatstep.maps.loggers import LoggedAir, chosen, clock_offset, measured_air

        if self.air is None:
            if replace(self, t_ad=None, air_unit=None) != AirOptions():
                raise InputError("Some options describe an air file, but there is no --air FILE.")
            t_ad = parsed("--t-ad", self.t_ad, units.parse_temperature)
            return LoggedAir(t_ad=t_ad, details={} if t_ad is None else {"air": f"Tad {t_ad:g} °C"})
        if self.t_ad is not None:
            raise InputError("--air and --t-ad both set Tad. Give one.")
        axis, places = self._places(pixel)
        lag = parsed("--air-lag", self.air_lag, units.parse_duration)
        if lag is not None and lag < 0:
            raise InputError("--air-lag must be zero or more.")
        speeds = [self.velocity] if self.velocity else []
        flow = FlowOptions(velocity=speeds, probe_recovery=self.probe_recovery)
        request = replace(Surface().request(), unit=self.unit(), air_lag=lag)
        request = flow.requests(request, 1, reading)[0]
        record = reading.read(self.air)
        channels = chosen(record, self.air_column, "air", "--air-column")
        offset = clock_offset(record, self.offset(), "--air-offset")
        air = measured_air(record, channels, request, offset)
        where = {"air places": f"{axis} = {', '.join(f'{each:g}' for each in places)} pixels"}
        details = air.details | (where if places else {})
        return replace(air, axis=axis, places=places, details=details)

    def offset(self) -> float | None:
        return parsed("--air-offset", self.air_offset, units.parse_duration)

    def unit(self) -> str | None:
        if self.air_unit is None or (scale := units.temperature_scale(self.air_unit)):
            return self.air_unit and scale
        raise InputError(f'--air-unit: "{self.air_unit}" is not a temperature unit. Use C, K or F.')

    def _places(self, pixel: float | None) -> tuple[str, tuple[float, ...]]:
        count = len(self.air_column)
        if count < 2 and not self.air_at:
            return "x", ()
        parts = [text.replace(" ", "").casefold().partition("=") for text in self.air_at]
        axes = {axis for axis, _, _ in parts}
        if count < 2 or len(parts) != count or axes not in ({"x"}, {"y"}):
            raise InputError(
                "Each of several air columns needs its place, all along x or all along y, like\n"
                "--air-column T1 --air-at x=0 --air-column T2 --air-at x=639"
            )
        try:
            places = tuple(_coordinate(place, pixel) for _, _, place in parts)
        except InputError as error:
            raise InputError(f"--air-at: {error}") from None
        if len(set(places)) < count:
            raise InputError("--air-at: two thermocouples are at one place. Leave one out.")
        return axes.pop(), places


@Parameter(name="*", group=_FRAMES)
@dataclass(frozen=True, kw_only=True)
class FrameOptions:
    fps: str | None = None
    """Frames a second, for a file with no timestamps. The first frame is at 0 s."""
    unit: str | None = None
    """C, K, F, a step like 0.01K, or counts with --in-situ, where the file leaves doubt."""
    variable: str | None = None
    """The array that holds the frames, if there are several."""
    time_axis: Literal["first", "last"] | None = None
    """Which of that array's axes is time."""
    frame_times: str | None = None
    """The array that holds their times, or none to ignore timestamps and use --fps."""

    def options(self, until: float | None) -> "SequenceOptions":
        from heatstep.files.sequences.options import SequenceOptions, parse_unit

        return SequenceOptions(
            variable=self.variable,
            time_axis=self.time_axis,
            frame_times=self.frame_times,
            fps=parsed("--fps", self.fps, parse_rate),
            unit=parsed("--unit", self.unit, parse_unit),
            until=until,
        )


@Parameter(name="*", group=Group("In-situ calibration", sort_key=2))
@dataclass(frozen=True, kw_only=True)
class InSituOptions:
    in_situ: Path | None = None
    """A table or a run file that holds a thermocouple on the surface in view."""
    in_situ_column: str | None = None
    """That thermocouple's column."""
    in_situ_at: Annotated[str | None, Parameter(json_list=False)] = None
    """Its pixel, like 320,256."""
    in_situ_offset: Signed = None
    """Seconds to add to that file's times. --air-offset serves if the file is the air's."""

    def read(
        self, air: AirOptions, reading: Reading, pixel: float | None
    ) -> tuple["Reference | None", dict[str, str], list["Caution"]]:
        """The thermocouple, how it was read, and its warnings."""
        from heatstep.maps.infrared.whole_sequence import Reference
        from heatstep.maps.loggers import chosen, clock_offset, thermocouple, without_lag

        if self == InSituOptions():
            return None, {}, []
        if self.in_situ is None or self.in_situ_at is None:
            raise InputError("A calibration needs both --in-situ FILE and --in-situ-at X,Y.")
        place = parse_place("--in-situ-at", self.in_situ_at, pixel)
        given = parsed("--in-situ-offset", self.in_situ_offset, units.parse_duration)
        if given is None and air.air and air.air.resolve() == self.in_situ.resolve():
            given = air.offset()
        record = reading.read(self.in_situ)
        keys = [self.in_situ_column] if self.in_situ_column else []
        (channel,) = chosen(record, keys, "surface", "--in-situ-column")
        series, cautions = thermocouple(record, channel, air.unit())
        offset = clock_offset(record, given, "--in-situ-offset")
        series = without_lag(series._replace(time=series.time + offset), channel.lag)
        source = f'"{channel.name}" of {record.source}, {offset:+.6g} s, at {place[0]},{place[1]}'
        return Reference(place, series), {"thermocouple": source}, [*record.cautions, *cautions]


@Parameter(name="*", group=Group("Wall and fit", sort_key=1))
@dataclass(frozen=True, kw_only=True)
class MapFitting:
    wall: Repeated = field(default_factory=list)
    """A layer, like perspex:20mm or k=0.19,rho=1190,cp=1470:30mm. Repeat, front first."""
    back: Signed = None
    """The back face: adiabatic (the default), fixed, or its h in W/m²K."""
    onset: Signed = None
    """When the air changed, in seconds on the camera's clock. Otherwise estimated."""
    until: Signed = None
    """Use no frame after this time, like 60 or 2min."""
    initial: Signed = None
    """The wall's initial temperature, like 20 or 293K. Otherwise fitted at each pixel."""
    pixel: str | None = None
    """A pixel's side on the plate, like 0.4mm."""
    lateral: bool = False
    """Remove lateral conduction. It needs --pixel."""
    edges: Literal["insulated", "open"] = "insulated"
    """With --lateral: open if the plate goes on beyond the frame, which masks pixels near it."""
    probe: Repeated = field(default_factory=list)
    """A pixel for h(t), as a column and a row from 0 at the top left, like 120,45. Repeatable."""

    def request(self, air: AirOptions, reading: Reading) -> "MapRequest":
        from heatstep.maps.infrared.whole_sequence import MapRequest
        from heatstep.maps.inputs import check_pixel

        known = Surface(wall=self.wall, back=self.back, initial=self.initial).request()
        known = replace(known, onset=parsed("--onset", self.onset, units.parse_duration))
        pixel = parsed("--pixel", self.pixel, units.parse_length)
        check_pixel(pixel, self.lateral)
        return MapRequest(
            settings=known.settings(),
            lateral=self.lateral,
            pixel=pixel,
            edges=self.edges,
            probes=list(dict.fromkeys(parse_place("--probe", text, pixel) for text in self.probe)),
            air=air.read(reading, pixel),
        )


def parse_place(option: str, text: str, pixel: float | None) -> tuple[int, int]:
    """A column and a row, from "120,45" or "48mm,18mm"."""
    parts = re.split(r"[,;]", text.strip("()[] "))
    try:
        if len(parts) != 2:
            raise InputError("Write a column and a row from 0, like 120,45.")
        x, y = (math.floor(_coordinate(part, pixel) + 0.5) for part in parts)
    except InputError as error:
        raise InputError(f"{option} {text}: {error}") from None
    return x, y


def _coordinate(text: str, pixel: float | None) -> float:
    """In pixels, with 0 at the first one's centre. A length counts from the frame's edge."""
    value, unit = units.split_quantity(text)
    if unit in ("", "px"):
        return value
    length = units.parse_length(text)
    if pixel is None:
        raise InputError(f'"{text}" is a length, so give a pixel\'s size too, like --pixel 0.4mm.')
    return length / pixel - 0.5
