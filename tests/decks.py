"""Small decks for the tests, as dictionaries in N and mm."""

import time
import tomllib
from pathlib import Path

import numpy as np

import femcreep

ROOT = Path(__file__).parents[1]
CASES = ROOT / "tests" / "cases"
MODULUS = {"E0": 25500, "xi": 1, "beta": 0.206}
ALEKSANDROVSKY = {"law": "aleksandrovsky", **MODULUS, "C1": 9.9388e-5, "C3": 7.7064e-5, "A1": 4.7095e-4}
ALEKSANDROVSKY |= {"A2": 1, "A3": 3.4822e-4, "gamma": 0.03, "alpha": 6}
ELASTIC = {"law": "elastic", "E0": 30000}
EC2 = {"fcm": 43, "cement": "N", "humidity": 60, "notional_size": 200, "creep": {"law": "ec2-2004"}}
SHRINKING = EC2 | {"drying_from": 7, "shrinkage": {"law": "ec2-2004"}}


def case(name):
    return tomllib.loads((CASES / f"{name}.toml").read_text("utf-8"))


def rectangle(name, width, height, x, size, material="concrete", y=0, **keys):
    section = {"shape": "rectangle", "width": width, "height": height, "y": y}
    return {"name": name, "material": material, "section": section, "x": x, "size": size, **keys}


def deck(parts, end, concrete=None, report=(), **tables):
    materials = {
        "concrete": {"type": "concrete", **(concrete or {"creep": ELASTIC})},
        "steel": {"type": "steel", "E": 200000},
        "strand": {"type": "steel", "E": 195000},
    }
    days = {"end": end, "report": list(report), "frames": 0}
    return {"format": 1, "units": "mm-N", "materials": materials, "parts": parts, "time": days, **tables}


def prism(concrete, end, report=(), **tables):
    """100 × 100 × 300 on rollers, with probes `u` at its free end and `s` inside."""
    supports = [{"name": axis, "where": {axis: at}, "fix": [axis]} for axis, at in zip("xyz", (0, 0, -50), strict=True)]
    probes = [point("u", [300, 50, 0], "ux"), point("s", [150, 50, 0], "sxx")]
    tables = tables | {"supports": supports + tables.get("supports", []), "probes": probes + tables.get("probes", [])}
    return deck([rectangle("prism", 100, 100, [0, 300], 100)], end, concrete, report, **tables)


def held(concrete, day, end, report=(), strain=-1e-4):
    """The prism, shortened on `day` and then held."""
    platen = {"name": "platen", "where": {"x": 300}, "fix": ["x"], "move": [300 * strain, 0, 0], "from": day}
    return prism(concrete, end, report, supports=[platen])


def bearings(*stations):
    """Whole sections held across the member, and one line held along it."""
    supports = [{"name": f"at {x}", "where": {"x": x}, "fix": ["y", "z"]} for x in stations]
    return [*supports, {"name": "pin", "where": {"x": stations[0], "y": 0}, "fix": ["x"]}]


def point(name, at, quantity, **keys):
    return {"name": name, "at": at, "quantity": quantity, **keys}


def reaction(support, quantity="ry"):
    return {"name": "reaction", "support": support, "quantity": quantity}


def weight(day):
    return {"self_weight": True, "from": day}


def solve(tables, **values):
    return femcreep.run(femcreep.build(tables).replace(values))


def curve(results, probe, days):
    return np.array([results.probe(probe, day) for day in days])


def gap(found, expected):
    """The largest difference over the largest expected value."""
    return np.abs(np.subtract(found, expected)).max() / np.abs(expected).max()


def history(results):
    return np.transpose(list(results.history.values()))[:, 1:]


def assert_same(found, expected, tolerance):
    assert max(gap(a, b) for a, b in zip(found.T, expected.T, strict=True)) < tolerance


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)
