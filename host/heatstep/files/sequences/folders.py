"""The files of a folder that are frames, in the order of their numbers."""

import re
from collections import defaultdict
from fnmatch import fnmatch
from pathlib import Path
from typing import NamedTuple

import numpy as np

from heatstep.arrays import FloatArray
from heatstep.errors import InputError
from heatstep.files.sequences.stack import check_limits
from heatstep.records.caution import Caution

_ENDINGS = (".txt", ".csv", ".tsv", ".asc", ".dat", ".tif", ".tiff", ".fff", ".seq")
_DIGITS = re.compile(r"(\d+)")
_DECIMAL = re.compile(r"\D*?(\d+(?:[.,]\d+)?)\D*")


class Listing(NamedTuple):
    """`numbers` are those in the names, if one number tells the files apart."""

    files: list[Path]
    numbers: FloatArray | None
    cautions: tuple[Caution, ...]


def is_pattern(path: Path) -> bool:
    return any(sign in path.name for sign in "*?")


def listing(path: Path) -> Listing:
    """`path` is a folder, or a pattern such as frames/run1_*.csv."""
    folder, pattern = (path, None) if path.is_dir() else (path.parent, path.name)
    try:
        files = [each for each in folder.iterdir() if not each.name.startswith((".", "~$"))]
    except OSError as error:
        raise InputError(f"{folder} can't be read: {str(error.strerror).lower()}.") from None
    alike: dict[str, list[Path]] = defaultdict(list)
    for file in files:
        name = file.name.casefold()
        is_wanted = pattern and fnmatch(name, pattern.casefold().replace("[", "[[]"))
        if (is_wanted or (not pattern and name.endswith(_ENDINGS))) and file.is_file():
            alike[re.sub(r"\d+([.,]\d+)?", "*", name)].append(file)
    if not alike:
        raise InputError(f"{path} holds no text, TIFF or FLIR frames. Check its name.")
    (name, frames), *others = sorted(alike.items(), key=lambda item: (-len(item[1]), item[0]))
    if others and 2 * len(others[0][1]) > len(frames):
        raise InputError(
            f"{path} holds several sets of files, such as {name} and {others[0][0]}.\n"
            f'Choose one with a pattern, like "{folder / name}".'
        )
    check_limits(path, (len(frames),))
    ordered = _ordered(frames)
    if left := sorted(file.name for _, some in others for file in some):
        message = f"Files not named like {name} were left out: {', '.join(left[:5])}"
        message += f" and {len(left) - 5} more." if len(left) > 5 else "."
        return ordered._replace(cautions=(*ordered.cautions, Caution("files-skipped", message)))
    return ordered


def _ordered(files: list[Path]) -> Listing:
    numbers = {file: tuple(map(int, _DIGITS.findall(file.stem))) for file in files}
    varied = [place for place in zip(*numbers.values(), strict=False) if len(set(place)) > 1]
    matches = [match for file in files if (match := _DECIMAL.fullmatch(file.stem))]
    decimals = [float(match[1].replace(",", ".")) for match in matches]
    # Names like 0.25 and 0.5 are times, but run1.1 to run1.10 are numbered.
    is_decimal = len(set(decimals)) == len(files)
    keys = decimals if is_decimal else varied[0] if len(varied) == 1 else None
    if keys is not None and len(set(keys)) == len(files):
        order = np.argsort(keys)
        return Listing([files[at] for at in order], np.array(keys, float)[order], ())
    files = sorted(files, key=lambda file: (numbers[file], file.name))
    message = (
        f"No single number counts the files from {files[0].name} to {files[-1].name}. If they are "
        "not one run in that order, choose some with a pattern like run1_*.csv."
    )
    return Listing(files, None, (Caution("order-assumed", message),) if len(files) > 1 else ())
