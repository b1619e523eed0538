"""Reading a survey's table: one reading to a row, under headings that are the keys of a `Level`."""

import re
from datetime import datetime, time
from typing import Any, NamedTuple

from pydantic import ValidationError

from femcreep.base import limits
from femcreep.base.quantities import LENGTH, TIME, TableFile
from femcreep.base.units import Dimension, Units
from femcreep.deck.problems import problems_of
from femcreep.deck.tables import omissions, workbook
from femcreep.deck.tables.ambiguity import AmbiguousTableError
from femcreep.deck.tables.cells import Row, decimal_mark, number_in
from femcreep.deck.tables.code_pages import CODE_PAGES
from femcreep.deck.tables.dates import read_dates
from femcreep.deck.tables.grid import Grid, text_grid
from femcreep.deck.tables.reading import HEAD_BYTES
from femcreep.deck.tables.spelling import unit_of
from femcreep.deck.text import refuse, text_of
from femcreep.model.survey import Level

#: These headings stand for keys of a `Level` too.
SYNONYMS = {"time": "day", "date": "day", "segment": "part", "station": "x", "height": "level", "elevation": "level"}
#: The keys that hold numbers, with their dimensions.
NUMBERS = {"day": TIME, "x": LENGTH, "level": LENGTH, "above_profile": LENGTH, "error": LENGTH}
HEIGHTS = ("level", "above_profile")
#: This matches a heading: a name, and then any unit in brackets or after a slash, a comma or "in".
HEADING = re.compile(r"(?P<name>.*?) ?(?:[\[(](?P<unit>.*)[\])]|(?:[/,]| in ) ?(?P<bare>\S+))?")
NEEDED = "day; part or x, or both; and level or above_profile"


class Heading(NamedTuple):
    """The heading of a column that is read."""

    column: int  #: its number, from 0
    unit: str  #: the unit that it states, if any


def _headings(row: Row) -> tuple[dict[str, Heading], list[str]]:
    """Return the headings of a row by their keys, and the texts of those that are no key."""
    headings: dict[str, Heading] = {}
    others = []
    for column, text in enumerate(row.texts):
        match = HEADING.fullmatch(text)
        assert match
        name = re.sub("[ -]", "_", match["name"].lower())
        key = SYNONYMS.get(name, name)
        if key in headings:
            raise AmbiguousTableError(f"has two columns for `{key}`; keep one", row.line)
        if key in Level.model_fields:
            headings[key] = Heading(column, match["unit"] or match["bare"] or "")
        elif text:
            others.append(text)
    return headings, others


def _heading_row(grid: Grid) -> int | None:
    """Return the number of the first row with two or more of a survey's headings, or None if there is none."""
    return next((number for number, row in enumerate(grid.rows) if len(_headings(row)[0]) > 1), None)


def _number(row: Row, heading: Heading, dimension: Dimension, mark: str, system: Units) -> float:
    """Return the number of a row under a heading, in mm or days. `mark` is the decimal mark."""
    cell = row.at(heading.column)
    if cell.kind != "number":
        raise AmbiguousTableError(f"'{cell}' is not a {dimension.name}", row.line)
    try:
        unit = unit_of(cell.unit or heading.unit, dimension, system.size(dimension))
    except ValueError as error:
        raise AmbiguousTableError(str(error), row.line) from None
    return unit.convert(number_in(cell, mark, row.line))


def _dated(rows: list[Row], column: int, given: TableFile) -> dict[int, float]:
    """Return by its line the day of each row that has a date."""
    dated = [row for row in rows if row.at(column).kind == "date"]
    if not dated:
        if given.day_zero:
            raise AmbiguousTableError("a date of day 0 is given, but the column of days holds no dates")
        return {}
    lines = [row.line for row in dated]
    dates = read_dates([row.at(column).text for row in dated], lines, given.dates)
    zero = given.day_zero
    if zero is None:
        raise AmbiguousTableError(
            "has dates", lines[0], "give the date of day 0. For the first", day_zero=dates[0].date()
        )
    zero = zero.replace(tzinfo=None) if isinstance(zero, datetime) else datetime.combine(zero, time())
    return {line: (date - zero).total_seconds() / 86400 for line, date in zip(lines, dates, strict=True)}


def _read(grid: Grid, given: TableFile, system: Units) -> tuple[list[Level], list[str]]:
    """Return the readings in a grid, and the warnings. Any title above the headings is passed over."""
    lines = grid.rows
    first = _heading_row(grid)
    if first is None:
        raise AmbiguousTableError(f"has no row of headings; a survey needs these: {NEEDED}")
    headings, others = _headings(lines[first])
    if not all(headings.keys() & keys for keys in (["day"], ["part", "x"], HEIGHTS)):
        raise AmbiguousTableError(f"lacks a heading; a survey needs these: {NEEDED}", lines[first].line)
    heights = [headings[key].column for key in HEIGHTS if key in headings]
    rows = []
    blank = []
    for row in (row for row in lines[first + 1 :] if not row.comment):
        if row.width > lines[first].width:
            raise AmbiguousTableError("has more cells than there are headings; check its commas", row.line)
        if all(row.at(column).kind == "gap" for column in heights):
            blank.append(row.line)
        else:
            rows.append(row)
    if not rows:
        raise AmbiguousTableError("has no row with a level")
    numeric = [heading.column for key, heading in headings.items() if key in NUMBERS]
    mark = given.decimal or decimal_mark(rows, numeric, grid.delimiter)
    days = _dated(rows, headings["day"].column, given)
    levels = []
    for row in rows:
        keys: dict[str, Any] = {}
        for key, heading in headings.items():
            cell = row.at(heading.column)
            if key == "day" and row.line in days:
                keys[key] = days[row.line]
            elif cell.kind != "gap":
                keys[key] = _number(row, heading, NUMBERS[key], mark, system) if key in NUMBERS else str(cell)
        try:
            levels.append(Level.model_validate(keys))
        except ValidationError as error:
            raise AmbiguousTableError(str(next(problems_of(error))), row.line) from None
        levels[-1].mark_as_read_from(given.file, row.line)
    warnings = [f"left out {omissions.listed(blank)} (no level)"] if blank else []
    if others:
        warnings.append(f"the columns {', '.join(map(repr, others))} are not read")
    if hidden := [row.line for row in rows if row.hidden]:
        warnings.append(f"hidden rows are read too: {omissions.listed(hidden)}; delete them to leave them out")
    return levels, [f"{given.file}: {warning}" for warning in warnings]


def read_levels(data: bytes, file: str, given: TableFile, system: Units) -> tuple[list[Level], list[str]]:
    """Return the readings in the bytes of a CSV file or a workbook, in mm and days, and the warnings.

    A number without a unit is in the deck's unit `system`. A refusal is an `InputError` that names `file`.
    """
    try:
        if data.startswith((workbook.ZIP, workbook.OLE)):
            return _read(workbook.sheet_grid(data, given.sheet, 2, limits.SURVEY_LEVELS), given, system)
        if given.sheet is not None:
            raise AmbiguousTableError("is a text file, which has no sheets")
        text = text_of(data, file, CODE_PAGES, HEAD_BYTES, given.encoding)
        grids = [text_grid(text.content, 2, limits.SURVEY_LEVELS, delimiter) for delimiter in "\t;|,"]
        return _read(next((grid for grid in grids if _heading_row(grid) is not None), grids[0]), given, system)
    except AmbiguousTableError as error:
        raise refuse(error.message(given, "levels"), file, error.line) from None
