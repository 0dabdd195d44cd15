"""Where and how often the timetable has routes cross or meet head-on. Like the timetable, every vehicle knows it."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np

from podsim.jit import Row
from podsim.world.dynamics.physics import braking_distance
from podsim.world.railway import Railway
from podsim.world.routing.routes import BERTH, LOCK, TRACK
from podsim.world.timetable import Timetable

_NEAR = 2.5  # blocking times either way, within which a rival can matter


class Conflict(NamedTuple):
    """A switch, a crossing or a stretch of single track."""

    single_track: bool
    blocking_time: float  # for which one vehicle at line speed keeps others out
    rivals: list[float]  # when others are due to need it another way, in seconds after this vehicle


class _Use(NamedTuple):
    route_key: int
    direction: int
    after: float  # each departure
    departures: list[float]


class PlannedConflicts:
    """Finds where a route meets others of the timetable."""

    def __init__(self, railway: Railway) -> None:
        self._railway = railway
        self._on_route: dict[int, bool] = {}

    def lie_on(self, route: int) -> bool:
        if route not in self._on_route:
            resources = self._railway.routes.columns.resource[route : route + self._railway.routes.stops[route][-1]]
            self._on_route[route] = not self._uses.keys().isdisjoint(resources.tolist())
        return self._on_route[route]

    def next_on(
        self, vehicle: int, route: int, front: float, end: float, speed: float, now: float
    ) -> tuple[float, Conflict] | None:
        """The first before `end`, for a vehicle that is at `front` now and keeps its `speed`; and how far off it is."""
        railway, spec = self._railway, self._railway.vehicles[vehicle].spec
        legs = railway.routes.legs[route : route + railway.routes.stops[route][-1]]
        approach = braking_distance(speed, spec.braking) + railway.scenario.signalling.margin
        for shared, group in groupby(legs[legs["start"] > front], lambda leg: int(leg["resource"]) in self._uses):
            if shared and (parts := list(group))[0]["start"] < end:
                distance, length = parts[0]["start"] - front, parts[-1]["end"] - parts[0]["start"]
                setup = max(railway.resources.setup[leg["resource"]] for leg in parts)
                blocked = float((length + approach + spec.length) / speed + setup)
                rivals = self._rivals(parts, now + distance / speed, _NEAR * blocked)
                return float(distance - approach), Conflict(bool(length > 0), blocked, rivals)
        return None

    def _rivals(self, legs: list[Row], time: float, near: float) -> list[float]:
        first_met: dict[int, _Use] = {}
        for leg in legs:
            for use in self._uses[int(leg["resource"])]:
                if use.direction != leg["direction"] and use.after <= first_met.get(use.route_key, use).after:
                    first_met[use.route_key] = use
        found = []
        for _, _, after, departures in first_met.values():
            first, last = (bisect_left(departures, time - after + side * near) for side in (-1, 1))
            found += [departure + after - time for departure in departures[first:last]]
        return found

    @cached_property
    def _uses(self) -> dict[int, list[_Use]]:
        """Of each resource that the timetable needs in more than one way."""
        railway, uses = self._railway, defaultdict(list)
        by_route = defaultdict(list)
        for v, vehicle in enumerate(railway.vehicles):
            if vehicle.duty and not vehicle.trailer:
                by_route[vehicle.route_key].append(v)
        for key, vehicles in by_route.items():
            departures = sorted(Timetable(railway, v)[0].departure or 0.0 for v in vehicles)
            for resource, direction, after in self._passing(vehicles[0]):
                uses[resource].append(_Use(key, direction, after, departures))
        return {resource: found for resource, found in uses.items() if len({use.direction for use in found}) > 1}

    def _passing(self, v: int) -> Iterator[tuple[int, int, float]]:
        """Resource, direction, and roughly how long after its departure the vehicle is there."""
        railway, vehicle, timetable = self._railway, self._railway.vehicles[v], Timetable(self._railway, v)
        route, spec = railway.route(vehicle.route_key), vehicle.spec
        legs = railway.routes.legs[route.first + 1 : route.first + route.size]
        speeds = np.minimum(legs["speed"], spec.max_speed)
        time = begins = timetable[0].departure or 0.0
        stops, speed = 0, 0.0  # it starts from rest
        for (kind, resource, direction, start, end), limit in zip(
            legs[["kind", "resource", "direction", "start", "end"]].tolist(), speeds.tolist(), strict=True
        ):
            if kind <= LOCK:
                yield resource, direction, time - begins
            if kind == TRACK:
                time += (end - start) / limit + (0 if speed else 0.5 * limit / spec.acceleration)
                speed = limit
            elif kind >= BERTH:
                stops += 1
                call = timetable[stops]
                time = max(time + 0.5 * speed / spec.braking, call.arrival or 0.0)
                time, speed = call.ready(time, disturbed=False), 0.0
