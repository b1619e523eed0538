"""What validation may ask of a deck's surroundings: its units, and the files that it names."""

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


@dataclass
class Sources:
    units: Units
    folder: Path
    allow_python: bool = False
    #: Files to use in place of those that the deck names.
    replacements: dict[str, Path] = field(default_factory=dict)
    #: Every file that was asked for, by its name in the deck.
    files: dict[str, Path] = field(default_factory=dict)
    tables: list["Reading"] = field(default_factory=list)

    @property
    def warnings(self) -> list[str]:
        return list(dict.fromkeys(warning for table in self.tables for warning in table.warnings))

    def number(self, value: float | str, dimension: Dimension) -> float:
        return units.quantity(value, dimension) if isinstance(value, str) else value * self.units.size(dimension)

    def path(self, name: str) -> str:
        """A deck may come from Windows or macOS, which write folders and accents differently."""
        spellings = (name, name.replace("\\", "/"), unicodedata.normalize("NFD", name))
        paths = [self.replacements[name]] if name in self.replacements else [self.folder / s for s in spellings]
        try:
            self.files[name] = next(path for path in paths if path.is_file())
        except (StopIteration, OSError):
            raise ValueError(f"there is no file '{str(paths[0])[:300]}'") from None
        return str(self.files[name])

    def _read(self, given: TableFile, kind: TableKind) -> "Reading":
        from femcreep.deck.tables.reading import read_table

        path = self.path(given.file)
        return read_table(read_bytes(Path(path), limits.TABLE_BYTES), path, given, kind, self.units)

    def table(self, given: TableFile, kind: TableKind) -> list[list[float]]:
        reading = self._read(given, kind)
        if reading not in self.tables:
            self.tables.append(reading)
        return reading.rows

    def degree_in(self, rows: Any, kind: TableKind) -> float | None:
        """The kelvin in one unit of the last column of a valid table, if that states a unit of temperature."""
        from femcreep.deck.tables.spelling import fits, unit_of

        if isinstance(rows, str | Mapping):
            given = TableFile.model_validate({"file": rows} if isinstance(rows, str) else rows)
            stated = self._read(given, kind).account["columns"][-1]["read_in"].split(", ")
        else:
            stated = [
                re.sub(units.NUMBER, "", row[-1], count=1).lstrip("− ") for row in rows if isinstance(row[-1], str)
            ]
        for unit in dict.fromkeys(stated):
            if fits(unit, DEGREES) and not fits(unit, RATIO):
                return unit_of(unit, DEGREES, 1.0).convert(1)
        return None

    def function(self, reference: str) -> Callable[..., Any]:
        """The function that "file.py:name" refers to."""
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
        if not callable(found := namespace.get(function)):
            raise ValueError(f"'{name}' has no function '{function}'")
        return found
