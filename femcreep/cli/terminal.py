"""The commands share these options, and these functions that write to the terminal."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from femcreep.base.errors import InputError, explain
from femcreep.base.limits import SAMPLES

DeckPath = Annotated[Path, typer.Argument(metavar="DECK", help="A TOML deck.", show_default=False)]
Out = Annotated[Path, typer.Option("--out", "-o", metavar="DIR", help="The output folder.")]
AllowPython = Annotated[bool, typer.Option("--allow-python", help="Let a deck run the Python file of its own law.")]
Jobs = Annotated[
    int | None, typer.Option("--jobs", "-j", min=1, metavar="N", help="Processes; by default one to a core.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler, in place of local processes.")
]
Chances = Annotated[bool, typer.Option(help="Check the samples, for each finding's chance of exceeding its limit.")]
Samples = Annotated[
    int | None,
    typer.Option(
        min=1, max=SAMPLES, metavar="N", help="Samples of the concrete to solve; by default about 50 to a mix."
    ),
]
#: More faults than this are counted, not listed.
MOST_FAULTS = 50


def say(text: str, error: bool = False) -> None:
    """Print text, to standard error with `error`. Control characters are escaped, as they could steer a terminal."""
    shown = "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)
    print(shown, file=sys.stderr if error else sys.stdout, flush=True)


def warn(warnings: Sequence[str]) -> None:
    """Print each warning to standard error."""
    for warning in warnings:
        say(f"warning: {warning}", error=True)


def complain(error: BaseException) -> int:
    """Print an exception as lines of errors, and return the exit status: 2 for bad input, and otherwise 1."""
    lines = explain(error).split("\n")
    for line in lines[:MOST_FAULTS]:
        say(f"error: {line}", error=True)
    if len(lines) > MOST_FAULTS:
        say(f"and {len(lines) - MOST_FAULTS} more", error=True)
    return 2 if isinstance(error, InputError) else 1


def table(rows: Sequence[Sequence[object]], left: bool = False) -> None:
    """Print rows in columns. The first column is aligned to the left, and the others to the right unless `left`."""
    cells = [[f"{cell + 0:.6g}" if isinstance(cell, float) else str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        padded = [row[0].ljust(widths[0])]
        padded += map(str.ljust if left else str.rjust, row[1:], widths[1:])
        say("  " + "  ".join(padded).rstrip())


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[int, int, str], None]]:
    """Yield a function `show(done, total, text)` that draws a progress bar, if standard error is a terminal."""
    if not sys.stderr.isatty():
        yield lambda done, total, text: None
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
    )
    with progress.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(label, total=None)
        yield lambda done, total, text: bar.update(task, completed=done, total=total, description=text)
