"""What a pattern of flows costs an hour, when each link and station has the capacity that suits it best.

Flows are vehicles an hour. For given flows the capacities are independent of each other, which leaves the routing
as the only search.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import lambertw

from podsim.capacity.cases import HOUR
from podsim.capacity.network.case import NetworkCase
from podsim.capacity.network.graph import Graph
from podsim.capacity.network.queues import queue_length

_NUDGE = 1e-6
_BISECTIONS = 32
_LARGEST_EXPONENT = 100


@dataclass(frozen=True)
class Design:
    """The tracks and platforms for a pattern of flows, and what they cost an hour."""

    flow: np.ndarray
    tracks: np.ndarray
    platforms: np.ndarray
    costs: dict[str, float]

    @property
    def total(self) -> float:
        return sum(self.costs.values())


class CostModel:
    """Prices the flows on one network, and chooses the capacities for them."""

    def __init__(self, case: NetworkCase, graph: Graph, trips: np.ndarray) -> None:
        self.case, self.graph, self.trips = case, graph, trips
        self.arrivals = trips.sum(axis=0)[graph.is_station]
        self.dwelling = self.arrivals + trips.sum(axis=1)[graph.is_station]
        self.free_hours = graph.length / graph.speed / HOUR
        self.track_rent = case.track_km_hour * graph.length / 1000
        self.running_cost = case.operating_cost * case.seats * graph.length / 1000
        self.best_utilisation = self._best_utilisation()

    def design(self, flow: np.ndarray, tracks: np.ndarray | None = None) -> Design:
        """The best capacities for `flow`, or the best platforms where `tracks` are given."""
        tracks = self._best_tracks(flow) if tracks is None else tracks
        load = self.load(flow)
        platforms = self._best_platforms(load)
        standing = (self.through(flow).sum() * self.case.through_time + self.dwelling.sum() * self.case.dwell) / HOUR
        hours = flow @ self.link_hours(flow, tracks) + queue_length(platforms, load).sum() + standing
        costs = {
            "passenger": float(self.case.vehicle_hour * hours),
            "track": float(self.track_rent @ tracks),
            "platform": float(self.case.platform_hour * platforms.sum()),
            "operation": float(self.running_cost @ flow),
        }
        return Design(flow, tracks, platforms, costs)

    def marginal_costs(self, design: Design) -> np.ndarray:
        """What one more vehicle on each link costs everyone, the station at its end included."""
        case, load = self.case, self.load(design.flow)
        if case.capacities == "whole":
            utilisation, widening = self.utilisation(design.flow, design.tracks), np.zeros_like(design.flow)
            slowing = self._congestion(utilisation) * (1 + case.curve.steepness * utilisation)
        else:
            widening = self.track_rent / (case.track_capacity * self.best_utilisation)
            slowing = self._congestion(self.best_utilisation)
        queueing = (queue_length(design.platforms, load + _NUDGE) - queue_length(design.platforms, load)) / _NUDGE
        passing = np.zeros(self.graph.size)
        passing[self.graph.is_station] = (1 + queueing) * case.through_time / HOUR
        hours = self.free_hours * (1 + slowing) + passing[self.graph.head]
        return case.vehicle_hour * hours + widening + self.running_cost

    def through(self, flow: np.ndarray) -> np.ndarray:
        return np.maximum(self.graph.inflow(flow)[self.graph.is_station] - self.arrivals, 0)

    def load(self, flow: np.ndarray) -> np.ndarray:
        """Each station's mean number of busy platforms."""
        return (self.through(flow) * self.case.through_time + self.dwelling * self.case.platform_time) / HOUR

    def utilisation(self, flow: np.ndarray, tracks: np.ndarray) -> np.ndarray:
        return flow / (self.case.track_capacity * np.where(tracks > 0, tracks, 1))

    def link_hours(self, flow: np.ndarray, tracks: np.ndarray) -> np.ndarray:
        return self.free_hours * (1 + self._congestion(self.utilisation(flow, tracks)))

    def _congestion(self, utilisation: np.ndarray) -> np.ndarray:
        """The logistic speed-flow curve, as time added per unit of free running time."""
        curve = self.case.curve
        return np.exp(np.minimum(curve.steepness * (utilisation - curve.midpoint), _LARGEST_EXPONENT))

    def _best_utilisation(self) -> np.ndarray:
        """Where a little more track saves as much time as it costs: x² exp(k (x - m)) = ratio, whatever the flow."""
        case, steepness = self.case, self.case.curve.steepness
        ratio = self.track_rent / (case.track_capacity * case.vehicle_hour * self.free_hours * steepness)
        root = lambertw(steepness / 2 * np.sqrt(ratio) * np.exp(steepness * case.curve.midpoint / 2)).real
        return np.minimum(2 * root / steepness, 1)

    def _best_tracks(self, flow: np.ndarray) -> np.ndarray:
        ideal = flow / (self.case.track_capacity * self.best_utilisation)
        if self.case.capacities == "continuous":
            return ideal
        fewest = np.maximum(np.ceil(flow / self.case.track_capacity), 1)
        options = np.maximum([np.floor(ideal), np.ceil(ideal)], fewest)
        costs = self.track_rent * options + self.case.vehicle_hour * flow * self.link_hours(flow, options)
        return np.where(costs[0] <= costs[1], *options)

    def _best_platforms(self, load: np.ndarray) -> np.ndarray:
        """The cost is convex in the platforms, so bisection finds where one more step stops paying."""
        whole = self.case.capacities == "whole"
        step, worth = (1 if whole else _NUDGE), self.case.vehicle_hour / self.case.platform_hour
        low = np.floor(load) + 1 if whole else np.maximum(load + 10 * _NUDGE, 1)
        high = np.ceil(low + 2 + (3 + np.sqrt(2 * np.log1p(worth))) * (np.sqrt(load) + np.log1p(worth)))
        for _ in range(_BISECTIONS):
            middle = (low + high) // 2 if whole else (low + high) / 2
            pays = worth * (queue_length(middle, load) - queue_length(middle + step, load)) > step
            low, high = np.where(pays, middle + whole, low), np.where(pays, high, middle)
            if (low >= high).all():
                break
        return low
