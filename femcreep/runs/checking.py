"""Check a deck as a run would, and draw its model, without solving anything."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from femcreep.deck.checked import CheckedDeck
from femcreep.report.member_map import member_map
from femcreep.report.pictures import Pictures
from femcreep.report.surface import surface_of
from femcreep.results.folder import OutputFolder
from femcreep.results.result_file import RESULTS, ResultFile
from femcreep.results.vtkhdf import write_results
from femcreep.runs import record
from femcreep.runs.description import hardening_of
from femcreep.runs.member_descriptions import members_of
from femcreep.runs.single import prepare
from femcreep.structure.structure import Structure


def _covered(structure: Structure) -> list[tuple[str, float, float]]:
    """List each change of a notional size by a later part: the part, the day and the new size in the deck's unit."""
    rows = []
    for part in structure.parts:
        for age, size in () if part.material.zoning else part.material.sizes.by_age[1:]:
            day = part.material.part.cast + age
            if day <= structure.calendar.end:
                rows.append((part.name, day, size / structure.units.millimetres))
    return rows


def check(deck: CheckedDeck, out: Path) -> tuple[dict[str, Any], str | None]:
    """Check the deck and write model.png and members.png into `out`.

    Return the summary that describes the planned run, and the reason why model.png is missing, or else None.
    """
    output = OutputFolder(out, r"(model|members)\.png", deck.inputs()).check()
    simulation = prepare(deck)
    summary = (
        record.summary_of(simulation, "it was only checked") | {"steps": len(simulation.steps)} | deck.files_read()
    )
    summary["hardening"] = hardening_of(simulation.structure)
    summary["covered"] = _covered(simulation.structure)
    summary["checked_members"] = members_of(simulation)
    geometry = record.geometry_of(simulation)
    frame = {"VTKHDF/Steps/Values": np.zeros(1), "VTKHDF/PointData/displacement": 0 * geometry["Points"]}
    with TemporaryDirectory() as scratch, Pictures() as pictures, output, output.staging() as new:
        sketch = record.sketch_of(simulation.structure)
        write_results(Path(scratch, RESULTS), geometry, [frame], sketch, "", summary, {})
        pictures.order(Path(scratch), fields=False)
        # matplotlib is slow to load, so it is imported only once the child process is at work.
        from femcreep.report.png import write_png

        file = ResultFile(Path(scratch))
        write_png(new / "members.png", member_map(file, surface_of(file)))
        return summary, pictures.collect(new)
