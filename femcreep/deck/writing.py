"""Keys for the user to paste into a deck."""

from collections.abc import Mapping
from typing import Any

import tomli_w


def _key(name: str) -> str:
    return tomli_w.dumps({name: 0}).removesuffix(" = 0\n")


def _inline(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{_key(key)} = {_inline(each)}" for key, each in value.items()) + " }"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_inline, value))}]"
    return tomli_w.dumps({"x": value}).removeprefix("x = ").removesuffix("\n")


def inline_tables(parent: str, tables: Mapping[str, Mapping[str, Any]]) -> str:
    """TOML with a heading for each table, and one line for each of its keys."""
    return "\n".join(
        f"[{parent}.{_key(name)}]\n" + "".join(f"{_key(key)} = {_inline(value)}\n" for key, value in table.items())
        for name, table in tables.items()
    )
