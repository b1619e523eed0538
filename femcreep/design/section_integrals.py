"""These pieces of kernels integrate stress and tangent stiffness over a section, and narrow the bracket of a root.

A triangle is split along the line of equal strain through its middle corner. Each half is swept by chords of equal
strain, from its apex to that line, with Gauss points on each branch of the law. That is exact for straight branches and
for the parabola.
"""

from typing import NamedTuple

import numpy as np

from femcreep.base.arrays import Floats, Ints
from femcreep.jit.kernels import inlined, serial

#: The three Gauss points on the range from 0 to 1, and their weights.
GAUSS_POINTS = 0.5 + np.sqrt(0.15) * np.array([-1.0, 0.0, 1.0])
GAUSS_WEIGHTS = np.array([5.0, 8.0, 5.0]) / 18


class Tables(NamedTuple):
    """These are the arrays of n sections as kernels take them. `Areas`, `Fibres` and `Law` say what they mean."""

    first_triangle: Ints  #: where the triangles of each section begin, and where the last end, (n + 1,)
    corners: Floats
    triangle_laws: Ints
    factors: Floats
    triangle_strains: Floats
    first_fibre: Ints  #: the same for the fibres, (n + 1,)
    places: Floats
    fibre_laws: Ints
    areas: Floats
    fibre_strains: Floats
    laws: Floats  #: the corners of each law, padded with zeros, (laws, k, 3)
    branches: Ints  #: the number of branches of each law, (laws,)
    limits: Floats  #: the strains of crushing, rupture and squashing, (laws, 3)


@inlined
def _branch(tables: Tables, law: int, strain: float) -> int:
    """Return the branch of a law on which a strain lies. A corner belongs to the branch below it."""
    branch = 0
    while branch + 1 < tables.branches[law] and strain > tables.laws[law, branch + 1, 0]:
        branch += 1
    return branch


@inlined
def _stress(laws: Floats, law: int, branch: int, strain: float) -> tuple[float, float]:
    """Return the stress and the tangent modulus in MPa at a strain on one branch of a law."""
    span = laws[law, branch + 1, 0] - laws[law, branch, 0]
    secant = (laws[law, branch + 1, 1] - laws[law, branch, 1]) / span
    power = laws[law, branch, 2]
    beyond = strain - laws[law, branch, 0]
    if power == 2:
        secant *= max(beyond / span, 0.0)
    elif power != 1:
        secant *= max(beyond / span, 0.0) ** (power - 1)
    return laws[law, branch, 1] + secant * beyond, power * secant


@inlined
def _add(sums: Floats, force: float, stiffness: float, y: float, z: float) -> None:
    """Add a force and an axial stiffness at the point (y, z) to the resultants and the upper half of the tangent."""
    sums[0, 0] += force
    sums[0, 1] += force * y
    sums[0, 2] += force * z
    sums[1, 0] += stiffness
    sums[1, 1] += stiffness * y
    sums[1, 2] += stiffness * z
    sums[2, 1] += stiffness * y * y
    sums[2, 2] += stiffness * y * z
    sums[3, 2] += stiffness * z * z


@inlined
def _add_half(tables: Tables, law: int, area: float, apex: tuple, left: tuple, right: tuple, sums: Floats) -> None:
    """Add a triangle of an `area`, whose corners are (strain, y, z). The `left` and the `right` have one strain."""
    laws = tables.laws
    rise = left[0] - apex[0]
    lowest = _branch(tables, law, min(apex[0], left[0]))
    highest = _branch(tables, law, max(apex[0], left[0]))
    for branch in range(lowest, highest + 1):
        if laws[law, branch, 1] == 0 and laws[law, branch + 1, 1] == 0:
            continue
        # The branch holds between these two shares of the way from the apex to the base.
        start = 0.0 if rise >= 0 else 1.0
        end = 1 - start
        if branch > lowest:
            start = (laws[law, branch, 0] - apex[0]) / rise
        if branch < highest:
            end = (laws[law, branch + 1, 0] - apex[0]) / rise
        for point in range(3):
            share = start + (end - start) * GAUSS_POINTS[point]
            weight = 2 * area * share * abs(end - start) * GAUSS_WEIGHTS[point]
            stress, modulus = _stress(laws, law, branch, apex[0] + share * rise)
            y = apex[1] + share * ((left[1] + right[1]) / 2 - apex[1])
            z = apex[2] + share * ((left[2] + right[2]) / 2 - apex[2])
            _add(sums, weight * stress, weight * modulus, y, z)
            # The chord has second moments about its own middle too.
            own = weight * modulus * share * share / 12
            sums[2, 1] += own * (right[1] - left[1]) ** 2
            sums[2, 2] += own * (right[1] - left[1]) * (right[2] - left[2])
            sums[3, 2] += own * (right[2] - left[2]) ** 2


@inlined
def corner_of(tables: Tables, triangle: int, corner: int, plane: Floats) -> tuple[float, float, float]:
    """Return the strain, y and z at a triangle's corner. The strain is that of the `plane` plus the locked-in one."""
    y = tables.corners[triangle, corner, 0]
    z = tables.corners[triangle, corner, 1]
    locked = tables.triangle_strains
    strain = plane[0] + locked[triangle, 0]
    return strain + (plane[1] + locked[triangle, 1]) * y + (plane[2] + locked[triangle, 2]) * z, y, z


@inlined
def area_of(tables: Tables, triangle: int) -> float:
    """Return the area of a triangle in mm², times its factor."""
    at = tables.corners
    twice = (at[triangle, 1, 0] - at[triangle, 0, 0]) * (at[triangle, 2, 1] - at[triangle, 0, 1])
    twice -= (at[triangle, 1, 1] - at[triangle, 0, 1]) * (at[triangle, 2, 0] - at[triangle, 0, 0])
    return tables.factors[triangle] * abs(twice) / 2


@inlined
def _add_triangle(tables: Tables, triangle: int, plane: Floats, sums: Floats) -> None:
    law = tables.triangle_laws[triangle]
    low = corner_of(tables, triangle, 0, plane)
    middle = corner_of(tables, triangle, 1, plane)
    high = corner_of(tables, triangle, 2, plane)
    # Most triangles of a cracked section lie wholly on a last branch that has no stress.
    last = tables.branches[law] - 1
    is_slack = tables.laws[law, last, 1] == 0 and tables.laws[law, last + 1, 1] == 0
    if is_slack and min(low[0], middle[0], high[0]) > tables.laws[law, last, 0]:
        return
    if low[0] > middle[0]:
        low, middle = middle, low
    if middle[0] > high[0]:
        middle, high = high, middle
    if low[0] > middle[0]:
        low, middle = middle, low
    share = (middle[0] - low[0]) / (high[0] - low[0]) if high[0] > low[0] else 1.0
    opposite = middle[0], low[1] + share * (high[1] - low[1]), low[2] + share * (high[2] - low[2])
    area = area_of(tables, triangle)
    for half in range(2):
        part = 1 - share if half else share
        if part > 0:
            _add_half(tables, law, part * area, high if half else low, middle, opposite, sums)


@inlined
def integrate(tables: Tables, section: int, plane: Floats, sums: Floats) -> None:
    """Write the resultants and then the three rows of the tangent stiffness to `sums` (4, 3), at a `plane` (3,)."""
    for row in range(4):
        for column in range(3):
            sums[row, column] = 0.0
    for triangle in range(tables.first_triangle[section], tables.first_triangle[section + 1]):
        _add_triangle(tables, triangle, plane, sums)
    for fibre in range(tables.first_fibre[section], tables.first_fibre[section + 1]):
        y = tables.places[fibre, 0]
        z = tables.places[fibre, 1]
        law = tables.fibre_laws[fibre]
        strain = tables.fibre_strains[fibre] + plane[0] + plane[1] * y + plane[2] * z
        stress, modulus = _stress(tables.laws, law, _branch(tables, law, strain), strain)
        _add(sums, tables.areas[fibre] * stress, tables.areas[fibre] * modulus, y, z)
    sums[2, 0] = sums[1, 1]
    sums[3, 0] = sums[1, 2]
    sums[3, 1] = sums[2, 2]


@inlined
def _steepest(tables: Tables, law: int) -> float:
    """Return the largest secant modulus in MPa of a law's branches."""
    laws = tables.laws
    modulus = 0.0
    for k in range(tables.branches[law]):
        modulus = max(modulus, (laws[law, k + 1, 1] - laws[law, k, 1]) / (laws[law, k + 1, 0] - laws[law, k, 0]))
    return modulus


@serial
def scales_of(tables: Tables, section: int) -> tuple[float, float]:
    """Return about the axial stiffness in N of a section, and its reach in mm from the origin. Both are at least 1."""
    stiffness = 1.0
    reach = 1.0
    for triangle in range(tables.first_triangle[section], tables.first_triangle[section + 1]):
        stiffness += area_of(tables, triangle) * _steepest(tables, tables.triangle_laws[triangle])
        for corner in range(3):
            reach = max(reach, abs(tables.corners[triangle, corner, 0]), abs(tables.corners[triangle, corner, 1]))
    for fibre in range(tables.first_fibre[section], tables.first_fibre[section + 1]):
        stiffness += tables.areas[fibre] * _steepest(tables, tables.fibre_laws[fibre])
        reach = max(reach, abs(tables.places[fibre, 0]), abs(tables.places[fibre, 1]))
    return stiffness, reach


@inlined
def next_try(bracket: tuple, tries: int) -> float:
    """Return where to look for a root within a `bracket` (x1, f1, x2, f2), whose values have opposite signs.

    This is the rule of false position. Every fourth try bisects, so `tries` bounds the width that is left.
    """
    first, at_first, last, at_last = bracket
    if tries % 4 == 3:
        return (first + last) / 2
    return (first * at_last - last * at_first) / (at_last - at_first)


@inlined
def narrowed(bracket: tuple, place: float, value: float) -> tuple[float, float, float, float]:
    """Return the `bracket` after a try at a `place`. An end that stays has its value halved (the Illinois rule)."""
    first, at_first, last, at_last = bracket
    if (value > 0) == (at_last > 0):
        return first, at_first / 2, place, value
    return last, at_last, place, value
