"""The measured beams within their bands, and the size of the error of the model of cracking that those need.

Each beam's samples are solved once, with cracks and without. Its bands then follow for any size of that error.
"""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

import femcreep
from femcreep.deck.deck import checked
from femcreep.materials.spread import CRACKING
from femcreep.runs.cases import CaseSolver, Outcome, Workers
from femcreep.runs.cracking_error import solve_uncracked, with_errors
from femcreep.runs.ensemble import Ensemble, Solved
from femcreep.uncertainty import bands
from validation.beams import DRYING_FROM, BeamTest

#: The coefficients of variation that are tried.
SIZES = np.arange(13) / 20
#: The size is the least with which the bands hold this share of the readings.
AIM = 0.9


def ensemble_of(test: BeamTest, samples: int | None) -> Ensemble:
    tables = test.deck()
    if test.loaded > DRYING_FROM:
        tables["probes"][0]["since"] = test.loaded - 1e-3
    return Ensemble(checked(femcreep.build(tables)), samples)


def by_size(test: BeamTest, ensemble: Ensemble, cracked: list[Outcome], uncracked: list[Outcome]) -> np.ndarray:
    """For each of `SIZES`, the percentiles over the measured deflection on loading and at the last reading."""
    *others, error = ensemble.inputs
    assert error.kind == "cracking"
    samples = bands.design(len(ensemble.inputs), ensemble.count)
    ratios = []
    for size in SIZES:
        sized = replace(error, spread=error.spread._replace(size=size))
        ensemble.inputs = [*others, sized]
        outcomes = with_errors(cracked, uncracked, sized.value(samples[:, -1]), ensemble.deck.model.probes)
        solved = Solved(ensemble, samples, outcomes)
        rows = [np.searchsorted(solved.days, test.loaded, side="right") - 1, -1]
        ratios.append(-solved.bands[rows, 0, ::-1] / np.array(test.measured)[:, None])
    return np.array(ratios)


def beam_bands(test: BeamTest, samples: int | None, folder: Path | None = None) -> np.ndarray:
    """The ratios (sizes, 2, 3) of `by_size`. The solved samples are kept in the `folder`."""
    ensemble = ensemble_of(test, samples)
    solver = CaseSolver(Workers(), folder)
    cases = [partial(ensemble.document, sample) for sample in bands.design(len(ensemble.inputs), ensemble.count)]
    cracked = solver.solve(cases)
    ratios = by_size(test, ensemble, cracked, solve_uncracked(solver, cases, cracked, ["concrete"]))
    shown = "; ".join(" ".join(f"{r:.2f}" for r in band) for band in ratios[SIZES.tolist().index(CRACKING.size)])
    print(f"{test.series:14} {test.number:3} {shown}", flush=True)
    return ratios


def _holds(ratios: np.ndarray) -> np.ndarray:
    return (ratios[..., 0] <= 1) & (ratios[..., 2] >= 1)


def least_size(ratios: np.ndarray) -> int:
    """The number of the least size with which bands (tests, sizes, 2, 3) hold the `AIM` of all their readings."""
    is_enough = _holds(ratios).mean(axis=(0, 2)) >= AIM
    return int(is_enough.argmax()) if is_enough.any() else len(SIZES) - 1


def _report(title: str, ratios: np.ndarray) -> None:
    """`ratios` are (tests, 2, 3)."""
    for reading, (low, median, high) in zip(("on loading", "last reading"), ratios.transpose(1, 2, 0), strict=True):
        held = ((low <= 1) & (high >= 1)).sum()
        print(
            f"{title}, {reading}: {held} of {len(low)} in the band of 90 % ({held / len(low):.0%}), "
            f"{(high < 1).sum()} above it and {(low > 1).sum()} below; "
            f"median band ±{np.median((high - low) / median) / 2:.0%}"
        )


def report_bands(tests: list[BeamTest], ratios: np.ndarray) -> None:
    """`ratios` are those of `beam_bands`, (tests, sizes, 2, 3)."""
    series = np.array([test.series for test in tests])
    _report("without the error of cracking", ratios[:, 0])
    _report(f"with the default of {CRACKING.size:.0%}", ratios[:, SIZES.tolist().index(CRACKING.size)])
    print(f"all series together give {SIZES[least_size(ratios)]:.0%}")
    if len(set(series)) == 1:
        return
    chosen = {name: least_size(ratios[series != name]) for name in sorted(set(series))}
    left_out = ratios[np.arange(len(tests)), [chosen[name] for name in series]]
    for name, size in chosen.items():
        held = _holds(left_out[series == name])
        print(f"{name:14} {SIZES[size]:.0%} from the others: {held[:, 0].sum()} and {held[:, 1].sum()} of {len(held)}")
    _report("each series left out", left_out)
