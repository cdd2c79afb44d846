"""One run, written in the layouts that spread its time or its unit over the file."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

from heatstep import InputError
from heatstep.physics.wall import Wall
from tests.files.writers import xlsx

COUNT = 40
TIME = np.arange(COUNT) / 5
WALL = (70.25 + 3 * np.sqrt(TIME)).round(2)


def rows(pattern, beside=()):
    """The clock starts at 10:00:00.4."""
    lines = []
    for n, wall in enumerate(WALL):
        second, ms = divmod(400 + 200 * n, 1000)
        cells = {"n": n, "m": n + 1, "t": f"{n / 5:.1f}", "w": f"{wall:.2f}", "s": second, "ms": ms}
        cells |= {"clock": f"10:00:{second:02}", "us": 1000 * ms, "millis": 200 * n}
        lines.append(pattern.format(**cells, side=beside[n] if n < len(beside) else ","))
    return "\n".join(lines) + "\n"


def european(text):
    return re.sub(r"(?<![\d.])(\d*)\.(\d+)(?![\d.])", r"\1,\2", text.replace(",", ";"))


FORMS = {"commas": str, "tabs": lambda text: text.replace(",", "\t"), "decimal commas": european}
SCOPE = ("Points,40", "Sample Interval,0.2", "Vertical Units,V", ",", "Horizontal Units,s")
DEGREES = {
    "unit on the left": "time_s,Einheit,Wert\n" + rows("{t},F,{w}"),
    "unit first of all": "Unit,Value,time_s\n" + rows("°F,{w},{t}"),
    "unit on the left with no name": "time_s,,wall\n" + rows("{t},degF,{w}"),
    "unit between two numbers": "time_s,Status,Unit,Value\n" + rows("{t},1,F,{w}"),
    "units before each": "time_s,Unit,wall,Unit,b\n" + rows("{t},F,{w},V,1.5"),
    "units after each": "time_s,wall,Unit,b,Unit\n" + rows("{t},{w},Fahrenheit,1.5,Volt DC"),
    "a flag": "time_s,wall,Unidad,Digits,Hold\n" + rows("{t},{w},F,6.5,F"),
    "a unit written once": "time_s,wall,Unit,Serial\n" + rows("{t},{w},{side}", ["F,123"]),
    "two settings in a row": "Model,Z9,Unit,F\ntime_s,wall\n" + rows("{t},{w}"),
    "setting": "Temperatureinheit,F\ntime_s,wall\n" + rows("{t},{w}"),
    "setting in one cell": "Temp. unit = °F\nPressure unit: kPa\ntime_s,wall\n" + rows("{t},{w}"),
    "setting of a channel": "CH1 Unit,F\nCH2 Unit,mV\ntime_s,CH1,CH2\n" + rows("{t},{w},1.5"),
    "table of settings": "TempUnit,F\nCH,Type,Unit\nCH1,K,degF\nCH2,DC,V\n\ntime_s,CH1,CH2\n"
    + rows("{t},{w},1.5"),
    "microseconds": "Time,µs,wall_F\n" + rows("{clock},{us},{w}"),
    "fraction first": "Subseconds,wall_F,Time\n" + rows("0.{ms:03},{w},{clock}"),
    "milliseconds last": "Time,wall_F,ms\n" + rows("{clock},{w},{ms}"),
    "fraction in other words": "Hora,Milésimas,wall_F\n" + rows("{clock},{ms},{w}"),
    "fraction in hundredths": "Time,wall_F,cs\n" + rows("{clock},{w},{ms!s:.2}"),
    "fraction of hours": "h,min,s,us,wall_F\n" + rows("10,0,{s},{us},{w}"),
    "time first": "Time,wall_F\n" + rows("{clock}.{ms:03} AM 3/17/2025,{w}"),
    "time before a month": "Time,wall_F\n" + rows("{clock}.{ms:03} 17 Mar 2025,{w}"),
    "a German month": "Zeit,wall_F\n" + rows("{clock}.{ms:03} 17-Mär-2025,{w}"),
    "time before an ISO date": "Time,wall_F\n" + rows("{clock}.{ms:03} 2025-03-17,{w}"),
}
VOLTS = {
    "start in the header": "X,CH1,Start,Increment\nSequence,V,-2,0.2\n" + rows("{n},{w}"),
    "start on the left": "Inkrement,Beginn,Nr,CH1\n0.2,-2,,V\n" + rows(",,{m},{w}"),
    "start in French": "N,Voie1,Début,Pas\nSéquence,V,-2,0.2\n" + rows("{n},{w}"),
    "start in rows of its own": "Start,Increment\n-2,0.2\nX,CH1 (V)\n" + rows("{n},{w}"),
    "start in one row": "Start,-2,Increment,0.2\nX,CH1 (V)\n" + rows("{n},{w}"),
    "start in the first row": "X,CH1 (V),Start,Increment\n" + rows("{n},{w},{side}", ["-2,0.2"]),
    "start in cells": "CH1(V),t0 = -2s,tInc = 0.2\n" + rows("{w},,"),
    "start above": "Start,-2000 ms\nIncrement,200 ms\nUnit,V\nIndex,CH1\n" + rows("{n},{w}"),
    "start and no header": "X0: -2\nXIncrement: 0.2\nY Unit: V\n" + rows("{n},{w}"),
    "settings on the left": rows("{side},,{t},{w}", SCOPE),
    "settings on the right": rows("{t},{w},,{side}", SCOPE),
    "settings below a hint": "sep=,\n" + rows("{side},,{t},{w}", SCOPE),
    "settings that repeat": rows("{side},,{t},{w}", (*SCOPE, "Points,40")),
    "settings lower down": "Time,CH1,,,\n" + rows("{t},{w},,{side}", (",", *SCOPE)),
    "settings that touch": rows("{t},{w},{side}", SCOPE).replace(",,\n", "\n"),
    "settings beside a header": "Model,Z9,,Time,CH1\n" + rows("{side},,{t},{w}", SCOPE),
}
LINES = {
    "a label on each": rows("Time: {millis} ms\nWall: {w} F\nHeater: 1.5 V"),
    "gaps, and the time last": rows("Wall = {w} °F\nt = {t} s\n"),
    "a clock": rows("{clock}.{ms:03}\nWall (F): {w}\n-----"),
    "a labelled clock": rows("Zeit: {clock}.{ms:03}\nWall (F): {w}"),
    "decimal commas": european(rows("Zeit [s]: {t}\nWand [°F]: {w}")),
    "words": rows("Time: {t} seconds\nWall: {w} Fahrenheit Mode: heat"),
    "no colons": rows("time_s {t}\nwall_F {w}"),
    "two names for one cell": "date;time;wall_F\n" + rows("17.03.25,{clock}.{ms:03};{w}"),
    "a late start": "Wall: 1.5 F\n" + rows("Time: {t} s\nWall: {w} F"),
    "a comma after the date": "date,time;wall_F\n" + rows("17.03.25,{clock}.{ms:03};{w}"),
    "a comma before the date": "time,date\twall_F\n" + rows("{clock}.{ms:03},17/03/25\t{w}"),
}


def the_wall(record):
    (wall,) = [each for each in record if np.array_equal(each.values, WALL)]
    others = [each for each in record if each is not wall]
    assert [each.name for each in others if each.role != "other"] == []
    return wall


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("layout", DEGREES)
def test_a_temperature_has_its_unit_and_times_wherever_they_are_written(read, layout, form):
    record = read(FORMS[form](DEGREES[layout]))
    wall = the_wall(record)
    assert wall.unit == "°F"
    assert_allclose(wall.time, TIME, atol=1e-9)
    assert record.cautions == wall.cautions == ()


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("layout", VOLTS)
def test_an_oscilloscopes_volts_are_whole_and_timed_and_no_temperature(read, layout, form):
    record = read(FORMS[form](VOLTS[layout]))
    wall = the_wall(record)
    assert (wall.unit, wall.role) == ("V", "other")
    assert_allclose(wall.time, TIME - 2 * layout.startswith("start"), atol=1e-9)
    assert record.cautions == wall.cautions == ()


def test_settings_beside_a_sheets_rows_cost_no_samples(written):
    lines = VOLTS["settings on the left"].splitlines()
    assert the_wall(written(xlsx, Scope=[line.split(",") for line in lines])).unit == "V"


@pytest.mark.parametrize("layout", LINES)
def test_a_sample_is_put_together_from_its_parts(read, layout):
    wall = the_wall(read(LINES[layout]))
    assert wall.unit == "°F"
    assert_allclose(wall.time, TIME, atol=1e-9)


def test_a_lost_line_costs_its_sample_alone(read, codes):
    record = read(rows("{millis}\nWall: {w}").replace(f"Wall: {WALL[7]:.2f}\n", ""), time_unit="ms")
    (wall,) = record.channels
    assert_allclose([wall.time, wall.values], np.delete([TIME, WALL], 7, axis=1))
    assert "skipped-rows" in codes(record)


@pytest.mark.parametrize(
    "pattern", ["{millis}\n{w}", "{w}\n{t}\n55", "{w}\n21.5", "{millis};1\n{w};30.5"]
)
def test_bare_numbers_that_take_turns_are_refused(read, pattern):
    with pytest.raises(InputError, match="rows take turns"):
        read(rows(pattern))


def test_labelled_sensors_that_take_turns_are_refused(read):
    with pytest.raises(InputError, match="holds several sensors"):
        read(rows("t: {t} s Probe: left T: {w}\nt: {t} s Probe: right T: 21.5"))


def test_a_lost_sample_number_leaves_a_gap(read):
    text = VOLTS["start in the header"].replace(f"\n7,{WALL[7]:.2f}", "")
    assert_allclose(read(text)["CH1"].time, np.delete(TIME, 7) - 2, atol=1e-9)


@pytest.mark.parametrize("header", ["sec,nsec,wall", "time_s,time_ns,wall"])
def test_a_fraction_completes_a_count_of_seconds(read, header):
    (wall,) = read(f"{header}\n" + rows("{s},{us}000,{w}")).channels
    assert_allclose(wall.time, TIME + 0.4)


def test_a_count_within_each_second_is_no_fraction(read):
    text = "Time,Slot,wall\n" + "".join(f"10:00:0{n // 5},{n % 5},20.5\n" for n in range(COUNT))
    assert_allclose(read(text)["wall"].time, np.arange(COUNT) // 5)


def test_a_channel_that_ends_early_is_no_setting(read):
    record = read("time_s,wall,Event,air\n" + rows("{t},{w},{side}", ["start,20.5", ",21.5"]))
    assert record["air"].valid.tolist() == [20.5, 21.5]


@pytest.mark.parametrize("name", ["mV", "CH1V", "Spannung", "Disp Digits", "Fraction"])
def test_what_is_named_as_something_else_takes_no_temperature_unit(read, name):
    channel = read(f"Unit: °F\ntime_s,wall,{name}\n" + rows("{t},{w},6.5"))[name]
    assert channel.role == "other" and channel.unit != "°F"


def test_an_unclear_number_in_a_walls_table_gets_advice_that_reaches_it(tmp_path):
    (path := tmp_path / "steel.csv").write_text(
        'T_C,k,rho,cp\n20,14.5,"7,900",480\n99,16.5,"7,900",500\n'
    )
    with pytest.raises(InputError, match=r'line 2.*"7,900".*no thousands mark') as caught:
        Wall.parse(f"{path}:20mm")
    assert "--decimal" not in str(caught.value)


@pytest.mark.parametrize(
    "top", ["CH,Type,Unit\nCH1,K,deg\nCH2,DC,Lux\n\n", "CH1 Unit,-\nCH2 Unit,Lux\n"]
)
def test_a_channels_own_unit_outranks_the_files_even_if_it_is_unknown(read, top):
    record = read(f"TempUnit,F\n{top}time_s,CH1,CH2\n" + rows("{t},{w},310.5"))
    assert (the_wall(record).unit, record["CH2"].unit) == ("°F", "Lux")


@pytest.mark.parametrize("period", [1130, 2400])
@pytest.mark.parametrize("name", ["Fraction", "Milésimas"])
def test_a_fraction_completes_the_clock_of_a_slow_logger(read, name, period):
    stamps = [divmod(400 + period * n, 1000) for n in range(COUNT)]
    lines = (
        f"10:{s // 60:02}:{s % 60:02},{ms},{w}" for (s, ms), w in zip(stamps, WALL, strict=True)
    )
    wall = the_wall(read(f"Time,{name},wall_F\n" + "\n".join(lines) + "\n"))
    assert_allclose(wall.time, np.arange(COUNT) * period / 1000, atol=1e-9)
