"""A train dispatching problem and its solution, with the meanings that DISPLIB gives them."""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple


class Use(NamedTuple):
    """A resource, which one train holds alone until its operation ends and for `release_time` more."""

    resource: Hashable
    release_time: int = 0


class Operation(NamedTuple):
    """A step of a train. It ends when one of its `successors`, which are later steps of the train, starts."""

    min_duration: int = 0
    resources: Sequence[Use] = ()
    successors: Sequence[int] = ()
    start_lb: int = 0
    start_ub: int | None = None


class DelayCost(NamedTuple):
    """A cost of delay:

    `coeff` for each second that an operation starts after `threshold`, and `increment` once from then on.
    """

    train: int
    operation: int
    threshold: int = 0
    coeff: int = 0
    increment: int = 0

    def at(self, start: int) -> int:
        return self.coeff * (start - self.threshold) + self.increment if start >= self.threshold else 0


class Event(NamedTuple):
    """The start of an operation. The order of events counts within one second too."""

    time: int
    train: int
    operation: int


@dataclass(frozen=True)
class Problem:
    """A train dispatching problem.

    Each train runs from its first operation to its last, which never ends. Numbers are whole and not negative.
    """

    trains: Sequence[Sequence[Operation]]
    objective: Sequence[DelayCost] = ()

    def cost(self, events: Iterable[Event]) -> int:
        return self.costs_by_train(events).total()

    def costs_by_train(self, events: Iterable[Event]) -> Counter[int]:
        starts = {(train, operation): time for time, train, operation in events}
        costs: Counter[int] = Counter()
        for term in self.objective:
            if term[:2] in starts:
                costs[term.train] += term.at(starts[term[:2]])
        return +costs

    def horizon(self) -> int:
        """A time by which all trains are through, in any order, if none waits needlessly."""
        operations = [operation for train in self.trains for operation in train]
        work = sum(one.min_duration + max([0, *(use.release_time for use in one.resources)]) for one in operations)
        return max((one.start_lb for one in operations), default=0) + work

    def constrained_trains(self) -> list[int]:
        """The trains that decide whether there is a solution. The others can wait off the line until all are gone."""
        if any(train[-1].resources for train in self.trains):
            return list(range(len(self.trains)))
        return [
            number
            for number, train in enumerate(self.trains)
            if any(one.start_ub is not None for one in (train if train[0].resources else train[1:]))
        ]

    def of_trains(self, numbers: Iterable[int]) -> "Problem":
        """The problem with only these trains, numbered anew."""
        new = {old: number for number, old in enumerate(numbers)}
        objective = [term._replace(train=new[term.train]) for term in self.objective if term.train in new]
        return Problem([self.trains[old] for old in new], objective)


@dataclass(frozen=True)
class Solution:
    """Valid events and their cost. No solution costs less than `bound`."""

    events: Sequence[Event]
    cost: int
    bound: int = 0

    @property
    def optimal(self) -> bool:
        return self.cost <= self.bound
