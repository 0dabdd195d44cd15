"""One network and demand, solved and described."""

from typing import Any

import numpy as np

from podsim.capacity.cases import HOUR
from podsim.capacity.network.case import NetworkCase
from podsim.capacity.network.costs import CostModel, Design
from podsim.capacity.network.demand import served_trips
from podsim.capacity.network.graph import Graph
from podsim.capacity.network.queues import OVERTAKING_ABOVE, waits
from podsim.capacity.network.solver import Solution, solve


class Plan:
    """The cheapest routes and capacities that were found for a demand, as the study's tables."""

    def __init__(self, case: NetworkCase, graph: Graph, passengers: np.ndarray) -> None:
        self.case, self.graph, self.passengers = case, graph, passengers
        self.trips = served_trips(case, passengers)
        self.model = CostModel(case, graph, self.trips)
        self.solution: Solution = solve(self.model)
        self.design: Design = self.solution.design

    def totals(self) -> dict[str, Any]:
        case, design = self.case, self.design
        vehicle_km = float(design.flow @ self.graph.length) / 1000
        hours_in_service = design.costs["passenger"] / case.vehicle_hour
        hours_at_platforms = float(self.model.dwelling.sum()) * max(case.platform_time - case.dwell, 0) / HOUR
        return {
            "converged": self.solution.converged,
            "gap": self.solution.gap,
            "iterations": self.solution.iterations,
            "costs": design.costs,
            "total_cost": design.total,
            "fleet": max(case.fleet_factor * hours_in_service, hours_in_service + hours_at_platforms),
            "seat_km": vehicle_km * case.seats,
            "service_speed": vehicle_km * 1000 / (hours_in_service * HOUR) if hours_in_service else None,
            "passengers": float(self.passengers.sum()),
            "unserved_share": float(self.passengers[self.trips == 0].sum() / self.passengers.sum()),
        }

    def detour_share(self) -> float:
        """Distance run beyond the shortest routes, as a share of those."""
        shortest = self.graph.load(self.trips, self.graph.length) @ self.graph.length
        return max(round(float(self.design.flow @ self.graph.length / shortest - 1), 12), 0.0)

    def tracks(self) -> list[dict[str, Any]]:
        graph, design, ids = self.graph, self.design, list(self.graph.index)
        hours = self.model.link_hours(design.flow, design.tracks)
        return _records(
            {
                "from": [ids[node] for node in graph.tail],
                "to": [ids[node] for node in graph.head],
                "length": graph.length,
                "flow": design.flow,
                "capacity": design.tracks * self.case.track_capacity,
                "tracks": self._counted(design.tracks),
                "utilisation": self.model.utilisation(design.flow, design.tracks),
                "time": hours * HOUR,
                "delay": (hours - self.model.free_hours) * HOUR,
            }
        )

    def stations(self) -> list[dict[str, Any]]:
        model, flow, platforms = self.model, self.design.flow, self.design.platforms
        through, load = model.through(flow), model.load(flow)
        waited = np.array(list(map(waits, platforms, through / HOUR, model.dwelling / HOUR, load)))
        return _records(
            {
                "id": [node.id for node in self.graph.network.nodes if node.platforms],
                "through": through,
                "dwelling": model.dwelling,
                "platforms": self._counted(platforms),
                "utilisation": load / platforms,
                "overtaking": platforms > OVERTAKING_ABOVE,
                "through_wait": waited[:, 0],
                "dwelling_wait": waited[:, 1],
            }
        )

    def services(self) -> list[dict[str, Any]]:
        ids, (origins, destinations) = list(self.graph.index), np.nonzero(self.trips)
        return _records(
            {
                "from": [ids[node] for node in origins],
                "to": [ids[node] for node in destinations],
                "passengers": self.passengers[origins, destinations],
                "frequency": self.trips[origins, destinations],
            }
        )

    def _counted(self, capacities: np.ndarray) -> np.ndarray:
        return capacities.astype(int) if self.case.capacities == "whole" else capacities


def _records(columns: dict[str, Any]) -> list[dict[str, Any]]:
    plain = [column.tolist() if isinstance(column, np.ndarray) else column for column in columns.values()]
    return [dict(zip(columns, row, strict=True)) for row in zip(*plain, strict=True)]
