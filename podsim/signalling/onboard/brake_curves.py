"""The braking curves of a vehicle whose brakes depend on speed and gradient.

Each step it reckons its true braking distance anew. Near that state the formulas for a constant rate hold, with the
rate of this step and a shifted target.
"""

from podsim.jit import Row, Table, inlined
from podsim.world.dynamics.braking import service_rate, slowing_distance
from podsim.world.dynamics.physics import braking_distance, speed_to_stop_within

# Motion goes in steps and the curve does not, so a little is kept in hand: of the distance, of a step, and in metres.
_SHARE, _OF_A_STEP, _METRES = 1.005, 0.1, 0.005


@inlined
def _planned_distance(unit: Row, kind: Row, legs: Table, k: int, to_speed: float, step: float) -> float:
    true = slowing_distance(kind, legs, k, unit.plan_front, unit.plan_speed, to_speed)
    return _SHARE * true + _OF_A_STEP * unit.plan_speed * step + _METRES


@inlined
def reckon_brakes(unit: Row, kind: Row, legs: Table, k: int, step: float) -> None:
    front, speed = unit.plan_front, unit.plan_speed
    midway = max(0.5 * speed, speed - 0.5 * step * service_rate(kind, legs, k, front, front, speed))
    unit.braking = service_rate(kind, legs, k, front, front + midway * step, midway)
    unit.curve_shift = _planned_distance(unit, kind, legs, k, 0.0, step) - braking_distance(speed, unit.braking)


@inlined
def speed_within(unit: Row, kind: Row, spare: float, step: float) -> float:
    """The highest speed after this step, with `spare` metres beyond the braking curve.

    Where the vehicle would come to rest its brakes may be weaker than here, so it uses only a share of that room.
    """
    usable = spare * kind.weakest_braking / unit.braking if spare > 0 else spare
    room = braking_distance(unit.plan_speed, unit.braking) + usable
    return speed_to_stop_within(room, unit.plan_speed, unit.braking, step)


@inlined
def speed_for_limit(unit: Row, kind: Row, legs: Table, k: int, place: float, limit: float, step: float) -> float:
    """The highest speed after this step from which the vehicle is down to `limit` at `place`."""
    distance = place - unit.plan_front
    if kind.brakes_vary and unit.plan_speed > limit:
        return speed_within(unit, kind, distance - _planned_distance(unit, kind, legs, k, limit, step), step)
    room = distance + braking_distance(limit, kind.weakest_braking)
    return speed_to_stop_within(room, unit.plan_speed, kind.weakest_braking, step)
