"""The travel times with which the coordinator plans at one moment."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from podsim.agents.ride import Ride
from podsim.control.dispatch.central.times.congestion import Congestion
from podsim.control.dispatch.fleet.map import FleetMap
from podsim.control.dispatch.fleet.travel_times import Reopenings, TravelTimes
from podsim.jit import Table


class PlannedTimes(TravelTimes):
    """They allow for congestion. Its tables have the stations at their `place`."""

    def __init__(self, fleet_map: FleetMap, reopenings: Reopenings, slowness: float, congestion: Congestion) -> None:
        super().__init__(fleet_map, reopenings, slowness)
        self.place, self._congestion = fleet_map.times.place, congestion

    def expected(self, origin: int, destination: int, free: float) -> float:
        delay = self._delays.item(self.place[origin], self.place[destination])
        return max(min(self.slowness, 1.0) * free, self.slowness * free + delay)

    def arrival(self, origin: int, destination: int, leaves: float) -> float:
        if self._reopenings:
            return super().arrival(origin, destination, leaves)
        return leaves + self._on_open_lines.item(self.place[origin], self.place[destination])

    def running_times(self, leaves: Mapping[int, float]) -> Table:
        """A row for each station that is left at its time, with any wait for a closure to end."""
        if not self._reopenings:
            return self._on_open_lines[[self.place[origin] for origin in leaves]]
        times = [[self.arrival(origin, end, time) - time for end in self.place] for origin, time in leaves.items()]
        return np.array(times).reshape(len(leaves), len(self.place))

    def pickups(self, ride: Ride, places: Table, free_at: Table) -> Table:
        """`pickup` for many carriers, which are free at the stations with these places."""
        if self._reopenings:
            stations = np.array(list(self.place))[places].tolist()
            return np.array([self.pickup(ride, *one) for one in zip(stations, free_at.tolist(), strict=True)])
        runs = self._on_open_lines[:, self.place[ride.origin]][places]
        return np.maximum(ride.earliest, free_at + runs + self.map.delay)

    @cached_property
    def _delays(self) -> Table:
        return self._congestion.delays()

    @cached_property
    def _on_open_lines(self) -> Table:
        """`expected` from each station to each."""
        free = np.array([np.frombuffer(self.map.times.trips(origin).times) for origin in self.place])
        times = self.slowness * free
        times += self._delays
        free *= min(self.slowness, 1.0)
        return np.maximum(free, times, out=times)
