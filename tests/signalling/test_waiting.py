"""Waiting out a closure, on single track where locals go on running. A free run of n metres takes n / 40 + 45 s."""

import json

import pytest

from podsim.cli.run import run_and_show
from podsim.scenario.loader import load_scenario
from tests.building import assert_clean, at, event_times, scenario, service, simulate, station, track
from tests.signalling.test_closures import closure

COARSE = {"step": 1, "record": {"every": 60}, "comms": {"v2v": {"period": 1}}}
LOCALS = service("local", "AMA", 300, every=400, count=2)


def single(link, length):
    return track(*link, length, layout="single")


def line(through, event, berths=2, layout="single", others=LOCALS):
    nodes = [station("A", 3), station("M", berths), station("B", 3)]
    tracks = [track(*link, 4000, layout=layout) for link in ("AM", "MB")]
    return scenario(nodes, tracks, [through, others], 1900, events=[event], **COARSE)


def lost(run):
    return run.journeys.groupby("vehicle").lost.sum()


def assert_locals_lose_nothing(run):
    assert_clean(run)
    assert lost(run)[["local.0", "local.1"]].max() < 2


@pytest.mark.parametrize(("layout", "closes"), [("single", 0), ("single", 70), ("double", 20)])
def test_a_through_train_waits_in_a_berth_that_it_would_have_passed(tmp_path, layout, closes):
    run = simulate(line(service("t", "AB"), closure("MB", closes, 1100), layout=layout), tmp_path)
    assert_locals_lose_nothing(run)
    assert at(run, 660).station["t"] == "M"
    assert event_times(run, "arrive", "t") == pytest.approx([closes + 1100 + 145], abs=6)


def test_without_other_traffic_it_stays_on_the_line(tmp_path):
    run = simulate(line(service("t", "AB"), closure("MB", 0, 200), others=LOCALS | {"depart": 800}), tmp_path)
    assert event_times(run, "detour") == []


@pytest.mark.parametrize("stops", ["AB", "AMB"])
def test_trains_that_wait_leave_the_last_berth_of_each_station_free(tmp_path, stops):
    run = simulate(line(service("t", stops, every=5, count=4), closure("MB", 0, 1100)), tmp_path)
    assert_locals_lose_nothing(run)
    assert at(run, 660).station.to_dict() == {"t.0": "M", "t.1": "A", "t.2": "A"}


@pytest.mark.parametrize(("closes", "waits_on"), [(20, "P>Q'"), (70, "P>Q")])
def test_it_waits_in_a_loop_or_beside_one_and_the_others_take_the_track_that_is_left(tmp_path, closes, waits_on):
    nodes = [station("A"), *"PQJ", station("M"), station("B")]
    tracks = [single("AP", 2000), *[single("PQ", 800)] * 2, single("QJ", 600), single("JM", 600), single("JB", 4000)]
    events = [closure("JB", closes, 1100)]
    run = simulate(scenario(nodes, tracks, [service("t", "AB"), LOCALS], 1500, events=events, **COARSE), tmp_path)
    assert_locals_lose_nothing(run)
    assert at(run, 660).track["t"] == waits_on


def test_it_gives_up_its_authority_past_a_berth_while_it_can_stop_there(tmp_path):
    """At 100 s it is 1,000 m before M, and has its route to the junction."""
    nodes = [station("A"), station("M"), "J", station("N"), station("B")]
    tracks = [single("AM", 4000), single("MJ", 2000), single("JN", 600), single("JB", 2000)]
    services = [service("t", "AB"), LOCALS | {"stops": ["A", "N"]}]
    run = simulate(scenario(nodes, tracks, services, 1500, events=[closure("JB", 100, 1000)], **COARSE), tmp_path)
    assert_locals_lose_nothing(run)


def stalls(run):
    return [tuple(row) for row in run.events.query("type == 'stall'")[["agent", "place", "detail"]].values]


def test_a_closure_without_an_end_stops_only_the_train_that_needs_the_track(tmp_path):
    run = simulate(line(service("t", "AB"), closure("MB", 20)), tmp_path)
    assert run.summary["vehicles"]["arrived"] == 2
    assert stalls(run) == [("t", "M", "it is cut off, as M>B is closed for good")]


def test_those_that_it_shuts_in_are_named_with_the_one_that_they_wait_for(tmp_path, capsys):
    document = line(service("t", "AB"), closure("MB", 20), berths=1, others=service("local", "AMA", 300))
    run_and_show(load_scenario(document), tmp_path / "run", 1, report=False, as_json=True)
    printed = capsys.readouterr()
    assert json.loads(printed.out)["stalls"] == 2
    assert "STALLED: local at A>M: it waits for t, which is cut off, as M>B is closed for good." in printed.err


@pytest.mark.parametrize(("duration", "named"), [(None, 1), (5000, 0)])
def test_so_is_one_that_faces_a_breakdown_if_that_never_ends(tmp_path, duration, named):
    failure = {"type": "breakdown", "vehicle": "t", "at": 60, "duration": duration}
    run = simulate(line(service("t", "AB"), failure, others=service("local", "MA", 300)), tmp_path)
    assert stalls(run) == [("local", "M", "it waits for t, which has broken down for good")] * named


def test_past_the_junction_it_reverses_in_a_berth_for_a_way_round(tmp_path):
    """It runs 5 km to M, and 10 km from there."""
    tracks = [single("AJ", 3000), single("JM", 2000), single("MB", 3000), single("JB", 8000)]
    nodes, events = [station("A"), "J", station("M"), station("B")], [closure("MB", 110, 3000)]
    run = simulate(scenario(nodes, tracks, [service("t", "AB")], events=events, **COARSE), tmp_path)
    assert event_times(run, "arrive") == pytest.approx([170 + 295], abs=15)
