"""The vehicle types, routes, vehicles and flows in SUMO's route and additional files."""

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from podsim.inputs.limits import VEHICLES
from podsim.inputs.markup import number_in
from podsim.scenario.importers.sumo.files import seconds_in, visit_file
from podsim.scenario.importers.sumo.net import MODE_OF, Stop, stop_at
from podsim.scenario.loading.references import Record

_TYPE_KEYS = {
    "length": "length",
    "maxSpeed": "max_speed",
    "accel": "acceleration",
    "decel": "braking",
    "emergencyDecel": "emergency_braking",
    "mass": "mass",
}
# SUMO's own values for a class, in the order of those keys.
_USUAL = {
    "tram": (22.0, 80 / 3.6, 1.0, 3.0, 7.0, 37_900.0),
    "rail": (135.0, 160 / 3.6, 0.25, 1.3, 5.0, 79_500.0),
    "rail_urban": (109.5, 100 / 3.6, 1.0, 3.0, 7.0, 59_000.0),
    "rail_electric": (200.0, 220 / 3.6, 0.5, 1.3, 5.0, 83_000.0),
    "rail_fast": (200.0, 330 / 3.6, 0.5, 1.3, 5.0, 409_000.0),
    "subway": (109.5, 100 / 3.6, 2.6, 4.5, 9.0, 59_000.0),
}
_FLOW_LASTS = 86400.0


class Halt(NamedTuple):
    """A vehicle's planned stop."""

    stop: str | Stop  # A stopping place's id, or a place on a lane.
    duration: float
    until: float | None
    arrival: float | None


@dataclass
class Route:
    """The edges that a vehicle takes, and its stops on them."""

    edges: list[str]
    halts: list[Halt] = field(default_factory=list)
    repeat: int = 0
    cycle: float = 0.0


@dataclass
class Run:
    """A vehicle, a trip or a flow."""

    id: str
    type: str
    depart: float | None  # None if something else triggers it.
    route: Route | str
    halts: list[Halt] = field(default_factory=list)
    every: float | None = None
    count: int | None = None
    at_random: bool = False


@dataclass
class Traffic:
    """The rail vehicles of SUMO's route files, with their types and routes."""

    types: dict[str, Record] = field(default_factory=dict)  # Those that run on rails.
    routes: dict[str, Route] = field(default_factory=dict)
    runs: list[Run] = field(default_factory=list)
    road_vehicles: list[str] = field(default_factory=list)
    untyped: list[str] = field(default_factory=list)  # Their type is not in these files.
    distributions: set[str] = field(default_factory=set)


def read_traffic(paths: list[Path], begin: float) -> Traffic:
    traffic = Traffic({"DEFAULT_RAILTYPE": _vehicle_type({"vClass": "rail"})})
    run: Run | None = None
    route, distribution = Route([]), ""
    known = {"DEFAULT_VEHTYPE", "DEFAULT_BIKETYPE", "DEFAULT_TAXITYPE"}

    def visit(tags: list[str], attributes: dict[str, str]) -> None:
        nonlocal run, route, distribution
        tag, parent = tags[-1], tags[-2] if len(tags) > 1 else ""
        in_run = not {"vehicle", "trip", "flow"}.isdisjoint(tags[:-1])
        if tag == "vType":
            known.add(id_ := attributes.get("id") or attributes.get("refId", ""))
            if attributes.get("vClass") in MODE_OF:
                traffic.types[id_] = _vehicle_type(attributes)
            if parent == "vTypeDistribution":
                _add_members(traffic, distribution, [id_])
        elif tag == "vTypeDistribution":
            known.add(distribution := attributes["id"])
            _add_members(traffic, distribution, attributes.get("vTypes", "").replace(",", " ").split())
        elif tag in ("vehicle", "trip", "flow") and parent != "calibrator":
            run = _run(tag, attributes, begin) if attributes.get("type") in traffic.types else None
            if run:
                traffic.runs.append(run)
            else:
                is_known = attributes.get("type", "DEFAULT_VEHTYPE") in known
                (traffic.road_vehicles if is_known else traffic.untyped).append(attributes.get("id", "?"))
        elif tag == "route" and "edges" in attributes:
            route = Route(attributes["edges"].split())
            if "repeat" in attributes:
                route.repeat = int(number_in(attributes, "repeat", 1000))
                route.cycle = _time(attributes, "cycleTime") or 0.0
            if in_run and run:
                run.route = route
            elif not in_run and "id" in attributes:
                traffic.routes[attributes["id"]] = route
        elif tag == "stop" and not ("speed" in attributes and number_in(attributes, "speed")):  # Else it runs through.
            if parent == "route":
                route.halts.append(_halt(attributes))
            elif in_run and run:
                run.halts.append(_halt(attributes))

    for path in paths:
        visit_file(path, visit)
    return traffic


def _add_members(traffic: Traffic, distribution: str, members: list[str]) -> None:
    """Its first member for rails stands for a distribution."""
    for member in (member for member in members if member in traffic.types):
        traffic.types.setdefault(distribution, traffic.types[member])
        traffic.distributions.add(distribution)


def _vehicle_type(attributes: dict[str, str]) -> Record:
    kind = attributes["vClass"]
    usual = _USUAL.get(kind) or _USUAL.get(MODE_OF[kind], _USUAL["rail_urban"])
    values = {
        own: number_in(attributes, key) if key in attributes else round(value, 2)
        for (key, own), value in zip(_TYPE_KEYS.items(), usual, strict=True)
    }
    return values | {"emergency_braking": max(values["braking"], values["emergency_braking"])}


def _time(attributes: dict[str, str], key: str) -> float | None:
    return time if key in attributes and (time := seconds_in(attributes, key)) >= 0 else None


def _halt(attributes: dict[str, str]) -> Halt:
    place: str | Stop | None = next(
        (attributes[key] for key in ("trainStop", "busStop", "containerStop", "parkingArea") if key in attributes), None
    )
    if place is None and (lane := attributes.get("lane") or attributes.get("edge")):
        place = stop_at(f"{lane}@{attributes.get('endPos', 'end')}", attributes, for_trains=True)
    times = _time(attributes, "until"), _time(attributes, "arrival")
    return Halt(place or "?", _time(attributes, "duration") or 0.0, *times)


def _run(tag: str, attributes: dict[str, str], begin: float) -> Run:
    ends = [attributes[key] for key in ("from", "to") if key in attributes]
    run = Run(attributes["id"], attributes["type"], begin, attributes.get("route") or Route(ends))
    key = "begin" if tag == "flow" else "depart"
    if attributes.get(key, "begin") != "begin":
        run.depart = None if attributes[key].isalpha() else _time(attributes, key)
    if tag == "flow" and run.depart is not None:
        _repeat(run, run.depart, attributes)
    return run


def _repeat(run: Run, begin: float, attributes: dict[str, str]) -> None:
    end = _time(attributes, "end")
    span = (begin + _FLOW_LASTS if end is None else end) - begin
    number = int(number_in(attributes, "number")) if "number" in attributes else None
    period = attributes.get("period", "")
    if rate := period[4:-1] if period.startswith("exp(") else attributes.get("probability"):
        run.at_random, every = True, 1 / (number_in({"rate": rate}, "rate") or math.inf)
    elif period:
        every = seconds_in(attributes, "period")
    elif key := next((key for key in ("vehsPerHour", "perHour") if key in attributes), None):
        every = 3600 / (number_in(attributes, key) or math.inf)
    elif number is not None:
        every = span / max(1, number)
    else:
        raise ValueError("says not how many vehicles it has; give period, vehsPerHour or number")
    if number is None and (every <= 0 or span / every > VEHICLES):
        raise ValueError("gives too many vehicles; correct its period or rate")
    run.every, run.count = every, math.ceil(span / every - 1e-9) if number is None else number
