"""Reads a table of samples into a record, by its content and whatever its name.

    text file -> lines -> Grid -> Table -> Record
    workbook  -> sheet -> Grid -> Table -> Record
    named arrays -> Contents -> a Table for each clock -> Record

`as_record` works out time, units and roles for all alike. Each format's library is imported only
when a file needs it.
"""

from pathlib import Path

from heatstep.files.tables.arrays.contents import Contents
from heatstep.files.tables.arrays.joining import arrays_record
from heatstep.files.tables.arrays.numpy_files import read_npy, read_npz
from heatstep.files.tables.assembly import as_record
from heatstep.files.tables.exported import read_exported
from heatstep.files.tables.formats import Format, format_of
from heatstep.files.tables.options import TableOptions
from heatstep.files.tables.text.decoding import read_text
from heatstep.files.tables.text.delimited import grids_of, read_delimited
from heatstep.files.tables.text.serial_logs import read_labelled
from heatstep.records.record import Record

__all__ = ["TableOptions", "read_table"]


def read_table(path: Path, options: TableOptions) -> Record:
    """The channels of a table in any format, in the file's own units."""
    kind = format_of(path)
    if kind == "text":
        return _read_text(path, options)
    if kind in ("xlsx", "xls"):
        from heatstep.files.tables.grid.workbook import read_workbook

        return read_workbook(path, kind, options)
    return arrays_record(str(path), _contents(path, kind), options)


def _read_text(path: Path, options: TableOptions) -> Record:
    text = read_text(path, options.encoding)
    for grid in grids_of(text):
        if grid.keeps_empty_cells and (run := read_exported(str(path), "CSV", grid, options)):
            return run
    table = read_labelled(str(path), text) or read_delimited(path, text, options)
    return as_record(table, options)


def _contents(path: Path, kind: Format) -> Contents:
    if kind == "tdms":
        from heatstep.files.tables.arrays.tdms import read_tdms

        return read_tdms(path)
    if kind == "hdf5":
        from heatstep.files.tables.arrays.hdf5 import read_hdf5

        return read_hdf5(path)
    if kind == "mat":
        from heatstep.files.tables.arrays.matlab import read_matlab

        return read_matlab(path)
    return read_npy(path) if kind == "npy" else read_npz(path)
