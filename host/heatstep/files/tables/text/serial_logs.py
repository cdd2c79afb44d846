"""What a microcontroller prints: values after labels, and a terminal's time before each line."""

import re
from collections import Counter

import numpy as np

from heatstep.files.tables.table import Column, Table
from heatstep.files.tables.text.decoding import Text
from heatstep.files.tables.text.numerals import NumberColumn
from heatstep.records.caution import Caution

_STAMP = r"(?:\d{4}-\d\d-\d\d[ T])?\d\d?:\d\d:\d\d(?:\.\d+)?"
_RECEIVED = re.compile(rf"\[({_STAMP})\] *(?![,;\t])|({_STAMP}) +-?> +")
_PAIR = re.compile(
    r"(?P<label>[^\W\d][\w ()\[\]°]{0,40}?) *[:=][ \t]*"
    r"(?P<value>(?:[-+]?\d[\d.]*(?:e[-+]?\d+)?|nan|inf|ovf)(?: ?(?:[*°]?[CFK]|degC|m?s|%))?)"
    r"(?:[ \t,;|]+|$)",
    re.IGNORECASE,
)
_LINES_SAMPLED = 200
_FEWEST_LINES = 3


def _sample(lines: list[str]) -> list[str]:
    return [line for line in lines[:: len(lines) // _LINES_SAMPLED + 1] if line.strip()]


def separate_stamps(lines: list[str]) -> None:
    """Make a first column of the time in "10:00:01.250 -> 20.5,21.0"."""
    sample = _sample(lines)
    rests = [line[match.end() :] for line in sample if (match := _RECEIVED.match(line))]
    if len(rests) * 2 <= len(sample):
        return
    separator = next((x for x in "\t;," if sum(x in rest for rest in rests) * 2 > len(rests)), " ")
    for index, line in enumerate(lines):
        if match := _RECEIVED.match(line):
            rest = line[match.end() :]
            is_data = re.match(r"\s*([-+.]?\d|nan)", rest, re.IGNORECASE)
            first = (match[1] or match[2]) if is_data else "received"
            lines[index] = first + separator + rest


def read_labelled(source: str, text: Text) -> Table | None:
    """The table in lines such as "time:100, wall:20.5", or None if most lines are not so."""
    sample = _sample(text.lines)
    patterns = Counter(filter(None, (_parts(line)[1] for line in sample)))
    labels, count = patterns.most_common(1)[0] if patterns else ((), 0)
    if count < _FEWEST_LINES or count * 2 <= len(sample):
        return None
    rows, lines, strays = [], [], []
    for number, line in enumerate(text.lines, 1):
        stamp, own, values = _parts(line)
        # The last value of an unended line may have lost digits.
        if own == labels and (text.is_ended or number < len(text.lines)):
            rows.append((stamp, *values))
            lines.append(number)
        elif own or (lines and re.search(r"\d", line)):
            strays.append(number)
    stamps, *cells = zip(*rows, strict=True)
    columns = [Column("received", 1, text=stamps)] if any(stamps) else []
    for label, own in zip(labels, cells, strict=True):
        numbers = NumberColumn(".")
        numbers.extend(own, lines)
        doubts = numbers.cautions(label, "line")
        columns.append(Column(label, len(columns) + 1, numbers.chunks[0], (), numbers.unit, doubts))
    message = (
        f"{len(strays)} line(s) with numbers are cut short or have other labels and were left "
        f"out, the first being line {min(strays, default=0)}. Check that they are not samples."
    )
    skipped = len(text.lines) - len(lines)
    details = {
        "format": "labelled values",
        "encoding": text.encoding,
        "header row": "none: each value has its label",
        "data": f"{len(lines)} rows, lines {lines[0]} to {lines[-1]}",
        "skipped lines": f"{skipped} in all" if skipped else "none",
    }
    return Table(
        source,
        tuple(columns),
        np.array(lines, np.int64),
        has_holes=lines[-1] - lines[0] >= len(lines),
        details=details,
        cautions=(*text.cautions, *([Caution("skipped-rows", message)] if strays else [])),
    )


def _parts(line: str) -> tuple[str, tuple[str, ...], tuple[str, ...]]:
    """A line's time, labels and values, all empty unless it holds nothing else."""
    line = line.strip()
    received = _RECEIVED.match(line)
    at, pairs = received.end() if received else 0, []
    while at < len(line) and (pair := _PAIR.match(line, at)):
        pairs.append((pair["label"], pair["value"]))
        at = pair.end()
    if at < len(line) or not pairs:
        return "", (), ()
    labels, values = zip(*pairs, strict=True)
    return (received[1] or received[2]) if received else "", labels, values
