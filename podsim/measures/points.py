"""Headway and throughput at the nodes that `record.points` names."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from podsim.agents.context import ARRIVES, DEPARTS, Milestone
from podsim.jit import NONE, Table
from podsim.world.dynamics.passages import PASSAGE
from podsim.world.railway import Railway


def at_stops(railway: Railway, milestones: Iterable[Milestone]) -> Table:
    """The passages of vehicles that reach a stop, or leave one."""
    rows = []
    for tick, vehicle, kind, station, number, itinerary, _ in milestones:
        if kind in (ARRIVES, DEPARTS):
            ways = (itinerary.hop_to(number)[-1], NONE) if kind == ARRIVES else (NONE, itinerary.hop_to(number + 1)[0])
            rows += [(railway.clock.seconds(tick), 0.0, v, station, *ways) for v in railway.train_of(vehicle)]
    return np.array(rows, PASSAGE)


@dataclass(slots=True)
class _Stream:
    """The vehicles that come from one neighbour, or go to one."""

    count: int = 0
    first: float = math.inf
    last: float = -math.inf
    least_headway: float = math.inf

    def add(self, time: float) -> None:
        self.count += 1
        self.least_headway = min(self.least_headway, time - self.last)
        self.first, self.last = min(self.first, time), time


class Points:
    """Collects the passages at the measuring points."""

    def __init__(self, railway: Railway) -> None:
        self._network = network = railway.network
        self._streams: dict[str, dict[tuple[bool, int], _Stream]] = {}
        self._point_of: dict[int, str] = {}
        for name in railway.scenario.record.points:
            self._streams[name] = defaultdict(_Stream)
            self._point_of[network.index[name]] = name
            if network.nodes[network.index[name]].siding and (beside := network.index.get(f"{name}:through")):
                self._point_of[beside] = name

    def take(self, passages: Table) -> None:
        """Takes in passages, which are in the order of time."""
        if not self._point_of:
            return
        tracks = self._network.tracks
        for time, _, _, node, way_in, way_out in passages[np.isin(passages["node"], list(self._point_of))].tolist():
            streams = self._streams[self._point_of[node]]
            if way_in != NONE:
                streams[False, tracks[way_in].origin].add(time)
            if way_out != NONE:
                streams[True, tracks[way_out].destination].add(time)

    def summary(self) -> dict[str, dict[str, Any]]:
        """Each point's busiest stream; of two that are equally busy, one that arrives."""
        return {
            name: _figures(max((streams[way] for way in sorted(streams)), key=lambda one: one.count, default=_Stream()))
            for name, streams in self._streams.items()
        }


def _figures(stream: _Stream) -> dict[str, Any]:
    mean = (stream.last - stream.first) / (stream.count - 1) if stream.count > 1 else None
    return {
        "count": stream.count,
        "throughput": round(3600 / mean, 6) if mean else None,
        "mean_headway": None if mean is None else round(mean, 6),
        "least_headway": None if mean is None else round(stream.least_headway, 6),
    }
