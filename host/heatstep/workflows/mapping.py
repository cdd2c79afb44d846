"""From an infrared sequence to maps of h and Tad, their file and their report."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from heatstep.errors import InputError
from heatstep.files.maps.writing import check_map_path, write_maps
from heatstep.files.sequences import SequenceOptions, open_sequence
from heatstep.files.sequences.stack import Watcher
from heatstep.maps.infrared.probes import probe_arrays
from heatstep.maps.infrared.whole_sequence import Mapped, MapRequest, reduce_sequence
from heatstep.maps.inputs import typical_history
from heatstep.maps.result import Maps
from heatstep.physics import units
from heatstep.records.caution import Caution
from heatstep.records.series import Series
from heatstep.reduction.two_clocks import matched_offset
from heatstep.report.cameras.map_parts import add_in_situ, add_probes
from heatstep.report.cameras.maps import map_report
from heatstep.report.page import Page
from heatstep.report.saving import save_text
from heatstep.workflows.guards import check_report, naming
from heatstep.workflows.options.air_file import is_by_onsets
from heatstep.workflows.options.camera import AirOptions, FrameOptions, InSituOptions, MapFitting
from heatstep.workflows.options.common import Reading, Surface, parsed
from heatstep.workflows.options.from_keywords import Keywords

_Watching = Callable[[], AbstractContextManager[Watcher]]


def map_file(
    path: str | PathLike[str],
    *,
    out: str | PathLike[str] | None = None,
    report: str | PathLike[str] | None = None,
    **options: Any,
) -> Maps:
    """Maps of h and Tad from an infrared sequence.

    path: the sequence's file, or a folder with a file for each frame.
    out: a .nc, .npz or .mat file to write the maps to.
    report: an .html file to write.
    options: those of `heatstep map`, written as for `reduce_file`, such as `air="air.csv"`,
        `fps=25` (Hz) or `pixel="0.4mm"`.
    """
    keywords = Keywords(options)
    job = MapJob(
        Path(path),
        keywords.take(FrameOptions),
        keywords.take(MapFitting),
        keywords.take(AirOptions),
        keywords.take(InSituOptions),
        keywords.take(Reading),
    )
    keywords.finish()
    out, report = (None if each is None else Path(each) for each in (out, report))
    return job.run(out, report, lambda: nullcontext(lambda _task, _share: None))[0]


class MapJob(NamedTuple):
    frames: Path
    sequence: FrameOptions
    fitting: MapFitting
    stream: AirOptions
    thermocouple: InSituOptions
    reading: Reading

    def run(
        self, out: Path | None, report: Path | None, watching: _Watching
    ) -> tuple[Maps, dict[str, str]]:
        """The maps, and how their inputs were read. `watching` shows the progress."""
        frames, sequence, fitting, stream, thermocouple, reading = self
        tables = [path for path in (stream.air, thermocouple.in_situ) if path]
        if reading != Reading() and not tables:
            raise InputError(
                "Options such as --time and --rate are for an --air table. The frames take "
                "--frame-times and --fps."
            )
        if out is not None:
            check_map_path(out, [frames, *tables])
        check_report(report, frames, *tables)
        options = sequence.options(parsed("--until", fitting.until, units.parse_duration))
        aligned: list[Caution] = []
        if is_by_onsets(stream.air_offset):
            stream, aligned = self._aligned(options, watching)
        request = fitting.request(stream, reading)
        reference, of_reference, doubts = thermocouple.read(stream, reading, request.pixel)
        mapped, details = _reduced(frames, options, replace(request, reference=reference), watching)
        warnings = dict.fromkeys([*aligned, *request.air.cautions, *doubts, *mapped.maps.warnings])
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
        if out is not None:
            write_maps(out, mapped.maps, settings, probe_arrays(mapped.probes))
        if report is not None:
            _save_report(report, frames, mapped, details, settings)
        return mapped.maps, details

    def _aligned(
        self, options: SequenceOptions, watching: _Watching
    ) -> tuple[AirOptions, list[Caution]]:
        """The air's options with the offset at which it best explains some well-heated pixels."""
        air = self.fitting.request(replace(self.stream, air_offset="0"), self.reading).air
        with watching() as watcher, open_sequence(self.frames, options, watcher) as frames:
            if frames.times is None or frames.is_counts:
                raise InputError(
                    f"{self.frames} needs times and temperatures for its onset to be matched. "
                    "Give --air-offset in seconds."
                )
            surface = Series(frames.times, typical_history(frames))
        fitting = self.fitting
        known = Surface(wall=fitting.wall, back=fitting.back).request()
        with naming(self.frames):
            offset, doubt = matched_offset(surface, air.streams[0], known)
        message = (
            f"The files were aligned by their onsets, with an offset of {offset:+.3f} "
            f"± {doubt:.2g} s, which the map's errors leave out. If you know the offset, give it."
        )
        return replace(self.stream, air_offset=repr(offset)), [
            Caution("aligned-by-onsets", message)
        ]


def _reduced(
    path: Path, options: SequenceOptions, request: MapRequest, watching: _Watching
) -> tuple[Mapped, dict[str, str]]:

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
    path: Path, frames: Path, mapped: Mapped, details: dict[str, str], settings: dict[str, Any]
) -> None:

    def more(page: Page) -> None:
        add_probes(page, mapped.maps, mapped.probes)
        if mapped.calibration:
            add_in_situ(page, mapped.calibration)

    units_of = {"input": "", "initial": " °C", "until": " s", "edges": ""}
    given = {k: f"{settings[k]}{unit}" for k, unit in units_of.items() if settings[k] is not None}
    title = f"Map of h: {frames.absolute().name}"
    save_text(path, map_report(title, mapped.maps, given | details, more))
