"""This module finds the results for which AASHTO's two trucks count (3.6.1.3.1).

Those are the hogging moments between the points of contraflexure under a uniform load on all spans, and the reactions
of inner supports. We take in the stresses that go with those moments, and the forces in what carries those reactions.
"""

import numpy as np

from femcreep.base.arrays import Flags, Floats
from femcreep.mesh.axis import Axis
from femcreep.postprocessing.effects import Effects

#: A cut belongs to a member along the road if the cosine between their directions is above this.
ALONG = 0.9
#: A moment hogs if it does so by more than this share of the largest one, so that a short overhang does not.
HOGGING = 0.02
#: A support is an inner one if others lie before and beyond it, by more than this share of the length of all spans.
#: Piers and cross-beams as near to it belong to it.
INNER = 0.05


def over_piers(effects: Effects, axis: Axis, uniform: Floats) -> Flags:
    """Flag the least and the largest effects (2, size) that belong to hogging, from those under a `uniform` load.

    Each result goes with the nearest cut along the road. It counts in the sense in which the uniform load drives it.
    """
    from scipy.spatial import KDTree

    fibres = effects.fibres
    structure = fibres.structure
    points = structure.mesh.points
    cuts = fibres.diagrams.cuts
    centroids = np.array([cut.plane.point + cut.centroid for cut in cuts])
    normals = np.array([cut.plane.axes[0] for cut in cuts])
    is_along = np.abs((normals * axis.directions(axis.local(centroids))[:, 0]).sum(axis=1)) > ALONG
    moments = uniform[effects.forces].reshape(-1, 6)[: len(cuts), 5] * is_along
    hogs = np.zeros(len(cuts), dtype=bool)
    for diagram in fibres.diagrams.of_member.values():
        own = moments[diagram.cuts]
        hogs[diagram.cuts] = own < -HOGGING * np.abs(own).max(initial=0)
    supports = np.reshape([points[support.nodes].mean(axis=0) for support in structure.supports], (-1, 3))
    stations = axis.local(supports)[:, 0]
    reach = INNER * np.ptp(stations)
    is_inner = (stations.min() + reach < stations) & (stations < stations.max() - reach)
    tree = KDTree(centroids[is_along]) if hogs.any() else None

    def is_near(places: Floats) -> Flags:
        return np.asarray(hogs[is_along][tree.query(places)[1]]) if tree else np.zeros(len(places), dtype=bool)

    at_inner = (np.abs(axis.local(centroids)[:, :1] - stations[is_inner]) <= reach).any(axis=1)
    at_cuts = np.where(is_along, hogs, is_near(centroids) | at_inner)
    of_cuts = at_cuts[:, None] & (~is_along[:, None] | (np.arange(6) == 5))
    flags = np.zeros(effects.size, dtype=bool)
    of_forces = np.r_[of_cuts.ravel(), (is_inner | is_near(supports)).repeat(6)]
    of_joints = of_forces[:0] if effects.joint_sums is None else abs(effects.joint_sums) @ of_forces > 0
    flags[effects.forces] = np.r_[of_forces, of_joints]
    flags[effects.outlines] = at_cuts[fibres.rows.cuts[fibres.rows.row_of_point]]
    flags[effects.patches] = is_near(points[effects.surface.nodes]).repeat(4)
    flags[effects.steel] = is_near(structure.steel.middles)
    return np.array([flags & (uniform < 0), flags & (uniform > 0)])
