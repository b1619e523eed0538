"""A post-tensioned girder on any axis, whose tendon and axis are given as a drawing's tables would give them."""

import math

import numpy as np

from ..case import Case
from ..tolerances import hold

DAY = 28
FORCE = 2e6
#: The shares of the length at which the tendon and the concrete are read.
SHARES = (0.48, 0.93)


class Girder:
    """A cantilever with a parabolic tendon whose ends lie at mid-depth. A curved one is an arc in plan."""

    def __init__(self, dice, curved):
        self.length = dice.between(18000, 30000)
        self.depth = dice.between(1000, 1400)
        self.sag = self.depth * dice.between(0.2, 0.4)
        self.radius = dice.between(100000, 400000) if curved else None
        self.heading = dice.pick(0, dice.between(0.1, 6.2))
        self.friction = dice.between(0.12, 0.25)
        self.plate = dice.pick(250, 300, 400)

    def in_plan(self, station):
        if not self.radius:
            return [station * math.cos(self.heading), 0, station * math.sin(self.heading)]
        angle = self.heading + station / self.radius
        x = self.radius * (math.sin(angle) - math.sin(self.heading))
        z = self.radius * (math.cos(self.heading) - math.cos(angle))
        return [x, 0, z]

    def level(self, station):
        share = station / self.length
        return self.depth / 2 - 4 * self.sag * share * (1 - share)

    def slope(self, station):
        return -4 * self.sag / self.length * (1 - 2 * station / self.length)

    def force(self, station):
        """P exp(−μ θ), where θ sums the curvatures in elevation and in plan as vectors (EN 1992-1-1, eq. 5.45)."""
        turn = math.atan(self.slope(station)) - math.atan(self.slope(0))
        return FORCE * math.exp(-self.friction * math.hypot(turn, station / self.radius if self.radius else 0))

    def case(self, profile, decimals):
        """The deck with that profile of the tendon, and with the axis rounded to so many decimals of a millimetre."""
        shares = (0, 0.5, 1) if self.radius else (0, 1)
        points = [np.round(self.in_plan(share * self.length), decimals).tolist() for share in shares]
        section = {"shape": "rectangle", "width": 900, "height": self.depth}
        part = {"name": "girder", "material": "concrete", "section": section, "size": [self.length / 16, 800]}
        tendon = {"name": "cable", "material": "strand", "method": "post-tensioned", "area": 1500, "force": FORCE}
        tendon |= {"stress_at": DAY, "friction": self.friction, "plate": self.plate, "profile": profile}
        probes = []
        for share in SHARES:
            x = share * self.length
            probes.append({"name": f"force at {share}", "tendon": "cable", "x": x, "quantity": "force"})
            probes.append({"name": f"N at {share}", "cut": x, "material": "concrete", "quantity": "N"})
        on_axis = {"axis": "line"}
        tables = {
            "format": 1,
            "materials": {
                "concrete": {"type": "concrete", "creep": {"law": "elastic", "E0": 35000}},
                "strand": {"type": "steel", "E": 195000, "fpk": 1860},
            },
            "axes": {"line": {"profile": {"arc" if self.radius else "points": points}}},
            "parts": [part | on_axis],
            "tendons": [tendon | on_axis],
            "supports": [{"where": {"x": 0}, "fix": ["x", "y", "z"]} | on_axis],
            "probes": [probe | on_axis for probe in probes],
            "time": {"end": DAY + 1, "accuracy": 1, "frames": 0},
        }
        return Case(tables)

    def hold_forces(self, run, share_of_the_loss):
        """A force is constant within a brick, so it may be off by the loss over one brick, a sixteenth of the whole."""
        stations = [share * self.length for share in SHARES]
        expected = [self.force(x) for x in stations] + [-self.force(x) / math.hypot(1, self.slope(x)) for x in stations]
        names = [f"{quantity} at {share}" for quantity in ("force", "N") for share in SHARES]
        found = np.array([[run.values[name][-1] for name in names]])
        allowed = (1 / 16 + share_of_the_loss) * (FORCE - self.force(self.length))
        hold(names, [DAY], found, np.array([expected]), allowed)


def plates_on_end_faces(trial, dice):
    """Plates that fit are accepted on a turned or curved girder, and the concrete carries the tendon's force."""
    girder = Girder(dice, curved=dice.chance(0.7))
    decimals = dice.pick(0, 1, 5)
    stations = (0, girder.length / 2, round(girder.length, decimals) if decimals else girder.length)
    profile = {"parabola": [[x, girder.level(x), 0] for x in stations]}
    girder.hold_forces(trial.run(girder.case(profile, decimals)), 0)


def rounded_tendon(trial, dice):
    """A parabola that is listed as many points, rounded to a millimetre, has the friction of the parabola.

    A polygon of n sides turns by (n − 1)/n of its curve, and rounding tilts each of its end sides by 1 mm over its
    length. Those two are allowed, and the zigzag between them is not.
    """
    girder = Girder(dice, curved=False)
    sides = round(girder.length / dice.pick(125, 200, 250, 500))
    stations = np.linspace(0, girder.length, sides + 1)
    points = [[round(x), round(girder.level(x)), 0] for x in stations]
    tilt = 2 * sides / girder.length / (8 * girder.sag / girder.length)
    girder.hold_forces(trial.run(girder.case({"points": points}, 5)), 1 / sides + tilt)


TENDONS = (plates_on_end_faces, rounded_tendon)
