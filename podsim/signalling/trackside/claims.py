"""Deadlock avoidance: the one place where turns are given out.

A vehicle claims everything up to its next haven at once, and only if that haven has room for it. Resources then serve
their claims in order, so the oldest unfinished claim can always be completed. A claim is also refused if it would close
a ring of full havens that wait for each other. As every haven holds at least two, some other vehicle of that ring can
then go instead, so a timetable never deadlocks.
"""

from podsim.jit import NEVER, NONE, Row, Table, inlined, kernel
from podsim.signalling.trackside.state import Panel, enqueue
from podsim.signalling.trackside.tracking import wants_more
from podsim.world.routes import TRACK


@inlined
def _is_counted(panel: Panel, index: int) -> bool:
    """Whether this claim is where its vehicle waits for its next turn."""
    train = panel.trains[panel.claims[index].vehicle]
    return train.haven != NONE and index == train.claims + train.claimed - 1


@inlined
def _is_next_to_leave(panel: Panel, train: Row) -> bool:
    if train.haven == NONE:
        return True
    claim = panel.claims[train.claims + train.claimed - 1]
    return panel.legs[claim.leg].kind != TRACK or claim.ahead == NONE or not _is_counted(panel, claim.ahead)


@inlined
def _wanted(panel: Panel, train: Row, claimed: int, here: int) -> int:
    """The resource in which a vehicle needs room to leave the haven `here` for good; NONE if it has no such plan."""
    while claimed < train.size and not train.diverted:
        end = panel.legs[train.route + claimed].next_haven
        if panel.legs[train.route + end].resource != here:
            return panel.legs[train.route + end].resource
        claimed = end + 1
    return NONE


@inlined
def _leads_out(panel: Panel, wanted: int, search: int, stack: Table) -> bool:
    """Whether a vehicle can leave its haven for `wanted`; if not, that is put up for the search."""
    if wanted == NONE or panel.resources[wanted].room > 0:
        return True
    if panel.resources[wanted].visited != search:
        panel.resources[wanted].visited = search
        stack[1] += 1
        stack[1 + stack[1]] = wanted
    return False


@inlined
def _can_drain(panel: Panel, v: int, end: int, stack: Table) -> bool:
    """Whether the haven that vehicle `v` would fill by claiming up to leg `end` could still empty again.

    `stack` holds the number of the search, the depth, and then the havens that are still to be looked at.
    """
    train = panel.trains[v]
    leg = panel.legs[train.route + end]
    stack[0] += 1
    stack[1] = 0
    _leads_out(panel, leg.resource, stack[0], stack)
    if leg.kind != TRACK and _leads_out(panel, _wanted(panel, train, end + 1, leg.resource), stack[0], stack):
        return True
    while stack[1] > 0:
        here = stack[1 + stack[1]]
        stack[1] -= 1
        index = panel.resources[here].first
        while index != NONE:
            claim = panel.claims[index]
            if claim.vehicle != v and _is_counted(panel, index):
                holder = panel.trains[claim.vehicle]
                if _leads_out(panel, _wanted(panel, holder, holder.claimed, here), stack[0], stack):
                    return True
                if panel.legs[claim.leg].kind == TRACK:
                    break  # on the line only the first can leave
            index = claim.behind
    return False


@inlined
def _may_claim(panel: Panel, v: int, end: int, stack: Table) -> bool:
    train = panel.trains[v]
    for k in range(train.claimed, end + 1):
        leg = panel.legs[train.route + k]
        if panel.resources[leg.resource].closed:
            return False
        if panel.resources[leg.resource].room < 1:
            train.blocked_by = leg.resource
            return False
    leg = panel.legs[train.route + end]
    target = panel.resources[leg.resource]
    if not leg.haven or target.room > 1 or leg.resource == train.haven:
        return True
    target.room -= 1
    drains = _can_drain(panel, v, end, stack)
    target.room += 1
    return drains


@inlined
def _claim_to_next_haven(panel: Panel, v: int, stack: Table) -> bool:
    train = panel.trains[v]
    if not _is_next_to_leave(panel, train):
        return False
    end = panel.legs[train.route + train.claimed].next_haven
    train.blocked_by = NONE
    if train.haven != NONE:
        panel.resources[train.haven].room += 1
    allowed = _may_claim(panel, v, end, stack)
    if allowed:
        for k in range(train.claimed, end + 1):
            enqueue(panel, v, k)
        leg = panel.legs[train.route + end]
        train.claimed, train.haven, train.wanting_since = end + 1, leg.resource if leg.haven else NONE, NEVER
    if train.haven != NONE:
        panel.resources[train.haven].room -= 1
    return allowed


@kernel
def give_turns(panel: Panel, wanting: Table, stack: Table) -> None:
    """Serves `wanting` in its order, and again while one claim makes room for another."""
    progress = True
    while progress:
        progress = False
        for v in wanting:
            if wants_more(panel, panel.trains[v]) and _claim_to_next_haven(panel, v, stack):
                progress = True
