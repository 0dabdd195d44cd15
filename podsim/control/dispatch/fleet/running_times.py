"""How long a fleet carrier takes between stations, by the map alone."""

import math
from array import array
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from podsim.control.dispatch.fleet.fastest_runs import FastestRuns
from podsim.graphs import Dijkstra
from podsim.jit import Table
from podsim.lazy import cached_attribute
from podsim.scenario import schema
from podsim.world.railway import Railway
from podsim.world.routing.paths import Hop, fastest_hops

_NONE_CLOSED: frozenset[int] = frozenset()


class Trip(NamedTuple):
    """The time to a station, and the first stop on the way there."""

    time: float  # from the wish to leave to standing in a berth, on a free line
    first_stop: int  # its destination, unless a barred turn makes it reverse in another station


class Trips(Mapping[int, Trip]):
    """From one station to each in reach, nearest first."""

    def __init__(self, place: dict[int, int], stations: list[int], times: Sequence[float] | Table) -> None:
        self._place, self._stations = place, stations
        row = np.full(len(place), np.inf)
        row[[place[station] for station in stations]] = times
        # By the `place` of each station; infinite out of reach. One by one, it is read quicker than NumPy's array.
        self.times = array("d", row.tobytes())
        self.reversals: dict[int, int] = {}  # the first stops that are not the destination

    def __getitem__(self, station: int) -> Trip:
        if (time := self.times[self._place[station]]) == math.inf:
            raise KeyError(station)
        return Trip(time, self.reversals.get(station, station))

    def __iter__(self) -> Iterator[int]:
        return iter(self._stations)

    def __len__(self) -> int:
        return len(self._stations)


class RunningTimes:
    """It remembers answers, but not who asked: each caller names the tracks that it knows to be closed."""

    def __init__(self, railway: Railway, stations: Sequence[int], vehicle: schema.VehicleType, start_up: float) -> None:
        self._railway, self._vehicle, self._start_up = railway, vehicle, start_up
        self.place = {station: i for i, station in enumerate(stations)}  # in a row or a matrix of times
        self._runs = FastestRuns(railway.network, vehicle)
        self._bars_turns = any(node.no_turns for node in railway.network.nodes)
        self._direct: dict[tuple[int, frozenset[int]], Trips] = {}
        self._free: dict[int, Trips] = {}
        self._trips = {_NONE_CLOSED: self._free}  # by the closed tracks, and the origin
        self._ways_round: dict[tuple[int, int, frozenset[int]], list[Hop] | None] = {}

    def trips(self, origin: int, closed: frozenset[int] = _NONE_CLOSED) -> Trips:
        known = self._trips.setdefault(closed, {})
        if origin not in known:
            known[origin] = (self._with_reversals if self._bars_turns else self._without_stop)(origin, closed)
        return known[origin]

    def between(self, origin: int, destination: int) -> float:
        """With every line open; infinite if there is no way."""
        try:
            return self._free[origin].times[self.place[destination]]
        except KeyError:
            trip = self.trips(origin).get(destination)
            return trip.time if trip else math.inf

    @cached_attribute
    def matrix(self) -> Table:
        """`between` all stations, by their `place`."""
        return np.array([np.frombuffer(self.trips(origin).times) for origin in self.place])

    def over(self, hop: Sequence[int]) -> float:
        """For a trip over these tracks."""
        return self._start_up + self._runs.over(hop)

    def pace(self, track: int) -> float:
        return self._runs.limits.item(track)

    def way_round(self, track: int, station: int, closed: frozenset[int]) -> Hop | None:
        """From the end of a track."""
        if (key := (track, station, closed)) not in self._ways_round:
            network, top_speed = self._railway.network, self._vehicle.max_speed
            self._ways_round[key] = fastest_hops(network, network.onward(track), [station], top_speed, closed)
        return found[0] if (found := self._ways_round[key]) else None

    def _without_stop(self, origin: int, closed: frozenset[int]) -> Trips:
        if (key := (origin, closed)) not in self._direct:
            tree = self._railway.fleet_ways.tree(origin, closed) if closed else self._railway.reachable(origin)
            times = np.append(0.0, self._start_up + self._runs.along(tree))
            self._direct[key] = Trips(self.place, [origin, *tree], times)
        return self._direct[key]

    def _with_reversals(self, origin: int, closed: frozenset[int]) -> Trips:
        direct = self._without_stop(origin, closed)
        if len(direct) == len(self.place):
            return direct
        nearby = set(direct)

        def onward(trip: Trip, station: int) -> Iterator[tuple[Trip, int]]:
            for further in (trips := self._without_stop(station, closed)):
                if further not in nearby:
                    yield Trip(trip.time + trips[further].time, trip.first_stop), further

        search = Dijkstra(((trip, station) for station, trip in direct.items()), onward)
        found = {station: trip for trip, station in search}
        trips = Trips(self.place, list(found), [trip.time for trip in found.values()])
        trips.reversals = {station: trip.first_stop for station, trip in found.items() if station not in nearby}
        return trips
