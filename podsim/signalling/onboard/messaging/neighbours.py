"""Finding the vehicle ahead among the beacons that are heard.

The *leader* is the nearest that a vehicle hears ahead. The *predecessor* is the one whose turn came just before its
own, and which its `route_limit` leaves out. Only while the two are the same do beacons extend the authority.
"""

import math

from podsim.jit import LONG_AGO, NONE, Row, Table, compiled, inlined
from podsim.signalling.onboard.modes import drop_link
from podsim.signalling.onboard.protection import end_of_authority
from podsim.signalling.onboard.state import PARTING, SILENT, Cabs
from podsim.signalling.settings import Settings
from podsim.world.dynamics.motion import ON_LINE
from podsim.world.routing.routes import BERTH, TRACK

_SAME_PLACE = 1e-3


@inlined
def is_predecessor(unit: Row, vehicle: int, trip: int) -> bool:
    return vehicle == unit.predecessor and trip == unit.predecessor_trip


@inlined
def _set_leader(cabs: Cabs, v: int, leader: int, trip: int, shift: float) -> None:
    """Nothing that it knew of the last one holds for this one."""
    unit = cabs.onboard[v]
    drop_link(cabs, v)
    unit.leader, unit.leader_trip, unit.shift = leader, trip, shift
    unit.beacon_sent, unit.coupled_limit, unit.shared_until = LONG_AGO, -math.inf, -math.inf
    unit.leader_is_next = leader != NONE and is_predecessor(unit, leader, trip)


@inlined
def forget_leader(cabs: Cabs, v: int) -> None:
    _set_leader(cabs, v, NONE, 0, 0.0)


@inlined
def awaits_leader(unit: Row) -> bool:
    """Whether the trackside has it that the leader is in range, so that it is worth listening for while silent."""
    return unit.leader_is_next and unit.predecessor_near


@inlined
def note_predecessor(cabs: Cabs, v: int, authority: Row) -> None:
    unit = cabs.onboard[v]
    was_awaited = awaits_leader(unit)
    unit.predecessor, unit.predecessor_trip = authority.predecessor, authority.predecessor_trip
    unit.predecessor_shift, unit.predecessor_near = authority.shift, authority.predecessor_near != 0
    if unit.leader == NONE:
        return
    same = is_predecessor(unit, unit.leader, unit.leader_trip)
    unit.leader_is_next = same and abs(authority.shift - unit.shift) < _SAME_PLACE
    if not awaits_leader(unit) and (unit.predecessor_near or (was_awaited and unit.link in (SILENT, PARTING))):
        forget_leader(cabs, v)


@inlined
def may_lead(vehicle: Row, unit: Row, beacon: Row, settings: Settings, tick: int) -> bool:
    """Whether the sender, which is not the leader, is worth a closer look."""
    if is_predecessor(unit, beacon.sender, beacon.trip):
        return True
    if not unit.predecessor_near:
        return vehicle.state >= ON_LINE and beacon.sender != unit.follower
    outdated = tick - unit.authority_sent > settings.v2i_oldest + settings.v2i_period
    return outdated and vehicle.state >= ON_LINE and (unit.link == SILENT or not unit.leader_is_next)


@inlined
def _shift_on_route(vehicle: Row, legs: Table, beacon: Row, reach: float, plain: Table, passes_until: float) -> float:
    """What turns the sender's places into own ones, if it is ahead on the line that this vehicle will take; else NaN.

    It does not look beyond a switch from `passes_until` on: another may get its turn there first.
    """
    first = k = vehicle.route + vehicle.leg
    while True:
        leg = legs[k]
        if k > first:
            ends = leg.kind == BERTH or leg.turns_back or leg.start > vehicle.front + reach
            if ends or (leg.start >= passes_until and not plain[leg.node]):
                return math.nan
        if leg.kind == TRACK and leg.track == beacon.track:
            shift = leg.start - beacon.track_start
            if beacon.front + shift > vehicle.front:
                return shift
        if leg.last:
            return math.nan
        k += 1


@inlined
def _review_leader(cabs: Cabs, v: int, beacon: Row, settings: Settings, plain: Table) -> None:
    unit = cabs.onboard[v]
    shift = _shift_on_route(cabs.motion[v], cabs.legs, beacon, settings.range, plain, math.inf)
    if not abs(shift - unit.shift) < _SAME_PLACE:
        if not unit.leader_is_next:
            forget_leader(cabs, v)
    elif (
        unit.link == PARTING and min(cabs.motion[v].front, beacon.track_start + shift) > unit.shared_until - _SAME_PLACE
    ):
        drop_link(cabs, v)  # they go on together from where they parted, so it can ask again


@inlined
def _offer(cabs: Cabs, v: int, beacon: Row, settings: Settings, plain: Table, tick: int) -> float:
    """The sender's shift if it would be a better leader than the present one; else NaN."""
    vehicle, unit = cabs.motion[v], cabs.onboard[v]
    if is_predecessor(unit, beacon.sender, beacon.trip):  # it may yet have to come from a side line or a berth
        ahead = beacon.front + unit.predecessor_shift > vehicle.front - _SAME_PLACE
        return unit.predecessor_shift if ahead else math.nan
    shift = _shift_on_route(vehicle, cabs.legs, beacon, settings.range, plain, end_of_authority(unit, settings, tick))
    nearer = unit.link == SILENT or beacon.front + shift < unit.leader_tail
    return shift if nearer and beacon.front + shift - vehicle.front <= settings.range else math.nan


@inlined
def _rank(unit: Row, beacon: Row, shift: float) -> tuple[bool, float, int, int]:
    return not is_predecessor(unit, beacon.sender, beacon.trip), beacon.front + shift, beacon.sender, beacon.sent


@compiled
def choose_leaders(
    cabs: Cabs, settings: Settings, beacons: Table, shifts: Table, type_of: Table, plain: Table, tick: int
) -> None:
    """Takes the beacons that `hear_beacons` has set aside. Their order changes nothing."""
    for beacon in beacons:
        unit = cabs.onboard[beacon.receiver]
        unit.best_offer = NONE
        if beacon.sender == unit.leader and beacon.sent == unit.beacon_sent:
            _review_leader(cabs, beacon.receiver, beacon, settings, plain)
    for i, beacon in enumerate(beacons):
        vehicle, unit = cabs.motion[beacon.receiver], cabs.onboard[beacon.receiver]
        from_leader = beacon.sender == unit.leader and beacon.trip == unit.leader_trip
        if from_leader or not may_lead(vehicle, unit, beacon, settings, tick):
            continue
        shifts[i], best = _offer(cabs, beacon.receiver, beacon, settings, plain, tick), unit.best_offer
        if math.isnan(shifts[i]):
            continue
        if best == NONE or _rank(unit, beacon, shifts[i]) < _rank(unit, beacons[best], shifts[best]):
            unit.best_offer = i
    for i, beacon in enumerate(beacons):
        unit = cabs.onboard[beacon.receiver]
        if unit.best_offer == i:
            _set_leader(cabs, beacon.receiver, beacon.sender, beacon.trip, shifts[i])
            unit.leader_type, unit.beacon_heard = type_of[beacon.sender], tick
