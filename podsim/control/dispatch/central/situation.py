"""Putting what the coordinator knows into the plain data that a strategy reads."""

import math
from collections.abc import Container, Mapping
from typing import NotRequired

import numpy as np

from podsim.agents.ride import Ride
from podsim.control.dispatch.central.roster import Prospect
from podsim.control.dispatch.central.strategy import BUILT_IN, CUT_OFF, VERSION, OpenRequest, Situation
from podsim.control.dispatch.central.times.planned_times import PlannedTimes
from podsim.control.dispatch.central.times.time_matrix import TimeMatrix
from podsim.control.dispatch.fleet.map import FleetMap
from podsim.control.dispatch.forecast import Forecast

_NEGLIGIBLE = 1e-6  # expected pods


class CentralSituation(Situation):
    """What `central` is told beyond other strategies."""

    set_off: NotRequired[list[str]]  # the jobs to which their carriers are running empty


class SituationBuilder:
    """Makes the `Situation` for each plan."""

    def __init__(self, fleet_map: FleetMap, forecast: Forecast) -> None:
        self._map, self._forecast = fleet_map, forecast

    def situation(
        self,
        now: float,
        effective: float,
        prospects: Mapping[int, Prospect],
        rides: Mapping[str, Ride],
        promised: Container[str],
        berths: Mapping[int, int],
        travel: PlannedTimes,
    ) -> Situation:
        fleet_map = self._map
        names = {station: fleet_map.name(station) for station in berths}
        expected = {station: pods for station, pods in self._forecast.pods(now).items() if pods > _NEGLIGIBLE}
        leaves = dict.fromkeys(expected, effective) | self._first_departures(prospects, rides, travel, effective)
        situation: Situation = {
            "version": VERSION,
            "time": now,
            "effective": effective,
            "carriers": [
                {
                    "id": fleet_map.railway.vehicles[carrier].id,
                    "station": names[prospect.station],
                    "free_at": prospect.free_at,
                    "jobs": [job.id for job in prospect.jobs if job.id in rides],
                    "reported_at": prospect.report.sent,
                }
                for carrier, prospect in prospects.items()
            ],
            "requests": [self._request(ride, ride.id in promised) for ride in rides.values()],
            "berths": {names[station]: count for station, count in berths.items()},
            "expected": {names[station]: pods for station, pods in expected.items()},
            "running_times": self._running_times(travel, dict(sorted(leaves.items()))),
            "loading": fleet_map.demand.loading,
            "unloading": fleet_map.demand.unloading,
            "reserve": fleet_map.reserve,
        }
        if fleet_map.demand.soft_windows:
            situation["lateness_weight"] = fleet_map.lateness_cost
        return situation

    def _running_times(self, travel: PlannedTimes, leaves: Mapping[int, float]) -> Mapping[str, dict[str, float]]:
        name, place, rows = self._map.name, travel.place, travel.running_times(leaves)
        np.minimum(rows, CUT_OFF, out=rows)
        if self._map.railway.scenario.control.strategy in BUILT_IN:
            times = rows if len(leaves) == len(place) else rows.take([place[station] for station in leaves], axis=1)
            return TimeMatrix(list(map(name, leaves)), times)
        return {
            name(origin): {name(end): row.item(place[end]) for end in self._map.times.trips(origin)}
            for origin, row in zip(leaves, rows, strict=True)
        }

    def _request(self, ride: Ride, promised: bool) -> OpenRequest:
        request: OpenRequest = {
            "id": ride.id,
            "origin": self._map.name(ride.origin),
            "destination": self._map.name(ride.destination),
            "ready": ride.ready,
            "deadline": ride.deadline,
            "priority": ride.priority,
            "promised": promised,
        }
        if ride.due < math.inf:
            request["deliver_from"], request["due"] = ride.deliver_from, ride.due
        return request

    def _first_departures(
        self, prospects: Mapping[int, Prospect], rides: Mapping[str, Ride], travel: PlannedTimes, effective: float
    ) -> dict[int, float]:
        """From each station. No later one waits longer for a closure, so a plan that counts from these holds."""
        departures = [(prospect.free_at, prospect.station) for prospect in prospects.values()]
        for ride in rides.values():
            pickup = max(ride.ready, effective)
            departures += [
                (pickup + self._map.demand.loading, ride.origin),
                (travel.delivery(ride, pickup), ride.destination),
            ]
        first: dict[int, float] = {}
        for time, station in departures:
            if station not in first or time < first[station]:
                first[station] = time
        return first
