"""Appearing, arriving, departing and leaving."""

import math

from podsim.jit import NEVER, inlined
from podsim.signalling.onboard.hindrance import end_hop, held_by_limit, hindered
from podsim.signalling.onboard.protection import LEAST_MOVE, end_of_authority
from podsim.signalling.onboard.state import APPEARED, ARRIVED, DEPARTED, LEFT, Cabs, Meters, alert
from podsim.signalling.settings import Settings
from podsim.world.causes import DRIVING, FOLLOWING, INCIDENT
from podsim.world.motion import BERTHED, DWELLING, EXPECTED, GONE, PRESENT, RUNNING
from podsim.world.routes import BERTH, TRACK


@inlined
def arrive_if_there(cabs: Cabs, v: int, meters: Meters, tick: int) -> None:
    vehicle, unit = cabs.motion[v], cabs.onboard[v]
    at_rest = vehicle.speed == 0 and vehicle.acceleration == 0 and unit.plan_speed == 0
    if at_rest and unit.plan_front == vehicle.front >= unit.stop_at - 2 * LEAST_MOVE and unit.usable > unit.stop:
        stop = cabs.legs[vehicle.route + unit.stop]
        vehicle.state, unit.ready_at, unit.review_at, unit.pace = DWELLING, NEVER, NEVER, math.inf
        end_hop(meters, v, unit, FOLLOWING if unit.stop_at < stop.start else DRIVING, tick)
        if stop.kind == BERTH:
            vehicle.state, vehicle.leg, vehicle.entry = BERTHED, unit.stop, unit.stop
            vehicle.front = unit.plan_front = stop.start
            unit.tail_leg = unit.stop
        alert(cabs, v, ARRIVED)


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
    limit, at_last_stop = end_of_authority(unit, settings, tick), cabs.legs[vehicle.route + unit.stop].last
    if tick < unit.halt_until:
        if not at_last_stop:
            hindered(meters, v, unit, INCIDENT, settings, tick)
    elif at_last_stop:
        vehicle.state = GONE
        alert(cabs, v, LEFT)
    elif vehicle.state == BERTHED and limit <= vehicle.front + LEAST_MOVE:
        held_by_limit(meters, v, unit, limit, settings, tick)
    else:
        vehicle.state, unit.survey_at = RUNNING, -math.inf
        unit.stop = cabs.legs[vehicle.route + unit.stop + 1].next_stop
        while cabs.legs[vehicle.route + vehicle.leg].kind != TRACK:
            vehicle.leg += 1
        alert(cabs, v, DEPARTED)
