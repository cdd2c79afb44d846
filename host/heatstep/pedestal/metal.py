"""Metal temperatures and heat flow, under the detailed h and under its average."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from heatstep.arrays import BoolArray, FloatArray
from heatstep.pedestal.engine import (
    DEFAULT_RESOLUTION,
    RESOLUTIONS,
    Cooling,
    Engine,
    fin_efficiency,
)
from heatstep.pedestal.geometry import angle_of
from heatstep.pedestal.mesh import BASE_THICKNESS, pedestal_mesh, straight_cells
from heatstep.pedestal.results import Field, Metal, MetalCase
from heatstep.pedestal.solver import Body, Convection, Faces
from heatstep.records.caution import Caution

_MESH_TOLERANCE = 0.5, 0.002  # in K, and as a share of the heat flow


def solve_metal(
    engine: Engine,
    coolings: Sequence[Cooling],
    conductivities: Sequence[float],
    resolution: int = DEFAULT_RESOLUTION,
) -> Metal:
    """A case for each cooling and conductivity, checked against a coarser mesh."""
    model, coarser = MeshedPedestal(engine, resolution), MeshedPedestal(engine, resolution - 1)
    cases, heat_change = [], 0.0
    for cooling in coolings:
        solved = (each.cases(cooling, conductivities) for each in (model, coarser))
        for case, check in zip(*solved, strict=True):
            pairs = (case.detailed, check.detailed), (case.averaged, check.averaged)
            change = max(max(abs(a.t_max - b.t_max), abs(a.t_min - b.t_min)) for a, b in pairs)
            heat_change = max(heat_change, *(abs(b.heat_flow / a.heat_flow - 1) for a, b in pairs))
            cases.append(replace(case, mesh_change=change))
    cautions = []
    change = max(case.mesh_change for case in cases)
    if change > _MESH_TOLERANCE[0] or heat_change > _MESH_TOLERANCE[1]:
        is_finest = resolution >= RESOLUTIONS[-1]
        advice = "Allow for that." if is_finest else f"Try --mesh {resolution + 1}."
        message = (
            f"On the next coarser mesh the temperatures move by up to {change:.2g} K and the heat "
            f"flow by {100 * heat_change:.2g} %, so this mesh may be too coarse. {advice}"
        )
        cautions.append(Caution("coarse-mesh", message))
    nodes = engine.pedestal.diameter * model.mesh.doflocs
    cells = straight_cells(model.mesh)
    return Metal(engine, nodes, cells, model.wetted.nodes, tuple(cases), tuple(cautions))


class MeshedPedestal:
    """One mesh of the engine's pedestal. Its unit of length is the diameter."""

    def __init__(self, engine: Engine, resolution: int) -> None:
        self._engine, self._shape = engine, engine.pedestal.resized(1.0)
        self._diameter = engine.pedestal.diameter
        self.mesh = pedestal_mesh(engine.pedestal, engine.pitch, resolution)
        outer = self.mesh.boundary_facets()
        x, y, z = self.mesh.doflocs[:, self.mesh.facets[:, outer]]

        def lies_at(values: FloatArray, plane: float) -> BoolArray:
            return np.asarray((np.abs(values - plane) < 1e-9).all(axis=0))

        is_hot, edge = lies_at(z, -BASE_THICKNESS), engine.pitch / self._diameter / 2
        planes = [(z, self._shape.height / 2), (np.abs(x), edge), (np.abs(y), edge)]
        is_dry = np.any([is_hot, *(lies_at(*each) for each in planes)], axis=0)
        self.wetted = Faces(self.mesh, outer[~is_dry])
        self._gas = Faces(self.mesh, outer[is_hot]).film(engine.h_gas, engine.t_gas)
        self._body = Body(self.mesh)

    def cases(self, cooling: Cooling, conductivities: Sequence[float]) -> list[MetalCase]:
        engine, areas = self._engine, self.wetted.areas
        h = self._h(cooling, self.wetted.points)
        mean = float(np.average(h, weights=areas))
        angle, arc, patches = self._shape.patches()
        on_pedestal = (
            cooling.h(angle, arc) @ patches / patches.sum() if callable(cooling.h) else mean
        )
        films = [self.wetted.film(h, engine.t_coolant)]
        if callable(cooling.h):
            films.append(self.wetted.film(mean, engine.t_coolant))
        at_nodes = self._h(cooling, self.mesh.doflocs[:, self.wetted.nodes])
        conductance = mean * float(areas.sum()) * self._diameter**2
        cases = []
        for k in conductivities:
            fields = [self._field(k, film) for film in films]
            flat = engine.flat_wall_heat_flow(k, conductance)
            fin = fin_efficiency(engine.pedestal, float(on_pedestal), k)
            cases.append(
                MetalCase(k, cooling.reynolds, at_nodes, mean, fields[0], fields[-1], flat, fin)
            )
        return cases

    def _h(self, cooling: Cooling, points: FloatArray) -> FloatArray:
        x, y, z = points
        if not callable(cooling.h):
            return np.full(x.shape, float(cooling.h))
        return cooling.h(angle_of(x, y), self._shape.nearest_arc(np.hypot(x, y), z))

    def _field(self, conductivity: float, coolant: Convection) -> Field:
        field = self._body.temperatures(conductivity / self._diameter, [self._gas, coolant])
        area = self._diameter**2
        return Field(field, area * self._gas.heat_in(field), -area * coolant.heat_in(field))
