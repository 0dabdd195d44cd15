"""What the supervisors see.

Each step, every vehicle on the line leaves a *mark* on each track under its body, and on each switch or crossing
that it is on or can no longer stop short of.
"""

from podsim.jit import Row, Table, inlined, record, tick_kernel
from podsim.world.motion import ON_LINE
from podsim.world.physics import braking_distance
from podsim.world.routes import LOCK

TOLERANCE = 0.01

# `tail` and `front` are measured from the start of the resource, and may lie outside it.
MARK = record(
    tail="<f8", front="<f8", speed="<f8", resource="<u4", direction="<i4", vehicle="<i4",
    type="<u4", leg="<i4", next="<i4", is_front="?",
)  # fmt: skip


@inlined
def _mark(out: Table, count: int, v: int, vehicle: Row, length: float, legs: Table, k: int) -> int:
    if count < len(out):
        mark, leg = out[count], legs[vehicle.route + k]
        mark.front, mark.tail = vehicle.front - leg.start, vehicle.front - leg.start - length
        mark.resource, mark.direction, mark.vehicle, mark.type = leg.resource, leg.direction, v, vehicle.type
        mark.leg, mark.speed, mark.is_front = vehicle.route + k, vehicle.speed, k == vehicle.leg
    return count + 1


@tick_kernel
def leave_marks(active: Table, motion: Table, types: Table, legs: Table, out: Table) -> int:
    """Returns how many marks there are, which may be more than `out` holds."""
    count = 0
    for v in active:
        vehicle = motion[v]
        if vehicle.state < ON_LINE:
            continue
        kind = types[vehicle.type]
        count = _mark(out, count, v, vehicle, kind.length, legs, vehicle.leg)
        k = vehicle.leg
        while k > vehicle.entry and legs[vehicle.route + k].start > vehicle.front - kind.length:
            k -= 1
            if legs[vehicle.route + k].kind <= LOCK:
                count = _mark(out, count, v, vehicle, kind.length, legs, k)
        k, committed = vehicle.leg, vehicle.front + braking_distance(vehicle.speed, kind.braking) - TOLERANCE
        while legs[vehicle.route + k].end < committed and not legs[vehicle.route + k].last:
            k += 1
            if legs[vehicle.route + k].kind == LOCK:
                count = _mark(out, count, v, vehicle, kind.length, legs, k)
    return count
