"""The command that turns an infrared sequence into maps."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from heatstep.cli.camera_shared import show_map
from heatstep.workflows.options.camera import (
    AirOptions,
    FrameOptions,
    InSituOptions,
    MapFitting,
)
from heatstep.workflows.options.common import (
    OUTPUT,
    AsJson,
    Reading,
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
    from heatstep.report.cameras.map_parts import watching
    from heatstep.workflows.mapping import MapJob

    job = MapJob(frames, sequence, fitting, stream, thermocouple, reading)
    maps, details = job.run(out, report, watching)
    show_map(frames, maps, details, json, out, report)
