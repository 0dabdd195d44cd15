"""The gradient that a train feels: the mean under its body."""

from podsim.jit import Table, compiled
from podsim.world.routing.routes import BERTH, TRACK

_POINT = 1e-3


@compiled
def _share_beyond(start: float, end: float, length: float) -> float:
    """How much of a body lies beyond a place, in the mean while its front goes from `start` to `end` metres beyond."""
    if end - start < _POINT:
        return min(max(start / length, 0.0), 1.0)
    first, last = min(max(start, 0.0), length), min(max(end, 0.0), length)
    return ((last * last - first * first) / (2 * length) + max(end, length) - max(start, length)) / (end - start)


@compiled
def mean_gradient(legs: Table, k: int, start: float, end: float, length: float) -> float:
    """While the front goes from `start` to `end`. Leg `k` is any under the body, counted through the whole table.

    Beyond a berth or a reversal at either end, the line counts as going on as it ends.
    """
    while legs[k].start > start - length and legs[k].kind != BERTH and not legs[k].turns_back:
        k -= 1
    while legs[k].kind != TRACK and not legs[k].last:
        k += 1
    mean = before = legs[k].gradient
    while not legs[k].last:
        k += 1
        leg = legs[k]
        if leg.start >= end or leg.kind == BERTH or leg.turns_back:
            break
        if leg.kind == TRACK and leg.gradient != before:
            mean += (leg.gradient - before) * _share_beyond(start - leg.start, end - leg.start, length)
            before = leg.gradient
    return mean
