"""Forecasts of `femcreep update` against measured creep, and the fit of the law's error. See docs/validation.md."""

import csv
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import femcreep
from femcreep.base.arrays import Floats
from femcreep.deck.deck import checked
from femcreep.runs.cases import CaseSolver, Workers
from femcreep.runs.update import Unexplained, Update, forecast
from femcreep.uncertainty.law_error import Sizes
from validation.basic_creep import CONCRETES, curves_of

#: Days under load: the readings that the update may use, and the shortest of Le Roy's curves that counts.
KNOWN = 28
SHORTEST = 100
#: Assumed: the error of a reading as a share of itself, and as a share of the last reading that is used.
RELATIVE_ERROR = 0.03
ERROR = 0.02


class Setting(NamedTuple):
    """What a deck assumes of a test."""

    law: str
    loaded: float  #: the age at loading in days
    humidity: float  #: per cent
    size: float  #: the notional size in mm

    def __str__(self) -> str:
        return f"{self.law}, loaded at {self.loaded:g} days in {self.humidity:g} %"


#: The database's copy gives none of these, so each curve is tried with all four.
SETTINGS = (
    Setting("ec2-2004", 28, 60, 75),
    Setting("mc2010", 7, 50, 75),
    Setting("aci209", 28, 50, 75),
    Setting("ec2-2004", 28, 100, 75),
)
#: The error of the rate is fitted under so many of the settings. It is the least of the `RATES` whose bands hold
#: this share of the last readings.
FITTED = 2
RATES = (0.3, 0.4, 0.5)
ENOUGH = 0.85
#: The factors that stand for a wrong sign or unit.
SLIPS = (-1, 1000, 0.001, 25.4, 10, 0.1)
LONG_LAWS = ("ec2-2004", "mc2010")


class Curve(NamedTuple):
    """A measured curve of creep."""

    name: str
    source: str  #: its publication
    fcm: float
    rows: Floats  #: days under load, and J in 1/MPa
    whole: bool  #: whether J includes the elastic strain. If not, it counts from the first row


def database_curves(folder: Path) -> list[Curve]:
    """Read `inputs.csv` and `curves.csv` of a folder with curves of the Northwestern University database."""
    inputs, rows = (
        list(csv.DictReader((folder / name).read_text("utf-8").splitlines())) for name in ("inputs.csv", "curves.csv")
    )
    curves = []
    for test in inputs:
        own = [(row["duration_day"], row["J_per_MPa"]) for row in rows if row["curve"] == test["curve"]]
        curves.append(Curve(test["curve"], test["source"], float(test["fc_MPa"]), np.array(own, float), False))
    return curves


def deck_of(curve: Curve, setting: Setting) -> dict[str, Any]:
    """Return a cylinder that is pulled by 1 MPa, so that its strain is J, with the readings of the `KNOWN` days."""
    concrete = {"type": "concrete", "fcm": curve.fcm, "cement": "N", "creep": {"law": setting.law}}
    concrete |= {"humidity": setting.humidity, "notional_size": setting.size, "drying_from": min(setting.loaded, 7)}
    known = curve.rows[curve.rows[:, 0] <= KNOWN] + [setting.loaded, 0]
    probe = {"name": "J", "at": [50, 50, 0], "quantity": "exx", "measured": known.tolist()}
    probe |= {"relative_error": RELATIVE_ERROR, "error": ERROR * float(known[-1, 1])}
    section = {"shape": "rectangle", "width": 100, "height": 100}
    return {
        "format": 1,
        "units": "mm-N",
        "materials": {"concrete": concrete},
        "parts": [{"name": "cylinder", "material": "concrete", "section": section, "x": [0, 100], "size": 100}],
        "supports": [{"where": {axis: at}, "fix": [axis]} for axis, at in zip("xyz", (0, 0, -50), strict=True)],
        "loads": [{"where": {"x": 100}, "pressure": -1, "from": setting.loaded}],
        "time": {"end": setting.loaded + float(curve.rows[-1, 0])},
        "probes": [probe if curve.whole else probe | {"since": float(known[0, 0])}],
    }


class Trial:
    """One curve under one setting, with its prior samples solved. Those are kept in the folder `cases`."""

    def __init__(self, curve: Curve, setting: Setting, cases: Path | None) -> None:
        self.curve = curve
        self.setting = setting
        self.update = Update(checked(femcreep.build(deck_of(curve, setting))), None)
        self.solver = CaseSolver(Workers(), cases)
        self.prior = self.update.ensemble.solve(self.solver)

    def band(self, sizes: Sizes | None = None) -> Floats:
        """Return the three percentiles of the forecast over the last reading, or NaN if the readings are refused."""
        try:
            result = forecast(self.update.ensemble, self.solver, self.prior, self.update.readings, sizes=sizes)
        except Unexplained:
            return np.full(3, np.nan)
        return np.asarray(result.bands[-1, 0] / self.curve.rows[-1, 1])

    def refuses(self, factor: float) -> bool:
        """Return whether the readings are refused if they and their errors are multiplied by a `factor`."""
        readings = self.update.readings
        slipped = replace(readings, values=factor * readings.values, errors=abs(factor) * readings.errors)
        try:
            forecast(self.update.ensemble, self.solver, self.prior, slipped)
        except Unexplained:
            return True
        return False


def summary(bands: Floats) -> str:
    """Return in words how some `bands` (curves, 3) over the last readings have fared."""
    low, median, high = bands[~np.isnan(bands[:, 0])].T
    return (
        f"{len(low)} of {len(bands)} get a forecast, {((low <= 1) & (high >= 1)).sum()} in the band, "
        f"{(high < 1).sum()} above it; median band ±{np.median((high - low) / 2 / median):.0%}; "
        f"root mean square of ln {np.sqrt(np.mean(np.log(median) ** 2)):.2f}"
    )


def _fitted(bands: Floats) -> int:
    """Return the number of the least rate whose `bands` (rates, settings, curves, 3) hold `ENOUGH`, or of the last."""
    enough = ((bands[..., 0] <= 1) & (bands[..., 2] >= 1)).mean(axis=(1, 2)) >= ENOUGH
    return int(enough.argmax()) if enough.any() else len(RATES) - 1


def _left_out(curves: list[Curve], bands: Floats) -> None:
    """Fit the rate to the `bands` (rates, settings, curves, 3) of all publications but one, and judge on that one."""
    sources = np.array([curve.source for curve in curves])
    chosen = np.array([_fitted(bands[:, :, sources != source]) for source in sources])
    rates = " or ".join(f"{RATES[number]:.0%}" for number in np.unique(chosen))
    print(f"All publications give the rate an error of {RATES[_fitted(bands)]:.0%}. With each left out, {rates}:")
    for setting, of_setting in zip(SETTINGS[:FITTED], bands.transpose(1, 0, 2, 3), strict=True):
        print(f"  {setting}: {summary(of_setting[chosen, np.arange(len(curves))])}", flush=True)


def update_database_curves(measured: Path | None, cases: Path, thorough: bool) -> None:
    """Print the forecasts of the curves in `measured`/creep_curves. Only a `thorough` run tries all settings."""
    if measured is None or not (measured / "creep_curves/curves.csv").exists():
        print("Skipped: the forecasts of the database's creep curves, which need --measured with creep_curves/ in it")
        return
    curves = database_curves(measured / "creep_curves")
    print(f"Creep curves of the database, updated on {KNOWN} days")
    trials = [[Trial(curve, setting, cases) for curve in curves] for setting in SETTINGS[:FITTED]]
    _left_out(curves, np.array([[[each.band(Sizes(rate=rate)) for each in row] for row in trials] for rate in RATES]))
    refused = ", ".join(f"{sum(t.refuses(factor) for t in trials[0])} for {factor:g}" for factor in SLIPS)
    print(f"Refused under the first setting, with a factor on the readings: {refused}", flush=True)
    for setting in SETTINGS[FITTED:] if thorough else ():
        bands = np.array([Trial(curve, setting, cases).band() for curve in curves])
        print(f"  {setting}, with the constants as they are: {summary(bands)}", flush=True)


def update_long_curves(cases: Path) -> None:
    """Print the forecasts of Le Roy's curves, to which nothing was fitted."""
    print(f"Le Roy's curves, updated on {KNOWN} days: 5, 50 and 95 % over the last reading")
    for law in LONG_LAWS:
        bands = []
        for name, (fcm, _) in CONCRETES.items():
            for loaded, rows in curves_of(name).items():
                if rows[-1, 0] > SHORTEST:
                    curve = Curve(name, "Le Roy", fcm, rows * [1, 1e-6], True)
                    bands.append(Trial(curve, Setting(law, loaded, 100, 80), cases).band())
                    shown = " ".join(f"{level:.2f}" for level in bands[-1])
                    print(f"  {law:9} {name:14} at {loaded:5g} d for {rows[-1, 0]:5.0f} d: {shown}")
        print(f"  {law}: {summary(np.array(bands))}", flush=True)
