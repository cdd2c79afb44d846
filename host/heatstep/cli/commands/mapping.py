"""The command that turns an infrared sequence into maps."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from cyclopts import Group, Parameter

from heatstep.cli.camera_shared import check_report, naming, show_map
from heatstep.errors import InputError
from heatstep.physics import units
from heatstep.workflows.options.camera import AirOptions, FrameOptions, InSituOptions, parse_place
from heatstep.workflows.options.common import (
    OUTPUT,
    AsJson,
    Reading,
    Repeated,
    Signed,
    Surface,
    parsed,
)

if TYPE_CHECKING:
    from heatstep.files.sequences import SequenceOptions
    from heatstep.maps.infrared.whole_sequence import Mapped, MapRequest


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


_NO_FRAMES, _NO_FITTING, _NO_AIR = FrameOptions(), MapFitting(), AirOptions()
_NO_IN_SITU, _NO_READING = InSituOptions(), Reading()


def map(
    frames: Path,
    /,
    *,
    out: Annotated[Path, Parameter(group=OUTPUT)],
    sequence: FrameOptions = _NO_FRAMES,
    fitting: MapFitting = _NO_FITTING,
    stream: AirOptions = _NO_AIR,
    thermocouple: InSituOptions = _NO_IN_SITU,
    report: Annotated[Path | None, Parameter(group=OUTPUT)] = None,
    json: AsJson = False,
    reading: Reading = _NO_READING,
) -> None:
    """Find maps of h and Tad from an infrared sequence.

    With neither --air nor --t-ad, a step in Tad is fitted at each pixel. For example:

    `heatstep map run4.seq --wall perspex:20mm --air air.csv --out run4.nc --report run4.html`

    Parameters
    ----------
    frames
        A NumPy, MATLAB, HDF5, TIFF or FLIR .seq file, or a folder with a file for each frame.
    out
        The maps. The ending chooses the format: .nc, .npz or .mat.
    report
        Write a self-contained report to this .html file.
    json
        Print a summary as JSON.
    """
    from heatstep.files.maps.writing import check_map_path, write_maps
    from heatstep.maps.infrared.probes import probe_arrays

    tables = [path for path in (stream.air, thermocouple.in_situ) if path]
    if reading != _NO_READING and not tables:
        raise InputError(
            "Options such as --time and --rate are for an --air table. The frames take "
            "--frame-times and --fps."
        )
    check_map_path(out, [frames, *tables])
    check_report(report, frames, *tables)
    options = sequence.options(parsed("--until", fitting.until, units.parse_duration))
    request = fitting.request(stream, reading)
    reference, of_reference, doubts = thermocouple.read(stream, reading, request.pixel)
    mapped, details = _reduced(frames, options, replace(request, reference=reference))
    warnings = dict.fromkeys([*request.air.cautions, *doubts, *mapped.maps.warnings])
    mapped = mapped._replace(maps=replace(mapped.maps, warnings=tuple(warnings)))
    details |= request.air.details | of_reference
    if mapped.calibration:
        details["calibration"] = str(mapped.calibration)
    settings = {
        "input": str(frames),
        "initial": request.settings.initial,
        "until": options.until,
        "edges": request.edges if request.lateral else None,
        "details": details,
    }
    write_maps(out, mapped.maps, settings, probe_arrays(mapped.probes))
    if report is not None:
        _save_report(report, frames, mapped, details, settings)
    show_map(frames, mapped.maps, details, json, out, report)


def _reduced(
    path: Path, options: "SequenceOptions", request: "MapRequest"
) -> tuple["Mapped", dict[str, str]]:
    from heatstep.files.sequences import open_sequence
    from heatstep.maps.infrared.whole_sequence import reduce_sequence
    from heatstep.report.cameras.map_parts import watching

    with watching() as watcher, open_sequence(path, options, watcher) as frames:
        if frames.times is None:
            raise InputError(f"{path} has no timestamps. Give the frame rate, like --fps 25.")
        if frames.is_counts and request.reference is None:
            raise InputError(
                f"{path} holds counts or radiance. Export temperatures, or calibrate them against "
                "a thermocouple with --in-situ."
            )
        request = replace(request, is_counts=frames.is_counts)
        try:
            with naming(path):
                mapped = reduce_sequence(frames.times, frames, request, watcher)
        except InputError as error:
            # A doubt about the reading is often the cause.
            doubt = "".join(f"\n{each.message}" for each in frames.cautions[:1])
            raise InputError(f"{error}{doubt}") from None
        maps = replace(mapped.maps, warnings=(*frames.cautions, *mapped.maps.warnings))
        return mapped._replace(maps=maps), dict(frames.details)


def _save_report(
    path: Path, frames: Path, mapped: "Mapped", details: dict[str, str], settings: dict[str, Any]
) -> None:
    from heatstep.report.cameras.map_parts import add_in_situ, add_probes
    from heatstep.report.cameras.maps import map_report
    from heatstep.report.page import Page
    from heatstep.report.saving import save_text

    def more(page: Page) -> None:
        add_probes(page, mapped.maps, mapped.probes)
        if mapped.calibration:
            add_in_situ(page, mapped.calibration)

    units_of = {"input": "", "initial": " °C", "until": " s", "edges": ""}
    given = {k: f"{settings[k]}{unit}" for k, unit in units_of.items() if settings[k] is not None}
    title = f"Map of h: {frames.absolute().name}"
    save_text(path, map_report(title, mapped.maps, given | details, more))
