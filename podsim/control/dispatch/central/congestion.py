"""Where trips lose time, as the coordinator learns it from the carriers' reports."""

import math
from itertools import chain

import numpy as np

from podsim.control.dispatch.fleet.map import FleetMap
from podsim.control.dispatch.forecast import HORIZON
from podsim.jit import Table

_LEARNING = 0.3  # the share of a trip's surprise that is believed


class Congestion:
    """A delay for each track, and for leaving and entering each station's berths, beyond the fleet's mean slowness.

    A trip's surprise is spread over the places on its way. Delays fade, so that a way that is shunned is tried again.
    """

    def __init__(self, fleet_map: FleetMap) -> None:
        network = fleet_map.railway.network
        self._map, self._tracks, self._nodes = fleet_map, len(network.tracks), len(network.nodes)
        self._delays, self._time = np.zeros(self._tracks + 2 * self._nodes), 0.0
        self._ways: dict[int, tuple[Table, Table, Table]] = {}  # destinations, their places, and where each begins
        self._rows: dict[int, Table] = {}

    def note(self, origin: int, destination: int, taken: float, slowness: float, now: float) -> None:
        """An incident counts as no more than a trip that takes twice its time."""
        self.fade(now)
        places, free = self._places(origin, destination), self._map.running_time(origin, destination)
        surprise = min(taken - slowness * free - self._delays[places].sum(), free)
        self._delays[places] += _LEARNING * surprise / len(places)

    def fade(self, now: float) -> None:
        self._delays *= math.exp((self._time - now) / HORIZON)
        self._time, self._rows = now, {}

    def delays(self, origin: int) -> Table:
        """By node, on the way to each station that it reaches without a stop."""
        if origin not in self._ways:
            ends = [end for end in self._map.railway.reachable(origin) if end in self._map.berths]
            ways = [self._places(origin, end) for end in ends]
            places = np.fromiter(chain.from_iterable(ways), np.int32)
            self._ways[origin] = (np.array(ends, int), places, np.cumsum([0, *map(len, ways)])[:-1])
        if origin not in self._rows:
            stations, places, starts = self._ways[origin]
            row = self._rows[origin] = np.zeros(self._nodes)
            if len(stations):
                row[stations] = np.add.reduceat(self._delays.take(places), starts)
        return self._rows[origin]

    def _places(self, origin: int, destination: int) -> list[int]:
        tracks = self._map.railway.reachable(origin)[destination]
        return [*tracks, self._tracks + origin, self._tracks + self._nodes + destination]
