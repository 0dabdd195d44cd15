"""The sentences of a sweep's page, against sweeps whose answer is known."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from podsim.report.intervals import estimate_difference
from podsim.report.page import Figure, Findings, Gallery, Notice
from podsim.report.sweep.page import sweep_sections, write_sweep_page
from podsim.report.sweep_folder import SweepResults
from podsim.report.wording import duration_text
from tests.report.sweeps import SYSTEMS, make_sweep

SYSTEM, DELAY = "signalling.system", "comms.v2i.delay"
GRID = {SYSTEM: SYSTEMS, DELAY: [1.0, 4.0, 16.0]}
ALL_ARRIVE = {"vehicles.planned": 10, "vehicles.started": 10, "vehicles.arrived": 10, "journeys.count": 10}


def by_system(runs, *values):
    return runs[SYSTEM].map(dict(zip(SYSTEMS, values, strict=True)))


COSTS = ALL_ARRIVE | {
    "lost_time.following": lambda r: 10 * by_system(r, 60, 12, 0),
    "lost_time.a_new_cause": lambda r: 10 * 2 * r[DELAY],
    "journeys.mean_time": lambda r: 586 + by_system(r, 60, 12, 0) + 2 * r[DELAY],
    "lateness.punctuality": 1.0,
    "points.St. Ives.throughput": lambda r: by_system(r, 20, 30, 40),
    "energy.net": lambda r: 3.6e6 * (100 + r[DELAY]),
}


def blocks(folder, kind):
    return [block for section in sweep_sections(folder) for block in section.blocks if isinstance(block, kind)]


def said(folder):
    return blocks(folder, Findings)[0].entries


@pytest.mark.filterwarnings("error::pandas.errors.PerformanceWarning")
def test_a_sweep_with_many_measures_brings_no_warning_from_pandas(tmp_path):
    results = make_sweep(tmp_path, GRID, COSTS) / "results.parquet"
    runs = pd.read_parquet(results)
    points = pd.DataFrame(1, runs.index, [f"points.P{i}.count" for i in range(120)])
    pd.concat([runs, points], axis=1).to_parquet(results)
    assert "Signalling system" in said(tmp_path)


def test_the_page_says_what_each_system_and_each_delay_costs(tmp_path):
    assert said(make_sweep(tmp_path, GRID, COSTS)) == {
        "Signalling system": [
            "Mean journey time is 10 min with virtual coupling, averaged over the V2I delay. "
            "It is 12 s (2%) longer with moving block, and 60 s (10%) longer with fixed block.",
            "With fixed block rather than virtual coupling, a journey loses 60 s more to following another vehicle.",
            "From virtual coupling to moving block, throughput at St. Ives falls from 40 vehicles/h to 30 vehicles/h.",
            "From virtual coupling to fixed block, throughput at St. Ives falls from 40 vehicles/h to 20 vehicles/h.",
        ],
        "V2I delay": [
            "Mean journey time is 10 min 12 s at 1 s, averaged over the signalling system. "
            "It is 6 s (0.98%) longer at 4 s, and 30 s (4.9%) longer at 16 s.",
            "At 16 s rather than 1 s, a journey loses 30 s more to a new cause.",
            "From 1 s to 4 s, net energy rises from 101 kWh to 104 kWh.",
            "From 1 s to 16 s, net energy rises from 101 kWh to 116 kWh.",
        ],
    }


def test_only_the_leading_measures_that_vary_are_in_sight(tmp_path):
    [gallery] = blocks(make_sweep(tmp_path, GRID, COSTS), Gallery)
    plots = {title: figure.spec()["data"] for title, figure in gallery.figures}
    assert list(plots) == ["Mean journey time (min)", "Throughput at St. Ives (vehicles/h)", "Net energy (kWh)"]
    assert plots["Net energy (kWh)"][0]["y"] == pytest.approx([101, 104, 116])
    assert blocks(tmp_path, str)[0].startswith("The same in every run: punctuality 100%.")
    [lost] = blocks(tmp_path, Figure)
    bars = {trace["name"]: dict(zip(trace["y"], trace["x"], strict=True)) for trace in lost.spec()["data"]}
    assert [bars[cause]["Moving block\nV2I delay 4 s"] for cause in ("Following", "A new cause")] == [12, 8]


def test_a_key_that_makes_no_difference_is_said_and_not_plotted(tmp_path):
    columns = ALL_ARRIVE | {
        "journeys.mean_time": lambda r: 600 + r[DELAY],
        "lost_time.radio": lambda r: 10 * r[DELAY],
        "lost_time.following": 0.0,
    }
    verdict, reason = said(make_sweep(tmp_path, GRID, columns))["Signalling system"]
    assert verdict.endswith("fixed block, moving block and virtual coupling give the same mean journey time.")
    assert reason.startswith("No journey lost time to another vehicle")
    assert not blocks(tmp_path, Gallery)[0].legend
    assert blocks(tmp_path, Figure)[0].spec()["data"][0]["y"] == [f"V2I delay {delay} s" for delay in (1, 4, 16)]
    assert len(said(make_sweep(tmp_path, GRID, columns | {"lost_time.following": 5.0}))["Signalling system"]) == 1


def test_a_mean_does_not_hide_that_the_order_turns(tmp_path):
    times = {"journeys.mean_time": lambda r: 600 + by_system(r, 60, 20, 0) + by_system(r, 0, 0, 2) * r[DELAY]}
    found = said(make_sweep(tmp_path, GRID, times))
    assert found["Signalling system"][0].endswith("moving block beats virtual coupling at 16 s, by 12 s.")
    assert found["V2I delay"][1].endswith("0 s where that is fixed block, and +30 s where that is virtual coupling.")


def test_chance_is_not_called_an_effect_and_the_seeds_luck_hides_none(tmp_path):
    def times(runs):
        return 100 * runs["seed"] + by_system(runs, 7, 0, 0) + by_system(runs, 0, 1, 0) * (9 * runs["seed"] - 17)

    folder = make_sweep(tmp_path, {SYSTEM: SYSTEMS, "seed": [1, 2, 3]}, {"journeys.mean_time": times})
    assert said(folder)["Signalling system"][0].endswith(
        "It is not clearly different (+1 s) with moving block, and 7 s (3.5%) longer with fixed block."
    )


def test_a_failed_run_shifts_no_difference(tmp_path):
    def fails(runs):
        return (runs[SYSTEM] == "fixed_block") & (runs[DELAY] == 16)

    columns = {
        "status": lambda r: np.where(fails(r), "failed", "ok"),
        "journeys.mean_time": lambda r: (100 + by_system(r, 5, 2, 0) + 50 * r[DELAY]).mask(fails(r)),
    }
    sentence = said(make_sweep(tmp_path, GRID, columns))["Signalling system"][0]
    assert "with virtual coupling, averaged over the V2I delay. It is 2 s" in sentence
    assert "and 5 s" in sentence
    assert blocks(tmp_path, Notice)[0].text == "1 of 9 runs failed. Only with fixed block, V2I delay 16 s."


def test_vehicles_left_behind_are_as_loud_as_a_violation_and_never_make_a_winner(tmp_path):
    columns = ALL_ARRIVE | {
        "vehicles.started": lambda r: by_system(r, 8, 10, 10),
        "vehicles.arrived": lambda r: by_system(r, 5, 10, 10),
        "journeys.mean_time": lambda r: by_system(r, 50, 110, 100),
    }
    warnings = [
        "1 of 3 runs had planned vehicles that never started (up to 2 in a run).",
        "1 of 3 runs had planned vehicles that never arrived (up to 3 in a run).",
    ]
    assert SweepResults.read(make_sweep(tmp_path, {SYSTEM: SYSTEMS}, columns)).warnings() == warnings
    assert blocks(tmp_path, Notice) == [Notice(f"{text} Only with fixed block.", "danger") for text in warnings]
    first, caution = said(tmp_path)["Signalling system"]
    assert first.startswith("Mean journey time is 100 s with virtual coupling.")
    assert caution.startswith("Caution: some runs with fixed block left vehicles behind,")


def test_a_sampled_key_is_told_by_thirds_and_pods_by_their_own_measures(tmp_path):
    columns = {"pods.total": 9, "pods.mean_door_to_door": lambda r: 600 + 1000 * r["comms.v2i.loss"]}
    make_sweep(tmp_path, {"comms.v2i.loss": np.arange(1, 10) / 100}, columns, ["comms.v2i.loss"])
    assert said(tmp_path)["V2I loss"] == [
        "Mean door-to-door time is 10 min 20 s at 1–3%. "
        "It is 30 s (4.8%) longer at 4–6%, and 60 s (9.7%) longer at 7–9%."
    ]


def test_a_time_won_by_rejecting_pods_is_not_left_unremarked(tmp_path):
    columns = {"pods.mean_wait": [100.0, 50.0], "pods.served_share": [1.0, 0.6]}
    folder = make_sweep(tmp_path, {"control.strategy": ["central", "greedy"]}, columns)
    assert said(folder)["Dispatch strategy"][1].endswith("served: from 60% with greedy to 100% with central.")


def test_nor_is_a_cost(tmp_path):
    columns = {"pods.total": 9, "pods.mean_cost": [107.0, 80.0], "pods.served_share": [0.6, 0.0]}
    folder = make_sweep(tmp_path, {"control.strategy": ["central", "greedy"]}, columns)
    assert said(folder)["Dispatch strategy"][1].startswith("Judge by the share served first: from 0% with greedy")


def test_the_unpaired_interval_is_welchs():
    before, after = [1, 2, 4, 8], [3, 9, 27]
    expected = stats.ttest_ind(after, before, equal_var=False).confidence_interval()
    assert estimate_difference(before, after)[2:] == pytest.approx(tuple(expected))


@pytest.mark.parametrize(
    "levels",
    [
        {},
        {"seed": [1, 2]},
        {DELAY: [1.0]},
        {"control.reposition": [True, False], "coupling.max_size": [None, 2]},
        {"comms.v2i": ['{"delay": 1}', '{"loss": 0.1}'], "vehicles.tram.max_speed": [22.22, 22.221]},
    ],
)
@pytest.mark.parametrize("finished", [slice(0), slice(1), slice(None)])
def test_any_design_gets_its_page_however_few_runs_finished(tmp_path, levels, finished):
    def ok(runs):
        return runs.index.isin(runs.index[finished])

    columns = ALL_ARRIVE | {
        "status": lambda r: np.where(ok(r), "ok", "failed"),
        "journeys.mean_time": lambda r: np.where(ok(r), 100.0 + r.index, np.nan),
        "lost_time.radio": lambda r: r["journeys.mean_time"],
    }
    assert blocks(make_sweep(tmp_path, levels, columns), Notice)[0].level == (
        "good" if SweepResults.read(tmp_path).with_status("failed").empty else "danger"
    )


@pytest.mark.parametrize(
    ("seconds", "text"),
    [(0, "0 s"), (-1e-9, "0 s"), (0.254, "0.25 s"), (-48.4, "−48 s"), (119.6, "2 min"), (7199.9, "2 h")],
)
def test_a_duration_reads_as_people_say_it(seconds, text):
    assert duration_text(seconds) == text


def test_the_page_fits_a_phone_and_draws_a_fold_when_it_is_opened(tmp_path, open_page):
    page = open_page(write_sweep_page(make_sweep(tmp_path, GRID, COSTS)))
    assert page.locator(".js-plotly-plot").count() == 4
    page.set_viewport_size({"width": 390, "height": 800})
    page.locator("summary").first.click()
    page.wait_for_selector("details[open] .js-plotly-plot")
    page.wait_for_function("document.documentElement.scrollWidth <= 390")
