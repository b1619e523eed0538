"""Correct the casting table of a cantilever by surveys of it, where the truth is beam theory and superposition."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from femcreep.base.arrays import Floats
from femcreep.deck.checked import CheckedDeck
from femcreep.deck.document import Document
from femcreep.runs.cases import Workers
from femcreep.runs.update import Update

#: The cantilever has a root and four segments of this length in mm, with a section of 400 × 600.
LENGTH = 3000
INERTIA = 400 * 600**3 / 12
#: The weight in N/mm, and that of the traveller in N.
WEIGHT = 6.0
TRAVELLER = 4000
CAST = np.array([0, 21, 28, 35, 42])
JOINED = np.array([14, 24, 31, 38, 45])
TIPS = LENGTH * np.arange(1, 6)
END = 2000
MODULUS = 36000
C1, A1, GAMMA = 3e-5, 1e-4, 0.04
MOMENTS = BEFORE, UNPOURED, AFTER = "before", "before casting", "after"
#: The rounds of the survey. Two segments remain after the last.
ROUNDS = [(15, AFTER), (21, BEFORE), (21, AFTER), (24, AFTER), (28, BEFORE), (28, UNPOURED), (28, AFTER), (34, AFTER)]
#: The standard deviations in mm of a reading, and of setting the formwork.
ERROR = 0.3
SETTING = 5.0
TRIALS = 30


def cantilever(shape: float = 0, **survey: Any) -> dict[str, Any]:
    """Return the deck, with a `survey` and this factor on the error of the `shape` of the law's curve.

    The traveller stands on the last joint. It moves on the day of each pour, so such a day has three states.
    """
    section = {"shape": "rectangle", "width": 400, "height": 600}
    part = {"material": "concrete", "section": section, "size": [1500, 600]}
    arm = {"name": "arm", "x": [3000, 15000], "cast": 21, "joined": 24, "segments": {"count": 4, "cycle": 7}}
    traveller = {"each": "arm", "where": {"x": 3000, "y": 600}, "force": [0, -TRAVELLER, 0], "from": 21, "until": 28}
    law = {"law": "arutyunyan", "E0": MODULUS, "C1": C1, "A1": A1, "gamma": GAMMA}
    return {
        "format": 1,
        "units": "mm-N",
        "materials": {"concrete": {"type": "concrete", "poisson": 0, "creep": law, "scatter": {"shape": shape}}},
        "parts": [part | {"name": "root", "x": [0, 3000]}, part | arm],
        "supports": [{"where": {"x": 0}, "fix": ["x", "y", "z"]}],
        "loads": [{"self_weight": True, "from": 14}, traveller],
        "time": {"end": END, "accuracy": 2},
        "casting": {"survey": survey},
    }


class Works:
    """The real cantilever, whose modulus, creep and rate of creep are these multiples of the deck's.

    Joint 0 is the tip of the root. Lengths are in mm.
    """

    def __init__(self, modulus: float = 1.0, creep: float = 1.0, rate: float = 1.0) -> None:
        self._factors = modulus, creep, rate
        self._s = s = np.arange(5.0, TIPS[-1], 10.0)
        self._segment = (s // LENGTH).astype(int)
        #: Each load has its day, its place among the `MOMENTS` of that day, and its hogging moment along the arm.
        self._loads = []
        for number, tip in enumerate(TIPS):
            moment = WEIGHT / 2 * ((tip - s).clip(0) ** 2 - (tip - LENGTH - s).clip(0) ** 2)
            self._loads.append((CAST[number], 2, moment * (self._segment < number)))
            self._loads.append((JOINED[number], 1, moment * (self._segment == number)))
            if number:
                moment = TRAVELLER * (tip - LENGTH - s).clip(0)
                self._loads += [(CAST[number], 1, moment), (CAST[number] + 7, 1, -moment)]

    def _curvature(self, day: float, when: str) -> Floats:
        modulus, creep, rate = self._factors
        curvature = np.zeros(len(self._s))
        for since, turn, moment in self._loads:
            if (since, turn) <= (day, MOMENTS.index(when)):
                ages = (since - CAST[self._segment]).clip(1)
                specific = (C1 + A1 / ages) * (1 - np.exp(-rate * GAMMA * (day - since)))
                curvature += moment * (1 / (modulus * MODULUS) + creep * specific) / INERTIA
        return curvature

    def moved(self, joint: int, day: float = END, when: str = AFTER) -> float:
        """Return how far a joint has risen since just before its pour."""
        change = self._curvature(day, when) - self._curvature(CAST[joint], UNPOURED)
        return float(-10.0 * change @ (TIPS[joint] - self._s).clip(0))

    def cambers(self) -> Floats:
        """Return the cambers (joints,) that bring it to its profile."""
        return np.array([-self.moved(joint) for joint in range(len(TIPS))])

    def survey(self, as_cast: Floats, random: np.random.Generator) -> list[dict[str, Any]]:
        """Return the readings of all `ROUNDS`, of joints that were cast at the heights `as_cast` (joints,)."""
        return [
            {"day": day, "x": int(TIPS[joint]), "when": when}
            | {"above_profile": float(as_cast[joint] + self.moved(joint, day, when) + random.normal(0, ERROR))}
            for day, when in ROUNDS
            for joint in range(len(TIPS))
            if CAST[joint] < day or (CAST[joint] == day and when == AFTER)
        ]


def _trial(number: int, shape: float, rate_spread: float, out: Path) -> list[float]:
    """Return where the tip of one random cantilever ends, uncorrected and corrected, and the band of the latter."""
    random = np.random.default_rng(number)
    works = Works(*np.exp(random.normal(0, [0.149, 0.246, rate_spread])))
    planned = Works().cambers()
    slips = random.normal(0, SETTING, len(TIPS))
    tables = cantilever(shape, levels=works.survey(planned + slips, random), error=ERROR, setting_error=SETTING)
    update = Update(CheckedDeck(Document(tables, "cantilever", out)), None, chances=False)
    update.run(out, Workers())
    assert update.casting
    tip = {name: column[-1] for name, column in update.casting.table.items()}
    sag = works.cambers()[-1] - slips[-1]
    return [planned[-1] - sag, tip["camber_p50"] - sag, tip["end_p5"], tip["end_p95"]]


def compare() -> None:
    """Print how far the tip misses its profile with and without the correction, and how often its band holds it."""
    print(f"Casting table: the tip of {TRIALS} simulated cantilevers, planned {Works().cambers()[-1]:.0f} mm high")
    print("  real curve, and the deck's      rms miss in mm: planned  corrected   median band   within")
    cases = {"the law's, shape = 0": (0, 0.0), "the law's, default": (1, 0.0), "other rate, shape = 0": (0, 0.5)}
    with TemporaryDirectory() as folder:
        for name, (shape, spread) in (cases | {"other rate, default": (1, 0.5)}).items():
            trials = [_trial(number, shape, spread, Path(folder)) for number in range(TRIALS)]
            planned, corrected, low, high = np.transpose(trials)
            misses = np.sqrt(np.mean([planned**2, corrected**2], axis=1))
            held = ((low < corrected) & (corrected < high)).sum()
            print(f"  {name:30} {misses[0]:24.0f} {misses[1]:10.0f} {np.median(high - low) / 2:10.0f} mm {held:8}")
