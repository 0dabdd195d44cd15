import gzip
import json

import osmium
import pytest

from podsim.errors import InputError
from podsim.scenario.loader import load_scenario
from tests.scenario.samples import OSM, SUMO, links, osm


def summary(scenario):
    return {name: (pytest.approx(t.length, rel=0.01), t.layout) for name, t in links(scenario).items()}


def stations(scenario):
    return sorted(node.id for node in scenario.network.nodes if node.platforms)


def test_osm_keeps_a_node_where_the_track_changes(file):
    scenario = load_scenario({"network": {"osm": file("m.osm", OSM)}})
    assert summary(scenario) == {"2-Süd": (1000, "single"), "2-Nord": (2000, "double")}
    assert sorted(track.speed for track in scenario.network.tracks) == [20, 22.352]


def test_osm_in_its_other_forms(file, tmp_path):
    clean = load_scenario({"network": {"osm": file("m.osm", OSM)}})
    (tmp_path / "m.gz").write_bytes(gzip.compress(OSM.encode("utf-16")))
    elements = []
    with osmium.SimpleWriter(tmp_path / "m.pbf") as writer:
        for entry in osmium.FileProcessor(tmp_path / "m.osm"):
            writer.add(entry)
            own = {"lat": entry.lat, "lon": entry.lon} if entry.is_node() else {"nodes": [n.ref for n in entry.nodes]}
            elements.append(
                {"type": "node" if entry.is_node() else "way", "id": entry.id, "tags": dict(entry.tags), **own}
            )
    file("m.json", json.dumps({"elements": elements}))
    file("latin.osm", OSM.replace("?>", ' encoding="ISO-8859-1"?>'), "latin-1")
    for name in ("m.gz", "m.pbf", "m.json", "latin.osm"):
        assert load_scenario({"network": {"osm": tmp_path / name}}) == clean


def test_osm_rails_drawn_one_by_one_become_one_double_line(file):
    left = {n: (north, 0, {}) for n, north in enumerate((-200, 1000, 4000, 6200), 1)}
    right = {n: (north, 4, {}) for n, north in enumerate((-200, 1060, 4050, 6200), 11)}
    others = {
        20: (0, 40, {"railway": "station", "name": "A"}),
        21: (6000, -30, {"railway": "station", "name": "B"}),
        22: (4050, 3004, {"railway": "halt", "name": "C"}),
        23: (6010, 0, {"railway": "stop"}),
        24: (1200, -200, {}),
        25: (0, 5000, {"railway": "station", "name": "Far"}),
    }
    ways = [
        ([1, 2, 3, 4], {"oneway": "yes"}),
        ([14, 13, 12, 11], {"oneway": "yes"}),
        ([2, 12], {"service": "crossover"}),
        ([3, 13], {"service": "crossover"}),
        ([13, 22, 99], {}),
        ([2, 24], {"service": "siding"}),
        ([20, 25], {"railway": "abandoned"}),
    ]
    scenario = load_scenario({"network": {"osm": file("m.osm", osm(left | right | others, ways))}})
    assert stations(scenario) == ["A", "B", "C"]
    assert summary(scenario) == {"3-A": (4000, "double"), "3-B": (2005, "double"), "3-C": (3004, "single")}


def test_osm_ring_and_namesakes(file):
    halt = {"railway": "halt", "name": "Ring"}
    nodes = {1: (0, 0, halt), 2: (2000, 0, halt), 3: (2000, 3000, {}), 4: (0, 3000, {})}
    scenario = load_scenario({"network": {"osm": file("m.osm", osm(nodes, [([1, 2, 3, 4, 1], {"oneway": "yes"})]))}})
    assert stations(scenario) == ["Ring", "Ring (2)"]
    assert sum(track.length for track in scenario.network.tracks) == pytest.approx(10_000, rel=0.01)


def test_osm_halves_of_a_ring_are_not_double_track(file):
    nodes = {1: (0, 0, {"railway": "halt", "name": "A"}), 2: (2000, 0, {}), 4: (0, 2000, {})}
    nodes[3] = (2000, 2000, {"railway": "halt", "name": "B"})
    scenario = load_scenario({"network": {"osm": file("m.osm", osm(nodes, [([1, 2, 3, 4, 1], {})]))}})
    assert sum(track.length for track in scenario.network.tracks) == pytest.approx(8000, rel=0.01)


def test_sumo_edges_pair_up_and_roads_are_left_out(file):
    scenario = load_scenario({"network": {"sumo": file("n.net.xml", SUMO)}})
    assert summary(scenario) == {"a-b": (2000, "double"), "b-c": (1000, "single"), "b-d": (500, "one_way")}
    assert (links(scenario)["a-b"].speed, stations(scenario)) == (25, ["a", "c", "d"])


def test_sumo_stops_become_stations_on_the_line(file):
    stops = """<additional><trainStop id="m1" name="Mid" lane="ab_0" endPos="600"/><busStop id="end" lane="bc_0"/>
    <trainStop id="m2" name="Mid" lane="ba_0" endPos="-400"/><busStop id="bus" lane="road_0"/></additional>"""
    scenario = load_scenario({"network": {"sumo": file("n.net.xml", SUMO), "stops": file("s.add.xml", stops)}})
    assert stations(scenario) == ["c", "m1"]
    assert (links(scenario)["a-m1"].length, links(scenario)["b-m1"].length) == (500, 1500)


@pytest.mark.parametrize(
    ("kind", "text", "message"),
    [
        ("osm", '<!DOCTYPE osm [<!ENTITY a "b">]><osm/>', "declares an entity"),
        ("osm", "<osm>" + "<a>" * 1000, "nested deeper"),
        ("osm", '<osm>\n<node id="1" lat="95" lon="0"/></osm>', "line 2: <node>: lat is '95'"),
        ("osm", "<osm/>", "holds no railway"),
        ("osm", SUMO, "no OpenStreetMap file"),
        ("sumo", SUMO[:300], "not valid XML"),
        ("sumo", SUMO.replace(' to="b"', ""), "line 5: <edge> has no 'to'"),
        ("sumo", "<edges/>", "netconvert"),
    ],
    ids=lambda value: value[:15],
)
def test_a_bad_map(file, kind, text, message):
    with pytest.raises(InputError, match=message):
        load_scenario({"network": {kind: file("map.xml", text)}})
