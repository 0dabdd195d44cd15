"""A carrier assignment problem, as the solver sees it. All times are whole time units from zero."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

from podsim.graphs import Dijkstra

Window = tuple[int, int]
_Cost = tuple[int, int, str, int]  # the time and the count of lines; then, for ties, the station and the last line


class Line(NamedTuple):
    """One direction of a line; `time` is at least 1."""

    origin: str
    destination: str
    time: int


class Carrier(NamedTuple):
    """A carrier that is empty and free at `station` from the time `available`."""

    id: str
    station: str
    available: int = 0


class Request(NamedTuple):
    """A pod to be carried. `pickup` bounds the start of loading and `delivery` the end of unloading."""

    id: str
    origin: str
    destination: str
    pickup: Window
    delivery: Window
    priority: float = 1
    promised: bool = False


@dataclass(frozen=True)
class Problem:
    """Plans are ranked by promises kept, then by priority less lateness cost, then by empty time plus waiting cost.

    `capacities` gives the places in each station, and turns on the limit of one departure and one arrival per station
    and time unit. With None, carriers never hinder each other. A request may be up to `most_late` late at pickup and
    at delivery, at `lateness_cost` priority per time unit. Each time unit between a request's earliest and its
    actual pickup counts as `waiting_cost` time units of empty running.
    """

    horizon: int
    lines: tuple[Line, ...]
    carriers: tuple[Carrier, ...]
    requests: tuple[Request, ...]
    loading: int = 0
    unloading: int = 0
    capacities: Mapping[str, int] | None = None
    platoon_size: int = 1
    most_late: int = 0
    lateness_cost: float = 0
    late_pickups: bool = True  # with False, only deliveries may be late
    waiting_cost: float = 0
    direct: bool = False  # `lines` lists every trip that can be made, so no ways are sought

    @property
    def limited(self) -> bool:
        return self.capacities is not None

    @cached_property
    def request(self) -> dict[str, Request]:
        return {request.id: request for request in self.requests}

    @cached_property
    def exits(self) -> dict[str, list[Line]]:
        """The lines that leave each station."""
        names = [*(self.capacities or ()), *(carrier.station for carrier in self.carriers)]
        names += [name for link in self.lines + self.requests for name in (link.origin, link.destination)]
        exits: dict[str, list[Line]] = {name: [] for name in names}
        for line in self.lines:
            exits[line.origin].append(line)
        return exits

    @cached_property
    def _ways(self) -> dict[str, dict[str, tuple[int, Line | None]]]:
        if self.direct:
            return {
                station: {station: (0, None), **{line.destination: (line.time, line) for line in lines}}
                for station, lines in self.exits.items()
            }
        return _shortest_ways(self.lines, tuple(sorted(self.exits)))

    def distance(self, origin: str, destination: str) -> int:
        """The shortest running time, or a time beyond the horizon where there is no route."""
        way = self._ways[origin].get(destination)
        return way[0] if way else self.horizon + 1

    def connected(self, origin: str, destination: str) -> bool:
        return destination in self._ways[origin]

    def path(self, origin: str, destination: str) -> list[Line]:
        lines = []
        while last := self._ways[origin][destination][1]:
            lines.append(last)
            destination = last.origin
        return lines[::-1]

    def duration(self, request: Request) -> int:
        """The least time from pickup to delivery."""
        return self.loading + self.distance(request.origin, request.destination) + self.unloading

    def earliest_delivery(self, request: Request, pickup: int) -> int:
        return max(pickup + self.duration(request), request.delivery[0])

    def latest_delivery(self, request: Request) -> int:
        late = self.most_late
        if self.lateness_cost and not request.promised:
            late = math.ceil(min(late, request.priority / self.lateness_cost))
        return min(request.delivery[1] + late, self.horizon)

    def lateness(self, request: Request, pickup: int, delivery: int) -> int:
        return max(0, pickup - request.pickup[1]) + max(0, delivery - request.delivery[1])

    def worthwhile(self, request: Request, pickup: int, delivery: int) -> bool:
        """Whether the lateness leaves something of the request's priority."""
        cost = self.lateness_cost * self.lateness(request, pickup, delivery)
        return request.promised or cost == 0 or (cost < request.priority and not math.isclose(cost, request.priority))

    @cached_property
    def pickups(self) -> dict[str, range]:
        """For each request, the pickup times from which it can still be delivered."""
        return {request.id: self._pickups(request) for request in self.requests}

    def _pickups(self, request: Request) -> range:
        first, due = max(request.pickup[0], 0), self.latest_delivery(request)
        last = min(request.pickup[1] + self.most_late * self.late_pickups, due - self.duration(request))
        if request.delivery[0] > due:
            return range(0)
        while last >= first and not self.worthwhile(request, last, self.earliest_delivery(request, last)):
            last -= 1
        return range(first, last + 1)


@lru_cache(maxsize=4)  # a run solves on the same network again and again
def _shortest_ways(lines: tuple[Line, ...], stations: tuple[str, ...]) -> dict[str, dict[str, tuple[int, Line | None]]]:
    """From each station to each that it reaches: the running time and the last line. Ties go to fewer lines."""
    exits: dict[str, list[int]] = {station: [] for station in stations}
    for index, line in enumerate(lines):
        exits[line.origin].append(index)

    def onward(cost: _Cost, station: str) -> Iterator[tuple[_Cost, str]]:
        for index in exits[station]:
            line = lines[index]
            yield (cost[0] + line.time, cost[1] + 1, line.destination, index), line.destination

    return {
        origin: {
            station: (time, lines[last] if hops else None)
            for (time, hops, _, last), station in Dijkstra([((0, 0, origin, -1), origin)], onward)
        }
        for origin in stations
    }
