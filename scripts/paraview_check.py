"""Check what ParaView shows of a result file, and draw its first, middle and last frame.

Run it with ParaView's own Python, which needs no femcreep:

    pvbatch scripts/paraview_check.py out/results.vtkhdf [pictures]

It also takes the results.pvd of `femcreep export`. The exit status is 1 if a check fails. CI does not run it.
"""

import sys
from pathlib import Path

import numpy as np
from paraview import servermanager, simple
from vtkmodules.util.numpy_support import vtk_to_numpy

GHOSTS = "vtkGhostType"
#: In the pictures, the largest displacement is this share of the model's size.
WARP = 0.03
failures = []


def expect(holds, text):
    """Print the outcome of one check, and remember a failure."""
    print("ok    " if holds else "FAILED", text)
    if not holds:
        failures.append(text)


def fetched(source, day):
    """Return the data of a source on a day."""
    source.UpdatePipeline(day)
    return servermanager.Fetch(source)


def cell_values(data, name):
    """Return an array of the cells, or zeros if there is none of that name."""
    array = data.GetCellData().GetArray(name)
    return vtk_to_numpy(array) if array else np.zeros(data.GetNumberOfCells(), int)


def drawn(data):
    """Return the pairs of `kind` and `entry` of the cells that are not hidden."""
    pairs = np.c_[cell_values(data, "kind"), cell_values(data, "entry")]
    return set(map(tuple, pairs[cell_values(data, GHOSTS) == 0].tolist()))


def main(path, pictures=None):
    """Open the file as a user would, and check its frames, names, colours, hidden cells, warp and slice."""
    reader = simple.OpenDataFile(path)
    days = np.atleast_1d(reader.TimestepValues).tolist()
    print(f"{len(days)} frames:", " ".join(f"{day:.5g}" for day in days))
    reader.UpdatePipeline(days[0])
    for array in [*reader.PointData, *reader.CellData]:
        count = array.GetNumberOfComponents()
        components = [array.GetComponentName(column) for column in range(count)] if count > 1 else []
        print(f"  {array.Name}", *components)
        if array.Name.startswith("principal"):
            expect("X" not in components, f"{array.Name} has no component X")
    names = {array.Name.split(" [")[0]: array.Name for array in reader.PointData}
    if path.endswith(".vtkhdf"):
        expect(all("[" in names[name] for name in ("displacement", "stress")), "the names have units")

    warp = simple.WarpByVector(Input=reader)
    expect(warp.Vectors[1] == names["displacement"], "Warp By Vector offers the displacement")
    view = simple.CreateRenderView(ViewSize=[1100, 500], OrientationAxesVisibility=0)
    view.ViewTime = days[0]
    display = simple.Show(warp, view)
    simple.ColorBy(display, ("POINTS", names["stress"], "XX"))
    display.RescaleTransferFunctionToDataRange(False, True)
    display.SetScalarBarVisibility(view, True)
    colours = display.LookupTable.RGBPoints
    expect(colours[-4] - colours[0] > 1e-12, f"the colours open from {colours[0]:.4g} to {colours[-4]:.4g}")
    expect(reader.PointData[names["displacement"]].GetRange(-1)[1] > 0, "the first frame has moved")

    bounds = np.reshape(reader.GetDataInformation().GetBounds(), (3, 2))
    cut = simple.Slice(Input=reader)
    cut.SliceType.Origin = (bounds @ [0.47, 0.53]).tolist()
    sizes = np.ptp(bounds, axis=1)
    cut.SliceType.Normal = [0, 0, 1] if sizes[0] > sizes[2] else [1, 0, 0]
    surface = simple.ExtractSurface(Input=warp)
    reader.UpdatePipeline(days[-1])
    largest = reader.PointData[names["displacement"]].GetRange(-1)[1]
    warp.ScaleFactor = WARP * sizes.max() / largest
    for number in (0, len(days) // 2, len(days) - 1):
        day = days[number]
        data = fetched(reader, day)
        is_hidden = cell_values(data, GHOSTS) > 0
        is_active = cell_values(data, "active") > 0
        # Only concrete that hydrates is drawn before it is active.
        is_right = (is_hidden != is_active) | (~is_hidden & ("maturity" in names))
        expect(is_right.all(), f"day {day:g}: {is_hidden.sum()} of {len(is_hidden)} cells are hidden")
        expect(drawn(fetched(surface, day)) == drawn(data), f"day {day:g}: the warped surface has what is there")
        expect(drawn(fetched(cut, day)) <= drawn(data), f"day {day:g}: a slice has nothing else")
        for name, source in (("plain", reader), ("warp", warp), ("slice", cut)) if pictures else ():
            simple.HideAll(view)
            view.ViewTime = day
            display = simple.Show(source, view)
            view.Update()
            simple.ColorBy(display, ("POINTS", names["stress"], "XX"))
            display.RescaleTransferFunctionToDataRange(False, True)
            display.SetScalarBarVisibility(view, True)
            view.CameraFocalPoint = [0, 0, 0]
            view.CameraPosition = np.add(list(cut.SliceType.Normal), [-0.3, 0.3, 0.3]).tolist()
            view.CameraViewUp = [0, 1, 0]
            view.ResetCamera(True)
            Path(pictures).mkdir(parents=True, exist_ok=True)
            simple.SaveScreenshot(f"{pictures}/{name}-{number:04d}.png", view)


if __name__ == "__main__":
    main(*sys.argv[1:])
    sys.exit(bool(failures))
