"""The cells of a CSV file or of a workbook's sheet."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import date, time, timedelta
from typing import Any, NamedTuple

from femcreep.base import limits
from femcreep.base.errors import suggest
from femcreep.deck.tables.cells import EMPTY, Cell, Row, cell_of
from femcreep.deck.tables.unclear import Unclear
from femcreep.deck.text import decode

COMMENT = re.compile(r"\s*#(?![A-ZА-Я/0]+[!?]|N/A|NV\b|[,;|])")
#: A spreadsheet puts a heading of several lines in quotes.
WRAPPED = re.compile(r'(?:^|(?<=[,;\t|]))"[^\W\d][^"\n]*(?:\n(?![-+\d])[^"\n]*){1,3}"(?=[,;\t|]|$)', re.MULTILINE)


class Grid(NamedTuple):
    rows: list[Row]  #: without the empty ones
    delimiter: str = ""
    sheet: str | None = None


def _split(line: str, delimiter: str) -> list[Cell]:
    if delimiter == " ":
        # A unit in brackets belongs to the word before it, and a time of day to its date.
        parts = re.findall(r'"[^"]*"|\d[\d./-]{7,9} \d\d?:[\d:.]+|[^\s\[(]+(?: ?[\[(][^\])]{0,60}[\])])?|\S+', line)
        parts = [part.strip('"') for part in parts]
    elif delimiter == "," and '"' not in line:  # "J(t,t0)" is one heading.
        parts = re.split(r",(?![^(]{0,20}\))", line)
    else:
        try:
            parts = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        except csv.Error:
            parts = [line]
    return [cell_of(part) for part in parts]


def _delimiter(lines: list[str], columns: int) -> str:
    """The one that gives the most rows of numbers. A comma may be a decimal mark, so it comes late."""

    def score(delimiter: str) -> tuple[int, int]:
        rows = [[cell.is_value for cell in _split(line, delimiter) if cell.text] for line in lines[:200]]
        return sum(sum(row) >= columns for row in rows), sum(len(row) > 1 and all(row) for row in rows)

    scores = {delimiter: score(delimiter) for delimiter in "\t;|, "}
    # Padding after another delimiter does not make the space one.
    if (
        scores[" "][0]
        and any(mark in line for line in lines[-1:] for mark in ";|")
        and max(scores[";"], scores["|"])[0]
    ):
        del scores[" "]
    return max(scores, key=scores.__getitem__)


def _lines(text: str) -> Iterator[tuple[int, str]]:
    number = 1
    for line in WRAPPED.sub(lambda cell: cell[0].replace("\n", "\r"), text).split("\n"):
        if line.strip() and not re.match(r'\s*"?sep=', line):
            yield number, line.replace("\r", " ")
        number += 1 + line.count("\r")


def _text_grid(text: str, columns: int) -> Grid:
    lines = [(number, line, bool(COMMENT.match(line))) for number, line in _lines(text)]
    delimiter, rows = _delimiter([line for _, line, comment in lines if not comment], columns), []
    for number, line, comment in lines:
        bare = line.lstrip("# ") if comment else line
        row = Row(number, _split(bare, delimiter), comment)
        if delimiter == " " and not row.values and len(spaced := re.split(r"\s{2,}|\t", bare.strip())) >= columns:
            row = row._replace(cells=[cell_of(part) for part in spaced])
        rows.append(row)
    return Grid([row for row in rows if row.width], delimiter)


def _stored_cell(cell: Any, formula: Any) -> Cell:
    value = cell.value
    if value is None:
        if formula is not None and cell.data_type not in ("s", "str"):
            return Cell("gap", "a formula that was never calculated")
        return EMPTY
    if isinstance(value, date):
        return Cell("date", value.isoformat())
    if isinstance(value, time):
        return Cell("clock", value.isoformat())
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return cell_of(f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}")
    if isinstance(value, int | float) and not isinstance(value, bool):
        if "%" in re.sub(r'".*?"|\\.', "", cell.number_format or ""):
            return Cell("number", f"{value * 100:.15g}", "%", exact=True)
        return Cell("number", repr(value), exact=True)
    return cell_of(str(value))


def _sheets(data: bytes) -> dict[str, list[Row]]:
    import openpyxl

    if sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(data)).infolist()) > 5 * limits.TABLE_BYTES:
        raise Unclear(f"unpacks to more than the limit of {5 * limits.TABLE_BYTES / 1e6:g} MB")
    values, formulas = (openpyxl.load_workbook(io.BytesIO(data), True, data_only=only) for only in (True, False))
    sheets = {}
    for sheet, written in zip(values.worksheets, formulas.worksheets, strict=True):
        # Some programs store a wrong size, which would cut rows off.
        sheet.reset_dimensions()
        written.reset_dimensions()
        pairs = enumerate(zip(sheet.iter_rows(), written.iter_rows(values_only=True), strict=True), 1)
        rows = (Row(line, list(map(_stored_cell, *pair))) for line, pair in pairs)
        sheets[sheet.title] = [row for row in rows if row.width]
    return sheets


def _workbook_grid(data: bytes, sheet: str | int | None, columns: int) -> Grid:
    try:
        with warnings.catch_warnings(action="ignore"):  # They concern styles and extensions.
            sheets = _sheets(data)
    except (Unclear, ImportError, MemoryError):
        raise
    except Exception:  # openpyxl raises many kinds on a damaged file.
        raise Unclear("is not a text file, nor a workbook that can be read; save it as .xlsx or CSV") from None
    if sheet is None:
        names = [name for name, rows in sheets.items() if any(row.values >= columns for row in rows)]
        if len(names) > 1:
            raise Unclear(
                f"has numbers on the sheets {', '.join(map(repr, names))}", None, "for the first", sheet=names[0]
            )
        name = next(iter(names or sheets), "")
    else:
        known = {str(number): name for number, name in enumerate(sheets, 1)}
        known |= {} if isinstance(sheet, int) else {name.strip().lower(): name for name in sheets}
        if not (name := known.get(str(sheet).strip().lower(), "")):
            raise Unclear(f"has no sheet '{sheet}'; {suggest(sheet, sheets)}")
    return Grid(sheets.get(name, []), sheet=name)


def grid_of(data: bytes, file: str, sheet: str | int | None, columns: int) -> Grid:
    """The contents tell the format, not the name. `columns` is how many are needed."""
    if data.startswith(b"PK\x03\x04"):
        return _workbook_grid(data, sheet, columns)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise Unclear("is an .xls workbook, or one with a password; save it as plain .xlsx or CSV")
    if sheet is not None:
        raise Unclear("is a text file, which has no sheets")
    return _text_grid(decode(data, file)[0], columns)
