"""Interruption, a full disk and rival runs leave earlier results whole, and a run can be resumed."""

import errno
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import h5py
import pytest
from cracked_members import BEAM
from decks import ALEKSANDROVSKY, ROOT, gap, held, wait_until
from members import cantilever

import femcreep
from femcreep.results.folder import OutputFolder
from femcreep.runs.single import Options, run_into

SMALL = held({"creep": ALEKSANDROVSKY}, 7, 30)
POSIX = pytest.mark.skipif(sys.platform == "win32", reason="the test sends POSIX signals")


def visible(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if not path.name.startswith(".")}


def assert_equal_runs(found, expected, tolerance):
    assert list(found.times) == list(expected.times)
    for name, column in expected.history.items():
        assert gap(found.history[name], column) < tolerance, name
    for day in expected.times[1::4]:
        assert gap(found.field("stress", day), expected.field("stress", day)) < max(tolerance, 1e-6)


@POSIX
@pytest.mark.parametrize("blow", ["SIGKILL", "SIGINT"])
def test_a_real_run_is_killed_and_resumed(blow, command, save, tmp_path):
    tables = cantilever()
    tables["time"] |= {"accuracy": 24, "frames": 10}
    deck = save(tables)
    out = tmp_path / "out"
    command("run", save(SMALL, "small.toml"), "--no-report")
    earlier = visible(out)
    every = "0" if blow == "SIGKILL" else "1000"
    # A mark for each frame shows how far it has come.
    start = "from femcreep import cli; from femcreep.runs.checkpoint import Checkpoints as C; keep = C.keep_frame; "
    start += "C.keep_frame = lambda c, n, frame: (keep(c, n, frame), open(f'mark-{n}', 'w').close()); cli.main()"
    arguments = [sys.executable, "-c", start, "run", deck, "-o", out, "--no-report", "--checkpoint-every", every]
    with subprocess.Popen(
        arguments, stderr=subprocess.PIPE, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    ) as process:
        wait_until(lambda: len(list(tmp_path.glob("mark-*"))) >= 3)
        process.send_signal(getattr(signal, blow))
        assert b"Traceback" not in process.communicate()[1]
    assert process.returncode == (-9 if blow == "SIGKILL" else 130)
    assert visible(out) == earlier

    status, output = command("run", save(tables | {"title": "changed"}, "other.toml"), "--resume")
    assert (status, "has changed since the checkpoint" in output) == (2, True)
    deck.write_text("# A comment is no change.\n" + deck.read_text())
    status, output = command("run", deck, "--resume", "--no-report")
    assert (status, "Resuming after step" in output) == (0, True)
    assert_equal_runs(femcreep.Results(out), femcreep.run(femcreep.build(tables)), 1e-7)
    assert not (out / ".femcreep-work").exists()


def interrupt(model, out, step):
    def progress(done, steps, day):
        if done == step + 1:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_into(model._checked, out, Options(report=False, checkpoint_every=0, progress=progress))


def test_a_cracked_run_resumes_with_its_cracks_and_warnings(tmp_path):
    values = {"time.accuracy": 2, "materials.concrete.nonlinear_creep": "ec2-2004", "materials.steel.fyk": 200}
    model = femcreep.build(BEAM.deck(3, [300, 150])).replace(values)
    interrupt(model, tmp_path, 6)
    resumed = femcreep.run(model, tmp_path, report=False, resume=True)
    whole = femcreep.run(model)
    assert gap(resumed.history["deflection"], whole.history["deflection"]) < 1e-3
    assert [text[:60] for text in resumed.warnings] == [text[:60] for text in whole.warnings] != []


@pytest.mark.parametrize("damaged", ["checkpoint.npz", "frame-000001.npz"])
def test_a_damaged_checkpoint_is_refused(damaged, tmp_path):
    interrupt(femcreep.build(SMALL), tmp_path, 5)
    path = next(tmp_path.glob(f".femcreep-work/*/{damaged}"))
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(femcreep.InputError, match="the checkpoint is damaged"):
        femcreep.run(femcreep.build(SMALL), tmp_path, resume=True)


@POSIX
@pytest.mark.parametrize(("room", "large"), [(2_000, 10**6), (2_000, 0), (30_000, 0)])
def test_a_disk_that_fills_leaves_earlier_results_alone(room, large, command, save, tmp_path):
    """The system refuses to let any file grow past `room` bytes: first a frame of either size, then the results."""
    command("run", save(SMALL), "--no-report")
    earlier = visible(tmp_path / "out")
    start = f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({room}, {room}))"
    start += f"; from femcreep.runs import checkpoint; checkpoint.LARGE_FRAME = {large}"
    start += "; from femcreep.cli import main; main()"
    done = subprocess.run(
        [sys.executable, "-B", "-c", start, "run", save(SMALL | {"title": "new"}), "--no-report"],
        capture_output=True,
        text=True,
    )
    assert (done.returncode, "File too large" in done.stderr, "Traceback" in done.stderr) == (1, True, False), (
        done.stderr
    )
    assert visible(tmp_path / "out") == earlier
    assert not (tmp_path / "out/.femcreep-work").exists()


def test_moving_the_files_in_is_completed_by_the_next_use_of_the_folder(tmp_path, monkeypatch):
    femcreep.run(femcreep.build(SMALL), tmp_path, report=False)
    with OutputFolder(tmp_path) as folder, folder.staging() as new:
        (new / "report.html").write_text("of the earlier run")
    (tmp_path / "notes.txt").write_text("mine")
    replace = Path.replace

    def fail_on_the_results(self, target):
        if Path(target) == tmp_path / "results.vtkhdf":
            raise OSError(errno.EIO, "gone")
        return replace(self, target)

    with monkeypatch.context() as patch, pytest.raises(OSError, match="gone"):
        patch.setattr(Path, "replace", fail_on_the_results)
        femcreep.run(femcreep.build(SMALL).replace({"time.end": 40}), tmp_path, report=False)
    with OutputFolder(tmp_path):
        assert femcreep.Results(tmp_path).times[-1] == 40
    assert set(visible(tmp_path)) == {
        "history.csv",
        "results.vtkhdf",
        "section_forces.csv",
        "findings.csv",
        "notes.txt",
    }


def test_two_runs_cannot_share_a_folder(command, save, tmp_path):
    with OutputFolder(tmp_path / "out"):
        assert command("run", save(SMALL)) == (2, "error: out: another run is using this folder\n")


def test_a_result_file_holds_its_deck_and_a_newer_or_broken_one_is_refused(command, save, tmp_path):
    command("run", save(SMALL), "--no-report")
    path = tmp_path / "out/results.vtkhdf"
    assert femcreep.Results(path).deck == (tmp_path / "deck.toml").read_text()
    with h5py.File(path, "r+") as file:
        file["femcreep"].attrs["format"] = 3
    assert "has format 3, but this femcreep reads up to 2" in command("report", "out")[1]
    path.write_bytes(path.read_bytes()[:5000])
    assert command("export", "out") == (2, f"error: {path}: is damaged, or is not a result file\n")


STORED = ROOT / "tests" / "stored"


def test_a_result_file_of_format_1_opens_whole(command, tmp_path):
    """tests/stored/ holds files that releases have written. They must never be made anew."""
    results = femcreep.Results(STORED / "format_1.vtkhdf")
    assert results.probe("reaction") == pytest.approx(25e-6 * 200 * 300 * 1000 / 2 + 0.1 * 200 * 1000 / 2, rel=1e-4)
    assert results.losses("cable")["force"] + results.losses("cable")["total"] == pytest.approx(1e5)
    assert results.restoring_forces("cable")["anchor_x"][0] == pytest.approx(1e5, rel=0.01)
    assert results.section_forces()["N"] == pytest.approx(0, abs=1)
    assert results.corrosion("bar")["depth"][-1] == pytest.approx(0.0116 * 60 / 365.25)
    assert command("export", STORED / "format_1.vtkhdf", "-o", "vtu")[0] == 0
    assert command("report", STORED / "format_1.vtkhdf", "-o", "report")[0] == 0


@pytest.mark.parametrize("stored", ["checkpoint_1", "checkpoint_2"])
def test_a_checkpoint_of_each_format_resumes(stored, command, tmp_path):
    shutil.copytree(STORED / stored, tmp_path / "out/.femcreep-work")
    status, output = command("run", STORED / "deck.toml", "--resume", "--no-report")
    assert (status, "Resuming after step 4" in output) == (0, True), output
    assert_equal_runs(femcreep.Results(tmp_path / "out"), femcreep.run(femcreep.load(STORED / "deck.toml")), 1e-4)


def test_a_checkpoint_of_format_1_resumes_where_the_steps_have_changed(command, tmp_path):
    """R(t) = E [1/3 + 2/3 exp(−0.09 t)], under 72e-6 long ago and then 1e-5 a day for 10 days."""
    shutil.copytree(STORED / "checkpoint_1_other_steps", tmp_path / "out/.femcreep-work")
    status, output = command("run", STORED / "shrinkage_table.toml", "--resume", "--no-report")
    assert (status, "Resuming after step 40" in output, "begun by femcreep 0.1.0" in output) == (0, True, True), output
    results = femcreep.Results(tmp_path / "out")
    assert results.probe("sxx", 1010) == pytest.approx(0.72 + 2.319, rel=0.005)
    assert list(results.times) == [28, 40, 1010, 1100]
