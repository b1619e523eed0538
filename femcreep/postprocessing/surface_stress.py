"""This module averages the stress in the bricks over patches of each member's surface.

A patch lies on one side of one part, and is about twice the part's volume over its drying surface across each way from
its middle. For a beam, it is so about as wide as the beam is deep. The mean removes the peaks that depend on the mesh,
but keeps what beam theory misses: shear lag, bending across a slab, and the stress of restraint.

A temperature that varies across a part stresses its core too, in a way that no plane describes. So do zones that
shrink unevenly. In such a part, each node is a further patch of no size.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from femcreep.base.arrays import Floats, Ints, Sparse, unit
from femcreep.linalg.tensors import TO_TENSOR, dyads
from femcreep.members.member import UPRIGHT, Member
from femcreep.mesh.hexahedron import CORNERS, FACES, corner_areas
from femcreep.postprocessing.part_nodes import PartNodes
from femcreep.postprocessing.weighted_stress import resolved, resolving
from femcreep.structure.structure import Structure

#: The normal stress is taken at these angles to the member, in the plane of the surface: along, across and diagonally.
ANGLES = np.radians([0, 90, 45, 135])
#: A patch lies on a side of its member, lies on a face across it, or is a single node.
SIDE, END, NODE = range(3)


class _Patches(NamedTuple):
    """These are some patches of one member."""

    means: Sparse  #: the weights of the nodes in each patch, (patches, part nodes)
    nodes: Ints  #: the part node in the middle of each patch, (patches,)
    directions: Floats  #: the unit vectors at the `ANGLES`, (patches, 4, 3)
    kinds: Ints  #: (patches,)


def _patches(member: Member, nodes: PartNodes, faces: Ints, areas: Floats, spacings: Floats) -> _Patches:
    """Return a member's patches, for the `faces` (n,) of all parts and their corners' area vectors (n, 4, 3).

    `spacings` (parts,) are those of the grid in mm. A face that lies across the member counts only if it is free.
    """
    mesh = member.structure.mesh
    is_free = mesh.face_neighbours < 0
    for held in member.structure.symmetry.backed.values():
        is_free[held] = False
    chosen = member.bricks[faces // 6]
    faces = faces[chosen]
    areas = areas[chosen].reshape(-1, 3)
    corners = nodes.corners[faces[:, None] // 6, FACES[faces % 6]].ravel()
    local = member.coordinates[nodes.nodes[corners]]
    frames = member.axis.directions(local)
    normals = np.einsum("nij,nj->ni", frames, unit(areas))
    is_inside = ((member.box[0] - 1 <= local) & (local <= member.box[1] + 1)).all(axis=1)
    is_end = np.abs(normals[:, member.direction]) >= UPRIGHT
    kept = np.flatnonzero((~is_end | is_free[faces].repeat(4)) & is_inside)
    facing = np.abs(normals).argmax(axis=1)
    sides = 2 * facing + (normals[np.arange(len(facing)), facing] > 0)
    # A node is taken once for each side on which it lies.
    _, examples, same = np.unique((6 * corners + sides)[kept], return_index=True, return_inverse=True)
    vectors = np.stack([np.bincount(same, column) for column in areas[kept].T], axis=1)
    examples = kept[examples]
    parts = mesh.part[faces[examples // 4] // 6]
    # Values are spread from the nodes to a grid, and gathered from there.
    cells, within = np.divmod((local[examples] - member.box[0] + 1) / spacings[parts, None], 1)
    counts = cells.max(axis=0, initial=0).astype(int) + 2
    strides = np.array([counts[1] * counts[2], counts[2], 1])
    keys = (6 * parts + sides[examples]) * counts.prod() + cells.astype(int) @ strides
    grid, places = np.unique(keys[:, None] + (CORNERS > 0) @ strides, return_inverse=True)
    shapes = np.where(CORNERS > 0, within[:, None], 1 - within[:, None]).prod(axis=2)
    weights = shapes * np.linalg.norm(vectors, axis=1)[:, None]
    places = places.reshape(-1, 8)
    entries = weights.ravel(), (places.ravel(), corners[examples].repeat(8))
    to_grid = sparse.csr_array(entries, (len(grid), len(nodes.nodes)))
    # One node of each cell of the grid is the middle of a patch.
    middles = np.unique(keys, return_index=True)[1]
    shares = shapes[middles] / (shapes * to_grid.sum(axis=1)[places]).sum(axis=1)[middles, None]
    from_grid = sparse.csr_array(
        (shares.ravel(), places[middles].ravel(), 8 * np.arange(len(middles) + 1)), (len(middles), len(grid))
    )
    outward = unit(vectors[middles])
    on_ends = is_end[examples[middles]]
    across = unit(np.cross(outward, frames[examples[middles], np.where(on_ends, member.across[0], member.direction)]))
    along = np.cross(across, outward)
    directions = np.cos(ANGLES)[:, None] * along[:, None] + np.sin(ANGLES)[:, None] * across[:, None]
    return _Patches(from_grid @ to_grid, corners[examples[middles]], directions, np.where(on_ends, END, SIDE))


def _single_nodes(member: Member, nodes: PartNodes) -> _Patches:
    """Return the nodes of a member's parts that are unevenly warm or have zones, with the member's direction."""
    structure = member.structure
    is_uneven = np.array([part.heated or len(part.shapes) > 1 + part.has_field for part in structure.parts])
    is_uneven |= [bool(part.material.zones) for part in structure.parts]
    own = np.unique(nodes.corners[member.bricks & is_uneven[structure.mesh.part]])
    directions = np.zeros((len(own), len(ANGLES), 3))
    directions[:, 0] = member.axis.directions(member.coordinates[nodes.nodes[own]])[:, member.direction]
    means = sparse.eye_array(len(nodes.nodes), format="csr")[own]
    return _Patches(means, own, directions, np.full(len(own), NODE))


class SurfaceStresses:
    """This is the linear map from the nodal stress to the mean normal stresses on the patches of some members."""

    def __init__(self, structure: Structure, members: list[Member], nodes: PartNodes) -> None:
        mesh = structure.mesh
        others = mesh.face_neighbours
        faces = np.flatnonzero((others < 0) | (mesh.part[others] != mesh.part.repeat(6)))
        areas = corner_areas(mesh.points[mesh.faces[faces]])
        count = len(structure.parts)
        surfaces = np.bincount(mesh.part[faces // 6], np.linalg.norm(areas, axis=2).sum(axis=1), count)
        spacings = 2 * np.bincount(mesh.part, mesh.corner_volumes.sum(axis=1), count) / surfaces
        pairs = [(_patches(member, nodes, faces, areas, spacings), _single_nodes(member, nodes)) for member in members]
        patches = [each for pair in pairs for each in pair]
        self._means = sparse.vstack([each.means for each in patches]).tocsr()
        directions = np.concatenate([each.directions for each in patches])
        self._weights = dyads(directions) / TO_TENSOR
        #: The unit vector (patches, 3) that lies in each patch and across its member.
        self.across = directions[:, 1]
        #: The unit vectors (patches, 4, 3) at the `ANGLES`.
        self.directions = directions
        middles = np.concatenate([each.nodes for each in patches])
        #: The number of each member's patches, which follow each other.
        self.counts = [len(surface.nodes) + len(single.nodes) for surface, single in pairs]
        self.kinds = np.concatenate([each.kinds for each in patches])
        #: The node of the mesh in the middle of each patch, and its part, (patches,).
        self.nodes = nodes.nodes[middles]
        self.parts = np.searchsorted([of_part.stop for of_part in nodes.of_part], middles, side="right")

    def of(self, nodal_stress: Floats) -> Floats:
        """Return the mean normal stresses (patches, 4) at the `ANGLES`, for the result of `PartNodes.stress`."""
        return resolved(self._means, nodal_stress, self._weights)

    def matrix(self) -> Sparse:
        """Return the matrix (patches × 4, part nodes × 6) that does what `of` does."""
        return resolving(self._means, self._weights)
