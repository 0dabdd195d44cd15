"""The climbs that a scenario's own routes take, and on which of them a vehicle stalls."""

from collections.abc import Collection, Iterator

from podsim.inputs.problems import Problem
from podsim.scenario.schema import Scenario
from podsim.world.railway import Railway
from podsim.world.routing.paths import Hop


def shunned_by_fleet(railway: Railway) -> frozenset[int]:
    """The climbs that are too steep for it, and that none of its trips takes."""
    scenario = railway.scenario
    assert scenario.fleet
    steep = railway.climbs.too_steep(scenario.vehicles[scenario.fleet.vehicle])
    return steep and steep.difference(*_trips(railway))


def stall_problems(scenario: Scenario, type_names: Collection[str]) -> Iterator[Problem]:
    railway = Railway(scenario)
    for name in type_names:
        vehicle = scenario.vehicles[name]
        for hop in sorted(set(_hops_of(railway, name))):
            if (track := railway.climbs.stalls_on(vehicle, hop)) is not None:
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
