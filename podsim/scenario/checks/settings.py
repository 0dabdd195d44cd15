"""Checks of events, radio and plugs."""

import re
from collections.abc import Iterator
from functools import partial
from ipaddress import ip_address

from podsim.errors import suggest
from podsim.inputs.problems import Problem
from podsim.inputs.syntax import KeyPath
from podsim.scenario.checks.network import NetworkIndex
from podsim.scenario.checks.vehicles import vehicle_ids
from podsim.scenario.schema import V2V, Between, Channel, Closure, Scenario, VehicleEvent
from podsim.units import whole_steps

# Section, key, and the built-in names that it takes besides module:Class.
PLUGS = (
    ("signalling", "follower", ("curve", "ddqn", "external")),
    ("coupling", "rule", ("benefit", "threshold", "always", "never")),
    ("control", "strategy", ("central", "auction", "greedy", "external")),
    ("control", "order", ("first_come", "priority", "timetable", "negotiated", "central", "external")),
)
_LEAST_FREQUENCY = 1e6
_CLASS = re.compile(r".+:[\w.]+")


def settings_problems(scenario: Scenario, index: NetworkIndex) -> Iterator[Problem]:
    if scenario.step > scenario.duration:
        yield Problem(("step",), f"{scenario.step:g} s is longer than the duration", "check the units of both")
    for section, key, choices in PLUGS:
        name = getattr(getattr(scenario, section), key)
        if name not in choices and not _CLASS.fullmatch(name):
            yield Problem((section, key), f"unknown {key} '{name}'", f"use {', '.join(choices)} or module:Class")
    classes: dict[KeyPath, str | None] = {("agents", key): name for key, name in scenario.agents if key != "own"}
    classes |= {("agents", "own", key, "class"): own.agent_class for key, own in (scenario.agents.own or {}).items()}
    classes |= {("comms", key, "model"): channel.model for key, channel in scenario.comms}
    for path, name in classes.items():
        if name and not _CLASS.fullmatch(name):
            yield Problem(path, f"'{name}' names no class", "write module:Class")
    yield from _channel_problems(scenario.comms.v2v, index, ("comms", "v2v"))
    yield from _channel_problems(scenario.comms.v2i, index, ("comms", "v2i"))
    yield from _delivery_problems(scenario.comms.v2v)
    yield from _contact_problems(scenario)
    yield from _record_problems(scenario)
    yield from _external_problems(scenario)
    if scenario.events:
        yield from event_problems(scenario, index)


def _channel_problems(channel: Channel, index: NetworkIndex, path: KeyPath) -> Iterator[Problem]:
    for i, shadow in enumerate(channel.no_coverage):
        place = (*path, "no_coverage", i)
        yield from index.link_problems(shadow, place)
        if (track := index.track(shadow.origin, shadow.destination)) is None:
            continue
        end = shadow.end or track.length
        if not shadow.start < end <= track.length:
            cause = f"{shadow.start:g} m to {end:g} m is no stretch of that track"
            yield Problem(place, cause, f"keep start before end, and both within its {track.length:g} m")


def _delivery_problems(v2v: V2V) -> Iterator[Problem]:
    if v2v.link_budget and (frequency := v2v.link_budget.frequency) < _LEAST_FREQUENCY:
        cause = f"{frequency:g} Hz is no radio frequency"
        yield Problem(("comms", "v2v", "link_budget", "frequency"), cause, "give its unit, as in 5.9 GHz or 900 MHz")
    if v2v.link_budget and (level := v2v.link_budget.sensitivity) > 0:
        cause = f"no receiver needs a signal of +{level:g} dBm"
        yield Problem(("comms", "v2v", "link_budget", "sensitivity"), cause, f"write -{level:g} if that is meant")
    if (curve := v2v.delivery) is None:
        return
    path = ("comms", "v2v", "delivery")
    if v2v.link_budget:
        yield Problem(path, "the link budget also gives the delivery by distance", "keep one of the two")
    if len(curve) < 2:
        yield Problem(path, "a curve needs at least two points", "write them as [[0, 0.99], [400, 0.02]]")
    if all(0 <= first <= 1 for first, _ in curve) and any(second > 100 for _, second in curve):
        yield Problem(path, "the two columns seem to be swapped", "write the distance first, as in [400, 0.02]")
        return
    for i, (distance, share) in enumerate(curve):
        if distance < 0:
            yield Problem((*path, i), f"the distance {distance:g} m is negative", "write 0 or more")
        elif i and distance <= (before := curve[i - 1][0]):
            cause = f"the distances are out of order: {distance:g} m follows {before:g} m"
            yield Problem((*path, i), cause, "list each distance once, in increasing order")
        if not 0 <= share <= 1:
            fix = f"write {share:g}% if it is a percentage" if 1 < share <= 100 else "write the share that is delivered"
            yield Problem((*path, i), f"the share {share:g} is not between 0 and 1", fix)


def _contact_problems(scenario: Scenario) -> Iterator[Problem]:
    v2i, step = scenario.comms.v2i, scenario.step
    usual_age = step * (sum(max(1, whole_steps(time, step)) for time in (v2i.period, v2i.usual_delay)) - 1)
    if v2i.contact and v2i.contact.timeout < usual_age - 1e-9:
        cause = f"contact would be lost all the time, as authorities grow {usual_age:g} s old by period and delay alone"
        yield Problem(("comms", "v2i", "contact", "timeout"), cause, "set it well above that")


def _record_problems(scenario: Scenario) -> Iterator[Problem]:
    nodes = {node.id for node in scenario.network.nodes} if scenario.record.points else set()
    for i, point in enumerate(scenario.record.points):
        if point not in nodes:
            yield Problem(("record", "points", i), f"unknown node '{point}'", partial(suggest, point, nodes))
    for i, name in enumerate(scenario.record.measures):
        if not _CLASS.fullmatch(name):
            yield Problem(("record", "measures", i), f"'{name}' names no function", "write module:function")
        elif any(other.endswith(f":{name.partition(':')[2]}") for other in scenario.record.measures[:i]):
            yield Problem(("record", "measures", i), f"'{name}' has the name of an earlier measure", "rename one")


def _external_problems(scenario: Scenario) -> Iterator[Problem]:
    try:
        ip_address(host := scenario.external.host)
    except ValueError:
        yield Problem(("external", "host"), f"'{host}' is no IP address", "write one of this machine's, as 127.0.0.1")
    if scenario.external.vehicles:
        vehicles = vehicle_ids(scenario)
        for i, name in enumerate(scenario.external.vehicles):
            if name not in vehicles:
                fix = partial(suggest, name, vehicles)
                yield Problem(("external", "vehicles", i), f"unknown vehicle '{name}'", fix)


def _parallel_track_problems(scenario: Scenario, link: Between, number: int, path: KeyPath) -> Iterator[Problem]:
    ends = {link.origin, link.destination}
    if 0 < (listed := sum({track.origin, track.destination} == ends for track in scenario.network.tracks)) < number:
        cause = (
            f"there is no track {number} between '{link.origin}' and '{link.destination}', as `tracks` lists {listed}"
        )
        yield Problem(path, cause, "give a lower number, or leave it out to close them all")


def event_problems(scenario: Scenario, index: NetworkIndex) -> Iterator[Problem]:
    vehicles = vehicle_ids(scenario)
    for i, event in enumerate(scenario.events):
        if isinstance(event, Between):
            yield from index.link_problems(event, ("events", i))
            if isinstance(event, Closure) and event.track:
                yield from _parallel_track_problems(scenario, event, event.track, ("events", i, "track"))
        elif isinstance(event, VehicleEvent) and event.vehicle not in vehicles:
            fix = partial(suggest, event.vehicle, vehicles)
            yield Problem(("events", i, "vehicle"), f"unknown vehicle '{event.vehicle}'", fix)
