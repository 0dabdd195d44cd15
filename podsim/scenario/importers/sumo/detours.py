"""Where a vehicle's route is not the fastest way between two of its stops."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from podsim.graphs import Dijkstra
from podsim.scenario.importers.sumo.tracks import Track, Turns

_AS_FAST = 1.0  # seconds


class Detours:
    """Finds the junctions that a service needs as `via` to keep to its SUMO route."""

    def __init__(self, tracks: dict[str, Track], turns: Turns) -> None:
        """Without `turns`, any edge may follow another."""
        self._tracks = tracks
        self._found: dict[tuple[tuple[str, ...], float], list[str] | None] = {}
        self._onward: dict[str, list[str]] = defaultdict(list)
        leaving: dict[str, list[str]] = defaultdict(list)
        for id_, track in tracks.items():
            leaving[track.edge.start].append(id_)
        for a, b in turns or [(a, b) for a, track in tracks.items() for b in leaving[track.edge.end]]:
            self._onward[a].append(b)

    def junctions(self, edges: Sequence[str], top_speed: float) -> list[str] | None:
        """Those on `edges` that the fastest way from the first to the last misses. None if they are that way."""
        if (key := (tuple(edges), top_speed)) not in self._found:
            whole = len(edges) > 2 and all(b in self._onward[a] for a, b in pairwise(edges))
            faster = self._faster_way(edges, top_speed) if whole else None
            passed = {self._tracks[edge].edge.end for edge in faster or ()}
            own = [end for edge in edges[:-1] if (end := self._tracks[edge].edge.end) not in passed]
            self._found[key] = own if faster else None
        return self._found[key]

    def _faster_way(self, edges: Sequence[str], top_speed: float) -> list[str] | None:
        def time_on(edge: str) -> float:
            return self._tracks[edge].length / min(self._tracks[edge].speed, top_speed)

        def onward(time: float, edge: str) -> list[tuple[float, str]]:
            return [(time + time_on(following), following) for following in self._onward[edge]]

        limit = sum(map(time_on, edges[1:])) - _AS_FAST
        search = Dijkstra([(0.0, edges[0])], onward)
        for time, edge in search:
            if time >= limit:
                break
            if edge == edges[-1]:
                return search.way_back(edge)[1:]
        return None
