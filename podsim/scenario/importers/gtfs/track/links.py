"""The links between a feed's stations, and the shortest way over them."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from math import inf

from podsim.graphs import Dijkstra
from podsim.scenario.importers.gtfs.track.hops import Pair, pair_of


class Links:
    """The pairs of stations that are taken to have track between them."""

    def __init__(self) -> None:
        self._lengths: dict[str, dict[str, float]] = defaultdict(dict)
        self.instead: dict[Pair, list[Pair]] = {}  # The way that the trains of an express hop take.

    def __contains__(self, pair: Pair) -> bool:
        return pair[1] in self._lengths[pair[0]]

    def add(self, pair: Pair, length: float) -> None:
        a, b = pair
        self._lengths[a][b] = self._lengths[b][a] = length

    def remove(self, pair: Pair) -> None:
        a, b = pair
        del self._lengths[a][b], self._lengths[b][a]

    def course(self, stops: Sequence[str]) -> list[str]:
        """Every station that a trip with these stops runs through."""
        course = [stops[0]]
        pending = [pair_of(a, b) for a, b in pairwise(stops)][::-1]
        while pending:
            if (pair := pending.pop()) in self:
                course.append(pair[pair[0] == course[-1]])
            elif way := self.instead.get(pair) or self.way(pair):  # A way is listed from the pair's second station.
                pending += way if pair[0] == course[-1] else way[::-1]
        return course

    def way(
        self, pair: Pair, longest: float = inf, may_use: Callable[[Pair, str], bool] = lambda link, station: True
    ) -> list[Pair] | None:
        """The links of the shortest way between two stations, if it is no longer than `longest`.

        `may_use` is asked about each link, with the station that it leads to.
        """
        start, goal = pair

        def onward(distance: float, station: str) -> Iterator[tuple[float, str]]:
            for neighbour, length in self._lengths[station].items():
                if distance + length <= longest and may_use(pair_of(station, neighbour), neighbour):
                    yield distance + length, neighbour

        search = Dijkstra([(0.0, start)], onward)
        if any(station == goal for _, station in search):
            return [pair_of(a, b) for a, b in pairwise(search.way_back(goal))]
        return None
