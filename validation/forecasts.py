"""The bands against measurements: Le Roy's curves before and after an update."""

from typing import Any

import numpy as np

import femcreep
from femcreep.deck.deck import checked
from femcreep.runs.cases import CaseSolver, Workers
from femcreep.runs.ensemble import Ensemble
from femcreep.runs.update import Readings, Unexplained, forecast
from validation.basic_creep import CONCRETES, curves_of

LAWS = ("ec2-2004", "mc2010")
#: Days under load: the readings that the update may use, and the shortest curve that counts.
KNOWN = 28
SHORTEST = 100
#: Assumed: the error of a reading. Where nothing explains the readings it is doubled, as the refusal advises.
ERROR = 0.02


def _cylinder(law: str, fcm: float, loaded: float, end: float) -> dict[str, Any]:
    """Sealed, and pulled by 1 MPa so that its strain is J."""
    concrete = {"type": "concrete", "fcm": fcm, "cement": "N", "humidity": 100, "creep": {"law": law}}
    section = {"shape": "rectangle", "width": 100, "height": 100}
    return {
        "format": 1,
        "units": "mm-N",
        "materials": {"concrete": concrete},
        "parts": [{"name": "cylinder", "material": "concrete", "section": section, "x": [0, 100], "size": 100}],
        "supports": [{"where": {axis: at}, "fix": [axis]} for axis, at in zip("xyz", (0, 0, -50), strict=True)],
        "loads": [{"where": {"x": 100}, "pressure": -1, "from": loaded}],
        "time": {"end": end},
        "probes": [{"name": "J", "at": [50, 50, 0], "quantity": "exx"}],
    }


def _updated(law: str, fcm: float, loaded: float, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
    """The three percentiles over the last reading, before and after; and the error that was needed."""
    ensemble = Ensemble(checked(femcreep.build(_cylinder(law, fcm, loaded, loaded + rows[-1, 0]))), None)
    prior = ensemble.solve(solver := CaseSolver(Workers()))
    error = ERROR
    days, values = rows[rows[:, 0] <= KNOWN].T
    last = 1e-6 * rows[-1, 1]
    while True:
        readings = Readings(np.zeros(len(days), int), loaded + days, 1e-6 * values, 1e-6 * error * values)
        try:
            return prior.bands[-1, 0] / last, forecast(ensemble, solver, prior, readings).bands[-1, 0] / last, error
        except Unexplained:
            error *= 2


def update_creep_curves() -> None:
    print(f"Le Roy's curves, updated on {KNOWN} days: 5, 50 and 95 % over the last reading, before; and after")
    for law in LAWS:
        found = []
        for name, (fcm, _) in CONCRETES.items():
            for loaded, rows in curves_of(name).items():
                if rows[-1, 0] > SHORTEST:
                    *both, error = _updated(law, fcm, loaded, rows)
                    found.append(both)
                    shown = "; ".join(" ".join(f"{level:.2f}" for level in band) for band in both)
                    print(f"{law:9} {name:14} at {loaded:5g} d for {rows[-1, 0]:5.0f} d: {shown}; error {error:.0%}")
        for when, (low, median, high) in zip(("before", "after"), np.transpose(found, (1, 2, 0)), strict=True):
            error = np.sqrt(np.mean(np.log(median) ** 2))
            held = ((low <= 1) & (high >= 1)).sum()
            print(f"{law:9} {when}: root mean square of ln {error:.3f}; {held} of {len(median)} in the band")
