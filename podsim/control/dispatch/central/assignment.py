"""A situation in whole time units, and as a carrier assignment problem."""

import math

import numpy as np

from podsim.control.dispatch.central.strategy import CUT_OFF, OpenRequest, Situation
from podsim.control.dispatch.central.times.time_matrix import TimeMatrix
from podsim.control.dispatch.fleet.map import WAITING_COST
from podsim.coordinator.assignment.problem import Carrier, Line, Problem, Request
from podsim.jit import Table

_UNIT = 10.0  # seconds


class InUnits:
    """Time counts from when the orders take effect. A promised pickup may use up its reserve."""

    def __init__(self, situation: Situation) -> None:
        self._situation, start = situation, situation["effective"]
        self.matrix = TimeMatrix.of(situation["running_times"])
        self.loading, self.unloading = _units(situation["loading"]), _units(situation["unloading"])
        self.available = [_units(carrier["free_at"] - start) for carrier in situation["carriers"]]
        self.windows = [self._window(request) for request in situation["requests"]]
        self.earliest = [max(0, _units(one.get("deliver_from", 0.0) - start)) for one in situation["requests"]]

    def time_between(self, origin: int, end: int) -> float:
        """Of the stations at these places in the matrix; infinite without a way."""
        seconds = self.matrix.times.item(origin, end)
        return 0 if origin == end else max(1, math.ceil(seconds / _UNIT)) if seconds < CUT_OFF else math.inf

    def times_to(self, station: str) -> Table:
        """Likewise from every station."""
        place = self.matrix.place[station]
        seconds = self.matrix.times[:, place]
        times = np.where(seconds < CUT_OFF, np.maximum(1, np.ceil(seconds / _UNIT)), np.inf)
        times[place] = 0
        return times

    def _window(self, request: OpenRequest) -> tuple[int, int]:
        situation = self._situation
        latest = request["deadline"] - (0 if request["promised"] else situation["reserve"]) - situation["effective"]
        last = max(0, math.floor(latest / _UNIT))
        return min(max(0, _units(request["ready"] - situation["effective"])), last), last


def _units(seconds: float) -> int:
    return round(seconds / _UNIT)


def as_problem(situation: Situation) -> Problem:
    units, requests = InUnits(situation), situation["requests"]
    place = units.matrix.place
    origins = dict.fromkeys(request["origin"] for request in requests)
    trips = dict.fromkeys((station, origin) for station in place for origin in origins)
    trips.update(dict.fromkeys((request["origin"], request["destination"]) for request in requests))
    times = {end: units.times_to(end).tolist() for end in {end for _, end in trips}}
    lines = tuple(Line(a, b, int(time)) for a, b in trips if 0 < (time := times[b][place[a]]) < math.inf)
    longest = max((line.time for line in lines), default=0)
    horizon = max((last for _, last in units.windows), default=0) + units.loading + longest + units.unloading
    horizon = max([horizon, *units.earliest])
    return Problem(
        horizon,
        lines,
        tuple(
            Carrier(carrier["id"], carrier["station"], available)
            for carrier, available in zip(situation["carriers"], units.available, strict=True)
            if available <= horizon
        ),
        tuple(
            Request(
                one["id"], one["origin"], one["destination"], window, (first, horizon), one["priority"], one["promised"]
            )
            for one, window, first in zip(requests, units.windows, units.earliest, strict=True)
        ),
        units.loading,
        units.unloading,
        waiting_cost=WAITING_COST,
        direct=True,
    )


def present_jobs(situation: Situation) -> dict[str, list[str]]:
    return {carrier["id"]: carrier["jobs"] for carrier in situation["carriers"]}
