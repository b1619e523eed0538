"""This module paints a sheet into a PNG file. It uses matplotlib's renderer alone, as its figures are far slower."""

from collections import deque
from collections.abc import Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from io import BytesIO
from pathlib import Path as FilePath

import numpy as np
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.colors import to_rgba
from matplotlib.path import Path
from matplotlib.transforms import Affine2D
from PIL import Image

from femcreep.base.cores import threads
from femcreep.report.charts import BLACK, Chart
from femcreep.report.glyphs import outline_of
from femcreep.report.layout import WIDTH, Shape, Sheet, sheet_of
from femcreep.results.folder import whole_file

#: A pixel of the sheet is this many in the file.
ZOOM = 1.6
#: The share of a text's width that lies before its point, for each anchor.
BEFORE = {"start": 0.0, "middle": 0.5, "end": 1.0}


def _path(shape: Shape) -> Path:
    paths = [np.concatenate([path, path[:1]]) for path in shape.paths] if shape.is_closed else shape.paths
    ends = np.cumsum([len(path) for path in paths])
    codes = np.full(ends[-1], Path.LINETO)
    codes[[0, *ends[:-1]]] = Path.MOVETO
    if shape.is_closed:
        codes[ends - 1] = Path.CLOSEPOLY
    return Path(np.concatenate(paths), codes)


def _painted(sheet: Sheet) -> Image.Image:
    height = round(ZOOM * sheet.height)
    renderer = RendererAgg(round(ZOOM * WIDTH), height, 72 * ZOOM)
    to_file = Affine2D().scale(ZOOM, -ZOOM).translate(0, height)
    pen = renderer.new_gc()
    pen.set_snap(False)
    pen.set_linewidth(0)
    renderer.draw_path(pen, Path.unit_rectangle(), Affine2D().scale(ZOOM * WIDTH + 1, height), (1, 1, 1))
    for shape in sheet.shapes:
        style = shape.style
        pen.set_foreground(style.stroke or BLACK)
        pen.set_linewidth(style.width if style.stroke else 0)
        pen.set_dashes(0, style.dash or None)
        if shape.paths:
            renderer.draw_path(pen, _path(shape), to_file, to_rgba(style.fill, style.opacity) if style.fill else None)
    pen.set_linewidth(0)
    for text in sheet.texts:
        outline, width = outline_of(text.text)
        place = Affine2D().translate(-BEFORE[text.anchor] * width, 0).scale(ZOOM * text.size)
        place.rotate_deg(90 * text.is_upright).translate(ZOOM * text.x, height - ZOOM * text.y)
        renderer.draw_path(pen, outline, place, to_rgba(BLACK))
    return Image.fromarray(np.asarray(renderer.buffer_rgba()))


def _encoded(image: Image.Image) -> bytes:
    content = BytesIO()
    image.convert("RGB").save(content, "PNG", compress_level=2)
    return content.getvalue()


def _write(path: FilePath, content: Future[bytes]) -> None:
    with whole_file(path, durable=False) as partial:
        partial.write_bytes(content.result())


def write_pngs(sheets: Iterable[tuple[FilePath, Sheet]]) -> None:
    """Write each sheet to its path. Other threads compress a few pictures while the next one is painted."""
    waiting = deque[tuple[FilePath, Future[bytes]]]()
    with ThreadPoolExecutor(threads()) as pool:
        for path, sheet in sheets:
            waiting.append((path, pool.submit(_encoded, _painted(sheet))))
            if len(waiting) > 2 * threads():
                _write(*waiting.popleft())
        for path, content in waiting:
            _write(path, content)


def write_png(path: FilePath, chart: Chart) -> None:
    """Write a chart as a PNG file."""
    write_pngs([(path, sheet_of(chart))])
