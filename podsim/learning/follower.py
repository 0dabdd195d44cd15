"""A learned policy as the follower of a run."""

import numpy as np

from podsim.jit import Table
from podsim.learning.policy_file import load_policy
from podsim.scenario.schema import Scenario

_STANDING = 0.05  # m/s
_DOCKING_STEPS = 4  # the last metres of a stop are those that service braking covers in so many steps


class LearnedFollower:
    """The follower `ddqn`: a policy drives each vehicle that is virtually coupled."""

    def __init__(self, scenario: Scenario) -> None:
        self._policy = load_policy(scenario.signalling.policy)
        # Training knows no reaction time, and a policy that ignored it would hunt between power and brake.
        # A decision held for a step is half a step old on average, so a reaction counts double.
        self._step = max(scenario.step, self._policy.experience.step) + 2 * scenario.signalling.reaction

    def accelerations(self, observations: Table, time: float) -> Table:
        wishes = np.full(len(observations), np.nan)
        learned = (observations["coupled"] != 0) & ~self._docking(observations)
        if learned.any():
            wishes[learned] = self._policy.accelerations(observations[learned], self._step)
        return wishes

    def _docking(self, observations: Table) -> Table:
        """Three actions cannot stop a vehicle on a mark, and one that stood short of its platform would not arrive."""
        crawl = observations["braking"] * _DOCKING_STEPS * self._step
        spare = observations["gap"] - observations["target_gap"]
        near = spare < crawl * crawl / (2 * observations["braking"])
        return (observations["leader_speed"] < _STANDING) & (observations["speed"] < crawl) & near
