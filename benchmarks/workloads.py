"""The traffic of the benchmarks, as podsim scenarios. SUMO's input is translated from the same data."""

import math
from itertools import pairwise, product
from random import Random
from typing import Any

Scenario = dict[str, Any]

SPEED = 40
DAY = 86_400
STRATEGIES = ("greedy", "auction", "central")
PER_CORRIDOR = 10
CITIES = {30: (4, 180), 300: (10, 1400)}  # by carriers: the stations along a side, and the requests of an hour
_BLOCK = 2000  # between two stations of a city
_CORRIDOR_TRACKS, _CORRIDOR_HEADWAY = 4, 30
_SECTIONS, _LINE_HEADWAY, _DWELL = 4, 60, 20
_PLAIN, _BETWEEN_SWITCHES = 1500, 1000
_SECTION = 2 * _PLAIN + _BETWEEN_SWITCHES
_LINE_SPACING = 50
_TRIP_ALLOWANCE = 900  # s; an unhindered trip over the junction network takes about 650


def corridors(vehicles: int, duration: int) -> Scenario:
    """Separate one-way lines, so long that nobody arrives."""
    length = SPEED * duration // _CORRIDOR_TRACKS + 500
    nodes, tracks, services = [], [], []
    for line in range(vehicles // PER_CORRIDOR):
        names = [f"n{line}_{i}" for i in range(_CORRIDOR_TRACKS + 1)]
        ends = [names[0], names[-1]]
        nodes += [{"id": name, "platforms": 2} if name in ends else {"id": name} for name in names]
        tracks += [_track(origin, destination, length) for origin, destination in pairwise(names)]
        services.append(_service(f"p{line}", ends, 0, _CORRIDOR_HEADWAY, PER_CORRIDOR))
    return _scenario(duration, nodes, tracks, services)


def junctions(lines: int, per_line: int, duration: int | None = None) -> Scenario:
    """One connected network, by default for as long as all its vehicles need to arrive.

    Each one-way line has five stations. Between two of them it swaps every second vehicle with a neighbouring line,
    through a diverging and a merging switch. The timetables are staggered, so that the streams interleave at merges.
    """
    nodes, tracks, services = [], [], []
    for line in range(lines):
        for k in range(_SECTIONS + 1):
            place = {"x": k * _SECTION, "y": line * _LINE_SPACING}
            nodes.append({"id": f"s{line}_{k}", "platforms": 2, "inline": 0 < k < _SECTIONS, **place})
        for k in range(_SECTIONS):
            diverge, merge, y = f"d{line}_{k}", f"m{line}_{k}", line * _LINE_SPACING
            nodes.append({"id": diverge, "x": k * _SECTION + _PLAIN, "y": y})
            nodes.append({"id": merge, "x": (k + 1) * _SECTION - _PLAIN, "y": y})
            tracks += [_track(f"s{line}_{k}", diverge, _PLAIN), _track(merge, f"s{line}_{k + 1}", _PLAIN)]
            tracks += [_track(diverge, f"m{to}_{k}", _BETWEEN_SWITCHES) for to in sorted({line, _swap(line, k, lines)})]
        crossed = [line]
        for k in range(_SECTIONS):
            crossed.append(_swap(crossed[-1], k, lines))
        for turn, (name, visited) in enumerate({"straight": [line] * len(crossed), "crossing": crossed}.items()):
            stops = [f"s{on}_{k}" for k, on in enumerate(visited)]
            depart = turn * _LINE_HEADWAY + 37 * line % _LINE_HEADWAY
            services.append(
                {**_service(f"{name}{line}", stops, depart, 2 * _LINE_HEADWAY, per_line // 2), "dwell": _DWELL}
            )
    return _scenario(duration or per_line * _LINE_HEADWAY + _TRIP_ALLOWANCE, nodes, tracks, services)


def city(carriers: int, seed: int) -> Scenario:
    """A square grid with an hour of requests. They are listed, so a strategy knows only those that it has heard."""
    side, count = CITIES[carriers]
    scenario = _grid_city(side, carriers, seed, 6000)
    draws, names, trips = Random(seed), sorted(node["id"] for node in scenario["network"]["nodes"]), []
    for _ in range(count):
        ready = draws.randrange(300, 3900)
        trips.append((ready, *draws.sample(names, 2)))
    requests = [{"id": f"r{i}", "from": a, "to": b, "ready": ready} for i, (ready, a, b) in enumerate(sorted(trips))]
    scenario["demand"]["requests"] = requests
    return scenario


def city_day(carriers: int, duration: int = DAY) -> Scenario:
    """Three carriers a station, and 100 pods a day for every three carriers, between any two stations."""
    scenario = _grid_city(round(math.sqrt(carriers / 3)), carriers, 1, duration)
    scenario["demand"] |= {"rate": 100 * carriers / 3 / 24, "until": duration}
    return scenario


def _grid_city(side: int, carriers: int, seed: int, duration: int) -> Scenario:
    grid = {place: "s{}_{}".format(*place) for place in product(range(side), repeat=2)}
    nodes = [{"id": name, "platforms": 6, "x": i * _BLOCK, "y": j * _BLOCK} for (i, j), name in grid.items()]
    tracks = [
        {"from": name, "to": grid[neighbour], "length": _BLOCK, "speed": 25}
        for (i, j), name in grid.items()
        for neighbour in ((i + 1, j), (i, j + 1))
        if neighbour in grid
    ]
    return {
        "seed": seed,
        "duration": duration,
        "step": 0.1,
        "record": {"every": 0},
        "network": {"nodes": nodes, "tracks": tracks},
        "vehicles": {"standard": {"length": 15, "max_speed": 25, "acceleration": 1, "braking": 1}},
        "signalling": {"margin": 30},
        "comms": {"v2v": {"delay": 0.2}, "v2i": {"delay": 0.5}},
        "fleet": {"carriers": carriers},
        "demand": {"max_wait": 900, "loading": 60, "unloading": 30},
    }


def steady_timetable(duration: int) -> Scenario:
    """A small junction network on which vehicles come and go all the time."""
    return junctions(4, duration // _LINE_HEADWAY, duration)


def vehicle_count(scenario: Scenario) -> int:
    return sum(service["count"] for service in scenario["services"])


def _swap(line: int, section: int, lines: int) -> int:
    """Lines pair up like the bricks of a wall. An outer one that is left over keeps its vehicles."""
    partner = line + 1 if (line + section) % 2 == 0 else line - 1
    return partner if 0 <= partner < lines else line


def _track(origin: str, destination: str, length: int) -> dict[str, Any]:
    return {"from": origin, "to": destination, "length": length, "speed": SPEED, "layout": "one_way"}


def _service(name: str, stops: list[str], depart: int, every: int, count: int) -> dict[str, Any]:
    return {"id": name, "vehicle": "pod", "stops": stops, "depart": depart, "every": every, "count": count}


def _scenario(duration: int, nodes: list[Any], tracks: list[Any], services: list[Any]) -> Scenario:
    pod = {"length": 35, "max_speed": SPEED, "acceleration": 0.8, "braking": 1, "emergency_braking": 1.5}
    return {
        "duration": duration,
        "step": 0.1,
        "record": {"every": 0},
        "network": {"nodes": nodes, "tracks": tracks},
        "vehicles": {"pod": pod},
        "signalling": {"system": "virtual_coupling", "margin": 50},
        "comms": {"v2v": {"period": 0.1, "delay": 0.2, "loss": 0.01}, "v2i": {"period": 1, "delay": 0.2}},
        "services": services,
    }
