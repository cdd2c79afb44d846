"""Commands that bring cameras to a plate's own coordinates, and compare two of them."""

import re
from collections.abc import Iterator
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from cyclopts import Parameter

from heatstep.cli.printing import say_written
from heatstep.errors import InputError
from heatstep.physics import units
from heatstep.workflows.guards import check_report, naming
from heatstep.workflows.options.camera import AirOptions, FrameOptions, InSituOptions
from heatstep.workflows.options.common import OUTPUT, AsJson, Reading, parsed

if TYPE_CHECKING:
    from heatstep.arrays import FloatArray
    from heatstep.files.maps.reading import StoredMaps
    from heatstep.maps.cameras.registration import Resampler

_ROUGH = 0.5  # pixels rms
_DEFAULTS = _NO_FRAMES, _NO_IN_SITU, _NO_READING = FrameOptions(), InSituOptions(), Reading()


def register(
    image: Path,
    /,
    *,
    grid: str,
    spacing: str,
    out: Annotated[Path, Parameter(group=OUTPUT)],
    origin: Literal["top-left", "top-right", "bottom-left", "bottom-right"] = "top-left",
    frame: int = 1,
) -> None:
    """Find a camera's perspective and lens distortion from a grid that lies on the plate.

    For example: `heatstep register grid.png --grid 9x7 --spacing 10mm --out colour.toml`

    Parameters
    ----------
    image
        A picture, a video or infrared frames that show the whole grid.
    grid
        How many dots, or corners inside a chessboard, lie along the plate's x and y, like 9x7.
    spacing
        From one to the next, like 10mm.
    origin
        Which corner of the grid, as this camera sees it, is the plate's origin.
    frame
        The frame to use, from 1.
    out
        The registration to write, a .toml file.
    """
    from rich.console import Console

    from heatstep.files.maps.registrations import save_registration
    from heatstep.files.stills import read_still
    from heatstep.maps import grids
    from heatstep.maps.cameras import registration
    from heatstep.report.cameras.comparison import registration_facts
    from heatstep.report.saving import check_output
    from heatstep.report.terminal import print_list, print_pairs

    check_output(out, (".toml",), [image])
    counts = re.fullmatch(r"\s*(\d{1,3})\s*[x×,]\s*(\d{1,3})\s*", grid.casefold())
    if not counts or min(map(int, counts.groups())) < grids.FEWEST_POINTS:
        raise InputError(f"--grid: give {grids.FEWEST_POINTS} or more points each way, like 9x7.")
    pitch, still = parsed("--spacing", spacing, units.parse_size), read_still(image, frame)
    with naming(image):
        seen = grids.find_grid(still, (int(counts[1]), int(counts[2])), origin)
        camera = registration.register(seen, pitch, (still.shape[1], still.shape[0]))
    save_registration(out, camera)
    print_pairs(registration_facts(camera), Console())
    if camera.residual_rms > _ROUGH:
        doubt = "The residual is large. Check the focus, and that the grid is flat and even."
        print_list("Warnings", [doubt], Console(), "bold yellow")
    say_written(out)


def resample(
    map: Path, /, *, camera: Path, pixel: str, out: Annotated[Path, Parameter(group=OUTPUT)]
) -> None:
    """Redraw a map in the plate's coordinates, without perspective or distortion.

    For example: `heatstep resample run4.nc --camera colour.toml --pixel 0.5mm --out plate4.nc`

    Parameters
    ----------
    map
        A file from heatstep map or heatstep crystals.
    camera
        That camera's registration.
    pixel
        The side of the new pixels, like 0.5mm.
    out
        The new map. The ending chooses the format: .nc, .npz or .mat.
    """
    from heatstep.files.maps.reading import INDICATION_TIMES, read_maps
    from heatstep.files.maps.registrations import load_registration
    from heatstep.files.maps.writing import check_map_path, write_maps
    from heatstep.maps.cameras.registration import Resampler

    check_map_path(out, [map, camera])
    registration = load_registration(camera)
    moved = _on_plate(
        map, read_maps(map), Resampler(registration, parsed("--pixel", pixel, units.parse_size))
    )
    times = {name: (at, "s") for name, at in zip(INDICATION_TIMES, moved.times, strict=False)}
    write_maps(out, moved.maps, {**moved.settings, "registration": asdict(registration)}, times)
    print(str(replace(moved.maps, warnings=())))
    say_written(out)


def compare(
    crystals: Path,
    infrared: Path,
    /,
    *,
    camera: Annotated[list[Path] | None, Parameter(json_list=False)] = None,
    frames: Path | None = None,
    sequence: FrameOptions = _NO_FRAMES,
    thermocouple: InSituOptions = _NO_IN_SITU,
    report: Annotated[Path | None, Parameter(group=OUTPUT)] = None,
    json: AsJson = False,
    reading: Reading = _NO_READING,
) -> None:
    """Compare the maps of one test from liquid crystals and from an infrared camera.

    For example:

    `heatstep compare tlc.nc ir.nc --camera colour.toml --camera ir.toml --report both.html`

    Parameters
    ----------
    crystals
        A file from heatstep crystals.
    infrared
        A file from heatstep map.
    camera
        Each camera's registration, the crystals' first. Without them, the pixels must match.
    frames
        The infrared sequence, to compare the indication's time and temperature too.
    report
        Write a self-contained report to this .html file.
    json
        Print a summary as JSON.
    """
    from rich.console import Console

    from heatstep.files.maps.reading import read_maps
    from heatstep.files.maps.writing import plain
    from heatstep.maps.cameras import comparison
    from heatstep.report.cameras.comparison import (
        comparison_facts,
        comparison_report,
        comparison_summary,
    )
    from heatstep.report.machine import as_json
    from heatstep.report.saving import save_text
    from heatstep.report.terminal import print_list, print_pairs

    check_report(report, crystals, infrared, frames)
    if frames is None and (sequence, thermocouple, reading) != _DEFAULTS:
        raise InputError("Some options describe the infrared sequence, but there is no --frames.")
    first, second = read_maps(crystals), read_maps(infrared)
    if not first.times or second.times:
        raise InputError("Give the map from heatstep crystals first, then that from heatstep map.")
    details, resamplers = {"crystals": str(crystals), "infrared": str(infrared)}, []
    if camera:
        resamplers = _resamplers(camera, details)
        first = _on_plate(crystals, first, resamplers[0])
        second = _on_plate(infrared, second, resamplers[1])
    elif ("registration" in first.settings) != ("registration" in second.settings):
        raise InputError("One map is resampled and the other is not. Resample both or neither.")
    indication = comparison.Indication(
        first.settings["crystal"][0], first.settings["initial"], first.times[0] - first.maps.onset
    )
    history = None
    if frames is not None:
        details["frames"] = str(frames)
        history = _history(frames, sequence, thermocouple, reading, second, resamplers[1:])
    found = comparison.compare(first.maps, second.maps, indication, history)
    if report is not None:
        save_text(report, comparison_report(found, details))
    if json:
        print(as_json(plain(comparison_summary(found))))
        return
    print_pairs(comparison_facts(found), Console())
    print_list("Warnings", [each.message for each in found.warnings], Console(), "bold yellow")
    say_written(report)


def _resamplers(paths: list[Path], details: dict[str, str]) -> list["Resampler"]:
    """Onto the coarser camera's pixels."""
    from heatstep.files.maps.registrations import load_registration
    from heatstep.maps.cameras.registration import Resampler
    from heatstep.report.cameras.comparison import registration_facts

    if len(paths) != 2:
        raise InputError("Give --camera twice: the crystals' camera, then the infrared one.")
    one, other = cameras = [load_registration(path) for path in paths]
    if (one.grid, one.spacing) != (other.grid, other.spacing):
        raise InputError(f"{paths[0]} and {paths[1]} are of two grids. Register both on one.")
    for name, path, each in zip(("colour", "infrared"), paths, cameras, strict=True):
        details[f"{name} camera"] = f"{path}: residual {dict(registration_facts(each))['residual']}"
    pixel = float(f"{max(one.pixel, other.pixel):.2g}")
    return [Resampler(each, pixel) for each in cameras]


def _on_plate(path: Path, stored: "StoredMaps", resampler: "Resampler") -> "StoredMaps":
    with naming(path):
        if "registration" in stored.settings:
            raise InputError("It is in the plate's coordinates already, and needs no --camera.")
        times = [resampler.image(each) for each in stored.times]
        return stored._replace(maps=resampler.maps(stored.maps), times=times)


def _history(
    path: Path,
    sequence: FrameOptions,
    thermocouple: InSituOptions,
    reading: Reading,
    stored: "StoredMaps",
    resamplers: list["Resampler"],
) -> Iterator[tuple[float, "FloatArray"]]:
    """Each infrared frame on the map's pixels, with its time from the onset."""
    from heatstep.files.sequences import open_sequence
    from heatstep.maps.infrared.in_situ import Calibrated, calibrate
    from heatstep.maps.infrared.probes import check_place, spot_history
    from heatstep.maps.infrared.streaming import Frames
    from heatstep.records.series import Series
    from heatstep.report.cameras.map_parts import watching

    reference = thermocouple.read(AirOptions(), reading, None)[0]
    if "registration" in stored.settings:
        raise InputError("--frames needs the maps as they were made, with --camera for each.")
    options = sequence.options(stored.settings.get("until"))
    with watching() as watcher, open_sequence(path, options, watcher) as raw, naming(path):
        if raw.times is None:
            raise InputError("It has no timestamps. Give the frame rate, like --fps 25.")
        if not resamplers and raw.shape[1:] != stored.maps.h.shape:
            raise InputError("Its frames are not of the infrared map's size. Check --frames.")
        frames: Frames = raw
        if reference:
            check_place(reference.place, raw.shape, "--in-situ-at")
            seen = Series(raw.times, spot_history(raw, reference.place))
            frames = Calibrated(raw, calibrate(seen, reference.series, raw.is_counts))
        elif raw.is_counts or "calibration" in stored.settings.get("details", {}):
            raise InputError("Give the --in-situ options that the infrared map was made with.")
        for index, time in enumerate(raw.times):
            watcher("Reading frames", index / len(raw.times))
            frame = frames[index : index + 1][0]
            yield time - stored.maps.onset, resamplers[0].image(frame) if resamplers else frame
