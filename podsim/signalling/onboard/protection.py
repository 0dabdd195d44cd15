"""Onboard protection: the vehicle's stopping point never passes a place that it was told is safe.

Every limit stays safe for ever, because a leader's earliest stopping point never moves back and the trackside never
takes back what it has set. So a lost or late message costs distance, never safety.
"""

import math

from podsim.jit import Row, inlined
from podsim.signalling.onboard.state import JOINED
from podsim.signalling.settings import Settings
from podsim.world.physics import speed_to_stop_within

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
    return max(unit.block_limit, min(unit.route_limit, coupled_limit(unit, settings, tick)))


@inlined
def highest_acceleration(unit: Row, braking: float, limit: float, step: float) -> float:
    """The most that the speed limits and a stop at `limit` permit. It never asks for more than service braking."""
    room = limit - unit.plan_front
    speed = min(unit.speed_cap, speed_to_stop_within(room, unit.plan_speed, braking, step))
    if speed < _CRAWL or (unit.plan_speed == 0 and room < LEAST_MOVE):
        return -braking
    return max(-braking, (speed - unit.plan_speed) / step)
