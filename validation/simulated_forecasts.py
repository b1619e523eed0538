"""Forecasts of a prestressed beam whose true concrete follows another law than its deck. See docs/validation.md.

The beam is read for four weeks after it is stressed. A load then brings its camber down through zero.
"""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.signal import lfilter

import femcreep
from femcreep.base.arrays import Floats
from femcreep.deck.deck import checked
from femcreep.results.scatter import at_days
from femcreep.runs.cases import CaseSolver, Workers
from femcreep.runs.ensemble import Ensemble
from femcreep.runs.update import Readings, Unexplained, forecast

LAWS = ("ec2-2004", "mc2010", "aci209", "gl2000", "b4s")
#: The decks have so many of the first laws. Each other law gives `TRUTHS` concretes, drawn from its own scatter.
DECKS = 2
TRUTHS = 6
#: The number of solved samples of each deck.
SAMPLES = 24
STRESSED = 14.0
LOADED = 120.0
#: The days on which the forecasts are judged.
JUDGED = np.array([365.0, 10957.0])
PROBES = ("camber", "prestress", "shortening", "shrinkage")
BY_HAND = STRESSED + np.array([0, 1, 2, 4, 7, 10, 14, 21, 28])
BY_LOGGER = STRESSED + np.linspace(0, 28, 1000)
#: For each way of reading: the days, and the true standard deviation for each probe that is read, by its number.
READ = {
    "camber by hand": (BY_HAND, {0: 0.3}),
    "camber by a logger": (BY_LOGGER, {0: 0.3}),
    "shrinkage alone": (BY_HAND[1:], {3: 4e-6}),
    "camber and shrinkage": (BY_HAND[1:], {0: 0.3, 3: 4e-6}),
}


def deck_of(law: str) -> dict[str, Any]:
    """Return a post-tensioned beam of 8 m, and beside it a block of the same concrete that only shrinks."""
    concrete = {"type": "concrete", "fcm": 48, "cement": "N", "humidity": 60, "notional_size": 133, "drying_from": 7}
    concrete |= {"creep": {"law": law}, "shrinkage": {"law": law}}
    section = {"shape": "rectangle", "width": 200, "height": 400}
    tendon = {"name": "cable", "material": "strand", "method": "post-tensioned", "area": 400, "force": 5e5}
    tendon |= {"profile": {"points": [[0, 90, 0], [8000, 90, 0]]}, "stress_at": STRESSED}
    return {
        "format": 1,
        "units": "mm-N",
        "materials": {"concrete": concrete, "strand": {"type": "steel", "E": 195_000}},
        "parts": [
            {"name": name, "material": "concrete", "section": section, "x": x, "size": 400}
            for name, x in (("beam", [0, 8000]), ("block", [9000, 9400]))
        ],
        "tendons": [tendon],
        "supports": [
            *({"where": {"x": x, "y": 0}, "fix": ["y", "z"]} for x in (0, 8000, 9000, 9400)),
            *({"where": {"x": x, "y": 0}, "fix": ["x"]} for x in (0, 9000)),
        ],
        "loads": [
            {"self_weight": True, "from": STRESSED},
            {"where": {"x": [0, 8000], "y": 400}, "pressure": 0.04, "from": LOADED},
        ],
        "time": {"end": JUDGED[-1], "report": [STRESSED + 28, JUDGED[0]], "accuracy": 2},
        "probes": [
            {"name": "camber", "at": [4000, 0, 0], "quantity": "uy"},
            {"name": "prestress", "tendon": "cable", "x": 4000, "quantity": "force"},
            {"name": "shortening", "at": [8000, 200, 0], "quantity": "ux"},
            {"name": "shrinkage", "at": [9200, 200, 0], "quantity": "exx", "since": STRESSED},
        ],
    }


def _noise(random: np.random.Generator, days: Floats) -> Floats:
    """Return errors with a deviation of about one. A logger's are a daily cycle, the weather and a steady drift."""
    white = random.standard_normal(len(days))
    if len(days) < 100:
        return white
    kept = np.exp(-(days[1] - days[0]) / 3)
    weather = lfilter([np.sqrt(1 - kept**2)], [1, -kept], white)
    steady = random.standard_normal() * np.linspace(0, 1, len(days))
    return np.asarray(0.7 * np.sin(2 * np.pi * days) + 0.7 * weather + 0.9 * steady)


def compare(cases: Path) -> None:
    """Print for each way of reading how often the band of 90 % holds each probe, after a year and after 30."""
    solver = CaseSolver(Workers(), cases)
    random = np.random.default_rng(0)
    ensembles = {law: Ensemble(checked(femcreep.build(deck_of(law))), SAMPLES) for law in LAWS}
    truths = {}
    for law, ensemble in ensembles.items():
        samples = random.standard_normal((TRUTHS, len(ensemble.inputs)))
        records = solver.solve([partial(ensemble.document, sample) for sample in samples])
        truths[law] = [np.array(record["history"]) for record in records]
    priors = {law: ensembles[law].solve(solver) for law in LAWS[:DECKS]}
    print(f"A simulated beam: the share in the band after 1 and 30 years, for {', '.join(PROBES)}")
    for way, (days, errors) in READ.items():
        held = []
        narrowed = []
        pairs = [(law, truth) for law in priors for other in LAWS if other != law for truth in truths[other]]
        for law, truth in pairs:
            probes = np.repeat(list(errors), len(days))
            deviations = np.repeat(list(errors.values()), len(days))
            noise = np.concatenate([_noise(random, days) for _ in errors])
            values = at_days(truth, days, False)[:, list(errors)].T.ravel() + deviations * noise
            try:
                readings = Readings(probes, np.tile(days, len(errors)), values, deviations)
                result = forecast(ensembles[law], solver, priors[law], readings)
            except Unexplained:
                held.append(np.zeros((len(JUDGED), len(PROBES))))
                continue
            rows = np.searchsorted(priors[law].days, JUDGED)
            low, _, high = result.bands[rows].transpose(2, 0, 1)
            true = at_days(truth, JUDGED, False)
            held.append((low <= true) & (true <= high))
            narrowed.append((high - low)[-1] / np.ptp(result.before[-1], axis=1))
        shares = "; ".join(f"{first:.0%} {last:.0%}" for first, last in np.mean(held, axis=0).T)
        widths = " ".join(f"{width:.2f}" for width in np.median(narrowed, axis=0))
        print(f"  {way:21} {len(narrowed)} of {len(pairs)} forecast: {shares}; width after over before {widths}")
