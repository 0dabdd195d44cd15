"""Duties: the services that one vehicle runs, one after the other."""

from collections.abc import Sequence

from podsim.scenario.schema import Scenario, Service

Duty = tuple[Service, ...]


def duties(scenario: Scenario) -> list[Duty]:
    """One for each service that continues no other. A `next` that is unknown or comes round again ends the duty."""
    by_id = {service.id: service for service in scenario.services}
    found = []
    for first in scenario.first_services():
        duty, last = {first.id: first}, first
        while last.next in by_id and last.next not in duty:
            last = by_id[last.next]
            duty[last.id] = last
        found.append(tuple(duty.values()))
    return found


def as_one_service(duty: Duty) -> Service:
    """The first service, with the stops of them all: what a route is found for."""
    first, *later = duty
    if not later:
        return first
    return first.model_copy(update={"stops": [*first.stops, *(stop for each in later for stop in each.stops[1:])]})


def is_timed(duty: Sequence[Service], position: int) -> bool:
    """Whether a service has a departure time of its own. Otherwise it begins as soon as the one before has ended."""
    return position == 0 or duty[position].depart > max(service.depart for service in duty[:position])
