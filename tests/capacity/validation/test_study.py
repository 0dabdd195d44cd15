import json
import re
from dataclasses import replace
from functools import cache, partial

import pytest
from hypothesis import given
from hypothesis import strategies as st
from typer.testing import CliRunner

from podsim.capacity.headway.manoeuvres import Line
from podsim.capacity.output import as_text, page_sections
from podsim.capacity.validation import study
from podsim.capacity.validation.comparison import Comparison, Topic
from podsim.capacity.validation.papers import headway as headway_paper
from podsim.capacity.validation.papers import network as network_paper
from podsim.capacity.validation.papers import platoons as platoon_paper
from podsim.cli.app import build_app
from podsim.errors import RunError
from tests.capacity.validation.probing import assert_passes_and_can_fail
from tests.docs.pages import ROOT

TOPICS = [topic for topic in study.TOPICS if "simulation" not in topic.title]  # test_simulated.py has those.
PAPERS = [headway_paper.TOPIC, platoon_paper.TOPIC, network_paper.TOPIC]


@cache
def rows_of(topic):
    return list(topic.compare())


@pytest.mark.parametrize(
    ("ours", "more", "verdict"),
    [
        (104, {}, "agrees"),
        (106, {}, "fails"),
        (float("nan"), {"reason": "why", "pinned": 124}, "fails"),
        (104, {"fitted": "spacing"}, "fitted"),
        (106, {"fitted": "spacing"}, "fails"),
        (124, {"reason": "why"}, "fails"),
        (124, {"pinned": 124}, "fails"),
        (124, {"reason": "why", "pinned": 124}, "not reproduced"),
        (125, {"reason": "why", "pinned": 124}, "fails"),
        (100, {"reason": "why", "pinned": 124}, "fails"),
        (124, {"reason": "why", "pinned": 124, "pinned_reference": 90}, "fails"),
        (80, {"terms": {"term": 18}}, "explained"),
        (80, {"terms": {"term": 30}}, "fails"),
        (80, {"terms": {"term": 10}, "reason": "why", "pinned": 80}, "fails"),
    ],
)
def test_verdicts(ours, more, verdict):
    assert Comparison("x", 100, ours, 0.05, **more).record()["verdict"] == verdict


@given(st.floats(1, 1e5), st.none() | st.floats(0, 1e5), st.sampled_from([{}, {"term": 50}]), st.booleans())
def test_no_kind_of_comparison_passes_at_any_difference(reference, pinned, terms, fitted):
    row = Comparison("x", reference, 1e9, 0.15, "why", terms, pinned, drift=0.15, fitted="key" * fitted)
    assert row.verdict() == "fails"


@pytest.mark.parametrize("topic", TOPICS, ids=lambda topic: topic.title)
def test_each_row_passes_and_can_fail(topic):
    assert_passes_and_can_fail(rows_of(topic))


def rows_that_survive(topic):
    return {row.quantity for row in topic.compare() if row.verdict() != "fails"}


def test_each_row_of_the_headway_paper_fails_for_a_wrong_model(monkeypatch):
    """A row that only did arithmetic on printed figures would survive."""
    terms, right = Line.terms, headway_paper.headway_capacity

    def longer_terms(*arguments, **delays):
        return {name: 1.3 * time for name, time in terms(*arguments, **delays).items()}

    def heavier_pod(case=None):
        return right(case and case | {"thrust": {"mass": 40000}})

    monkeypatch.setattr(Line, "terms", longer_terms)
    monkeypatch.setattr(headway_paper, "headway_capacity", heavier_pod)
    assert rows_that_survive(headway_paper.TOPIC) == set()


def test_each_row_of_the_platoon_paper_fails_for_a_wrong_model(monkeypatch):
    right = platoon_paper.platoon_capacity

    def wrong():
        result = right({"coupling_time": 0, "dwell": 60, "coupling_times": [0, 30, 300]})
        sweep = [{"coupling_time": time, "occupation": 400 + 4 * time} for time in range(0, 211, 30)]
        fast_fronts = [plan | {"speeds": [60, 40, 20]} for plan in result["sequences"]]
        return result | {"sweep": sweep, "sequences": fast_fronts, "compositions": result["compositions"][:-1]}

    monkeypatch.setattr(platoon_paper, "platoon_capacity", wrong)
    assert rows_that_survive(platoon_paper.TOPIC) == set()


def test_each_row_of_the_network_paper_fails_for_a_wrong_model(monkeypatch):
    right, survivors = network_paper.network_capacity, []
    for faults in (["passengers=80000", "curve.midpoint=0.6", "speed=15"], ["spacing=100", "gravity_exponent=0"]):
        monkeypatch.setattr(network_paper, "network_capacity", partial(right, overrides=faults))
        survivors.append(rows_that_survive(network_paper.TOPIC))
    assert set.intersection(*survivors) == set()


def test_what_was_used_for_a_fit_is_no_agreement():
    used = r"fleet|utilisation|VC_\d+: platform|grid, (Base|DD_U): seat-km|(Base|TC_\d+): track cost per seat-km"
    rows = [row for row in rows_of(network_paper.TOPIC) if re.search(used, row.quantity)]
    assert len(rows) == 18 + 1 + 6 + 2 + 8
    assert all(row.fitted and row.verdict() != "agrees" for row in rows)


def test_the_manual_prints_the_figures_that_are_computed():
    """In its tables of the three papers, the nth printed figure and podsim's nth belong to one comparison."""
    rows = [row for topic in PAPERS for row in rows_of(topic)]
    text = (ROOT / "docs/validation.md").read_text(encoding="utf-8")
    tables = re.findall(r"\| Figure \| Printed \| podsim \| Verdict \|\n.*\n((?:\|.*\n)+)", text)
    assert len(tables) == len(PAPERS)

    def shows(figure, value):
        return abs(float(figure) - value) <= 0.51 * 10 ** -len(figure.partition(".")[2])

    for line in "".join(tables).splitlines():
        _, _, *cells, verdict, _ = line.split("|")
        printed, ours = (re.findall(r"\d[\d.]*", cell.replace(",", "")) for cell in cells)
        for reference, own in zip(printed, ours, strict=True):
            found = [row.verdict() for row in rows if shows(reference, row.reference) and shows(own, row.ours)]
            assert verdict.strip().lower() in found, line


def validate(monkeypatch, folder, *more):
    topics = [*(replace(topic, compare=partial(rows_of, topic)) for topic in TOPICS), Topic("More", "", lambda: more)]
    monkeypatch.setattr(study, "TOPICS", topics)
    return CliRunner().invoke(build_app(), ["capacity", "validate", "--out", str(folder)])


def test_the_page_leads_with_the_disagreements(tmp_path, monkeypatch):
    done = validate(monkeypatch, tmp_path, Comparison("x", 100, 80, 0.05, terms={"message period": 19}))
    assert done.exit_code == 0
    for text in (done.output, (tmp_path / "report.html").read_text(encoding="utf-8")):
        text = " ".join(text.split())
        assert all(topic.title in text for topic in TOPICS)
        assert "message period +19.00" in text
        assert text.index("Printed: 129; podsim: 26.58") < text.index("slope in delay")


def test_a_failed_row_fails_the_command(tmp_path, monkeypatch):
    done = validate(monkeypatch, tmp_path, Comparison("Runaway", 170.6, 1e9, reason="why", pinned=124))
    assert isinstance(done.exception, RunError)
    assert done.output.index("Runaway") < done.output.index("What podsim does not reproduce")
    assert json.loads((tmp_path / "capacity.json").read_text())["failed"] == 1


def test_a_result_of_the_first_release_is_still_shown():
    row = {
        "topic": "T", "quantity": "x", "reference": 170.6, "ours": 124.0, "tolerance": 0.005, "reason": "why",
        "terms": [], "difference": -0.27, "difference_with_terms": None, "verdict": "explained",
    }  # fmt: skip
    topic = {"title": "T", "method": "", "reference": "Printed", "ours": "podsim"}
    result = {"version": 1, "study": "validation", "failed": 0, "topics": [topic], "comparisons": [row]}
    assert "not reproduced, reason 1" in as_text(result)
    assert page_sections(result)[-1].title == "T"
