"""Shortest paths and distances in the network."""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import chain, groupby, pairwise, takewhile

from podsim.graphs import Dijkstra
from podsim.jit import NONE
from podsim.world.infrastructure.network import Network
from podsim.world.routing.trees import Hop as Hop
from podsim.world.routing.trees import WayFinder, WayTree

_Place = tuple[int, int, int]  # stops made, via points passed, and the track
_Cost = tuple[int, float]  # reversals on the line, and seconds


def _search(
    network: Network,
    first: Iterable[int],
    calls: Sequence[int],
    via: Sequence[int],
    top_speed: float,
    closed: Collection[int],
    goal: int | None = None,
) -> Iterator[tuple[int, list[Hop]]]:
    """(station, hops) for `goal`, or each, that can be reached after stopping at `calls` and passing `via`.

    Those with the fewest reversals on the line come first, and among them the nearest.
    """
    tracks = network.tracks

    def steps(cost: _Cost, made: int, passed: int, options: Iterable[int]) -> Iterator[tuple[_Cost, _Place]]:
        reversals, time = cost
        for t in options:
            if t not in closed:
                speed = tracks[t].speed
                yield (
                    (reversals, time + tracks[t].length / (speed if speed < top_speed else top_speed)),
                    (made, passed, t),
                )

    def onward(cost: _Cost, place: _Place) -> Iterator[tuple[_Cost, _Place]]:
        made, passed, track = place
        node = tracks[track].destination
        passing = steps(cost, made, passed + (passed < len(via) and node == via[passed]), network.onward(track))
        if made == len(calls) or node != calls[made]:
            return passing
        inline = network.nodes[node].inline
        calling = steps(cost, made + 1, passed, network.onward(track) if inline else network.leaving[node])
        reversing = steps((cost[0] + 1, cost[1]), made + 1, passed, network.back(track) if inline else ())
        return chain(calling, reversing, passing if via else ())

    search = Dijkstra(steps((0, 0.0), 0, 0, first), onward)
    for _, place in search:
        made, passed, track = place
        node = tracks[track].destination
        if made == len(calls) and passed == len(via) and goal in (None, node) and network.nodes[node].platforms:
            hops: list[list[int]] = [[] for _ in range(len(calls) + 1)]
            for made, _, track in reversed(search.way_back(place)):
                hops[made].append(track)
            yield node, [tuple(hop) for hop in hops]


def fastest_hops(
    network: Network,
    first: Iterable[int],
    stops: Sequence[int],
    top_speed: float,
    closed: Collection[int] = (),
    via: Sequence[int] = (),
) -> list[Hop] | None:
    """The fastest way that begins on one of the tracks `first`, calls at `stops` and passes `via`, or None.

    A vehicle reverses where it stops in a berth off the line, and at an inline platform if there is no other way.
    """
    hops: list[Hop] = []
    calls: list[int] = []
    for i, stop in enumerate(stops):
        if (via or network.nodes[stop].inline) and i < len(stops) - 1:
            calls.append(stop)
            continue
        found = next((way for _, way in _search(network, first, calls, via, top_speed, closed, stop)), None)
        if found is None:
            return None
        hops += found
        first, calls = network.leaving[stop], []
    return hops


def stations_from(network: Network, origin: int, top_speed: float, closed: Collection[int] = ()) -> WayTree:
    """The fastest hop to each other station that can be reached, nearest first."""
    stations = {node for node, spec in enumerate(network.nodes) if spec.platforms}
    return WayFinder(network, top_speed, stations).tree(origin, closed)


def stations_beyond(
    network: Network, track: int, top_speed: float, closed: Collection[int] = ()
) -> Iterator[tuple[int, Hop]]:
    """The stations that can be reached from the end of a track, nearest first, each with the tracks that follow."""
    for node, hops in _search(network, [track], (), (), top_speed, set(closed) - {track}):
        yield node, hops[0][1:]


def meshes(network: Network) -> list[list[int]]:
    """The tracks of each part of the network in which there is a way round every link."""
    import networkx as nx  # slow to load, and most runs do without it

    graph = nx.Graph((track.origin, track.destination) for track in network.tracks)
    graph.remove_edges_from(list(nx.bridges(graph)))
    return [
        [t for node in nodes for t in network.leaving[node] if network.tracks[t].destination in nodes]
        for nodes in nx.connected_components(graph)
        if len(nodes) > 1
    ]


def tight_circle(network: Network, hops: Sequence[Hop], length: float, margin: float) -> int | None:
    """A node at which a train of that length would come round to its own tail, or None."""
    entered: dict[int, float] = {}
    passed: dict[int, tuple[float, int, int]] = {}  # of each node: where, and from and onto which track
    place, before, berth = 0.0, None, None
    for hop in hops:
        for track in hop:
            if before is None or network.turns_back(before, track):
                entered, passed, place = {}, {}, 0.0
                berth = network.tracks[track].origin if before is None else None
            else:
                node = network.tracks[track].origin
                if node in passed and _crosses_itself(network, passed[node], (place, before, track), length, margin):
                    return node
                passed[node] = place, before, track
            if place - entered.get(track, -math.inf) <= length + margin:
                return network.tracks[track].origin
            entered[track], place, before = place, place + network.tracks[track].length, track
        if not network.nodes[end := network.tracks[hop[-1]].destination].inline:
            if end == berth and place <= length:
                return end
            before = None
    return None


def _crosses_itself(
    network: Network, first: tuple[float, int, int], second: tuple[float, int, int], length: float, margin: float
) -> bool:
    """Whether a train's second passage of a node needs rails, a switch or a crossing that its first still has."""
    (earlier, *before), (later, *now) = first, second
    tracks = network.tracks
    node, between = network.nodes[number := tracks[now[1]].origin], later - earlier
    goes_back = tracks[before[0]].opposite == now[1]
    sides = [{tracks[way_in].origin, tracks[way_out].destination} for way_in, way_out in (before, now)]
    has_switch = node.switch == "mechanical" and not network.is_plain(number)
    is_locked = (goes_back and has_switch) or (node.flat and sides[0] != sides[1])
    return between <= length + margin if is_locked else goes_back and between <= length


def cramped_reversal(network: Network, hops: Sequence[Hop], length: float) -> int | None:
    """An inline platform at which a train of this length would turn back, but not stand wholly on its way out."""
    for came, goes in pairwise(hops):
        if network.turns_back(came[-1], goes[0]):
            retraced = takewhile(lambda pair: pair[1] in network.back(pair[0]), zip(reversed(came), goes, strict=False))
            tracks = [network.tracks[track] for track, _ in retraced]
            alike = next(groupby(tracks, lambda track: track.opposite == NONE), (None, ()))[1]  # single, or double
            if sum(track.length for track in alike) <= length + 1:
                return network.tracks[goes[0]].origin
    return None


def distances_from(network: Network, sources: Iterable[int], reach: float) -> dict[int, float]:
    """Metres along the rails, whichever way they run, to every node within `reach` of the nodes `sources`."""

    def onward(distance: float, node: int) -> Iterator[tuple[float, int]]:
        for t in network.entering[node] + network.leaving[node]:
            track = network.tracks[t]
            if distance + track.length <= reach:
                yield distance + track.length, track.origin + track.destination - node

    return {node: distance for distance, node in Dijkstra(((0.0, source) for source in sources), onward)}


class Ruler:
    """Tells whether two places lie within `reach` of each other along the rails."""

    def __init__(self, network: Network, reach: float) -> None:
        self._network, self._reach = network, reach
        self._near: dict[int, dict[int, float]] = {}

    def within(self, track: int, offset: float, other_track: int, other_offset: float) -> bool:
        if track == other_track:
            return abs(offset - other_offset) <= self._reach
        tracks = self._network.tracks
        if track - tracks[track].reverse == other_track - tracks[other_track].reverse:  # two directions of one line
            return abs(tracks[track].length - offset - other_offset) <= self._reach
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
