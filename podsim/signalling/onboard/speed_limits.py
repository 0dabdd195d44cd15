"""Speed limits: met by the time the front reaches them, and held until the tail has left them."""

import math

from podsim.jit import Row, Table, inlined
from podsim.world.physics import braking_distance, speed_to_stop_within
from podsim.world.routes import PLATFORM, TRACK


@inlined
def limit_on(leg: Row, restrictions: Table, told_at: int) -> float:
    """An authority brings news of the restrictions in force when it was sent."""
    limit = leg.speed
    for restriction in restrictions:
        if leg.kind == TRACK and restriction.track == leg.track and restriction.begins <= told_at < restriction.ends:
            limit = min(limit, restriction.speed)
    return limit


@inlined
def survey(vehicle: Row, unit: Row, kind: Row, legs: Table, restrictions: Table, step: float) -> None:
    """Finds the speed permitted here, the cap for the next step, and the place up to which both hold."""
    front = unit.plan_front
    while unit.tail_leg < unit.stop and legs[vehicle.route + unit.tail_leg].end < front - kind.length:
        unit.tail_leg += 1
    holds_until = legs[vehicle.route + unit.tail_leg].end + kind.length
    sight = braking_distance(kind.max_speed, kind.braking) + 2 * kind.max_speed * step
    permitted, cap, restricted = kind.max_speed, math.inf, math.inf
    for k in range(unit.tail_leg, unit.stop):
        leg = legs[vehicle.route + k]
        if leg.start - front > sight:
            holds_until = min(holds_until, leg.start - sight)
            break
        limit = limit_on(leg, restrictions, unit.authority_sent)
        here = math.inf
        if leg.start <= front:
            here, unit.gradient = limit, leg.gradient
            permitted = min(permitted, limit)
        elif limit < permitted:
            room = leg.start - front + braking_distance(limit, kind.braking)
            here = max(limit, speed_to_stop_within(room, unit.plan_speed, kind.braking, step))
            cap, holds_until = min(cap, here), front
        else:
            holds_until = min(holds_until, leg.start)
        if limit < leg.speed:
            restricted = min(restricted, here)
    unit.permitted, unit.speed_cap, unit.survey_at = permitted, min(permitted, cap), holds_until
    unit.restricted = restricted <= unit.speed_cap
    stop = legs[vehicle.route + unit.stop]
    unit.stop_at = stop.start - (unit.setback if stop.kind == PLATFORM and unit.usable > unit.stop else 0.0)
