"""The report and its reference page, against what the simulation really writes."""

import re
from pathlib import Path

import numpy as np
import pytest

from podsim.report.page import Figure
from podsim.report.results import load_results
from podsim.report.run.page import run_sections
from podsim.scenario.loader import load_scenario
from podsim.simulation.run import run_scenario

SCENARIO = {
    "duration": 500,
    "network": {
        "nodes": [{"id": "A", "platforms": 2}, {"id": "M", "platforms": 2, "siding": 400}, {"id": "B", "platforms": 2}],
        "tracks": [{"from": "A", "to": "M", "length": 3000}, {"from": "M", "to": "B", "length": 3000}],
    },
    "services": [{"id": "local", "stops": ["A", "M", "B"]}, {"id": "express", "stops": ["A", "B"], "depart": 15}],
    "events": [{"at": 60, "type": "outage", "channel": "v2v", "duration": 20}],
}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    run_scenario(load_scenario(SCENARIO), folder)
    return load_results(folder)


def test_the_figures_agree_with_the_tables(run):
    figures = {b.name: b.spec() for section in run_sections(run) for b in section.blocks if isinstance(b, Figure)}
    assert [name for name in figures if name.startswith("time-distance")] == ["time-distance-1"]
    layout = figures["time-distance-1"]["layout"]
    assert [text for text in layout["yaxis"]["ticktext"] if text[0].isalpha()] == ["A  0.0", "M  3.0", "B  6.0"]
    assert [(shape["name"], shape["x0"], shape["x1"]) for shape in layout["shapes"]] == [("V2V outage", 60, 80)]
    spare = run.trajectories.query("speed > 0.05").eval("gap - required_gap")
    assert np.nanmin(np.array(figures["gap-fleet"]["data"][0]["y"], float)) == pytest.approx(spare.min(), abs=0.01)


def test_the_message_age_and_the_lost_time_agree_with_the_summary(run):
    figures = {b.name: b.spec() for section in run_sections(run) for b in section.blocks if isinstance(b, Figure)}
    oldest, mean = (np.array(trace["y"], float) for trace in figures["message-age-V2I"]["data"])
    assert np.nanmax(oldest) == run.summary["messages"]["v2i"]["max_age"]
    assert np.nanmean(mean) == pytest.approx(run.summary["messages"]["v2i"]["mean_age"], rel=0.02)
    assert sum(figures["lost-time"]["data"][0]["x"]) == pytest.approx(run.journeys["lost"].mean(), abs=0.2)
    speed, limit, _ = figures["speed-distance-1"]["data"]
    assert (speed["x"][-1], max(limit["y"])) == (pytest.approx(6, abs=0.01), 144)


def test_every_key_and_column_is_documented(run):
    def keys(document):
        return {
            name for key, value in document.items() for name in (key, *(keys(value) if isinstance(value, dict) else ()))
        }

    reference = "".join(
        (Path(__file__).parents[2] / f"docs/{page}.md").read_text(encoding="utf-8") for page in ("results", "measures")
    )
    documented = {word for quoted in re.findall(r"`([^`\n]+)`", reference) for word in quoted.split(".")}
    tables = (run.nodes, run.tracks, run.vehicles, run.trajectories, run.pods, run.events)
    tables += (run.stops, run.journeys, run.passages)
    assert keys(run.summary).union(*(table.columns for table in tables)) - documented == set()
