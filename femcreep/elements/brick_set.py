"""All the bricks of one part: strains from displacements, forces from stresses, and values at nodes."""

from functools import cached_property

import numpy as np

from femcreep.base.arrays import Floats, Ints
from femcreep.base.jit import inlined, prange, serial, threaded_bricks
from femcreep.elements.brick_shapes import ShapeCatalogue
from femcreep.mesh.hexahedron import CORNERS, GAUSS, shape_functions

#: From the Gauss points to the corners, (8, 8).
EXTRAPOLATION = shape_functions(CORNERS * np.sqrt(3))
#: The bricks that a thread takes at a time.
CHUNK = 64
#: Sums at nodes are made in a copy for each so many bricks, up to so many copies, whatever the number of threads.
PER_COPY, COPIES = 3000, 2


@threaded_bricks
def _multiply(matrices: Floats, kinds: Ints, vectors: Floats, out: Floats) -> None:
    """out[n] = matrices[kinds[n]] @ vectors[n], for the nine modes."""
    for n in prange(len(kinds)):
        kind = kinds[n]
        for row in range(matrices.shape[1]):
            total = 0.0
            for q in range(9):
                total += matrices[kind, row, q] * vectors[n, q]
            out[n, row] = total


@inlined
def _brick_strain(matrices: Floats, kinds: Ints, dofs: Ints, n: int, vector: Floats, x: Floats, out: Floats) -> None:
    """out = matrices[kinds[n]] @ vector[dofs[n]]. `x` (24,) is room to work in."""
    rows = matrices[kinds[n]]
    for q in range(len(x)):
        x[q] = vector[np.uint64(dofs[n, q])]
    for r in range(0, 48, 3):
        a = b = c = 0.0
        for q in range(len(x)):
            a += rows[r, q] * x[q]
            b += rows[r + 1, q] * x[q]
            c += rows[r + 2, q] * x[q]
        out[r], out[r + 1], out[r + 2] = a, b, c


@threaded_bricks
def _strain(matrices: Floats, kinds: Ints, dofs: Ints, vector: Floats, out: Floats) -> None:
    for chunk in prange((len(kinds) + CHUNK - 1) // CHUNK):
        x = np.empty(dofs.shape[1])
        for n in range(CHUNK * chunk, min(CHUNK * chunk + CHUNK, len(kinds))):
            _brick_strain(matrices, kinds, dofs, n, vector, x, out[n])


@serial
def _elastic(
    stiffness: Floats, held: Floats, kinds: Ints, dofs: Ints, vector: Floats, free: float, out: Floats
) -> None:
    for n in range(len(kinds)):
        for q in range(24):
            out[n, q] = -free * held[kinds[n], q]
        for p in range(0, 24, 3):
            x, y, z = vector[dofs[n, p]], vector[dofs[n, p + 1]], vector[dofs[n, p + 2]]
            rows = stiffness[kinds[n], p:]
            for q in range(out.shape[1]):
                out[n, q] += rows[0, q] * x + rows[1, q] * y + rows[2, q] * z


@threaded_bricks
def _integrate(matrices: Floats, volume: Floats, kinds: Ints, stress: Floats, out: Floats) -> None:
    """out[n] += matrices[kinds[n]].T @ (volume × stress[n])."""
    for n in prange(len(kinds)):
        kind = kinds[n]
        for g in range(8):
            v, r = volume[kind, g], 6 * g
            a, b, c = v * stress[n, r], v * stress[n, r + 1], v * stress[n, r + 2]
            d, e, f = v * stress[n, r + 3], v * stress[n, r + 4], v * stress[n, r + 5]
            for q in range(out.shape[1]):
                normal = matrices[kind, r, q] * a + matrices[kind, r + 1, q] * b + matrices[kind, r + 2, q] * c
                shear = matrices[kind, r + 3, q] * d + matrices[kind, r + 4, q] * e + matrices[kind, r + 5, q] * f
                out[n, q] += normal + shear


@inlined
def _to_corners(nodes: Ints, values: Floats, out: Floats) -> None:
    """Extrapolate one brick's `values` (48,) from the Gauss points, and add them at its `nodes`."""
    for corner in range(8):
        node = np.uint64(nodes[corner])
        for c in range(6):
            total = 0.0
            for g in range(8):
                total += EXTRAPOLATION[corner, g] * values[6 * g + c]
            out[node, c] += total


@serial
def _add_to_corners(bricks: Ints, values: Floats, out: Floats) -> None:
    for n in range(len(bricks)):
        _to_corners(bricks[n], values[n], out)


@threaded_bricks
def _strain_at_corners(matrices: Floats, kinds: Ints, bricks: Ints, dofs: Ints, vector: Floats, out: Floats) -> None:
    """Each thread sums its share of the bricks into a copy of its own, `out` (copies, nodes, 6)."""
    for copy in prange(len(out)):
        x, strain, own = np.empty(dofs.shape[1]), np.empty(48), out[copy]
        for n in range(len(kinds) * copy // len(out), len(kinds) * (copy + 1) // len(out)):
            _brick_strain(matrices, kinds, dofs, n, vector, x, strain)
            _to_corners(bricks[n], strain, own)


@serial
def _average(sums: Floats, starts: Ints) -> Floats:
    """Of the `sums` (copies, nodes, 6), over the bricks at each node."""
    out = np.empty((sums.shape[1], 6))
    for node in range(len(out)):
        share = 1 / (starts[node + 1] - starts[node])
        for c in range(6):
            out[node, c] = share * sums[0, node, c]
        for copy in range(1, len(sums)):
            for c in range(6):
                out[node, c] += share * sums[copy, node, c]
    return out


@serial
def _add_to_nodes(dofs: Ints, forces: Floats, out: Floats) -> None:
    for n in range(len(dofs)):
        for q in range(24):
            out[np.uint64(dofs[n, q])] += forces[n, q]


class BrickSet:
    """Bricks of one Poisson's ratio, with their own numbering of nodes. Gauss-point fields are (bricks, 8, 6)."""

    def __init__(self, catalogue: ShapeCatalogue, poisson: float, members: Ints | slice = slice(None)) -> None:
        bricks = catalogue.bricks[members]
        used = np.bincount(bricks.ravel(), minlength=len(catalogue.points)) > 0
        self.nodes = np.flatnonzero(used)
        self.points = catalogue.points[self.nodes]
        self.bricks = (used.cumsum() - 1)[bricks]
        #: Other parts may share the shapes. `kinds` has the number of each brick's among them.
        self.shapes, self.kinds = catalogue.shapes_of(members, poisson)
        self.hooke, self.operators = self.shapes.hooke, self.shapes.operators
        self._number()

    def _number(self) -> None:
        self.dofs = (3 * self.bricks[:, :, None] + np.arange(3)).reshape(-1, 24)
        #: Node n is corner `slots % 8` of brick `slots // 8`, for the slots from starts[n] to starts[n + 1].
        self.slots = np.argsort(self.bricks.ravel(), kind="stable")
        self.starts = np.r_[0, np.bincount(self.bricks.ravel()).cumsum()]

    @classmethod
    def side_by_side(cls, sets: list["BrickSet"]) -> "BrickSet":
        """Sets with the same `shapes` as one, in which each keeps its own nodes."""
        if len(sets) == 1:
            return sets[0]
        whole, firsts = cls.__new__(cls), np.cumsum([0, *(len(each.nodes) for each in sets[:-1])])
        whole.shapes, whole.hooke, whole.operators = sets[0].shapes, sets[0].hooke, sets[0].operators
        whole.nodes, whole.points, whole.kinds = (
            np.concatenate([getattr(each, name) for each in sets]) for name in ("nodes", "points", "kinds")
        )
        whole.bricks = np.concatenate([each.bricks + first for each, first in zip(sets, firsts, strict=True)])
        whole._number()
        return whole

    @cached_property
    def gauss_points(self) -> Floats:
        """(bricks, 8, 3)."""
        return shape_functions(GAUSS) @ self.points[self.bricks]

    @cached_property
    def gauss_volumes(self) -> Floats:
        """(bricks, 8)."""
        return self.operators.volume[self.kinds]

    def _times(self, matrices: Floats, amplitudes: Floats, which: Ints | slice = slice(None)) -> Floats:
        out = np.empty((len(kinds := self.kinds[which]), matrices.shape[1]))
        _multiply(matrices, kinds, amplitudes.reshape(-1, 9), out)
        return out

    def strain(self, displacement: Floats, which: Ints | slice = slice(None)) -> Floats:
        """Strain at the Gauss points of the bricks `which`, from nodal displacements (3 × nodes,)."""
        out = np.empty((len(kinds := self.kinds[which]), 48))
        _strain(self.operators.strain, kinds, self.dofs[which], displacement, out)
        return out.reshape(-1, 8, 6)

    def mode_strain(self, amplitudes: Floats) -> Floats:
        """Strain from further amplitudes (9 × bricks,) of the incompatible modes."""
        return self._times(self.operators.mode_strain, amplitudes).reshape(-1, 8, 6)

    def mode_response(self, forces: Floats, which: Ints | slice = slice(None)) -> Floats:
        """The amplitudes (9 × n,) that these forces on the modes of some bricks give, for a modulus of one."""
        return self._times(self.operators.mode_flexibility, forces, which).ravel()

    def _work(self, matrices: Floats, stress: Floats, which: Ints | slice = slice(None)) -> Floats:
        out = np.zeros((len(stress), matrices.shape[2]))
        stress = np.ascontiguousarray(stress).reshape(-1, 48)
        _integrate(matrices, self.operators.volume, self.kinds[which], stress, out)
        return out.ravel()

    def corner_forces(self, stress: Floats, which: Ints | slice = slice(None)) -> Floats:
        """∫ Bᵀ σ dV at the corners of the bricks `which`, (n, 8, 3)."""
        return self._work(self.operators.strain, stress, which).reshape(-1, 8, 3)

    def elastic_forces(self, displacement: Floats, swelling: float, which: Ints | slice) -> Floats:
        """`corner_forces` for a modulus of one, from the `strain` of a displacement less an even free strain."""
        out = np.empty((len(kinds := self.kinds[which]), 24))
        held = self.shapes.held_swelling
        _elastic(self.operators.stiffness, held, kinds, self.dofs[which], displacement, swelling, out)
        return out.reshape(-1, 8, 3)

    def forces(self, stress: Floats) -> Floats:
        """The same summed at the nodes, (3 × nodes,)."""
        return self.summed(self.corner_forces(stress).reshape(-1, 24))

    def summed(self, forces: Floats, which: Ints | slice = slice(None)) -> Floats:
        """At the nodes (3 × nodes,), from a row for each brick that begins with the forces on its corners."""
        out = np.zeros(3 * len(self.nodes))
        _add_to_nodes(self.dofs[which], forces, out)
        return out

    def mode_forces(self, stress: Floats) -> Floats:
        """The same on the incompatible modes, (9 × bricks,)."""
        return self._work(self.operators.mode_strain, stress)

    def taken_up(self, stress: Floats, which: Ints | slice = slice(None)) -> Floats:
        """The strain of the modes in some bricks, from a free strain that would give this `stress` (n, 8, 6)."""
        operators = self.operators
        amplitudes = self._times(operators.mode_flexibility, self._work(operators.mode_strain, stress, which), which)
        return self._times(operators.mode_strain, amplitudes, which).reshape(-1, 8, 6)

    def at_nodes(self, values: Floats) -> Floats:
        """Gauss-point values (bricks, 8, 6) extrapolated to the corners and averaged, (nodes, 6)."""
        out = np.zeros((1, len(self.nodes), 6))
        _add_to_corners(self.bricks, np.ascontiguousarray(values).reshape(-1, 48), out[0])
        return _average(out, self.starts)

    def strain_at_nodes(self, displacement: Floats) -> Floats:
        """`at_nodes` of `strain`, without the values at the Gauss points."""
        out = np.zeros((min(1 + len(self.bricks) // PER_COPY, COPIES), len(self.nodes), 6))
        _strain_at_corners(self.operators.strain, self.kinds, self.bricks, self.dofs, displacement, out)
        return _average(out, self.starts)

    def patch(self, brick: int, weights: Floats) -> tuple[Ints, Floats]:
        """Bricks (n,) and Gauss-point weights (n, 8) that interpolate `at_nodes` with corner weights (8,)."""
        around = [self.slots[self.starts[node] : self.starts[node + 1]] for node in self.bricks[brick]]
        slots = np.concatenate(around)
        shares = np.concatenate([np.full(len(s), w / len(s)) for s, w in zip(around, weights, strict=True)])
        bricks, place = np.unique(slots // 8, return_inverse=True)
        total = np.zeros((len(bricks), 8))
        np.add.at(total, place, shares[:, None] * EXTRAPOLATION[slots % 8])
        return bricks, total
