"""Foil tests from the finite-volume solver, of walls that are not as tabulated."""

import json
import re
import shlex
import tomllib

import numpy as np
import pytest

from heatstep import Wall
from heatstep.cli import main
from heatstep.instrument.rig.sections import WallSection
from heatstep.simulator.bridge import Bridge
from heatstep.simulator.scenario import Scenario
from tests.docs.pages import as_stated, commands, fenced, page
from tests.synthetic import NEAR_STEP, STEP, Run, from_the_room, nonlinear_surface, surface_response

TRUE = "k=0.209,rho=1190,cp=1530"  # perspex is tabulated as 0.19, 1190 and 1470
EFFUSIVITY, DIFFUSIVITY = (0.209 * 1190 * 1530) ** 0.5, 0.209 / 1190 / 1530
FOIL = "--wall stainless:25um --wall perspex:20mm --flux 600"
TIME = np.arange(2001) / 10


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def heated(*layers, time=TIME, onset=20.03, back=0, lag=0.0):
    """600 W/m² with a loss of 9 W/m²K is convection from air that is 600/9 K warmer."""
    response = surface_response(9, Wall.parse(*layers, back=back), STEP).lagged(lag)
    return 600 / 9 * response(time - onset)


def save(rise, time=TIME, seed=0, noise=0.1, correlation=0.0, name="foil.csv", **columns):
    surface = Run(time, 20 + rise, time, None).noisy(seed, noise, 0, correlation).surface
    header = ",".join(["time_s", "surface_C", *columns])
    rows = np.transpose([time, surface, *columns.values()])
    np.savetxt(name, rows, "%.4f", ",", header=header, comments="")


def measured(options, capsys):
    assert main(["properties", "foil.csv", *options.split(), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def holds(interval, truth, within):
    half_width = (interval["high"] - interval["low"]) / 2
    return interval["low"] < truth < interval["high"] and half_width <= within * truth


def test_the_guides_wall_is_measured_and_then_gives_h_within_three_and_a_half_percent(capsys):
    wall = Wall.parse("stainless:25um", f"{TRUE}:20mm")

    def still_air(elapsed, surface):
        return 600 - 1.8 * np.abs(surface - 20) ** 1.25 + from_the_room(elapsed, surface)

    rise = nonlinear_surface(0, wall, TIME - 20.03, lambda _: 20, 20, still_air) - 20
    assert [rise[-1]] == as_stated("properties.md", "gives # K in three minutes")
    save(rise)
    _, guide = commands(fenced(page("properties.md"), "sh"))
    found = measured(FOIL, capsys)
    assert holds(found["effusivity"], EFFUSIVITY, 0.03)
    assert found["effusivity"]["value"] == pytest.approx(EFFUSIVITY, rel=0.01)
    assert (found["layer"], found["diffusivity"], found["warnings"]) == ("perspex:20mm", None, [])
    width = 50 * (found["effusivity"]["high"] - found["effusivity"]["low"]) / EFFUSIVITY
    assert [width] == as_stated("properties.md", "measure it to about # %")

    as_a_table = {"foil.heatstep": "foil.csv", "ir1": "surface_C"}  # the tunnel has no foil
    assert main([as_a_table.get(word, word) for word in guide]) == 0
    printed = capsys.readouterr().out
    for rig in (printed[printed.index("layers =") :], page("properties.md").split("[wall]\n")[1]):
        section = WallSection(**tomllib.loads("\n".join(rig.splitlines()[:2])))
        assert section.parsed().front.material.effusivity == pytest.approx(EFFUSIVITY, rel=0.01)

    def air(elapsed):
        return 20 + 30 * NEAR_STEP(elapsed)

    surface = nonlinear_surface(120, Wall.parse(f"{TRUE}:20mm"), TIME - 10, air, 20, from_the_room)
    read = air(TIME - 10) + 0.05 * np.random.default_rng(1).normal(size=len(TIME))
    save(surface - 20, name="run.csv", air_C=read)
    options = shlex.split(re.search("^--wall.*", printed, re.MULTILINE)[0])
    assert main(["reduce", "run.csv", *options, "--surroundings", "20", "--json"]) == 0
    assert holds(json.loads(capsys.readouterr().out)["results"][0]["h_total"], 120, 0.035)


def test_a_foil_that_is_left_out_adds_what_the_guide_says(capsys):
    time = TIME[TIME <= 60]
    save(heated("stainless:25um", f"{TRUE}:20mm", time=time), time, noise=0.01)
    found = measured("--wall perspex:20mm --flux 600", capsys)["effusivity"]["value"]
    assert [100 * (found / EFFUSIVITY - 1)] == as_stated("properties.md", "added # % in a 40 s")


def test_the_guides_recording_is_one_that_its_second_command_reads(capsys):
    record, guide = commands(fenced(page("properties.md"), "sh"))
    assert main(["init"]) == 0
    with Bridge(Scenario(), speed=100) as bridge:
        assert main([*(word.replace("200", "5") for word in record), "--port", bridge.port]) == 0
    assert main(guide) == 2
    assert 'the sleeve of "ir1" has warmed' in capsys.readouterr().err


def test_the_diffusivity_is_found_once_the_back_face_shows(capsys):
    time = 3 * TIME
    save(heated(f"{TRUE}:6mm", time=time, back=3), time)
    found = measured("--wall perspex:6mm --flux 600", capsys)
    assert holds(found["effusivity"], EFFUSIVITY, 0.03)
    assert holds(found["diffusivity"], DIFFUSIVITY, 0.15)


def test_a_heater_that_goes_off_is_followed_by_its_column_or_left_out(capsys):
    rise = heated(f"{TRUE}:20mm") - heated(f"{TRUE}:20mm", onset=140.03)
    save(rise, power=600.0 * ((TIME > 20.03) & (TIME < 140.03)))
    for flux, codes in (("power", []), ("600", ["heater-off"])):
        found = measured(f"--wall perspex:20mm --flux {flux} --uncertainty flux=0%", capsys)
        assert holds(found["effusivity"], EFFUSIVITY, 0.02)
        assert [each["code"] for each in found["warnings"]] == codes


def test_correlated_noise_and_a_doubtful_flux_each_widen_the_interval(capsys):
    def half_width(correlation, flux):
        save(heated(f"{TRUE}:20mm", lag=0.5), correlation=correlation)
        stated = f"--sensor-lag 0.5 --uncertainty gain=0% --uncertainty flux={flux}"
        found = measured(f"--wall perspex:20mm --flux 600 {stated}", capsys)["effusivity"]
        return np.log(found["high"] / found["value"])

    white = half_width(0, "0%")
    assert half_width(0.9, "0%") > 1.5 * white
    assert half_width(0, "5%") == pytest.approx(np.hypot(0.05, white), rel=0.03)


@pytest.mark.parametrize(
    ("options", "sign", "words"),
    [
        ("--wall perspex:20mm", 1, "--flux 600"),
        ("--wall perspex:20mm --flux 0", 1, "above zero"),
        ("--wall perspex:20mm --flux air_C", 1, "W/m²"),
        ("--wall stainless:25um --flux 600", 1, "behind the foil"),
        (FOIL, 0, "does not rise"),
        (FOIL, -1, "does not rise"),
    ],
)
def test_what_cannot_be_measured_is_refused_with_its_cause(options, sign, words, capsys):
    save(sign * heated(f"{TRUE}:20mm"), air_C=20 + 0 * TIME)
    assert main(["properties", "foil.csv", *options.split()]) == 2
    assert words in capsys.readouterr().err
