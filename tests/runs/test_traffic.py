"""Road traffic and travelling wheels. Expected values are from statics, or from the influence lines of PyCBA."""

import re
from functools import cache
from itertools import permutations

import numpy as np
import pytest
from decks import deck, gap, rectangle
from pytest import approx
from short_terms import LEAST, MOST, M, Solved, T, V, free_lines, lines

import femcreep
from femcreep import InputError
from femcreep.design.codes.aashto_traffic import design_lanes
from femcreep.design.codes.en1991_traffic import notional_lanes
from femcreep.postprocessing import effects
from femcreep.runs import road_cases
from femcreep.runs.simulation import Simulation
from femcreep.structure import road

FOOT = 304.8
KIP = 4448.2216152605
LM1 = {"traffic": "lm1", "carriageway": [-3750, 3750]}
SLAB = rectangle("deck", 8000, 500, [0, 20000], [2500, 2000])
SPANS = [60, 100, 80]
#: The step of the positions on PyCBA's influence lines, ft.
STEP = 0.5


@cache
def simple_span():
    own = {"axles": [[0, 1e5], [3000, 2e5]], "carriageway": [-3750, 3750]}
    fatigue = [LM1 | {"traffic": name} for name in ("flm3", "aashto-fatigue")]
    return Solved([SLAB], free_lines(20000), LM1, *fatigue, own)


def test_load_model_1_on_a_simple_span():
    """The section carries 38.25 kN/m and two axles of 500 kN. The cuts lie within bricks and between them."""
    found = simple_span()
    x = found.x
    far = np.maximum(x, 20000 - x)
    moments = 5e5 * (20000 - far) * (2 * far - 1200) / 20000 + 38.25 * x * (20000 - x) / 2
    assert found.forces(M)[1] == approx(moments, abs=1e-4 * moments.max())
    beyond = 20000 - x
    shears = 5e5 * (beyond + (beyond - 1200).clip(min=0)) / 20000 + 38.25 * beyond**2 / 40000
    assert found.forces(V)[1] == approx(shears, abs=1e-4 * shears.max())
    assert found.forces(M)[0] == approx(0, abs=1e-4 * moments.max())
    assert found.reactions()[1, :2] == approx(shears[0], rel=1e-4)
    assert found.stresses(9000)[[0, 1], [0, 1]] == approx(
        np.array([-6, 6]) * found.at(9000, MOST + M)[M] / 2e9, rel=1e-4
    )


def test_the_moment_that_acts_with_the_largest_shear():
    shear, moment = simple_span().at(6000, MOST + V)[[V, M]]
    assert moment == approx(6000 * shear, rel=1e-4)
    assert "300, 300 kN at x = 7.2, 6 m" in simple_span().words(6000, MOST + V)
    assert "m, x = 6 to 20 m" in simple_span().words(6000, MOST + V)


def test_the_frequent_value_the_fatigue_vehicles_and_an_own_vehicle():
    found = [simple_span().at(10000, MOST + M, row)[M] for row in (4, 1, 2, 3)]
    truck = 1.15 * KIP * (32 * 5000 + 32 * (10000 - 30 * FOOT) / 2 + 8 * (10000 - 14 * FOOT) / 2)
    assert found == approx([4290e6, 1536e6, truck, 2e5 * 5000 + 1e5 * 3500], rel=1e-4)


def test_an_own_vehicle_drives_both_ways():
    assert simple_span().reactions(3)[1, :2] == approx(2e5 + 1e5 * 0.85, rel=1e-4)


def test_the_effects_may_lie_in_a_file(monkeypatch):
    monkeypatch.setattr(effects, "MOST_IN_MEMORY", 0)
    assert Solved([SLAB], lines(0, 20000), LM1).at(10000, MOST + M)[M] == approx(6612.5e6, rel=1e-4)


@pytest.mark.parametrize(
    ("width", "lanes"), [(5300, (1, 3000)), (5400, (2, 2700)), (8999, (2, 3000)), (9000, (3, 3000))]
)
def test_the_notional_lanes(width, lanes):
    assert notional_lanes(width) == approx(lanes, rel=1e-5)


@pytest.mark.parametrize(("feet", "lanes"), [(11, (1, 11)), (19, (1, 12)), (22, (2, 11)), (35, (2, 12)), (36, (3, 12))])
def test_the_design_lanes(feet, lanes):
    assert design_lanes(feet * FOOT) == approx((lanes[0], lanes[1] * FOOT), rel=1e-5)


CANTILEVER = [rectangle("deck", 16000, 1500, [0, 10000], [5000, 2000])], [{"where": {"x": 0}, "fix": list("xyz")}]


def test_lanes_are_numbered_and_placed_for_torsion():
    """The torque is the load times its offset, so lane 1 lies at a kerb, and nothing lies on the other half."""
    national = {"alpha_tandem": [0.9, 0.8, 0.7], "alpha_uniform": [1.33, 2.4, 1.2, 1.1]}
    found = Solved(*CANTILEVER, LM1 | {"carriageway": [-5300, 7900]}, national=national)
    lanes = [(2 * 270e3, 1.33 * 9e-3), (2 * 160e3, 2.4 * 2.5e-3), (2 * 70e3, 1.2 * 2.5e-3), (0, 1.2 * 2.5e-3)]

    def torque(kerb, order):
        total = 1.1 * 2.5e-3 * 1e4 * kerb**2 / 2
        for outer, (axles, pressure) in zip(kerb - 3000 * np.arange(4), order, strict=True):
            arms = (max(outer, 0) ** 2 - max(outer - 3000, 0) ** 2) / 2
            total += axles * max(outer - 1500, 0) + (pressure - 1.1 * 2.5e-3) * 1e4 * arms
        return total

    expected = [max(torque(kerb, order) for order in permutations(lanes)) for kerb in (5300, 7900)]
    assert sorted(np.abs(found.forces(T)[:, 0])) == approx(expected, rel=5e-4)
    assert found.at(0, MOST + V)[V] == approx(1e6 + 1e4 * (3000 * sum(q for _, q in lanes) + 1200 * 2.75e-3), rel=1e-4)


def test_multiple_presence_and_the_wheels_near_the_kerb():
    """Four lanes fit. Three give the largest shear, and two the largest torque, with wheels 2 ft from their edges."""
    found = Solved(*CANTILEVER, {"traffic": "hl93", "carriageway": [-24 * FOOT, 24 * FOOT]})
    lane = 1.33 * 72 * KIP + 0.64 * KIP / FOOT * 1e4
    assert found.at(0, MOST + V)[V] == approx(max(3 * 0.85, 4 * 0.65) * lane, rel=1e-4)
    assert np.abs(found.forces(T)[:, 0]) == approx(lane * (19 + 7) * FOOT, rel=1e-4)
    assert found.words(0, MOST + T).endswith("all times 1 for multiple presence")


def test_of_two_tracks_in_mirror_image_a_fatigue_vehicle_keeps_that_at_the_lower_z():
    """So the torque has the sign that the same track gives alone, and does not change along the cantilever."""
    both, lower = (Solved(*CANTILEVER, {"traffic": "flm3", "carriageway": [-5000, z]}) for z in (5000, -2000))
    assert np.abs(lower.forces(T)[:, 0]).max() == approx(480e3 * 3500, rel=1e-4)
    assert both.forces(T) == approx(lower.forces(T), abs=1e-3 * 480e3 * 3500)


def test_a_canopy_is_not_taken_for_the_road():
    """It covers a part of the road's length and width. The reaction is that of the simple span above."""
    post = rectangle("post", 500, 5000, [9000, 11000], 5000, y=500)
    post["section"]["z"] = -4500
    canopy = rectangle("canopy", 5000, 200, [9000, 11000], 5000, y=5500)
    canopy["section"]["z"] = -2250
    parts = [rectangle("deck", 10000, 500, [0, 20000], [2500, 5000]), post, canopy]
    with pytest.raises(InputError, match=r"parts: missing; the carriageway has two levels"):
        Solved(parts, free_lines(20000), LM1)
    found = Solved(parts, free_lines(20000), LM1 | {"parts": ["deck"]})
    assert found.reactions()[1, 0] == approx(5e5 * 1.94 + 38.25 * 1e4, rel=1e-4)


def test_a_range_for_fatigue_comes_from_one_lane():
    found = Solved(*CANTILEVER, {"traffic": "flm3", "carriageway": [-5000, 7000]})
    assert sorted(np.abs(found.forces(T)[:, 0])) == approx([0, 480e3 * 5500], rel=1e-4, abs=1e4)


@cache
def three_spans():
    """A slender strip, so that beam theory holds, with one lane of each code."""
    stations = FOOT * np.cumsum([0, *SPANS])
    strip = rectangle("deck", 4000, 300, [0, stations[-1]], [2.5 * FOOT, 4000])
    loads = [{"traffic": name, "carriageway": [-2000, 2000]} for name in ("lm1", "hl93")]
    return Solved([strip], lines(*stations), *loads)


@cache
def pycba_lines():
    pycba = pytest.importorskip("pycba")
    found = pycba.InfluenceLines(np.array(SPANS, float), 1.0, [-1, 0] * 4)
    found.create_ils(step=STEP)
    return found


def pycba_line(feet, effect):
    """The influence line in N and mm. It is made from the reactions, so that it has both sides of its jump."""
    supports = np.cumsum([0, *SPANS])
    x = np.arange(0, supports[-1] + STEP / 2, STEP)
    reactions = np.array([pycba_lines().get_il(float(at), "R")[1] for at in supports])
    if effect == "R":
        return reactions[list(supports).index(feet)]
    if effect == M:
        return FOOT * ((feet - supports).clip(min=0) @ reactions - (feet - x).clip(min=0))
    return [(supports <= feet) @ reactions - before for before in (x <= feet, x < feet)]


def passing(line, loads, behind, omit):
    """The effect of a vehicle with its front at each step. `behind` are its axles' distances in ft."""
    x = np.arange(len(line)) * STEP
    fronts = np.arange(-300, 600, STEP)
    effects = np.interp(fronts[:, None] - behind, x, line, left=0, right=0)
    return (effects.clip(min=0) if omit else effects) @ loads


def by_hand_lm1(line):
    tandem = max(passing(line, [3e5, 3e5], [0, way * 1200 / FOOT], False).max() for way in (1, -1))
    return tandem + 29.5 * np.trapezoid(line.clip(min=0), dx=STEP * FOOT)


def by_hand_hl93(line, over_pier=False):
    lane = 0.64 * np.trapezoid(line.clip(min=0), dx=STEP)
    found = [1.33 * passing(line, [25, 25], [0, 4], True).max() + lane]
    for way in (line, line[::-1]):
        found += [
            1.33 * passing(way, [8, 32, 32], [0, 14, 14 + gap], True).max() + lane for gap in np.arange(14, 30.1, 0.5)
        ]
        truck = passing(way, [8, 32, 32], [0, 14, 28], True)
        apart = round(78 / STEP)
        found.append(over_pier * 0.9 * (1.33 * (truck[apart:] + np.maximum.accumulate(truck)[:-apart]).max() + lane))
    return 1.2 * KIP * max(found)


@pytest.mark.parametrize("feet", [24, 54, 60, 72, 108, 160, 168, 210])
def test_moments_and_shears_of_three_spans_agree_with_pycba(feet):
    found = three_spans()
    x = feet * FOOT
    moment = pycba_line(feet, M)
    hogs = moment.sum() < 0
    for case, line, over_pier in ((MOST + M, moment, False), (LEAST + M, -moment, hogs)):
        assert abs(found.at(x, case, 0)[M]) == approx(by_hand_lm1(line), rel=0.004)
        assert abs(found.at(x, case, 1)[M]) == approx(by_hand_hl93(line, over_pier), rel=0.004)
    for case, sign in ((MOST + V, 1), (LEAST + V, -1)):
        for row, by_hand in enumerate((by_hand_lm1, by_hand_hl93)):
            sides = [by_hand(sign * line) for line in pycba_line(feet, V)]
            assert abs(found.at(x, case, row)[V]) == approx(max(sides), abs=3000)


def test_reactions_of_three_spans_agree_with_pycba():
    for number, feet in enumerate(np.cumsum([0, *SPANS]).tolist()):
        line = pycba_line(feet, "R")
        assert three_spans().reactions(0)[:, number] == approx([-by_hand_lm1(-line), by_hand_lm1(line)], rel=0.004)
        expected = [-by_hand_hl93(-line), by_hand_hl93(line, number in (1, 2))]
        assert three_spans().reactions(1)[:, number] == approx(expected, rel=0.004)
    assert three_spans().words(160 * FOOT, LEAST + M, 1).startswith("two trucks with")


def test_two_trucks_count_for_a_pier_between_simple_spans():
    """Each span is 200 ft long. The rear axle of one truck is on the pier, and the other truck follows at 50 ft."""
    spans = [rectangle(f"s{n}", 4000, 2000, [x, x + 200 * FOOT], 20 * FOOT) for n, x in enumerate((0, 200 * FOOT + 20))]
    ends = lines(0, 400 * FOOT + 20)
    pier = {"where": {"x": [200 * FOOT, 200 * FOOT + 20], "y": 0}, "fix": ["y", "z"]}
    ends[1]["fix"] = list("xyz")
    found = Solved(spans, [*ends, pier], {"traffic": "hl93", "carriageway": [-2000, 2000]})
    behind = np.array([-28, -14, 0, 50, 64, 78])
    trucks = np.tile([8, 32, 32], 2) @ (1 - np.abs(behind) / 200)
    assert found.reactions()[1, 2] == approx(1.2 * 0.9 * (1.33 * trucks + 0.64 * 200) * KIP, rel=1e-3)


def standing(words):
    """The loads that some words describe. Each wheel of a vehicle stands at the top of `GIRDERS`."""
    loads = []
    for sizes, along, across in re.findall(
        r"with (.*?) kN at x = (.*?) m on wheels at z = (.*?) m", words.replace("−", "-")
    ):
        for size, x in zip(sizes.split(", "), along.split(", "), strict=True):
            wheels = [[1e3 * float(x), 1200, 1e3 * float(z)] for z in across.split(" and ")]
            loads.append({"wheels": wheels, "force": [0, -500 * float(size), 0]})
    return loads


GIRDERS = [
    *(rectangle(f"g{n}", 400, 1000, [0, 16000], [2000, 1000]) for n in range(3)),
    rectangle("slab", 7000, 200, [0, 16000], [2000, 400], y=1000),
]
for number, girder in enumerate(GIRDERS[:3]):
    girder["section"]["z"] = 2500 * (number - 1)


def test_the_words_put_the_wheels_where_they_give_that_moment_in_a_girder():
    road = {"traffic": "lm1", "carriageway": [-3300, 3300]}
    found = Solved(GIRDERS, lines(0, 16000), road, national={"alpha_uniform": [0, 0, 0, 0]})
    diagram = found.fibres.diagrams.of_member[found.simulation.members.checked[0]]
    cut = diagram.cuts.start + int(np.abs(diagram.x - 6800).argmin())
    words = found.envelopes.forces.position(0, cut, MOST + M)
    assert "lane 1: tandem with 300, 300 kN" in words and "z = −2.8 and −0.8 m" in words
    placed = Solved(GIRDERS, lines(0, 16000), *standing(words))
    diagram = placed.fibres.diagrams.of_member[placed.simulation.members.checked[0]]
    forces = placed.envelopes.forces.extremes[:, :, diagram.cuts.start + int(np.abs(diagram.x - 6800).argmin())]
    assert found.envelopes.forces.together[0, cut, MOST + M, M] == approx(forces.sum(axis=(0, 1))[M], rel=0.005)


def test_a_later_day_builds_on_the_first_and_a_resumed_run_does_the_same(monkeypatch):
    """The young slab stiffens by 7 % and the girders by 3 %. The reference solves every node on that day."""
    concrete = {"grade": "C35/45", "cement": "N", "humidity": 70, "creep": {"law": "ec2-2004"}}
    parts = [*GIRDERS[:3], GIRDERS[3] | {"cast": 60, "joined": 63}]
    road = {"name": "road", "traffic": "lm1", "carriageway": [-3300, 3300], "days": [90, 30000]}
    tables = deck(parts, 30000, concrete, supports=lines(0, 16000), short_term=[road])
    tables["time"] |= {"start": 28, "accuracy": 1}

    def last_day(days, fewest):
        monkeypatch.setattr(road_cases, "FEWEST_NODES", fewest)
        simulation = Simulation(femcreep.build(tables)._checked.model)
        found = []
        while not simulation.finished:
            if simulation.advance().end in days and (envelopes := simulation.envelopes()):
                found.append(envelopes.stresses.extremes)
        return found

    first, built = last_day([90, 30000], 0)
    assert gap(last_day([30000], 0)[0], built) < 1e-5
    (solved,) = last_day([30000], 10**6)
    assert gap(built, solved) < 0.003 < gap(first, solved) / 2


def on_axis(profile, length, **keys):
    """A slab on an axis, which is clamped at its start."""
    slab = rectangle("deck", 8000, 1000, [0, length], [1000, 2000], axis="road")
    clamp = [{"where": {"x": 0}, "axis": "road", "fix": list("xyz")}]
    return [slab], clamp, {"axes": {"road": {"profile": profile, **keys}}}


def test_a_wheel_past_a_skew_end_carries_nothing():
    """The deck is 1 m long with ends at 45°, so the wheels of one side have left it before the others arrive."""
    slab = rectangle("deck", 8000, 200, [0, 1000], [500, 2000], axis="road")
    axes = {"road": {"profile": {"points": [[0, 0, 0], [1000, 0, 0]]}, "skew": 45}}
    axle = {"axles": [[0, 1e5]], "carriageway": [-3000, 3000]}
    wheels = {"wheels": [[-5000, 200, -1000], [-5000, 200, 1000]], "force": [0, -5e4, 0], "travel": 10000}
    bed = [{"where": {"y": 0}, "fix": list("xyz")}]
    found = Solved([slab], bed, axle, axle | {"axis": "road"}, wheels, axes=axes)
    assert [found.reactions(row)[1, 0] for row in range(3)] == approx([5e4] * 3, rel=1e-4)


def test_a_curved_road_has_longer_lanes_and_shorter_angles_outside():
    """A quarter of a circle is clamped. The one lane lies 2 m outside its axis, where the radius is 22 m."""
    arc = {"arc": [[0, 0, 0], [2e4 * 0.5**0.5, 0, 2e4 * (1 - 0.5**0.5)], [2e4, 0, 2e4]]}
    parts, clamp, tables = on_axis(arc, np.pi * 1e4)
    found = Solved(parts, clamp, {"traffic": "lm1", "axis": "road", "carriageway": [-3500, -500]}, **tables)
    assert found.reactions()[1, 0] == approx(6e5 + 27 * np.pi * 11000, rel=1e-3)
    moment = 3e5 * 22000 * (1 + np.cos(1200 / 22000)) + 9e-3 * (23500**3 - 20500**3) / 3
    assert found.at(0, LEAST + M)[M] == approx(-moment, rel=1e-3)
    assert "at x = 31.416, 30.325 m" in found.words(0, LEAST + M)
    with pytest.raises(InputError, match="follows the curved axis 'road'"):
        Solved(parts, clamp, LM1, **tables)


def test_the_road_is_the_top_at_any_level_and_misses_the_kerbs():
    kerb = rectangle("kerb", 250, 300, [0, 20000], 2500, y=500)
    kerb["section"]["z"] = 3875
    step = rectangle("step", 7500, 100, [10000, 20000], [2500, 2000], y=500)
    found = Solved([SLAB, kerb, step], lines(0, 20000), LM1)
    assert found.at(10000, MOST + M)[M] == approx(6612.5e6, rel=1e-3)


def test_the_shear_of_travelling_wheels_is_exact_and_keeps_to_their_travel():
    cart = {"wheels": [[0, 500, 300], [-1300, 500, -700]], "force": [0, -1e5, 0], "positions": 2}
    found = Solved([SLAB], lines(0, 20000), cart | {"travel": 21300}, cart | {"travel": 8100})
    beyond = 20000 - found.x
    assert found.forces(V)[1] == approx(5 * (beyond + (beyond - 1300).clip(min=0)), abs=10)
    assert found.at(10000, MOST + M, 1)[M] == approx(1e5 * (8100 + 6800) / 2)
    assert found.words(10000, MOST + M, 1) == "wheels at x = 8.1, 6.8 m, after a travel of 8.1 m"


@pytest.mark.parametrize(
    ("load", "message"),
    [
        (LM1 | {"carriageway": [-3750, 4500]}, "is off the deck at z = 4500 mm"),
        (LM1 | {"carriageway": [0, 1500]}, "narrower than the distance between the wheels"),
        (LM1 | {"carriageway": [3000, -3000]}, "smaller z first"),
        ({"traffic": "lm1"}, "give the z of the two kerbs"),
        (LM1 | {"gauge": 1800}, "needs `axles`"),
        ({"axles": [[0, 1], [1200, 1], [1200, 1]], "carriageway": [0, 3000]}, "must rise"),
        ({"wheels": [[0, 600, 0]], "force": [0, -1, 0], "travel": 9000}, "is not on what stands"),
        ({"wheels": [[0, 500, 0], [0, 500, 4100]], "force": [0, -1, 0], "travel": 9000}, "is not on what stands"),
    ],
)
def test_a_faulty_load_is_refused(load, message):
    with pytest.raises(InputError, match=message):
        Solved([SLAB], lines(0, 20000), load)


@pytest.mark.parametrize("load", [LM1, {"where": {"y": 500}, "pressure": 0.01, "pattern": True}])
def test_a_half_model_is_refused(load):
    with pytest.raises(InputError, match="needs the whole structure"):
        Solved([SLAB], [{"where": {"x": 0, "y": 0}, "fix": ["y", "z"]}, {"where": {"x": 20000}, "fix": ["x"]}], load)


def test_every_node_is_loaded_in_a_named_strip_across(monkeypatch):
    """Its forces then are those with no lever rule at all."""
    slab = rectangle("deck", 3000, 200, [0, 5000], [1000, 250])
    edges = [{"where": {"y": 0, "z": z}, "fix": list("xyz")} for z in (-1250, 250)]
    strip = {"name": "strip", "x": [1100, 1900], "axis": "z"}
    forces = []
    for spacing in (road.LOADED_SPACING, 1):
        monkeypatch.setattr(road, "LOADED_SPACING", spacing)
        found = Solved([slab], edges, {"axles": [[0, 1e5]], "carriageway": [-1400, 1400]}, members=[strip])
        diagrams = found.fibres.diagrams.of_member
        cuts = next(diagram.cuts for member, diagram in diagrams.items() if member.name == "strip")
        forces.append(found.envelopes.forces.extremes[0, :, cuts, V])
    assert forces[0] == approx(forces[1], abs=1e-3 * np.abs(forces[1]).max())


def test_wheels_of_the_category_traffic_make_a_bridge():
    wheels = {"name": "w", "wheels": [[1000, 500, 0]], "force": [0, -1, 0], "category": "traffic"}
    tables = deck([SLAB], 28, supports=lines(0, 20000), short_term=[wheels])
    tables["time"]["start"] = 28
    assert femcreep.build(tables)._checked.model.is_bridge
