"""The few numbers that a checker looks for first, each with its place, its day and its limit."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from femcreep.base.arrays import Floats
from femcreep.base.display import Display, Unit, figure
from femcreep.results.loss_groups import loss_groups
from femcreep.results.reader import Results
from femcreep.results.stages import Stages, Stresses

FIBRES = ("top", "top", "bottom", "bottom", "side", "side")
CODES = {"en1992": "EN 1992-1-1", "aashto": "AASHTO LRFD"}
#: EN 1992-1-1, 7.4.1.
SPAN_RATIO = 250
#: A movement below this share of the largest is none.
SLIGHT = 0.002


class Finding(NamedTuple):
    what: str
    value: float  #: not negative, in the deck's units
    unit: Unit
    place: str
    day: float
    limit: float | None
    basis: str  #: where the limit comes from, or why there is none

    @property
    def passes(self) -> bool | None:
        return None if self.limit is None else self.value <= self.limit * (1 + 1e-6) + 1e-4 / self.unit.factor


def _by_span(summary: dict[str, Any], shown: Display, key: str, x: float | None) -> tuple[float | None, str]:
    limits = summary.get("limits", {})
    if limits.get(key):
        return limits[key], "given"
    spans = [span for low, high, span in limits.get("spans", ()) if x is not None and low <= x <= high]
    if not spans:
        return None, f"no span here; give limits.{key}"
    return min(spans) / SPAN_RATIO, f"span/{SPAN_RATIO}, for {shown['station'].text(min(spans))}"


def _station(results: Results, point: Floats) -> float | None:
    """Along the main member: that of its section which lies nearest."""
    file = results._file
    if not file.summary.get("main_member"):
        return float(point[0])
    if not file.has("femcreep/sections/centroids"):
        return None
    nearest = np.linalg.norm(file.read("femcreep/sections/centroids") - point, axis=1).argmin()
    return float(file.read("femcreep/sections/x")[nearest])


def movements(results: Results, shown: Display) -> Iterator[Finding]:
    """The lowest and the highest node of the bricks that stand, over all stored days."""
    file = results._file
    bricks = file.read("VTKHDF/CellData/kind") == 0
    nodes, points = file.read("VTKHDF/Connectivity")[: 8 * bricks.sum()].reshape(-1, 8), file.read("VTKHDF/Points")
    worst = [(0.0, 0, 0.0), (0.0, 0, 0.0)]
    for day, active, moved in zip(results.times, file.frames("active"), file.frames("displacement"), strict=True):
        standing = np.zeros(len(points), dtype=bool)
        standing[nodes[active[bricks] > 0]] = True
        for side, values in enumerate(np.outer([-1, 1], moved[:, 1] * standing)):
            worst[side] = max(worst[side], (float(values.max()), int(values.argmax()), float(day)), key=lambda w: w[0])
    floor = max(SLIGHT * max(worst)[0], 1e-4 / shown["length"].factor)
    for key, (value, node, day) in zip(("deflection", "camber"), worst, strict=True):
        if value > floor:
            limit = _by_span(file.summary, shown, key, _station(results, points[node]))
            what = "Deflection, downward" if key == "deflection" else "Camber, upward"
            yield Finding(what, value, shown["length"], shown.place(points[node]), day, *limit)


def worst_stress(stresses: Stresses, sign: int) -> tuple[float, float, tuple[int, ...]] | None:
    """The tension (1) or compression (−1) that is nearest to its limit: its size, that limit, and its index."""
    values = sign * (stresses.most if sign > 0 else stresses.least)
    limits = (stresses.tension if sign > 0 else stresses.compression)[..., None]
    if not (known := np.isfinite(values)).any():
        return None
    shares = values if np.isnan(limits).all() else np.nan_to_num(values / np.maximum(limits, 1e-9), nan=-1e300)
    index = np.unravel_index(np.where(known, shares, -np.inf).argmax(), values.shape)
    return max(float(values[index]), 0), float(limits[index[:2]][0]), tuple(map(int, index))


def share_of(stress: float, limit: float) -> float:
    """To rank stresses by. One without a limit comes after all others."""
    return stress * 1e-12 if np.isnan(limit) else stress / max(limit, 1e-9)


def stress_findings(results: Results, stages: Stages, shown: Display) -> list[Finding]:
    """The worst of all members, for the permanent loads and for each combination."""
    summary, found = results._file.summary, dict[str, tuple[float, Finding]]()
    for member, combination, stresses in stages.all_stresses():
        stations, parts = stages.rows(member)
        for sign, kind in ((-1, "compression"), (1, "tension")):
            if not (worst := worst_stress(stresses, sign)):
                continue
            value, limit, (day, row, fibre) = worst
            place = (
                f"{FIBRES[fibre]} of '{summary['parts'][parts[row]]['name']}' at {shown['station'].text(stations[row])}"
            )
            basis = (
                "given"
                if kind in summary["limits"]["own_stress"]
                else " or ".join(map(CODES.__getitem__, summary["limits"]["codes"]))
            )
            judged = (None, "its concrete has no strength") if np.isnan(limit) else (limit, basis)
            what = f"{kind.capitalize()} in concrete" + f", with {combination}" * (combination is not None)
            share = share_of(value, limit)
            if what not in found or share > found[what][0]:
                found[what] = share, Finding(what, value, shown["stress"], place, float(stresses.days[day]), *judged)
    return [finding for _, finding in found.values()]


def findings_of(results: Results, stages: Stages) -> list[Finding]:
    summary, shown = results._file.summary, Display(results._file.units)
    found, limits = list(movements(results, shown)), summary.get("limits", {})
    for name in stages.combinations:
        down = -stages.added_deflections(name)[0]
        row = (
            float(down.max()),
            shown["length"],
            "the worst place of each load",
            float(stages.short_days[down.argmax()]),
        )
        found.append(Finding(f"Further deflection from {name}", *row, None, "no limit is set"))
    if groups := loss_groups(results):
        group, given = max(groups, key=lambda group: group.total), limits.get("loss")
        place = f"'{group.name}'" + (
            f", {figure(shown['stress'](group.total * group.stress))} {shown['stress'].name}" if group.stress else ""
        )
        basis = "given" if given else "the codes set none"
        found.append(
            Finding("Loss of prestress", 100 * group.total, Unit("%", 1), place, results.times[-1], given, basis)
        )
    found += stress_findings(results, stages, shown)
    if crack := summary.get("widest_crack"):
        limit = limits.get("crack_width") or limits.get("code_crack_width")
        basis = "given" if limits.get("crack_width") else " or ".join(map(CODES.__getitem__, limits.get("codes", ())))
        place = f"'{crack['steel']}' at {crack['place']}"
        found.append(Finding("Crack width", crack["width"], shown["length"], place, crack["day"], limit, basis))
    return found
