"""Makes a record of a table from any format: channels with their times, units and roles."""

import re
from collections.abc import Collection

import numpy as np

from heatstep.arrays import FloatArray
from heatstep.errors import InputError
from heatstep.files.options import TableOptions, seconds_in
from heatstep.files.tables.grid.stacked import refuse_stacked
from heatstep.files.tables.names import (
    TEMPERATURE_UNITS,
    is_unit,
    names_counter,
    names_units,
    normal_unit,
    role_of,
    unit_in,
    words_of,
)
from heatstep.files.tables.table import OVERLOAD, Column, Table
from heatstep.files.tables.time.clocks import Clock
from heatstep.files.tables.time.timebase import find_time
from heatstep.physics.units import temperature_scale
from heatstep.records.caution import Caution, Note
from heatstep.records.record import Channel, Record, Role

_DEAD_CODES = (-999, -999.9, -999.99, -32768)
_DEAD_MAGNITUDES = (6999, 7999, 9999, 9999.9, 32767, 99999, 9e9)  # with either sign
_UNPLUGGED = -127  # a DS18B20's library writes it, and the sensor itself stops at -55 °C
_HOTTEST_READING = 3000
_COLDEST_KELVIN = 150
_FAHRENHEIT = re.compile(r"(?:°|deg ?|[(\[]|(?i:units?)\b.*\W)F\b|℉|[Ff]ahrenheit")
_PROBE_KINDS = {"type", "typ", "sensor", "probe"}  # under these, K is a kind of thermocouple
_VALUES = {"value", "reading", "wert", "messwert", "valeur", "valor"}
_OF_ALL = re.compile(r"(verti\w+|y|v)? ?(units?|einheit|unit[eéà]|unidad)( verti\w+)?")


def as_record(table: Table, options: TableOptions) -> Record:
    if options.has_clock:
        refuse_stacked(table)
    base = find_time(table, options)
    beside = _units_alongside(table, base.numbers)
    channels = tuple(
        _channel(table, column, column.values, base, beside)
        for column in table.columns
        if column.values is not None and column.number not in base.numbers
    )
    if not channels:
        raise InputError(
            f"{table.source} has no column of numbers besides its time. Check the export."
        )
    details = {**table.details, "time base": base.description}
    return Record(table.source, channels, details=details, cautions=table.cautions + base.cautions)


def _channel(
    table: Table, column: Column, values: FloatArray, clock: Clock, beside: dict[int, str]
) -> Channel:
    time = clock.own.get(column.number, clock.seconds)
    unit, cautions = _unit(table, column, beside)
    role = role_of(column.name, unit)
    is_unknown = role == "temperature" and not unit
    if is_unknown and (_numbers_the_rows(table, column, values) or _is_spare(table, values)):
        role = "other"
    if not unit and role not in ("other", "velocity"):
        unit = _unit_of_the_file(table, column, beside)
        role = role_of(column.name, unit)
        if not unit and (column.name == "F" or _FAHRENHEIT.search(table.segments[0].text)):
            message = (
                f'"{column.label}" names no unit, but the top of the file mentions °F. If the '
                "column is in °F, it needs --unit F."
            )
            cautions.append(Caution("unit-doubtful", message))
    values = _without_dead_readings(values, role)
    missing = np.isnan(values)
    # Beside a longer channel with its own clock, a channel simply ends.
    rows = len(np.trim_zeros(~(missing & np.isnan(time)), "b")) if clock.own else len(values)
    if missing[:rows].any():
        message = (
            f'"{column.label}" lacks {missing[:rows].sum()} of {rows} samples, which are empty or '
            f"marked dead, the first on {table.at(int(missing.argmax()))}. They were left out."
        )
        cautions.append(Note("missing-samples", message))
    if unit == "K" and not missing.all() and (start := values[~missing][0]) < _COLDEST_KELVIN:
        message = (
            f'"{column.label}" was read as kelvin but starts at {start:g}. If K is the type of '
            "thermocouple, correct the header."
        )
        cautions.append(Caution("unit-doubtful", message))
    doubts = (*column.cautions, *cautions)
    return Channel(column.label, column.number, unit, time, values, role, cautions=doubts)


def _numbers_the_rows(table: Table, column: Column, values: FloatArray) -> bool:
    if column.number != 1 or len(values) < 3 or not (np.abs(values) < OVERLOAD).all():
        return False
    steps = np.diff(values)
    if column.name:
        return bool(values[0] in (0, 1) and (steps == 1).all())
    # pandas keeps the old numbers of the rows that pass a filter.
    is_index = any(each.name for each in table.columns) and not (values % 1).any()
    return bool((steps >= 1).all() if is_index else (steps == 1).all())


def _is_spare(table: Table, values: FloatArray) -> bool:
    """An empty column with no unit, where temperatures have theirs, is one for events."""
    units = (normal_unit(each.unit) or unit_in(each.name) for each in table.columns)
    return bool(np.isnan(values).all()) and any(unit in TEMPERATURE_UNITS for unit in units)


def _unit(table: Table, column: Column, beside: dict[int, str]) -> tuple[str, list[Caution]]:
    named = unit_in(column.name, [each.name for each in table.columns])
    stated = normal_unit(column.unit) or beside.get(column.number, "")
    if named and stated and not is_unit(stated):
        return named, []
    if named != stated and named in TEMPERATURE_UNITS and stated:
        message = (
            f'"{column.label}" says {named} in its name but {stated} elsewhere, and was read as '
            f"{stated}. If that is wrong, correct the header."
        )
        return stated, [Caution("unit-doubtful", message)]
    return stated or named, []


def _units_alongside(table: Table, clock: Collection[int]) -> dict[int, str]:
    """By column, from the columns of units that all follow their readings or all lead them."""
    named = [each for each in table.columns if each.text and names_units(each.name)]
    holders = named or [each for each in table.columns if _may_hold_units(each)]

    def reading(holder: Column, side: int) -> Column | None:
        reach = (table.beside(holder, step) for step in ((side, 2 * side) if named else (side,)))
        near = next((each for each in reach if each and each.values is not None), None)
        is_count = near and names_counter(near.name) and not (near.known % 1).any()
        return None if not near or near.number in clock or is_count else near

    def merit(side: int) -> tuple[int, int, int]:
        names = [near.name for each in holders if (near := reading(each, side))]
        values = sum(bool(_VALUES & set(words_of(name))) for name in names)
        return len(names), values, sum(not unit_in(name) for name in names)

    side = max((-1, 1), key=merit)
    pairs = [(reading(each, side), each) for each in holders]
    return {near.number: _one_unit(table, near, each) for near, each in pairs if near}


def _may_hold_units(column: Column) -> bool:
    """Under a name such as "Alarm", or among T's, an F is a flag."""
    cells = set(column.text[:1000])
    is_flag = "T" in cells or (bool(column.name) and role_of(column.name, "") == "other")
    is_probe = bool(_PROBE_KINDS & set(words_of(column.name)))
    return not is_flag and not is_probe and any(map(_unit_of_cell, cells))


def _one_unit(table: Table, column: Column, holder: Column) -> str:
    units = {cell: _unit_of_cell(cell) for cell in dict.fromkeys(holder.text)}
    first = next(filter(None, units.values()), "")
    for cell, unit in units.items():
        if unit not in ("", first):
            raise InputError(
                f"{table.source}, {table.at(holder.text.index(cell))}: the unit of "
                f'"{column.label}" changes from {first} to {unit}. Convert it, or split the file.'
            )
    return first


def _unit_of_cell(cell: str) -> str:
    """Of "°F", and of "T1 K-type F" too."""
    last = cell.rpartition(" ")[2]
    if is_unit(cell) or re.search(r"\b(DC|AC|[mµu])?V(olts?)?\b", cell):
        return normal_unit(cell)
    return normal_unit(last) if last in ("C", "F") or (last[1:] and temperature_scale(last)) else ""


def _unit_of_the_file(table: Table, column: Column, beside: dict[int, str]) -> str:
    """From the column's own row of settings, or else the one unit that is given for all."""
    settings, name = table.segments[0].settings, " ".join(column.name.casefold().split())
    headed = {i for row in settings.values() for i, x in enumerate(row) if names_units(x)}
    own, common = set(), set()
    for key, cells in settings.items():
        labels = (f"ch{key}", key.rpartition(" ")[0], *map(str.casefold, cells[:2]))
        is_own = bool(name) and name in labels
        if not is_own and (not names_units(key) or re.search(r"\d", key)):
            continue
        # Elsewhere a lone letter is a kind of thermocouple, or a flag.
        sure = range(len(cells)) if names_units(key) else headed
        stated = [x for i, x in enumerate(cells) if i and (i in sure or x not in "KFAN")]
        units = {normal_unit(x) for x in stated if is_unit(x) and not seconds_in(x)}
        if is_own:
            own |= units or {cells[i] for i in sure if 0 < i < len(cells) and _is_word(cells[i])}
        else:
            common |= units - {"A"} if _OF_ALL.fullmatch(key) else units & set(TEMPERATURE_UNITS)
    lone = {*beside.values()} & set(TEMPERATURE_UNITS) if len(beside) == 1 else set()
    found = own or common or lone
    return found.pop() if len(found) == 1 else ""


def _is_word(cell: str) -> bool:
    """Whether it may be a unit that is not known here, such as Lux."""
    return bool(re.search(r"[^\W\d]", cell)) and not re.match(r"(?i)deg|grad|temp|none|off", cell)


def _without_dead_readings(values: FloatArray, role: Role) -> FloatArray:
    dead = ~(np.abs(values) < OVERLOAD)
    if role not in ("other", "velocity"):
        coded = np.isin(values, _DEAD_CODES) | np.isin(np.abs(values), _DEAD_MAGNITUDES)
        rest = values[~(coded | dead)] if coded.any() else values[:0]
        # A column that is no temperature after all may pass through these values honestly.
        if not len(rest) or (rest.min() > -500 and rest.max() < _HOTTEST_READING):
            dead |= coded
        if (unplugged := values == _UNPLUGGED).any() and (values[~(unplugged | dead)] > -60).all():
            dead |= unplugged
    return np.where(dead, np.nan, values) if dead.any() else values
