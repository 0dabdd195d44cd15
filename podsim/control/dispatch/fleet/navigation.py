"""A fleet carrier's estimate of its own trips."""

import math
from typing import ClassVar

from podsim.agents.carrier import Carrier
from podsim.control.dispatch.fleet.service import FleetService
from podsim.control.dispatch.fleet.travel_times import Reopenings, TravelTimes

_LEARNING = 0.2  # the weight of the latest trip in `slowness`
_MOST_SLOWNESS = 2.0  # a trip that took longer met an incident, not the usual traffic


class Navigation(FleetService[Carrier]):
    """Knows the closures that the carrier has been told of, and how long its trips have really taken."""

    _local: ClassVar[tuple[str, ...]] = (*FleetService._local, "travel")

    def __init__(self, carrier: Carrier) -> None:
        self.slowness = 1.0  # how much longer its trips have taken than on a free line
        self.held_until = -math.inf
        self.reopenings: Reopenings = {}
        self.last_trip: tuple[int, int, float, float] | None = None  # from, to, seconds taken, and when it ended
        self._trip = (0.0, 0)  # when and where it began
        super().__init__(carrier, "navigation")

    def _belong_to(self, agent: Carrier) -> None:
        super()._belong_to(agent)
        self.travel = TravelTimes(self.map, self.reopenings, self.slowness)

    def begin_trip(self, ready: float) -> None:
        assert self.agent.station is not None
        self._trip = (max(self.now, ready), self.agent.station)

    def end_trip(self, station: int) -> None:
        start, origin = self._trip
        tracks = self.model.railway.reachable(origin).get(station)  # none if it was called back
        if tracks and self.held_until < start and not self.travel.were_closed(tracks, start):
            self.last_trip = (origin, station, self.now - start, self.now)
            taken = (self.now - start) / self.map.running_time(origin, station)
            self.slowness += _LEARNING * (min(taken, _MOST_SLOWNESS) - self.slowness)
            self.travel.slowness = self.slowness

    def next_stand(self) -> tuple[int, float]:
        """Where its present trip ends, and when it can leave there."""
        agent, travel, time = self.agent, self.travel, self.now
        station, destination = agent.station, agent.destination
        if time < self.held_until:
            time = self.held_until
        if destination is None:
            assert station is not None
            return station, time
        if station is not None:
            return destination, travel.arrival(station, destination, max(time, self._trip[0]))
        itinerary, stop, front, ahead = agent.cab.progress()
        if self.reopenings and time < math.inf:
            time += travel.rest_of_trip([track for hop in itinerary.hops for track in hop], front, stop, time)
        else:
            time += self.slowness * self.map.running_time(itinerary.origin, stop) * ahead / (front + ahead)
        return destination, time if stop == destination else travel.arrival(stop, destination, time)
