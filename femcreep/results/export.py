"""This module writes VTU files: the results for viewers that cannot open a VTKHDF time series, and a mesh alone."""

from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from femcreep.base.units import Units
from femcreep.mesh.mesh import Mesh
from femcreep.results import queries
from femcreep.results.folder import OutputFolder
from femcreep.results.result_file import ResultFile
from femcreep.results.viewing import GHOSTS, PRINCIPAL, Animation

#: A regular expression for the names of the files that `export` writes.
EXPORT_FILES = r"results(-\d{4,}\.vtu|\.pvd)"


def _label(grid: Any, units: dict[str, str]) -> None:
    """Give the arrays of a `pyvista.UnstructuredGrid` their units, and the principal stresses their numbers.

    Programs look for the arrays by the names of their fields, so the units stand beside the names and not in them.
    """
    for name, unit in units.items():
        array = grid.GetPointData().GetArray(name) or grid.GetCellData().GetArray(name)
        array.GetInformation().Set(array.UNITS_LABEL(), unit)
    for column in range(3):
        grid.GetPointData().GetArray(PRINCIPAL).SetComponentName(column, f"S{column + 1}")


def export(file: ResultFile, folder: Path) -> Path:
    """Write one VTU file for each stored day and the collection results.pvd, and return the path of the latter.

    The collection shows the frames and the cells that a viewer shows of a new result file, whatever this file's format.
    """
    root = ElementTree.Element("VTKFile", type="Collection", version="0.1")
    collection = ElementTree.SubElement(root, "Collection")
    animation = Animation(file.read("VTKHDF/Connectivity"), file.read("VTKHDF/Offsets"), file.summary["reported"])
    entries = []
    with OutputFolder(folder, EXPORT_FILES) as output, output.staging(EXPORT_FILES) as new:
        for number, day in enumerate(file.times):
            name = f"results-{number:04d}.vtu"
            grid = queries.mesh(file, day)
            ghosts = animation.add(day, dict(grid.point_data.items()) | dict(grid.cell_data.items()))
            grid.point_data.set_array(ghosts[0], GHOSTS)
            grid.cell_data.set_array(ghosts[1], GHOSTS)
            _label(grid, file.field_units)
            grid.save(new / name)
            # VTK does not always say when it could not write.
            if not (new / name).read_bytes().rstrip().endswith(b"</VTKFile>"):
                raise OSError(0, "the file could not be written whole", str(folder / name))
            entries.append(ElementTree.Element("DataSet", timestep=repr(float(day)), part="0", file=name))
        collection.extend(entries[animation.first() :])
        ElementTree.ElementTree(root).write(new / "results.pvd", encoding="utf-8", xml_declaration=True)
    return folder / "results.pvd"


def write_mesh(mesh: Mesh, units: Units, path: Path) -> None:
    """Write the bricks as VTU in the deck's units, with the number of each brick's part, counted from 1."""
    import meshio

    cells = [("hexahedron", mesh.bricks)]
    meshio.write(path, meshio.Mesh(mesh.points / units.millimetres, cells, cell_data={"part": [mesh.part + 1]}), "vtu")
