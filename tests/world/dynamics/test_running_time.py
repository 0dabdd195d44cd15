import csv
import json
import math
from itertools import pairwise

import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from podsim.scenario.importers.railtoolkit import read_path, read_train
from podsim.scenario.loader import load_scenario
from podsim.scenario.schema import VehicleType
from podsim.simulation.run import run_scenario
from podsim.units import GRAVITY
from podsim.world.dynamics.running_time import StallError, fastest_run
from tests.scenario.samples import TRAIN

POD = VehicleType(length=100, max_speed=40, acceleration=0.5, braking=1)
HEAVY = VehicleType(length=300, mass=1e6, tractive_effort=[(0, 200e3)], max_speed=20, braking=0.4)
HILLY = [(0, 30, 0.004), (1500, 15, 0), (1550, 45, 0.03), (4000, 20, -0.02), (4600, 35, 0.01), (7000, 0, 0)]


def test_constant_rates_give_the_closed_form():
    assert fastest_run(POD, [(500, 50, 0), (10500, 0, 0)]) == pytest.approx((10000 / 40 + 40 + 20, 10000, 40))
    assert fastest_run(POD, [(0, 50, 0), (150, 0, 0)]) == pytest.approx((30, 150, 10))


def test_a_limit_holds_until_the_tail_has_left_it():
    path = [(0, 10, 0), (1000, 20, 0), (5000, 0, 0)]
    longer = fastest_run(POD.model_copy(update={"length": 300}), path)
    assert longer.running_time - fastest_run(POD, path).running_time == pytest.approx(200 / 10 - 200 / 20)


def test_momentum_takes_a_train_over_a_short_ramp_but_not_a_long_one():
    # It begins to slow once the share 0.2 / (0.03 g) of its 300 m is on the ramp.
    reach = 20**2 / 2 / (0.03 * GRAVITY - 0.2) + 150 * (1 + 0.2 / (0.03 * GRAVITY))
    assert fastest_run(HEAVY, [(0, 20, 0), (2000, 20, 0.03), (1900 + reach, 20, 0), (9000, 0, 0)]).top_speed == 20
    with pytest.raises(StallError, match="on a gradient of 30‰") as stall:
        fastest_run(HEAVY, [(0, 20, 0), (2000, 20, 0.03), (2010 + reach, 20, 0), (9000, 0, 0)])
    assert stall.value.place == pytest.approx(2000 + reach, abs=1)
    with pytest.raises(StallError, match="stalls at 0 m"):
        fastest_run(HEAVY, [(0, 20, 0.03), (1000, 0, 0)])


@settings(max_examples=40)
@given(st.lists(st.tuples(st.floats(1, 2000), st.floats(2, 50), st.floats(-0.04, 0.015)), min_size=1, max_size=6))
def test_cutting_a_section_in_two_changes_nothing(sections):
    whole, cut, place = [], [], 0.0
    for length, *rest in sections:
        whole.append((place, *rest))
        cut += [(place, *rest), (place + length / 3, *rest)]
        place += length
    run = fastest_run(HEAVY, [*whole, (place, 0, 0)])
    assert fastest_run(HEAVY, [*cut, (place, 0, 0)]) == pytest.approx(run, rel=1e-5)
    assert sum(length / min(limit, 20) for length, limit, _ in sections) < run.running_time < math.inf


def test_the_simulation_agrees(tmp_path):
    (tmp_path / "train.yaml").write_text(TRAIN)
    ends = (0, HILLY[-1][0])
    network = {
        "nodes": [{"id": f"at{place}", "platforms": int(place in ends)} for place, _, _ in HILLY],
        "tracks": [
            {"from": f"at{start}", "to": f"at{end}", "length": end - start, "speed": limit, "gradient": gradient}
            for (start, limit, gradient), (end, _, _) in pairwise(HILLY)
        ],
    }
    scenario = {
        "duration": 500,
        "network": network,
        "vehicles": {"standard": {"train": str(tmp_path / "train.yaml")}},
        "signalling": {"reaction": 0},
        "services": [{"id": "t", "stops": [f"at{place}" for place in ends]}],
    }
    run_scenario(load_scenario(scenario), tmp_path)
    times = {event["type"]: event["time"] for event in pq.read_table(tmp_path / "events.parquet").to_pylist()}
    run = fastest_run(read_train(tmp_path / "train.yaml"), HILLY)
    assert times["arrive"] - times["depart"] == pytest.approx(run.running_time, abs=0.5)


def test_the_command_sets_values_in_both_files(podsim_cli, tmp_path):
    (tmp_path / "train.yaml").write_text(TRAIN)
    (tmp_path / "path.yaml").write_text("paths: [{characteristic_sections: [[0, 72, 0], [5000, 72, 0]]}]")
    words = ("running-time", "train.yaml", "path.yaml", "--set")
    done = podsim_cli(*words, "paths.0.characteristic_sections.1.0=6000", "--set", "max_speed=36 km/h", "--json")
    assert json.loads(done.stdout) == pytest.approx(
        {"version": 1, "running_time": 618.5, "distance": 6000, "top_speed": 10}, abs=0.5
    )
    done = podsim_cli(*words, "paths.0.characteristic_sections.0.2=150")
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr.startswith("podsim: train.yaml on path.yaml: the train stalls at 0 m")


def test_published_running_times(shared):
    folder = shared / "data" / "trainruns"
    rows = list(csv.DictReader((folder / "expected.csv").read_text().splitlines()))
    runs = [
        fastest_run(read_train(folder / f"trains/{row['train']}.yaml"), read_path(folder / f"paths/{row['path']}.yaml"))
        for row in rows
    ]
    assert len(runs) == 9
    assert [run.running_time for run in runs] == pytest.approx([float(r["running_time_s"]) for r in rows], rel=0.01)
