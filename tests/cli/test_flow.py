import json
from functools import partial

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

from heatstep.cli import main
from tests.browser import visit
from tests.synthetic import simulate

STEP = ("--wall", "polycarbonate:15mm", "--drive", "step", "--onset", "10")
HERE = ("--position", "140mm")
RUN = simulate(duration=100, noise=0.02)
FILM = (50 - 0.7 + RUN.surface[RUN.time > 10].mean()) / 2  # the wall recovers 0.7 K at 40 m/s
DISTANCES = np.arange(0.5, 8.1, 0.5)


def air(key, temperature=FILM, pressure=101325):
    return PropsSI(key, "T", temperature + 273.15, "P", pressure, "Air")


def save(path, columns):
    table = np.column_stack(list(columns.values()))
    np.savetxt(path, table, "%.5f", ",", header=",".join(columns), comments="")
    return str(path)


def profile(distances=DISTANCES):
    return 40 * np.minimum(distances / 4.73, 1) ** (1 / 7)


@pytest.fixture
def table(tmp_path):
    def make(name="log.csv", **more):
        return save(tmp_path / name, {"time_s": RUN.time, "surface_C": RUN.surface, **more})

    return make


@pytest.fixture
def results(capsys):
    def run(*arguments):
        assert main(["reduce", *arguments, *STEP, "--json"]) == 0
        return json.loads(capsys.readouterr().out, parse_constant=pytest.fail)["results"]

    return run


def codes(result):
    return [each["code"] for each in result["warnings"]]


def test_re_nu_and_st_are_those_of_air_at_the_film_temperature(table, results):
    flow = results(table(), *HERE, "--velocity", "144km/h", "--pressure", "900mbar")[0]["flow"]
    mass_flux = air("D", pressure=9e4) * 40
    assert flow["film_temperature"] == pytest.approx(FILM, abs=0.1)
    assert flow["reynolds"]["value"] == pytest.approx(mass_flux * 0.14 / air("V"), rel=0.002)
    assert flow["nusselt"]["value"] == pytest.approx(85 * 0.14 / air("L"), rel=0.005)
    assert flow["stanton"]["value"] == pytest.approx(85 / mass_flux / air("C"), rel=0.005)
    assert flow["boundary_layer"]["low"] is None


def test_stated_uncertainties_add_to_h_totals_in_quadrature(table, results):
    stated = "--uncertainty velocity=6% --uncertainty position=8%"
    (result,) = results(table(), *HERE, "--velocity", "40", *stated.split())
    h = np.log(result["h_total"]["high"] / result["h_total"]["value"])
    for name, shares in {
        "reynolds": (0.06, 0.08, 0.02, 0.02),
        "nusselt": (h, 0.08, 0.02),
        "stanton": (h, 0.06, 0.02),
    }.items():
        found = np.log(result["flow"][name]["high"] / result["flow"][name]["value"])
        assert found == pytest.approx(np.linalg.norm(shares))


def test_a_pitot_reading_typed_or_logged_gives_the_speed(table, results):
    dynamic = air("D", 49.3) * 40**2 / 2 * 1.003  # compressibility adds M²/4
    log = table(**{"dp (mbar)": np.full(len(RUN.time), dynamic / 100)})
    for given in (f"{dynamic:.1f}Pa", "dp (mbar)"):
        flow = results(log, *HERE, "--dynamic-pressure", given)[0]["flow"]
        assert flow["velocity"]["value"] == pytest.approx(40, rel=0.002)


def test_a_velocity_column_counts_from_the_onset_and_only_when_named(table, results):
    log = table(**{"U (ft/s)": np.where(RUN.time < 10, 0, 100)})
    (named,), (unnamed,) = results(log, *HERE, "--velocity", "U (ft/s)"), results(log, *HERE)
    assert named["flow"]["velocity"]["value"] == pytest.approx(30.48)
    assert unnamed["flow"] is None
    assert '--velocity "U (ft/s)"' in unnamed["warnings"][-1]["message"]


def test_an_unsteady_or_lost_velocity_is_not_passed_off_as_the_runs(table, results):
    speeds = {"a (m/s)": 30 + RUN.time / 10, "b (m/s)": np.where(RUN.time < 40, 40, np.nan)}
    log = table(**speeds)
    (rising,), (lost,) = (results(log, *HERE, "--velocity", name) for name in speeds)
    assert "velocity-unsteady" in codes(rising)
    assert lost["flow"] is None
    assert "no-flow" in codes(lost)


EXACT_AIR = "--uncertainty", "air=0", "--uncertainty", "gain=0"


def test_the_probe_recovers_less_than_the_wall(table, results):
    log = table(air_C=RUN.air)
    reduce = partial(results, log, *HERE, "--velocity", "40", *EXACT_AIR)
    (bead,), (as_wall,) = reduce(), reduce("--probe-recovery", "0.89")
    assert bead["t_ad"]["value"] == pytest.approx(50 + 0.17 * 800 / 1007, abs=0.005)
    assert as_wall["t_ad"]["value"] == pytest.approx(50, abs=0.005)
    assert "recovery-assumed" in set(codes(bead)) - set(codes(as_wall))


def test_only_the_methods_that_follow_the_air_name_it(table, results):
    found = results(table(air_C=RUN.air), "--method", "all")
    named = {each["method"] for each in found if each["air"] == "air_C"}
    assert named == {"mle", "cook-felderman", "duhamel"}


def test_a_traverse_sets_the_thickness_and_the_blockage(table, results, tmp_path):
    traverse = save(tmp_path / "t.csv", {"y (mm)": DISTANCES, "u (m/s)": profile()})
    options = (table(), *HERE, "--velocity", "40", "--traverse", traverse, "--duct", "100x20mm")
    flow = results(*options)[0]["flow"]
    assert flow["boundary_layer"]["value"] == pytest.approx(4.73e-3, rel=1e-3)
    assert flow["velocity"]["value"] == pytest.approx(40 * 2000 / (98.8175 * 18.8175), rel=1e-4)
    assert results(*options, "--pitot-position", "14cm")[0]["flow"]["blockage"] == pytest.approx(1)


@pytest.mark.parametrize(
    "columns",
    [
        {"Y (MM)": DISTANCES, "U (M/S)": profile()},
        {"Y_MM": DISTANCES, "U_M_S": profile()},
        {"y_m": DISTANCES[::-1] / 1e3, "dp_Pa": 0.6 * profile()[::-1] ** 2},
        {"x (mm)": 140 + 0 * DISTANCES, "U [ft/s]": profile() / 0.3048, "y (in)": DISTANCES / 25.4},
    ],
)
def test_a_traverse_may_be_in_other_units_and_orders(table, results, tmp_path, columns):
    traverse = save(tmp_path / "t.csv", columns)
    (result,) = results(table(), *HERE, "--velocity", "40", "--traverse", traverse)
    assert result["flow"]["boundary_layer"]["value"] == pytest.approx(4.73e-3, rel=2e-3)
    assert not [code for code in codes(result) if code.startswith("traverse")]


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"y": DISTANCES, "u (m/s)": profile()}, 'like "y (mm)"'),
        ({"y (mm)": DISTANCES[:8], "u (m/s)": profile()[:8]}, "reach the free stream"),
        ({"y (mm)": DISTANCES + 5, "u (m/s)": profile(DISTANCES + 5)}, "closer to the wall"),
        ({"y (mm)": DISTANCES, "u (m/s)": np.minimum(10 * DISTANCES, 40)}, "rms from a 1/7"),
    ],
)
def test_a_traverse_that_cannot_tell_the_thickness_is_refused(
    table, tmp_path, capsys, columns, cause
):
    assert main(["reduce", table(), *STEP, "--traverse", save(tmp_path / "t.csv", columns)]) == 2
    assert cause in capsys.readouterr().err


def test_several_tables_keep_their_own_flow_on_one_plot(table, results, tmp_path):
    own = "--velocity 20 --velocity 40 --position 80mm --position 0.2m"
    report = tmp_path / "both.html"
    found = results(table("a.csv"), table("b.csv"), *own.split(), "--report", str(report))
    flows = [(each["flow"]["velocity"]["value"], each["flow"]["position"]) for each in found]
    assert flows == [(20, 0.08), (40, 0.2)]
    with visit(report.as_uri()) as seen:
        seen.page.wait_for_selector("body[data-drawn]")
        plot = seen.page.locator(".plot", has_text="Turbulent flat plate")
        assert plot.locator(".legendtext").all_text_contents()[1:] == ["a.csv", "b.csv"]
        assert plot.locator(".yerror").count() == 2
        assert seen.errors == []


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--velocity 20 --velocity 30", "2 times for 1 input"),
        ("--velocity 20 --dynamic-pressure 200", "Give one"),
        ("--velocity 40knots", "not a speed"),
        ("--velocity 4000", "Check its unit"),
        ("--velocity surface_C", "is in °C"),
        ("--dynamic-pressure 1atm", "supersonic"),
        ("--pressure 1013", "needs its unit"),
        ("--position 140", "no unit"),
        ("--position 1cm --position 2cm", "once for each"),
        ("--duct 100mm", "like 100x20mm"),
        ("--probe-recovery 72", "between 0 and 1"),
        ("--uncertainty velocity=-2%", "zero or more"),
    ],
)
def test_bad_flow_options_get_their_cause_and_status_2(table, capsys, options, cause):
    assert main(["reduce", table(), *STEP, *options.split()]) == 2
    assert cause in capsys.readouterr().err
