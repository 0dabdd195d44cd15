"""Hops: pairs of stations that follow each other in some trip. Some are track; others pass stations on the way."""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import accumulate, pairwise

from podsim.scenario.geography import SHORTEST_LINK
from podsim.scenario.gtfs.feed import Feed, Trip

Pair = tuple[str, str]

_LONG_WAIT, _WALKING_PACE = 3 * 3600.0, 1.0


@dataclass
class Hop:
    length: float
    surveyed: bool = False  # Its length was measured along a shape.
    times: set[float] = field(default_factory=set)
    credible: bool = False
    detours: list[tuple[float, float]] = field(default_factory=list)  # (length, time) of trips that call in between.


def pair_of(a: str, b: str) -> Pair:
    return (a, b) if a < b else (b, a)


def is_credible(time: float, length: float) -> bool:
    """Time that runs backwards, or hours spent at less than a walk, is a slip in the feed."""
    return time >= 0 and (time < _LONG_WAIT or length / time > _WALKING_PACE)


def hop_times(trip: Trip) -> list[float]:
    return [arrival - departure for departure, arrival in zip(trip.departures, trip.arrivals[1:], strict=False)]


def find_hops(feed: Feed, shape_lengths: dict[Pair, float]) -> dict[Pair, Hop]:
    hops: dict[Pair, Hop] = {}
    patterns: dict[tuple[str, ...], Trip] = {}
    for trip in feed.trips:
        sound = True
        for (a, b), time in zip(pairwise(trip.stops), hop_times(trip), strict=True):
            if (hop := hops.get(pair := pair_of(a, b))) is None:
                length = max(shape_lengths.get(pair) or feed.distance(a, b), SHORTEST_LINK)
                hop = hops[pair] = Hop(length, surveyed=pair in shape_lengths)
            if is_credible(time, hop.length):
                hop.credible = True
                hop.times.add(time)
            else:
                sound = False
        if sound:
            patterns.setdefault(trip.stops, trip)
    neighbours: dict[str, list[str]] = defaultdict(list)
    for a, b in hops:
        neighbours[a].append(b)
    for trip in patterns.values():
        _note_detours(trip, hops, neighbours)
    return hops


def _note_detours(trip: Trip, hops: dict[Pair, Hop], neighbours: dict[str, list[str]]) -> None:
    own = [pair_of(a, b) for a, b in pairwise(trip.stops)]
    along = [0.0, *accumulate(hops[pair].length for pair in own)]
    running = [0.0, *accumulate(hop_times(trip))]
    place, used = {stop: i for i, stop in enumerate(trip.stops)}, set(own)
    for a, i in place.items():
        for b in neighbours[a]:
            if b in place and (a, b) not in used:  # A trip round a ring does not skip itself.
                hops[a, b].detours.append((abs(along[place[b]] - along[i]), abs(running[place[b]] - running[i])))
