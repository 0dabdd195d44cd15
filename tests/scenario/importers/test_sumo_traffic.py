"""SUMO's connections as turns, and its vehicles as services. The times are those that SUMO itself gives."""

import pytest

from podsim.errors import InputError
from podsim.scenario.importers.importing import editable_yaml, import_scenario
from podsim.scenario.importers.sources import Sources
from podsim.scenario.loader import load_scenario
from tests.scenario.samples import distances

PLACES = {"a": (0, 0), "j": (1000, 0), "b": (2000, 0), "c": (2000, 400), "d": (1000, -900)}
STOPS = """<additional><trainStop id="A" lane="aj_0" endPos="100"/><trainStop id="B" lane="jb_0" endPos="900"/>
<trainStop id="C" lane="jc_0" endPos="900"/></additional>"""
TYPES = '<vType id="t" vClass="tram" length="30"/><vType id="bus" vClass="bus"/>'


def net(turns=("ajb", "ajc", "bja", "cja"), road=""):
    def edge(a, b, permission='allow="tram"', bidi=True):
        twin = f'bidi="{b}{a}"' if bidi else ""
        lane = f'<lane id="{a}{b}_0" index="0" {permission} speed="10" length="1000"/>'
        return f'<edge id="{a}{b}" from="{a}" to="{b}" {twin}>{lane}</edge>'

    edges = [edge(*pair) for end in "abc" for pair in (end + "j", "j" + end)] + [edge("j", "d", road, bidi=False)]
    junctions = [f'<junction id="{id_}" x="{x}" y="{y}"/>' for id_, (x, y) in PLACES.items()]
    connections = [f'<connection from="{t[:2]}" to="{t[1:]}" fromLane="0" toLane="0"/>' for t in turns]
    return "<net>" + "\n".join(edges + junctions + connections) + "</net>"


@pytest.fixture
def trains(file):
    def load(text, overrides=(), stops=STOPS):
        routes = file("r.rou.xml", f"<routes>{TYPES}{text}</routes>")
        return import_scenario(Sources(file("n.net.xml", net()), stops=file("s.xml", stops), routes=routes), overrides)

    return load


@pytest.mark.parametrize(
    ("turns", "ways"), [(("ajb", "ajc", "bja", "cja"), "AB AC BA CA"), (("ajb", "bja", "cja", "bjc"), "AB BA BC CA")]
)
def test_only_connected_edges_follow_each_other(file, turns, ways):
    scenario = load_scenario({"network": {"sumo": file("n.xml", net(turns)), "stops": file("s.xml", STOPS)}})
    assert distances(scenario) == {tuple(way): 1800 for way in ways.split()}


@pytest.mark.parametrize(
    ("road", "is_track"),
    [("", True), ('disallow="pedestrian"', True), ('disallow="tram rail_urban rail rail_electric ship"', False)],
)
def test_a_street_that_trams_can_turn_into_is_track(file, road, is_track):
    scenario = load_scenario({"network": {"sumo": file("n.xml", net(["ajb", "ajd"], road))}})
    assert any(node.id == "d" for node in scenario.network.nodes) == is_track


def test_times_count_from_the_departure_only_in_a_route_of_its_own(trains):
    stops = '<stop trainStop="A" until="{}"/><stop trainStop="B" arrival="{}" until="{}" duration="20"/>'
    scenario, notes = trains(f"""
        <route id="r" edges="aj jb">{stops.format(100, 290, 320)}</route>
        <vehicle id="named" type="t" depart="1000" route="r"/>
        <vehicle id="inner" type="t" depart="2000">
            <route edges="aj jb">{stops.format(2100, 2290, 2320)}</route>
        </vehicle>
        <flow id="flow" type="t" begin="1:00:00" end="1:20:00" period="500" route="r"/>
        <trip id="own" type="t" depart="5000" from="aj" to="jb">{stops.format(5100, 5290, 5320)}</trip>
        <vehicle id="bus" type="bus" depart="0" route="r"/>
        <person id="p" depart="0"><stop trainStop="C" duration="5"/></person>""")
    assert [(s.id, s.depart, s.every, s.count) for s in scenario.services] == [
        ("named", 1100, None, None),
        ("inner", 2100, None, None),
        ("flow", 3700, 500, 3),
        ("own", 5100, None, None),
    ]
    for service in scenario.services:
        assert (service.stops, service.times, service.arrivals, service.dwell) == (
            ["A", "B"],
            [0, 220],
            [None, 190],
            20,
        )
    assert (scenario.vehicles["t"].length, scenario.vehicles["t"].braking) == (30, 3)
    assert scenario.duration > 5320
    assert any("vClass" in note for note in notes.dropped)


def test_a_train_without_stops_runs_between_the_ends_of_its_route(trains):
    scenario, _ = trains(
        '<flow id="f" type="t" end="600" number="4"><route edges="aj jc"/></flow>', stops="<additional/>"
    )
    assert [(s.stops, s.every, s.count) for s in scenario.services] == [(["a", "c"], 150, 4)]


def test_trains_that_cannot_run_are_named(trains):
    scenario, notes = trains("""
        <vehicle id="waits" type="t" depart="triggered"><route edges="aj jb"/></vehicle>
        <vehicle id="lost" type="t" depart="0" route="elsewhere"/>
        <trip id="hairpin" type="t" depart="0"><stop trainStop="B"/><stop trainStop="C"/></trip>""")
    assert scenario.services == []
    assert all(any(note.endswith(id_) for note in notes.dropped) for id_ in ("waits", "lost", "hairpin"))


def test_a_configuration_brings_its_files_and_its_begin(file):
    file("n.net.xml", net())
    file("s.add.xml", STOPS)
    stops = '<stop trainStop="A" duration="10"/><stop trainStop="B" speed="5"/><stop trainStop="C"/>'
    file(
        "r.rou.xml",
        f'<routes>{TYPES}<flow id="f" type="t" begin="0" end="7200" vehsPerHour="4">{stops}</flow></routes>',
    )
    files = '<net-file value="n.net.xml"/><additional-files value="s.add.xml"/><route-files value="r.rou.xml"/>'
    config = file(
        "run.sumocfg", f'<configuration><input>{files}</input><time><begin value="3000"/></time></configuration>'
    )
    scenario, notes = import_scenario(Sources(config))
    assert [(s.stops, s.depart, s.count) for s in scenario.services] == [(["A", "C"], 610, 4)]
    assert scenario.start_time == 3000
    assert load_scenario(file("s.yaml", editable_yaml(scenario, notes))) == scenario


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<flow id="f" type="t" route="r"/>', "line 1: <flow>: says not how many"),
        ('<flow id="f" type="t" route="r" period="0"/>', "too many vehicles"),
        ('<vehicle id="v" type="t" route="r" depart="8:30"/>', "write seconds, or H:M:S"),
    ],
)
def test_a_bad_route_file(trains, text, message):
    with pytest.raises(InputError, match=message):
        trains(text)


@pytest.mark.parametrize(("position", "stop"), [(750, "B"), (400, "jb_0@400")])
def test_a_stop_on_a_lane_is_the_stopping_place_there(trains, position, stop):
    stops = f'<stop trainStop="A"/><stop lane="jb_0" endPos="{position}"/>'
    places = STOPS.replace('"jb_0"', '"jb_0" startPos="700"')
    scenario, notes = trains(f'<trip id="v" type="t" depart="0">{stops}</trip>', stops=places)
    assert scenario.services[0].stops == ["A", stop]
    invented = [note.rpartition(": ")[2] for note in notes.assumed if "outside any stopping place" in note]
    assert invented == [stop] * (stop != "B")


def test_a_distribution_of_rail_types_runs_and_other_vehicles_are_named(trains):
    vehicles = (f'<trip id="{kind}1" type="{kind}" depart="0" from="aj" to="jb"/>' for kind in ("mix", "bus", "odd"))
    scenario, notes = trains('<vTypeDistribution id="mix" vTypes="t"/>' + "".join(vehicles))
    assert [(s.id, scenario.vehicles[s.vehicle].length) for s in scenario.services] == [("mix1", 30)]
    assert {"vClass is not for rails: bus1", "type is not defined: odd1"} <= {
        note.partition("whose ")[2] for note in notes.dropped
    }


@pytest.mark.parametrize(("edges", "via"), [("aj jc cd db", ["c"]), ("aj jd db", [])])
def test_a_route_over_a_diversion_keeps_to_it(file, edges, via):
    lane = '<lane id="{0}_0" index="0" allow="tram" speed="10" length="1000"/>'
    edge = '<edge id="{0}" from="{0[0]}" to="{0[1]}">' + lane + "</edge>"
    junctions = "".join(f'<junction id="{id_}" x="{x}" y="{y}"/>' for id_, (x, y) in PLACES.items())
    network = "<net>" + "".join(map(edge.format, ["aj", "jc", "cd", "jd", "db"])) + junctions + "</net>"
    routes = f'<routes>{TYPES}<vehicle id="v" type="t" depart="0"><route edges="{edges}"/></vehicle></routes>'
    scenario, _ = import_scenario(Sources(file("n.net.xml", network), routes=file("r.rou.xml", routes)))
    assert [(s.stops, s.via) for s in scenario.services] == [(["a", "b"], via)]
