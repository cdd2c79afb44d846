"""Commands that read a video of liquid crystals."""

from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from cyclopts import Group, Parameter

from heatstep.cli.camera_shared import show_map
from heatstep.errors import InputError
from heatstep.physics import units
from heatstep.workflows.guards import check_report, naming
from heatstep.workflows.options.camera import AirOptions, parse_place
from heatstep.workflows.options.common import (
    OUTPUT,
    AsJson,
    Reading,
    Repeated,
    Signed,
    Surface,
    parse_rate,
    parsed,
)

if TYPE_CHECKING:
    from heatstep.maps.crystals.whole_video import CrystalRequest

_CLOCK = Group("Clock", sort_key=1.2)


@Parameter(name="*", group=Group("Wall and crystals", sort_key=1))
@dataclass(frozen=True, kw_only=True)
class Coating:
    wall: Repeated = field(default_factory=list)
    """A layer, like perspex:20mm or k=0.19,rho=1190,cp=1470:30mm. Repeat, front first."""
    back: Signed = None
    """The back face: adiabatic (the default), fixed, or its h in W/m²K."""
    crystal: Annotated[Repeated, Parameter(allow_leading_hyphen=True)] = field(default_factory=list)
    """The temperature at which the green peaks, like 35 or 308K. Repeat for a second band."""
    initial: Signed = None
    """The wall's initial temperature, like 20 or 293K."""
    fit_t_ad: bool = False
    """With two bands and --air: scale the air's rise at each pixel, to find Tad as well as h."""
    pixel: str | None = None
    """A pixel's side on the plate, like 0.4mm."""
    lateral: bool = False
    """Remove lateral conduction. It needs --pixel."""
    edges: Literal["insulated", "open"] = "insulated"
    """With --lateral: open if the plate goes on beyond the frame, which masks pixels near it."""
    onset: Annotated[Signed, Parameter(group=_CLOCK)] = None
    """When the air changed, in seconds on the video's clock. Otherwise from --sync or --air."""
    sync: Annotated[str | None, Parameter(group=_CLOCK)] = None
    """A lamp's column and row, like 12,8. The video's clock then starts as the lamp lights."""
    until: Annotated[Signed, Parameter(group=_CLOCK)] = None
    """Use no frame after this time, like 60 or 2min."""

    def request(self, air: AirOptions, reading: Reading) -> "CrystalRequest":
        from heatstep.maps.crystals.whole_video import CrystalRequest
        from heatstep.maps.inputs import check_pixel

        known = Surface(wall=self.wall, back=self.back, initial=self.initial).request().settings()
        bands = [parsed("--crystal", text, units.parse_temperature) for text in self.crystal]
        if len(bands) not in (1, 2):
            raise InputError("Give the temperature of one band or two, like --crystal 35.")
        if known.initial is None:
            raise InputError("Give the wall's temperature before the test, like --initial 20.")
        pixel = parsed("--pixel", self.pixel, units.parse_length)
        check_pixel(pixel, self.lateral)
        return CrystalRequest(
            wall=known.wall,
            bands=tuple(bands),
            initial=known.initial,
            air=air.read(reading, pixel),
            onset=parsed("--onset", self.onset, units.parse_duration),
            until=parsed("--until", self.until, units.parse_duration),
            sync=parse_place("--sync", self.sync, pixel) if self.sync else None,
            fit_t_ad=self.fit_t_ad,
            pixel=pixel,
            lateral=self.lateral,
            edges=self.edges,
        )


_NO_COATING, _NO_AIR, _NO_READING = Coating(), AirOptions(), Reading()


def crystals(
    video: Path,
    /,
    *,
    out: Annotated[Path, Parameter(group=OUTPUT)],
    coating: Coating = _NO_COATING,
    fps: Annotated[str | None, Parameter(group=_CLOCK)] = None,
    stream: AirOptions = _NO_AIR,
    report: Annotated[Path | None, Parameter(group=OUTPUT)] = None,
    json: AsJson = False,
    reading: Reading = _NO_READING,
) -> None:
    """Find a map of h from a video of liquid crystals.

    Two bands give their mean h, or with neither --air nor --t-ad, both h and Tad. For example:

    `heatstep crystals run4.mp4 --wall perspex:20mm --crystal 35 --initial 20 --air air.csv
    --out run4.nc`

    Parameters
    ----------
    video
        A video file, such as MP4, AVI, MOV or MKV. Its clock starts at its first frame.
    fps
        Frames a second, in place of the file's timestamps, which slow motion makes wrong.
    out
        The maps. The ending chooses the format: .nc, .npz or .mat.
    report
        Write a self-contained report to this .html file.
    json
        Print a summary as JSON.
    """

    from heatstep.files.maps.reading import INDICATION_TIMES
    from heatstep.files.maps.writing import check_map_path, write_maps
    from heatstep.files.video import Video
    from heatstep.maps.crystals.whole_video import reduce_film
    from heatstep.report.cameras.crystals import crystal_details, crystal_report
    from heatstep.report.cameras.map_parts import watching
    from heatstep.report.saving import save_text

    inputs = [video, *([stream.air] if stream.air else [])]
    if reading != _NO_READING and not stream.air:
        raise InputError("Options such as --time and --rate are for an --air table.")
    check_map_path(out, inputs)
    check_report(report, *inputs)
    request = coating.request(stream, reading)
    film = Video(video, parsed("--fps", fps, parse_rate))
    with watching() as watcher, naming(video):
        found, lit = reduce_film(film, request, watcher)
    details = {"video": str(film), **crystal_details(found, request, lit)}
    settings = {
        "input": str(video),
        "crystal": found.bands,
        "initial": request.initial,
        "until": request.until,
        "sync": lit,
        "edges": request.edges if request.lateral else None,
        "details": details,
    }
    times = {name: (at, "s") for name, at in zip(INDICATION_TIMES, found.times, strict=False)}
    write_maps(out, found.maps, settings, times)
    if report is not None:
        save_text(report, crystal_report(video.name, found, details))
    show_map(video, found.maps, details, json, out, report)


def crystal_sweep(
    video: Path,
    /,
    *,
    log: Path,
    log_column: str | None = None,
    log_offset: Signed = None,
    log_unit: Literal["C", "K", "F"] | None = None,
    fps: str | None = None,
    json: AsJson = False,
    reading: Reading = _NO_READING,
) -> None:
    """Find the temperature at which liquid crystals peak, from a video of a slow sweep.

    Give the result to `heatstep crystals` as --crystal. For example:

    `heatstep crystal-sweep sweep.mp4 --log copper.csv`

    Parameters
    ----------
    video
        A coated block, filmed as its temperature passes through the crystals' bands.
    log
        A table or a run file that holds the block's temperature.
    log_column
        Its column: a name, or a number from 1.
    log_offset
        Seconds to add to the log's times, to give the video's.
    log_unit
        For a column that names no unit.
    fps
        Frames a second, in place of the file's timestamps, which a time lapse makes wrong.
    json
        Print the bands as JSON.
    """
    from rich.console import Console

    from heatstep.files.video import Video
    from heatstep.maps.crystals.sweep import calibrate_sweep
    from heatstep.maps.crystals.whole_video import green_player
    from heatstep.maps.loggers import chosen, clock_offset, thermocouple
    from heatstep.report.cameras.crystals import print_bands
    from heatstep.report.cameras.map_parts import watching
    from heatstep.report.machine import as_json

    record = reading.read(log)
    (channel,) = chosen(record, [log_column] if log_column else [], "temperature", "--log-column")
    unit = units.temperature_scale(log_unit or "")
    series, doubts = thermocouple(record, channel, unit, "--log-unit")
    given = parsed("--log-offset", log_offset, units.parse_duration)
    series = series._replace(time=series.time + clock_offset(record, given, "--log-offset"))
    film = Video(video, parsed("--fps", fps, parse_rate))
    with watching() as watcher, naming(video):
        bands, cautions = calibrate_sweep(film.time, green_player(film, watcher), series)
    cautions = [*record.cautions, *doubts, *cautions]
    if json:
        print(as_json({"bands": [*map(asdict, bands)], "warnings": [*map(asdict, cautions)]}))
    else:
        print_bands(bands, cautions, Console())
