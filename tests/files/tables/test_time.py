import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import heatstep
from heatstep.errors import InputError


def table(name, times):
    return f"{name};wall_C\n" + "".join(f"{time};20.5\n" for time in times.split("|"))


@pytest.mark.parametrize(
    ("name", "times", "seconds"),
    [
        ("time_s", "5|5|6.5", [5, 5, 6.5]),
        ("Time (ms)", "100|200", [0.1, 0.2]),
        ("t [min]", "0.5|1", [30, 60]),
        ("Zeit / h", "0|0.5", [0, 1800]),
        ("millis", "0|250", [0, 0.25]),
        ("Time", "10:00:00.25|10:00:01", [0, 0.75]),
        ("Time", "10:00:00,25|10:00:01,5", [0, 1.25]),
        ("Time", "13:46:59:479|13:47:00:079", [0, 0.6]),
        ("Time", "13:46:59:950|13:47:00:50", [0, 0.1]),
        ("Time", "23:59:59|00:00:01", [0, 2]),
        ("Time", "11:59:59 PM|12:00:01 AM", [0, 2]),
        ("Time", "12:59:59 PM|1:00:01 PM", [0, 2]),
        ("Time", "59:59.5|00:00.5", [0, 1]),
        ("Time", "2024-02-28T23:59:59Z|2024-03-01T00:00:00Z", [0, 86401]),
        ("Time", "2024-03-31 01:59:59+01:00|2024-03-31 03:00:00+02:00", [0, 1]),
        ("Time", "3/04/2023 10:00:00|3/04/2023 10:00:01", [0, 1]),
        ("Time", "31.01.2023 23:59:59|01.02.2023 00:00:00", [0, 1]),
        ("Time", "1/31/2023 23:59|2/1/2023|2/1/2023 0:01", [0, 60, 120]),
        ("Time", "31-Jan-2023 23:59:59|01-Feb-2023 00:00:01", [0, 2]),
        ("Time", "Jan 31, 2023 23:59:59|Feb 1, 2023 00:00:01", [0, 2]),
        ("Time", "Sun Dec 31 23:59:59 2023|Tue Jan  2 00:00:01 2024", [0, 86402]),
        ("Time", "Sun Dec 31 23:59:59 UTC 2023|Mon Jan  1 00:00:01 UTC 2024", [0, 2]),
        ("Date;Time", "2023/12/31;23:59:59|2024/01/01;00:00:01", [0, 2]),
        ("Time;ms", "10:00:00;800|10:00:01;0", [0, 0.2]),
        ("Clock;Elapsed", "10:00:00;0|10:00:00;500|10:00:01;1000", [0, 0.5, 1]),
    ],
)
def test_a_form_of_time_becomes_seconds(read, name, times, seconds):
    record = read(table(name, times))
    (wall,) = record.channels
    assert_allclose(wall.time, seconds, atol=1e-12)
    assert record.cautions == ()


@pytest.mark.parametrize(
    ("times", "seconds", "code"),
    [
        ("3|4.5", [3, 4.5], "time-assumed"),
        ("45000.5|45000.500011574074", [0, 1], "time-assumed"),
        ("0.5|0.500011574074", [0, 1], "time-assumed"),
        ("1700000000000|1700000000500", [1.7e9, 1.7e9 + 0.5], "time-assumed"),
        ("03/04/2023 23:59:59|04/04/2023 00:00:01", [0, 2], "dates-assumed"),
        ("03/04/2023 23:59:59|03/05/2023 00:00:01", [0, 2], "dates-assumed"),
        ("23/04/03 23:59:59|23/04/04 00:00:01", [0, 2], "dates-assumed"),
        ("12:59:59|01:00:00", [0, -43199], "time-backwards"),
        ("10:00:00||10:00:02", [0, np.nan, 2], "missing-times"),
    ],
)
def test_a_doubtful_time_comes_with_a_warning(read, codes, times, seconds, code):
    record = read(table("Time", times))
    assert_allclose(record.channels[0].time, seconds, rtol=0, atol=1e-6)
    assert codes(record) == {code}


@pytest.mark.parametrize(
    ("times", "flag", "option", "last"),
    [
        ("01/02/2023 10:00:00|02/02/2023 10:00:00", "dates", "day-first", 86400),
        ("01/02/2023 10:00:00|02/02/2023 10:00:00", "dates", "month-first", 31 * 86400),
        ("10:00|10:01", "time_unit", "s", 1),
        ("10:00|10:01", "time_unit", "min", 60),
        ("45000|45000.015625", "time_unit", "d", 1350),
    ],
)
def test_an_ambiguous_time_is_a_question_that_an_option_answers(read, times, flag, option, last):
    with pytest.raises(InputError, match=rf"(?s)run.csv, line \d.*--{flag.replace('_', '-')}"):
        read(table("Time", times))
    assert read(table("Time", times), **{flag: option}).channels[0].time[-1] == last


@pytest.mark.parametrize(
    "text",
    [
        "wall_C\n20.5\n21.5\n22.5\n",
        "20.5\n21.5\n22.5\n",
        "Scan,wall_C\n1,20.5\n2,21.5\n3,22.5\n",
        ",wall_C\n0,20.5\n1,21.5\n2,22.5\n",
        "air_C,wall_C\n1.5,20.5\n2.5,21.5\n3.5,22.5\n",
        "30.2,20.5\n30.1,21.5\n30.3,22.5\n",
    ],
)
def test_a_table_with_no_time_is_read_and_takes_a_rate(read, codes, text):
    record = read(text)
    assert codes(record) == {"no-time"}
    assert np.isnan(record.channels[-1].time).all()
    assert_array_equal(record.channels[-1].values, [20.5, 21.5, 22.5])
    assert_array_equal(read(text, rate=4).channels[-1].time, [0, 0.25, 0.5])


def test_a_rate_in_the_settings_is_used_with_a_warning(read, codes):
    record = read("Sample rate: 4 Hz\nwall_C,air_C\n20.5,30.5\n21.5,30.5\n")
    assert_array_equal(record.channels[0].time, [0, 0.25])
    assert codes(record) == {"time-assumed"}


def test_a_blank_line_among_counted_rows_is_reported(read, codes):
    assert codes(read("wall_C\n20.5\n\n22.5\n", rate=1)) == {"time-assumed"}


@pytest.mark.parametrize("key", ["TICK", "2"])
def test_the_time_is_chosen_by_name_or_number(read, key):
    (wall,) = read("wall_C,tick\n20.5,0\n21.5,500\n", time=key, time_unit="ms").channels
    assert_array_equal(wall.time, [0, 0.5])


def test_a_misspelt_time_column_gets_a_suggestion(read):
    with pytest.raises(InputError, match='Did you mean "tick"'):
        read("wall_C,tick\n20.5,0\n21.5,500\n", time="tik")


@pytest.mark.parametrize(
    "times", [("0", "0.5", "1", "1.5"), ("9:00:00", "9:00:00.5", "9:00:01", "9:00:01.5")]
)
def test_each_channel_follows_the_time_column_on_its_left(read, times):
    wall, air = read(
        "time_s,wall,time_s,air\n{},20.5,{},30\n{},21.5,{},31\n".format(*times)
    ).channels
    assert_array_equal([wall.time, air.time], [[0, 1], [0.5, 1.5]])


def test_a_date_and_time_split_by_spaces_stay_under_one_name(read):
    text = "stamp wall air\n1/2/2023 11:59:59 AM 20.5 30.5\n1/2/2023 12:00:01 PM 21.5 31.5\n"
    wall = read(text).channel("wall")
    assert_array_equal([wall.time, wall.values], [[0, 2], [20.5, 21.5]])


def test_an_excel_date_and_part_of_a_day_are_joined(read):
    (wall,) = read(table("Date;Time", "45000;0.75|45000;0.875|45001;0")).channels
    assert_array_equal(wall.time, [0, 3 * 3600, 6 * 3600])


@pytest.mark.parametrize(
    ("names", "cells"),
    [
        ("Time", "20231231235959|20240101000000|20240101000002"),
        ("Time", "20231231T235959.5|20240101T000000.5|20240101T000002.5"),
        ("Time", "20231231_235959|20240101_000000|20240101_000002"),
        ("Time", "20231231 23:59:59|20240101 00:00:00|20240101 00:00:02"),
        ("Date;Time", "20231231;235959|20240101;0|20240101;2"),
        ("Hour;Minute;Second", "23;59;59|0;0;0|0;0;2"),
        ("Time", "0 days 23:59:59|1 days 00:00:00|1 days 00:00:02"),
        ("Time", "093:23:59:59.25|094:00:00:00.25|094:00:00:02.25"),
    ],
)
def test_a_date_with_no_separators_or_in_parts_passes_midnight(read, names, cells):
    record = read(table(names, cells))
    (wall,) = record.channels
    assert_array_equal(wall.time, [0, 1, 3])
    assert record.cautions == ()


def test_a_time_of_day_with_no_separators_shows_itself_by_its_leap(read, codes):
    record = read(table("Time", "100057|100058|100059|100100|100101"))
    assert_array_equal(record.channels[0].time, [0, 1, 2, 3, 4])
    assert codes(record) == {"time-assumed"}
    (wall,) = read(table("Time", "100057|100058|100059|100060|100061")).channels
    assert wall.time[0] == 100057


def test_dates_with_no_separators_are_refused_if_one_is_no_date(read):
    with pytest.raises(InputError, match="20230403100059"):
        read(table("Time", "20230403100059|20230403100075"))


def test_one_time_in_two_units_is_not_added_up(read):
    (wall,) = read(table("time_min;time_s", "0;0|0.25;15|0.5;30")).channels
    assert_array_equal(wall.time, [0, 15, 30])


@pytest.mark.parametrize("header", ["time_s,wall_C,flag\n", ""])
@pytest.mark.parametrize("cell", ["start", "0.0x", "０。０"])
def test_a_first_row_whose_time_is_garbled_is_reported(read, header, cell):
    rows = "".join(f"{n / 10},2{n}.5,ok\n" for n in range(1, 9))
    record = read(f"{header}{cell},19.5,ok\n{rows}")
    (message,) = [each.message for each in record.cautions if each.code == "skipped-rows"]
    assert f"line {2 if header else 1}." in message
    assert_array_equal(record.channels[0].time, np.arange(1, 9) / 10)


@pytest.mark.parametrize(
    ("last", "codes"), [(",", []), ("2,", ["missing-samples"]), (",22", ["missing-times"])]
)
def test_a_channel_may_end_before_one_with_its_own_clock(tmp_path, last, codes):
    rows = ["wall_time_s,wall_C,air_time_s,air_C", "0,20,0,50", "1,21,0.5,51", f"{last},1,52"]
    (path := tmp_path / "two.csv").write_text("\n".join([*rows, ",,1.5,53"]))
    record = heatstep.read(path)
    assert list(record["air_C"].time) == [0, 0.5, 1, 1.5]
    cautions = [*record.cautions, *record["wall_C"].cautions]
    assert [each.code for each in cautions] == codes
