"""The stiffness matrices of many parts, stored one below another so that one call of a kernel serves them all."""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy import sparse

from femcreep.base.arrays import Floats, Ints, Sparse
from femcreep.jit.kernels import prange, serial, threaded_stream
from femcreep.linalg.blocks import Block
from femcreep.linalg.products import Multiplier


@serial
def _sum(runs: Ints, scales: Floats, values: Floats, total: Floats) -> None:
    for run in range(len(runs)):
        owner, stacked, start, length = runs[run]
        scale = scales[owner]
        for i in range(np.uint64(length if scale else 0)):
            total[np.uint64(start) + i] += scale * values[np.uint64(stacked) + i]


@threaded_stream
def _works(runs: Ints, values: Floats, vectors: Floats, out: Floats) -> None:
    for k in prange(len(vectors)):
        for run in range(len(runs)):
            stacked = np.uint64(runs[run, 1])
            start = np.uint64(runs[run, 2])
            total = 0.0
            for i in range(np.uint64(runs[run, 3])):
                total += vectors[k, start + i] * values[stacked + i]
            out[runs[run, 0], k] += total


@serial
def _merge(sources: tuple, starts: Ints, rows: Ints, scales: Floats, extra: tuple, out: tuple) -> None:
    """Sum the stacked rows of blocks, each times its scale, and the rows of `extra` into the matrix `out`.

    `sources`, `extra` and `out` are matrices in compressed rows. The stacked rows of node i are `rows[starts[i]]` up
    to `rows[starts[i + 1] - 1]`. Each row of `out` starts with its diagonal block.
    """
    indptr, indices, data = out
    # This is where each column was last put. A place before the start of the present row means that it is not in it.
    where = np.full(len(starts) - 1, -1)
    for node in range(len(starts) - 1):
        first = indptr[node]
        indices[first] = node
        where[node] = first
        end = first + 1
        for entry in range(starts[node], starts[node + 1] + 1):
            stacked = entry < starts[node + 1]
            pointers, columns, blocks = sources if stacked else extra
            row = rows[entry] if stacked else node
            scale = scales[row] if stacked else 1.0
            for place in range(pointers[row], pointers[row + 1] if scale else 0):
                column = columns[place]
                if where[column] < first:
                    indices[end] = column
                    where[column] = end
                    end += 1
                for i in range(9):
                    data[where[column], i] += scale * blocks[place, i]
        indptr[node + 1] = end


class Stack:
    """The matrices K_r of some blocks as one tall matrix, whose columns are the unknowns of the whole system.

    "Stacked values", such as the products K_r x, have three entries for each node of the first block, then for each
    node of the second, and so on. A node that two blocks share occurs twice.

    The stack copies the entries of the given blocks into one array, and leaves those blocks as they are. A caller who
    wants no second copy drops them and keeps `blocks`. A single block is not copied.
    """

    def __init__(self, blocks: Sequence[Block]) -> None:
        matrices = [block.matrix for block in blocks]
        #: Where the stacked values of each block start, and then where those of the last end, (blocks + 1,).
        self.starts = 3 * np.cumsum([0, *(len(block.nodes) for block in blocks)])
        #: The node of the whole system, and the block, to which each row of 3 × 3 entries belongs.
        self._nodes = np.concatenate([block.nodes for block in blocks])
        self._owners = np.repeat(np.arange(len(blocks), dtype=np.int32), np.diff(self.starts) // 3)
        row_lengths = np.concatenate([np.diff(matrix.indptr) for matrix in matrices])
        self._indptr = np.r_[0, row_lengths.cumsum()].astype(np.int32)
        self._indices = np.concatenate([block.nodes.astype(np.int32)[block.matrix.indices] for block in blocks])
        data = matrices[0].data if len(blocks) == 1 else np.concatenate([matrix.data for matrix in matrices])
        self._data = data.reshape(-1, 9)
        #: Blocks equal to the given ones, whose entries are slices of the stack's.
        self.blocks: list[Block] = []
        for block, (start, end) in zip(blocks, pairwise(self._indptr[self.starts // 3]), strict=True):
            given = block.matrix
            matrix = sparse.bsr_array((data[start:end], given.indices, given.indptr), shape=given.shape)
            self.blocks.append(Block(matrix, block.nodes))
        #: The flags, as bytes, of the blocks that `products` last multiplied.
        self._used = b""
        #: A run is a stretch of a block's unknowns that also follow each other in the whole system. Its row holds the
        #: block's number, its first stacked value, its first unknown and its length, (runs, 4).
        self.runs = self._find_runs()

    def _find_runs(self) -> Ints:
        node_jumps = np.diff(self._nodes, prepend=-2) != 1
        block_changes = np.diff(self._owners, prepend=-1) != 0
        firsts = np.flatnonzero(node_jumps | block_changes)
        lengths = np.diff(firsts, append=len(self._nodes))
        return np.c_[self._owners[firsts], 3 * firsts, 3 * self._nodes[firsts], 3 * lengths]

    @cached_property
    def _multiplier(self) -> Multiplier:
        return Multiplier(self._indptr, self._indices, self._data)

    def padded(self, scales: Floats) -> Floats:
        """Return the scales (blocks,) that are the given `scales` for the first blocks, and zero for the rest."""
        return np.concatenate([scales, np.zeros(len(self.blocks) - len(scales))])

    def own(self, values: Floats, number: int) -> Floats:
        """Return the slice of stacked `values` that belongs to the block with this `number`."""
        return values[self.starts[number] : self.starts[number + 1]]

    def products(self, vector: Floats, scales: Floats) -> Floats:
        """Return the stacked products K_r x with a `vector` x (unknowns,).

        They are not multiplied by the `scales` (blocks,), but a block whose scale is zero is skipped and gives zeros.
        """
        used = (scales != 0).tobytes()
        if used != self._used:
            self._used = used
            self._multiplier.keep_rows(scales[self._owners] != 0)
        return self._multiplier(vector)

    def add(self, values: Floats, scales: Floats, total: Floats) -> None:
        """Add stacked `values`, each block's times its scale, to a vector `total` (unknowns,) in place."""
        _sum(self.runs, scales, values, total)

    def works(self, values: Floats, scales: Floats, vectors: Floats) -> Floats:
        """Return the dot products (blocks, n) of each block's stacked `values` with some `vectors` (n, unknowns).

        They are not multiplied by the `scales`, but a block whose scale is zero is skipped and gives zeros.
        """
        out = np.zeros((len(self.blocks), len(vectors)))
        _works(self.runs[scales[self.runs[:, 0]] != 0], values, vectors, out)
        return out

    @cached_property
    def _diagonal(self) -> Floats:
        return np.concatenate([block.matrix.diagonal() for block in self.blocks]).reshape(-1, 3)

    @cached_property
    def stiffest(self) -> float:
        """The largest diagonal entry of any block."""
        return float(self._diagonal.max())

    def diagonal_forces(self, vector: Floats) -> Floats:
        """Return the Euclidean norm of diag(K_r) x for each block, (blocks,)."""
        forces = self._diagonal * vector.reshape(-1, 3)[self._nodes]
        return np.sqrt(np.add.reduceat((forces * forces).ravel(), self.starts[:-1]))

    def diagonal_work(self, vector: Floats, scales: Floats) -> float:
        """Return Σ s_r xᵀ diag(K_r) x for a `vector` x and the `scales` s."""
        squares = vector.reshape(-1, 3)[self._nodes] ** 2
        return float(scales[self._owners] @ (self._diagonal * squares).sum(axis=1))

    def assembled(self, scales: Floats, extra: Sparse) -> Sparse:
        """Return Σ s_r K_r plus an `extra` matrix of 3 × 3 blocks. Every row has its diagonal block first."""
        count = extra.shape[0] // 3
        row_scales = scales[self._owners]
        rows_by_node = np.argsort(self._nodes, kind="stable")
        starts = np.r_[0, np.bincount(self._nodes, minlength=count).cumsum()]
        most = int(np.diff(self._indptr)[row_scales != 0].sum()) + len(extra.indices) + count
        indptr = np.zeros(count + 1, np.int32)
        indices = np.empty(most, np.int32)
        data = np.zeros((most, 9))
        stacked = (self._indptr, self._indices, self._data)
        other = (extra.indptr.astype(np.int32), extra.indices.astype(np.int32), extra.data.reshape(-1, 9))
        _merge(stacked, starts, rows_by_node, row_scales, other, (indptr, indices, data))
        end = indptr[-1]
        return sparse.bsr_array((data[:end].reshape(-1, 3, 3), indices[:end], indptr), shape=extra.shape)
