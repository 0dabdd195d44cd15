"""Appearing, arriving, departing and leaving."""

import math

from podsim.jit import NEVER, inlined
from podsim.signalling.onboard.driver.hindrance import end_hop, held_by_limit, hindered
from podsim.signalling.onboard.messaging.neighbours import forget_leader
from podsim.signalling.onboard.protection import LEAST_MOVE, end_of_authority
from podsim.signalling.onboard.state import APPEARED, ARRIVED, DEPARTED, FOLLOWER_LOST, LEFT, Cabs, Meters, alert
from podsim.signalling.settings import Settings
from podsim.world.causes import DRIVING, FOLLOWING, INCIDENT, RADIO
from podsim.world.dynamics.motion import BERTHED, DWELLING, EXPECTED, GONE, PRESENT, ROUNDING, RUNNING
from podsim.world.routing.routes import BERTH, TRACK
from podsim.world.timetable import LEAST_STAY


@inlined
def arrive_if_there(cabs: Cabs, v: int, settings: Settings, meters: Meters, tick: int) -> None:
    vehicle, unit = cabs.motion[v], cabs.onboard[v]
    at_rest = vehicle.speed == 0 and vehicle.acceleration == 0 and unit.plan_speed == 0
    if at_rest and unit.plan_front == vehicle.front >= unit.stop_at - 2 * LEAST_MOVE and unit.usable > unit.stop:
        stop = cabs.legs[vehicle.route + unit.stop]
        vehicle.state, unit.stays_until = DWELLING, tick + math.ceil(LEAST_STAY / settings.step)
        if stop.unplanned:  # its agent hears nothing of it
            unit.ready_at = unit.stays_until
        else:
            unit.ready_at, unit.review_at, unit.pace = NEVER, NEVER, math.inf
            end_hop(meters, v, unit, FOLLOWING if unit.stop_at < stop.start else DRIVING, tick)
            alert(cabs, v, ARRIVED)
        if stop.kind == BERTH:
            vehicle.state, vehicle.leg, vehicle.entry = BERTHED, unit.stop, unit.stop
            vehicle.front = unit.plan_front = stop.start
            unit.tail_leg = unit.stop


@inlined
def _set_off(cabs: Cabs, v: int, front: float) -> None:
    vehicle, unit = cabs.motion[v], cabs.onboard[v]
    stop = cabs.legs[vehicle.route + unit.stop]
    if stop.turns_back:
        vehicle.front = unit.plan_front = front
        vehicle.leg = vehicle.entry = unit.tail_leg = unit.stop
    vehicle.state, unit.limits_hold_until = RUNNING, -math.inf
    unit.stop = cabs.legs[vehicle.route + unit.stop + 1].next_stop
    leg = cabs.legs[vehicle.route + vehicle.leg]
    while leg.kind != TRACK or leg.end + ROUNDING < front:
        vehicle.leg += 1
        leg = cabs.legs[vehicle.route + vehicle.leg]
    if not stop.unplanned:
        alert(cabs, v, DEPARTED)


@inlined
def stand(cabs: Cabs, v: int, settings: Settings, meters: Meters, tick: int) -> None:
    """One step of a vehicle that is not running."""
    vehicle, unit = cabs.motion[v], cabs.onboard[v]
    if vehicle.state == EXPECTED and tick >= unit.appears_at:
        if unit.usable == 0:
            held_by_limit(meters, v, unit, unit.block_limit, settings, tick)
            return
        vehicle.state = BERTHED
        unit.ready_at += tick - unit.appears_at  # coupling begins only now
        alert(cabs, v, APPEARED)
    if vehicle.state < PRESENT or tick < unit.ready_at:
        return
    limit, stop = end_of_authority(unit, settings, tick), cabs.legs[vehicle.route + unit.stop]
    front = vehicle.front
    if stop.turns_back:  # its new front needs the track clear as it is, not as it will be once a leader has stopped
        front, limit = stop.start + cabs.types[vehicle.type].length, unit.block_limit
    if tick < unit.halt_until:
        if not stop.last:
            hindered(meters, v, unit, INCIDENT, settings, tick)
    elif stop.last:
        vehicle.state = GONE
        forget_leader(cabs, v)
        alert(cabs, v, LEFT | FOLLOWER_LOST)
    elif unit.contact_braking > 0:
        hindered(meters, v, unit, RADIO, settings, tick)
    elif (vehicle.state == BERTHED or stop.turns_back) and limit <= front + LEAST_MOVE:
        held_by_limit(meters, v, unit, limit, settings, tick)
    elif tick >= unit.stays_until or not stop.turns_back:
        _set_off(cabs, v, front)
