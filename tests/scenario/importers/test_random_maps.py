"""Railways whose plan is known, drawn rail by rail in the ways that mappers have, must be read as that plan."""

import random
from itertools import pairwise, permutations

import pytest

from podsim.errors import InputError
from podsim.scenario.loader import load_scenario
from podsim.world.infrastructure.network import Network
from podsim.world.routing.paths import stations_from
from tests.scenario.samples import osm

STEP = 50  # metres between a track's nodes
END = 240  # steps


class Map:
    """A main line to the east, and a branch that leaves it towards the north-east. Places are counted in steps."""

    def __init__(self, rng):
        self.rng, self.nodes, self.ways = rng, {}, []
        self.sides = rng.choice([[0], [-1, 1], [-1, 1], [-3, -1, 1, 3]])
        self.directed = len(self.sides) > 1 and rng.random() < 0.5
        self.fork = rng.randrange(100, 120)
        self.tracks = {("main", side): self.lay("main", side, 0) for side in self.sides}
        for side in self.sides[:2] if len(self.sides) < 4 else (-1, 1):
            self.tracks["branch", side] = self.lay("branch", side, self.fork + rng.randrange(-5, 6))
        self.stations = {f"M{i}": ("main", i) for i in (8, rng.randrange(40, 85), rng.randrange(150, 200), END - 8)}
        self.stations |= {f"B{i}": ("branch", i) for i in (rng.randrange(160, 200), END - 8)}
        for name, (line, step) in self.stations.items():
            self.mark(name, line, step)
        for _ in range(rng.randrange(8)):
            self.add_extra(rng.randrange(12, END - 30))

    def node(self, north, east, tags=None):
        self.nodes[len(self.nodes) + 1] = (north, east, tags or {})
        return len(self.nodes)

    def north(self, line, step):
        return 0.15 * STEP * max(0, step - self.fork - 6) * (line == "branch")

    def lay(self, line, side, first):
        ids = {i: self.node(self.north(line, i) + 2.2 * side, i * STEP) for i in range(first, END + 1)}
        if line == "branch":
            ids[first] = self.tracks["main", side][first]
        cuts = [first, *sorted(self.rng.sample(range(first + 1, END), 4)), END]
        for a, b in pairwise(cuts):
            nodes = [ids[i] for i in range(a, b + 1)]
            backwards = side > 0 if self.directed else self.rng.random() < 0.5
            self.ways.append((nodes[::-1] if backwards else nodes, {"oneway": "yes"} if self.directed else {}))
        return ids

    def mark(self, name, line, step):
        tracks = [ids for (own, _), ids in self.tracks.items() if own == line]
        style = self.rng.choice(["beside", "on one track", "stops", "both"])
        if style in ("beside", "both"):
            self.node(self.north(line, step) - 35, step * STEP, {"railway": "station", "name": name})
        if style == "on one track":
            self.nodes[tracks[0][step]][2].update(railway="halt", name=name)
        elif style != "beside":
            for i, ids in enumerate(tracks):
                self.nodes[ids[step + (-1) ** i * (len(tracks) > 1)]][2].update(railway="stop", name=name)

    def add_extra(self, step):
        south = self.tracks["main", self.sides[0]]
        kind = self.rng.choice(["crossover", "loop", "siding"])
        if kind == "crossover" and len(self.sides) > 1:
            i = self.rng.randrange(len(self.sides) - 1)
            a, b = self.rng.sample([self.tracks["main", side] for side in self.sides[i : i + 2]], 2)
            self.ways.append(([a[step], b[step + 1]], {"service": "crossover"}))
        elif kind != "crossover":
            length = self.rng.randrange(5, 16)
            nodes = [south[step], *(self.node(-12, (step + i) * STEP) for i in range(1, length))]
            self.ways.append((nodes + [south[step + length]] * (kind == "loop"), {"service": "siding"}))

    def distance(self, a, b):
        (line, step), (other_line, other_step) = self.stations[a], self.stations[b]
        if line != other_line and min(step, other_step) > self.fork:
            return None  # From one branch of the fork to the other.
        return STEP * abs(step - other_step)


@pytest.mark.parametrize("seed", range(20))
def test_stations_distances_and_turns_are_those_of_the_plan(file, seed):
    plan = Map(random.Random(seed))
    scenario = load_scenario({"network": {"osm": file("m.osm", osm(plan.nodes, plan.ways))}})
    assert sorted(node.id for node in scenario.network.nodes if node.platforms) == sorted(plan.stations)
    network = Network(scenario)
    for a, b in permutations(plan.stations, 2):
        hop = stations_from(network, network.index[a], 40).get(network.index[b])
        expected = plan.distance(a, b) and pytest.approx(plan.distance(a, b), rel=0.015, abs=60)
        assert (hop and sum(network.tracks[track].length for track in hop)) == expected, (a, b)
    if len(plan.sides) > 1:
        assert {track.layout for track in scenario.network.tracks} == {"double"}
        assert len(scenario.network.tracks) == 6


def test_any_tangle_of_ways_gives_a_valid_network_or_says_that_it_has_none(file):
    marks = [{}, {}, {"railway": "switch"}, {"railway": "stop"}, *({"railway": "halt", "name": n} for n in "ABC")]
    kinds = [{}, {}, {"railway": "tram"}, {"oneway": "yes"}, {"service": "siding"}, {"maxspeed": "50"}, {"tracks": "2"}]
    for rng in map(random.Random, range(150)):
        scale, count = rng.choice([20, 100, 400, 2000]), rng.randrange(3, 25)
        nodes = {i: (rng.randrange(5) * scale, rng.randrange(6) * scale, rng.choice(marks)) for i in range(count)}
        ways = [(rng.choices(range(count + 1), k=4), rng.choice(kinds)) for _ in range(rng.randrange(1, 12))]
        try:
            assert load_scenario({"network": {"osm": file("m.osm", osm(nodes, ways))}}).network.tracks
        except InputError as error:
            assert "do not join two places" in str(error) or "holds no railway" in str(error)
