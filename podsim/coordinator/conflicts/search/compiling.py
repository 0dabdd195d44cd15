"""The search's one kernel."""

from collections.abc import Callable
from typing import Any

from podsim.coordinator.compiling import SearchKernel
from podsim.coordinator.conflicts.problem import Problem
from podsim.coordinator.conflicts.search import annealing
from podsim.coordinator.conflicts.search.tables import build_tables

Advance = Callable[..., int]


def _example() -> tuple[Any, ...]:
    return build_tables(Problem(()), (), 0), 0, 0, 0.0, 0.0, 0


KERNEL = SearchKernel(annealing.advance, _example)
compiled = KERNEL.compiled
