"""The command `femcreep update` narrows the bands of the probes by Bayesian updating on their measurements."""

from functools import partial
from pathlib import Path

from femcreep.base.cores import cores
from femcreep.cli.terminal import (
    AllowPython,
    Chances,
    DeckPath,
    Jobs,
    Out,
    Samples,
    Scheduler,
    progress_bar,
    say,
    table,
    warn,
)


def update(
    deck: DeckPath,
    out: Out = Path("out"),
    samples: Samples = None,
    chances: Chances = True,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    allow_python: AllowPython = False,
) -> None:
    """Narrow the bands by measurements, and forecast the rest of the life.

    A probe gives its `measured` readings, and their `error` or `relative_error`. The levels in `casting.survey`
    also correct the casting table.
    """
    import numpy as np

    from femcreep.base.display import Display
    from femcreep.base.times import whens
    from femcreep.base.units import SYSTEMS, rounded
    from femcreep.cli.casting import say_corrected_casting
    from femcreep.cli.findings import say_chances
    from femcreep.deck.checked import CheckedDeck
    from femcreep.runs.cases import Workers
    from femcreep.runs.update import Update

    study = Update(CheckedDeck.read(deck, allow_python), samples, chances)
    with progress_bar("samples") as show:
        note = partial(say, error=True)
        workers = Workers(jobs or cores(), scheduler, lambda done, total: show(done, total, "samples"), note)
        prior, posterior = study.run(out, workers)
    readings = study.readings
    units = SYSTEMS[study.ensemble.deck.model.units]
    say(
        f"{len(readings.days)} readings up to day {readings.days.max():g}, and {posterior.solved} samples. "
        f"The most likely concrete misses the readings by {posterior.miss:.2g} times their error"
    )
    rows = [
        [probe["name"], *(rounded(value, 4) for value in (*before, *after)), probe["unit"]]
        for probe, before, after in zip(prior.probes, posterior.before[-1], posterior.bands[-1], strict=True)
    ]
    if rows:
        table([[*whens([prior.days[-1]]), "before: 5 %", "50 %", "95 %", "after: 5 %", "50 %", "95 %", ""], *rows])
    so_far = posterior.equivalent(readings.days.max())
    say("Factors on the deck's values; for humidity, points to add:")
    rows = [
        [
            variable.name,
            *(f"{variable.value(normal):.3g}" for normal in (best, *np.percentile(column, (5, 95)))),
            "{deviation} ({standing})".format_map(variable.described(units)),
        ]
        for variable, best, column in zip(prior.inputs, posterior.best, so_far.T, strict=True)
    ]
    table([["", "most likely", "5 %", "95 %", "deviation before"], *rows])
    say(f"For the most likely concrete, put these keys in place of the deck's:\n\n{study.block(posterior)}")
    say_chances(study.chances, Display(units), "forecast_chances.csv")
    if study.casting:
        say_corrected_casting(study.casting)
    warn(list(dict.fromkeys([*posterior.warnings, *study.warnings])))
    names = ["corrected_casting.csv", "corrected_casting.png"] * bool(study.casting)
    names += ["forecast.csv", "forecast.png"] * bool(prior.probes)
    names += ["forecast_chances.csv"] * bool(study.chances)
    say(f"Wrote {out}: {', '.join([*names, 'forecast.toml'])}")
