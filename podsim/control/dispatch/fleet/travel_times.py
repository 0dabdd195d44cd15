"""When a carrier can be where, given the closures that one agent has heard of."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from podsim.agents.ride import Ride
from podsim.control.dispatch.fleet.map import WAITING_COST, FleetMap

Reopenings = dict[int, float]  # when each track that was closed opens again; infinite for good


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

    def __init__(self, fleet_map: FleetMap, reopenings: Reopenings, slowness: float = 1.0) -> None:
        self.map, self._reopenings, self.slowness = fleet_map, reopenings, slowness

    def expected(self, origin: int, destination: int, free: float) -> float:
        """The time in traffic of a trip that takes `free` alone."""
        return self.slowness * free

    def quickest(self, origin: int, destination: int, leaves: float, not_before: float = 0.0) -> Way | None:
        """Of those that can arrive by `not_before`, the shortest."""
        if not self._reopenings:
            usual = self.map.times.trips(origin).get(destination) if leaves < math.inf else None
            return usual and Way(leaves, leaves, *usual)
        return min(
            self._choices(origin, destination, leaves),
            key=lambda way: (max(way.clear + self.slowness * way.time, not_before), way.time, way.opens),
            default=None,
        )

    def arrival(self, origin: int, destination: int, leaves: float) -> float:
        if not self._reopenings:
            return leaves + self.slowness * self.map.running_time(origin, destination)
        way = self.quickest(origin, destination, leaves)
        return way.clear + self.expected(origin, destination, way.time) if way else math.inf

    def open_now(self, origin: int, destination: int, now: float) -> Way | None:
        """The quickest way, unless that is to wait."""
        way = self.quickest(origin, destination, now)
        return way if way and way.clear <= now else None

    def can_carry(self, ride: Ride) -> bool:
        """Whether the pod's own way is open, or will be in time for its delivery window."""
        if ride.ready > ride.deadline:
            return False
        if not self._reopenings:
            return self.map.running_time(ride.origin, ride.destination) < math.inf
        delivery = self.delivery(ride, ride.ready)
        return delivery < math.inf and delivery <= self.map.latest_delivery(ride.due)

    def serve(self, ride: Ride, station: int, free_at: float, cost: float) -> tuple[float, float, float]:
        """A carrier's `pickup` and `delivery`, and `cost` with the job's empty running, waiting and lateness added."""
        fleet_map = self.map
        if self._reopenings:
            way = self.quickest(station, ride.origin, free_at, ride.earliest)
            empty, pickup = way.time if way else math.inf, self.pickup(ride, station, free_at)
            delivery = self.delivery(ride, pickup)
        else:  # the same without a call, as an auction spends most of its time here
            empty = fleet_map.running_time(station, ride.origin)
            pickup = free_at + self.slowness * empty + fleet_map.delay
            if pickup < ride.ready or pickup < ride.slot:
                pickup = ride.earliest
            loaded = self.slowness * fleet_map.running_time(ride.origin, ride.destination)
            delivery = pickup + fleet_map.loading + loaded + fleet_map.unloading
            if delivery < ride.deliver_from:
                delivery = ride.deliver_from
        cost += empty + WAITING_COST * ride.priority * (pickup - ride.ready)
        if delivery > ride.due and fleet_map.lateness_cost:
            cost += fleet_map.lateness_cost * ride.priority * (delivery - ride.due)
        return pickup, delivery, cost

    def pickup(self, ride: Ride, station: int, free_at: float) -> float:
        """When loading can begin, for a carrier that is free at `station`."""
        return max(ride.earliest, self.arrival(station, ride.origin, free_at) + self.map.delay)

    def delivery(self, ride: Ride, pickup: float) -> float:
        arrival = self.arrival(ride.origin, ride.destination, pickup + self.map.loading)
        return max(arrival + self.map.unloading, ride.deliver_from)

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
            return self.slowness * times.over(route) * max(0.0, 1 - front / length)

        reaches_end = now + max(0.0, end - front) / times.pace(tracks[current])
        waiting = self._clear_from(tracks[current + 1 :], reaches_end) - reaches_end
        if waiting and (way_round := times.way_round(tracks[current], station, self._closed_at(now))):
            return min(waiting + left(tracks), left([*tracks[: current + 1], *way_round]))
        return waiting + left(tracks)

    def _choices(self, origin: int, destination: int, leaves: float) -> list[Way]:
        times = self.map.times
        if leaves == math.inf or (usual := times.trips(origin).get(destination)) is None:
            return []
        if origin == destination:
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
