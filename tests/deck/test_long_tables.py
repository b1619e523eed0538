"""A table that is too long is refused from its first rows."""

import io

import openpyxl
import pytest
from decks import prism

import femcreep
from femcreep.base import quantities as q
from femcreep.base.units import SYSTEMS
from femcreep.deck.tables.reading import read_table

KIND = q.TableKind((q.TIME, q.FACTOR), "history", most=1000)
ROWS = [[day, 1] for day in range(2500)]


def as_csv(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows).encode()


def as_workbook(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def read(data, **settings):
    return read_table(data, "t", q.TableFile(file="t", **settings), KIND, SYSTEMS["mm-N"]).rows


@pytest.mark.parametrize("saved", [as_csv, as_workbook])
def test_a_long_file_is_refused_before_it_is_read(saved, monkeypatch):
    assert read(saved(ROWS), rows=(1, 10)) == ROWS[:10]
    monkeypatch.setattr("femcreep.deck.tables.reading.block_of", None)
    with pytest.raises(femcreep.InputError, match="has 2,500 lines, and the limit is 1,000 rows"):
        read(saved(ROWS))


def test_a_long_file_with_few_readings_is_read():
    assert read(as_csv([[day, "" if day % 10 else 1] for day, _ in ROWS])) == ROWS[::10]


def test_a_long_history_in_the_deck_is_refused_before_its_numbers_are_read():
    load = {"where": {"x": 300}, "pressure": 1, "history": [["damaged", 1]] * 100_001}
    with pytest.raises(femcreep.InputError, match=r"history: has 100,001 rows, and the limit is 100,000"):
        femcreep.build(prism(None, 1, loads=[load]))


def test_a_file_just_past_the_limit_is_refused(tmp_path):
    (tmp_path / "t.csv").write_bytes(as_csv(ROWS[:1001]))
    load = {"where": {"x": 300}, "pressure": 1, "from": 1, "profile": "t.csv"}
    with pytest.raises(femcreep.InputError, match=r"profile: has 1,001 rows, and the limit is 1,000"):
        femcreep.build(prism(None, 1, loads=[load]), folder=tmp_path)
