"""Time whole processes side by side, with time by phase and peak memory. It needs Linux or macOS.

    scripts/benchmark speed [--against COMMIT] [GROUP ...]

With a commit, each run is timed in turn with that commit's, on the same decks and libraries.
Without a group, all are run, which takes about an hour. `calculix` needs `ccx` (Debian's calculix-ccx).
Run nothing else meanwhile.
"""

import argparse
import io
import os
import shutil
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import tomli_w

import femcreep
from femcreep.meshing.model_mesh import mesh_of
from femcreep.results.result_file import ResultFile

HERE = Path(__file__).parent.absolute()
WORK = Path(tempfile.mkdtemp())
FEMCREEP = [sys.executable, "-m", "femcreep"]
#: The package of the commit to compare with, if there is one.
EARLIER = WORK / "earlier"
BEAM = femcreep.load(HERE / "half_beam.toml")
SIZES = {"18 000": 50, "110 000": [25, 27], "400 000": [15.2, 17.4], "1 000 000": 12.2}
#: These values put all loads on one day, so that the run is one elastic solution.
AT_ONCE = {"loads.jack.from": 14, "time": {"end": 14}}


class Timing(NamedTuple):
    seconds: float
    gigabytes: float


def compiled_kernels() -> set[Path]:
    """Return the files of both packages' caches of kernels. Some earlier commits name theirs `*.kernel`."""
    return {
        path
        for root in (EARLIER, HERE.parent / "femcreep")
        for kind in ("kernel", "nbc")
        for path in root.rglob(f"*.{kind}")
    }


def once(command: list, **environment: str) -> Timing:
    """Time one run of a command. A run that had to compile a kernel into its package's cache is done again."""
    shutil.rmtree(WORK / "out", ignore_errors=True)
    before = compiled_kernels()
    began = time.perf_counter()
    with (WORK / "log").open("w") as log:
        process = subprocess.Popen(command, cwd=WORK, stdout=log, stderr=log, env=os.environ | environment)
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit((WORK / "log").read_text())
    peak_bytes = usage.ru_maxrss if sys.platform == "darwin" else 1024 * usage.ru_maxrss
    timing = Timing(time.perf_counter() - began, peak_bytes / 1e9)
    return timing if compiled_kernels() == before else once(command, **environment)


def timed(command: list, repeats: int = 1, **environment: str) -> Timing:
    """Return the median time and the peak resident memory of a command, and print those of the earlier commit."""
    compared = EARLIER.exists() and command[: len(FEMCREEP)] == FEMCREEP
    environments = [environment | {"PYTHONPATH": str(EARLIER)}, environment] if compared else [environment]
    rounds = [[once(command, **variables) for variables in environments] for _ in range(repeats)]
    timings = [
        Timing(statistics.median(t.seconds for t in side), max(t.gigabytes for t in side))
        for side in zip(*rounds, strict=True)
    ]
    if compared:
        earlier, now = timings
        ratio = earlier.seconds / now.seconds
        change = now.seconds - earlier.seconds
        print(
            f"[{change:+.2f} s, {ratio:.2f} times as fast as {earlier.seconds:.1f} s, {earlier.gigabytes:.2f} GB] ",
            end="",
        )
    return timings[-1]


def check_out(commit: str) -> None:
    """Extract the package of a commit to `EARLIER`, and compile the Python files of both packages to bytecode."""
    archive = subprocess.run(
        ["git", "archive", commit, "femcreep"], cwd=HERE.parent, stdout=subprocess.PIPE, check=False
    )
    if archive.returncode:
        sys.exit(f"git cannot read the commit {commit}")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(EARLIER, filter="data")
    subprocess.run([sys.executable, "-m", "compileall", "-q", EARLIER, HERE.parent / "femcreep"], check=True)


def saved(model: femcreep.Deck) -> Path:
    (WORK / "deck.toml").write_text(tomli_w.dumps(model.to_dict()))
    return WORK / "deck.toml"


def run(name: str, model: femcreep.Deck, repeats: int = 1, report: bool = False, **environment: str) -> Timing:
    """Time `femcreep run` on a deck, and print its size and its time by phase."""
    timing = timed([*FEMCREEP, "run", saved(model), *([] if report else ["--no-report"])], repeats, **environment)
    summary = ResultFile(WORK / "out").summary
    phases = ", ".join(f"{phase} {seconds:.1f}" for phase, seconds in summary["seconds"].items())
    print(
        f"{name}: {timing.seconds:.1f} s, {timing.gigabytes:.2f} GB | "
        f"{summary['unknowns']} unknowns, {summary['steps']} steps, "
        f"{summary['substitutions']} substitutions, {summary['solver']} | {phases}",
        flush=True,
    )
    return timing


def sized(unknowns: str, **values: object) -> femcreep.Deck:
    """Return the half beam with one of the `SIZES`, and with further values replaced."""
    return BEAM.replace({"parts.beam.size": SIZES[unknowns]} | values)


def against_elastic(name: str, model: femcreep.Deck, repeats: int) -> None:
    """Time a deck's elastic run and its 100 years alternately, so that both meet the same state of the machine."""
    pairs = [
        (run(f"{name}, elastic", model.replace(AT_ONCE)), run(f"{name}, 100 years", model)) for _ in range(repeats)
    ]
    elastic, century = (statistics.median(pair[side].seconds for pair in pairs) for side in (0, 1))
    print(f"  medians {elastic:.1f} s and {century:.1f} s, ratio {century / elastic:.2f}")


def start() -> None:
    print(f"--help: {timed([*FEMCREEP, '--help'], 9).seconds:.2f} s")
    first = run("18 000, first run", BEAM, NUMBA_CACHE_DIR=str(WORK / "empty-cache"))
    print(f"  extra {first.seconds - run('18 000, 100 years', BEAM, 7).seconds:.1f} s")
    run("18 000, elastic", BEAM.replace(AT_ONCE), 7)


def reybrouck() -> None:
    model = femcreep.load(HERE / "reybrouck_rc.toml")
    run("R-C, 4.5 years", model, 5)
    run("R-C, 4.5 years, with the report", model, 5, report=True)


def reybrouck_fine() -> None:
    model = femcreep.load(HERE / "reybrouck_rc.toml")
    fine = {f"parts.{n}.size": 27.5 for n in (1, 2, 3)}
    for name, deck in (("R-C", model), ("R-C, code law", femcreep.load(HERE / "reybrouck_rc_ec2.toml"))):
        against_elastic(f"{name}, fine", deck.replace(fine | {"time.end": "100 years", "time.report": []}), 3)


def century() -> None:
    against_elastic("110 000", sized("110 000"), 5)


def century_large() -> None:
    against_elastic("400 000", sized("400 000"), 1)


def fresh() -> None:
    run("18 000, a fresh factorisation at each step", sized("18 000", **{"solver.reuse": False}))


def fresh_large() -> None:
    run("110 000, a fresh factorisation at each step", sized("110 000", **{"solver.reuse": False}))


def calculix() -> None:
    """Time CalculiX on the same mesh of C3D8I, in plain concrete under its own weight, as it has no embedded steel."""
    plain = {"bars": [], "tendons": [], "probes.prestress": None, "loads.jack": None, "time.end": 14}
    model = sized(
        "110 000", **plain, **{"materials.concrete": {"type": "concrete", "creep": {"law": "elastic", "E0": 3e4}}}
    )
    mesh = mesh_of(sized("110 000")._checked.model)
    ends = {name: np.flatnonzero(np.isclose(mesh.points[:, 0], x)) + 1 for name, x in (("A", 0), ("B", 4000))}
    lines = ["*NODE,NSET=N", *(f"{n},{x:.9f},{y:.9f},{z:.9f}" for n, (x, y, z) in enumerate(mesh.points, 1))]
    lines += ["*ELEMENT,TYPE=C3D8I,ELSET=E", *(",".join(map(str, [n, *(b + 1)])) for n, b in enumerate(mesh.bricks, 1))]
    lines += ["*BOUNDARY", *(f"{n},2,3" for n in ends["A"]), *(f"{n},1,1" for n in ends["B"])]
    lines += ["*MATERIAL,NAME=C", "*ELASTIC", "30000,0.2", "*DENSITY", "25e-6", "*SOLID SECTION,ELSET=E,MATERIAL=C"]
    lines += ["*STEP", "*STATIC", "*DLOAD", "E,GRAV,1,0,-1,0", "*NODE PRINT,NSET=N", "U", "*END STEP"]
    (WORK / "beam.inp").write_text("\n".join(lines) + "\n")
    theirs = timed(["ccx", "beam"], 3, OMP_NUM_THREADS=str(os.cpu_count()))
    print(f"CalculiX, elastic: {theirs.seconds:.1f} s, {theirs.gigabytes:.2f} GB")
    print(f"  {theirs.seconds / run('110 000, 100 years', sized('110 000'), 3).seconds:.2f} times our 100 years")
    run("110 000, plain concrete", model)
    moved = np.loadtxt(WORK / "beam.dat", skiprows=3)[: len(mesh.points), 1:]
    ours = femcreep.Results(WORK / "out").field("displacement")
    print(f"  displacements differ by {np.abs(ours - moved).max() / np.abs(moved).max():.1e} of the largest")


def scaling() -> None:
    run("18 000", BEAM, 3)
    run("18 000, ten times the steps", BEAM.replace({"time.accuracy": 120}), 3)
    spans = [[[x, 227, 0], [x + 4000, 115, 0], [x + 8000, 227, 0]] for x in range(0, 40000, 8000)]
    supports = [{"where": {"x": x}, "fix": ["y", "z"]} for x in range(0, 40001, 8000)] + [
        {"where": {"x": 0, "y": 0}, "fix": ["x"]}
    ]
    long = {"parts.beam.x": [0, 40000], "bars.1.points.2.1": 40000, "supports": supports}
    run(
        "a beam ten times as long", BEAM.replace(long | {"tendons.tendon.profile": [{"parabola": s} for s in spans]}), 3
    )


def million() -> None:
    run("1 000 000, 100 years", sized("1 000 000"))


def bulky() -> None:
    """Time a slab and a block, both reinforced, with the code law over 100 years."""
    for name, (length, height, size) in {"slab": (12800, 300, 100), "block": (2000, 2000, 50)}.items():
        edge = length / 2
        count = int(length // 200)
        bar = {"material": "steel", "diameter": 12}
        bars = [
            bar
            | {
                "name": "x",
                "points": [[0, 40, 100 - edge], [length, 40, 100 - edge]],
                "repeat": {"count": count, "step": [0, 0, 200]},
            },
            bar
            | {
                "name": "z",
                "points": [[100, 52, -edge], [100, 52, edge]],
                "repeat": {"count": count, "step": [200, 0, 0]},
            },
        ]
        edges = [{"x": 0}, {"x": length}, {"z": -edge}, {"z": edge}] if name == "slab" else [{"y": 0}]
        values = {
            "parts.beam.section": {"shape": "rectangle", "width": length, "height": height},
            "parts.beam.x": [0, length],
        }
        values |= {
            "parts.beam.size": size,
            "bars": bars,
            "tendons": [],
            "probes": [],
            "loads.jack.where": {"y": height},
        }
        run(name, BEAM.replace(values | {"supports": [{"where": where, "fix": ["x", "y", "z"]} for where in edges]}))


def cracked_beam(size: list[float], **values: object) -> femcreep.Deck:
    model = femcreep.load(HERE.parent / "examples" / "cracked_beam.toml").replace({"probes.crack width": None})
    return model.replace({"parts.beam.size": size, "time.start": None} | values)


def cracked() -> None:
    run("cracked beam, 50 years", cracked_beam([30, 50]), 3)


def cracked_scaling() -> None:
    for size in ([100, 90], [50, 65], [30, 50]):
        run(f"cracked beam in bricks of {size}", cracked_beam(size))


def cracked_large() -> None:
    run("cracked beam at ten times the size", cracked_beam([13.5, 21]))


def stages() -> None:
    """Time a bridge and a tower. Their decks are written out part by part, so that every release can run them."""
    for name in ("stepped_bridge", "tower_by_storey"):
        run(name, femcreep.load(HERE / "stages" / f"{name}.toml"), 3)


def checks() -> None:
    """Time the two bridges that are checked in full, with their reports."""
    for name in ("girder_bridge", "bulb_tee_span"):
        run(name, femcreep.load(HERE.parent / "examples" / f"{name}.toml"), 3, report=True)


def samples() -> None:
    deck = saved(femcreep.load(HERE / "reybrouck_rc_ec2.toml"))
    concrete = "materials.concrete"
    vary = (
        f"{concrete}.fcm=normal(53, 5)",
        f"{concrete}.humidity=uniform(50, 80)",
        f"{concrete}.creep.creep_scale=lognormal(1, 0.2)",
    )
    timing = timed([*FEMCREEP, "sweep", deck, *(f"--vary={text}" for text in vary), "--samples=200", "--no-findings"])
    print(f"200 samples of R-C with a code law: {timing.seconds:.0f} s, {timing.gigabytes:.2f} GB")


def drying() -> None:
    for name in ("18 000", "110 000"):
        decks = sized(name), sized(name).replace({"materials.concrete.drying": {"law": "mc2010"}})
        times = [[once([*FEMCREEP, "run", saved(deck), "--no-report"]).seconds for deck in decks] for _ in range(3)]
        without, resolved = map(statistics.median, zip(*times, strict=True))
        print(f"{name}, 100 years with drying: {resolved:.1f} s, which is {resolved / without:.2f} runs without")


def scatter() -> None:
    for name in ("reybrouck_rc", "reybrouck_rc_ec2"):
        command = [*FEMCREEP, "run", HERE / f"{name}.toml", "--no-report"]
        single = statistics.median(once(command).seconds for _ in range(3))
        for flags in (["--scatter", "--no-chances"], ["--scatter"]):
            bands = statistics.median(once(command + flags).seconds for _ in range(3))
            print(f"{name} with {' '.join(flags)}: {bands:.1f} s, which is {bands / single:.1f} single runs")


GROUPS = {
    group.__name__: group
    for group in (
        start,
        reybrouck,
        reybrouck_fine,
        century,
        century_large,
        calculix,
        scaling,
        bulky,
        cracked,
        cracked_scaling,
        cracked_large,
        stages,
        checks,
        samples,
        scatter,
        drying,
        fresh,
        fresh_large,
        million,
    )
}

if __name__ == "__main__":
    try:
        parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
        parser.add_argument("groups", nargs="*", metavar="GROUP", help=", ".join(GROUPS))
        parser.add_argument("--against", metavar="COMMIT")
        options = parser.parse_args()
        if unknown := set(options.groups) - set(GROUPS):
            parser.error(f"there is no group {', '.join(unknown)}. The groups are {', '.join(GROUPS)}.")
        if options.against:
            check_out(options.against)
        for name in options.groups or GROUPS:
            GROUPS[name]()
    finally:
        shutil.rmtree(WORK)
