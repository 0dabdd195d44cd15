"""Shortest ways and connected parts, for graphs that are given by a function.

Every run needs these, and would wait 0.15 s for the import of NetworkX or 0.35 s for that of SciPy's graphs. Both also
want the whole graph built first, and break ties by the order in which it was built. The reports and studies use them.
"""

from collections.abc import Callable, Iterable, Iterator
from heapq import heappop, heappush
from typing import Generic, TypeVar

Cost = TypeVar("Cost")
Node = TypeVar("Node")


class Dijkstra(Generic[Cost, Node]):
    """Iterates over (cost, node) for all that can be reached, cheapest first. Of equally cheap ones, the lesser node.

    `onward(cost, node)` gives (total cost, next node) for each step from a node. A cost may be anything that sorts.
    """

    def __init__(
        self, starts: Iterable[tuple[Cost, Node]], onward: Callable[[Cost, Node], Iterable[tuple[Cost, Node]]]
    ) -> None:
        self._queue = sorted((cost, node, node) for cost, node in starts)
        self._onward = onward
        self._came_from: dict[Node, Node] = {}

    def __iter__(self) -> Iterator[tuple[Cost, Node]]:
        queue, came_from, onward = self._queue, self._came_from, self._onward
        while queue:
            cost, node, before = heappop(queue)
            if node not in came_from:
                came_from[node] = before
                yield cost, node
                for total, following in onward(cost, node):
                    if following not in came_from:
                        heappush(queue, (total, following, node))

    def way_back(self, node: Node) -> list[Node]:
        """From a node that has been reached to its start, both included."""
        way = [node]
        while (before := self._came_from[node]) != node:
            way.append(node := before)
        return way


def connected_parts(
    nodes: Iterable[Node], ahead: Callable[[Node], Iterable[Node]], behind: Callable[[Node], Iterable[Node]]
) -> dict[Node, Node]:
    """For each node, one that stands for all which it can reach and be reached from, by Kosaraju's two searches."""
    finished, seen = [], set()
    for root in nodes:
        stack = [(root, False)]
        while stack:
            node, is_done = stack.pop()
            if is_done:
                finished.append(node)
            elif node not in seen:
                seen.add(node)
                stack.append((node, True))
                stack += [(following, False) for following in ahead(node)]
    parts: dict[Node, Node] = {}
    for root in reversed(finished):
        pending = [root]
        while pending:
            if (node := pending.pop()) not in parts:
                parts[node] = root
                pending += behind(node)
    return parts
