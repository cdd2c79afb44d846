"""Where the firmware's source is, in a wheel or in a checkout."""

from pathlib import Path

import heatstep_shared
from heatstep_shared.fingerprint import fingerprint


def firmware_folder() -> Path:
    package = Path(__file__).parents[2]
    in_wheel = package / "_firmware"
    return in_wheel if in_wheel.is_dir() else package.parent.parent / "firmware"


def shared_folder() -> Path:
    return Path(heatstep_shared.__file__).parent


def firmware_hash() -> str:
    return fingerprint([str(firmware_folder() / "heatstep_board"), str(shared_folder())])
