"""Whether a file ends inside its last row, as when a logger lost power."""

import re

from heatstep.files.tables.grid.cells import VALUES, kind_of
from heatstep.files.tables.grid.layout import Grid, Layout


def is_cut_short(grid: Grid, layout: Layout) -> bool:
    """Whether the last row stops early, perhaps inside a number that would still read as one."""
    if grid.is_ended:
        return False
    *earlier, last = grid.rows(max(len(grid) - 21, 0), len(grid))
    earlier = [row for row in earlier if layout.holds(row, is_first=True)]
    if not earlier or not last or not re.match(r"\s*[-+]?\d", "".join(last)):
        return False
    if len(last) < min(map(len, earlier)):
        return True
    column = len(last) - 1
    above = [row[column].strip() for row in earlier if len(row) > column]
    above = [cell for cell in above if kind_of(cell) in VALUES]
    cell = last[column].strip()
    if not above or not re.match(r"[-+]?\d|[-+]$", cell):
        return False
    if kind_of(cell) not in VALUES or cell[-1] in ".,":
        return True
    sizes = [_size(each) for each in above]
    whole, decimals = _size(cell)
    if not decimals and whole < min(size[0] for size in sizes):
        return True
    # A spreadsheet drops trailing zeros, so a few longer cells prove nothing.
    return decimals < min(size[1] for size in sizes) and (len(above) >= 8 or not decimals)


def _size(cell: str) -> tuple[int, int]:
    """The characters before the decimal mark, and those after it."""
    whole, *rest = re.split("[.,]", cell.lstrip("+-"), maxsplit=1)
    return len(whole), len("".join(rest))
