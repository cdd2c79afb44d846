"""What the conduction analysis of a pedestal gives."""

from dataclasses import dataclass

import numpy as np

from heatstep.arrays import FloatArray, IntArray
from heatstep.pedestal.engine import Engine
from heatstep.records.caution import Caution


@dataclass(frozen=True, eq=False)
class Field:
    """°C at each node, with the watts that enter from the gas and that leave to the coolant."""

    temperature: FloatArray
    heat_flow: float
    heat_out: float

    @property
    def t_max(self) -> float:
        return float(self.temperature.max())

    @property
    def t_min(self) -> float:
        return float(self.temperature.min())


@dataclass(frozen=True, eq=False)
class MetalCase:
    """`h` is at the wetted nodes, and `h_mean` its mean over pedestal and end wall together.

    `mesh_change` is how far the extreme temperatures move on the next coarser mesh.
    """

    conductivity: float
    reynolds: float | None
    h: FloatArray
    h_mean: float
    detailed: Field
    averaged: Field
    flat_wall_heat_flow: float
    fin_efficiency: float
    mesh_change: float = np.nan


@dataclass(frozen=True, eq=False)
class Metal:
    """`nodes` is (3, node) in metres. `cells` is (cell, 8), each brick cut into straight ones."""

    engine: Engine
    nodes: FloatArray
    cells: IntArray
    wetted: IntArray
    cases: tuple[MetalCase, ...]
    cautions: tuple[Caution, ...]
