"""Choosing the parts of a plan to solve afresh, and turning each into a subproblem."""

from collections.abc import Mapping, Sequence
from functools import partial
from random import Random
from typing import NamedTuple

from podsim.coordinator.assignment.model.arcs import empty_arcs, trip_arcs
from podsim.coordinator.assignment.model.chains import chain_arcs
from podsim.coordinator.assignment.model.flow import Flow, to_flow
from podsim.coordinator.assignment.model.subproblem import Subproblem, subproblem
from podsim.coordinator.assignment.plan import Routes, jobs_in
from podsim.coordinator.assignment.problem import Problem, Request

_GROUP_CARRIERS = 10
_GROUP_ARCS = 300
_PICKUPS_OFFERED = 9


class Neighbourhood(NamedTuple):
    """The requests that may be taken up, dropped or moved, and, without limits, the carriers that are free to."""

    requests: tuple[Request, ...]
    carriers: tuple[str, ...] = ()
    seed: int = 0


def narrowed(problem: Problem, request: Request, around: int) -> Request:
    """The request, with its pickup window cut down to the few times that a subproblem offers."""
    pickups = problem.pickups[request.id]
    first = max(pickups.start, min(around - _PICKUPS_OFFERED // 2, pickups.stop - _PICKUPS_OFFERED))
    return request._replace(pickup=(first, min(first + _PICKUPS_OFFERED, pickups.stop) - 1))


def timeline(problem: Problem, requests: Sequence[Request], pickups: Mapping[str, int], rng: Random) -> list[Request]:
    """The requests in order of time, each narrowed to its time in `pickups`, or else to a random one."""
    times = (pickups[one.id] if one.id in pickups else rng.choice(problem.pickups[one.id]) for one in requests)
    return sorted(map(partial(narrowed, problem), requests, times), key=lambda one: one.pickup)


def pickup_times(routes: Routes) -> dict[str, int]:
    return {job.request: job.pickup for actions in routes.values() for job in jobs_in(actions)}


def time_windows(requests: Sequence[Request], size: int, count: int, rng: Random) -> list[Neighbourhood]:
    """`count` runs of `size` requests that follow each other in time, spread evenly from a random start."""
    firsts = range(-size // 4, max(len(requests) - size * 3 // 4, 1))
    offset = rng.randrange(len(firsts))
    chosen = [firsts[(offset + index * len(firsts) // count) % len(firsts)] for index in range(count)]
    return [Neighbourhood(tuple(requests[max(first, 0) : first + size])) for first in chosen]


def carrier_groups(routes: Routes, requests: Sequence[Request], rng: Random) -> list[Neighbourhood]:
    """The fleet in random groups, each with its own requests and all that nobody carries."""
    owners = {job.request: carrier for carrier, actions in routes.items() for job in jobs_in(actions)}
    carriers, count = rng.sample(list(routes), len(routes)), -(-len(routes) // _GROUP_CARRIERS)
    return [
        Neighbourhood(
            tuple(one for one in requests if one.id not in owners or owners[one.id] in group),
            group,
            rng.getrandbits(32),
        )
        for group in (tuple(carriers[index::count]) for index in range(count))
    ]


def window_subproblem(problem: Problem, routes: Routes, chosen: Neighbourhood) -> Subproblem:
    """Frees the chosen trips of a `timeline` and all empty running around them, so carriers may swap other trips."""
    names = {one.id for one in chosen.requests}
    trips = [
        arc
        for one in chosen.requests
        for arc in trip_arcs(problem, problem.request[one.id], range(one.pickup[0], one.pickup[1] + 1))
    ]
    margin = sum(map(problem.duration, chosen.requests)) // len(chosen.requests)
    start = max(0, min(arc.tail.time for arc in trips) - margin)
    stop = min(problem.horizon, max(arc.head.time for arc in trips) + margin // 2)
    last = max((actions[-1].end for actions in routes.values() if actions), default=0)
    end = min(problem.horizon, max(stop, last + 1))
    if all(pickup < stop for pickup in pickup_times(routes).values()):
        stop = end  # nothing follows, so the carriers may finish anywhere
    flow = to_flow(problem, routes, end)
    released = Flow(
        {
            arc: count
            for arc, count in flow.items()
            if (pod in names if (pod := arc.picks_up) else start <= arc.tail.time and arc.head.time <= stop)
        }
    )
    return subproblem(problem, flow, released, [*empty_arcs(problem, start, stop), *trips], end)


def group_subproblem(problem: Problem, routes: Routes, chosen: Neighbourhood) -> Subproblem:
    """Frees the whole routes of the chosen carriers."""
    carriers = [carrier for carrier in problem.carriers if carrier.id in chosen.carriers]
    own = {carrier: actions if carrier in chosen.carriers else () for carrier, actions in routes.items()}
    arcs, _ = chain_arcs(problem, carriers, chosen.requests, _GROUP_ARCS, chosen.seed)
    end = problem.horizon
    return subproblem(problem, to_flow(problem, routes, end), to_flow(problem, own, end), arcs, end)


def merger(problem: Problem, best: Routes, others: Sequence[Routes]) -> Subproblem:
    """Frees the arcs on which the plans differ, so that the gains of several can be combined."""
    last = max((actions[-1].end for routes in (best, *others) for actions in routes.values() if actions), default=0)
    end = min(problem.horizon, last + 1)
    flow, flows = to_flow(problem, best, end), [to_flow(problem, routes, end) for routes in others]
    differing = [arc for other in flows for arc in (*(other - flow), *(flow - other))]
    return subproblem(problem, flow, Flow({arc: flow[arc] for arc in differing if arc in flow}), differing, end)
