"""The faces that bound each part, and where another part lies on them."""

from typing import NamedTuple

import numpy as np

from femcreep.base.arrays import Floats, Ints
from femcreep.mesh.hexahedron import corner_areas
from femcreep.mesh.mesh import Mesh


class Contacts(NamedTuple):
    """Each piece of a face on which a part lies. A contact is listed from both of its sides."""

    face: Ints  #: its row among the faces of `PartSurfaces`, (n,)
    other: Ints  #: the part that lies on it, (n,)
    share: Floats  #: of the area of the face, (n,)


class PartSurfaces:
    """Parts touch where they share nodes, and across joints."""

    def __init__(self, mesh: Mesh) -> None:
        owner = mesh.part.repeat(6)
        beyond = np.where(mesh.face_neighbours < 0, -1, mesh.part[mesh.face_neighbours])
        faces = np.flatnonzero(beyond != owner)
        #: Of each face: its number among those of the mesh (n,), its part (n,) and its corners (n, 4, 3).
        self.faces = faces
        self.part = owner[faces]
        self.corners = mesh.points[mesh.faces[faces]]
        #: Its outward normal times its area (n, 3), and that area (n,), mm².
        self.vectors = corner_areas(self.corners).sum(axis=1)
        self.areas = np.linalg.norm(self.vectors, axis=1)

        shared = np.flatnonzero(beyond[faces] >= 0)
        pieces = [Contacts(shared, beyond[faces[shared]], np.ones(len(shared)))]
        for joint in mesh.joints:
            for side in range(2):
                rows = np.searchsorted(faces, joint.faces[:, side])
                pieces.append(Contacts(rows, owner[joint.faces[:, 1 - side]], joint.areas / self.areas[rows]))
        face, other, share = map(np.concatenate, zip(*pieces, strict=True))
        # A joint measures its area on one of its sides, which may be a little more than the other side has.
        covered = np.bincount(face, share, len(faces))
        self.contacts = Contacts(face, other, share / np.maximum(covered[face], 1))
