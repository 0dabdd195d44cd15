"""What every agent of on-demand traffic knows beforehand: stations, addresses, and how long things usually take."""

import math
from collections.abc import Iterable
from itertools import chain, islice

from podsim.agents.ride import Ride
from podsim.comms.channel import typical_delay
from podsim.control.dispatch.fleet.running_times import RunningTimes
from podsim.lazy import cached_attribute
from podsim.scenario.schema import Demand
from podsim.signalling.settings import Settings
from podsim.world.railway import Railway

WAITING_COST = 1.0  # seconds of empty running that one second of a pod's wait is worth, to planners and to bidders
MOVE_MARGIN = 1.1  # times its run that repositioning must save: the run is certain, and the saving is not
_EARLY = 15.0
_RESERVE = 45.0
_SLOWEST_HEARTBEAT, _FASTEST_HEARTBEAT = 30.0, 5.0


class FleetMap:
    """The network as the fleet sees it. It never changes, so agents learn nothing about each other through it."""

    def __init__(self, railway: Railway, first_address: int) -> None:
        scenario, nodes = railway.scenario, railway.network.nodes
        assert scenario.fleet
        self.railway, self._vehicle = railway, scenario.vehicles[scenario.fleet.vehicle]
        self.demand = scenario.demand or Demand()
        self.loading, self.unloading = self.demand.loading, self.demand.unloading
        # In seconds of empty running, for a second by which a pod of priority 1 is delivered late.
        self.lateness_cost = self.demand.soft_windows.weight if self.demand.soft_windows else 0.0
        self.berths = {node: spec.platforms for node, spec in enumerate(nodes) if railway.holds_fleet(node)}
        self.fleet = tuple(address for address, vehicle in enumerate(railway.vehicles) if vehicle.service is None)
        self.source, self.coordinator = first_address, first_address + 1
        self.station_address = {station: first_address + 2 + i for i, station in enumerate(self.berths)}
        self.announcer = first_address + 2 + len(self.berths)

        settings = Settings.of(scenario, railway.clock)
        self.delay = sum(typical_delay(scenario.comms.v2i)) + scenario.step  # of one message
        self._start_up = (settings.notice + settings.reaction) * scenario.step
        # A carrier gets its first authority while it loads, and so saves this much of the start-up.
        self.saved_by_loading = min(max(0, settings.notice - 2) * scenario.step, self.demand.loading)
        self.lead = _EARLY + self.delay  # by which a carrier aims to be early
        self.reserve = min(_RESERVE, self.demand.max_wait / 4)  # that a new job must have before its deadline
        # Before a deadline, the time by which a carrier that stands at the platform should have been told.
        self.last_call = max(self.reserve, _EARLY) + self.delay
        self.heartbeat = min(max(scenario.control.interval / 2, _FASTEST_HEARTBEAT), _SLOWEST_HEARTBEAT)
        # A pod's whole window could pass before the next heartbeat says where a carrier stands.
        self.pods_are_hurried = self.demand.max_wait < self.heartbeat + self.last_call + 4 * self.delay
        # From one carrier's pickup to that of the next in the same berth.
        clearing = math.sqrt(2 * (self._vehicle.length + scenario.signalling.margin) / self._vehicle.acceleration)
        self.turnover = self.demand.loading + self._start_up + self.lead + 2 * clearing
        self.times = RunningTimes(railway, list(self.berths), self._vehicle, self._start_up)
        self.running_time = self.times.between  # with every line open; `TravelTimes` allows for closures

    @cached_attribute
    def rates(self) -> dict[int, float]:
        """The pods a second that the scenario says will set out from each station."""
        return self._rates_by("origin")

    @cached_attribute
    def arrival_rates(self) -> dict[int, float]:
        """And those that will be bound for each."""
        return self._rates_by("destination")

    def _rates_by(self, end: str) -> dict[int, float]:
        rates = dict.fromkeys(self.berths, self.demand.rate / 3600 / len(self.berths)) if self.demand.rate else {}
        for flow in self.demand.od or ():
            if flow.rate:
                station = self.railway.network.index[getattr(flow, end)]
                rates[station] = rates.get(station, 0.0) + flow.rate / 3600
        return rates

    def waiting_cost(self, ride: Ride) -> float:
        return WAITING_COST * ride.priority

    def latest_pickup(self, ride: Ride) -> float:
        """That a plan may have for a new job."""
        latest = ride.deadline - self.reserve
        return latest if latest >= ride.ready else ride.ready

    def latest_delivery(self, due: float) -> float:
        if (soft := self.demand.soft_windows) is None:
            return due
        return math.inf if soft.limit is None else due + soft.limit

    def neighbours(self, station: int, skipped: int, count: int) -> list[int]:
        """Nearest first. Stations that it can send to come first; the others may still be able to send there."""
        reachable = self.railway.reachable(station)
        others = (other for other in self.berths if other not in reachable and other != station)
        return list(islice(chain(reachable, others), skipped, skipped + count))

    def name(self, station: int) -> str:
        return self.railway.network.nodes[station].id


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
