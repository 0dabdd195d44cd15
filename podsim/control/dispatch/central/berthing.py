"""Timing pickups so that no more carriers come for pods than a station has berths."""

import heapq
import math
from collections import defaultdict
from collections.abc import Container, Mapping, Sequence
from dataclasses import replace

from podsim.agents.ride import Ride
from podsim.control.dispatch.central.roster import Prospect
from podsim.control.dispatch.fleet.map import FleetMap, first_free
from podsim.control.dispatch.fleet.travel_times import TravelTimes


class Berthing:
    """Gives each pickup a time at which a berth will be free."""

    def __init__(
        self, fleet_map: FleetMap, travel: TravelTimes, berths: Mapping[int, int], prospects: Mapping[int, Prospect]
    ) -> None:
        self._map, self._travel, self._berths, self._prospects = fleet_map, travel, berths, prospects

    def timed(self, jobs: Mapping[int, Sequence[Ride]], promised: Container[str]) -> dict[int, list[Ride]]:
        """Each carrier's jobs with their slots. A new job is left out if it finds no berth, or costs a promise."""
        left_out: set[str] = set()
        while True:
            timed, culprits = self._play(jobs, promised, left_out)
            if not culprits:
                return timed
            left_out |= culprits

    def _play(
        self, jobs: Mapping[int, Sequence[Ride]], promised: Container[str], left_out: Container[str]
    ) -> tuple[dict[int, list[Ride]], set[str]]:
        """Books the pickups in order of time."""
        fleet_map = self._map
        booked: dict[int, list[float]] = defaultdict(list)
        for prospect in self._prospects.values():
            if loads := prospect.report.loads(fleet_map):
                booked[loads[0]].append(loads[1])
            for ride, pickup in prospect.begun:
                booked[ride.origin].append(pickup)
        timed: dict[int, list[Ride]] = {carrier: [] for carrier in jobs}
        newest: dict[int, str] = {}  # the last new job that was booked at each station
        culprits: set[str] = set()
        queue: list[tuple[float, tuple[int, float], int, int, int, float]] = []

        def line_up(carrier: int, place: int, station: int, free_at: float) -> None:
            if place < len(jobs[carrier]):
                job = jobs[carrier][place]
                arrival = self._travel.pickup(job, station, free_at)
                heapq.heappush(queue, (arrival, (-job.priority, job.deadline), carrier, place, station, free_at))

        for carrier, planned in jobs.items():
            if planned:
                line_up(carrier, 0, *self._prospects[carrier][:2])
        while queue:
            arrival, _, carrier, place, station, free_at = heapq.heappop(queue)
            job = jobs[carrier][place]
            pickup = first_free(booked[job.origin], self._berths[job.origin], arrival, fleet_map.turnover)
            crowded = pickup > max(arrival, job.deadline if job.id in promised else fleet_map.latest_pickup(job))
            if crowded and job.id in promised and job.origin in newest:
                culprits.add(newest.pop(job.origin))
            if job.id in left_out or (crowded and job.id not in promised) or pickup == math.inf:
                line_up(carrier, place + 1, station, free_at)
                continue
            booked[job.origin].append(pickup)
            if job.id not in promised:
                newest[job.origin] = job.id
            slot = min(pickup, job.deadline - fleet_map.reserve) if pickup > arrival else 0.0
            timed[carrier].append(job if job.slot == round(slot) else replace(job, slot=float(round(slot))))
            line_up(carrier, place + 1, job.destination, self._travel.delivery(job, pickup))
        return timed, culprits
