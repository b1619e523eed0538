"""This module finds the resistance of sections to bending with an axial force, by strain compatibility.

A section fails when the first of its materials reaches a limit of its law (EN 1992-1-1:2004, 6.1). Among the planes of
strain at failure, an inner search finds the depth of the neutral axis that gives the axial force. An outer search turns
that axis until the moment has the direction that is asked for.
"""

from typing import NamedTuple

import numpy as np

from femcreep.base.arrays import Flags, Floats, Ints, Real, unit
from femcreep.base.errors import AnalysisError
from femcreep.design.section import Sections
from femcreep.design.section_integrals import Tables, corner_of, integrate, narrowed, next_try, scales_of
from femcreep.jit.kernels import inlined, serial

#: A section whose laws set no limit is strained by this much at its reach.
LARGEST_STRAIN = 1.0
#: The axial force is found to this share of its whole range, and the direction of the moment to this angle.
FORCE_TOLERANCE = 1e-11
ANGLE_TOLERANCE = 1e-8
#: So many tries narrow any bracket to rounding, because every fourth one halves it.
TRIES = 220
#: Before those, a search takes up to so many secant steps, after a first step of this phase or this turn in radians.
SECANT_TRIES = 10
FIRST_STEP = 0.003
FIRST_TURN = 0.02
#: Fibres within this many mm of one depth lie in one layer.
ONE_LAYER = 1e-3


class Resistance(NamedTuple):
    """These arrays describe m sections at failure. They are NaN for one that cannot carry its axial force."""

    moments: Floats  #: the moment along the direction that was asked for, about the origin, N·mm, (m,)
    planes: Floats  #: the plane of strain, (m, 3)


@inlined
def _allowed(locked: float, rate: float, least: float, largest: float) -> float:
    """Return the largest multiple of a strain `rate` that keeps a `locked` strain within two limits."""
    if rate == 0:
        return np.inf
    return max(((largest if rate > 0 else least) - locked) / rate, 0.0)


@inlined
def _scale_to_failure(tables: Tables, section: int, plane: Floats) -> int:
    """Scale a `plane` (3,) until the first limit is reached, and return the fibre that reaches it, or else −1.

    Where all concrete is compressed, the strain at the depth (1 − εc2/εcu2) h is limited to εc2 as well (Figure 6.1).
    """
    limits = tables.limits
    triangles = range(tables.first_triangle[section], tables.first_triangle[section + 1])
    far_edge = -np.inf
    for triangle in triangles:
        if tables.factors[triangle] and limits[tables.triangle_laws[triangle], 2] > -np.inf:
            for corner in range(3):
                _, y, z = corner_of(tables, triangle, corner, plane)
                far_edge = max(far_edge, plane[0] + plane[1] * y + plane[2] * z)
    multiple = LARGEST_STRAIN
    for triangle in triangles:
        law = tables.triangle_laws[triangle]
        for corner in range(3 if tables.factors[triangle] else 0):
            strain, y, z = corner_of(tables, triangle, corner, plane)
            rate = plane[0] + plane[1] * y + plane[2] * z
            multiple = min(multiple, _allowed(strain - rate, rate, limits[law, 0], limits[law, 1]))
            if far_edge < 0 and limits[law, 2] > -np.inf:
                at_pivot = far_edge + (rate - far_edge) * limits[law, 2] / limits[law, 0]
                multiple = min(multiple, _allowed(strain - rate, at_pivot, limits[law, 2], np.inf))
    failing = -1
    for fibre in range(tables.first_fibre[section], tables.first_fibre[section + 1]):
        law = tables.fibre_laws[fibre]
        rate = plane[0] + plane[1] * tables.places[fibre, 0] + plane[2] * tables.places[fibre, 1]
        allowed = _allowed(tables.fibre_strains[fibre], rate, limits[law, 0], limits[law, 1])
        if tables.areas[fibre] and allowed < multiple:
            multiple = allowed
            failing = fibre
    for i in range(3):
        plane[i] *= multiple
    return failing


@inlined
def _fail(tables: Tables, section: int, slope: tuple, phase: float, plane: Floats, sums: Floats) -> int:
    """Find the `plane` and the `sums` at failure for a strain that rises along a `slope` (2,), in 1/mm.

    The `phase` runs from 0 for even tension to π for even compression. The result is the fibre that fails, or −1.
    """
    plane[0] = np.cos(phase)
    plane[1] = np.sin(phase) * slope[0]
    plane[2] = np.sin(phase) * slope[1]
    failing = _scale_to_failure(tables, section, plane)
    integrate(tables, section, plane, sums)
    return failing


@inlined
def _secant(last: tuple, place: float, value: float) -> float:
    """Return the root of the line through the `last` place with its value, and a new `place` with its `value`."""
    return place - value * (place - last[0]) / (value - last[1])


@serial
def _resist(
    tables: Tables, which: Ints, axial: Floats, angles: Floats, held: Flags, out: tuple[Floats, Floats, Ints]
) -> None:
    """Write the moment, the plane and the failing fibre of each case to `out`. A search that fails leaves infinity."""
    moments, planes, failing = out
    sums = np.empty((4, 3))
    reach = 0.0
    extremes = np.zeros(2)
    # Neighbouring cases are mostly alike, so each search starts where the last one in its half of the circle ended.
    starts = np.full(2, np.pi / 2)
    for case in range(len(which)):
        section = which[case]
        plane = planes[case]
        if case == 0 or section != which[case - 1]:
            reach = scales_of(tables, section)[1]
            for end in range(2):
                _fail(tables, section, (0.0, 0.0), end * np.pi, plane, sums)
                extremes[end] = sums[0, 0]
        in_tension = extremes[0] - axial[case]
        in_compression = extremes[1] - axial[case]
        half = int(np.cos(angles[case] - 0.1) > 0)
        if in_tension <= 0 or in_compression >= 0:
            moments[case] = np.nan
            continue
        tolerance = FORCE_TOLERANCE * (in_tension - in_compression)
        turn = quarter = 0.0
        turns = 0.0, 0.0, 0.0, 0.0
        last_turn = 0.0, 0.0
        for attempt in range(SECANT_TRIES + TRIES):
            slope = np.cos(angles[case] + turn) / reach, np.sin(angles[case] + turn) / reach
            phases = 0.0, in_tension, np.pi, in_compression
            phase = starts[half]
            last = 0.0, 0.0
            for tries in range(SECANT_TRIES + TRIES):
                failing[case] = _fail(tables, section, slope, phase, plane, sums)
                excess = sums[0, 0] - axial[case]
                if abs(excess) <= tolerance:
                    break
                phases = narrowed(phases, phase, excess)
                following = phase + np.sign(excess) * FIRST_STEP
                if tries and excess != last[1]:
                    following = _secant(last, phase, excess)
                last = phase, excess
                is_inside = (following - phases[0]) * (following - phases[2]) < 0
                phase = following if is_inside and tries < SECANT_TRIES else next_try(phases, tries)
            if abs(sums[0, 0] - axial[case]) > tolerance:
                break
            starts[half] = phase
            along = sums[0, 1] * np.cos(angles[case]) + sums[0, 2] * np.sin(angles[case])
            across = sums[0, 2] * np.cos(angles[case]) - sums[0, 1] * np.sin(angles[case])
            if held[case] or abs(across) <= ANGLE_TOLERANCE * abs(along) + 10 * tolerance * reach:
                moments[case] = along
                break
            if attempt == 0:
                # The root lies within a quarter turn, on the side that takes the moment across away.
                turns = turn, across, turn, across
                quarter = -np.sign(across) * np.pi / 2
                following = -np.sign(across) * FIRST_TURN
            else:
                turns = narrowed(turns, turn, across)
                following = _secant(last_turn, turn, across)
            last_turn = turn, across
            is_bracketed = turns[1] * turns[3] < 0
            if turn == quarter and not is_bracketed:
                moments[case] = np.nan
                break
            far_end = turns[0] if is_bracketed else quarter
            if attempt < SECANT_TRIES and (following - turn) * (following - far_end) < 0:
                turn = following
            else:
                turn = next_try(turns, attempt) if is_bracketed else quarter


@serial
def _even_planes(tables: Tables, planes: Floats) -> None:
    for section in range(len(planes)):
        for side in range(2):
            _scale_to_failure(tables, section, planes[section, side])


def even_planes(sections: Sections) -> Floats:
    """Return the planes (n, 2, 3) of even strain at which each section fails in compression and in tension."""
    planes = np.tile([[-1.0, 0, 0], [1.0, 0, 0]], (sections.count, 1, 1))
    _even_planes(sections.tables, planes)
    return planes


def _first_failure(
    sections: Sections, which: Ints, axial: Floats, directions: Floats, held: Flags
) -> tuple[Floats, Floats, Ints]:
    """Return the moment (m,), the plane (m, 3) and the failing fibre or −1 (m,) when the first limit is reached."""
    moments = np.full(len(which), np.inf)
    planes = np.zeros((len(which), 3))
    failing = np.full(len(which), -1)
    angles = np.arctan2(directions[:, 1], directions[:, 0])
    _resist(sections.tables, which, axial, angles, held, (moments, planes, failing))
    planes[np.isnan(moments)] = np.nan
    failing[np.isnan(moments)] = -1
    return moments, planes, failing


def _without_layers(sections: Sections, which: Ints, failing: Ints, directions: Floats) -> Sections:
    """Return a copy of each of the sections `which`, without the fibres of its failing one's law and depth."""
    copies = sections.copies(which)
    fibres = copies.fibres
    broken = failing[fibres.section]
    offsets = ((fibres.places - sections.fibres.places[broken]) * directions[fibres.section]).sum(axis=1)
    in_layer = (np.abs(offsets) < ONE_LAYER) & (fibres.laws == sections.fibres.laws[broken])
    return Sections(copies.count, copies.laws, copies.areas, fibres._replace(areas=fibres.areas * ~in_layer))


def resistance(
    sections: Sections,
    directions: Floats,
    axial: Real = 0.0,
    which: Ints | None = None,
    held: Real = False,
    is_strict: bool = True,
) -> Resistance:
    """Return the largest moments that sections bear together with `axial` forces (m,) in N, which act at the origin.

    A moment (∫ σ y dA, ∫ σ z dA) has one of the `directions` (m, 2), which so points to the side in tension. `which`
    (m,) names the section of each case, and by default there is one case for each section. The neutral axis turns until
    there is no moment across the direction, unless the section is `held` (m,) by what lies beside it. Where a layer of
    fibres breaks before anything else fails, the section is analysed again without it, and the largest moment counts.
    A search that fails raises `AnalysisError`, or leaves an infinite moment unless it `is_strict`.
    """
    which = sections.chosen(which)
    cases = np.arange(len(which))
    directions = np.broadcast_to(unit(np.asarray(directions, dtype=float)), (len(which), 2))
    axial = np.broadcast_to(np.asarray(axial, dtype=float), len(which))
    held = np.broadcast_to(np.asarray(held, dtype=bool), len(which))
    best = Resistance(np.full(len(which), np.nan), np.full((len(which), 3), np.nan))
    while True:
        moments, planes, failing = _first_failure(sections, which, axial[cases], directions[cases], held[cases])
        if is_strict and np.isinf(moments).any():
            raise AnalysisError("the search for the resistance of a section does not converge")
        better = np.isnan(best.moments[cases]) | (moments > best.moments[cases])
        best.moments[cases[better]] = moments[better]
        best.planes[cases[better]] = planes[better]
        broken = failing >= 0
        if not broken.any():
            return best
        cases = cases[broken]
        sections = _without_layers(sections, which[broken], failing[broken], directions[cases])
        which = np.arange(len(cases))
