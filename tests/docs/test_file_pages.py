"""The commands and the query in the pages about files, run as they are shown."""

import json
import re
import shutil
import sqlite3
from contextlib import closing

import pytest

from heatstep.cli import main
from tests.docs.pages import ROOT, fenced, follow, page

RUN = ROOT / "tests" / "files" / "run" / "format-1.heatstep"  # simulated, with h = 85 W/m²K


def test_the_files_page_inspects_a_log_and_exports_a_run_that_keeps_its_h(capsys):
    shutil.copy(RUN, "run4.heatstep")
    with open("log.csv", "w", encoding="cp1252") as log:
        log.write("Zeit [ms];Wand [°C]\n0;20,5\n500;21,25\n")
    follow(page("files.md"))
    assert re.search(r"Wand \[°C\] +°C +surface +2 +20\.5 +21\.25", capsys.readouterr().out)
    assert main(["reduce", "run4.csv", "--surface", "ir1", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)["results"][0]
    assert main(["reduce", "run4.heatstep", "--surface", "ir1", "--json"]) == 0
    assert result["h_total"] == pytest.approx(
        json.loads(capsys.readouterr().out)["results"][0]["h_total"], rel=1e-4
    )
    assert result["h_total"]["low"] < 85 < result["h_total"]["high"]


def test_the_run_files_query_gives_seconds_and_degrees():
    with closing(sqlite3.connect(shutil.copy(RUN, "run"))) as database:
        rows = database.execute(fenced(page("run-file.md"), "sql")).fetchall()
    # Its first count is 14651, at 0.02 K each, and it lasts 40 s at 10 Hz.
    assert (len(rows), rows[0]) == (402, pytest.approx((0.00581, 14651 * 0.02 - 273.15)))
