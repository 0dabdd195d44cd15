"""What a plugged-in follower is shown."""

import math

from podsim.jit import Table, tick_kernel
from podsim.signalling.onboard.protection import end_of_authority
from podsim.signalling.onboard.state import JOINED, Cabs
from podsim.signalling.rules import virtual_coupling_gap
from podsim.signalling.settings import Settings
from podsim.world.dynamics.braking import mean_rate
from podsim.world.dynamics.motion import RUNNING


@tick_kernel
def observe(cabs: Cabs, settings: Settings, active: Table, tick: int, out: Table) -> int:
    count = 0
    for v in active:
        vehicle, unit = cabs.motion[v], cabs.onboard[v]
        if vehicle.state != RUNNING:
            continue
        kind, seen = cabs.types[vehicle.type], out[count]
        count += 1
        seen.vehicle, seen.front, seen.speed, seen.permitted_speed = v, vehicle.front, vehicle.speed, unit.permitted
        seen.authority = min(end_of_authority(unit, settings, tick), unit.stop_at) - vehicle.front
        seen.acceleration = kind.acceleration
        seen.braking = mean_rate(kind, cabs.legs, vehicle.route + vehicle.leg, vehicle.front, vehicle.speed)
        seen.coupled = unit.link >= JOINED
        seen.gap = seen.target_gap = seen.leader_speed = seen.leader_acceleration = seen.age = math.nan
        if seen.coupled:
            seen.age = (tick - unit.beacon_sent) * settings.step
            seen.leader_speed, seen.leader_acceleration = unit.leader_speed, unit.leader_acceleration
            seen.gap = unit.leader_tail + unit.leader_speed * seen.age - vehicle.front - unit.doubt_ahead
            emergency_braking = max(cabs.types[unit.leader_type].emergency_braking, kind.strongest_braking)
            rule = virtual_coupling_gap(
                vehicle.speed, seen.braking, unit.leader_speed, emergency_braking, settings.margin
            )
            # The age that this beacon will have reached when the next one is overdue.
            oldest = unit.beacon_due - (unit.beacon_heard if settings.extrapolate else unit.beacon_sent)
            seen.target_gap = rule + (vehicle.speed * settings.reaction + unit.leader_speed * oldest) * settings.step
    return count
