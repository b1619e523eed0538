"""This module writes the stresses and forces of any load case as sparse matrices times one vector of that case.

A linear map of those quantities is then composed with these matrices once, and serves hundreds of cases.
"""

from itertools import pairwise

import numpy as np
from scipy import sparse

from femcreep.base.arrays import Floats, Ints, Sparse, dofs_of
from femcreep.elements.brick_set import EXTRAPOLATION
from femcreep.linalg.columns import as_columns, compact
from femcreep.postprocessing.part_nodes import PartNodes
from femcreep.response.load_case import LoadCase
from femcreep.structure.part_groups import groups_of
from femcreep.structure.structure import Structure

#: About so many entries of a matrix are composed with those of the bricks at a time, which bounds the memory for that.
BATCH = 60_000


class CaseMatrices:
    """These maps start from the vector of a load case that has nodal forces only.

    That holds the displacement of each part's nodes times the part's modulus, and then the forces in the line elements,
    on the supports' patches and in the joints. A method takes a matrix whose columns are some quantity of a case, and
    returns the matrix (rows, size) with the same product.
    """

    def __init__(self, structure: Structure, nodes: PartNodes, moduli: Floats, example: LoadCase) -> None:
        """Take the parts' `moduli` (parts,) in MPa, and any one of the cases."""
        self._structure = structure
        self._corners = nodes.corners
        self._dofs = dofs_of(nodes.nodes)
        self._moduli = moduli.repeat([3 * len(part.bricks.nodes) for part in structure.parts])
        self._to_pulls = example.to_steel_end_forces
        #: Whether any matrix reads the reactions. They are slow to spread, and are otherwise left at zero.
        self._reads_reactions = False
        self._no_reactions = np.zeros_like(example.spread_reactions)
        ends = np.cumsum([0, *map(np.size, self._pieces(example))]).tolist()
        _, self._in_rows, self._on_supports, self._in_joints = (np.arange(*pair) for pair in pairwise(ends))
        self.size = ends[-1]
        self._groups = groups_of(structure.parts)
        #: The number of each brick's shape among those of all groups, (bricks,).
        self._kinds = np.zeros(len(self._corners), dtype=np.int64)
        first = 0
        for group in self._groups:
            self._kinds[np.concatenate([part.members for part in group.parts])] = first + group.bricks.kinds
            first += len(group.bricks.operators.stiffness)

    def _pieces(self, case: LoadCase) -> tuple[Floats, ...]:
        in_joints = case.joint_forces if self._structure.joints else np.zeros(0)
        reactions = case.spread_reactions if self._reads_reactions else self._no_reactions
        return self._moduli * case.displacement.take(self._dofs), case.row_forces, reactions.ravel(), in_joints.ravel()

    def vectors(self, cases: list[LoadCase]) -> Floats:
        """Return the vectors (size, COLUMNS) of some load cases, for the matrices that have been composed so far."""
        vectors = np.empty((len(cases), self.size))
        for vector, case in zip(vectors, cases, strict=True):
            np.concatenate(self._pieces(case), out=vector)
        return as_columns(vectors)

    def _through_bricks(self, matrix: Sparse, of_shapes: Floats) -> Sparse:
        """Compose a `matrix` (rows, bricks × k) with those (shapes, k, 24) from each brick's displacements."""
        count = of_shapes.shape[1]
        corner_dofs = (3 * self._corners[:, :, None] + np.arange(3)).reshape(-1, 24).astype(np.int32)
        firsts = np.searchsorted(matrix.indptr, np.arange(BATCH, matrix.nnz, BATCH)).tolist()
        products = []
        for first, last in pairwise([0, *firsts, matrix.shape[0]]):
            some = matrix[first:last]
            is_used = np.bincount(some.indices, minlength=1) > 0
            bricks, within = np.divmod(np.flatnonzero(is_used), count)
            places = (is_used.cumsum(dtype=np.int32) - 1)[some.indices]
            left = sparse.csr_array((some.data, places, some.indptr), (last - first, len(bricks)))
            entries = of_shapes.reshape(-1, 24).take(count * self._kinds[bricks] + within, axis=0)
            starts = 24 * np.arange(len(bricks) + 1, dtype=np.int32)
            right = (entries.ravel(), corner_dofs.take(bricks, axis=0).ravel(), starts)
            products.append(compact(left) @ sparse.csr_array(right, (len(bricks), self.size)))
        return compact(sparse.vstack(products))

    def of_corner_forces(self, matrix: Sparse) -> Sparse:
        """Compose a `matrix` whose columns are the forces (bricks, 8, 3) on the corners of all bricks."""
        stiffness = np.concatenate([group.bricks.operators.stiffness for group in self._groups])
        return self._through_bricks(matrix, stiffness)

    def of_corner_stresses(self, matrix: Sparse) -> Sparse:
        """Compose a `matrix` whose columns are the stresses (bricks, 8, 6) at the corners of all bricks."""
        sets = [group.bricks for group in self._groups]
        stresses = [EXTRAPOLATION @ each.operators.strains[:, :24].reshape(-1, 24, 8, 6) @ each.hooke for each in sets]
        of_shapes = np.concatenate(stresses).reshape(-1, 24, 48).transpose(0, 2, 1)
        return self._through_bricks(matrix, np.ascontiguousarray(of_shapes))

    def _placed(self, matrix: Sparse, places: Ints) -> Sparse:
        """Return a `matrix` with its columns at some `places` of the vector."""
        matrix = matrix.tocsr()
        entries = matrix.data, places[matrix.indices], matrix.indptr
        return compact(sparse.csr_array(entries, (matrix.shape[0], self.size)))

    def of_steel_end_forces(self, matrix: Sparse) -> Sparse:
        """Compose a `matrix` whose columns are the `steel_end_forces` (elements, 6)."""
        return self._placed(matrix @ self._to_pulls, self._in_rows)

    def of_spread_reactions(self, matrix: Sparse) -> Sparse:
        """Compose a `matrix` whose columns are the `spread_reactions` (corners, 3)."""
        self._reads_reactions |= matrix.nnz > 0
        return self._placed(matrix, self._on_supports)

    def of_joint_forces(self, matrix: Sparse) -> Sparse:
        """Compose a `matrix` whose columns are the `joint_forces` (points, 2, 3)."""
        return self._placed(matrix, self._in_joints)

    def nodal_stress(self) -> Sparse:
        """Return the matrix (6 × part nodes, size) that gives `PartNodes.stress`."""
        nodes = self._corners.ravel()
        means = sparse.csr_array((1 / np.bincount(nodes)[nodes], (nodes, np.arange(len(nodes)))))
        return self.of_corner_stresses(compact(sparse.kron(means, sparse.eye_array(6), format="csr")))
