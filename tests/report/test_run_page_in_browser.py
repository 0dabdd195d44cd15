import pandas as pd
import pytest

from podsim.report.run.page import write_report
from podsim.report.run.reading import details
from tests.report.folders import corridors, make_run

AWKWARD = "</script><b>"
LINE = {"A": {"x": 0.0, "y": 0.0}, "B": {"x": 2000.0, "y": 0.0}, "C": {"x": 2000.0, "y": 2000.0}}


@pytest.fixture
def open_run(open_page):
    def open_(folder):
        page = open_page(write_report(folder))
        page.wait_for_selector("#map-canvas[data-ready]")
        return page

    return open_


def slide_to(page, time):
    """The vehicles on the map, once the slider stands at `time`."""
    page.locator("#map-time").fill(str(time))
    return {vehicle["id"]: vehicle for vehicle in page.evaluate("document.getElementById('map-canvas').vehicles()")}


def picture(page):
    return page.evaluate("document.getElementById('map-canvas').toDataURL()")


def test_the_slider_and_the_play_button_move_the_vehicles(tmp_path, open_run):
    outage = {"time": 140.0, "type": "outage", "agent": "v2v", "until": 160.0}
    page = open_run(make_run(tmp_path, nodes=LINE, events=[outage]))
    early, before = slide_to(page, 50.5), picture(page)
    assert [(vehicle["x"], vehicle["y"]) for vehicle in early.values()] == [(1010, 0), (810, 0), (610, 0)]
    assert page.locator("#map-badges").inner_text() == ""
    late = slide_to(page, 150)
    assert (late["r0.0"]["x"], late["r0.0"]["y"]) == (2000, 1000)
    assert late["r0.0"]["platoon"] == late["r0.2"]["platoon"] >= 0
    assert page.locator("#map-badges").inner_text() == "V2V outage"
    assert {"Platoon", "Coupled", "Moving block"} <= set(page.locator("#map-legend span").all_inner_texts())
    slide_to(page, 100)
    assert picture(page) != before
    page.click("#map-play")
    page.wait_for_selector("#map-clock:not(:has-text('100 s'))")
    page.click("#map-play")
    assert float(page.locator("#map-time").input_value()) > 100


def test_a_thinned_map_keeps_vehicles_on_their_tracks(tmp_path, open_run, monkeypatch):
    monkeypatch.setattr(details, "MAP_ROWS", 60)
    page = open_run(make_run(tmp_path, nodes=LINE))
    assert [(v["x"], v["y"]) for v in slide_to(page, 105).values()] == [(2000, 100), (1900, 0), (1700, 0)]


def test_names_stay_text(tmp_path, open_run):
    pods = [
        {"id": AWKWARD, "from": AWKWARD, "ready": 0.0, "picked_up": 9.0, "carrier": AWKWARD, "status": "travelling"}
    ]
    events = [
        {"time": 5.0, "type": "violation", "agent": AWKWARD, "place": AWKWARD, "detail": AWKWARD},
        {"time": 6.0, "type": "closure", "place": f"{AWKWARD}>=1+1"},
    ]
    page = open_run(make_run(tmp_path, [[AWKWARD, "=1+1"]], pods=pods, events=events, summary={"error": AWKWARD}))
    assert f"at 5 s, at {AWKWARD}: {AWKWARD}" in page.locator(".notice").first.inner_text()
    ticks = page.locator("[data-name=time-distance-1] .ytick text").all_text_contents()
    assert (ticks[0].split()[0], ticks[-1].split()[0]) == (AWKWARD, "=1+1")
    slide_to(page, 300)
    box = page.locator("#map-canvas").bounding_box()
    page.locator("#map-canvas").hover(position={"x": 50, "y": box["height"] / 2})
    assert page.locator("#map-tip").inner_text() == AWKWARD
    assert page.locator("b").count() == 0


def test_a_run_without_trajectories_shows_the_network_alone(tmp_path, open_run):
    page = open_run(make_run(tmp_path, vehicles=0))
    assert page.locator("#map-canvas").is_visible()
    assert not page.locator("#map-time").is_visible()


def test_a_hundred_corridors_are_all_in_sight(tmp_path, open_run):
    page = open_run(make_run(tmp_path, corridors(100, 3), 10, 120))
    pixels = pd.DataFrame(vehicle["pixel"] for vehicle in slide_to(page, 100).values())
    box = page.locator("#map-canvas").bounding_box()
    assert len(pixels.drop_duplicates()) == 1000
    assert (pixels > 0).all(axis=None)
    assert (pixels < [box["width"], box["height"]]).all(axis=None)
