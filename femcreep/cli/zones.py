"""This module prints the zones of the parts that have `local_size` or `follows_exposures`."""

from collections.abc import Mapping
from typing import Any

from femcreep.cli.terminal import say, table


def _between(least: float, most: float) -> str:
    """Return a range as text. It is empty for NaN."""
    return " to ".join(
        dict.fromkeys(f"{value:.3g}" if value < 100 else f"{value:.0f}" for value in (least, most) if value > 0)
    )


def say_zones(summary: Mapping[str, Any], each_part: bool) -> None:
    """Print the range of sizes and of humidities in `each_part` with zones, or else in one line for them all."""
    import numpy as np

    from femcreep.base.units import SYSTEMS
    from femcreep.results.zones import zone_ranges

    ranges = zone_ranges(summary.get("zones", []))
    if not ranges:
        return
    unit = SYSTEMS[summary["units"]].length
    if each_part:
        rows = [
            [each.part, str(each.zones), _between(*each[2:4]), f"{each.error:.1f}", _between(*each[4:6])]
            for each in ranges
        ]
        table([["part", "zones", f"local sizes, {unit}", "their error, %", "humidity, %"], *rows])
        return
    extremes = np.array([each[2:] for each in ranges])
    least = np.fmin.reduce(extremes)
    most = np.fmax.reduce(extremes)
    sizes = _between(least[0], most[1])
    air = _between(least[2], most[3])
    text = f"sizes of {sizes} {unit}, grouped within {most[4]:.1f} %" if sizes else "all sealed"
    say(f"Zones: {sum(each.zones for each in ranges)}, {text}" + (f", in air of {air} %" if air else ""))
