"""A calorimeter's curve as the heat of hydration: against the law that made it, and in the forms of laboratories."""

import tomllib

import numpy as np
import pytest
from climates import OOFEM, mean, transport_of
from decks import point, prism, solve
from pytest import approx
from scipy.integrate import solve_ivp

import femcreep
from femcreep.base.errors import InputError

#: The kelvin that 1 J/g of 409 kg of cement gives to OOFEM's concrete.
KELVIN = 409 * 1000 / (2458 * 870)
DAYS = np.r_[0, np.geomspace(0.02, 28, 150)]


def arrhenius(celsius):
    return np.exp(38300 / 8.314 * (1 / 298.15 - 1 / (273.15 + celsius)))


def heat(days, celsius=25):
    """The J/g of an exponential law at a constant temperature."""
    return 300 * np.exp(-((0.55 / np.maximum(days * arrhenius(celsius), 1e-9)) ** 0.9))


def insulated(days, placed_at):
    """The temperature of an insulated block of that cement, by Runge and Kutta."""
    ages = solve_ivp(
        lambda _, age: arrhenius(placed_at + KELVIN * heat(age)), (0, days[-1]), [0], t_eval=days, rtol=1e-8, atol=1e-10
    ).y[0]
    return placed_at + KELVIN * heat(ages)


def rows(days, values):
    return np.c_[days, values].tolist()


def block(hydration, end=7, **keys):
    concrete = OOFEM | {"cement_content": 409, "hydration": hydration} | keys
    tables = prism({key: value for key, value in concrete.items() if value}, end, exposures=[{"heat_transfer": 0}])
    tables["probes"].append(point("T", [150, 50, 0], "temperature"))
    tables["time"] |= {"start": 0.3, "accuracy": 2}
    return tables


def temperatures(tables, days):
    field = transport_of(tables).heat
    return [mean(field, day) for day in days]


def concrete_of(hydration, folder=".", **keys):
    return femcreep.build(block(hydration, **keys), folder=folder)._checked.model.materials["concrete"]


def notes_of(concrete):
    return " ".join(concrete.check(1, 7))


ADIABATIC = rows(DAYS, insulated(DAYS, 20))
ISOTHERMAL = rows(DAYS, heat(DAYS, 30))
FLOW = rows(DAYS, (heat(DAYS + 1e-6, 30) - heat(DAYS, 30)) / 1e-6 / 86.4)


@pytest.mark.parametrize(
    "curve",
    [
        {"adiabatic": ADIABATIC},
        {"adiabatic_rise": rows(DAYS, insulated(DAYS, 20) - 20), "tested_at": 20},
        {"isothermal": ISOTHERMAL, "tested_at": 30},
        {"isothermal_flow": FLOW, "tested_at": "86 °F"},
    ],
    ids=lambda curve: next(iter(curve)),
)
def test_a_block_placed_colder_than_the_test_follows_the_law_that_made_the_curve(curve):
    days = np.array([0.3, 0.6, 1, 2, 5])
    assert temperatures(block(curve | {"placed_at": 10}), days) == approx(insulated(days, 10), abs=0.15)


def test_a_block_placed_as_its_test_gives_a_few_rows_back_whatever_its_density():
    table = [[0, 15], [0.2, 15.5], [0.4, 30], [0.5, 41], [1, 55], [3, 60], [7, 60]]
    tables = block({"adiabatic": table, "placed_at": 15}, unit_weight=18e-6, cement_content=None)
    days, expected = np.array(table[1:]).T
    assert temperatures(tables, days) == approx(expected, abs=0.15)


def test_thousands_of_noisy_rows_in_hours_and_fahrenheit(tmp_path):
    days = np.linspace(0, 7, 2017)
    noisy = insulated(days, 20) + np.random.default_rng(1).normal(0, 0.2, len(days))
    lines = [f"{24 * day:.4f},{1.8 * celsius + 32:.1f}" for day, celsius in zip(days, noisy, strict=True)]
    (tmp_path / "a.csv").write_text("\n".join(["Time (h),Temperature (°F)", *lines]), "utf-8")
    concrete = concrete_of({"adiabatic": "a.csv"}, tmp_path)
    curve = concrete.hydration.curve()
    assert curve.start + curve.gains == approx(insulated(days, 20), abs=0.5)
    assert "smoothed" in notes_of(concrete)


@pytest.mark.parametrize(
    ("key", "heading", "size"),
    [
        ("isothermal", "heat_J_per_g", 1),
        ("isothermal", "Cumulative heat (J/g of cement)", 1),
        ("isothermal", "Q [kJ kg⁻¹]", 1),
        ("isothermal", "heat_cal_per_g", 4.184),
        ("isothermal", "Heat, Btu/lb", 2.326),
        ("isothermal_flow", "heat_flow_W_per_g", 1000),
        ("isothermal_flow", "HEAT_FLOW_MW_PER_G", 1),
        ("isothermal_flow", "Wärmestrom [mW/g]", 1),
        ("isothermal_flow", "Rate (J/g/h)", 1 / 3.6),
        ("isothermal_flow", "Rate [J/(g·h)]", 1 / 3.6),
        ("adiabatic_rise", "ΔT (K)", 1),
        ("adiabatic_rise", "Temperature rise (°C)", 1),
        ("adiabatic_rise", "Rise (°F)", 1 / 1.8),
        ("adiabatic_rise", "rise_F", 1 / 1.8),
    ],
)
def test_the_units_of_laboratories(tmp_path, key, heading, size):
    table = np.array({"isothermal": ISOTHERMAL, "isothermal_flow": FLOW}.get(key, np.array(ADIABATIC) - [0, 20]))[::10]
    lines = [f"{24 * day:.9f};{value / size:.12f}" for day, value in table]
    (tmp_path / "a.csv").write_text("\n".join([f"Time [h];{heading}", *lines]), "utf-8")
    hydration = concrete_of({key: "a.csv", "tested_at": 20}, tmp_path).hydration
    assert np.array(getattr(hydration, key)) == approx(table, rel=1e-5, abs=1e-8)


@pytest.mark.parametrize(
    ("heading", "cause"),
    [("Heat (J/g paste)", "per mass of paste"), ("Heat (J)", "'J' is not a unit"), ("Heat flow (mW/g)", "not a unit")],
)
def test_a_heat_that_is_not_per_mass_of_cement_is_refused(tmp_path, heading, cause):
    (tmp_path / "a.csv").write_text(f"Time [h],{heading}\n0,0\n12,100\n24,200\n", "utf-8")
    with pytest.raises(InputError, match=cause):
        concrete_of({"isothermal": "a.csv", "tested_at": 20}, tmp_path)


def test_the_heat_of_wetting_counts_with_a_warning_unless_it_is_left_out():
    wetted = {"isothermal": rows(DAYS, heat(DAYS, 30) + 15 * (DAYS > 0)), "tested_at": 30}
    assert "has 15.1 J/g in its first hour" in notes_of(concrete_of(wetted))
    assert concrete_of(wetted).hydration.curve().last_gain == approx(heat(28, 30) + 15)
    dry = concrete_of(wetted | {"counts_from": "1 h"})
    assert "first hour" not in notes_of(dry)
    assert dry.hydration.curve().last_gain == approx(heat(28, 30) - heat(1 / 24, 30), abs=0.01)


def test_a_curve_that_ends_early_stops_with_a_warning_or_tends_to_a_stated_heat():
    days = np.linspace(0, 2, 49)
    short = {"isothermal": rows(days, heat(days)), "tested_at": 25, "placed_at": 25}
    results = solve(block(short, 3))
    assert results.probe("T") == approx(25 + KELVIN * heat(2), abs=0.02)
    assert any("ends after 2 days" in text and "give final_heat" in text for text in results.warnings)
    assert not any("ends after" in text for text in solve(block(short, 0.5)).warnings)
    later = np.array([1, 3, 7])
    assert temperatures(block(short | {"final_heat": 300}), later) == approx(insulated(later, 25), abs=0.6)


@pytest.mark.parametrize(
    ("hydration", "cause"),
    [
        ({"adiabatic": [[0, 0], [1, 30], [3, 40]]}, "give a rise as adiabatic_rise"),
        ({"adiabatic": [[0, 68], [1, 122], [3, 140]]}, "if it is in °F"),
        ({"adiabatic": [[0, 20], [12, 35], [24, 50], [72, 60]]}, "if its ages are hours"),
        ({"adiabatic": [[0, 20], [1, 50], [3, 35]]}, "its specimen lost heat"),
        ({"adiabatic": [[1, 45], [2, 55], [3, 60]]}, "temperature as tested_at"),
        ({"adiabatic": [[0, 20], [2, 55], [1, 60]]}, "its ages must rise"),
        ({"adiabatic": ADIABATIC, "tested_at": 10}, "but tested_at is 10"),
        ({"adiabatic": ADIABATIC, "tau": 0.5}, "belongs to a law"),
        ({"adiabatic": ADIABATIC, "final_rise": 30}, "must exceed"),
        ({"adiabatic": ADIABATIC, "isothermal": ISOTHERMAL}, "together"),
        ({"adiabatic_rise": ADIABATIC, "tested_at": 20}, "give temperatures as adiabatic"),
        ({"isothermal": ISOTHERMAL}, "needs the temperature of its test"),
        ({"isothermal": FLOW, "tested_at": 20}, "give a heat flow as isothermal_flow"),
        ({"isothermal_flow": ISOTHERMAL, "tested_at": 20}, "check the units"),
        ({"tested_at": 20}, "needs one of"),
    ],
)
def test_slips_are_refused(hydration, cause):
    with pytest.raises(InputError, match=cause):
        concrete_of(hydration)


def fit(command, save, tmp_path, table, hydration, *flags):
    """Return the status, the output and the fitted table of `femcreep fit`."""
    np.savetxt(tmp_path / "lab.csv", table, "%.8f", ",")
    concrete = {"type": "concrete", **OOFEM, "cement": "N", "cement_content": 409, "hydration": hydration}
    deck = save({"format": 1, "units": "mm-N", "materials": {"c": concrete}})
    status, output = command("fit", deck, tmp_path / "lab.csv", "--values", *flags)
    law = None if status else tomllib.loads((tmp_path / "out/fit.toml").read_text())["materials"]["c"]["hydration"]
    return status, " ".join(output.split()), law


@pytest.mark.parametrize(
    ("table", "flags"),
    [
        (ADIABATIC, ["adiabatic"]),
        (FLOW, ["isothermal-flow", "--tested-at", "86 °F"]),
        (
            rows(DAYS, heat(DAYS, 30) + 15 * (DAYS > 0)),
            ["isothermal", "--tested-at", "30", "--counts-from", "3 h"],
        ),
    ],
    ids=["adiabatic", "flow", "wetted"],
)
def test_fit_finds_the_law_that_made_a_curve(command, save, tmp_path, table, flags):
    status, output, law = fit(command, save, tmp_path, table, {"placed_at": 12}, *flags)
    assert status == 0, output
    assert [law["heat"] * law["final"], law["tau"], law["beta"]] == approx([300, 0.55, 0.9], rel=5e-3)
    assert concrete_of(law).hydration.placed_at == 12


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["isothermal"], "--tested-at: missing"),
        (["adiabatic-rise", "--tested-at", "20"], "as --values adiabatic"),
        (["adiabatic", "--vary", "activation_energy"], "cannot vary"),
        (["shrinkage", "--tested-at", "20"], "belongs to --values"),
    ],
)
def test_fit_names_its_flags_in_a_refusal(command, save, tmp_path, flags, cause):
    status, output, _ = fit(command, save, tmp_path, ADIABATIC, {}, *flags)
    assert status == 2
    assert cause in output
