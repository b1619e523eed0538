"""This module checks that the concrete around bonded tendons and their ducts stays in compression."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from femcreep.base.arrays import Flags, Floats, Ints
from femcreep.base.working import Deferred, Working
from femcreep.design.codes.en1992_service import decompression_distance
from femcreep.design.section import rows_of
from femcreep.findings.member_rows import AT_A_CRACK
from femcreep.findings.service.crack_working import add_cracked
from femcreep.findings.service.exposure import RowDemands
from femcreep.findings.service.loading import Loading
from femcreep.findings.service.open_cracks import OpenCracks
from femcreep.findings.service.second_opinion import SecondOpinion
from femcreep.findings.service.section_shapes import SectionShapes
from femcreep.findings.service.stress_working import REST, add_sum, add_terms
from femcreep.findings.worst import Place

#: A strand is checked where it has built up this share of its force. Its transfer length has no prestress to keep.
TRANSFERRED = 0.999


class DecompressionCheck:
    """This records the largest tension near each member's bonded tendons, whose limit is zero."""

    def __init__(self, shapes: SectionShapes, demands: RowDemands, bricks: SecondOpinion) -> None:
        self._bricks = bricks
        self._shapes = shapes
        self._demands = demands
        structure = shapes.structure
        self._distance = decompression_distance(structure.model.is_bridge, structure.model.national)
        #: The crossings (n,) of the tendons that are ever bonded.
        self._crossings = np.flatnonzero(
            shapes.is_tendon
            & shapes.runs_along
            & structure.steel.bondable[shapes.rows.steel.elements]
            & (shapes.bond >= TRANSFERRED)
        )
        #: Whether each row has such a tendon, (rows,).
        self.has_tendons: Flags = np.isin(np.arange(len(shapes.rows.cuts)), shapes.rows.steel.rows[self._crossings])

    @cached_property
    def _diameters(self) -> Floats:
        """The outer diameter (elements,) in mm of each duct or strand."""
        steel = self._shapes.structure.steel
        diameters = steel.diameters.copy()
        for tendon, own in steel.of_tendon.items():
            diameters[own] = np.maximum(diameters[own], tendon.spec.duct_diameter)
        return diameters

    def _pairs(self, loading: Loading, crossings: Ints) -> tuple[Ints, Ints]:
        """Return each of some `crossings` once for each face of its row, and the point of most tension on that face."""
        rows = self._shapes.rows
        points = self._shapes.worst_points(loading.stretch, self.has_tendons[rows.row_of_point])
        firsts = np.searchsorted(rows.row_of_point[points], np.arange(len(rows.cuts) + 1))
        places, owners = rows_of(firsts, rows.steel.rows[crossings])
        return crossings[owners], points[places]

    def _zone_edges(self, crossings: Ints, slopes: Floats) -> Floats:
        """Return the arms (n, 3) at which the zones round some `crossings` end, in the directions `slopes` (n, 2)."""
        crossing = self._shapes.rows.steel
        reach = self._distance + self._diameters[crossing.elements[crossings]] / 2
        directions = slopes / np.maximum(np.hypot(*slopes.T), 1e-30)[:, None]
        boxes = self._shapes.boxes[crossing.rows[crossings]]
        places = (crossing.arms[crossings, 1:] + reach[:, None] * directions).clip(boxes[:, 0], boxes[:, 1])
        return np.c_[np.ones(len(places)), places]

    def _asked(self, loading: Loading) -> Ints:
        """Return the crossings (n,) that are checked. The structure is in use, and their class names this kind."""
        if not (loading.combined and loading.combined.is_open):
            return self._crossings[:0]
        is_asked = self._demands.where(lambda demands: demands.decompression == loading.kind)
        rows = self._shapes.rows.steel.rows[self._crossings]
        return np.asarray(self._crossings[is_asked[rows] & (loading.sections.steel_moduli[self._crossings] > 0)])

    def _place(self, crossing: int, x: float, ending: str, add_stress: Callable[[Working], None]) -> Place:
        """Return the place of one crossing at the station `x` in mm. `add_stress` adds the lines up to its σc."""
        steel = self._shapes.rows.steel
        structure = self._shapes.structure
        element = steel.elements[crossing]
        basis = f"{self._demands.of(steel.rows[crossing]).basis}, with compression around bonded tendons"

        def write(working: Working) -> None:
            clause = "EN 1992-2, 7.3.1(105)" if structure.model.is_bridge else "EN 1992-1-1, 7.3.1(5)"
            working.say("The point that is checked lies Ø/2 + a from the tendon, or else on the face.", clause)
            working.add("yt0", steel.arms[crossing, 1], "length", remark="the height of the tendon")
            working.add("Ø", self._diameters[element], "length", remark="the diameter of its duct, or of the strand")
            working.add("a", self._distance, "length", remark="the concrete beyond that which must be compressed")
            add_stress(working)
            working.add("σlim", 0, "stress", remark="the limit: no tension", clause=basis.partition(":")[0])

        return Place(x, f"'{structure.steel.names[element]}'{ending}", basis, None, Deferred(write))

    @cached_property
    def _corners(self) -> tuple[Ints, Floats]:
        """The patches (crossings, 8) at the corners of each crossing's brick, and their arms (crossings, 8, 2) in mm.

        A patch is −1 unless it counts, in a part that is unevenly warm or has zones.
        """
        shapes = self._shapes
        bricks = self._bricks
        mesh = shapes.structure.mesh
        crossing = shapes.rows.steel
        hosts = shapes.structure.steel.hosts[crossing.elements]
        nodes = mesh.bricks[hosts]
        shape = (len(shapes.members.diagrams), len(shapes.structure.parts), len(mesh.points))
        patches = np.flatnonzero(bricks.at_nodes)
        keys = np.ravel_multi_index((bricks.members[patches], bricks.parts[patches], bricks.nodes[patches]), shape)
        members = shapes.members.member_of[crossing.cuts].clip(min=0)
        wanted = np.ravel_multi_index((members[:, None], mesh.part[hosts, None], nodes), shape)
        order = keys.argsort()
        places = order[np.searchsorted(keys, wanted, sorter=order).clip(max=len(keys) - 1)]
        centroids = np.array([cut.plane.point + cut.centroid for cut in shapes.cuts])
        offsets = mesh.points[nodes] - centroids[crossing.cuts, None]
        arms = np.einsum("nij,nkj->nki", shapes.axes[crossing.cuts], offsets)
        return np.where(keys[places] == wanted, patches[places], -1), arms

    def _doubt_at_nodes(self, loading: Loading, crossings: Ints, planes: Floats, arms: Floats, along: Floats) -> None:
        """Note where an uneven warmth or shrinkage, which the `planes` (n, 3) lack, may stretch some `crossings` (n,).

        The stress `along` the member (patches,) in MPa at each corner of a crossing's brick is carried to the point
        with the `arms` (n, 3) by the slope of its plane.
        """
        patches, corners = (each[crossings] for each in self._corners)
        stresses = along[patches] + np.einsum("ni,nki->nk", planes[:, 1:], arms[:, None, 1:] - corners)
        is_stretched = ((stresses > 0) & (patches >= 0)).any(axis=1)
        text = "it may be lost in '{part}' at {x}, where uneven warmth or shrinkage gives the 3D model tension"
        rows = self._shapes.rows.steel.rows[crossings[is_stretched]]
        self._shapes.members.doubt(("decompression",), loading.name, "nodes", rows, text)

    def update(self, loading: Loading, excess: Floats, along: Floats) -> None:
        """Take in the uncracked sections, on whose faces the bricks have an `excess` (points,) of tension in MPa.

        `along` (patches,) is the largest stress in the bricks along the member, in MPa.
        """
        if not len(asked := self._asked(loading)):
            return
        shapes = self._shapes
        members = shapes.members
        sections = loading.sections
        crossing = shapes.rows.steel
        crossings, points = self._pairs(loading, asked)
        rows = crossing.rows[crossings]
        bending = shapes.bending(points)
        toward_faces = self._zone_edges(crossings, bending[:, 1:])
        arrangements = loading.arranged(points, 1, toward_faces)
        planes = loading.planes(arrangements, np.arange(len(rows)), rows)
        arms = self._zone_edges(crossings, planes[:, 1:])
        opened = sections.moduli[rows] * np.maximum((sections.opening[rows] * arms).sum(axis=1), 0)
        values = np.minimum((planes * arms).sum(axis=1) + opened, shapes.rows.largest(loading.stretch)[rows])
        at_peaks = ((planes + excess[points, None] * bending) * toward_faces).sum(axis=1)
        text = "it may be lost in '{part}' at {x}, where the 3D model has more tension than the member's sections"
        members.doubt(("decompression",), loading.name, "peak", rows[(at_peaks > 0) & (excess[points] > 0)], text)
        if self._bricks.at_nodes.any():
            self._doubt_at_nodes(loading, crossings, planes, arms, along)
        of_rows = np.full(len(shapes.rows.cuts), np.nan)
        np.fmax.at(of_rows, rows, values)
        x, peaks = members.peaks(of_rows)
        values = np.where(values == of_rows[rows], peaks[rows], values)

        def place_of(index: int) -> Place:
            def add_stress(working: Working) -> None:
                terms = add_terms(working, loading, arrangements, index, arms[index])
                add_sum(working, "σc", values[index], terms, "the stress, tension positive", REST)

            return self._place(crossings[index], float(x[rows[index]]), "", add_stress)

        key = "decompression", loading.name
        members.offer(key, sections.day, crossing.cuts[crossings], values, np.zeros(len(values)), place_of)

    def update_at_cracks(self, cracks: OpenCracks) -> None:
        """Take in sections at open cracks, which reach deeper than the tension of the uncracked section."""
        loading = cracks.loading
        members = self._shapes.members
        fibres = np.flatnonzero(np.isin(cracks.fibres, self._asked(loading)) & np.isfinite(cracks.opening))
        crossings = cracks.fibres[fibres]
        cuts = self._shapes.rows.steel.cuts[crossings]
        layers = cracks.layer_of_fibre[fibres]
        arms = self._zone_edges(crossings, cracks.strains[layers, 1:])
        strains = (cracks.strains[layers] * arms).sum(axis=1)
        values = cracks.moduli[layers] * strains

        def place_of(index: int) -> Place:
            def add_stress(working: Working) -> None:
                add_cracked(working, cracks, cracks.of_fibre[fibres[index]])
                working.add("yp", arms[index, 1], "length", remark="the height of the point that is checked")
                working.add("εp", strains[index], "strain", remark="the strain there, which is positive in the crack")
                working.add("Ep", cracks.moduli[layers[index]], "stress", remark="the modulus of the concrete there")
                working.add("σc", values[index], "stress", "{Ep} · {εp}", "the tension that this strain stands for")

            return self._place(crossings[index], float(members.x[cuts[index]]), AT_A_CRACK, add_stress)

        key = "decompression" + AT_A_CRACK, loading.name
        members.offer(key, loading.sections.day, cuts, values, np.zeros(len(values)), place_of)
