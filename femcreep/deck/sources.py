"""The context in which a deck is validated: its units, and the files that it names."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from femcreep.base import limits
from femcreep.base.quantities import DEGREES, RATIO, TableFile, TableKind
from femcreep.base.units import Dimension, Units
from femcreep.deck import units
from femcreep.deck.text import read_bytes

if TYPE_CHECKING:
    from femcreep.deck.tables.reading import Reading
    from femcreep.model.survey import Level


@dataclass
class Sources:
    """The context that pydantic hands to each validator. It converts numbers, reads files and records them."""

    units: Units
    folder: Path
    allow_python: bool = False
    #: Files to use in place of those that the deck names.
    replacements: dict[str, Path] = field(default_factory=dict)
    #: Every file that was asked for, by its name in the deck.
    files: dict[str, Path] = field(default_factory=dict)
    #: Every table that was read from a file.
    tables: list["Reading"] = field(default_factory=list)
    #: The warnings from reading a survey's file.
    survey_warnings: list[str] = field(default_factory=list)

    @property
    def warnings(self) -> list[str]:
        """The warnings of all tables that were read, each once."""
        return (
            list(dict.fromkeys(warning for table in self.tables for warning in table.warnings)) + self.survey_warnings
        )

    def number(self, value: float | str, dimension: Dimension) -> float:
        """Return a value in N, mm and days. It is a number in the deck's units, or a text such as "63.75 kN"."""
        return units.quantity(value, dimension) if isinstance(value, str) else value * self.units.size(dimension)

    def path(self, name: str) -> str:
        """Return the path of a file that the deck names, and record it. Raise `ValueError` if there is none.

        A deck may come from Windows or macOS, so backslashes and decomposed accents are tried too.
        """
        spellings = (name, name.replace("\\", "/"), unicodedata.normalize("NFD", name))
        paths = [self.replacements[name]] if name in self.replacements else [self.folder / s for s in spellings]
        try:
            self.files[name] = next(path for path in paths if path.is_file())
        except (StopIteration, OSError):
            raise ValueError(f"there is no file '{str(paths[0])[:300]}'") from None
        return str(self.files[name])

    def _read(self, given: TableFile, kind: TableKind) -> "Reading":
        """Read the file of a table. The reader is imported only here, since most decks have no such file."""
        from femcreep.deck.tables.reading import read_table

        path = self.path(given.file)
        return read_table(read_bytes(Path(path), limits.TABLE_BYTES), path, given, kind, self.units)

    def table(self, given: TableFile, kind: TableKind) -> list[list[float]]:
        """Return the rows of a table's file in N, mm and days, and record how it was understood."""
        reading = self._read(given, kind)
        if reading not in self.tables:
            self.tables.append(reading)
        return reading.rows

    def levels(self, given: TableFile) -> list["Level"]:
        """Return the readings in a survey's file, in mm and days."""
        from femcreep.deck.tables.levels import read_levels

        path = self.path(given.file)
        levels, self.survey_warnings = read_levels(read_bytes(Path(path), limits.TABLE_BYTES), path, given, self.units)
        return levels

    def degree_in(self, rows: Any, kind: TableKind) -> float | None:
        """Return the size in kelvin of the unit of a valid table's last column, or None if it is no temperature.

        `rows` is the table as the deck gives it: a list of rows, the name of a file, or the keys of a `TableFile`.
        """
        from femcreep.deck.tables.spelling import fits, unit_of

        if isinstance(rows, str | Mapping):
            given = TableFile.model_validate({"file": rows} if isinstance(rows, str) else rows)
            stated = self._read(given, kind).account["columns"][-1]["read_in"].split(", ")
        else:
            texts = [row[-1] for row in rows if isinstance(row[-1], str)]
            stated = [re.sub(units.NUMBER, "", text, count=1).lstrip("− ") for text in texts]
        for unit in dict.fromkeys(stated):
            if fits(unit, DEGREES) and not fits(unit, RATIO):
                return unit_of(unit, DEGREES, 1.0).convert(1)
        return None

    def function(self, reference: str) -> Callable[..., Any]:
        """Run the file in a reference such as "law.py:compliance", and return the function of that name.

        This raises `ValueError` unless the user allowed Python.
        """
        name, _, function = reference.rpartition(":")
        if not name:
            raise ValueError('must name a file and a function in it, such as "law.py:compliance"')
        if not self.allow_python:
            raise ValueError(
                f"would run the code in '{name}'; if you trust it, pass --allow-python (allow_python=True)"
            )
        path = self.path(name)
        namespace: dict[str, Any] = {"__name__": "femcreep_law", "__file__": path}
        try:
            exec(compile(Path(path).read_bytes(), path, "exec"), namespace)
        except Exception as error:
            raise ValueError(f"'{name}' fails with {type(error).__name__}: {error}") from None
        defined = namespace.get(function)
        if not callable(defined):
            raise ValueError(f"'{name}' has no function '{function}'")
        return defined
