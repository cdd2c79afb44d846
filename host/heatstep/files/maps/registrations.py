"""A camera's registration as a TOML file. Any change to what it holds needs a new format number."""

import json
import tomllib
from dataclasses import asdict
from pathlib import Path

import numpy as np
from pydantic import TypeAdapter, ValidationError

from heatstep.errors import InputError
from heatstep.files.opening import first_bytes, notepad_text, replacing
from heatstep.maps.cameras.registration import Registration

FORMAT = 1
_LARGEST_BYTES = 100_000
_LARGEST_COUNT = 20_000
_HEADER = f"""\
# Written by `heatstep register`. The plate is in metres, and the image in pixels.
format = {FORMAT}
"""


def save_registration(path: Path, camera: Registration) -> None:
    lines = [f"{key} = {json.dumps(value)}\n" for key, value in asdict(camera).items()]
    with replacing(path) as draft:
        draft.write_bytes("".join([_HEADER, *lines]).encode())


def load_registration(path: Path) -> Registration:
    refusal = InputError(f"{path} is not a camera's registration. Make one with heatstep register.")
    try:
        content = tomllib.loads(notepad_text(first_bytes(path, _LARGEST_BYTES)))
    except (tomllib.TOMLDecodeError, RecursionError):
        raise refusal from None
    if not isinstance(version := content.pop("format", None), int) or version < 1:
        raise refusal
    if version > FORMAT:
        raise InputError(
            f"{path} is a registration of format {version}, and this heatstep reads up to format "
            f"{FORMAT}. Upgrade heatstep to use it."
        )
    try:
        camera = TypeAdapter(Registration).validate_python(content)
    except ValidationError:
        raise refusal from None
    if content.keys() != asdict(camera).keys() or not _is_sound(camera):
        raise refusal
    return camera


def _is_sound(camera: Registration) -> bool:
    counts = (*camera.image, *camera.grid)
    if min(counts) < 2 or max(counts) > _LARGEST_COUNT or max(camera.grid) > 1000:
        return False
    try:
        with np.errstate(all="ignore"):
            return 0 < camera.pixel < np.inf
    except ZeroDivisionError:
        return False
