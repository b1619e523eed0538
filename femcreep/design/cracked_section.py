"""This module analyses cuts at a crack, where steel and compression zone take over the concrete's tension.

Each piece of a brick brings its own locked-in strain, σ/E plus the strain of its open cracks. So creep, shrinkage and
the stages of construction are in it as the solver found them. The section analysis then finds the further plane of
strain at which N and both moments are the same as before, while concrete that can crack carries no tension.
A connection that slips divides a cut into sides, each with its own plane. Any other cut is one side.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from femcreep.base.arrays import Flags, Floats, Ints, Real
from femcreep.design.earlier_cracks import EarlierCracks
from femcreep.design.equilibrium import equilibrium
from femcreep.design.section import Areas, Fibres, Sections, arms_of, elastic_planes, sum_by
from femcreep.design.section_laws import elastic, no_tension
from femcreep.design.section_stress import normal_stress
from femcreep.design.slipping_sides import equilibrium_with_slip, sides_of
from femcreep.design.steel_cuts import Cuts
from femcreep.response.state import State
from femcreep.response.steel_sections import SectionSums, SteelInSections
from femcreep.structure.parts import PlacedPart, stiffnesses_along
from femcreep.structure.structure import Structure

#: The laws have a modulus of one, and each area and fibre has its modulus as a factor.
LAWS = (elastic(1.0), no_tension(1.0))
ELASTIC = 0
NO_TENSION = 1
#: A plate bends by itself if its compression is at least this share of its concrete's tension. A flange only curls.
OWN_COMPRESSION = 0.5
#: Steel with less than this share of its stiffness across a cut lies in its plane.
GRAZING_SHARE = 1e-3
#: This multiple of a section's own second moment keeps a fitted plane from sloping.
PENALTY = 1e4
#: This is the factor kc of EN 1992-1-1, 7.3.2, in bending. In a tie, kc is 1.
MINIMUM_IN_BENDING = 0.4


class Conditions(NamedTuple):
    """This is what the sections at cracks need to know besides their geometry."""

    state: State
    moduli: Floats  #: of all steel elements, with their corrosion, MPa, (elements,)
    bonded: Flags  #: (elements,)
    earlier: EarlierCracks
    #: The length in mm of the cracked stretch at each element, (elements,). Only connections that slip need it.
    cracked_lengths: Floats
    #: Whether the concrete's compression and the lack of bars are wanted besides the strains. If not, they are NaN.
    in_full: bool


class CrackedSection(NamedTuple):
    """These arrays describe the cracked sections through n steel elements.

    Planes and moments refer to the element's middle and the two normals of its frame.
    """

    increment: Floats  #: the further strain of the element at the crack, (n,)
    opening: Floats  #: that of the concrete beside it, which is more if the element was bonded later, (n,)
    in_space: Floats  #: the section's further strain at the global origin, and its gradient along x, y and z, (n, 4)
    mean: Floats  #: the plane of the locked-in strain around the element, which is a mean between cracks, (n, 3)
    further: Floats  #: the further plane of strain in the element's part at the crack, (n, 3)
    compression: Floats  #: the concrete's compression on the element's side in N, and its first moments, (n, 3)
    overall_compression: Floats  #: the same for all sides of the section, (n, 3)
    has_compression: Flags  #: whether it has a compression zone of its own before the further strain, (n,)
    peak: Floats  #: the largest compressive stress in the concrete at the crack, MPa, (n,)
    lack: Floats  #: As,min/As for a tensile strength of 1 MPa, (n,)

    @classmethod
    def empty(cls, count: int) -> "CrackedSection":
        """Return arrays of zeros for so many elements."""
        planes = np.zeros((count, 3)), np.zeros((count, 3)), np.zeros((count, 3)), np.zeros((count, 3))
        strains = np.zeros(count), np.zeros(count), np.zeros((count, 4))
        return cls(*strains, *planes, np.zeros(count, dtype=bool), np.zeros(count), np.zeros(count))


def _moduli(part: PlacedPart, day: float, log_ages: Floats) -> Floats:
    """Return a part's effective modulus (n,) in MPa for stress that has acted for so long, given as ln(1 + days).

    The concrete has shed its tension since its cracks formed, so a crack of today meets the short-term modulus. The
    compliance is interpolated between whole numbers of `log_ages`.
    """
    material = part.material
    longest = np.log1p(day - material.first_loaded(day))
    log_ages = np.minimum(log_ages, longest)
    nodes = np.minimum(np.unique([np.floor(log_ages), np.ceil(log_ages)]), longest)
    compliances = [material.sustained_compliance(day, day - days) for days in np.expm1(nodes).tolist()]
    return np.asarray(1 / np.interp(log_ages, nodes, compliances))


class CrackedCuts:
    """This class solves some cuts in one state. A layer is what one part has of one cut."""

    def __init__(self, structure: Structure, cuts: Cuts, conditions: Conditions, framed: Real = False) -> None:
        """Solve the cuts. One that is `framed` (n,), as a flange is by its web, curls only with a compression zone."""
        state, moduli, bonded, earlier, cracked_lengths, self._in_full = conditions
        self._earlier = earlier
        self._structure = structure
        self._cuts = cuts
        self._day = state.step.end
        count = len(cuts.origins)
        owners = np.repeat(np.arange(count), cuts.piece_counts)
        self._keys, layers = np.unique(self._key(owners, cuts.bricks), return_inverse=True)
        self._of_layer, self._parts = np.divmod(self._keys, len(structure.parts))
        self._is_concrete = np.array([bool(part.concrete) for part in structure.parts])[self._parts]
        found = normal_stress(structure, state, cuts, owners, layers)
        opening = np.bincount(self._of_layer, found.ages[:, 0])
        log_ages = np.bincount(self._of_layer, found.ages[:, 1]) / np.where(opening > 0, opening, 1)
        self._moduli = self._layer_moduli(log_ages)
        shares = cuts.shares * bonded[cuts.elements]
        crossed = np.repeat(np.arange(count), cuts.crossing_counts)
        lengths = np.zeros(count)
        np.maximum.at(lengths, crossed, cracked_lengths[cuts.elements] * (shares > GRAZING_SHARE))
        self._sides = sides = sides_of(structure, cuts, layers, lengths, np.expm1(log_ages))
        side_count = len(sides.cuts)
        #: For each layer, ∫ (1, y, z)ᵀ (1, y, z) dA and ∫ ε (1, y, z) dA of the locked-in strain, (layers, 4, 3).
        self._sums = np.hstack([found.moments, (found.forces / self._moduli[:, None] + found.openings)[:, None]])
        # A plane that is fitted to the strain of a half model has no slope across the plane of symmetry.
        polar = found.moments[:, 1, 1] + found.moments[:, 2, 2]
        self._sums[:, 1:3, 1:] += PENALTY * polar[:, None, None] * cuts.mirrored[self._of_layer]
        locked = found.stress / self._moduli[layers, None] + found.opened
        self._layers = layers.repeat(cuts.triangle_counts)
        cracks = structure.can_crack
        self._areas = Areas(
            section=sides.of_layer[self._layers],
            corners=cuts.corners,
            laws=np.where(cracks, NO_TENSION, ELASTIC)[self._parts][self._layers],
            factors=(cuts.weights * self._moduli[layers]).repeat(cuts.triangle_counts),
            strains=locked.repeat(cuts.triangle_counts, axis=0),
        )
        of_steel = sides.of_layer[self._layers_of(cuts.elements, crossed)]
        self._steel = SteelInSections(side_count, of_steel, cuts.elements, cuts.places, shares, shares)
        # The steel's present force is in the section before and after, so only its further force counts.
        stiffness = shares * (moduli * structure.steel.areas)[cuts.elements]
        fibres = Fibres(of_steel, cuts.places, np.full(len(shares), ELASTIC), stiffness, np.zeros(len(shares)))
        sections = Sections(side_count, LAWS, self._areas, fibres)
        forces = sum_by(sides.of_layer, found.forces, side_count)
        kept = np.bincount(sides.cuts, -sections.response(np.zeros(3))[0][:, 0])
        #: Whether each cut has a compression zone of its own before the further strain, (n,).
        self.has_compression = kept > OWN_COMPRESSION * (np.bincount(sides.cuts, forces[:, 0]) + kept)
        #: The further plane of strain that each layer's cut had when its part joined, (layers, 3).
        self._on_joining = earlier.of_parts(cuts, self._of_layer, self._parts)
        on_bonding = (earlier.of_steel(cuts, crossed, cuts.elements) * arms_of(cuts.places)).sum(axis=1)
        if self._on_joining.any() or on_bonding.any():
            self._areas = self._areas._replace(strains=self._areas.strains - self._on_joining[self._layers])
            sections = Sections(side_count, LAWS, self._areas, fibres._replace(strains=-on_bonding))
        is_flange = framed & ~self.has_compression
        self._further = self._solve(sections, forces, np.where(is_flange[:, None, None], np.eye(2), cuts.held))

    def _solve(self, sections: Sections, forces: Floats, held: Floats) -> Floats:
        """Return the further planes of strain (sides, 3) at which the sides carry the concrete's present `forces`."""
        cuts = self._cuts
        sides = self._sides
        firsts = np.searchsorted(sides.cuts, np.arange(len(held)))
        slips = np.bincount(sides.cuts) > 1
        further = np.zeros_like(forces)

        def solve(chosen: Flags, held: Floats) -> None:
            if len(plain := firsts[chosen & ~slips]):
                further[plain] = equilibrium(sections, forces[plain], plain, held[chosen & ~slips])
            if len(which := np.flatnonzero(chosen & slips)):
                planes = equilibrium_with_slip(sections, sides, forces, which, held[which])
                further[(chosen & slips)[sides.cuts]] = planes

        solve(np.ones_like(slips), held)
        # Over a wall, some of a slab's compression zone lies in the wall. The slab alone could balance its forces only
        # by turning back against its curvature, until the cover of its bars is compressed. The joint prevents that.
        joints = cuts.joined - cuts.held
        if np.abs(joints).max() > 1e-9:
            sums = self._concrete_sums
            curvatures = sum_by(sides.cuts, sums.area[:, None] * sums.plane[:, 1:], len(held))
            solve(np.einsum("ni,nij,nj->n", further[firsts, 1:], joints, curvatures) < 0, cuts.joined)
        # Steel at the very edge of its concrete can take no moment, so what lies around the section must take it.
        solve(np.isnan(further[firsts, 0]), np.broadcast_to(np.eye(2), held.shape))
        return further

    @cached_property
    def _concrete_sums(self) -> SectionSums:
        """The integrals of the locked-in strain over the concrete of each side."""
        chosen = self._is_concrete
        return SectionSums(sum_by(self._sides.of_layer[chosen], self._sums[chosen], len(self._sides.cuts)))

    def _key(self, cuts: Ints, bricks: Ints) -> Ints:
        """Return a number (n,) for the layer of each of some `bricks` in its cut."""
        return np.asarray(cuts * len(self._structure.parts) + self._structure.mesh.part[bricks])

    def _layers_of(self, elements: Ints, cuts: Ints) -> Ints:
        """Return the layer (n,) of some steel elements in their `cuts` (n,)."""
        return np.searchsorted(self._keys, self._key(cuts, self._structure.steel.hosts[elements]))

    def _layer_moduli(self, log_ages: Floats) -> Floats:
        """Return the modulus (layers,) in MPa for the mean ln(1 + age) (n,) of the open cracks in each cut."""
        moduli = np.empty(len(self._parts))
        for number in np.unique(self._parts).tolist():
            own = self._parts == number
            moduli[own] = _moduli(self._structure.parts[number], self._day, log_ages[self._of_layer[own]])
        return moduli * stiffnesses_along(self._structure.parts, self._parts, self._cuts.frames[self._of_layer, 0])

    def compression(self) -> tuple[Floats, Floats]:
        """Return the resultants (sides, 3) of the concrete's compression, and its peak (n,) in MPa in each cut.

        The peak is that of the plane of stress which has the same resultants over the compression zone of each part.
        So it leaves out the concentrations under loads and at corners, which depend on the mesh.
        """
        areas = self._areas._replace(
            section=self._layers,
            laws=np.full(len(self._layers), NO_TENSION),
            factors=self._areas.factors * self._is_concrete[self._layers],
        )
        count = len(self._parts)
        layers = Sections(count, LAWS, areas)
        further = self._further[self._sides.of_layer]
        forces, stiffness = layers.response(further)
        bare = Sections(count, LAWS, areas._replace(strains=np.zeros_like(areas.strains)))
        of_plane = bare.extreme_strains(elastic_planes(stiffness, forces))[:, NO_TENSION, 0]
        # The plane of a small zone may go on rising where there is no compression.
        least = np.maximum(of_plane, layers.extreme_strains(further)[:, NO_TENSION, 0])
        peak = np.zeros(len(self._cuts.origins))
        np.maximum.at(peak, self._of_layer, -self._moduli * least)
        return -sum_by(self._sides.of_layer, forces, len(self._further)), peak

    def _lack(self) -> Floats:
        """Return As,min/As (sides,) for fct = 1 MPa, by As,min σs = kc k fct Act, k = 1, σs = fyk (EN 1992-1-1, 7.1).

        As is the area of the bars in the tension zone. Act is the concrete's area times its `evenness`, which is 0.5 in
        bending and 1 in a tie, and kc is interpolated by the same number. The ratio is zero where the section has a
        bonded tendon, or no bars with a yield strength in tension.
        """
        bars = self._structure.bars
        steel = self._structure.steel
        around = self._steel
        sums = self._concrete_sums
        yields = np.zeros(len(steel.hosts))
        if bars:
            yields[: len(bars.areas)] = bars.strength(self._day)
        force = around.total(around.weights * around.pulled(sums) * (yields * steel.areas)[around.element])
        kc = np.interp(sums.evenness, [0.5, 1], [MINIMUM_IN_BENDING, 1])
        reinforced = (around.total(around.weights * (steel.bond_ratios[around.element] < 1)) == 0) & (force > 0)
        return np.asarray(reinforced * kc * sums.area * sums.evenness / np.maximum(force, 1e-30))

    def _mean_planes(self) -> Floats:
        """Return the least-squares plane (layers, 3) of the locked-in strain.

        The parts of a side that joined together share one.
        """
        days = np.unique([part.joined for part in self._structure.parts], return_inverse=True)[1]
        keys, groups = np.unique(self._sides.of_layer * len(days) + days[self._parts], return_inverse=True)
        sums = sum_by(groups, self._sums, len(keys))
        return np.asarray(elastic_planes(sums[:, :3], sums[:, 3])[groups])

    def _places(self, elements: Ints, cuts: Ints) -> Floats:
        """Return the (y, z) (n, 2) in mm of steel elements in their `cuts` (n,)."""
        offsets = self._structure.steel.middles[elements] - self._cuts.origins[cuts]
        return np.asarray(np.einsum("nij,nj->ni", self._cuts.frames[cuts, 1:], offsets))

    def _along(self, elements: Ints, cuts: Ints, planes: Floats) -> Floats:
        """Return the strain (n,) along some steel elements that `planes` (n, 3) in their `cuts` (n,) give."""
        cosines = (self._structure.steel.directions[elements] * self._cuts.frames[cuts, 0]).sum(axis=1)
        return np.asarray(cosines**2 * (planes * arms_of(self._places(elements, cuts))).sum(axis=1))

    def increments(self, elements: Ints, cuts: Ints) -> Floats:
        """Return the further strain (n,) of some steel elements at the cracks in their `cuts` (n,)."""
        further = self._further[self._sides.of_layer[self._layers_of(elements, cuts)]]
        return self._along(elements, cuts, further - self._earlier.of_steel(self._cuts, cuts, elements))

    def has_steel_across(self, directions: Floats) -> Flags:
        """Flag the cuts (n,) that bonded steel crosses at more than 45° to one of the `directions` (n, 3) each."""
        around = self._steel
        cuts = self._sides.cuts[around.section]
        cosines = (self._structure.steel.directions[around.element] * directions[cuts]).sum(axis=1)
        return np.bincount(cuts, (around.weights > GRAZING_SHARE) & (cosines**2 < 0.5), len(directions)) > 0

    def at(self, elements: Ints, cuts: Ints) -> CrackedSection:
        """Return the results for some steel elements, each in one of the `cuts` (n,)."""
        steel = self._structure.steel
        places = self._places(elements, cuts)
        rotation = steel.frames[elements, 1:] @ self._cuts.frames[cuts, 1:].transpose(0, 2, 1)

        def turned(vectors: Floats) -> Floats:
            return np.asarray(np.einsum("nij,nj->ni", rotation, vectors))

        def at_element(planes: Floats) -> Floats:
            return np.column_stack([planes[:, 0] + (planes[:, 1:] * places).sum(axis=1), turned(planes[:, 1:])])

        layers = self._layers_of(elements, cuts)
        sides = self._sides.of_layer[layers]
        further = self._further[sides] - self._on_joining[layers]
        gradients = np.einsum("ni,nij->nj", self._further[sides, 1:], self._cuts.frames[cuts, 1:])
        in_space = np.c_[self._further[sides, 0] - (gradients * self._cuts.origins[cuts]).sum(axis=1), gradients]
        planes = at_element(self._mean_planes()[layers]), at_element(further)
        strains = self.increments(elements, cuts), self._along(elements, cuts, further), in_space
        if not self._in_full:
            unknown = np.full((len(elements), 3), np.nan)
            return CrackedSection(*strains, *planes, unknown, unknown, self.has_compression[cuts], *unknown.T[:2])
        resultants, peaks = self.compression()
        compressions = resultants[sides], sum_by(self._sides.cuts, resultants, len(peaks))[cuts]
        for compression in compressions:
            compression[:, 1:] = turned(compression[:, 1:] - compression[:, :1] * places)
        lack = self._lack()[sides]
        return CrackedSection(*strains, *planes, *compressions, self.has_compression[cuts], peaks[cuts], lack)
