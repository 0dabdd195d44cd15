"""For the random railways: fading, tunnels, handovers, full cells, loss of contact and a position error."""

import random

from podsim.scenario.loader import load_scenario


def _v2v(rng):
    reach = rng.choice([150, 400, 1200, 3000])
    shares = sorted((rng.choice([0, 0.1, 0.5, 0.9, 1]) for _ in range(3)), reverse=rng.random() < 0.9)
    curve = [[reach * i / 3, share] for i, share in enumerate([rng.choice([0.8, 1]), *shares])]
    budget = {
        "power": rng.choice([15, 23, 33]),
        "breakpoint": rng.choice([81, 710]),
        "shadowing": rng.choice([0, 3, 8]),
    }
    fading = rng.choice([{}, {"delivery": curve}, {"delivery": curve}, {"link_budget": budget}])
    return {**fading, "capacity": rng.choice([None, 3000, 60, 15])}


def _cells(rng):
    return {
        "length": rng.choice([200, 1000, 5000]),
        "handover": rng.choice([0, 0.05, 0.3, 2]),
        "capacity": rng.choice([None, 200, 30, 8]),
        "queue": rng.choice([None, None, 2, 50]),
    }


def _contact(rng, scenario):
    v2i = scenario.comms.v2i
    return {
        "timeout": (v2i.period + v2i.delay + 2) * rng.choice([2, 4, 10]),
        "reaction": rng.choice(["service_brake", "trip", "none"]),
        "reconnect": rng.choice([0, 2, 12]),
    }


def _position(rng):
    return {
        "balises": rng.choice([100, 500, 3000]),
        "error": rng.choice([0, 5, 40]),
        "drift": rng.choice([0, 0.05, 0.2]),
        "release_speed": rng.choice([1, 4, 10]),
    }


def _tunnels(rng, tracks):
    """They are for V2V only: a follower that loses its leader where it has no V2I stays there."""
    chosen = rng.sample(tracks, min(len(tracks), rng.choice([0, 0, 1, 3])))
    shortest = min(track.length for track in tracks)
    return [{"from": track.origin, "to": track.destination, "start": shortest * rng.random() / 2} for track in chosen]


def with_random_radio(scenario):
    """It draws from a stream of its own, so the railway of each seed stays as it is."""
    rng, document = random.Random(f"radio {scenario.seed}"), scenario.model_dump()
    document["comms"]["v2v"] |= _v2v(rng)
    document["comms"]["v2i"]["cells"] = _cells(rng) if rng.random() < 0.85 else None
    document["comms"]["v2i"]["contact"] = _contact(rng, scenario) if rng.random() < 0.5 else None
    document["signalling"]["position"] = _position(rng) if rng.random() < 0.5 else None
    document["comms"]["v2v"]["no_coverage"] = _tunnels(rng, scenario.network.tracks)
    return load_scenario(document)
