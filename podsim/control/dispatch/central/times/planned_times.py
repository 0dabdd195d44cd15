"""The travel times with which the coordinator plans at one moment."""

import math
from collections.abc import Mapping

import numpy as np

from podsim.agents.ride import Ride
from podsim.control.dispatch.central.times.congestion import Congestion
from podsim.control.dispatch.fleet.map import FleetMap
from podsim.control.dispatch.fleet.travel_times import Reopenings, TravelTimes
from podsim.jit import Table
from podsim.lazy import cached_attribute


class PlannedTimes(TravelTimes):
    """They allow for congestion. Its tables have the stations at their `place`."""

    def __init__(self, fleet_map: FleetMap, reopenings: Reopenings, slowness: float, congestion: Congestion) -> None:
        super().__init__(fleet_map, reopenings, slowness)
        self.place, self._congestion = fleet_map.times.place, congestion
        self._all_open_from = max(reopenings.values(), default=-math.inf)

    def expected(self, origin: int, destination: int, free: float) -> float:
        pair = self.place[origin], self.place[destination]
        if free == self.map.running_time(origin, destination):
            return self._on_open_lines.item(pair)
        return max(min(self.slowness, 1.0) * free, self.slowness * free + self._delays.item(pair))

    def arrival(self, origin: int, destination: int, leaves: float) -> float:
        if leaves < self._all_open_from:
            return super().arrival(origin, destination, leaves)
        return leaves + self._on_open_lines.item(self.place[origin], self.place[destination])

    def running_times(self, leaves: Mapping[int, float]) -> Table:
        """A row for each station that is left at its time, with any wait for a closure to end."""
        rows = self._on_open_lines[[self.place[origin] for origin in leaves]]
        for row, (origin, time) in zip(rows, leaves.items(), strict=True) if self._reopenings else ():
            hindered = time < self._all_open_from
            row[:] = [self.arrival(origin, end, time) for end in self.place] if hindered else time + row
            row -= time
        return rows

    def pickups(self, ride: Ride, places: Table, free_at: Table) -> Table:
        """`pickup` for many carriers, which are free at the stations with these places."""
        runs = self._on_open_lines[:, self.place[ride.origin]][places]
        pickups = np.maximum(ride.earliest, free_at + runs + self.map.delay)
        if self._reopenings:
            stations = list(self.place)
            for i in np.flatnonzero(free_at < self._all_open_from).tolist():
                pickups[i] = self.pickup(ride, stations[places[i]], free_at.item(i))
        return pickups

    @cached_attribute
    def _delays(self) -> Table:
        return self._congestion.delays()

    @cached_attribute
    def _on_open_lines(self) -> Table:
        """`expected` from each station to each."""
        return self._congestion.expected(self.slowness)
