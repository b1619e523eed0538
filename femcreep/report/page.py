"""One self-contained page about a run."""

import base64
import re
from importlib import resources
from itertools import groupby
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from femcreep.base.units import rounded
from femcreep.report.pictures import Pictures
from femcreep.report.plots import few_of, plot_all
from femcreep.results.bands import final_bands
from femcreep.results.reader import Results

#: The most days in the report's table of probes.
DAYS = 16


def _images(folder: Path) -> dict[str, list[str]]:
    """The PNG files as text, by their name without a page number."""
    images: dict[str, list[str]] = {}
    for path in sorted(folder.glob("*.png"), key=lambda path: (len(path.name), path.name)):
        images.setdefault(re.sub(r"-\d+$", "", path.stem), []).append(base64.b64encode(path.read_bytes()).decode())
    return images


def _losses(results: Results) -> list[dict[str, Any]]:
    """Each tendon's last losses at the middle of its length."""
    rows = []
    for tendon in results._file.summary["tendons"]:
        table = results.losses(tendon["name"])
        middle = (table["s"][0] + table["s"][-1]) / 2
        values = {key: float(np.interp(middle, table["s"], column)) for key, column in table.items()}
        rows.append(
            tendon | {"at": {key: value * (abs(value) > 1e-9 * tendon["force"]) + 0 for key, value in values.items()}}
        )
    return rows


def write_report(results: Results, folder: Path, pictures: Pictures) -> str | None:
    """Write report.html and plots/. Returns what had to be left out, if anything."""
    file = results._file
    assert isinstance(file.source, Path)
    pictures.order(file.source)
    plot_all(results, folder / "plots")
    left_out = pictures.collect(folder / "plots")
    days = few_of(file.summary["reported"], DAYS)
    history = results.history
    rows = np.searchsorted(history["time"], days, side="right") - 1
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    environment.filters["day"] = lambda value: f"{value:.7g}"
    environment.filters["n"] = lambda value: (
        f"{value:.5g}" if abs(value) < 1e5 else f"{value:,.0f}".replace(",", "\u202f")
    )
    environment.filters["rounded"] = rounded
    environment.filters["level"] = lambda value: f"{value:.{1 + round(np.log10(file.units.millimetres))}f}"
    cast = (folder / "plots/casting.png").exists()
    page = environment.from_string(resources.files("femcreep.report").joinpath("page.html").read_text("utf-8")).render(
        run=file.summary,
        units=file.units,
        last=results.times[-1],
        left_out=left_out,
        images=_images(folder / "plots"),
        readings=[[column[row] for column in history.values()] for row in rows],
        casting=list(zip(*results.casting_table().values(), strict=True)) if cast else [],
        bands=final_bands(results),
        tendons=_losses(results),
        timeline=[
            (day, [text for _, text in events]) for day, events in groupby(file.summary["events"], lambda e: e[0])
        ],
        inputs=[(table, list(rows)) for table, rows in groupby(file.summary["inputs"], lambda row: row[0])],
        deck=results.deck,
    )
    (folder / "report.html").write_text(page, "utf-8")
    return left_out
