"""This module continues the values at cracks from the middles of steel elements to their ends.

The moment peaks at the face of a support and under a point load. Those lie on the faces of bricks, where elements end.
"""

import numpy as np

from femcreep.base.arrays import Floats, Ints
from femcreep.structure.steel import SteelElements

#: The slope toward an end is at most this multiple of each of the two slopes before it, so that a step is no slope.
STEEPEST = 2.0
#: The next value counts as no lower from this share on.
AS_HIGH = 0.97
#: A value at an end depends on so many elements behind its own.
BEHIND = 2


def rises_to_ends(steel: SteelElements, elements: Ints, values: Floats, kinds: Ints) -> Floats:
    """Return by how much the `values` (n,) at the middles of some rising `elements` (n,) rise to both ends, (n, 2).

    The values follow the parabola through an element and the two behind it, which is exact for point loads and uniform
    loads. The nearer must have the same one of the `kinds` (n,) of section, which is 0 away from cracks. If the farther
    is at no crack, the values follow the line.
    """
    rises = np.zeros((len(elements), 2))
    adjoin = np.diff(steel.firsts[elements]) == 1
    # The first element has the last before it, but does not follow that one.
    behind = np.arange(len(elements)) - 1
    meet = adjoin & (kinds[1:] > 0) & (kinds[:-1] > 0)
    for end, order in enumerate((slice(None, None, -1), slice(None))):
        half = steel.lengths[elements[order]] / 2
        follows = np.append(False, meet[order])
        # Each brick has one value, so a short element is no nearer to its neighbour than a brick's length.
        gaps = np.maximum(half + half[behind], 2 * half)
        far_gaps = np.maximum(half[behind] + half[behind][behind], 2 * half)
        steps = np.where(follows, values[order] - values[order][behind], 0)
        near = steps / gaps * (kinds[order] == kinds[order][behind])
        has_farther = np.append(False, adjoin[order])[behind]
        far = np.where(follows[behind], steps[behind] / far_gaps, near * has_farther)
        slopes = near + (near - far) * (half + gaps) / (gaps + far_gaps)
        rises[order, end] = half * np.maximum(np.minimum(slopes, STEEPEST * np.minimum(near, far)), 0)
    # Where the values go on as high beyond an end, that end is a peak only if they rise to it from both sides.
    before = values[:-1]
    after = values[1:]
    common = np.minimum(before + rises[:-1, 1], after + rises[1:, 0])
    for own, other, rise in ((before, after, rises[:-1, 1]), (after, before, rises[1:, 0])):
        goes_on = meet & (other >= AS_HIGH * own)
        rise[goes_on] = np.maximum(common - own, 0)[goes_on]
    return rises
