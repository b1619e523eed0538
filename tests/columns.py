"""Columns of 300 × 300 mm with E = 30 000 MPa, for the tests of second order."""

import numpy as np
from decks import ELASTIC, deck, point, reaction, rectangle

RIGIDITY = 30000 * 300**4 / 12
#: Of a pinned column of 9 m, and of a cantilever of 4.5 m.
EULER = np.pi**2 * RIGIDITY / 9000**2
#: Shear makes a load this much nearer to buckling (Engesser).
SHEAR = 1 + EULER / (5 / 6 * 15000 * 300**2)
#: Both have φ = 2 (1 − exp(−t/100)).
SOLID = {"law": "elastic-heredity", "E0": 30000, "C1": 2 / 30000, "gamma": 0.01}
DISCHINGER = {"law": "dischinger", "E0": 30000, "final": 2, "rate": 0.01}
BUILT_IN = {"name": "base", "where": {"y": 0}, "fix": ["x", "y", "z"]}


def pinned(share, creep=ELASTIC, end=28, bow=0.1):
    """9 m along x, under a `share` of its Euler load from day 28.

    Its ends cannot swell, and with a Poisson's ratio the forces that stop them would add moments as they turn.
    """
    supports = [{"where": {"x": x}, "fix": ["y", "z"]} for x in (0, 9000)]
    return deck(
        [rectangle("column", 300, 300, [0, 9000], 300)],
        end,
        {"creep": creep, "poisson": 0},
        [128] * (end > 128),
        second_order=True,
        imperfections=[{"bow": [0, bow, 0], "along": "x"}] if bow else [],
        supports=[*supports, {"where": {"x": 4500, "y": 150, "z": 0}, "fix": ["x"]}],
        loads=[{"where": {"x": x}, "force": [s * share * EULER, 0, 0], "from": 28} for x, s in ((0, 1), (9000, -1))],
        probes=[point("w", [4500, 150, 0], "uy"), {"name": "M", "cut": 4500, "quantity": "M"}],
    )


def storey(name, bottom, top, x=0, **keys):
    return rectangle(name, 300, top - bottom, [x, x + 300], [300, 150], y=bottom, **keys)


def on_top(force, height=4500, day=28, **keys):
    return {"where": {"y": height}, "force": force, "from": day, **keys}


def upright(loads, creep=ELASTIC, end=28, **tables):
    """A cantilever of 4.5 m along y, with probes at its top and its foot."""
    foot = {"at": [150, 0, 0], "normal": [0, 1, 0]}
    probes = [point("w", [150, 4500, 0], "ux"), reaction("base", "mz")]
    probes += [{"name": name, "cut": foot, "quantity": name} for name in "NM"]
    tables = {"supports": [BUILT_IN], "loads": loads, "probes": probes} | tables
    return deck(tables.pop("parts", [storey("column", 0, 4500)]), end, {"creep": creep, "poisson": 0}, **tables)
