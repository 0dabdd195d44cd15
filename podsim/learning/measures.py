"""Driving episodes to their end, and what is measured on the way."""

from collections.abc import Iterator
from typing import Any, NamedTuple, Protocol

import numpy as np

from podsim.jit import Table
from podsim.learning.episode.episodes import Episodes, Outcome
from podsim.world.dynamics.physics import wheel_work


class Driver(Protocol):
    """Anything that chooses the accelerations of an episode's followers."""

    def accelerations(self, observations: Table, step: float) -> Table: ...


class Scores(NamedTuple):
    """Of single followers. Errors are distances from the target gap; None where no episode got far enough."""

    episodes: int
    completed: int
    collisions: int
    out_of_range: int
    reward: float
    mean_error: float
    settled_error: float | None  # over the second half of the line, when the follower has had time to close up
    least_gap: float
    rms_jerk: float
    energy: float | None  # traction, in joules per metre


class ChainScores(NamedTuple):
    """A gain above 1 means that a disturbance grows along the chain."""

    chains: int
    chain_collisions: int
    acceleration_gain: float | None  # RMS acceleration of the last vehicle over the leader's
    error_gain: float | None  # RMS distance from the target gap of the last follower over the first's


def drive(episodes: Episodes, driver: Driver) -> Iterator[tuple[Table, Outcome]]:
    """Each step's outcome, with the mask of the episodes that had not ended before it."""
    running = np.ones(len(episodes.fronts), bool)
    while running.any():
        outcome = episodes.step(driver.accelerations(episodes.observe(), episodes.settings.step))
        yield running, outcome
        running = running & ~outcome.ended


def score(episodes: Episodes, driver: Driver) -> Scores:
    step, halfway = episodes.settings.step, episodes.settings.episode.length / 2
    endings = np.zeros(3, int)
    steps = late_steps = 0
    reward = error = late_error = jerk = work = distance = 0.0
    least_gap = np.inf
    fronts: Any = episodes.fronts[:, 1].copy()
    accelerations: Any = episodes.accelerations[:, 1].copy()
    for running, outcome in drive(episodes, driver):
        moved, change = episodes.fronts[:, 1] - fronts, episodes.accelerations[:, 1] - accelerations
        fronts, accelerations = episodes.fronts[:, 1].copy(), episodes.accelerations[:, 1].copy()
        late = running & (episodes.fronts[:, 0] > halfway)
        endings += [ending[running].sum() for ending in (outcome.arrived, outcome.collided, outcome.out_of_range)]
        steps, late_steps = steps + running.sum(), late_steps + late.sum()
        reward += outcome.reward[running].sum()
        error += np.abs(outcome.error[running]).sum()
        late_error += np.abs(outcome.error[late]).sum()
        least_gap = min(least_gap, outcome.gap[running].min())
        jerk += np.square(change[running] / step).sum()
        work += np.maximum(0, wheel_work(episodes.kind, moved / step, accelerations, 0.0, moved))[running].sum()
        distance += moved[running].sum()
    completed, collisions, out_of_range = endings.tolist()
    return Scores(
        len(fronts), completed, collisions, out_of_range, float(reward / len(fronts)), float(error / steps),
        _ratio(late_error, late_steps), float(least_gap), float(np.sqrt(jerk / steps)), _ratio(work, distance),
    )  # fmt: skip


def score_chain(episodes: Episodes, driver: Driver) -> ChainScores:
    collisions = 0
    swings, errors = np.zeros(episodes.fronts.shape[1]), np.zeros(episodes.fronts.shape[1] - 1)
    for running, outcome in drive(episodes, driver):
        collisions += int(outcome.collided[running].any(axis=1).sum())
        swings += np.square(episodes.accelerations[running]).sum(axis=0)
        errors += np.square(outcome.error[running]).sum(axis=0)
    swings, errors = np.sqrt(swings), np.sqrt(errors)
    return ChainScores(len(episodes.fronts), collisions, _ratio(swings[-1], swings[0]), _ratio(errors[-1], errors[0]))


def _ratio(amount: float, per: float) -> float | None:
    return float(amount / per) if per else None
