"""This module finds the faces that bound the voids of drawn members, such as the inside of a box girder."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from femcreep.base.arrays import Flags, unit
from femcreep.mesh.hexahedron import FACES, corner_areas
from femcreep.mesh.mesh import Mesh
from femcreep.model.model import Model
from femcreep.structure.notional_sizes import SQUARE, as_drawn
from femcreep.structure.symmetry import Symmetry


def inner_faces(model: Model, mesh: Mesh, symmetry: Symmetry) -> Flags:
    """Flag the faces (6 × bricks,) of a drawn mesh that lie around a hole of a section.

    Without its ends and its planes of symmetry, the surface on each axis falls into tubes. By the theorem of Gauss,
    ∮ r · n dA over y and z is negative for a tube whose normals point into it.
    """
    axes = np.unique([part.axis or "" for part in model.parts], return_inverse=True)[1][mesh.part]
    beyond = mesh.face_neighbours
    faces = np.flatnonzero((beyond < 0) | (axes[beyond] != axes.repeat(6)))
    corners = as_drawn(model, mesh)[faces[:, None] // 6, FACES[faces % 6]]
    vectors = corner_areas(corners).sum(axis=1)
    normals = unit(vectors)
    centres = corners.mean(axis=1)[:, 1:]
    is_side = np.abs(normals[:, 0]) <= SQUARE
    on_planes = is_side & np.isin(faces, np.concatenate([np.zeros(0, int), *symmetry.planes.values()]))
    kept = is_side & ~on_planes
    nodes = mesh.faces[faces]
    links = nodes[kept, :3].ravel(), nodes[kept, 1:].ravel()
    graph = sparse.coo_array((np.ones(len(links[0])), links), (len(mesh.points),) * 2)
    tube_of_node = connected_components(graph, directed=False)[1]
    tubes = tube_of_node[nodes[:, 0]]
    # A tube that a plane of symmetry closes is measured from a point on that plane, which then adds nothing.
    origins = np.zeros((tube_of_node.max() + 1, 2))
    for column in range(2):
        closing = on_planes & (np.abs(normals[:, 1 + column]) > SQUARE)
        origins[tube_of_node[nodes[closing]], column] = centres[closing, column, None]
    enclosed = np.bincount(tubes, kept * ((centres - origins[tubes]) * vectors[:, 1:]).sum(axis=1))
    inner = np.zeros(len(mesh.faces), dtype=bool)
    inner[faces] = kept & (enclosed[tubes] < 0)
    return inner
