import math

import numpy as np
import pytest
from skfem import Basis, ElementHex2, Functional

from heatstep.pedestal.engine import Cooling, fin_efficiency
from heatstep.pedestal.geometry import Pedestal
from heatstep.pedestal.metal import MeshedPedestal, solve_metal
from tests.pedestal import cases
from tests.pedestal.cases import H_GAS, T_COOLANT, T_GAS, D

SHAPES = [
    (1, 0.5, 3),
    (1, 0.5, 2),  # the foot touches the base's edge
    (1, 0, 3),
    (3, 0.25, 8),
    (1.0005, 0.5, 2.001),  # slivers of straight pin and of end wall
    (4, 0.005, 1.02),
    (0.1, 0.05, 20),
    (10, 5, 11),
]


def test_nafems_t4_is_met():
    assert cases.nafems_t4(4) == pytest.approx(18.25, abs=0.01)


def test_a_slender_pin_is_a_straight_fin():
    efficiency, tip, case = cases.straight_fin()
    assert efficiency[0] == pytest.approx(efficiency[1], rel=1e-3)
    assert tip[0] == pytest.approx(tip[1], rel=1e-3)
    assert case.fin_efficiency == pytest.approx(efficiency[1])


def test_the_fin_efficiency_is_that_of_half_the_pin():
    # m = √(4h/kD) = 1000 /m over 1 mm
    assert fin_efficiency(Pedestal(1e-3, 2e-3, 0), 5000, 20) == pytest.approx(math.tanh(1))


@pytest.mark.parametrize(("height", "fillet", "pitch"), SHAPES)
def test_a_perfect_conductor_is_two_films_in_series(height, fillet, pitch):
    gas, coolant = H_GAS * (pitch * D) ** 2, 1e4 * cases.wetted_area(height, fillet, pitch)
    flow = (T_GAS - T_COOLANT) / (1 / gas + 1 / coolant)
    model = MeshedPedestal(cases.engine(height, fillet, pitch), 2)
    for case in model.cases(Cooling(1e4), [1e30, 1e15, 1e8]):
        assert case.detailed.heat_flow == pytest.approx(flow, rel=1e-4)
        assert case.detailed.temperature == pytest.approx(T_GAS - flow / gas, abs=0.02)


def test_a_bare_wall_far_from_the_pin_is_three_resistances():
    model = MeshedPedestal(cases.engine(0.1, 0, 20), 2)
    (case,) = model.cases(Cooling(1e4), [25])
    corner = (model.mesh.doflocs.T @ [1, 1, -1]).argmax()
    flux = (T_GAS - T_COOLANT) / (1 / H_GAS + D / 25 + 1e-4)
    assert case.detailed.temperature[corner] == pytest.approx(T_GAS - flux / H_GAS, abs=0.05)
    assert case.detailed.heat_flow == pytest.approx(flux * (20 * D) ** 2, rel=2e-3)


def test_heat_in_equals_heat_out_and_crosses_the_base_by_conduction():
    model = MeshedPedestal(cases.engine(), 2)
    cooling = cases.example().cooling(cases.engine(), 39_000)
    for case in model.cases(cooling, [25, 0.01, 1e4]):
        field = case.detailed
        assert field.heat_out == pytest.approx(field.heat_flow, rel=1e-9)
    # That balance is built into the method, so take Fourier's law on the field as well.
    (case,) = model.cases(cooling, [25])
    basis = Basis(model.mesh, ElementHex2(), intorder=5)
    upward = Functional(lambda w: -w.t.grad[2] * np.clip(-0.3 - w.x[2], 0, None) ** 3)
    weighted = upward.assemble(basis, t=basis.interpolate(case.detailed.temperature))
    assert 25 * D * weighted / (0.7**4 / 4) == pytest.approx(case.detailed.heat_flow, rel=2e-3)


def test_the_heat_flow_converges_at_the_fourth_order_of_quadratic_bricks():
    coarse, middle, fine = cases.refinement()
    assert math.log2((coarse - middle) / (middle - fine)) == pytest.approx(4, abs=0.5)


def test_a_case_in_a_sweep_equals_that_case_alone():
    alone, swept = cases.wang([3], resolution=2), cases.wang([1e9, 3], resolution=2)
    assert swept[1].detailed.temperature == pytest.approx(alone[0].detailed.temperature, abs=1e-6)


def test_a_mesh_that_is_too_coarse_says_so():
    metal = solve_metal(cases.engine(fillet=0), [Cooling(1e5)], [5], resolution=2)
    assert [each.code for each in metal.cautions] == ["coarse-mesh"]
    assert "--mesh 3" in metal.cautions[0].message
