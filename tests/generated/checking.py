"""Holds the invariants on the deck of one seed."""

import traceback

import femcreep

from .case import Dice
from .generator import generate
from .invariants import WITHIN_A_RUN
from .running import Run
from .tolerances import Miss
from .variants import BETWEEN_RUNS


def failures(seed, every_variant=False):
    """A line for each invariant that fails. Seeds take the variants in turn, and a refused deck is a failure too."""
    try:
        run = Run(generate(seed))
    except (femcreep.InputError, femcreep.AnalysisError) as error:
        return [f"seed {seed}: refused: {error}"]
    variants = BETWEEN_RUNS if every_variant else [BETWEEN_RUNS[seed % len(BETWEEN_RUNS)]]
    checks = [(check, ()) for check in WITHIN_A_RUN] + [
        (check, (Dice(f"{seed} {check.__name__}"),)) for check in variants
    ]
    found = []
    for check, arguments in checks:
        try:
            check(run, *arguments)
        except Miss as miss:
            found.append(f"seed {seed}: {check.__name__}: {miss}")
        except (femcreep.InputError, femcreep.AnalysisError) as error:
            found.append(f"seed {seed}: {check.__name__}: refused: {error}")
    return found


def failures_or_crash(seed, every_variant=False):
    """As `failures`, for a long run that one crash must not end."""
    try:
        return failures(seed, every_variant)
    except Exception:
        return [f"seed {seed}: crashed: {traceback.format_exc(limit=-3)}"]
