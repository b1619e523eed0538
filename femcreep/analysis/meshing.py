"""The mesh of a model."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from femcreep.analysis import footprint
from femcreep.analysis.model.model import Model
from femcreep.analysis.model.parts import MeshFile
from femcreep.base.errors import InputError, Problems
from femcreep.base.units import SYSTEMS
from femcreep.mesh.extrude import Prism, extrude
from femcreep.mesh.importing import import_mesh, listed
from femcreep.mesh.mesh import Mesh
from femcreep.mesh.selection import Where, group_of


def _places(model: Model) -> list[Where]:
    loaded = (load.where for load in model.loads if load.acts_from < np.inf)
    return [where for where in (*(support.where for support in model.supports), *loaded) if where]


def _imported(model: Model, source: MeshFile) -> Mesh:
    """Every brick must be in exactly one part. A lone part with no group takes them all."""
    problems = Problems()
    try:
        mesh, numbers = import_mesh(Path(source.file), source.unit or SYSTEMS[model.units].millimetres)
    except InputError as error:
        raise InputError(
            replace(p, cause=f"'{Path(source.file).name}' {p.cause}", key=("mesh", "file")) for p in error.problems
        ) from None
    owner = np.full(len(mesh.bricks), 0 if len(model.parts) == 1 and model.parts[0].group is None else -1)
    for number, part in enumerate(model.parts if owner[0] < 0 else ()):
        with problems.under("parts", number, "group"):
            if not len(bricks := group_of(mesh, part.group or part.name).bricks):
                raise InputError(f"the group '{part.group or part.name}' holds no bricks")
            if len(taken := bricks[owner[bricks] >= 0]):
                raise InputError(
                    f"{len(taken)} bricks are also in the part '{model.parts[owner[taken[0]]].name}' "
                    f"({listed(numbers[taken])})"
                )
            owner[bricks] = number
    problems.refuse()
    if (owner < 0).any():
        raise InputError(
            f"{(owner < 0).sum()} bricks of the mesh are in no part ({listed(numbers[owner < 0])})", "parts"
        )

    names = {name.lower() for name in (*(bar.group for bar in model.bars), *(w.group for w in _places(model))) if name}
    used = {line.tobytes() for name, group in mesh.groups.items() if name.lower() in names for line in group.lines}
    idle = {name: {line.tobytes() for line in group.lines} - used for name, group in mesh.groups.items()}
    warnings = list(mesh.warnings)
    if unused := [name for name, lines in idle.items() if lines]:
        warnings.append(f"lines in the mesh's groups {', '.join(unused[:5])} are left out, because no bar names them")
    return replace(mesh, part=owner, warnings=tuple(warnings))


def prisms_of(model: Model) -> list[Prism]:
    return [Prism(p.name, p.section, p.x, *p.size) for p in model.parts if p.section and p.x and p.size]


def mesh_of(model: Model, allowed: float = np.inf) -> Mesh:
    """Parts are meshed with nodes wherever a load or a support begins or ends, or a temperature profile bends.

    A mesh that could not be solved in the `allowed` bytes is refused.
    """
    if model.mesh:
        mesh = _imported(model, model.mesh)
    else:
        footprint.refuse_oversized_parts(model, prisms_of(model), allowed)
        mesh = extrude(prisms_of(model), _cuts(model))
    footprint.refuse_oversized_mesh(model, np.bincount(mesh.part, minlength=len(model.parts)).tolist(), allowed)
    return mesh


def _cuts(model: Model) -> list[list[float]]:
    cuts: list[list[float]] = [[], [], []]
    for where in _places(model):
        for axis, ends in where.ranges.items():
            cuts[axis] += ends
    for temperature in model.temperatures:
        cuts[1] += temperature.kinks().tolist() if temperature.acts_from < np.inf else []
    return cuts
