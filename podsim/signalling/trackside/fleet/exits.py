"""Where a carrier can be sent from each place in which it may wait: the berths of a station, or a line."""

from collections import deque
from collections.abc import Iterator
from functools import cached_property

from podsim.graphs import Dijkstra
from podsim.jit import NONE
from podsim.world.railway import Railway
from podsim.world.routing.paths import Hop

_Way = tuple[float, Hop]  # its time, and its tracks, which also settle ties


class Exits:
    """Of one connected network, without the `barred` tracks. Places are known by their resources."""

    def __init__(self, railway: Railway, component: int, barred: frozenset[int]) -> None:
        assert railway.scenario.fleet
        self._railway, self._component, self.barred = railway, component, barred
        self.top_speed = railway.scenario.vehicles[railway.scenario.fleet.vehicle].max_speed

    def without(self, tracks: frozenset[int]) -> "Exits":
        return Exits(self._railway, self._component, self.barred | tracks)

    def tracks(self, origin: int, target: int) -> Hop | None:
        """From a place to one of the next."""
        return self._all.get(origin, {}).get(target)

    def refuges(self, origin: int) -> list[int]:
        """The next places, nearest first. If there is a way back from any, then only those."""
        return self._refuges.get(origin, [])

    def way(self, origin: int, goal: int) -> list[int] | None:
        """The places after `origin` on a way that reverses in as few stations as it can."""
        pending: deque[tuple[int, list[int]]] = deque([(origin, [])])
        reversals: deque[tuple[int, list[int]]] = deque()
        seen = {origin}
        while pending or reversals:
            place, way = (pending or reversals).popleft()
            for target in self._all.get(place, {}):
                if target == goal:
                    return [*way, goal]
                if target not in seen:
                    seen.add(target)
                    (pending if target in self._railway.resources.lines else reversals).append((target, [*way, target]))
        return None

    @cached_property
    def _stations(self) -> list[int]:
        railway = self._railway
        nodes = [node for node, component in enumerate(railway.network.component) if component == self._component]
        return [railway.resources.berths(node) for node in nodes if railway.holds_fleet(node)]

    @cached_property
    def _all(self) -> dict[int, dict[int, Hop]]:
        network, resources = self._railway.network, self._railway.resources
        lines = [line for line in resources.lines if line in resources.holding]
        own = [line for line in lines if network.component[network.tracks[line].origin] == self._component]
        return {place: self._search(place) for place in [*own, *self._stations]}

    @cached_property
    def _refuges(self) -> dict[int, list[int]]:
        import networkx as nx  # slow to load, and most runs do without it

        graph = nx.DiGraph({place: list(exits) for place, exits in self._all.items()})
        part = {place: i for i, places in enumerate(nx.strongly_connected_components(graph)) for place in places}
        graph.add_edges_from((berths, NONE) for berths in self._stations)
        no_dead_end = nx.ancestors(graph, NONE)
        onward = {place: [target for target in exits if target in no_dead_end] for place, exits in self._all.items()}
        return {place: [t for t in exits if part[t] == part[place]] or exits for place, exits in onward.items()}

    def _search(self, origin: int) -> dict[int, Hop]:
        railway, network, resources = self._railway, self._railway.network, self._railway.resources
        found: dict[int, Hop] = {}

        def go_on(time: float, tracks: Hop, node: int, onward: list[int]) -> Iterator[tuple[_Way, int]]:
            if railway.holds_fleet(node):
                found.setdefault(resources.berths(node), tracks)
            for track in onward:
                if track not in self.barred:
                    running = network.tracks[track].length / min(network.tracks[track].speed, self.top_speed)
                    yield (time + running, (*tracks, track)), track

        def beyond(way: _Way, track: int) -> Iterator[tuple[_Way, int]]:
            if track not in resources.holding:
                yield from go_on(*way, network.tracks[track].destination, network.onward(track))

        if (station := resources.station(origin)) == NONE:
            starts = go_on(0.0, (), network.tracks[origin].destination, network.onward(origin))
        else:
            starts = go_on(0.0, (), station, network.leaving[station])
        for (_, tracks), track in Dijkstra(starts, beyond):
            if track in resources.holding:
                found[track] = tracks
        found.pop(origin, None)
        return found
