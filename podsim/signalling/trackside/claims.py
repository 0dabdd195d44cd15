"""Giving out turns. A vehicle claims its route up to the nearest place where it can wait without causing a deadlock."""

import math

from podsim.jit import LONG_AGO, NEVER, NONE, Row, Table, inlined, tick_kernel
from podsim.signalling.settings import Settings
from podsim.signalling.trackside import bookings, precedence, standing
from podsim.signalling.trackside.state import (
    CONFLICT,
    CONSENT,
    FOLLOWS,
    GIVES_WAY,
    NOT_REFUSED,
    PLATOON_PASSES,
    ROOM_KEPT,
    UNASKED,
    YIELDS,
    Panel,
    enqueue,
    refuse,
)  # fmt: skip
from podsim.signalling.trackside.tracking import wants_more
from podsim.world.routing.routes import BERTH, PLATFORM, TRACK

# What `give_turns` is asked for. The last two put one vehicle, which has just been given a new route, to the test.
EVERY_TURN, ONE_TURN, ONE_BOOKING = range(3)


@inlined
def _has_conflict(panel: Panel, v: int, leg: Row) -> bool:
    """Whether the last claim on this leg is one behind which `v` cannot queue."""
    index = panel.resources[leg.resource].last
    if index == NONE or panel.claims[index].vehicle == v:
        return False
    its = panel.legs[panel.claims[index].leg]
    opposed = leg.kind == BERTH or its.kind != leg.kind or its.direction != leg.direction
    return opposed and (leg.kind == TRACK or standing.is_standing(panel, index))


@inlined
def _find_end(
    panel: Panel, settings: Settings, v: int, target: int, clear_of: int, needed: int, tick: int
) -> tuple[int, float, int]:
    """The last leg to claim, or NONE; and where its front and its rear would then stand.

    It stands neither on a leg up to `clear_of`, nor on a resource with the mark `needed`.
    """
    train, limit, behind_at, platoon_at = panel.trains[v], math.inf, NONE, NONE
    end, front, rear, platform = NONE, 0.0, 0, -math.inf
    contested = precedence.first_contested(panel, settings, train, target, tick)
    for k in range(train.rear, target + 1):
        leg = panel.legs[train.route + k]
        if k >= train.claimed:
            if k >= train.held_at:
                refuse(panel, train, train.held_for, train.held_at)
            elif leg.resource == train.yields_on:
                refuse(panel, train, YIELDS, k)
            elif _has_conflict(panel, v, leg):
                refuse(panel, train, CONFLICT, k)
            elif k == contested:
                refuse(panel, train, GIVES_WAY, k)
            elif platoon_at == NONE and precedence.platoon_passes(panel, settings, v, k, tick):
                platoon_at = k  # a conflict further on must still be found, so that the vehicle is given its rank there
            if train.refusal != NOT_REFUSED:
                return NONE, 0.0, 0
            if leg.turns_back or leg.run_up or (contested != NONE and precedence.is_awaited(panel, train, leg)):
                clear_of = max(clear_of, k)
        if panel.resources[leg.resource].visited == needed:
            clear_of = max(clear_of, k)
        behind = standing.limit_on(panel, settings, v, k)
        if behind < limit:
            limit, behind_at = behind, k
        if leg.kind == PLATFORM:
            platform = leg.start
        # It runs right up to a platform, so its turns must cover the margin beyond.
        may_end = leg.may_wait and (leg.kind == BERTH or leg.end - platform >= settings.margin)
        if train.claimed <= k < target and may_end:
            front, rear = standing.standing_place(panel, settings, train, k, limit)
            rear = rear if train.rear == train.claimed else max(rear, train.rear)
            if rear > clear_of:
                end = k
                break
    if platoon_at != NONE:
        refuse(panel, train, PLATOON_PASSES, platoon_at)
    elif end == NONE and behind_at != NONE:
        refuse(panel, train, FOLLOWS, behind_at)
    elif end == NONE:
        return target, 0.0, target + 1
    return (end if train.refusal == NOT_REFUSED else NONE), front, rear


@inlined
def _stands_on(panel: Panel, train: Row, needed: int) -> bool:
    for k in range(train.rear, train.claimed):
        if panel.resources[panel.legs[train.route + k].resource].visited == needed:
            return True
    return False


@inlined
def _claim(panel: Panel, v: int, end: int, front: float, rear: int, tick: int) -> None:
    train = panel.trains[v]
    for k in range(train.claimed, end + 1):
        enqueue(panel, v, k, tick)
    bookings.count_calls(panel, train, -1)
    train.claimed, train.stands_at, train.rear = end + 1, front, rear
    bookings.count_calls(panel, train, 1)
    train.wanting_since, train.review_at, train.retry_at, train.tried_for = NEVER, LONG_AGO, LONG_AGO, NONE
    train.directed = False


@inlined
def _has_consent(panel: Panel, v: int, enters: bool) -> bool:
    """To the booking that the vehicle has on trial. Without an answer yet, the question is put."""
    train, counters = panel.trains[v], panel.counters[0]
    if not train.vetted or counters.answer == CONSENT:
        return True
    if counters.answer == UNASKED:
        counters.asking, counters.asked_leg, counters.enters = v, train.booked_leg, enters
    else:
        refuse(panel, train, ROOM_KEPT, train.booked_leg)
    return False


@inlined
def _take_turn(panel: Panel, settings: Settings, v: int, asked: int, clear_of: int, tick: int) -> bool:
    train = panel.trains[v]
    train.refusal, train.blocked_by = NOT_REFUSED, NONE
    target, settled = panel.legs[train.route + train.claimed].next_holding, train.rear == train.claimed
    booked, booked_leg, leg = train.booked, train.booked_leg, panel.legs[train.route + target]
    books = booked_leg < train.claimed and not (settled and asked == ONE_BOOKING)
    if books:
        if not (bookings.is_next_to_leave(panel, train) and bookings.has_room_on_the_way(panel, train, target)):
            return False
        bookings.rebook(panel, v, leg.resource if leg.holding else NONE, target)
    # One that comes back to the place it leaves changes nothing in a ring, unless its route is new.
    in_question = (books and train.booked != booked) or asked != EVERY_TURN
    if in_question and train.booked != NONE and not train.directed and not bookings.can_drain(panel, train):
        refuse(panel, train, ROOM_KEPT, target)
    elif asked == ONE_BOOKING and settled:
        return _has_consent(panel, v, False)
    else:
        needed = standing.mark_ways_of_blockers(panel, v, target)
        if asked == ONE_BOOKING:
            if not _stands_on(panel, train, needed) and _has_consent(panel, v, False):
                return True
        else:
            clear_of = max(clear_of, train.claimed - 1 if settled else NONE)
            end, front, rear = _find_end(panel, settings, v, target, clear_of, needed, tick)
            if end != NONE and (not books or _has_consent(panel, v, end == target)):
                _claim(panel, v, end, front, rear, tick)
                return True
            if train.refusal == CONFLICT and asked == EVERY_TURN:
                precedence.mark_awaited(panel, train, target)
    if books:
        bookings.rebook(panel, v, booked, booked_leg)
    return False


@tick_kernel
def give_turns(panel: Panel, settings: Settings, wanting: Table, asked: int, clear_of: int, tick: int) -> bool:
    """Serves `wanting` in its order, and again while one claim makes room for another. Returns whether any was.

    If it returns with a vehicle `asking`, it is to be called again with the `answer`, and goes on where it was.
    """
    counters = panel.counters[0]
    resumes, counters.asking = counters.asking != NONE, NONE
    if not resumes:
        counters.served = False
    while True:
        if not resumes:
            counters.resume_at, counters.progress = 0, False
            if asked == EVERY_TURN:
                counters.first_rank = counters.next_rank
        for i in range(counters.resume_at, len(wanting)):
            v = wanting[i]
            precedence.lend_rank(panel, panel.trains[v], counters.next_rank)
            counters.next_rank += 1
            if asked != EVERY_TURN or wants_more(panel, panel.trains[v]):
                if _take_turn(panel, settings, v, asked, clear_of, tick):
                    counters.progress = counters.served = True
                counters.answer = UNASKED
                if counters.asking != NONE:
                    counters.resume_at = i
                    return False
        if asked != EVERY_TURN or not counters.progress:
            return counters.served
        resumes = False
