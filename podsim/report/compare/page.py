"""The page of a comparison of dispatch strategies."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from podsim.files import write_text
from podsim.report.compare.estimates import (
    STRATEGY,
    Metric,
    compared_key,
    comparison_records,
    comparison_tables,
    contender,
    estimate_comparison,
    metrics_of,
)
from podsim.report.figures.panels import Panel, Series, gallery
from podsim.report.intervals import Estimate
from podsim.report.page import Block, Section, Table, render_page, slug
from podsim.report.sweep.keys import Key, setting_text
from podsim.report.sweep.overview import design_text, verdict
from podsim.report.sweep.page import answer
from podsim.report.sweep.plots import lost_time
from podsim.report.sweep.study import Study
from podsim.report.sweep_folder import PAGE, SweepResults, group_by
from podsim.report.wording import in_sentence, listed

_MEANS = "Means over the seeds, with 95% confidence intervals."
_OF_PODS = (
    " The wait is that of the pods that were picked up, and the door-to-door time that of the pods that were delivered."
)
_DIFFERENCES = (
    "Each difference is taken seed by seed, on the same demand and radio, so its interval is free of what the seeds "
    "have in common. Where it includes zero, these seeds do not tell the two strategies apart."
)
# All strategies have the same bound, so their distances from it differ just as their costs do.
_NOT_DRAWN = {"strategies": {"pods.bound"}, "differences": {"pods.bound", "pods.above_bound"}}
_TABLE = (
    "Mean ± half the 95% confidence interval. * marks a paired difference whose interval leaves out zero; "
    "no correction is made for the number of comparisons."
)


def write_compare_page(folder: Path) -> Path:
    study = Study(SweepResults.read(folder))
    subject = "Dispatch strategies" if compared_key(study.results) == STRATEGY else "Who goes first"
    title = f"{subject} on {study.results.manifest.scenario}"
    write_text(folder / PAGE, render_page(title, _sections(study), design_text(study)))
    return folder / PAGE


def compare_sections(folder: Path) -> list[Section]:
    return _sections(Study(SweepResults.read(folder)))


def _sections(study: Study) -> list[Section]:
    estimates = estimate_comparison(study.results)
    keys = [key for key in study.keys if key.name != compared_key(study.results)]
    means = _MEANS + _OF_PODS * (compared_key(study.results) == STRATEGY)
    paired = estimates["baseline"].notna()
    tables: list[Block] = [_TABLE]
    settings = group_by(estimates, [key.name for key in keys])
    for levels, (_, columns, rows) in zip(settings, comparison_tables(study.results), strict=True):
        tables += [*([f"With {setting_text(keys, levels)}:"] if keys else []), Table(columns, rows)]
    figures = [
        Section("Strategies", [means, *_figures(study, estimates[~paired], keys, "strategies")]),
        Section("Paired differences", [_DIFFERENCES, *_figures(study, estimates[paired], keys, "differences")]),
        Section("Lost time by cause", list(lost_time(study))),
    ]
    # One table is the quickest answer; a table for each setting is for looking up.
    rest = [*figures, Section("Tables", tables)] if keys else [Section("Table", tables), *figures]
    return [Section("Findings", [*verdict(study), *answer(study)]), *(section for section in rest if section.blocks)]


def _figures(study: Study, estimates: pd.DataFrame, keys: list[Key], name: str) -> Iterator[Block]:
    """Against the first varied key, with figures for each setting of the others."""
    changing = {measure.column for measure in study.changing}
    metrics = [metric for metric in metrics_of(study.results) if metric.column in changing]
    if same := [in_sentence(metric.title) for metric in metrics_of(study.results) if metric not in metrics]:
        yield f"Not drawn, since no two runs differ in them: {listed(same)}."
    metrics = [metric for metric in metrics if metric.column not in _NOT_DRAWN[name]]
    if not metrics:
        return
    for number, (levels, part) in enumerate(group_by(estimates, [key.name for key in keys[1:]]).items(), 1):
        panels = [_panel(part[part["metric"] == m.column], m, keys[0] if keys else None) for m in metrics]
        setting = setting_text(keys[1:], levels)
        if setting:
            yield f"With {setting}:"
        drawn = gallery(panels, [f"{name}-{slug(metric.title)}" for metric in metrics], setting, name)
        yield replace(drawn, caption="", stills=[replace(still, name=f"{name}-{number}") for still in drawn.stills])


def _panel(estimates: pd.DataFrame, metric: Metric, key: Key | None) -> Panel:
    records = comparison_records(estimates)
    paired = bool(estimates["baseline"].notna().any())
    if key is None:
        names = [contender(record).replace(" − ", "\n− ") for record in records]
        means = Series(STRATEGY, names, list(map(_estimate, records)))
        return Panel("", metric.label, [means.scaled(metric.scale)], paired)
    lines: dict[str, dict[Any, Estimate]] = {}
    for record in records:
        lines.setdefault(contender(record), {})[record[key.name]] = _estimate(record)
    places = list(key.places.values())
    series = [Series(name, places, [line[level] for level in key.places]) for name, line in lines.items()]
    return Panel(key.axis_title, metric.label, [each.scaled(metric.scale) for each in series], paired)


def _estimate(record: dict[str, Any]) -> Estimate:
    return Estimate(*(record[field] for field in Estimate._fields))
