"""A learned policy as the follower of a run."""

import numpy as np

from podsim.jit import Table
from podsim.learning.policy_file import load_policy
from podsim.scenario.schema import Scenario

_STANDING = 0.05  # m/s
_DOCKING_TIME = 4.0  # the last metres of a stop are those that service braking covers in this time


class LearnedFollower:
    def __init__(self, scenario: Scenario) -> None:
        self._policy, self._step = load_policy(scenario.signalling.policy), scenario.step

    def accelerations(self, observations: Table, time: float) -> Table:
        wishes = np.full(len(observations), np.nan)
        learned = (observations["coupled"] != 0) & ~self._docking(observations)
        if learned.any():
            wishes[learned] = self._policy.accelerations(observations[learned], self._step)
        return wishes

    def _docking(self, observations: Table) -> Table:
        """Three actions cannot stop a vehicle on a mark, and one that stood short of its platform would not arrive."""
        crawl = observations["braking"] * max(_DOCKING_TIME, 4 * self._step)
        spare = observations["gap"] - observations["target_gap"]
        near = spare < crawl * crawl / (2 * observations["braking"])
        return (observations["leader_speed"] < _STANDING) & (observations["speed"] < crawl) & near
