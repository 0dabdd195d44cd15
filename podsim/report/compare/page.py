"""The page of a comparison of dispatch strategies."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from podsim.files import write_text
from podsim.report.compare.estimates import (
    METRICS,
    STRATEGY,
    Metric,
    comparison_records,
    comparison_tables,
    contender,
    estimate_comparison,
    setting_keys,
)
from podsim.report.figures.panels import Panel, Series, panel_grid
from podsim.report.intervals import Estimate
from podsim.report.page import Block, Figure, Section, Table, render_page
from podsim.report.sweep.page import overview
from podsim.report.sweep_folder import PAGE, SweepResults, axis_levels, group_by, setting_name

_MEANS = "Means over the seeds, with 95% confidence intervals. The wait is that of the pods that were picked up."
_DIFFERENCES = (
    "Each difference is taken seed by seed, on the same demand and radio, so its interval is free of what the seeds "
    "have in common. Where it includes zero, these seeds do not tell the two strategies apart."
)
_TABLE = (
    "Mean ± half the 95% confidence interval. * marks a paired difference whose interval leaves out zero; "
    "no correction is made for the number of comparisons."
)


def write_compare_page(folder: Path) -> Path:
    results = SweepResults.read(folder)
    write_text(folder / PAGE, render_page(f"Dispatch strategies on {results.manifest.scenario}", _sections(results)))
    return folder / PAGE


def compare_sections(folder: Path) -> list[Section]:
    return _sections(SweepResults.read(folder))


def _sections(results: SweepResults) -> list[Section]:
    estimates = estimate_comparison(results)
    keys = setting_keys(results)
    paired = estimates["baseline"].notna()
    tables: list[Block] = [_TABLE]
    for setting, columns, rows in comparison_tables(results):
        tables += [*([f"With {setting}:"] if setting else []), Table(columns, rows)]
    figures = [
        Section("Strategies", [_MEANS, *_figures(estimates[~paired], keys, "strategies")]),
        Section("Paired differences", [_DIFFERENCES, *_figures(estimates[paired], keys, "differences")]),
    ]
    # One table is the quickest answer; a table for each setting is for looking up.
    rest = [*figures, Section("Tables", tables)] if keys else [Section("Table", tables), *figures]
    return [overview(results), *rest]


def _figures(estimates: pd.DataFrame, keys: list[str], name: str) -> Iterator[Figure]:
    """Against the first varied key, with a figure for each setting of the others."""
    for number, (setting, part) in enumerate(group_by(estimates, keys[1:]).items(), 1):
        panels = [_panel(part[part["metric"] == m.column], m, keys[0] if keys else None) for m in METRICS]
        yield Figure(panel_grid(panels), setting_name(keys[1:], setting), f"{name}-{number}")


def _panel(estimates: pd.DataFrame, metric: Metric, key: str | None) -> Panel:
    records = comparison_records(estimates)
    if key is None:
        names = [contender(record).replace(" − ", "\n− ") for record in records]
        return Panel("", metric.label, [Series(STRATEGY, names, [_scaled(record, metric) for record in records])])
    levels = axis_levels(estimates, key)
    lines: dict[str, dict[Any, Estimate]] = {}
    for record in records:
        lines.setdefault(contender(record), {})[record[key]] = _scaled(record, metric)
    series = [Series(name, list(levels.values()), [line[level] for level in levels]) for name, line in lines.items()]
    return Panel(key, metric.label, series)


def _scaled(record: dict[str, Any], metric: Metric) -> Estimate:
    mean, low, high = (None if record[end] is None else record[end] * metric.scale for end in ("mean", "low", "high"))
    return Estimate(record["n"], mean, low, high)
