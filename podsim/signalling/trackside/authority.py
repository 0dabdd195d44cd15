"""Movement authorities."""

from podsim.comms.messages import address
from podsim.jit import AHEAD, LONG_AGO, NONE, Row, Table, compiled, inlined, prefetch
from podsim.signalling.rules import LEAST_MARGIN, block_start
from podsim.signalling.settings import FIXED_BLOCK, VIRTUAL_COUPLING, Settings
from podsim.signalling.trackside.causes import why_behind, why_route_ends
from podsim.signalling.trackside.radio_holes import reach_of_beacons, short_of_hole
from podsim.signalling.trackside.state import Panel
from podsim.world.causes import RADIO
from podsim.world.dynamics.motion import GONE, PRESENT
from podsim.world.routing.routes import BERTH, PLATFORM, TRACK

_SAME_PLACE = 1e-3


@inlined
def _setback(panel: Panel, train: Row) -> float:
    return panel.claims[train.claims + train.last].setback if train.granted > train.last else 0.0


@inlined
def _end_of_route(panel: Panel, train: Row, margin: float) -> float:
    if train.usable > train.last:
        return panel.legs[train.route + train.last].start
    return panel.legs[train.route + train.usable].start - margin


@inlined
def _may_follow(panel: Panel, v: int, before: Row, shift: float) -> bool:
    """Whether the vehicle may follow its predecessor by beacons, so that the route limit leaves that one out.

    It may from any distance: the two can come within range when this authority is the last that has got through.
    """
    train, other = panel.trains[v], panel.trains[before.vehicle]
    if before.vehicle == v or min(train.state, other.state) < PRESENT:
        return False
    train.leader, train.leader_trip, train.shift = before.vehicle, other.trip, shift
    return True


@inlined
def _is_near(panel: Panel, train: Row, settings: Settings) -> bool:
    if train.leader == NONE:
        return False
    return -_SAME_PLACE <= panel.trains[train.leader].front + train.shift - train.front <= settings.range


@inlined
def _find_limits(panel: Panel, v: int, settings: Settings) -> None:
    """The limit is set by the end of the route, and on each track by the vehicle whose turn there came just before."""
    train = panel.trains[v]
    margin = max(settings.margin, LEAST_MARGIN)
    train.route_limit = train.block_limit = _end_of_route(panel, train, margin)
    train.block_cause = train.route_cause = why_route_ends(panel, train)
    train.block_speed, train.block_seen = 0.0, train.reported
    # At an inline platform the line goes on, and a tail just beyond it must be kept clear of.
    looks_beyond = panel.legs[train.route + train.last].kind == PLATFORM and settings.system != FIXED_BLOCK
    first, paired = True, False
    for k in range(train.released, train.claimed if looks_beyond else min(train.claimed, train.last)):
        leg, ahead = panel.legs[train.route + k], panel.claims[train.claims + k].ahead
        # A vehicle that has slowed down may hold legs far beyond its horizon.
        out_of_sight = k >= train.usable and leg.start > train.horizon + settings.range
        if out_of_sight or (leg.kind == BERTH and k > train.last):
            break
        if leg.kind != TRACK or ahead == NONE or panel.legs[panel.claims[ahead].leg].direction != leg.direction:
            continue
        before = panel.claims[ahead]
        other, shift = panel.trains[before.vehicle], leg.start - panel.legs[before.leg].start
        cleared = max(0.0, other.front + shift - panel.types[other.type].length - leg.start)
        limit = leg.start + cleared - margin
        if settings.system == FIXED_BLOCK:
            # On a short circle, the block ahead may hold nothing but the train's own tail.
            limit = limit if before.vehicle == v else leg.start + block_start(cleared, leg.block_length) - margin
        elif (k > train.last or (k == train.last - 1 and cleared > 0)) and _setback(panel, train) > 0:
            limit = leg.start + cleared - min(margin, settings.platform_margin)
        if limit < train.block_limit:
            train.block_limit, train.block_seen = limit, other.reported
            train.block_cause = why_behind(panel, train.route + k, before.leg, cleared > 0)
            train.block_speed = other.speed if cleared > 0 and settings.system != FIXED_BLOCK else 0.0
        if first and settings.system == VIRTUAL_COUPLING:
            paired = _may_follow(panel, v, before, shift)
        first = False
        coupled = paired and before.vehicle == train.leader and abs(shift - train.shift) < _SAME_PLACE
        if limit < train.route_limit and not coupled:
            train.route_limit = limit
            train.route_cause = why_behind(panel, train.route + k, before.leg, cleared > 0)
    if not paired:
        train.leader = NONE


@inlined
def _keep_out_of_holes(panel: Panel, train: Row) -> None:
    limit = short_of_hole(panel, train, train.block_limit)
    if limit < train.block_limit:
        train.block_limit, train.block_speed, train.block_cause = limit, 0.0, RADIO
    limit = min(short_of_hole(panel, train, train.route_limit), reach_of_beacons(panel, train))
    if limit < train.route_limit:
        train.route_limit, train.route_cause = limit, RADIO


@compiled
def write_authorities(
    panel: Panel, settings: Settings, watched: Table, interlocking_of: Table, tick: int, out: Table
) -> None:
    for i, v in enumerate(watched):
        if i + AHEAD < len(watched):
            later = panel.trains[watched[i + AHEAD]]
            prefetch(panel.claims, later.claims + later.released)
            prefetch(panel.legs, later.route + later.released)
        _find_limits(panel, v, settings)
        train, authority = panel.trains[v], out[i]
        if len(panel.holes):
            _keep_out_of_holes(panel, train)
        address(authority, tick, interlocking_of[v], v, True)
        authority.trip, authority.usable, authority.setback = train.trip, train.usable, _setback(panel, train)
        authority.block_limit, authority.block_speed = train.block_limit, train.block_speed
        authority.block_seen = tick - 1 if train.block_seen == LONG_AGO else train.block_seen  # it has yet to appear
        authority.block_cause, authority.route_cause = train.block_cause, train.route_cause
        authority.signed_off = train.state == GONE
        authority.predecessor, authority.predecessor_trip = train.leader, train.leader_trip
        authority.shift, authority.predecessor_near = train.shift, _is_near(panel, train, settings)
        authority.route_limit = train.block_limit if train.leader == NONE else train.route_limit
