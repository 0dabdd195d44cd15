"""The pods of a run. They follow from the scenario and its seed alone, so every strategy meets the same ones."""

import math
from bisect import insort
from collections import deque
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from podsim.agents.base import Messenger
from podsim.agents.context import Context
from podsim.agents.ride import Ride
from podsim.agents.station import Station
from podsim.control.dispatch.fleet.map import FleetMap
from podsim.scenario import schema
from podsim.world.streams import generator


class Arrivals:
    """The pods that are still to appear, in order of time."""

    def __init__(self, fleet_map: FleetMap) -> None:
        self._map, demand = fleet_map, fleet_map.demand
        self._listed = deque(sorted(demand.requests or (), key=self._order))
        self.ids = {request.id for request in self._listed}
        self._drawn = np.fromiter(_draw(fleet_map), "f8,i4,i4")  # ready, origin, destination
        self._taken, self._number = 0, 0  # of those that were drawn

    def add(self, request: schema.Request) -> None:
        self.ids.add(request.id)
        insort(self._listed, request, key=self._order)

    def next_time(self) -> float:
        """When the next one appears; infinite if none does."""
        return min(self._next_listed(), self._next_drawn())[0]

    def pop(self) -> Ride:
        index = self._map.railway.network.index
        if self._next_listed() <= self._next_drawn():
            one = self._listed.popleft()
            return self._ride(one.id, index[one.origin], index[one.destination], one.ready, one.priority, one.delivery)
        ready, origin, destination = self._drawn[self._taken].item()
        while f"pod.{self._number}" in self.ids:
            self._number += 1
        self._taken, self._number = self._taken + 1, self._number + 1
        return self._ride(f"pod.{self._number - 1}", origin, destination, ready, 1, None)

    def _ride(
        self, name: str, origin: int, destination: int, ready: float, priority: int, window: tuple[float, float] | None
    ) -> Ride:
        """Its deadline comes early enough for a delivery in time on a free line."""
        demand = self._map.demand
        ride = Ride(name, origin, destination, ready, ready + demand.max_wait, priority)
        if window is None and demand.delivery_slack is None:
            return ride
        duration = demand.loading + self._map.running_time(origin, destination) + demand.unloading
        earliest, due = window or (0.0, ready + duration + (demand.delivery_slack or 0.0))
        duration -= self._map.saved_by_loading
        # Rounded, so that a window without slack is not lost to the last digit.
        deadline = min(ride.deadline, ready + round(self._map.latest_delivery(due) - duration - ready, 6))
        return replace(ride, deadline=deadline, deliver_from=earliest, due=due)

    def _order(self, request: schema.Request) -> tuple[float, float]:
        return max(request.at or 0.0, request.ready - self._map.demand.notice), request.ready

    def _next_listed(self) -> tuple[float, float]:
        return self._order(self._listed[0]) if self._listed else (math.inf, math.inf)

    def _next_drawn(self) -> tuple[float, float]:
        ready = self._drawn[self._taken].item()[0] if self._taken < len(self._drawn) else math.inf
        return max(0.0, ready - self._map.demand.notice), ready


def rides(fleet_map: FleetMap) -> list[Ride]:
    """All that appear within the run."""
    arrivals, railway, found = Arrivals(fleet_map), fleet_map.railway, []
    while railway.clock.ticks(arrivals.next_time()) < railway.clock.ticks(railway.scenario.duration):
        found.append(arrivals.pop())
    return found


def _draw(fleet_map: FleetMap) -> Iterator[tuple[float, int, int]]:
    """A Poisson process up to `until`, in whole seconds."""
    railway, demand, stations = fleet_map.railway, fleet_map.demand, list(fleet_map.berths)
    flows = [flow for flow in demand.od or () if flow.rate]
    shares = np.cumsum([flow.rate for flow in flows])
    if not (rate := float(shares[-1]) if flows else demand.rate):
        return
    draws, time = generator(railway.scenario.seed, "demand"), 0.0
    until = min(demand.until, railway.scenario.duration + demand.notice + 1)
    while (time := time + draws.exponential(3600 / rate)) < until:
        if flows:
            flow = flows[np.searchsorted(shares, draws.random() * rate)]
            origin, destination = railway.network.index[flow.origin], railway.network.index[flow.destination]
        else:
            first, step = draws.integers(len(stations)), draws.integers(1, len(stations))
            origin, destination = stations[first], stations[(first + step) % len(stations)]
        yield float(math.floor(time)), origin, destination


class DemandSource(Messenger):
    """Sets each pod down at its station, `notice` before it is ready but not before its request is made."""

    def __init__(self, model: Context, fleet_map: FleetMap, stations: dict[int, Station]) -> None:
        super().__init__(model, fleet_map.source, "demand")
        self._stations, self.arrivals = stations, Arrivals(fleet_map)
        self._wake_for_next()

    def add(self, request: schema.Request) -> None:
        self.arrivals.add(request)
        self._wake_for_next()

    def _release(self) -> None:
        while self.model.railway.clock.ticks(self.arrivals.next_time()) <= self.model.tick:
            ride = self.arrivals.pop()
            self._stations[ride.origin].admit(ride)
        self._wake_for_next()

    def _wake_for_next(self) -> None:
        """Unlike `wake_at`, it may name the present tick, if the agents have not acted in that yet."""
        time = self.arrivals.next_time()
        if time < math.inf and (tick := self.model.railway.clock.ticks(time)) not in self.timers:
            self.timers[tick] = [("_release", ())]
            self.model.delivery.alarms[tick].append(self.address)
