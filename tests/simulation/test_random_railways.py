"""PODSIM_CASES sets how many random scenarios are run."""

import os

import pytest

import podsim
from tests.random_railways import random_scenario, with_random_events


@pytest.mark.parametrize("seed", range(int(os.environ.get("PODSIM_CASES", "40"))))
def test_nothing_breaks_a_rule_and_every_vehicle_arrives(seed):
    scenario = with_random_events(random_scenario(seed))
    summary = podsim.run(scenario, overrides=["record.every=0"])
    assert summary["safety"]["violations"] == 0
    assert summary["deadlock"] is None
    assert summary["vehicles"]["arrived"] == len(scenario.service_vehicles())
