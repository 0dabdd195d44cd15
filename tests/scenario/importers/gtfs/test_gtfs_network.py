import zipfile
from collections import Counter

import pytest

from podsim.errors import InputError
from podsim.scenario.loader import load_scenario, load_with_notes
from tests.scenario.samples import FEED, links, write_feed


def network_of(folder, places, trips, **tables):
    """`places` maps a stop to (km north, km east); a trip is a list of (stop, minute)."""
    stops = "".join(f"{id_},{id_},{1 + north / 111.195},{east / 111.195}\n" for id_, (north, east) in places.items())
    calls = "".join(f"t{n},{m} min,{stop},{i}\n" for n, trip in enumerate(trips) for i, (stop, m) in enumerate(trip))
    feed = {
        "stops": "stop_id,stop_name,stop_lat,stop_lon\n" + stops,
        "trips": "trip_id,route_id,shape_id\n" + "".join(f"t{n},r,s{n}\n" for n in range(len(trips))),
        "stop_times": "trip_id,departure_time,stop_id,stop_sequence\n" + calls,
    }
    return links(load_scenario({"network": {"gtfs": write_feed(folder, **feed | tables)}}))


def test_platforms_buses_and_express_hops_are_not_network(tmp_path):
    scenario, notes = load_with_notes({"network": {"gtfs": write_feed(tmp_path), "platforms": 3, "speed": "72 km/h"}})
    assert [(n.id, n.name, n.platforms) for n in scenario.network.nodes] == [
        ("A", "Aue", 3),
        ("B", "Brühl", 3),
        ("C", "Celle", 3),
    ]
    assert {name: (t.length, t.speed) for name, t in links(scenario).items()} == dict.fromkeys(
        ["A-B", "B-C"], (2223.9, 20)
    )
    assert all(said in "\n".join(notes.lines()) for said in ("A1 into A", "on rails: bus", "serves: D", "A–C"))


def test_a_zip_with_a_folder_and_odd_files_gives_the_same(tmp_path):
    with zipfile.ZipFile(tmp_path / "f.zip", "w") as archive:
        archive.writestr("__MACOSX/gtfs/._stop_times.txt", b"\0")
        for stem, text in FEED.items():
            archive.writestr(f"gtfs/{stem.upper()}.TXT", text.replace(",", "; ").replace(".", ",").encode("cp1252"))
    clean = load_scenario({"network": {"gtfs": write_feed(tmp_path / "feed")}})
    assert load_scenario({"network": {"gtfs": tmp_path / "f.zip"}}) == clean


def test_platforms_without_a_parent_merge_by_name(tmp_path):
    stops = FEED["stops"].replace(",A\n", ",\n").replace("Aue 1", "Aue Gleis 1").replace("Aue 2", "Aue Gleis 2")
    assert set(links(load_scenario({"network": {"gtfs": write_feed(tmp_path, stops=stops)}}))) == {"A1-B", "B-C"}


def test_a_trip_that_joins_two_branches_overnight_makes_no_track(tmp_path):
    places = {"J": (0, 0), "K": (1, 0), "P": (0, 1), "M": (0.6, 2)}
    trips = [[("K", 0), ("J", 2)], [("J", 0), ("P", 2), ("M", 4)], [("K", 0), ("M", 1400), ("P", 1402), ("J", 1404)]]
    assert set(network_of(tmp_path, places, trips)) == {"J-K", "J-P", "M-P"}


@pytest.mark.parametrize(("minutes", "cut_off"), [(13, set()), (3, {"A-D"})])
def test_across_a_horseshoe_the_running_time_tells_an_express_from_a_cut_off(tmp_path, minutes, cut_off):
    places = {"A": (0, 0), "B": (5, 0), "C": (5, 3), "D": (0, 3)}
    trips = [[("A", 0), ("B", 6), ("C", 10), ("D", 16)], [("A", 0), ("D", minutes)]]
    assert set(network_of(tmp_path, places, trips)) == {"A-B", "B-C", "C-D"} | cut_off


def test_a_ring_stays_closed(tmp_path):
    trip = [("A", 0), ("B", 3), ("C", 6), ("A", 9)]
    assert len(network_of(tmp_path, {"A": (0, 0), "B": (2, 0), "C": (1, 1.7)}, [trip])) == 3


def test_stations_on_one_spot_are_linked_by_track_of_some_length(tmp_path):
    assert network_of(tmp_path, {"A": (0, 0), "B": (0, 0)}, [[("A", 0), ("B", 0)]])["A-B"].length == 100


def test_length_follows_the_shape(tmp_path):
    corners = [(-1, 0), (0, 0), (3, 0), (3, 4), (3, 5)]
    rows = [f"s0,{i},{1 + north / 111.195},{east / 111.195}\n" for i, (north, east) in enumerate(corners)]
    shapes = "shape_id,shape_pt_sequence,shape_pt_lat,shape_pt_lon\n" + "".join(reversed(rows))
    network = network_of(tmp_path, {"A": (0, 0), "B": (3, 4)}, [[("A", 0), ("B", 9)]], shapes=shapes)
    assert network["A-B"].length == pytest.approx(7000, abs=5)


def test_overrides_reach_the_reference_and_what_it_expands_to(tmp_path):
    overrides = [
        "network.nodes.B.platforms=9",
        "network.platforms=2",
        "services.slow.dwell=1",
        "services.date=2025-01-02",
    ]
    scenario = load_scenario({"network": {"gtfs": write_feed(tmp_path)}}, overrides)
    assert ([node.platforms for node in scenario.network.nodes], scenario.services[0].dwell) == ([2, 9, 2], 1)


@pytest.mark.parametrize(
    ("stem", "old", "new", "message"),
    [
        ("stops", FEED["stops"], "", r"stops.txt is missing"),
        ("stops", "50.02", "", "stops.txt, line 5: the stop 'B' has no valid stop_lat"),
        ("routes", "106", "3", r"no rail route \(its types: 3, 714\)"),
        ("trips", "fast,r", "slow,r", "line 3: the trip_id 'slow' is used twice"),
        ("stop_times", "B,2", "X,2", "line 3: the stop_id 'X' is not in stops.txt"),
        ("stop_times", FEED["stop_times"], "trip_id,stop_id,stop_sequence,departure_time\nslow,B,1,0.3", "fractions"),
        ("stop_times", "08:03:00", "soon", "line 3: arrival_time 'soon'"),
    ],
    ids=lambda value: value[:15],
)
def test_a_broken_feed(tmp_path, stem, old, new, message):
    with pytest.raises(InputError, match=message):
        load_scenario({"network": {"gtfs": write_feed(tmp_path, **{stem: FEED[stem].replace(old, new)})}})


def test_the_warsaw_feed(shared):
    network = links(load_scenario(shared / "scenarios/wkd.yaml"))
    degrees = Counter(end for name in network for end in name.split("-"))
    assert (len(degrees), len(network)) == (28, 27)
    assert {node: n for node, n in degrees.items() if n != 2} == {"wsrod": 1, "gmrad": 1, "milgr": 1, "plzac": 3}
    assert "kazim-plzac" in network
