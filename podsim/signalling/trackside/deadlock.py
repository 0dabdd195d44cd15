"""Finding vehicles that wait for each other.

A timetable cannot deadlock. On-demand trips and detours can, because they are not known when turns are given out.
"""

from collections import defaultdict
from collections.abc import Collection

from podsim.jit import NONE, Table
from podsim.signalling.trackside.interlocking import Interlocking
from podsim.world.resources import Resources


def _holders(interlocking: Interlocking, vehicles: Table) -> dict[int, list[int]]:
    """The vehicles that are counted in each haven."""
    found = defaultdict(list)
    for vehicle, haven in zip(vehicles.tolist(), interlocking.trains.haven[vehicles].tolist(), strict=True):
        if haven != NONE:
            found[haven].append(vehicle)
    return found


def stuck_ring(
    interlocking: Interlocking, resources: Resources, vehicles: Table, stranded: Collection[int]
) -> list[int]:
    """Vehicles that can never move, each waiting for a later one or for the first. The `stranded` have nowhere to go."""
    trains = interlocking.trains
    blocked = vehicles[(trains.blocked_by[vehicles] != NONE) & ~trains.diverted[vehicles]]
    wants = dict(zip(blocked.tolist(), trains.blocked_by[blocked].tolist(), strict=True))
    if not wants:
        return []
    held = _holders(interlocking, vehicles)
    stuck = {*wants, *stranded}

    def leavers(haven: int) -> list[int]:
        """On the line only the first can leave, and only the first is ever refused."""
        if resources.station(haven) != NONE:
            return held[haven]
        return [vehicle for vehicle in held[haven] if vehicle in wants] or held[haven]

    while freed := {v for v in stuck if v in wants and not (leavers(wants[v]) and stuck.issuperset(leavers(wants[v])))}:
        stuck -= freed
    waiting = sorted(v for v in stuck if v in wants and trains.haven[v] != NONE)
    if not waiting:
        return []
    # Follow the waiting until it comes round, to leave out those that merely queue behind the ring.
    path = [waiting[0]]
    while path[-1] in wants and (following := leavers(wants[path[-1]])[0]) not in path:
        path.append(following)
    ring = path[path.index(following) :] if path[-1] in wants else path[-2:]
    for vehicle in ring:
        if vehicle in wants:
            ring += [other for other in leavers(wants[vehicle]) if other not in ring]
    return ring
