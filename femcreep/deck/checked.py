"""A deck that has been read and checked, as the rest of femcreep uses it. `Deck` is its public face."""

import hashlib
import json
from datetime import date
from pathlib import Path
from typing import Any
from uuid import uuid4

from femcreep.base.warnings import RunWarning
from femcreep.deck.document import Document, plain
from femcreep.model.model import Model


def _as_text(value: Any) -> str:
    """What a Python function depends on cannot be known, so it never counts as the same."""
    return value.isoformat() if isinstance(value, date) else uuid4().hex


class CheckedDeck:
    def __init__(self, document: Document) -> None:
        self.document = document
        self.model, self._sources = document.validate(Model)
        #: The files that it reads, by their names in the deck.
        self.files = self._sources.files
        self.warnings = [RunWarning("encoding", text) for text in document.warnings]
        self.warnings += [RunWarning("table", text) for text in self._sources.warnings]

    @classmethod
    def read(cls, path: Path, allow_python: bool = False) -> "CheckedDeck":
        return cls(Document.read(path, allow_python))

    def fingerprint(self) -> str:
        """A digest of its values and of the files that it names. Comments and layout do not count."""
        digest = hashlib.sha256(json.dumps(plain(self.document.data), sort_keys=True, default=_as_text).encode())
        for name in sorted(self.files):
            with self.files[name].open("rb") as file:
                digest.update(hashlib.file_digest(file, "sha256").digest())
        return digest.hexdigest()

    def inputs(self) -> list[Path]:
        """The deck's own file and all that it names. No command may write over these."""
        return [*self.document.inputs(), *self.files.values()]

    def files_read(self) -> dict[str, Any]:
        """For a run's summary: the name of every file that it reads, and each table as it was understood."""
        return {"files": list(self.files), "tables": [table.account for table in self._sources.tables]}
