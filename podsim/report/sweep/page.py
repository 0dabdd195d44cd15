"""The page of a sweep: the answer in sentences and a few figures, with every other measure folded away."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd

from podsim.files import write_text
from podsim.report.page import Block, Fold, Section, Table, render_page, slug
from podsim.report.sweep import plots
from podsim.report.sweep.findings import findings
from podsim.report.sweep.keys import Key
from podsim.report.sweep.measures import Measure
from podsim.report.sweep.overview import design_text, verdict
from podsim.report.sweep.study import Study
from podsim.report.sweep_folder import PAGE, SweepResults, rows_by
from podsim.report.wording import in_sentence, listed

_MOST_SETTINGS = 500
_MOST_SETTINGS_UNFOLDED = 12
_MEASURES_FOR_FURTHER_KEYS = 3


def write_sweep_page(folder: Path) -> Path:
    study = Study(SweepResults.read(folder))
    title = f"Sweep of {study.results.manifest.scenario}"
    write_text(folder / PAGE, render_page(title, _sections(study), design_text(study)))
    return folder / PAGE


def sweep_sections(folder: Path) -> list[Section]:
    return _sections(Study(SweepResults.read(folder)))


def _sections(study: Study) -> list[Section]:
    sections = [
        Section("Findings", [*verdict(study), *answer(study), *_headline_figures(study)]),
        Section("Lost time by cause", list(plots.lost_time(study))),
        Section("All results", list(_all_results(study))),
    ]
    return [section for section in sections if section.blocks]


def answer(study: Study) -> Iterator[Block]:
    """What each key does, what stays the same, and how far to trust it."""
    if found := findings(study):
        yield found
    elif study.headline:
        yield _over_all_runs(study, study.headline)
    notes = []
    if steady := [f"{in_sentence(m.title)} {m.unit.text(study.runs[m.column].mean())}" for m in study.steady]:
        notes.append(f"{'The same in every run: ' if len(study.runs) > 1 else 'The run had '}{listed(steady)}.")
    if len(study.runs) and "journeys.count" not in study.runs:
        notes.append("These runs hold no journey times or lateness; run the command again to measure them.")
    if found and len(study.telling_keys) > 1:
        notes.append("What is said of one key is a mean over the others.")
    only_sampled = study.keys and all(key.sampled for key in study.keys)  # the points then give the intervals
    if study.runs["seed"].nunique() == 1 and not only_sampled:
        notes.append("One seed gives no confidence interval: if anything is random, run again with more seeds.")
    if notes:
        yield " ".join(notes)


def _headline_figures(study: Study) -> Iterator[Block]:
    """Against a number where there is one. A key that gets no lines there gets figures of its own."""
    left = sorted(study.telling_keys, key=lambda key: (not key.numeric, not key.sampled, -len(key.places)))
    measures = study.headline
    while left and measures:
        key = left.pop(0)
        yield plots.against(study, key, study.telling_keys, measures)
        left = [other for other in left if other not in plots.keys_with_lines(key, study.telling_keys)]
        measures = measures[:_MEASURES_FOR_FURTHER_KEYS]


def _all_results(study: Study) -> Iterator[Block]:
    keys = [key for key in study.keys if len(key.places) > 1]
    if keys and study.headline:
        table = _by_setting(study, keys)
        yield table if len(table.rows) <= _MOST_SETTINGS_UNFOLDED else Fold("The table of settings", [table])
    for key in keys if study.changing else ():
        title = f"All {len(study.changing)} measures that vary, against {in_sentence(key.title)} ({key.name})"
        yield Fold(title, [plots.against(study, key, keys, study.changing, slug(key.name))])
    if study.changing and not keys:
        yield Fold(f"All {len(study.changing)} measures that vary", [_over_all_runs(study, study.changing)])
    if constant := [measure for measure in study.measures if measure not in study.changing]:
        rows = [[m.title, m.unit.text(study.runs[m.column].max(), 4), m.column] for m in constant]
        yield Fold("The same in every run", [Table(["Measure", "Value", "Column"], rows)])
    if study.changing:
        rows = [[measure.title, measure.column] for measure in study.changing]
        yield Fold("The columns in results.csv", [Table(["Measure", "Column, in SI units"], rows)])


def _by_setting(study: Study, keys: list[Key]) -> Table:
    settings = list(rows_by(study.runs, [key.name for key in keys]).items())
    any_trouble = study.trouble_in(study.runs)
    shown = [(levels, study.runs.iloc[found]) for levels, found in settings[:_MOST_SETTINGS]]
    rows = [
        [*map(Key.text, keys, levels), *(_mean_text(study, runs, measure) for measure in study.headline)]
        + ([study.trouble_in(runs)] if any_trouble else [])
        for levels, runs in shown
    ]
    columns = [*(key.title for key in keys), *(measure.title for measure in study.headline), "Some runs"]
    notes = ["Mean ± half the 95% confidence interval over the seeds."] if study.runs["seed"].nunique() > 1 else []
    if len(settings) > len(rows):
        notes.append(f"The first {len(rows)} of {len(settings):,} settings; results.csv holds all.")
    return Table(columns[: len(rows[0])], rows, " ".join(notes))


def _over_all_runs(study: Study, measures: Sequence[Measure]) -> Table:
    rows = [[measure.title, _mean_text(study, study.runs, measure)] for measure in measures]
    return Table(["Measure", "Mean"], rows, "Mean ± half the 95% confidence interval over the seeds.")


def _mean_text(study: Study, runs: pd.DataFrame, measure: Measure) -> str | None:
    _, mean, _, high = study.mean(runs, measure.column)
    if mean is None:
        return None
    return measure.unit.text(mean, 4) + ("" if high is None else f" ± {measure.unit.text(high - mean, 2)}")
