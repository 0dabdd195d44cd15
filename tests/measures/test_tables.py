import json

import pandas as pd
import pytest
import yaml

import podsim
from tests.building import convoy, passing_times, scenario, service, simulate, station, track


def timetabled(**plan):
    tracks = [track("A", "B", 2000), track("B", "C", 4000)]
    return scenario([*map(station, "ABC")], tracks, [service("s", "ABC", 100, **plan)], 1500)


def test_stops_hold_the_plan_beside_what_happened(tmp_path):
    run = simulate(timetabled(times=[0, 200, 400], arrivals=[None, 60, 400], dwell=[0, 20, 0]), tmp_path)
    rows = run.stops.astype(object).where(run.stops.notna(), None).to_numpy().tolist()
    # Flat out, 2 km take 95.6 s.
    assert rows[:2] == [
        ["s", "s", "A", None, None, 100, 100],
        ["s", "s", "B", 160, pytest.approx(195.7, abs=0.11), 300, 300],
    ]
    assert rows[2] == ["s", "s", "C", 500, pytest.approx(500, abs=0.8), None, None]
    assert run.summary["lateness"] == pytest.approx({"mean": 17.85, "p95": 33.9, "punctuality": 1}, abs=0.11)
    strict = podsim.run(run.folder / "scenario.yaml", overrides=["record.punctual_within=30"])
    assert strict["lateness"]["punctuality"] == 0.5


def test_a_vehicle_with_slack_cruises_and_saves_energy(tmp_path):
    flat_out = podsim.run(timetabled())
    run = simulate(timetabled(arrivals=[None, 200, 600]), tmp_path)
    assert list(run.stops.arrival[1:]) == pytest.approx([300, 700], abs=0.8)
    # 2000 / v + v (1 / 1.6 + 1 / 2) = 199 s
    assert run.trajectories.query("track == 'A>B'").speed.max() == pytest.approx(10.7, abs=0.1)
    assert run.summary["energy"]["traction"] < 0.15 * flat_out["energy"]["traction"]
    assert run.summary["journeys"]["mean_lost"] == 0


@pytest.mark.parametrize(("halt", "late"), [(60, 0), (300, 77)])
def test_slack_is_used_to_recover(tmp_path, halt, late):
    events = [{"type": "breakdown", "at": 340, "duration": halt, "vehicle": "s"}]
    run = simulate(timetabled(arrivals=[None, 200, 600]) | {"events": events}, tmp_path)
    assert run.stops.arrival[2] - 700 == pytest.approx(late, abs=12 if late else 0.8)
    assert run.journeys.incident[0] == run.journeys.lost[0] == pytest.approx(max(0, run.stops.arrival[2] - 700))


@pytest.mark.parametrize("slack", [1.02, 1.3, 3])
def test_a_weak_train_is_on_time_through_limits_and_climbs(slack):
    heavy = {"length": 400, "mass": 1e6, "tractive_effort": [[0, 3e5], [10, 3e5], [40, 7e4]], "braking": 0.4}
    tracks = [track("A", "J", 6000), track("J", "K", 500, 8), track("K", "B", 7000, gradient=0.012)]
    document = scenario([station("A"), "J", "K", station("B")], tracks, [service("s", "AB")], 4000)
    document["vehicles"] = {"standard": heavy}
    due = slack * podsim.run(document)["journeys"]["mean_time"]
    document["services"][0]["arrivals"] = [None, due]
    assert podsim.run(document)["journeys"]["mean_time"] == pytest.approx(due, abs=2)


def test_vehicles_that_never_start_or_arrive_are_named_first(podsim_cli, tmp_path):
    (tmp_path / "s.yaml").write_text(yaml.safe_dump(timetabled(count=4, every=450)))
    done = podsim_cli("run", "s.yaml", "--set", "duration=1100", "--no-report", "--out", "run")
    assert done.stdout.startswith("INCOMPLETE: of 4 planned vehicles, 1 never started and 1 never arrived")
    stops = podsim.load_results(tmp_path / "run").stops
    assert list(stops.groupby("vehicle").arrival.count()) == [2, 2, 1, 0]


@pytest.mark.parametrize(("duration", "punctuality"), [(800, 1), (1500, 0.5)])
def test_an_arrival_that_is_overdue_is_not_punctual(duration, punctuality):
    events = [{"type": "breakdown", "at": 340, "vehicle": "s"}]
    summary = podsim.run(timetabled(arrivals=[None, 200, 600]) | {"events": events, "duration": duration})
    assert summary["lateness"] == {"mean": 0, "p95": 0, "punctuality": punctuality}


def test_check_notes_a_timetable_that_cannot_be_kept(podsim_cli, tmp_path):
    (tmp_path / "s.yaml").write_text(yaml.safe_dump(timetabled(arrivals=[None, 100, 200])))
    (notice,) = json.loads(podsim_cli("check", "s.yaml", "--json").stdout)["notices"]
    assert notice.startswith("service 's' cannot keep its timetable: alone and flat out, it reaches 'C' 76 s late")
    assert "cannot keep" not in podsim_cli("check", "s.yaml", "--set", "services.s.arrivals=[null, 100, 276]").stdout


@pytest.mark.parametrize(("system", "coupled"), [("virtual_coupling", 1), ("fixed_block", 3)])
def test_passages_agree_with_the_trajectories(tmp_path, system, coupled):
    nodes, tracks = [station("A"), "J", station("B")], [track("A", "J", 600), track("J", "B", 3000)]
    document = scenario(nodes, tracks, [service("s", "AB", count=2, every=100, coupled=coupled)])
    run = simulate(document, tmp_path, f"signalling.system={system}", "record.every=0.1")
    passed = run.passages[run.passages.node == "J"]
    seen = passing_times(run, "J>B", 5)
    assert dict(zip(passed.vehicle, passed.time + 5 / passed.speed, strict=True)) == pytest.approx(seen, abs=0.01)
    own = run.passages[run.passages.vehicle == "s.0"].fillna("")
    assert own[["node", "from", "to"]].to_numpy().tolist() == [["A", "", "J"], ["J", "A", "B"], ["B", "J", ""]]
    assert own.speed.iloc[1] == pytest.approx((2 * 0.8 * 600) ** 0.5)


def test_a_point_counts_the_busier_direction(tmp_path):
    tracks = [track(*ends, 3000, layout="double") for ends in ("AJ", "BJ", "JM", "MC")]
    services = [
        service("a", "AMC", count=3, every=200),
        service("b", "BMC", 80, count=3, every=200),
        service("back", "CMA", 30, count=2, every=150),
    ]
    document = scenario(
        [*map(station, "ABCMX"), "J"], tracks, services, 1500, record={"points": list("JMCX"), "every": 0}
    )
    points = podsim.run(document)["points"]
    trunk = {"count": 6, "throughput": 37.5, "mean_headway": 96, "least_headway": 80}
    assert [points[node] for node in "JMC"] == [pytest.approx(trunk, abs=0.2)] * 3
    assert points["X"] == {"count": 0, "throughput": None, "mean_headway": None, "least_headway": None}


def test_the_measures_need_no_trajectories(tmp_path):
    run = simulate(convoy(), tmp_path, "record.every=0.1", "record.points=[B]")
    without = podsim.run(convoy(), overrides=["record.every=0", "record.points=[B]"])
    assert {**without, "wall_time": 0} == {**run.summary, "wall_time": 0}
    moving = run.trajectories[run.trajectories.speed > 1e-3]
    assert without["safety"]["least_margin"] == pytest.approx((moving.gap - moving.required_gap).min(), abs=1e-3)
    ages = pd.read_parquet(run.folder / "ages.parquet")
    mean = (ages.v2i_count * ages.v2i_mean).sum() / ages.v2i_count.sum()
    assert mean == pytest.approx(without["messages"]["v2i"]["mean_age"])


def slowest(run):
    return (run.journeys.end - run.journeys.start).max()


def calls(run):
    return run.stops.groupby("station").arrival.count()


def wordy(run):
    return "many"


def test_a_users_measures_join_the_summary():
    summary = podsim.run(timetabled(), overrides=[f"record.measures=[{__name__}:slowest, {__name__}:calls]"])
    assert summary["measures"] == {
        "slowest": pytest.approx(summary["journeys"]["mean_time"]),
        "calls": {"A": 0, "B": 1, "C": 1},
    }


def test_a_measure_that_fails_is_named_and_the_run_is_kept(tmp_path):
    with pytest.raises(podsim.RunError, match="wordy failed with TypeError: it gave 'many'; return a number"):
        simulate(timetabled(), tmp_path, f"record.measures=[{__name__}:wordy]")
    assert podsim.load_results(tmp_path / "run").summary["journeys"]["count"] == 1
    with pytest.raises(podsim.InputError, match="has no 'fastest'"):
        podsim.run(timetabled(), overrides=[f"record.measures=[{__name__}:fastest]"])
