"""Taking in periodic messages. The newest wins, so late and repeated ones do no harm."""

import math

from podsim.comms.messages import LOST, count_arrival
from podsim.jit import Row, Table, compiled, inlined, unsigned
from podsim.signalling.onboard.driver.approach import hear_of_berth, is_clear_to_berth
from podsim.signalling.onboard.messaging.contact import is_connected
from podsim.signalling.onboard.messaging.neighbours import is_predecessor, may_lead, note_predecessor
from podsim.signalling.onboard.state import (
    HEARD,
    LEADER_CHANGED,
    PARTING,
    SIGNED_OFF,
    SILENT,
    Cabs,
    alert,
    has_coverage,
)
from podsim.signalling.rules import leader_credit
from podsim.signalling.settings import Settings
from podsim.world.dynamics.motion import ABSENT, GONE, PRESENT


@compiled
def hear_authorities(
    cabs: Cabs, settings: Settings, batch: Table, restrictions: bool, shadows: Table, traffic: Table, tick: int
) -> None:
    """`restrictions` is whether the run has any speed restriction, of which an authority may bring news."""
    for authority in batch:
        v = authority.receiver
        vehicle, unit = cabs.motion[v], cabs.onboard[v]
        if authority.due == LOST:
            continue
        heard = has_coverage(vehicle, cabs.legs, shadows) and is_connected(unit, settings, tick)
        if not count_arrival(traffic[0], authority, heard):
            continue
        if vehicle.state == ABSENT or authority.trip != unit.trip or authority.sent <= unit.authority_sent:
            continue
        unit.authority_sent, unit.block_seen = authority.sent, authority.block_seen
        unit.block_due = max(
            authority.block_seen + settings.v2i_oldest + authority.allowance, tick + settings.v2i_period
        )
        unit.block_cause, unit.route_cause = authority.block_cause, authority.route_cause
        unit.block_limit, unit.block_speed = authority.block_limit, authority.block_speed
        if restrictions or authority.usable != unit.usable or authority.setback != unit.setback:
            unit.limits_hold_until = -math.inf
        unit.route_limit, unit.usable, unit.setback = authority.route_limit, authority.usable, authority.setback
        note_predecessor(cabs, v, authority)
        if authority.signed_off and vehicle.state == GONE:
            vehicle.state = ABSENT
            alert(cabs, v, SIGNED_OFF)


@inlined
def _hear_leader(cabs: Cabs, v: int, beacon: Row, settings: Settings, tick: int) -> None:
    vehicle, unit = cabs.motion[unsigned(v)], cabs.onboard[unsigned(v)]
    leader, braking = cabs.types[unit.leader_type], cabs.types[vehicle.type].strongest_braking
    unit.beacon_sent, unit.beacon_heard = beacon.sent, tick
    unit.beacon_oldest = settings.v2v_oldest + beacon.allowance
    unit.beacon_due = max(beacon.sent + unit.beacon_oldest, tick + settings.v2v_period)
    unit.leader_tail, unit.leader_speed = beacon.front + unit.shift - leader.length, beacon.speed
    unit.leader_acceleration = beacon.acceleration
    # Braking for the leader's earliest stopping point keeps the margin, but cannot open it in the first place.
    if unit.leader_tail - settings.margin >= vehicle.front and not is_clear_to_berth(vehicle, unit, cabs.legs):
        credit = leader_credit(beacon.speed, leader.emergency_braking, braking)
        unit.coupled_limit = unit.leader_tail + credit - settings.margin
        unit.coupled_speed = beacon.speed
        if beacon.acceleration != 0:
            unit.coupled_speed *= max(0.0, 1 + beacon.acceleration / max(leader.emergency_braking, braking))
    hear_of_berth(beacon, vehicle, unit, cabs.legs, settings)
    if unit.link == SILENT and tick - beacon.sent <= settings.timeout and not beacon.weak:
        unit.link = HEARD
        alert(cabs, v, LEADER_CHANGED)


@compiled
def hear_beacons(
    cabs: Cabs, settings: Settings, batch: Table, shadows: Table, traffic: Table, tick: int, aside: Table
) -> int:
    """Those that may change who leads are put `aside`. Returns how many."""
    count = 0
    for beacon in batch:
        if beacon.due == LOST:
            continue
        v = beacon.receiver
        vehicle, unit = cabs.motion[unsigned(v)], cabs.onboard[unsigned(v)]
        from_leader = beacon.sender == unit.leader and beacon.trip == unit.leader_trip
        in_range = True  # as the roll call has found
        if from_leader or is_predecessor(unit, beacon.sender, beacon.trip):
            shift = unit.shift if from_leader else unit.predecessor_shift
            in_range = abs(beacon.front + shift - vehicle.front) <= settings.range
        heard = vehicle.state >= PRESENT and in_range and has_coverage(vehicle, cabs.legs, shadows)
        if not count_arrival(traffic[0], beacon, heard):
            continue
        if beacon.sender == unit.follower and beacon.sent > unit.follower_sent and not math.isnan(beacon.gap):
            unit.follower_sent, unit.follower_gap = beacon.sent, beacon.gap
            unit.follower_due = tick + settings.follower_timeout
        if from_leader:
            if beacon.sent > unit.beacon_sent:
                _hear_leader(cabs, v, beacon, settings, tick)
            in_question = unit.link == PARTING or not unit.leader_is_next
        else:
            in_question = may_lead(vehicle, unit, beacon, settings, tick)
        if in_question:
            aside[count] = beacon
            count += 1
    return count


@compiled
def hear_wait_calls(cabs: Cabs, settings: Settings, batch: Table, shadows: Table, traffic: Table) -> None:
    for call in batch:
        if call.due == LOST:
            continue
        vehicle, unit = cabs.motion[call.receiver], cabs.onboard[call.receiver]
        in_range = call.trip != unit.trip or abs(vehicle.front - call.front) <= settings.range
        heard = vehicle.state >= PRESENT and in_range and has_coverage(vehicle, cabs.legs, shadows)
        if count_arrival(traffic[0], call, heard) and call.sender == unit.follower and call.sent > unit.wait_call_sent:
            unit.wait_call_sent, unit.waits_until = call.sent, call.until
