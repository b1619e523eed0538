"""The width of cracks by EN 1992-1-1:2004, 7.3.4, with the effective area of 7.3.2 taken from the mesh."""

import numpy as np

from femcreep.base.arrays import Floats, Ints
from femcreep.response.chord_sections import WINDOW, SteelInSections, fading
from femcreep.structure.covers import Covers
from femcreep.structure.steel import SteelChords

#: kt for short and for long loading; k1 for ribbed bars and for tendons; k3 and k4.
SHORT, LONG, RIBBED, PLAIN, COVER_FACTOR, BOND_FACTOR = 0.6, 0.4, 0.8, 1.6, 3.4, 0.425
#: A section has a tension face of its own if its strain falls by this share from the steel to the far face.
UNEVEN = 0.1
#: Steel belongs to the tension face if it lies within this many mm of it, or this many times as far as from any face.
NEAR, FARTHER = 200.0, 4.0
#: Two faces count as equally near within this ratio.
AS_NEAR = 1.25


class TensionChords:
    """For n chords at cracks: the face that each controls, and the steel and concrete that work with it there."""

    def __init__(
        self,
        steel: SteelChords,
        chords: Ints,
        covers: Covers,
        strains: Floats,
        compression: Floats,
        around: SteelInSections,
        choice: int,
    ) -> None:
        """`covers` are those of these chords. `strains` is the plane of strain at the crack, and `compression` the
        concrete's force with its first moments, both (n, 3). With `choice` 1, a face as near as the nearest is taken.
        """
        self._steel, self._chords, self._compression, self._around = steel, chords, compression, around
        rows, faces = np.arange(len(chords)), np.where(covers.mirrors, np.inf, covers.distances)
        slopes = np.einsum("nki,ni->nk", covers.directions, strains[:, 1:])
        pulled, nearest = slopes.argmax(axis=1), faces.argsort(axis=1, kind="stable")
        belongs = faces[rows, pulled] <= np.maximum(NEAR, FARTHER * faces.min(axis=1))
        as_near = faces[rows, nearest[:, choice]] <= AS_NEAR * faces.min(axis=1)
        uneven = slopes.max(axis=1) * covers.distances[rows, (pulled + 2) % 4] > UNEVEN * np.abs(strains[:, 0])
        first = np.where(belongs & uneven, pulled, nearest[rows, choice * as_near])
        order = rows[:, None], (first[:, None] + np.arange(4)) % 4
        #: From the chord to its face, to the left, to the far face and to the right, mm.
        self._depth, self._left, self._far, self._right = covers.distances[order].T
        self._outward, self._sideways = covers.directions[order][:, 0], covers.directions[order][:, 1]
        self._far = np.where(covers.mirrors[order][:, 2], 2 * self._far + self._depth, self._far)
        self._height = self._depth + self._far
        #: The strain on its face and on the far one.
        self._strains = (
            strains[:, 0] + slopes[rows, first] * self._depth,
            strains[:, 0] - slopes[rows, first] * self._far,
        )

    def _compression_depth(self) -> Floats:
        """x in mm, for a triangle of stress with the same centre. The strain cannot give it, as it leaves out creep."""
        force = self._compression[:, 0]
        centre = self._far + (self._compression[:, 1:] * self._outward).sum(axis=1) / np.maximum(force, 1e-30)
        return np.asarray(np.clip(3 * centre, 0, self._far) * (force > 0) * (self._strains[1] < 0))

    def _layers(self, compressed: Floats) -> tuple[Floats, Floats, Floats]:
        """How much of each entry of steel serves the face; its depth below it; and its distance to the side."""
        around, section = self._around, self._around.section
        depths = self._depth[section] - (around.places * self._outward[section]).sum(axis=1)
        sides = (around.places * self._sideways[section]).sum(axis=1)
        inside = (depths > -1) & (sides <= self._left[section] + 1) & (sides >= -self._right[section] - 1)
        # In a tie each face has half of the depth, and they share any steel in the middle.
        limit = np.where(compressed > 0, np.maximum(self._height - compressed, self._depth + 1), self._height / 2)
        shares = around.shares * fading(sides) * inside * np.clip(0.5 + (limit[section] - depths) / 2, 0, 1)
        own, areas = around.chord == self._chords[section], self._steel.areas[around.chord]
        shares = np.where(own, np.maximum(shares, 0.5), shares)
        centre = self._least(np.where(shares > 0.1, depths, np.inf))
        for _ in range(2):
            weights = shares * (own | (depths <= 2.5 * centre[section] + 1))
            centre = around.total(weights * areas * depths) / around.total(weights * areas)
        return weights, depths, sides

    def _least(self, values: Floats) -> Floats:
        least = np.full(len(self._chords), np.inf)
        np.minimum.at(least, self._around.section, values)
        return least

    def _spacing(self, weights: Floats, sides: Floats) -> Floats:
        """The larger gap to the next bar on either side, mm. A single bar has the whole width."""
        apart = (weights > 0.1) & (np.abs(sides) > self._steel.diameters[self._around.chord] / 2)
        gaps = np.array([self._least(np.where(apart & (sign * sides > 0), sign * sides, np.inf)) for sign in (1, -1)])
        widest = np.where(np.isfinite(gaps), gaps, 0).max(axis=0)
        return np.asarray(np.where(widest > 0, widest, self._left + self._right))

    def widths(self, rise: Floats, strength: Floats, modulus: Floats, lasting: Floats) -> Floats:
        """wk in mm (eqs 7.8 to 7.14). `rise` is σs; `strength` and `modulus` are
        the concrete's, all in MPa. `lasting` goes from 0 under short loading to 1 under long.
        """
        steel, around, height = self._steel, self._around, self._height
        compressed = self._compression_depth()
        weights, depths, sides = self._layers(compressed)
        areas, diameters = weights * steel.areas[around.chord], steel.diameters[around.chord]
        bars = steel.bond_ratios[around.chord] == 1
        thickest = -self._least(np.where(bars & (weights > 0.1), -diameters, 0))[around.section]
        # ξ1² of eq. 7.5, with Øp = 1.6 √Ap.
        tendon_size = 1.6 * np.sqrt(steel.areas[around.chord])
        bond = np.where(bars | (thickest == 0), 1, thickest / tendon_size) * steel.bond_ratios[around.chord]

        deep = np.minimum(2.5 * around.total(areas * depths) / around.total(areas), height / 2)
        deep = np.where(compressed > 0, np.minimum(deep, (height - compressed) / 3), deep)
        wide = sum(side - np.clip(side - WINDOW, 0, WINDOW) ** 2 / (2 * WINDOW) for side in self._sides_within_reach())
        ratio = around.total(areas * bond) / np.maximum(deep * wide, 1e-30)

        # Bars set the spacing of cracks if there are any, with the diameter of eq. 7.12.
        counted = weights * (bars | (thickest == 0))
        diameter = around.total(counted * diameters**2) / around.total(counted * diameters)
        cover = np.maximum(self._least(np.where(weights > 0.1, depths - diameters / 2, np.inf)), 0)
        k1 = np.where(around.total(weights * bars > 0.1) > 0, RIBBED, PLAIN)
        larger, smaller = np.max(self._strains, axis=0), np.min(self._strains, axis=0)
        k2 = (1 + np.maximum(smaller, 0) / np.maximum(larger, 1e-30)) / 2
        close = COVER_FACTOR * cover + BOND_FACTOR * k1 * k2 * diameter / ratio
        far_apart = self._spacing(weights, sides) > 5 * (cover + diameter / 2) * (1 + 1e-6)
        crack_spacing = np.where(far_apart, 1.3 * (height - compressed), close)

        own, kt = steel.moduli[self._chords], SHORT + (LONG - SHORT) * lasting
        stiffening = kt * strength / ratio * (1 + own / modulus * ratio)
        return np.asarray(crack_spacing * np.maximum(rise - stiffening, 0.6 * rise) / own)

    def _sides_within_reach(self) -> tuple[Floats, Floats]:
        return np.minimum(self._left, 2 * WINDOW), np.minimum(self._right, 2 * WINDOW)
