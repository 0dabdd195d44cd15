"""The acceptance scenarios, judged by a referee that shares no code with podsim."""

import json
import subprocess
import sys

import pytest

from tests.building import assert_clean, at, simulate


def findings(shared, run):
    command = [sys.executable, shared / "tools" / "referee.py", run.folder]
    return json.loads(subprocess.run(command, capture_output=True, text=True, check=False).stdout)["findings"]


@pytest.mark.parametrize("name", ["emergency", "outage", "merge", "single-track", "fork"])
def test_all_arrive_and_the_referee_finds_nothing(shared, tmp_path, name):
    run = simulate(shared / "scenarios" / f"{name}.yaml", tmp_path)
    assert_clean(run)
    assert findings(shared, run) == {}
    if name == "fork":
        passed = run.trajectories.query("track != 'A>J' and offset >= 30000").groupby("vehicle").first()
        assert passed.platoon.to_dict() == {"1": "1", "2": "1", "4": "1", "3": "3", "5": "3", "6": "3"}
    if name == "outage":
        assert set(at(run, 450)["mode"]) == {"moving_block"}
        assert set(at(run, 1100).platoon) == {"lead"}


def test_constant_speed_prediction_trips_both_judges(shared, tmp_path):
    run = simulate(shared / "scenarios" / "emergency.yaml", tmp_path, "signalling.prediction=constant_speed")
    assert run.summary["safety"]["violations"] > 0
    assert "separation" in findings(shared, run)
