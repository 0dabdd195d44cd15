import random
from itertools import combinations

import pytest

from podsim.scenario.loader import load_scenario
from podsim.world.infrastructure.network import Network
from podsim.world.routing.paths import fastest_hops, stations_from


@pytest.mark.parametrize("seed", range(10))
def test_the_tree_has_the_way_that_a_single_search_finds_even_among_equals(seed):
    rng, ids = random.Random(seed), "ABCDEFGH"
    tracks = [
        {"from": a, "to": b, "length": rng.choice([300, 600]), "speed": 30, "layout": rng.choice(["double", "one_way"])}
        for a, b in rng.sample(list(combinations(ids, 2)), 14)
    ]
    nodes = [{"id": id_, "platforms": 1} for id_ in ids]
    network = Network(load_scenario({"network": {"nodes": nodes, "tracks": tracks}}))
    closed = set(rng.sample(range(len(network.tracks)), 2))
    for origin in range(len(ids)):
        ways = {end: fastest_hops(network, network.leaving[origin], [end], 7, closed) for end in range(len(ids))}
        tree = stations_from(network, origin, 7, closed)
        assert dict(tree) == {end: hops[0] for end, hops in ways.items() if hops and end != origin}
        lengths = [sum(network.tracks[track].length for track in hop) for hop in tree.values()]
        assert lengths == sorted(lengths)
