"""What carriers do, and how good that is."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from typing import Any, Literal, NamedTuple

from podsim.coordinator.assignment.problem import Problem, Request
from podsim.coordinator.assignment.rejections import Rejection, rejections

FORMAT_VERSION = 1


class Action(NamedTuple):
    """`request` is the pod that is handled or carried, and None on an empty move."""

    kind: Literal["load", "move", "unload"]
    start: int
    end: int
    origin: str
    destination: str
    request: str | None = None


Routes = dict[str, tuple[Action, ...]]


class Job(NamedTuple):
    """A request, with the times of its pickup and delivery."""

    request: str
    pickup: int
    delivery: int


class Score(NamedTuple):
    """Scores compare as tuples, and the greater is the better."""

    promises: int
    value: float  # priority less lateness cost
    saving: float  # minus the empty time and the waiting cost


def score(problem: Problem, actions: Iterable[Action]) -> Score:
    promises, value, cost = 0, 0.0, 0.0
    for action in actions:
        if action.request is None:
            cost += action.end - action.start
        elif action.kind == "load":
            request = problem.request[action.request]
            promises += request.promised
            value += request.priority - problem.lateness_cost * max(0, action.start - request.pickup[1])
            cost += problem.waiting_cost * (action.start - request.pickup[0])
        elif action.kind == "unload":
            value -= problem.lateness_cost * max(0, action.end - problem.request[action.request].delivery[1])
    return Score(promises, round(value, 9), -round(cost, 9))


def score_routes(problem: Problem, routes: Routes) -> Score:
    return score(problem, chain.from_iterable(routes.values()))


def jobs_in(actions: Iterable[Action]) -> Iterator[Job]:
    pickup = 0
    for action in actions:
        if action.kind == "load":
            pickup = action.start
        elif action.kind == "unload" and action.request is not None:
            yield Job(action.request, pickup, action.end)


def load(problem: Problem, request: Request, start: int) -> Action:
    return Action("load", start, start + problem.loading, request.origin, request.origin, request.id)


def unload(problem: Problem, request: Request, end: int) -> Action:
    return Action("unload", end - problem.unloading, end, request.destination, request.destination, request.id)


def line_by_line(problem: Problem, actions: Iterable[Action]) -> Iterator[Action]:
    """The actions, with each move spelt out along the shortest path."""
    for action in actions:
        if action.kind != "move":
            yield action
            continue
        time = action.start
        for line in problem.path(action.origin, action.destination):
            yield Action("move", time, time + line.time, line.origin, line.destination, action.request)
            time += line.time


@dataclass(frozen=True)
class Plan:
    """Each carrier's actions, a move covering one line. No plan reaches a higher priority than `bound`."""

    problem: Problem
    routes: Routes
    status: Literal["optimal", "feasible"]
    bound: float
    rounds: int = 0

    @property
    def jobs(self) -> dict[str, list[Job]]:
        """What each carrier carries, in order."""
        return {carrier: list(jobs_in(actions)) for carrier, actions in self.routes.items()}

    @property
    def handled(self) -> list[str]:
        """The requests that are carried, carrier by carrier."""
        return [job.request for jobs in self.jobs.values() for job in jobs]

    @property
    def rejected(self) -> list[Rejection]:
        return rejections(self.problem, set(self.handled))

    @property
    def priority(self) -> float:
        return sum(self.problem.request[request].priority for request in self.handled)

    @property
    def empty_time(self) -> int:
        actions = chain.from_iterable(self.routes.values())
        return sum(action.end - action.start for action in actions if action.request is None)

    @property
    def waiting_time(self) -> int:
        """From the earliest pickups to the planned ones."""
        jobs = chain.from_iterable(self.jobs.values())
        return sum(job.pickup - self.problem.request[job.request].pickup[0] for job in jobs)

    @property
    def lateness(self) -> dict[str, int]:
        """The time units by which each late request misses its two windows."""
        late = {
            job.request: self.problem.lateness(self.problem.request[job.request], job.pickup, job.delivery)
            for job in chain.from_iterable(self.jobs.values())
        }
        return {request: time for request, time in late.items() if time}

    def summary(self) -> dict[str, str]:
        """The headline figures, for a reader."""
        facts = {
            "Status": "optimal" if self.status == "optimal" else "feasible, not proved optimal",
            "Handled": f"{len(self.handled)} of {len(self.problem.requests)} requests",
            "Priority": f"{self.priority:.10g} (bound {self.bound:.10g})",
            "Empty time": str(self.empty_time),
        }
        if self.problem.waiting_cost:
            facts["Waiting"] = str(self.waiting_time)
        if self.problem.most_late:
            late = self.lateness
            facts["Lateness"] = f"{sum(late.values())} on {len(late)} of the requests"
            facts["Value"] = f"{score_routes(self.problem, self.routes).value:.10g}"
        return facts

    def as_dict(self) -> dict[str, Any]:
        """The plan as `podsim assign --json` prints it."""
        handled = set(self.handled)
        return {
            "version": FORMAT_VERSION,
            "status": self.status,
            "handled": [request.id for request in self.problem.requests if request.id in handled],
            "priority": _number(self.priority),
            "empty_time": self.empty_time,
            **({"waiting_time": self.waiting_time} if self.problem.waiting_cost else {}),
            "bound": _number(max(self.bound, self.priority)),
            "value": _number(score_routes(self.problem, self.routes).value),
            "lateness": self.lateness,
            "rejected": [rejection._asdict() for rejection in self.rejected],
            "carriers": {carrier: [_action_dict(one) for one in actions] for carrier, actions in self.routes.items()},
        }


def _number(value: float) -> float:
    return int(value) if value == int(value) else value


def _action_dict(action: Action) -> dict[str, Any]:
    what = {"from": action.origin, "to": action.destination} if action.kind == "move" else {"request": action.request}
    return {"action": action.kind, **what, "start": action.start, "end": action.end}
