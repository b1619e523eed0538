"""This module looks up a result file's tables and fields by name and day, for `Results`, the CSV files and the report.

Numbers are in the deck's units and in days. `day=None` means the last day, and on the day of an event the values are
those after it. An unknown name or a day that is not stored raises `InputError`.
"""

from numbers import Real
from typing import Any

import numpy as np

from femcreep.base.arrays import Floats
from femcreep.base.errors import InputError, suggest
from femcreep.results.result_file import ResultFile
from femcreep.results.stages import REACTIONS, Stages

#: A table is a dictionary of equally long columns.
Table = dict[str, Floats]
#: The section forces in their stored order: three forces, and then three moments.
SECTION_FORCES = ("N", "V", "Vz", "T", "My", "M")


def _index(name: str, names: list[str], what: str) -> int:
    """Return the position of a name in a list, or raise an `InputError` that suggests a similar name."""
    if name not in names:
        raise InputError(f"there is no {what} '{name}'; {suggest(name, names)}")
    return names.index(name)


def _row(times: Floats, day: float | None, what: str) -> int:
    """Return the number of the last row at a day, or of the very last row if `day` is None."""
    if not isinstance(day, Real | None):
        raise InputError(f"the day must be a number, not {day!r}")
    rows = np.arange(len(times)) if day is None else np.flatnonzero(np.isclose(times, day, rtol=1e-9, atol=0))
    if not len(rows):
        nearest = times[np.abs(times - (day or 0)).argmin()]
        raise InputError(
            f"no {what} stored for day {day:g}; the nearest is day {nearest:g}. Add the day to time.report"
        )
    return int(rows[-1])


def history(file: ResultFile) -> Table:
    """Return `time` and each probe at every step. An event has two rows, before and after it."""
    return dict(zip(["time", *file.probes], file.read("femcreep/history").T, strict=True))


def probe(file: ResultFile, name: str, day: float | None = None) -> float:
    """Return the value of a probe at the end of the step that ends on a day."""
    table = history(file)
    _index(name, list(table), "probe")
    return float(table[name][_row(table["time"], day, "value is")])


def bands(file: ResultFile, name: str) -> Table:
    """Return the percentiles `p5`, `p50` and `p95` of a probe against `time`, for a run with scatter."""
    number = _index(name, file.probes, "probe")
    if "scatter" not in file.summary:
        raise InputError("this run has no bands; run it with --scatter (scatter=True), and read its warnings")
    percentiles = file.read("femcreep/scatter/bands")[:, number].T
    return {"time": file.read("femcreep/scatter/times")} | dict(zip(("p5", "p50", "p95"), percentiles, strict=True))


def _fields(file: ResultFile, names: list[str] | None, day: float | None) -> dict[str, tuple[str, Floats]]:
    """Return the named fields, or all, on a day. Each comes with "Point" or "Cell" for where its values lie."""
    step = _row(file.times, day, "field is")
    fields = {}
    with file.kept_open():
        kinds = file.fields
        for name in kinds if names is None else names:
            _index(name, list(kinds), "field")
            (values,) = file.frames(name, [step])
            fields[name] = kinds[name], values
    return fields


def field(file: ResultFile, name: str, day: float | None = None) -> Floats:
    """Return one field on a day, with a row for each point or for each cell."""
    return _fields(file, [name], day)[name][1]


def mesh(file: ResultFile, day: float | None = None) -> Any:
    """Return a `pyvista.UnstructuredGrid` of the bricks, bars and tendons, with every field on a day."""
    import pyvista

    points = file.read("VTKHDF/Points")
    offsets = file.read("VTKHDF/Offsets")
    # pyvista wants the number of each cell's nodes in front of those nodes.
    cells = np.insert(file.read("VTKHDF/Connectivity"), offsets[:-1], np.diff(offsets))
    grid = pyvista.UnstructuredGrid(cells, file.read("VTKHDF/Types"), points)
    for name, (kind, values) in _fields(file, None, day).items():
        arrays = grid.point_data if kind == "Point" else grid.cell_data
        arrays[name] = values
    return grid


def _tendon_rows(file: ResultFile, name: str, by_node: bool = False) -> slice:
    """Return one tendon's rows in a dataset that lists the elements, or the nodes, of all tendons in turn."""
    number = _index(name, file.tendons, "tendon")
    ends = np.cumsum([0, *(tendon["chords"] + by_node for tendon in file.summary["tendons"])])
    return slice(ends[number], ends[number + 1])


def losses(file: ResultFile, tendon: str, day: float | None = None) -> Table:
    """Return the distance `s`, x, y, z, the `force`, each loss and their `total` at the middle of each element."""
    rows = _tendon_rows(file, tendon)
    forces = file.read("femcreep/tendons/forces", (_row(file.times, day, "losses are"), rows))
    columns = np.c_[file.read("femcreep/tendons/chords", rows), forces, forces[:, 1:].sum(axis=1)]
    return dict(zip(("s", "x", "y", "z", "force", *file.summary["losses"], "total"), columns.T, strict=True))


def restoring_forces(file: ResultFile, tendon: str) -> Table:
    """Return the pre-model's forces on the concrete at each node of a tendon, with the node's tributary `length`."""
    nodes = file.read("femcreep/tendons/nodes", _tendon_rows(file, tendon, by_node=True))
    anchors = np.zeros((len(nodes), 3))
    anchors[[0, -1]] = file.summary["tendons"][file.tendons.index(tendon)]["anchors"]
    forces = [f"{kind}_{axis}" for kind in ("restoring", "along", "anchor") for axis in "xyz"]
    return dict(zip(["s", "x", "y", "z", "length", *forces], np.c_[nodes, anchors].T, strict=True))


def section_forces(
    file: ResultFile, day: float | None = None, material: str | None = None, member: str | None = None
) -> Table:
    """Return `x` and the `SECTION_FORCES` along a member, by default the main one, in one material or in all."""
    is_main = member in (None, file.summary.get("unnamed_member"))
    group = "femcreep/sections" if is_main else f"femcreep/members/{_index(str(member), file.members, 'member')}"
    row = _row(file.read(f"{group}/times"), day, "section forces are")
    by_material = file.read(f"{group}/forces", row)
    if material is None:
        forces = by_material.sum(axis=1)
    else:
        forces = by_material[:, _index(material, file.summary["materials"], "material")]
    return {"x": file.read(f"{group}/x")} | dict(zip(SECTION_FORCES, forces.T, strict=True))


def _stored_stages(file: ResultFile) -> Stages:
    stages = Stages(file)
    if not len(stages.days):
        raise InputError("this file is from an earlier femcreep, which stored no stages; run its deck again")
    return stages


def reactions(file: ResultFile, day: float | None = None) -> Table:
    """Return the forces rx, ry and rz and the moments mx, my and mz that each `support` exerts on the structure."""
    stages = _stored_stages(file)
    values = stages.reactions()[_row(stages.days, day, "reactions are")]
    return {"support": np.array(file.summary["supports"])} | dict(zip(REACTIONS, values.T, strict=True))


def _checked_member(stages: Stages, member: str | None, combination: str | None) -> str | None:
    """Refuse an unknown member or combination, and return the member, which is by default the first."""
    if combination is not None:
        _index(combination, list(stages.combinations), "combination")
    if member is not None and member == stages.unnamed:
        return None
    if member is not None:
        _index(member, [name for name in stages.members if name], "member")
    return member or next(iter(stages.members))


def stresses(
    file: ResultFile, day: float | None = None, member: str | None = None, combination: str | None = None
) -> Table:
    """Return the extreme fibre stresses and their limits at each station `x` and `part` of a member."""
    stages = _stored_stages(file)
    member = _checked_member(stages, member, combination)
    fibres = stages.stresses(member, combination)
    return stages.places(member) | fibres.table(_row(fibres.days, day, "stresses are"))


def _ranges(permanent: Table, added: Floats, keys: tuple[str, ...]) -> Table:
    """Return the columns KEY_min and KEY_max, from the permanent values and the `added` extremes (2, n, keys)."""
    return {
        f"{key}_{end}": permanent[key] + extremes[:, column]
        for column, key in enumerate(keys)
        for end, extremes in zip(("min", "max"), added, strict=True)
    }


def envelope(file: ResultFile, combination: str, day: float | None = None, member: str | None = None) -> Table:
    """Return the minimum and maximum of each section force along `x`, under a combination and the permanent loads."""
    stages = _stored_stages(file)
    member = _checked_member(stages, member, combination)
    row = _row(stages.short_days, day, "envelope is")
    permanent = section_forces(file, stages.short_days[row], member=member)
    return {"x": permanent["x"]} | _ranges(permanent, stages.added_forces(member, combination)[:, row], SECTION_FORCES)


def reaction_envelope(file: ResultFile, combination: str, day: float | None = None) -> Table:
    """Return the minimum and maximum of each `support`'s reactions, under a combination and the permanent loads."""
    stages = _stored_stages(file)
    _index(combination, list(stages.combinations), "combination")
    if not file.has("femcreep/short_term/reactions"):
        raise InputError("this file is from an earlier femcreep, which stored no such envelopes; run its deck again")
    row = _row(stages.short_days, day, "envelope is")
    permanent = reactions(file, stages.short_days[row])
    return {"support": permanent["support"]} | _ranges(
        permanent, stages.added_reactions(combination)[:, row], REACTIONS
    )


def has_casting_table(file: ResultFile) -> bool:
    """Return whether the deck has `[casting]`, and the run reached the day on which the profile is to be met."""
    casting = file.summary.get("casting")
    return bool(casting and casting["day"] in file.summary["reported"])


def _casting(file: ResultFile) -> tuple[Table, Floats, Floats]:
    """Return the casting table, the days, and the height (days, joints) of each joint above its drawn profile.

    The camber is the vertical displacement when the formwork was set, less that on the day of the profile.
    """
    casting = file.summary.get("casting")
    if not casting:
        raise InputError("this run has no casting table; give the deck `[casting]`")
    x, profile, when_set = file.read("femcreep/casting/marks").T
    times = file.read("femcreep/casting/times")
    if casting["day"] not in times:
        raise InputError(f"the run stopped before day {casting['day']:g}, on which the profile was to be met")
    displacements = file.read("femcreep/casting/movements")
    final = displacements[_row(times, casting["day"], "levels are")]
    table = {
        "part": np.array(casting["parts"]),
        "x": x,
        "cast": np.array(casting["cast"]),
        "profile": profile,
        "camber": when_set - final,
        "formwork": profile + when_set - final,
    }
    if file.has("femcreep/casting/bands"):
        cambers = dict(zip(("p5", "p50", "p95"), file.read("femcreep/casting/bands").T, strict=True))
        table |= {f"camber_{key}": camber for key, camber in cambers.items()}
        table |= {f"formwork_{key}": profile + camber for key, camber in cambers.items()}
    return table, times, displacements - final


def casting_table(file: ResultFile) -> Table:
    """Return each joint's `part`, station `x`, day `cast`, drawn `profile`, `camber` and level of the `formwork`.

    A run with scatter adds the percentiles of the last two, such as `camber_p5` and `formwork_p95`.
    """
    return _casting(file)[0]


def casting_levels(file: ResultFile, day: float | None = None) -> Table:
    """Return `part`, `x`, `level` and `above_profile` of each joint that exists on a day, if cast to the table."""
    table, times, heights = _casting(file)
    above = heights[_row(times, day, "levels are")]
    columns = {"part": table["part"], "x": table["x"], "level": table["profile"] + above, "above_profile": above}
    return {name: column[~np.isnan(above)] for name, column in columns.items()}


def corrosion(file: ResultFile, bar: str) -> Table:
    """Return a bar's depth of corrosion, diameter loss, residual properties and design diagram against `time`."""
    entries = file.summary["corrosion"]
    entry = entries[_index(bar, [entry["name"] for entry in entries], "corroding bar")]
    return {name: np.array(column) for name, column in entry["table"].items()}
