"""How long a fleet carrier takes between stations, by the map alone."""

import heapq
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from podsim.jit import Table
from podsim.scenario import schema
from podsim.world.infrastructure.network import Track
from podsim.world.railway import Railway
from podsim.world.routing.paths import Hop, fastest_hops, stations_from


class Trip(NamedTuple):
    """The time to a station, and the first stop on the way there."""

    time: float  # from the wish to leave to standing in a berth, on a free line
    first_stop: int  # its destination, unless a barred turn makes it reverse in another station


class RunningTimes:
    """It remembers answers, but not who asked: each caller names the tracks that it knows to be closed."""

    def __init__(self, railway: Railway, vehicle: schema.VehicleType, start_up: float) -> None:
        self._railway, self._vehicle, self._start_up = railway, vehicle, start_up
        self._bars_turns = any(node.no_turns for node in railway.network.nodes)
        self._direct: dict[tuple[int, frozenset[int]], dict[int, Trip]] = {}
        self._all: dict[tuple[int, frozenset[int]], dict[int, Trip]] = {}
        self._rows: dict[int, Table] = {}
        self._ways_round: dict[tuple[int, int, frozenset[int]], list[Hop] | None] = {}

    def trips(self, origin: int, closed: frozenset[int] = frozenset()) -> dict[int, Trip]:
        """To each station in reach."""
        if (key := (origin, closed)) not in self._all:
            direct = self._without_stop(origin, closed)
            self._all[key] = self._with_reversals(origin, closed) | direct if self._bars_turns else direct
        return self._all[key]

    def row(self, origin: int) -> Table:
        """The times of `trips` with every line open, by node; infinite where there is none."""
        if origin not in self._rows:
            trips, row = self.trips(origin), np.full(len(self._railway.network.nodes), np.inf)
            row[list(trips)] = [trip.time for trip in trips.values()]
            self._rows[origin] = row
        return self._rows[origin]

    def over(self, hop: Sequence[int]) -> float:
        """For a trip over these tracks."""
        tracks = self._railway.network.tracks
        return self._start_up + fastest_run([tracks[track] for track in hop], self._vehicle)

    def pace(self, track: int) -> float:
        return min(self._railway.network.tracks[track].speed, self._vehicle.max_speed)

    def way_round(self, track: int, station: int, closed: frozenset[int]) -> Hop | None:
        """From the end of a track."""
        if (key := (track, station, closed)) not in self._ways_round:
            network, top_speed = self._railway.network, self._vehicle.max_speed
            self._ways_round[key] = fastest_hops(network, network.onward(track), [station], top_speed, closed)
        return found[0] if (found := self._ways_round[key]) else None

    def _without_stop(self, origin: int, closed: frozenset[int]) -> dict[int, Trip]:
        if (key := (origin, closed)) not in self._direct:
            railway = self._railway
            hops = railway.reachable(origin)
            if closed:
                hops = stations_from(railway.network, origin, self._vehicle.max_speed, closed)
            self._direct[key] = {origin: Trip(0.0, origin)} | {
                station: Trip(self.over(hop), station) for station, hop in hops.items() if railway.holds_fleet(station)
            }
        return self._direct[key]

    def _with_reversals(self, origin: int, closed: frozenset[int]) -> dict[int, Trip]:
        direct = self._without_stop(origin, closed)
        found = {origin: direct[origin]}
        if len(direct) == sum(map(self._railway.holds_fleet, range(len(self._railway.network.nodes)))):
            return found
        queue = sorted((trip, station) for station, trip in direct.items())
        while queue:
            trip, station = heapq.heappop(queue)
            if station not in found:
                found[station] = trip
                for further, onward in self._without_stop(station, closed).items():
                    if further not in found and further not in direct:
                        heapq.heappush(queue, (Trip(trip.time + onward.time, trip.first_stop), further))
        return found


def fastest_run(tracks: Sequence[Track], vehicle: schema.VehicleType) -> float:
    """Seconds from rest to rest, at the vehicle's nominal rates."""
    gain, loss = vehicle.acceleration, vehicle.braking
    limits = [min(track.speed, vehicle.max_speed) for track in tracks]
    speeds = [0.0, *map(min, limits, limits[1:]), 0.0]  # where two tracks meet
    for i, track in enumerate(tracks):
        speeds[i + 1] = min(speeds[i + 1], math.sqrt(speeds[i] ** 2 + 2 * gain * track.length))
    time = 0.0
    for i, track in reversed(list(enumerate(tracks))):
        last = speeds[i + 1]
        first = speeds[i] = min(speeds[i], math.sqrt(last**2 + 2 * loss * track.length))
        peak = math.sqrt((2 * gain * loss * track.length + loss * first**2 + gain * last**2) / (gain + loss))
        top = min(peak, limits[i])
        cruising = track.length - (top**2 - first**2) / (2 * gain) - (top**2 - last**2) / (2 * loss)
        time += (top - first) / gain + (top - last) / loss + cruising / top
    return time
