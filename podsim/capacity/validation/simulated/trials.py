"""Finding by simulation how closely one vehicle can follow another without being slowed.

Each head start is tried on its own copy of the line, all in one run. The search knows no formula.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from podsim.capacity.simulated import Outcome, Trajectory, simulate
from podsim.errors import RunError
from podsim.scenario.schema import Network, Scenario, Service

_COPIES, _ROUNDS = 14, 3
_SHORTEST_HEAD_START = 5.0
_SLOWED = 0.05  # m/s


class Journey(NamedTuple):
    """One vehicle's run in a trial."""

    trajectory: Trajectory
    departs: float
    arrives: float  # at its next stop; NaN if the run ends first


class Attempt(NamedTuple):
    """The runs of a leader and its follower at one head start."""

    leader: Journey
    follower: Journey
    alone: Journey  # the follower with no leader


@dataclass(frozen=True)
class Trial:
    """A leader and a follower on a line, for which the least head start is sought."""

    network: Network
    leader: Service
    follower: Service
    lasts: float  # for how long the follower is simulated
    judged_until: Callable[[Attempt], float]
    network_alone: Network | None = None  # if without a leader the follower would stop elsewhere


def closest_attempts(trials: Sequence[Trial], settings: dict[str, Any], longest_head_start: float) -> list[Attempt]:
    """For each trial, the attempt with the least head start at which the follower runs as if alone.

    `settings` are the rest of the scenario. Each run divides the bracket that the one before it has found.
    """
    head_starts = [np.geomspace(_SHORTEST_HEAD_START, longest_head_start, _COPIES)] * len(trials)
    for _ in range(_ROUNDS):
        attempts = _attempt_all(trials, head_starts, settings)
        firsts = list(map(_first_free, trials, attempts))
        head_starts = [
            np.linspace(tried[first - 1], tried[first], _COPIES)
            for tried, first in zip(head_starts, firsts, strict=True)
        ]
    return [tried[first] for tried, first in zip(attempts, firsts, strict=True)]


def _first_free(trial: Trial, attempts: list[Attempt]) -> int:
    """With a head start too short to slow it, the follower gets to a junction first, which does not count."""
    slowed = [_is_slowed(attempt, trial.judged_until(attempt)) for attempt in attempts]
    for index, (before, now) in enumerate(pairwise(slowed), 1):
        if before and not now:
            return index
    raise RunError("a simulated follower's least headway lies outside the range that was searched")


def _is_slowed(attempt: Attempt, until: float) -> bool:
    follower, alone = attempt.follower.trajectory, attempt.alone.trajectory
    if follower.time[0] > alone.time[0]:
        return True
    judged = int(np.searchsorted(alone.time, until, side="right"))
    return bool((follower.speed[:judged] < alone.speed[:judged] - _SLOWED).any())


def _attempt_all(
    trials: Sequence[Trial], head_starts: Sequence[np.ndarray], settings: dict[str, Any]
) -> list[list[Attempt]]:
    """A trial's followers all start at one whole second, so that they are recorded at the same points of their run."""
    copies, duration = [], 0.0
    for number, (trial, tried) in enumerate(zip(trials, head_starts, strict=True)):
        start = math.ceil(tried[-1])
        duration = max(duration, start + trial.lasts)
        copies.append(_copy(f"{number}", trial.network_alone or trial.network, follower=(trial.follower, start)))
        copies += [
            _copy(f"{number}.{i}", trial.network, leader=(trial.leader, start - head), follower=(trial.follower, start))
            for i, head in enumerate(tried.tolist())
        ]
    network = Network(
        nodes=[node for part, _ in copies for node in part.nodes],
        tracks=[track for part, _ in copies for track in part.tracks],
    )
    services = [service for _, part in copies for service in part]
    outcome = simulate(Scenario(duration=duration, network=network, services=services, **settings))
    if violations := outcome.summary["safety"]["violations"]:
        raise RunError(f"the simulation violated separation {violations} times, so its headways mean nothing")
    return [
        [
            Attempt(*(_journey(outcome, name) for name in (f"{n}.{i}/leader", f"{n}.{i}/follower", f"{n}/follower")))
            for i in range(_COPIES)
        ]
        for n in range(len(trials))
    ]


def _copy(name: str, network: Network, **services: tuple[Service, float]) -> tuple[Network, list[Service]]:
    def own(node: str) -> str:
        return f"{name}/{node}"

    nodes = [node.model_copy(update={"id": own(node.id)}) for node in network.nodes]
    tracks = [
        track.model_copy(update={"origin": own(track.origin), "destination": own(track.destination)})
        for track in network.tracks
    ]
    return Network(nodes=nodes, tracks=tracks), [
        service.model_copy(update={"id": own(role), "stops": list(map(own, service.stops)), "depart": at, "count": 1})
        for role, (service, at) in services.items()
    ]


def _journey(outcome: Outcome, service: str) -> Journey:
    vehicle = f"{service}.0"
    never = Trajectory(np.array([math.inf]), np.zeros(1), np.zeros(1))
    times = (outcome.events.get((vehicle, kind), [math.nan])[0] for kind in ("depart", "arrive"))
    return Journey(outcome.trajectories.get(vehicle, never), *times)
