"""Onboard protection: the vehicle's stopping point never passes a place that it was told is safe.

Every limit stays safe for ever, because a leader's earliest stopping point never moves back and the trackside takes
back nothing without the vehicle's consent. So a lost or late message costs distance, never safety.
"""

import math

from podsim.jit import Row, inlined
from podsim.signalling.following import curve_acceleration
from podsim.signalling.onboard.brake_curves import speed_within
from podsim.signalling.onboard.state import JOINED
from podsim.signalling.settings import Settings
from podsim.world.dynamics.physics import braking_distance, speed_to_stop_within

LEAST_MOVE = 0.01  # a standing vehicle does not start for less
_CRAWL = 1e-6


@inlined
def coupled_limit(unit: Row, settings: Settings, tick: int) -> float:
    if unit.link < JOINED:
        return -math.inf
    if settings.extrapolate:
        return unit.coupled_limit + unit.leader_speed * (tick - unit.beacon_sent) * settings.step
    return unit.coupled_limit


@inlined
def end_of_authority(unit: Row, settings: Settings, tick: int) -> float:
    if not unit.leader_is_next:  # one that it does not hear may be between the two
        return unit.block_limit
    return max(unit.block_limit, min(unit.route_limit, coupled_limit(unit, settings, tick)))


@inlined
def stopping_point(unit: Row) -> float:
    return unit.plan_front + braking_distance(unit.plan_speed, unit.braking) + unit.curve_shift


@inlined
def steer(unit: Row, aim: float, speed: float, step: float) -> float:
    """The wish that brings the stopping point onto `aim`, which moves at `speed`."""
    return curve_acceleration(aim - unit.plan_front - unit.curve_shift, speed, unit.plan_speed, unit.braking, step)


@inlined
def highest_acceleration(unit: Row, kind: Row, limit: float, step: float) -> float:
    """The most that the speed limits and a stop at `limit` permit. It never asks for more than service braking."""
    room = limit - unit.plan_front
    if kind.brakes_vary:
        speed = min(unit.speed_cap, speed_within(unit, kind, limit - stopping_point(unit), step))
    elif 2 * unit.braking * (room - max(unit.plan_speed, unit.speed_cap) * step) > unit.speed_cap * unit.speed_cap:
        speed = unit.speed_cap  # the usual case, which needs no root
    else:
        speed = min(unit.speed_cap, speed_to_stop_within(room, unit.plan_speed, unit.braking, step))
    if speed < _CRAWL or (unit.plan_speed == 0 and room < LEAST_MOVE):
        return -unit.braking
    return max(-unit.braking, (speed - unit.plan_speed) / step)
