"""What a vehicle knows of its own position: a reading, and an interval around it that grows from the last balise.

Positions in the tables are true ones. So this gives the two ends of the interval as distances from the true front:
protection brakes for `doubt_ahead` more, and messages name a front that lies `doubt_behind` further back.

A follower that used the room which a balise frees would have to brake again before the next. So a running vehicle keeps
to the widest interval that it has had since it last stood.
"""

import math
from typing import NamedTuple

import numpy as np

from podsim.comms.draws import subkey, uniform
from podsim.jit import Row, Table, inlined, tick_kernel
from podsim.scenario import schema
from podsim.signalling.following import SETTLING_TIME
from podsim.signalling.onboard.protection import highest_acceleration
from podsim.signalling.onboard.state import Cabs
from podsim.signalling.settings import Settings
from podsim.world.dynamics.motion import ROUNDING, RUNNING, leg_index
from podsim.world.streams import named_key

_FASTEST_WIDENING = 4  # times the drift: twice of its own front, and twice of the tail ahead


class Odometry(NamedTuple):
    """The scenario's position error, in the form that kernels take."""

    key: int
    balises: float
    error: float
    drift: float
    ignored: bool
    detected: bool  # under fixed block, the track itself tells what is clear

    @classmethod
    def of(cls, scenario: schema.Scenario) -> "Odometry | None":
        if (position := scenario.signalling.position) is None:
            return None
        key, detected = named_key(scenario.seed, "position"), scenario.signalling.system == "fixed_block"
        return cls(
            key, float(position.balises), float(position.error), float(position.drift), position.ignored, detected
        )


@inlined
def _from_balise(vehicle: Row, legs: Table, spacing: float, step: float) -> float:
    """How far it will have run from its last balise within two steps, unless it meets another.

    So it counts each stretch between two in full, and the widest bound does not creep up by where the steps fall.
    """
    leg = legs[leg_index(vehicle)]
    offset = max(0.0, vehicle.front - leg.start)
    balise = math.floor(offset / spacing) * spacing
    return max(0.0, min(offset + 2 * vehicle.speed * step, balise + spacing, leg.end - leg.start) - balise)


@tick_kernel
def locate(cabs: Cabs, odometry: Odometry, active: Table, step: float) -> None:
    for v in active:
        vehicle, unit = cabs.motion[v], cabs.onboard[v]
        if vehicle.state != RUNNING or vehicle.speed == 0:
            unit.stood_at = vehicle.distance
            unit.widest_bound = unit.doubt_ahead = unit.doubt_behind = unit.doubt_to_come = 0.0
            continue
        run = min(_from_balise(vehicle, cabs.legs, odometry.balises, step), vehicle.distance - unit.stood_at)
        bound = odometry.error + odometry.drift * run
        widens = bound > unit.widest_bound + ROUNDING
        unit.doubt_to_come = _FASTEST_WIDENING * odometry.drift * vehicle.speed * SETTLING_TIME if widens else 0.0
        bound = unit.widest_bound = max(bound, unit.widest_bound)
        # A worn wheel counts too much, or too little, all the way.
        over_reading = bound * (2 * uniform(subkey(subkey(np.uint64(odometry.key), v), unit.trip)) - 1)
        unit.doubt_ahead = over_reading if odometry.ignored else bound + over_reading
        if odometry.detected:
            continue
        if odometry.ignored:
            unit.doubt_to_come = 0.0
            furthest = min(unit.stop_at, max(unit.block_limit, unit.route_limit))
            unit.doubt_behind = max(-over_reading, min(0.0, vehicle.front - furthest))
        else:  # what it has said to be clear stays so
            moved = max(0.0, vehicle.speed - 0.5 * vehicle.acceleration * step) * step
            unit.doubt_behind = min(bound - over_reading, unit.doubt_behind + moved)


@inlined
def permitted_in_doubt(unit: Row, kind: Row, limit: float, settings: Settings) -> float:
    """It brakes for `limit` with the furthest front that it may have, and runs the rest on sight, at release speed."""
    on_sight = highest_acceleration(unit, kind, min(limit, unit.stop_at), settings.step)
    in_doubt = highest_acceleration(unit, kind, min(limit - unit.doubt_ahead, unit.stop_at), settings.step)
    return max(in_doubt, min(on_sight, (settings.release_speed - unit.plan_speed) / settings.step))
