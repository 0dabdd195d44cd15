"""Whether a vehicle gets up the climbs on a route, with the run-up that it has there."""

from collections.abc import Collection, Iterator
from itertools import accumulate

from podsim.inputs.problems import Problem
from podsim.scenario.schema import Scenario, VehicleType
from podsim.world.dynamics.physics import full_power, type_tables
from podsim.world.railway import Railway
from podsim.world.routing.paths import Hop


class Climbs:
    def __init__(self, railway: Railway) -> None:
        self._railway = railway
        self._steep: dict[int, frozenset[int]] = {}  # by the type's place in the scenario
        self._stalls: dict[tuple[int, Hop], int | None] = {}

    def too_steep(self, vehicle: VehicleType) -> frozenset[int]:
        """The tracks on which it could not start."""
        if (key := self._number(vehicle)) not in self._steep:
            (kind,), efforts = type_tables([(vehicle, 1)])
            rising = ((i, track.gradient) for i, track in enumerate(self._railway.network.tracks) if track.gradient > 0)
            self._steep[key] = frozenset(i for i, gradient in rising if full_power(kind, efforts, 0.0, gradient) <= 0)
        return self._steep[key]

    def stalls_on(self, vehicle: VehicleType, hop: Hop) -> int | None:
        """The track on which it would stall, setting off from rest; None if it gets through."""
        if (steep := self.too_steep(vehicle)).isdisjoint(hop):
            return None
        if (key := (self._number(vehicle), hop)) not in self._stalls:
            self._stalls[key] = self._try_out(vehicle, hop, steep)
        return self._stalls[key]

    def shunned_by_fleet(self) -> frozenset[int]:
        """The climbs that are too steep for it, and that none of its trips takes."""
        scenario = self._railway.scenario
        assert scenario.fleet
        steep = self.too_steep(scenario.vehicles[scenario.fleet.vehicle])
        return steep and steep.difference(*_trips(self._railway))

    def _number(self, vehicle: VehicleType) -> int:
        return next(i for i, each in enumerate(self._railway.scenario.vehicles.values()) if each is vehicle)

    def _try_out(self, vehicle: VehicleType, hop: Hop, steep: frozenset[int]) -> int | None:
        from podsim.world.dynamics.running_time import StallError, fastest_run  # SciPy is slow to load

        tracks = self._railway.network.tracks
        starts = [0.0, *accumulate(tracks[t].length for t in hop)]
        path = [(start, tracks[t].speed, tracks[t].gradient) for start, t in zip(starts, hop, strict=False)]
        try:
            fastest_run(vehicle, [*path, (starts[-1], 0.0, 0.0)])
        except StallError as stall:
            reached = [t for start, t in zip(starts, hop, strict=False) if start <= stall.place and t in steep]
            return (reached or [t for t in hop if t in steep])[-1]
        return None


def stall_problems(scenario: Scenario, type_names: Collection[str]) -> Iterator[Problem]:
    railway = Railway(scenario)
    climbs = Climbs(railway)
    for name in type_names:
        vehicle = scenario.vehicles[name]
        for hop in sorted(set(_hops_of(railway, name))):
            if (track := climbs.stalls_on(vehicle, hop)) is not None:
                climb = railway.network.tracks[track]
                link = climb.piece.whole
                key = "acceleration" if vehicle.tractive_effort is None else "tractive_effort"
                where = f"between '{link.origin}' and '{link.destination}'"
                cause = f"the vehicle stalls on the {1000 * climb.gradient:g} ‰ {where}"
                yield Problem(("vehicles", name, key), cause, "raise it, or lower the mass or the gradient")
                break


def _hops_of(railway: Railway, type_name: str) -> Iterator[Hop]:
    for key in {v.route_key for v in railway.vehicles if v.service and v.service.vehicle == type_name}:
        yield from railway.routes.itineraries[railway.route(key).first].hops
    if (fleet := railway.scenario.fleet) and fleet.vehicle == type_name:
        yield from _trips(railway)


def _trips(railway: Railway) -> Iterator[Hop]:
    for station in filter(railway.holds_fleet, range(len(railway.network.nodes))):
        yield from railway.reachable(station).values()
