"""A cantilever on site, by beam theory and the superposition of creep, with a deck that describes it."""

import numpy as np
from decks import deck, rectangle, weight

#: A root and four segments, each 3 m long, with a section of 400 × 600.
LENGTH = 3000
INERTIA = 400 * 600**3 / 12
WEIGHT = 6.0
TRAVELLER = 4000
CAST = np.array([0, 21, 28, 35, 42])
JOINED = np.array([14, 24, 31, 38, 45])
TIPS = LENGTH * np.arange(1, 6)
END = 2000
LAW = {"law": "arutyunyan", "E0": 36000, "C1": 3e-5, "A1": 1e-4, "gamma": 0.04}
BEFORE, UNPOURED, AFTER = "before", "before casting", "after"


def cantilever(**survey):
    """The traveller stands on the last joint. It moves on the day of each pour, so such a day has three states.

    The real concrete has the shape of the law's curve, so the deck takes that as certain.
    """
    arm = rectangle("arm", 400, 600, [3000, 15000], [1500, 600], cast=21, joined=24, segments={"count": 4, "cycle": 7})
    traveller = {"each": "arm", "where": {"x": 3000, "y": 600}, "force": [0, -TRAVELLER, 0], "from": 21, "until": 28}
    tables = deck(
        [rectangle("root", 400, 600, [0, 3000], [1500, 600]), arm],
        END,
        {"poisson": 0, "creep": LAW, "scatter": {"shape": 0}},
        supports=[{"where": {"x": 0}, "fix": ["x", "y", "z"]}],
        loads=[weight(14), traveller],
        casting={"survey": survey} if survey else {},
    )
    tables["time"]["accuracy"] = 2
    return tables


class Works:
    """The real cantilever, whose modulus and creep are these multiples of the deck's. Joint 0 is the root's tip."""

    def __init__(self, modulus=1.0, creep=1.0):
        self.modulus = modulus
        self.creep = creep
        self.s = np.arange(5.0, TIPS[-1], 10.0)
        self.segment = (self.s // LENGTH).astype(int)
        # Each load has its day, its turn within that day, and its hogging moment along the arm.
        self.loads = []
        for number, tip in enumerate(TIPS):
            moment = WEIGHT / 2 * ((tip - self.s).clip(0) ** 2 - (tip - LENGTH - self.s).clip(0) ** 2)
            self.loads.append((CAST[number], 2, moment * (self.segment < number)))
            self.loads.append((JOINED[number], 1, moment * (self.segment == number)))
            if number:
                moment = TRAVELLER * (tip - LENGTH - self.s).clip(0)
                self.loads += [(CAST[number], 1, moment), (CAST[number] + 7, 1, -moment)]

    def curvature(self, day, when):
        curvature = np.zeros(len(self.s))
        for since, turn, moment in self.loads:
            if (since, turn) <= (day, (BEFORE, UNPOURED, AFTER).index(when)):
                ages = (since - CAST[self.segment]).clip(1)
                creep = (LAW["C1"] + LAW["A1"] / ages) * (1 - np.exp(-LAW["gamma"] * (day - since)))
                curvature += moment * (1 / (self.modulus * LAW["E0"]) + self.creep * creep) / INERTIA
        return curvature

    def moved(self, joint, day=END, when=AFTER):
        """How far a joint has risen since just before its pour."""
        change = self.curvature(day, when) - self.curvature(CAST[joint], UNPOURED)
        return -10.0 * change @ (TIPS[joint] - self.s).clip(0)

    def cambers(self):
        return np.array([-self.moved(joint) for joint in range(5)])

    def survey(self, as_cast, rounds, noise=lambda: 0.0):
        """The heights above the profile, in some `rounds`, of all joints whose concrete is there."""
        return [
            {"day": day, "x": int(TIPS[joint]), "when": when}
            | {"above_profile": float(as_cast[joint] + self.moved(joint, day, when) + noise())}
            for day, when in rounds
            for joint in range(5)
            if CAST[joint] < day or (CAST[joint] == day and when == AFTER)
        ]
