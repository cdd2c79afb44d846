"""The commands on the pages about point records, run on records of a known h."""

import re
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from heatstep import Wall
from heatstep.cli import main
from tests.docs.pages import follow, page
from tests.papers.test_coated_tile import PEAK, SURFACE, TIME
from tests.reduction.test_cooling_curve import save_cooling
from tests.synthetic import exponentials, simulate


def save(name, time, surface):
    np.savetxt(name, np.c_[time, surface], "%.6f", ",", header="time_s,surface_C", comments="")


def save_run(name, h):
    run = simulate(h, noise=0.02)
    save(name, run.time, run.surface)


def numbers_after(words, capsys):
    return [float(each) for each in re.findall(rf"{words} +([\d.]+) ", capsys.readouterr().out)]


def peak_flux():
    return np.loadtxt("flux.csv", delimiter=",", skiprows=1)[:, 1].max()


def test_the_reducing_page_finds_h_from_one_file_and_from_two_a_cooling_curve_and_a_flux(capsys):
    save_run("log.csv", 85)
    save("tile.csv", TIME, SURFACE)
    run = simulate(120, Wall.parse("perspex:20mm"), exponentials((1, 2)), duration=60, noise=0.02)
    save("camera.csv", run.time, run.surface)
    book = openpyxl.Workbook()
    for row in [("time_s", "air_C"), *np.c_[run.time + 100, run.air].tolist()]:
        book.active.append(row)
    book.save("logger.xlsx")
    save_cooling("cooling.csv", lambda _: 10, 0.95)
    follow(page("reducing.md"))
    assert main(["reduce", "cooling.csv", "--wall", "aluminium:3mm"]) == 0
    printed = capsys.readouterr().out
    first, _, aligned, _ = map(float, re.findall(r"\n mle +([\d.]+) ", printed))
    assert (first, aligned) == pytest.approx((85, 120), rel=0.01)
    cooled = re.findall(r"gives `(\d.*?)`", page("reducing.md"))
    assert len(cooled) == 2 and all(f"surface_C  {each} " in printed for each in cooled)
    assert Path("log.html").stat().st_size > 1e6
    assert peak_flux() == pytest.approx(PEAK, rel=0.005)


def test_the_flow_page_gives_each_inputs_reynolds_number(capsys):
    for name, h in (("log.csv", 85), ("a.csv", 50), ("b.csv", 85)):
        save_run(name, h)
    follow(page("flow.md"))
    # Air at about 45 °C has ν = 17.5 mm²/s (Incropera, table A.4). The table shows Re / 1000.
    expected = [speed * 0.14 / 17.5e-6 / 1000 for speed in (40, 20, 40)]
    assert numbers_after("m/s\n mle", capsys) == pytest.approx(expected, rel=0.02)


def test_the_planning_page_gives_the_walls_time_limit(capsys):
    follow(page("planning.md"))
    limit = 0.1 * 0.02**2 * 1190 * 1470 / 0.19
    assert f"{limit:.1f} s" in capsys.readouterr().out


def test_the_validation_page_gives_a_tiles_flux_and_singhs_error(capsys):
    save("pixel_16.csv", TIME, SURFACE)
    follow(page("validation.md"))
    assert peak_flux() == pytest.approx(PEAK, rel=0.005)
    assert re.search(r"\b3[56]\.\d", capsys.readouterr().out)  # the paper's 36 %
