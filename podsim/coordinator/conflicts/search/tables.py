"""A problem as the tables that the kernels work on.

Operations are numbered across all trains. Each train gains one without resources before its first (`entry`) and one
after its last (`exit`), so that every real operation has a start and an end. A schedule is an *order*: the numbers of
the operations that are taken, in the order of their starts. Times follow from it.
"""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from podsim.coordinator.conflicts.alone import FreeRun
from podsim.coordinator.conflicts.problem import Operation, Problem
from podsim.jit import NONE, Table, record, table

FOREVER = 2**61
INFEASIBLE = 2**62
_LABELS_PER_OPERATION = 200


def _whole(*names: str, **others: Any) -> np.dtype[Any]:
    return record(**dict.fromkeys(names, np.int64), **others)


# `uses`, `ways` and `terms` are ranges of rows in those tables. Starting after `due` costs the train `rate` a second.
OPERATION = _whole(
    "train", "lb", "ub", "duration", "uses", "uses_end", "ways", "ways_end", "terms", "terms_end",
    "due", "rate", "unavoidable", "remaining",
)  # fmt: skip
USE = _whole("resource", "release_time")
TERM = _whole("threshold", "coeff", "increment")
# An operation in the present schedule. A start after `latest` costs `step` and then `slope` a second, and one after
# `deadline` breaks a bound. A `lifted` one keeps its place but holds nothing. `follows` is the train that used one of
# its resources before it, and `waits` says that it had to wait for that train.
EVENT = _whole(
    "start", "before", "position", "latest", "deadline", "slope", "step", "floor", "lifted", "follows", "waits",
    "labels",
)  # fmt: skip
# A train's operations up to `fixed` are never lifted. Those between `gap_from` and `gap_to` are lifted now.
TRAIN = _whole("entry", "exit", "fixed", "gap_from", "gap_to", "current")
# Its occupations are the rows from `first` up to `end`, in order.
RESOURCE = _whole("first", "end", "free", "user")
OCCUPATION = _whole("train", "taker", "taken", "released", "free")  # `taken` and `released` are positions
# A way of getting to an operation: see `insertion`.
LABEL = _whole(
    "operation", "time", "position", "limit", "retry", "parent", "sibling", "next_user", "release_time", "deadline",
    "pushed", "pushes", push_cost=np.float64, cost=np.float64, score=np.float64,
)  # fmt: skip
KEPT = _whole("operation", "train", "start", "follows", "waits")
# `caution` weighs the cost to other trains, and `noise` is the most that chance adds to the cost of a choice of track.
STATE = _whole(
    "length", "kept_length", "kept_cost", "best_length", "best_cost", "random", "work", "labels", "queued", "salt",
    caution=np.float64, noise=np.float64,
)  # fmt: skip


class Tables(NamedTuple):
    """A problem, and the state of the search on it, as arrays."""

    operations: Table
    uses: Table
    ways: Table
    terms: Table
    events: Table
    trains: Table
    resources: Table
    occupations: Table
    labels: Table
    queue: Table
    order: Table  # being worked on
    spare: Table
    buckets: Table
    kept: Table  # the schedule that the search last accepted
    best: Table
    chosen: Table  # trains
    state: Table  # one row


def build_tables(problem: Problem, runs: Sequence[FreeRun], horizon: int) -> Tables:
    rows = _Rows(horizon)
    for train, run in zip(problem.trains, runs, strict=True):
        rows.add_train(train, run)
    uses, size = np.array(rows.uses, USE), len(rows.operations)
    resources = table(RESOURCE, len(rows.resources))
    resources["end"] = np.cumsum(np.bincount(uses["resource"], minlength=len(resources)))
    labels = _LABELS_PER_OPERATION * max((len(train) + 2 + len(runs) for train in problem.trains), default=0)
    return Tables(
        np.array(rows.operations, OPERATION), uses, np.array(rows.ways, np.int64), np.array(rows.terms, TERM),
        table(EVENT, size), np.array(rows.trains, TRAIN), resources, table(OCCUPATION, len(uses)),
        np.empty(labels, LABEL), np.empty(labels, np.int64), np.zeros(size, np.int64), np.zeros(size, np.int64),
        np.zeros(257, np.int64), table(KEPT, size), table(KEPT, size), np.zeros(len(runs), np.int64),
        table(STATE, 1, random=1, best_cost=INFEASIBLE),
    )  # fmt: skip


class _Rows:
    def __init__(self, horizon: int) -> None:
        self.horizon = horizon
        self.operations: list[tuple[int, ...]] = []
        self.uses: list[tuple[int, int]] = []
        self.ways: list[int] = []
        self.terms: list[tuple[int, int, int]] = []
        self.trains: list[tuple[int, ...]] = []
        self.resources: dict[Hashable, int] = {}
        self.held_at_start: set[Hashable] = set()

    def add_train(self, train: Sequence[Operation], run: FreeRun) -> None:
        entry, outlook = len(self.operations), _outlook(train, run)
        self._add(0, FOREVER, 0, (), [entry + 1], (), (*outlook[0][:2], run.least_cost, outlook[0][2]))
        for number, operation in enumerate(train):
            if number not in run.earliest:
                self._add(0, NONE, 0, (), (), (), (0, 0, 0, 0))
                continue
            duration, (due, rate, remaining) = operation.min_duration, outlook[number]
            if number == len(train) - 1:
                duration = self.horizon + 1 if operation.resources else 0
            ways = [entry + 1 + one for one in run.successors[number] or [len(train)]]
            terms = [term[2:] for term in run.costs[number]]
            ahead = (due, rate, run.unavoidable[number], remaining)
            self._add(run.earliest[number], run.latest[number], duration, operation.resources, ways, terms, ahead)
        self._add(0, FOREVER, 0, (), (), (), (0, 0, 0, 0))
        # A train that stands on the line at a given time must be there whatever is planned for the others.
        held = {use.resource for use in train[0].resources}
        stands = bool(held) and run.earliest[0] == run.latest[0] and self.held_at_start.isdisjoint(held)
        self.held_at_start |= held if stands else set()
        self.trains.append((entry, entry + len(train) + 1, entry + stands, NONE, NONE, NONE))

    def _add(self, lb: int, ub: int, duration: int, uses: Any, ways: Any, terms: Any, ahead: tuple[int, ...]) -> None:
        use, way, term = len(self.uses), len(self.ways), len(self.terms)
        self.uses += [(self.resources.setdefault(name, len(self.resources)), time) for name, time in uses]
        self.ways += ways
        self.terms += terms
        ranges = (use, len(self.uses), way, len(self.ways), term, len(self.terms))
        self.operations.append((len(self.trains), lb, ub, duration, *ranges, *ahead))


def _outlook(train: Sequence[Operation], run: FreeRun) -> dict[int, tuple[int, int, int]]:
    """Each operation's `due` and `rate`, by the train's last cost per second, and its least time to the end."""
    outlook: dict[int, tuple[int, int, int]] = {}
    for number in sorted(run.earliest, reverse=True):
        options = []
        for following in run.successors[number]:
            due, rate, remaining = outlook[following]
            if not rate:
                terms = [term for term in run.costs[following] if term.coeff]
                due = max([run.earliest[following], *(term.threshold for term in terms)]) if terms else FOREVER
                rate = sum(term.coeff for term in terms)
            options.append((due - train[number].min_duration, rate, remaining + train[number].min_duration))
        due, rate, _ = max(options, default=(FOREVER, 0, 0))
        outlook[number] = (max(due, run.earliest[number]), rate, min((one[2] for one in options), default=0))
    return outlook
