"""Heat and drying against measurements. docs/validation.md says which inputs were fitted and which were assumed.

The block, the slab and the cylinder have no licence, so their readings come from a folder that the user names.
"""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from tomllib import loads
from typing import Any

import numpy as np

import femcreep
from femcreep.deck.document import Document
from femcreep.materials.concrete import Concrete
from femcreep.materials.solid import GRAVITY
from femcreep.report.charts import Chart, Panel
from femcreep.report.png import write_png
from femcreep.runs.fitting import Fit, fit_heat
from validation.beams import MEASURED

Keys = dict[str, Any]
#: Temperature and humidity do not depend on stress, so the concretes are elastic.
ELASTIC = {"type": "concrete", "creep": {"law": "elastic", "E0": 30000}}
#: The laws of hydration with the constants from which their fits start.
LAWS = {"exponential": {}, "affinity": {"law": "affinity", "B1": 30, "B2": 1e-3, "eta": 7}}
#: The block's core counts as an adiabatic test for so many hours.
FIRST_HOURS = 24
#: The block's concrete, by the values of J. Brown's model.
BLOCK = {"cement": "N", "cement_content": 413.5, "water_cement": 183.9 / 413.5, "temperature": 19}
BLOCK |= {"unit_weight": 2298e-9 * GRAVITY, "specific_heat": 1110, "conductivity": 1.66 * (1.33 - 0.33 * 0.742)}
#: Brown's law, from regressions on the cement's chemistry. His τ holds at 21.1 °C, and is converted to 25 °C.
REGRESSION = {"heat": 468, "final": 0.742, "beta": 1.065, "activation_energy": 33826}
REGRESSION |= {"tau": 17.483 / 24 * float(np.exp(33826 / 8.314 * (1 / 298.15 - 1 / 294.25)))}
#: The slab's concrete, by the values of Faria, Azenha and Figueiras. The class of its cement is assumed.
SLAB = {"cement": "N", "cement_content": 285, "conductivity": 2.6, "unit_weight": 2400e-9 * GRAVITY}
#: Bažant and Najjar fitted these constants to Hanson's cylinder.
BAZANT_NAJJAR = {"diffusivity": 23.9, "alpha": 0.025, "hc": 0.792, "n": 6}


def _table(path: Path) -> np.ndarray:
    return np.loadtxt(path, delimiter=",", skiprows=1)


def _rms(errors: np.ndarray) -> float:
    return float(np.sqrt(np.mean(errors**2)))


def _fit(concrete: Keys, rows: np.ndarray, values: str, **test: float) -> tuple[Keys, Fit]:
    """Return the table of `hydration` that `femcreep fit` gives for rows of a day and a reading, and the whole fit."""
    tables = {"format": 1, "units": "mm-N", "materials": {"c": ELASTIC | concrete}}
    with TemporaryDirectory() as folder:
        data = Path(folder, "curve.csv")
        np.savetxt(data, rows, "%.8f", ",")
        fit = fit_heat(Document(tables, "<deck>", Path(folder)), data, None, values, [], {}, test)
    return loads(fit.block)["materials"]["c"]["hydration"], fit


def _solve(
    concrete: Keys, part: Keys, exposures: list[Keys], quantity: str, points: list[list[float]], days: np.ndarray
) -> np.ndarray:
    """Return the humidity or the temperature (points, days) in one part, whose end at x = 0 is held."""
    tables = {
        "format": 1,
        "units": "mm-N",
        "materials": {"c": ELASTIC | concrete},
        "parts": [{"name": "specimen", "material": "c", **part}],
        "supports": [{"where": {"x": 0}, "fix": ["x", "y", "z"]}],
        "exposures": exposures,
        "probes": [{"name": f"at {n}", "at": at, "quantity": quantity} for n, at in enumerate(points)],
        "time": {"start": 0, "end": float(days[-1]), "report": days[days > 0].tolist(), "frames": 0},
    }
    results = femcreep.run(femcreep.build(tables))
    return np.array([[results.probe(f"at {n}", day) for day in days] for n in range(len(points))])


def calorimeters() -> None:
    """Print how well each law fits the two cements, and how well three days of readings foretell the last one."""
    print("Isothermal heat, J/g: error of a fit to all readings; last reading by a fit to 3 days; measured")
    for name in ("cizkovice", "ladce"):
        rows = _table(MEASURED / "calorimetry" / f"{name}_20C.csv")[:, [0, 2]] / [24, 1]
        for law, start in LAWS.items():
            concrete = {"cement": "R", "cement_content": 350, "hydration": start}
            points = _fit(concrete, rows, "isothermal", tested_at=20)[1].points
            early = _fit(concrete, rows[rows[:, 0] <= 3], "isothermal", tested_at=20)[0]
            fitted = Concrete.model_validate(ELASTIC | concrete | {"hydration": early})
            hydration = fitted.hydration
            degrees = hydration.degree(fitted)(hydration.rate(20) * rows[[0, -1], 0])
            foretold = hydration.heat * (degrees[1] - degrees[0])
            error = _rms(points["fitted"] - points["measured"])
            print(f"{name:10} {law:12} {error:4.1f}; {foretold:.0f}; {rows[-1, 1]:.0f}")


def _block_inputs(first_day: np.ndarray) -> Iterator[tuple[str, Keys]]:
    """Yield the block's tables of `hydration` with their names. `first_day` has rows of a day and the core's °C."""
    yield "defaults", {}
    yield "Brown's regression", REGRESSION
    yield "first day as curve", {"adiabatic": first_day.tolist()}
    for law, start in LAWS.items():
        yield f"{law} fit", _fit(BLOCK | {"hydration": start}, first_day, "adiabatic")[0]


def block(folder: Path) -> Panel:
    """Compare the core of the Georgia Tech block, as a quarter whose height runs along x."""
    hours, core, top = _table(folder / "temperatures.csv").T
    days = hours / 24
    early = hours <= FIRST_HOURS
    part = {"section": {"shape": "rectangle", "width": 609.5, "height": 609.5}, "x": [0, 1829], "size": [460, 305]}
    exposures = [{"where": side, "heat_transfer": 0.181} for side in ({"y": 609.5}, {"z": 304.75})]
    exposures.append({"where": {"x": 1829}, "heat_transfer": 8})
    points = [[660, 0, -304.75], [1829, 0, -304.75]]
    # The top's reading jumps by 13 K before this hour, for no stated cause.
    is_sound = hours >= 26
    panel = Panel("Georgia Tech block, core", "hours", "°C")
    panel.points(hours, core, radius=1)
    print("Block: peak, °C, and its hour; core at 16.7 h and at the end; error, K, to 24 h, after it, and of the top")
    print(f"{'measured':20} {core.max():.1f} {hours[core.argmax()]:3.0f}; {core[17]:.1f} {core[-1]:.1f}")
    for name, hydration in _block_inputs(np.c_[days, core][early]):
        concrete = BLOCK | {"hydration": hydration | {"placed_at": float(core[0])}}
        inside, outside = _solve(concrete, part, exposures, "temperature", points, days)
        errors = (inside - core)[early], (inside - core)[~early], (outside - top)[is_sound]
        print(
            f"{name:20} {inside.max():.1f} {hours[inside.argmax()]:3.0f}; {inside[17]:.1f} {inside[-1]:.1f};",
            *(f"{_rms(error):.1f}" for error in errors),
        )
        panel.line(hours, inside, name)
    return panel


def slab(folder: Path) -> Panel:
    """Compare Faria's slab 50 mm from its top and from its base, as a column whose height runs along x."""
    readings = [_table(folder / f"{name}.csv") for name in ("top", "bottom")]
    curve = _table(folder / "adiabatic.csv")
    days = np.unique(np.r_[np.arange(30) / 20, readings[0][:, 0], readings[1][:, 0]].round(6))
    part = {"section": {"shape": "rectangle", "width": 100, "height": 100}, "x": [0, 350], "size": 100}
    exposures = [
        {"where": {"x": 0}, "heat_transfer": 4.5, "temperature": 17},
        {"where": {"x": 350}, "heat_transfer": 7.5, "temperature_history": _table(folder / "air.csv").tolist()},
    ]
    given = {"activation_energy": 50000}
    inputs = {
        "defaults": {},
        "adiabatic curve": given | {"adiabatic": curve.tolist()},
        "exponential fit": _fit(SLAB | {"hydration": given}, curve, "adiabatic")[0],
    }
    panel = Panel("Faria's slab, 50 mm below its top", "days", "°C")
    panel.points(*readings[0].T, radius=1)
    print("Slab, near its top and then its base: peak, °C, and its day; error and largest error, K")
    print(f"{'measured':20}", *(f"{rows[:, 1].max():.1f} {rows[rows[:, 1].argmax(), 0]:.2f};" for rows in readings))
    for name, hydration in inputs.items():
        concrete = SLAB | {"hydration": hydration | {"placed_at": 17.25}}
        computed = _solve(concrete, part, exposures, "temperature", [[300, 50, 0], [50, 50, 0]], days)
        texts = []
        for rows, values in zip(readings, computed, strict=True):
            errors = np.interp(rows[:, 0], days, values) - rows[:, 1]
            worst = errors[np.abs(errors).argmax()]
            texts.append(f"{values.max():.1f} {days[values.argmax()]:.2f} {_rms(errors):.1f} {worst:+.1f};")
        print(f"{name:20}", *texts)
        panel.line(days, computed[0], name)
    return panel


def cylinder(folder: Path) -> Panel:
    """Compare the humidity in Hanson's cylinder, as a slice that dries through its rim from the age of 7 days."""
    rows = _table(folder / "hanson_cylinder.csv")
    # The readings at the face itself rise with time, which steady drying cannot do.
    rows = rows[rows[:, 1] > 0]
    days = np.unique(rows[:, 0])
    depths = np.unique(rows[:, 1])
    measured = 100 * rows[:, 2].reshape(len(days), len(depths)).T
    part = {"section": {"shape": "circle", "diameter": 152.4}, "x": [0, 40], "size": [40, 20]}
    exposures = [{}, {"where": {"x": 40}, "sealed": True}]
    points = [[20, 152.4 - depth, 0] for depth in depths]
    inputs = {f"defaults, fcm {fcm}": {"fcm": fcm, "drying": {}} for fcm in (28, 38, 48)}
    inputs["Bažant and Najjar"] = {"drying": BAZANT_NAJJAR}
    panel = Panel("Hanson's cylinder, 75 mm deep", "days of drying", "humidity, %", "log time")
    panel.points(days, measured[-1], radius=1)
    print("Cylinder: error and largest error, points of humidity; at the centre after 3, 28, 180 and 1095 days")
    print(f"{'measured':20}", *(f"{value:.0f}" for value in measured[-1]))
    for name, keys in inputs.items():
        computed = _solve(keys | {"humidity": 50, "drying_from": 7}, part, exposures, "humidity", points, 7 + days)
        errors = (computed - measured).ravel()
        worst = errors[np.abs(errors).argmax()]
        print(f"{name:20} {_rms(errors):.1f} {worst:+.1f};", *(f"{value:.0f}" for value in computed[-1]))
        panel.line(days, computed[-1], name)
    return panel


def compare(measured: Path | None, out: Path) -> None:
    """Print all comparisons for which the folder `measured` has readings, and draw them into the folder `out`."""
    calorimeters()
    panels = []
    for name, comparison in {"gatech_mass_block": block, "faria_slab": slab, "drying_profiles": cylinder}.items():
        if measured and (measured / name).is_dir():
            panels.append(comparison(measured / name))
        else:
            print(f"Skipped the {comparison.__name__}: give --measured a folder that holds {name}/")
    if panels:
        out.mkdir(parents=True, exist_ok=True)
        write_png(out / "heat_and_drying.png", Chart(panels))
