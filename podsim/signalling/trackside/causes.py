"""Why an authority ends where it does. Vehicles are told, and book their lost time to it."""

from podsim.jit import NEVER, Row, inlined
from podsim.signalling.trackside.state import (
    CLOSED,
    CONFLICT,
    FOLLOWS,
    GIVES_WAY,
    NOT_REFUSED,
    OVERTAKEN,
    PLATOON_PASSES,
    YIELDS,
    Panel,
)
from podsim.world.causes import BERTH_TAKEN, CLOSURE, FOLLOWING, JUNCTION, RADIO, SINGLE_TRACK
from podsim.world.routing.routes import BERTH, LOCK, TRACK


@inlined
def _why_not_granted(panel: Panel, train: Row) -> int:
    k = train.granted
    while panel.legs[train.route + k].kind == LOCK and k + 1 < train.claimed:
        k += 1
    leg = panel.legs[train.route + k]
    if leg.kind == TRACK and panel.resources[leg.resource].closed:
        return CLOSURE
    if panel.legs[train.route + train.granted].kind >= BERTH:
        return BERTH_TAKEN
    # The last oncoming vehicle may still be on the switch.
    return SINGLE_TRACK if leg.single and train.route_cause == SINGLE_TRACK else JUNCTION


@inlined
def _why_not_claimed(panel: Panel, train: Row) -> int:
    if train.refusal == NOT_REFUSED:
        return FOLLOWING
    leg = panel.legs[train.route + train.blocked_leg]
    if train.refusal == CLOSED:
        return CLOSURE
    if train.refusal == OVERTAKEN or train.refusal == FOLLOWS:
        return FOLLOWING
    if leg.kind >= BERTH:
        return BERTH_TAKEN
    if train.refusal not in (CONFLICT, GIVES_WAY, PLATOON_PASSES, YIELDS):
        return FOLLOWING
    k = train.blocked_leg
    while panel.legs[train.route + k].kind == LOCK:  # the switch at the start of single track counts as part of that
        k += 1
    return SINGLE_TRACK if panel.legs[train.route + k].single else JUNCTION


@inlined
def why_route_ends(panel: Panel, train: Row) -> int:
    """If all is set that the trackside knows to be needed, only late news can hold the vehicle up."""
    if train.usable > train.last or panel.legs[train.route + train.usable].start > train.horizon:
        return RADIO
    if train.shortened_to != NEVER:
        return CLOSURE
    if train.usable < train.granted:  # a switch is moving: the end of the wait before, if there was one
        return JUNCTION if train.route_cause == RADIO else train.route_cause
    return _why_not_granted(panel, train) if train.granted < train.claimed else _why_not_claimed(panel, train)


@inlined
def _way_in(panel: Panel, leg: int) -> int:
    """The track or the berths from which a route comes onto that leg."""
    leg -= 1
    while panel.legs[leg].kind != TRACK and panel.legs[leg].kind != BERTH:
        leg -= 1
    return panel.legs[leg].resource


@inlined
def why_behind(panel: Panel, own_leg: int, its_leg: int, has_entered: bool) -> int:
    """For a vehicle whose turn on a track comes after another's."""
    return FOLLOWING if has_entered or _way_in(panel, own_leg) == _way_in(panel, its_leg) else JUNCTION
