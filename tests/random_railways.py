"""Seeded random scenarios: awkward networks, mixed fleets and bad radio."""

import random
from itertools import pairwise

from podsim.errors import InputError
from podsim.scenario.loader import load_scenario
from podsim.world.railway import Railway


def random_scenario(seed):
    """A valid timetable with time enough for every vehicle to arrive."""
    rng = random.Random(seed)
    while True:
        document = _draw(rng, seed)
        duties = [duty for duty in document["services"] if _valid({**document, "services": duty})]
        if len(duties) >= 2:
            return load_scenario({**document, "services": [service for duty in duties for service in duty]})


def _valid(document):
    try:
        Railway(load_scenario(document))
    except InputError:
        return False
    return True


def _node(rng, name, station):
    node = {"id": name, "switch": rng.choice(["mechanical", "mechanical", "magnetic"]), "setup": rng.choice([1, 4, 9])}
    node["flat"] = rng.random() < 0.2
    if rng.random() < 0.2:
        node["turnout_speed"] = rng.choice([5, 12])
    if station:
        node["platforms"] = rng.choice([1, 1, 2, 2, 3, 4])
        kind = rng.random()
        if kind < 0.2:
            node["inline"] = True
        elif kind < 0.35:
            node["siding"] = rng.choice([150, 400])
    return node


def _links(rng, names):
    """A tree with a few more links, a ring, or a line."""
    shape = rng.choice(["mesh", "mesh", "ring", "line"])
    if shape != "mesh":
        return [*pairwise(names), *([(names[-1], names[0])] if shape == "ring" and len(names) > 2 else [])]
    links = {(rng.choice(names[:i]), name) for i, name in enumerate(names) if i}
    return sorted(links | {tuple(sorted(rng.sample(names, 2))) for _ in range(rng.choice([0, 0, 1, 2, 4]))})


def _network(rng):
    names = [f"n{i}" for i in range(rng.randint(2, 9))]
    stations = rng.sample(names, rng.randint(2, len(names)))
    layouts = rng.choice([["double"], ["single"], ["single"], ["double", "single"], ["double", "single", "one_way"]])
    nodes, tracks = [_node(rng, name, name in stations) for name in names], []

    def lay(start, end):
        length = rng.choice([25, 60, 150, 300, 700, 1500, 3000]) * rng.uniform(1, 1.3)
        speed, layout = rng.choice([10, 20, 30, 45]), rng.choice(layouts)
        tracks.append({"from": start, "to": end, "length": length, "speed": speed, "layout": layout})

    for start, end in _links(rng, names):
        lay(start, end)
        beside = rng.random()
        if beside < 0.15:  # a parallel track
            tracks.append({**tracks[-1], "layout": rng.choice(layouts)})
        elif beside < 0.25:  # a loop
            nodes.append(_node(rng, loop := f"{start}-{end}", station=False))
            lay(start, loop)
            lay(loop, end)
    return {"nodes": nodes, "tracks": tracks}, stations


def _vehicle(rng):
    braking = rng.uniform(0.4, 1.6)
    return {
        "length": rng.choice([8, 15, 35, 110, 240]),
        "max_speed": rng.uniform(12, 45),
        "acceleration": rng.uniform(0.4, 1.4),
        "braking": braking,
        "emergency_braking": braking * rng.uniform(1, 2),
    }


def _channel(rng):
    delay = rng.choice([0, 0.05, 0.3, 1, 2.5, 8])
    return {
        "delay": delay,
        "jitter": delay * rng.choice([0, 0, 0.3, 1]),
        "loss": rng.choice([0, 0.05, 0.25, 0.5]),
        "burst": rng.choice([0, 0, 3]),
        "reorder": rng.random() < 0.8,
    }


def _events(rng, services, tracks):
    events = []
    for _ in range(rng.choice([0, 1, 3, 6])):
        event = {"at": rng.uniform(0, 500), "duration": rng.uniform(1, 90)}
        kind = rng.choice(
            ["emergency_stop", "emergency_stop", "breakdown", "outage", "speed_restriction", *["closure"] * 3]
        )
        if kind == "outage":
            event["channel"] = rng.choice(["v2v", "v2i"])
        elif kind == "speed_restriction":
            track = rng.choice(tracks)
            event |= {"from": track["from"], "to": track["to"], "speed": 6}
        elif kind == "closure":
            track = rng.choice(tracks)
            event |= {"from": track["from"], "to": track["to"], "duration": rng.choice([5, 60, 300, 900])}
        else:
            event["vehicle"] = f"{rng.choice(services).id}.0"
        events.append({"type": kind, **event})
    return events


def _duty(rng, name, network, stations):
    """One service, or two with a turnaround between them."""

    def service(name, origin):
        stops = [origin]
        for _ in range(rng.randint(1, 3)):
            stops.append(rng.choice([station for station in stations if station != stops[-1]]))
        via = [rng.choice(network["nodes"])["id"]] if rng.random() < 0.1 else []
        return {"id": name, "vehicle": vehicle, "stops": stops, "via": via, "dwell": rng.choice([0, 5, 30])}

    vehicle = rng.choice("abc")
    first = service(name, rng.choice(stations)) | {
        "depart": rng.choice([0, 0, rng.uniform(0, 200)]),
        "every": rng.choice([1, 10, 45]),
        "count": rng.randint(1, 4),
        "coupled": rng.choice([1, 1, 1, 2]),
    }
    if rng.random() < 0.8:
        return [first]
    return [first | {"next": f"{name}r"}, service(f"{name}r", first["stops"][-1])]


def _draw(rng, seed):
    network, stations = _network(rng)
    services = [_duty(rng, f"s{i}", network, stations) for i in range(rng.randint(2, 6))]
    return {
        "seed": seed,
        "duration": 60000,
        "step": rng.choice([0.1, 0.25, 0.5, 0.5, 0.5]),
        "network": network,
        "vehicles": {name: _vehicle(rng) for name in "abc"},
        "signalling": {
            "system": rng.choice(["virtual_coupling", "virtual_coupling", "moving_block", "fixed_block"]),
            "margin": rng.choice([0, 10, 50]),
            "platform_margin": rng.choice([5, 50]),
            "reaction": rng.choice([0, 0.5, 2]),
            "block_length": rng.choice([250, 1500]),
        },
        "coupling": {"min_shared": rng.choice([0, 500]), "max_size": rng.choice([None, 2, 3])},
        "comms": {
            "v2v": {**_channel(rng), "period": rng.choice([0.1, 0.5]), "timeout": rng.choice([3, 20])},
            "v2i": {**_channel(rng), "period": rng.choice([0.5, 1, 2])},
        },
        "services": services,
    }


def with_random_events(scenario):
    document = scenario.model_dump()
    events = _events(random.Random(scenario.seed), scenario.first_services(), document["network"]["tracks"])
    return load_scenario({**document, "events": events})


def with_random_demand(scenario):
    """Adds a fleet and its pods to one in three of the scenarios that can have them."""
    rng, document = random.Random(scenario.seed), scenario.model_dump()
    resources, nodes = Railway(scenario).resources, scenario.network.nodes
    places = [resources.places[resources.berths(i)] for i, node in enumerate(nodes) if not node.inline]
    berths = sum(count for count in places if count > 1)  # where idle carriers keep no service out
    document |= {
        "fleet": {"vehicle": rng.choice("abc"), "carriers": rng.randint(1, max(1, min(berths // 2, 6)))},
        "demand": {"rate": 60, "until": 600, "notice": 60, "max_wait": 600, "loading": 10, "unloading": 10},
        "control": {"strategy": rng.choice(["greedy", "auction"])},
    }
    return load_scenario(document) if scenario.seed % 3 == 0 and berths and _valid(document) else scenario
