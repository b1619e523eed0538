"""Tells the files in an output folder that femcreep wrote from those that it must not touch.

A folder's record holds a digest of each file written there. A file that is not in the record, as in a folder of
version 0.1.0 or in a copy made without hidden files, counts as femcreep's only if its content shows that.
"""

import base64
import hashlib
import json
import re
from contextlib import suppress
from functools import cached_property
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory

from femcreep.base.errors import InputError

RECORD, RECORD_FORMAT = ".femcreep-files.json", 1
#: What the first bytes of a file of each name must match.
OPENINGS = {
    r"STOPPED\.txt": rb"The run stopped early: ",
    r"report\.html": rb'\s*<!DOCTYPE html>.*<p class="quiet">femcreep \d',
    r"law\.csv": rb"law,loaded,duration,age,J,phi,phi_code,relaxation,shrinkage\n",
    r"fit\.csv": rb"(age|loaded,duration),measured,fitted,residual\n",
    r"sweep\.csv": rb"case,[^\n]*,status,([^\n]*,)?messages\n",
    r"bands\.csv": rb"probe,time,p5,p25,p50,p75,p95,mean,cases\n",
    r"ranking\.csv": rb"probe,parameter,share_of_variance,rank_correlation\n",
    r"results\.pvd": rb'[^\n]*\n<VTKFile type="Collection" version="0.1"><Collection><DataSet [^>]*"results-0000\.vtu"',
    # A picture of 1100 × 480 pixels, with nothing between its header and its data.
    r"model\.png": rb"\x89PNG.{8}IHDR\x00\x00\x04\x4c\x00\x00\x01\xe0.{13}IDAT",
}
#: Files that count as femcreep's if they open so, and the file named last is femcreep's too.
COMPANIONS = {
    r"law\.png": (rb"\x89PNG", "law.csv"),
    r"fit\.png": (rb"\x89PNG", "fit.csv"),
    r"bands(-\d+)?\.png": (rb"\x89PNG", "bands.csv"),
    r"results-\d{4,}\.vtu": (rb".*<VTKFile", "results.pvd"),
}


def digest(path: Path) -> str:
    """A result file can be very large, and is known by its content, so only its size and ends are read."""
    with path.open("rb") as file:
        if path.suffix != ".vtkhdf":
            return hashlib.file_digest(file, "sha256").hexdigest()
        head, size = file.read(2**20), file.seek(0, 2)
        file.seek(max(size - 2**20, 0))
        return hashlib.sha256(head + file.read() + str(size).encode()).hexdigest()


def _opens_with(path: Path, pattern: bytes) -> bool:
    with path.open("rb") as file:
        return bool(re.match(pattern, file.read(200_000), re.DOTALL))


class Ownership:
    """Names count from the folder, with / between their parts."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        #: The digest of each file in the record.
        self.recorded: dict[str, str] = {}
        with suppress(OSError, ValueError, KeyError, TypeError):
            self.recorded = dict(json.loads((folder / RECORD).read_text("utf-8"))["files"])

    def is_ours(self, name: str) -> bool:
        """Whether femcreep wrote this file, and nobody has changed it since."""
        path = self._folder / name
        try:
            if path.is_symlink() or not path.is_file():
                return False
            if name in self.recorded and self.recorded[name] == digest(path):
                return True
            if name.startswith("previous/"):
                return name not in self.recorded and Ownership(self._folder / "previous").is_ours(name[9:])
            # Another version may have written into the folder since the record was made.
            return self._shows_its_origin(name, exactly=name in self.recorded)
        except OSError:
            return False

    @cached_property
    def _tables(self) -> dict[str, bytes] | None:
        """The CSV files that follow from the folder's result file, or None if it has none."""
        from femcreep.results.csv_files import write_all
        from femcreep.results.reader import RESULTS, Results

        with suppress(InputError), TemporaryDirectory() as scratch:
            write_all(Results(self._folder / RESULTS), Path(scratch))
            return {path.name: path.read_bytes() for path in Path(scratch).iterdir()}
        return None

    def _shows_its_origin(self, name: str, exactly: bool) -> bool:
        """With `exactly`, only evidence counts that any change to the file would destroy."""
        path = self._folder / name
        if name == "results.vtkhdf":
            return self._tables is not None
        if name.endswith(".csv") and self._tables and name in self._tables:
            return path.read_bytes() == self._tables[name]
        if exactly:
            return False
        if PurePosixPath(name).parent.name == "plots":
            page = self._folder / "report.html"
            return self.is_ours("report.html") and base64.b64encode(path.read_bytes()) in page.read_bytes()
        if name == "fit.toml":
            tables = re.findall(r"^\s*\[.*\]\s*$|^format\b|^#", path.read_text("utf-8", "replace"), re.MULTILINE)
            return self.is_ours("fit.csv") and bool(tables) and all("[materials." in table for table in tables)
        for pattern, opening in OPENINGS.items():
            if re.fullmatch(pattern, name):
                return _opens_with(path, opening)
        for pattern, (opening, companion) in COMPANIONS.items():
            if re.fullmatch(pattern, name):
                return _opens_with(path, opening) and self.is_ours(companion)
        if name.lower().endswith(".vtu") and _opens_with(path, rb".*created by meshio"):
            arrays = re.findall(rb'Name="(.*?)"', path.read_bytes())
            return arrays == [b"Points", b"connectivity", b"offsets", b"types", b"part"]
        return False

    def record(self, files: dict[str, str]) -> str:
        """The text of a record of these digests, by name."""
        return json.dumps({"format": RECORD_FORMAT, "files": files}, indent=0, sort_keys=True)
