"""How thin the cells must be at each face."""

import numpy as np

from femcreep.base.arrays import Floats, Ints
from femcreep.mesh.hexahedron import FACES
from femcreep.mesh.mesh import Mesh
from femcreep.structure.exposures import NONE, ExposedFaces, Weather
from femcreep.transport.grading import Layers

#: The first layer, over the part's 2 V / A. Drying starts in a skin, where heat soon reaches the middle.
FIRST = {"humidity": 1 / 120, "temperature": 1 / 30}
#: mm. The most that it may be: in a thick member too, a week of drying reaches only some 15 mm.
SKIN = {"humidity": 0.8, "temperature": 25.0}
GROWTH = {"humidity": 0.35, "temperature": 0.3}
#: Faces that look where little of the surface does, such as the ends of a beam, get layers up to this much thicker.
COARSEST = 4.0
#: For each face of a brick and each of its edges, the other face at that edge, (6, 4).
BESIDE = np.array(
    [
        [next(g for g in range(6) if g != f and {own[e - 3], own[e]} <= {*FACES[g]}) for e in range(4)]
        for f, own in enumerate(FACES)
    ]
)


def sizes_of(mesh: Mesh, faces: ExposedFaces, exposed: Floats) -> Floats:
    """2 V / A of each part in mm, by the `exposed` area of each face; or by all its surface if little is exposed."""
    volumes = np.bincount(mesh.part, mesh.corner_volumes.sum(axis=1))
    whole, bare = (np.bincount(faces.part, areas, len(volumes)) for areas in (faces.areas, exposed))
    return np.asarray(2 * volumes / np.maximum(np.maximum(bare, whole / 12), 1e-30))


def _at_borders(mesh: Mesh, faces: ExposedFaces, entry: Ints) -> Ints:
    """The faces that run into a part from the lines at which the climate on its surface changes."""
    nodes = mesh.faces[faces.faces].astype(np.int64)
    low, high = np.sort([nodes, np.roll(nodes, -1, axis=1)], axis=0).reshape(2, -1)
    order = np.lexsort((high, low, faces.part.repeat(4)))
    pairs = np.c_[order[:-1], order[1:]]
    own = faces.faces[pairs // 4]
    same = [np.ptp(key[pairs], axis=1) == 0 for key in (low, high, faces.part.repeat(4))]
    border = np.all(same, axis=0) & (np.ptp(entry[pairs // 4], axis=1) != 0) & (np.ptp(own // 6, axis=1) != 0)
    return np.unique((own // 6 * 6 + BESIDE[own % 6, pairs % 4])[border])


def layers_for(mesh: Mesh, faces: ExposedFaces, stages: list[Weather]) -> tuple[Layers, Floats]:
    """The layers at every face that ever meets the air, and each part's size in mm."""
    entries = np.array([stage.entry for stage in stages])
    exposed = (entries != NONE).any(axis=0)
    if faces.air == "temperature":
        exposed |= faces.covered < np.inf
    areas, sizes = faces.areas * exposed, sizes_of(mesh, faces, faces.areas * exposed)
    looking = np.zeros((len(sizes), 3, 3))
    np.add.at(looking, faces.part, areas[:, None, None] * faces.normals[:, :, None] * faces.normals[:, None])
    looking /= np.maximum(np.trace(looking, axis1=1, axis2=2), 1e-30)[:, None, None]
    shares = np.einsum("fi,fij,fj->f", faces.normals, looking[faces.part], faces.normals)[exposed]
    borders = _at_borders(mesh, faces, entries[-1]) if faces.air == "humidity" else np.zeros(0, int)
    coarser = np.r_[np.clip(0.5 / np.sqrt(shares), 1, COARSEST), np.full(len(borders), COARSEST)]
    chosen = np.r_[faces.faces[exposed], borders]
    size = sizes[mesh.part[chosen // 6]]
    return Layers(
        chosen, np.minimum(FIRST[faces.air] * size, SKIN[faces.air]) * coarser, GROWTH[faces.air] * coarser, size
    ), sizes
