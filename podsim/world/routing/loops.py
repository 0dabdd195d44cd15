"""Loops: lines that leave a route and join it again with no junction on them. Parallel tracks and sidings are such."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from podsim.jit import NONE
from podsim.world.infrastructure.network import Network
from podsim.world.routing.paths import Hop
from podsim.world.routing.routes import Itinerary

_MOST_TRACKS = 12


class Diversion(NamedTuple):
    """Another way over the tracks `start` to `end` (exclusive) of a hop: a loop, a wait in a berth, or both."""

    start: int
    end: int
    tracks: Hop
    waits_after: int = NONE  # so many of its tracks

    def applied(self, itinerary: Itinerary, number: int) -> Itinerary:
        hop, waits = itinerary.hops[number], itinerary.waits
        parts = [hop[: self.start] + self.tracks + hop[self.end :]]
        if self.waits_after != NONE:
            cut = self.start + self.waits_after
            parts = [parts[0][:cut], parts[0][cut:]]
            waits = tuple(sorted([number, *(wait + (wait >= number) for wait in waits)]))
        return itinerary._replace(hops=(*itinerary.hops[:number], *parts, *itinerary.hops[number + 1 :]), waits=waits)


class Loops:
    """Finds the loops beside a route."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._known: dict[tuple[int, Hop, int], list[Diversion]] = {}

    @cached_property
    def tracks(self) -> set[int]:
        """Every track that has a loop beside it, or lies on one."""
        network = self._network
        found: set[int] = set()
        for leaving in network.leaving:
            ways: dict[int, list[Hop]] = defaultdict(list)
            for first in leaving if len(leaving) > 1 else ():
                for way in self._follow((first,)):
                    ways[network.tracks[way[-1]].destination].append(way)
            for together in ways.values():
                if len({way[-1] for way in together}) > 1:
                    found.update(*together)
        return found

    def diversions(self, itinerary: Itinerary, number: int) -> list[Diversion]:
        """For one hop, in the order of the places where they leave it."""
        hops = itinerary.hops
        before = hops[number - 1][-1] if number else NONE
        after = hops[number + 1][0] if number + 1 < len(hops) else NONE
        if (key := (before, hops[number], after)) not in self._known:
            self._known[key] = list(self._find(*key))
        return self._known[key]

    def _find(self, before: int, hop: Hop, after: int) -> Iterator[Diversion]:
        network = self._network
        ends = {network.tracks[track].destination: i + 1 for i, track in enumerate(hop)}
        for start, track in enumerate(hop):
            origin = network.tracks[track].origin
            if start and self._has_berths(origin):
                yield Diversion(start, start, (), 0)
            if start or (before != NONE and network.nodes[origin].inline):
                options = self._onward(hop[start - 1] if start else before)
            else:
                options = network.leaving[origin]
            for first in options if track in options else ():
                for way in self._follow((first,), ends) if first != track else ():
                    end = ends.get(network.tracks[way[-1]].destination, 0)
                    if end > start and self._rejoins(way[-1], hop, end, after):
                        yield Diversion(start, end, way)
                        for i, passed in enumerate(way[:-1], 1):
                            if self._has_berths(network.tracks[passed].destination):
                                yield Diversion(start, end, way, i)

    def _rejoins(self, last: int, hop: Hop, end: int, after: int) -> bool:
        network = self._network
        if end < len(hop):
            return hop[end] in self._onward(last)
        return (
            after == NONE or not network.nodes[network.tracks[last].destination].inline or after in network.onward(last)
        )

    def _follow(self, way: Hop, until: dict[int, int] | None = None) -> Iterator[Hop]:
        """A line and all its continuations, up to a choice of ways or one of the nodes `until`."""
        yield way
        node = self._network.tracks[way[-1]].destination
        if len(way) < _MOST_TRACKS and not (until and node in until):
            onward = self._onward(way[-1])
            if len(onward) == 1 or self._network.nodes[node].siding:
                for track in onward:
                    if track not in way:
                        yield from self._follow((*way, track), until)

    def _onward(self, track: int) -> list[int]:
        """Unlike a planned route, a diverted one may run through the side tracks of a station."""
        network, last = self._network, self._network.tracks[track]
        if network.nodes[last.destination].siding:
            return [t for t in network.leaving[last.destination] if network.tracks[t].destination != last.origin]
        return network.onward(track)

    def _has_berths(self, node: int) -> bool:
        spec = self._network.nodes[node]
        return spec.platforms > 0 and not spec.inline
