"""What the local notional size does to the cantilever bridge, and what it costs. See docs/validation.md."""

import time
import tomllib
from pathlib import Path
from typing import Any

import femcreep

BRIDGE = Path(__file__).parents[1] / "examples" / "cantilever_bridge.toml"
DAYS = {"1 year": 365.25, "3 years": 1095.75, "10 years": 3652.5, "30 years": 10957.5, "100 years": 36525.0}
LOCAL = {"local_size": True}
WATERPROOFED = [{}, {"where": {"y": 0}, "from": 180, "sealed": True}]
DAMP = {"inside": True, "humidity": 85}
#: The further keys of the concrete, and the exposures, of each variant.
VARIANTS: dict[str, tuple[dict[str, Any], list[dict[str, Any]]]] = {
    "one size for each segment": ({}, []),
    "local_size": (LOCAL, []),
    "local_size, size_tolerance = 0.01": (LOCAL | {"size_tolerance": 0.01}, []),
    "local_size, deck sealed on day 180": (LOCAL, WATERPROOFED),
    "the same, with air of 85 % inside": (LOCAL | {"follows_exposures": True}, [*WATERPROOFED, DAMP]),
}


def _solved(keys: dict[str, Any], exposures: list[dict[str, Any]]) -> tuple[femcreep.Results, float]:
    """Return the results of a variant of the bridge, and the seconds of CPU time that it took."""
    tables = tomllib.loads(BRIDGE.read_text("utf-8"))
    tables["materials"]["concrete"] |= keys
    tables["exposures"] = exposures
    tables["time"]["report"] = list(DAYS.values())
    began = time.process_time()
    results = femcreep.run(femcreep.build(tables))
    return results, time.process_time() - began


def compare() -> None:
    """Print the movement at midspan since the surfacing, and the CPU time of each variant."""
    _solved(LOCAL, [])  # This loads the kernels, so that no variant is charged for that.
    print("The cantilever bridge: movement at midspan since the surfacing, mm, upward")
    print(f"{'':36}{''.join(f'{name:>11}' for name in DAYS)}{'CPU, s':>9}")
    for name, (keys, exposures) in VARIANTS.items():
        results, seconds = _solved(keys, exposures)
        sags = "".join(f"{1000 * results.probe('sag since surfacing', day):11.1f}" for day in DAYS.values())
        print(f"{name:36}{sags}{seconds:9.1f}")
