"""The one way from a path to a record."""

from pathlib import Path

from heatstep.files.opening import first_bytes
from heatstep.files.run.database import SQLITE_MAGIC
from heatstep.files.run.reader import read_run
from heatstep.files.tables import TableOptions, read_table
from heatstep.records.record import Record


def read_record(path: Path, options: TableOptions) -> Record:
    """The file's content decides how it is read, whatever its name."""
    if first_bytes(path, len(SQLITE_MAGIC)) == SQLITE_MAGIC:
        return read_run(path)
    return read_table(path, options)
