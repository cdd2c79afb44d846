"""What the names of files or variables say of their frames: an order, numbers and times."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from heatstep.arrays import FloatArray
from heatstep.errors import InputError
from heatstep.files.options import NAMES, SECONDS_IN, SequenceOptions
from heatstep.files.sequences.stack import Stack
from heatstep.files.tables.time.stamps import DAY

_DIGITS = re.compile(r"\d+")
_DECIMAL = re.compile(r"(\d+(?:[.,]\d+)?)(?: ?(us|ms|s|secs?|seconds?|min)(?![a-z]))?")
_DATE = re.compile(r"(?<!\d)(?:20\d\d([-_.]?)[01]\d\1[0-3]\d|\d\d?([-_.])\d\d?\2(?:20\d\d)(?!\d))")
_FRACTION = r"(?:(?P<mark>[-_.,s])(?P<fraction>\d+))?"
_SPACED_CLOCK = re.compile(
    r"(?<!\d)(?=(?P<all>(?P<h>\d\d|(?<=@.)\d)(?:(?P<gap>[-_.: ])|h)(?P<m>\d\d)"
    rf"(?(gap)(?P=gap)|m(?:in)?)(?P<s>\d\d)(?!\d){_FRACTION}))"
)
_PACKED_CLOCK = re.compile(
    rf"(?<!\d)(?=(?P<all>(?P<h>\d{{0,2}})(?P<m>\d\d)(?P<s>\d\d)(?!\d){_FRACTION}))"
)
_PACKED_FRACTION = re.compile(r"(?<![\d.,])(\d{6})(\d{3}|\d{6})(?!\d)")
_SINCE_1970 = {10: 1.0, 13: 1e-3, 16: 1e-6, 19: 1e-9}  # by the count of digits


class Naming(NamedTuple):
    """`order` sorts the names, and the rest is sorted. `numbers` tell the frames apart, if one
    number does. `times` are in seconds, and `is_stated` if the names carry that unit."""

    order: list[int]
    numbers: FloatArray | None = None
    times: FloatArray | None = None
    is_stated: bool = False


def pattern_of(name: str) -> str:
    return re.sub(r"\d+([.,]\d+)?", "*", name)


def naming(names: Sequence[str]) -> Naming:
    names = [name.casefold() for name in names]
    whole = [tuple(map(int, _DIGITS.findall(name))) for name in names]
    if len(names) > 1 and (clock := _times_of_day(names)) is not None:
        order = sorted(range(len(names)), key=lambda at: (clock[at], whole[at]))
        times = np.round(clock[order] - clock.min(), 6)
        return Naming(order, times if np.diff(times).all() else None, times)
    # Names like 0.25 and 0.5 are times, but run1.1 to run1.10 are numbered.
    for tokens in (
        [_DECIMAL.findall(name) for name in names],
        [[(str(number), "") for number in each] for each in whole],
    ):
        varied = [place for place in zip(*tokens, strict=False) if len(set(place)) > 1]
        values = [float(text.replace(",", ".")) for text, _ in varied[0]] if varied else []
        if len(varied) == 1 and len(set(values)) == len(names) and np.isfinite(values).all():
            order = np.argsort(values).tolist()
            numbers, (text, unit) = np.array(values)[order], varied[0][0]
            if unit:
                return Naming(order, numbers, numbers * SECONDS_IN[unit], True)
            tick = _SINCE_1970.get(len(re.split("[.,]", text)[0])) if text[0] == "1" else None
            return Naming(order, numbers, (numbers - numbers[0]) * tick if tick else None)
    return Naming(sorted(range(len(names)), key=lambda at: (whole[at], names[at])))


def with_names(path: Path, stack: Stack, named: Naming, options: SequenceOptions) -> Stack:
    """What the frames say of themselves comes first, unless the names are asked for."""
    details = {**stack.details, "times from": "the names"}
    if (options.frame_times or "").casefold() == NAMES:
        times = named.numbers if named.times is None else named.times
        if times is None or len(times) != stack.shape[0] or not np.diff(times).all():
            raise InputError(
                f"{path}: the names do not give each frame a time of its own. Name them "
                "like 0.csv and 2.5.csv, or give --fps in place of --frame-times."
            )
        return replace(stack, times=times, may_be_numbers=False, is_hint=False, details=details)
    if stack.shape[0] != len(named.order):
        return stack
    if stack.numbers is None:
        stack = replace(stack, numbers=named.numbers)
    if named.times is not None and (stack.times is None or stack.is_hint):
        return replace(stack, times=named.times, is_hint=not named.is_stated, details=details)
    return stack


def _times_of_day(names: list[str]) -> FloatArray | None:
    """Seconds since the first midnight, from the place in the names that tells most apart."""
    texts = [_PACKED_FRACTION.sub(r"\1.\2", _DATE.sub("@", name)) for name in names]
    found = []
    for form in (_SPACED_CLOCK, _PACKED_CLOCK):
        places = [list(form.finditer(text)) for text in texts]
        from_right = zip(*(each[::-1] for each in places), strict=False)
        for matches in (*from_right, *zip(*places, strict=False)):
            if (clock := _clock(matches)) is not None:
                found.append(clock)
    return max(found, key=lambda clock: len(np.unique(clock)), default=None)


def _clock(matches: Sequence[re.Match[str]]) -> FloatArray | None:
    hour, minute, second = (np.array([float(each[key] or 0) for each in matches]) for key in "hms")
    if hour.max() > 23 or minute.max() > 59 or second.max() > 59:
        return None
    clock = 3600 * hour + 60 * minute + second + _fractions(matches)
    days = 1 + int(np.ptp(clock) > 0.75 * DAY)
    if days > 1:
        clock[clock < DAY / 2] += DAY
    # Before it there may be a counter, but not the numbers of several runs.
    before = {each.string[: each.start()] for each in matches}
    if not np.ptp(clock // 1) or days < len(before) < len(matches):
        return None
    first = matches[0]
    is_dated = first["h"].strip("0") and re.search("@.?$", first.string[: first.start()])
    is_clock = first.re is _SPACED_CLOCK or is_dated or _turns_at_sixty(np.unique(clock))
    return np.asarray(clock) if is_clock else None


def _fractions(matches: Sequence[re.Match[str]]) -> FloatArray:
    """What follows the seconds may be a decimal fraction, milliseconds or a counter."""
    digits = [each["fraction"] or "0" for each in matches]
    counts, widths = np.array([float(each) for each in digits]), set(map(len, digits))
    if {each["mark"] for each in matches} & ({".", ","} - {matches[0].groupdict().get("gap")}):
        return np.array([float(f"0.{each}") for each in digits])
    seconds = np.array([float(each["m"] + each["s"]) for each in matches])
    if max(widths) not in (3, 6) or np.median(np.diff(np.sort(1e7 * seconds + counts))) <= 1:
        return np.zeros(len(digits))
    return np.asarray(counts / 10 ** max(widths))


def _turns_at_sixty(clock: FloatArray) -> bool:
    """Whether 0059 is followed by 0100 as evenly as 0058 by 0059, as no counter's would be."""
    steps, turns = np.diff(clock), np.diff(clock // 60) > 0
    if turns.all() or not turns.any():
        return False
    usual, across = np.median(steps[~turns]), np.median(steps[turns])
    return bool(across <= 2 * usual and abs(across - usual) < abs(across + 40 - usual))
