"""Fit a concrete's law of creep, shrinkage or hydration to a table of measurements."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w
from pydantic import ValidationError

from femcreep.base import limits
from femcreep.base import quantities as q
from femcreep.base.arrays import Floats
from femcreep.base.errors import InputError, Problem
from femcreep.base.units import Dimension, Units
from femcreep.deck.concretes import faults_of, table_warnings
from femcreep.deck.document import Document, plain
from femcreep.deck.problems import problems_of
from femcreep.deck.tables.reading import Reading, read_table
from femcreep.deck.text import read_bytes, refuse
from femcreep.materials.calibration import Calibration, Estimate, calibrate, constants_of, creep_values
from femcreep.materials.calorimetry import TESTS, HeatCurve
from femcreep.materials.concrete import Concrete
from femcreep.materials.hardening import Hardening
from femcreep.materials.hydration import CONSTANTS, LIMITS, Hydration
from femcreep.materials.laws import Law
from femcreep.materials.shrinking import Shrinking
from femcreep.materials.tabulated import TIMES, creep_curves
from femcreep.results.queries import Table
from femcreep.runs import heat_fitting
from femcreep.runs.concretes import sized_concretes

VALUES = {
    "compliance": q.TOTAL_COMPLIANCE,
    "specific-creep": q.SPECIFIC_CREEP,
    "coefficient": q.CREEP_COEFFICIENT,
    "shrinkage": q.STRAIN,
}
#: For each kind of values that a calorimeter gives, this is its key in `hydration`.
HEAT = {kind.replace("_", "-"): kind for kind in TESTS}
#: Residuals above this share of the values mean that the law or the units do not suit the data.
POOR = 0.05


@dataclass(frozen=True)
class Fit:
    """The result of a fit, in the deck's units."""

    block: str  #: the fitted law, as TOML for the deck
    estimates: list[tuple[Estimate, str]]  #: the fitted constants, each with the label of its unit
    points: Table  #: the columns series (the age at loading, or 0 without one), time, measured and fitted
    curve: Table  #: the columns series, time and fitted, on a dense grid of times
    unit: str  #: the label of the unit of the measured and fitted values
    warnings: list[str]
    account: dict[str, Any]  #: how the table of measurements was interpreted


def _reading(path: Path, settings: dict[str, Any], values: str, units: Units) -> Reading:
    """Read the table of measurements. A fault in the `settings` is reported under the name of the command's flag."""
    try:
        given = q.TableFile.model_validate({"file": str(path), **settings})
    except ValidationError as error:
        raise InputError(
            Problem(f"--{str(problem.key[0]).replace('_', '-')}: {problem.cause}") for problem in problems_of(error)
        ) from None
    if values in HEAT:
        kind = q.TableKind((q.AGE, TESTS[HEAT[values]].reading), one_value=True)
    else:
        kind = q.TableKind((*((q.AGE,) if values == "shrinkage" else TIMES), VALUES[values]))
    return read_table(read_bytes(path, limits.TABLE_BYTES), str(path), given, kind, units)


def _measurements(reading: Reading, path: Path, values: str) -> Floats:
    """Check the measurements, and return them as rows (n, 3) of series, time and value.

    For creep, the series is the age at loading and the time is the duration of the load. For shrinkage, the series is 0
    and the time is the age.
    """
    table = np.array(reading.rows)
    try:
        if values != "shrinkage":
            creep_curves(table)
        elif table[:, 0].min() < 0:
            raise InputError("has a negative age")
        if not table[:, -2].any():
            raise InputError("has no time past 0")
    except InputError as error:
        raise refuse(str(error), str(path)) from None
    return table if values != "shrinkage" else np.c_[np.zeros(len(table)), table]


def _dimension(law: Law | Hydration, name: str) -> Dimension:
    field = type(law).model_fields[name]
    return q.dimensions_in(*field.metadata, field.annotation)[0]


def _estimates(result: Calibration[Any], table: dict[str, Any], units: Units) -> list[tuple[Estimate, str]]:
    """Return the fitted constants in the deck's units, each with its unit's label, and write them into `table`."""
    estimates = []
    for estimate in result.estimates:
        dimension = _dimension(result.law, estimate.name)
        in_deck_units = np.array([estimate.value, estimate.low, estimate.high]) / units.size(dimension)
        scaled = Estimate(estimate.name, *in_deck_units)
        estimates.append((scaled, units.label(dimension)))
        table[estimate.name] = float(f"{scaled.value:.6g}")
    return estimates


def _doubts(result: Calibration[Any], measured: Floats) -> list[str]:
    """Return the warnings of constants that the data leave open, and of large residuals."""
    warnings = []
    if loose := [estimate.name for estimate in result.estimates if not estimate.fixed]:
        warnings.append(
            f"the data cannot fix {', '.join(loose)}: quite different values fit as well. "
            "Measure at more ages and times, or leave them out with --vary"
        )
    scatter = np.linalg.norm(result.fitted - measured) / np.linalg.norm(measured)
    if scatter > POOR:
        warnings.append(f"the fit is poor: residuals are {scatter:.0%} of the values")
    return warnings


def _the_concrete(document: Document, material: str | None) -> tuple[str, Concrete, Units]:
    """Return the name and the table of the concrete that is to be fitted, and the deck's units."""
    concretes, units = sized_concretes(document, [material] if material else [])
    if len(concretes) > 1:
        raise refuse(f"has several concretes; choose one of {', '.join(concretes)} with --material", document.name)
    ((name, concrete),) = concretes.items()
    return name, concrete, units


def _as_flags(text: str) -> str:
    """Return a message on a curve of `hydration` with the flags of `fit` in place of the deck's keys."""
    text = re.sub(r"(?<=as )(adiabatic|isothermal)\w*", lambda key: f"--values {key[0].replace('_', '-')}", text)
    text = text.replace("tested_at", "--tested-at").replace("`rows`", "--rows")
    return text.replace("counts_from =", "counts_from").replace("counts_from", "--counts-from")


def _measured_heat(law: Hydration, kind: str, reading: Reading, test: dict[str, float], data: Path) -> HeatCurve:
    """Check a calorimeter's readings as a deck's would be, and return their curve. `test` has their other keys."""
    try:
        keys = {kind: reading.rows, "activation_energy": law.activation_energy, **test}
        return Hydration.model_validate(keys).curve()
    except ValidationError as error:
        first = next(iter(problems_of(error)))
        cause = first.cause if first.key[0] == kind else f"{first.key[0]}: {first.cause}"
        raise refuse(_as_flags(cause), str(data)) from None


def fit_heat(
    document: Document,
    data: Path,
    material: str | None,
    values: str,
    vary: list[str],
    settings: dict[str, Any],
    test: dict[str, float],
) -> Fit:
    """Fit the law of hydration of one `material` to a calorimeter's curve, with the arguments of `fit`.

    `values` is a key of `HEAT`. `test` holds those given of the keys `tested_at` in °C and `counts_from` in days. The
    points of the result are the rise in K or the heat in J/g.
    """
    name, concrete, units = _the_concrete(document, material)
    reading = _reading(data, settings, values, units)
    own = concrete.hydration or Hydration.model_validate({})
    law = own.written_out(concrete)
    curve = _measured_heat(law, HEAT[values], reading, test, data)
    days, measured = heat_fitting.points_of(curve)

    def predict(law: Hydration, days: Floats = days) -> Floats:
        return heat_fitting.gains_by(law, concrete, curve, days)

    with faults_of(document, name):
        predict(law)
    names = heat_fitting.constants_to_fit(law, vary)
    result = calibrate(law, names, predict, measured)

    # The block gives all constants, as the fitted ones hold only together with the others.
    given = plain(document.data["materials"][name].get("hydration", {}))
    table: dict[str, Any] = {key: value for key, value in given.items() if key == "placed_at"} | {"law": law.law}
    for key in ("activation_energy", "final", "heat", *CONSTANTS[law.law]):
        table[key] = float(f"{getattr(law, key):.6g}")
    estimates = _estimates(result, table, units)
    warnings = table_warnings(document) + reading.warnings + [f"the curve {_as_flags(note)}" for note in curve.notes]
    if stopped := [key for key in names if np.isclose(getattr(result.law, key), LIMITS[key], 1e-3, 0).any()]:
        warnings.append(f"the fit stopped at the limit of {', '.join(stopped)}; check the units, or try the other law")
    warnings += _doubts(result, measured) + heat_fitting.extrapolation(result.law, concrete, curve)

    grid = np.geomspace(days[0], days[-1], 120)
    points = {"series": 0 * days, "time": days, "measured": measured, "fitted": result.fitted}
    dense = {"series": 0 * grid, "time": grid, "fitted": predict(result.law, grid)}
    block = tomli_w.dumps({"materials": {name: {"hydration": table}}})
    return Fit(block, estimates, points, dense, curve.unit, warnings, reading.account)


def fit(
    document: Document, data: Path, material: str | None, values: str, vary: list[str], settings: dict[str, Any]
) -> Fit:
    """Fit the creep or shrinkage law of one `material` of the deck to the measurements in the file `data`.

    `values` is a key of `VALUES`, and says what was measured. `vary` names the constants to fit, or is empty for the
    law's usual ones. `settings` holds keys of a `TableFile`, which say how to read `data`.
    """
    name, concrete, units = _the_concrete(document, material)
    reading = _reading(data, settings, values, units)
    series, times, measured = _measurements(reading, data, values).T
    key = "shrinkage" if values == "shrinkage" else "creep"
    warnings = table_warnings(document) + reading.warnings
    law = getattr(concrete, key)
    if key == "shrinkage" and measured.sum() > 0:
        measured = -measured
        warnings.append("the measured shrinkage is positive, and was taken as shortening")

    def predict(law: Any, series: Floats = series, times: Floats = times) -> Floats:
        if key == "shrinkage":
            return np.asarray(Shrinking(law, concrete).strain(times))
        return creep_values(law, concrete, series, times, values)

    with faults_of(document, name):
        if law is None:
            raise InputError("missing; give the law whose scale is to be fitted", key)
        ages = float(series.min()) or 1.0, float((series + times).max())
        warnings += law.check(concrete, *ages) if key == "shrinkage" else Hardening(law, concrete).check(*ages)
        size = np.abs(measured).mean() / max(np.abs(predict(law)).mean(), 1e-300)
    if not 1e-2 < size < 1e2:
        raise refuse(f"holds values {size:.3g} times those of the deck's law; check their unit and --values", str(data))
    names = constants_of(law, vary)
    if not vary and values in ("specific-creep", "coefficient"):
        # Measurements of creep alone say nothing of the elastic modulus.
        names = [constant for constant in names if constant not in ("E0", "beta", "modulus_scale")]
    result = calibrate(law, names, predict, measured)

    table = plain(document.data["materials"][name][key])
    estimates = _estimates(result, table, units)
    for other, value in result.law:
        if isinstance(value, float) and other not in names and value != getattr(law, other):
            table[other] = float(f"{value / units.size(_dimension(law, other)):.6g}")
            warnings.append(f"{other} was not to be fitted, but had to be lowered to stay within the law's limits")
    warnings += _doubts(result, measured)

    size = units.size(VALUES[values])
    grid = np.geomspace(times[times > 0].min(), times.max(), 60)
    dense_series = np.repeat(np.unique(series), len(grid))
    dense_times = np.tile(grid, len(np.unique(series)))
    points = {"series": series, "time": times, "measured": measured / size, "fitted": result.fitted / size}
    curve = {
        "series": dense_series,
        "time": dense_times,
        "fitted": predict(result.law, dense_series, dense_times) / size,
    }
    return Fit(
        tomli_w.dumps({"materials": {name: {key: table}}}),
        estimates,
        points,
        curve,
        units.label(VALUES[values]),
        warnings,
        reading.account,
    )
