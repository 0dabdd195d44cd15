"""When a carrier can be where, given the closures that one agent has heard of."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from podsim.agents.ride import Ride
from podsim.control.dispatch.fleet.map import FleetMap
from podsim.jit import Table

Reopenings = dict[int, float]  # when each track that was closed opens again; infinite for good
Delays = Callable[[int], Table]  # that congestion adds on the ways from a station, by node


class Way(NamedTuple):
    """One way of getting from a station to another."""

    opens: float  # a carrier that sets off before this may be led into a closure with no way round
    clear: float  # and from this time on it need not wait on the line
    time: float  # on a free line
    first_stop: int


def note_closure(reopenings: Reopenings, tracks: Iterable[int], until: float) -> None:
    for track in tracks:
        reopenings[track] = max(until, reopenings.get(track, 0.0))


class TravelTimes:
    """A carrier waits for a closure to end or goes round it, whichever is quicker. Times are infinite without a way."""

    __slots__ = ("_between", "_delays", "_reopenings", "_slowness", "map")

    def __init__(
        self, fleet_map: FleetMap, reopenings: Reopenings, slowness: float = 1.0, delays: Delays | None = None
    ) -> None:
        self.map, self._reopenings, self._slowness, self._delays = fleet_map, reopenings, slowness, delays
        self._between: tuple[Table, Table] | None = None  # each station's row, and the running times from it

    def expected(self, origin: int, destination: int, free: float) -> float:
        """The time in traffic of a trip that takes `free` alone."""
        if self._delays is None:
            return self._slowness * free
        return max(min(self._slowness, 1.0) * free, self._slowness * free + self._delays(origin).item(destination))

    def quickest(self, origin: int, destination: int, leaves: float, not_before: float = 0.0) -> Way | None:
        """Of those that can arrive by `not_before`, the shortest."""
        return min(
            self._choices(origin, destination, leaves),
            key=lambda way: (max(way.clear + self._slowness * way.time, not_before), way.time, way.opens),
            default=None,
        )

    def arrival(self, origin: int, destination: int, leaves: float) -> float:
        if not self._reopenings:
            free = self.map.running_time(origin, destination)
            return leaves + (self.expected(origin, destination, free) if self._delays else self._slowness * free)
        way = self.quickest(origin, destination, leaves)
        return way.clear + self.expected(origin, destination, way.time) if way else math.inf

    def running_times(self, origin: int, leaves: float) -> Table:
        """To each node, with any wait for a closure to end."""
        free = self.map.times.row(origin)
        if self._reopenings:
            times = free.copy()
            for station in self.map.times.trips(origin):
                times[station] = self.arrival(origin, station, leaves) - leaves
            return times
        # As `expected`, which is too slow for every pair of stations in every plan.
        delayed = self._slowness * free + (self._delays(origin) if self._delays else 0.0)
        return np.maximum(min(self._slowness, 1.0) * free, delayed)

    def pickups(self, ride: Ride, stations: Table, free_at: Table) -> Table:
        """`pickup` for many carriers."""
        if self._reopenings:
            return np.array([self.pickup(ride, *one) for one in zip(stations.tolist(), free_at.tolist(), strict=True)])
        if self._between is None:
            rows = [self.running_times(station, 0.0) for station in self.map.berths]
            self._between = np.zeros(len(rows[0]), int), np.array(rows)
            self._between[0][list(self.map.berths)] = range(len(rows))
        row, times = self._between
        return np.maximum(ride.earliest, free_at + times[row[stations], ride.origin] + self.map.delay)

    def open_now(self, origin: int, destination: int, now: float) -> Way | None:
        """The quickest way, unless that is to wait."""
        way = self.quickest(origin, destination, now)
        return way if way and way.clear <= now else None

    def can_carry(self, ride: Ride) -> bool:
        """Whether the pod's own way is open, or will be in time for its delivery window."""
        delivery = self.delivery(ride, ride.ready)
        in_time = not self._reopenings or delivery <= self.map.latest_delivery(ride.due)
        return ride.ready <= ride.deadline and delivery < math.inf and in_time

    def empty_run(self, ride: Ride, station: int, free_at: float) -> float:
        """The time on a free line of the way by which a carrier would fetch the pod."""
        if not self._reopenings:
            return self.map.running_time(station, ride.origin)
        way = self.quickest(station, ride.origin, free_at, ride.earliest)
        return way.time if way else math.inf

    def pickup(self, ride: Ride, station: int, free_at: float) -> float:
        """When loading can begin, for a carrier that is free at `station`."""
        return max(ride.earliest, self.arrival(station, ride.origin, free_at) + self.map.delay)

    def delivery(self, ride: Ride, pickup: float) -> float:
        demand = self.map.demand
        arrival = self.arrival(ride.origin, ride.destination, pickup + demand.loading)
        return max(arrival + demand.unloading, ride.deliver_from)

    def fetch(self, ride: Ride, station: int, free_at: float) -> tuple[float, int]:
        """When to leave for a pod, and for which station.

        A carrier leaves no earlier than it must: it takes no berth in vain, and its plan can still change.
        """
        due = ride.earliest - self.map.lead
        if way := self.quickest(station, ride.origin, free_at, due):
            return max(way.clear, due - self.expected(station, ride.origin, way.time)), way.first_stop
        return math.inf, station

    def were_closed(self, tracks: Iterable[int], since: float) -> bool:
        return any(self._reopenings.get(track, -math.inf) > since for track in tracks)

    def rest_of_trip(self, tracks: Sequence[int], front: float, station: int, now: float) -> float:
        """Seconds to `station` for a carrier that has come `front` metres along these tracks."""
        times, specs = self.map.times, self.map.railway.network.tracks
        current, end = 0, specs[tracks[0]].length
        while end < front - 1e-6 and current + 1 < len(tracks):
            current += 1
            end += specs[tracks[current]].length

        def left(route: Sequence[int]) -> float:
            length = sum(specs[track].length for track in route)
            return self._slowness * times.over(route) * max(0.0, 1 - front / length)

        reaches_end = now + max(0.0, end - front) / times.pace(tracks[current])
        waiting = self._clear_from(tracks[current + 1 :], reaches_end) - reaches_end
        if waiting and (way_round := times.way_round(tracks[current], station, self._closed_at(now))):
            return min(waiting + left(tracks), left([*tracks[: current + 1], *way_round]))
        return waiting + left(tracks)

    def _choices(self, origin: int, destination: int, leaves: float) -> list[Way]:
        times = self.map.times
        if leaves == math.inf or (usual := times.trips(origin).get(destination)) is None:
            return []
        if origin == destination or not self._reopenings:
            return [Way(leaves, leaves, *usual)]
        choices = []
        if hop := self.map.railway.reachable(origin).get(destination):
            if (clear := self._clear_from(hop, leaves)) == leaves:
                return [Way(leaves, leaves, *usual)]
            if clear < math.inf:
                choices.append(Way(leaves, clear, *usual))
        for start in sorted({leaves, *(end for end in self._reopenings.values() if leaves < end < math.inf)}):
            if trip := times.trips(origin, self._closed_at(start)).get(destination):
                choices.append(Way(start, start, *trip))
        return choices

    def _closed_at(self, time: float) -> frozenset[int]:
        return frozenset(track for track, end in self._reopenings.items() if end > time)

    def _clear_from(self, tracks: Sequence[int], earliest: float) -> float:
        """When a carrier may enter the first of these tracks, to find each open as it gets there."""
        specs, running = self.map.railway.network.tracks, 0.0
        for track in tracks:
            earliest = max(earliest, self._reopenings.get(track, -math.inf) - running)
            running += specs[track].length / self.map.times.pace(track)
        return earliest
