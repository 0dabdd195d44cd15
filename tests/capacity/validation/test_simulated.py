import re
from dataclasses import replace
from types import SimpleNamespace

import pytest

from podsim.capacity.headway.case import SYSTEMS
from podsim.capacity.platoons.case import Timetable
from podsim.capacity.validation.comparison import Comparison
from podsim.capacity.validation.simulated import headways as simulated_headways
from podsim.capacity.validation.simulated import network as simulated_network
from podsim.capacity.validation.simulated import platoons as simulated_platoons
from podsim.capacity.validation.simulated import saturation
from tests.capacity.validation.probing import assert_passes_and_can_fail
from tests.docs.pages import ROOT


def printed_rows(heading):
    """The cells of the table under a heading of the validation page."""
    section = (ROOT / "docs/validation.md").read_text(encoding="utf-8").partition(f"### {heading}\n")[2]
    lines = re.search(r"(?m)^\|-.*\n((?:\|.*\n)+)", section)[1].replace("*", "").splitlines()
    return [line.strip("| ").split(" | ") for line in lines]


def headways_if_simulated(monkeypatch, headways):
    """All rows, with these in place of the searches, which take too long for a test."""
    given = iter(headways)
    monkeypatch.setattr(simulated_headways, "closest_attempts", lambda trials, *_: [next(given) for _ in trials])
    monkeypatch.setattr(simulated_headways.Staging, "headway", lambda _, attempt: attempt)
    return list(simulated_headways.TOPIC.compare())


def sequences_if_simulated(monkeypatch, headways):
    attempts = [(SimpleNamespace(departs=0), SimpleNamespace(departs=headway), None) for headway in headways]
    monkeypatch.setattr(simulated_platoons, "closest_attempts", lambda *_: attempts)
    return list(simulated_platoons.TOPIC.compare())


def printed_headways():
    table = printed_rows("Headways")
    return [row[column].split(" / ") for case in (table[:5], table[5:]) for column in (-3, -2, -1) for row in case]


def printed_sequences():
    return [row[-4:-2] for row in printed_rows("Platoon sequences")]


@pytest.mark.parametrize(
    ("printed", "rows_for", "count"),
    [(printed_headways, headways_if_simulated, 30), (printed_sequences, sequences_if_simulated, 4)],
)
def test_each_printed_row_fails_for_a_wrong_formula_or_simulation(monkeypatch, printed, rows_for, count):
    simulated, formula = zip(*(map(float, pair) for pair in printed()), strict=True)
    rows = rows_for(monkeypatch, simulated)
    assert len(rows) == count and [row.ours for row in rows] == pytest.approx(formula, abs=0.051)
    assert_passes_and_can_fail(rows)
    for factor in (0.6, 1.3):
        assert {row.verdict() for row in rows_for(monkeypatch, [factor * time for time in simulated])} == {"fails"}


@pytest.mark.parametrize(("name", "system"), [*(("144 km/h", each) for each in SYSTEMS), ("1200 km/h", "vc_platoon")])
def test_simulated_headways_are_those_of_the_formula_and_its_terms(name, system):
    compared = list(simulated_headways.compare_headways(name, simulated_headways.CASES[name], system))
    assert_passes_and_can_fail(compared)
    rows = [each.record() for each in compared]
    assert len(rows) == 5
    assert [row["quantity"] for row in rows if abs(row["difference_with_terms"]) > 0.05] == []


def test_a_simulated_platoon_sequence_is_that_of_the_stairways():
    case = simulated_platoons.CASE
    changes = {
        "blocks": case.blocks[:2] + case.blocks[-1:],
        "coupling_time": 20,
        "sequences": [Timetable(sizes=[2, 3, 1])],
    }
    rows = list(simulated_platoons.compare_sequences(case.model_copy(update=changes)))
    assert_passes_and_can_fail(rows)
    assert [row.record()["difference_with_terms"] for row in rows] == pytest.approx([0, 0], abs=0.02)


def test_a_simulation_that_differs_from_the_formula_is_caught(monkeypatch):
    case, settings_for = simulated_headways.CASES["144 km/h"], simulated_headways.settings_for
    sluggish = case.model_copy(update={"reaction": 6.0})
    monkeypatch.setattr(simulated_headways, "settings_for", lambda _, system: settings_for(sluggish, system))
    assert {each.record()["verdict"] for each in simulated_headways.compare_headways("", case, "mb")} == {"fails"}


def test_a_planned_network_runs_with_less_delay_than_planned():
    vehicles, distance, delay, _, *variants = simulated_network.compare_plan(["spacing=3 km", "passengers=15000"], 600)
    delays = [delay, *variants]
    assert vehicles.reference == pytest.approx(vehicles.ours, rel=0.1)
    assert distance.reference == pytest.approx(distance.ours, rel=0.1)
    exported, with_sidings, with_waiting = (each.ours for each in delays)
    assert delays[0].reference > with_waiting > exported > with_sidings > 0


def test_the_planned_networks_rows_hold_both_the_plan_and_the_simulation(monkeypatch):
    """The whole hour takes too long for a test, so the pinned figures stand in for it."""
    figures = [(2000, 2000), (10, 10), *simulated_network._PINNED]
    monkeypatch.setattr(simulated_network, "compare_plan", lambda: [Comparison("x", *pair, 0.05) for pair in figures])
    rows = list(simulated_network.TOPIC.compare())
    assert_passes_and_can_fail(rows)
    assert {replace(row, reference=1.2 * row.reference).verdict() for row in rows} == {"fails"}


@pytest.mark.parametrize("compare", [saturation.compare_single_track, saturation.compare_merge])
@pytest.mark.parametrize("system", saturation.SYSTEMS)
def test_saturated_throughput_is_that_of_the_blocking_times(compare, system):
    row = compare(system)
    assert row.verdict() == "agrees"
    assert_passes_and_can_fail([row])
