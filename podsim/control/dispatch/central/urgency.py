"""Acting between two plans, for pods that cannot wait for the next."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from podsim.agents.base import Messenger
from podsim.agents.ride import Ride
from podsim.control.dispatch.central.planning import Planning
from podsim.control.dispatch.central.roster import Report
from podsim.control.dispatch.central.strategy import Strategy
from podsim.control.dispatch.central.times.planned_times import PlannedTimes
from podsim.control.dispatch.fleet.map import FleetMap
from podsim.jit import Table

_ROUNDING = 20.0  # by which a plan in whole time units may see a pickup later than it is


class _Ends(NamedTuple):
    """Where and when each carrier has done its jobs."""

    station: Table  # by its place in the tables of times
    time: Table


class PromptPlanning(Planning):
    """Plans early after a closure, or when waiting would lose a pod. Its orders have the usual latency.

    At the last call for a pod, an idle carrier at its platform stands in for whichever has not come. That takes no
    planning, and so has no latency. Plug-ins and outside programs get neither: they are asked at their interval only.
    """

    def __init__(self, coordinator: Messenger, fleet_map: FleetMap, strategy: Strategy) -> None:
        super().__init__(coordinator, fleet_map, strategy)
        self._unplanned: set[str] = set()  # pods that have asked, or lost their carrier, since the last plan
        self._outdated = False  # a closure has begun since then
        self._reviewed, self._review_due = -math.inf, False
        self._last_calls: dict[str, None] = {}

    def on_request(self, sender: int, ride: list[Any]) -> None:
        wish = Ride(*ride)
        known = wish.id in self._open
        super().on_request(sender, ride)
        if not known and wish.id in self._open:
            self._unplanned.add(wish.id)
            self._review_soon()
            self.wake_at(wish.deadline - self._map.last_call - self._map.delay, "_make_last_call", wish.id)

    def on_report(self, sender: int, *fields: Any) -> None:
        held = self._carriers[sender].jobs if sender in self._carriers else None
        super().on_report(sender, *fields)
        known = self._carriers[sender]
        if held is None:
            self._review_soon()
        elif len(known.jobs) < len(held):
            kept = {known.report.ride, *(job.id for job in known.jobs)}
            if dropped := [job.id for job in held if job.id in self._open and job.id not in kept]:
                self._unplanned.update(dropped)
                self._review_soon()
        if self._last_calls and known.report.ride is None and known.report.berth is not None:
            for name in list(self._last_calls):
                if name not in self._open or self._open[name].origin == known.report.berth:
                    self._make_last_call(name)

    def on_line_closed(self, sender: int, tracks: list[int], until: float) -> None:
        super().on_line_closed(sender, tracks, until)
        self.wake_at(self.now + self._map.delay, "_outdate")  # by then the carriers have said what it means for them

    def _outdate(self) -> None:
        self._outdated = True
        self._review_soon()

    def count_outage(self, change: int) -> None:
        super().count_outage(change)
        self._review_soon()

    def _plan(self) -> None:
        super()._plan()
        if self._carriers and not self.agent.offline:
            self._unplanned, self._outdated = set(), False
            for name in list(self._last_calls):
                self._make_last_call(name)

    def _review_soon(self) -> None:
        """A burst of news makes one review."""
        if not self._review_due:
            self._review_due = True
            self.wake_at(max(self.now, self._reviewed + self._map.reserve / 2), "_review")

    def _review(self) -> None:
        self._review_due = False
        if self._carriers and self._open and not self.agent.offline and (self._outdated or self._unplanned):
            self._reviewed = self.now
            if self._outdated or self._waiting_loses_a_pod():
                self._plan()

    def _waiting_loses_a_pod(self) -> bool:
        travel, effective, later = self._travel(), self._effective(self.now), self._effective(self._next_plan)
        rides, carriers = self._waiting(self._usable_berths(), travel), self._muster(effective)
        reserve = self._map.reserve
        spare, new = reserve + _ROUNDING, [ride for name, ride in rides.items() if name in self._unplanned]
        unemployed = [one.report for one in carriers.values() if not one.jobs and one.parking is None]
        if _each_has_plenty(new, unemployed, travel, later, spare):
            return False  # as is usual in a large fleet, whose other carriers then need not be followed
        stations, times = [], []
        for station, time, _, jobs, _, _ in self._prospects(carriers, rides, travel, effective).values():
            for job in jobs:
                station, time = job.destination, travel.delivery(job, travel.pickup(job, station, time))
            stations.append(travel.place[station])
            times.append(time)
        ends = _Ends(np.array(stations, int), np.array(times, float))
        new = [ride for ride in new if ride.id in rides]
        if _served(new, ends, travel, later, spare) == len(new) or _each_has_a_carrier(new, ends, travel, later, spare):
            return False
        # Carriers that are busy anyway gain nothing by an early order.
        return any(
            _served(new, ends, travel, effective, spare) > _served(new, ends, travel, later, spare)
            for spare in (0.0, reserve, reserve + _ROUNDING)
        )

    def _make_last_call(self, name: str) -> None:
        ride, arrives = self._open.get(name), self.now + self._map.delay
        if ride is None or ride.deadline < self.now:
            self._last_calls.pop(name, None)
            return
        self._last_calls[name] = None
        if self.agent.offline or (stand_in := self._stand_in(ride, arrives)) is None:
            return
        for carrier, known in sorted(self._carriers.items()):
            if carrier != stand_in and any(job.id == name for job in known.jobs):
                self._order(carrier, [job for job in known.jobs if job.id != name], None, self._effective(self.now))
        known = self._carriers[stand_in]
        self._unplanned.update(job.id for job in known.jobs if job.id != name)
        self._review_soon()
        known.known_from.clear()
        self._send_order(stand_in, self._amend(stand_in, [ride], None, arrives))

    def _stand_in(self, ride: Ride, arrives: float) -> int | None:
        """A carrier at the platform that has been sent no job, unless one there has been sent this one.

        None either, if pods of a higher priority whose last call has come need all that there are.
        """
        idle, met = [], set()
        for carrier, known in self._carriers.items():
            if known.report.stands_ready_at(ride.origin):
                jobs = [job.id for job in known.jobs if job.id in self._open and job.deadline >= self.now]
                sent = [name for name in jobs if known.known_from[name] <= arrives]
                if sent[:1] == [ride.id]:
                    return None
                met.update(sent[:1])
                if not sent:
                    idle.append((ride.id not in jobs, len(jobs), -known.report.sent, carrier))
        if not idle or ride.id not in (waiting := self._waiting(self._usable_berths(), self._travel())):
            return None
        rivals = (one for one in waiting.values() if one.origin == ride.origin and one.priority > ride.priority)
        urgent = sum(one.id not in met and one.deadline - self._map.last_call <= arrives for one in rivals)
        return min(idle)[-1] if len(idle) > urgent else None


def _each_has_plenty(
    rides: Sequence[Ride], carriers: Sequence[Report], travel: PlannedTimes, effective: float, spare: float
) -> bool:
    """Whether as many of these carriers can be in time for each pod as there are pods."""
    station = np.array([travel.place[one.station] for one in carriers], int)
    free = np.maximum([one.free_at for one in carriers], effective)
    return all(
        np.count_nonzero(travel.pickups(ride, station, free) <= max(ride.deadline - spare, ride.ready)) >= len(rides)
        for ride in rides
    )


def _each_has_a_carrier(
    rides: Iterable[Ride], ends: _Ends, travel: PlannedTimes, effective: float, spare: float
) -> bool:
    """If each takes any carrier that is in time, and none is used twice."""
    station, free = ends.station, np.maximum(ends.time, effective)
    for ride in rides:
        in_time = travel.pickups(ride, station, free) <= max(ride.deadline - spare, ride.ready)
        if not in_time.any():
            return False
        free[in_time.argmax()] = math.inf
    return True


def _served(rides: Iterable[Ride], ends: _Ends, travel: PlannedTimes, effective: float, spare: float) -> int:
    """How many are picked up with `spare` seconds left, if each in turn gets the carrier that can be there first."""
    station, free, served = ends.station.copy(), np.maximum(ends.time, effective), 0
    for ride in sorted(rides, key=lambda ride: ride.deadline) if len(free) else ():
        pickups = travel.pickups(ride, station, free)
        if (pickup := pickups.item(carrier := pickups.argmin())) <= max(ride.deadline - spare, ride.ready):
            station[carrier], free[carrier] = travel.place[ride.destination], travel.delivery(ride, pickup)
            served += 1
    return served
