"""What a file of named arrays holds, in one form for every format."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from heatstep.files.tables.grid.blocks import MOST_COLUMNS
from heatstep.records.caution import Caution

OBJECT = "a MATLAB object such as a table or datetime; save plain arrays, or use writetable"


@dataclass(frozen=True, eq=False)
class Array:
    """`group` is the path to it, "" at the top.

    `names` and `units` are those of the columns of a matrix or a structured array. `clock` is its
    first sample's time and the interval in seconds, where the file states them.
    """

    group: str
    name: str
    values: NDArray[Any]
    unit: str = ""
    names: tuple[str, ...] = ()
    units: tuple[str, ...] = ()
    clock: tuple[float, float] | None = None
    cautions: tuple[Caution, ...] = ()

    @property
    def path(self) -> str:
        return joined(self.group, self.name)


@dataclass
class Contents:
    """`skipped` gives the reason for each thing that was not read, by its path."""

    format: str
    arrays: list[Array] = field(default_factory=list)
    skipped: dict[str, str] = field(default_factory=dict)
    cautions: list[Caution] = field(default_factory=list)

    def add_settings(self, group: str, attributes: Mapping[str, Any]) -> None:
        """Single numbers, among which may be a sample rate."""
        for name, value in attributes.items():
            if isinstance(value, int | float | np.number | np.ndarray) and np.size(value) == 1:
                self.arrays.append(Array(group, name, np.asarray(value).reshape(())))


def joined(*parts: str) -> str:
    return "/".join(filter(None, parts))


def why_no_table(shape: tuple[int, ...]) -> str | None:
    sizes = sorted(size for size in shape if size != 1)
    if len(sizes) > 2:
        return "images, not a table"
    return f"over {MOST_COLUMNS:,} columns" if len(sizes) == 2 and sizes[0] > MOST_COLUMNS else None


def texts(values: Any) -> list[str]:
    """Each string of an array, or none if it holds anything else."""
    array = np.asarray(values)
    cells = array.ravel().tolist() if array.dtype.kind in "SUO" else []
    if not all(isinstance(cell, str | bytes) for cell in cells):
        return []
    return [(_decoded(cell) if isinstance(cell, bytes) else cell).strip() for cell in cells]


def _decoded(raw: bytes) -> str:
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("cp1252", errors="replace")
