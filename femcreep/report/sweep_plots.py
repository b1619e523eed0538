"""The percentile bands of a sweep."""

from pathlib import Path

from femcreep.report.figures import day_axis, labelled, pages, panels, short
from femcreep.results.scatter import Scatter


def plot_bands(scatter: Scatter, folder: Path) -> None:
    """Write bands.png, and further pages if there are many probes."""
    for path, page in pages(folder, "bands", list(zip(scatter.probes, scatter.bands, strict=True))):
        with panels(path, len(page)) as axes:
            for panel, (probe, band) in zip(axes, page, strict=True):
                for low, high in ((5, 95), (25, 75)):
                    style = {"color": "C0", "alpha": low / 100 + 0.15, "lw": 0, "label": f"{low} to {high} %"}
                    panel.fill_between(band["time"], band[f"p{low}"], band[f"p{high}"], **style)
                panel.plot(band["time"], band["p50"], label="median")
                title = f"{short(probe['name'])}, {len(scatter.solved)} cases"
                panel.set(title=title, ylabel=labelled(probe["quantity"], probe["unit"]))
                day_axis(panel, band["time"][0], band["time"][-1])
            axes[0].legend()
