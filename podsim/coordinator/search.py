"""Improving a plan by many small MILPs, which are solved side by side and merged.

The subproblems of a round follow from the round's number alone, and their results are merged in that order. Without a
deadline the plan is therefore the same on any number of workers.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from random import Random
from statistics import fmean

from podsim.coordinator.effort import Effort
from podsim.coordinator.milp import optimise
from podsim.coordinator.neighbourhoods import (
    Neighbourhood,
    by_pickup,
    carrier_groups,
    group_subproblem,
    merger,
    time_windows,
    window_subproblem,
)
from podsim.coordinator.objective import ranked_weights, saving_unit
from podsim.coordinator.plan import Routes, score_routes
from podsim.coordinator.problem import Problem, Request
from podsim.parallel.pool import Pool

_SWEEP_REQUESTS = 40
_SWEEP_GAP = 1.5  # in requests of mean priority
_LEAST_SHARE = 0.3
_WINDOW_SIZES = (55, 70, 90, 120)
_MERGE_SHARE = 0.05  # of the time that is left


def sweep(problem: Problem, requests: Sequence[Request], shares: Mapping[str, float], effort: Effort) -> Routes:
    """A first plan by rolling horizon, over the requests that the relaxation, which sees the whole day, favours."""
    favoured = by_pickup(problem, [one for one in requests if shares.get(one.id, 0) >= _LEAST_SHARE])
    weights, _ = ranked_weights(problem)
    gap = _SWEEP_GAP * weights.value * fmean(one.priority for one in requests)
    routes: Routes = {carrier.id: () for carrier in problem.carriers}
    step = _SWEEP_REQUESTS // 2
    firsts = range(0, max(len(favoured) - step, 1) if favoured else 0, step)
    for done, first in enumerate(firsts):
        if effort.expired():
            break
        part = window_subproblem(problem, routes, Neighbourhood(tuple(favoured[first : first + _SWEEP_REQUESTS])))
        turn = replace(effort, nodes=1).share(min(1, 2 / (len(firsts) - done)))
        routes = optimise(part, routes, weights, turn, gap).routes
    return routes


class Search:
    """Large neighbourhood search. It is `stalled` once even its largest neighbourhoods have stopped paying."""

    def __init__(self, problem: Problem, requests: Sequence[Request], routes: Routes, batch: int) -> None:
        self.problem, self.requests, self.routes, self.batch = problem, by_pickup(problem, requests), routes, batch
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
            chosen = time_windows(self.requests, size, self.batch * (2 if twice else 1), rng)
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
