"""The memory that a run of a scenario would take, so that one which cannot fit is refused before it starts.

Each cost is about the growth of a run's peak memory; `python -m benchmarks.limits` tries them under a cap.
"""

from collections.abc import Iterator
from typing import NamedTuple

from podsim.inputs.problems import Problem
from podsim.inputs.syntax import KeyPath
from podsim.memory import shortage
from podsim.scenario.schema import Channel, Scenario

# Bytes for each.
_VEHICLE, _CARRIER, _STOP = 1600, 12_500, 100
_NODE, _TRACK, _PAIR_OF_STATIONS = 2200, 2800, 1000
_POD, _LISTED = 1000, 900
_COMMAND, _MESSAGE, _BATCH = 8, 200, 600
_CELL, _QUEUED = 600, 8


class Need(NamedTuple):
    """The memory that one part of a scenario takes."""

    size: float
    path: KeyPath
    what: str


def memory_problems(scenario: Scenario) -> Iterator[Problem]:
    needs = list(memory_needs(scenario))
    if cause := shortage(sum(need.size for need in needs)):
        largest = max(needs, key=lambda need: need.size)
        fix = "check the numbers and their units, or use a machine with more"
        yield Problem(largest.path, f"with {largest.what}, a run {cause}", fix)


def memory_needs(scenario: Scenario) -> Iterator[Need]:
    nodes, tracks = scenario.network.nodes, len(scenario.network.tracks)
    yield Need(len(nodes) * _NODE + tracks * _TRACK, ("network",), f"{len(nodes):,} nodes and {tracks:,} tracks")
    timetabled, carriers = timetabled_vehicles(scenario), fleet_size(scenario)
    stops = sum((one.count or 1) * one.coupled * len(one.stops) for one in scenario.services)
    yield Need(timetabled * _VEHICLE + stops * _STOP, ("services",), f"{timetabled:,} vehicles at {stops:,} stops")
    yield Need(carriers * _CARRIER, ("fleet",), f"{carriers:,} carriers")
    if demand := scenario.demand:
        requests = len(demand.requests or ())
        pods = requests + random_pods(scenario, min(demand.until, scenario.duration + demand.notice))
        yield Need(pods * _POD + (requests + len(demand.od or ())) * _LISTED, ("demand",), f"{pods:,.0f} pods")
        stations = sum(node.platforms > 0 for node in nodes)
        pairs = min(stations, carriers + pods) * stations  # routes are found from a station when it is first used
        yield Need(pairs * _PAIR_OF_STATIONS, ("network",), f"trips between {stations:,} stations")
    vehicles, steps = timetabled + carriers, scenario.signalling.reaction / scenario.step
    yield Need(steps * vehicles * _COMMAND, ("signalling", "reaction"), f"a reaction of {steps:,.0f} steps")
    for name, channel in scenario.comms:
        batches = _batches_in_flight(channel, scenario)
        path = ("comms", name, "trace" if channel.trace else "delay")
        yield Need(batches * (vehicles * _MESSAGE + _BATCH), path, f"{batches * vehicles:,.0f} messages in flight")
    if cells := scenario.comms.v2i.cells:
        count, places = cell_count(scenario), cells.places(scenario.comms.v2i.period)
        what = f"{count:,.0f} cells that each queue {places:,} messages"
        yield Need(count * (_CELL + 4 * min(places, 1e18) * _QUEUED), ("comms", "v2i", "cells"), what)


def cell_count(scenario: Scenario) -> float:
    """At most."""
    cells = scenario.comms.v2i.cells
    return sum(track.length / cells.length + 1 for track in scenario.network.tracks) if cells else 0


def timetabled_vehicles(scenario: Scenario) -> int:
    return sum((service.count or 1) * service.coupled for service in scenario.first_services())


def fleet_size(scenario: Scenario) -> int:
    carriers = scenario.fleet.carriers if scenario.fleet else 0
    return sum(carriers.values()) if isinstance(carriers, dict) else carriers


def random_pods(scenario: Scenario, until: float) -> float:
    demand = scenario.demand
    return ((demand.rate or 0) + sum(flow.rate for flow in demand.od or ())) * until / 3600 if demand else 0


def _batches_in_flight(channel: Channel, scenario: Scenario) -> float:
    """One is sent each period, and stays for the mean delay. Jitter lengthens that, as no delay is negative."""
    delay = channel.delay + channel.jitter / 2
    if channel.trace:
        delay = sum(channel.trace.delays) / len(channel.trace.delays)
    return min(delay, scenario.duration) / max(channel.period, scenario.step)
