"""A checked deck."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from typing import Any
from uuid import uuid4

from femcreep.analysis.model.model import Model
from femcreep.base.errors import InputError, suggest
from femcreep.deck.document import Document, plain


def resolve(data: Any, path: str) -> tuple[Any, str | int]:
    """The table or list that holds a dotted path's value, and the key or index in it.

    An entry of a list is chosen by its name, or by its number from 1. The last key need not exist yet.
    """
    names = path.replace("[", ".").replace("]", "").split(".")
    while True:
        if isinstance(data, list):
            options: dict[str, str | int] = {str(number + 1): number for number in range(len(data))}
            options |= {entry["name"]: n for n, entry in enumerate(data) if isinstance(entry, dict) and "name" in entry}
        elif isinstance(data, dict):
            options = {key: key for key in data}
        else:
            raise InputError(f"'{path}' goes on past a single value")
        # A name may itself hold dots.
        length = next((n for n in range(len(names), 0, -1) if ".".join(names[:n]) in options), 0)
        if not length and isinstance(data, dict) and (len(names) == 1 or names[0] == "solver"):
            length, options[names[0]] = 1, names[0]
        if not length:
            raise InputError(f"the deck has no '{names[0]}' in '{path}'; {suggest(names[0], options)}")
        key, names = options[".".join(names[:length])], names[length:]
        if not names:
            return data, key
        data = data.setdefault(key, {}) if isinstance(data, dict) else data[key]


def _as_text(value: Any) -> str:
    """What a Python function depends on cannot be known, so it never counts as the same."""
    return value.isoformat() if isinstance(value, date) else uuid4().hex


class Deck:
    """A checked model, from `femcreep.load` or `femcreep.build`. It cannot be changed, only copied with `replace`."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self._model, self._sources = document.validate(Model)
        self._files = self._sources.files
        self._warnings = [*document.warnings, *self._sources.warnings]

    def __repr__(self) -> str:
        return f"<femcreep.Deck {self._model.title or self._document.name!r}>"

    def _fingerprint(self) -> str:
        """A digest of its values and of the files that it names. Comments and layout do not count."""
        digest = hashlib.sha256(json.dumps(self.to_dict(), sort_keys=True, default=_as_text).encode())
        for name in sorted(self._files):
            with self._files[name].open("rb") as file:
                digest.update(hashlib.file_digest(file, "sha256").digest())
        return digest.hexdigest()

    def _files_read(self) -> dict[str, Any]:
        """For a run's summary: the name of every file that it reads, and each table as it was understood."""
        return {"files": list(self._files), "tables": [table.account for table in self._sources.tables]}

    def to_dict(self) -> dict[str, Any]:
        """Its tables as they were given, in a copy that `femcreep.build` takes."""
        return dict(plain(self._document.data))

    def replace(self, values: Mapping[str, Any]) -> "Deck":
        """A copy with other values, by dotted path: `{"materials.concrete.creep.E0": "30 GPa"}`. None removes it."""
        return Deck(changed(self._document, values))


def changed(document: Document, values: Mapping[str, Any]) -> Document:
    """A document with other values, not yet checked."""
    data, edited = plain(document.data), replace(document, text=None)
    with edited.located():
        for path, value in values.items():
            holder, key = resolve(data, path)
            holder[key] = plain(value)
    return replace(edited, data=plain(data))
