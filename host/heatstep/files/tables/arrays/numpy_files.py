"""NumPy's .npy and .npz. Pickled objects are never loaded, since loading one runs its code."""

import math
import zipfile
from pathlib import Path
from typing import IO, Any

import numpy as np

from heatstep.files.tables.arrays.contents import Array, Contents, why_no_table
from heatstep.files.tables.formats import check_size, refusing_damage
from heatstep.records.caution import Caution


def read_npy(path: Path) -> Contents:
    contents = Contents("NumPy array")
    with refusing_damage(path, "a NumPy file"), path.open("rb") as file:
        _add(path, contents, "", file)
        if contents.arrays and file.read(1):
            message = (
                "The file goes on after its first array, as when numpy.save is called again on an "
                "open file. Only the first was read: join them, and save them as one."
            )
            contents.cautions.append(Caution("several-tables", message))
    return contents


def read_npz(path: Path) -> Contents:
    contents = Contents("NumPy archive")
    with refusing_damage(path, "a NumPy file"), zipfile.ZipFile(path) as archive:
        for member in archive.infolist():
            with archive.open(member) as file:
                _add(path, contents, member.filename.removesuffix(".npy"), file)
    return contents


def _add(path: Path, contents: Contents, name: str, file: IO[bytes]) -> None:
    npy: Any = np.lib.format  # which has no type annotations
    is_first_version = npy.read_magic(file) == (1, 0)
    read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
    shape, _, dtype = read_header(file)
    if reason := "pickled objects, which are unsafe" if dtype.hasobject else why_no_table(shape):
        contents.skipped[name or "the array"] = reason
        return
    count = math.prod(shape)
    earlier = sum(each.values.size for each in contents.arrays)
    check_size(path, size=count * dtype.itemsize, cells=earlier + count)
    file.seek(0)
    group, _, leaf = name.rpartition("/")
    contents.arrays.append(Array(group, leaf, npy.read_array(file, allow_pickle=False)))
