import random
from itertools import combinations, permutations

import pytest

from podsim.errors import InputError
from podsim.scenario.checks.reach import Reach
from podsim.scenario.loader import load_scenario
from podsim.world.infrastructure.network import Network
from podsim.world.routing.paths import fastest_hops, stations_from


def turnout(no_turns, more_tracks=(), junction=None, **rest):
    nodes = [{"id": id_, "platforms": 2} for id_ in "ABC"] + [{"id": "J", "no_turns": no_turns, **(junction or {})}]
    tracks = [{"from": a, "to": b, "length": 1000} for a, b in ("AJ", "JB", "JC", *more_tracks)]
    return load_scenario({"network": {"nodes": nodes, "tracks": tracks}, **rest})


def way(scenario, start, goal):
    network = Network(scenario)
    hops = fastest_hops(network, network.leaving[network.index[start]], [network.index[goal]], 40)
    return hops and "".join(n for t in hops[0] if len(n := network.nodes[network.tracks[t].destination].id) == 1)


@pytest.mark.parametrize("junction", [None, {"platforms": 2, "siding": 200}])
def test_a_barred_turn_is_taken_in_neither_direction(junction):
    scenario = turnout([{"from": "b", "to": "C"}], junction=junction)
    assert (way(scenario, "B", "C"), way(scenario, "C", "B")) == (None, None)
    assert way(scenario, "A", "C").endswith("C")


def test_a_turn_barred_one_way_is_gone_round():
    scenario = turnout([{"from": "B", "to": "C", "both_ways": False}], ["AC"])
    assert (way(scenario, "B", "C"), way(scenario, "C", "B")) == ("JAC", "JB")


def test_a_service_turns_back_at_a_stop_instead():
    assert turnout([{"from": "B", "to": "C"}], services=[{"id": "s", "stops": ["B", "A", "C"]}]).services


@pytest.mark.parametrize(
    ("turn", "rest", "message"),
    [
        ("BX", {}, r"no_turns\[0\].to: 'X' is no neighbour of 'J'; the neighbours of 'J' are A, B, C"),
        ("BB", {}, "names one node twice"),
        ("BC", {"junction": {"straight": ["C", "B"]}}, "is also among `no_turns`"),
        ("BC", {"services": [{"id": "s", "stops": ["C", "B"]}]}, "'B' cannot be reached from 'C'.*`no_turns`"),
        ("BC", {"fleet": {"carriers": 1}, "demand": {"rate": 5}}, "'C' cannot be reached from 'B'.*`no_turns`"),
    ],
)
def test_what_is_refused(turn, rest, message):
    with pytest.raises(InputError, match=message):
        turnout([{"from": turn[0], "to": turn[1]}], **rest)


@pytest.mark.parametrize("seed", range(40))
def test_the_check_and_the_router_agree(seed):
    rng, ids = random.Random(seed), "ABCDEF"
    pairs = rng.sample(list(combinations(ids, 2)), 7)
    nodes = []
    for id_ in ids:
        around = [a if b == id_ else b for a, b in pairs if id_ in (a, b)]
        turns = [{"from": a, "to": b, "both_ways": False} for a, b in permutations(around, 2) if rng.random() < 0.5]
        nodes.append({"id": id_, "platforms": 1, "no_turns": turns, "siding": rng.choice([None, 100])})
    tracks = [{"from": a, "to": b, "length": 900, "layout": rng.choice(["double", "one_way"])} for a, b in pairs]
    scenario = load_scenario({"network": {"nodes": nodes, "tracks": tracks}})
    network, reach = Network(scenario), Reach(scenario.network)
    for i, start in enumerate(ids):
        routed = {ids[node] for node in stations_from(network, i, 40)}
        assert routed == {goal for goal in ids if goal != start and reach.connects(start, goal)}
