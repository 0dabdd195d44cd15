"""Timing the approach behind a leader that is about to leave the line for its berth.

A coupled follower that closes up all the way stands when the line comes free, and starts from rest. It gets on sooner
if it holds back, and is still rolling at that moment.
"""

import math

from podsim.jit import NEVER, Row, Table, inlined, unsigned
from podsim.signalling.onboard.protection import steer
from podsim.signalling.settings import Settings
from podsim.world.dynamics.motion import BERTHED, RUNNING
from podsim.world.dynamics.physics import braking_distance
from podsim.world.routing.routes import BERTH

_NEAR = 4.0  # braking distances
_SAME_PLACE = 0.5


@inlined
def announce_berth(beacon: Row, vehicle: Row, unit: Row, kind: Row, legs: Table) -> None:
    """Tells the follower how far off the berth is, and in how many seconds the vehicle can be in it."""
    beacon.to_berth = beacon.berthed_in = 0.0 if vehicle.state == BERTHED else math.inf
    distance = unit.stop_at - vehicle.front
    near = 2 * kind.braking * distance < _NEAR * kind.max_speed * kind.max_speed
    if near and vehicle.state == RUNNING and vehicle.speed > 0 and legs[vehicle.route + unit.stop].kind == BERTH:
        gain, loss, speed = kind.acceleration, kind.braking, vehicle.speed
        peak = math.sqrt(max(0.0, 2 * gain * loss * distance + loss * speed * speed) / (gain + loss))
        top = max(speed, min(peak, unit.permitted, unit.pace))
        cruising = distance - (top * top - speed * speed) / (2 * gain) - braking_distance(top, loss)
        beacon.to_berth = distance + unit.doubt_behind
        beacon.berthed_in = (top - speed) / gain + max(0.0, cruising) / top + top / loss


@inlined
def hear_of_berth(beacon: Row, vehicle: Row, unit: Row, legs: Table, settings: Settings) -> None:
    unit.line_free_at = NEVER
    if (
        beacon.to_berth == math.inf
        or abs(beacon.front + unit.shift + beacon.to_berth - unit.shared_until) > _SAME_PLACE
    ):
        return
    own_stop = legs[vehicle.route + unit.stop]
    if beacon.berthed_in > 0:
        unit.line_free_at = beacon.sent + int(min(beacon.berthed_in / settings.step, NEVER))
    elif vehicle.state == RUNNING and own_stop.kind == BERTH and abs(own_stop.start - unit.shared_until) <= _SAME_PLACE:
        # The leader is off the line, and can come back onto it only beyond the node.
        unit.coupled_limit, unit.coupled_speed = own_stop.start, 0.0


@inlined
def is_clear_to_berth(vehicle: Row, unit: Row, legs: Table) -> bool:
    """Whether `hear_of_berth` has cleared the way, so that a leader that sets off again is no longer in it."""
    return vehicle.state == RUNNING and unit.coupled_limit == legs[unsigned(vehicle.route + unit.stop)].start


@inlined
def hold_back(unit: Row, kind: Row, leader: Row, settings: Settings, tick: int) -> float:
    """The wish that brings the follower onto its braking curve, at the best speed, just as the line comes free.

    On a braking curve, the time to a place further on is least at the share b / (a + b) of the highest speed to come.
    """
    last_clear = unit.shared_until - leader.length - settings.margin
    news_takes = min(unit.beacon_heard - unit.beacon_sent, settings.v2i_oldest - settings.v2i_period // 2)
    heard_at = unit.line_free_at + news_takes + settings.reaction
    if tick >= heard_at or unit.block_limit > last_clear + _SAME_PLACE:
        return math.inf
    share = kind.braking / (kind.acceleration + kind.braking)
    squared_gain = 2 * kind.acceleration * share * max(0.0, unit.stop_at - last_clear)
    speed = share * min(unit.permitted, math.sqrt(squared_gain / (1 - share * share)))
    time_left = (heard_at - tick) * settings.step
    if unit.plan_speed - unit.braking * time_left > speed:  # too fast to be down to it by then: braking only loses time
        return math.inf
    aim = last_clear - speed * time_left
    return steer(unit, aim, speed, settings.step)
