import pandas as pd
import pytest

from podsim.errors import InputError
from podsim.report.results import load_results
from podsim.report.run.page import write_report
from podsim.report.sweep_folder import Manifest
from tests.report.folders import make_run


def test_one_call_gives_the_whole_run(tmp_path):
    run = load_results(str(make_run(tmp_path, [["NO", "012", "NA"]])))
    assert run.summary["simulated_time"] == 300
    assert [node["id"] for node in run.scenario["network"]["nodes"]] == run.nodes["id"].tolist() == ["NO", "012", "NA"]
    assert (len(run.trajectories), len(run.tracks), len(run.vehicles), len(run.pods)) == (3 * 301, 2, 3, 0)
    assert run.trajectories["speed"].max() == 20


def test_a_run_without_trajectories_has_an_empty_frame(tmp_path):
    trajectories = load_results(make_run(tmp_path, vehicles=0)).trajectories
    assert trajectories.empty
    assert "speed" in trajectories


def test_a_sweep_gives_its_results(tmp_path):
    Manifest("sweep", "case", [], []).write(tmp_path)
    pd.DataFrame({"seed": [1, 2], "status": "ok"}).to_parquet(tmp_path / "results.parquet")
    assert load_results(tmp_path).results["seed"].tolist() == [1, 2]


def test_a_newer_format_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"version 2.*upgrade podsim"):
        load_results(make_run(tmp_path, summary={"version": 2}))


@pytest.mark.parametrize(("name", "cause"), [("gone", "does not exist"), ("file", "is a file"), (".", "holds neither")])
def test_other_places_are_refused(tmp_path, name, cause):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match=cause):
        load_results(tmp_path / name)


@pytest.mark.parametrize("content", [b"", b"[1]", b"\xff{PAR1"])
@pytest.mark.parametrize(
    "name", ["summary.json", "scenario.yaml", "nodes.parquet", "trajectories.parquet", "events.parquet", "pods.parquet"]
)
def test_a_damaged_file_is_named_and_the_old_page_kept(tmp_path, name, content):
    (make_run(tmp_path, duration=5) / name).write_bytes(content)
    (tmp_path / "report.html").write_text("old")
    with pytest.raises(InputError, match=name):
        write_report(tmp_path)
    assert (tmp_path / "report.html").read_text() == "old"


def test_a_table_of_another_kind_is_refused(tmp_path):
    (make_run(tmp_path) / "pods.parquet").replace(tmp_path / "trajectories.parquet")
    with pytest.raises(InputError, match=r"trajectories\.parquet.*no column time"):
        write_report(tmp_path)
