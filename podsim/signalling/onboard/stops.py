"""Appearing, arriving, departing and leaving."""

import math

from podsim.jit import NEVER, inlined
from podsim.signalling.onboard.protection import LEAST_MOVE, end_of_authority
from podsim.signalling.onboard.state import APPEARED, ARRIVED, DEPARTED, LEFT, Cabs, alert
from podsim.signalling.settings import Settings
from podsim.world.motion import BERTHED, DWELLING, EXPECTED, GONE, PRESENT, RUNNING
from podsim.world.routes import BERTH, TRACK


@inlined
def arrive_if_there(cabs: Cabs, v: int) -> None:
    vehicle, unit = cabs.motion[v], cabs.onboard[v]
    at_rest = vehicle.speed == 0 and vehicle.acceleration == 0 and unit.plan_speed == 0
    if at_rest and unit.plan_front == vehicle.front >= unit.stop_at - 2 * LEAST_MOVE and unit.usable > unit.stop:
        stop = cabs.legs[vehicle.route + unit.stop]
        vehicle.state, unit.ready_at = DWELLING, NEVER
        if stop.kind == BERTH:
            vehicle.state, vehicle.leg, vehicle.entry = BERTHED, unit.stop, unit.stop
            vehicle.front = unit.plan_front = stop.start
            unit.tail_leg = unit.stop
        alert(cabs, v, ARRIVED)


@inlined
def stand(cabs: Cabs, v: int, settings: Settings, tick: int) -> None:
    """One step of a vehicle that is not running."""
    vehicle, unit = cabs.motion[v], cabs.onboard[v]
    if vehicle.state == EXPECTED and unit.usable > 0 and tick >= unit.appears_at:
        vehicle.state = BERTHED
        unit.ready_at += tick - unit.appears_at  # coupling begins only now
        alert(cabs, v, APPEARED)
    if vehicle.state < PRESENT or tick < unit.ready_at or tick < unit.halt_until:
        return
    if cabs.legs[vehicle.route + unit.stop].last:
        vehicle.state = GONE
        alert(cabs, v, LEFT)
    elif vehicle.state == DWELLING or end_of_authority(unit, settings, tick) > vehicle.front + LEAST_MOVE:
        vehicle.state, unit.survey_at = RUNNING, -math.inf
        unit.stop = cabs.legs[vehicle.route + unit.stop + 1].next_stop
        while cabs.legs[vehicle.route + vehicle.leg].kind != TRACK:
            vehicle.leg += 1
        alert(cabs, v, DEPARTED)
