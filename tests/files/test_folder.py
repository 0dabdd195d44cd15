"""One result takes the place of another, whatever happens on the way."""

import json
import os
import shutil
import signal
import sys
from itertools import count
from pathlib import Path

import pytest

import podsim
from podsim.files import write_text
from podsim.files.folder import claim_folder
from podsim.files.kinds import CAPACITY, RUN, SWEEP
from podsim.files.reading import settle
from tests.files.processes import contents, hidden, in_own_process
from tests.files.samples import FORMAT_1, LINE

OLD = ("summary.json", "a.parquet", "only-old.parquet", "figures/gap.pdf")
NEW = ("summary.json", "a.parquet", "only-new.parquet")


def store(folder, names, text, kind=RUN):
    with claim_folder(Path(folder), kind) as held, held.replacing() as stage:
        for name in names:
            write_text(stage / name, text)


def visible(folder):
    return {name: content.decode() for name, content in contents(folder).items() if not name.startswith(".")}


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGTERM])
@in_own_process
def test_a_writer_that_is_killed_at_any_step_leaves_one_whole_result(tmp_path, how):
    old, new = (dict.fromkeys(names, text) | {"notes": "mine"} for names, text in ((OLD, "old"), (NEW, "new")))
    outcomes = []
    for step in count():
        store(folder := Path(str(step)), OLD, "old")
        (folder / "notes").write_text("mine")
        if (child := os.fork()) == 0:
            steps = count()

            def die(event, arguments, steps=steps, step=step):
                if event in ("os.rename", "os.remove", "os.rmdir") and next(steps) == step:
                    os.kill(os.getpid(), how)

            sys.addaudithook(die)
            try:
                store(folder, NEW, "new")
            finally:
                os._exit(0)
        killed = os.waitpid(child, 0)[1]
        found = visible(folder)
        assert found in (old, new) or (how == signal.SIGKILL and "summary.json" not in found)
        settle(folder)
        outcomes.append([old, new].index(visible(folder)))
        store(folder, ["summary.json"], "third")
        assert (visible(folder), hidden(folder)) == ({"summary.json": "third", "notes": "mine"}, [])
        if not killed:
            break
    assert outcomes == sorted(outcomes)
    assert min(outcomes.count(0), outcomes.count(1)) > 5


def test_an_open_run_is_not_continued_from_the_next(tmp_path):
    podsim.run(LINE, tmp_path, report=False)
    first = podsim.load_results(tmp_path)
    events = first.events
    podsim.run(LINE | {"duration": 20}, tmp_path, report=False)
    assert first.events is events
    with pytest.raises(podsim.InputError, match="replaced after it was opened"):
        _ = first.trajectories


def test_a_file_that_the_user_changed_or_added_meanwhile_is_kept(tmp_path, caplog):
    store(tmp_path, OLD, "old")
    for name in ("a.parquet", "only-old.parquet"):
        (tmp_path / name).write_text("OLD")
    with claim_folder(tmp_path, RUN) as held, held.replacing() as stage:
        (tmp_path / "only-new.parquet").write_text("mine")
        for name in NEW:
            write_text(stage / name, "new")
    kept = {"a.kept.parquet": "OLD", "only-old.parquet": "OLD", "only-new.kept.parquet": "mine"}
    assert visible(tmp_path) == dict.fromkeys(NEW, "new") | kept
    assert "is kept as a.kept.parquet" in caplog.text


def test_an_inventory_that_outlived_its_files_gives_no_right_to_new_ones(tmp_path):
    store(tmp_path, ["summary.json"], "old")
    (tmp_path / "summary.json").write_text("mine")
    with pytest.raises(podsim.InputError, match="no record of writing it"):
        store(tmp_path, NEW, "new")


def test_a_copy_of_a_summary_does_not_make_a_run_folder(tmp_path):
    shutil.copy(FORMAT_1 / "run/summary.json", tmp_path)
    (tmp_path / "scenario.yaml").write_text("mine")
    with pytest.raises(podsim.InputError, match="no record of writing it"):
        store(tmp_path, NEW, "new")


def test_two_kinds_of_result_do_not_share_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    store(".", NEW, "run")
    with pytest.raises(podsim.InputError, match="holds other files, those of a run;"):
        store(".", ["sweep.json"], "sweep", SWEEP)


def test_a_sweep_is_read_despite_a_users_summary_in_it(tmp_path):
    folder = shutil.copytree(FORMAT_1 / "sweep", tmp_path / "sweep")
    (folder / "summary.json").write_text("{}")
    assert podsim.load_results(folder).kind == "sweep"


def test_an_inventory_reaches_nothing_outside_its_folder(tmp_path):
    store(folder := tmp_path / "r", NEW, "old")
    (tmp_path / "outside").write_text("old")
    (folder / "link").symlink_to(tmp_path)
    listed = json.loads((folder / RUN.inventory).read_text())
    names = ("../outside", "link/outside", str(tmp_path / "outside"))
    listed["files"] |= dict.fromkeys(names, listed["files"]["a.parquet"])
    (folder / RUN.inventory).write_text(json.dumps(listed))
    store(folder, NEW, "new")
    assert (tmp_path / "outside").read_text() == "old"


def test_a_failing_page_is_no_lost_run(tmp_path, monkeypatch):
    monkeypatch.setattr("podsim.report.run.page.run_sections", lambda results: 1 / 0)
    with pytest.raises(podsim.RunError, match=r"the results are in .*ZeroDivisionError"):
        podsim.run(LINE, tmp_path)
    assert len(podsim.load_results(tmp_path).trajectories) > 0


def test_a_users_table_with_the_name_of_a_newer_one_is_not_replaced(tmp_path):
    folder = shutil.copytree(FORMAT_1 / "run", tmp_path / "run")
    (folder / "stops.parquet").write_text("mine")
    before = contents(folder)
    with pytest.raises(podsim.InputError, match=r"stops\.parquet: podsim has no record"):
        podsim.run(LINE, folder)
    assert contents(folder) == before


def test_a_sweeps_folder_is_refused_as_one(tmp_path):
    with pytest.raises(podsim.InputError, match="those of a sweep; name another folder for this run"):
        store(shutil.copytree(FORMAT_1 / "sweep", tmp_path / "sweep"), NEW, "new")


@pytest.mark.parametrize(
    ("kind", "file", "old", "new", "later"),
    [
        (RUN, "run/scenario.yaml", b"seed: 7", b"seed: 7  # mine", 0),
        (RUN, "run/scenario.yaml", b"seed: 7", b"seed: 8", 60),
        (CAPACITY, "capacity-headway/case.yaml", b"0.0", b"1.0", 0),
        (SWEEP, "sweep/results.csv", b"1353", b"1354", 0),
        (SWEEP, "comparison/comparison.csv", b"\n", b",mine\n", 0),
    ],
)
@pytest.mark.parametrize("edited", [True, False])
def test_an_edit_is_kept_in_a_folder_without_an_inventory(tmp_path, kind, file, old, new, later, edited):
    path = tmp_path / file
    shutil.copytree(FORMAT_1 / path.parent.name, path.parent)
    path.write_bytes(content := path.read_bytes().replace(old, new, edited))
    for each in path.parent.iterdir():
        os.utime(each, (0, 1000 + later * (edited and each == path)))
    store(path.parent, [kind.marker, path.name], "new", kind)
    assert [kept.read_bytes() for kept in path.parent.glob("*.kept.*")] == [content] * edited


def test_a_runs_own_input_is_kept_in_a_folder_without_an_inventory(tmp_path):
    folder = shutil.copytree(FORMAT_1 / "run", tmp_path / "run")
    with claim_folder(folder, RUN, source=folder / "scenario.yaml") as held, held.replacing() as stage:
        write_text(stage / "scenario.yaml", "new")
    assert (folder / "scenario.kept.yaml").read_bytes() == (FORMAT_1 / "run/scenario.yaml").read_bytes()
