import numpy as np
import pytest
from numpy.testing import assert_array_equal

from heatstep.errors import InputError
from heatstep.files.tables import TableOptions, read_table
from heatstep.files.tables.grid import blocks
from heatstep.files.tables.text import decoding

HEADER = "time (s),wall (°C)\n"
ROWS = "0.0,20.25\n0.5,21.50\n1.0,22.75\n"
CLEAN = HEADER + ROWS
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")

FORMS = {
    "utf-8 with a mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "western windows": CLEAN.encode("cp1252"),
    "dos": CLEAN.encode("cp850"),
    "japanese windows": CLEAN.replace("°C", "℃").encode("cp932"),
    "chinese windows": CLEAN.replace("°C", "℃").encode("gbk"),
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "mac line ends": CLEAN.replace("\n", "\r"),
    "doubled line ends": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.rstrip(),
    "zeros after a power cut": CLEAN + "\0" * 500,
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", " "),
    "aligned": CLEAN.replace(",", "    "),
    "bars": CLEAN.replace(",", " | "),
    "semicolons and decimal commas": SEMICOLONS,
    "spaces and decimal commas": SEMICOLONS.replace(";", " "),
    "quoted decimal commas": '"' + SEMICOLONS.replace(";", '","').replace("\n", '"\n"')[:-1],
    "a different mark in each column": "time (s);wall (°C)\n0.0;20,25\n0.5;21,50\n1.0;22,75\n",
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "a title and settings": "Run 4\nOperator,Kim\nGain,2\n\n" + CLEAN,
    "comments": "# wall: 15 mm\n# 1,2\n" + CLEAN,
    "a header in a comment": "# " + CLEAN,
    "a units row": "time,wall\ns,degC\n" + ROWS,
    "a bracketed units row": "time,wall\n[s],[°C]\n" + ROWS,
    "a rule under the header": HEADER + "----,----\n" + ROWS,
    "a line break in a name": 'time (s),"wall\n(°C)"\n' + ROWS,
    "a footer": CLEAN + "Mean,21.5\nEnd of file\n",
    "empty rows": HEADER + "\n0.0,20.25\n,\n0.5,21.50\n\n1.0,22.75\n\n",
    "a remark between rows": CLEAN.replace("0.5,", "Valve open\n0.5,"),
    "a repeated header": CLEAN.replace("1.0,", "\nPage 2\n" + HEADER + "1.0,"),
    "units in the cells": "time,wall\n0 ms,20.25 °C\n500 ms,21.5 °C\n1000 ms,22.75°C\n",
    "a column of units": "time (s),wall,unit\n" + ROWS.replace("\n", ",C\n"),
    "a unit in the settings": "Unit:,°C\ntime (s),wall\n" + ROWS,
    "a column of labels": "run," + HEADER + "a,0.0,20.25\na,0.5,21.50\na,1.0,22.75\n",
    "a column of remarks": HEADER[:-1] + ",status\n0,20.25,\n0.5,21.5,fan on\n1,22.75,\n",
    "long names between spaces": "time [s] wall temperature [C]\n" + ROWS.replace(",", " "),
    "full-width digits": CLEAN.replace("20.25", "２０．２５"),
    "exponents": HEADER + "0E+0,+2.025E+01\n5E-1,2.15D+01\n1e0,2.275e1\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_a_form_reads_as_the_clean_file_does_without_a_warning(read, form):
    record = read(FORMS[form])
    (wall,) = record.channels
    assert_array_equal(wall.time, [0, 0.5, 1])
    assert_array_equal(wall.values, [20.25, 21.5, 22.75])
    assert (wall.unit, wall.role) == ("°C", "surface")
    assert record.cautions + wall.cautions == ()


def test_details_say_what_was_read_and_skipped(read):
    details = read(("Run 4\n\n" + SEMICOLONS + "End\n").encode("utf-16")).details
    assert details["encoding"] == "utf-16"
    assert details["separator"] == "semicolon"
    assert details["header row"] == "3"
    assert details["skipped lines"] == "1 to 2, 7"
    assert details["time base"] == '"time (s)", in seconds'


def test_a_guessed_code_page_is_reported_and_can_be_named(read, codes):
    content = ("time_s,Температура стенки (°C)\n" + ROWS).encode("cp1251")
    assert "encoding-assumed" in codes(read(content))
    assert read(content, encoding="cp1251").channels[0].name == "Температура стенки (°C)"


def test_headerless_columns_are_numbered_as_in_the_file(read, codes):
    record = read("0.0\t20.1\t30.1\n0.5\t20.2\t30.2\n")
    assert [(c.name, c.number) for c in record.channels] == [("column 2", 2), ("column 3", 3)]
    assert codes(record) == {"time-assumed"}


@pytest.mark.parametrize(
    "mark", ["", "-9.9E+37", "BURNOUT", "OVER", "+++++", "NaN", "#N/A", "inf", "-9999", "1.#QNAN"]
)
def test_a_dead_mark_is_a_missing_sample_in_place(read, mark):
    (wall,) = read(f"{HEADER}0,{mark}\n1,20.5\n2,{mark}\n3,21.5\n").channels
    assert_array_equal(wall.values, [np.nan, 20.5, np.nan, 21.5])
    assert ["2 of 4" in caution.message for caution in wall.cautions] == [True]


def test_an_unreadable_cell_is_missing_and_named(read):
    (wall,) = read(CLEAN + "1.5,2_3\n2.0,24.00\n").channels
    assert np.isnan(wall.values[3])
    assert '"2_3" on line 5' in wall.cautions[0].message


def test_a_channel_that_starts_with_an_unknown_mark_is_still_read(read):
    rows = "".join(f"{i},20.5,{'WAIT' if i < 1500 else 30.5}\n" for i in range(2000))
    assert_array_equal(read("time_s,T1,T2\n" + rows).channel("T2").valid, [30.5] * 500)


@pytest.mark.parametrize("last", ["1", "1.5", "1.5,2", "1.5,23.", "1.5,23"])
def test_a_last_line_cut_short_is_left_out(read, codes, last):
    record = read(CLEAN + last)
    assert_array_equal(record.channels[0].values, [20.25, 21.5, 22.75])
    assert codes(record) == {"cut-short"}


@pytest.mark.parametrize(
    "text", ["t a b\n0 1.5 2.5\n1 2.5\n2 1.5 2.5\n", "t,a,b\n0,1.5,2.5\n1,1,5,2.5\n2,1.5,2.5\n"]
)
def test_cells_that_may_have_shifted_are_not_used(read, codes, text):
    record = read(text)
    assert_array_equal(record.channel("a").values, [1.5, np.nan, 1.5])
    assert "uneven-rows" in codes(record)


@pytest.mark.parametrize("second", ["time_s,air_C,wall_C", "time_s,wall_F,air_F"])
def test_a_table_with_another_header_is_not_joined_on(read, codes, second):
    record = read(f"time_s,wall_C,air_C\n0,1.5,5\n1,2.5,5\n2,3.5,5\n{second}\n3,9.5,9\n")
    assert_array_equal(record.channel("wall_C").values, [1.5, 2.5, 3.5])
    assert codes(record) == {"several-tables"}


def test_a_line_that_may_head_another_table_is_reported(read, codes):
    assert codes(read(CLEAN + "Max,Min\n22.75,20.25\n")) == {"several-tables"}


def test_a_garbled_first_row_is_reported(read, codes):
    assert codes(read(HEADER + "x-1,19.5\n" + ROWS)) == {"skipped-rows"}


def test_column_numbers_are_not_a_sample(read):
    assert_array_equal(read("0,1\n" + ROWS).channels[0].values, [20.25, 21.5, 22.75])


def test_semicolons_speak_for_decimal_commas(read):
    assert read("time_s;wall\n0;20,125\n1;21,250\n").channels[0].values[0] == 20.125


def test_unlabelled_totals_are_left_out_with_a_warning(read, codes):
    record = read(CLEAN + "\n,64.5\n")
    assert_array_equal(record.channels[0].values, [20.25, 21.5, 22.75])
    assert codes(record) == {"skipped-rows"}


@pytest.mark.parametrize("mark", ".,")
def test_a_long_file_keeps_its_rows_and_lines_around_a_flaw(read, mark):
    rows = [f"{i};{i % 50}{mark}5" for i in range(40_000)]
    rows[25_000:25_001] = ["", "25000;OVER"]
    (wall,) = read("time_s;wall_C\n" + "\n".join(rows) + "\n").channels
    count = np.arange(40_000)
    assert_array_equal(wall.time, count)
    assert_array_equal(wall.values, np.where(count == 25_000, np.nan, count % 50 + 0.5))
    assert "line 25003" in wall.cautions[0].message


def test_row_numbers_with_no_name_do_not_shift_the_header(read):
    (_, wall) = read('"time_s" "wall_C"\n"1" 0.0 20.25\n"2" 0.5 21.5\n"3" 1.0 22.75\n').channels
    assert (wall.name, wall.values[0], wall.time[1]) == ("wall_C", 20.25, 0.5)


@pytest.mark.parametrize("late", ["1,000.5", "1 000.5", "1'000.5"])
def test_thousands_are_read(read, late):
    (wall,) = read(f"time_s\twall_C\n999.5\t20.5\n{late}\t21.5\n").channels
    assert_array_equal(wall.time, [999.5, 1000.5])


def test_a_comma_that_could_be_either_mark_is_a_question(read):
    text = "time_s\twall_C\n0\t20,125\n1\t21,250\n"
    with pytest.raises(InputError, match=r'(?s)run.csv, line 2.*"20,125".*--decimal'):
        read(text)
    assert read(text, decimal="comma").channels[0].values[0] == 20.125
    assert read(text, decimal="point").channels[0].values[0] == 20125


@pytest.mark.parametrize("text", ["t,wall\n0,0,20,5\n0,5,21,5\n", "wall\n20,5\n20,7\n21,2\n"])
def test_decimal_commas_between_commas_are_a_question(read, text):
    with pytest.raises(InputError, match=r"(?s)line 2.*--decimal"):
        read(text)


def test_a_lone_column_with_decimal_commas_reads_once_that_is_said(read):
    (wall,) = read("wall\n20,5\n20,7\n21\n", decimal="comma", rate=2).channels
    assert_array_equal(wall.values, [20.5, 20.7, 21])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (bytes(range(256)) * 40, "binary"),
        ('{"time": [\n1,\n2,\n3\n]}', "not a table"),
        ("Dear Kim,\nthe 2 runs went well.\nSee you at 10\n", "no table"),
        (HEADER, "no table"),
    ],
)
def test_another_kind_of_file_is_refused_in_a_line(read, content, cause):
    with pytest.raises(InputError, match=f"run.csv.*{cause}") as error:
        read(content)
    assert "\n" not in str(error.value)


@pytest.mark.parametrize(
    ("module", "limit"),
    [
        (decoding, "MOST_BYTES"),
        (decoding, "MOST_LINES"),
        (decoding, "LONGEST_LINE"),
        (blocks, "MOST_COLUMNS"),
        (blocks, "MOST_CELLS"),
    ],
)
def test_a_file_past_a_limit_is_refused(read, monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 1)
    with pytest.raises(InputError, match="limit"):
        read(CLEAN)


def test_a_file_that_another_program_has_locked_gets_a_next_step(tmp_path, monkeypatch):
    def locked(*_):
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr("pathlib.Path.open", locked)
    with pytest.raises(InputError, match="If Excel or a logger has it open"):
        read_table(tmp_path / "run.csv", TableOptions())


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"gone\.csv: there is no such file"):
        read_table(tmp_path / "gone.csv", TableOptions())


@pytest.mark.parametrize(
    "options",
    [{"rate": 0}, {"time_unit": "weeks"}, {"dates": "us"}, {"decimal": "dot"}, {"encoding": "hex"}],
)
def test_a_bad_option_is_refused(read, options):
    with pytest.raises(InputError, match=next(iter(options)).replace("_", "-")):
        read(CLEAN, **options)
