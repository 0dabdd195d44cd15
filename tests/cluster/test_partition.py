"""Most cases run their regions as threads, over the same tcp sockets, which spares each the start of Ray."""

import json
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from itertools import pairwise

import numpy as np
import pyarrow.parquet as pq
import pytest

import podsim
from podsim.cluster.regions.division import divide
from podsim.cluster.regions.model import RegionModel
from podsim.cluster.regions.partition import Node, Regions, spread
from podsim.cluster.regions.region import Region, root_cause
from podsim.comms.transport.mesh import Mesh
from podsim.scenario.bundled import bundled
from podsim.scenario.notices import notices
from podsim.simulation.run import RunCutShortError, in_this_process, run_scenario
from podsim.world.railway import Railway
from tests.building import scenario, service, station, track
from tests.random_railways import random_scenario, with_random_events


@contextmanager
def in_threads(railway, workers, host=None):
    def ask(method, *arguments):
        return partial(results, [pool.submit(getattr(region, method), *arguments) for region in regions])

    def results(answers):
        if errors := [answer.exception() for answer in answers if answer.exception()]:
            raise root_cause(errors)
        return [answer.result() for answer in answers]

    regions = [Region(region, host) for region in range(workers)]
    with ThreadPoolExecutor(workers) as pool:
        try:
            yield Regions(ask, railway)
        finally:
            ask("close")()


def outcome(folder):
    summary = json.loads((folder / "summary.json").read_text())
    summary["wall_time"] = summary["control"]["solver_time"] = 0
    return summary, {file.name: pq.read_table(file) for file in folder.glob("*.parquet")}


def assert_same_when_split(loaded, tmp_path, workers):
    for name, start in (("whole", in_this_process), ("split", partial(in_threads, workers=workers))):
        (tmp_path / name).mkdir()
        run_scenario(loaded, tmp_path / name, start=start)
    assert outcome(tmp_path / "whole") == outcome(tmp_path / "split")
    return outcome(tmp_path / "whole")[0]


def chain(**more):
    """Platoons and braking curves cross every border."""
    names = ["A", *"JKLMN", "B"]
    tracks = [track(a, b, 900, 60) for a, b in pairwise(names)]
    services = [service("lead", "AB"), service("p", "AB", 8, vehicle="fast", every=8, count=4)]
    return scenario([station("A"), *"JKLMN", station("B")], tracks, services, 330, **more)


@pytest.mark.parametrize("seed", range(8))
def test_random_railways_give_the_same_tables(tmp_path, seed):
    loaded = with_random_events(random_scenario(seed)).model_copy(update={"duration": 300.0})
    assert assert_same_when_split(loaded, tmp_path, 2 + seed % 2)["vehicle_steps"] > 0


@pytest.mark.parametrize("workers", [2, 3])
def test_separate_lines_are_not_cut_and_are_supervised_alike(tmp_path, workers):
    lines = [(f"A{line}", f"B{line}") for line in range(151)]
    nodes, tracks = [station(name) for line in lines for name in line], [track(*line, 900, 60) for line in lines]
    services = [service(f"s{a}", [a, b], every=10, count=2) for a, b in lines]
    loaded = podsim.load_scenario(scenario(nodes, tracks, services, 30))
    regions = divide(Railway(loaded), workers)
    assert set(regions) == set(range(workers)) and (regions[::2] == regions[1::2]).all()
    assert assert_same_when_split(loaded, tmp_path, workers)["safety"]["least_margin"] is not None


@pytest.mark.parametrize(("agents", "in_step"), [({}, False), ({"carrier": "podsim:Carrier"}, True)])
def test_separate_lines_wait_for_each_other_only_if_an_agent_might_write_across(tmp_path, monkeypatch, agents, in_step):
    lines, rounds, exchange = ["AB", "XY"], [], Mesh.exchange
    nodes, tracks = [station(name) for name in "ABXY"], [track(*line, 3000, 60) for line in lines]
    services = [service(line, line, every=8, count=3) for line in lines]
    events = [{"at": 30, "type": "emergency_stop", "vehicle": "XY.0", "duration": 20}]
    loaded = podsim.load_scenario(scenario(nodes, tracks, services, 200, agents=agents, events=events))
    monkeypatch.setattr(Mesh, "exchange", lambda mesh, parts: rounds.append(parts) or exchange(mesh, parts))
    assert assert_same_when_split(loaded, tmp_path, 2)["vehicles"]["arrived"] > 0
    assert (len(rounds) > 20) == in_step


def test_a_region_that_no_rail_leaves_runs_beside_two_that_share_a_line(tmp_path, monkeypatch):
    document = chain()
    document["network"]["nodes"] += [station("X"), station("Y")]
    document["network"]["tracks"].append(track("X", "Y", 5000, 60))
    document["services"].append(service("q", "XY", every=10, count=3))
    monkeypatch.setattr("podsim.cluster.regions.model.divide", lambda *_: np.array([1, 1, 1, 2, 2, 2, 2, 0, 0]))
    assert assert_same_when_split(podsim.load_scenario(document), tmp_path, 3)["messages"]["v2v"]["delivered"] > 0


def test_violations_across_a_border_are_seen_alike(tmp_path):
    events = [{"at": 100, "type": "emergency_stop", "vehicle": "lead", "duration": 40}]
    comms = {"v2v": {"delay": 2}, "v2i": {"delay": 0.7}}
    loaded = podsim.load_scenario(chain(events=events, comms=comms, signalling={"prediction": "constant_speed"}))
    assert set(divide(Railway(loaded), 3)) == {0, 1, 2}
    assert assert_same_when_split(loaded, tmp_path, 3)["safety"]["violations"] > 0


@pytest.mark.parametrize("strategy", ["greedy", "auction"])
def test_on_demand_traffic_gives_the_same_tables(tmp_path, strategy):
    overrides = [f"control.strategy={strategy}", "duration=900", "step=0.5"]
    summary = assert_same_when_split(podsim.load_scenario(bundled("demo.yaml"), overrides), tmp_path, 3)
    assert summary["pods"]["delivered"] > 0


def test_a_deadlock_ends_every_region_at_the_same_tick(tmp_path):
    requests = [{"id": "p", "from": "A", "to": "B", "ready": 0}, {"id": "q", "from": "B", "to": "A", "ready": 0}]
    on_demand = {"fleet": {"carriers": 2}, "demand": {"requests": requests}, "control": {"strategy": "greedy"}}
    comms = {"v2v": {"delay": 0.7}, "v2i": {"delay": 0.7}}
    tracks = [track("A", "B", 2000, layout="single")]
    loaded = podsim.load_scenario(scenario([station("A", 1), station("B", 1)], tracks, [], comms=comms, **on_demand))
    assert any("fills every berth" in notice for notice in notices(loaded))
    assert assert_same_when_split(loaded, tmp_path, 2)["deadlock"]["vehicles"] == ["carrier.0", "carrier.1"]


def failing_at(monkeypatch, failing_tick, error):
    close_window = RegionModel.close_window

    def close_or_fail(model, tick):
        if model._region == 1 and tick >= failing_tick:
            raise error
        close_window(model, tick)

    monkeypatch.setattr(RegionModel, "close_window", close_or_fail)


@pytest.mark.parametrize("host", [None, "127.0.0.1"])
def test_an_exception_in_one_region_ends_the_others(monkeypatch, host):
    failing_at(monkeypatch, 50, ZeroDivisionError())
    with pytest.raises(ZeroDivisionError):
        run_scenario(podsim.load_scenario(chain()), start=partial(in_threads, workers=3, host=host))


def test_a_run_that_is_cut_short_keeps_what_all_regions_had_recorded(monkeypatch, tmp_path):
    loaded = podsim.load_scenario(chain(record={"messages": True}), ["duration=90"])
    for name in ("whole", "cut"):
        (tmp_path / name).mkdir()
    run_scenario(loaded, tmp_path / "whole")
    failing_at(monkeypatch, 700, podsim.RunError("no power"))
    with pytest.raises(RunCutShortError, match="no power"):
        run_scenario(loaded, tmp_path / "cut", start=partial(in_threads, workers=2, host="127.0.0.1"))
    (summary, cut), (_, whole) = outcome(tmp_path / "cut"), outcome(tmp_path / "whole")
    assert summary["error"] == "no power" and 50 < summary["simulated_time"] < 70
    rows = cut["trajectories.parquet"]
    assert rows.num_rows > 100 and rows == whole["trajectories.parquet"].slice(0, rows.num_rows)


def test_regions_fill_the_nodes_evenly_by_their_cores():
    small, large = Node("a", "small"), Node("b", "large")
    assert spread({small: 2, large: 6}, None) == spread({small: 2, large: 6}, 2) == [large, small]
    assert spread({small: 2, large: 6}, 8) == [large] * 6 + [small] * 2


def test_ray_actors_give_the_same_tables(tmp_path):
    for workers in (1, 2):
        podsim.run(chain(comms={"v2v": {"loss": 0.1}}), tmp_path / str(workers), workers=workers, report=False)
    assert outcome(tmp_path / "1") == outcome(tmp_path / "2")
