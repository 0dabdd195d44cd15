"""The work of a fleet carrier: fetch, load, carry, unload."""

import math

from podsim.agents.area import Area, area_of
from podsim.agents.carrier import Carrier
from podsim.agents.host import Host
from podsim.agents.ride import Ride

_KEEPS_BERTH = 120.0  # so long before a pickup at its own station, a carrier no longer makes room
_LEARNING = 0.2  # the weight of the latest trip in `slowness`
_MOST_SLOWNESS = 2.0  # a trip that took longer met an incident, not the usual traffic


class Hauler(Carrier):
    """Works through `jobs` in order, and then goes to `parking`. Both may be changed at any time: call `proceed`.

    Once it has asked a terminal for a pod, that job is its `ride`, and it waits for the answer however long that takes.
    """

    def __init__(self, model: Host, address: int) -> None:
        super().__init__(model, address)
        self.jobs: list[Ride] = []
        self.parking: int | None = None
        self.ride: Ride | None = None
        self.finished: dict[str, float] = {}  # the deadlines of pods that it has loaded or been refused
        self.slowness = 1.0  # how much longer its trips have taken than on a free line
        self.held_until = -math.inf
        self._picked_up: float | None = None
        self._unloaded: float | None = None
        self._trip = (0.0, 0.0)  # its start, and its time on a free line

    @property
    def area(self) -> Area:
        return area_of(self.model)

    def outlook_changed(self) -> None:
        """Where or when it will be free is no longer what it was."""

    def gave_up(self, ride: Ride) -> None:
        """It has dropped a job that it cannot reach in time."""

    def outlook(self) -> tuple[int, float]:
        """Where and when it could turn to its `jobs`; the time is infinite after a breakdown for good."""
        area, ride = self.area, self.ride
        station, time = self._next_stand()
        if ride is None:
            return station, time
        if self._unloaded is not None:
            return station, max(time, self._unloaded)
        if station == ride.destination:
            return station, time + area.demand.unloading
        pickup = max(ride.ready, self.now) if self._picked_up is None else self._picked_up
        return ride.destination, area.delivery(ride, max(pickup, time - area.demand.loading), self.slowness)

    def proceed(self) -> None:
        """Takes the next step, if it is at rest and the time for that has come."""
        if self.ride or self.destination is not None or self.now < self.held_until:
            return
        assert self.station is not None
        self.drop_hopeless_jobs()
        self.cab.set_movable(True)
        if self.jobs:
            self._turn_to(self.jobs[0], self.station)
        elif self.parking is not None:
            station, self.parking = self.parking, None
            if station in self.model.railway.reachable(self.station):
                goal = self.area.name(station)
                self.log("reposition", f"to {goal}", place=self.area.name(self.station), destination=goal)
                self.travel_to(station)

    def drop_hopeless_jobs(self) -> None:
        station, time = self.outlook()
        for job in [job for job in self.jobs if time + self.area.running_time(station, job.origin) > job.deadline]:
            self.jobs.remove(job)
            self.gave_up(job)

    def travel_to(self, station: int, ready: float = 0.0) -> None:
        super().travel_to(station, ready)
        assert self.station is not None
        self._trip = (max(self.now, ready), self.area.running_time(self.station, station))
        self.outlook_changed()

    def arrived(self, station: int) -> None:
        start, free_run = self._trip
        if self.held_until < start:
            self.slowness += _LEARNING * (min((self.now - start) / free_run, _MOST_SLOWNESS) - self.slowness)
        if self.ride is None:
            self.proceed()
            return
        self.cab.set_movable(False)
        self._unloaded = self.now + self.area.demand.unloading
        if self.area.demand.unloading:
            self.wake_at(self._unloaded, "_unload")
        else:
            self._unload()

    def halted(self, until: float | None) -> None:
        self.held_until = max(self.held_until, math.inf if until is None else until)
        if until is not None:
            self.wake_at(until + self.model.railway.clock.step, "proceed")
        self.drop_hopeless_jobs()
        self.outlook_changed()

    def asked_for_berth(self, refuge: int) -> None:
        """It sets off early for its next job, if the way round by the refuge would make it late."""
        assert self.station is not None
        if self.jobs and (job := self.jobs[0]).origin in self.model.railway.reachable(self.station):
            there = self.now + self.slowness * self.area.running_time(self.station, refuge)
            if there > self.area.time_to_leave(job, refuge, self.slowness):
                refuge = job.origin
        self.travel_to(refuge)

    def on_boarding(self, sender: int, pickup: float | None) -> None:
        """The terminal's answer: when loading begins, or None if the pod is not to be had."""
        assert self.ride
        self.finished = {name: deadline for name, deadline in self.finished.items() if deadline >= self.now}
        self.finished[self.ride.id] = self.ride.deadline
        if pickup is None:
            self.log("missed", self.ride.id, place=self.area.name(self.ride.origin), other=self.ride.id)
            self._be_free()
        else:
            self._picked_up = pickup
            self.cab.set_loaded(True)
            self.travel_to(self.ride.destination, ready=pickup + self.area.demand.loading)

    def _turn_to(self, job: Ride, station: int) -> None:
        clock, area = self.model.railway.clock, self.area
        due = area.time_to_leave(job, station, self.slowness)
        settles = job.earliest - _KEEPS_BERTH if station == job.origin else math.inf
        if clock.ticks(min(due, settles)) > self.model.tick:
            self.wake_at(min(due, settles), "proceed")
        elif station != job.origin:
            self.travel_to(job.origin)
        elif clock.ticks(due) > self.model.tick:
            self.cab.set_movable(False)
            self.wake_at(due, "proceed")
        else:
            self.cab.set_movable(False)
            self.ride = self.jobs.pop(0)
            self.send(area.terminal[station], "collect", pod=job.id)
            self.outlook_changed()

    def _unload(self) -> None:
        assert self.ride
        place = self.area.name(self.ride.destination)
        self.log("delivery", f"by {self.name}", agent=self.ride.id, place=place, other=self.name)
        self.send(self.area.terminal[self.ride.origin], "delivered", pod=self.ride.id)
        self.cab.set_loaded(False)
        self._be_free()

    def _be_free(self) -> None:
        self.ride = self._picked_up = self._unloaded = None
        self.proceed()
        if self.ride is None and self.destination is None:
            self.outlook_changed()

    def _next_stand(self) -> tuple[int, float]:
        """Where its present trip ends, and when it can leave there."""
        area, cab, time = self.area, self.cab, max(self.now, self.held_until)
        if self.destination is None:
            assert self.station is not None
            return self.station, time
        if self.station is not None:
            left = area.running_time(self.station, self.destination)
            return self.destination, max(time, self._trip[0]) + self.slowness * left
        stop, ahead = cab.stop_node(cab.stop_number), max(0.0, cab.distance_to_stop)
        left = area.running_time(cab.itinerary.origin, stop) * ahead / (cab.front + ahead)
        return self.destination, time + self.slowness * (left + area.running_time(stop, self.destination))
