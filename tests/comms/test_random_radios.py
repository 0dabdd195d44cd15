"""PODSIM_CASES sets how many random scenarios are run."""

import os

import pytest

import podsim
from tests.cluster.test_partition import assert_same_when_split
from tests.random_radios import with_random_radio
from tests.random_runs import faults_of_whole_run, random_case

CASES = int(os.environ.get("PODSIM_CASES", "6"))


def railway(seed):
    return with_random_radio(random_case(seed))


@pytest.mark.parametrize("seed", [*range(1, CASES + 1), 4082])  # the last nears its own tail on a reversing loop
def test_nothing_breaks_a_rule_and_all_traffic_ends(seed):
    assert faults_of_whole_run(railway(seed)) == []


@pytest.mark.parametrize("seed", range(1, CASES // 2 + 1))
def test_any_number_of_workers_logs_the_same_messages_and_the_log_adds_up(seed, tmp_path):
    scenario = podsim.load_scenario(railway(seed), ["duration=200", "record.messages=true"])
    summary = assert_same_when_split(scenario, tmp_path, 2 + seed % 2)
    messages = podsim.load_results(tmp_path / "split").messages
    assert len(messages) and messages["sent"].is_monotonic_increasing
    assert (messages["received"].isna() == messages["lost_to"].notna()).all()
    for channel, counts in summary["messages"].items():
        rows = messages[messages["channel"] == channel]
        lost = rows["lost_to"].notna() & (rows["lost_to"] != "end")
        assert [len(rows), rows["received"].count(), lost.sum()] == [counts[k] for k in ("sent", "delivered", "lost")]
        if counts["delivered"]:
            assert (rows["received"] - rows["sent"]).mean() == pytest.approx(counts["mean_delay"], abs=1e-6)
