"""Vehicles that wait between holding places: where they would stand, and in whose way.

One is in another's way if it has a standing claim between that one and its booking. As long as no vehicle is in its own
way through a chain of others, they can all reach their bookings, one after the other.
"""

import math

from podsim.jit import NONE, Row, inlined
from podsim.signalling.rules import block_start
from podsim.signalling.settings import FIXED_BLOCK, Settings
from podsim.signalling.trackside.bookings import count_calls
from podsim.signalling.trackside.precedence import lend_rank
from podsim.signalling.trackside.state import Panel, begin_search, pop, push
from podsim.world.infrastructure.resources import STANDING_SLACK
from podsim.world.routing.routes import BERTH, TRACK


@inlined
def is_standing(panel: Panel, index: int) -> bool:
    if index == NONE:
        return False
    claim = panel.claims[index]
    train = panel.trains[claim.vehicle]
    return claim.leg >= train.route + train.rear


@inlined
def _claim_before(panel: Panel, train: Row, k: int) -> int:
    """The claim that comes just before the vehicle's on this leg, or that would if it claimed now."""
    if k < train.released:
        return NONE
    if k < train.claimed:
        return panel.claims[train.claims + k].ahead
    return panel.resources[panel.legs[train.route + k].resource].last


@inlined
def limit_on(panel: Panel, settings: Settings, v: int, k: int) -> float:
    """How far the vehicle gets behind one that stands on its leg `k`."""
    train = panel.trains[v]
    index = _claim_before(panel, train, k)
    if not is_standing(panel, index) or panel.claims[index].vehicle == v:
        return math.inf
    leg, other = panel.legs[train.route + k], panel.trains[panel.claims[index].vehicle]
    cleared = 0.0
    if leg.kind == TRACK:
        tail = other.stands_at - panel.types[other.type].length
        cleared = max(0.0, tail - panel.legs[panel.claims[index].leg].start)
        if settings.system == FIXED_BLOCK:
            cleared = block_start(cleared, leg.block_length)
    return leg.start + cleared - settings.margin - STANDING_SLACK


@inlined
def standing_place(panel: Panel, settings: Settings, train: Row, end: int, limit: float) -> tuple[float, int]:
    """Its front and its first standing leg, if its claims end with the leg `end` and it cannot pass `limit`."""
    leg = panel.legs[train.route + end]
    if leg.kind == BERTH and limit == math.inf:
        return leg.start, end
    front = min(limit, leg.end - settings.margin - STANDING_SLACK)
    tail, rear = front - panel.types[train.type].length, end
    while rear > 0 and panel.legs[train.route + rear - 1].end >= tail:
        rear -= 1
    return front, rear


@inlined
def move_up(panel: Panel, settings: Settings, v: int) -> None:
    """Those ahead may have claimed further."""
    train, limit = panel.trains[v], math.inf
    for k in range(train.rear, train.claimed):
        limit = min(limit, limit_on(panel, settings, v, k))
    train.stands_at, rear = standing_place(panel, settings, train, train.claimed - 1, limit)
    if rear > train.rear:
        count_calls(panel, train, -1)
        train.rear = rear
        count_calls(panel, train, 1)


@inlined
def mark_ways_of_blockers(panel: Panel, v: int, target: int) -> int:
    """Finds all that must move before `v` can reach the leg `target`, and lends them its rank.

    The resources that they need get the mark that is returned: `v` must not come to stand on these.
    """
    search, w = begin_search(panel), v
    panel.trains[v].visited = search
    while w != NONE:
        train = panel.trains[w]
        for k in range(train.rear, (target if w == v else train.booked_leg) + 1):
            index = _claim_before(panel, train, k)
            blocker = panel.claims[index].vehicle if is_standing(panel, index) else NONE
            if w != v and (k >= train.claimed or blocker == v):
                panel.resources[panel.legs[train.route + k].resource].visited = search
            if blocker != NONE and panel.trains[blocker].visited != search:
                panel.trains[blocker].visited = search
                lend_rank(panel, panel.trains[blocker], panel.trains[v].rank)
                push(panel, blocker)
        w = pop(panel)
    return search
