"""A network as arrays of directed links, and the loading of trips on to its cheapest routes."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from podsim.errors import InputError
from podsim.memory import shortage
from podsim.scenario.schema import Network


class Graph:
    """The directed links of a network, with their lengths and speeds."""

    def __init__(self, network: Network, speed_cap: float | None = None) -> None:
        self.network = network
        self.index = {node.id: i for i, node in enumerate(network.nodes)}
        self.is_station = np.array([node.platforms > 0 for node in network.nodes])
        links: dict[tuple[int, int], tuple[float, float]] = {}
        for track in network.tracks:
            start, end = self.index[track.origin], self.index[track.destination]
            links[start, end] = (track.length, min(track.speed, speed_cap or track.speed))
            if track.layout != "one_way":
                links[end, start] = links[start, end]
        ends = sorted(links)
        self.tail, self.head = np.array(ends, dtype=np.int64).reshape(-1, 2).T
        self.length, self.speed = np.array([links[pair] for pair in ends]).reshape(-1, 2).T
        self.size = len(self.index)
        stations = int(self.is_station.sum())
        if cause := shortage(24 * self.size**2 + 3 * len(ends) ** 2 + 200 * stations**2):  # tables of all pairs
            raise InputError(f"network: a plan for {self.size:,} nodes {cause}; study a part of it")
        self._keys = self.tail * self.size + self.head

    def distances(self) -> np.ndarray:
        """Between every two nodes along the tracks; infinite where there is no route."""
        return dijkstra(self._weighted(self.length))

    def joins_all_stations(self) -> bool:
        return bool(np.isfinite(self.distances()[np.ix_(self.is_station, self.is_station)]).all())

    def corridors(self) -> np.ndarray:
        """A label for each link, shared by those that follow each other with no branch between them."""
        pairs = np.unique(np.sort([self.tail, self.head], axis=0), axis=1)
        unbranched = np.bincount(pairs.ravel(), minlength=self.size) == 2
        follows = (self.head[:, None] == self.tail) & (self.tail[:, None] != self.head) & unbranched[self.tail]
        return connected_components(csr_array(follows), directed=False)[1]

    def inflow(self, flow: np.ndarray) -> np.ndarray:
        return np.bincount(self.head, flow, self.size)

    def load(self, trips: np.ndarray, link_costs: np.ndarray) -> np.ndarray:
        """The flow on each link when every trip of the matrix takes its cheapest route."""
        origins = np.flatnonzero(trips.any(axis=1))
        _, previous = dijkstra(self._weighted(link_costs), indices=origins, return_predecessors=True)
        tree, node = np.nonzero(trips[origins])
        amount, flow = trips[origins[tree], node], np.zeros(len(self.length))
        while len(node):  # All trips step back towards their origins together.
            before = previous[tree, node].astype(np.int64)
            flow += np.bincount(np.searchsorted(self._keys, before * self.size + node), amount, len(flow))
            under_way = before != origins[tree]
            tree, node, amount = tree[under_way], before[under_way], amount[under_way]
        return flow

    def _weighted(self, weights: np.ndarray) -> csr_array:
        ends = self.tail.astype(np.int32), self.head.astype(np.int32)
        return csr_array((weights, ends), shape=(self.size, self.size))
