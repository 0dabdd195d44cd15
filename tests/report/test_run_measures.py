"""The run report's lost time, timetable, speed profile, message age and clock."""

import numpy as np
import pandas as pd
import pytest

from podsim.report.page import Facts, Notice
from podsim.report.results import load_results
from podsim.report.run.page import write_report
from tests.report.folders import add_setting, add_table, make_run
from tests.report.test_run_page import VIOLATION, blocks, figures, series

STOPS = ("vehicle", "service", "station", "planned_arrival", "arrival", "planned_departure", "departure")
JOURNEYS = ("vehicle", "service", "from", "to", "start", "end", "alone", "lost", "following", "ice")
AGES = ("time", "v2v_count", "v2v_mean", "v2v_oldest", "v2i_count", "v2i_mean", "v2i_oldest")


def test_a_folder_without_the_tables_offers_empty_ones(tmp_path):
    run = load_results(make_run(tmp_path, duration=1))
    assert run.stops.empty and run.journeys.empty and run.passages.empty
    assert (tuple(run.stops), tuple(run.journeys)) == (STOPS, JOURNEYS[:-2])
    assert list(run.passages) == ["time", "vehicle", "node", "from", "to", "speed"]


def test_vehicles_left_behind_are_named_as_loudly_as_a_violation(tmp_path):
    events = [{"time": 0.0, "type": "appear", "agent": name} for name in ("r0.0", "r0.1")]
    make_run(tmp_path, events=events, summary={"vehicles": {"planned": 3, "started": 2, "arrived": 1}})
    add_table(
        tmp_path, "stops", STOPS, [(f"r0.{i}", "s", "C", None, None if i else 200.0, None, None) for i in range(3)]
    )
    assert blocks(tmp_path, Notice) == [
        Notice("1 of 3 planned vehicles never started by the end of the run, at 300 s: r0.2.", "danger"),
        Notice("1 of 3 planned vehicles started but never arrived by the end of the run, at 300 s: r0.1.", "danger"),
    ]
    assert blocks(tmp_path, Facts)[0].values["Vehicles arrived"] == "1 of 3"


def test_a_folder_that_does_not_count_planned_vehicles_still_misses_them(tmp_path):
    make_run(tmp_path, summary={"vehicles": {"started": 1, "arrived": 1, "fleet": 1}})
    assert blocks(tmp_path, Notice)[0].text.startswith("1 of 2 planned vehicles never started")


def test_lost_time_is_shown_by_cause_and_for_the_worst_journeys(tmp_path):
    journeys = {"count": 2, "mean_time": 200.0, "mean_lost": 25.0}
    make_run(tmp_path, summary={"journeys": journeys, "lost_time": {"following": 10.0, "ice": 40.0, "radio": 0.0}})
    rows = [("r0.0", "s", "A", "C", 0, 200, 196, 4, 4, 0), ("r0.1", "s", "A", "C", 10, 110, 54, 46, 6, 40)]
    add_table(tmp_path, "journeys", JOURNEYS, rows)
    drawn = figures(tmp_path)
    assert blocks(tmp_path, str)[1].endswith("It lost 20 s to ice and 5 s to following another vehicle.")
    assert series(drawn["lost-time"], "Time lost", "x").tolist() == [20, 5]
    assert series(drawn["lost-time-by-journey"], "Following", "x").tolist() == [6, 4]
    assert drawn["speed-distance-1"].caption.startswith("r0.1, on the journey that lost most time (46 s).")
    assert series(drawn["speed-distance-1"], "Speed", "x").max() == pytest.approx(2, abs=0.03)


def test_planned_lines_lie_beside_the_actual_ones(tmp_path):
    rows = [
        ("r0.0", "s", "A", None, None, 0.0, 0.0),
        ("r0.0", "s", "B", 90.0, 100.0, 95.0, 100.0),
        ("r0.0", "s", "C", 170.0, 200.0, None, None),
        ("r0.1", "t", "A", None, None, 10.0, 10.0),  # no further time is planned, so it has no planned line
        ("r0.1", "t", "C", None, 210.0, None, None),
    ]
    add_table(make_run(tmp_path), "stops", STOPS, rows)
    drawn = figures(tmp_path)
    for name in ("time-distance-1", "planned-and-actual"):
        assert series(drawn[name], "Planned", "x").tolist() == [0, 90, 95, 170]
        assert series(drawn[name], "Planned").tolist() == [0, 2, 2, 4]
    np.testing.assert_equal(series(drawn["planned-and-actual"], "Actual", "x"), [0, 100, 100, 200, np.nan, 10, 210])
    assert "r0.0 was 30 s late at C" in drawn["planned-and-actual"].caption
    assert series(drawn["lateness"], "Arrival").tolist() == [10, 30]


def test_the_limit_is_the_recorded_one_or_else_that_of_track_and_vehicle(tmp_path):
    def restrict(columns):
        columns["speed_limit"] = np.where(columns["distance"] < 1000, 25.0, 20.0)

    assert set(series(figures(make_run(tmp_path))["speed-distance-1"], "Limit")) == {79.2}
    profile = figures(make_run(tmp_path, edit=restrict))["speed-distance-1"]
    km, limit = series(profile, "Limit", "x"), series(profile, "Limit")
    assert (set(limit[km < 1]), set(limit[km >= 1])) == ({90}, {72})


def test_message_age_counts_every_step_where_the_folder_has_them(tmp_path):
    make_run(tmp_path, [[*"ABCDEFGHIJKLMNOPQ"]], 1, 2000)
    assert "sampled" in figures(tmp_path)["message-age-V2I"].caption
    add_table(
        tmp_path, "ages", AGES, [(t, 0, None, None, *[(30, 0.5, 1.0), (10, 0.9, 3.0)][t % 2]) for t in range(1600)]
    )
    drawn = figures(tmp_path)
    assert set(series(drawn["message-age-V2I"], "Mean")) == {0.6}
    assert set(series(drawn["message-age-V2I"], "Oldest")) == {3}
    assert "message-age-V2V" not in drawn


def test_idle_time_at_the_end_is_cut_and_costs_no_detail(tmp_path):
    fleet = figures(make_run(tmp_path, duration=9000))["fleet-use"]
    assert fleet.spec()["layout"]["xaxis"]["range"] == [0, 225]
    assert series(fleet, "Moving")[[9, 10]].tolist() == [1, 2]


def test_a_pod_that_still_waits_is_not_idle_time(tmp_path):
    make_run(tmp_path, duration=900, pods=[{"id": "p", "from": "A", "ready": 5.0, "status": "waiting"}])
    assert figures(tmp_path)["fleet-use"].spec()["layout"]["xaxis"]["range"] == [0, 900]


def test_a_timetable_shows_clock_time_past_midnight(tmp_path, open_page):
    add_setting(make_run(tmp_path, events=[VIOLATION]), "start_time: 86340.0")
    assert "at 24:01:00 (120 s)" in blocks(tmp_path, Notice)[0].text
    assert "24:01:00" in figures(tmp_path)["speed"].spec()["layout"]["xaxis"]["ticktext"]
    page = open_page(write_report(tmp_path))
    page.wait_for_selector("#map-clock:has-text('24:01:00')")
    plot = page.locator("[data-name=speed]")
    assert plot.evaluate("plot => plot.data[0].customdata[0]") == "23:59:00"
    plot.evaluate("plot => { Plotly.relayout(plot, {'xaxis.range': [24, 24 + 9 / 3600]}) }")
    page.wait_for_selector("[data-name=speed] .xtick:has-text('24:00:05')")


def test_no_label_lies_on_a_vehicle(tmp_path, open_page):
    places = {"A": (0, 0), "B": (0, 2000), "C": (300, 100), "D": (2000, 100)}
    nodes = {id_: {"name": f"Station {id_}", "x": float(x), "y": float(y)} for id_, (x, y) in places.items()}
    page = open_page(write_report(make_run(tmp_path, ["ABCD"], 12, 420, nodes)))
    page.wait_for_selector("#map-canvas[data-ready]")
    for time in range(0, 400, 23):
        page.locator("#map-time").fill(str(time))
        labels, vehicles = page.locator("#map-canvas").evaluate("map => [map.labels, map.vehicles()]")
        assert {f"Station {id_}" for id_ in places} <= {label["text"] for label in labels}
        pixels = pd.DataFrame(vehicle["pixel"] for vehicle in vehicles)
        for label in labels:
            assert ((pixels - label["place"]).abs() > [label["half"] + 3, 9]).any(axis=1).all()
