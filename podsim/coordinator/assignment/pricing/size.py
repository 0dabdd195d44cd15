"""Whether a problem's tables fit into memory. It needs no kernel, so asking costs nothing."""

from collections.abc import Sequence

from podsim.coordinator.assignment.problem import Problem, Request

_MOST_MOMENTS = 10_000_000  # carriers times horizon
_MOST_ROWS = 3_000_000  # in the tables of trips


def fits_search(problem: Problem, requests: Sequence[Request]) -> bool:
    """A pod that must wait for its delivery window needs a row for each time unit of that."""
    waits = (max(0, one.delivery[0] - one.pickup[0] - problem.duration(one)) for one in requests)
    busy = max(map(problem.latest_delivery, requests))
    return busy * len(problem.carriers) <= _MOST_MOMENTS and sum(waits) <= _MOST_ROWS
