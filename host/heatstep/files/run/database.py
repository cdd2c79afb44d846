"""Opens a run file, recovering it if its recorder died, and reads its tables."""

import json
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from heatstep.arrays import IntArray
from heatstep.errors import InputError
from heatstep.files.run.layout import APPLICATION_ID, FORMAT, ChannelSpec
from heatstep.records.record import Event
from heatstep_shared import codes

SQLITE_MAGIC = b"SQLite format 3\0"
MOST_SAMPLES = 200_000_000  # a week at full rate
_ROWS_AT_ONCE = 250_000


class RunFile:
    """One consistent view, even of a run that is still being recorded."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database
        is_recording = _recover(database)
        database.execute("BEGIN")
        rows = database.execute("SELECT key, value FROM meta")
        self.meta: dict[str, Any] = {key: json.loads(value) for key, value in rows}
        if self.meta["state"] == "recording" and not is_recording:
            self.meta["state"] = "interrupted"  # though the disk was too full to say so

    def channels(self) -> list[ChannelSpec]:
        specs = []
        for *row, corrections, settings in self._database.execute("SELECT * FROM channels"):
            row += [json.loads(corrections), json.loads(settings)]
            specs.append(ChannelSpec(*row))
        return specs

    def events(self) -> list[Event]:
        rows = self._database.execute("SELECT * FROM events ORDER BY time_us, rowid")
        return [Event(time_us / 1e6, kind, message) for time_us, kind, message in rows]

    def duration(self) -> float:
        query = "SELECT time_us FROM frames ORDER BY rowid DESC LIMIT 1"
        return float((self._database.execute(query).fetchone() or [0])[0] / 1e6)

    def frames_if_late(self) -> list[tuple[int, int, int]]:
        """Each frame's time in µs, sequence and flags, or nothing if none was late."""
        late = f"EXISTS (SELECT 1 FROM frames WHERE flags & {codes.LATE:d})"
        query = f"SELECT time_us, sequence, flags FROM frames WHERE {late} ORDER BY rowid"
        return self._database.execute(query).fetchall()

    def samples(self) -> IntArray:
        """Rows of time in µs, channel, status and raw count."""
        count = self._database.execute("SELECT max(rowid) FROM samples").fetchone()[0] or 0
        if count > MOST_SAMPLES:
            raise ValueError(f"it has over {MOST_SAMPLES:,} samples")
        # A tuple for each row would take three times as long as one text for each column.
        query = (
            "SELECT group_concat(time_us), group_concat(raw * 65536 + channel * 256 + status) "
            "FROM samples WHERE rowid > ? AND rowid <= ?"
        )
        parts = [np.empty((0, 4), np.int64)]
        for first in range(0, count, _ROWS_AT_ONCE):
            texts = self._database.execute(query, (first, first + _ROWS_AT_ONCE)).fetchone()
            time, packed = (np.fromstring(text or "", np.int64, sep=",") for text in texts)
            parts.append(np.stack([time, packed >> 8 & 255, packed & 255, packed >> 16], axis=1))
        return np.concatenate(parts)


@contextmanager
def open_run(path: Path) -> Iterator[RunFile]:
    try:
        with ExitStack() as stack:
            yield RunFile(stack.enter_context(closing(_connect_somehow(path, stack))))
    except InputError:
        raise
    except (sqlite3.Error, OSError, ValueError, TypeError, KeyError) as error:
        raise InputError(
            f"{path} can't be read as a run: {error}. If it is a copy, copy it again, with the "
            "-wal file beside it if there is one."
        ) from None


def _connect_somehow(path: Path, stack: ExitStack) -> sqlite3.Connection:
    # On a full disk there is no room for the -shm file, which an exclusive reader does without.
    for locking in ("NORMAL", "EXCLUSIVE"):
        try:
            return _connect(path, path, locking)
        except sqlite3.OperationalError as error:
            if _is_busy(error):
                raise
    # An unfolded run on a read-only disk can be opened only from a copy.
    copy = Path(stack.enter_context(tempfile.TemporaryDirectory())) / "run"
    for ending in ("", "-wal"):
        if Path(f"{path}{ending}").exists():
            shutil.copyfile(f"{path}{ending}", f"{copy}{ending}")
    return _connect(copy, path, "NORMAL")


def _connect(path: Path, named: Path, locking: str) -> sqlite3.Connection:
    if not path.is_file():  # or SQLite would create it
        raise InputError(f"{named}: there is no such file. Check its name and folder.")
    # SQLite gives a meaning of its own to relative names such as ":memory:" and "file:run".
    database = sqlite3.connect(path.absolute(), timeout=2.0, isolation_level=None)
    try:
        database.execute(f"PRAGMA locking_mode = {locking}")
        if database.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
            raise InputError(f"{named} is an SQLite database, but not a heatstep run.")
        if (version := database.execute("PRAGMA user_version").fetchone()[0]) > FORMAT:
            raise InputError(
                f"{named} is a run of format {version}, and this heatstep reads up to format "
                f"{FORMAT}. Upgrade heatstep to open it."
            )
    except BaseException:
        database.close()
        raise
    return database


def _recover(database: sqlite3.Connection) -> bool:
    """Folds the file, which needs the only connection. True if its recorder may still have one."""
    if database.execute("PRAGMA journal_mode").fetchone()[0] != "wal":
        return False
    database.execute("PRAGMA busy_timeout = 0")
    try:
        database.execute("PRAGMA journal_mode = DELETE")
        change = "UPDATE meta SET value = ? WHERE key = 'state' AND value = ?"
        database.execute(change, (json.dumps("interrupted"), json.dumps("recording")))
    except sqlite3.OperationalError as error:
        return _is_busy(error)  # or else the disk is full. Either way it can be read as it is.
    finally:
        database.execute("PRAGMA busy_timeout = 2000")
    return False


def _is_busy(error: sqlite3.Error) -> bool:
    return error.sqlite_errorcode & 0xFF == sqlite3.SQLITE_BUSY
