"""Passengers an hour between every two nodes, and the vehicles that they fill."""

import numpy as np

from podsim.capacity.network.case import NetworkCase
from podsim.capacity.network.graph import Graph
from podsim.scenario.schema import Demand, Flow, Node

PATTERNS = ("gravity", "closeness", "uniform")

_EARTH_RADIUS = 6371e3
_NEAREST = 1000.0  # Metres; under gravity, two halves of one station would otherwise draw all the demand.


def pattern_matrix(pattern: str, case: NetworkCase, graph: Graph) -> np.ndarray:
    pairs = np.outer(graph.is_station, graph.is_station) & ~np.eye(graph.size, dtype=bool)
    along_tracks = np.nan_to_num(graph.distances(), posinf=_NEAREST)  # Pairs without a route are refused later.
    weights = pairs.astype(float)
    if pattern == "gravity":
        apart = _straight_distances(graph.network.nodes, graph.is_station)
        weights *= np.maximum(along_tracks if apart is None else apart, _NEAREST) ** -case.gravity_exponent
    elif pattern == "closeness":
        # The paper's "closeness centrality" is the mean distance to all others, so remote stations weigh more.
        remoteness = (along_tracks * pairs).sum(axis=1)
        weights *= remoteness[:, None] + remoteness
    return case.passengers * weights / weights.sum()


def flow_matrix(flows: list[Flow], graph: Graph) -> np.ndarray:
    matrix = np.zeros((graph.size, graph.size))
    for flow in flows:
        matrix[graph.index[flow.origin], graph.index[flow.destination]] += flow.rate
    np.fill_diagonal(matrix, 0)
    return matrix


def served_trips(case: NetworkCase, passengers: np.ndarray) -> np.ndarray:
    """Vehicles an hour, for the pairs that fill the minimum frequency."""
    trips = passengers / case.riders
    return np.where(trips >= case.min_frequency * (1 - 1e-9), trips, 0)


def pod_flows(demand: Demand, stations: list[str]) -> list[Flow]:
    """A scenario's demand as pods an hour, whichever way it is given."""
    if demand.od is not None:
        return demand.od
    if demand.requests:
        hours = max(demand.until, *(request.ready for request in demand.requests), 1.0) / 3600
        return [Flow(origin=pod.origin, destination=pod.destination, rate=1 / hours) for pod in demand.requests]
    pairs = [(start, end) for start in stations for end in stations if start != end]
    return [Flow(origin=start, destination=end, rate=(demand.rate or 0) / len(pairs)) for start, end in pairs]


def _straight_distances(nodes: list[Node], needed: np.ndarray) -> np.ndarray | None:
    """None unless every station has a place."""
    places = np.array([(node.x, node.y) for node in nodes], dtype=float)
    if np.isnan(places[needed]).any():
        lat, lon = np.radians(np.array([(node.lat, node.lon) for node in nodes], dtype=float)).T
        places = _EARTH_RADIUS * np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    if np.isnan(places[needed]).any():
        return None
    return np.nan_to_num(np.linalg.norm(places[:, None] - places, axis=2))
