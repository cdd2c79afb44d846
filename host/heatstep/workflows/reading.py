"""A file as a record in °C."""

from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from heatstep.physics.units import to_celsius
from heatstep.records.record import Record
from heatstep.workflows.options.common import Reading
from heatstep.workflows.options.from_keywords import Keywords


def read(path: str | PathLike[str], **options: Any) -> Record:
    """Any table or run file. `record["air_C"]` is a channel, with `time` in seconds and `values`.

    path: the file.
    options: those of `heatstep inspect`, such as `sheet=2`, `time_unit="ms"` or `rate=10` (Hz).

    A temperature whose unit the file states is brought to °C. Other values are as written.
    """
    keywords = Keywords(options)
    reading = keywords.take(Reading)
    keywords.finish()
    record = reading.read(Path(path))
    channels = [
        replace(each, unit="°C", values=to_celsius(each.values, each.unit))
        if each.unit in ("K", "°F")
        else each
        for each in record.channels
    ]
    return replace(record, channels=tuple(channels))
