"""Granting claims in their order: locking switches, the direction of single track, berths and places at platforms."""

from podsim.jit import NONE, Row, Table, compiled, inlined
from podsim.signalling.settings import FIXED_BLOCK, Settings
from podsim.signalling.trackside.state import Panel, is_granted
from podsim.world.routing.routes import BERTH, PLATFORM, TRACK


@inlined
def _has_berth(panel: Panel, claim: Row, places: int) -> bool:
    """Older claims count even before they are granted, so nobody takes the berth of a vehicle that is bound there."""
    ahead = claim.ahead
    for _ in range(places - 1):
        if ahead == NONE:
            break
        ahead = panel.claims[ahead].ahead
    return ahead == NONE


@inlined
def _find_place(panel: Panel, claim: Row, settings: Settings, places: int) -> bool:
    """At an inline platform a vehicle stops at the node, or else behind the one that is still there."""
    direction, turns_back, index = panel.legs[claim.leg].direction, panel.legs[claim.leg].turns_back, claim.ahead
    while index != NONE:
        before = panel.claims[index]
        if panel.legs[before.leg].kind == PLATFORM and panel.legs[before.leg].direction == direction:
            other = panel.trains[before.vehicle]
            if other.route + other.stop > before.leg:
                return True
            approach = panel.legs[claim.leg - 1]
            setback = before.setback + panel.types[other.type].length + settings.platform_margin
            fits = before.place + 1 < places and setback < approach.end - approach.start
            if not (fits and is_granted(panel, before)) or settings.system == FIXED_BLOCK or turns_back:
                return False
            claim.place, claim.setback = before.place + 1, setback
            return True
        index = before.ahead
    return True


@inlined
def _grant(panel: Panel, claim: Row, settings: Settings, tick: int) -> bool:
    leg = panel.legs[claim.leg]
    resource = panel.resources[leg.resource]
    if leg.kind >= BERTH:
        claim.usable_at = tick
        if not _has_berth(panel, claim, resource.places):
            return False
        return leg.kind == BERTH or _find_place(panel, claim, settings, resource.places)
    if resource.closed:
        return False
    if claim.ahead != NONE:
        before = panel.claims[claim.ahead]
        # One that turns back on single track finds its own claim there.
        turned = leg.kind == TRACK and before.vehicle == claim.vehicle
        if (panel.legs[before.leg].direction != leg.direction and not turned) or not is_granted(panel, before):
            return False
    if resource.setting != leg.direction:
        # A switch that nobody has used yet lies right.
        resource.locked_at = tick + (0 if resource.setting == NONE else resource.setup)
        resource.setting = leg.direction
    claim.usable_at = resource.locked_at
    return True


@compiled
def grant_claims(panel: Panel, settings: Settings, watched: Table, tick: int) -> None:
    for v in watched:
        train = panel.trains[v]
        while (
            train.granted < min(train.claimed, train.last + 1, train.shortened_to)
            and panel.legs[train.route + train.granted].start <= train.horizon
            and _grant(panel, panel.claims[train.claims + train.granted], settings, tick)
        ):
            train.granted += 1
        # An authority is measured along the route, so it stays on the part that the vehicle is known to have.
        known = train.granted if train.reported_revision == train.revision else min(train.granted, train.common)
        while train.usable < known and panel.claims[train.claims + train.usable].usable_at <= tick:
            train.usable += 1
