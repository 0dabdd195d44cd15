"""What the coordinator knows of one carrier: its last report, and what it has been told."""

from collections.abc import Container
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from podsim.agents.ride import Ride
from podsim.control.dispatch.fleet.map import FleetMap
from podsim.control.dispatch.fleet.travel_times import TravelTimes


class Report(NamedTuple):
    """A carrier's report to the coordinator."""

    number: int
    sent: float
    order: int  # the last that it has received
    station: int  # where it will be free, and when
    free_at: float
    berth: int | None  # the station that it stands in
    ride: str | None
    jobs: list[str]
    parking: int | None
    finished: list[str]
    slowness: float
    last_trip: list[Any] | None  # origin, destination, seconds taken, and when it ended

    def stands_ready_at(self, station: int) -> bool:
        return self.berth == station and self.ride is None and self.free_at <= self.sent

    def loads(self, fleet_map: FleetMap) -> tuple[int, float] | None:
        """Where it is loading, and since when."""
        if self.ride is None or self.berth is None or self.berth == self.station:
            return None
        running = self.slowness * fleet_map.running_time(self.berth, self.station)
        return self.berth, self.free_at - fleet_map.unloading - running - fleet_map.loading


class Prospect(NamedTuple):
    """A carrier as it will be when the next orders reach it."""

    station: int
    free_at: float
    begun: list[tuple[Ride, float]]  # jobs that can no longer be taken from it, and their pickups
    jobs: list[Ride]
    report: Report
    set_off: bool  # it is running empty to the first of `jobs`


@dataclass
class Assignment:
    """A carrier's last report, and the jobs that the coordinator has given it."""

    report: Report
    jobs: list[Ride] = field(default_factory=list)
    parking: int | None = None
    order: int = 0  # the number of the last that was decided
    sent: int = 0  # and of the last that has left
    known_from: dict[str, float] = field(default_factory=dict)  # when each job reaches the carrier

    def hear(self, report: Report) -> None:
        self.report = report
        if report.order == self.order:
            self.parking = report.parking
            if self.jobs:
                self.jobs = [job for job in self.jobs if job.id in report.jobs]

    def amend(self, jobs: list[Ride], parking: int | None, effective: float) -> None:
        self.known_from = {job.id: self.known_from.get(job.id, effective) for job in jobs}
        self.jobs, self.parking, self.order = jobs, parking, self.order + 1

    def prospect(
        self, fleet_map: FleetMap, travel: TravelTimes, wanted: Container[str], now: float, effective: float
    ) -> Prospect:
        """Follows the carrier from its report through the jobs that are still `wanted`, up to `effective`."""
        report, begun = self.report, []
        station, time = report.station, report.free_at
        if not self.jobs and self.parking is None:
            return Prospect(station, max(time, effective), [], [], report, False)
        jobs = [job for job in self.jobs if job.id in wanted]
        runs_empty = report.ride is None and report.berth != station
        if not jobs and self.parking is not None and travel.open_now(station, self.parking, max(time, now)):
            station, time = self.parking, travel.arrival(station, self.parking, max(time, now))
        while jobs:
            job = jobs[0]
            leaves, _ = travel.fetch(job, station, time)
            if job.id not in report.jobs:
                leaves = max(leaves, now, self.known_from[job.id])
            pickup = travel.pickup(job, station, leaves)
            if leaves > effective or pickup > job.deadline + fleet_map.delay:
                break
            runs_empty |= station != job.origin
            station, time = job.origin, travel.arrival(station, job.origin, leaves)
            if max(time, job.earliest - fleet_map.lead) > effective:
                break
            begun.append((jobs.pop(0), pickup))
            station, time, runs_empty = job.destination, travel.delivery(job, pickup), False
        set_off = runs_empty and bool(jobs) and jobs[0].origin == station
        return Prospect(station, max(time, effective), begun, jobs, report, set_off)
