"""Products with sparse matrices of 3 × 3 blocks.

A regular mesh has few different blocks, so each is kept once and stays in the cache.
"""

from functools import reduce
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from femcreep.base.arrays import Flags, Floats, Ints, Sparse
from femcreep.base.jit import prange, serial, threaded

#: With more different blocks than this, nothing is gained by keeping each once.
DIFFERENT = 2**15
#: The rows are divided into so many shares of equal work, which the threads divide among them.
SHARES = 96


@serial
def _distinct(bits: Ints, examples: Ints, kinds: Ints) -> int:
    """Number the different rows (n, 9) through a hash table. Returns how many there are, or 0 if they are too many."""
    table, count = np.full(4 * len(examples), -1), 0
    for row in range(len(bits)):
        mixed = 0
        for i in range(9):
            mixed = (mixed ^ bits[row, i] ^ (bits[row, i] >> 31)) * 6364136223846793005
        slot = (mixed >> 33) & (len(table) - 1)
        while True:
            if table[slot] < 0:
                if count == len(examples):
                    return 0
                table[slot], examples[count], count = count, row, count + 1
            differs = 0
            for i in range(9):
                differs |= bits[row, i] ^ bits[examples[table[slot]], i]
            if not differs:
                break
            slot = (slot + 1) & (len(table) - 1)
        kinds[row] = table[slot]
    return count


def _write_row(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """The instructions of `_row`. Each row of a block, and a node's movement, take three of a vector's four lanes."""
    indices, kinds, blocks, x = (
        context.make_array(kind)(context, builder, value).data
        for kind, value in zip(signature.args[2:], arguments[2:], strict=True)
    )
    whole, lanes, order = arguments[0].type, ir.VectorType(ir.DoubleType(), 4), ir.VectorType(ir.IntType(32), 4)

    def entry(values: Any, numbers: Any, place: Any, stride: int) -> Any:
        number = builder.zext(builder.load(builder.gep(numbers, [place])), whole)
        return builder.gep(values, [builder.mul(number, whole(stride))])

    def read(first: Any, offset: int, count: int) -> Any:
        kind = ir.VectorType(first.type.pointee, count)
        values = builder.load(builder.bitcast(builder.gep(first, [whole(offset)]), kind.as_pointer()), align=4)
        values = builder.shuffle_vector(values, kind(None), order([0, 1, 2, 3]))
        return values if values.type == lanes else builder.fpext(values, lanes)

    sums = [cgutils.alloca_once_value(builder, lanes(None)) for _ in range(3)]
    with cgutils.for_range(builder, arguments[1], start=arguments[0]) as loop:
        block, moved = entry(blocks, kinds, loop.index, 9), read(entry(x, indices, loop.index, 3), 0, 3)
        # Four entries are read faster than three, but the last row has none after it.
        for total, row in zip(sums, (read(block, 0, 4), read(block, 3, 4), read(block, 6, 3)), strict=True):
            product = builder.fmul(row, moved, flags=["contract"])
            builder.store(builder.fadd(builder.load(total), product, flags=["contract"]), total)
    parts = ([builder.extract_element(builder.load(total), whole(lane)) for lane in range(3)] for total in sums)
    return context.make_tuple(builder, signature.return_type, [reduce(builder.fadd, each) for each in parts])


@intrinsic
def _row(_: Any, start: Any, end: Any, indices: Any, kinds: Any, blocks: Any, x: Any) -> Any:
    """One row of blocks times x, in a kernel. numba makes no vector instructions of it, which are twice as fast."""
    if all(array.layout == "C" for array in (indices, kinds, blocks, x)) and x.dtype == types.float64:
        return types.UniTuple(types.float64, 3)(types.intp, types.intp, indices, kinds, blocks, x), _write_row
    return None


@threaded
def _product(shares: Ints, rows: tuple, indices: Ints, kinds: Ints, blocks: Floats, x: Floats, out: Floats) -> None:
    starts, ends = rows
    for share in prange(len(shares) - 1):
        for row in range(np.uint64(shares[share]), np.uint64(shares[share + 1])):
            out[row, 0], out[row, 1], out[row, 2] = _row(starts[row], ends[row], indices, kinds, blocks, x)


@threaded
def _residual(indptr: Ints, indices: Ints, kinds: Ints, blocks: Floats, load: Floats, x: Floats, out: Floats) -> None:
    for row in prange(len(out)):
        a, b, c = _row(indptr[row], indptr[row + 1], indices, kinds, blocks, x)
        out[row, 0], out[row, 1], out[row, 2] = load[3 * row] - a, load[3 * row + 1] - b, load[3 * row + 2] - c


class Multiplier:
    """For a matrix in compressed rows, with `data` (n, 9). Blocks that all differ are kept in this `precision`."""

    def __init__(self, indptr: Ints, indices: Ints, data: Floats, precision: type = np.float64) -> None:
        self._indptr, self._indices = indptr.astype(np.int32, copy=False), indices.astype(np.int32, copy=False)
        examples, self._kinds = np.empty(DIFFERENT, dtype=np.int64), np.empty(len(data), dtype=np.int32)
        if count := _distinct(data.view(np.int64), examples, self._kinds):
            self._blocks, self._kinds = data[examples[:count]], self._kinds.astype(np.uint16)
        else:
            self._blocks, self._kinds = data.astype(precision, copy=False), np.arange(len(data), dtype=np.int32)
        self.keep_rows(np.ones(len(indptr) - 1, dtype=bool))

    @classmethod
    def of(cls, matrix: Sparse, precision: type = np.float64) -> "Multiplier":
        blocks = matrix.tobsr((3, 3))
        return cls(blocks.indptr, blocks.indices, np.ascontiguousarray(blocks.data).reshape(-1, 9), precision)

    def keep_rows(self, kept: Flags) -> None:
        """Until the next call, products are zero in the other rows of blocks."""
        starts = self._indptr[:-1]
        self._rows = starts, np.where(kept, self._indptr[1:], starts)
        work = np.r_[0, (self._rows[1] - starts + 1).cumsum()]
        self._shares = np.searchsorted(work, np.linspace(0, work[-1], SHARES + 1))

    def __call__(self, vector: Floats) -> Floats:
        out = np.empty((len(self._indptr) - 1, 3))
        _product(self._shares, self._rows, self._indices, self._kinds, self._blocks, np.ascontiguousarray(vector), out)
        return out.ravel()

    def residual(self, load: Floats, vector: Floats) -> Floats:
        """The load less the product with all rows."""
        out = np.empty((len(self._indptr) - 1, 3))
        _residual(self._indptr, self._indices, self._kinds, self._blocks, load, vector, out)
        return out.ravel()
