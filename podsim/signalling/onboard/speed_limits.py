"""Speed limits: met by the time the front reaches them, and held until the tail has left them."""

import math

from podsim.jit import Row, Table, inlined
from podsim.signalling.onboard.brake_curves import reckon_brakes, speed_for_limit
from podsim.world.dynamics.physics import braking_distance
from podsim.world.dynamics.slopes import mean_gradient
from podsim.world.routing.routes import PLATFORM, TRACK


@inlined
def limit_on(leg: Row, restrictions: Table, told_at: int) -> float:
    """An authority brings news of the restrictions in force when it was sent."""
    limit = leg.speed
    for restriction in restrictions:
        if leg.kind == TRACK and restriction.track == leg.track and restriction.begins <= told_at < restriction.ends:
            limit = min(limit, restriction.speed)
    return limit


@inlined
def read_speed_limits(vehicle: Row, unit: Row, kind: Row, legs: Table, restrictions: Table, step: float) -> None:
    """Finds the speed permitted here, the cap for the next step, and the place up to which both hold."""
    front = unit.plan_front
    while unit.tail_leg < unit.stop and legs[vehicle.route + unit.tail_leg].end < front - kind.length:
        unit.tail_leg += 1
    holds_until = legs[vehicle.route + unit.tail_leg].end + kind.length
    sight = 1.01 * braking_distance(kind.max_speed, kind.weakest_braking) + 2 * kind.max_speed * step
    tail, unit.braking, unit.gradient = vehicle.route + unit.tail_leg, kind.braking, math.nan
    if kind.brakes_vary:
        reckon_brakes(unit, kind, legs, tail, step)
        holds_until = front
    permitted, cap, restricted = kind.max_speed, math.inf, math.inf
    for k in range(unit.tail_leg, unit.stop):
        leg = legs[vehicle.route + k]
        if leg.start - front > sight:
            holds_until = min(holds_until, leg.start - sight)
            break
        limit = limit_on(leg, restrictions, unit.authority_sent)
        here = math.inf
        if leg.start <= front:
            here, permitted = limit, min(permitted, limit)
            if leg.kind == TRACK and math.isnan(unit.gradient):
                unit.gradient = leg.gradient
            elif leg.kind == TRACK and leg.gradient != unit.gradient:
                unit.gradient, holds_until = mean_gradient(legs, tail, front, front, kind.length), front
        elif limit < permitted:
            here = max(limit, speed_for_limit(unit, kind, legs, tail, leg.start, limit, step))
            cap, holds_until = min(cap, here), front
        else:
            holds_until = min(holds_until, leg.start)
        if limit < leg.speed:
            restricted = min(restricted, here)
    if math.isnan(unit.gradient):
        unit.gradient = 0.0
    unit.permitted, unit.speed_cap, unit.limits_hold_until = permitted, min(permitted, cap), holds_until
    unit.restricted = restricted <= unit.speed_cap
    stop = legs[vehicle.route + unit.stop]
    unit.stop_unplanned = stop.unplanned
    unit.stop_at = stop.start - (unit.setback if stop.kind == PLATFORM and unit.usable > unit.stop else 0.0)
