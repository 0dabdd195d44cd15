"""The sizes and cruising speeds that occupy the line least.

A headway depends on two neighbours alone, so dynamic programming finds the global optimum on a grid of speeds,
although the problem is not convex. A nonlinear solver then frees the speeds from the grid.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.optimize import minimize

from podsim.capacity.platoons.case import PlatoonCase
from podsim.capacity.platoons.stairways import Stairways, stairways

_GRID_POINTS = 41
_MOST_ITERATIONS = 300
_NUDGE = 1e-6


@dataclass(frozen=True)
class Plan:
    """A sequence of platoons with their speeds, and the time for which it occupies the line."""

    sizes: list[int]
    speeds: list[float]
    occupation: float
    converged: bool


def compositions(pods: int, longest: int) -> Iterator[list[int]]:
    """Every ordered way to split `pods` into platoons."""
    if pods == 0:
        yield []
    for first in range(min(pods, longest), 0, -1):
        yield from ([first, *rest] for rest in compositions(pods - first, longest))


def best_speeds(case: PlatoonCase, sizes: Sequence[int]) -> Plan:
    grid = _speed_grid(case)
    choices = {size: stairways(case, np.full(len(grid), size), grid) for size in set(sizes)}
    elapsed, came_from = np.zeros(len(grid)), []
    for leader, follower in pairwise(sizes):
        totals = elapsed[:, None] + _headways(choices[leader], choices[follower])
        came_from.append(totals.argmin(axis=0))
        elapsed = totals.min(axis=0)
    path = [(elapsed + choices[sizes[-1]].finish).argmin()]
    for previous in reversed(came_from):
        path.append(previous[path[-1]])
    return _polish(case, list(sizes), grid[path[::-1]])


def best_sizes(case: PlatoonCase) -> list[int]:
    """The best composition, without listing them all: the work grows with the pods, not with 2 to their power."""
    grid, longest = _speed_grid(case), min(case.longest, case.pods)
    sizes = np.repeat(np.arange(1, longest + 1), len(grid))
    choices = stairways(case, sizes, np.tile(grid, longest))
    headways, kinds = _headways(choices, choices), np.arange(len(sizes))
    # elapsed[n, k]: the earliest start of a platoon of kind k that brings the count of pods to n.
    elapsed = np.full((case.pods + longest, len(sizes)), np.inf)
    elapsed[sizes, kinds] = 0
    for count in range(1, case.pods):
        elapsed[count + sizes, kinds] = (elapsed[count][:, None] + headways).min(axis=0)
    path = [(elapsed[case.pods] + choices.finish).argmin()]
    while (count := case.pods - sizes[path].sum()) > 0:
        path.append((elapsed[count] + headways[:, path[-1]]).argmin())
    return sizes[path[::-1]].tolist()


def _speed_grid(case: PlatoonCase) -> np.ndarray:
    return np.linspace(*case.speed_range, _GRID_POINTS)


def _headways(leaders: Stairways, followers: Stairways) -> np.ndarray:
    headways = np.full((len(leaders.end), len(followers.start)), -np.inf)
    for end, start in zip(leaders.end.T, followers.start.T, strict=True):
        np.maximum(headways, end[:, None] - start, out=headways)
    return headways


def _polish(case: PlatoonCase, sizes: list[int], speeds: np.ndarray) -> Plan:
    """The unknowns are each platoon's speed and the time it claims: its headway or, for the last, its finish."""
    count, blocks = len(sizes), len(case.blocks)
    rows = np.arange(count)

    def claims(speeds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        stairs = stairways(case, sizes, speeds)
        return stairs.end, np.vstack([stairs.start[1:], np.zeros(blocks)])

    def slack(unknowns: np.ndarray) -> np.ndarray:
        end, next_start = claims(unknowns[:count])
        return (unknowns[count:, None] - end + next_start).ravel()

    def slack_slopes(unknowns: np.ndarray) -> np.ndarray:
        by_own, by_next = np.subtract(claims(unknowns[:count] + _NUDGE), claims(unknowns[:count] - _NUDGE)) / (
            2 * _NUDGE
        )
        slopes = np.zeros((count, blocks, 2 * count))
        slopes[rows, :, rows] = -by_own
        slopes[rows[:-1], :, rows[1:]] = by_next[:-1]
        slopes[rows, :, count + rows] = 1
        return slopes.reshape(-1, 2 * count)

    weights = np.repeat([0.0, 1.0], count)
    solution = minimize(
        lambda unknowns: (weights @ unknowns, weights.copy()),
        np.concatenate([speeds, np.subtract(*claims(speeds)).max(axis=1)]),
        jac=True,
        method="SLSQP",
        bounds=[case.speed_range] * count + [(None, None)] * count,
        constraints={"type": "ineq", "fun": slack, "jac": slack_slopes},
        options={"maxiter": _MOST_ITERATIONS, "ftol": 1e-6},
    )
    polished = np.clip(solution.x[:count].round(6), *case.speed_range)
    best = min(speeds, polished, key=lambda candidate: stairways(case, sizes, candidate).occupation())
    return Plan(sizes, best.tolist(), stairways(case, sizes, best).occupation(), bool(solution.success))
