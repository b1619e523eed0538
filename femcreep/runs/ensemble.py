"""Solve a deck for samples of its uncertain inputs, and compute the scatter bands of its probes.

A sample holds one standard normal variable for each uncertain input.
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from femcreep.base.arrays import Floats
from femcreep.base.errors import AnalysisError, InputError
from femcreep.base.units import SYSTEMS
from femcreep.deck.checked import CheckedDeck
from femcreep.deck.document import Document, plain
from femcreep.deck.writing import inline, inline_tables
from femcreep.results.scatter import at_days, is_before_an_event
from femcreep.runs.cases import CaseSolver
from femcreep.runs.checked_inputs import checked_inputs
from femcreep.runs.cracking_error import solve_uncracked, with_errors
from femcreep.runs.sample_findings import SampleFinding, specified_of
from femcreep.uncertainty import bands
from femcreep.uncertainty.actions import action_inputs, sampled_entries
from femcreep.uncertainty.inputs import has_given_air, sampled_tables, uncertain_inputs
from femcreep.uncertainty.surrogate import PolynomialSurrogate, fewest_samples, usual_samples

#: If more than this share of the samples fail, those that are left cannot give a band.
MOST_FAILED = 0.25
#: No result depends on these keys of a probe. Samples leave them out, so stored ones stay valid as readings are added.
READINGS = ("measured", "error", "relative_error", "drift")


class Ensemble:
    """A deck with its uncertain inputs and the number of samples to solve.

    The constructor refuses bad input, and solves nothing.
    """

    def __init__(self, deck: CheckedDeck, count: int | None, checked: bool = False) -> None:
        """If the samples are to be `checked` against the limits, the inputs end with those that only checks read."""
        self.deck = deck
        self.inputs = uncertain_inputs(deck.model) + action_inputs(deck.layout.given)
        with deck.document.located():
            if not (deck.model.probes or deck.model.casting):
                raise InputError("bands need at least one probe, or a casting table", "probes")
            if not self.inputs:
                raise InputError(
                    "no concrete has an uncertain input, nor any load or tendon, so there are no bands", "materials"
                )
        fewest = fewest_samples(self.inputs)
        if count and count < fewest:
            raise InputError(f"--samples: {len(self.inputs)} uncertain inputs need at least {fewest}")
        self.inputs += checked_inputs(deck.model) if checked else []
        #: The deck's own strengths, which a solver needs to check the samples, or None if they are not to be checked.
        self.specified = specified_of(deck.model) if checked else None
        # A number of samples that is enough for the probes is raised by what the further inputs need.
        self.count = max(count, fewest_samples(self.inputs)) if count else usual_samples(self.inputs)

    def tables(self, sample: Floats, digits: int = 9) -> dict[str, dict[str, Any]]:
        """Return the keys that give the deck's materials the values of a `sample` (inputs,), by material."""
        return sampled_tables(self.deck.model, self.deck.document.data["materials"], self.inputs, sample, digits)

    def keys(self, sample: Floats) -> str:
        """Return the keys that give the deck the values of a `sample` (inputs,), as TOML.

        Those of loads and tendons belong in entries that the deck has, and so are comments that name them.
        """
        lines = [inline_tables("materials", self.tables(sample, 4))]
        for (table, number), keys in sampled_entries(self.deck.layout.given, self.inputs, sample, 4).items():
            lines += [f"# In entry {number + 1} of [[{table}]]: {key} = {inline(keys[key])}\n" for key in keys]
        for uncertain, normal in zip(self.inputs, sample, strict=True):
            if uncertain.kind == "cracking":
                lines.append(f"# No key gives the factor of {uncertain.value(normal):.3g} on what cracking changes.\n")
        return "".join(lines)

    def document(self, sample: Floats) -> Document:
        """Return the deck with the values of a `sample` (inputs,), and without its measurements and its survey."""
        data = plain(self.deck.document.data)
        for name, table in self.tables(sample).items():
            data["materials"][name] |= table
        for (kind, number), keys in sampled_entries(self.deck.layout.given, self.inputs, sample).items():
            data[kind][number] |= keys
        data.get("casting", {}).pop("survey", None)
        # A tunnel has probes although its deck lists none.
        probes = data.get("probes", [])
        data["probes"] = [{key: probe[key] for key in probe if key not in READINGS} for probe in probes]
        return replace(self.deck.document, data=data, text=None)

    def solve(self, solver: CaseSolver, samples: Floats | None = None) -> "Solved":
        """Solve the deck for the `samples` (n, inputs), which are by default drawn from the prior.

        The first solved sample supplies the days and the descriptions of the probes for all.
        """
        samples = bands.design(len(self.inputs), self.count) if samples is None else samples
        cases: list[Callable[[], Document]] = [partial(self.document, sample) for sample in samples]
        outcomes = solver.solve(cases)
        for uncertain, normals in zip(self.inputs, samples.T, strict=True):
            if uncertain.kind == "cracking":
                uncracked = solve_uncracked(solver, cases, outcomes, uncertain.concretes)
                outcomes = with_errors(outcomes, uncracked, uncertain.value(normals), self.deck.model.probes)
        return Solved(self, samples, outcomes)


class Solved:
    """The probes' histories for the samples that could be solved, and the statistics that follow from them.

    The constructor raises `AnalysisError` if too many samples have failed.
    """

    def __init__(self, ensemble: Ensemble, samples: Floats, outcomes: list[Any]) -> None:
        self.inputs = ensemble.inputs
        self._units = SYSTEMS[ensemble.deck.model.units]
        self._given_air = has_given_air(ensemble.deck.model)
        self._failures = [outcome.replace("\n", "; ") for outcome in outcomes if isinstance(outcome, str)]
        self._records = [outcome for outcome in outcomes if not isinstance(outcome, str)]
        self.samples = samples[[not isinstance(outcome, str) for outcome in outcomes]]
        self.count = len(samples)
        if len(self._records) < max((1 - MOST_FAILED) * self.count, fewest_samples(self.inputs)):
            raise AnalysisError(f"{self._failed()}; so there are no bands")
        self._histories = [np.array(record["history"]) for record in self._records]
        self.probes: list[dict[str, Any]] = self._records[0]["probes"]
        #: The days of the first solved sample's history.
        self.days = self._histories[0][:, 0]
        #: The days on which that sample reports its results.
        self.reported = self._records[0]["reported"]

    def _failed(self) -> str:
        return f"{len(self._failures)} of {self.count} samples of the concrete fail, as in: {self._failures[0]}"

    def at(self, days: Floats, before: Any = False) -> Floats:
        """Interpolate the histories to these days, which gives (samples, days, probes) in the deck's units.

        On the day of an event, `before` selects the value before the jump, for all days or for each.
        """
        return np.array([at_days(history, days, before) for history in self._histories])

    @property
    def findings(self) -> list[list[SampleFinding]]:
        """Return the findings in service of each solved sample. The solver must have the `specified` strengths."""
        return [record["in_service"] for record in self._records]

    def array(self, name: str) -> Floats:
        """Return a named array of all solved samples, (samples, ...). The solver must list it in its `arrays`."""
        return np.array(self.arrays(name))

    def arrays(self, name: str) -> list[Floats]:
        """Return a named array of each solved sample, where its shape may differ between them."""
        return [np.array(record["arrays"][name], dtype=float) for record in self._records]

    def surrogate(self, values: Floats) -> PolynomialSurrogate:
        """Fit a polynomial surrogate to some finite `values` (samples, columns) of the solved samples."""
        return PolynomialSurrogate(self.inputs, self.samples, values)

    def surrogates(self, days: Floats) -> list[PolynomialSurrogate]:
        """Fit a polynomial surrogate to each probe's values on these days.

        Of a day that is listed twice, the first entry is before its events. A negligible probe counts as zero.
        """
        values = self.at(days, is_before_an_event(days))
        values *= np.abs(values).max(axis=(0, 1)) > [probe.get("negligible", 0) for probe in self.probes]
        return [self.surrogate(values[..., probe]) for probe in range(len(self.probes))]

    @cached_property
    def _surrogates(self) -> list[PolynomialSurrogate]:
        return self.surrogates(self.days)

    @cached_property
    def bands(self) -> Floats:
        """Return the bands (days, probes, percentiles) of the prior. The samples must have been drawn from it."""
        prior = bands.prior(len(self.inputs))
        by_probe = [bands.prior_percentiles(surrogate, prior) for surrogate in self._surrogates]
        return np.reshape(by_probe, (-1, len(bands.PERCENTILES), len(self.days))).transpose(2, 0, 1)

    def sample_warnings(self, known: set[tuple[str, str | None]]) -> list[str]:
        """Return warnings of failed samples, and those warnings of the samples whose kind and place are not `known`."""
        warnings = []
        if self._failures:
            warnings.append(f"{self._failed()}. The bands leave them out, and they may be the worst")
        if self._given_air:
            warnings.append("an exposure gives the humidity of the air, so the bands take humidity as certain")
        texts = [{(kind, place): text for kind, place, text in record.get("places", ())} for record in self._records]
        for cause, count in Counter(cause for of_sample in texts for cause in of_sample).items():
            if cause not in known and cause[0] not in ("range of a law", "hot spot"):
                text = next(of_sample[cause] for of_sample in texts if cause in of_sample)
                warnings.append(f"in {count} of {self.count} samples of the concrete, as in this one, {text}")
        return warnings

    def rough(self) -> list[str]:
        """Return a warning that names the probes whose surrogate fits poorly on a reported day, if there are any.

        Their bands on such a day come from the solved samples alone.
        """
        rows = np.searchsorted(self.days, self.reported, side="right") - 1
        pairs = zip(self.probes, self._surrogates, strict=True)
        names = ", ".join(f"'{probe['name']}'" for probe, surrogate in pairs if bands.is_poor(surrogate)[rows].any())
        text = (
            f"the polynomial surrogate does not fit the solved samples of {names}, "
            f"so on some days the bands come from only {self.count} samples"
        )
        return [f"{text}, and are rough; raise --samples"] if names else []

    def summary(self) -> dict[str, Any]:
        """Return the number of samples, the inputs, and each input's share in each probe's variance at the end.

        The shares are None for a probe that does not vary.
        """
        prior = bands.prior(len(self.inputs))
        return {
            "samples": self.count,
            "inputs": [uncertain.described(self._units) for uncertain in self.inputs],
            "shares": [s.shares(prior, -1).tolist() if bands.varies(s)[-1] else None for s in self._surrogates],
        }
