"""Commands that read a file and give numbers."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from heatstep.cli.parsing import OUTPUT, AsJson, Out, Report
from heatstep.cli.printing import say, say_written
from heatstep.errors import InputError
from heatstep.workflows.options.points import FluxJob, Reading, ReduceJob
from heatstep.workflows.options.properties import PropertiesJob


def reduce(
    *inputs: Annotated[Path, Parameter(name="INPUT", required=True)],
    job: ReduceJob,
    json: AsJson = False,
    report: Report = None,
    csv: Annotated[Path | None, Parameter(group=OUTPUT)] = None,
) -> None:
    """Find h and Tad from run files or tables.

    A run file knows its own wall and channels; an option overrides it. For example:

    `heatstep reduce log.csv --wall polycarbonate:15mm --report log.html`

    Add `--velocity 40 --position 140mm` for Re, Nu and St.

    Parameters
    ----------
    inputs
        Run files or tables. Several give one table and one report.
    csv
        Write the results to this .csv file, a row each.
    """
    from rich.console import Console

    from heatstep.report import results_json
    from heatstep.report.points.text import print_results, print_titles
    from heatstep.report.wording import flattened
    from heatstep.workflows.reading import expanded
    from heatstep.workflows.reducing import reduce_inputs

    paths = expanded(inputs)
    reduced, failures, written = reduce_inputs(paths, job, report, csv)
    results, names = flattened(reduced)
    if results and json:
        print(results_json(results, names if len(paths) > 1 else None))
    elif results:
        print_titles([record for record, _ in reduced], console := Console())
        print_results(results, console, names if len(paths) > 1 else None)
        say_written(*written)
    if failures:
        raise InputError("\n".join(failures))


def inspect(file: Path, /, *, json: AsJson = False, reading: Reading) -> None:
    """Show what is read from a run file or a table.

    For example: `heatstep inspect log.csv`

    Parameters
    ----------
    file
        A run file, or any table.
    """
    from rich.console import Console

    from heatstep.report.machine import record_json
    from heatstep.report.points.text import print_record
    from heatstep.workflows.reading import read_input

    try:
        record = read_input(file, reading)
    except InputError:
        from heatstep.files.sequences import described

        if what := described(file):
            raise InputError(f"{file} holds {what}. Reduce it with heatstep map.") from None
        raise
    if json:
        print(record_json(record))
    else:
        print_record(record, Console())


def flux(
    file: Annotated[Path, Parameter(name="INPUT")],
    /,
    *,
    out: Out,
    job: FluxJob,
    report: Report = None,
) -> None:
    """Find the heat flux into a wall, from a sensor on or in it, and with --air, h(t).

    The back face can't be fitted here. For example:

    `heatstep flux log.csv --wall perspex:20mm --out flux.csv`
    `heatstep flux log.csv --wall stainless:6mm --shape cylinder:r=6mm --depth centre --air bath
    --out flux.csv --report flux.html`

    Parameters
    ----------
    file
        A run file or a table.
    out
        The .csv file to write: time_s, then each channel's flux in W/m². With --depth or
        --air, its error, the face's temperature and h follow.
    """
    from rich.console import Console

    from heatstep.report.points.text import print_fluxes
    from heatstep.workflows.flux import flux_histories

    print_fluxes(flux_histories(file, job, out, report), Console())
    say_written(out, report)


def properties(
    file: Annotated[Path, Parameter(name="INPUT")], /, *, job: PropertiesJob, json: AsJson = False
) -> None:
    """Measure a wall's effusivity, and its diffusivity once the back face shows.

    The record is of its surface under a known flux, in still air. Thin layers in front, such as
    a foil heater, are taken as known. For example:

    `heatstep properties foil.csv --wall stainless:25um --wall perspex:20mm --flux 600`

    Parameters
    ----------
    file
        A run file or a table.
    """
    from rich.console import Console

    from heatstep.report.points.properties import print_properties, properties_json
    from heatstep.workflows.properties import wall_properties

    found = wall_properties(file, job)
    if json:
        print(properties_json(found))
    else:
        print_properties(found, Console())


def export(run: Path, /, *, out: Out) -> None:
    """Write a run as CSV, MATLAB or HDF5, with its settings.

    The export reduces to the same h as the run. For example:

    `heatstep export run4.heatstep --out run4.csv`

    Parameters
    ----------
    run
        A run file.
    out
        The file to write. Its ending chooses the format: .csv, .mat or .h5.
    """
    from heatstep.files.export import export_run

    export_run(run, out)
    say(f"Wrote {out}")
