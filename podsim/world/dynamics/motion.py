"""Where every vehicle truly is, and the kernel that moves it."""

from podsim.jit import AHEAD, Columns, Row, Table, compiled, inlined, prefetch, record, unsigned
from podsim.world.dynamics.physics import advance, wheel_work
from podsim.world.dynamics.slopes import mean_gradient
from podsim.world.routing.routes import TRACK

# EXPECTED and GONE vehicles are not in the simulation, but talk to the trackside: to get a berth, and to sign off.
ABSENT, EXPECTED, GONE, BERTHED, DWELLING, RUNNING = range(6)
PRESENT, ON_LINE = BERTHED, DWELLING  # the least state that is so

ROUNDING = 1e-6  # a vehicle that stops at a node may overshoot it by a rounding error

MOTION = record(
    front="f8", speed="f8", acceleration="f8",
    state="i4", type="u4",
    route="i4",  # the first of its rows in the table of legs
    leg="i4",  # under the front; off the line, its berth
    entry="i4",  # the berth that it last left: its body reaches no further back
    loaded="?",
    coupled_reach="f8",  # the furthest that it has been let run as the accepted follower of another
    excused_until="f8",  # for the supervisors: as far as an authority from before the last closure may reach
    restrictions_heard="i4", could_stand_at="f8",  # likewise: the time, had it braked on hearing of the last
    distance="f8", loaded_distance="f8", traction_work="f8", braking_work="f8",
    moving_steps="i8", jerk_squares="f8", max_jerk="f8",
)  # fmt: skip


# A step in which a vehicle, or a member of a train, may have passed a node. Legs count through the whole table.
STRIDE = record(
    tick="i4", vehicle="i4", type="i4", leg="i4", entry="i4",
    front_before="f8", speed_before="f8", front="f8", speed="f8",
)  # fmt: skip


@inlined
def leg_index(vehicle: Row) -> int:
    """Of the leg under its front, in the whole table."""
    return unsigned(vehicle.route + vehicle.leg)


@inlined
def prefetch_leg(active: Table, i: int, motion: Table, legs: Table) -> None:
    """In a loop over `active`. Among thousands of routes, the wait for a leg would take longer than the work."""
    if i + AHEAD < len(active):
        vehicle = motion[active[unsigned(i + AHEAD)]]
        prefetch(legs, vehicle.route + vehicle.leg)


@inlined
def place(vehicle: Row, legs: Table) -> tuple[int, float]:
    """Track and offset of the front. A berth counts as the end of a track at its node."""
    leg = legs[leg_index(vehicle)]
    return leg.track, leg.offset + min(max(vehicle.front, leg.start), leg.end) - leg.start


def place_of(legs: Columns, leg: int, front: float) -> tuple[int, float]:
    """`place`, for Python."""
    start = legs.start.item(leg)
    return legs.track.item(leg), legs.offset.item(leg) + min(max(front, start), legs.end.item(leg)) - start


@inlined
def _meter(vehicle: Row, kind: Row, gradient: float, distance: float, speed: float, step: float) -> None:
    if speed != vehicle.speed or vehicle.acceleration != 0:
        acceleration = (speed - vehicle.speed) / step
        jerk = abs(acceleration - vehicle.acceleration) / step
        vehicle.acceleration = acceleration
        vehicle.jerk_squares += jerk * jerk
        vehicle.max_jerk = max(vehicle.max_jerk, jerk)
    work = wheel_work(kind, 0.5 * (speed + vehicle.speed), vehicle.acceleration, gradient, distance)
    vehicle.moving_steps += 1
    vehicle.traction_work += max(work, 0.0)
    vehicle.braking_work += max(-work, 0.0)
    vehicle.distance += distance
    if vehicle.loaded:
        vehicle.loaded_distance += distance


@compiled
def move(
    active: Table, motion: Table, commands: Table, types: Table, legs: Table, step: float, tick: int, strides: Table
) -> int:
    """Carries out the commands that reach the wheels in this step, and returns how many `strides` it has noted."""
    count = 0
    for i in range(len(active)):
        v = active[i]
        vehicle = motion[v]
        if vehicle.state != RUNNING or (vehicle.speed == 0 and vehicle.acceleration == 0 and commands[v] <= 0):
            continue
        prefetch_leg(active, i, motion, legs)
        front, speed = advance(vehicle.front, vehicle.speed, commands[v], step)
        kind, leg = types[vehicle.type], legs[leg_index(vehicle)]
        gradient = leg.gradient
        near_node = vehicle.front - kind.length <= leg.start + ROUNDING or front > leg.end
        if near_node:
            gradient = mean_gradient(legs, vehicle.route + vehicle.leg, vehicle.front, front, kind.length)
        _meter(vehicle, kind, gradient, front - vehicle.front, speed, step)
        while (front > leg.end + ROUNDING or leg.kind != TRACK) and not leg.last:
            vehicle.leg += 1
            leg = legs[vehicle.route + vehicle.leg]
        if (
            near_node
            and front > vehicle.front
            and vehicle.front - (kind.units - 1) * kind.unit_pitch <= leg.start + ROUNDING
        ):
            stride = strides[count]
            count += 1
            stride.tick, stride.vehicle, stride.type = tick, v, vehicle.type
            stride.leg, stride.entry = vehicle.route + vehicle.leg, vehicle.route + vehicle.entry
            stride.front_before, stride.speed_before = vehicle.front, vehicle.speed
            stride.front, stride.speed = front, speed
        vehicle.front, vehicle.speed = front, speed
    return count
