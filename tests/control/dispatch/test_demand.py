from collections import Counter

import pytest

from podsim.control.dispatch.demand import rides
from podsim.control.dispatch.fleet.fastest_runs import FastestRuns
from podsim.control.dispatch.fleet.map import FleetMap, first_free
from podsim.errors import InputError
from podsim.scenario.loader import load_scenario
from podsim.scenario.schema import Request
from podsim.world.railway import Railway
from tests.control.dispatch.runs import Run, line


def fleet_map(demand, *overrides):
    return FleetMap(Railway(load_scenario(line(demand=demand, duration=36000), overrides)), 10)


def test_a_rate_gives_pods_between_all_pairs_up_to_its_end():
    drawn = list(rides(fleet_map({"rate": 600, "until": 36000})))
    pairs = Counter((ride.origin, ride.destination) for ride in drawn)
    assert list(pairs.values()) == pytest.approx([1000] * 6, rel=0.1)
    assert [ride.ready for ride in drawn] == sorted(ride.ready for ride in drawn)
    assert 35900 < drawn[-1].ready < 36000


def test_flows_keep_their_rates():
    od = [{"from": "A", "to": "C", "rate": 300}, {"from": "B", "to": "A", "rate": 100}]
    pairs = Counter((ride.origin, ride.destination) for ride in rides(fleet_map({"od": od, "until": 36000})))
    assert pairs == pytest.approx({(0, 2): 3000, (1, 0): 1000}, rel=0.1)


def test_only_the_seed_changes_the_demand():
    first = list(rides(fleet_map({"rate": 60})))
    assert first == list(rides(fleet_map({"rate": 60}, "control.strategy=auction", "comms.v2i.loss=0.3", "step=0.1")))
    assert first != list(rides(fleet_map({"rate": 60}, "seed=2")))


def test_listed_requests_outlast_until_and_keep_their_ids():
    listed = [{"id": "pod.0", "from": "A", "to": "B", "ready": 800}]
    merged = list(rides(fleet_map({"rate": 200, "until": 300, "requests": listed})))
    assert (merged[-1].id, merged[-1].ready) == ("pod.0", 800)
    assert len({ride.id for ride in merged}) == len(merged) > 1


@pytest.mark.parametrize(
    ("strategy", "demand"),
    [("greedy", None), ("auction", {"rate": 400, "until": 400, "notice": 50}), ("central", {"rate": 60})],
)
def test_an_added_request_acts_as_if_it_had_been_listed(strategy, demand):
    scenario = line(carriers=4, duration=400, control={"strategy": strategy}, **{"demand": demand} if demand else {})
    wishes = {0: [("A", "B", 0)], 120: [("C", "A", 60), ("C", "B", 60)], 121: [("B", "A", 380)]}
    added = []

    def steer(model):
        for origin, destination, ready in wishes.get(model.tick, ()):
            request = Request(id=f"new{len(added)}", origin=origin, destination=destination, ready=ready)
            added.append(model.on_demand.add_request(request).model_dump())

    steered = Run(scenario, "comms.v2i.loss=0.2", each_step=steer)
    listed = Run(scenario | {"demand": (demand or {}) | {"requests": added}}, "comms.v2i.loss=0.2")
    assert sorted(steered.events, key=lambda event: event[:2]) == sorted(listed.events, key=lambda event: event[:2])
    assert steered.model.radio.traffic.tolist() == listed.model.radio.traffic.tolist()
    assert [event.tick for event in steered.logged("request") if event.agent == "new1"] == [120]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"origin": "Z"}, "'Z'"),
        ({"destination": "A"}, "begins and ends"),
        ({"ready": 1}, "before it is made"),
        ({"at": 1}, "past"),
        ({"id": "first"}, "an earlier request"),
        ({"id": "pod.7"}, "kept for"),
    ],
)
def test_a_wrong_request_is_refused_and_the_run_goes_on(change, message):
    def steer(model):
        if model.tick == 10:
            with pytest.raises(InputError, match=message):
                model.on_demand.add_request(
                    Request(**{"id": "x", "origin": "A", "destination": "B", "ready": 9} | change)
                )

    demand = {"rate": 0.001, "requests": [{"id": "first", "from": "A", "to": "B", "ready": 0}]}
    assert list(Run(line(demand=demand, duration=10), "control.strategy=greedy", each_step=steer).pods) == ["first"]


@pytest.mark.parametrize(("length", "seconds"), [(1000, 70), (100, 20)])
def test_the_fastest_run_accelerates_and_brakes(length, seconds):
    railway = fleet_map({"rate": 1}).railway
    railway.network.tracks[0] = railway.network.tracks[0]._replace(length=length / 2)
    assert FastestRuns(railway.network, railway.scenario.vehicles["standard"]).over([0, 0]) == pytest.approx(seconds)


@pytest.mark.parametrize(
    ("booked", "berths", "expected"), [([], 1, 0), ([0], 1, 60), ([0], 2, 0), ([0, 100], 1, 160), ([-50, 50], 2, 0)]
)
def test_a_pickup_takes_the_first_free_berth(booked, berths, expected):
    assert first_free(booked, berths, 0, 60) == expected
