"""Loss of contact with the trackside."""

import pytest

import podsim
from tests.building import (
    assert_clean,
    at,
    event_times,
    passing_times,
    rows_of,
    scenario,
    service,
    simulate,
    station,
    track,
)


def line(outage=None, **v2i):
    """The authority of the only vehicle reaches to its stop, so silence alone does not slow it."""
    events = [{"at": 100, "type": "outage", "channel": "v2i", "duration": outage}] if outage else []
    nodes, tracks = [station("A"), station("B")], [track("A", "B", 12000)]
    return scenario(nodes, tracks, [service("p", "AB")], 700, comms={"v2i": v2i}, events=events, record={"every": 0.1})


def test_a_silence_within_the_timeout_costs_nothing(tmp_path):
    run = simulate(line(18, contact={"timeout": 20, "reconnect": 10}), tmp_path)
    assert run.summary["contact_losses"] == 0 and run.summary["journeys"]["mean_lost"] == pytest.approx(0, abs=0.11)


@pytest.mark.parametrize(
    ("reaction", "slowest", "hardest"), [("service_brake", 40 - 1.0 * 21, -1.0), ("trip", 0, -1.5), ("none", 40, 0)]
)
def test_the_reaction_lasts_from_the_timeout_until_the_call_is_made(reaction, slowest, hardest, tmp_path):
    run = simulate(line(30, contact={"timeout": 20, "reaction": reaction, "reconnect": 10}), tmp_path)
    assert_clean(run)
    # The last authority is written at 99.1 s, and the next that gets through at 130.1 s.
    assert event_times(run, "contact_lost") == [119.2] and event_times(run, "contact_regained") == [140.2]
    rows = rows_of(run, run.vehicles.id[0]).query("100 < time < 200")
    assert (rows.speed.min(), rows.acceleration.min()) == pytest.approx((slowest, hardest), abs=0.01)
    by_hand = (40 - slowest) ** 2 / 2 / 40 * (1 / -hardest + 1 / 0.8) if hardest else 0
    assert run.summary["lost_time"]["radio"] == pytest.approx(by_hand, abs=0.3)


def test_a_known_radio_hole_is_run_through(tmp_path):
    hole = [{"from": "A", "to": "B", "start": 3000, "end": 6000}]
    run = simulate(line(no_coverage=hole, contact={"timeout": 20, "reconnect": 10}), tmp_path)
    assert run.summary["contact_losses"] == 1 and run.summary["journeys"]["mean_lost"] == pytest.approx(0, abs=0.11)


def tunnel(services, v2v=False, **more):
    """It lies on both sides of the plain node P."""
    hole = [{"from": "A", "to": "P", "start": 3000}, {"from": "P", "to": "B", "end": 1000}]
    comms = {"v2i": {"no_coverage": hole}, "v2v": {"no_coverage": [] if v2v else hole}}
    nodes, tracks = [station("A"), "P", station("B")], [track("A", "P", 6000), track("P", "B", 4000)]
    return scenario(nodes, tracks, services, 700, step=0.5, comms=comms, **more)


@pytest.mark.parametrize("system", ["moving_block", "fixed_block", "virtual_coupling"])
def test_a_hole_with_a_node_costs_the_first_nothing_and_the_next_waits_outside(system, tmp_path):
    run = simulate(tunnel([service("p", "AB", every=20, count=2)], signalling={"system": system}), tmp_path)
    assert_clean(run)
    assert run.journeys.lost[0] == pytest.approx(0, abs=0.51)
    out = passing_times(run, "P>B", 1000)["p.0"]
    assert at(run, round(out)).speed["p.1"] == 0 and at(run, round(out)).offset["p.1"] < 3000
    assert run.summary["lost_time"]["radio"] > 60


def test_a_vehicle_is_not_let_into_a_hole_behind_one_that_is_still_at_its_far_end(tmp_path):
    line = tunnel([service("p", "AB", every=20, count=2)], signalling={"system": "moving_block"})
    line["network"]["tracks"][1] = track("P", "B", 200, speed=2)
    line["comms"]["v2i"]["no_coverage"][1]["end"] = 20
    assert_clean(simulate(line, tmp_path))


def test_a_platoon_runs_through_a_hole_by_its_beacons(tmp_path):
    run = simulate(tunnel([service("p", "AB", every=10, count=2)], v2v=True), tmp_path)
    assert_clean(run)
    first, second = passing_times(run, "P>B", 500).values()
    assert second - first < 20


def test_a_vehicle_that_can_get_no_more_authority_logs_a_stall(tmp_path):
    endless = tunnel([service("p", "AB", every=100, count=2)], events=[{"at": 20, "type": "outage", "channel": "v2i"}])
    stalls = simulate(endless, tmp_path).events.query("type == 'stall'")
    assert stalls.agent.tolist() == ["p.0", "p.1"] and "no V2I" in stalls.detail.iloc[0]
    events = [{"at": 130, "type": "emergency_stop", "vehicle": "p.0", "duration": 60}]
    events += [{"at": 140, "type": "outage", "channel": "v2v"}]
    left_behind = simulate(tunnel([service("p", "AB", every=10, count=2)], v2v=True, events=events), tmp_path)
    assert left_behind.events.query("type == 'stall'").agent.tolist() == ["p.1"]


def test_a_timeout_that_could_never_be_met_is_refused():
    with pytest.raises(podsim.InputError, match=r"contact.timeout.*lost all the time"):
        podsim.load_scenario(line(delay=3, contact={"timeout": 3}))
