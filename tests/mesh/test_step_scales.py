"""A STEP file is meshed whatever its size and place, and an error of gmsh is a message."""

import numpy as np
import pytest

import femcreep
from femcreep.mesh.formats import step
from femcreep.mesh.formats.reading import read_mesh
from femcreep.mesh.gmsh_model import gmsh_model


def write(path, unit, origin):
    """A box of 1000 × 400 × 400 units named Block, a cylinder on its end, and a loose line."""
    with gmsh_model() as gmsh:
        occ = gmsh.model.occ
        occ.addBox(*origin, *(unit * np.array([1000, 400, 400])))
        occ.addCylinder(*(origin + unit * np.array([1000, 200, 200])), 1000 * unit, 0, 0, 150 * unit)
        occ.addLine(occ.addPoint(*(origin - unit)), occ.addPoint(*(origin - 100 * unit)))
        occ.synchronize()
        gmsh.write(str(path))
    path.write_text(path.read_text().replace("MANIFOLD_SOLID_BREP(''", "MANIFOLD_SOLID_BREP('Block'", 1))
    return path


@pytest.mark.parametrize(("unit", "away"), [(0.01, 0), (1, 0), (30, 0), (1000, 0), (20000, 0), (1, 5e7), (100, -5e7)])
def test_any_size_and_place(unit, away, tmp_path):
    origin = away * np.array([1, 0.7, 0.01])
    raw = read_mesh(write(tmp_path / "a.step", unit, origin), size=400 * unit, cuts=[[away + 333 * unit], [], []])
    points = (raw.points - origin) / unit
    block, cylinder = (points[raw.corners_of(s)] for n in ("Block", "solid-2") for s in raw.sets if s.name == n)
    assert [*block.min(axis=0), *block.max(axis=0)] == pytest.approx([0, 0, 0, 1000, 400, 400], abs=1e-3)
    assert cylinder[:, 0].max() == pytest.approx(2000)
    assert np.isclose(block[:, 0], 333).sum() >= 4
    assert len({*map(tuple, block)} & {*map(tuple, cylinder)}) >= step.CIRCLE_EDGES


def test_an_error_within_meshing_is_a_message_and_harms_no_later_mesh(tmp_path, monkeypatch):
    with gmsh_model() as gmsh:
        gmsh.model.occ.addBox(0, 0, 0, 2e6, 4e5, 4e5)
        gmsh.model.occ.synchronize()
        gmsh.write(str(tmp_path / "a.step"))
    with gmsh_model():
        with monkeypatch.context() as patch, pytest.raises(femcreep.InputError, match="gmsh says"):
            patch.setattr(step, "REACH", np.inf)
            read_mesh(tmp_path / "a.step", size=4e5)
        assert read_mesh(tmp_path / "a.step", size=4e5).count
