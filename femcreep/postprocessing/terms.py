"""This module holds the sparse matrices that turn forces into the force and moment on sections.

A lever (4,) holds the share s of a force f that counts, and then the arm r, which is that share times the force's
position. The force adds (s f, r × f) to a section.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from femcreep.base.arrays import Flags, Floats, Ints, Sparse
from femcreep.jit.kernels import serial


@serial
def _add_levered(rows: Ints, columns: Ints, levers: Floats, forces: Floats, out: Floats) -> None:
    """Add the terms to `out`. Those of one row mostly follow each other, and are first summed in registers."""
    term = 0
    while term < len(rows):
        row = rows[term]
        fx = fy = fz = mx = my = mz = 0.0
        while term < len(rows) and rows[term] == row:
            place = np.uint64(term)
            column = np.uint64(columns[place])
            x = forces[column, 0]
            y = forces[column, 1]
            z = forces[column, 2]
            fx += levers[place, 0] * x
            fy += levers[place, 0] * y
            fz += levers[place, 0] * z
            mx += levers[place, 2] * z - levers[place, 3] * y
            my += levers[place, 3] * x - levers[place, 1] * z
            mz += levers[place, 1] * y - levers[place, 2] * x
            term += 1
        for component, total in enumerate((fx, fy, fz, mx, my, mz)):
            out[row, component] += total


def levers_at(places: Floats) -> Floats:
    """Return the levers (..., 4) of forces that count in full at the `places` (..., 3), in mm."""
    levers = np.ones((*places.shape[:-1], 4))
    levers[..., 1:] = places
    return levers


class Terms(NamedTuple):
    """These n terms are a sparse matrix in coordinate form, whose entries are short vectors.

    A row is one material of one cut. A column is one force, and the entries are then levers. Or it is one load, and the
    entries are then the force and the moment for a factor of one.
    """

    rows: Ints  #: (n,)
    columns: Ints  #: (n,)
    values: Floats  #: (n, 4) for forces, and (n, 6) for loads

    @classmethod
    def joined(cls, terms: Iterable["Terms"], width: int = 4) -> "Terms":
        """Return the sum of some matrices, whose entries have this `width`."""
        none = cls(np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int64), np.zeros((0, width)))
        return cls(*map(np.concatenate, zip(none, *terms, strict=True)))

    def chosen(self, terms: Flags) -> "Terms":
        """Return only the marked `terms` (n,)."""
        return self if terms.all() else Terms(*(array.compress(terms, axis=0) for array in self))

    def merged(self) -> "Terms":
        """Return the same matrix with one term for each row and column, in their order."""
        count = self.columns.max(initial=0) + 1
        pairs, places = np.unique(self.rows * count + self.columns, return_inverse=True)
        values = np.stack([np.bincount(places, column, len(pairs)) for column in self.values.T], axis=1)
        return Terms(pairs // count, pairs % count, values.astype(float))

    def add_forces(self, forces: Floats, total: Floats) -> None:
        """Add the product with the `forces` (columns, 3) to the forces and moments in `total` (rows, 6)."""
        _add_levered(self.rows, self.columns, self.values, np.ascontiguousarray(forces), total)

    def matrix(self, places: Ints, shape: tuple[int, int]) -> Sparse:
        """Return the plain matrix of a `shape` that does what `add_forces` does, with six rows for each of its own.

        `places` (n, 3) are the columns of the three components of each term's force.
        """
        order = np.argsort(self.rows, kind="stable")
        levers = self.values.take(order, axis=0)
        places = places.take(order, axis=0).astype(np.int32)
        counts = np.bincount(self.rows, minlength=shape[0] // 6)
        starts = np.r_[0, counts.cumsum()].astype(np.int32)
        of_rows = (len(counts), shape[1])
        matrices = [sparse.csr_array((levers[:, 0], places[:, axis], starts), of_rows) for axis in range(3)]
        for first, second in ((1, 2), (2, 0), (0, 1)):
            arms = levers[:, [1 + first, 1 + second]] * [1, -1]
            matrices.append(sparse.csr_array((arms.ravel(), places[:, [second, first]].ravel(), 2 * starts), of_rows))
        matrix = sparse.vstack(matrices, format="csr")[np.arange(shape[0]).reshape(6, -1).T.ravel()]
        matrix.eliminate_zeros()
        return matrix

    def add_loads(self, factors: Floats, total: Floats) -> None:
        """Add the product with the `factors` (columns,) of the loads to the forces and moments in `total` (rows, 6)."""
        acting = self.chosen(factors[self.columns] != 0)
        np.add.at(total, acting.rows, acting.values * factors[acting.columns, None])

    def by_load(self, forces: Floats, loads: Ints) -> "Terms":
        """Return the terms of whole loads, from these terms of their `forces` (columns, 3).

        `loads` (columns,) holds the number of the load to which each force belongs.
        """
        count = loads.max(initial=0) + 1
        pairs, places = np.unique(self.rows * count + loads[self.columns], return_inverse=True)
        sums = np.zeros((len(pairs), 6))
        Terms(places, self.columns, self.values).add_forces(forces, sums)
        return Terms(pairs // count, pairs % count, sums)

    def on_own_bricks(self, columns_of_a_brick: int) -> tuple[Ints, "Terms"]:
        """Return the bricks (m,) to which the columns belong, and the same terms with columns for only those bricks."""
        bricks, within = np.divmod(self.columns, columns_of_a_brick)
        used = np.bincount(bricks) > 0
        places = used.cumsum() - 1
        return np.flatnonzero(used), self._replace(columns=columns_of_a_brick * places[bricks] + within)
