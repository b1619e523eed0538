"""Whether a file looks as femcreep writes it. That rules out most edits and strangers, but proves nothing."""

import base64
import csv
import io
import json
import re
import tomllib
from contextlib import suppress
from pathlib import Path

import tomli_w

_PNG_END = rb"IEND\xaeB`\x82"
#: A plot, with nothing but its resolution between its header and its data.
_PLOT = (rb"\x89PNG.{8}IHDR.{21}pHYs.{17}IDAT", _PNG_END)
#: What the first and the last bytes of a file of each name must match.
ENDS = {
    r"STOPPED\.txt": (rb"The run stopped early: ", rb"\n"),
    r"report\.html": (
        rb'\s*<!DOCTYPE html>.*<p class="quiet">femcreep \d',
        rb"</pre></details>\s*</body>\s*</html>\s*",
    ),
    r"results\.pvd": (
        rb'[^\n]*\n<VTKFile type="Collection" version="0.1"><Collection><DataSet [^>]*"results-0000\.vtu"',
        rb"</Collection></VTKFile>",
    ),
    r"results-\d{4,}\.vtu": (rb".*<VTKFile", rb"</VTKFile>\s*"),
    # A picture of 1100 × 480 pixels, with nothing between its header and its data.
    r"model\.png": (rb"\x89PNG.{8}IHDR\x00\x00\x04\x4c\x00\x00\x01\xe0.{13}IDAT", _PNG_END),
    r"(law|fit|bands(-\d+)?)\.png": _PLOT,
}
#: The headings of each table. The columns that the group matches hold numbers.
HEADINGS = {
    "law.csv": r"law,(loaded,duration,age,J,phi,phi_code,relaxation,shrinkage)",
    "fit.csv": r"((?:age|loaded,duration),measured,fitted,residual)",
    "sweep.csv": r"case,.*,status,(.*?),?messages",
    "bands.csv": r"probe,(time,p5,p25,p50,p75,p95,mean,cases)",
    "ranking.csv": r"probe,parameter,(share_of_variance,rank_correlation)",
}
#: Femcreep writes no file of these names without its companion.
COMPANIONS = {
    r"law\.png": "law.csv",
    r"law\.csv": "law.png",
    r"fit\.(png|toml)": "fit.csv",
    r"fit\.csv": "fit.png",
    r"bands(-\d+)?\.png": "bands.csv",
    r"results-\d{4,}\.vtu": "results.pvd",
    r"plots/.*": "report.html",
}


def _has_ends(path: Path, first: bytes, last: bytes) -> bool:
    with path.open("rb") as file:
        head = file.read(200_000)
        file.seek(max(file.seek(0, 2) - 200, 0))
        return bool(re.match(first, head, re.DOTALL) and re.search(last + rb"\Z", file.read()))


def _are_warnings(messages: set[str], cases: Path) -> bool:
    """Whether each of these is what a stored case of the sweep warned of, as far as any case is left to tell."""
    known = set()
    for path in cases.glob("*.json") if messages else ():
        with suppress(ValueError, KeyError, TypeError):
            known.add("; ".join(json.loads(path.read_bytes())["warnings"]).lstrip("'"))
    return not known or {message.lstrip("'") for message in messages} <= known


def _is_table(path: Path, headings: str) -> bool:
    text = path.read_bytes().decode()
    header, *rows = csv.reader(io.StringIO(text, newline=""))
    # Commas within a heading must not count as the ends of columns.
    match = re.fullmatch(headings, ",".join(cell.replace(",", " ") for cell in header), re.DOTALL)
    if not match or not text.endswith("\n") or text.endswith("\r\n") or any(len(row) != len(header) for row in rows):
        return False
    first = match.string.count(",", 0, match.start(1))
    last = first + match[1].count(",") + bool(match[1])
    if any(cell and cell != f"{float(cell):.12g}" for row in rows for cell in row[first:last]):
        return False
    if path.name != "sweep.csv":
        return True
    numbered = all(row[0] == str(n) and row[first - 1] in ("solved", "failed") for n, row in enumerate(rows, 1))
    messages = {row[-1] for row in rows if row[-1] and row[first - 1] == "solved"}
    return numbered and _are_warnings(messages, path.parent / "cases")


def _is_fitted_law(path: Path) -> bool:
    text = path.read_text("utf-8")
    tables = tomllib.loads(text)
    return list(tables) == ["materials"] and tomli_w.dumps(tables).split() == text.split()


def _has_the_form(folder: Path, name: str) -> bool:
    path = folder / name
    if name in HEADINGS:
        return _is_table(path, HEADINGS[name])
    if name == "fit.toml":
        return _is_fitted_law(path)
    if name.startswith("plots/"):
        return b'base64,%b"' % base64.b64encode(path.read_bytes()) in (folder / "report.html").read_bytes()
    for pattern, ends in ENDS.items():
        if re.fullmatch(pattern, name):
            return _has_ends(path, *ends)
    if name.lower().endswith(".vtu") and _has_ends(path, rb".*created by meshio", rb"</VTKFile>\s*"):
        arrays = re.findall(rb'Name="(.*?)"', path.read_bytes())
        return arrays == [b"Points", b"connectivity", b"offsets", b"types", b"part"]
    return False


def looks_ours(folder: Path, name: str) -> bool:
    """Whether the file, and its companion if it has one, are in the form that femcreep gives them."""
    companions = [companion for pattern, companion in COMPANIONS.items() if re.fullmatch(pattern, name)]
    try:
        return all(_has_the_form(folder, each) for each in (name, *companions))
    except (OSError, ValueError, csv.Error):
        return False
