"""Other programs' files as a scenario that a user can edit."""

import math
from collections.abc import Sequence
from itertools import pairwise
from statistics import median
from typing import Any

from podsim.inputs.notes import Notes
from podsim.scenario.importers.sources import Sources, as_references
from podsim.scenario.loader import load_scenario, load_with_notes
from podsim.scenario.schema import Scenario, Service
from podsim.scenario.writer import to_yaml

_HOUR = 3600
_LONG_RUN = 6 * _HOUR
_RECORDED_ROWS = 3_000_000


def import_scenario(sources: Sources, overrides: Sequence[str] = ()) -> tuple[Scenario, Notes]:
    """The user's `overrides` have the last word over every setting that is chosen here."""
    scenario, notes = load_with_notes(as_references(sources), overrides, str(sources.network))
    data = scenario.model_dump(exclude_unset=True, exclude_none=True)
    chosen = _timetable_settings(scenario) if scenario.services else _demand_settings(scenario)
    settings = [f"{key}={value:.10g}" for key, value in chosen.items() if not _is_set(key, data)]
    if scenario.demand and not scenario.fleet_vehicles():
        berths = sum(node.platforms for node in scenario.network.nodes if not node.inline)
        settings.append(f"fleet.carriers={max(1, berths // 4)}")
    if settings:
        notes.assumed.append("to suit the traffic, " + ", ".join(settings))
    return load_scenario(data, settings), notes


def editable_yaml(scenario: Scenario, notes: Notes) -> str:
    """The notes as comments, then only what differs from the defaults."""
    lines = ["Imported by podsim. Edit it freely; `podsim check` validates it.", *notes.lines()]
    comments = "".join(f"# {''.join(c if c.isprintable() else ' ' for c in line)}\n" for line in lines)
    return comments + to_yaml(
        {"version": scenario.version} | scenario.model_dump(exclude_unset=True, exclude_none=True)
    )


def _is_set(key: str, data: Any) -> bool:
    section, _, rest = key.partition(".")
    return section in data and (not rest or _is_set(rest, data[section]))


def _whole_hours(seconds: float) -> float:
    return math.ceil(seconds / _HOUR) * _HOUR


def _timetable_settings(scenario: Scenario) -> dict[str, float]:
    journeys = [(service, _journey_time(service, scenario)) for service in scenario.services]
    end = max(service.appears((service.count or 1) - 1) + time for service, time in journeys)
    settings = _pace(end + _HOUR, sum((service.count or 1) * time for service, time in journeys), scenario)
    if any(service.vehicle == "standard" for service in scenario.services):
        settings["vehicles.standard.max_speed"] = max(track.speed for track in scenario.network.tracks)
    return settings


def _journey_time(service: Service, scenario: Scenario) -> float:
    """As planned, or else at half speed along the straight lines between its stops."""
    if planned := max((service.times or [0.0])[-1], (service.arrivals or [0.0])[-1] or 0.0):
        return planned
    places = {node.id: (node.x or 0.0, node.y or 0.0) for node in scenario.network.nodes}
    distance = sum(math.dist(places[a], places[b]) for a, b in pairwise(service.stops))
    speed = min(scenario.vehicles[service.vehicle].max_speed, median(track.speed for track in scenario.network.tracks))
    return 2 * distance / speed + sum(map(service.dwell_at, range(len(service.stops))))


def _demand_settings(scenario: Scenario) -> dict[str, float]:
    if (demand := scenario.demand) is None:
        return {}
    until = max((request.ready for request in demand.requests or ()), default=0.0)
    if "until" in demand.model_fields_set:
        until = max(until, demand.until)
    elif demand.od:
        until = max(until, _HOUR)
    top_speed = max(vehicle.max_speed for vehicle in scenario.vehicles.values())
    crossing = sum(track.length / min(track.speed, top_speed) for track in scenario.network.tracks)
    end = until + demand.max_wait + min(crossing, 12 * _HOUR) + demand.loading + demand.unloading
    return {"demand.until": until, **_pace(end, end * len(scenario.network.nodes), scenario)}


def _pace(end: float, vehicle_seconds: float, scenario: Scenario) -> dict[str, float]:
    """A long run gets a coarser step, with radio to match, and no more records than a report can use."""
    settings = {"duration": _whole_hours(end)}
    if end > _LONG_RUN and "step" not in scenario.model_fields_set:
        settings |= dict.fromkeys(("step", "signalling.reaction", "comms.v2v.period"), 1)
    if vehicle_seconds > _RECORDED_ROWS:
        settings["record.every"] = 10 * math.ceil(vehicle_seconds / _RECORDED_ROWS / 10)
    return settings
