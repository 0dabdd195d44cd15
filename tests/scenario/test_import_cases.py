"""Small inputs in cases/, each of a kind that real files have, and real maps, with the right result for each."""

from pathlib import Path

import pytest

import podsim
from podsim.errors import InputError
from podsim.scenario.importers.importing import import_scenario
from podsim.scenario.importers.sources import Sources
from podsim.scenario.overview import network_parts
from tests.scenario.samples import distances, links

CASES = Path(__file__).parent / "cases"


def feed(case, **options):
    return import_scenario(Sources(CASES / case / "feed", timetable="services", **options))[0]


def sumo(case):
    return import_scenario(Sources(CASES / case / "net.net.xml", stops=CASES / case / "stops.add.xml"))[0]


def stations_by_part(scenario):
    names = {node.id: node.name or node.id for node in scenario.network.nodes if node.platforms}
    return [sorted(names[id_] for id_ in part if id_ in names) for part in network_parts(scenario.network)]


def test_a_metro_under_a_tram_is_a_network_of_its_own():
    source = Sources(CASES / "osm-metro-under-tram/map.osm")
    trams, metros = ["Tram East", "Tram Hill", "Tram West"], ["Metro East", "Metro West"]
    assert stations_by_part(import_scenario(source)[0]) == [trams, metros]
    assert stations_by_part(import_scenario(source, ["network.railways=[subway]"])[0]) == [metros]


def test_a_lane_that_allows_trams_is_track():
    assert distances(sumo("sumo-street-running-tram")) == {
        ("First", "High Street"): 650,
        ("High Street", "Last"): 650,
        ("First", "Last"): 1300,
    }


def test_stops_on_either_side_of_a_junction_stay_two():
    scenario = sumo("sumo-stops-near-a-junction")
    assert stations_by_part(scenario) == [["Church", "First", "Last", "Mill"]]
    assert distances(scenario)["Mill", "Church"] == 40


def test_the_stops_of_two_directions_are_one_station():
    scenario = sumo("sumo-one-station-two-ways")
    assert stations_by_part(scenario) == [["East", "West"]]
    assert distances(scenario) == {("West", "East"): 800, ("East", "West"): 800}


def test_lengths_include_the_lanes_inside_junctions():
    assert distances(sumo("sumo-length-inside-junctions")) == {("a", "c"): 600}


def test_a_railway_beside_a_metro_keeps_its_own_link():
    scenario = feed("gtfs-rail-beside-metro")
    assert set(links(scenario)) == {"A-B", "B-C", "RA-RC"}


def test_a_train_does_not_stop_at_a_passing_point():
    scenario = feed("gtfs-passing-point")
    assert [(service.stops, service.arrivals) for service in scenario.services] == [(["A", "C"], [None, 240])]
    assert set(links(scenario)) == {"A-B", "B-C"}


def test_platforms_named_by_direction_are_one_station():
    scenario = feed("gtfs-platforms-by-direction")
    assert (stations_by_part(scenario), len(links(scenario))) == ([["Alpha", "Beta", "Gamma"]], 2)


@pytest.mark.parametrize(("date", "trip"), [("2024-08-01", "weekday"), ("2024-08-04", "sunday")])
def test_ids_that_differ_in_case_are_different(date, trip):
    assert [service.id for service in feed("gtfs-ids-by-case", date=date).services] == [trip]


def test_a_trip_with_slack_arrives_on_time_and_not_early(tmp_path):
    import pandas as pd

    podsim.run(feed("gtfs-slack"), out=tmp_path / "run", overrides=["duration=1300", "record.every=0"], report=False)
    stops = pd.read_parquet(tmp_path / "run/stops.parquet").dropna(subset="planned_arrival")
    assert list(stops.arrival) == pytest.approx([180, 300, 900, 1200], abs=15)


def test_a_matrix_whose_rows_are_exits():
    folder = CASES / "od-rows-are-exits"
    scenario, notes = import_scenario(Sources(folder / "tracks.csv", od=folder / "od.csv"))
    flows = {flow.origin + flow.destination: flow.rate for flow in scenario.demand.od}
    assert flows == {"AABB": 10, "AACC": 20, "BBAA": 1, "BBCC": 30, "CCAA": 2, "CCBB": 3}
    assert any("rows are destinations" in note for note in notes.assumed)
    with pytest.raises(InputError, match="unknown stations A1, B1, C1"):
        import_scenario(Sources(folder / "tracks.csv", od=folder / "od-other-codes.csv"))


@pytest.mark.parametrize(
    ("name", "kind"), [("line.railml", "railML"), ("matsim.xml", "MATSim"), ("netex.xml", "NeTEx")]
)
def test_other_xml_is_named(name, kind):
    with pytest.raises(InputError, match=f"{kind}.*podsim reads GTFS, OpenStreetMap .*SUMO"):
        import_scenario(Sources(CASES / "other-xml" / name))


def test_central_helsinki(shared):
    source = Sources(shared / "data/maps/Helsinki.osm.pbf")
    trams, metro, main_line = stations_by_part(import_scenario(source)[0])
    assert (len(set(trams)), len(trams)) == (17, 17)
    assert (metro, main_line) == (["Helsingin yliopisto", "Rautatientori"], ["Helsinki"])
    assert stations_by_part(import_scenario(source, ["network.railways=[subway]"])[0]) == [metro]


def test_a_berlin_street_with_trams_among_cars(shared):
    maps = shared / "data/maps"
    scenario, notes = import_scenario(Sources(maps / "doerpfeld.net.xml.gz", stops=maps / "doerpfeld_stops.add.xml"))
    assert "1 stop not on a rail edge: bs_3" in notes.dropped
    assert len(stations_by_part(scenario)[0]) == 4
    ways, ends = distances(scenario), ("S Adlershof", "Ottomar-Geschke-Str.")
    assert len(ways) == 12
    assert ways[ends] + ways[ends[::-1]] == pytest.approx(2896, rel=0.02)  # along SUMO's lanes, there and back
