"""Reads and starts rig files."""

from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from heatstep.errors import InputError, suggest
from heatstep.instrument.calibration.store import beside, load_calibrations
from heatstep.instrument.rig.sections import Rig
from heatstep.instrument.rig.toml_files import read_toml

DEFAULT_RIG = Path(__file__).with_name("default_rig.toml")
BARE_RIG = DEFAULT_RIG.with_name("bare_rig.toml")


def load_rig(path: Path | None) -> Rig:
    """With the calibrations beside it. With no path, the default rig, which is the simulator's."""
    path = path or DEFAULT_RIG
    try:
        rig = Rig.model_validate(read_toml(path, "a rig file", newest_format=1))
    except ValidationError as error:
        # A misspelt key also shows as a missing one, and is the better thing to report.
        first = min(error.errors(), key=lambda each: each["type"] != "extra_forbidden")
        raise InputError(f"{path}: {_explained(first)}") from None
    return rig.with_calibrations(load_calibrations(beside(path), missing_ok=True))


def write_default_rig(path: Path, is_bare: bool = False) -> None:
    example = BARE_RIG if is_bare else DEFAULT_RIG
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(example.read_text(encoding="utf-8"))
    except FileExistsError:
        raise InputError(f"{path} exists already. Edit it, or give another name.") from None
    except OSError as error:
        raise InputError(f"{path} can't be created: {error.strerror}.") from None


def _explained(error: Any) -> str:
    location = error["loc"]
    place = " ".join(str(part + 1 if isinstance(part, int) else part) for part in location)
    if error["type"] == "extra_forbidden":
        section = Rig if len(location) == 1 else _section(Rig.model_fields[location[0]].annotation)
        return f"{place} is not a setting. {suggest(location[-1], section.model_fields)}"
    if error["type"] == "missing":
        return f"{place} is missing. `heatstep init` writes a complete example."
    if error["type"] == "value_error":
        return f"{place}: {error['ctx']['error']}" if place else str(error["ctx"]["error"])
    given = "" if isinstance(error["input"], dict | list) else f", not {error['input']!r}"
    return f"{place}: {error['msg']}{given}."


def _section(annotation: Any) -> type[BaseModel]:
    section: type[BaseModel] = (get_args(annotation) or [annotation])[0]
    return section
