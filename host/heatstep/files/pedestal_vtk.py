"""Writes a pedestal's temperature fields for ParaView."""

from pathlib import Path

import numpy as np

from heatstep.arrays import FloatArray
from heatstep.extras import require
from heatstep.files.opening import replacing
from heatstep.pedestal.results import Metal, MetalCase
from heatstep.physics.units import ZERO_CELSIUS

VTK_SUFFIXES = (".vtu", ".vtk")


def write_vtk(path: Path, metal: Metal, is_synthetic: bool = False) -> None:
    """In metres. h is zero at the nodes that the coolant does not touch."""
    meshio = require("meshio", "Writing VTK", "pedestal")
    fields: dict[str, FloatArray] = {}
    for case in metal.cases:
        h = np.zeros(metal.nodes.shape[1])
        h[metal.wetted] = case.h
        own = {
            "temperature_K": case.detailed.temperature + ZERO_CELSIUS,
            "averaged_temperature_K": case.averaged.temperature + ZERO_CELSIUS,
            "h_W_m2K": h,
        }
        ending = (_label(case) if len(metal.cases) > 1 else "") + "_synthetic" * is_synthetic
        fields |= {name + ending: values for name, values in own.items()}
    mesh = meshio.Mesh(metal.nodes.T, [("hexahedron", metal.cells)], fields)
    with replacing(path) as draft:
        # ParaView before 5.9 can't read version 5.1 of the legacy format.
        mesh.write(draft, "vtu" if path.suffix.casefold() == ".vtu" else "vtk42")


def _label(case: MetalCase) -> str:
    return f"_k{case.conductivity:.10g}" + (f"_Re{case.reynolds:.10g}" if case.reynolds else "")
