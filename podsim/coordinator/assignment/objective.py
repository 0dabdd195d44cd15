"""The ranked objectives of a plan, as one weighted sum."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from podsim.coordinator.assignment.plan import Score
from podsim.coordinator.assignment.problem import Problem

_LARGEST_WEIGHT = 1e9  # beyond this, a solver's tolerances can hide a whole unit of empty time


class Weights(NamedTuple):
    """The factors that keep the objectives in their rank."""

    promises: float
    value: float
    saving: float

    def of(self, score: Score) -> float:
        return self.promises * score.promises + self.value * score.value + self.saving * score.saving


def common_unit(numbers: Iterable[float]) -> float:
    """The greatest number of which all are whole multiples: two sums of them are equal or differ by this much."""
    fractions = [Fraction(number).limit_denominator(10**9) for number in set(numbers) if number]
    if not fractions:
        return 1.0
    unit = Fraction(math.gcd(*(one.numerator for one in fractions)), math.lcm(*(one.denominator for one in fractions)))
    return max(float(unit), 1e-9)


def value_unit(problem: Problem) -> float:
    return common_unit([problem.lateness_cost, *(request.priority for request in problem.requests)])


def whole_priority(problem: Problem, bound: float) -> float:
    """`bound`, rounded down to a priority that a plan can have, with room for the solver's tolerances."""
    unit = common_unit(request.priority for request in problem.requests)
    return round(math.floor(bound * (1 + 1e-6) / unit + 1e-4) * unit, 9)


def saving_unit(problem: Problem) -> float:
    return common_unit([1, problem.waiting_cost])


def most_cost(problem: Problem) -> float:
    """One more than the empty time and waiting cost that any plan can have."""
    waiting = sum(max(0, problem.pickups[one.id].stop - one.pickup[0]) for one in problem.requests)
    return len(problem.carriers) * problem.horizon + problem.waiting_cost * waiting + 1


def ranked_weights(problem: Problem) -> tuple[Weights, bool]:
    """Weights under which no gain in a lower objective makes up for a loss in a higher, and whether that holds.

    It does not where priorities are so finely graded that the weights would outgrow the solver's precision.
    """
    priorities = [request.priority for request in problem.requests]
    needed = most_cost(problem) / value_unit(problem)
    value = min(needed, _LARGEST_WEIGHT / (max(priorities, default=0) or 1))
    promised = sum(request.promised for request in problem.requests)
    value_range = sum(priorities) + 2 * promised * problem.most_late * problem.lateness_cost
    return Weights(value * value_range + most_cost(problem), value, 1), value == needed
