"""Finding vehicles that wait for each other.

A timetable cannot deadlock. On-demand trips can, because they are not known when places are booked.
"""

from collections import defaultdict
from collections.abc import Collection

from podsim.jit import NONE, Table
from podsim.signalling.trackside.interlocking import Interlocking
from podsim.signalling.trackside.state import NO_ROOM
from podsim.world.resources import Resources


def _holders(interlocking: Interlocking, vehicles: Table) -> dict[int, list[int]]:
    """The vehicles that are counted in each holding place."""
    found = defaultdict(list)
    for vehicle, place in zip(vehicles.tolist(), interlocking.trains.booked[vehicles].tolist(), strict=True):
        if place != NONE:
            found[place].append(vehicle)
    return found


class Standstill:
    """The vehicles that can never move unless one is sent elsewhere. The `idle` do not leave of their own accord."""

    def __init__(
        self, interlocking: Interlocking, resources: Resources, vehicles: Table, idle: Collection[int]
    ) -> None:
        self._trains, self._resources = interlocking.trains, resources
        trains = self._trains
        blocked = vehicles[(trains.refusal[vehicles] == NO_ROOM) & ~trains.diverted[vehicles]]
        self._wants = wants = dict(zip(blocked.tolist(), trains.blocked_by[blocked].tolist(), strict=True))
        self._held = _holders(interlocking, vehicles) if wants else {}
        self._stuck = stuck = {*wants, *idle}
        while freed := {
            v for v in stuck if v in wants and not (self._awaited(v) and stuck.issuperset(self._awaited(v)))
        }:
            stuck -= freed

    def ring(self) -> list[int]:
        """Some that wait for each other, or for idle ones."""
        wants = self._wants
        waiting = sorted(v for v in self._stuck if v in wants and self._trains.booked[v] != NONE)
        if not waiting:
            return []
        # Follow the waiting until it comes round, to leave out those that merely queue behind the ring.
        path = [waiting[0]]
        while path[-1] in wants and (following := self._awaited(path[-1])[0]) not in path:
            path.append(following)
        ring = path[path.index(following) :] if path[-1] in wants else path[-2:]
        for vehicle in ring:
            if vehicle in wants:
                ring += [other for other in self._awaited(vehicle) if other not in ring]
        return ring

    def room_to_come(self) -> Table:
        """The room in each resource, were all gone that can still move."""
        room = self._resources.places.copy()
        for place, holders in self._held.items():
            room[place] -= len(self._stuck.intersection(holders))
        return room

    def _awaited(self, vehicle: int) -> list[int]:
        """Those whose leaving would make room for it. On the line only the first can leave, or is ever refused."""
        place = self._wants[vehicle]
        holders = self._held.get(place, [])
        if self._resources.station(place) != NONE:
            return holders
        return [holder for holder in holders if holder in self._wants] or holders
