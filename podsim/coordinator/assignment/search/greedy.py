"""The baseline: requests in order of due date, each to the carrier that can be there first."""

from collections.abc import Iterator, Mapping, Sequence
from heapq import heappop, heappush
from itertools import count

from podsim.coordinator.assignment.effort import Effort
from podsim.coordinator.assignment.model.chains import job_arc
from podsim.coordinator.assignment.model.flow import Arc, Node, arc_of, source
from podsim.coordinator.assignment.model.occupation import Occupation
from podsim.coordinator.assignment.plan import Action, Routes, load, unload
from podsim.coordinator.assignment.problem import Problem, Request
from podsim.coordinator.assignment.rejections import servable

_CARRIERS_TRIED = 6  # if these all find their way barred, the request itself is nearly always the cause
_FETCHING, _CARRYING, _PARKING = range(3)


def greedy_routes(problem: Problem, effort: Effort, start: Mapping[str, Sequence[str]] | None = None) -> Routes:
    """Carriers first take what `start` lists for them, as far as it still fits; then promises come first."""
    fleet = _Fleet(problem)
    waiting = {request.id: request for request in servable(problem)}
    for carrier in problem.carriers:
        for name in (start or {}).get(carrier.id, ()):
            if name in waiting and not effort.expired() and fleet.give(carrier.id, waiting[name]):
                del waiting[name]

    def urgency(request: Request) -> tuple[float, ...]:
        return not request.promised, request.delivery[1], request.pickup[1]

    for request in sorted(waiting.values(), key=urgency):
        if effort.expired():
            break
        for name in sorted(fleet.free, key=lambda name: fleet.arrival(name, request))[:_CARRIERS_TRIED]:
            if fleet.give(name, request):
                break
    return fleet.routes


class _Fleet:
    """Under limits, a carrier keeps its place after its last action until the horizon, so the plan is always valid."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.routes: Routes = {carrier.id: () for carrier in problem.carriers}
        self.free = {carrier.id: source(carrier) for carrier in problem.carriers}
        self.occupation = Occupation(problem)
        for carrier in self.free:
            self._park(carrier, 1)

    def arrival(self, carrier: str, request: Request) -> int:
        node = self.free[carrier]
        return node.time + self.problem.distance(node.station, request.origin)

    def give(self, carrier: str, request: Request) -> bool:
        problem = self.problem
        pickup = max(self.arrival(carrier, request), problem.pickups[request.id].start)
        if pickup not in problem.pickups[request.id]:
            return False
        self._park(carrier, -1)
        node = self.free[carrier]
        arc = self._find_way(node, request) if problem.limited else job_arc(problem, node, request, pickup)
        if arc:
            self.routes[carrier] += arc.actions
            self.free[carrier] = arc.head
            if problem.limited:
                self.occupation.add(arc)
        self._park(carrier, 1)
        return arc is not None

    def _park(self, carrier: str, count: int) -> None:
        if self.problem.limited:
            node = self.free[carrier]
            self.occupation.stand(node.station, range(node.time, self.problem.horizon), count)

    def _find_way(self, tail: Node, request: Request) -> Arc | None:
        """A* for the earliest delivery, then the least running, that ends at a place where the carrier can stay."""
        problem, tie, seen = self.problem, count(), set()
        queue: list[tuple[int, int, int, int, int, int, str, tuple[Action, ...]]]
        queue = [(0, 0, -tail.time, next(tie), 0, _FETCHING, tail.station, ())]
        while queue:
            delivery, _, minus_time, _, running, stage, station, actions = heappop(queue)
            now = -minus_time
            if (stage, station, now) in seen:
                continue
            seen.add((stage, station, now))
            if stage == _PARKING and self.occupation.may_stand(station, range(now, problem.horizon)):
                return arc_of(tail, *actions)
            for step, action in self._steps(request, stage, station, now, actions):
                place, time = (action.destination, action.end) if action else (station, now + 1)
                run = running + (time - now if action and action.kind == "move" else 0)
                if outlook := (delivery, 0) if step == _PARKING else self._outlook(request, step, place, time):
                    taken = (*actions, action) if action else actions
                    heappush(queue, (outlook[0], run + outlook[1], -time, next(tie), run, step, place, taken))
        return None

    def _outlook(self, request: Request, stage: int, station: str, time: int) -> tuple[int, int] | None:
        """The earliest delivery from here and the running time that it needs; None if it is too late."""
        problem = self.problem
        if stage == _FETCHING:
            empty, pickups = problem.distance(station, request.origin), problem.pickups[request.id]
            pickup = max(time + empty, pickups.start)
            ahead = empty + problem.distance(request.origin, request.destination)
            return (problem.earliest_delivery(request, pickup), ahead) if pickup in pickups else None
        ahead = problem.distance(station, request.destination)
        delivery = max(time + ahead + problem.unloading, request.delivery[0])
        return (delivery, ahead) if delivery <= problem.latest_delivery(request) else None

    def _steps(
        self, request: Request, stage: int, station: str, time: int, done: tuple[Action, ...]
    ) -> Iterator[tuple[int, Action | None]]:
        """The next stage and action for each thing that the carrier can do; None is to wait."""
        problem, occupation = self.problem, self.occupation
        if stage == _FETCHING and station == request.origin and time in problem.pickups[request.id]:
            loading = load(problem, request, time)
            if occupation.may_stand(station, range(time, loading.end)):
                yield _CARRYING, loading
        if stage == _CARRYING and station == request.destination and time + problem.unloading >= request.delivery[0]:
            unloading = unload(problem, request, time + problem.unloading)
            pickup = next(action.start for action in done if action.kind == "load")
            if problem.worthwhile(request, pickup, unloading.end) and occupation.may_stand(
                station, range(time, unloading.end)
            ):
                yield _PARKING, unloading
        if time < problem.horizon and occupation.places[station][time]:
            yield stage, None
        pod = request.id if stage == _CARRYING else None
        for line in problem.exits[station]:
            move = Action("move", time, time + line.time, station, line.destination, pod)
            if move.end <= problem.horizon and occupation.may_move(move):
                yield stage, move
