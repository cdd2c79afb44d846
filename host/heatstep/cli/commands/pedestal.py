"""The command that carries h measured on a pedestal to metal temperatures in an engine."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from heatstep.cli.printing import say_written
from heatstep.errors import InputError
from heatstep.workflows.options.common import OUTPUT, AsJson
from heatstep.workflows.options.pedestal import (
    CrystalOptions,
    EngineOptions,
    RigOptions,
    TableReading,
)

if TYPE_CHECKING:
    from heatstep.pedestal.engine import Engine
    from heatstep.pedestal.results import Metal
    from heatstep.pedestal.survey import Survey

_EXAMPLE = Path("example")
_NO_ENGINE, _NO_RIG = EngineOptions(), RigOptions()
_NO_CRYSTALS, _NO_READING = CrystalOptions(), TableReading()


def pedestal(
    measurements: Path | None = None,
    /,
    *,
    engine: EngineOptions = _NO_ENGINE,
    rig: RigOptions = _NO_RIG,
    crystals: CrystalOptions = _NO_CRYSTALS,
    json: AsJson = False,
    report: Annotated[Path | None, Parameter(group=OUTPUT)] = None,
    out: Annotated[Path | None, Parameter(group=OUTPUT)] = None,
    reading: TableReading = _NO_READING,
) -> None:
    """Find a pedestal's metal temperatures from its h.

    h is measured on a rig and scaled to the engine, or is a plain --h. For example:

    `heatstep pedestal example --diameter 0.6mm --pitch 1.8mm --conductivity 25 --h-gas 3000
    --t-gas 1500K --t-coolant 510K --report pedestal.html`

    Without the engine's conditions it describes the measurements alone:

    `heatstep pedestal points.csv --rig-diameter 60mm --rig-reynolds 39000 --rig-temperature 50`

    Parameters
    ----------
    measurements
        A table headed like angle_deg, r_mm, z_mm, h_W_m2K. The word example gives a synthetic one.
    json
        Print the results as JSON.
    report
        Write a self-contained report to this .html file.
    out
        Write the temperature fields for ParaView to this .vtu or .vtk file.
    """
    from rich.console import Console

    from heatstep.files.maps.writing import check_writable
    from heatstep.files.pedestal_vtk import VTK_SUFFIXES, write_vtk
    from heatstep.report import pedestal as shown
    from heatstep.report.saving import check_output, save_text

    if (measurements is None) == (engine.h is None):
        raise InputError(
            "Give either a table of measurements or a plain --h. See heatstep pedestal --help."
        )
    if measurements is None and (engine.reynolds or rig != _NO_RIG or crystals != _NO_CRYSTALS):
        raise InputError("--reynolds and the rig's options go with measurements, not with --h.")
    conditions = None if engine.is_shape_only and out is None else engine.engine()
    for path, suffixes in ((report, (".html", ".htm")), (out, VTK_SUFFIXES)):
        if path is not None:
            check_output(path, suffixes, filter(None, [measurements, crystals.air]))
            check_writable(path)

    survey = _survey(measurements, engine, rig, crystals, reading) if measurements else None
    metal = _metal(conditions, survey, engine) if conditions else None
    cautions = [
        *(survey.cautions(conditions, engine.reynolds_numbers()) if survey else []),
        *engine.cautions(),
        *(metal.cautions if metal else []),
    ]
    if report is not None:
        save_text(report, shown.pedestal_report(survey, metal, cautions))
    if out is not None and metal is not None:
        write_vtk(out, metal, survey is not None and survey.is_synthetic)
    if json:
        print(shown.pedestal_json(survey, metal, cautions))
        return
    shown.print_pedestal(survey, metal, cautions, Console())
    say_written(report, out)


def _survey(
    path: Path,
    engine: EngineOptions,
    rig: RigOptions,
    crystals: CrystalOptions,
    reading: TableReading,
) -> "Survey":
    from heatstep.files.pedestal_points import EXAMPLE, EXAMPLE_RIG, read_points
    from heatstep.pedestal.survey import Survey

    options = reading.options()
    if path != _EXAMPLE:
        model = rig.rig(engine)
        return Survey(read_points(path, options, model.pedestal, crystals.test(options)), model)
    shape = engine.pedestal(EXAMPLE_RIG.pedestal.diameter).resized(1.0)
    is_reshaped = abs(shape.height - 1) + abs(shape.fillet - 0.5) > 1e-6
    if is_reshaped or rig != _NO_RIG or crystals != _NO_CRYSTALS:
        raise InputError(
            "The example has its own rig, with a height of 1D and a fillet of 0.5D. Leave out the "
            "options that change it, or give a plain --h."
        )
    points = replace(read_points(EXAMPLE, options, EXAMPLE_RIG.pedestal), source="example")
    return Survey(points, EXAMPLE_RIG, is_synthetic=True)


def _metal(engine: "Engine", survey: "Survey | None", options: EngineOptions) -> "Metal":
    from heatstep.extras import require
    from heatstep.pedestal.engine import Cooling

    if survey is None:
        coolings = [Cooling(options.uniform_h())]
    else:
        reynolds = options.reynolds_numbers() or [survey.rig.reynolds]
        coolings = [survey.cooling(engine, each) for each in reynolds]
    require("skfem", "Solving for metal temperatures", "pedestal")
    from heatstep.pedestal.metal import solve_metal

    return solve_metal(engine, coolings, options.conductivities(), options.resolution())
