"""A record: plain arrays with names and units, from a board's run or from any table."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pkgutil import resolve_name
from typing import Any, Literal

import numpy as np

from heatstep.arrays import FloatArray
from heatstep.errors import InputError, about, suggest
from heatstep.records.caution import Caution

# "temperature" may be a temperature of anything; "other" is not one, or takes no part in a fit.
Role = Literal["surface", "air", "coolant", "temperature", "velocity", "other"]
_UNIT = re.compile(r"[(\[（][^()[\]（）]*[)\]）]$")


@dataclass(frozen=True, eq=False)
class Channel:
    """Values in `unit`, with NaN for each missing sample, on the channel's own times in seconds.

    A temperature's unit is "°C", "K" or "°F"; "" means that the file names none. `number` is its
    column, from 1. `settings` holds what a run knows of this channel alone, under the names of
    `Request`'s fields. `cautions` apply to every result that uses the channel. Before
    `usable_from` its sensor was warming up.
    """

    name: str
    number: int
    unit: str
    time: FloatArray
    values: FloatArray
    role: Role = "temperature"
    lag: float = 0.0
    settings: Mapping[str, Any] = field(default_factory=dict)
    cautions: tuple[Caution, ...] = ()
    usable_from: float = -np.inf

    @property
    def valid(self) -> FloatArray:
        return np.asarray(self.values[np.isfinite(self.values)])


@dataclass(frozen=True)
class Event:
    """Something that happened at `time` on the record's clock. `kind` is stable for scripts."""

    time: float
    kind: str
    message: str
    channel: str | None = None  # whose fault it reports


@dataclass(frozen=True, eq=False)
class Record:
    """`source` names the file in messages, and `details` tells a person how it was read.

    `settings` holds what the file knows, under the names of `Request`'s fields. A run's roles are
    facts, and a table's are guesses from its header.
    """

    source: str
    channels: tuple[Channel, ...]
    is_run: bool = False
    settings: Mapping[str, Any] = field(default_factory=dict)
    details: Mapping[str, str] = field(default_factory=dict)
    events: tuple[Event, ...] = ()
    cautions: tuple[Caution, ...] = ()

    def channel(self, key: str) -> Channel:
        """By name in any letter case, by number, or by name without its unit in brackets."""
        for fold in (str, _folded):
            found = [each for each in self.channels if fold(each.name) == fold(key)]
            if len(found) == 1:
                return found[0]
            if found:
                numbers = " and ".join(str(each.number) for each in found)
                raise InputError(f'Columns {numbers} are all named "{key}". Choose by number.')
        if key.strip().isdecimal():
            for each in self.channels:
                if each.number == int(key):
                    return each
            listed = ", ".join(f'{each.number} "{each.name}"' for each in self.channels)
            raise InputError(f"Column {key} is not a channel. The channels are {listed}.")
        bare = _folded(key)
        found = [each for each in self.channels if _folded(_UNIT.sub("", each.name)) == bare]
        if len(found) == 1:
            return found[0]
        names = [each.name for each in self.channels]
        raise InputError(f'There is no channel "{key}". {suggest(key, names)}')

    def __getitem__(self, key: str | int) -> Channel:
        return self.channel(str(key))

    def __iter__(self) -> Iterator[Channel]:
        return iter(self.channels)

    def _repr_html_(self) -> str:
        # Found by name, because reports are a layer above this one.
        return str(resolve_name("heatstep.report.points.rows:record_table")(self))

    @property
    def is_timed(self) -> bool:
        return all(each.code != "no-time" for each in self.cautions)

    def require_time(self) -> None:
        """A table with no time base can be inspected, but not reduced."""
        for caution in self.cautions:
            if caution.code == "no-time":
                with about(self.source):
                    raise InputError(caution.message)

    def with_role(self, role: Role) -> list[Channel]:
        return [each for each in self.channels if each.role == role]


def _folded(name: str) -> str:
    return " ".join(name.casefold().split())
