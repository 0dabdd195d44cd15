"""PODSIM_CASES sets how many random scenarios are run."""

import os

import pytest

import podsim
from tests import referee
from tests.random_railways import random_scenario, with_random_demand, with_random_events

REFEREED = 900  # seconds, which hold every event and most of the traffic
ONCE_FAILED = [309, 781]  # an inline platform within the margin of a berth's exit, and two a train's length apart


def run_until_done(scenario):
    """A fleet keeps a run busy to its end, so a short one is tried first."""
    for duration in (4000, 15000, 60000) if scenario.fleet else (60000,):
        summary = podsim.run(scenario, overrides=["record.every=0", f"duration={duration}"])
        if summary["deadlock"] or not left_over(summary):
            break
    return summary


def left_over(summary):
    vehicles, pods = summary["vehicles"], summary["pods"]
    return (
        vehicles["planned"]
        - vehicles["arrived"]
        + (pods["total"] - pods["delivered"] - pods["rejected"] if pods else 0)
    )


@pytest.mark.parametrize("seed", sorted({*range(int(os.environ.get("PODSIM_CASES", "24"))), *ONCE_FAILED}))
def test_nothing_breaks_a_rule_and_all_traffic_ends(seed, tmp_path):
    scenario = with_random_demand(with_random_events(random_scenario(seed)))
    summary = run_until_done(scenario)
    assert summary["safety"]["violations"] == 0
    assert summary["deadlock"] is None
    assert left_over(summary) == 0
    podsim.run(scenario, tmp_path / "run", overrides=["record.every=0.5", f"duration={REFEREED}"], report=False)
    assert referee.judge(referee.Run(tmp_path / "run"))["first"] == []
