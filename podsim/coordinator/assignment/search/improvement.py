"""Improving a plan by many small MILPs, which are solved side by side and merged.

The subproblems of a round follow from the round's number alone, and their results are merged in that order. Without a
deadline the plan is therefore the same on any number of workers.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from random import Random

from podsim.coordinator.assignment.effort import Effort
from podsim.coordinator.assignment.model.milp import optimise
from podsim.coordinator.assignment.objective import ranked_weights, saving_unit
from podsim.coordinator.assignment.plan import Routes, score_routes
from podsim.coordinator.assignment.problem import Problem, Request
from podsim.coordinator.assignment.search.neighbourhoods import (
    Neighbourhood,
    carrier_groups,
    group_subproblem,
    merger,
    pickup_times,
    time_windows,
    timeline,
    window_subproblem,
)
from podsim.parallel.pool import Pool

_WINDOW_SIZES = (55, 70, 90, 120)
_MERGE_SHARE = 0.05  # of the time that is left


def windows_to_cover(requests: Sequence[Request]) -> int:
    return -(-len(requests) // _WINDOW_SIZES[0])


class Search:
    """Large neighbourhood search. It is `stalled` once even its largest neighbourhoods have stopped paying."""

    def __init__(self, problem: Problem, requests: Sequence[Request], routes: Routes, batch: int) -> None:
        self.problem, self.requests, self.routes, self.batch = problem, requests, routes, batch
        self.rounds = 0
        self._level = 0
        self._fruitless = 0  # subproblems since the last gain in priority

    @property
    def stalled(self) -> bool:
        return self._level >= len(_WINDOW_SIZES)

    def run_round(self, pool: Pool, effort: Effort) -> None:
        problem, rng = self.problem, Random(self.rounds)
        size = _WINDOW_SIZES[min(self._level, len(_WINDOW_SIZES) - 1)]
        if problem.limited:
            # Windows differ widely in effort, so where they fit side by side a second one keeps each worker busy.
            twice = self.batch > 1 and effort.deadline is not None and len(self.requests) >= 4 * self.batch * size
            in_order = timeline(problem, self.requests, pickup_times(self.routes), rng)
            chosen = time_windows(in_order, size, self.batch * (2 if twice else 1), rng)
        else:
            chosen = carrier_groups(self.routes, self.requests, rng)
        turn = replace(effort, nodes=1)
        before = score_routes(problem, self.routes)
        results = pool.map(partial(improve, problem, self.routes, turn.share(1 - _MERGE_SHARE)), chosen)
        self.routes = merge(problem, self.routes, results, turn)
        self.rounds += 1
        self._fruitless = 0 if score_routes(problem, self.routes)[:2] > before[:2] else self._fruitless + len(chosen)
        if self._fruitless * size >= 1.5 * len(self.requests):
            self._level, self._fruitless = self._level + 1, 0


def improve(problem: Problem, routes: Routes, effort: Effort, chosen: Neighbourhood) -> Routes:
    """One subproblem; this is what a worker runs."""
    if effort.expired():
        return routes
    part = (window_subproblem if problem.limited else group_subproblem)(problem, routes, chosen)
    weights, _ = ranked_weights(problem)
    return optimise(part, routes, weights, effort, 0.9 * saving_unit(problem)).routes


def merge(problem: Problem, routes: Routes, results: Sequence[Routes], effort: Effort) -> Routes:
    """The best plan that can be put together from the parts of `routes` and of the `results` that beat it."""
    scored = partial(score_routes, problem)
    gains = sorted((result for result in results if scored(result) > scored(routes)), key=scored, reverse=True)
    if len(gains) < 2:
        return gains[0] if gains else routes
    part = merger(problem, gains[0], [routes, *gains[1:]])
    return optimise(part, gains[0], ranked_weights(problem)[0], effort, 0.9 * saving_unit(problem)).routes
