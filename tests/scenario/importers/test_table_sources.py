import pytest

from podsim.errors import InputError
from podsim.inputs.notes import Notes
from podsim.scenario.importers.tables.demand import read_matrix
from podsim.scenario.loader import load_scenario, load_with_notes
from podsim.scenario.loading.references import MatrixFile
from tests.scenario.samples import SCENARIO, links

ON_DEMAND = SCENARIO | {"fleet": {"carriers": 1}}


def flows(scenario):
    return {flow.origin + flow.destination: flow.rate for flow in scenario.demand.od}


def test_stations_and_tracks_with_other_headings(file):
    file("st.csv", "id;code;naam;geo_lat;geo_lng\n1;NA;Nieuw Amsterdam;52,00;6\n2;012;Mariënberg;52,01;6\n3;NO;x;53;6")
    file("tr.csv", "van,naar,km,Speed (km/h),layout\nna,012,,72,Single\nMariënberg,NO,2.5,,", "cp1252")
    text = "network: {nodes: {file: st.csv, columns: {id: code}}, tracks: tr.csv, platforms: 2, speed: 9}"
    scenario = load_scenario(file("s.yaml", text))
    assert [(node.id, node.platforms) for node in scenario.network.nodes] == [("NA", 2), ("012", 2), ("NO", 2)]
    tracks = {name: (track.length, track.speed, track.layout) for name, track in links(scenario).items()}
    assert tracks == {"012-NA": (1111.9, 20, "single"), "012-NO": (2500, 9, "double")}


def test_tracks_alone_make_their_stations(file):
    scenario = load_scenario({"network": {"tracks": file("t.csv", "from,to,length\na,b,5\nB,c,5")}})
    assert [node.id for node in scenario.network.nodes if node.platforms] == ["a", "b", "c"]


def test_a_fault_in_a_table_is_placed_there(file):
    network = SCENARIO["network"] | {"tracks": file("t.csv", "from,to,length\nA,J,5\n\nJ,B,-5")}
    with pytest.raises(InputError, match=r"t.csv, line 4: .*length: -5 is out of range"):
        load_scenario({"network": network})


@pytest.mark.parametrize(
    "text",
    [
        "from,to,rate\nA,B,1.5\nB,A,4\nC,A,2",
        "Origin;Destination;Reizigers\na;b;1,5\nB;A;1\nB;A;3\nC;A;2\nC;C;9\nA;C;0\nTotal;;8,5",
        "Pods from row to column\n\n,A,B,C,Total\nA,XXX,1.5,?,1.5\nB,4,-,,4\nC,2,0,0,2\nTotal,6,1.5,0,7.5",
        "from/to\tC\tB\tA\nC\t0\t0\t2\nA\t0\t1,5\t0\nB\t0\t0\t4",
        '"A" "B" "C"\n"A" 0 1.5 0\n"B" 4 0 0\n"C" 2 0 0',
        ",,A,B\n,A,,1.5\n,B,4,\n,C,2,",
        "B,A,Station\n1.5,0,A\n0,4,B\n0,2,C",
    ],
)
def test_every_form_of_a_matrix(file, text):
    assert flows(load_scenario(ON_DEMAND | {"demand": {"od": file("od.csv", text)}})) == {"AB": 1.5, "BA": 4, "CA": 2}


def test_a_matrix_is_scaled_by_its_period_or_to_a_total(file):
    data = ON_DEMAND | {"demand": {"od": file("od.csv", "from,to,trips\nA,B,24\nB,A,72")}}
    assert flows(load_scenario(data, ["demand.od.per=1 d"])) == {"AB": 1, "BA": 3}
    scaled = load_scenario(data, ["demand.rate=8"])
    assert (flows(scaled), scaled.demand.rate) == ({"AB": 2, "BA": 6}, None)


def test_unknown_stations_in_a_matrix_are_dropped_only_on_request(file):
    data = ON_DEMAND | {"demand": {"od": file("od.csv", ",A,B,Z\nA,0,1,5\nB,0,0,5")}}
    with pytest.raises(InputError, match="line 2: unknown station 'Z'"):
        load_scenario(data)
    scenario, notes = load_with_notes(data, ["demand.od.unknown=drop"])
    assert flows(scenario) == {"AB": 1}
    assert notes.dropped[0].endswith("lacks: Z")


def test_the_networks_names_settle_a_code_page(file):
    data = ON_DEMAND | {"demand": {"requests": file("r.csv", "from,to,ready\nLeśna,B,7:30\nA,B,6:00", "cp1250")}}
    (request,) = load_scenario(data, ["network.nodes.A.name=Leśna", "demand.requests.start=7:00"]).demand.requests
    assert (request.id, request.origin, request.ready) == ("r1", "A", 1800)


@pytest.mark.parametrize("serial", ["45366.3125", "0.3125"])
def test_a_spreadsheets_count_of_days_is_not_taken_for_seconds(file, serial):
    with pytest.raises(InputError, match="count of days"):
        load_scenario(ON_DEMAND | {"demand": {"requests": file("r.csv", f"from,to,ready\nA,B,{serial}")}})


@pytest.mark.parametrize(
    ("text", "options", "interval"),
    [
        ("delay\n0.02\n0.5", {}, 0.1),
        ("20\n500", {"unit": "ms", "interval": 2}, 2),
        ("delay\n0,02\n0,5", {}, 0.1),
        ("time (s);RTT (ms)\n0;40\n0,25;1000", {}, 0.25),
        ("pub_time(ms) sub_time(ms) delay(ms) cell x\n1000 1040 40  7 \n1055 2055 1000 5C 7 ", {}, 0.055),
        ("a,b\n1,40\n2,1000", {"column": "b", "unit": "ms", "round_trip": True}, 0.1),
    ],
)
def test_a_trace_holds_one_way_delays(file, text, options, interval):
    comms = {"v2v": {"trace": {"file": file("t.txt", text), **options}}}
    trace = load_scenario(SCENARIO | {"comms": comms}).comms.v2v.trace
    assert (trace.delays, trace.interval) == ([0.02, 0.5], interval)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "trace is empty"),
        ("time(ms),delay(ms)\n0.05,20\n0.10,20", "check their unit"),
        ("delay\n", "trace is empty"),
        ("delay\n20\n30", "state `unit`"),
        ("delay\n-1", "line 2.*negative"),
    ],
)
def test_a_bad_trace(file, text, message):
    with pytest.raises(InputError, match=message):
        load_scenario(SCENARIO | {"comms": {"v2i": {"trace": file("t.txt", text)}}})


@pytest.mark.parametrize(
    ("name", "rows", "mean"),
    [("arterial_n78_v80_run01.txt", 979, 19.3), ("south_n8_v10_04.txt", 1219, 1055.7), ("east_n8_v60.csv", 4890, 20.8)],
)
def test_published_round_trips_are_halved(shared, name, rows, mean):
    trace = load_scenario(SCENARIO | {"comms": {"v2v": {"trace": shared / "data/latency-5g" / name}}}).comms.v2v.trace
    assert (len(trace.delays), trace.interval) == (rows, 0.055)
    assert 2000 * sum(trace.delays) / rows == pytest.approx(mean, abs=0.05)


def test_the_dutch_stations_and_their_matrix(shared):
    folder = shared / "data/nl-stations"
    stations = {"file": folder / "stations-nl-2017-01.csv", "columns": {"id": "code"}}
    nodes = load_scenario({"network": {"nodes": stations}}).network.nodes
    assert len(nodes) == 416
    assert next(node.name for node in nodes if node.id == "na") == "Nieuw Amsterdam"
    matrix = read_matrix(MatrixFile(file=folder / "afstandenmatrix-2017-01-ns.csv", unknown="drop"), nodes, Notes())
    assert {"from": "asd", "to": "ut", "rate": 39} in matrix.items


@pytest.mark.parametrize(
    ("text", "keys", "rate"),
    [
        (",A,B\nA,0,1\nB,2,0", {}, 1),
        (",A,B\nA,0,1\nB,2,0", {"rows": "destinations"}, 2),
        ("code,name,A,B\nA,Aue,0,1\nB,Brühl,2,0", {}, 1),
        ("from \\ to,A,B\nA,0,1\nB,2,0", {}, 1),
        ("to \\ from,A,B\nA,0,1\nB,2,0", {}, 2),
        ("Destination →,A,B\nA,0,1\nB,2,0", {}, 1),
        ("Sum of pods,origin,\ndestination,A,B\nA,0,1\nB,2,0", {}, 2),
        ("Trips to work,,\n,A,B\nA,0,1\nB,2,0", {}, 1),
        (",A,B,Alightings\nA,0,1,1\nB,2,0,2", {}, 2),
        ("origin,A,B,Exits\nA,0,1,1\nB,2,0,2", {"rows": "origins"}, 1),
        ("origin,A,B,Exits\nA,0,1,1\nB,2,0,2", {}, None),
    ],
)
def test_headings_or_a_key_say_which_side_of_a_square_has_the_origins(file, text, keys, rate):
    data = SCENARIO | {"fleet": {"carriers": 1}, "demand": {"od": {"file": file("od.csv", text), **keys}}}
    if rate is None:
        with pytest.raises(InputError, match="set `rows`"):
            load_scenario(data)
    else:
        assert [flow.rate for flow in load_scenario(data).demand.od if flow.origin == "A"] == [rate]


def requests_in(file, text, *overrides):
    return load_scenario(ON_DEMAND | {"demand": {"requests": file("r.csv", text)}}, overrides).demand.requests


def test_delivery_windows_count_from_the_start(file):
    text = "from,to,ready,Earliest delivery,due\nA,B,7:00,7:10,7:20\nA,B,7:00,6:00,7:30\nA,B,7:00,,8:00\nA,B,7:00,,"
    windows = [request.delivery for request in requests_in(file, text, "demand.requests.start=7:00")]
    assert windows == [(600, 1200), (0, 1800), (0, 3600), None]


def test_dates_count_from_one_midnight_in_every_column(file):
    (request,) = requests_in(file, "from,to,ready,due\nA,B,2024-01-02 23:50,2024-01-03 00:20")
    assert (request.ready, request.delivery) == (85800, (0, 87600))


@pytest.mark.parametrize(
    ("window", "cause"),
    [("600,", "no due"), (",0.3125", "due 0.3125 may be seconds"), ("900,600", "before it begins"), ("-5,9", "0")],
)
def test_a_wrong_window_is_refused_with_its_line(file, window, cause):
    with pytest.raises(InputError, match=f"line 2.*{cause}"):
        requests_in(file, f"from,to,ready,deliver_from,due\nA,B,0,{window}")
