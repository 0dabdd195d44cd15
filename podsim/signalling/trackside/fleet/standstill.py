"""Finding the vehicles that wait for room which nobody is about to give up."""

from collections import defaultdict
from collections.abc import Collection

import numpy as np

from podsim.jit import NONE, Table
from podsim.signalling.trackside.interlocking import Interlocking
from podsim.world.infrastructure.resources import Resources


class Standstill:
    """The `waiting` have been refused room. The `idle` do not leave of their own accord."""

    def __init__(
        self, interlocking: Interlocking, resources: Resources, vehicles: Table, waiting: Table, idle: Collection[int]
    ) -> None:
        trains, self._resources = interlocking.trains, resources
        self._wants = wants = dict(zip(waiting.tolist(), trains.blocked_by[waiting].tolist(), strict=True))
        self._held: dict[int, list[int]] = defaultdict(list)
        holders = vehicles[np.isin(trains.booked[vehicles], trains.blocked_by[waiting])] if wants else vehicles[:0]
        for vehicle, place in zip(holders.tolist(), trains.booked[holders].tolist(), strict=True):
            self._held[place].append(vehicle)
        stuck = {*wants, *idle} if wants else set()
        while freed := {v for v in wants if v in stuck and not stuck.issuperset(self._awaited(v))}:
            stuck -= freed
        self.stuck = stuck & wants.keys()

    def ring(self, first: int) -> list[int]:
        """Those that a stuck vehicle waits for, as far as they wait for each other or for idle ones."""
        # Follow the waiting until it comes round, to leave out those that merely queue behind the ring.
        path = [first]
        while (awaited := self._awaited(path[-1])) and awaited[0] not in path:
            path.append(awaited[0])
        ring = path[path.index(awaited[0]) :] if awaited else path[-2:]
        for vehicle in ring:
            ring += [other for other in self._awaited(vehicle) if other not in ring]
        return ring

    def _awaited(self, vehicle: int) -> list[int]:
        """Those whose leaving would make room for it. On a line only the first can leave, or is ever refused."""
        if vehicle not in self._wants:
            return []
        holders = self._held.get(place := self._wants[vehicle], [])
        if self._resources.station(place) != NONE:
            return holders
        return [holder for holder in holders if holder in self._wants] or holders
