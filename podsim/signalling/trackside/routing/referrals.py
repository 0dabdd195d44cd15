"""Picking out the few vehicles in a cycle whose routes the signaller has to look at."""

from podsim.jit import NEVER, NONE, Row, Table, inlined, tick_kernel
from podsim.signalling.trackside.state import CONFLICT, GIVES_WAY, NO_ROOM, ROOM_KEPT, Panel
from podsim.world.routing.routes import TRACK


@inlined
def _may_overtake_or_be_overtaken(panel: Panel, train: Row) -> bool:
    if train.claimed == 0:
        return False
    claim = panel.claims[train.claims + train.claimed - 1]
    if panel.legs[claim.leg].kind == TRACK and claim.behind != NONE:
        behind = panel.trains[panel.claims[claim.behind].vehicle]
        if panel.types[behind.type].max_speed > panel.types[train.type].max_speed:
            return True
    for k in range(train.claimed, panel.legs[train.route + train.claimed].next_holding + 1):
        resource = panel.resources[panel.legs[train.route + k].resource]
        if resource.has_loop and resource.last != NONE:
            return True
    return False


@tick_kernel
def to_review(panel: Panel, wanting: Table, closures: bool, tick: int, out: Table) -> int:
    """Those that are about to claim more, and may do better on another route or by waiting."""
    count = 0
    for v in wanting:
        train = panel.trains[v]
        if train.review_at <= tick and (
            closures or train.held_at != NEVER or _may_overtake_or_be_overtaken(panel, train)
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
