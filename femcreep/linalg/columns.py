"""Products of a sparse matrix with many vectors, which are the columns of one array.

Each entry of the matrix is read once for all columns, and the columns fill the processor's vectors.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from femcreep.base.arrays import Floats, Ints, Sparse
from femcreep.jit.kernels import inlined, prange, threaded
from femcreep.jit.lanes import eight, eight_zeros, put

#: Every array of columns has this many, which are four vectors of eight lanes.
COLUMNS = 32
#: The rows of a product are divided into this many shares of equal work, and each thread takes some of the shares.
SHARES = 96
#: A line of the processor's cache has this many bytes.
LINE = 64
#: Vectors and columns are turned into each other in pieces of this length, which stay in the cache.
PIECE = 64


def empty_columns(length: int, precision: type = np.float64) -> Floats:
    """Return an array (length, COLUMNS) whose rows begin on lines of the cache, which doubles the speed of reading."""
    size = np.dtype(precision).itemsize
    room: Floats = np.empty(length * COLUMNS + LINE // size, precision)
    first = -room.ctypes.data % LINE // size
    return room[first : first + length * COLUMNS].reshape(length, COLUMNS)


@threaded
def _to_columns(vectors: Floats, out: Floats) -> None:
    for piece in prange((len(out) + PIECE - 1) // PIECE):
        start = np.uint64(PIECE * piece)
        end = np.uint64(min(PIECE * (piece + 1), len(out)))
        for column in range(COLUMNS):
            for row in range(start, end):
                out[row, column] = vectors[column, row] if column < len(vectors) else 0.0


def as_columns(vectors: Floats | Sequence[Floats]) -> Floats:
    """Return up to `COLUMNS` `vectors` (n, length) as the first columns of an array (length, COLUMNS) of zeros."""
    vectors = np.asarray(vectors)
    if len(vectors) > COLUMNS:
        raise ValueError("there are more vectors than columns")
    out = empty_columns(vectors.shape[1])
    _to_columns(vectors, out)
    return out


@threaded
def _to_vectors(columns: Floats, first: int, out: Floats) -> None:
    for piece in prange((len(columns) + PIECE - 1) // PIECE):
        start = PIECE * int(piece)
        for vector in range(len(out)):
            for row in range(np.uint64(start), np.uint64(min(start + PIECE, len(columns)))):
                out[vector, np.uint64(first) + row] = columns[row, vector]


def write_columns(columns: Floats, vectors: Floats, first: int = 0) -> None:
    """Write the first n of some `columns` (length, COLUMNS) into n `vectors`, from their entry `first` on."""
    if first + len(columns) > vectors.shape[1] or len(vectors) > columns.shape[1]:
        raise ValueError("the columns do not fit the vectors")
    _to_vectors(np.ascontiguousarray(columns), first, vectors)


@inlined
def _rows(starts: Ints, indices: Ints, entries: Floats, first: int, last: int, x: Floats, out: Floats) -> None:
    """Write the rows of the product from `first` to before `last`."""
    for row in range(first, last):
        a = b = c = d = eight_zeros(x)
        for entry in range(np.uint64(starts[row]), np.uint64(starts[row + 1])):
            place = COLUMNS * np.int64(indices[entry])
            a += eight(x, place) * entries[entry]
            b += eight(x, place + 8) * entries[entry]
            c += eight(x, place + 16) * entries[entry]
            d += eight(x, place + 24) * entries[entry]
        for number, part in enumerate((a, b, c, d)):
            put(out, COLUMNS * row + 8 * number, part)


@threaded
def _product(starts: Ints, indices: Ints, entries: Floats, shares: Ints, x: Floats, out: Floats) -> None:
    for share in prange(len(shares) - 1):
        _rows(starts, indices, entries, shares[share], shares[share + 1], x, out)


def compact(matrix: Sparse) -> Sparse:
    """Return a matrix in compressed rows with indices of four bytes, which is the form that `times` reads fastest."""
    matrix = matrix.tocsr()
    if max(matrix.nnz, *matrix.shape) <= np.iinfo(np.int32).max:
        matrix.indices = matrix.indices.astype(np.int32, copy=False)
        matrix.indptr = matrix.indptr.astype(np.int32, copy=False)
    return matrix


def block_diagonal(blocks: Floats) -> Sparse:
    """Return the matrix with some `blocks` (n, k, k) on its diagonal, and without their zeros."""
    count, size, _ = blocks.shape
    matrix = compact(sparse.bsr_array((blocks, np.arange(count), np.arange(count + 1)), (count * size,) * 2))
    matrix.eliminate_zeros()
    return matrix


def times(matrix: Sparse, columns: Floats) -> Floats:
    """Return the product (rows, COLUMNS) of a `matrix` in compressed rows with some `columns` (length, COLUMNS)."""
    if matrix.format != "csr" or columns.shape != (matrix.shape[1], COLUMNS):
        raise ValueError("the columns do not fit the matrix")
    shares = np.searchsorted(matrix.indptr, (matrix.nnz * np.arange(SHARES + 1) // SHARES).astype(matrix.indptr.dtype))
    shares[-1] = matrix.shape[0]
    out = empty_columns(matrix.shape[0])
    _product(matrix.indptr, matrix.indices, matrix.data, shares, np.ascontiguousarray(columns), out)
    return out
