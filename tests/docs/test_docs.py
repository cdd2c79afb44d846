"""The docs, followed to the letter."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray

from heatstep.cli import main, parser_for
from heatstep.cli.catalogue import COMMANDS
from heatstep.simulator.bridge import Bridge
from heatstep.simulator.scenario import FAULTS, Scenario
from tests.daemon.running import Tunnel, serving
from tests.docs import python_page
from tests.docs.pages import PAGES, ROOT, commands, fenced, follow, page, section


def guide(title):
    return page("guides.md").split(f"## {title}\n")[1].split("\n## ")[0]


def test_the_logger_guide_prints_what_it_shows_and_reaches_its_h(capsys):
    shutil.copy(ROOT / "docs" / "example-log.csv", ".")
    text = guide("With an old logger file")
    result = follow(text)["result"]
    assert result.h.value == pytest.approx(120, rel=0.01)
    assert result.h_total.high < 127 and result.h_total.low > 113  # radiation was the long side
    printed = [line.split() for line in capsys.readouterr().out.splitlines()]
    shown = [line.split() for line in fenced(text, "").splitlines() if line]
    assert len(shown) == 3
    assert [line for line in shown if line not in printed] == []


def test_the_board_guide_reaches_its_h(capsys):
    with Bridge(Scenario(), speed=100) as bridge:
        follow(guide("With a board").replace("COM3", bridge.port))
    capsys.readouterr()
    assert main(["reduce", "run1.csv", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["results"][0]["h"]["value"] == pytest.approx(
        85, rel=0.02
    )


def test_the_camera_guide_reaches_its_map():
    maps = follow(guide("With a camera sequence"))["maps"]
    truth = np.load("example/true_h.npy")
    for found in (maps.h, xarray.load_dataset("h.nc").h.values):
        assert np.nanmax(np.abs(found / truth - 1)) < 0.005
    assert (truth.min(), truth.max()) == pytest.approx((60, 140), abs=1)
    assert "lateral-conduction" in str(xarray.load_dataset("plain.nc").attrs)
    assert "lateral-conduction" not in str(xarray.load_dataset("h.nc").attrs)
    assert maps.valid.sum() == truth.size - 4


def test_the_daemons_page_serves_a_board_and_runs_a_run_from_python(tmp_path, capsys):
    text = page("daemon.md")
    on_a_board, simulated, status = commands(fenced(text, "sh"))
    assert main(["init"]) == 0
    with Tunnel(1) as board, serving(tmp_path, *on_a_board[1:], "--port", board.port) as daemon:
        assert main([*status, "--url", daemon.url]) == 0
    assert "Not ready" in capsys.readouterr().out
    faster = [word.replace("5", "40") for word in simulated[1:]]
    with serving(tmp_path / "runs", *faster) as daemon:
        exec(fenced(text, "python").replace("127.0.0.1:8035", daemon.address), {})
    assert Path("re30k.csv").stat().st_size > 100_000


def test_the_solvers_python_example_warms_the_patch_of_high_h_most():
    exec(fenced(page("lateral.md"), "python"), names := {})
    assert names["rise"][-1, 30, 40] > 1.5 * names["rise"][-1, 0, 0] > 0


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_every_command_shown_is_accepted_and_every_link_leads_somewhere(path):
    text = path.read_text(encoding="utf-8")
    for arguments in commands(fenced(text)):
        parser_for(arguments[0]).parse_args(arguments, exit_on_error=False, print_error=False)
    for link, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", text):
        target = path.parent / link if link else path
        assert target.exists() and (not anchor or section(target, anchor)), (link, anchor)


def test_the_python_page_is_what_the_docstrings_give():
    assert page("python.md") == python_page.text()


def test_the_readme_links_every_page_and_the_simulators_page_names_every_fault():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert [
        each.name for each in ROOT.glob("docs/*.md") if f"(docs/{each.name})" not in readme
    ] == []
    assert [name for name in FAULTS if f"`{name}`" not in page("simulator.md")] == []


@pytest.mark.parametrize("command", COMMANDS)
def test_each_commands_help_shows_examples_that_can_be_pasted(command, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "60")
    assert main([command, "--help"]) == 0
    shown = capsys.readouterr().out
    assert shown.startswith(f"Usage: heatstep {command}")
    examples = commands("\n".join(re.findall(f"^  (heatstep {command}.*)", shown, re.MULTILINE)))
    assert examples
    for arguments in examples:
        parser_for(command).parse_args(arguments, exit_on_error=False, print_error=False)


def test_help_names_what_is_required_with_choices_and_defaults(capsys):
    assert main(["map", "frames.npy", "--lateral", "-h"]) == 0
    shown = " ".join(capsys.readouterr().out.split())
    assert shown.startswith("Usage: heatstep map FRAMES --out PATH [OPTIONS]")
    assert "[insulated, open] [default: insulated]" in shown
    assert "--lateral Remove lateral conduction. It needs --pixel. --edges VALUE" in shown


def test_help_may_be_asked_for_as_a_command(capsys):
    assert main(["help"]) == main(["help", "flux"]) == 0
    assert re.findall("Usage: heatstep (\\w+)", capsys.readouterr().out) == ["COMMAND", "flux"]


def test_no_commands_help_waits_for_a_numerical_library():
    script = "import sys; from heatstep.cli import COMMANDS, main\n"
    script += (
        "for name in ['-h', *COMMANDS]: main([name, '--help'])\nsys.exit('numpy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).returncode == 0
