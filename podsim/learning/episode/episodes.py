"""Many episodes at once: in each, a chain of followers runs behind a random leader, with no onboard protection."""

from typing import Any, Literal, NamedTuple

import numpy as np

from podsim.jit import Row, Table, kernel, table
from podsim.learning.episode.leader import RandomLeaders, random_speeds
from podsim.learning.episode.radio import REPORT, Links
from podsim.learning.settings import FARTHEST_START, Settings
from podsim.signalling.following import OBSERVATION
from podsim.signalling.rules import leader_credit, virtual_coupling_gap
from podsim.world.dynamics.physics import advance, full_power, type_tables

ARRIVAL_BONUS, ON_TARGET_BONUS = 50.0, 100.0
CHAIN = 5  # vehicles in the paper's platoon, its leader included

# Where a follower starts: anywhere in radio range, no closer than its target gap, or at that gap.
Start = Literal["anywhere", "safe", "on_target"]


class Outcome(NamedTuple):
    """Of one step. Each field has a row per episode and a column per follower; `arrived` has one column."""

    gap: Table
    error: Table  # the true gap less the target gap
    closeness: Table  # the reward without the bonus
    bonus: Table
    collided: Table
    out_of_range: Table
    arrived: Table

    @property
    def reward(self) -> Table:
        return self.closeness + self.bonus

    @property
    def failed(self) -> Table:
        return np.logical_or.reduce(self.collided | self.out_of_range, axis=1)

    @property
    def ended(self) -> Table:
        return self.failed | self.arrived[:, 0]


@kernel
def _move(kind: Row, efforts: Table, step: float, fronts: Table, speeds: Table, accelerations: Table) -> None:
    """`accelerations` come in as wishes, and go out as what the vehicles did."""
    for i in range(len(fronts)):
        before = speeds[i]
        most = min(full_power(kind, efforts, before, 0.0), (kind["max_speed"] - before) / step)
        fronts[i], speeds[i] = advance(fronts[i], before, min(accelerations[i], most), step)
        accelerations[i] = (speeds[i] - before) / step


class Episodes:
    """Episodes that run side by side.

    `fronts`, `speeds` and `accelerations` have a row per episode and a column per vehicle, the leader first.
    """

    def __init__(
        self, settings: Settings, count: int, random: np.random.Generator, followers: int = 1, start: Start = "anywhere"
    ) -> None:
        self.settings, self._random, self._start = settings, random, start
        kinds, self._efforts = type_tables([(settings.vehicle, 1)])
        self.kind = kinds[0]
        self.fronts, self.speeds, self.accelerations = np.zeros((3, count, followers + 1))
        self._tick = 0
        self._leaders = RandomLeaders(settings, count, random)
        self._links = Links(settings, count * followers, int(random.integers(2**63)))
        self.restart(np.ones(count, bool))

    def restart(self, which: Table) -> None:
        """Starts the episodes that the mask `which` marks anew, all vehicles of one at the same random speed."""
        settings, count, followers = self.settings, int(which.sum()), self.fronts.shape[1] - 1
        speeds = random_speeds(settings, self._random.random((count, 1)))
        target = self._target_gap(speeds, speeds, self._links.usual_lag * settings.step)
        nearest = 0.0 if self._start == "anywhere" else target
        farthest = target if self._start == "on_target" else FARTHEST_START * settings.comms.v2v.range
        gaps = nearest + (farthest - nearest) * self._random.random((count, followers))
        self.fronts[which, 0] = 0
        self.fronts[which, 1:] = -np.cumsum(gaps + settings.vehicle.length, axis=1)
        self.speeds[which], self.accelerations[which] = speeds, 0
        self._leaders.restart(which)
        self._links.restart(np.repeat(which, followers), self._reports(), self._tick)

    def observe(self) -> Table:
        """What each follower knows, as OBSERVATION records like those of a run; episode by episode."""
        heard: Any = self._links.newest
        vehicle, ages = self.settings.vehicle, self._ages()
        fronts, speeds = self.fronts[:, 1:].ravel(), self.speeds[:, 1:].ravel()
        gaps = heard["tail"] + heard["speed"] * ages - fronts
        credit = leader_credit(heard["speed"], vehicle.emergency_braking, vehicle.braking)
        return table(
            OBSERVATION, len(heard), coupled=True, front=fronts, speed=speeds, permitted_speed=vehicle.max_speed,
            authority=gaps - self._allowance(heard["speed"], ages) + credit - self.settings.signalling.margin,
            acceleration=vehicle.acceleration, braking=vehicle.braking,
            gap=gaps, target_gap=self._target_gap(speeds, heard["speed"], ages),
            leader_speed=heard["speed"], leader_acceleration=heard["acceleration"], age=ages,
        )  # fmt: skip

    def step(self, wishes: Table) -> Outcome:
        """Moves on with an acceleration for each follower, in the order of `observe`."""
        self.accelerations[:, 0] = self._leaders.accelerations(self.speeds[:, 0])
        self.accelerations[:, 1:] = np.maximum(wishes, -self.settings.vehicle.braking).reshape(len(self.fronts), -1)
        motion = (column.ravel() for column in (self.fronts, self.speeds, self.accelerations))
        _move(self.kind, self._efforts, self.settings.step, *motion)
        self._tick += 1
        self._links.exchange(self._reports(), self._tick)
        return self.outcome()

    def outcome(self) -> Outcome:
        """The paper's reward, from where the vehicles truly are."""
        episode, reach = self.settings.episode, self.settings.comms.v2v.range
        gaps = self.fronts[:, :-1] - self.settings.vehicle.length - self.fronts[:, 1:]
        errors = gaps - self._target_gap(self.speeds[:, 1:], self.speeds[:, :-1], self._ages().reshape(gaps.shape))
        collided, out_of_range = gaps <= 0, gaps > reach
        arrived = (self.fronts[:, :1] >= episode.length) & ~(collided | out_of_range).any(axis=1, keepdims=True)
        bonus = arrived * np.where(np.abs(errors) < episode.tolerance, ON_TARGET_BONUS, ARRIVAL_BONUS)
        return Outcome(gaps, errors, np.maximum(0, 1 - np.abs(errors) / reach), bonus, collided, out_of_range, arrived)

    def _reports(self) -> Table:
        fronts, speeds, changes = (column[:, :-1].ravel() for column in (self.fronts, self.speeds, self.accelerations))
        tails = fronts - self.settings.vehicle.length
        return table(REPORT, len(tails), sent=self._tick, tail=tails, speed=speeds, acceleration=changes)

    def _ages(self) -> Table:
        return (self._tick - self._links.newest["sent"]) * self.settings.step

    def _allowance(self, leader_speeds: Table, ages: Table | float) -> Table | float:
        return leader_speeds * ages if self.settings.signalling.prediction == "worst_case" else 0.0

    def _target_gap(self, speeds: Any, leader_speeds: Any, ages: Table | float) -> Any:
        vehicle, margin = self.settings.vehicle, self.settings.signalling.margin
        rule = virtual_coupling_gap(speeds, vehicle.braking, leader_speeds, vehicle.emergency_braking, margin)
        return rule + self._allowance(leader_speeds, ages)
