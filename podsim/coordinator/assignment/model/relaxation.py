"""A bound on any plan, from the linear programme in which carriers never hinder each other."""

import math
from collections.abc import Sequence
from dataclasses import replace

from pyomo.common.gc_manager import PauseGC

from podsim.coordinator.assignment.effort import Effort
from podsim.coordinator.assignment.model.arcs import empty_arcs, trip_arcs
from podsim.coordinator.assignment.model.constraints import build_model
from podsim.coordinator.assignment.model.flow import Flow
from podsim.coordinator.assignment.model.highs import solve_linear
from podsim.coordinator.assignment.model.subproblem import subproblem
from podsim.coordinator.assignment.objective import Weights, whole_priority
from podsim.coordinator.assignment.problem import Problem, Request

_MOST_ARCS = 200_000
_ARCS_PER_SECOND = 15_000  # to build and solve, on a slow machine


def linear_bound(problem: Problem, requests: Sequence[Request], effort: Effort) -> float:
    """No plan has a higher priority. It is that of all `requests` where the programme is too large or too slow."""
    total = sum(one.priority for one in requests)
    end = max(problem.pickups[one.id].stop for one in requests)
    size = end * (len(problem.exits) + len(problem.lines)) + sum(len(problem.pickups[one.id]) for one in requests)
    if size > min(_MOST_ARCS, effort.seconds_left() * _ARCS_PER_SECOND):
        return total
    free = replace(problem, capacities=None, lateness_cost=0)
    with PauseGC():
        trips = [arc for one in requests for arc in trip_arcs(free, one, problem.pickups[one.id])]
        part = subproblem(free, Flow(), Flow(), [*empty_arcs(free, 0, end), *trips], problem.horizon + 1)
        bound = solve_linear(build_model(part, Weights(0, 1, 0), integer=False), effort)
    return total if bound == math.inf else min(total, whole_priority(problem, bound))
