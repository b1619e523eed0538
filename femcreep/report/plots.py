"""The plots of one run."""

from pathlib import Path
from typing import Any

import numpy as np

from femcreep.report.figures import PANELS, day_axis, labelled, pages, panels, short
from femcreep.results.reader import SECTION_FORCES, Results

LOSS_COLOURS = ("#8c8c8c", "#c7b299", "#9467bd", "#1f77b4", "#ff7f0e", "#2ca02c")


def few_of(days: list[float], most: int = 5) -> list[float]:
    """At most so many of the days, evenly picked, with the first and the last."""
    return [days[i] for i in np.unique(np.linspace(0, len(days) - 1, most).round().astype(int))] if days else []


def draw_probe(axes: Any, results: Results, name: str, label: str = "computed", **style: Any) -> None:
    """A probe against time, with its band and its measured points if it has any."""
    probe = next(probe for probe in results._file.summary["probes"] if probe["name"] == name)
    history = results.history
    (line,) = axes.plot(history["time"], history[name], label=label, **style)
    if "scatter" in results._file.summary:
        band = results.bands(name)
        axes.fill_between(
            band["time"], band["p5"], band["p95"], color=line.get_color(), alpha=0.2, lw=0, label="5 to 95 %"
        )
        axes.legend()
    if probe["measured"]:
        measured = "measured" if label == "computed" else f"{label}, measured"
        axes.plot(*np.array(probe["measured"]).T, "o", mfc="none", ms=5, color=line.get_color(), label=measured)
        axes.legend()
    axes.set_ylabel(labelled(probe["quantity"], probe["unit"]))
    day_axis(axes, history["time"][0], history["time"][-1])


def draw_restoring_forces(axes: Any, results: Results, name: str) -> None:
    table, units = results.restoring_forces(name), results._file.units
    for key, label in (
        ("restoring_y", "springs, along y"),
        ("restoring_z", "springs, along z"),
        ("along_x", "friction or bond, along x"),
    ):
        if (
            key == "restoring_y"
            or np.abs(table[key]).max() > 1e-7 * results._file.summary["tendons"][results.tendons.index(name)]["force"]
        ):
            axes.plot(table["s"], table[key] / table["length"], ".-", ms=3, label=label)
    anchor = ", ".join(f"{round(table[f'anchor_{axis}'][0], 3) + 0:.6g}" for axis in "xyz")
    axes.axhline(0, color="black", lw=0.6)
    axes.set_title(short(name) + (f": first anchor [{anchor}] {units.force}" if anchor != "0, 0, 0" else ""))
    axes.set(xlabel=f"along the tendon, {units.length}", ylabel=f"force on the concrete, {units.force}/{units.length}")
    axes.legend()


def _draw_losses(force: Any, shares: Any, results: Results, tendon: dict[str, Any]) -> None:
    name, summary, units = tendon["name"], results._file.summary, results._file.units
    for day in few_of([day for day in summary["reported"] if day >= tendon["stressed"]]):
        table = results.losses(name, day)
        force.plot(table["s"], table["force"], label=f"day {day:g}")
    force.axhline(tendon["force"], color="black", lw=0.6, ls="--", label="at the jack")
    force.set(title=short(name), ylabel=f"force, {units.force}")
    table = results.losses(name)
    for loss, colour in zip((*summary["losses"], "total"), (*LOSS_COLOURS, "black"), strict=True):
        if loss == "total" or np.abs(table[loss]).max() > 1e-6 * tendon["force"]:
            shares.plot(
                table["s"],
                100 * table[loss] / tendon["force"],
                color=colour,
                label=loss.replace("_s", " and s").replace("_", "-"),
            )
    shares.set(title=f"losses on day {results.times[-1]:g}", ylabel="% of the jack force")
    for axes in (force, shares):
        axes.set_xlabel(f"along the tendon, {units.length}")
        axes.legend()


def _draw_section_forces(path: Path, results: Results, member: str | None) -> None:
    """N, V and M, and the other three if any of them counts."""
    units, group = results._file.units, "sections" if member is None else f"members/{results.members.index(member)}"
    days = few_of(results._file.read(f"femcreep/{group}/times").tolist())
    tables = {day: results.section_forces(day, member=member) for day in days}
    sizes = {key: max(np.abs(table[key]).max() for table in tables.values()) for key in SECTION_FORCES}
    largest = max(sizes[key] for key in ("N", "V", "Vz"))
    twists = max(sizes["T"], sizes["My"]) > 0.01 * sizes["M"] + 1e-5 * largest * np.ptp(tables[days[0]]["x"])
    keys = ["N", "V", "M"] + ["T", "Vz", "My"] * bool(twists)
    with panels(path, len(keys), columns=3, width=3.8) as axes:
        for panel, key in zip(axes, keys, strict=True):
            for day, table in tables.items():
                # Rounding error would otherwise fill the panel of a force that is zero.
                panel.plot(
                    table["x"], np.where(np.abs(table[key]) > 1e-5 * largest, table[key], 0), label=f"day {day:g}"
                )
            unit = units.force + f"·{units.length}" * (key in SECTION_FORCES[3:])
            panel.set(xlabel=f"{short(member) if member else 'x'}, {units.length}", ylabel=f"{key}, {unit}")
        axes[0].legend()


def _draw_casting(axes: Any, results: Results) -> None:
    table, length = results.casting_table(), results._file.units.length
    for day in few_of(results._file.summary["reported"], 7):
        levels = results.casting_levels(day)
        order = np.argsort(levels["x"])
        axes.plot(levels["x"][order], levels["above_profile"][order], ".-", ms=3, lw=1, label=f"day {day:g}")
    axes.plot(table["x"], table["camber"], "ko", mfc="none", label="formwork")
    axes.set(xlabel=f"station, {length}", ylabel=f"above the profile, {length}")
    axes.legend(ncols=2)


def _draw_corrosion(factors: Any, diagrams: Any, results: Results, bar: dict[str, Any]) -> None:
    table = results.corrosion(bar["name"])
    factors.plot(table["time"], 100 - table["diameter_loss"], color="black", label="diameter")
    for key in ("E", "fyk", "eps_uk"):
        factors.plot(table["time"], 100 * table[key] / table[key][0], label=key)
    if bar["brittle"] is not None and bar["brittle"] <= table["time"][-1]:
        factors.axvline(bar["brittle"], color="red", lw=0.8, ls="--", label=f"brittle from day {bar['brittle']:.0f}")
    factors.set(title=short(bar["name"]), xlabel="day", ylabel="% of the sound value")
    for day in few_of(table["time"].tolist()):
        row = {key: column[table["time"] == day][0] for key, column in table.items()}
        strains, stresses = ([0, row[f"yield_{key}"], row[f"ultimate_{key}"]] for key in ("strain", "stress"))
        diagrams.plot(strains, stresses, ".-", label=f"day {day:.0f}")
    title = "design diagram" + (", with fyk = 500 MPa assumed" if bar["assumed"] else "")
    diagrams.set(title=title, xlabel="strain", ylabel=f"stress on the original area, {results._file.units.stress}")
    for axes in (factors, diagrams):
        axes.legend()


def plot_all(results: Results, folder: Path) -> None:
    """Probes, tendon losses, restoring forces and section forces."""
    summary = results._file.summary
    for path, probes in pages(folder, "probes", summary["probes"]):
        with panels(path, len(probes)) as axes:
            for panel, probe in zip(axes, probes, strict=True):
                draw_probe(panel, results, probe["name"])
                panel.set_title(short(probe["name"]))
    # Of a row of strands, only the first is drawn. The CSV files have all.
    tendons = list(
        {t["entry"]: t for t in reversed(summary["tendons"]) if t["stressed"] <= results.times[-1]}.values()
    )[::-1]
    for path, page in pages(folder, "losses", tendons, PANELS // 2):
        with panels(path, 2 * len(page)) as axes:
            for force, shares, tendon in zip(axes[::2], axes[1::2], page, strict=True):
                _draw_losses(force, shares, results, tendon)
    for path, page in pages(folder, "restoring_forces", tendons):
        with panels(path, len(page)) as axes:
            for panel, tendon in zip(axes, page, strict=True):
                draw_restoring_forces(panel, results, tendon["name"])
    for path, page in pages(folder, "corrosion", summary["corrosion"], PANELS // 2):
        with panels(path, 2 * len(page)) as axes:
            for factors, diagrams, bar in zip(axes[::2], axes[1::2], page, strict=True):
                _draw_corrosion(factors, diagrams, results, bar)
    if summary["reported"]:
        _draw_section_forces(folder / "section_forces.png", results, summary.get("main_member"))
        for path, (member,) in pages(
            folder, "member_forces", [m for m in results.members if m != summary["main_member"]], 1
        ):
            _draw_section_forces(path, results, member)
    if summary.get("casting") and summary["casting"]["day"] in summary["reported"]:
        with panels(folder / "casting.png", 1, width=10) as axes:
            _draw_casting(axes[0], results)
