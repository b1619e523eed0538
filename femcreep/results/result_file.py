"""This module reads the datasets and the summary of a result file."""

import json
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cached_property
from io import BytesIO
from pathlib import Path
from typing import Any, BinaryIO

import h5py
import numpy as np

from femcreep.base.arrays import Floats
from femcreep.base.errors import InputError, Problem
from femcreep.base.units import SYSTEMS
from femcreep.results.folder import READY, finish_publishing
from femcreep.results.summary import Summary
from femcreep.results.viewing import GHOSTS, field_of, unit_of
from femcreep.results.vtkhdf import DAY, FIELD_GROUPS, FRAME_DAYS, RESULT_FORMAT

RESULTS = "results.vtkhdf"


class ResultFile:
    """This class gives femcreep's own modules access to a result file. Users get `Results` instead.

    `source` is the file, its folder or its content. `moves_to` is the path to read instead once the file has left
    `source`. A file that is damaged, too new or replaced while it is in use raises `InputError`.
    """

    def __init__(self, source: Path | bytes, moves_to: Path | None = None) -> None:
        self._moves_to = moves_to
        self.source = source / RESULTS if isinstance(source, Path) and source.is_dir() else source
        #: The tables read so far, by path, while `keeping_tables` is in force.
        self._cache: dict[str, Any] | None = None
        #: The open file while `kept_open` is in force.
        self._held: h5py.File | None = None
        #: The file's time of modification and its size when it was first opened.
        self._stamp: tuple[int, int] | None = None
        with self.open() as file:
            if "femcreep/summary" not in file:
                raise self._refusal("is not a result file of femcreep")
            version = int(file["femcreep"].attrs["format"])
            if version > RESULT_FORMAT:
                raise self._refusal(
                    f"has format {version}, but this femcreep reads up to {RESULT_FORMAT}; upgrade femcreep"
                )
            self.summary: Summary = json.loads(file["femcreep/summary"][()])
        self._days_path = DAY if version == 1 else FRAME_DAYS
        self.units = SYSTEMS[self.summary["units"]]

    def _refusal(self, cause: str) -> InputError:
        return InputError([Problem(cause, file=str(self.source) if isinstance(self.source, Path) else None)])

    def _stream(self) -> BinaryIO:
        """Open the file's bytes, following the file to `moves_to` if it has gone from its first place."""
        if not isinstance(self.source, Path):
            return BytesIO(self.source)
        if self._moves_to:
            with suppress(FileNotFoundError):
                return self.source.open("rb")
            self.source = self._moves_to
            self._moves_to = None
        return self.source.open("rb")

    @contextmanager
    def open(self) -> Iterator[h5py.File]:
        """Yield the open HDF5 file. It is closed between reads, so that a new run can replace it."""
        try:
            if self._held is not None:
                yield self._held
                return
            with self._stream() as stream:
                if isinstance(self.source, Path):
                    status = os.fstat(stream.fileno())
                    stamp = (status.st_mtime_ns, status.st_size)
                    self._stamp = self._stamp or stamp
                    if self._stamp != stamp:
                        raise self._refusal("has been replaced since it was opened; open it again")
                with h5py.File(stream, "r") as file:
                    yield file
        except OSError as error:
            cause = f"cannot be read: {error.strerror}" if error.errno else "is damaged, or is not a result file"
            raise self._refusal(cause) from None

    @contextmanager
    def kept_open(self) -> Iterator[None]:
        """Keep the file open until the block ends, which saves time over many small reads."""
        # The stack is closed by hand, so that an error in the block is not taken for one in reading the file.
        stack = ExitStack()
        outer = self._held
        self._held = stack.enter_context(self.open())
        try:
            yield
        finally:
            self._held = outer
            stack.close()

    def read(self, path: str, rows: Any = ()) -> Any:
        """Return the dataset at an HDF5 path, or the part of it that the index `rows` selects."""
        is_table = path.startswith(("femcreep/", "VTKHDF/Steps/")) and path != "femcreep/deck"
        if self._cache is not None and is_table:
            if path not in self._cache:
                with self.open() as file:
                    self._cache[path] = file[path][()]
            return self._cache[path][rows]
        with self.open() as file:
            return file[path][rows]

    @contextmanager
    def keeping_tables(self) -> Iterator[None]:
        """Keep each table in memory once it is read, until the block ends. Fields and the mesh are not kept."""
        outer = self._cache
        self._cache = {} if outer is None else outer
        try:
            yield
        finally:
            self._cache = outer

    @cached_property
    def _field_paths(self) -> dict[str, list[str]]:
        """Return the paths of the arrays that hold each field. In format 1 it is one array, with the field's name."""
        paths: dict[str, list[str]] = {}
        with self.open() as file:
            for group in FIELD_GROUPS:
                for array in sorted(set(file[group]) - {GHOSTS}):
                    paths.setdefault(field_of(array), []).append(f"{group}/{array}")
        return paths

    @property
    def fields(self) -> dict[str, str]:
        """Return the names of the fields, each with "Point" or "Cell" for where its values lie."""
        return {name: "Point" if "/PointData/" in paths[0] else "Cell" for name, paths in self._field_paths.items()}

    @property
    def field_units(self) -> dict[str, str]:
        """Return the unit of each field that has one. A file of format 1 names none."""
        return {name: unit for name, paths in self._field_paths.items() if (unit := unit_of(paths[0]))}

    def frames(self, name: str, which: list[int] | None = None) -> Iterator[Floats]:
        """Yield a field's values by point or by cell on each stored day, or on the days with the numbers `which`."""
        numbers = range(len(self.times)) if which is None else which
        with self.open() as file:
            count = file[f"VTKHDF/NumberOf{self.fields[name]}s"][0]
            arrays = [file[path] for path in self._field_paths[name]]
            # A field that never changes is stored once.
            stride = count if len(arrays[0]) > count else 0
            for number in numbers:
                columns = [array[number * stride : number * stride + count] for array in arrays]
                yield np.column_stack(columns) if len(columns) > 1 else columns[0]

    def has(self, path: str) -> bool:
        """Return whether the file holds a dataset or a group at an HDF5 path."""
        if path in (self._cache or ()):
            return True
        with self.open() as file:
            return path in file

    @property
    def times(self) -> Floats:
        """Return the days for which fields are stored."""
        return np.asarray(self.read(self._days_path))

    @property
    def deck(self) -> str:
        """Return the text of the deck."""
        return str(self.read("femcreep/deck").decode())

    @property
    def probes(self) -> list[str]:
        """Return the names of the probes, in the order of the history's columns."""
        return [probe["name"] for probe in self.summary["probes"]]

    @property
    def tendons(self) -> list[str]:
        """Return the names of the tendons, in the order in which their rows are stored."""
        return [tendon["name"] for tendon in self.summary["tendons"]]

    @property
    def members(self) -> list[str]:
        """Return the names of the members that have section forces under `femcreep/members/`, in that order."""
        return list(self.summary.get("members", ()))


def open_newest(path: Path) -> ResultFile:
    """Open a result file or its folder, taking the newer file of a run that was killed while it moved its files in.

    That move is completed first. If the folder is locked or read-only, the newer file is read where it waits.
    """
    path = path.absolute()
    if path.is_dir():
        path = path / RESULTS
    waiting = path.parent / READY / RESULTS
    if path.name != RESULTS or not os.path.lexists(waiting):
        return ResultFile(path)
    with suppress(InputError, OSError):
        finish_publishing(path.parent)
    return ResultFile(waiting, moves_to=path)
