"""This module takes weighted sums of a nodal stress, such as its means or its moments, and resolves them."""

import numpy as np
from scipy import sparse

from femcreep.base.arrays import Floats, Ints, Sparse
from femcreep.jit.kernels import serial
from femcreep.jit.lanes import put, six
from femcreep.linalg.columns import compact


@serial
def _resolve(starts: Ints, nodes: Ints, weights: Floats, stress: Floats, components: Floats, out: Floats) -> None:
    zero = np.zeros(6)
    tensor = np.zeros(6)
    for row in range(len(out)):
        total = six(zero, 0)
        for entry in range(starts[row], starts[row + 1]):
            total = total + weights[entry] * six(stress, 6 * np.int64(nodes[entry]))
        put(tensor, 0, total)
        for direction in range(out.shape[1]):
            value = 0.0
            for component in range(6):
                value += components[row, direction, component] * tensor[component]
            out[row, direction] = value


def resolved(weights: Sparse, stress: Floats, components: Floats) -> Floats:
    """Return the normal stresses (n, k) of the sums of a `stress` (nodes, 6) with some `weights` (n, nodes).

    `components` (n, k, 6) take the normal stress in each of k directions from a stress tensor.
    """
    if stress.shape != (weights.shape[1], 6) or components.shape[::2] != (weights.shape[0], 6):
        raise ValueError("the stress or the components do not fit the weights")
    out = np.empty(components.shape[:2])
    _resolve(weights.indptr, weights.indices, weights.data, np.ascontiguousarray(stress, dtype=float), components, out)
    return out


def resolving(weights: Sparse, components: Floats) -> Sparse:
    """Return the matrix (n × k, nodes × 6) that does what `resolved` does."""
    rows, directions, which = np.nonzero(components)
    count, many, _ = components.shape
    entries = components[rows, directions, which], (many * rows + directions, 6 * rows + which)
    of_sums = sparse.csr_array(entries, (count * many, 6 * count))
    return compact(of_sums @ sparse.kron(weights, sparse.eye_array(6), format="csr"))
