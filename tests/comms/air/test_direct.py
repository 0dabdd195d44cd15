import math

import numpy as np
import pytest

import podsim
from podsim.comms.allowance import allowance, extra_allowances
from podsim.scenario.propagation import budget_curve
from podsim.scenario.schema import V2V, LinkBudget
from podsim.world.clock import Clock
from tests.building import at, convoy, simulate

LOGGED = {"messages": True}


def beacons(run):
    return run.messages.query("kind == 'beacon' and lost_to not in ('end', 'absent')")


def test_measured_delivery_follows_the_curve(tmp_path):
    curve = [[0, 0.99], [300, 0.9], [600, 0.4], [1200, 0.05]]
    comms = {"v2v": {"delivery": curve}}
    rows = beacons(simulate(convoy(14000, 5, comms=comms, record=LOGGED, coupling={"rule": "never"}), tmp_path))
    rows = rows[rows.distance <= 1200]
    rows = rows.assign(heard=rows.received.notna(), expected=np.interp(rows.distance, *np.array(curve).T))
    bins = [part for _, part in rows.groupby(rows.distance // 300) if len(part) > 2000]
    assert len(bins) >= 2
    assert [part.heard.mean() for part in bins] == pytest.approx([part.expected.mean() for part in bins], abs=0.02)
    assert set(rows.lost_to.dropna()) == {"distance"}


def test_the_logged_distance_is_that_between_the_fronts(tmp_path):
    run = simulate(convoy(record=LOGGED, duration=200), tmp_path)
    row = beacons(run).query("sent == 150 and sender == 'lead' and receiver == 'p.0'").iloc[0]
    offsets = at(run, 150).offset
    assert (row.distance, row.offset) == pytest.approx((offsets["lead"] - offsets["p.0"], offsets["lead"]), abs=0.01)
    assert row.track == "A>B"


@pytest.mark.parametrize("distance", [40, 200, 286, 400])
def test_the_link_budget_is_the_hand_calculation(distance):
    budget = LinkBudget(power=-5 if distance == 40 else 23)
    free_space = 20 * math.log10(4 * math.pi * min(distance, 81) * 5.89e9 / 299_792_458)
    margin = budget.power + 85 - free_space - 40 * math.log10(max(distance / 81, 1))
    share = np.interp(distance, *np.array(budget_curve(budget)).T)
    assert share == pytest.approx((1 + math.erf(margin / 3 / math.sqrt(2))) / 2, abs=0.001)


def test_a_curve_that_loses_nothing_changes_nothing():
    plain, curved = (
        podsim.run(convoy(comms={"v2v": v2v}, duration=200)) for v2v in ({}, {"delivery": [[0, 1], [2000, 1]]})
    )
    assert (curved["journeys"], curved["energy"], curved["modes"]) == (
        plain["journeys"],
        plain["energy"],
        plain["modes"],
    )


def test_a_radio_for_cars_cannot_hold_a_platoon_at_speed(tmp_path):
    cars = simulate(convoy(comms={"v2v": {"preset": "802.11p"}}, duration=300), tmp_path)
    assert cars.summary["safety"]["violations"] == 0
    assert set(at(cars, 300)["mode"]) == {"moving_block"}
    assert cars.summary["fallen_back"] > 300
    trains = simulate(convoy(comms={"v2v": {"preset": "802.11p-rail"}}, duration=300), tmp_path)
    assert (at(trains, 300)["mode"] == "coupled").sum() == 3
    assert trains.summary["fallen_back"] == 0


def test_loss_to_load_grows_with_the_senders_in_range(tmp_path):
    def lost_to_load(followers):
        scenario = convoy(followers=followers, comms={"v2v": {"capacity": 30}}, record=LOGGED, duration=150)
        return (beacons(simulate(scenario, tmp_path)).lost_to == "load").mean()

    shares = [lost_to_load(followers) for followers in (1, 2, 5)]
    assert shares[0] == 0 < shares[1] < shares[2]
    assert shares[2] > 0.3  # six senders of 10 a second ask for twice the capacity


@pytest.mark.parametrize("loss", [0.01, 0.2, 0.5])
def test_the_allowance_for_a_weak_link_is_that_for_the_same_plain_loss(loss):
    table = extra_allowances(V2V(), Clock(0.1))
    assert table[round(loss * (len(table) - 1))] == pytest.approx(allowance(V2V(loss=loss), Clock(0.1)), abs=1)
    assert (table[0], table[-1]) == (0, 28)


def test_loss_to_distance_does_not_make_followers_brake_and_pull_by_turns():
    def energy(*radio):
        return podsim.run(convoy(30000, duration=700), overrides=["record.every=0", *radio])["energy"]["traction"]

    fading = "comms.v2v.delivery=[[0, 1], [1500, 0.3]]"
    assert energy(fading) < 1.15 * energy() < energy(fading, "comms.v2v.allowance=0")


class Mast(podsim.Agent):
    def step(self):
        if self.name == "near" and self.now > 1:
            self.tell_neighbour("far", "ping")

    def on_ping(self, sender):
        pass


def test_the_curve_holds_for_agents_beside_the_track(tmp_path):
    places = {"near": 100, "far": 850}
    own = {
        name: {"class": f"{__name__}:Mast", "track": {"from": "A", "to": "B", "offset": at}}
        for name, at in places.items()
    }
    scenario = convoy(followers=1, comms={"v2v": {"delivery": [[0, 1], [1000, 0]]}}, agents={"own": own}, record=LOGGED)
    pings = simulate(scenario, tmp_path, "duration=200").messages.query("kind == 'ping' and lost_to != 'end'")
    assert (pings.lost_to == "distance").mean() == pytest.approx(0.75, abs=0.03)


class Cutting:
    """Loses what is sent from the second kilometre, and takes a millisecond for each metre."""

    def __init__(self, channel, seed):
        pass

    def delays(self, senders, receivers, sequences, time, places):
        hidden = (places.sender_track == "A>B") & (places.sender_offset // 1000 == 1)
        return np.where(hidden, np.inf, np.nan_to_num(places.distance) / 1000)


def test_a_channel_model_sees_distance_and_place(tmp_path):
    run = simulate(convoy(comms={"v2v": {"model": f"{__name__}:Cutting"}}, record=LOGGED, duration=200), tmp_path)
    lost, heard = beacons(run).query("lost_to == 'loss'"), beacons(run).dropna(subset="received")
    assert len(lost) and lost.offset.between(1000, 2000).all() and not heard.offset.between(1000.1, 1999.9).any()
    assert (heard.received - heard.sent).to_numpy() == pytest.approx(heard.distance.to_numpy() / 1000, abs=2e-5)
