"""Booking room in holding places, so that no ring of full ones comes to wait for each other.

A vehicle leaves a holding place only with a booking in its next. The ring is looked for in the state in which every
vehicle has reached its booking.
"""

from podsim.jit import NONE, Row, inlined
from podsim.signalling.trackside.precedence import keeps_room
from podsim.signalling.trackside.state import NO_ROOM, ROOM_KEPT, Panel, begin_search, pop, push, refuse
from podsim.world.routing.routes import BERTH, TRACK


@inlined
def count_calls(panel: Panel, train: Row, change: int) -> None:
    """The berths that a vehicle will use and leave again before its booking. All such calls share one berth."""
    for k in range(train.rear, train.booked_leg + 1):
        leg = panel.legs[train.route + k]
        if leg.kind == BERTH and not leg.holding:
            panel.resources[leg.resource].calls += change


@inlined
def _cancel(panel: Panel, train: Row) -> None:
    if train.booked == NONE:
        return
    place = panel.resources[train.booked]
    place.room += 1
    if train.booked_before != NONE:
        panel.trains[train.booked_before].booked_after = train.booked_after
    if train.booked_after == NONE:
        place.last_booked = train.booked_before
    else:
        panel.trains[train.booked_after].booked_before = train.booked_before


@inlined
def _book(panel: Panel, v: int, resource: int) -> None:
    train = panel.trains[v]
    train.booked = resource
    if resource == NONE:
        return
    place = panel.resources[resource]
    place.room -= 1
    train.booked_before, train.booked_after = place.last_booked, NONE
    if place.last_booked != NONE:
        panel.trains[place.last_booked].booked_after = v
    place.last_booked = v


@inlined
def rebook(panel: Panel, v: int, resource: int, leg: int) -> None:
    train = panel.trains[v]
    count_calls(panel, train, -1)
    _cancel(panel, train)
    _book(panel, v, resource)
    train.booked_leg = leg
    count_calls(panel, train, 1)


@inlined
def waits_here(panel: Panel, index: int) -> bool:
    """Whether this claim is on the holding place in which its vehicle waits."""
    train = panel.trains[panel.claims[index].vehicle]
    return train.booked != NONE and train.rear == train.claimed and index == train.claims + train.claimed - 1


@inlined
def is_next_to_leave(panel: Panel, train: Row) -> bool:
    """On a line only the first can."""
    if train.booked == NONE or train.rear < train.claimed:
        return True
    claim = panel.claims[train.claims + train.claimed - 1]
    return panel.legs[claim.leg].kind != TRACK or claim.ahead == NONE or not waits_here(panel, claim.ahead)


@inlined
def _wanted(panel: Panel, train: Row) -> int:
    """The holding place in which a vehicle needs room to leave its booking for good; NONE if it has no such plan."""
    k = train.booked_leg
    while k + 1 < train.size:
        k = panel.legs[train.route + k + 1].next_holding
        leg = panel.legs[train.route + k]
        if leg.resource != train.booked:
            return leg.resource
    return NONE


@inlined
def _has_room(panel: Panel, wanted: int) -> bool:
    return wanted == NONE or panel.resources[wanted].room > 0


@inlined
def _first_on_line(panel: Panel, line: Row) -> int:
    index = line.first
    while index != NONE and not waits_here(panel, index):
        index = panel.claims[index].behind
    return NONE if index == NONE else panel.claims[index].vehicle


@inlined
def can_drain(panel: Panel, train: Row) -> bool:
    """Whether a chain of vehicles leads from the holding place that it has booked to one with room.

    A carrier without a trip counts as room, since it can be sent away.
    """
    start = train.booked
    search, here = begin_search(panel), start
    panel.resources[start].visited = search
    while here != NONE:
        place = panel.resources[here]
        if place.room > 0:
            return True
        v = place.last_booked
        in_line = place.places > 1 and panel.legs[panel.trains[v].route + panel.trains[v].booked_leg].kind == TRACK
        first = _first_on_line(panel, place) if in_line else NONE
        all_can_leave = True
        v = v if first == NONE else first
        while v != NONE:
            wanted = _wanted(panel, panel.trains[v])
            if in_line and first == NONE:  # none has entered the line, so any may come to be the first
                all_can_leave &= _has_room(panel, wanted)
            elif _has_room(panel, wanted):
                return True
            elif panel.resources[wanted].visited != search:
                panel.resources[wanted].visited = search
                push(panel, wanted)
            v = panel.trains[v].booked_before if first == NONE else NONE
        if in_line and first == NONE and all_can_leave:
            return True
        here = pop(panel)
    return False


@inlined
def has_room_on_the_way(panel: Panel, train: Row, target: int) -> bool:
    """In every berth up to the leg `target`, and there. The vehicle's own booking counts as room."""
    for k in range(train.claimed, target + 1):
        leg = panel.legs[train.route + k]
        place = panel.resources[leg.resource]
        room = place.room + (leg.resource == train.booked)
        if room < 1:
            refuse(panel, train, NO_ROOM, k)
            return False
        if room == 1 and leg.holding and (place.calls > 0 or keeps_room(panel, train, place)):
            refuse(panel, train, ROOM_KEPT, k)
            return False
    return True
