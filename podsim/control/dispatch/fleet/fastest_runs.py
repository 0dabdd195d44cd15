"""How long a vehicle takes from rest to rest, at its nominal rates."""

import math
from collections.abc import Sequence

import numpy as np

from podsim.jit import Table, kernel
from podsim.scenario import schema
from podsim.world.infrastructure.network import Network
from podsim.world.routing.trees import ROOT, WayTree


class FastestRuns:
    """Of one type of vehicle, in seconds."""

    def __init__(self, network: Network, vehicle: schema.VehicleType) -> None:
        self._lengths = np.array([track.length for track in network.tracks], float)
        self.limits = np.array([min(track.speed, vehicle.max_speed) for track in network.tracks], float)
        self._rates = float(vehicle.acceleration), float(vehicle.braking)

    def over(self, hop: Sequence[int]) -> float:
        before = np.arange(ROOT, len(hop) - 1, dtype=np.int32)
        return self._to(np.array(hop, np.int32), before, [len(hop) - 1]).item()

    def along(self, tree: WayTree) -> Table:
        """To each of its stations."""
        return self._to(tree.tracks, tree.before, list(tree.ends.values()))

    def _to(self, tracks: Table, before: Table, ends: list[int]) -> Table:
        times, entries = np.zeros(len(ends)), np.zeros(len(tracks))
        _time_runs(self._lengths[tracks], self.limits[tracks], before, np.array(ends, int), self._rates, entries, times)
        return times


@kernel
def _time_runs(
    lengths: Table, limits: Table, before: Table, ends: Table, rates: tuple[float, float], entries: Table, times: Table
) -> None:
    """Forward through the tree for the speed with which it can enter each branch, then back from each end."""
    gain, loss = rates
    for branch in range(len(before)):
        last = before[branch]
        if last != ROOT:
            entries[branch] = min(
                limits[last], limits[branch], math.sqrt(entries[last] ** 2 + 2 * gain * lengths[last])
            )
    for i in range(len(ends)):
        branch, leaves = ends[i], 0.0
        while branch != ROOT:
            length = lengths[branch]
            enters = min(entries[branch], math.sqrt(leaves**2 + 2 * loss * length))
            peak = math.sqrt((2 * gain * loss * length + loss * enters**2 + gain * leaves**2) / (gain + loss))
            top = min(peak, limits[branch])
            cruising = length - (top**2 - enters**2) / (2 * gain) - (top**2 - leaves**2) / (2 * loss)
            times[i] += (top - enters) / gain + (top - leaves) / loss + cruising / top
            branch, leaves = before[branch], enters
