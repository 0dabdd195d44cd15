"""Seeded busy timetables on ordinary railways, with every setting at its default.

`python -m tests.busy_timetables [CASES]` prints how the mean journey differs between systems and radios.
"""

import random
import sys
from statistics import fmean

import podsim

SETTINGS = {
    "virtual coupling": [],
    "moving block": ["signalling.system=moving_block"],
    "V2V delay of 2.8 s": ["comms.v2v.delay=2.8"],
    "V2V loss of 20%": ["comms.v2v.loss=0.2"],
    "V2V loss of 90%": ["comms.v2v.loss=0.9"],
    "V2I delay of 2 s": ["comms.v2i.delay=2"],
    "V2I loss of 20%": ["comms.v2i.loss=0.2"],
}


def busy_timetable(seed):
    """A trunk with up to two branches at each end, and services that ask for more than it can carry at once."""
    rng, nodes, tracks = random.Random(seed), [], []
    speed, both_ways = rng.choice([22.2, 33.3, 40]), rng.random() < 0.35

    def node(platforms, **more):
        nodes.append({"id": f"n{len(nodes)}", "platforms": platforms, **more})
        return nodes[-1]["id"]

    def link(start, end, layout="double"):
        tracks.append({"from": start, "to": end, "length": rng.randint(1500, 6000), "speed": speed, "layout": layout})

    def branches():
        ends = [node(rng.choice([2, 4, 6, 12])) for _ in range(rng.choice([1, 2, 2]))]
        junction = node(0, switch=rng.choice(["mechanical", "mechanical", "magnetic"]))
        for end in ends:
            link(end, junction)
        return ends, junction

    (origins, last), stations = branches(), []
    for _ in range(rng.randint(0, 2)):
        stations.append(node(rng.choice([2, 3, 4, 6]), **rng.choice([{}, {}, {"inline": True}, {"siding": 400}])))
        link(last, stations[-1])
        last = stations[-1]
    destinations, junction = branches()
    link(last, junction, "single" if both_ways and rng.random() < 0.3 else "double")

    services = []
    for i in range(rng.randint(2, 4)):
        stops = [rng.choice(origins), *(s for s in stations if rng.random() < 0.75), rng.choice(destinations)]
        services.append(
            {
                "id": f"s{i}",
                "stops": stops[::-1] if both_ways and i % 2 else stops,
                "vehicle": rng.choice(["standard", "standard", "standard", "slow"]),
                "depart": rng.randint(0, 60),
                "every": rng.choice([10, 20, 30, 45, 60]),
                "count": rng.randint(5, 12),
            }
        )
    if rng.random() < 0.3:
        next(each for each in nodes if each["id"] == junction)["flat"] = True
        across = [node(6), node(6)]
        for end in across:
            link(end, junction)
        services.append({**services[0], "id": "across", "stops": across, "depart": rng.randint(100, 400)})
    return {
        "seed": seed,
        "duration": 20000,
        "network": {"nodes": nodes, "tracks": tracks},
        "vehicles": {"standard": {}, "slow": {"max_speed": 27, "length": 70, "acceleration": 0.6}},
        "services": services,
        "record": {"every": 0},
    }


def mean_journey(seed, setting):
    summary = podsim.run(busy_timetable(seed), overrides=SETTINGS[setting])
    assert summary["vehicles"]["arrived"] == summary["vehicles"]["planned"], (seed, setting)
    assert summary["safety"]["violations"] == 0, (seed, setting)
    return summary["journeys"]["mean_time"]


if __name__ == "__main__":
    seeds = range(int(sys.argv[1]) if sys.argv[1:] else 100)
    default = [mean_journey(seed, "virtual coupling") for seed in seeds]
    for setting in list(SETTINGS)[1:]:
        longer = [mean_journey(seed, setting) / default[seed] - 1 for seed in seeds]
        print(f"{setting}: {fmean(longer):+.1%} in the mean, from {min(longer):+.1%} to {max(longer):+.1%}", flush=True)
