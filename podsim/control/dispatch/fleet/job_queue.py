"""The work of a fleet carrier: fetch, load, carry, unload."""

import math

from podsim.agents.fleet_carrier import FleetCarrier
from podsim.agents.ride import Ride
from podsim.control.dispatch.fleet.pricing import Insertion, Terms, insertions
from podsim.control.dispatch.fleet.service import FleetService
from podsim.control.dispatch.fleet.travel_times import TravelTimes, note_closure

_KEEPS_BERTH = 120.0  # so long before a pickup at its own station, a carrier no longer makes room


class JobQueue(FleetService[FleetCarrier]):
    """Works through `jobs` in order, and then goes to `parking`. Both may be changed at any time: call `proceed`.

    Once it has asked a station for a pod, that job is its `ride`, and it waits for the answer however long that takes.
    """

    def __init__(self, carrier: FleetCarrier) -> None:
        super().__init__(carrier, "job_queue")
        self.jobs: list[Ride] = []
        self.parking: int | None = None
        self.ride: Ride | None = None
        self.finished: dict[str, float] = {}  # the deadlines of pods that it has loaded or been refused
        self.listeners = ["dispatch"]  # the slots of those that are told when its outlook changes
        self._taken: Terms = {}
        self._picked_up: float | None = None
        self._unloaded: float | None = None
        self.wake_at(self.now, "_beat")

    @property
    def travel(self) -> TravelTimes:
        return self.agent.navigation.travel

    @property
    def idle(self) -> bool:
        at_rest = self.agent.destination is None and self.now >= self.agent.navigation.held_until
        return at_rest and not (self.jobs or self.ride)

    def has_begun(self, ride: Ride) -> bool:
        return ride.id in self.finished or (self.ride is not None and self.ride.id == ride.id)

    def holds(self, ride: Ride) -> bool:
        return any(job.id == ride.id for job in self.jobs)

    def price(self, ride: Ride) -> tuple[float, int]:
        best = (math.inf, 0)
        for price, place, _ in self._options(ride):
            if price < best[0]:
                best = price, place
        return best

    def displaced_by(self, ride: Ride, place: int) -> tuple[Ride, ...]:
        options = [option for option in self._options(ride) if option[1] == place]
        return min(options, key=lambda option: option[0])[2] if options else ()

    def take(self, ride: Ride, place: int | None, fallback: float = math.inf) -> float:
        """Returns the expected pickup. The job may be traded for another if that saves more than `fallback`."""
        self.jobs = [job for job in self.jobs if job.id != ride.id]
        self._taken = {job.id: self._taken[job.id] for job in self.jobs if job.id in self._taken}
        self._taken[ride.id] = (self.now, fallback)
        self.jobs.insert(len(self.jobs) if place is None else place, ride)
        station, time = self.outlook()
        for job in self.jobs[: self.jobs.index(ride) + 1]:
            (pickup, time, _), station = self.travel.serve(job, station, time, 0.0), job.destination
        self.parking = None
        self.proceed()
        self._tell_outlook()
        return pickup

    def _options(self, ride: Ride) -> list[Insertion]:
        return insertions(self.agent.navigation.travel, self.outlook(), self.jobs, ride, self._taken, self.now)

    def outlook(self) -> tuple[int, float]:
        """Where and when it could turn to its `jobs`; the time is infinite if it is broken or cut off for good."""
        navigation, ride = self.agent.navigation, self.ride
        if ride is None:
            return navigation.next_stand()
        station, time = navigation.next_stand()
        if self._unloaded is not None:
            return station, max(time, self._unloaded)
        if station != ride.destination:
            pickup = max(ride.ready, self.now) if self._picked_up is None else self._picked_up
            time = navigation.travel.arrival(station, ride.destination, max(time, pickup + self.map.loading))
        time += self.map.unloading
        return ride.destination, time if time >= ride.deliver_from else ride.deliver_from

    def proceed(self) -> None:
        """Takes the next step, if it is at rest and the time for that has come."""
        if self.ride or self.agent.destination is not None or self.now < self.agent.navigation.held_until:
            return
        assert self.agent.station is not None
        self.drop_hopeless_jobs()
        self.agent.cab.set_movable(True)
        if self.jobs:
            self._turn_to(self.jobs[0], self.agent.station)
        elif self.parking is not None:
            self._park(self.parking, self.agent.station)

    def drop_hopeless_jobs(self) -> None:
        """Those that it could not reach in time even on a free line, or not deliver."""
        if not self.jobs:
            return
        (station, time), travel = self.outlook(), TravelTimes(self.map, self.agent.navigation.reopenings)
        for job in list(self.jobs):
            if travel.arrival(station, job.origin, time) > job.deadline or not travel.can_carry(job):
                self.jobs.remove(job)
                self.agent.dispatch.notify("gave_up", job)

    def sets_off(self, ready: float) -> None:
        self.agent.navigation.begin_trip(ready)
        self._tell_outlook()

    def arrived(self, station: int) -> None:
        self.agent.navigation.end_trip(station)
        if self.ride is None:
            self.proceed()
            if self.agent.destination is None and self.map.pods_are_hurried:
                self._tell_outlook()
            return
        if station != self.ride.destination:
            self._carry(self.ride, station, self.now)
            return
        self.agent.cab.set_movable(False)
        self._unloaded = max(self.now + self.map.unloading, self.ride.deliver_from)
        if self._unloaded > self.now:
            self.wake_at(self._unloaded, "_unload")
        else:
            self._unload()

    def halted(self, until: float | None) -> None:
        self.agent.navigation.held_until = max(self.agent.navigation.held_until, math.inf if until is None else until)
        if until is not None:
            self.wake_at(until + self.model.railway.clock.step, "proceed")
        self.drop_hopeless_jobs()
        self._tell_outlook()

    def make_room(self, refuge: int) -> None:
        """It sets off early for its next job, if the way round by the refuge would make it late.

        With a closure before the refuge it takes the nearest station that it can get to, and without one it stays.
        """
        assert self.agent.station is not None
        travel, goals = self.travel, [refuge, *self.model.railway.reachable(self.agent.station)]
        if self.jobs:
            there = travel.arrival(self.agent.station, refuge, self.now)
            if travel.arrival(refuge, self.jobs[0].origin, there) > self.jobs[0].earliest - self.map.lead:
                goals.insert(0, self.jobs[0].origin)
        for goal in goals:
            if goal != self.agent.station and (way := travel.open_now(self.agent.station, goal, self.now)):
                self.agent.travel_to(way.first_stop)
                return

    def on_line_closed(self, sender: int, tracks: list[int], until: float) -> None:
        note_closure(self.agent.navigation.reopenings, tracks, until)
        self.drop_hopeless_jobs()
        self.proceed()
        self._tell_outlook()

    def on_boarding(self, sender: int, pickup: float | None) -> None:
        """The station's answer: when loading begins, or None if the pod is not to be had."""
        assert self.ride
        self.finished = {name: deadline for name, deadline in self.finished.items() if deadline >= self.now}
        self.finished[self.ride.id] = self.ride.deadline
        if pickup is None:
            self.agent.log("missed", self.ride.id, place=self.map.name(self.ride.origin), other=self.ride.id)
            self._be_free()
        else:
            self._picked_up = pickup
            self.agent.cab.set_loaded(True)
            self._carry(self.ride, self.ride.origin, pickup + self.map.loading)

    def _beat(self) -> None:
        self.drop_hopeless_jobs()
        self.proceed()
        self._tell_outlook()
        self.wake_at(self.now + self.map.heartbeat, "_beat")

    def _tell_outlook(self) -> None:
        for slot in self.listeners:
            getattr(self.agent, slot).notify("outlook_changed")

    def _carry(self, ride: Ride, station: int, ready: float) -> None:
        """Cut off for good, it sets the pod down where it is."""
        if way := self.travel.quickest(station, ride.destination, ready):
            self.agent.travel_to(way.first_stop, way.opens)
        else:
            self.agent.cab.set_movable(False)
            self._unloaded = ready + self.map.unloading
            self.wake_at(self._unloaded, "_set_down", station)
            self._tell_outlook()

    def _park(self, goal: int, station: int) -> None:
        """A move that would have to wait for a closure is not made."""
        way = self.travel.open_now(station, goal, self.now) if goal != station else None
        if way is None or way.first_stop == goal:
            self.parking = None
        if way:
            name = self.map.name(way.first_stop)
            self.agent.log("reposition", f"to {name}", place=self.map.name(station), destination=name)
            self.agent.travel_to(way.first_stop)

    def _turn_to(self, job: Ride, station: int) -> None:
        clock, fleet_map = self.model.railway.clock, self.map
        due, first_stop = self.travel.fetch(job, station, self.now)
        settles = job.earliest - _KEEPS_BERTH if station == job.origin else math.inf
        if clock.ticks(min(due, settles)) > self.model.tick:
            self.wake_at(min(due, settles), "proceed")
        elif station != job.origin:
            self.agent.travel_to(first_stop)
        elif clock.ticks(due) > self.model.tick:
            self.agent.cab.set_movable(False)
            self.wake_at(due, "proceed")
        else:
            self.agent.cab.set_movable(False)
            self.ride = self.jobs.pop(0)
            self.agent.send(fleet_map.station_address[station], "collect", pod=job.id)
            self._tell_outlook()

    def _unload(self) -> None:
        assert self.ride
        place = self.map.name(self.ride.destination)
        name, due = self.agent.name, None if self.ride.due == math.inf else self.ride.due
        self.agent.log("delivery", f"by {name}", agent=self.ride.id, place=place, other=name, until=due)
        self.agent.send(self.ride.address, "unloaded")
        self.agent.cab.set_loaded(False)
        self._be_free()

    def _set_down(self, station: int) -> None:
        assert self.ride
        cause = "set down, as its way is closed for good"
        self.agent.log("rejection", cause, agent=self.ride.id, place=self.map.name(station), other=self.agent.name)
        self.agent.send(self.ride.address, "set_down")
        self.agent.cab.set_loaded(False)
        self._be_free()

    def _be_free(self) -> None:
        self.ride = self._picked_up = self._unloaded = None
        self.proceed()
        if self.ride is None and self.agent.destination is None:
            self._tell_outlook()
