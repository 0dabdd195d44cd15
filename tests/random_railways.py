"""Seeded random scenarios: awkward networks, mixed fleets and bad radio."""

import random

from podsim.errors import InputError
from podsim.scenario.loader import load_scenario


def random_scenario(seed):
    """A valid scenario with time enough for every vehicle to arrive."""
    rng = random.Random(seed)
    while True:
        document = _draw(rng, seed)
        services = [service for service in document["services"] if _valid({**document, "services": [service]})]
        if len(services) >= 2:
            return load_scenario({**document, "services": services})


def _valid(document):
    try:
        load_scenario(document)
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


def _network(rng):
    names = [f"n{i}" for i in range(rng.randint(2, 9))]
    stations = rng.sample(names, rng.randint(2, len(names)))
    links = {(rng.choice(names[:i]), name) for i, name in enumerate(names) if i}
    for _ in range(rng.choice([0, 0, 1, 2, 4])):
        links.add(tuple(sorted(rng.sample(names, 2))))
    layouts = rng.choice([["double"], ["single"], ["double", "single"], ["double", "double", "single", "one_way"]])
    tracks = [
        {
            "from": start,
            "to": end,
            "length": rng.choice([20, 60, 150, 300, 700, 1500, 3000]) * rng.uniform(1, 1.3),
            "speed": rng.choice([10, 20, 30, 45]),
            "layout": rng.choice(layouts),
        }
        for start, end in sorted(links)
    ]
    return {"nodes": [_node(rng, name, name in stations) for name in names], "tracks": tracks}, stations


def _vehicle(rng):
    braking = rng.uniform(0.4, 1.6)
    return {
        "length": rng.choice([8, 15, 35, 110]),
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
        kind = rng.choice(["emergency_stop", "emergency_stop", "breakdown", "outage", "speed_restriction"])
        if kind == "outage":
            event["channel"] = rng.choice(["v2v", "v2i"])
        elif kind == "speed_restriction":
            track = rng.choice(tracks)
            event |= {"from": track["from"], "to": track["to"], "speed": 6}
        else:
            event["vehicle"] = f"{rng.choice(services).id}.0"
        events.append({"type": kind, **event})
    return events


def _draw(rng, seed):
    network, stations = _network(rng)
    services = []
    for i in range(rng.randint(2, 6)):
        stops = [rng.choice(stations)]
        for _ in range(rng.randint(1, 3)):
            stops.append(rng.choice([station for station in stations if station != stops[-1]]))
        services.append(
            {
                "id": f"s{i}",
                "vehicle": rng.choice("abc"),
                "stops": stops,
                "depart": rng.choice([0, 0, rng.uniform(0, 200)]),
                "every": rng.choice([1, 10, 45]),
                "count": rng.randint(1, 5),
                "dwell": rng.choice([0, 5, 30]),
                "coupled": rng.choice([1, 1, 1, 2]),
            }
        )
    return {
        "seed": seed,
        "duration": 60000,
        "step": rng.choice([0.1, 0.25, 0.5]),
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
    events = _events(random.Random(scenario.seed), scenario.services, document["network"]["tracks"])
    return load_scenario({**document, "events": events})
