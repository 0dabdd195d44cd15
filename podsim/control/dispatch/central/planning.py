"""The coordinator's work: it gathers reports and requests, asks its strategy, and sends the orders."""

import math
import statistics
import time
from collections import Counter
from collections.abc import Mapping
from typing import Any, cast

from podsim.agents.base import Messenger
from podsim.agents.protocol import AgentProtocol
from podsim.agents.ride import Ride
from podsim.comms.messages import V2I
from podsim.control.dispatch.central.anticipation import time_to_fetch
from podsim.control.dispatch.central.berthing import Berthing
from podsim.control.dispatch.central.roster import Assignment, Prospect, Report
from podsim.control.dispatch.central.situation import CentralSituation, SituationBuilder
from podsim.control.dispatch.central.strategy import Order, Situation, Strategy, ask
from podsim.control.dispatch.central.times.congestion import Congestion
from podsim.control.dispatch.central.times.planned_times import PlannedTimes
from podsim.control.dispatch.fleet.map import FleetMap
from podsim.control.dispatch.fleet.travel_times import Reopenings, TravelTimes, note_closure
from podsim.control.dispatch.forecast import Forecast
from podsim.control.dispatch.repositioning.by_coordinator import parking_moves

_SILENT = 6  # heartbeats by which a carrier's report may lag behind the others' before its jobs go to them
_Order = tuple[int, list[list[Any]], int | None]  # its number, the jobs, and where to park


class Planning(AgentProtocol[Messenger]):
    """During an outage it hears, decides and sends nothing. It remembers what it knew, and carriers work on."""

    def __init__(self, coordinator: Messenger, fleet_map: FleetMap, strategy: Strategy) -> None:
        super().__init__(coordinator, "planning")
        self.solves, self.solver_time = 0, 0.0
        self._map, self._strategy, self._control = fleet_map, strategy, fleet_map.railway.scenario.control
        self._forecast = Forecast(fleet_map.demand, fleet_map.rates, fleet_map.berths)
        self._congestion = Congestion(fleet_map)
        self._builder = SituationBuilder(fleet_map, self._forecast)
        self._carriers: dict[int, Assignment] = {}
        self._open: dict[str, Ride] = {}
        self._closed: dict[str, float] = {}  # until their deadlines, so that a late copy does not open them again
        self._promised: set[str] = set()
        self._reopenings: Reopenings = {}
        self._slowness = 1.0  # of the fleet in the mean, at the last plan
        self._outages, self._is_closed = 0, False
        self._next_plan = fleet_map.delay  # once the first requests are in
        self.wake_at(self._next_plan, "_keep_interval")

    def on_request(self, sender: int, ride: list[Any]) -> None:
        wish = Ride(*ride)
        self._inform_once(sender, "dispatch.heard")
        if wish.id not in self._open and wish.id not in self._closed and wish.deadline >= self.now:
            self._open[wish.id] = wish
            self._forecast.note(wish.origin, self.now)

    def on_report(self, sender: int, *fields: Any) -> None:
        report = Report._make(fields)
        if (known := self._carriers.get(sender)) is None:
            self._carriers[sender] = Assignment(report)
        elif report.number > known.report.number:
            if report.last_trip and report.last_trip != known.report.last_trip:
                origin, destination, taken, _ = report.last_trip
                self._congestion.note(origin, destination, taken, self._slowness, self.now)
            known.hear(report)
        for name in report.finished:
            if name in self._open:
                self._closed[name] = self._open.pop(name).deadline

    def on_line_closed(self, sender: int, tracks: list[int], until: float) -> None:
        note_closure(self._reopenings, tracks, until)

    def close(self) -> None:
        if not self._is_closed and (close := getattr(self._strategy, "close", None)):
            self._is_closed = True
            close()

    def count_outage(self, change: int) -> None:
        self._outages += change
        self.agent.offline = self._outages > 0

    def _keep_interval(self) -> None:
        self._next_plan = self.now + self._control.interval
        self.wake_at(self._next_plan, "_keep_interval")
        self._plan()

    def _plan(self) -> None:
        self._open = {name: ride for name, ride in self._open.items() if ride.deadline >= self.now}
        self._closed = {name: deadline for name, deadline in self._closed.items() if deadline >= self.now}
        self._promised.intersection_update(self._open)
        if self.agent.offline or not self._carriers:
            return
        self._slowness = round(statistics.fmean(one.report.slowness for one in self._carriers.values()), 2)
        self._congestion.fade(self.now)
        effective, travel, berths = self._effective(self.now), self._travel(), self._usable_berths()
        rides = self._waiting(berths, travel)
        prospects = self._prospects(self._muster(effective), rides, travel, effective)
        rides = {name: ride for name, ride in rides.items() if ride.deadline >= effective}
        situation = self._builder.situation(self.now, effective, prospects, rides, self._promised, berths, travel)
        if self._control.strategy == "central":
            cast(CentralSituation, situation)["set_off"] = [one.jobs[0].id for one in prospects.values() if one.set_off]
        began = time.perf_counter()
        orders = ask(self._strategy, self._control.strategy, situation)
        jobs, parking = self._read(orders, prospects, rides)
        parking = self._parking(situation, jobs, parking)
        self.solver_time += time.perf_counter() - began
        self.solves += bool(rides)
        timed = Berthing(self._map, travel, berths, prospects).timed(jobs, self._promised)
        for carrier, prospect in prospects.items():
            planned = [ride for ride, _ in prospect.begun] + timed[carrier] if prospect.begun else timed[carrier]
            self._order(carrier, planned, parking.get(carrier), effective)

    def _effective(self, decided: float) -> float:
        """When orders reach the carriers."""
        return decided + self._control.latency + self._map.delay

    def _travel(self) -> PlannedTimes:
        return PlannedTimes(self._map, self._reopenings, self._slowness, self._congestion)

    def _usable_berths(self) -> dict[int, int]:
        broken = Counter(one.report.berth for one in self._carriers.values() if one.report.free_at == math.inf)
        berths = self._map.berths
        return berths | {station: max(0, berths[station] - broken[station]) for station in berths.keys() & broken}

    def _waiting(self, berths: Mapping[int, int], travel: TravelTimes) -> dict[str, Ride]:
        """The requests that no carrier is known to be loading, and that have a berth at both ends and a way."""
        loading = {one.report.ride for one in self._carriers.values()}
        return {
            name: ride
            for name, ride in self._open.items()
            if name not in loading and berths[ride.origin] and berths[ride.destination] and travel.can_carry(ride)
        }

    def _muster(self, effective: float) -> dict[int, Assignment]:
        """The carriers that can be given orders. The others have their jobs taken away."""
        usual = statistics.median_low([one.report.sent for one in self._carriers.values()])
        able, heard_since = {}, usual - _SILENT * self._map.heartbeat
        for carrier in sorted(self._carriers):
            known = self._carriers[carrier]
            if known.report.free_at < math.inf and known.report.sent >= heard_since:
                able[carrier] = known
            elif known.jobs:
                self._order(carrier, [], None, effective)
        return able

    def _prospects(
        self, carriers: Mapping[int, Assignment], rides: dict[str, Ride], travel: TravelTimes, effective: float
    ) -> dict[int, Prospect]:
        """What the carriers will have begun is taken out of `rides`."""
        prospects, now = {}, self.now
        for carrier, known in carriers.items():
            prospect = prospects[carrier] = known.prospect(self._map, travel, rides, now, effective)
            for ride, _ in prospect.begun:
                del rides[ride.id]
        return prospects

    def _read(
        self, orders: list[Order], prospects: Mapping[int, Prospect], rides: Mapping[str, Ride]
    ) -> tuple[dict[int, list[Ride]], dict[int, int]]:
        """A carrier that is given no `jobs` keeps those that have not gone to another."""
        railway = self.model.railway
        given = {name for order in orders for name in order.get("jobs", ())}
        jobs: dict[int, list[Ride]] = {carrier: [] for carrier in prospects}
        for carrier, prospect in prospects.items():
            for job in prospect.jobs:
                if job.id in rides and job.id not in given:
                    jobs[carrier].append(rides[job.id])
        parking = {}
        for order in orders:
            carrier = railway.vehicle_index[order["carrier"]]
            if "jobs" in order:
                jobs[carrier] = [rides[name] for name in order["jobs"]]
            if (station := order.get("park")) is not None:
                parking[carrier] = railway.network.index[station]
        return jobs, parking

    def _parking(self, situation: Situation, jobs: Mapping[int, list[Ride]], own: dict[int, int]) -> dict[int, int]:
        """The strategy's `own` moves and podsim's, as far as `control.reposition` allows them."""
        railway, wanted = self.model.railway, self._control.reposition
        if not (self._control.strategy == "central" if wanted is None else wanted):
            return own if wanted is None else {}
        names = {railway.vehicles[carrier].id: [job.id for job in planned] for carrier, planned in jobs.items()}
        moves = parking_moves(situation, names, time_to_fetch(self.model.on_demand.known_scenario))
        return {railway.vehicle_index[name]: railway.network.index[place] for name, place in moves.items()} | own

    def _order(self, carrier: int, jobs: list[Ride], parking: int | None, effective: float) -> None:
        known = self._carriers[carrier]
        if jobs == known.jobs and parking in (None, known.parking):
            return
        order = self._amend(carrier, jobs, parking, effective)
        if self._control.latency:
            self.wake_at(self.now + self._control.latency, "_send_order", carrier, order)
        else:
            self._send_order(carrier, order)

    def _amend(self, carrier: int, jobs: list[Ride], parking: int | None, effective: float) -> _Order:
        known = self._carriers[carrier]
        known.amend(jobs, parking, effective)
        self._promised.update(job.id for job in jobs)
        return known.order, [job.as_message() for job in jobs], parking

    def _send_order(self, carrier: int, order: _Order) -> None:
        """Until the carrier reports it, or a later one has left."""
        known, number = self._carriers[carrier], order[0]
        if number >= known.sent and number > known.report.order:
            known.sent = number
            if not self.agent.offline:
                self._inform_once(carrier, "dispatch.order", *order)
            pause = self.model.railway.clock.seconds(self.model.delivery.repeat_after[V2I])
            self.wake_at(self.now + pause, "_send_order", carrier, order)
