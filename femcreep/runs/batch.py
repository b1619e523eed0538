"""Run a batch of decks, each into an output folder of its own."""

from collections import Counter
from collections.abc import Generator, Mapping
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from femcreep.base import VERSION
from femcreep.base.errors import InputError
from femcreep.deck.checked import CheckedDeck
from femcreep.results.folder import finish_publishing
from femcreep.results.ownership import Ownership
from femcreep.results.result_file import open_newest
from femcreep.runs import pool
from femcreep.runs.single import Options, run_into


def folders_for(decks: list[Path], out: Path) -> list[Path]:
    """Return a folder in `out` for each deck, named after it. Equal names, in any letter case, get a number."""
    folders = []
    taken = Counter[str]()
    for deck in decks:
        stem = deck.stem.strip(". ") or "deck"
        name = stem
        while taken[name.casefold()]:
            taken[stem.casefold()] += 1
            name = f"{stem}-{taken[stem.casefold()]}"
        taken[name.casefold()] += 1
        folders.append(out / name)
    return folders


def _is_up_to_date(summary: Mapping[str, Any], deck: CheckedDeck, folder: Path, options: Options) -> bool:
    """Tell whether the folder holds a finished run of this deck by this version, with the wanted bands and report."""
    if (summary["fingerprint"], summary["version"], summary["stopped"]) != (deck.fingerprint(), VERSION, None):
        return False
    if not (folder / "history.csv").exists():
        return False
    if options.scatter and not ("scatter" in summary and options.samples in (None, summary["scatter"]["samples"])):
        return False
    if options.scatter and options.chances and "chances" not in summary["scatter"]:
        return False
    return not options.report or Ownership(folder).is_ours("report.html")


def _run_one(task: tuple[Path, Path, bool, Options]) -> tuple[str, list[str]]:
    """Run one deck unless its results are up to date. Return "done" or "already done", and the run's warnings."""
    path, folder, allow_python, options = task
    deck = CheckedDeck.read(path, allow_python)
    finish_publishing(folder)
    with suppress(InputError):
        summary = open_newest(folder).summary
        if _is_up_to_date(summary, deck, folder, options):
            return "already done", summary["warnings"]
    return "done", run_into(deck, folder, options).summary["warnings"]


def run_batch(
    decks: list[Path], out: Path, allow_python: bool, options: Options, jobs: int
) -> Generator[tuple[Path, Path, Any], None, None]:
    """Run the decks in up to `jobs` processes, and yield each deck, its folder and its outcome as it finishes.

    The outcome is the pair of "done" or "already done" and the warnings, or else the exception that ended the run.
    """
    folders = folders_for(decks, out)
    tasks = [(deck, folder, allow_python, options) for deck, folder in zip(decks, folders, strict=True)]
    try:
        with closing(pool.on_this_machine(_run_one, enumerate(tasks), min(jobs, len(decks)))) as outcomes:
            for number, outcome in outcomes:
                yield decks[number], folders[number], outcome
    finally:
        # An interrupted batch kills its processes, perhaps while one is publishing its files.
        for folder in folders:
            with suppress(InputError, OSError):
                finish_publishing(folder)
