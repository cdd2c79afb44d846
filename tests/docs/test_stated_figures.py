"""The figures, defaults and options that the docs state, against what the product gives."""

import json
import re

import pytest

from heatstep import Uncertainties
from heatstep.cli import main
from tests.docs.pages import NUMBER, PAGES, ROOT, as_stated, is_shown, page, section, stated
from tests.papers import figures
from tests.release.interface import options


@pytest.mark.parametrize("make", figures.TABLES, ids=lambda make: make.__name__)
def test_each_simulated_table_of_the_validation_page_is_what_its_script_prints(make):
    text = page("validation.md")
    assert [line for line in make().splitlines() if not is_shown(line, text)] == []


def test_the_readmes_figures_stand_in_the_sections_that_it_links():
    rows = section(ROOT / "README.md", "figures").split("|---|---|---|\n")[1].split("\n\n")[0]
    there = None
    for row in rows.splitlines():
        claim, basis = row.split("|")[2:4]
        if link := re.search(r"\((\S+)#(\S+)\)", basis):
            there = [float(each) for each in re.findall(NUMBER, section(ROOT / link[1], link[2]))]
        for figure in re.findall(NUMBER, claim):
            rounded = {round(each, len(figure.partition(".")[2])) for each in there}
            assert float(figure) in rounded, row


def test_the_planning_pages_table_is_the_default_plan(capsys):
    assert main(["plan", "--json"]) == 0
    plan = json.loads(capsys.readouterr().out)
    (run,) = (each for each in plan["runs"] if each["duration"] == 300)
    cells = {"measured": "`--air`", "step": "`--drive step`", "exponential": "without air"}
    for name, cell in cells.items():
        width, seconds = stated("planning.md", f"{cell} | # % | # s")
        assert width == float(f"{100 * run[name]:.2g}")
        assert 1 <= seconds / plan["duration_needed"][name] < 1.1  # rounded up to two digits
    assert stated("planning.md", "±# % for this test") == [round(100 * plan["total"], 1)]


def test_the_default_uncertainties_are_those_listed():
    usual = Uncertainties()
    listed = {
        "Each layer | # %": [100 * usual.thickness],
        "The surface sensor | # % and # K": [100 * usual.gain, usual.offset],
        "as the surface's | # K": [usual.air],
        "depth | # %": [100 * usual.depth],
        "The sensors' time constants | # %": [100 * usual.lag],
    }
    assert {each: stated("reducing.md", each) for each in listed} == listed


def test_the_flow_pages_correction_is_that_of_a_bare_bead():
    kelvin, speed = stated("flow.md", "which is # K at # m/s")
    assert kelvin == round((0.71 ** (1 / 3) - 0.72) * speed**2 / (2 * 1007), 2)


def test_the_calibration_pages_reflection_is_that_of_a_grey_surface():
    walls, emissivity, surface = stated(
        "calibration.md", "`#` | Walls at that temperature. At ε = #, a surface at # °C"
    )
    radiance = emissivity * (surface + 273.15) ** 4 + (1 - emissivity) * (walls + 273.15) ** 4
    assert [surface + 273.15 - radiance**0.25] == as_stated("calibration.md", "read # K low")


def test_every_option_that_a_page_names_exists():
    known = {each.split()[-1] for each in options()} | {"--help", "--version", "--its-flag"}
    for path in PAGES:
        named = re.findall(r"`(?:[\w-]+ )*?(--[a-z][a-z-]*)", path.read_text(encoding="utf-8"))
        assert set(named) - known == set(), path.name
