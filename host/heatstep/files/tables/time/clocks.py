"""Reads one column, with any that complete it, as seconds."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from heatstep.arrays import FloatArray
from heatstep.errors import InputError
from heatstep.files.options import TableOptions, seconds_in
from heatstep.files.tables.grid.cells import STAMP, Kind, date_first, kind_of
from heatstep.files.tables.names import names_fraction, names_time, normal_unit, unit_in, words_of
from heatstep.files.tables.table import OVERLOAD, Column, Table
from heatstep.files.tables.time.sampling import unit_of_time, unit_of_x
from heatstep.files.tables.time.stamps import DAY, days_since_1970, elapsed, past_midnight
from heatstep.records.caution import Caution
from heatstep.records.cleaning import FEWEST_SAMPLES

_UNIT_NAMES = {
    1e-9: "nanoseconds",
    1e-6: "microseconds",
    1e-3: "milliseconds",
    1.0: "seconds",
    60.0: "minutes",
    3600.0: "hours",
    DAY: "days",
}
_EXCEL_DAYS = (25_569, 73_050)  # 1970 to 2100
_MATLAB_DAYS = (719_529, 767_010)  # the same years
_UNIX_SECONDS = (1e9, 4e9)
_FINEST_DAYS = 2e-4  # 17 s: a run logged in days has smaller steps than this
_LONGEST_STEP = 10  # s between samples, which no transient test takes
_WITH_MILLISECONDS = 1e16
_DATES = (19_700_101, 21_000_101)
_PARTS = ((3600.0, 24), (60.0, 60), (1.0, 61))  # each one's seconds, and its bound


@dataclass(frozen=True, eq=False)
class Clock:
    """It was read from the columns with these `numbers`. Those in `own` have other times."""

    seconds: FloatArray
    numbers: tuple[int, ...]
    description: str
    cautions: tuple[Caution, ...] = ()
    own: Mapping[int, FloatArray] = field(default_factory=dict)


def no_clock(table: Table, message: str, numbers: tuple[int, ...] = ()) -> Clock:
    """The table can be inspected but not reduced. `numbers` are those of any times it does have."""
    seconds, description = np.full(len(table.lines), np.nan), "unclear" if numbers else "none"
    return Clock(seconds, numbers, description, (Caution("no-time", message),))


def stamp_parts(column: Column) -> set[str]:
    """Which of "date" and "time" a column of text holds."""
    cells = [cell for cell in column.text[:1000] if kind_of(cell) is Kind.STAMP][:3]
    matches = [match for cell in cells if (match := STAMP.fullmatch(date_first(cell)))]
    groups = {"date": "first", "time": "hour"}
    return {part for part, group in groups.items() if any(match[group] for match in matches)}


def stated_unit(column: Column) -> float | None:
    """The seconds in the unit of time that a column states."""
    return seconds_in(column.unit or unit_in(column.name) or normal_unit(column.name))


def stamp_clock(table: Table, column: Column, options: TableOptions) -> Clock:
    """Joins a date, a time of day, AM or PM, and milliseconds that stand side by side."""
    parts = [column]
    wanted = {"date", "time"} - stamp_parts(column)
    for neighbour in (table.beside(column, step) for step in (-1, 1)):
        if neighbour and wanted and stamp_parts(neighbour) == wanted and len(parts) == 1:
            parts.insert(0 if wanted == {"date"} else 1, neighbour)
    after = table.beside(parts[-1], 1)
    if after and after.text and after.text[0].upper() in ("AM", "PM"):
        parts.append(after)
    cells = column.text
    if len(parts) > 1:
        rows = zip(*(each.text for each in parts), strict=True)
        cells = [" ".join(row) if all(row) else "" for row in rows]
    seconds, cautions = elapsed(cells, options, lambda row: f"{table.source}, {table.at(row)}")
    names = " and ".join(f'"{each.label}"' for each in parts)
    description = f"{names}, dates or times of day, counted from the first row"
    clock = Clock(seconds, tuple(each.number for each in parts), description, tuple(cautions))
    return _with_fraction(table, clock, max(clock.numbers) + 1)


def part_of_a_second(column: Column) -> FloatArray | None:
    """In seconds, if the column's name allows that and it stays below one."""
    unit = stated_unit(column) or (1 if names_fraction(column.name) else None)
    if column.values is None or unit is None or unit > 1:
        return None
    part = column.values / round(1 / unit)
    return None if ((part < 0) | (part >= 1)).any() or np.isnan(part).all() else part


def _with_fraction(table: Table, clock: Clock, after: int = 0) -> Clock:
    """Completes whole seconds. `after` is the next column, for a clock that starts at zero."""
    whole = clock.seconds
    if (np.nan_to_num(whole) % 1).any():
        return clock
    least = max(np.nanmin(np.diff(whole), initial=DAY), 0)
    within, ticks = np.diff(whole) == least, np.diff(whole) == least + 1
    is_fast = not least and ticks.any()
    for column in sorted(table.columns, key=lambda each: each.number < after):
        if column.values is None or column.number in clock.numbers:
            continue
        is_named = column.number == after or seconds_in(column.name) or names_fraction(column.name)
        part = part_of_a_second(column) if is_named else None
        if part is None and within.any() and ticks.sum() > 2:
            # Under any name, it starts again with each second and makes the steps even.
            guess = column.values / 10.0 ** np.ceil(np.log10(column.known.max(initial=0.1) + 1e-6))
            steps = np.nan_to_num(np.diff(whole + guess))
            is_even = np.abs(steps - (step := np.median(steps[within]))) < min(step, 1) / 3
            part = guess if min(is_even[within].mean(), is_even[ticks].mean()) > 0.8 else None
        if part is not None and not (is_fast and (np.diff(part) > 0).all()):
            seconds = whole + part
            seconds -= seconds[np.argmax(np.isfinite(seconds))] if after else 0
            told = f'{clock.description}; parts of a second from "{column.label}"'
            return Clock(seconds, (*clock.numbers, column.number), told, clock.cautions)
    return clock


def number_clock(
    table: Table, column: Column, options: TableOptions, span: float | None = None
) -> Clock:
    """`span` is the run's length in seconds by another clock, if there is one."""
    assert column.values is not None
    values = np.where(np.abs(column.values) < OVERLOAD, column.values, np.nan)
    unit = seconds_in(options.time_unit) or stated_unit(column)
    if unit is None and (packed := _packed_clock(table, replace(column, values=values))):
        return packed
    date = date_beside(table, column)
    if date and date.values is not None and unit in (None, DAY):
        values, unit = values + date.values, DAY
    known = values[np.isfinite(values)]
    if unit == 1 and not options.time_unit and _look_like_days(known):
        raise _seconds_or_days(table, column, known)  # a spreadsheet kept the logger's header
    unit = unit or unit_by_span(known, span) or unit_of_time(table)
    if unit is None and "x dimension" in table.segments[0].settings:
        unit = unit_of_x(table.segments[0], column.number + 1)
    cautions = column.cautions
    if unit is None:
        unit = _guessed_unit(table, column, known)
        if unit == 1 and len(known) >= FEWEST_SAMPLES and (step := _step(known)) >= _LONGEST_STEP:
            message = (
                f'"{column.label}" names no unit and goes up by {step:.4g} a row, which could be '
                "milliseconds. Give its unit, as --time-unit ms or --time-unit s."
            )
            return no_clock(table, message, (column.number,))
        message = (
            f'"{column.label}" names no unit and was taken as the time in {_UNIT_NAMES[unit]}. '
            "Confirm or change that with --time-unit s, ms, min, h or d."
        )
        if not column.name:
            message += " If it is not the time, give --time or --rate."
        cautions += (Caution("time-assumed", message),)
    description = f'"{column.label}", in {_UNIT_NAMES[unit]}'
    if unit == DAY and len(known):
        values = values - known[0]
        description += ", counted from the first row"
    # Dividing keeps 100 ms equal to 0.1 s to the last bit.
    seconds = values * unit if unit >= 1 else values / round(1 / unit)
    clock = Clock(seconds, (column.number,), description, cautions)
    return _with_fraction(table, clock) if unit == 1 else clock


def _packed_clock(table: Table, column: Column) -> Clock | None:
    """If the column ends in hhmmss, as 20230403100059 does."""
    values, before = column.known, table.beside(column, -1)
    if column.values is None or len(values) < 2 or values.min() < 0:
        return None
    known = np.isfinite(column.values)
    values = values / 1000 if values[0] > _WITH_MILLISECONDS else values
    date, clock = np.divmod(values, 1e6)
    hour, minute, second = clock // 1e4, clock // 100 % 100, clock % 100
    if (hour > 23).any() or (minute > 59).any() or (second >= 61).any():
        return None
    if not date.any() and before and before.values is not None:
        date = before.values[known]
    seconds = hour * 3600 + minute * 60 + second
    days = _days(date)
    if days is not None:
        seconds += (days - days[0]) * DAY
    elif values[0] >= 1e4 and np.ptp(minute) and 0 <= np.median(np.diff(values)) <= 10:
        seconds = past_midnight(seconds, DAY)  # a plain count would not leap from 59 to 100
    else:
        return None
    times = np.full(len(known), np.nan)
    times[known] = seconds - seconds[0]
    doubt = "was read as hhmmss. If it is a plain count, give --time-unit." if days is None else ""
    if not doubt and values.max() > 1e13 and (times % 1 > 0).any():
        doubt = "has more digits than a number holds, so its times are rounded to 4 ms."
    cautions = [Caution("time-assumed", f'"{column.label}" {doubt}')] if doubt else []
    numbers = (before.number, column.number) if before and holds_dates(before) else (column.number,)
    description = f'"{column.label}", as hhmmss, counted from the first row'
    found = Clock(times, numbers, description, (*column.cautions, *cautions))
    return _with_fraction(table, found, column.number + 1)


def holds_dates(column: Column) -> bool:
    days = _days(column.known)
    # A count of ticks can pass for dates, but not for the one or two days of a run.
    return days is not None and bool(np.ptp(days) <= 1)


def _days(date: FloatArray) -> FloatArray | None:
    if not len(date) or not ((date >= _DATES[0]) & (date < _DATES[1]) & (date % 1 == 0)).all():
        return None
    days = days_since_1970(np.array([date // 1e4, date // 100 % 100, date % 100]), "year-first")
    return days if np.isfinite(days).all() else None


def split_clock(table: Table) -> Clock | None:
    """From a column for each of the hours, minutes and seconds."""
    units = [seconds_in(each.name) or seconds_in(unit_in(each.name)) for each in table.columns]
    for start in range(len(units)):
        parts, seconds = [], np.zeros(len(table.lines))
        wanted = _PARTS[1:] if units[start] == 60 else _PARTS
        for column, own, (unit, bound) in zip(
            table.columns[start:], units[start:], wanted, strict=False
        ):
            values = column.values
            if own != unit or values is None or ((values < 0) | (values >= bound)).any():
                break
            if unit > 1 and (values % 1 > 0).any():
                break  # one time in two units
            parts.append(column)
            seconds += unit * values
        if len(parts) == len(wanted) and np.isfinite(seconds).any():
            seconds = past_midnight(seconds, wanted[0][0] * wanted[0][1])
            seconds -= seconds[np.argmax(np.isfinite(seconds))]
            names = " and ".join(f'"{each.label}"' for each in parts)
            dates = [c for c in table.columns if c.name.casefold() in ("year", "month", "day")]
            numbers = tuple(each.number for each in (*dates, *parts))
            clock = Clock(seconds, numbers, f"{names}, counted from the first row")
            return _with_fraction(table, clock, numbers[-1] + 1)
    return None


def date_beside(table: Table, column: Column) -> Column | None:
    """The column of Excel dates on the left of one that holds parts of a day."""
    date, parts = table.beside(column, -1), column.known
    if date is None or not names_time(date.name) or not len(days := date.known):
        return None
    is_dates = ((days % 1 == 0) & (days > _EXCEL_DAYS[0]) & (days < _EXCEL_DAYS[1])).all()
    return date if is_dates and ((parts >= 0) & (parts < 1)).all() else None


def unit_by_span(known: FloatArray, span: float | None) -> float | None:
    """The one unit that makes a column last as long as another clock says the run did."""
    if not span or len(known) < 2:
        return None
    length = float(np.ptp(known))
    return next((unit for unit in _UNIT_NAMES if 0.5 < length * unit / span < 2), None)


def _guessed_unit(table: Table, column: Column, known: FloatArray) -> float:
    if len(known) < 2:
        return 1.0
    start, step = float(known[0]), _step(known)
    for unit in (1e-3, 1e-6, 1e-9):
        if _UNIX_SECONDS[0] < start * unit < _UNIX_SECONDS[1]:
            return unit
    if 1.99e13 < start < 2.1e13 or 1.99e16 < start < 2.1e16:
        raise InputError(
            f'{table.source}, {table.at(0)}: {start:.0f} in "{column.label}" looks like a date '
            "with no separators, but not every row is one.\nCorrect the rows, or give --time-unit "
            "if it is a plain count."
        )
    if _look_like_days(known):
        return DAY
    if _EXCEL_DAYS[0] < start < _EXCEL_DAYS[1] and step < 0.05:
        if {"date", "datetime", "datum"} & set(words_of(column.name)):
            return DAY
        raise _seconds_or_days(table, column, known)
    return 1.0


def _step(known: FloatArray) -> float:
    return float(known[-1] - known[0]) / (len(known) - 1)


def _look_like_days(known: FloatArray) -> bool:
    """Excel's or MATLAB's dates, or parts of a day at an interval that is round in seconds."""
    if len(known) < 2 or not 0 < (step := _step(known)) < _FINEST_DAYS:
        return False
    if any(first < known[0] < last for first, last in (_EXCEL_DAYS, _MATLAB_DAYS)):
        return True
    return bool(0 <= known[0] < 1) and _is_round(step * DAY) and not _is_round(step)


def _seconds_or_days(table: Table, column: Column, known: FloatArray) -> InputError:
    return InputError(
        f'{table.source}, {table.at(1)}: {known[1]:.12g} in "{column.label}" could be seconds or '
        "days, as Excel counts time.\nGive --time-unit s, or --time-unit d for days."
    )


def _is_round(interval: float) -> bool:
    """Whether someone might have chosen it as a sample interval."""
    leading = interval / 10 ** np.floor(np.log10(interval))
    return any(abs(leading / each - 1) < 2e-3 for each in (1, 2, 2.5, 5, 10))
