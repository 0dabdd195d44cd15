"""Modes, platforms, express hops, passing points and blocks, on feeds of a few lines."""

import pytest

from podsim.scenario.importers.station_names import bare_name
from podsim.scenario.loader import load_with_notes
from podsim.scenario.overview import network_parts
from tests.scenario.samples import distances, links, write_feed

ROUTES = "route_id,route_type\nrail,2\nrail2,2\nmetro,1\nmetro2,1\ntram,0\nic,102\nre,106\ns,109\n"
LINE = {"A": (0, 0), "B": (0, 2000), "C": (0, 4000)}


@pytest.fixture
def read(tmp_path):
    def load(stops, trips, blocks=None, services=None, **tables):
        """A stop is (north, east[, name[, parent]]). A trip is `route stop@minute ...`; `stop!` is closed."""
        rows = ""
        for id_, (north, east, *rest) in stops.items():
            name, parent = [*rest, ""][:2] if rest else (id_, "")
            rows += f"{id_},{name},{1 + north / 111195},{east / 111195},{parent}\n"
        calls = ""
        for n, trip in enumerate(trips):
            for i, (stop, *times) in enumerate(call.split("@") for call in trip.split()[1:]):
                closed = int(stop.endswith("!"))
                calls += f"t{n},{i},{stop.rstrip('!')},{times[0]} min,{times[-1]} min,{closed},{closed}\n"
        feed = {
            "routes": ROUTES,
            "stops": "stop_id,stop_name,stop_lat,stop_lon,parent_station\n" + rows,
            "trips": "trip_id,route_id,service_id,shape_id,block_id\n"
            + "".join(f"t{n},{trip.split()[0]},week,s{n},{blocks or ''}\n" for n, trip in enumerate(trips)),
            "stop_times": "trip_id,stop_sequence,stop_id,arrival_time,departure_time,pickup_type,drop_off_type\n"
            + calls,
        }
        data = {
            "network": {"gtfs": write_feed(tmp_path, **feed | tables)},
            "services": {"date": None} | (services or {}),
        }
        scenario, notes = load_with_notes(data)
        return scenario, "\n".join(notes.lines())

    return load


def shapes(*courses):
    rows = [
        f"s{n},{i},{1 + north / 111195},{east / 111195}\n"
        for n, course in enumerate(courses)
        for i, (north, east) in enumerate(course)
    ]
    return "shape_id,shape_pt_sequence,shape_pt_lat,shape_pt_lon\n" + "".join(rows)


@pytest.mark.parametrize(
    "name",
    ["Alpha (EB)", "Alpha WB", "Alpha - Northbound", "Southbound Alpha", "Alpha (0)", "Alpha Gleis 12a",
     "Alpha, Platform B", "Alpha (Richtung Beta)", "Alpha [to Beta]", "Alpha Inbound Platform"],
)  # fmt: skip
def test_a_platform_s_name(name):
    assert bare_name(name) == "Alpha"


@pytest.mark.parametrize(
    "name", ["Berlin Hbf (tief)", "Terminal 2", "Acton North", "Gran Via Sur", "Hallesches Tor", "Webb"]
)
def test_a_station_s_name(name):
    assert bare_name(name) == name


def test_modes_that_share_stops_get_stations_of_their_own(read):
    scenario, notes = read(LINE, ["metro A@0 B@3 C@6", "rail A@0 C@5"])
    assert set(links(scenario)) == {"A-C", "A (metro)-B", "B-C (metro)"}
    assert [service.stops for service in scenario.services] == [["A (metro)", "B", "C (metro)"], ["A", "C"]]
    assert "A (metro), C (metro)" in notes


@pytest.mark.parametrize(
    ("east", "west", "merged"),
    [("Main & 4th", "Main & Stockton", "Main & 4th"), ("Centrum 01", "Centrum 02", "Centrum")],
)
def test_opposite_directions_across_a_street_merge_whatever_their_names(read, east, west, merged):
    stops = LINE | {"B": (0, 2000, east), "W": (15, 2060, west)}
    scenario, _ = read(stops, ["tram A@0 B@3 C@6", "tram C@0 W@3 A@6"])
    assert [node.name for node in scenario.network.nodes] == ["A", merged, "C"]


def test_stations_of_two_lines_that_lie_side_by_side_stay_apart(read):
    stops = LINE | {"D": (60, 0), "E": (60, 2000), "F": (60, 4000)}
    trips = ["metro A@0 B@3 C@6", "metro C@0 B@3 A@6", "metro2 D@0 E@3 F@6", "metro2 F@0 E@3 D@6"]
    assert len(read(stops, trips)[0].network.nodes) == 6


@pytest.mark.parametrize(("north", "own_link"), [(0, False), (500, True)])
def test_a_shape_shows_whether_a_hop_passes_the_stations_between(read, north, own_link):
    straight = [(0, east) for east in range(0, 4001, 250)]
    bowed = [(north * min(1, east / 1750, (4000 - east) / 1750), east) for _, east in straight]
    scenario, _ = read(LINE, ["rail A@0 B@3 C@6", "rail2 A@0 C@5"], shapes=shapes(straight, bowed))
    assert ("A-C" in links(scenario)) == own_link


@pytest.mark.parametrize(
    ("trips", "own_link"),
    [
        (["rail A@0 B@3 C@6", "rail2 A@0 C@5"], False),
        (["rail A@0 B@10 C@20", "rail2 A@0 C@4"], True),
        (["metro A@0 B@3", "metro B@0 C@3", "metro A@0 C@5"], False),
        (["metro A@0 B@3", "metro B@0 C@3", "metro2 A@0 C@5"], True),
    ],
    ids=["a stopping train", "far too fast for its line", "its own route's links", "no evidence"],
)
def test_without_a_shape_a_hop_is_express_only_on_evidence(read, trips, own_link):
    assert ("A-C" in links(read(LINE, trips)[0])) == own_link


def test_a_metro_with_platforms_of_its_own_has_track_of_its_own(read):
    stops = LINE | {f"{id_}{n}": (*LINE[id_], id_, id_) for id_ in "AC" for n in "12"}
    assert "A-C" in links(read(stops, ["metro A1@0 B@3 C1@6", "metro2 A2@0 C2@5"])[0])


@pytest.mark.parametrize(
    ("trip", "stops"),
    [("A@0 B!@3 C@6", "AC"), ("A@0 B!@3@8 C@11", "ABC"), ("A@0 B!@3 A@6", "ABA"), ("A!@0 B@3 C!@6", "ABC")],
)
def test_a_train_stops_at_a_closed_station_only_to_wait_turn_begin_or_end(read, trip, stops):
    assert read(LINE, [f"rail {trip}"])[0].services[0].stops == list(stops)


def test_one_vehicle_runs_the_trips_of_a_block_that_connect(read):
    trips = ["rail A@0 B@3 C@6", "rail C@6 B@9 A@12", "rail A@40 B@43", "rail C@60 A@66", "rail A@65 B@70"]
    scenario, notes = read(LINE, trips, blocks="b")
    assert [service.next for service in scenario.services] == ["t1", "t2", None, None, None]
    assert [service.dwell_at(2) for service in scenario.services[:2]] == [0, 30]
    assert "a new vehicle for 2 trips" in notes
    assert not any(service.next for service in read(LINE, trips, "b", {"blocks": False})[0].services)


def test_a_run_that_is_too_tight_is_made_up_for_on_the_next(read):
    tight = links(read(LINE, ["rail A@0 B@1 C@4"])[0])["B-C"].speed
    assert tight > links(read(LINE, ["rail A@0 B@3 C@6"])[0])["B-C"].speed


def test_a_train_keeps_to_its_own_line_beside_a_faster_one(read):
    stops = LINE | {"B": (300, 2000), "D": (0, 6000)}
    trips = ["rail A@0 B@10 C@20 D@24", "rail D@0 C@4 B!@14 A@24", "rail2 A@0 C@3", "rail2 A@0 D@6"]
    scenario, _ = read(stops, trips)
    assert set(links(scenario)) == {"A-B", "B-C", "A-C", "C-D"}
    assert [service.via for service in scenario.services] == [[], ["B"], [], []]


@pytest.mark.parametrize("back", ["", "2"], ids=["one stop each", "a stop for each direction"])
@pytest.mark.parametrize(("names", "parts"), [(("23 St", "23 St"), 2), (("Hub Platform 1", "Hub Platform 9"), 1)])
def test_namesakes_on_parallel_lines_are_two_stations(read, back, names, parts):
    stops = LINE | {"B": (0, 2000, names[0]), "D": (300, 0), "E": (300, 2000, names[1]), "F": (300, 4000)}
    stops |= {"B2": (10, 2000, names[0]), "E2": (310, 2000, names[1])}
    trips = ["metro A@0 B@3 C@6", f"metro C@0 B{back}@3 A@6", "metro2 D@0 E@3 F@6", f"metro2 F@0 E{back}@3 D@6"]
    network = read(stops, trips)[0].network
    assert (len(network.nodes), len(network_parts(network))) == (4 + parts, parts)


@pytest.mark.parametrize(
    ("more", "turns"), [([], False), (["metro A@9 B1@12 N@15"], True), (["metro2 N@9 B1@12 S@15"], True)]
)
def test_lines_that_only_cross_at_a_station_do_not_connect(read, more, turns):
    stops = LINE | {"B1": (0, 2000, "B", "B"), "B2": (9, 2000, "B", "B"), "N": (2000, 2000), "S": (-2000, 2000)}
    scenario, notes = read(stops, ["metro A@0 B1@3 C@6", "metro2 N@0 B2@3 S@6", *more])
    assert {goal for start, goal in distances(scenario) if start == "A"} == set("BCNS" if turns else "BC")
    assert ("only cross" in notes, "every turn is possible" in notes) == (not turns, turns)


def test_the_kinds_of_train_on_a_main_line_share_its_track(read):
    scenario, notes = read(LINE, ["re A@0 B@3", "s B@0 C@3", "ic A@0 C@5"])
    assert set(links(scenario)) == {"A-B", "B-C"}
    assert "close by" not in notes


def test_links_that_pass_other_stations_are_named(read):
    stops = {id_: (0, 1000 * i) for i, id_ in enumerate("ABCDEF")}
    _, notes = read(stops, ["metro A@0 B@2 D@5 F@8", "metro2 A@0 C@3 E@6 F@8"])
    assert "4 links close by other stations: A–C, B–D, C–E, D–F" in notes


def test_a_terminus_is_one_station_though_trips_cross_to_its_other_platform(read):
    stops = LINE | {"C": (0, 4000, "End Platform 1"), "D": (10, 4020, "End Platform 2")}
    scenario, _ = read(stops, ["tram A@0 B@3 C@6 D@7", "tram D@8 B@11 A@14"])
    assert [node.name for node in scenario.network.nodes] == ["A", "B", "End"]
