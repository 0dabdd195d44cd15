"""Vehicles are put in unsafe places by hand, to show that each check can fail."""

import numpy as np
import pytest

import podsim
from podsim.signalling.onboard import equipment
from podsim.signalling.settings import Settings
from podsim.signalling.supervisor import RULES, Supervisor
from podsim.world.dynamics.motion import MOTION, RUNNING
from podsim.world.railway import Railway
from podsim.world.routing.routes import TRACK
from tests.building import scenario, service, simulate, station, track


def watcher(document, *overrides):
    railway = Railway(podsim.load_scenario(document, overrides))
    routes = [railway.route(vehicle.route_key) for vehicle in railway.vehicles]
    supervisor = Supervisor(railway, Settings.of(railway.scenario, railway.clock))
    for closure in railway.scenario.events:
        supervisor.add_closure(closure)

    def broken(*places, tick=0, accepted=True):
        """`places` has (front, speed) for each vehicle."""
        motion = np.zeros(len(places), MOTION)
        for row, route, (front, speed) in zip(motion, routes, places, strict=True):
            legs = railway.routes.legs[route.first : route.first + route.size]
            leg = np.flatnonzero((legs["kind"] == TRACK) & (legs["end"] >= front))[0]
            row["state"], row["route"], row["leg"], row["front"], row["speed"] = RUNNING, route.first, leg, front, speed
        motion["coupled_reach"] = np.inf if accepted else 0
        marks = supervisor.marks(np.arange(len(places), dtype=np.uint32), motion)
        return {RULES[rule] for rule in supervisor.check(marks, len(marks), tick, False)["rule"]}

    return broken


def two_on_a_line():
    tracks = [track("A", "J", 3000), track("J", "K", 20), track("K", "B", 3000)]
    return scenario([station("A"), "J", "K", station("B")], tracks, [service("p", "AB", count=2, every=1)])


@pytest.mark.parametrize(("system", "needed"), [("moving_block", 850), ("virtual_coupling", 316.67)])
@pytest.mark.parametrize("leader", [2000, 3030, 3200])
def test_a_gap_is_judged_to_the_metre_and_across_tracks(system, needed, leader):
    broken = watcher(two_on_a_line(), f"signalling.system={system}")
    assert broken((leader, 40), (leader - 35 - needed - 0.5, 40), tick=0) == set()
    assert broken((leader, 40), (leader - 35 - needed + 0.5, 40), tick=1) == {"separation"}


def test_fixed_block_forbids_entering_an_occupied_block():
    broken = watcher(two_on_a_line(), "signalling.system=fixed_block")
    assert broken((2900, 0), (1440, 10), tick=0) == set()
    assert broken((2900, 0), (1460, 10), tick=1) == {"separation"}


def test_overlapping_bodies_are_a_collision():
    assert watcher(two_on_a_line())((1000, 0), (970, 0)) == {"collision"}


def test_oncoming_vehicles_on_a_single_track():
    tracks = [track("A", "B", 9000, layout="single")]
    document = scenario([station("A"), station("B")], tracks, [service("p", "AB"), service("q", "BA")])
    assert watcher(document)((500, 10), (500, 10)) == {"head-on"}
    assert watcher(document)((4510, 10), (4510, 10)) == {"collision"}


def test_a_switch_must_have_had_its_setup_time():
    tracks = [track("A", "J", 3000), track("B", "J", 3000), track("J", "C", 9000)]
    broken = watcher(scenario([*map(station, "ABC"), "J"], tracks, [service("p", "AC"), service("q", "BC")]))
    assert broken((3030, 40), (2900, 10), tick=0) == set()
    assert broken((4000, 40), (2960, 10), tick=39) == {"switch"}
    broken((3030, 40), (2900, 10), tick=100)
    assert broken((4000, 40), (2960, 10), tick=141) == set()


def test_moving_block_holds_for_a_vehicle_that_was_never_accepted():
    broken = watcher(two_on_a_line())
    assert broken((2000, 40), (2000 - 35 - 850.5, 40), tick=0, accepted=False) == set()
    assert broken((2000, 40), (2000 - 35 - 849.5, 40), tick=1, accepted=False) == {"uncoupled"}


def alone(**more):
    tracks = [track("A", "J", 3000, 20), track("J", "B", 9000)]
    return watcher(scenario([station("A"), "J", station("B")], tracks, [service("p", "AB")], **more))


def test_a_speed_limit_holds_under_the_whole_body():
    broken = alone()
    assert broken((3500, 120), tick=0) == broken((3030, 21), tick=1) == {"speed"}
    assert broken((3500, 40), tick=2) == broken((3040, 21), tick=3) == set()


def test_a_vehicle_must_be_able_to_stop_at_the_end_of_its_way():
    broken = alone()
    assert broken((11995, 40), tick=0) == broken((11201, 40), tick=1) == {"overrun"}
    assert broken((11200, 40), tick=2) == set()


def test_a_closed_track_must_not_be_entered():
    broken = alone(events=[{"type": "closure", "at": 10, "duration": 10, "from": "J", "to": "B"}])
    assert [broken((3100, 20), tick=tick) for tick in (99, 100, 199, 200)] == [set(), {"closure"}, {"closure"}, set()]
    assert broken((2700, 20), tick=150) == set()


@pytest.mark.parametrize("system", ["virtual_coupling", "moving_block", "fixed_block"])
def test_two_must_not_be_abreast_before_a_magnetic_merge(system):
    tracks = [track("A", "J", 3000), track("B", "J", 3000), track("J", "C", 9000)]
    nodes = [*map(station, "ABC"), {"id": "J", "switch": "magnetic"}]
    broken = watcher(scenario(nodes, tracks, [service("p", "AC"), service("q", "BC")]), f"signalling.system={system}")
    assert broken((2990, 40), (2990, 40), tick=0) == {"merge"}
    assert broken((2990, 40), (2990, 0), tick=1) == set()
    assert broken((2990, 40), (2600, 40), tick=2) == (set() if system == "virtual_coupling" else {"merge"})


def test_the_true_braking_distance_counts():
    document = two_on_a_line()
    document["network"]["tracks"][0]["gradient"] = -0.02
    broken = watcher(document, "signalling.system=moving_block", "vehicles.standard.braking_on_gradient=true")
    needed = 50 + 40**2 / 2 / (1 - 0.02 * 9.80665)
    assert broken((2000, 40), (2000 - 35 - needed - 1, 40), tick=0) == set()
    assert broken((2000, 40), (2000 - 35 - needed + 1, 40), tick=1) == {"separation"}


def restricted(begins, *more):
    """At 100 s the vehicle is 3,000 m out, at 40 m/s. It needs 30 s to come down to the restriction."""
    restriction = {"type": "speed_restriction", "from": "J", "to": "B", "speed": 10, "at": begins}
    tracks = [track("A", "J", 2000), track("J", "B", 4000)]
    return scenario([station("A"), "J", station("B")], tracks, [service("p", "AB")], 200, events=[restriction, *more])


OUTAGE = {"type": "outage", "channel": "v2i", "at": 99, "duration": 20}


@pytest.mark.parametrize("document", [restricted(0), restricted(70), restricted(100), restricted(100, OUTAGE)])
def test_a_vehicle_that_brakes_when_it_hears_of_a_restriction_breaks_no_rule(tmp_path, document):
    assert simulate(document, tmp_path).summary["safety"]["violations"] == 0


@pytest.mark.parametrize(("begins", "found_at"), [(0, 75), (100, 101)])
def test_one_that_ignores_a_restriction_is_reported(tmp_path, monkeypatch, begins, found_at):
    def hide_from_drivers(own, event, add=equipment.Equipment.add_restriction):
        add(own, event)
        monkeypatch.setattr(equipment.Equipment, "restrictions", own.kit.restrictions)
        own.kit = own.kit._replace(restrictions=own.kit.restrictions[:0])

    monkeypatch.setattr(equipment.Equipment, "add_restriction", hide_from_drivers)
    first = simulate(restricted(begins), tmp_path).events.query("type == 'violation'").iloc[0]
    assert (first.detail, first.time) == ("speed: 40.0 m/s where 10.0 m/s is the limit", pytest.approx(found_at, abs=2))
