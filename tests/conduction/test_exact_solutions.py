import mpmath
import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq

from heatstep import Layer, Material, Wall
from heatstep.conduction.closed_forms import ramp_response, step_response
from heatstep.conduction.laplace import Contour, as_real
from heatstep.conduction.response import Response
from heatstep.conduction.response_table import ResponseTable
from tests.synthetic import PLATE, surface_response

EFFUSIVITY = (0.2 * 1200 * 1250) ** 0.5


def step_transform(wall, h, nodes):
    return as_real(Response(wall, nodes).to_sensor(h) / nodes)


def inverted(wall, h, time):
    contour = Contour(time.min(), time.max())
    return step_transform(wall, h, contour.nodes) @ contour.inverter(time)


def quenching_series(biot, fourier):
    def condition(x):
        return x * np.sin(x) - biot * np.cos(x)

    roots = np.array([brentq(condition, n * np.pi, (n + 0.5) * np.pi) for n in range(400)])
    weights = 2 * np.sin(2 * roots) / (2 * roots + np.sin(2 * roots))
    return 1 - np.exp(-np.outer(fourier, roots**2)) @ weights


@pytest.mark.parametrize(("h", "expected"), [(100, 42.354552), (2800, 59.153744)])
def test_semi_infinite_surface_matches_reference_values(h, expected):
    rise = step_response(h, 30, 0.19 / 1.09e-7**0.5)
    assert 20 + 40 * rise == pytest.approx(expected, abs=1e-6)


def test_step_response_is_zero_before_the_step_and_never_overflows():
    assert list(step_response(1e6, [-1, 0], EFFUSIVITY)) == [0, 0]
    assert step_response(1e9, 1e4, EFFUSIVITY) == pytest.approx(1)


@pytest.mark.parametrize("time", [1e-6, 4e-3, 5e-3, 1, 1e4])
def test_ramp_response_is_the_integral_of_the_step_response(time):
    integral = quad(lambda t: step_response(85, t, EFFUSIVITY), 0, time, epsabs=0)[0]
    assert ramp_response(85, time, EFFUSIVITY) == pytest.approx(integral, rel=1e-7)


def test_quenching_matches_the_reference_value():
    assert inverted(PLATE, 85, np.array([300.0]))[0] == pytest.approx(0.80273999, abs=2e-8)


@pytest.mark.parametrize("h", [3, 85, 3000])
def test_one_contour_matches_the_eigenfunction_series_over_five_decades(h):
    time = np.geomspace(0.1, 1e4, 60)
    expected = quenching_series(h * 0.015 / 0.2, time / 1687.5)
    assert inverted(PLATE, h, time) == pytest.approx(expected, abs=1e-7)


def test_the_test_suites_own_solver_matches_the_eigenfunction_series():
    time = np.geomspace(0.1, 1e4, 60)
    expected = quenching_series(6.375, time / 1687.5)
    assert surface_response(85, PLATE)(time) == pytest.approx(expected, abs=2e-5)


@pytest.mark.parametrize("back", ["adiabatic", "fixed", 7])
def test_layered_walls_match_finite_volumes(back):
    wall = Wall.parse("perspex:2mm", "k=15,rho=7900,cp=480:1mm", "pc:5mm", back=back)
    time = np.geomspace(0.1, 5000, 40)
    assert inverted(wall, 85, time) == pytest.approx(surface_response(85, wall)(time), abs=2e-5)


@pytest.mark.parametrize(("back", "resistance"), [("fixed", 0.075), (5, 0.275)])
def test_steady_state_divides_like_resistances_in_series(back, resistance):
    final = inverted(Wall.parse("pc:15mm", back=back), 85, np.array([1e6]))[0]
    assert final == pytest.approx(resistance / (resistance + 1 / 85), abs=1e-7)


def test_a_thin_metal_plate_acts_as_one_lump():
    wall = Wall((Layer(Material(400, 8900, 385), 1e-4),))
    time = np.geomspace(0.1, 30, 10)
    expected = 1 - np.exp(-50 * time / (8900 * 385 * 1e-4))
    assert inverted(wall, 50, time) == pytest.approx(expected, abs=1e-5)


def test_a_back_face_with_its_own_h_matches_talbots_inversion():
    def transform(s):
        g = mpmath.sqrt(s * 1.5e6 / 0.2)
        cosh, sinh = mpmath.cosh(g * 0.015), mpmath.sinh(g * 0.015)
        flux, surface = 0.2 * g * sinh + 5 * cosh, cosh + 5 * sinh / (0.2 * g)
        return 85 * surface / (85 * surface + flux) / s

    found = inverted(Wall.parse("pc:15mm", back=5), 85, np.array([1600.0]))[0]
    assert found == pytest.approx(float(mpmath.invertlaplace(transform, 1600)), abs=1e-7)


def test_the_response_table_holds_the_response_at_any_time():
    table = ResponseTable(0.005, 100)
    time = np.concatenate([[-1, 0], np.geomspace(0.005, 100, 500)])
    spline = step_transform(Wall.parse("pc:1m"), 85, table.nodes) @ table.to_spline
    expected = step_response(85, time, EFFUSIVITY)
    assert table.sampler(time)(spline) == pytest.approx(expected, abs=3e-7)
