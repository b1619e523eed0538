"""A difference of 9 °F is one of 5 K, wherever a deck gives it."""

import pytest
from decks import ELASTIC, point, prism, solve
from pytest import approx

import femcreep

FIVE_KELVIN = ["5 K", "5 kelvin", "5 °C", "5 ℃", "5 degC", "5 delta_degC", "5 Δ°C", "5 ΔK", "5 celsius"]
FIVE_KELVIN += ["9 °F", "9°F", "9 ℉", "9 degF", "9 delta_degF", "9 Δ°F", "9 Fahrenheit", "9 degrees Fahrenheit"]


def read(entry, folder="."):
    tables = prism({"creep": ELASTIC}, 10, temperatures=[entry])
    return femcreep.build(tables, folder=folder)._checked.model.temperatures[0]


@pytest.mark.parametrize("text", FIVE_KELVIN)
def test_in_the_deck(text):
    assert read({"history": [[0, 0], [10, text]]}).history[1][1] == approx(5)
    assert read({"profile": [[0, 0], [100, text]], "history": [[0, "50 %"]]}).profile[1][1] == approx(5)
    assert read({"change": text}).change == approx(5)
    concrete = {"creep": ELASTIC, "cement": "N", "cement_content": 300, "hydration": {}}
    probe = point("T", [150, 50, 0], "temperature", measured=[[1, "68 °F"]], error=text)
    found = femcreep.build(prism(concrete, 1, probes=[probe]))._checked.model.probes[-1]
    assert (found.error, found.measured[0][1]) == approx((5, 20))


@pytest.mark.parametrize(
    ("heading", "value"),
    [
        *((heading, "5") for heading in ("dT (K)", "ΔT [°C]", "Temp °C", "temperature (kelvin)", "factor", "F")),
        *(
            (heading, "9")
            for heading in ("dT (°F)", "ΔT (Δ°F)", "Temp °F", "Temp F", "dT (F)", "dT [degF]", "Fahrenheit")
        ),
        ("dT (delta_degF)", "9"),
        ("dT", "9 °F"),
        ("dT", "5 K"),
    ],
)
@pytest.mark.parametrize(("key", "first"), [("history", "day"), ("profile", "y (mm)")])
def test_in_a_file(key, first, heading, value, tmp_path):
    (tmp_path / "t.csv").write_text(f"{first},{heading}\n0,0\n10,{value}\n", "utf-8")
    assert [row[1] for row in getattr(read({key: "t.csv"}, tmp_path), key)] == approx([0, 5])


@pytest.mark.parametrize("headings", ["Temp (°C),factor", "T (°F),value", "dT,value", "Temp (°F),Temp (K)"])
def test_a_factor_or_kelvin_is_taken_before_other_degrees(headings, tmp_path):
    (tmp_path / "t.csv").write_text(f"day,{headings}\n0,20,0\n10,25,1\n", "utf-8")
    assert read({"history": "t.csv"}, tmp_path).history == ((0, 0), (10, 1))


def test_the_strain_is_that_of_the_difference():
    results = solve(prism({"creep": ELASTIC}, 10, temperatures=[{"history": [[0, 0], [10, "-9 °F"]], "change": -1}]))
    assert results.probe("u") == approx(300 * 1e-5 * 5)


@pytest.fixture
def files(tmp_path):
    (tmp_path / "K.csv").write_text("day,dT (K)\n0,0\n10,5\n", "utf-8")
    (tmp_path / "F.csv").write_text("day,Temp °F\n0,0\n10,9\n", "utf-8")
    return tmp_path


@pytest.mark.parametrize(
    ("entry", "key"),
    [
        ({"change": 10, "history": [[0, 0], [10, "5 K"]]}, "change"),
        ({"change": "18 °F", "profile": [[0, "−5 ℃"], [100, 0]]}, "change"),
        ({"change": "10 K", "history": "K.csv"}, "change"),
        ({"change": 2, "history": "F.csv"}, "change"),
        ({"history": "K.csv", "profile": [[0, 0], [100, "9 degF"]]}, "profile"),
    ],
)
def test_kelvin_times_kelvin_is_refused(entry, key, files):
    with pytest.raises(femcreep.InputError, match=f"{key}: is in .*multiplied"):
        read(entry, files)


@pytest.mark.parametrize(
    ("entry", "kelvin"),
    [
        ({"change": 2, "history": "K.csv"}, 10),
        ({"change": 0.556, "history": "F.csv"}, 5),
        ({"change": "1 °F", "history": "F.csv"}, 5),
    ],
)
def test_a_change_may_scale_a_file_or_repeat_its_unit(entry, kelvin, files):
    found = read(entry, files)
    assert found.change * found.factor(10) == approx(kelvin)


def test_another_unit_is_refused():
    with pytest.raises(femcreep.InputError, match="'mm' is not a unit of temperature change, such as K or °F"):
        read({"history": [[0, 0], [10, "5 mm"]]})
