"""What a program can rely on: commands, options, JSON fields, routes and Python names.

`python -m tests.release.interface FILE` records them for a release.
"""

import inspect
import io
import json
import sys
import zipfile
from contextlib import chdir, redirect_stderr, redirect_stdout
from dataclasses import fields, is_dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import Mock

import heatstep
from heatstep.cli import main, parser_for
from heatstep.cli.catalogue import COMMANDS
from heatstep.daemon import routes as daemon_routes

STORED = Path(__file__).with_name("files-9a6ea45.zip")
RUN = Path(__file__).parents[1] / "files/run/format-1.heatstep"
MAP = "map frames.npy --fps 5 --wall perspex:15mm --t-ad 50 --pixel 1mm --out new.nc"
PEDESTAL = "--diameter 0.6mm --pitch 1.8mm --conductivity 25 --h-gas 3100 --t-gas 1500K"
JSON_COMMANDS = {
    "inspect": ["inspect", str(RUN)],
    "reduce": ["reduce", str(RUN), "--method", "all"],
    "reduce, several": ["reduce", "run.mat", "run.h5", "--surface", "ir1", "--back", "fit"],
    "plan": ["plan"],
    "materials": ["plan", "--materials"],
    "map": MAP.split(),
    "lateral-error": ["lateral-error", "singh-2", "--width", "150mm", "--pixel", "2mm"],
    "pedestal": ["pedestal", "example", *PEDESTAL.split(), "--t-coolant", "510K"],
}


def options():
    return {
        f"{command} {name}"
        for command in COMMANDS
        for argument in parser_for(command)[command].assemble_argument_collection()
        for name in argument.names
        if name.startswith("-") and argument.show
    } | set(COMMANDS)


def routes():
    (api,) = (
        each for each in vars(daemon_routes).values() if "app" in getattr(each, "__dict__", ())
    )
    arguments = [Mock()] * (len(inspect.signature(api).parameters))
    return {
        f"{method} {route.path}"
        for route in api(*arguments).app().routes
        for method in route.methods
        if not route.path.startswith("/page/")
    }


def python_names():
    """A parameter that may be given by position is listed with its place."""
    names = set()
    for name in heatstep.__all__:
        value = getattr(heatstep, name)
        members = {name: value}
        if inspect.isclass(value):
            names |= {
                f"{name}.{each.name}" for each in (fields(value) if is_dataclass(value) else ())
            }
            own = (key for key in vars(value) if not key.startswith("_"))
            members |= {f"{name}.{key}": getattr(value, key) for key in own}
        names |= set(members)
        for label, member in members.items():
            if callable(member) and not (inspect.isclass(member) and issubclass(member, Exception)):
                for place, each in enumerate(inspect.signature(member).parameters.values()):
                    at = f" at {place}" if each.kind == each.POSITIONAL_OR_KEYWORD else ""
                    names.add(f"{label}({each.name}{at})")
    return names


def json_fields():
    found = set()
    with TemporaryDirectory() as folder, chdir(folder), zipfile.ZipFile(STORED) as stored:
        stored.extractall()
        for label, arguments in JSON_COMMANDS.items():
            with redirect_stdout(io.StringIO()) as printed, redirect_stderr(io.StringIO()):
                assert main([*arguments, "--json"]) == 0, label
            found |= set(_paths(json.loads(printed.getvalue()), label + " "))
    return found


def _paths(value, prefix):
    if isinstance(value, list):
        for each in value:
            yield from _paths(each, prefix + "[]")
    elif isinstance(value, dict) and not prefix.endswith(".details"):  # which is for people
        for key, each in value.items():
            yield f"{prefix}.{key}"
            yield from _paths(each, f"{prefix}.{key}")


PARTS = {"options": options, "routes": routes, "python": python_names, "json": json_fields}

if __name__ == "__main__":
    recorded = {name: sorted(find()) for name, find in PARTS.items()}
    Path(sys.argv[1]).write_text(json.dumps(recorded, indent=0) + "\n")
