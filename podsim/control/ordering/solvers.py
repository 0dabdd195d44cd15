"""Who solves the coordinator's problem: podsim's own search, or anyone's solver for DISPLIB's format."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any, Protocol

from podsim.control.ordering.plan import Plan
from podsim.control.ordering.statement import Statement
from podsim.coordinator.conflicts.problem import Event
from podsim.coordinator.conflicts.verification import first_fault
from podsim.world.railway import Railway


class Unusable(Exception):
    """There is no plan this time, and the message says why."""


class Planner(Protocol):
    """Anything that turns the coordinator's problem into a solution."""

    def solve(self, statement: Statement) -> Sequence[Event]: ...


class OwnSearch:
    """It begins with its last plan, so that it keeps to that unless there is a better one. Its work is counted."""

    def __init__(self) -> None:
        self._last: Plan | None = None

    def solve(self, statement: Statement) -> Sequence[Event]:
        from podsim.coordinator.conflicts.feasibility import Infeasible, NoSolution
        from podsim.coordinator.conflicts.solver import solve_quickly

        try:
            start = solve_quickly(statement.following(self._last), work=0).events if self._last else None
            events = solve_quickly(statement.problem, start=start, seed=abs(round(statement.now))).events
        except (Infeasible, NoSolution):
            raise Unusable("the search found no solution") from None
        self._last = statement.plan(events)
        return events


class UsersSolver:
    """Nothing of its answer is used unless that is a valid solution."""

    def __init__(self, railway: Railway, solver: Any) -> None:
        self._railway, self.solver = railway, solver

    def solve(self, statement: Statement) -> Sequence[Event]:
        from podsim.coordinator.conflicts.displib import problem_document

        vehicles = [self._railway.vehicles[each.progress.vehicle].id for each in statement.prospects]
        answer = self.solver.solve(problem_document(statement.problem), {"time": statement.now, "vehicles": vehicles})
        if answer is None:
            raise Unusable("the solver gave no answer")
        events = _events(answer)
        if fault := first_fault(statement.problem, events):
            raise Unusable(f"the answer is no solution: {fault}")
        return events


def _events(answer: Any) -> list[Event]:
    events = answer.get("events") if isinstance(answer, Mapping) else None
    if not isinstance(events, list | tuple):
        raise Unusable(f"the answer {answer!r:.60} has no list of `events`")
    for event in events:
        if not (isinstance(event, Mapping) and all(_is_whole(event.get(key)) for key in Event._fields)):
            raise Unusable(f"the event {event!r:.60} needs whole numbers for `time`, `train` and `operation`")
    return [Event(*(int(event[key]) for key in Event._fields)) for event in events]


def _is_whole(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and bool(value % 1 == 0)
