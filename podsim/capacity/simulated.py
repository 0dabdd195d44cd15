"""Simulating a scenario for a study, and reading what its vehicles did."""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np
import pyarrow.parquet as pq

from podsim.scenario.schema import Scenario
from podsim.simulation.run import run_scenario


class Trajectory(NamedTuple):
    """One vehicle's distance and speed over time."""

    time: np.ndarray
    distance: np.ndarray
    speed: np.ndarray

    def passes(self, distance: float) -> float | None:
        """When it has run so far, if it ever does."""
        after = int(np.searchsorted(self.distance, distance))
        if not 0 < after < len(self.time):
            return None
        return float(np.interp(distance, self.distance[after - 1 : after + 1], self.time[after - 1 : after + 1]))


@dataclass(frozen=True)
class Outcome:
    """What a study needs of a run: its summary, trajectories and events."""

    summary: dict[str, Any]
    trajectories: dict[str, Trajectory]
    events: dict[tuple[str, str], list[float]]  # the times, by agent and type


def simulate(scenario: Scenario) -> Outcome:
    with TemporaryDirectory(prefix="podsim-") as name:
        summary = run_scenario(scenario, Path(name))
        return Outcome(summary, _trajectories(Path(name)), _events(Path(name)))


def _trajectories(folder: Path) -> dict[str, Trajectory]:
    table = pq.read_table(folder / "trajectories.parquet", columns=["vehicle", *Trajectory._fields])
    rows = table.group_by("vehicle", use_threads=False).aggregate([(field, "list") for field in Trajectory._fields])
    return {
        vehicle: Trajectory(*(rows[f"{field}_list"][i].values.to_numpy() for field in Trajectory._fields))
        for i, vehicle in enumerate(rows["vehicle"].to_pylist())
    }


def _events(folder: Path) -> dict[tuple[str, str], list[float]]:
    times = defaultdict(list)
    for event in pq.read_table(folder / "events.parquet", columns=["agent", "type", "time"]).to_pylist():
        times[event["agent"], event["type"]].append(event["time"])
    return dict(times)
