"""Members that several files of tests use."""

import numpy as np
from decks import ALEKSANDROVSKY, SHRINKING, deck, point, reaction, rectangle, weight

#: Two cubes as Abaqus writes them.
ASSEMBLY = """*Heading
*Part, name=Cube
*Node
1, 0,0,0
2, 1,0,0
3, 1,1,0
4, 0,1,0
5, 0,0,1
6, 1,0,1
7, 1,1,1
8, 0,1,1
*Element, type=C3D8R
1, 1,2,3,4,
5,6,7,8
*Elset, elset=Concrete, generate
1, 1, 1
*End Part
*Assembly, name=A
*Instance, name=Left, part=Cube
*End Instance
** Moved, then turned about the line x = 1.5, y = 0.5.
*Instance, name=Right, part=Cube
1, 0, 0
1.5,0.5,0, 1.5,0.5,1, 90
*End Instance
*Nset, nset=Base, instance=Left
1, 4, 5, 8
*Elset, elset=_end, internal, instance=Right
1,
*Surface, type=ELEMENT, name=End
_end, S3
*End Assembly
"""


def cantilever(place=list, length=1.0, force=1.0, units="mm-N"):
    """With a skew bar, stirrups and a curved tendon. `place` moves vectors; `length` and `force` are unit sizes."""

    def at(*points):
        return [list(np.divide(place(p), length)) for p in points]

    stress = force / length**2
    law = (
        ALEKSANDROVSKY
        | {key: ALEKSANDROVSKY[key] * stress for key in ("C1", "C3", "A1", "A3")}
        | {"E0": 25500 / stress}
    )
    bar = {"material": "steel", "diameter": 16 / length}
    row = {"closed": True, "repeat": {"count": 4, "step": at([290, 0, 0])[0]}}
    bars = [
        bar | {"name": "skew", "points": at([10, 30, -70], [1190, 260, 55])},
        bar | {"name": "links", "points": at([130, 30, -70], [130, 30, 70], [150, 270, 70], [150, 270, -70])} | row,
    ]
    tendon = {"name": "t", "material": "strand", "method": "post-tensioned", "area": 300 / length**2, "stress_at": 14}
    tendon |= {"force": 3e5 / force, "friction": 0.2, "wobble": 1e-5 * length, "draw_in": 1 / length, "grout_at": 20}
    tendon |= {"profile": {"arc": at([0, 210, 20], [600, 130, 0], [1200, 140, -10])}}
    probes = [point(name, at([1200, 150, 30])[0], name) for name in ("ux", "uy", "uz")]
    probes += [point(name, at([430, 40, 30])[0], name) for name in ("s1", "s3", "von_mises")]
    probes += [{"name": "bar", "bar": "skew", "at": at([600, 145, -7])[0], "quantity": "force"}]
    probes += [{"name": "tendon", "tendon": "t", "at": at([600, 130, 0])[0], "quantity": "force"}]
    tables = deck(
        [rectangle("beam", 200 / length, 300 / length, [0, 1200 / length], 100 / length)],
        300,
        {"creep": law},
        bars=bars,
        tendons=[tendon],
        supports=[{"where": {"x": 0}, "fix": ["x", "y", "z"]}],
        loads=[{"where": {"x": 1200 / length}, "force": list(np.divide(place([0, -2e4, 5e3]), force)), "from": 28}],
        probes=probes,
        solver={"tolerance": 1e-10},
    )
    for name in ("steel", "strand"):
        tables["materials"][name]["E"] /= stress
    return tables | {"units": units}


def composite(**deck_keys):
    parts = [rectangle("girder", 300, 600, [0, 6000], [200, 150])]
    parts += [rectangle("deck", 600, 150, [0, 6000], [200, 150], "topping", y=600, cast=60, joined=63) | deck_keys]
    strand = {"name": "s", "material": "strand", "method": "pretensioned", "area": 700, "force": 9e5, "stress_at": 10}
    strand |= {"profile": {"points": [[0, 150, 0], [6000, 150, 0]]}, "transfer_length": [200, 0]}
    supports = [{"name": "end", "where": {"x": 0}, "fix": ["y", "z"]}, {"where": {"x": 6000}, "fix": ["x"]}]
    probes = [point("deflection", [6000, 300, 0], "uy"), point("soffit_stress", [5800, 0, 0], "sxx"), reaction("end")]
    probes += [point("deck_stress", [5800, 675, 150], "sxx"), point("on top", [6000, 750, 0], "uy")]
    probes += [{"name": "deck_force", "cut": 5800, "material": "topping", "quantity": "N"}]
    probes += [{"name": "strand_force", "tendon": "s", "x": 5800, "quantity": "force"}]
    tables = deck(
        parts, 10000, SHRINKING, [30, 100, 1000], tendons=[strand], supports=supports, loads=[weight(10)], probes=probes
    )
    tables["materials"]["topping"] = {"type": "concrete", **SHRINKING, "fcm": 33, "notional_size": 120}
    return tables
