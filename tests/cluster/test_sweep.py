import csv
import json
import os
import signal

import pandas as pd
import pytest
from scipy import stats

from podsim.cluster.sweep.api import sweep_request
from podsim.cluster.sweep.compare import compare_request
from podsim.cluster.sweep.runner import Execution
from podsim.cluster.sweep.store import open_store
from podsim.cluster.sweep.study import Request, grid_from_flags
from podsim.errors import InputError
from podsim.report.compare.estimates import comparison_tables, estimate_comparison
from podsim.report.sweep_folder import Manifest
from tests.cluster.toy import toy


@pytest.fixture
def sweep(ray, scenario_file, tmp_path):
    """Sweeps with the toy simulator. `sweep.ran` is the number of runs that the last call did not reuse."""

    def call(*vary, seeds=1, **how):
        reports = []
        how = {"out": tmp_path / "out", "simulator": toy, "on_progress": reports.append} | how
        results = sweep_request(Request(scenario_file, vary=grid_from_flags(vary), seeds=seeds), Execution(**how))
        call.ran, call.reports = reports[-1].done - reports[-1].reused, reports
        return results.runs

    return call


def test_the_table_is_the_same_on_disk_and_for_any_number_of_workers(sweep, tmp_path):
    runs = sweep("comms.v2i.delay=0,2", seeds=3, workers=2)
    assert list(runs.columns[:5]) == ["comms.v2i.delay", "seed", "status", "error", "run"]
    assert list(runs["pods.mean_wait"][3:]) == pytest.approx(list(runs["pods.mean_wait"][:3] + 200))
    assert [report.done for report in sweep.reports] == list(range(7))
    assert sweep.reports[2].seconds_left is None  # the first run of each worker may have compiled
    assert sweep.reports[3].seconds_left > sweep.reports[-1].seconds_left == 0
    pd.testing.assert_frame_equal(runs, pd.read_parquet(tmp_path / "out" / "results.parquet"))
    pd.testing.assert_frame_equal(runs, sweep("comms.v2i.delay=0,2", seeds=3, workers=1, out=None))


def test_a_note_on_the_settings_is_logged_and_stored(sweep, tmp_path, caplog):
    sweep("comms.v2v.delay=1,4")
    assert "Note: In 1 of 2 runs (comms.v2v.delay = 4): V2V data will be older than its timeout" in caplog.text
    assert "raise comms.v2v.timeout" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_only_what_is_new_or_changed_runs_again(sweep, scenario_file, tmp_path):
    first = sweep("comms.v2i.delay=0,2", seeds=2)
    pd.testing.assert_frame_equal(sweep("comms.v2i.delay=0,2", seeds=2), first)
    assert sweep.ran == 0
    (tmp_path / "out" / "finished" / f"{first['run'][0]}.json").write_text('{"version": 1, "ke')
    assert (len(sweep("comms.v2i.delay=0,2,3", seeds=2)), sweep.ran) == (6, 3)
    scenario_file.write_text(scenario_file.read_text().replace("200", "250"))
    assert list(sweep("comms.v2i.delay=0,2", seeds=2)["simulated_time"]) == [250] * 4


def test_a_failed_run_is_a_row_with_its_cause_and_is_tried_again(sweep, tmp_path):
    def fragile(scenario, folder):
        if scenario.seed == 1:
            raise ValueError("no such berth")
        if scenario.seed == 2:
            os.kill(os.getpid(), signal.SIGKILL)
        return toy(scenario, folder)

    runs = sweep(seeds=3, simulator=fragile)
    assert list(runs["status"]) == ["failed", "failed", "ok"]
    assert list(runs["error"][:2]) == ["ValueError: no such berth", "its worker died in each of 4 attempts"]
    assert "no such berth" in (tmp_path / "out" / "report.html").read_text()
    assert (list(sweep(seeds=3)["status"]), sweep.ran) == (["ok"] * 3, 2)


def test_a_sweep_in_which_every_run_fails_still_has_its_table_and_page(sweep, tmp_path):
    assert list(sweep("step=1,2", simulator=lambda scenario, folder: 1 / 0)["status"]) == ["failed"] * 2
    assert "2 of 2 runs failed" in (tmp_path / "out" / "report.html").read_text()


def test_a_deadlock_has_columns_and_a_formula_stays_text(sweep, tmp_path):
    assert list(sweep("step=0.5,1")["deadlock"]) == [False, True]
    with (tmp_path / "out" / "results.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [row["deadlock.vehicles"] for row in rows] == ["", "'=1+1, b"]
    assert rows[0]["messages.v2i.mean_delay"] == ""


def test_run_folders_are_kept_on_request_even_for_runs_finished_without(sweep, tmp_path):
    sweep(seeds=2)
    assert not (tmp_path / "out" / "runs").exists()
    runs = sweep(seeds=2, keep_runs=True)
    assert all((tmp_path / "out" / "runs" / key / "summary.json").is_file() for key in runs["run"])
    sweep(seeds=2, keep_runs=True)
    assert sweep.ran == 0


def test_a_folder_that_is_foreign_newer_or_in_use_is_left_alone(sweep, tmp_path):
    with pytest.raises(InputError, match="holds other files"):
        sweep(out=tmp_path)
    with open_store(tmp_path / "out", Manifest("sweep", "", [], [])), pytest.raises(InputError, match="another sweep"):
        sweep()
    (tmp_path / "out" / "sweep.json").write_text(json.dumps({"version": 2}))
    with pytest.raises(InputError, match="newer"):
        sweep()
    assert not (tmp_path / "out" / "results.csv").exists()


def test_a_comparison_pairs_by_seed_and_leaves_out_a_pair_that_lacks_a_run(ray, on_demand_file, tmp_path):
    def one_fails(scenario, folder):
        assert (scenario.control.strategy, scenario.seed) != ("auction", 2)
        return toy(scenario, folder)

    results = compare_request(Request(on_demand_file), Execution(tmp_path / "out", simulator=one_fails))
    waits = results.runs.pivot(index="seed", columns="control.strategy", values="pods.mean_wait")
    table = estimate_comparison(results).query("metric == 'pods.mean_wait'").set_index(["strategy", "baseline"])
    for baseline, pairs in (("greedy", 5), ("auction", 4)):
        row = table.loc["central", baseline]
        test = stats.ttest_rel(waits["central"], waits[baseline], nan_policy="omit")
        assert (row["n"], row["low"], row["high"]) == pytest.approx((pairs, *test.confidence_interval()))
    [(_, columns, rows)] = comparison_tables(results)
    cells = {row[0]: dict(zip(columns, row, strict=True)) for row in rows}
    assert cells["Mean wait (s)"]["central − greedy"].endswith("*")
    assert cells["V2I messages"]["central − greedy"] == "0 ± 0"
    assert len(pd.read_csv(tmp_path / "out" / "comparison.csv")) == 7 * 6


def test_a_comparison_needs_demand_and_two_strategies(scenario_file, on_demand_file):
    with pytest.raises(InputError, match="nothing to dispatch"):
        compare_request(Request(scenario_file), Execution())
    with pytest.raises(InputError, match="at least two"):
        compare_request(Request(on_demand_file, vary={"control.strategy": ["greedy"]}), Execution())
