"""Service braking that depends on speed and gradient. Leg `k` is any under the body, as for `mean_gradient`."""

from podsim.jit import Row, Table, compiled, inlined
from podsim.units import GRAVITY
from podsim.world.dynamics.physics import braking_distance
from podsim.world.dynamics.slopes import mean_gradient

_SPEED_STEPS = 32
_REFINEMENTS = 3


@compiled
def service_rate(kind: Row, legs: Table, k: int, start: float, end: float, speed: float) -> float:
    """The deceleration at `speed`, while the front goes from `start` to `end`."""
    rate, speeds, rates = kind.braking, kind.brake_speeds, kind.brake_rates
    if kind.brake_points:
        i = 0
        while i < kind.brake_points - 1 and speeds[i + 1] <= speed:
            i += 1
        on_curve = rates[i]
        if i < kind.brake_points - 1 and speed > speeds[i]:
            on_curve += (rates[i + 1] - rates[i]) * (speed - speeds[i]) / (speeds[i + 1] - speeds[i])
        rate = min(rate, on_curve)
    if kind.braking_on_gradient:
        rate += GRAVITY * kind.mass / kind.inertia * mean_gradient(legs, k, start, end, kind.length)
    return min(rate, kind.emergency_braking)


@compiled
def slowing_distance(kind: Row, legs: Table, k: int, front: float, speed: float, to_speed: float) -> float:
    """By the midpoint rule, in equal steps of speed."""
    place, change = front, (speed - to_speed) / _SPEED_STEPS
    rate = service_rate(kind, legs, k, front, front, speed)
    for i in range(_SPEED_STEPS if speed > to_speed else 0):
        middle = speed - (i + 0.5) * change
        for _ in range(_REFINEMENTS if kind.braking_on_gradient else 1):
            rate = service_rate(kind, legs, k, place, place + middle * change / rate, middle)
        place += middle * change / rate
    return place - front


@inlined
def mean_rate(kind: Row, legs: Table, k: int, front: float, speed: float) -> float:
    """The constant rate that gives the true braking distance, so that the rules for constant rates apply."""
    if not kind.brakes_vary or speed <= 0:
        return kind.braking
    return braking_distance(speed, 1.0) / max(slowing_distance(kind, legs, k, front, speed, 0.0), 1e-300)
