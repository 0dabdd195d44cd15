"""Keeping to a planned arrival: the driver cruises no faster than it takes to be on time."""

import math

from podsim.jit import Row, Table, inlined
from podsim.signalling.onboard.driver.free_run import free_step
from podsim.signalling.onboard.protection import LEAST_MOVE, stopping_point
from podsim.signalling.settings import Settings

_REVIEW = 5.0  # seconds between two looks at the clock
_COARSE_STEP = 1.0  # of the run that the driver has in mind
_EARLY, _TOLERANCE = 0.4, 0.3  # it aims so much early, and lets the pace be while it is that close to the aim
_CRAWL = 0.1
_HALVINGS = 16


@inlined
def _time_to_stop(
    vehicle: Row, unit: Row, ghost: Row, kind: Row, efforts: Table, legs: Table, restrictions: Table, pace: float,
    enough: float,
) -> float:  # fmt: skip
    """At that pace, on a free line. It gives up once the time is over `enough`."""
    ghost.plan_front, ghost.plan_speed, ghost.pace = unit.plan_front, unit.plan_speed, pace
    ghost.tail_leg, ghost.stop, ghost.usable, ghost.setback = unit.tail_leg, unit.stop, unit.usable, unit.setback
    ghost.authority_sent, ghost.curve_shift, ghost.limits_hold_until = unit.authority_sent, 0.0, -math.inf
    time = 0.0
    while time <= enough:
        steps = free_step(vehicle, ghost, kind, efforts, legs, restrictions, _COARSE_STEP)
        time += steps * _COARSE_STEP
        if not kind.brakes_vary and stopping_point(ghost) >= ghost.stop_at - 2 * LEAST_MOVE:
            return time + ghost.plan_speed / kind.braking
        if steps == 0:
            return time if ghost.plan_front >= ghost.stop_at - 2 * LEAST_MOVE else math.inf
    return time


@inlined
def review_pace(
    vehicle: Row, unit: Row, ghost: Row, kind: Row, efforts: Table, legs: Table, restrictions: Table,
    settings: Settings, tick: int,
) -> None:  # fmt: skip
    """Finds the least cruising speed that is on time, by bisection; a vehicle that is late gets its top speed."""
    unit.review_at = tick + int(_REVIEW / settings.step)
    if legs[vehicle.route + unit.stop].unplanned:  # how long it will wait there is not known
        unit.pace = math.inf
        return
    left = (unit.due - tick - settings.reaction - 1) * settings.step - _EARLY
    slow, fast, pace = _CRAWL, kind.max_speed, min(unit.pace, kind.max_speed)
    for _ in range(_HALVINGS):
        late = _time_to_stop(vehicle, unit, ghost, kind, efforts, legs, restrictions, pace, left + _TOLERANCE) - left
        if abs(late) <= _TOLERANCE:
            fast = pace
            break
        if late < 0:
            fast = pace
        elif pace >= kind.max_speed:
            break
        else:
            slow = pace
        pace = math.sqrt(slow * fast)
    unit.pace = fast if fast < kind.max_speed else math.inf
