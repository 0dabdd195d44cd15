import pytest

import podsim
from podsim.world.causes import CAUSES
from tests.building import POD, assert_clean, scenario, service, simulate, station, track
from tests.random_railways import random_scenario, with_random_events


def line(services=None, **more):
    tracks = [track("A", "J", 4000), track("J", "B", 4000)]
    return scenario([station("A"), "J", station("B")], tracks, services or [service("s", "AB")], **more)


def merge():
    tracks = [track("A", "J", 4000), track("C", "J", 4000), track("J", "B", 4000), track("J", "D", 4000)]
    nodes = [*map(station, "ABCD"), {"id": "J", "flat": True}]
    return scenario(nodes, tracks, [service("first", "AB"), service("s", "CD")])


def single_track():
    tracks = [track("A", "B", 4000, layout="single")]
    return scenario([station("A"), station("B")], tracks, [service("first", "AB"), service("s", "BA", 20)])


def one_berth():
    services = [service("first", "AB", dwell=200), service("s", "AB", 100)]
    return scenario([station("A"), station("B", 1)], [track("A", "B", 4000)], services)


def event(kind, at=100, **more):
    return {"events": [{"type": kind, "at": at, **more}]}


LINK = {"from": "J", "to": "B"}
FIXED = {"mean": 40, "distribution": "gamma", "deviation": 0}
SLOW = {"standard": POD, "slow": {**POD, "max_speed": 20}}
STOP_AND_GO = (
    40 / 2 / 1.0 + 40 / 2 / 0.8
)  # what braking to a stand and starting again costs, beside the time that it stands

# The scenario, and by hand what the vehicle `s` loses in it.
ONLY_CAUSE = {
    # The slow one arrives after 422.5 s, and a headway into a berth is 17 s.
    "following": (line([service("first", "AB", vehicle="slow"), service("s", "AB", 60)], vehicles=SLOW), 134.5, 3),
    # It reaches its braking point with the other, which is reported clear 23 s later; by then it is 23 m/s slower.
    "junction": (merge(), STOP_AND_GO * (23 / 40) ** 2, 1),
    "single_track": (single_track(), 145.6 - 20, 1),  # it leaves when the other has arrived
    # The berth is free at 345.5 s, and the last 50 m take 15 s; alone it would be there at 245.5 s.
    "berth": (one_berth(), 116, 2),
    # It starts 50 m short of J at 300 s, where it would have passed at 124 s, and takes 25 s to get back to speed.
    "closure": (line(**event("closure", 0, duration=300, **LINK)), 201.5, 3),
    "radio": (line(**event("outage", 20, duration=280, channel="v2i")), 202, 3),
    # It gives up the 40 s by which the other started later, less a coupled headway.
    "waiting_for_a_platoon": (
        scenario([station("A"), station("B")], [track("A", "B", 20000)], [service("s", "AB"), service("t", "AB", 40)],
                 coupling={"rule": "threshold"}), 30.5, 4),
    # It brakes for 40 s of the 100, and stands for the rest.
    "incident": (line(**event("breakdown", duration=100, vehicle="s")), STOP_AND_GO + 60, 1),
    # 4 km at 20 m/s and not 40, 5 s for slowing down, and 10 s less for the last stop.
    "speed_restriction": (line(**event("speed_restriction", 0, speed=20, **LINK)), 95, 1),
    "disturbance": (line(disturbance={"entry": FIXED}), 40, 0.1),
    "driving": (line(signalling={"follower": f"{__name__}:Timid"}), 25, 1),  # half the acceleration
}  # fmt: skip


class Timid:
    def __init__(self, scenario):
        pass

    def accelerations(self, observations, time):
        return observations["acceleration"] / 2


@pytest.mark.parametrize("cause", CAUSES)
def test_each_cause_can_be_the_only_one(tmp_path, cause):
    document, by_hand, tolerance = ONLY_CAUSE[cause]
    run = simulate(document, tmp_path, "record.every=0")
    assert_clean(run)
    journey = run.journeys.set_index("vehicle").loc["s"]
    assert journey.lost == pytest.approx(by_hand, abs=tolerance)
    assert {name: journey[name] for name in CAUSES if journey[name] > 0.1} == {
        cause: pytest.approx(journey.lost, abs=0.1)
    }
    assert run.summary["lost_time"][cause] == pytest.approx(run.journeys[cause].sum())


def test_the_radio_bears_what_its_delay_adds_to_a_wait(tmp_path):
    prompt, late = (
        simulate(single_track(), tmp_path, f"comms.v2i.delay={delay}").journeys.set_index("vehicle").loc["s"]
        for delay in (0, 8)
    )
    assert late.radio == pytest.approx(late.lost - prompt.lost, abs=1)
    assert late.radio == pytest.approx(16, abs=1)


def test_a_detour_is_booked_to_the_closure(tmp_path):
    tracks = [track("A", "B", 3000), track("A", "X", 2500), track("X", "B", 2500)]
    document = scenario([station("A"), "X", station("B")], tracks, [service("s", "AB")])
    run = simulate(document | event("closure", 0, **{"from": "A", "to": "B"}), tmp_path)
    assert run.journeys.closure[0] == pytest.approx(run.journeys.lost[0], abs=2) == pytest.approx(50, abs=6)


def test_a_delay_keeps_its_cause_through_a_turnaround_and_slack_wins_it_back(tmp_path):
    services = [service("up", "AB", next="down"), service("down", "BA", 160, arrivals=[None, 170])]
    document = scenario([station("A"), station("B")], [track("A", "B", 4000, layout="double")], services)
    up, down = simulate(document | {"disturbance": {"entry": FIXED}}, tmp_path).journeys.itertuples()
    assert (up.service, up.start, up.lost, up.disturbance) == ("up", 0, 40, 40)
    # Alone it leaves at 175.6 s and is on time at 330 s. Now it leaves 40 s later, and needs 145.6 s.
    assert (down.service, down.start, down.alone) == ("down", 160, 170)
    assert down.lost == down.disturbance == pytest.approx(31.2, abs=0.2)


@pytest.mark.parametrize("seed", range(12))
def test_a_lone_vehicle_on_a_perfect_radio_loses_nothing(seed):
    """Whatever its stops, gradients and limits: the time alone is reckoned, and here it is really run."""
    document = random_scenario(seed).model_dump(exclude={"events", "fleet", "demand", "disturbance"})
    document["services"] = [{**document["services"][0], "count": 1, "coupled": 1, "next": None}]
    document["comms"] = {"v2i": {"delay": 0, "period": document["comms"]["v2i"]["period"]}}
    for i, link in enumerate(document["network"]["tracks"]):
        link["gradient"] = 0.01 * (i % 3 - 1)
    summary = podsim.run(document)
    assert summary["journeys"]["count"] == 1
    assert summary["journeys"]["mean_lost"] == 0


@pytest.mark.parametrize("seed", range(6))
def test_the_causes_add_up_and_explain_the_loss(tmp_path, seed):
    run = simulate(with_random_events(random_scenario(seed)), tmp_path, "record.every=0")
    journeys = run.journeys
    assert list(journeys.lost) == pytest.approx(list(journeys.end - journeys.start - journeys.alone))
    assert list(journeys[list(CAUSES)].sum(axis=1)) == pytest.approx(list(journeys.lost), abs=1e-4)
    assert (journeys[list(CAUSES)] >= 0).all().all()
    assert journeys.driving.sum() <= 0.02 * journeys.lost.sum()
