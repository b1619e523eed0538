"""Turns a file into rows of numbers, with an account of how it was understood."""

import math
import re
from dataclasses import dataclass
from statistics import fmean, median
from typing import Any

from femcreep.base import limits
from femcreep.base.quantities import TableFile, TableKind
from femcreep.base.units import Units
from femcreep.deck.tables.block import Block, block_of
from femcreep.deck.tables.cells import Row, decimal_mark
from femcreep.deck.tables.columns import choose, label
from femcreep.deck.tables.grid import grid_of
from femcreep.deck.tables.scales import Scales
from femcreep.deck.tables.unclear import Unclear
from femcreep.deck.tables.vocabulary import STATISTICS, folded
from femcreep.deck.text import refuse

#: Loggers write these where they have no reading.
NO_READING = re.compile(r"-(?:9{3,}|[67]999)(?:[.,][09]*)?|9{4,}(?:[.,][09]*)?")
#: For one reason, no more lines than these are listed.
LISTED = 10


@dataclass(frozen=True)
class Reading:
    rows: list[list[float]]  #: in N, mm and days
    account: dict[str, Any]  #: for `check` and the report, in the deck's units
    warnings: list[str]


def _why_not(row: Row, block: Block, chosen: list[list[int]], blanks: set[tuple[int, int]]) -> str | None:
    """Why a row is left out; empty if it is no row of data, and None if it is read. A damaged row is refused."""
    used = [column for group in chosen for column in group]
    if any([cell.text for cell in row.cells] == [cell.text for cell in head.cells] for head in block.heads):
        return ""
    first = next(cell for cell in row.cells if cell.text)
    outside = not block.full[0].line <= row.line <= block.full[-1].line
    words = set(re.findall(r"[^\W\d]+", folded(first.text))) if first.kind == "text" else set()
    if (
        words
        and words <= STATISTICS | {"value", "dev"}
        and (row.line >= block.full[-1].line or not row.at(used[0]).is_value)
    ):
        return "a summary" if row.values else ""
    odd = [row.at(column) for column in used if row.at(column).kind not in ("gap", block.kinds[column])]
    if not row.values and all(cell.kind == "text" for cell in odd) and sum(cell.is_damaged for cell in odd) < 2:
        return "" if outside and odd else "no numbers"
    if odd and outside and first.kind == "text" and not first.is_damaged and first in odd:
        return "a label in place of a number"
    if odd:
        kind = next(block.kinds[column] for column in used if row.at(column) == odd[0])
        raise Unclear(f"'{str(odd[0])[:40]}' is not a {kind.replace('clock', 'time')}", row.line)
    if any((row.line, column) in blanks for column in used):
        return "a logger's mark for no reading"
    return "a cell is empty or has no number" if any(row.at(column).kind == "gap" for column in used) else None


def _blanks(block: Block, columns: list[int]) -> set[tuple[int, int]]:
    """The lines and columns of marks such as -9999. Among numbers of their own size, they are numbers."""
    found = set()
    for column in columns:
        cells = [(row.line, row.at(column).text) for row in block.full if row.at(column).kind == "number"]
        sizes = {line: len(re.split(r"[.,]", text.lstrip("+-"))[0]) for line, text in cells}
        marks = {line for line, text in cells if NO_READING.fullmatch(text)}
        others = [size for line, size in sizes.items() if line not in marks]
        usual = max(median(others), max(others) - 1) if others else math.inf
        found |= {(line, column) for line in marks if sizes[line] > usual and (sizes[line] > 3 or usual < 2)}
    return found


def _listed(lines: list[int]) -> str:
    more = f" and {len(lines) - LISTED} more" * (len(lines) > LISTED)
    return f"line{'s' * (len(lines) > 1)} {', '.join(map(str, lines[:LISTED]))}{more}"


def _averaged(table: list[list[float]], lines: list[int], asked: bool) -> tuple[list[list[float]], list[str]]:
    """One row for each time. Unless asked to, it averages only readings that follow one another."""
    groups: dict[tuple[float, ...], list[int]] = {}
    for number, row in enumerate(table):
        groups.setdefault(tuple(row[:-1]), []).append(number)
    differing = [group for group in groups.values() if len({table[number][-1] for number in group}) > 1]
    if not differing:
        return table, []
    for group in [] if asked else differing:
        if group[-1] - group[0] >= len(group):
            cause = f"gives another value for the time of line {lines[group[0]]}, as if it held several specimens"
            raise Unclear(cause, lines[group[-1]], "for their mean", average=True)
    means = [[*times, fmean(table[number][-1] for number in group)] for times, group in groups.items()]
    warnings = [f"{_listed([lines[n] for group in differing for n in group])} repeat a time, and their mean is taken"]
    if not asked:
        return means, warnings
    uneven = len({len(group) for group in groups.values()}) > 1
    return means, ["some times have more readings than others, so the mean is not of the same specimens"] * uneven


def _read(data: bytes, file: str, given: TableFile, kind: TableKind, system: Units) -> Reading:
    wanted = kind.columns
    for key, entries in (("columns", given.columns), ("units", given.units)):
        if entries and len(entries) != len(wanted):
            raise Unclear(f"{key} must have {len(wanted)} entries: {', '.join(each.name for each in wanted)}")
    grid = grid_of(data, file, given.sheet, len(wanted))
    block = block_of(grid, len(wanted), given.rows)
    chosen, warnings = choose(block, given, wanted)
    used, blanks = [column for group in chosen for column in group], _blanks(block, chosen[-1])
    reasons = [(row, _why_not(row, block, chosen, blanks)) for row in block.rows]
    if not (rows := [row for row, reason in reasons if reason is None]):
        raise Unclear(f"has no row with a number in each of {', '.join(label(block, column) for column in used)}")
    if grid.delimiter == " " and (short := [row for row in rows if row.width <= max(block.kinds)]):
        raise Unclear("lacks a value, and spaces cannot show which; write n/a in its place", short[0].line)
    scales = Scales(block, given, wanted, system, given.decimal or decimal_mark(rows, used, grid.delimiter), warnings)
    series = [[scales.read(rows, role, column) for column in group] for role, group in enumerate(chosen)]
    table = [
        [sum(each) / len(each) for each in row] for row in zip(*(zip(*s, strict=True) for s in series), strict=True)
    ]
    for row, numbers in zip(rows, table, strict=True):
        if not all(math.isfinite(number) and abs(number) <= limits.MAGNITUDE for number in numbers):
            raise Unclear("has a number that is out of all range", row.line)
    dated = [column for column in used if scales.labels[column].startswith("dates")]
    if given.day_zero and not dated:
        raise Unclear("a date of day 0 is given, but none of the columns that are read holds dates")
    if wanted[1].name == "time under load" and chosen[1][0] in dated:
        table = [[loaded, age - loaded, value] for loaded, age, value in table]
    if not given.columns:
        warnings += _origins(block, chosen[0][0], wanted[0].name)
    if kind.one_value or given.average:
        table, repeats = _averaged(table, [row.line for row in rows], given.average)
        warnings += repeats

    by_reason: dict[str, list[int]] = {}
    for line, reason in sorted(block.left_out + [(row.line, reason) for row, reason in reasons if reason]):
        by_reason.setdefault(reason, []).append(line)
    left_out = [f"{_listed(lines)} ({reason})" for reason, lines in by_reason.items()]
    columns = [
        {
            "role": each.name,
            "source": "the mean of " * (len(group) > 1) + ", ".join(label(block, column) for column in group),
            "read_in": ", ".join(dict.fromkeys(scales.labels[column] or "–" for column in group)),
            "low": min(values) / system.size(each),
            "high": max(values) / system.size(each),
            "unit": system.label(each),
        }
        for each, group, values in zip(wanted, chosen, zip(*table, strict=True), strict=True)
    ]
    used += [clock for column in dated if (clock := scales.clock_beside(column)) is not None]
    name = given.file + f", sheet '{grid.sheet}'" * bool(grid.sheet)
    account = {
        "name": name,
        "key": kind.key,
        "rows": len(table),
        "lines": [rows[0].line, rows[-1].line],
        "columns": columns,
        "unused": [label(block, column) for column in block.kinds if column not in used],
        "left_out": left_out,
    }
    warnings += [f"left out {', '.join(left_out)}"] * bool(left_out)
    return Reading(table, account, [f"{name}: {warning}" for warning in dict.fromkeys(warnings)])


def _origins(block: Block, column: int, role: str) -> list[str]:
    """A warning for a heading that counts from somewhere else than its role does."""
    roles = block.headings[column].roles
    if role == "height" and "depth" in roles:
        return [f"{label(block, column)} is taken as y, which runs upward; give the columns to confirm it"]
    if role in ("age", "time") and "duration" in roles:
        start = "casting" if role == "age" else "day 0"
        return [f"{label(block, column)} is taken to count from {start}; give the columns to confirm it"]
    return []


def read_table(data: bytes, file: str, given: TableFile, kind: TableKind, system: Units) -> Reading:
    """`data` are the contents of `file`, which refusals name. The account and the warnings name `given.file`."""
    try:
        return _read(data, file, given, kind, system)
    except Unclear as unclear:
        raise refuse(unclear.message(given, kind.key), file, unclear.line) from None
