"""From a problem to the kernel's tables."""

from collections.abc import Sequence

import numpy as np

from podsim.coordinator.assignment.objective import most_cost, value_unit
from podsim.coordinator.assignment.plan import Routes
from podsim.coordinator.assignment.pricing.tables import JOB, LINE, LINK, RULES, STATION, STOP, Network
from podsim.coordinator.assignment.problem import Line, Problem, Request
from podsim.jit import Table, table

_LINKS_PER_LINE = 2  # the lines that a pod may use, for each on its shortest way
_SPARE_LINKS = 2
_OUTSTANDING = 20  # times the priority that nine requests in ten keep below
_CHUNK_CELLS = 1_000_000


def numbered_lines(problem: Problem) -> list[Line]:
    place = {station: number for number, station in enumerate(problem.exits)}
    return sorted(problem.lines, key=lambda line: place[line.destination])


def tempered_priorities(requests: Sequence[Request]) -> Table:
    """A few priorities far above the rest would drown it in the prices. They are cut down, and keep their order."""
    priorities = np.array([one.priority for one in requests], float)
    if not priorities.any():
        return priorities
    most = _OUTSTANDING * np.quantile(priorities[priorities > 0], 0.9)
    return np.asarray(np.where(priorities > most, most * (2 - most / np.maximum(priorities, most)), priorities))


def build_network(problem: Problem, requests: Sequence[Request], routes: Routes) -> Network:
    """Values are in units of the mean priority. The horizon is cut short where it can be, and still holds `routes`."""
    place = {station: number for number, station in enumerate(problem.exits)}
    lines = np.array([(place[one.origin], place[one.destination], one.time) for one in numbered_lines(problem)], LINE)
    stations = table(STATION, len(place), places=[(problem.capacities or {}).get(name, 0) for name in place])
    stations["first_entry"] = np.searchsorted(lines["destination"], np.arange(len(place)))
    stations["end_entry"] = np.searchsorted(lines["destination"], np.arange(len(place)), "right")
    far = problem.horizon + 1
    distances = np.array([[min(problem.distance(one, other), far) for other in place] for one in place], np.int32)
    priorities = tempered_priorities(requests)
    scale = float(priorities.mean()) or 1.0
    # After the last delivery there is only the way to a place to stay.
    busy = max(*map(problem.latest_delivery, requests), *(one.available for one in problem.carriers))
    busy = max([busy, *(actions[-1].end for actions in routes.values() if actions)])
    horizon = min(problem.horizon, busy + int(distances[distances < far].max()) + len(problem.carriers) + 1)
    rules = table(
        RULES, 1, horizon=horizon, cut_short=horizon < problem.horizon, loading=problem.loading,
        unloading=problem.unloading, platoon_size=problem.platoon_size, lateness_cost=problem.lateness_cost / scale,
        waiting_cost=problem.waiting_cost * value_unit(problem) / most_cost(problem) / scale,
    )  # fmt: skip
    jobs = _jobs(problem, requests, place, priorities / scale)
    return Network(rules, stations, lines, distances, jobs, *_ways(problem, requests, jobs, lines, distances))


def _jobs(problem: Problem, requests: Sequence[Request], place: dict[str, int], worth: Table) -> Table:
    worth = worth + 2 * worth.max() * np.array([one.promised for one in requests])
    return table(
        JOB, len(requests), worth=worth, scale=np.sqrt(np.maximum(worth, 1e-6)),
        origin=[place[one.origin] for one in requests],
        destination=[place[one.destination] for one in requests],
        duration=[problem.duration(one) for one in requests],
        ready=[problem.pickups[one.id].start for one in requests],
        pickup_due=[min(one.pickup[1], problem.horizon) for one in requests],
        last_pickup=[problem.pickups[one.id].stop - 1 for one in requests],
        opens=[one.delivery[0] for one in requests],
        delivery_due=[min(one.delivery[1], problem.horizon) for one in requests],
        last_delivery=[problem.latest_delivery(one) for one in requests],
    )  # fmt: skip


def _ways(
    problem: Problem, requests: Sequence[Request], jobs: Table, lines: Table, distances: Table
) -> tuple[Table, Table]:
    """The stops and links of all requests. Each request's stops are in falling order of the distance left."""
    owner, line = _usable_lines(problem, requests, jobs, lines, distances)
    count, goal = len(distances), jobs["destination"][owner]
    tail, head = lines["origin"][line], lines["destination"][line]

    def key(job: Table, station: Table) -> Table:
        nearness = problem.horizon + 1 - distances[station, jobs["destination"][job]]
        return np.asarray((job * (problem.horizon + 2) + nearness) * count + station)

    keys = np.unique(np.concatenate([key(owner, tail), key(owner, head)]))
    stop_owner, station = keys // count // (problem.horizon + 2), keys % count
    numbers = np.arange(len(jobs))
    jobs["first_stop"], jobs["stops"] = np.searchsorted(stop_owner, numbers), np.bincount(stop_owner)
    jobs["origin_stop"] = np.searchsorted(keys, key(numbers, jobs["origin"])) - jobs["first_stop"]
    into = np.searchsorted(keys, key(owner, head))
    links = table(
        LINK, len(line), line=line, stop=np.searchsorted(keys, key(owner, tail)) - jobs["first_stop"][owner],
        detour=lines["time"][line] + distances[head, goal] - distances[tail, goal],
    )[np.argsort(into, kind="stable")]  # fmt: skip
    ends = np.cumsum(np.bincount(into, minlength=len(keys)))
    stops = table(
        STOP, len(keys), station=station, first_link=np.concatenate([[0], ends[:-1]]), end_link=ends,
        offset=distances[station, jobs["destination"][stop_owner]] + problem.unloading,
    )  # fmt: skip
    return stops, links


def _usable_lines(
    problem: Problem, requests: Sequence[Request], jobs: Table, lines: Table, distances: Table
) -> tuple[Table, Table]:
    """Pairs of a request and a line: those of its shortest ways, and of the least detours that it has time for."""
    hops = np.array([len(problem.path(one.origin, one.destination)) for one in requests])
    most = np.minimum(_LINKS_PER_LINE * hops + _SPARE_LINKS, len(lines)) - 1
    owners, usable, size = [], [], max(1, _CHUNK_CELLS // len(lines))
    for first in range(0, len(jobs), size):
        part = jobs[first : first + size]
        origin, goal = part["origin"][:, None], part["destination"][:, None]
        detour = distances[origin, lines["origin"]] + lines["time"] + distances[lines["destination"], goal]
        detour -= distances[origin, goal]
        allowed = np.sort(detour, axis=1)[np.arange(len(part)), most[first : first + size]]
        slack = part["last_delivery"] - part["ready"] - part["duration"]
        owner, line = np.nonzero(detour <= np.minimum(allowed, slack)[:, None])
        owners.append(owner + first)
        usable.append(line)
    return np.concatenate(owners), np.concatenate(usable)
