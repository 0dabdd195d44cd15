"""Which track an OpenStreetMap station is on, and which lines connect."""

import pytest

from podsim.scenario.loader import load_with_notes
from podsim.scenario.overview import network_parts
from tests.scenario.samples import distances, links, osm


def halt(name, **tags):
    return {"railway": "halt", "name": name, **tags}


@pytest.fixture
def read(file):
    def load(nodes, ways, relations=(), **keys):
        scenario, notes = load_with_notes({"network": {"osm": file("m.osm", osm(nodes, ways, relations)), **keys}})
        return scenario, "\n".join(notes.lines())

    return load


def cross(middle=None):
    """West to East through node 5, and South to North through node 6, 60 m from it."""
    ends = {1: (0, -2000, halt("W")), 2: (0, 2000, halt("E")), 3: (-2000, 60, halt("S")), 4: (2000, 60, halt("N"))}
    return ends | {5: (0, 0, {}), 6: (30, 60, {})} | (middle or {})


def test_lines_that_cross_on_a_bridge_do_not_connect(read):
    scenario, _ = read(cross(), [([1, 5, 2], {}), ([3, 6, 4], {"bridge": "yes"})])
    assert set(links(scenario)) == {"E-W", "N-S"}


@pytest.mark.parametrize(
    ("tags", "offset"), [({}, 2000), ({"railway": "railway_crossing"}, 2000), ({"railway": "railway_crossing"}, 300)]
)
def test_no_train_turns_at_a_diamond(read, tags, offset):
    nodes = cross({3: (-offset, -1000, halt("S")), 4: (offset, 1000, halt("N")), 5: (0, 0, tags)})
    scenario, _ = read(nodes, [([1, 5, 2], {}), ([3, 5, 4], {})])
    assert set(distances(scenario)) == {("W", "E"), ("E", "W"), ("S", "N"), ("N", "S")}
    assert [node.flat for node in scenario.network.nodes if node.id == "5"] == [True]


def test_a_slip_turns_only_through_its_flat_angle(read):
    nodes = cross({3: (-300, -2000, halt("S")), 4: (300, 2000, halt("N")), 5: (0, 0, {"railway": "switch"})})
    scenario, _ = read(nodes, [([1, 5, 2], {}), ([3, 5, 4], {})])
    assert {goal for start, goal in distances(scenario) if start == "W"} == {"E", "N"}


def test_a_tram_that_crosses_a_railway_stays_apart(read):
    scenario, notes = read(cross(), [([1, 5, 2], {}), ([3, 5, 4], {"railway": "tram"})])
    assert set(links(scenario)) == {"E-W", "N-S"}
    assert "1 crossing of two modes" in notes


def test_a_line_may_change_its_mode(read):
    scenario, _ = read(
        cross({5: (0, 0, halt("M"))}), [([1, 5], {"railway": "tram"}), ([5, 2], {"railway": "light_rail"})]
    )
    assert set(links(scenario)) == {"M-W", "E-M"}


ROUTES = [({"route": "subway"}, ["w1", "n7"]), ({"route": "subway"}, ["w2", "n7"])]


@pytest.mark.parametrize(
    ("middle", "relations"),
    [
        ({5: (0, 0, {"railway": "stop", "name": "X"}), 6: (30, 60, {"railway": "stop", "name": "X"})}, []),
        ({5: (0, 0, {"railway": "stop", "name": "X"}), 7: (90, 65, halt("X", station="subway"))}, []),
        ({7: (5, -100, halt("X"))}, ROUTES),
        ({7: (5, -50, halt("X", interchange="yes", subway="yes"))}, []),
        (
            {5: (0, 0, {"railway": "stop"}), 6: (30, 60, {"railway": "stop", "name": "2"}), 7: (220, 220, halt("X"))},
            [({"public_transport": "stop_area"}, ["n5", "n6", "n7"])],
        ),
    ],
    ids=["stop nodes", "a station node for each line", "routes", "interchange tag", "stop area"],
)
def test_an_interchange_is_on_all_its_lines_and_no_train_passes_between_them(read, middle, relations):
    scenario, _ = read(
        cross(middle), [([1, 5, 2], {"railway": "subway"}), ([3, 6, 4], {"railway": "subway"})], relations
    )
    assert set(links(scenario)) == {"W-X", "E-X", "S-X", "N-X"}
    assert {goal for start, goal in distances(scenario) if start == "W"} == {"X", "E"}


def test_an_interchange_of_two_modes_is_a_station_on_each(read):
    nodes = cross({7: (10, 20, halt("X", train="yes", subway="yes"))})
    scenario, notes = read(nodes, [([1, 5, 2], {}), ([3, 6, 4], {"railway": "subway"})])
    assert set(links(scenario)) == {"W-X", "E-X", "S-X (subway)", "N-X (subway)"}
    assert "X (subway)" in notes


@pytest.mark.parametrize(
    ("tags", "mode", "relations"),
    [
        ({}, "tram", []),
        ({}, "subway", []),
        ({"train": "yes"}, "subway", []),
        ({}, "rail", [({"route": "train"}, ["w1", "n7"])]),
    ],
)
def test_a_station_is_not_on_a_nearer_track_that_is_not_its_own(read, tags, mode, relations):
    nodes = cross({7: (80, 55, halt("X", **tags))})
    ways = [([1, 5, 2], {}), ([3, 6, 4], {"railway": mode})]
    assert set(links(read(nodes, ways, relations)[0])) == {"W-X", "E-X", "N-S"}
    if mode != "rail":
        scenario, notes = read(nodes, ways, railways=[mode])
        assert (set(links(scenario)), "not in `railways`: W, E, X" in notes) == ({"N-S"}, True)


def test_a_line_beside_a_stop_node_is_not_served(read):
    nodes = cross({3: (30, -3000, halt("S")), 4: (30, 3000, halt("N")), 5: (0, 0, {"railway": "stop", "name": "X"})})
    scenario, _ = read(nodes, [([1, 5, 2], {}), ([3, 4], {})])
    assert len(network_parts(scenario.network)) == 2


def test_stop_positions_count_unless_they_are_for_buses_or_disused(read):
    stop = {"public_transport": "stop_position"}
    line = {
        1: (0, 0, stop | {"tram": "yes", "name": "A"}),
        2: (0, 300, stop | {"bus": "yes", "name": "Bus"}),
        3: (0, 600, {"railway": "tram_stop", "name": "Old", "disused": "yes"}),
        4: (0, 900, {"railway": "tram_stop"}),
        5: (0, 1200, {"railway": "tram_stop"}),
    }
    scenario, notes = read(line, [(list(line), {"railway": "tram"})])
    assert set(links(scenario)) == {"A-station 4", "station 4-station 5"}
    assert "1 disused station: Old" in notes


def test_two_stops_of_a_station_along_one_track_lose_no_length(read):
    stop = {"railway": "stop", "name": "X"}
    line = {1: (0, 0, halt("A")), 2: (0, 1000, stop), 3: (0, 1100, {}), 4: (0, 1300, stop), 5: (0, 3000, halt("B"))}
    scenario, _ = read(line | {6: (300, 3000, halt("C"))}, [(list(line), {}), ([3, 6], {})])
    assert distances(scenario)["A", "B"] == pytest.approx(3000, abs=1)
    assert distances(scenario)["A", "C"] == pytest.approx(1100 + 1924, abs=1)
    assert ("B", "C") not in distances(scenario)


def test_a_passing_loop_is_double_track_at_the_main_line_s_speed(read):
    line = {1: (0, 0, halt("A")), 2: (0, 2000, {}), 3: (0, 2800, {}), 4: (0, 5000, halt("B"))}
    loop = {5: (5, 2100, {}), 6: (5, 2700, {})}
    scenario, _ = read(
        line | loop, [(list(line), {"maxspeed": "108"}), ([2, 5, 6, 3], {"service": "siding", "maxspeed": "40"})]
    )
    assert {name: (track.layout, track.speed) for name, track in links(scenario).items()} == {
        "2-A": ("single", 30),
        "2-3": ("double", 30),
        "3-B": ("single", 30),
    }


def test_a_station_is_on_each_line_with_a_platform_of_its_stop_area(read):
    nodes = cross({6: (30, 60, halt("Hub")), 7: (5, -40, {}), 8: (5, 160, {})})
    ways = [([1, 2], {}), ([3, 6, 4], {"bridge": "yes"}), ([7, 8], {"railway": "platform"})]
    scenario, notes = read(nodes, ways, [({"public_transport": "stop_area"}, ["n6", "w3"])])
    assert set(links(scenario)) == {"Hub-W", "E-Hub", "Hub-N", "Hub-S"}
    assert ("W", "N") not in distances(scenario)
    assert "crosses close by" not in notes


def test_a_line_that_crosses_at_a_station_without_a_stop_is_noted(read):
    scenario, notes = read(cross({7: (30, 80, halt("Hub"))}), [([1, 2], {}), ([3, 4], {"bridge": "yes"})])
    assert set(links(scenario)) == {"E-W", "Hub-N", "Hub-S"}
    assert "crosses close by has no stop, as the map shows none, at Hub" in notes
