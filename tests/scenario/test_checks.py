from itertools import pairwise

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from podsim.errors import InputError
from podsim.scenario.checks.reach import Reach
from podsim.scenario.loader import load_scenario
from podsim.scenario.schema import Network, Track
from tests.scenario.samples import SCENARIO

FLEET = "fleet.carriers=1"
INLINE_B = "network.nodes.B.inline=true"
REQUEST = "{id: r, from: A, to: B, ready: 0}"

REFUSALS = {
    "one of gtfs, osm and sumo": ["network={gtsf: feed.zip}"],
    "'A' is also the id of nodes[0]": ["network.nodes.C.id=A"],
    "unknown node 'X'": ["network.tracks.2.to=X"],
    "from 'J' to itself": ["network.tracks.2.to=J"],
    "'J' has no platforms": ["network.nodes.J.siding=100"],
    "remove `inline` or `siding`": [INLINE_B, "network.nodes.B.siding=100"],
    "'B' is no neighbour of 'A'": ["network.nodes.A.straight=[J, B]"],
    "only one coordinate": ["network.nodes.A.lat=5"],
    "unknown station 'Bx'; did you mean 'B'": ["services.p.stops.1=Bx"],
    "'J' is no station": ["services.p.stops.1=J"],
    "twice in a row": ["services.p.stops=[A, B, B]"],
    "'A' cannot be reached from 'B'": ["network.tracks.0.layout=one_way", "services.p.stops=[B, A]"],
    "via[0]: unknown node 'Jx'; did you mean 'J'": ["services.p.via=[Jx]"],
    "via[0]: no route from 'A' to 'B' runs through 'C' without turning back": ["services.p.via=[C]"],
    "via[1]: no route from 'A' to 'B' runs through 'J' after 'J'": ["services.p.via=[J, J]"],
    "via[0]: 'B' is a stop": ["services.p.via=[B]"],
    "'C' cannot be reached from 'A'; ": [
        "network.tracks.2={from: C, to: J, length: 9, layout: one_way}",
        "services.p.via=[C]",
    ],
    "unknown vehicle type 'x'": ["services.p.vehicle=x"],
    "add `every`": ["services.p.count=2"],
    "3 times for 2 stops": ["services.p.times=[0, 1, 2]"],
    "runs backwards": ["services.p.times=[9, 1]"],
    "3 coupled vehicles do not fit": ["services.p.coupled=3"],
    "'p' is also the id of services[0]": ["services=[{id: p, stops: [A, B]}, {id: p, stops: [A, B]}]"],
    "'p.0' is also used by the service 'p'": ["services=[{id: p, count: 1, stops: [A, B]}, {id: p.0, stops: [A, B]}]"],
    "'carrier.0' is also used by the fleet": [FLEET, "services.p.id=carrier.0"],
    "below braking": ["vehicles.standard.emergency_braking=0.5"],
    "longer than the berth_length of 'B'": ["network.nodes.B.berth_length=30"],
    "longer than the siding of 'C'": ["network.nodes.C.siding=30", FLEET, "demand.rate=1"],
    "stalls on the 20 ‰": ["vehicles.standard.tractive_effort=[[0, 5 kN]]", "network.tracks.0.gradient=2%"],
    "5000 N cannot start": [
        "vehicles.standard.tractive_effort=[[0, 5 kN]]",
        "vehicles.standard.resistance=[6e3, 0, 0]",
    ],
    "is no curve; list [speed, rate]": ["vehicles.standard.braking_curve=[[9, 1], [3, 1]]"],
    "could not stop it": ["vehicles.standard.braking_on_gradient=true", "network.tracks.0.gradient=-11%"],
    "stalls on the 100 ‰": ["network.tracks.0.gradient=10%"],
    "is no curve": ["vehicles.standard.tractive_effort=[[9, 1], [0, 1]]"],
    "7 carriers do not fit the 6 berths": ["fleet.carriers=7"],
    "3 carriers do not fit the 2 berths of 'A'": ["fleet.carriers={A: 3}"],
    "fleet.carriers.B: 'B' has inline platforms": [INLINE_B, "fleet.carriers={B: 1}"],
    "requests[0].to: 'B' has inline platforms": [INLINE_B, FLEET, f"demand.requests=[{REQUEST}]"],
    "'r' is also the id of requests[0]": [FLEET, f"demand.requests=[{REQUEST}, {REQUEST}]"],
    "begins and ends at 'A'": [FLEET, "demand.od=[{from: A, to: A, rate: 1}]"],
    "no fleet": ["demand.rate=5"],
    "asks for no pods": [FLEET, "demand.until=5"],
    "'A' cannot be reached from 'C'": [FLEET, "demand.rate=5", "network.tracks.2.layout=one_way"],
    "unknown vehicle 'p.0'": ["events=[{at: 1, type: breakdown, vehicle: p.0}]"],
    "no track joins 'A' and 'B'": ["events=[{at: 1, type: closure, from: A, to: B}]"],
    "did you mean 'outage'": ["events=[{at: 1, type: outtage}]"],
    "events[0].chanel: unknown key 'chanel'; did you mean 'channel'": ["events=[{at: 1, type: outage, chanel: v2v}]"],
    "no stretch of that track": ["comms.v2v.no_coverage=[{from: J, to: A, start: 900, end: 1100}]"],
    "trace.delays: has 0 values": ["comms.v2v.trace={delays: [], interval: 1}"],
    "unknown strategy 'best'": ["control.strategy=best"],
    "agents.pod: 'mine' names no class": ["agents.pod=mine"],
    "limit of 1,000,000 vehicles": ["services.p.count=1000000000", "services.p.every=1"],
    "longer than the duration": ["step=1 h"],
}


@pytest.mark.parametrize(("message", "overrides"), REFUSALS.items(), ids=list(REFUSALS))
def test_an_impossible_scenario_is_refused(message, overrides):
    with pytest.raises(InputError) as refusal:
        load_scenario(SCENARIO, overrides)
    assert message in str(refusal.value)


@pytest.mark.parametrize(
    "overrides",
    [
        ["services.p.stops=[A, B, C]"],
        [INLINE_B, "services.p.stops=[B, A, B]"],
        ["network.nodes.J={id: J, platforms: 1, inline: true}", "services.p.stops=[A, J, C]"],
        ["network.tracks.0.layout=one_way", "network.tracks.2={from: J, to: A, length: 5, layout: one_way}"],
        ["network.nodes.C.berth_length=30", "signalling.block_length=30"],
        ["network.tracks.0.layout=one_way", "network.tracks.0.gradient=-10%"],
    ],
)
def test_a_possible_one_is_not(overrides):
    assert load_scenario(SCENARIO, overrides).services[0].id == "p"


def test_every_offender_is_listed_with_its_line(file):
    text = "network:\n  nodes: [{id: A, platforms: 1}]\n  tracks: []\nservices:\n"
    text += "- {id: p, stops: [A, X]}\n- {id: q, stops: [Y, A]}"
    with pytest.raises(InputError, match=r"(?s)2 problems.*line 5: services\[0\].stops\[1\].*line 6: services\[1\]"):
        load_scenario(file("s.yaml", text))


@given(st.lists(st.permutations("abcdef").map(lambda names: tuple(names[:2])), min_size=1, max_size=12, unique=True))
def test_reach_agrees_with_a_graph_library(edges):
    tracks = [Track(origin=a, destination=b, length=1, layout="one_way") for a, b in edges]
    reach = Reach(Network(nodes=[], tracks=tracks))
    graph = nx.DiGraph(edges)
    for a, b in pairwise([*graph, next(iter(graph))]):
        assert reach.connects(a, b) == nx.has_path(graph, a, b)
        assert (reach.circuit_of(a) == reach.circuit_of(b)) == (nx.has_path(graph, a, b) and nx.has_path(graph, b, a))
