"""Where a vehicle can get to. It turns back only in an off-line berth at which it stops."""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from functools import cached_property

from podsim.scenario.schema import Track


class Reach:
    def __init__(self, tracks: Iterable[Track]) -> None:
        self._ahead: dict[str, list[str]] = defaultdict(list)
        self._behind: dict[str, list[str]] = defaultdict(list)
        for track in tracks:
            ends = track.origin, track.destination
            for a, b in (ends,) if track.layout == "one_way" else (ends, ends[::-1]):
                self._ahead[a].append(b)
                self._behind[b].append(a)

    def connects(self, start: str, goal: str) -> bool:
        """For a vehicle that may leave in any direction. The shortest way never turns back, so any way will do."""
        if goal in self._ahead[start] or self.circuit_of(start) == self.circuit_of(goal):
            return True
        return any(node == goal for _, node in self._moves(start, [None]))

    def arrivals(self, start: str, came_from: Iterable[str | None], goal: str) -> set[str | None]:
        """The neighbours from which a vehicle can enter `goal`, if it entered `start` from one of `came_from`."""
        found: set[str | None] = set()
        for previous, node in self._moves(start, came_from, goal):
            if node == goal:
                found.add(previous)
                if len(found) == len(self._behind[goal]):
                    break
        return found

    def circuit_of(self, node: str) -> str:
        """The same for all nodes that can reach each other."""
        return self._circuits.get(node, node)

    def _moves(self, start: str, came_from: Iterable[str | None], end: str | None = None) -> Iterator[tuple[str, str]]:
        queue = deque((previous, start) for previous in came_from)
        seen = set(queue)
        while queue:
            previous, node = queue.popleft()
            for following in self._ahead[node]:
                if following != previous and (node, following) not in seen:
                    seen.add((node, following))
                    yield node, following
                    if following != end:
                        queue.append((node, following))

    @cached_property
    def _circuits(self) -> dict[str, str]:
        """Strongly connected components, by Kosaraju's two searches; a graph library takes longer to import."""
        finished, seen = [], set()
        for root in list(self._ahead):
            stack = [(root, False)]
            while stack:
                node, is_done = stack.pop()
                if is_done:
                    finished.append(node)
                elif node not in seen:
                    seen.add(node)
                    stack.append((node, True))
                    stack += [(following, False) for following in self._ahead[node]]
        circuits: dict[str, str] = {}
        for root in reversed(finished):
            pending = [root]
            while pending:
                if (node := pending.pop()) not in circuits:
                    circuits[node] = root
                    pending += self._behind[node]
        return circuits
