"""The best plan and bound so far, and the steps that may prove the plan optimal."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from podsim.coordinator.assignment.effort import Effort
from podsim.coordinator.assignment.model.relaxation import linear_bound
from podsim.coordinator.assignment.objective import whole_priority
from podsim.coordinator.assignment.plan import Plan, Routes, Score, jobs_in, line_by_line, score_routes
from podsim.coordinator.assignment.problem import Problem, Request
from podsim.coordinator.assignment.search.exact import solve_whole, whole_network
from podsim.coordinator.assignment.search.greedy import greedy_routes

AT_ONCE_CHAIN_ARCS = 1_000  # a network of this size without limits is tried whole first
_ARCS_PER_SECOND = 10_000  # a model must be built in time
_WHOLE_NODES = 200


def first_try(effort: Effort) -> Effort:
    return replace(effort, nodes=_WHOLE_NODES).share(0.6)


@dataclass
class Best:
    """The best routes that have been found, and the best bound."""

    problem: Problem
    requests: list[Request]  # those that are not impossible
    routes: Routes
    bound: float
    proved: bool = False
    tried: bool = False  # to solve it whole; with the same node limit, a second try would fare no better
    rounds: int = 0
    unhindered: Score | None = None  # the optimum without limits, where that is known

    def offer(self, routes: Routes) -> None:
        """Keeps them if they are better."""
        score = score_routes(self.problem, routes)
        if score > score_routes(self.problem, self.routes):
            self.routes = routes
        self.proved |= score == self.unhindered

    def start_greedily(self, effort: Effort, start: Mapping[str, Sequence[str]] | None) -> None:
        """The greedy plan is quick and is what a short limit returns, so it gets a second more."""
        self.routes = greedy_routes(self.problem, effort.later(1), start)

    def start_from_matchings(self, effort: Effort) -> None:
        from podsim.coordinator.assignment.matching.first_plan import matched_jobs

        self.offer(greedy_routes(self.problem, effort, matched_jobs(self.problem, self.requests, self.routes)))

    def solve_whole(self, most_arcs: int, effort: Effort) -> None:
        problem = self.problem
        most_arcs = int(min(most_arcs, effort.seconds_left() * _ARCS_PER_SECOND))
        if (self.tried and effort.nodes) or (arcs := whole_network(problem, self.requests, most_arcs)) is None:
            return
        self.tried = True
        self.routes, self.proved, value_bound = solve_whole(problem, arcs, self.routes, effort)
        self._tighten(value_bound)
        if self.proved and problem.lateness_cost and self.plan().priority < self.bound:
            self.bound = min(self.bound, linear_bound(problem, self.requests, effort))

    def _tighten(self, value_bound: float) -> None:
        """Where lateness has a cost, a plan of less value may have more priority, so the bound says nothing."""
        if value_bound < math.inf and not self.problem.lateness_cost:
            bound = self.plan().priority if self.proved else whole_priority(self.problem, value_bound)
            self.bound = min(self.bound, bound)

    def compare_with_free_running(self, effort: Effort) -> None:
        """A few requests over a long horizon are proved optimal if they fare no better without any limits."""
        free = replace(self.problem, capacities=None)
        if arcs := whole_network(free, self.requests, AT_ONCE_CHAIN_ARCS):
            verdict = solve_whole(free, arcs, greedy_routes(free, effort), first_try(effort))
            self.unhindered = score_routes(free, verdict.routes) if verdict.proved else None
            order = {carrier: [job.request for job in jobs_in(actions)] for carrier, actions in verdict.routes.items()}
            for routes in (self.routes, greedy_routes(self.problem, effort, order)):
                self.offer(routes)
            self._tighten(verdict.value_bound)

    def plan(self) -> Plan:
        problem, routes = self.problem, self.routes
        if not problem.limited:
            routes = {carrier: tuple(line_by_line(problem, actions)) for carrier, actions in routes.items()}
        return Plan(problem, routes, "optimal" if self.proved else "feasible", self.bound, self.rounds)
