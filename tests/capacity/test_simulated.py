import numpy as np
import pytest

from podsim.capacity.simulated import Trajectory, simulate
from podsim.scenario.bundled import bundled
from podsim.scenario.loader import load_scenario


def test_a_place_is_passed_between_two_samples_or_never():
    run = Trajectory(np.arange(4.0), np.array([0.0, 0.0, 10.0, 30.0]), np.zeros(4))
    assert [run.passes(place) for place in (5, 30, 31)] == [1.5, 3, None]


def test_the_second_hyperloop_pod_is_never_held_up():
    outcome = simulate(load_scenario(bundled("hyperloop.yaml"), ["step=0.5"]))
    (first,), (second,) = (outcome.events[pod, "arrive"] for pod in ("pod.0", "pod.1"))
    assert second - first == pytest.approx(360)
    assert outcome.trajectories["pod.1"].speed.max() == pytest.approx(1200 / 3.6)
    assert outcome.summary["safety"]["violations"] == 0
