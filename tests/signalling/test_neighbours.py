"""Vehicles find each other by broadcast beacons, and the trackside guards those that they do not hear."""

import pandas as pd
import pytest

import podsim
from podsim.signalling.onboard.equipment import Equipment
from tests.building import POD, at, event_times, scenario, service, simulate, station, track
from tests.random_railways import random_scenario, with_random_events


def line(services, duration=400, **more):
    return scenario([station("A"), station("B")], [track("A", "B", 20000)], services, duration, step=0.5, **more)


def test_a_vehicle_joins_the_one_that_it_hears_while_the_trackside_is_silent(tmp_path):
    events = [
        {"at": 150, "type": "breakdown", "vehicle": "p.0", "duration": 300},
        {"at": 151, "type": "outage", "channel": "v2i", "duration": 200},
    ]
    run = simulate(line([service("p", "AB", every=80, count=2)], events=events), tmp_path)
    assert run.summary["safety"]["violations"] == 0
    (joined,) = event_times(run, "couple", "p.1")
    assert 151 < joined < 351
    assert at(run, round(joined)).gap["p.1"] == pytest.approx(2000 - 35 - 2.5 * 40, abs=80)


def test_it_closes_up_on_one_that_comes_into_range_while_the_trackside_is_silent(tmp_path):
    services = [service("lead", "AB"), service("p", "AB", 100, vehicle="fast")]
    events = [{"at": 110, "type": "outage", "channel": "v2i", "duration": 600}]
    line = scenario([station("A"), station("B")], [track("A", "B", 40000, 60)], services, 600, step=0.5, events=events)
    run = simulate(
        line | {"vehicles": {"standard": POD | {"max_speed": 10}, "fast": POD}}, tmp_path, "comms.v2v.range=700"
    )
    assert run.summary["safety"]["violations"] == 0
    assert at(run, 111).offset["lead"] - at(run, 111).offset["p"] > 700
    assert (at(run, 600)["mode"]["p"], at(run, 600).speed["p"]) == ("coupled", pytest.approx(10, abs=0.01))


def test_a_vehicle_that_has_stopped_is_told_of_those_on_the_legs_that_it_still_holds(tmp_path):
    """It was granted J>B at speed. Standing, its horizon and its range both end before J."""
    events = [
        {"at": 115, "type": "emergency_stop", "vehicle": "p.0", "duration": 900},
        {"at": 126, "type": "emergency_stop", "vehicle": "p.1", "duration": 60},
        {"at": 180, "type": "outage", "channel": "v2i", "duration": 900},
    ]
    tracks = [track("A", "J", 3500), track("J", "B", 5000)]
    line = scenario([station("A"), "J", station("B")], tracks, [service("p", "AB", every=37, count=2)], 300, step=0.5)
    run = simulate(line | {"events": events}, tmp_path, "comms.v2v.range=50", "signalling.system=moving_block")
    assert run.summary["safety"]["violations"] == 0
    assert at(run, 300).gap["p.1"] == pytest.approx(50, abs=0.1)


def test_a_beacon_reaches_several_vehicles_in_range_and_none_beyond(tmp_path):
    simulate(line([service("p", "AB", every=20, count=4)], 200, record={"messages": True}), tmp_path)
    beacons = pd.read_parquet(tmp_path / "run/messages.parquet").query("kind == 'beacon' and sent > 150")
    heard_by = beacons.dropna(subset="received").groupby("sender", observed=True).receiver.agg(set)
    assert (heard_by["p.0"], heard_by["p.1"]) == ({"p.1", "p.2"}, {"p.0", "p.2", "p.3"})  # they are 800 m apart
    assert beacons.distance.max() < 2000


def hidden_one():
    """The middle one stops in a tunnel without V2V. The last hears only the first, and its authority is old."""
    events = [
        {"at": 105, "type": "emergency_stop", "vehicle": "p.1", "duration": 500},
        {"at": 100, "type": "outage", "channel": "v2i", "duration": 500},
    ]
    tunnel = {"from": "A", "to": "B", "start": 2000, "end": 3500}
    comms = {"v2v": {"range": 9000, "no_coverage": [tunnel]}}
    return line([service("p", "AB", every=25, count=3)], 250, events=events, comms=comms)


def test_a_vehicle_that_is_not_heard_is_not_hit(tmp_path):
    run = simulate(hidden_one(), tmp_path)
    assert run.summary["safety"]["violations"] == 0
    assert run.events.query("type == 'couple' and agent == 'p.2'").other.tolist()[-1] == "p.0"
    assert at(run, 250).speed["p.2"] == 0 and at(run, 250).gap["p.2"] >= 50


def test_it_would_be_hit_if_any_leader_could_extend_the_authority(tmp_path, monkeypatch):
    monkeypatch.setattr(Equipment, "prepares_driving", True)
    monkeypatch.setattr(Equipment, "prepare_driving", lambda own, tick: own.onboard.leader_is_next.fill(True))
    assert simulate(hidden_one(), tmp_path).summary["safety"]["collisions"] > 0


@pytest.mark.parametrize("seed", range(6))
def test_random_railways_with_a_short_range_break_no_rule(seed):
    settings = {"signalling.system": "virtual_coupling", "coupling.rule": "always", "comms.v2v.range": 150 + 150 * seed}
    summary = podsim.run(with_random_events(random_scenario(seed)), overrides=settings | {"record.every": 0})
    assert summary["safety"]["violations"] == 0
    assert summary["vehicles"]["arrived"] == summary["vehicles"]["planned"]
