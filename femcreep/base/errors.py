"""The two ways in which a run can fail."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from difflib import get_close_matches

Key = tuple[str | int, ...]


@dataclass(frozen=True)
class Problem:
    """One fault in the input. `key` is its path in the deck, with entries of a list counted from 0."""

    cause: str
    key: Key = ()
    file: str | None = None
    line: int | None = None

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.file, self.line) if part)
        key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in self.key).lstrip(".")
        return ": ".join(part for part in (place, key, self.cause) if part)


class InputError(ValueError):
    """The input is wrong. The message has one line for each fault. Exit status 2."""

    def __init__(self, problems: str | Iterable[Problem], *key: str | int) -> None:
        self.problems = [Problem(problems, key)] if isinstance(problems, str) else list(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class AnalysisError(RuntimeError):
    """The input is valid but the analysis could not be finished. Exit status 1."""


class Problems(list[Problem]):
    """Gathers faults, so that the user sees all of them at once."""

    def add(self, cause: str, *key: str | int) -> None:
        self.append(Problem(cause, key))

    @contextmanager
    def under(self, *key: str | int) -> Iterator[None]:
        """Keep an `InputError` raised in the block, with `key` before its own."""
        try:
            yield
        except InputError as error:
            self.extend(replace(problem, key=key + problem.key) for problem in error.problems)

    def refuse(self) -> None:
        """Raise if there is any fault."""
        if self:
            raise InputError(dict.fromkeys(self))


def suggest(word: object, known: Iterable[str]) -> str:
    """The nearest known word as a question, or else the list of them."""
    by_lower = {name.lower(): name for name in known}
    close = get_close_matches(str(word).lower()[:80], by_lower, n=1, cutoff=0.6)
    if close:
        return f"did you mean '{by_lower[close[0]]}'?"
    return "known here: " + (", ".join(list(by_lower.values())[:40]) or "none")


@contextmanager
def naming(path: object) -> Iterator[None]:
    """A failed write, as on a full disk, does not say which file it was for. Give it this path."""
    try:
        yield
    except OSError as error:
        if error.filename is None and error.errno:
            error.filename = str(path)
        raise


def explain(error: BaseException) -> str:
    """Any failure in words for the user."""
    if isinstance(error, MemoryError):
        return "out of memory; use a larger size for the bricks"
    if isinstance(error, OSError):
        return ": ".join(str(part) for part in (error.filename, error.strerror or error) if part)
    return str(error) if isinstance(error, InputError | AnalysisError) else f"{type(error).__name__}: {error}"
