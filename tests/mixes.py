"""Concretes for the tests of the design-code laws."""

from typing import Any

from femcreep.materials.mix import Mix

CLIMATE = {"fcm": 38, "cement": "N", "humidity": 60, "notional_size": 150, "drying_from": 7}
COMPOSITION = {"cement_content": 350, "water_cement": 0.5, "aggregate_cement": 5.3}


def mix_for(law: str, **changes: Any) -> Mix:
    """An ordinary concrete inside the range of `law`, with only the keys that it uses."""
    own = {"b3": COMPOSITION, "b4": COMPOSITION, "as3600": {"environment": "temperate"}}
    return Mix(**CLIMATE | own.get(law, {}) | changes)
