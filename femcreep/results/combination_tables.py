"""This module reads the envelope of each combination over the whole life, with the cause of each extreme."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from femcreep.results.queries import SECTION_FORCES, Table
from femcreep.results.result_file import ResultFile
from femcreep.results.stages import REACTIONS, Stages

Labelled = tuple[dict[str, Any], Table]


def _tables(file: ResultFile, group: str, places: Table, keys: tuple[str, ...], texts: Any) -> Iterator[Labelled]:
    """Yield each combination's table for the `places` of one group. It has a row for each extreme of each force.

    The last column, "position", has the number of the text that says where the loads stand.
    """
    if not file.has(f"femcreep/{group}/governing_forces"):
        return
    extremes = np.array([f"{key}_{end}" for end in ("min", "max") for key in keys])
    forces = file.read(f"femcreep/{group}/governing_forces")
    causes = file.read(f"femcreep/{group}/governing_causes")
    for number, name in enumerate(file.summary["combinations"]):
        place, case = np.nonzero(~np.isnan(causes[number, ..., 0]))
        days = causes[number, place, case, 0]
        expression, factors, position = causes[number, place, case, 1:].T.astype(int)
        table = {key: column[place] for key, column in places.items()} | {"extreme": extremes[case], "time": days}
        table |= dict(zip(keys, forces[number, place, case].T, strict=True))
        table |= {"expression": texts[expression], "factors": texts[factors], "position": position}
        yield {"combination": name}, table


def _texts(file: ResultFile, of: str) -> Any:
    """Return the texts to which the causes of the "forces" or of the "reactions" refer."""
    path = f"femcreep/governing/texts_of_{of}"
    return np.array(json.loads(file.read(path).tobytes()) if file.has(path) else [], dtype=object)


class GoverningForces:
    """These are the tables of the members. Their positions are long and recur, so they have a table of their own."""

    def __init__(self, file: ResultFile) -> None:
        stages = Stages(file)
        texts = _texts(file, "forces")
        #: The labels and the columns of governing_forces.csv, for each member and combination.
        self.tables = [
            ({"member": member} | labels, table)
            for member, group in stages.members.items()
            for labels, table in _tables(file, group, {"x": stages.stations(member)}, SECTION_FORCES, texts)
        ]
        is_used = np.zeros(len(texts), dtype=bool)
        for _, table in self.tables:
            is_used[table["position"]] = True
        is_used &= texts != ""
        numbers = np.where(is_used, is_used.cumsum(), np.nan)
        for _, table in self.tables:
            table["position"] = numbers[table["position"]]
        #: Those of governing_positions.csv, if any load has a position.
        self.positions: list[Labelled] = []
        if is_used.any():
            self.positions.append(({}, {"position": numbers[is_used], "positions": texts[is_used]}))


def governing_reactions(file: ResultFile) -> Iterator[Labelled]:
    """Yield the labels and the columns of governing_reactions.csv, for each combination."""
    supports = {"support": np.array(file.summary.get("supports", ()))}
    texts = _texts(file, "reactions")
    for labels, table in _tables(file, "stages", supports, REACTIONS, texts):
        table["positions"] = texts[table.pop("position")]
        yield labels, table
