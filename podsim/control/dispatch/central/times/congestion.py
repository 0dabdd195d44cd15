"""Where trips lose time, as the coordinator learns it from the carriers' reports."""

import math
from typing import NamedTuple

import numpy as np

from podsim.control.dispatch.fleet.map import FleetMap
from podsim.control.dispatch.forecast import HORIZON
from podsim.jit import Table, kernel, unsigned
from podsim.lazy import cached_attribute
from podsim.world.routing.trees import ROOT

_LEARNING = 0.3  # the share of a trip's surprise that is believed


class _Forest(NamedTuple):
    """The trees of the ways from all stations, with their branches numbered through."""

    tracks: Table
    before: Table
    ends: Table  # from each station to each; ROOT if it has no way there without a stop


class Congestion:
    """A delay for each track, and for leaving and entering each station's berths, beyond the fleet's mean slowness.

    A trip's surprise is spread over the places on its way. Delays fade, so that a way that is shunned is tried again.
    """

    def __init__(self, fleet_map: FleetMap) -> None:
        network = fleet_map.railway.network
        self._map, self._tracks, self._nodes = fleet_map, len(network.tracks), len(network.nodes)
        self._delays, self._time = np.zeros(self._tracks + 2 * self._nodes), 0.0

    def note(self, origin: int, destination: int, taken: float, slowness: float, now: float) -> None:
        """An incident counts as no more than a trip that takes twice its time."""
        self.fade(now)
        places, free = self._places(origin, destination), self._map.running_time(origin, destination)
        surprise = min(taken - slowness * free - self._delays[places].sum(), free)
        self._delays[places] += _LEARNING * surprise / len(places)

    def fade(self, now: float) -> None:
        self._delays *= math.exp((self._time - now) / HORIZON)
        self._time = now

    def delays(self) -> Table:
        """From each station to each that it reaches without a stop."""
        return self._by_stations(np.zeros((0, 0)), 1.0)

    def expected(self, slowness: float) -> Table:
        """From each station to each, on open lines: `slowness` times the free run, and its `delays`."""
        return self._by_stations(self._map.times.matrix, slowness)

    def _by_stations(self, free: Table, slowness: float) -> Table:
        forest, stations = self._forest, self._tracks + np.array(list(self._map.berths))
        places = self._delays, self._delays[stations], self._delays[stations + self._nodes]
        out = np.empty(forest.ends.shape)
        _add_up(*forest, places, free, slowness, np.empty(len(forest.tracks)), out)
        return out

    @cached_attribute
    def _forest(self) -> _Forest:
        place = self._map.times.place
        trees = list(map(self._map.railway.reachable, place))
        before, ends, first = [], np.full((len(place), len(place)), ROOT, np.int32), 0
        for row, tree in zip(ends, trees, strict=True):
            before.append(np.where(tree.before == ROOT, ROOT, tree.before + first))
            row[[place[station] for station in tree]] = np.array(list(tree.ends.values()), int) + first
            first += len(tree.tracks)
        return _Forest(np.concatenate([tree.tracks for tree in trees]), np.concatenate(before), ends)

    def _places(self, origin: int, destination: int) -> list[int]:
        tracks = self._map.railway.reachable(origin)[destination]
        return [*tracks, self._tracks + origin, self._tracks + self._nodes + destination]


@kernel
def _add_up(
    tracks: Table, before: Table, ends: Table, places: tuple[Table, Table, Table], free: Table, slowness: float,
    so_far: Table, out: Table,
) -> None:  # fmt: skip
    """Without `free` times, the delays alone. With them, `PlannedTimes.expected`."""
    on_track, leaving, entering = places
    for branch in range(len(tracks)):
        last = before[branch]
        so_far[branch] = on_track[unsigned(tracks[branch])] + (0.0 if last == ROOT else so_far[unsigned(last)])
    for origin in range(len(ends)):
        for end in range(len(ends)):
            last = ends[origin, end]
            out[origin, end] = 0.0 if last == ROOT else so_far[unsigned(last)] + leaving[origin] + entering[end]
        for end in range(len(free)):
            run = free[origin, end]
            out[origin, end] = max(min(slowness, 1.0) * run, slowness * run + out[origin, end])
