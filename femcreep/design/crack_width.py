"""This module finds the width of cracks by EN 1992-1-1:2004, 7.3.4.

The effective area of concrete in tension, of 7.3.2, is measured in the mesh. All clauses and equations cited here are
of that code.
"""

from typing import Generic, NamedTuple, TypeVar

import numpy as np

from femcreep.base.arrays import Flags, Floats, Ints
from femcreep.materials.nonlinear import KT_LONG, KT_SHORT
from femcreep.response.steel_sections import WINDOW, SteelInSections, fading
from femcreep.structure.covers import Covers
from femcreep.structure.steel import SteelElements

#: The bond coefficient k1 of ribbed bars (7.3.4).
RIBBED = 0.8
#: The bond coefficient k1 of tendons (7.3.4).
PLAIN = 1.6
#: A section has a tension face of its own if its strain falls by this share from the steel to the far face.
UNEVEN = 0.1
#: Steel belongs to the tension face if it lies within this many mm of it, or this many times as far as from any face.
NEAR = 200.0
FARTHER = 4.0
#: A second face is in tension too if the strain rises toward it by this share of the steepest rise.
ALSO_PULLED = 0.5
#: Two faces count as equally near within this ratio.
AS_NEAR = 1.25
#: Steel within this many mm of a limit lies on it.
ON_LIMIT = 1.0
#: Steel of which no more than this share serves a face does not set its cover, spacing or kind of bond.
SLIGHT = 0.1
#: This relative margin keeps bars at just the code's largest spacing from being rounded past it.
ROUNDING = 1e-6
#: This number replaces a divisor of zero.
TINY = 1e-30


class CrackedElements(NamedTuple):
    """These arrays describe n steel elements at cracks, and the sections through them."""

    elements: Ints
    covers: Covers
    around: SteelInSections
    strains: Floats  #: the plane of strain at the crack: its value at the element and its two slopes, (n, 3)
    #: The concrete's compressive force in N and its first moments in N·mm, (n, 3). They are NaN where the plane of
    #: strain is zero on the neutral axis.
    compression: Floats
    strength: Floats  #: the concrete's tensile strength when the crack formed, MPa
    modulus: Floats  #: the concrete's modulus at 28 days, MPa
    has_images: Flags  #: whether its planes of symmetry are true ones, and not the edges of a strip

    def among(self, chosen: Flags) -> "CrackedElements":
        """Return the same description for the elements that are marked as `chosen` (n,)."""
        elements, covers, around, *rest = self
        covers = Covers(*(array[chosen] for array in covers))
        return CrackedElements(elements[chosen], covers, around.among(chosen), *(array[chosen] for array in rest))

    @property
    def slopes(self) -> Floats:
        """Return the gradient (n, 4) of the strain toward each of the four faces, per mm."""
        return np.asarray(np.einsum("nki,ni->nk", self.covers.directions, self.strains[:, 1:]))


#: A chord holds arrays for many elements, or numbers for one.
Value = TypeVar("Value", float, Floats)


class Chord(NamedTuple, Generic[Value]):
    """These are the rows (n,) of `crack_patterns`. They describe the steel and concrete that act with n elements."""

    crack_spacing: Value  #: sr,max, mm
    stiffening: Value  #: fct (1 + αe ρ)/ρ, MPa
    height: Value  #: h, mm
    compressed: Value  #: the depth x of the compression zone, mm
    centre: Value  #: h − d, from the face to the centroid of the steel, mm
    effective_depth: Value  #: hc,ef, mm
    effective_width: Value  #: mm
    area: Value  #: As + ξ1² Ap, mm²
    diameter: Value  #: Øeq, mm
    cover: Value  #: mm
    spacing: Value  #: between the bars, mm
    k1: Value
    k2: Value
    strength: Value  #: fct, MPa
    modulus: Value  #: that of the concrete, MPa


def is_far_apart(spacing: Value, cover: Value, diameter: Value) -> Flags:
    """Flag bars that are more than 5 (c + Ø/2) apart (7.3.4(3))."""
    return np.asarray(spacing > 5 * (cover + diameter / 2) * (1 + ROUNDING))


def crack_widths(patterns: Floats, lasting: Floats, stress: Floats, moduli: Floats) -> Floats:
    """Return the crack width wk = sr,max (εsm − εcm) in mm (7.3.4, eqs 7.8 and 7.9).

    The `patterns` are two or more rows of a `Chord`. `lasting` runs from 0 for short-term to 1 for long-term
    loading. `stress` is σs in MPa, which for a tendon is the increase after decompression, and `moduli` are Es. Then
    εsm − εcm = max(σs − kt fct (1 + αe ρ)/ρ, 0.6 σs)/Es.
    """
    spacing, stiffening = patterns[:2]
    kt = KT_SHORT + (KT_LONG - KT_SHORT) * lasting
    return np.asarray(spacing * np.maximum(stress - kt * stiffening, 0.6 * stress) / moduli)


def crack_patterns(
    steel: SteelElements, cracked: CrackedElements, lasting: Floats, stress: Floats, factors: tuple[float, float]
) -> Floats:
    """Return the rows of a `Chord` for all elements, as one array (rows, n). The `factors` are k3 and k4.

    A bar in a corner may control the cracks of either face, and takes the one with the smaller of the `crack_widths`.
    """
    first, second = _served_faces(cracked)
    patterns = _TensionChords(steel, cracked, first).patterns(*factors)
    if (corner := first != second).any():
        others = patterns.copy()
        others[:, corner] = _TensionChords(steel, cracked.among(corner), second[corner]).patterns(*factors)
        moduli = steel.moduli[cracked.elements]
        widths = [crack_widths(each, lasting, stress, moduli) for each in (patterns, others)]
        patterns = np.where(widths[1] < widths[0], others, patterns)
    return patterns


def _served_faces(cracked: CrackedElements) -> tuple[Ints, Ints]:
    """Return the face (n,) whose cracks each element controls, and a second face (n,) that it may control as well.

    In bending, both are the face with the most tension. An element takes its nearest face instead if it is far from
    that face, in a tie, or at the second face in tension under biaxial bending. It then has a different second face
    only if that is about as near.
    """
    covers = cracked.covers
    slopes = cracked.slopes
    rows = np.arange(len(cracked.elements))
    faces = np.where(covers.on_symmetry_plane, np.inf, covers.distances)
    tension_face = slopes.argmax(axis=1)
    nearest, second = faces.argsort(axis=1, kind="stable").T[:2]
    belongs = faces[rows, tension_face] <= np.maximum(NEAR, FARTHER * faces.min(axis=1))
    as_near = faces <= AS_NEAR * faces.min(axis=1, keepdims=True)
    uneven = slopes.max(axis=1) * covers.distances[rows, (tension_face + 2) % 4] > UNEVEN * np.abs(
        cracked.strains[:, 0]
    )
    # In biaxial bending two faces are in tension, and a bar that lies at one of them stays with it.
    at_second_face = ~as_near[rows, tension_face] & (slopes[rows, nearest] > ALSO_PULLED * slopes.max(axis=1))
    bent = belongs & uneven & ~at_second_face
    alternative = np.where(as_near[rows, second], second, nearest)
    return np.where(bent, tension_face, nearest), np.where(bent, tension_face, alternative)


class _TensionChords:
    """A tension chord is the steel and concrete that act with an element at one face. This class holds n of them."""

    def __init__(self, steel: SteelElements, cracked: CrackedElements, faces: Ints) -> None:
        self._steel = steel
        self._cracked = cracked
        self._elements = cracked.elements
        self._around = cracked.around
        covers = cracked.covers
        rows = np.arange(len(faces))
        order = rows[:, None], (faces[:, None] + np.arange(4)) % 4
        #: The distances from the element to its tension face, to the left, to the far face and to the right, mm.
        self._depth, self._left, self._far, self._right = covers.distances[order].T
        self._outward = covers.directions[order][:, 0]
        self._sideways = covers.directions[order][:, 1]
        self._far = np.where(covers.on_symmetry_plane[order][:, 2], 2 * self._far + self._depth, self._far)
        #: Whether a plane of symmetry lies to the left and to the right, (2, n).
        self._mirrored = covers.on_symmetry_plane[order][:, 1::2].T & cracked.has_images
        self._height = self._depth + self._far
        strain = cracked.strains[:, 0]
        slope = cracked.slopes[rows, faces]
        #: The strain on the tension face and on the far face.
        self._strains = strain + slope * self._depth, strain - slope * self._far

    def _compression_depth(self) -> Floats:
        """Return the depth x (n,) in mm of the compression zone, which is zero if there is none.

        It is the depth of a triangle of stress with the same centre as the concrete's compression. The plane of strain
        gives it only where that compression is not known, because the plane may leave out creep.
        """
        force = self._cracked.compression[:, 0]
        moments = self._cracked.compression[:, 1:]
        centre = self._far + (moments * self._outward).sum(axis=1) / np.maximum(force, TINY)
        at_face, at_far_face = self._strains
        of_plane = self._height * -at_far_face / np.maximum(at_face - at_far_face, TINY)
        depth = np.where(np.isnan(force), of_plane, 3 * centre * (force > 0))
        return np.asarray(np.clip(depth, 0, self._far) * (at_far_face < 0))

    def _layers(self, compressed: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the weight of each entry of steel in its chord, its depth below the face, and its offset to the side.

        Lengths are in mm, and `compressed` (n,) is the depth x. Steel counts if it lies in the tension zone and within
        2.5 times the depth of the chord's centroid, which is found in two passes. The chord's own element always
        counts, at least by half.
        """
        around = self._around
        section = self._around.section
        depths = self._depth[section] - np.einsum("ni,ni->n", around.places, self._outward.take(section, axis=0))
        sides = np.einsum("ni,ni->n", around.places, self._sideways.take(section, axis=0))
        inside = np.minimum(depths, np.minimum(self._left[section] - sides, self._right[section] + sides)) > -ON_LIMIT
        # In a tie each face has half of the depth, and they share any steel in the middle.
        tension_zone = np.maximum(self._height - compressed, self._depth + ON_LIMIT)
        limit = np.where(compressed > 0, tension_zone, self._height / 2)
        within = np.clip(0.5 + (limit[section] - depths) / (2 * ON_LIMIT), 0, 1)
        shares = around.shares * fading(sides) * inside * within
        is_itself = around.element == self._elements[section]
        areas = self._steel.areas[around.element]
        shares = np.where(is_itself, np.maximum(shares, 0.5), shares)
        centre = self._least(np.where(shares > SLIGHT, depths, np.inf))
        for _ in range(2):
            weights = shares * (is_itself | (depths <= 2.5 * centre[section] + ON_LIMIT))
            centre = around.total(weights * areas * depths) / around.total(weights * areas)
        return weights, depths, sides

    def _least(self, values: Floats) -> Floats:
        """Return the minimum (n,) of a value over the entries of steel in each section."""
        least = np.full(len(self._elements), np.inf)
        np.minimum.at(least, self._around.section, values)
        return least

    def _spacing(self, weights: Floats, sides: Floats) -> Floats:
        """Return the larger gap (n,) in mm to the next bar on either side. A single bar has the whole width.

        Toward a plane of symmetry, the next bar may be the element's own mirror image.
        """
        apart = (weights > SLIGHT) & (np.abs(sides) > self._steel.diameters[self._around.element] / 2)
        gaps = np.array([self._least(np.where(apart & (sign * sides > 0), sign * sides, np.inf)) for sign in (1, -1)])
        to_faces = np.array([self._left, self._right])
        has_image = self._mirrored & (to_faces > self._steel.diameters[self._elements] / 2)
        gaps = np.where(has_image, np.minimum(gaps, 2 * to_faces), gaps)
        widest = np.where(np.isfinite(gaps), gaps, 0).max(axis=0)
        return np.asarray(np.where(widest > 0, widest, to_faces.sum(axis=0) * (1 + self._mirrored.any(axis=0))))

    def patterns(self, k3: float, k4: float) -> Floats:
        """Return the rows of a `Chord` as one array (7.3.4, eqs 7.9 to 7.14).

        Here αe = Es/Ec, and ρ = (As + ξ1² Ap)/Ac,eff is the effective ratio of reinforcement.

        The crack spacing is sr,max = k3 c + k1 k2 k4 Ø/ρ. For bars more than 5 (c + Ø/2) apart, it is 1.3 (h − x).
        """
        steel = self._steel
        cracked = self._cracked
        around = self._around
        height = self._height
        compressed = self._compression_depth()
        weights, depths, sides = self._layers(compressed)
        areas = weights * steel.areas[around.element]
        diameters = steel.diameters[around.element]
        bars = steel.bond_ratios[around.element] == 1
        thickest = -self._least(np.where(bars & (weights > SLIGHT), -diameters, 0))[around.section]
        # A tendon's area counts with ξ1² = ξ Øs/Øp (eq. 7.5), where Øp = 1.6 √Ap. Without bars, it counts with ξ.
        tendon_size = 1.6 * np.sqrt(steel.areas[around.element])
        bond = np.where(bars | (thickest == 0), 1, thickest / tendon_size) * steel.bond_ratios[around.element]

        # The effective area has the depth hc,ef = min(2.5 (h − d), (h − x)/3, h/2) (7.3.2). A tie has no limit from x.
        centre = around.total(areas * depths) / around.total(areas)
        effective_depth = np.minimum(2.5 * centre, height / 2)
        effective_depth = np.where(
            compressed > 0, np.minimum(effective_depth, (height - compressed) / 3), effective_depth
        )
        # Its width fades with the distance from the element, as the steel in it does.
        sides_within = np.array(self._sides_within_reach())
        effective_width = (sides_within - np.clip(sides_within - WINDOW, 0, WINDOW) ** 2 / (2 * WINDOW)).sum(axis=0)
        area = around.total(areas * bond)
        ratio = area / np.maximum(effective_depth * effective_width, TINY)

        # If there are bars, they alone set the spacing of cracks, with Øeq = Σ n Ø²/Σ n Ø (eq. 7.12).
        counted = weights * (bars | (thickest == 0))
        diameter = around.total(counted * diameters**2) / around.total(counted * diameters)
        cover = np.maximum(self._least(np.where(weights > SLIGHT, depths - diameters / 2, np.inf)), 0)
        k1 = np.where(around.total(weights * bars > SLIGHT) > 0, RIBBED, PLAIN)
        larger = np.max(self._strains, axis=0)
        smaller = np.min(self._strains, axis=0)
        # k2 = (ε1 + ε2)/(2 ε1), from the larger and the smaller tensile strain on the two faces (eq. 7.13).
        k2 = (1 + np.maximum(smaller, 0) / np.maximum(larger, TINY)) / 2
        close = k3 * cover + k4 * k1 * k2 * diameter / ratio
        spacing = self._spacing(weights, sides)
        crack_spacing = np.where(is_far_apart(spacing, cover, diameter), 1.3 * (height - compressed), close)

        modular_ratio = steel.moduli[self._elements] / cracked.modulus
        stiffening = cracked.strength / ratio * (1 + modular_ratio * ratio)
        concrete = height, compressed, centre, effective_depth, effective_width
        bars_in_it = area, diameter, cover, spacing, k1, k2
        return np.array(Chord(crack_spacing, stiffening, *concrete, *bars_in_it, cracked.strength, cracked.modulus))

    def _sides_within_reach(self) -> tuple[Floats, Floats]:
        """Return the distances in mm to the left and right faces, up to that at which a section has faded out."""
        return np.minimum(self._left, 2 * WINDOW), np.minimum(self._right, 2 * WINDOW)
