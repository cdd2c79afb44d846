"""From a video of liquid crystals to a map of h, or to the temperatures of their bands."""

from pathlib import Path

from heatstep.errors import InputError, about
from heatstep.files.maps.reading import INDICATION_TIMES
from heatstep.files.maps.writing import check_map_path, write_maps
from heatstep.files.opening import check_report, first_bytes, save_text
from heatstep.files.picture_series import open_footage
from heatstep.files.sequences.images import read_image
from heatstep.files.sequences.stack import Watcher
from heatstep.maps.crystals.initial import initial_map
from heatstep.maps.crystals.sweep import Band, calibrate_sweep
from heatstep.maps.crystals.whole_video import CrystalRequest, green_player, reduce_film
from heatstep.maps.inputs import check_pixel
from heatstep.maps.result import Maps
from heatstep.records.caution import Caution
from heatstep.reduction.experiment.air import clock_offset, logged
from heatstep.reduction.experiment.request import Request
from heatstep.report.cameras.crystals import crystal_details, crystal_report
from heatstep.workflows.loggers import read_air
from heatstep.workflows.options.cameras import CrystalJob, SweepJob
from heatstep.workflows.options.points import Reading
from heatstep.workflows.reading import read_input


def map_crystals(
    video: Path, job: CrystalJob, out: Path, report: Path | None, watcher: Watcher
) -> tuple[Maps, dict[str, str]]:
    """The maps, and how their inputs were read."""
    if job.reading != Reading() and not job.air.air:
        raise InputError("Options such as --time and --rate are for an --air table.")
    start = job.initial if isinstance(job.initial, Path) else None
    if job.air.stated.velocity is not None and not job.air.air:
        raise InputError("--velocity corrects an air sensor, but there is no --air FILE.")
    check_map_path(out, [video, job.air.air, start])
    check_report(report, video, job.air.air, start)
    _check(job)
    film = open_footage(video, job.fps, job.frame_times)
    request = _request(job, film.shape)
    with about(video):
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
    images = {name: (at, "s") for name, at in zip(INDICATION_TIMES, found.times, strict=False)}
    if request.uneven:
        images["initial"] = request.uneven.values, "degC"
    write_maps(out, found.maps, settings, images)
    if report is not None:
        save_text(report, crystal_report(video.name, found, details))
    return found.maps, details


def _check(job: CrystalJob) -> None:
    job.stated.settings()
    if len(job.crystal) not in (1, 2):
        raise InputError("Give the temperature of one band or two, like --crystal 35.")
    if job.initial is None:
        raise InputError("Give the wall's temperature before the test, like --initial 20.")
    check_pixel(job.pixel, job.lateral)


def _request(job: CrystalJob, shape: tuple[int, int]) -> CrystalRequest:
    known, initial, uneven = job.stated.settings(), job.initial, None
    if isinstance(initial, Path):
        first_bytes(initial, 1)
        image = read_image(initial, "initial")[0]
        with about(initial):
            uneven = initial_map(image, shape)
        initial = uneven.usual
    assert initial is not None
    return CrystalRequest(
        wall=known.wall,
        bands=job.crystal,
        initial=initial,
        uneven=uneven,
        air=read_air(job.air, job.reading, job.pixel),
        onset=known.onset,
        until=known.until,
        sync=job.sync and job.sync.in_pixels(job.pixel),
        fit_t_ad=job.fit_t_ad,
        pixel=job.pixel,
        lateral=job.lateral,
        edges=job.edges,
    )


def sweep_bands(
    video: Path, log: Path, job: SweepJob, watcher: Watcher
) -> tuple[list[Band], list[Caution]]:
    record = read_input(log, job.reading)
    offset, request = (
        clock_offset(record, job.log_offset, "--log-offset"),
        Request(unit=job.log_unit),
    )
    _, block = logged(record, "temperature", job.log_column, request, "--log", offset)
    film = open_footage(video, job.fps, job.frame_times)
    with about(video):
        bands, cautions = calibrate_sweep(film.time, green_player(film, watcher), block.series)
    return bands, [*film.cautions, *record.cautions, *block.cautions, *cautions]
