"""This module places the parts: their bricks, their stiffness for a modulus of one, and their shapes of eigenstrain."""

from collections.abc import Callable
from copy import copy
from functools import cached_property
from typing import NamedTuple

import numpy as np

from femcreep.base.arrays import Floats, Ints
from femcreep.elements.brick_set import BrickSet
from femcreep.elements.brick_shapes import ShapeCatalogue
from femcreep.linalg.blocks import Block, assemble
from femcreep.linalg.stack import Stack
from femcreep.linalg.tensors import dyads
from femcreep.materials.solid import isotropic_elasticity
from femcreep.mesh.mesh import Mesh
from femcreep.model.model import Model
from femcreep.model.plies import grain_axes
from femcreep.structure.ageing import AgeingMaterial
from femcreep.structure.initial_stress import InitialStress
from femcreep.structure.temperatures import Temperatures


def _stiffness(bricks: BrickSet) -> Block:
    """Assemble the stiffness matrix of some bricks for a modulus of one."""
    matrix = assemble(bricks.bricks, bricks.starts, bricks.slots, bricks.operators.stiffness, bricks.kinds)
    return Block(matrix, bricks.nodes)


def _bricks(model: Model, catalogue: ShapeCatalogue, material: AgeingMaterial, members: Ints) -> BrickSet:
    """Return the bricks `members` of one part, with the elasticity and the thermal strain of its material and grain."""
    if timber := material.timber:
        axes = grain_axes(model, material.part)
        return BrickSet(catalogue, timber.elasticity(axes), members, timber.unit_eigenstrain(axes))
    return BrickSet(catalogue, material.spec.elasticity(), members)


class Zone(NamedTuple):
    """These bricks of a part share one notional size and one air."""

    bricks: Ints  #: their places in the part, in order, (n,)
    material: AgeingMaterial


def _zones(material: AgeingMaterial) -> list[Zone]:
    """Return the zones of a part of this material, or none if all its bricks are alike."""
    return list(map(Zone, material.zoning.bricks, material.zones)) if material.zoning else []


class PlacedPart:
    """This is one part of the model, with its bricks and its material.

    Its eigenstrain is its bricks' `unit_eigenstrain` times a weighted sum of `shapes`. The first shape is uniform, and
    the next ones are the profiles of the temperatures that warm the part. If its humidity or temperature is computed, a
    last shape of zeros stands for that field.
    """

    def __init__(
        self,
        catalogue: ShapeCatalogue,
        number: int,
        material: AgeingMaterial,
        members: Ints,
        bricks: BrickSet,
        block: Block,
        temperatures: Temperatures,
        heated: bool,
        initial_stress: Floats | None,
    ) -> None:
        """Make the part `number` from its `bricks` and their stiffness `block`, and find its shapes of eigenstrain."""
        self.number = number
        self.material = material
        self.name = material.part.name
        self.concrete = material.concrete
        self.timber = material.timber
        self.joined = material.joined
        #: The numbers of its bricks in the mesh, in order.
        self.members = members
        self.bricks = bricks
        self._catalogue = catalogue
        #: Its stiffness for a modulus of one. The entries are a slice of those of the structure's `Stack`.
        self.block = block
        self.zones = _zones(material)
        #: If it is linear, each of its zones as a part of its own, whose number is that of its block in the `Stack`.
        self.pieces = list[PlacedPart]()
        #: Its stress without strain, if it has any.
        self.initial = None if initial_stress is None else InitialStress(bricks, initial_stress)
        #: The shapes of its eigenstrain at the Gauss points, each (bricks, 8).
        self.shapes = [np.broadcast_to(1.0, (len(self.members), 8))]
        #: The weight of each shape for one kelvin of each temperature, (at least shapes, temperatures).
        self._expansion = np.zeros((2 + len(temperatures.entries), len(temperatures.entries)))
        for column, entry in enumerate(temperatures.entries):
            if temperatures.warms[column, number]:
                if entry.profile:
                    self.shapes.append(entry.shape(temperatures.heights(entry, bricks.gauss_points)))
                shape = len(self.shapes) - 1 if entry.profile else 0
                self._expansion[shape, column] = material.spec.thermal_expansion
        #: Whether the temperature of the structure is computed.
        self.heated = heated
        #: Whether a computed humidity or temperature gives it an eigenstrain.
        self.has_field = heated or bool(self.concrete and self.concrete.drying)
        if self.has_field:
            self.shapes.append(np.broadcast_to(0.0, (len(self.members), 8)))

    def made_of(self, material: AgeingMaterial) -> "PlacedPart":
        """Return a part that shares these bricks and shapes, and has a `material` which differs only in `LAW_KEYS`.

        That material must be `zoned_as` this part's.
        """
        other = copy(self)
        other.material = material
        other.concrete = material.concrete
        other.zones = _zones(material)
        other.pieces = list(map(PlacedPart.made_of, self.pieces, material.zones))
        return other

    def zoned_as(self, material: AgeingMaterial) -> bool:
        """Tell whether another `material` would divide the part into the zones that it has."""
        own, other = ([zone.bricks.tobytes() for zone in zones] for zones in (self.zones, _zones(material)))
        return own == other

    def add_piece(self, number: int, zone: Zone, bricks: BrickSet, block: Block) -> None:
        """Make a `zone` one of the `pieces`, with its `bricks` and their `block`, which has this `number`."""
        piece = copy(self)
        piece.number = number
        piece.material = zone.material
        piece.members = self.members[zone.bricks]
        piece.bricks = bricks
        piece.block = block
        piece.zones = []
        piece.pieces = []
        piece.initial = self.initial and InitialStress(bricks, self.initial.stress[zone.bricks])
        piece.shapes = [shape[zone.bricks] for shape in self.shapes]
        self.pieces.append(piece)

    def by_brick(self, of_material: Callable[[AgeingMaterial], float]) -> Floats | float:
        """Return a value of each brick's material as a column (bricks, 1), or as one number if it has no zones."""
        if not self.zones:
            return of_material(self.material)
        values = np.empty((len(self.members), 1))
        for zone in self.zones:
            values[zone.bricks] = of_material(zone.material)
        return values

    def stiffness_along(self, directions: Floats) -> Floats:
        """Return Young's modulus along some unit vectors (n, 3), over the material's own modulus, (n,).

        That is one in an isotropic material, and less across the grain of timber.
        """
        stresses = dyads(directions)
        return np.asarray(1 / np.einsum("ni,ij,nj->n", stresses, np.linalg.inv(self.bricks.hooke), stresses))

    @cached_property
    def wet_bricks(self) -> BrickSet:
        """Return the part's bricks with a Poisson's ratio of zero.

        So wet concrete does not spread under its weight, and a closure that spans a wider gap is no thinner for that.
        """
        return BrickSet(self._catalogue, isotropic_elasticity(0.0), self.members)

    @cached_property
    def formwork(self) -> Block:
        """Return the stiffness matrix of the `wet_bricks` for a modulus of one."""
        return _stiffness(self.wet_bricks)

    def eigenstrain(self, start: float, end: float, temperature_increment: Floats) -> Floats:
        """Return the increment (shapes,) of the weight of each shape of eigenstrain between two days.

        It comes from uniform shrinkage, and from the `temperature_increment` (temperatures,) in K.
        """
        if len(temperature_increment):
            eigenstrain = self._expansion[: len(self.shapes)] @ temperature_increment
        else:
            eigenstrain = np.zeros(len(self.shapes))
        eigenstrain[0] += self.material.even_shrinkage(end) - self.material.even_shrinkage(start)
        return np.asarray(eigenstrain)

    def uneven_shrinkage(self, start: float, end: float) -> Floats | float:
        """Return by how much (bricks, 1) each brick's shrinkage between two days exceeds that in `eigenstrain`."""

        def increment(material: AgeingMaterial) -> float:
            return material.even_shrinkage(end) - material.even_shrinkage(start)

        return self.by_brick(increment) - increment(self.material)


def stiffnesses_along(parts: list[PlacedPart], numbers: Ints, directions: Floats) -> Floats:
    """Return `stiffness_along` (n,) for the parts with these `numbers` (n,), each along one of `directions` (n, 3)."""
    shares = np.ones(len(numbers))
    for number in np.unique(numbers).tolist():
        if not parts[number].concrete:
            own = numbers == number
            shares[own] = parts[number].stiffness_along(directions[own])
    return shares


def place_parts(
    model: Model, mesh: Mesh, materials: list[AgeingMaterial], temperatures: Temperatures, initial: dict[int, Floats]
) -> tuple[list[PlacedPart], Stack]:
    """Return a part for each of the `materials`, and the stack that owns their stiffness matrices.

    `initial` holds the initial stress (bricks, 8, 6) in MPa of each part that has one, by its number. The stack has
    the blocks of the parts, and then those of the zones of the linear ones.
    """
    heated = model.heats
    catalogue = ShapeCatalogue(mesh.points, mesh.bricks)
    members = [np.flatnonzero(mesh.part == number) for number in range(len(materials))]
    bricks = [_bricks(model, catalogue, material, members[n]) for n, material in enumerate(materials)]
    zones = [
        (number, zone, _bricks(model, catalogue, material, members[number][zone.bricks]))
        for number, material in enumerate(materials)
        for zone in _zones(material)
        if not material.spec.has_point_law
    ]
    stack = Stack([_stiffness(brick_set) for brick_set in (*bricks, *(of_zone for _, _, of_zone in zones))])
    parts = [
        PlacedPart(catalogue, n, material, members[n], bricks[n], stack.blocks[n], temperatures, heated, initial.get(n))
        for n, material in enumerate(materials)
    ]
    for block, (number, zone, of_zone) in enumerate(zones, len(parts)):
        parts[number].add_piece(block, zone, of_zone, stack.blocks[block])
    return parts, stack
