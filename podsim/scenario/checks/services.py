"""Checks of timetabled services."""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise

from podsim.errors import suggest
from podsim.inputs.problems import Problem
from podsim.inputs.syntax import KeyPath
from podsim.scenario.checks.network import NetworkIndex, fit_problems, repeated_ids
from podsim.scenario.duties import duties
from podsim.scenario.schema import Scenario, Service

_ANY_HEADING: set[str | None] = {None}
_PER_STOP = {
    "times": "give one for each stop, beginning with 0",
    "arrivals": "give one for each stop, with null for the first and for any that has none",
    "dwell": "give one for each stop, or a single value for all",
}


def service_problems(scenario: Scenario, index: NetworkIndex) -> Iterator[Problem]:
    repeats = list(repeated_ids((service.id for service in scenario.services), ("services",)))
    yield from repeats or _clashing_vehicles(scenario)
    yield from _disturbance_problems(scenario)
    first = {service.id: duty[0] for duty in duties(scenario) for service in duty[1:]}
    for i, service in enumerate(scenario.services):
        path = ("services", i)
        if origin := first.get(service.id):
            service = service.model_copy(update={"coupled": origin.coupled, "every": service.every or origin.every})
        if service.vehicle not in scenario.vehicles:
            fix = partial(suggest, service.vehicle, scenario.vehicles)
            yield Problem((*path, "vehicle"), f"unknown vehicle type '{service.vehicle}'", fix)
        yield from _timing_problems(service, path)
        yield from _stop_problems(service, scenario, index, path)
        if all(stop in index.stations for stop in service.stops):
            yield from list(_route_problems(service, index, path)) or _via_problems(service, index, path)


def _clashing_vehicles(scenario: Scenario) -> Iterator[Problem]:
    owners = {id_: "the fleet" for id_, _ in scenario.fleet_vehicles()}
    places = {service.id: i for i, service in enumerate(scenario.services)}
    for id_, service, _ in scenario.service_vehicles():
        if id_ in owners:
            path = ("services", places[service.id], "id")
            yield Problem(path, f"the vehicle id '{id_}' is also used by {owners[id_]}", "rename the service")
        owners[id_] = f"the service '{service.id}'"


def _disturbance_problems(scenario: Scenario) -> Iterator[Problem]:
    for key, delay in scenario.disturbance:
        if delay and delay.distribution == "exponential" and delay.deviation not in (None, 0, delay.mean):
            cause = "that of an exponential delay is its mean"
            yield Problem(("disturbance", key, "deviation"), cause, "leave it out, or choose gamma or lognormal")


def _timing_problems(service: Service, path: KeyPath) -> Iterator[Problem]:
    if (service.count or 1) > 1 and service.every is None:
        yield Problem((*path, "count"), f"{service.count} vehicles need an interval", "add `every`")
    for key, fix in _PER_STOP.items():
        if not isinstance(times := getattr(service, key), list):
            continue
        given = [time for time in times if time is not None]
        if len(times) != len(service.stops):
            yield Problem((*path, key), f"has {len(times)} times for {len(service.stops)} stops", fix)
        elif key != "dwell" and given != sorted(given):
            yield Problem((*path, key), "runs backwards", "count every time from the first departure")


def _stop_problems(service: Service, scenario: Scenario, index: NetworkIndex, path: KeyPath) -> Iterator[Problem]:
    vehicle = scenario.vehicles.get(service.vehicle)
    for i, stop in enumerate(service.stops):
        place = (*path, "stops", i)
        if (station := index.stations.get(stop)) is None:
            yield from index.station_problems(stop, place)
            continue
        if i and stop == service.stops[i - 1]:
            yield Problem(place, f"'{stop}' comes twice in a row", "remove one")
        if service.coupled > station.platforms:
            cause = f"{service.coupled} coupled vehicles do not fit the {station.platforms} platforms of '{stop}'"
            yield Problem(place, cause, "add platforms, or lower `coupled`")
        if vehicle and (station.berth_length or station.siding):
            yield from fit_problems(service.vehicle, vehicle, station, place)


def _route_problems(service: Service, index: NetworkIndex, path: KeyPath) -> Iterator[Problem]:
    came_from = _ANY_HEADING
    for i, (a, b) in enumerate(pairwise(service.stops), 1):
        heading_matters = came_from != _ANY_HEADING or (index.stations[b].inline and i < len(service.stops) - 1)
        arrivals = index.reach.arrivals(a, came_from, b) if heading_matters and a != b else _ANY_HEADING
        if not index.reach.connects(a, b):
            fix = index.unreachable_hint(a, b)
            yield Problem((*path, "stops", i), f"'{b}' cannot be reached from '{a}'", fix)
        elif not arrivals:
            cause = f"'{b}' cannot be reached from the inline platform '{a}' by a vehicle that has come this way"
            yield Problem((*path, "stops", i), cause, f"make '{a}' an off-line station, or check its no_turns")
        came_from = arrivals if arrivals and index.stations[b].inline else _ANY_HEADING


def _via_problems(service: Service, index: NetworkIndex, path: KeyPath) -> Iterator[Problem]:
    stops, inline = service.stops, {stop for stop in service.stops if index.stations[stop].inline}
    for i, node in enumerate(service.via):
        place = (*path, "via", i)
        if node not in index.nodes:
            yield Problem(place, f"unknown node '{node}'", partial(suggest, node, index.nodes))
        elif not index.reach.connects(stops[0], node):
            yield Problem(
                place, f"'{node}' cannot be reached from '{stops[0]}'", index.unreachable_hint(stops[0], node)
            )
        elif not index.reach.passes(stops, inline, service.via[: i + 1]):
            after = f" after '{service.via[i - 1]}'" if i else ""
            cause = f"no route from '{stops[0]}' to '{stops[-1]}' runs through '{node}'{after} without turning back"
            if node in stops:
                yield Problem(
                    place, f"'{node}' is a stop, and no route passes it a second time", "leave it out of `via`"
                )
            else:
                yield Problem(place, cause, "check the order of `via`, or make it a stop, where a vehicle can reverse")
        else:
            continue
        return
