"""Which hops are track. A feed does not say, so a hop is left out if other hops cover the same ground."""

import heapq
from collections import defaultdict
from math import inf
from statistics import median

from podsim.scenario.gtfs.hops import Hop, Pair, pair_of

# How much longer than a hop the way through other stations may be, and still count as the same line.
_SAME_SHAPE = 1.06
_SAME_CORRIDOR = 1.2
_SAME_LINE_WITH_WITNESS = 1.5
_WIDEST_BEND = 5.0
# On one line, an express is not more than this much faster than a stopping train, dwell aside.
_EXPRESS_GAIN = 1.7


class Links:
    def __init__(self) -> None:
        self._lengths: dict[str, dict[str, float]] = defaultdict(dict)

    def __contains__(self, pair: Pair) -> bool:
        return pair[1] in self._lengths[pair[0]]

    def add(self, pair: Pair, length: float) -> None:
        a, b = pair
        self._lengths[a][b] = self._lengths[b][a] = length

    def remove(self, pair: Pair) -> None:
        a, b = pair
        del self._lengths[a][b], self._lengths[b][a]

    def way(self, pair: Pair, longest: float = inf) -> list[Pair] | None:
        """The links of the shortest way between two stations, if it is no longer than `longest`."""
        start, goal = pair
        queue, before = [(0.0, start, start)], {}
        while queue:
            distance, station, previous = heapq.heappop(queue)
            if station in before:
                continue
            before[station] = previous
            if station == goal:
                way = []
                while station != start:
                    way.append(pair_of(station, before[station]))
                    station = before[station]
                return way
            for neighbour, length in self._lengths[station].items():
                if neighbour not in before and distance + length <= longest:
                    heapq.heappush(queue, (distance + length, neighbour, station))
        return None


def physical_links(hops: dict[Pair, Hop]) -> Links:
    """Every hop that is left out keeps a way round it, so the network stays as connected as the timetable."""
    links = Links()
    shortest_first = sorted(hops, key=lambda pair: (not hops[pair].credible, hops[pair].length, pair))
    for pair in shortest_first:
        hop = hops[pair]
        stretch = inf if not hop.credible else _SAME_SHAPE if hop.surveyed else _SAME_CORRIDOR
        if links.way(pair, stretch * hop.length) is None:
            links.add(pair, hop.length)
    for pair in reversed(shortest_first):
        if pair in links and (detour := _witnessed_detour(hops[pair])):
            links.remove(pair)
            if links.way(pair, _SAME_CORRIDOR * detour) is None:
                links.add(pair, hops[pair].length)
    return links


def _witnessed_detour(hop: Hop) -> float | None:
    """The length of a stopping train's way between the hop's ends, if the hop could have followed it round a bend."""
    if hop.surveyed or not hop.times:
        return None
    own_time = median(hop.times)
    return min(
        (
            length
            for length, time in hop.detours
            if length <= _SAME_LINE_WITH_WITNESS * hop.length
            or (length <= _WIDEST_BEND * hop.length and time <= _EXPRESS_GAIN * own_time)
        ),
        default=None,
    )
