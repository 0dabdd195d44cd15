"""Running a vehicle to its next stop in the mind: with nothing in its way, under the rules that it really drives by."""

import math

import numpy as np

from podsim.jit import LONG_AGO, NEVER, Row, Table, inlined, kernel
from podsim.signalling.onboard.protection import LEAST_MOVE, highest_acceleration
from podsim.signalling.onboard.speed_limits import read_speed_limits
from podsim.signalling.onboard.state import ONBOARD, RESTRICTION
from podsim.world.dynamics.motion import MOTION
from podsim.world.dynamics.physics import advance, braking_distance, full_power
from podsim.world.railway import Railway
from podsim.world.routing.routes import BERTH

GENTLE = 0.3  # the share of service braking with which a vehicle slows down of its own accord
_CRUISING = 1e-9
_LONGEST = 5_000_000  # steps that are not cruising; a vehicle that needs more has all but stalled


@inlined
def easing(unit: Row, speed: float, step: float) -> float:
    """The acceleration that brings the vehicle to `speed`, without hard braking."""
    return max(-GENTLE * unit.braking, (speed - unit.plan_speed) / step)


@inlined
def free_step(
    vehicle: Row, ghost: Row, kind: Row, efforts: Table, legs: Table, restrictions: Table, step: float
) -> int:
    """Moves `ghost` on, at no more than its `pace`. Returns the steps taken: many when it cruises, 0 once it stands."""
    if ghost.plan_front >= ghost.limits_hold_until:
        read_speed_limits(vehicle, ghost, kind, legs, restrictions, step)
    most = min(full_power(kind, efforts, ghost.plan_speed, ghost.gradient), easing(ghost, ghost.pace, step))
    command = max(-ghost.braking, min(most, highest_acceleration(ghost, kind, ghost.stop_at, step)))
    if ghost.plan_speed == 0 and command <= 0:
        return 0
    if abs(command) < _CRUISING:
        clear = min(ghost.limits_hold_until, ghost.stop_at - braking_distance(ghost.plan_speed, ghost.braking))
        steps = int(min((clear - ghost.plan_front) / (ghost.plan_speed * step), NEVER)) - 1
        if steps > 0:
            ghost.plan_front += steps * ghost.plan_speed * step
            return steps
    ghost.plan_front, ghost.plan_speed = advance(ghost.plan_front, ghost.plan_speed, command, step)
    return 1


@kernel
def _trace(
    vehicles: Table, ghosts: Table, types: Table, efforts: Table, legs: Table, restrictions: Table, step: float,
    out: Table,
) -> int:  # fmt: skip
    """Fills `out` with (front, steps), and returns how many rows there are, which may be more than it holds."""
    if len(vehicles) == 0:
        return 0
    vehicle, ghost = vehicles[0], ghosts[0]
    count, steps, taken = 0, 0, 1
    while taken > 0 and count < _LONGEST:
        if count < len(out):
            out[count, 0], out[count, 1] = ghost.plan_front, steps
        count += 1
        taken = free_step(vehicle, ghost, types[vehicle.type], efforts, legs, restrictions, step)
        steps += taken
    return count


def prepare_free_profiles(railway: Railway) -> None:
    """Compiles the kernel with the others, and not at the first arrival in some later run."""
    tables = (railway.types, railway.efforts, railway.routes.legs, np.zeros(0, RESTRICTION))
    _trace(np.zeros(0, MOTION), np.zeros(0, ONBOARD), *tables, railway.clock.step, np.zeros((0, 2)))


def free_profile(railway: Railway, kind: int, route: int, stop_number: int) -> tuple[Table, Table] | None:
    """Flat out from the stop before to that one: places, and the steps to each of them. None if it stalls."""
    routes, out = railway.routes, np.empty((4096, 2))
    begin, end = routes.stops[route][stop_number - 1 : stop_number + 1]
    vehicles, unrestricted = np.zeros(1, MOTION), np.zeros(0, RESTRICTION)
    vehicles["route"], vehicles["type"] = route, kind
    legs, entry = routes.columns, begin
    while legs.kind[route + entry] != BERTH and not legs.turns_back[route + entry]:
        entry -= 1  # from an inline platform, its body reaches back along the line
    front = legs.start[route + begin] + legs.turns_back[route + begin] * railway.types["length"][kind]
    while True:
        ghosts = np.zeros(1, ONBOARD)
        ghosts["plan_front"], ghosts["stop"], ghosts["pace"] = front, end, math.inf
        ghosts["limits_hold_until"], ghosts["authority_sent"] = -math.inf, LONG_AGO
        ghosts["tail_leg"] = entry
        tables = (railway.types, railway.efforts, routes.legs, unrestricted)
        if (count := _trace(vehicles, ghosts, *tables, railway.clock.step, out)) <= len(out):
            break
        out = np.empty((count, 2))
    places, steps = out[:count].T.copy()
    return (places, steps) if places[-1] >= legs.start[route + end] - 2 * LEAST_MOVE else None
