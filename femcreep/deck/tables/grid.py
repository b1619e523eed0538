"""Splitting the text of a CSV file into rows of cells."""

import csv
import re
from collections.abc import Iterator
from typing import NamedTuple

from femcreep.deck.tables.cells import EMPTY, Cell, Row, cell_of, rows_within

#: A comment starts with "#", unless that is a heading or begins a spreadsheet's error value such as #N/A.
COMMENT = re.compile(r"\s*#(?![A-ZА-Я/0]+[!?]|N/A|NV\b|[,;|])")
#: This matches a heading of several lines, which a spreadsheet puts in quotes.
WRAPPED = re.compile(r'(?:^|(?<=[,;\t|]))"[^\W\d][^"\n]*(?:\n(?![-+\d])[^"\n]*){1,3}"(?=[,;\t|]|$)', re.MULTILINE)
#: This matches one cell between spaces. A unit in brackets belongs to the word before it, and a time to its date.
SPACED = re.compile(r'"[^"]*"|\d[\d./-]{7,9} \d\d?:[\d:.]+|[^\s\[(]+(?: ?[\[(][^\])]{0,60}[\])])?|\S+')


class Grid(NamedTuple):
    """The rows of a file that are not empty."""

    rows: list[Row]
    delimiter: str = ""  #: what separates the cells of a text file
    sheet: str | None = None  #: the name of a workbook's sheet


def _split(line: str, delimiter: str) -> list[Cell]:
    """Split one line into cells. Each line is split alone, so that a stray quote cannot swallow the next ones."""
    if delimiter == " ":
        parts = [part.strip('"') for part in SPACED.findall(line)]
    elif delimiter == "," and '"' not in line:  # "J(t,t0)" is one heading.
        parts = re.split(r",(?![^(]{0,20}\))", line)
    else:
        try:
            parts = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        except csv.Error:
            parts = [line]
    return [cell_of(part) for part in parts]


def _delimiter(lines: list[str], columns: int) -> str:
    """Return the delimiter that gives the most rows of numbers. A comma may be a decimal mark, so it loses a tie."""
    scores = {}
    for delimiter in "\t;|, ":
        rows = [[cell.is_value for cell in _split(line, delimiter) if cell.text] for line in lines[:200]]
        scores[delimiter] = sum(sum(row) >= columns for row in rows), sum(len(row) > 1 and all(row) for row in rows)
    # Padding after another delimiter does not make the space one.
    if max(scores[";"], scores["|"])[0] and re.search("[;|]", lines[-1]):
        del scores[" "]
    return max(scores, key=scores.__getitem__)


def _lines(text: str) -> Iterator[tuple[int, str]]:
    """Yield each line with its number, without blank lines and Excel's "sep=;". A wrapped heading becomes one line."""
    number = 1
    for line in WRAPPED.sub(lambda cell: cell[0].replace("\n", "\r"), text).split("\n"):
        if line.strip() and not re.match(r'\s*"?sep=', line):
            yield number, line.replace("\r", " ")
        number += 1 + line.count("\r")


def _has_row_names(lines: list[str], rows: list[Row]) -> bool:
    """Return whether each row starts with a quoted name that has no heading, as R writes them."""
    if len(rows) < 2 or rows[0].values or not all(line.startswith('"') for line in lines):
        return False
    width = len(rows[0].cells) + 1
    return all(len(row.cells) == width for row in rows[1:]) and all(line.count('"') < 2 * width for line in lines[1:])


def _row(number: int, line: str, delimiter: str, columns: int) -> Row:
    """Split a line into a row. Where spaces are the delimiter, headings of several words may be set apart by two."""
    comment = bool(COMMENT.match(line))
    bare = line.lstrip("# ") if comment else line
    row = Row(number, _split(bare, delimiter), comment)
    if delimiter == " " and not row.values and len(spaced := re.split(r"\s{2,}|\t", bare.strip())) >= columns:
        return row._replace(cells=[cell_of(part) for part in spaced])
    return row


def text_grid(text: str, columns: int, most: int | None, delimiter: str = "") -> Grid:
    """Split a text into cells. `columns` is how many numbers a row of data needs, and `most` limits such rows.

    Without a `delimiter`, the rows of numbers show which it is.
    """
    lines = dict(_lines(text))
    delimiter = delimiter or _delimiter([line for line in lines.values() if not COMMENT.match(line)], columns)
    rows = rows_within((_row(*line, delimiter, columns) for line in lines.items()), len(lines), columns, most)
    if _has_row_names(list(lines.values()), rows):
        rows[0].cells.insert(0, EMPTY)
    return Grid([row for row in rows if row.width], delimiter)
