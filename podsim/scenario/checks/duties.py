"""Checks of `next`, by which one vehicle runs several services."""

from collections.abc import Iterator
from functools import partial

from podsim.errors import suggest
from podsim.inputs.notes import listed
from podsim.inputs.problems import Problem
from podsim.scenario.duties import Duty, duties, is_timed
from podsim.scenario.schema import Scenario


def duty_problems(scenario: Scenario) -> Iterator[Problem]:
    if not any(service.next for service in scenario.services):
        return
    places = {service.id: i for i, service in enumerate(scenario.services)}
    if broken := list(_link_problems(scenario, places)):
        yield from broken
        return
    chains = duties(scenario)
    run = {service.id for duty in chains for service in duty}
    if circle := [service.id for service in scenario.services if service.id not in run]:
        cause = f"goes round in a circle, so no vehicle starts it: {listed(circle)}"
        yield Problem(("services", places[circle[0]], "next"), cause, "leave `next` out of the last service")
    for duty in chains:
        yield from _continuation_problems(duty, places)


def _link_problems(scenario: Scenario, places: dict[str, int]) -> Iterator[Problem]:
    continues: dict[str, str] = {}
    for i, service in enumerate(scenario.services):
        path = ("services", i, "next")
        if service.next is None:
            continue
        if service.next not in places:
            yield Problem(
                path,
                f"unknown service '{service.next}'",
                partial(suggest, service.next, [name for name in places if name != service.id]),
            )
        elif service.next == service.id:
            yield Problem(
                path,
                f"goes round in a circle: '{service.id}' follows itself",
                "leave `next` out, or name another service",
            )
        elif service.next in continues:
            cause = f"'{service.next}' already follows '{continues[service.next]}'"
            yield Problem(path, cause, "give each vehicle a service of its own, or end a circle of them")
        elif (start := scenario.services[places[service.next]].stops[0]) != service.stops[-1]:
            cause = f"'{service.next}' starts at '{start}', but '{service.id}' ends at '{service.stops[-1]}'"
            yield Problem(path, cause, "add a service that takes the vehicle there")
        continues[service.next] = service.id


def _continuation_problems(duty: Duty, places: dict[str, int]) -> Iterator[Problem]:
    first = duty[0]
    for position, service in enumerate(duty[1:], 1):
        path = ("services", places[service.id])
        for key, left_out in (("vehicle", first.vehicle), ("count", None), ("coupled", 1)):
            own, theirs = getattr(service, key), getattr(first, key) or 1
            if own not in (left_out, theirs):
                cause = f"is {own}, but the vehicles come from '{first.id}', where it is {theirs}"
                yield Problem((*path, key), cause, "leave it out here")
        if not is_timed(duty, position) and (service.times or service.arrivals):
            cause = "is no later than that of the services before it, so its times have nothing to count from"
            yield Problem((*path, "depart"), cause, "give its planned departure")
