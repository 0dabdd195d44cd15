"""What every command that writes must do, as a user meets it."""

import json
import os
import shutil
import signal
import stat
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from unittest.mock import patch

import pytest

import podsim
from podsim.files import claim_file
from podsim.files.folder import hold_folder
from podsim.files.kinds import RUN
from tests.cluster.toy import toy
from tests.files.processes import command, contents, drop_privileges, fill, hidden, in_own_process, mount
from tests.files.samples import FORMAT_1, write_inputs

MEGABYTE = 2**20
# Each command, the file that marks its folder, and the function that does its work.
FOLDER_WRITERS = [
    ("run line.json", "summary.json", "podsim.simulation.run.Railway"),
    ("demo", "summary.json", "podsim.simulation.run.Railway"),
    ("sweep line.json", "sweep.json", "podsim.cluster.sweep.runner._run_missing"),
    ("capacity headway", "capacity.json", "podsim.capacity.headway.study.headway_capacity"),
    ("evaluate", "evaluation.json", "podsim.learning.evaluation.evaluate"),
    ("train training.yaml", "training.json", "podsim.learning.train.trainer.begin"),
]
FILE_WRITERS = [
    ("new {}", "s.yaml"),
    ("schema --out {}", "s.json"),
    ("import stations.csv --out {}", "s.yaml"),
    ("assign instance.yaml --method greedy --gantt {}", "plan.html"),
    ("assign instance.yaml --export {}", "model.lp"),
    ("assign instance.yaml --export {}", "model.mps"),
]


def without_ray(after_each=lambda: None):
    """Sweeps run their jobs in this process, with the toy simulator."""
    from podsim.cluster.sweep.job import execute

    def run_jobs(ray, jobs, workers, keep, simulator):
        for job in jobs:
            yield job, execute(job, keep, toy)
            after_each()

    patch("podsim.cluster.sweep.runner.run_jobs", run_jobs).start()
    patch("podsim.cluster.sweep.runner.ray_session", lambda *_: nullcontext()).start()


@pytest.mark.parametrize(("line", "marker", "work"), FOLDER_WRITERS)
@in_own_process
def test_a_folder_that_cannot_be_used_is_refused_before_the_work(tmp_path, line, marker, work):
    write_inputs()
    if line.startswith("train"):
        pytest.importorskip("optax")
    patch(work, side_effect=AssertionError("the work began")).start()

    def refusal(folder, **options):
        before = contents(folder)
        done = command(f"{line} --out {folder}", **options)
        assert (done.status, contents(folder)) == (2, before), done.err
        return done.err

    Path("mine").mkdir()
    Path("mine", marker).write_text('{"version": 1, "note": "my own"}')
    Path("mine", "report.html").write_text("my own")
    assert marker in refusal("mine")
    Path("closed").mkdir(0o555)
    assert "Permission denied" in refusal("closed", first=drop_privileges)
    with hold_folder(Path("busy"), RUN):
        assert "is writing here" in refusal("busy")
    fill(mount("full", MEGABYTE))
    assert "No space left" in refusal("full")


@pytest.mark.parametrize(("line", "name"), FILE_WRITERS)
@in_own_process
def test_a_named_file_is_replaced_only_if_it_is_podsims(tmp_path, line, name):
    write_inputs()
    Path(name).write_text("my own")
    Path(name).chmod(0o640)
    assert (command(line.format(name)).status, Path(name).read_text()) == (2, "my own")
    assert command(line.format(name) + " --force").status == 0
    assert Path(name).stat().st_size > 100
    assert stat.S_IMODE(Path(name).stat().st_mode) == 0o640
    assert command(line.format(name)).status == (2 if name == "s.yaml" else 0)  # a scenario is there to be edited
    with claim_file(Path(name), force=True), patch("podsim.files.single._claimed") as claimed:
        claimed.get.return_value = ()  # as in a process that is not forked
        assert "another podsim" in command(line.format(name) + " --force").err
    assert not hidden(".")
    fill(mount("full", MEGABYTE))
    done = command(line.format(f"full/{name}"))
    assert (done.status, "No space left" in done.err, os.listdir("full")) == (2, True, [".ballast"])


@in_own_process
def test_keys_that_do_not_fit_leave_the_old_ones(tmp_path):
    disk = mount("disk", MEGABYTE)
    command("keys disk")
    fill(disk)
    before = contents(disk)
    assert (command("keys disk --program second").status, contents(disk)) == (2, before)
    assert {stat.S_IMODE(path.stat().st_mode) for path in disk.glob("*.json")} == {0o600}


@in_own_process
def test_a_link_a_device_and_a_mounted_file_are_written_through(tmp_path):
    Path("link.json").symlink_to("real.json")
    assert command("schema --out link.json").status == 0
    assert Path("link.json").is_symlink()
    assert command("schema --out /dev/stdout").out == Path("real.json").read_text()
    Path("host.json").touch()
    Path("mounted.json").touch()
    mount("mounted.json", source="host.json")
    assert command("schema --out mounted.json").status == 0
    assert Path("host.json").read_text() == Path("real.json").read_text()


@in_own_process
def test_the_working_folder_stays_where_it_is(tmp_path):
    write_inputs()
    for seed in (1, 2):
        assert command(f"run line.json --out . --no-report --seed {seed}").status == 0
        assert podsim.load_results(".").scenario["seed"] == seed
    assert os.path.samefile(".", tmp_path)
    assert Path("stations.csv").is_file()


@in_own_process
def test_a_scenario_of_the_users_is_not_replaced_by_the_runs(tmp_path):
    assert command("new").status == 0
    before = contents(".")
    done = command("run scenario.yaml --out .")
    assert (done.status, contents(".")) == (2, before)
    assert "scenario.yaml: podsim has no record of writing it" in done.err


@in_own_process
def test_a_mount_point_takes_results(tmp_path):
    write_inputs()
    (mount("volume", 30 * MEGABYTE) / "lost+found").mkdir()
    for flags in ("", "--seed 2 --no-report"):
        assert command(f"run line.json --out volume {flags}").status == 0
        assert Path("volume/report.html").exists() == (not flags)
    assert podsim.load_results("volume").scenario["seed"] == 2
    assert os.path.ismount("volume")


@in_own_process
def test_a_log_inside_the_folder_gets_the_output(tmp_path):
    write_inputs()
    Path("r").mkdir()
    for _ in range(2):
        assert command("run line.json --out r --json --no-report", stdout="r/log.json").status == 0
        assert json.loads(Path("r/log.json").read_text()) == podsim.load_results("r").summary


@in_own_process
def test_a_shared_folder_under_a_read_only_parent_keeps_its_mode_and_group(tmp_path):
    write_inputs()
    (folder := Path("project/r")).mkdir(parents=True)
    group = 4321 if os.geteuid() == 0 else os.getgroups()[-1]
    os.chown(folder, -1, group)
    folder.chmod(0o2770)
    folder.parent.chmod(0o555)
    if os.geteuid() == 0:
        os.setgroups([group])
    before = folder.stat()
    for _ in range(2):
        assert command(f"run line.json --out {folder} --no-report", first=drop_privileges).status == 0
    assert (folder.stat().st_ino, folder.stat().st_mode) == (before.st_ino, before.st_mode)
    assert {path.stat().st_gid for path in (folder, *folder.iterdir())} == {group}


@in_own_process
def test_figures_go_with_the_results_that_they_show(tmp_path):
    def sheet(spec):
        return type("Sheet", (), {"savefig": lambda self, path, **options: path.write_text(str(path))})()

    write_inputs()
    patch("podsim.report.figures.paper._sheet", sheet).start()
    command("run line.json --out r --no-report")
    Path("paper").mkdir()
    Path("paper/photo.png").write_text("my own")
    for flags in ("--format svg", "--figures r/more", "--figures paper --format png", "--figures paper"):
        assert command(f"report r {flags}").status == 0
    edited, *_ = Path("r/figures").glob("*.svg")
    edited.write_text("annotated")
    assert len(list(Path("paper").glob("*.png"))) == len(list(Path("paper").glob("*.pdf"))) + 1 > 1

    command("run line.json --out r --no-report --seed 2")
    assert list(Path("r").glob("*/*")) == [edited]
    assert command("report r --figures paper").status == 0
    assert list(Path("paper").glob("*.png")) == [Path("paper/photo.png")]

    Path("r").chmod(0o555)
    assert command("report r --figures copies", first=drop_privileges).status == 0
    Path("r").chmod(0o755)

    Path("other").mkdir()
    Path("other", edited.name).write_text("my own")
    assert command("report r --figures other --format svg").status == 2
    assert contents("other") == {edited.name: b"my own"}


@in_own_process
def test_report_leaves_a_users_own_page(tmp_path):
    shutil.copytree(FORMAT_1 / "run", "r")
    Path("r/report.html").write_text("<!DOCTYPE html>my own")
    assert command("report r").status == 2
    assert Path("r/report.html").read_text() == "<!DOCTYPE html>my own"


@in_own_process
def test_a_run_is_kept_when_its_page_does_not_fit(tmp_path):
    write_inputs()
    fill(disk := mount("disk", 20 * MEGABYTE), leave=MEGABYTE)
    done = command("run line.json --out disk/r --json")
    assert (done.status, "No space left" in done.err, "podsim report disk/r" in done.err) == (1, True, True)
    assert json.loads(done.out) == podsim.load_results("disk/r").summary
    assert not hidden(disk)
    (disk / ".ballast").unlink()
    assert command("report disk/r").status == 0


@pytest.mark.parametrize(
    ("line", "marker"),
    [("capacity headway", "capacity.json"), ("evaluate --episodes 2 --delay 0", "evaluation.json")],
)
@in_own_process
def test_a_study_is_kept_when_its_page_does_not_fit(tmp_path, line, marker):
    fill(disk := mount("disk", 20 * MEGABYTE), leave=MEGABYTE)
    done = command(f"{line} --out disk --json")
    assert (done.status, "the results are in disk" in done.err) == (1, True), done.err
    assert json.loads(done.out) == json.loads((disk / marker).read_text())


@in_own_process
def test_a_plan_is_printed_when_its_chart_does_not_fit(tmp_path):
    write_inputs()
    fill(mount("disk", 20 * MEGABYTE), leave=MEGABYTE)
    done = command("assign instance.yaml --method greedy --json --gantt disk/plan.html")
    assert (done.status, json.loads(done.out)["handled"], os.listdir("disk")) == (1, ["r1"], [".ballast"])


@in_own_process
def test_a_disk_that_fills_up_during_a_run_keeps_the_earlier_one(tmp_path):
    write_inputs()
    disk = mount("disk", 2 * MEGABYTE)
    command("run line.json --out disk/r --no-report")
    before = contents("disk/r")
    for room in range(20_480, 53_248, 8192):
        fill(disk, leave=room)
        done = command("run line.json --out disk/r --seed 2 --set record.every=0.1")
        assert (done.status, done.err.count("\n"), "No space left" in done.err) == (1, 1, True), done.err
        assert contents("disk/r") == before
    fill(disk)
    done = command("check line.json", stdout="disk/log")
    assert (done.status, "No space left" in done.err) == (1, True)


@in_own_process
def test_a_sweep_on_a_full_disk_resumes(tmp_path):
    write_inputs()
    disk = mount("disk", 20 * MEGABYTE)
    done = command("sweep line.json --seeds 3 --out disk", first=partial(without_ray, partial(fill, disk)))
    assert (done.status, "No space left" in done.err, "the same command resumes" in done.err) == (1, True, True)
    assert not hidden(disk)
    (disk / ".ballast").unlink()
    done = command("sweep line.json --seeds 3 --out disk --json --keep-runs", first=without_ray)
    assert json.loads(done.out)["ok"] == 3
    assert json.loads(command("sweep line.json --seeds 4 --out disk --json", first=without_ray).out)["reused"] == 3


class Terminating(podsim.Carrier):
    def arrived(self, station):
        os.kill(os.getpid(), signal.SIGTERM)


@in_own_process
def test_sigterm_leaves_nothing_behind(tmp_path):
    write_inputs()
    command("run line.json --out r --no-report")
    before = contents(".")
    for folder in ("r", "new/deep"):
        done = command(f"run line.json --out {folder} --set duration=200 --set agents.carrier={__name__}:Terminating")
        assert (done.status, done.err) == (-signal.SIGTERM, "")
    assert (contents("."), hidden("."), Path("new").exists()) == (before, [], False)


@pytest.mark.parametrize(
    ("sample", "line"),
    [
        ("run", "run line.json --no-report"),
        ("comparison", "sweep line.json"),
        ("capacity-network", "capacity platoons"),
    ],
)
@in_own_process
def test_a_folder_of_the_first_release_is_replaced(tmp_path, sample, line):
    write_inputs()
    shutil.copytree(FORMAT_1 / sample, "r")
    Path("r/figures").mkdir()
    old = {"figures/captions.txt": "gap: The gap.\n", "figures/gap.pdf": "old"}
    own = {"notes.txt": "my own", "figures/photo.png": "my own"}
    for name, text in (old | own).items():
        Path("r", name).write_text(text)
    before = contents("r")
    done = command(f"{line} --out r", first=without_ray)
    assert (done.status, "kept" in done.err) == (0, False), done.err
    same = {name for name, content in contents("r").items() if before.get(name) == content}
    assert {name for name in same if not name.startswith("finished/")} == set(own)
