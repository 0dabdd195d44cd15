"""Shortest paths and distances in the network."""

import heapq
import math
from collections.abc import Collection, Iterable, Iterator, Sequence

from podsim.world.network import Network

Hop = tuple[int, ...]  # the tracks from one stop to the next


def _search(
    network: Network, first: Iterable[int], via: Sequence[int], top_speed: float, closed: Collection[int]
) -> Iterator[tuple[int, float, list[Hop]]]:
    """(node, running time, hops) for every node that can be reached after stopping at `via`, nearest first."""
    tracks = network.tracks
    queue: list[tuple[float, int, int, tuple[int, int]]] = []
    came_from: dict[tuple[int, int], tuple[int, int]] = {}
    start = (-1, -1)

    def extend(time: float, stops_made: int, options: Iterable[int], before: tuple[int, int]) -> None:
        for t in options:
            if t not in closed and (stops_made, t) not in came_from:
                heapq.heappush(
                    queue, (time + tracks[t].length / min(tracks[t].speed, top_speed), stops_made, t, before)
                )

    extend(0.0, 0, first, start)
    while queue:
        time, stops_made, track, before = heapq.heappop(queue)
        if (stops_made, track) in came_from:
            continue
        came_from[stops_made, track] = before
        node = tracks[track].destination
        if stops_made < len(via):
            extend(time, stops_made + (node == via[stops_made]), network.onward(track), (stops_made, track))
            continue
        if network.nodes[node].platforms:
            backwards: list[list[int]] = [[] for _ in range(len(via) + 1)]
            state = (stops_made, track)
            while state != start:
                backwards[state[0]].append(state[1])
                state = came_from[state]
            yield node, time, [tuple(reversed(hop)) for hop in backwards]
        extend(time, stops_made, network.onward(track), (stops_made, track))


def fastest_hops(
    network: Network, first: Iterable[int], stops: Sequence[int], top_speed: float, closed: Collection[int] = ()
) -> list[Hop] | None:
    """The fastest way that begins on one of the tracks `first` and calls at `stops`, or None.

    A vehicle reverses only where it stops in a berth off the line.
    """
    hops: list[Hop] = []
    via: list[int] = []
    for i, stop in enumerate(stops):
        if network.nodes[stop].inline and i < len(stops) - 1:
            via.append(stop)
            continue
        found = next((way for node, _, way in _search(network, first, via, top_speed, closed) if node == stop), None)
        if found is None:
            return None
        hops += found
        first, via = network.leaving[stop], []
    return hops


def stations_from(network: Network, origin: int, top_speed: float, closed: Collection[int] = ()) -> dict[int, Hop]:
    """The fastest hop to each other station that can be reached, nearest first."""
    found: dict[int, Hop] = {}
    for node, _, hops in _search(network, network.leaving[origin], (), top_speed, closed):
        if node != origin:
            found.setdefault(node, hops[0])
    return found


def distances_from(network: Network, sources: Iterable[int], reach: float) -> dict[int, float]:
    """Metres along the rails, whichever way they run, to every node within `reach` of the nodes `sources`."""
    found: dict[int, float] = {}
    queue = sorted((0.0, source) for source in sources)
    while queue:
        distance, node = heapq.heappop(queue)
        if node not in found:
            found[node] = distance
            for t in network.entering[node] + network.leaving[node]:
                track = network.tracks[t]
                if distance + track.length <= reach:
                    heapq.heappush(queue, (distance + track.length, track.origin + track.destination - node))
    return found


class Ruler:
    """Tells whether two places lie within `reach` of each other along the rails."""

    def __init__(self, network: Network, reach: float) -> None:
        self._network, self._reach = network, reach
        self._near: dict[int, dict[int, float]] = {}

    def within(self, track: int, offset: float, other_track: int, other_offset: float) -> bool:
        if track == other_track:
            return abs(offset - other_offset) <= self._reach
        for node, to_node in self._ends(track, offset):
            if node not in self._near:
                self._near[node] = distances_from(self._network, [node], self._reach)
            for other_node, from_node in self._ends(other_track, other_offset):
                if to_node + self._near[node].get(other_node, math.inf) + from_node <= self._reach:
                    return True
        return False

    def _ends(self, track: int, offset: float) -> tuple[tuple[int, float], tuple[int, float]]:
        spec = self._network.tracks[track]
        return (spec.origin, offset), (spec.destination, spec.length - offset)
