"""Writes a run so that a crash at any moment loses only what has not been flushed."""

import json
import os
import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import astuple
from datetime import datetime
from pathlib import Path
from typing import Any

from heatstep.errors import HeatstepError, InputError
from heatstep.files.run.layout import APPLICATION_ID, FORMAT, SCHEMA, ChannelSpec, Frame, State
from heatstep.records.record import Event
from heatstep.version import __version__


class StorageError(HeatstepError):
    """The disk took no more. What was flushed before is safe."""


def refuse_existing(path: Path) -> None:
    if os.path.lexists(path) or os.path.lexists(f"{path}-wal"):
        raise InputError(
            f"{path} exists already, and a run is never overwritten. Choose a new name."
        )


class RunWriter:
    """Times are stored from `origin_us`."""

    def __init__(
        self,
        path: Path,
        channels: Sequence[ChannelSpec],
        meta: Mapping[str, Any],
        origin_us: int = 0,
    ) -> None:
        self.path, self.origin_us = path, origin_us
        refuse_existing(path)
        try:
            path.open("xb").close()
        except OSError as error:
            raise InputError(f"{path} can't be created: {error.strerror}.") from None
        self._database = database = sqlite3.connect(path.absolute(), timeout=1.0)
        started = datetime.now().astimezone().isoformat(timespec="seconds")
        try:
            with self._storing():
                database.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL;")
                # This takes the lock that tells readers that the recorder is alive. Until then,
                # the file must not look like a run, or one of them would fold it.
                database.executescript(
                    f"BEGIN; PRAGMA application_id = {APPLICATION_ID};"
                    f"PRAGMA user_version = {FORMAT}; {SCHEMA}"
                )
                rows = [(*row[:-2], *map(json.dumps, row[-2:])) for row in map(astuple, channels)]
                database.executemany("INSERT INTO channels VALUES (?,?,?,?,?,?,?,?,?,?,?)", rows)
                self.note(
                    **{"state": "recording", "started": started, "heatstep": __version__, **meta}
                )
                database.commit()
                database.execute("PRAGMA wal_checkpoint").fetchall()
        except StorageError:
            database.close()
            for ending in ("", "-wal", "-shm"):
                with suppress(OSError):
                    os.unlink(f"{path}{ending}")
            raise

    def note(self, **meta: Any) -> None:
        rows = [(key, json.dumps(value)) for key, value in meta.items()]
        with self._storing():
            self._database.executemany("INSERT OR REPLACE INTO meta VALUES (?,?)", rows)

    def write(self, items: Sequence[Frame | Event]) -> None:
        """Stores and flushes them, all or none."""
        origin, insert = self.origin_us, self._database.executemany
        frames = [each for each in items if isinstance(each, Frame)]
        events = [
            (round(each.time * 1e6) - origin, each.kind, each.message)
            for each in items
            if isinstance(each, Event)
        ]
        with self._storing():
            samples = (sample for frame in frames for sample in frame.samples)
            insert(f"INSERT INTO samples VALUES (? - {origin:d},?,?,?)", samples)
            insert(f"INSERT INTO frames VALUES (? - {origin:d},?,?,?,?)", (f[:5] for f in frames))
            insert("INSERT INTO events VALUES (?,?,?)", events)
            self._database.commit()

    def close(self, state: State = "complete") -> None:
        """Never raises: a file that can't be folded now is folded when it is next opened."""
        with suppress(StorageError, sqlite3.Error):
            self.note(state=state)
            self._database.commit()
            self._database.execute("PRAGMA journal_mode = DELETE")
        self._database.close()

    @contextmanager
    def _storing(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            with suppress(sqlite3.Error):
                self._database.rollback()
            raise StorageError(
                f"{self.path} can't be written: {error}. What was recorded until now is kept. "
                "Free some space on that disk, or record to another."
            ) from None
