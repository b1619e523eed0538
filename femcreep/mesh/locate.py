"""The locator finds the brick that holds a point, and the places where a path passes from brick to brick.

The bounding boxes of the bricks are sorted into a uniform grid of bins. For each brick in a point's bin, Newton's
method inverts the isoparametric map, and the brick holds the point if no natural coordinate exceeds 1 in size. A path
is walked from brick to brick, and each crossing of a face is found by bisection.
"""

import numpy as np

from femcreep.base.arrays import Floats, Ints
from femcreep.base.geometry import TOLERANCE
from femcreep.jit.kernels import serial
from femcreep.mesh.hexahedron import CORNERS, shape_functions
from femcreep.mesh.mesh import Mesh

#: A point this far outside, in natural coordinates, still counts as inside: mesh files round their numbers.
SLACK = 1e-4
#: The walk along a path resumes this share of a brick's shortest side past each face.
STRIDE = 1e-3
#: The walk steps over a gap this long, such as a joint that is open by the tolerance and met at a slant, mm.
GAP = 3 * TOLERANCE


@serial
def _natural(corners: Floats, point: Floats, xi: Floats) -> float:
    """Write the natural coordinates of a point in a brick (8, 3) to `xi`, by Newton's method.

    Return max |ξ|, which is at most 1 inside the brick, or 1e9 if the iteration does not converge.
    """
    xi[:] = 0.0
    # The columns of m are the Jacobian and the residual x(ξ) − point. Cramer's rule gives each correction.
    m = np.empty((3, 4))
    for _ in range(20):
        m[:] = 0.0
        for a in range(8):
            f0 = 1 + xi[0] * CORNERS[a, 0]
            f1 = 1 + xi[1] * CORNERS[a, 1]
            f2 = 1 + xi[2] * CORNERS[a, 2]
            for i in range(3):
                x = (corners[a, i] - point[i]) / 8
                m[i, 0] += CORNERS[a, 0] * f1 * f2 * x
                m[i, 1] += f0 * CORNERS[a, 1] * f2 * x
                m[i, 2] += f0 * f1 * CORNERS[a, 2] * x
                m[i, 3] += f0 * f1 * f2 * x
        change = 0.0
        determinant = 0.0
        for d in range(3):
            p = (d + 1) % 3
            q = (d + 2) % 3
            numerator = 0.0
            determinant = 0.0
            for i in range(3):
                j = (i + 1) % 3
                k = (i + 2) % 3
                cofactor = m[j, p] * m[k, q] - m[k, p] * m[j, q]
                numerator += m[i, 3] * cofactor
                determinant += m[i, d] * cofactor
            xi[d] -= numerator / determinant
            change += abs(numerator / determinant)
        if change < 1e-11:
            return max(abs(xi[0]), abs(xi[1]), abs(xi[2]))
    return 1e9


@serial
def _host(grid: tuple, rank: Floats, point: Floats, slack: float, xi: Floats) -> int:
    """Return the brick of lowest rank that holds the point, or else the nearest within `slack`, or else −1.

    The natural coordinates of the point in that brick are written to `xi`.
    """
    corners, low, high, origin, spacing, shape, starts, members = grid
    cell = 0
    for i in range(3):
        cell = cell * shape[i] + min(max(int((point[i] - origin[i]) / spacing[i]), 0), shape[i] - 1)
    best = -1
    best_reach = 1 + slack
    for brick in members[starts[cell] : starts[cell + 1]]:
        near = rank[brick] < np.inf
        for i in range(3):
            near = near and low[brick, i] <= point[i] <= high[brick, i]
        if near:
            reach = max(_natural(corners[brick], point, xi), 1 + 1e-10)
            if reach < best_reach or (reach == best_reach and best >= 0 and rank[brick] < rank[best]):
                best = brick
                best_reach = reach
    if best >= 0:
        _natural(corners[best], point, xi)
    return best


@serial
def _hosts(grid: tuple, rank: Floats, points: Floats, slack: float, bricks: Ints, natural: Floats) -> None:
    """Write the `_host` of each point (n, 3) to `bricks` (n,), and its natural coordinates to `natural` (n, 3)."""
    for n in range(len(points)):
        bricks[n] = _host(grid, rank, points[n], slack, natural[n])


@serial
def _naturals(corners: Floats, points: Floats, natural: Floats) -> None:
    """Write the natural coordinates of each point (n, 3) in its brick (n, 8, 3) to `natural` (n, 3)."""
    for n in range(len(points)):
        _natural(corners[n], points[n], natural[n])


@serial
def _between(path: Floats, leg: int, share: float, point: Floats) -> Floats:
    """Write the place at a fraction `share` of one leg of the path to `point`, and return that array."""
    for i in range(3):
        point[i] = path[leg, i] + share * (path[leg + 1, i] - path[leg, i])
    return point


@serial
def _largest(xi: Floats) -> int:
    """Return the number of the natural coordinate that is largest in size."""
    first = 0 if abs(xi[0]) >= abs(xi[1]) else 1
    return first if abs(xi[first]) >= abs(xi[2]) else 2


@serial
def _exit_share(corners: Floats, path: Floats, leg: int, inner: float, bound: float, precision: float) -> float:
    """Return the last share of a leg that has max |ξ| ≤ `bound` in a brick (8, 3), by bisection to a `precision`.

    The share `inner` is within the brick, and the leg's end is not.
    """
    point = np.empty(3)
    first = np.empty(3)
    xi = np.empty(3)
    _natural(corners, _between(path, leg, inner, point), first)
    _natural(corners, path[leg + 1], xi)
    # In a parallelepiped ξ is linear along the leg. Where that guess holds, most halvings need no test.
    guess = 1.0
    for i in range(3):
        if abs(xi[i]) > bound:
            guess = min(guess, inner + (1 - inner) * (np.sign(xi[i]) * bound - first[i]) / (xi[i] - first[i]))
    is_inside = _natural(corners, _between(path, leg, guess - precision, point), xi) <= bound
    holds = is_inside and _natural(corners, _between(path, leg, guess + precision, point), xi) > bound
    outer = 1.0
    while outer - inner > precision:
        middle = (inner + outer) / 2
        if holds and abs(middle - guess) > precision:
            is_inside = middle < guess
        else:
            is_inside = _natural(corners, _between(path, leg, middle, point), xi) <= bound
        if is_inside:
            inner = middle
        else:
            outer = middle
    return inner


@serial
def _walk(grid: tuple, rank: Floats, sides: Floats, path: Floats, along: Floats) -> tuple[list, float]:
    """Return each crossing of a face by a polyline, and the distance at which it leaves the mesh, or −1.

    A crossing is (distance, shortest side of the brick, squareness). The squareness is the change of the natural
    coordinate normal to the face over one `STRIDE`. The first entry is a dummy that gives numba the list's type.
    """
    corners = grid[0]
    crossings = [(0.0, 0.0, 0.0)]
    point = np.empty(3)
    xi = np.empty(3)
    before = np.empty(3)
    brick = _host(grid, rank, path[0], SLACK, xi)
    if brick < 0:
        return crossings, 0.0
    leg = 0
    distance = 0.0
    bound = 1 + 1e-10
    while leg < len(path) - 1:
        length = along[leg + 1] - along[leg]
        if _natural(corners[brick], path[leg + 1], xi) <= bound:
            leg += 1
            distance = along[leg]
            continue
        precision = max(1e-10 * sides[brick] / length, 1e-15)
        inner = _exit_share(corners[brick], path, leg, (distance - along[leg]) / length, bound, precision)
        _natural(corners[brick], _between(path, leg, inner, point), before)
        _natural(corners[brick], _between(path, leg, inner + STRIDE * sides[brick] / length, point), xi)
        face = _largest(xi)
        distance = along[leg] + inner * length
        crossings.append((distance, sides[brick], abs(xi[face] - before[face])))
        leaves = min(distance + STRIDE * sides[brick], along[-1])
        for leap in (0.0, TOLERANCE, GAP):
            distance = min(leaves + leap, along[-1])
            while leg < len(path) - 2 and along[leg + 1] < distance:
                leg += 1
            share = (distance - along[leg]) / (along[leg + 1] - along[leg])
            brick = _host(grid, rank, _between(path, leg, share, point), SLACK, xi)
            if brick >= 0:
                break
        if brick < 0:
            return crossings, leaves
        bound = 1 + 1e-10 if abs(xi[_largest(xi)]) <= 1 + 1e-10 else 1 + SLACK
        if distance >= along[-1]:
            break
    return crossings, -1.0


class Locator:
    """A locator searches one mesh for points and paths, through a uniform grid of bins."""

    #: Bricks are binned with this share of their size around them, which bounds any `slack`.
    MARGIN = 0.05

    def __init__(self, mesh: Mesh) -> None:
        self.mesh = mesh
        corners = mesh.points[mesh.bricks]
        low = corners.min(axis=1)
        high = corners.max(axis=1)
        #: The shortest side of each brick, mm.
        self.sides = np.linalg.norm(corners[:, [1, 3, 4]] - corners[:, :1], axis=2).min(axis=1)
        margin = self.MARGIN * (high - low)
        low = low - margin
        high = high + margin
        origin = low.min(axis=0)
        extent = high.max(axis=0) - low.min(axis=0)
        # A bin is three mean boxes wide, or wider if there would be more than about eight bins to a brick.
        spacing = 3 * (high - low).mean(axis=0)
        spacing *= max(1, (np.prod(extent / spacing) / (8 * len(low))) ** (1 / 3))
        shape = (extent / spacing).astype(np.int64) + 1
        # Each brick is listed in every bin that its box reaches.
        first = ((low - origin) / spacing).astype(np.int64)
        last = ((high - origin) / spacing).astype(np.int64)
        spans = last - first + 1
        counts = spans.prod(axis=1)
        members = np.repeat(np.arange(len(low)), counts)
        within = np.arange(len(members)) - np.repeat(counts.cumsum() - counts, counts)
        ny = spans[members, 1]
        nz = spans[members, 2]
        offsets = np.c_[within // (ny * nz), within // nz % ny, within % nz]
        bins = np.ravel_multi_index((first[members] + offsets).T, shape)
        starts = np.r_[0, np.bincount(bins, minlength=shape.prod()).cumsum()]
        self._grid = (corners, low, high, origin, spacing, shape, starts, members[np.argsort(bins, kind="stable")])
        #: The ranks that prefer no brick to another.
        self._equal = np.zeros(len(low))

    def find(self, points: Floats, rank: Floats | None = None, slack: float = SLACK) -> tuple[Ints, Floats]:
        """Return the brick (n,) that holds each point (n, 3), or −1, and the shape functions (n, 8) there.

        On a face between bricks, the one of lower `rank` (bricks,) wins. A rank of infinity rules a brick out. A point
        may lie outside its brick by `slack`, in natural coordinates.
        """
        bricks = np.empty(len(points), dtype=np.int64)
        natural = np.zeros((len(points), 3))
        rank = self._equal if rank is None else rank
        _hosts(self._grid, rank, np.array(points, dtype=float, order="C"), slack, bricks, natural)
        natural[bricks < 0] = 0
        # A point very near a face is put on it. It then depends on that face's nodes alone, which keeps the band of
        # the stiffness matrix narrow.
        return bricks, shape_functions(np.where(np.abs(natural) > 1 - 1e-8, np.sign(natural), natural))

    def weights_in(self, bricks: Ints, points: Floats) -> Floats:
        """Return the shape functions (n, 8) at points (n, 3) in given bricks (n,), extrapolated if outside."""
        natural = np.zeros((len(points), 3))
        _naturals(self._grid[0][bricks], np.array(points, dtype=float, order="C"), natural)
        return shape_functions(np.where(np.abs(np.abs(natural) - 1) < 1e-8, np.sign(natural), natural))

    def crossings(self, path: Floats, along: Floats) -> tuple[Floats, float | None]:
        """Return where a polyline (n, 3), whose points lie at the distances `along` (n,), crosses faces of bricks.

        Each row of the first result (m, 3) holds the distance and the shortest side of the brick that is left, in mm,
        and a measure of how squarely the face is met. The second result is the distance at which the path leaves the
        mesh, or None if it stays inside.
        """
        crossings, leaves = _walk(self._grid, self._equal, self.sides, np.array(path, dtype=float, order="C"), along)
        return np.array(crossings)[1:], leaves if leaves >= 0 else None
