import json

import pytest

from heatstep.cli import main


@pytest.fixture
def planned(capsys):
    def run(*arguments):
        assert main(["plan", *arguments, "--json"]) == 0
        return json.loads(capsys.readouterr().out, parse_constant=pytest.fail)

    return run


def test_with_no_options_it_plans_the_test_of_cho(planned):
    plan = planned()
    assert plan["semi_infinite_limit"] == pytest.approx(0.1 * 0.015**2 * 1200 * 1250 / 0.2)
    (run,) = (each for each in plan["runs"] if each["duration"] == 300)
    assert run["exponential"] == pytest.approx(0.027, rel=0.25)  # the paper's own interval
    assert run["measured"] < run["step"] < run["exponential"]


def test_what_is_out_of_reach_is_null(planned):
    assert set(planned("--accuracy", "0.001%")["duration_needed"].values()) == {None}


def test_cooling_in_other_units_plans_the_same(planned):
    typed = planned("--rise", "-54F", "--noise", "200mK", "--duration", "5min")
    assert typed["runs"][0] == pytest.approx(
        planned("--rise", "-30", "--duration", "300")["runs"][0]
    )


@pytest.mark.parametrize(
    "options",
    [
        "--wall copper:1mm --back fit",
        "--wall macor:5mm --h 5000 --rate 100kHz --back fixed",
        "--rate 0.01 --h 1e5 --baseline 0 --back natural",
        "--h 1 --rate 1000kHz",
    ],
)
def test_unusual_tests_get_a_table(options, capsys):
    assert main(["plan", *options.split()]) == 0
    assert "1 % needs" in capsys.readouterr().out


def test_the_materials_are_listed_with_their_sources(planned):
    first = planned("--materials")["materials"][0]
    assert (first["name"], first["conductivity"]) == ("polycarbonate", 0.2)
    assert first["source"].startswith("Cho")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--h -5", "--h must lie"),
        ("--rise 0", "--rise must be"),
        ("--noise 2%", "--noise:"),
        ("--accuracy 1", "like 2%"),
        ("--accuracy 0%", "above zero"),
        ("--duration 1", "from 2 to"),
    ],
)
def test_bad_options_get_their_cause_and_status_2(options, cause, capsys):
    assert main(["plan", *options.split()]) == 2
    assert cause in capsys.readouterr().err
