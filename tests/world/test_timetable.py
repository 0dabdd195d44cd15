import json

import numpy as np
import pytest

import podsim
from podsim.world.railway import Railway
from podsim.world.timetable import Timetable
from tests.building import assert_clean, event_times, scenario, service, simulate, station, track


def shuttle(up=(), down=(), **more):
    services = [service("up", "AB", next="down", dwell=[0, 60]) | dict(up), service("down", "BA") | dict(down)]
    return scenario([*map(station, "ABC")], [track(*ends, 2000, layout="double") for ends in ("AB", "BC")], services,
                    **more)  # fmt: skip


def test_a_vehicle_runs_its_next_service_once_it_has_dwelt(tmp_path):
    run = simulate(shuttle(), tmp_path)
    assert_clean(run)
    assert list(run.vehicles.id) == ["up"]
    assert event_times(run, "depart", "up", "B")[0] - event_times(run, "arrive", "up", "B")[0] == pytest.approx(60)


@pytest.mark.parametrize(("late", "leaves"), [(0, 200), (30, 200), (100, 255.6)])
def test_a_vehicle_waits_for_the_next_departure_and_brings_its_delay_along(tmp_path, late, leaves):
    disturbance = {"entry": {"mean": late, "distribution": "gamma", "deviation": 0}}
    run = simulate(shuttle({"count": 2, "every": 300}, {"depart": 200}, disturbance=disturbance), tmp_path)
    assert event_times(run, "depart", place="B") == pytest.approx([leaves, leaves + 300], abs=0.3)


@pytest.mark.parametrize(
    ("up", "down", "cause"),
    [
        ({"next": "dawn"}, {}, "unknown service 'dawn'; did you mean 'down'"),
        ({}, {"next": "up"}, "goes round in a circle"),
        ({}, {"stops": ["C", "A"]}, "'down' starts at 'C', but 'up' ends at 'B'"),
        ({}, {"count": 2, "every": 9}, "the vehicles come from 'up'"),
        ({}, {"vehicle": "fast"}, "the vehicles come from 'up'"),
        ({}, {"arrivals": [None, 200]}, "give its planned departure"),
        ({"dwell": [1, 2, 3]}, {}, "has 3 times for 2 stops"),
        ({"arrivals": [50, 20]}, {}, "runs backwards"),
    ],
)
def test_a_duty_that_cannot_be_run_is_refused(up, down, cause):
    with pytest.raises(podsim.InputError, match=cause):
        podsim.load_scenario(shuttle(up, down))


def drawn(delay, *overrides):
    document = shuttle({"count": 2000, "every": 1}, disturbance={"entry": delay, "dwell": delay})
    railway = Railway(podsim.load_scenario(document, overrides))
    entries = [vehicle.appears - vehicle.departure for vehicle in railway.vehicles]
    return np.array([entries, [Timetable(railway, v)[1].disturbance for v in range(2000)]])


@pytest.mark.parametrize(
    ("distribution", "deviation"),
    [("exponential", 60), ("gamma", 30), ("lognormal", 30), ("normal", 9), ("uniform", 9)],
)
def test_disturbances_have_their_mean_and_deviation(distribution, deviation):
    delays = drawn({"mean": 60, "distribution": distribution, "deviation": deviation})
    assert (delays.mean(), delays.std()) == pytest.approx((60, deviation), rel=0.06)
    assert abs(np.corrcoef(delays)[0, 1]) < 0.08


def test_disturbances_depend_on_the_seed_alone():
    delays = drawn({"mean": 60})
    assert (delays == drawn({"mean": 60}, "signalling.system=fixed_block", "comms.v2i.loss=0.3", "step=0.5")).all()
    assert (delays != drawn({"mean": 60}, "seed=2")).all()


def test_a_train_that_would_meet_its_own_tail_is_refused(podsim_cli, tmp_path):
    ring = [track("A", "P", 40), track("P", "J", 40), track("J", "A", 40)]
    document = scenario([station("A"), station("P", inline=True), "J"], ring, [service("s", "APA")])
    assert podsim.run(document)["vehicles"]["arrived"] == 1
    (tmp_path / "ring.json").write_text(json.dumps(document))
    done = podsim_cli("check", "ring.json", "--set", "vehicles.standard.length=150")
    assert done.returncode == 2
    assert "comes round to 'A' before the train (150 m) has cleared it" in done.stderr
