"""All measures of one run, gathered as it goes."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from podsim.agents.context import Milestone
from podsim.jit import Table
from podsim.measures.journeys import Journey, Journeys
from podsim.measures.points import Points, at_stops
from podsim.measures.stops import Stops
from podsim.world.causes import CAUSES
from podsim.world.dynamics.passages import PASSAGE
from podsim.world.railway import Railway


class Facts(NamedTuple):
    """What one process has noted in some ticks."""

    milestones: list[Milestone]
    hindrances: Table
    passages: Table


class Measures:
    """Turns what the vehicles did into the rows of the measures' tables, and into their part of the summary."""

    def __init__(self, railway: Railway) -> None:
        self._railway = railway
        self.stops, self._journeys, self._points = Stops(railway), Journeys(railway), Points(railway)
        self._count, self._time, self._lost = 0, 0.0, np.zeros(len(CAUSES))
        self._priorities = {service.id: service.priority for service in railway.scenario.services}
        self._weight, self._weighted_lost = 0, 0.0

    def take(self, parts: Sequence[Facts]) -> tuple[list[Journey], Table]:
        """The facts of all processes for the same ticks. Returns the journeys that have ended, and the passages."""
        milestones = sorted((one for part in parts for one in part.milestones), key=lambda one: one[:2])
        hindrances = np.concatenate([part.hindrances for part in parts])
        hindrances = hindrances[np.argsort(hindrances["tick"], kind="stable")]
        passages = np.concatenate([*(p.passages for p in parts), at_stops(self._railway, milestones)], dtype=PASSAGE)
        passages["time"] = passages["time"].round(6)
        passages = passages[np.lexsort((passages["vehicle"], passages["time"]))]
        self.stops.take(milestones)
        self._points.take(passages)
        journeys = [
            journey._replace(vehicle=unit)
            for journey in self._journeys.take(milestones, hindrances)
            for unit in self._railway.train_of(journey.vehicle)
        ]
        for journey in journeys:
            self._count, self._time = self._count + 1, self._time + journey.end - journey.start
            self._lost += journey.causes
            weight = self._priorities[journey.service] if journey.service else 1
            self._weight += weight
            self._weighted_lost += weight * sum(journey.causes)
        return journeys, passages

    def summary(self, end: float) -> dict[str, Any]:
        def mean(total: float) -> float | None:
            return round(total / self._count, 6) if self._count else None

        return {
            "journeys": {
                "count": self._count,
                "mean_time": mean(self._time),
                "mean_lost": mean(float(self._lost.sum())),
                "weighted_lost": round(self._weighted_lost / self._weight, 6) if self._weight else None,
            },
            "lateness": self.stops.lateness(end),
            "lost_time": dict(zip(CAUSES, self._lost.round(6).tolist(), strict=True)),
            "points": self._points.summary(),
        }
