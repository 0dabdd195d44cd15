"""Wait or go: whether a leader should give up time so that its follower can close up.

On open line that gains nothing, for the follower runs flat out either way. It can pay before a junction or single
track, where a rival would otherwise get its turn between the two. So the follower plays both choices through, first
come first served, against the rivals in the timetable.
"""

from statistics import fmean
from typing import NamedTuple

from podsim.agents.context import Context
from podsim.scenario import schema
from podsim.signalling.onboard.cab import Cab
from podsim.signalling.rules import virtual_coupling_gap
from podsim.world.routing.conflicts import Conflict

_LEAST_GAIN = 5.0
_MATCHED = 1.0  # m/s
_LEAST_DOUBT = 8.0  # seconds by which a rival may be off its planned time
_MOST_RIVALS = 2  # with more there is a queue, which no timetable foretells and in which the two close up anyway


class Pair(NamedTuple):
    """A follower, and the platoon ahead of it. Both run at `speed`, and headways are seconds."""

    vehicle: schema.VehicleType
    speed: float
    ahead: int  # the vehicles that would wait
    headway: float
    coupled_headway: float


def worth_waiting(model: Context, cab: Cab, members: list[int], now: float) -> float:
    """The seconds that those ahead of the last of `members` should give up for it now; mostly 0."""
    railway, speed = model.railway, cab.speed
    if not cab.running or min(speed, cab.leader_speed) < max(cab.permitted_speed - _MATCHED, _MATCHED):
        return 0.0
    scenario, own, leader = railway.scenario, railway.vehicles[members[-1]].spec, railway.vehicles[members[-2]].spec
    margin = scenario.signalling.margin
    coupled = virtual_coupling_gap(speed, own.braking, speed, leader.emergency_braking, margin)
    gaps = (cab.gap, float(coupled))
    pair = Pair(own, speed, len(members) - 1, *((gap + leader.length) / speed for gap in gaps))
    waiting, end = pair.headway - pair.coupled_headway, cab.front + min(cab.shared_distance, cab.distance_to_stop)
    found = model.conflicts.next_on(members[-1], cab.route, cab.front, end, speed, now) if waiting > 1 else None
    if found is None or waiting * speed > found[0] * (1 - scenario.coupling.slow_to):  # too late to close up
        return 0.0
    disturbance = sum(delay.mean for _, delay in scenario.disturbance if delay)
    return waiting if waiting_pays(pair, found[1], disturbance) else 0.0


def waiting_pays(pair: Pair, conflict: Conflict, disturbance: float) -> bool:
    """Whether the pair and its rivals lose less together, also if those are somewhat early or late."""
    if not 0 < len(conflict.rivals) <= _MOST_RIVALS:
        return False
    doubt, waiting = _LEAST_DOUBT + 2 * disturbance, pair.headway - pair.coupled_headway
    gains = [
        _time_lost(pair, conflict, pair.headway, shift)
        - _time_lost(pair, conflict, pair.coupled_headway, shift)
        - pair.ahead * waiting
        for shift in (doubt * step / 3 for step in range(-3, 4))
    ]
    return fmean(gains) > _LEAST_GAIN


def _time_lost(pair: Pair, conflict: Conflict, headway: float, shift: float) -> float:
    """At the conflict, by all. Times count from when the follower asks for its turn."""
    leader = -headway
    as_one = headway <= (conflict.blocking_time if conflict.single_track else pair.coupled_headway)
    # (place in the order, time of asking, side, vehicles)
    turns = [(leader, leader, 0, pair.ahead), (leader if as_one else 0.0, 0.0, 0, 1)]
    turns += [(time + shift, time + shift, 1, 1) for time in conflict.rivals]
    cleared, total = [-1e9, -1e9], 0.0
    for _, asks, side, vehicles in sorted(turns):
        lost = _cost_of_braking(pair, max(0.0, cleared[1 - side] - asks))
        cleared[side] = max(cleared[side], asks + conflict.blocking_time + lost)
        total += vehicles * lost
    return total


def _cost_of_braking(pair: Pair, refused_for: float) -> float:
    """It brakes for so long, stands if that is long enough, and then has to get back to speed."""
    braking = min(refused_for, pair.speed / pair.vehicle.braking)
    drop = braking * pair.vehicle.braking
    return refused_for - braking + drop * (braking + drop / pair.vehicle.acceleration) / (2 * pair.speed)
