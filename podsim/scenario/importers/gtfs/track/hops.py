"""Hops: pairs of stations that follow each other in some trip. Some are track; others pass stations on the way."""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import accumulate, pairwise
from typing import NamedTuple

from podsim.scenario.importers.geography import SHORTEST_LINK
from podsim.scenario.importers.gtfs.feed import Feed
from podsim.scenario.importers.gtfs.routes import Route
from podsim.scenario.importers.gtfs.trips import Trip

Pair = tuple[str, str]

_LONG_WAIT, _WALKING_PACE = 3 * 3600.0, 1.0


class Witness(NamedTuple):
    """A trip that calls at both ends of a hop, and at other stations in between."""

    route: Route
    start: str
    platforms: tuple[str, str]
    length: float
    time: float  # Dwell aside.
    calls: int


@dataclass
class Hop:
    """All that a feed says of the way between two successive stations."""

    length: float
    from_shape: bool = False  # Its length was measured along a shape.
    times: set[float] = field(default_factory=set)  # Those that are credible.
    routes: set[Route] = field(default_factory=set)
    starts: set[str] = field(default_factory=set)
    platforms: set[str] = field(default_factory=set)
    witnesses: set[Witness] = field(default_factory=set)

    @property
    def credible(self) -> bool:
        return bool(self.times)


def pair_of(a: str, b: str) -> Pair:
    return (a, b) if a < b else (b, a)


def is_credible(time: float, length: float) -> bool:
    """Time that runs backwards, or hours spent at less than a walk, is a slip in the feed."""
    return time >= 0 and (time < _LONG_WAIT or length / time > _WALKING_PACE)


def hop_times(trip: Trip) -> list[float]:
    return [arrival - departure for departure, arrival in zip(trip.departures, trip.arrivals[1:], strict=False)]


def distinct_trips(feed: Feed) -> list[Trip]:
    """One of each set of trips that differ only in when they begin."""
    return list(
        {
            (
                trip.route,
                trip.platforms,
                trip.passed,
                *(t - trip.departures[0] for t in trip.arrivals + trip.departures),
            ): trip
            for trip in feed.trips
        }.values()
    )


def find_hops(feed: Feed, trips: list[Trip], shape_lengths: dict[Pair, float]) -> dict[Pair, Hop]:
    hops: dict[Pair, Hop] = {}
    fastest: dict[tuple[int, tuple[str, ...]], tuple[float, Trip]] = {}
    for trip in trips:
        sound, times = True, hop_times(trip)
        for i, (a, b) in enumerate(pairwise(trip.stops)):
            if (hop := hops.get(pair := pair_of(a, b))) is None:
                length = max(shape_lengths.get(pair) or feed.distance(a, b), SHORTEST_LINK)
                hop = hops[pair] = Hop(length, from_shape=pair in shape_lengths)
            if is_credible(times[i], hop.length):
                hop.times.add(times[i])
                hop.routes.add(trip.route)
                hop.starts.add(a)
                hop.platforms.update(trip.platforms[i : i + 2])
            else:
                sound = False
        pattern = trip.route.type, trip.platforms
        if sound and (pattern not in fastest or sum(times) < fastest[pattern][0]):
            fastest[pattern] = sum(times), trip
    neighbours: dict[str, list[str]] = defaultdict(list)
    for a, b in hops:
        neighbours[a].append(b)
    for _, trip in fastest.values():
        _note_witness(trip, hops, neighbours)
    return hops


def _note_witness(trip: Trip, hops: dict[Pair, Hop], neighbours: dict[str, list[str]]) -> None:
    own = [pair_of(a, b) for a, b in pairwise(trip.stops)]
    along = [0.0, *accumulate(hops[pair].length for pair in own)]
    running = [0.0, *accumulate(hop_times(trip))]
    place, used = {stop: i for i, stop in enumerate(trip.stops)}, set(own)
    for a in place:
        for b in neighbours[a]:
            if b in place and (a, b) not in used:  # A trip round a ring does not skip itself.
                i, j = sorted((place[a], place[b]))
                way = along[j] - along[i], running[j] - running[i], j - i - 1
                platforms = trip.platforms[i], trip.platforms[j]
                hops[a, b].witnesses.add(Witness(trip.route, trip.stops[i], platforms, *way))
