import numpy as np
import pyarrow.parquet as pq
import pytest

from podsim.report.page import Facts, Figure, Notice
from podsim.report.results import load_results
from podsim.report.run import motion
from podsim.report.run.page import run_sections, write_report
from podsim.report.run.reading import details, recording
from tests.report.folders import corridors, make_run

VIOLATION = {
    "time": 120.0,
    "type": "violation",
    "agent": "r0.1",
    "detail": "too close",
    "place": "B>C",
    "offset": 200.0,
}


def blocks(folder, kind):
    return [b for section in run_sections(load_results(folder)) for b in section.blocks if isinstance(b, kind)]


def figures(folder):
    return {figure.name: figure for figure in blocks(folder, Figure)}


def series(figure, name, axis="y"):
    (trace,) = (trace for trace in figure.spec()["data"] if trace["name"] == name)
    return np.array(trace[axis], dtype=float)


def pod(id_, ready, picked_up=None, delivered=None, status="delivered"):
    times = {"ready": ready, "picked_up": picked_up, "delivered": delivered}
    return {"id": id_, "from": "A", "to": "C", "status": status, "carrier": picked_up and f"r0.{id_}", **times}


def test_a_safe_run_says_so(tmp_path):
    assert [notice.level for notice in blocks(make_run(tmp_path), Notice)] == ["good"]


def test_a_violation_comes_first_with_its_time_and_place(tmp_path):
    events = [VIOLATION | {"time": 200.0}, VIOLATION]
    make_run(tmp_path, nodes={"B": {"name": "Bern"}}, events=events, summary={"safety": {"violations": 2}})
    text = "2 violations, the first at 120 s, 200 m along Bern → C: r0.1 (too close)."
    assert run_sections(load_results(tmp_path))[0].blocks[0] == Notice(text, "danger")


@pytest.mark.parametrize(
    ("events", "place"), [([], ""), ([{"time": 250.0, "type": "deadlock", "place": "B"}], ", at B")]
)
def test_a_deadlock_names_its_vehicles(tmp_path, events, place):
    make_run(tmp_path, events=events, summary={"deadlock": {"time": 250.0, "vehicles": ["r0.0", "r0.1"]}})
    assert blocks(tmp_path, Notice) == [Notice(f"Deadlock at 250 s{place}: r0.0, r0.1.", "danger")]


@pytest.mark.parametrize("summary", [{"error": "a worker died"}, {"safety": {"collisions": 1}}])
def test_a_run_that_went_wrong_is_never_called_safe(tmp_path, summary):
    assert [notice.level for notice in blocks(make_run(tmp_path, summary=summary), Notice)] == ["danger"]


def test_a_run_that_ended_at_once_has_a_page(tmp_path):
    page = write_report(make_run(tmp_path, duration=0, summary={"error": "no plug-in", "safety": None})).read_text()
    assert "ended early, at 0 s: no plug-in" in page


@pytest.mark.parametrize("file_kept", [True, False])
def test_pods_are_shown_without_trajectories(tmp_path, file_kept):
    path = make_run(tmp_path, pods=[pod("0", 0.0, 10.0, 50.0)]) / "trajectories.parquet"
    pq.write_table(pq.read_table(path).slice(0, 0), path) if file_kept else path.unlink()
    assert set(figures(tmp_path)) == {"waiting-times", "waiting-by-time", "fleet-use", "carrier-use"}
    assert "no trajectories" in blocks(tmp_path, Notice)[-1].text


def test_waits_and_fleet_use_are_counted_right(tmp_path):
    pods = [pod("0", 0.0, 30.0, 180.0), pod("1", 50.0, 150.0, status="travelling"), pod("2", 60.0, status="rejected")]
    drawn = figures(make_run(tmp_path, pods=pods))
    facts = blocks(tmp_path, Facts)[-1].values
    assert (facts["Median wait"], facts["Longest wait"], facts["Rejected"]) == ("65 s", "100 s", 1)
    assert series(drawn["waiting-times"], "Pods").sum() == 2
    assert series(drawn["fleet-use"], "With a pod").tolist() == [0, 1, 2, 1, 0]
    assert series(drawn["carrier-use"], "Time with a pod (%)").tolist() == [50, 50]
    assert series(drawn["fleet-use"], "Moving")[[5, 100, 205, 250]].tolist() == [1, 3, 2, 0]


def test_the_diagrams_of_a_branching_network_follow_the_ways_that_vehicles_took(tmp_path):
    drawn = figures(make_run(tmp_path, ["ABJC", "DJC", "ABJEF"], duration=450))
    lines = {figure.caption[:5] for name, figure in drawn.items() if name.startswith("time-distance")}
    assert lines == {"A – C", "C – D", "A – F"}


def test_a_passing_loop_belongs_to_its_line(tmp_path):
    path = make_run(tmp_path, ["AXYB", "AXSYB"], duration=450) / "tracks.parquet"
    load_results(tmp_path).tracks.assign(length=[2000.0, 4000.0, 2000.0, 2000.0, 2000.0]).to_parquet(path)
    assert [name for name in figures(tmp_path) if name.startswith("time-distance")] == ["time-distance-1"]


def test_the_diagram_shows_distance_along_the_line(tmp_path):
    diagram = figures(make_run(tmp_path))["time-distance-1"]
    time, km = series(diagram, "Moving block", "x")[:-1], series(diagram, "Moving block")[:-1]
    assert km == pytest.approx(0.02 * time)
    assert km[-1] == 4


def test_one_extreme_sample_survives_thinning_and_batching(tmp_path, monkeypatch):
    def spoil(columns):
        row = (columns["time"] == 1777) & (columns["vehicle"] == 13)
        columns["gap"][row], columns["speed"][row], columns["v2v_age"][row] = 101.5, 50, 2.5

    monkeypatch.setattr(recording, "BATCH_ROWS", 7001)
    monkeypatch.setattr(details, "GAP_ROWS", 50)
    monkeypatch.setattr(details, "SPEED_ROWS", 200)
    drawn = figures(make_run(tmp_path, corridors(1, 40), 20, 5000, edit=spoil))
    assert np.nanmin(series(drawn["gap"], "Gap")) == 101.5
    assert np.nanmin(series(drawn["gap-fleet"], "Least of all moving vehicles")) == -18.5
    assert series(drawn["speed"], "r0.13").max() == np.nanmax(series(drawn["speed-fleet"], "Fastest")) == 180
    assert np.nanmax(series(drawn["message-age-V2V"], "Oldest")) == 2.5
    assert set(series(drawn["fleet-use"], "Moving")[50:700]) == {20}


def test_a_thousand_vehicles_fit_in_20_mb(tmp_path):
    def roughen(columns):  # even motion would pack too well
        noise = np.random.default_rng(1).random(len(columns["time"]))
        columns["offset"] += noise
        columns["speed"] += 10 * noise

    assert write_report(make_run(tmp_path, corridors(10, 20), 100, 1500, edit=roughen)).stat().st_size < 20e6


def test_the_same_run_gives_the_same_page(tmp_path):
    make_run(tmp_path, ["ABCA"], events=[VIOLATION])
    assert write_report(tmp_path).read_bytes() == write_report(tmp_path).read_bytes()


def test_a_line_with_too_many_passages_says_that_it_shows_some(tmp_path, monkeypatch):
    monkeypatch.setattr(motion, "MOST_POINTS", 500)
    diagram = figures(make_run(tmp_path))["time-distance-1"]
    assert diagram.caption.endswith("One vehicle in 2 is drawn.")
    assert {name for trace in diagram.spec()["data"] for name in trace["text"]} == {"", "r0.0", "r0.2"}


def test_a_vehicle_at_a_stand_is_not_shown_as_too_close(tmp_path):
    def halt(columns):
        row = (columns["time"] == 50) & (columns["vehicle"] == 1)
        columns["gap"][row], columns["speed"][row] = 5, 0

    assert "165.0 m to the tail ahead" in figures(make_run(tmp_path, edit=halt))["gap"].caption
