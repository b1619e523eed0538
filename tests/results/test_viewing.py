"""What a viewer shows of a result file, and what programs that were written for format 1 still get."""

from itertools import pairwise

import h5py
import numpy as np
import pytest
import pyvista
from decks import ELASTIC, ROOT, bearings, deck, held, prism, rectangle, weight
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline
from vtkmodules.vtkIOHDF import vtkHDFReader

import femcreep
from femcreep.base.step import Step
from femcreep.report.surface import surface_of
from femcreep.report.viewer import viewer_data
from femcreep.results.export import export
from femcreep.results.result_file import ResultFile
from femcreep.results.viewing import Animation
from femcreep.runs.single import Options, run_into
from femcreep.stepping.steps import animation_days

DECK = ROOT / "tests/stored/staged.toml"
#: Version 0.2 wrote this file from that deck.
OLD = ROOT / "tests/stored/results_staged.vtkhdf"


@pytest.fixture(scope="module")
def new(tmp_path_factory):
    out = tmp_path_factory.mktemp("out")
    femcreep.run(femcreep.load(DECK), out, report=False)
    return out / "results.vtkhdf"


def shown(path):
    """Return the grid that VTK's reader gives on each of its days."""
    reader = vtkHDFReader()
    reader.SetFileName(str(path))
    reader.UpdateInformation()
    grids = {}
    for day in reader.GetOutputInformation(0).Get(vtkStreamingDemandDrivenPipeline.TIME_STEPS()):
        reader.UpdateTimeStep(day)
        grids[day] = pyvista.wrap(reader.GetOutput()).copy()
    return grids


def exported(path, folder):
    """Return the grid of each day in the exported collection."""
    reader = pyvista.PVDReader(export(ResultFile(path), folder))
    grids = {}
    for day in reader.time_values:
        reader.set_active_time_value(day)
        grids[day] = reader.read()[0]
    return grids


def test_a_viewer_opens_with_the_first_load_and_hides_what_is_not_there(new, tmp_path):
    """The weight acts from day 14, the second part joins on day 30, and the tendon is stressed on day 40."""
    for grids in (shown(new), exported(new, tmp_path / "new"), exported(OLD, tmp_path / "old")):
        assert min(grids) == 14
        for day, grid in grids.items():
            due = np.where(grid["kind"] == 2, 40, np.where(grid["entry"] == 1, 30, 0))
            assert list(grid.cell_data["vtkGhostType"]) == list(np.where(day < due, 32, 0))
            visible = grid.points[grid.point_data["vtkGhostType"] == 0]
            assert visible[:, 0].max() == (0.5 if day < 30 else 1)


def test_a_removed_part_is_hidden(tmp_path):
    parts = [rectangle("stays", 100, 100, [0, 200], 100), rectangle("goes", 100, 100, [200, 300], 100, removed=20)]
    femcreep.run(femcreep.build(deck(parts, 30, supports=bearings(0, 200), loads=[weight(10)])), tmp_path, report=False)
    grids = shown(tmp_path / "results.vtkhdf")
    assert [list(grids[day].cell_data["vtkGhostType"]) for day in (10, 20)] == [[0, 0, 0], [0, 0, 32]]


def test_concrete_that_hydrates_is_drawn_from_its_casting_to_its_removal():
    animation = Animation(np.arange(8), np.array([0, 8]), [])
    flags = []
    for day, (maturity, active) in enumerate([(0, 0), (0.2, 0), (1, 1), (2, 0)]):
        fields = {"displacement": np.zeros((8, 3)), "maturity": np.full(8, maturity), "active": np.array([active])}
        flags += list(animation.add(day, fields)[1])
    assert flags == [32, 0, 0, 32]


@pytest.mark.parametrize(
    ("movements", "stresses", "further", "first"),
    [
        ([0, 0, 0, 0], [0, 0, 0, 0], {}, 0),
        ([0, 0, 0, 0], [1, 1, 1, 1], {}, 0),
        ([0, 1, 2, 3], [5, 6, 7, 8], {}, 1),
        ([0, 0.01, 1, 2], [0, 0.01, 1, 1], {}, 2),
        ([0, 0.5, 1, 2], [0, 0, 1, 1], {}, 1),
        ([0, 0, 1, 2], [0, 0, 1, 1], {"humidity": np.ones(2)}, 1),
        ([0.001, 0.01, 1, 2], [0.001, 0.01, 1, 1], {}, 0),
    ],
    ids=["no load", "held", "initial stress", "slight shrinkage", "free shrinkage", "drying", "small first stage"],
)
def test_the_first_frame_is_the_first_with_something_to_see(movements, stresses, further, first):
    animation = Animation(np.arange(2), np.array([0, 2]), [0, 2, 3])
    for day, (movement, stress) in enumerate(zip(movements, stresses, strict=True)):
        animation.add(day, {"displacement": np.full((2, 3), movement), "von_mises": np.full(2, stress)} | further)
    assert animation.first() == first


def test_a_single_frame_that_follows_blank_ones_is_shown(tmp_path):
    """E ε = 30000 · (−1e-4)."""
    tables = held({"creep": ELASTIC}, 28, 28)
    tables["time"] |= {"start": 0, "report": [7]}
    femcreep.run(femcreep.build(tables), tmp_path, report=False)
    ((day, grid),) = shown(tmp_path / "results.vtkhdf").items()
    assert (day, grid["stress [MPa]"][:, 0]) == (28, pytest.approx(-3, rel=1e-4))


@pytest.mark.parametrize(
    ("units", "length", "stress", "force"), [("m-kN", "m", "kPa", "kN"), ("in-kip", "in", "ksi", "kip")]
)
def test_arrays_have_the_units_of_the_deck(units, length, stress, force, tmp_path):
    tables = prism({"creep": ELASTIC}, 30, loads=[{"where": {"x": 300}, "pressure": 1, "from": 28}])
    tables["materials"] = {"concrete": {"type": "steel", "E": "200 GPa"}}
    femcreep.run(femcreep.build(tables | {"units": units}), tmp_path, report=False)
    grid = shown(tmp_path / "results.vtkhdf")[28]
    assert {f"displacement [{length}]", f"stress [{stress}]", f"force [{force}]", "strain"} <= set(grid.array_names)
    for number, value in ((1, 0), (2, 0), (3, -1)):
        assert grid[f"principal_stress_{number} [{stress}]"] == pytest.approx(value, abs=1e-3)
    principal = exported(tmp_path, tmp_path / "vtu")[28].GetPointData().GetArray("principal_stress")
    assert [principal.GetComponentName(column) for column in range(3)] == ["S1", "S2", "S3"]
    assert principal.GetInformation().Get(principal.UNITS_LABEL()) == stress


def test_programs_get_the_arrays_of_version_2_on_all_its_days(new, tmp_path):
    """The old file is read as that version read it, by its offsets."""
    export(ResultFile(new), tmp_path)
    results = femcreep.Results(new)
    old = femcreep.Results(OLD)
    with h5py.File(OLD) as file:
        root = file["VTKHDF"]
        for number, day in enumerate(root["Steps/Values"]):
            saved = pyvista.read(tmp_path / f"results-{np.abs(results.times - day).argmin():04d}.vtu")
            assert results.mesh(day).array_names == old.mesh(day).array_names
            for kind in ("Point", "Cell"):
                for name, dataset in root[f"{kind}Data"].items():
                    start = root[f"Steps/{kind}DataOffsets/{name}"][number]
                    expected = dataset[start : start + root[f"NumberOf{kind}s"][0]]
                    assert np.array_equal(old.field(name, day), expected)
                    found = results.field(name, day)
                    assert (found.shape, found.dtype) == (expected.shape, expected.dtype)
                    # The second part now joins with another shape, so only the days before it have the same values.
                    assert day >= 30 or np.abs(found - expected).max() <= 1e-3 * np.abs(expected).max(), (name, day)
                    assert np.array_equal(saved[name], found)
    assert results.losses("cable", 40)["force"] == pytest.approx(100, rel=0.01)
    assert not results.losses("cable", 30)["force"].any()


def test_the_years_of_creep_get_frames_that_the_report_leaves_out(new):
    """`frames = 6` asks for two to a decade, and the steps are a quarter of a decade long."""
    days = np.array(list(shown(new)))
    assert np.diff(np.log10([182, *days[days > 182]])).max() < 0.5 + 0.25
    file = ResultFile(new)
    assert file.times[viewer_data(file, surface_of(file))["frames"]] == pytest.approx(femcreep.Results(OLD).times)


def test_frames_for_the_animation_fill_only_the_gaps():
    """With 24 steps to a decade and 4 frames to a decade, every sixth step has a frame."""
    ends = 1000 * 10 ** (np.arange(49) / 24)
    steps = [Step(a, b, stored=n in (0, 6, 48)) for n, (a, b) in enumerate(pairwise([0, *ends]))]
    assert animation_days(steps, 12) == set(ends[12:48:6])
    assert animation_days(steps, 0) == set()
    assert animation_days(steps, 10**400) == set(ends) - set(ends[[0, 6, 48]])


def test_a_resumed_run_shows_the_same(new, tmp_path):
    def interrupt(done, steps, day):
        if day > 5000:
            raise KeyboardInterrupt

    def run(**options):
        run_into(femcreep.load(DECK)._checked, tmp_path / "out", Options(report=False, **options))

    with pytest.raises(KeyboardInterrupt):
        run(progress=interrupt)
    run(resume=True)
    expected = shown(new)
    for grids in (shown(tmp_path / "out/results.vtkhdf"), exported(tmp_path / "out", tmp_path / "vtu")):
        assert list(grids) == list(expected)
        for day, grid in grids.items():
            assert np.array_equal(grid.cell_data["vtkGhostType"], expected[day].cell_data["vtkGhostType"])
            assert grid["creep_strain"] == pytest.approx(expected[day]["creep_strain"], abs=1e-9)
