"""Keep the frames of a run in progress, and the state from which the run can be resumed.

A frame holds all the results that are stored for one time. docs/checkpoints.md describes the format.
"""

import hashlib
import os
import pickle
import shutil
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any
from zipfile import BadZipFile

import numpy as np

from femcreep.base import VERSION
from femcreep.base.errors import InputError, Problem, naming
from femcreep.base.warnings import RunWarning
from femcreep.results.folder import whole_file
from femcreep.runs import checkpoint_1
from femcreep.runs.simulation import Simulation

#: Raise this number, and migrate in `resume`, whenever a name in docs/checkpoints.md goes or changes its meaning.
CHECKPOINT_FORMAT = 3
CHECKPOINT = "checkpoint.npz"
CORRECTED = "This version corrects the mesh or the forces that the checkpoint holds; starting anew."
#: A frame of so many bytes is worth a thread that writes it while the run goes on.
LARGE_FRAME = 2**19


def _mesh_digest(simulation: Simulation) -> str:
    """Return a digest of the bricks' connectivity, which another version of gmsh might make differently."""
    return hashlib.sha256(simulation.structure.mesh.bricks.astype("<i8").tobytes()).hexdigest()


class Checkpoints:
    """The checkpoint and the frames of one run.

    Each deck has its own folder in `work`, named by its fingerprint. So a run of another deck leaves this one's
    checkpoint alone until that run finishes.
    """

    def __init__(self, work: Path, fingerprint: str) -> None:
        self._work = work
        self._folder = work / f"run-{fingerprint[:16]}"
        self._folder.mkdir(parents=True, exist_ok=True)
        #: The version of femcreep that began the run.
        self._version = VERSION
        #: Frames wait for the next checkpoint in a file without a name, which is far quicker than a file for each.
        with naming(self._folder):
            self._spool = TemporaryFile(dir=self._folder)  # noqa: SIM115
        #: The offset in that file of each waiting frame, by the number of steps before the frame.
        self._waiting: dict[int, int] = {}
        #: The background write of the last large frame into that file.
        self._writing: Future[None] | None = None

    def _frame_path(self, done: int) -> Path:
        return self._folder / f"frame-{done:06d}.npz"

    def _refuse(self, cause: str) -> InputError:
        return InputError(
            [Problem(f"cannot resume: {cause}. Run without --resume to start again", file=str(self._work.parent))]
        )

    def keep_frame(self, done: int, frame: dict[str, Any]) -> None:
        """Store the frame after `done` steps.

        A large frame is written in the background. If that fails, the next use of any frame raises the error.
        """
        self._finish_writing()
        if sum(values.nbytes for values in frame.values()) < LARGE_FRAME:
            self._append(done, frame)
        else:
            writer = ThreadPoolExecutor(1)
            self._writing = writer.submit(self._append, done, frame)
            writer.shutdown(wait=False)

    def _finish_writing(self) -> None:
        if self._writing:
            self._writing.result()

    def _append(self, done: int, frame: dict[str, Any]) -> None:
        with naming(self._folder):
            place = self._spool.seek(0, os.SEEK_END)
            pickle.dump(frame, self._spool, pickle.HIGHEST_PROTOCOL)
            self._spool.flush()
        self._waiting[done] = place

    def _write_frames(self) -> None:
        """Move the waiting frames from the temporary file into a file each, which a resumed run can read."""
        self._finish_writing()
        for done, frame in zip(self._waiting, self.frames(list(self._waiting)), strict=True):
            with whole_file(self._frame_path(done), durable=False) as path:
                np.savez(path, **frame)
        self._waiting.clear()
        self._spool.truncate(0)

    def has_frame(self, done: int) -> bool:
        """Return whether the frame after `done` steps has been stored."""
        self._finish_writing()
        return done in self._waiting or self._frame_path(done).exists()

    def frames(self, done: list[int]) -> Iterator[dict[str, Any]]:
        """Yield the stored frames one at a time. `done` lists the number of steps before each."""
        self._finish_writing()
        for count in done:
            if count in self._waiting:
                self._spool.seek(self._waiting[count])
                yield pickle.load(self._spool)
                continue
            with np.load(self._frame_path(count)) as frame:
                yield dict(frame)

    def saved_steps(self) -> int:
        """Return the number of steps that the stored checkpoint has done, or 0 if none can be read."""
        try:
            with np.load(self._folder / CHECKPOINT) as arrays:
                return int(arrays["done"])
        except (OSError, ValueError, KeyError, EOFError, BadZipFile):
            return 0

    def save(self, simulation: Simulation) -> None:
        """Write a checkpoint with the frames so far, unless the stored one has already come as far."""
        if simulation.done > self.saved_steps():
            self._write_frames()
            with whole_file(self._folder / CHECKPOINT) as path:
                np.savez(
                    path,
                    format=CHECKPOINT_FORMAT,
                    version=self._version,
                    mesh=_mesh_digest(simulation),
                    **simulation.arrays(),
                )

    def _restore_format_1(self, simulation: Simulation, old: Any) -> bool:
        """Restore a checkpoint of format 1 and return True, or delete it and return False if it does not fit.

        That format has no digest of the mesh alone. So the mesh counts as the same if the stored stresses are in
        equilibrium on it, within 1 %.
        """
        frames = {}
        fresh = {name: values.copy() for name, values in simulation.arrays().items()}
        for path in self._folder.glob("frame-*.npz"):
            with np.load(path) as frame:
                frames[int(path.stem[6:])] = "femcreep/sections/times" in frame
        arrays = checkpoint_1.upgrade(old, fresh, simulation.steps, frames)
        if arrays is not None:
            simulation.restore(arrays)
            last = simulation.steps[simulation.done - 1]
            if last.start >= simulation.structure.calendar.start and simulation.integrator.out_of_balance(last) < 0.01:
                return True
            simulation.restore(fresh)
        (self._folder / CHECKPOINT).unlink()
        return False

    def resume(self, simulation: Simulation) -> str:
        """Bring the simulation to the stored checkpoint, if there is one, and return a note for the user.

        Raise `InputError` if the checkpoint is damaged, has a newer format, or belongs to another deck or mesh. A
        checkpoint of another version that no longer fits the mesh is deleted, and the run starts anew.
        """
        if not (self._folder / CHECKPOINT).exists():
            if any(self._work.glob(f"run-*/{CHECKPOINT}")):
                raise self._refuse("the deck, or a file that it names, has changed since the checkpoint")
            return "There is no checkpoint; starting anew."
        try:
            with np.load(self._folder / CHECKPOINT) as stored:
                arrays = dict(stored)
            if arrays["format"] > CHECKPOINT_FORMAT:
                raise self._refuse(f"the checkpoint has format {arrays['format']}, from a newer femcreep")
            if arrays["format"] == 1:
                if not self._restore_format_1(simulation, arrays):
                    return CORRECTED
            elif arrays["mesh"] == _mesh_digest(simulation):
                simulation.restore(arrays)
            elif arrays["version"] == VERSION:
                raise self._refuse("the deck now gives another mesh")
            else:
                (self._folder / CHECKPOINT).unlink()
                return CORRECTED
            # Reading each frame now finds a damaged one before the run goes on.
            for _ in self.frames([*simulation.stored(), *filter(self.has_frame, simulation.animated())]):
                pass
        except InputError:
            raise
        except (OSError, ValueError, KeyError, EOFError, BadZipFile):
            raise self._refuse("the checkpoint is damaged") from None
        self._version = str(arrays.get("version", "0.1.0"))
        if self._version != VERSION:
            text = (
                f"this run was begun by femcreep {self._version}, and its early steps lack any later correction; "
                "run it again without --resume to be sure"
            )
            simulation.early_warnings.append(RunWarning("older checkpoint", text))
        return f"Resuming after step {simulation.done}."

    def close(self, finished: bool) -> None:
        """Delete the checkpoints of all decks after a finished run, and otherwise only frames without a checkpoint."""
        wait([self._writing] if self._writing else [])
        with suppress(OSError):
            self._spool.close()
        for folder in self._work.glob("run-*"):
            if finished or not (folder / CHECKPOINT).exists():
                shutil.rmtree(folder, ignore_errors=True)
