from itertools import pairwise

import pytest

from tests.building import POD, assert_clean, event_times, rows_of, scenario, service, simulate, station, track


def one_run(tracks, nodes=(), **more):
    return scenario([station("A"), *nodes, station("B")], tracks, [service("p", "AB")], **more)


def running_time(run):
    return event_times(run, "arrive")[0] - event_times(run, "depart")[0]


@pytest.mark.parametrize("system", ["moving_block", "fixed_block", "virtual_coupling"])
def test_a_free_run_takes_the_kinematic_time_plus_the_reaction(tmp_path, system):
    run = simulate(one_run([track("A", "B", 6000)]), tmp_path, f"signalling.system={system}")
    assert event_times(run, "depart") == [0]
    assert running_time(run) == pytest.approx(6000 / 40 + 40 / 1.6 + 40 / 2 + 0.5, abs=0.3)
    assert run.summary["distance"]["loaded"] == pytest.approx(6000)
    assert run.summary["energy"]["traction"] == pytest.approx(0.5 * 30000 * 40**2)


def test_a_limit_is_met_by_the_front_and_held_until_the_tail_has_left(tmp_path):
    tracks = [track("A", "J", 3000), track("J", "K", 100, 10), track("K", "B", 3000)]
    rows = rows_of(simulate(one_run(tracks, "JK"), tmp_path, "record.every=0.1"), "p")
    assert rows[rows.distance.between(3000, 3135)].speed.max() == pytest.approx(10)
    assert rows[rows.distance.between(2900, 2990)].speed.min() > 10.5
    assert rows[rows.distance.between(3150, 3200)].speed.min() > 10.5


def test_a_hyperloop_pod_brakes_over_any_number_of_short_tracks(tmp_path):
    names = ["A", *(f"n{i}" for i in range(300)), "B"]
    tracks = [track(a, b, 60000 if a == "A" else 100, "1200 km/h") for a, b in pairwise(names)]
    pod = {"length": 30, "max_speed": "1200 km/h", "acceleration": 2.45, "braking": 2.45}
    document = one_run(tracks, names[1:-1], vehicles={"standard": pod})
    run = simulate(document, tmp_path, "services.p.count=2", "services.p.every=5")
    assert_clean(run)
    assert run.trajectories.speed.max() == pytest.approx(1200 / 3.6)
    assert run.trajectories.acceleration.min() == pytest.approx(-2.45)


def test_a_gradient_costs_time_and_the_energy_of_the_height(tmp_path):
    level, uphill = (simulate(one_run([track("A", "B", 6000, gradient=g)]), tmp_path / str(g)) for g in (0, 0.03))
    assert running_time(uphill) - running_time(level) == pytest.approx(20 / (0.8 - 0.2942) - 25, abs=0.3)
    under_power = 6000 - 40**2 / 2
    lifted = uphill.summary["energy"]["traction"] - level.summary["energy"]["traction"]
    assert lifted == pytest.approx(30000 * 9.80665 * 0.03 * under_power, rel=0.01)


def test_a_train_settles_where_its_effort_equals_its_resistance(tmp_path):
    train = {**POD, "tractive_effort": [[0, 24000], [40, 0]], "resistance": [6000, 0, 0]}
    run = simulate(one_run([track("A", "B", 20000)], vehicles={"standard": train}), tmp_path)
    assert run.trajectories.speed.max() == pytest.approx(30, abs=0.01)
