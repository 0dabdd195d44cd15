"""What the supervisors see.

Each step, every vehicle on the line leaves a *mark* on each track under its body, and on each switch, crossing or
merge that it is on or can no longer stop short of.
"""

from podsim.jit import Row, Table, inlined, record, shared_kernel, unsigned
from podsim.world.dynamics.braking import mean_rate
from podsim.world.dynamics.motion import ON_LINE, leg_index, prefetch_leg
from podsim.world.dynamics.physics import braking_distance
from podsim.world.routing.routes import BERTH, LOCK, TRACK

TOLERANCE = 0.01

# `tail` and `front` are measured from the start of the resource, and may lie outside it.
MARK = record(
    tail="<f8", front="<f8", speed="<f8",
    braking="<f8",  # the constant rate that gives its true braking distance
    resource="<u4", direction="<i4", vehicle="<i4", type="<u4", leg="<i4", next="<i4", is_front="?",
    approaching="?",  # it has yet to reach the resource
    # Of a front only
    coupled="?",  # it is an accepted follower, or still opens the gap that it had as one
    overruns="?",  # it cannot stop at its berth, or at the end of its way
    excused="?",  # it was so near to this track when a closure began that it may have been let onto it
)  # fmt: skip


@inlined
def _mark(out: Table, count: int, v: int, vehicle: Row, length: float, braking: float, legs: Table, k: int) -> int:
    if count < len(out):
        mark, leg = out[unsigned(count)], legs[unsigned(vehicle.route + k)]
        mark.front, mark.tail = vehicle.front - leg.start, vehicle.front - leg.start - length
        mark.resource, mark.direction, mark.vehicle, mark.type = leg.resource, leg.direction, v, vehicle.type
        mark.leg, mark.speed, mark.braking = vehicle.route + k, vehicle.speed, braking
        mark.is_front, mark.approaching = k == vehicle.leg, k > vehicle.leg
    return count + 1


@shared_kernel
def leave_marks(active: Table, motion: Table, types: Table, legs: Table, merges: Table, out: Table) -> int:
    """Returns how many marks there are, which may be more than `out` holds. `merges` flags the tracks after a merge."""
    count = 0
    for i in range(len(active)):
        v = active[i]
        vehicle = motion[v]
        if vehicle.state < ON_LINE:
            continue
        prefetch_leg(active, i, motion, legs)
        kind, own = types[vehicle.type], count
        braking = mean_rate(kind, legs, vehicle.route + vehicle.leg, vehicle.front, vehicle.speed)
        count = _mark(out, count, v, vehicle, kind.length, braking, legs, vehicle.leg)
        k = vehicle.leg
        while k > vehicle.entry and legs[unsigned(vehicle.route + k)].start > vehicle.front - kind.length:
            k -= 1
            if legs[vehicle.route + k].kind <= LOCK:
                count = _mark(out, count, v, vehicle, kind.length, braking, legs, k)
        k, committed = vehicle.leg, vehicle.front + braking_distance(vehicle.speed, braking) - TOLERANCE
        leg = legs[leg_index(vehicle)]
        excused = leg.start < vehicle.excused_until
        while leg.end < committed and not (leg.last or leg.kind == BERTH):
            k += 1
            leg = legs[vehicle.route + k]
            if leg.kind == LOCK or (leg.kind == TRACK and merges[leg.track]):
                count = _mark(out, count, v, vehicle, kind.length, braking, legs, k)
        if own < len(out):
            front = out[unsigned(own)]
            front.coupled, front.overruns, front.excused = (
                committed <= vehicle.coupled_reach,
                leg.end < committed,
                excused,
            )
    return count
