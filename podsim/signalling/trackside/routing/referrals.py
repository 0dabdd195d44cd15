"""Picking out the few vehicles in a cycle whose routes the signaller has to look at."""

from podsim.jit import NEVER, NONE, Row, Table, formula, inlined, tick_kernel
from podsim.signalling.trackside.state import CONFLICT, GIVES_WAY, NO_ROOM, ROOM_KEPT, Panel
from podsim.world.routing.routes import BERTH, PLATFORM, TRACK


@formula
def may_be_faster(panel: Panel, v: int, other: int) -> bool:
    """The other has a higher top speed, or may pass the platform on the line at which `v` stops next."""
    train, behind = panel.trains[v], panel.trains[other]
    if panel.types[behind["type"]]["max_speed"] > panel.types[train["type"]]["max_speed"]:
        return True
    stop = panel.legs[train["route"] + panel.legs[train["route"] + train["claimed"]]["next_stop"]]
    return bool(stop["kind"] == PLATFORM and behind["route"] != train["route"] and not stop["last"])


@inlined
def _may_be_overtaken(panel: Panel, v: int) -> bool:
    train = panel.trains[v]
    if train.claimed == 0:
        return False
    claim = panel.claims[train.claims + train.claimed - 1]
    if panel.legs[claim.leg].kind != BERTH:
        is_followed = panel.legs[claim.leg].kind == TRACK and claim.behind != NONE
        return is_followed and may_be_faster(panel, v, panel.claims[claim.behind].vehicle)
    for k in range(train.claimed - 2, 0, -1):
        leg = panel.legs[train.route + k]
        if leg.kind == BERTH:
            break
        if leg.kind == TRACK and panel.resources[leg.resource].first != NONE:
            return may_be_faster(panel, v, panel.claims[panel.resources[leg.resource].first].vehicle)
    return False


@inlined
def _may_find_a_free_loop(panel: Panel, train: Row) -> bool:
    """One that is about to appear may set off in the same cycle, and others may leave the berths just before it."""
    first = min(max(train.claimed, 1), train.size - 1)
    in_berth = panel.legs[train.route + max(first - 1, 0)].kind == BERTH
    for k in range(first, panel.legs[train.route + first].next_holding + 1):
        resource = panel.resources[panel.legs[train.route + k].resource]
        if resource.has_loop and (resource.last != NONE or in_berth):
            return True
    return False


@tick_kernel
def to_review(panel: Panel, wanting: Table, closures: bool, tick: int, out: Table) -> int:
    """Those that are about to claim more, and may do better on another route or by waiting."""
    count = 0
    for v in wanting:
        train = panel.trains[v]
        if train.review_at <= tick and (
            closures or train.held_at != NEVER or _may_be_overtaken(panel, v) or _may_find_a_free_loop(panel, train)
        ):
            out[count] = v
            count += 1
    return count


@tick_kernel
def to_reconsider(panel: Panel, wanting: Table, tick: int, out: Table) -> int:
    """Those that were refused for something that a loop or a berth may get them past."""
    count = 0
    for v in wanting:
        train = panel.trains[v]
        at_track = train.blocked_by != NONE and panel.legs[train.route + train.blocked_leg].kind == TRACK
        hindered = train.refusal in (CONFLICT, GIVES_WAY) or (at_track and train.refusal in (NO_ROOM, ROOM_KEPT))
        if hindered and train.blocked_leg > 0 and (train.retry_at <= tick or train.tried_for != train.blocked_by):
            out[count] = v
            count += 1
    return count
