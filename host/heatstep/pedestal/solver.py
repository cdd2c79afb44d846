"""Steady conduction in a body with convection on some faces, and no flux through the rest.

∫ k ∇T·∇v dV + Σ ∫ h T v dA = Σ ∫ h T_fluid v dA    for every v
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csc_array
from scipy.sparse.linalg import LinearOperator, cg, splu
from skfem import Basis, ElementHex2, ElementQuad2, MeshHex2
from skfem.models import laplace
from skfem.quadrature import get_quadrature

from heatstep.arrays import FloatArray, IntArray
from heatstep.errors import HeatstepError
from heatstep.pedestal.mesh import brick_nodes

_VOLUME_ORDER = 5
_FACE_ORDER = 9  # measured h varies within a face
_TOLERANCE = 1e-11
_MOST_STEPS = 2000


class Faces:
    """Part of a body's surface. `points` (3, face, point) is where h is wanted.

    scikit-fem's FacetBasis inverts each brick's map, which is slow and fails in a thin brick.
    """

    def __init__(self, mesh: MeshHex2, facets: IntArray) -> None:
        element, lattice = ElementQuad2(), brick_nodes(mesh)
        i, j = np.rint(2 * element.doflocs.T).astype(int)
        sides = [np.moveaxis(lattice, axis, 0)[end, i, j] for axis in range(3) for end in (0, 2)]
        every = np.hstack(sides)
        self._faces = every[:, np.isin(every[-1], mesh.dofs.facet_dofs[0, facets])]
        self._size = mesh.doflocs.shape[1]
        places, weights = get_quadrature(element, _FACE_ORDER)
        values, slopes = zip(*(element.lbasis(places, n) for n in range(len(i))), strict=True)
        self._shapes = np.array(values)
        nodes = mesh.doflocs[:, self._faces]
        tangents = np.einsum("xnf,ndp->dfpx", nodes, np.array(slopes))
        self.points: FloatArray = np.einsum("xnf,np->xfp", nodes, self._shapes)
        self.areas: FloatArray = weights * np.linalg.norm(np.cross(*tangents), axis=-1)
        self.nodes: IntArray = np.unique(self._faces)

    def film(self, h: FloatArray | float, temperature: float) -> "Convection":
        entries = np.einsum("mp,np,fp->mnf", self._shapes, self._shapes, h * self.areas)
        rows, columns = np.broadcast_arrays(self._faces[:, None], self._faces[None])
        places = rows.ravel(), columns.ravel()
        return Convection(csc_array((entries.ravel(), places), (self._size,) * 2), temperature)


@dataclass(frozen=True, eq=False)
class Convection:
    """Convection from a fluid at `temperature`. `matrix` is ∫ h u v dA."""

    matrix: Any
    temperature: float

    @property
    def conductances(self) -> FloatArray:
        """Each node's share of ∫ h dA."""
        return np.asarray(self.matrix.sum(axis=1)).ravel()

    def heat_in(self, field: FloatArray) -> float:
        return float(self.conductances @ (self.temperature - field))


class Body:
    """Factorises its first problem, and uses that to precondition the rest of a sweep."""

    def __init__(self, mesh: MeshHex2) -> None:
        basis = Basis(mesh, ElementHex2(), intorder=_VOLUME_ORDER, disable_doflocs=True)
        self._stiffness = csc_array(laplace.assemble(basis))
        self._factors: Any = None

    def temperatures(self, conductivity: float, films: Sequence[Convection]) -> FloatArray:
        """At the mesh's nodes.

        As k grows the plain equations become singular, since conduction leaves the level of T
        open. So the level is eliminated, by the balance of heat, and one node is tied to zero.
        """
        weights = sum(film.conductances for film in films) + np.zeros(self._stiffness.shape[0])
        total = weights.sum()
        level = sum(film.conductances.sum() * film.temperature for film in films) / total
        load = sum(film.conductances * (film.temperature - level) for film in films)
        tie = csc_array(([1.0], ([0], [0])), shape=self._stiffness.shape)
        matrix = sum((film.matrix / conductivity for film in films), self._stiffness + tie)
        if self._factors is None:
            self._factors = splu(
                csc_array(matrix),
                permc_spec="MMD_AT_PLUS_A",
                diag_pivot_thresh=0,
                options={"SymmetricMode": True},
            )

        def apply(field: FloatArray) -> FloatArray:
            return np.asarray(matrix @ field - weights * (weights @ field / total / conductivity))

        scaled, failed = cg(
            _operator(apply, len(weights)),
            np.asarray(load),
            rtol=_TOLERANCE,
            maxiter=_MOST_STEPS,
            M=_operator(self._factors.solve, len(weights)),
        )
        if failed:
            raise HeatstepError("The solver did not converge. Run each conductivity by itself.")
        return np.asarray(level + (scaled - weights @ scaled / total) / conductivity)


def _operator(apply: Any, size: int) -> Any:
    return LinearOperator(shape=(size, size), matvec=apply, dtype=np.float64)
