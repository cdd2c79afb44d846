"""Chooses what gives a table its time: a column, the settings above it, or a sample rate."""

from dataclasses import replace

import numpy as np

from heatstep.arrays import FloatArray
from heatstep.errors import InputError, suggest
from heatstep.files.options import TableOptions, seconds_in
from heatstep.files.tables.names import TEMPERATURE_UNITS, names_counter, names_time, words_of
from heatstep.files.tables.table import Column, Table
from heatstep.files.tables.time import sampling
from heatstep.files.tables.time.clocks import (
    Clock,
    date_beside,
    holds_dates,
    no_clock,
    number_clock,
    part_of_a_second,
    split_clock,
    stamp_clock,
    stamp_parts,
    stated_unit,
    unit_by_span,
)
from heatstep.records.caution import Caution
from heatstep.records.cleaning import FEWEST_SAMPLES

_COARSE_TICK = 5.0  # s


def find_time(table: Table, options: TableOptions) -> Clock:
    if not options.has_clock:
        return _no_time(table)
    named = [each for each in table.columns if each.values is not None and is_time(each)]
    if options.rate is not None:
        base = _counted(table, 1 / options.rate, f"{options.rate:g} Hz, from --rate")
    elif options.time is not None:
        base = _clock(table, _chosen(table, options.time), options)
    else:
        found = _from_columns(table, named, options)
        counter = _counter(table)
        if found is None or (counter and found.numbers == (counter.number,)):
            found = _from_settings(table, counter, options) or found
        base = _unless_coarse(table, found or _no_time(table))
    is_explained = any(each.code == "no-time" for each in base.cautions)
    if not is_explained and not np.isfinite(base.seconds).any():
        base = _no_time(table)
    seconds, cautions = sampling.joined_segments(table, base.seconds)
    own = {number: sampling.joined_segments(table, each)[0] for number, each in base.own.items()}
    # A second clock is no channel either, but a column that only has "time" in its name is one.
    spare = [each.number for each in named if advances(each) or not np.diff(each.known).any()]
    used = _until_its_end(table, seconds, {*own, *base.numbers, *spare}) if own else seconds
    cautions = [*base.cautions, *cautions, *_flaws(table, used)]
    return Clock(seconds, (*base.numbers, *spare), base.description, tuple(cautions), own)


def is_time(column: Column) -> bool:
    if column.unit in TEMPERATURE_UNITS:
        return False
    return names_time(column.name) or bool(seconds_in(column.unit))


def advances(column: Column) -> bool:
    """Whether it rises like a clock, which may repeat itself, and restart now and then."""
    steps = np.diff(column.known)
    return bool((steps > 0).any() and (steps < 0).sum() <= (steps > 0).sum() / 4)


def _chosen(table: Table, key: str) -> Column:
    folded = key.casefold().split()
    for found in (
        [each for each in table.columns if each.label == key],
        [each for each in table.columns if each.label.casefold().split() == folded],
        [each for each in table.columns if str(each.number) == key.strip()],
    ):
        if len(found) > 1:
            numbers = " and ".join(str(each.number) for each in found)
            raise InputError(
                f'{table.source}: columns {numbers} are all named "{key}". Give --time a number.'
            )
        if found and (len(found[0].known) or stamp_parts(found[0])):
            return found[0]
        if found:
            raise InputError(f'{table.source}: "{key}" holds no times. Give another --time.')
    names = [each.label for each in table.columns[:30]]
    raise InputError(f'{table.source} has no column of times "{key}". {suggest(key, names)}')


def _clock(table: Table, column: Column, options: TableOptions) -> Clock:
    read = stamp_clock if column.values is None else number_clock
    return read(table, column, options)


def _from_columns(table: Table, named: list[Column], options: TableOptions) -> Clock | None:
    if split := split_clock(table):
        return split
    stamped = [each for each in table.columns if "time" in stamp_parts(each)]
    after_dates = {each.number + 1 for each in named if not stated_unit(each) and holds_dates(each)}
    numeric = [each for each in named if date_beside(table, each) or each.number in after_dates]
    numeric = numeric or [each for each in named if advances(each)]
    if not numeric and not stamped:  # one that runs backwards is still the clock, and is reported
        numeric = [each for each in named if len(each.known) and each is table.columns[0]]
    after_stamps = {each.number + 1 for each in stamped}
    parts = [c for c in numeric if c.number in after_stamps or (np.diff(c.known) < 0).any()]
    whole = [c for c in numeric if c not in parts or part_of_a_second(c) is None]
    numeric = whole if whole or stamped else numeric
    with_unit = [each for each in numeric if stated_unit(each)]
    if with_unit or (numeric and not stamped):
        return _one_or_several(table, with_unit or numeric, options)
    if stamped:
        base = _one_or_several(table, stamped, options)
        seconds = base.seconds[np.isfinite(base.seconds)]
        span = float(np.ptp(seconds)) if len(seconds) else 0.0
        for column in numeric:  # the stamps give away its unit
            is_finer = len(np.unique(column.known)) >= len(np.unique(seconds))
            if is_finer and (unit_by_span(column.known, span) or not span):
                return number_clock(table, column, options, span)
        return base
    if first := _unnamed_clock(table):
        return number_clock(table, first, options)
    dated = [each for each in table.columns if stamp_parts(each) and len(set(each.text)) > 1]
    return stamp_clock(table, dated[0], options) if dated else None


def _one_or_several(table: Table, columns: list[Column], options: TableOptions) -> Clock:
    """Where time columns alternate with channels, each channel follows the one on its left."""
    clock = _clock(table, columns[0], options)
    numbers = {each.number for each in columns}
    kin = [each for each in columns if _stem(each) == _stem(columns[0])]
    is_alternating = len(kin) > 1 and all(each.number + 1 not in numbers for each in kin)
    own: dict[int, FloatArray] = {}
    if is_alternating and kin[-1].number < table.columns[-1].number:
        for column in kin[1:]:
            seconds = _clock(table, column, options).seconds
            if column.values is None:  # stamps count from the first row of the first clock
                pair = Column("", 0, text=[columns[0].text[0], *column.text])
                seconds = stamp_clock(replace(table, columns=(pair,)), pair, options).seconds[1:]
            own |= {each.number: seconds for each in table.columns if each.number > column.number}
        description = f"{clock.description}; each channel follows the time column on its left"
        return replace(clock, description=description, own=own)
    for other in columns[1:]:
        if _disagree(clock.seconds, other, options):
            message = (
                f'"{columns[0].label}" was taken as the time, but "{other.label}" runs '
                "differently. Choose with --time."
            )
            clock = replace(clock, cautions=(*clock.cautions, Caution("time-assumed", message)))
    own = sampling.times_apart_from_x(table)
    return replace(clock, cautions=(*clock.cautions, *sampling.timing_doubts(table, own)), own=own)


def _stem(column: Column) -> set[str]:
    return {word for word in words_of(column.name) if names_time(word)} - {"s", "ms"}


def _disagree(seconds: FloatArray, other: Column, options: TableOptions) -> bool:
    known = seconds[np.isfinite(seconds)]
    if other.values is None or not len(known):
        return False
    span = float(np.ptp(other.known)) * (stated_unit(other) or seconds_in(options.time_unit) or 1)
    return not np.isclose(span, np.ptp(known), rtol=0.01)


def _unnamed_clock(table: Table) -> Column | None:
    """The first column, if nothing says what it is and it rises like a clock."""
    first, *others = table.columns
    if not others or first.name.casefold() not in ("", "x", "t") or first.unit:
        return None
    steps = np.diff(first.known)
    if not advances(first) or (steps < 0).sum() > len(table.segments) - 1 + len(steps) // 500:
        return None
    second = np.diff(others[0].known)
    is_second_even = len(second) > 2 and second.min() > 0 and np.ptp(second) < second.mean() / 100
    is_named_around = not first.name and any(each.name for each in others)
    is_index = (steps == 1).all() and (is_named_around or is_second_even)
    return None if is_index else first


def _counter(table: Table) -> Column | None:
    """The column that numbers the samples, though some may be lost."""
    for column in table.columns:
        is_vague = column.name.casefold() in ("", "x") or names_time(column.name)
        if (is_vague or names_counter(column.name)) and not stated_unit(column):
            steps = np.diff(column.known)
            is_whole = len(steps) and column.known[0] >= 0 and not (column.known % 1).any()
            if is_whole and steps.min() == np.median(steps) == 1:
                return column
    return None


def _from_settings(table: Table, counter: Column | None, options: TableOptions) -> Clock | None:
    numbers = [each.number for each in table.columns if each.values is not None]
    own = {n: times for n in numbers if (times := sampling.own_times(table, n)) is not None}
    if own and not (counter and names_time(counter.name)):
        description = "the start and interval that the header gives each channel"
        doubts = tuple(sampling.timing_doubts(table, own))
        return Clock(next(iter(own.values())), (), description, doubts, own)
    if (stated := sampling.stated_sampling(table, options)) is None:
        return None
    start, interval, setting = stated
    clock = _counted(table, interval, f'{1 / interval:g} Hz, from "{setting}"')
    if counter and counter.values is not None:
        is_seconds = interval == 1 and start in (None, counter.values[0])
        if (is_seconds or options.time_unit) and names_time(counter.name):
            return None
        seconds = (counter.values - (counter.values[0] == 1)) * interval
        used = () if names_counter(counter.name) else (counter.number,)
        clock = Clock(seconds, used, f'"{counter.label}" at {clock.description}')
    clock = replace(clock, seconds=clock.seconds + (start or 0))
    if start is not None and interval < 1:  # a longer one with no unit may be in milliseconds
        return clock
    message = (
        f"There is no time column, so the rows were taken as {interval:g} s apart, from "
        f'"{setting}". If that is wrong, give --rate or --time.'
    )
    return replace(clock, cautions=(*clock.cautions, Caution("time-assumed", message)))


def _counted(table: Table, interval: float, description: str) -> Clock:
    cautions: tuple[Caution, ...] = ()
    if table.has_holes or len(table.segments) > 1:
        row = int(np.argmax(np.diff(table.lines) > 1)) + 1
        message = (
            f"The time is counted in rows, and no time was allowed for what was skipped before "
            f"{table.at(row)}. If samples are missing there, write NaN for each."
        )
        cautions = (Caution("time-assumed", message),)
    return Clock(np.asarray(np.arange(len(table.lines)) * interval), (), description, cautions)


def _no_time(table: Table) -> Clock:
    message = (
        "No column is clearly the time. Name it with --time, by name or number, or give the "
        "sample rate in Hz with --rate."
    )
    for column in table.columns:
        if column.text and column.text[0] and is_time(column) and not stamp_parts(column):
            message = (
                f'"{column.label}" holds "{column.text[0][:40]}", an unknown form of time. '
                "Write it like 2023-04-03 13:46:59.5, or give the sample rate in Hz with --rate."
            )
            return no_clock(table, message, (column.number,))
    return no_clock(table, message)


def _unless_coarse(table: Table, base: Clock) -> Clock:
    """Rows that share a time are spread over its tick, which fails for long ticks."""
    seconds = base.seconds[np.isfinite(base.seconds)]
    steps = np.diff(seconds)
    ticks = steps[steps > 0]
    if len(seconds) < FEWEST_SAMPLES or not 0 < len(ticks) < len(steps) * 0.6:
        return base
    if (tick := float(np.median(ticks))) < _COARSE_TICK:
        return base
    message = (
        f"The time goes up only in steps of {tick:g} s, with many rows to each, as when Excel has "
        "saved it without seconds. Use the logger's own file, or give the rate in Hz with --rate."
    )
    return no_clock(table, message, base.numbers)


def _until_its_end(table: Table, seconds: FloatArray, others: set[int]) -> FloatArray:
    """Without the blank rows below a clock and its channels, where the `others` run on."""
    is_used = np.isfinite(seconds)
    for column in table.columns:
        if column.values is not None and column.number not in others:
            is_used |= np.isfinite(column.values)
    return seconds[: len(np.trim_zeros(is_used, "b"))]


def _flaws(table: Table, seconds: FloatArray) -> list[Caution]:
    rows = np.flatnonzero(np.isfinite(seconds))
    cautions = []
    if 0 < len(rows) < len(seconds):
        message = (
            f"{len(seconds) - len(rows)} row(s) have no time and take no part in a result, the "
            f"first on {table.at(int(np.argmax(np.isnan(seconds))))}."
        )
        cautions.append(Caution("missing-times", message))
    backwards = rows[1:][np.diff(seconds[rows]) < 0]
    if len(backwards):
        message = (
            f"The time runs backwards on {table.at(backwards[0])}. Check the time column, or "
            "split the file into its runs."
        )
        cautions.append(Caution("time-backwards", message))
    return cautions
