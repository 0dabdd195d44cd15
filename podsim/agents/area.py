"""What every agent of on-demand traffic knows beforehand: stations, addresses, and how long things usually take."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

from podsim.agents.ride import Ride
from podsim.comms.channel import typical_delay
from podsim.scenario import schema
from podsim.signalling.settings import Settings
from podsim.world.network import Track
from podsim.world.railway import Railway

WAITING_COST = 1.0  # seconds of empty running that one second of a pod's wait is worth, to planners and to bidders
_EARLY = 15.0
_RESERVE = 45.0
_SLOWEST_HEARTBEAT, _FASTEST_HEARTBEAT = 30.0, 5.0


class Area:
    """It never changes, so agents learn nothing about each other through it."""

    def __init__(self, railway: Railway, first_address: int) -> None:
        scenario, nodes = railway.scenario, railway.network.nodes
        assert scenario.fleet and scenario.demand
        self.railway, self.demand, self._vehicle = railway, scenario.demand, scenario.vehicles[scenario.fleet.vehicle]
        self.berths = {node: spec.platforms for node, spec in enumerate(nodes) if railway.holds_fleet(node)}
        self.by_auction = scenario.control.strategy == "auction"
        self.source, self.coordinator = first_address, first_address + 1
        self.terminal = {station: first_address + 2 + i for i, station in enumerate(self.berths)}

        settings = Settings.of(scenario, railway.clock)
        self.delay = sum(typical_delay(scenario.comms.v2i)) + scenario.step  # of one message
        self._start_up = (settings.notice + settings.reaction) * scenario.step
        self.lead = _EARLY + self.delay  # by which a carrier aims to be early
        self.reserve = min(_RESERVE, self.demand.max_wait / 4)  # that a new job must have before its deadline
        self.heartbeat = min(max(scenario.control.interval / 2, _FASTEST_HEARTBEAT), _SLOWEST_HEARTBEAT)
        # From one carrier's pickup to that of the next in the same berth.
        clearing = math.sqrt(2 * (self._vehicle.length + scenario.signalling.margin) / self._vehicle.acceleration)
        self.turnover = self.demand.loading + self._start_up + self.lead + 2 * clearing
        self._times: dict[int, dict[int, float]] = {}

    @cached_property
    def rates(self) -> dict[int, float]:
        """The pods a second that the scenario says will set out from each station."""
        rates = dict.fromkeys(self.berths, self.demand.rate / 3600 / len(self.berths)) if self.demand.rate else {}
        for flow in self.demand.od or ():
            if flow.rate:
                origin = self.railway.network.index[flow.origin]
                rates[origin] = rates.get(origin, 0.0) + flow.rate / 3600
        return rates

    def name(self, station: int) -> str:
        return self.railway.network.nodes[station].id

    def times_from(self, origin: int) -> dict[int, float]:
        """From the wish to leave to standing in a berth, on a free line, for each station in reach."""
        if origin not in self._times:
            tracks = self.railway.network.tracks
            self._times[origin] = {origin: 0.0} | {
                station: self._start_up + fastest_run([tracks[track] for track in hop], self._vehicle)
                for station, hop in self.railway.reachable(origin).items()
            }
        return self._times[origin]

    def running_time(self, origin: int, destination: int) -> float:
        return self.times_from(origin).get(destination, math.inf)

    def pickup(self, ride: Ride, station: int, free_at: float, slowness: float) -> float:
        """When loading can begin, for a carrier that is free at `station`."""
        return max(ride.earliest, free_at + slowness * self.running_time(station, ride.origin) + self.delay)

    def delivery(self, ride: Ride, pickup: float, slowness: float) -> float:
        running = slowness * self.running_time(ride.origin, ride.destination)
        return pickup + self.demand.loading + running + self.demand.unloading

    def time_to_leave(self, ride: Ride, station: int, slowness: float) -> float:
        """A carrier leaves no earlier than it must: it takes no berth in vain, and its plan can still change."""
        return ride.earliest - self.lead - slowness * self.running_time(station, ride.origin)


def first_free(pickups: Iterable[float], berths: int, earliest: float, turnover: float) -> float:
    """The first time from `earliest` at which one more pickup fits between those that are booked at a station."""
    booked = sorted(pickups)
    for start in (earliest, *(pickup + turnover for pickup in booked if pickup + turnover > earliest)):
        near = [pickup for pickup in booked if abs(pickup - start) < turnover - 1e-6]
        # Bookings that lie a whole turnover apart can share a berth.
        if berths and all(
            last - first >= turnover - 1e-6 for first, last in zip(near, near[berths - 1 :], strict=False)
        ):
            return start
    return math.inf


def area_of(model: Any) -> Area:
    return model.on_demand.area


def fastest_run(tracks: Sequence[Track], vehicle: schema.VehicleType) -> float:
    """Seconds from rest to rest, at the vehicle's nominal rates."""
    gain, loss = vehicle.acceleration, vehicle.braking
    limits = [min(track.speed, vehicle.max_speed) for track in tracks]
    speeds = [0.0, *map(min, limits, limits[1:]), 0.0]  # where two tracks meet
    for i, track in enumerate(tracks):
        speeds[i + 1] = min(speeds[i + 1], math.sqrt(speeds[i] ** 2 + 2 * gain * track.length))
    time = 0.0
    for i, track in reversed(list(enumerate(tracks))):
        last = speeds[i + 1]
        first = speeds[i] = min(speeds[i], math.sqrt(last**2 + 2 * loss * track.length))
        peak = math.sqrt((2 * gain * loss * track.length + loss * first**2 + gain * last**2) / (gain + loss))
        top = min(peak, limits[i])
        cruising = track.length - (top**2 - first**2) / (2 * gain) - (top**2 - last**2) / (2 * loss)
        time += (top - first) / gain + (top - last) / loss + cruising / top
    return time
