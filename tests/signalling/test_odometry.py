"""Vehicles that know their position only within an error."""

import numpy as np
import pytest

import podsim
from tests.building import POD, assert_clean, at, convoy, passing_times, simulate
from tests.cluster.test_partition import assert_same_when_split, chain

EMERGENCY = [{"at": 300, "type": "emergency_stop", "vehicle": "lead", "duration": 400}]
SYSTEMS = ["virtual_coupling", "moving_block", "fixed_block"]


def mean_headway(folder, system, position):
    run = simulate(convoy(26000, 6, signalling={"system": system, "position": position}, step=0.2), folder)
    assert run.summary["safety"]["violations"] == 0
    return np.diff(list(passing_times(run, "A>B", 21000).values())).mean()


@pytest.mark.parametrize("system", SYSTEMS[:2])
def test_the_headway_grows_by_the_confidence_interval(system, tmp_path):
    """Each of the six gaps holds two half intervals of 40 m. The readings cancel, but for the first and the last."""
    exact = mean_headway(tmp_path, system, None)
    extra = mean_headway(tmp_path, system, {"error": 40, "drift": 0, "balises": "30 km"}) - exact
    assert extra == pytest.approx(2 * 40 / 40, abs=2 * 40 / 40 / 6)
    dense, sparse = (mean_headway(tmp_path, system, {"balises": spacing}) - exact for spacing in (200, 2000))
    assert (dense, sparse) == pytest.approx((2 * 15 / 40, 2 * 105 / 40), rel=1 / 6)


@pytest.mark.parametrize("system", SYSTEMS[:2])
def test_followers_run_as_smoothly_as_without_it_and_stay_joined(system, tmp_path):
    vehicles = {"standard": POD | {"max_speed": 29.3}, "fast": POD}
    resistance = [f"vehicles.{name}.resistance=[400, 10, 3]" for name in vehicles]
    line = convoy(30000, duration=400, signalling={"system": system}, vehicles=vehicles)
    exact = podsim.run(line, overrides=resistance)
    run = simulate(line, tmp_path, *resistance, "signalling.position={}", "record.every=0.1")
    in_doubt = run.summary
    assert run.trajectories.query("time > 250").acceleration.abs().max() < 0.05
    assert in_doubt["energy"]["traction"] == pytest.approx(exact["energy"]["traction"], rel=0.05)
    assert in_doubt["comfort"]["rms_jerk"] < 1.2 * exact["comfort"]["rms_jerk"]
    assert in_doubt["platoons"] == exact["platoons"]


@pytest.mark.parametrize("system", SYSTEMS)
def test_protection_allows_for_the_error_and_ignoring_it_is_seen(system, tmp_path):
    def run(seed=0, **position):
        rules = {"system": system, **position}
        return simulate(convoy(duration=1500, seed=seed, signalling=rules, events=EMERGENCY), tmp_path)

    exact = at(run(), 695)
    allowed = run(position={"balises": 4000})
    assert_clean(allowed)
    assert at(allowed, 695)["offset"].tolist() == pytest.approx(exact["offset"].tolist(), abs=0.1)  # a queue closes up
    ignored = (run(seed, position={"balises": 4000, "ignored": True}) for seed in range(3))
    assert any(one.summary["safety"]["violations"] for one in ignored)  # it takes an odometer that reads too little


def test_a_vehicle_alone_loses_nothing(tmp_path):
    run = simulate(chain(signalling={"position": {"error": 100}}) | {"services": convoy()["services"][:1]}, tmp_path)
    assert run.summary["journeys"]["mean_lost"] == pytest.approx(0, abs=0.11)


def test_any_number_of_workers_reads_the_same(tmp_path):
    comms = {"v2i": {"loss": 0.5, "contact": {"timeout": 4, "reconnect": 2}}}
    summary = assert_same_when_split(podsim.load_scenario(chain(signalling={"position": {}}, comms=comms)), tmp_path, 3)
    assert summary["contact_losses"] > 0
