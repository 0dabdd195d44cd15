"""Where a vehicle can get to. It turns back only where it stops."""

from collections import defaultdict, deque
from collections.abc import Container, Iterable, Iterator, Sequence
from functools import cached_property
from heapq import heappop, heappush
from itertools import permutations

from podsim.graphs import connected_parts
from podsim.scenario.schema import Network

_Progress = tuple[int, int, str | None, str, bool]  # stops made, via points passed, last two nodes, and if it stands


class Reach:
    """Tells whether there is a way between stations, before any route is planned."""

    def __init__(self, network: Network) -> None:
        self._barred = {(before, node.id, after) for node in network.nodes for before, after in node.barred_turns()}
        self._search: tuple[str, set[str], Iterator[tuple[str, str]]] | None = None
        self._ahead: dict[str, list[str]] = defaultdict(list)
        self._behind: dict[str, list[str]] = defaultdict(list)
        for track in network.tracks:
            ends = track.origin, track.destination
            for a, b in (ends,) if track.layout == "one_way" else (ends, ends[::-1]):
                self._ahead[a].append(b)
                self._behind[b].append(a)

    def connects(self, start: str, goal: str) -> bool:
        """For a vehicle that may leave in any direction."""
        if start == goal or goal in self._ahead[start]:
            return True
        # The shortest way never turns back, so where no turn is barred any way will do.
        if not self._barred and self.circuit_of(start) == self.circuit_of(goal):
            return True
        if self._search is None or self._search[0] != start:  # The next question is often about the same start.
            self._search = start, set(), self._moves(start, [None])
        _, reached, moves = self._search
        while goal not in reached and (move := next(moves, None)):
            reached.add(move[1])
        return goal in reached

    def connects_by_any_turn(self, start: str, goal: str) -> bool:
        reached, pending = {start}, [start]
        while pending:
            pending += (new := [node for node in self._ahead[pending.pop()] if node not in reached])
            reached.update(new)
        return goal in reached

    def unconnected_pair(self, stations: Sequence[str]) -> tuple[str, str] | None:
        """A start and a goal among `stations` with no way between them."""
        for other in stations[1:]:
            if self.circuit_of(other) != self.circuit_of(stations[0]):
                return (other, stations[0]) if self.connects(stations[0], other) else (stations[0], other)
        pairs = permutations(stations, 2) if self._barred else ()
        return next((pair for pair in pairs if not self.connects(*pair)), None)

    def arrivals(self, start: str, came_from: Iterable[str | None], goal: str) -> set[str | None]:
        """The neighbours from which a vehicle can enter `goal`, if it stopped at `start` after one of `came_from`."""
        found: set[str | None] = set()
        for previous, node in self._moves(start, came_from, goal):
            if node == goal:
                found.add(previous)
                if len(found) == len(self._behind[goal]):
                    break
        return found

    def passes(self, stops: Sequence[str], inline: Container[str], via: Sequence[str]) -> bool:
        """Whether some route calls at `stops` and runs through `via`, each in its order."""
        start: _Progress = (1, 0, None, stops[0], True)
        pending, seen = [(0, 0, 0, start)], {start}
        while pending:
            made, passed, previous, node, stopped = heappop(pending)[-1]
            for following in self._onward(previous, node, stopped):
                options: list[_Progress] = [
                    (made, passed + (following in via[passed : passed + 1]), node, following, False)
                ]
                if following == stops[made]:
                    if made + 1 < len(stops):
                        options.append((made + 1, passed, node if following in inline else None, following, True))
                    elif passed == len(via):
                        return True
                for option in options:
                    if option not in seen:  # Any route will do, so the one that has got farthest goes on first.
                        seen.add(option)
                        heappush(pending, (-option[1], -option[0], len(seen), option))
        return False

    def circuit_of(self, node: str) -> str:
        """The same for all nodes that could reach each other if no turn were barred."""
        return self._circuits.get(node, node)

    def _onward(self, previous: str | None, node: str, stopped: bool) -> list[str]:
        return [
            following
            for following in self._ahead[node]
            if (stopped if following == previous else (previous, node, following) not in self._barred)
        ]

    def _moves(self, start: str, came_from: Iterable[str | None], end: str | None = None) -> Iterator[tuple[str, str]]:
        queue = deque((previous, start, True) for previous in came_from)
        seen = set()
        while queue:
            previous, node, stopped = queue.popleft()
            for following in self._onward(previous, node, stopped):
                if (node, following) not in seen:
                    seen.add((node, following))
                    yield node, following
                    if following != end:
                        queue.append((node, following, False))

    @cached_property
    def _circuits(self) -> dict[str, str]:
        return connected_parts(list(self._ahead), self._ahead.__getitem__, self._behind.__getitem__)
