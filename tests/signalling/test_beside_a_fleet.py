"""Carriers never leave the simulation, so the trackside has to move them out of the way."""

import pytest

import podsim
from tests.building import event_times, service, simulate, station, track
from tests.control.dispatch.runs import Run, closure, line, requests
from tests.simulation.steered import assert_same_folders

GREEDY = {"strategy": "greedy"}


def network(berths, links, layout="single", length=400):
    nodes = [station(name, count) for name, count in berths.items()]
    return {"nodes": nodes, "tracks": [track(*link, length, 20, layout) for link in links.split()]}


def shuttles(carriers, berths):
    services = [service("out", "ABCA", every=20, count=2), service("back", "CBAC", every=20, count=2)]
    return line(network=network(berths, "AB BC"), carriers=carriers, services=services, duration=2500)


@pytest.mark.parametrize("carriers", [{"A": 1, "B": 1}, {"A": 2, "B": 1}])
def test_two_free_berths_let_every_service_through(tmp_path, carriers):
    summary = simulate(shuttles(carriers, {"A": sum(carriers.values()), "B": 1, "C": 1}), tmp_path).summary
    assert (summary["vehicles"]["arrived"], summary["deadlock"], summary["safety"]["violations"]) == (4, None, 0)


def test_a_service_that_can_never_start_is_named_once_and_moves_no_carrier_for_ever(tmp_path):
    """On single track it would have to change places with the carrier."""
    document = line("AB", 1, layout="single", carriers={"B": 1}, services=[service("p", "AB", every=10, count=2)])
    run = simulate(document, tmp_path)
    assert run.events[run.events.type == "stall"].agent.tolist() == ["p.0"]
    assert len(event_times(run, "make_room")) <= 2


def test_carriers_that_fill_a_ring_of_short_lines_are_taken_off_it():
    """Each line holds two. Those on it all want to go past the one station that has room."""
    ring = network({"A": 8, "B": 1, "C": 1}, "AB BC CA", "one_way", 140)
    trips = [("A", "C", 0)] * 4 + [("B", "A", 0), ("C", "B", 0)] * 3 + [("A", "B", 0)] * 3
    demand = requests(*trips, max_wait=2000, loading=0, unloading=0)
    run = Run(line(network=ring, carriers=9, demand=demand, control=GREEDY, duration=1500)).audit()
    assert (run.model.deadlock, run.summary["delivered"]) == (None, len(trips))


def test_a_branch_goes_on_with_the_same_plan(tmp_path):
    document = shuttles({"A": 2, "B": 1}, {"A": 3, "B": 1, "C": 1}) | {"duration": 500}
    sim = podsim.Simulation(document)
    sim.advance(130)
    sim.branch().finish(tmp_path / "branch", report=False)
    podsim.run(document, tmp_path / "whole", report=False)
    assert_same_folders(tmp_path / "whole", tmp_path / "branch")


@pytest.mark.parametrize(("closes", "stays_at"), [(10, "A"), (40, "B"), (90, "C")])
def test_a_carrier_that_is_cut_off_for_good_leaves_the_line_and_sets_its_pod_down(closes, stays_at):
    """It is loaded at A until 20 s, and passes B at about 80 s."""
    demand = requests(("A", "D", 0), ("A", "C", 300), ("C", "A", 300))
    run = Run(line("ABCD", carriers={"A": 2}, demand=demand, control=GREEDY, events=[closure("CD", closes)])).audit()
    assert [pod.status for pod in run.pods.values()] == ["rejected", "delivered", "delivered"]
    assert [event.place for event in run.events if event.type == "rejection"] == [stays_at]


def test_and_gives_up_its_berth_when_that_is_needed(tmp_path):
    document = line("ABC", 1, carriers={"A": 1}, demand=requests(("A", "C", 0)), control=GREEDY)
    document |= {"services": [service("p", "BA", 100)], "events": [closure("BC", 15)]}
    summary = simulate(document, tmp_path).summary
    assert summary["vehicles"]["arrived"] == 1


def test_a_carrier_that_is_called_back_takes_other_jobs(tmp_path):
    """It has set off empty for D, which the closure cuts off."""
    demand = requests(("D", "C", 0), ("A", "B", 300))
    document = line("ABCD", carriers={"A": 1}, demand=demand, control=GREEDY, events=[closure("CD", 30)])
    run = simulate(document, tmp_path)
    assert run.pods.status.tolist() == ["rejected", "delivered"]
    assert run.journeys.lost.max() < 10


def test_a_carrier_that_only_makes_room_stays_in_the_berth_that_it_is_sent_aside_to(tmp_path):
    star = network(dict.fromkeys("ABCD", 1), "AB BC BD")
    services = [service("p", "CDA", 50), service("q", "ACD", 20)]
    run = simulate(line(network=star, carriers=2, services=services, duration=700), tmp_path)
    assert run.summary["vehicles"]["arrived"] == 2
    assert "to make room" in set(run.events.detail)
    for carrier in ("carrier.0", "carrier.1"):
        assert len(event_times(run, "depart", carrier)) == len(event_times(run, "make_room", carrier))


def test_on_double_track_one_free_berth_is_enough(tmp_path):
    run = simulate(line("AB", 1, carriers={"B": 1}, services=[service("p", "AB")], duration=300), tmp_path)
    assert run.journeys.set_index("vehicle").lost["p"] < 5
