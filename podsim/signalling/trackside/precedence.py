"""Who goes first: whoever has waited longest, but a platoon as one.

A vehicle that is refused for a conflict marks its way, and those of a later rank keep off it. The vehicles that it
waits for take on its rank, so they never give way to it.
"""

import math

from podsim.jit import NONE, Row, inlined
from podsim.signalling.settings import Settings
from podsim.signalling.trackside.state import Panel
from podsim.world.routing.routes import BERTH, LOCK, TRACK

# The headways, in changeovers, up to which a platoon holds a junction against a queue and against a single vehicle.
_AGAINST_MANY, _AGAINST_ONE = 0.8, 1.5


@inlined
def _outranks(panel: Panel, mark: int, rank: int) -> bool:
    """Ranks of earlier rounds count for nothing."""
    return panel.counters[0].first_rank <= mark < rank


@inlined
def lend_rank(panel: Panel, train: Row, rank: int) -> None:
    if not _outranks(panel, train.rank, rank):
        train.rank = rank


@inlined
def mark_awaited(panel: Panel, train: Row, target: int) -> None:
    for k in range(train.claimed, target + 1):
        leg = panel.legs[train.route + k]
        resource = panel.resources[leg.resource]
        if not _outranks(panel, resource.awaited, train.rank):
            resource.awaited, resource.awaited_direction = train.rank, leg.direction
        if k == train.blocked_leg and not _outranks(panel, resource.contested, train.rank):
            resource.contested, resource.contested_direction = train.rank, leg.direction
            resource.contested_since = train.wanting_since


@inlined
def keeps_room(panel: Panel, train: Row, place: Row) -> bool:
    """Whether the last room in a holding place is kept for one that waits for its way there."""
    return _outranks(panel, place.awaited, train.rank)


@inlined
def is_awaited(panel: Panel, train: Row, leg: Row) -> bool:
    resource = panel.resources[leg.resource]
    opposed = leg.kind == BERTH or resource.awaited_direction != leg.direction
    return opposed and _outranks(panel, resource.awaited, train.rank)


@inlined
def first_contested(panel: Panel, settings: Settings, train: Row, target: int, tick: int) -> int:
    """The first leg up to `target` on which the vehicle must give way, or NONE."""
    platoon_since = NONE
    first_track, in_platoon = True, False
    for k in range(train.claimed, target + 1):
        leg = panel.legs[train.route + k]
        resource = panel.resources[leg.resource]
        if first_track and leg.kind == TRACK:
            first_track = False
            if resource.last != NONE and panel.claims[resource.last].vehicle == train.member_ahead:
                in_platoon, platoon_since = True, panel.claims[resource.last].since
        opposed = leg.kind == BERTH or resource.contested_direction != leg.direction
        goes_along = in_platoon and tick - max(platoon_since, resource.contested_since) < settings.max_hold
        if opposed and not goes_along and _outranks(panel, resource.contested, train.rank):
            return k
    return NONE


@inlined
def _changeover(panel: Panel, settings: Settings, train: Row, leg: Row) -> float:
    """The seconds that a junction takes for each vehicle when two queues go by turns, each starting from rest."""
    kind, setup = panel.types[train.type], panel.resources[leg.resource].setup
    clearing = math.sqrt(2 * (settings.margin + kind.length) / kind.acceleration)
    return clearing + (setup + settings.reaction + 0.5 * settings.v2i_period) * settings.step


@inlined
def platoon_passes(panel: Panel, settings: Settings, v: int, k: int, tick: int) -> bool:
    """Whether a platoon from another side is on the junction at this leg, with more of it close behind.

    Members that are about a changeover apart pass no more quickly than two queues by turns, and one of those would
    stand all the while.
    """
    train = panel.trains[v]
    leg = panel.legs[train.route + k]
    index = panel.resources[leg.resource].last
    if index == NONE or leg.kind > LOCK:
        return False
    claim = panel.claims[index]
    other = panel.trains[claim.vehicle]
    more_to_come = other.member_behind != NONE and claim.vehicle != v
    if not more_to_come or other.member_behind == v:
        return False
    if tick - max(claim.since, train.wanting_since) >= settings.max_hold:
        return False
    alone = train.claimed > train.released and panel.claims[train.claims + train.claimed - 1].behind == NONE
    if other.member_headway > (_AGAINST_ONE if alone else _AGAINST_MANY) * _changeover(panel, settings, other, leg):
        return False
    if leg.kind == LOCK:
        return panel.legs[claim.leg].direction != leg.direction
    on_junction = other.front - panel.types[other.type].length <= panel.legs[claim.leg].start
    return on_junction and panel.legs[claim.leg - 1].resource != panel.legs[train.route + k - 1].resource
