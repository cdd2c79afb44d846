"""Benchmarks and the paper's conditions. `python -m tests.pedestal.cases` prints their figures."""

import math
from functools import cache

import numpy as np
from scipy.optimize import brentq
from skfem import MeshHex1, MeshHex2

from heatstep.files.pedestal_points import EXAMPLE, EXAMPLE_RIG, read_points
from heatstep.files.tables import TableOptions
from heatstep.pedestal.engine import Cooling, Engine
from heatstep.pedestal.geometry import Pedestal
from heatstep.pedestal.metal import MeshedPedestal
from heatstep.pedestal.solver import Body, Faces
from heatstep.pedestal.survey import Survey

D, KELVIN = 0.6e-3, 273.15
T_GAS, T_COOLANT, H_GAS = 1500 - KELVIN, 510 - KELVIN, 3100


def engine(height=1.0, fillet=0.5, pitch=3.0, h_gas=H_GAS):
    """Lengths are in diameters."""
    return Engine(Pedestal(D, height * D, fillet * D), pitch * D, h_gas, T_GAS, T_COOLANT)


def wetted_area(height, fillet, pitch):
    """The end wall, the straight part, and the fillet by Pappus's theorem."""
    foot = 0.5 + fillet
    curved = 2 * math.pi * fillet * (foot * math.pi / 2 - fillet)
    return D**2 * (pitch**2 - math.pi * foot**2 + math.pi * (height / 2 - fillet) + curved)


@cache
def example():
    return Survey(read_points(EXAMPLE, TableOptions(), EXAMPLE_RIG.pedestal), EXAMPLE_RIG)


def wang(conductivities=(25,), reynolds=39_000, resolution=3, **changes):
    conditions = engine(**changes)
    cooling = example().cooling(conditions, reynolds)
    return MeshedPedestal(conditions, resolution).cases(cooling, conductivities)


def nafems_t4(count):
    """°C at (0.6, 0.2) of a plate 0.6 by 1 m, on 3·count by 5·count bricks."""
    x, y = np.linspace(0, 0.6, 3 * count + 1), np.linspace(0, 1, 5 * count + 1)
    mesh = MeshHex2.from_mesh(MeshHex1.init_tensor(x, y, np.array([0, 0.1])))
    held = mesh.facets_satisfying(lambda at: at[1] < 1e-9)
    cooled = mesh.facets_satisfying(lambda at: (at[0] > 0.6 - 1e-9) | (at[1] > 1 - 1e-9))
    films = [Faces(mesh, held).film(1e10, 100), Faces(mesh, cooled).film(750, 0)]
    target = np.linalg.norm(mesh.doflocs.T - [0.6, 0.2, 0], axis=1).argmin()
    return Body(mesh).temperatures(52, films)[target]


def straight_fin(biot=1e-3):
    """A pin 20 diameters high, cooled on its side alone: its efficiency, and the 1-D one."""

    def on_the_pin(angle, arc):
        return np.where(arc < 10, h, 0.0)

    h = biot * 25 / D
    model = MeshedPedestal(engine(20, 0, 1.5), 3)
    (case,) = model.cases(Cooling(on_the_pin), [25])
    z = model.mesh.doflocs[2]
    excess = case.detailed.temperature - T_COOLANT
    length = math.sqrt(4 * h / (25 * D)) * 10 * D
    # The root's own section is not at one temperature, so start one diameter above it.
    level = z[np.abs(z - 1).argmin()]
    start, tip = excess[z == level].mean(), excess[z > 10 - 1e-9].mean()
    root = start * math.cosh(length) / math.cosh(length * (1 - level / 10))
    efficiency = case.detailed.heat_flow / (h * math.pi * 10 * D**2 * root)
    return (efficiency, math.tanh(length) / length), (tip / root, 1 / math.cosh(length)), case


def refinement(resolutions=(1, 2, 4)):
    """The heat flow under a uniform h, on meshes of which each halves the last."""
    cases = [MeshedPedestal(engine(), each).cases(Cooling(1e4), [25])[0] for each in resolutions]
    return [each.detailed.heat_flow for each in cases]


def _span(field):
    return field.t_max - field.t_min


def _row(case):
    return " | ".join(
        f"{each.t_max + KELVIN:.1f} {each.t_min + KELVIN:.1f} {_span(each):.1f} K, "
        f"Q/Q1 {each.heat_flow / case.flat_wall_heat_flow:.4f}"
        for each in (case.detailed, case.averaged)
    )


def _print_figures():
    print("T4", nafems_t4(8), "\nfin", straight_fin()[:2])
    coarse, middle, fine = refinement()
    print("order", math.log2((coarse - middle) / (middle - fine)))
    for resolution in (2, 3, 5):
        field = wang(resolution=resolution)[0].detailed
        print("mesh", resolution, field.t_max, field.t_min, field.heat_flow, field.heat_out)
    *cases, perfect = wang([25, 50, 100, 400, 2500, 1e12])
    for case in cases:
        share = case.detailed.heat_flow / perfect.detailed.heat_flow
        print(f"k {case.conductivity} | {_row(case)} | Q/Q(k = inf) {share:.4f}")
    for pitch in (2, 3, 4):

        def excess(h_gas, pitch=pitch):
            return _span(wang(pitch=pitch, h_gas=h_gas, resolution=2)[0].detailed) - 90

        h_gas = round(brentq(excess, 1e3, 1e4, xtol=2), -1)
        case, perfect = wang([25, 1e12], pitch=pitch, h_gas=h_gas)
        share = case.detailed.heat_flow / perfect.detailed.heat_flow
        print(f"pitch {pitch}, h_gas {h_gas} | {_row(case)} | Q/Q(k = inf) {share:.4f}")
    for reynolds in (15_000, 60_000):
        print(f"Re {reynolds} | {_row(wang(reynolds=reynolds)[0])}")
    for h_gas in (1e4, 3e4, 1e5):
        print(f"pitch 2, h_gas {h_gas} | {_row(wang(pitch=2, h_gas=h_gas)[0])}")


if __name__ == "__main__":
    _print_figures()
