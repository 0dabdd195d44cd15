import random

import numpy as np
import pytest

import podsim
from podsim.units import GRAVITY
from tests.building import POD, assert_clean, event_times, scenario, service, simulate, station, track
from tests.random_railways import random_scenario, with_random_events

FREIGHT = {"length": 600, "acceleration": 0.2, "braking": 0.4, "mass": 1.6e6, "max_speed": 25}


def hump(length, run_up=3000, **more):
    tracks = [track("A", "J", run_up), track("J", "K", length, gradient=0.025), track("K", "B", 3000)]
    nodes = [station("A"), "J", "K", station("B")]
    return scenario(nodes, tracks, [service("f", "AB")], 2000, vehicles={"standard": FREIGHT}, **more)


def test_a_long_train_feels_the_mean_gradient_under_it(tmp_path):
    run = simulate(hump(100, run_up=700), tmp_path)
    assert_clean(run)
    over_the_hump = run.trajectories.query("850 < distance < 1250")
    assert list(over_the_hump.acceleration) == pytest.approx([0.2 - GRAVITY * 0.025 / 6] * len(over_the_hump))
    assert run.summary["energy"]["traction"] == pytest.approx(1.6e6 * (25**2 / 2 + GRAVITY * 2.5), rel=1e-3)


def test_only_a_climb_that_the_vehicle_cannot_make_on_its_route_is_refused():
    # At 25 m/s, and with 0.045 m/s² too little, it gets 6.9 km up.
    assert podsim.run(hump(6500))["vehicles"]["arrived"] == 1
    with pytest.raises(podsim.InputError, match="stalls on the 25 ‰ between 'J' and 'K'"):
        podsim.load_scenario(hump(8000))
    elsewhere = hump(8000)
    elsewhere["network"]["tracks"].append(track("A", "B", 9000))
    assert podsim.run(elsewhere)["vehicles"]["arrived"] == 1


def test_a_vehicle_that_is_stopped_on_such_a_climb_is_reported(tmp_path):
    run = simulate(hump(6500, events=[{"type": "breakdown", "at": 260, "duration": 90, "vehicle": "f"}]), tmp_path)
    assert (event_times(run, "stall"), run.summary["vehicles"]["arrived"]) == ([350], 0)


def test_a_train_may_be_longer_than_a_block(tmp_path):
    document = scenario([station("A"), station("B")], [track("A", "B", 6000)], [service("f", "AB", count=2, every=9)])
    overrides = ["vehicles.standard.length=740", "signalling.system=fixed_block", "signalling.block_length=400"]
    assert_clean(simulate(document, tmp_path, *overrides))


def braking_run(tmp_path, gradient=0, **brakes):
    """The distance and the time that the stop from 40 m/s takes."""
    document = scenario([station("A"), station("B")], [track("A", "B", 6000, gradient=gradient)], [service("s", "AB")])
    run = simulate(document | {"vehicles": {"standard": POD | brakes}}, tmp_path, "record.every=0.1")
    assert_clean(run)
    assert run.summary["journeys"]["mean_lost"] == 0
    begins = run.trajectories.query("speed > 39.9").iloc[-1]
    return 6000 - begins.offset, event_times(run, "arrive")[0] - begins.time


@pytest.mark.parametrize("gradient", [-0.03, 0.03])
def test_braking_can_depend_on_the_gradient(tmp_path, gradient):
    rate = 1 + GRAVITY * gradient
    assert braking_run(tmp_path, gradient, braking_on_gradient=True) == pytest.approx((800 / rate, 40 / rate), rel=0.02)
    assert braking_run(tmp_path, gradient) == pytest.approx((800, 40), rel=0.01)


def test_braking_can_depend_on_the_speed(tmp_path):
    # With b = 1 - v / 80, the integrals of v / b and 1 / b over the speed.
    by_hand = (80 * (80 * np.log(2) - 40), 80 * np.log(2))
    assert braking_run(tmp_path, braking_curve=[[0, 1], [40, 0.5]]) == pytest.approx(by_hand, rel=0.015)


def with_random_brakes(seed):
    rng, document = random.Random(seed), with_random_events(random_scenario(seed)).model_dump()
    for link in document["network"]["tracks"]:
        link["gradient"] = rng.choice([0, 1, 1]) * rng.uniform(-0.02, 0.02)
    for kind in document["vehicles"].values():
        curve = [(speed, kind["braking"] * rng.uniform(0.6, 1)) for speed in (0, 5, 15, 17, 40)]
        kind |= {"braking_on_gradient": rng.random() < 0.8, "braking_curve": rng.choice([None, curve, curve])}
    return document


@pytest.mark.parametrize("seed", range(5))
def test_random_railways_stay_safe_with_such_brakes(seed):
    summary = podsim.run(with_random_brakes(seed), overrides=["record.every=0"])
    assert summary["safety"]["violations"] == 0
    assert summary["vehicles"]["arrived"] == summary["vehicles"]["planned"]
