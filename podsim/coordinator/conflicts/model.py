"""A problem as a model for CP-SAT.

An operation has a start, and a rank that orders the events of one second: without it two trains could swap places.
Two operations that share a resource have one variable for which of them goes first.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

from podsim.coordinator.conflicts.alone import FreeRun
from podsim.coordinator.conflicts.problem import Event, Problem

Step = tuple[int, int]  # train and operation
Conflicts = dict[tuple[Step, Step], tuple[int, int]]


def conflicts(problem: Problem, runs: Sequence[FreeRun], most: float) -> Conflicts | None:
    """The pairs of operations that could want a resource at once, with the release time of each; None if too many."""
    users: dict[Hashable, list[tuple[int, Step, int, float]]] = defaultdict(list)
    for train, run in enumerate(runs):
        for number, earliest in run.earliest.items():
            ended = max((run.latest[one] for one in run.successors[number]), default=math.inf)
            for resource, release_time in problem.trains[train][number].resources:
                users[resource].append((earliest, (train, number), release_time, ended + release_time))
    pairs: Conflicts = {}
    for uses in users.values():
        uses.sort()
        for index, (_, first, first_lag, free) in enumerate(uses):
            for earliest, second, second_lag, _ in uses[index + 1 :]:
                if earliest > free:
                    break
                if first[0] != second[0]:
                    known = pairs.get((first, second), (0, 0))
                    pairs[first, second] = (max(known[0], first_lag), max(known[1], second_lag))
            if len(pairs) > most:
                return None
    return pairs


class _Moment(NamedTuple):
    time: Any
    rank: Any


class Model:
    """CP-SAT's variables and constraints for one problem."""

    def __init__(self, model: Any, problem: Problem, runs: Sequence[FreeRun]) -> None:
        self.model, self.problem, self.runs = model, problem, runs
        self.ranks = sum(len(run.earliest) for run in runs)
        self.start: dict[Step, _Moment] = {}
        self.end: dict[Step, _Moment] = {}  # a last operation has none
        self.taken: dict[Step, list[Any]] = {}  # a literal, or none if it lies on every route
        for train, run in enumerate(runs):
            self._add_operations(train, run)
            self._add_routes(train, run)

    def keep_apart(self, first: Step, second: Step, first_lag: int, second_lag: int) -> None:
        both, in_order = self.taken[first] + self.taken[second], self.model.new_bool_var("")
        for earlier, later, lag, chosen in (
            (first, second, first_lag, in_order),
            (second, first, second_lag, ~in_order),
        ):
            if earlier in self.end:
                self._precede(self.end[earlier], self.start[later], lag, [*both, chosen])
            else:
                self.model.add_bool_or([~literal for literal in (*both, chosen)])

    def minimise_cost(self, most: int) -> None:
        costs = []
        for train, run in enumerate(self.runs):
            for number, terms in run.costs.items():
                start, taken = self.start[train, number].time, self.taken[train, number]
                for term in terms:
                    if term.coeff:
                        delay = self.model.new_int_var(0, max(0, run.latest[number] - term.threshold), "")
                        self.model.add(delay >= start - term.threshold).only_enforce_if(taken)
                        costs.append(term.coeff * delay)
                    if term.increment:
                        late = self.model.new_bool_var("")
                        self.model.add(start < term.threshold).only_enforce_if([*taken, ~late])
                        costs.append(term.increment * late)
        self.model.add(sum(costs) <= most)
        self.model.minimize(sum(costs))

    def events(self, solver: Any) -> list[Event]:
        taken = (step for step, literals in self.taken.items() if all(map(solver.boolean_value, literals)))
        ranked = sorted((*map(solver.value, self.start[step]), *step) for step in taken)
        return [Event(time, train, operation) for time, _, train, operation in ranked]

    def _moment(self, earliest: int, latest: int) -> _Moment:
        return _Moment(self.model.new_int_var(earliest, latest, ""), self.model.new_int_var(0, self.ranks, ""))

    def _precede(self, earlier: _Moment, later: _Moment, lag: int, conditions: list[Any]) -> None:
        self.model.add(later.time >= earlier.time + lag).only_enforce_if(conditions)
        if not lag:
            self.model.add(later.rank > earlier.rank).only_enforce_if(conditions)

    def _add_operations(self, train: int, run: FreeRun) -> None:
        reached = 0
        for number in sorted(run.earliest):
            self.start[train, number] = self._moment(run.earliest[number], run.latest[number])
            self.taken[train, number] = [self.model.new_bool_var("")] if reached > number else []
            reached = max([reached, *run.successors[number]])

    def _add_routes(self, train: int, run: FreeRun) -> None:
        model, ways_in = self.model, defaultdict[int, list[Any]](list)
        for number in sorted(run.earliest):
            step, onward = (train, number), run.successors[number]
            taken = self.taken[step][0] if self.taken[step] else model.new_constant(1)
            if number:
                model.add(sum(ways_in[number]) == taken)
            if len(onward) == 1:
                self.end[step] = self.start[train, onward[0]]
                ways_in[onward[0]].append(taken)
            elif onward:
                self.end[step] = self._moment(
                    min(map(run.earliest.__getitem__, onward)), max(map(run.latest.__getitem__, onward))
                )
                ways = [model.new_bool_var("") for _ in onward]
                model.add(sum(ways) == taken)
                for following, way in zip(onward, ways, strict=True):
                    ways_in[following].append(way)
                    for ended, started in zip(self.end[step], self.start[train, following], strict=True):
                        model.add(ended == started).only_enforce_if(way)
            if onward:
                duration = self.problem.trains[train][number].min_duration
                self._precede(self.start[step], self.end[step], duration, self.taken[step])
