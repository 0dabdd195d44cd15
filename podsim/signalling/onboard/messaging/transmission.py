"""Writing periodic messages. Each kernel fills `out` from the start and returns how many it wrote."""

import math

from podsim.comms.messages import LOST, address
from podsim.comms.reasons import CONTACT
from podsim.jit import AHEAD, NONE, Table, compiled, prefetch, shared_kernel, unsigned
from podsim.signalling.onboard.driver.approach import announce_berth
from podsim.signalling.onboard.messaging.neighbours import awaits_leader, forget_leader
from podsim.signalling.onboard.state import JOINED, SILENT, Cabs, has_coverage
from podsim.signalling.settings import Settings
from podsim.world.dynamics.motion import ABSENT, EXPECTED, ON_LINE, PRESENT, leg_index, place


@shared_kernel
def answer_roll_call(cabs: Cabs, settings: Settings, active: Table, tick: int, out: Table) -> int:
    """A vehicle stops listening to a leader that has long been silent, unless the trackside says that it is near."""
    count = 0
    for v in active:
        vehicle, unit = cabs.motion[v], cabs.onboard[v]
        if vehicle.state < PRESENT:
            continue
        silent = unit.link == SILENT and tick - unit.beacon_heard > settings.v2v_oldest + settings.search_time
        if silent and unit.leader != NONE and not awaits_leader(unit):
            forget_leader(cabs, v)
        row = out[count]
        count += 1
        row.track, row.offset = place(vehicle, cabs.legs)
        row.vehicle, row.track = v, row.track if vehicle.state >= ON_LINE else NONE
        row.leader, row.follows = unit.leader, unit.link == JOINED
        row.predecessor = unit.predecessor if unit.predecessor_near else NONE
    return count


@compiled
def write_beacons(
    cabs: Cabs, receptions: Table, listening: int, total: int, shadows: Table, tick: int, out: Table
) -> tuple[int, int]:
    """A row for each receiver. A sender that another process serves is absent here.

    Returns how many it wrote for the first `listening` receptions, and how many for the `total`.
    """
    count = listeners = 0
    for i in range(total):
        reception = receptions[i]
        v = reception.sender
        vehicle, unit = cabs.motion[unsigned(v)], cabs.onboard[unsigned(v)]
        if i + AHEAD < total:
            later = cabs.motion[unsigned(receptions[unsigned(i + AHEAD)].sender)]
            prefetch(cabs.legs, later.route + later.leg)
        if vehicle.state >= PRESENT:
            beacon, leg = out[unsigned(count)], cabs.legs[leg_index(vehicle)]
            count += 1
            address(beacon, tick, v, reception.receiver, has_coverage(vehicle, cabs.legs, shadows))
            beacon.trip, beacon.front, beacon.speed = unit.trip, vehicle.front - unit.doubt_behind, vehicle.speed
            beacon.track, beacon.track_start = leg.track if vehicle.state >= ON_LINE else NONE, leg.start
            beacon.acceleration = vehicle.acceleration
            beacon.gap = unit.leader_tail - vehicle.front if unit.link == JOINED else math.nan
            announce_berth(beacon, vehicle, unit, cabs.types[vehicle.type], cabs.legs)
            listeners += i < listening
    return listeners, count


@compiled
def write_wait_calls(cabs: Cabs, active: Table, shadows: Table, tick: int, out: Table) -> int:
    """A call goes from member to member up to the platoon's leader."""
    count = 0
    for v in active:
        vehicle, unit = cabs.motion[v], cabs.onboard[v]
        until = max(unit.calls_until, unit.waits_until)
        if unit.link == JOINED and until > tick:
            call = out[count]
            count += 1
            address(call, tick, v, unit.leader, has_coverage(vehicle, cabs.legs, shadows))
            call.until, call.trip, call.front = until, unit.leader_trip, vehicle.front - unit.shift
    return count


@compiled
def write_reports(cabs: Cabs, active: Table, interlocking_of: Table, shadows: Table, tick: int, out: Table) -> int:
    count = 0
    for v in active:
        vehicle, unit = cabs.motion[v], cabs.onboard[v]
        if vehicle.state != ABSENT and vehicle.state != EXPECTED:
            report = out[count]
            count += 1
            address(report, tick, v, interlocking_of[v], has_coverage(vehicle, cabs.legs, shadows))
            if tick < unit.connected_from and report.due != LOST:
                report.due, report.delay = LOST, CONTACT
            report.route, report.trip, report.revision = unit.route_key, unit.trip, unit.revision
            report.state, report.stop, report.ready_at = vehicle.state, unit.stop, max(unit.ready_at, unit.halt_until)
            report.movable = unit.movable and unit.halt_until <= tick
            report.front, report.speed = vehicle.front - unit.doubt_behind, vehicle.speed
            report.joined = unit.leader if unit.link == JOINED and unit.leader_is_next else NONE
    return count
