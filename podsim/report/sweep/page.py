"""The page of a sweep: each metric against each varied key."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from podsim.files import write_text
from podsim.report.figures import theme
from podsim.report.figures.panels import Panel, Series, panel_grid
from podsim.report.intervals import estimate
from podsim.report.page import Block, Facts, Figure, Notice, Section, Table, render_page, slug
from podsim.report.sweep_folder import FAILED, OK, PAGE, SweepResults, axis_levels, group_by, setting_name

_MOST_LINES = len(theme.SYMBOLS) - 1
_MOST_FAILURES = 200
_MOST_BINS = 8
_PANELS_A_FIGURE = 6
_NOT_METRICS = {"seed", "status", "error", "run", "version"}
# What a study is about comes first; the cost of computing it, last.
_TOPICS = ("pods", "safety", "deadlock", "vehicles", "distance", "energy", "platoons", "comfort", "modes", "messages")
_UNITS = {"distance": "m", "energy": "J", "modes": "vehicle-s", "comfort": "m/s³"}
_TIMES = ("time", "_wait", "_delay", "_age")


def write_sweep_page(folder: Path) -> Path:
    results = SweepResults.read(folder)
    write_text(folder / PAGE, render_page(f"Sweep of {results.manifest.scenario}", _sections(results)))
    return folder / PAGE


def sweep_sections(folder: Path) -> list[Section]:
    return _sections(SweepResults.read(folder))


def overview(results: SweepResults) -> Section:
    runs, failed = results.runs, results.with_status(FAILED)
    facts = {
        "Runs": len(runs),
        "Finished": len(results.with_status(OK)),
        "Settings": len(group_by(runs, results.keys)),
        "Seeds": runs["seed"].nunique(),
    }
    blocks: list[Block] = [Notice(text, "danger") for text in results.warnings()]
    blocks.append(Facts(facts))
    if facts["Seeds"] == 1 and not results.manifest.sampled:
        blocks.append(Notice("One seed gives no confidence interval. Run again with more seeds: this one is kept."))
    if len(failed):
        columns = [*results.keys, "seed", "error"]
        rows = failed[columns].head(_MOST_FAILURES).astype(object).to_numpy().tolist()
        blocks.append(Table(columns, rows, "Failed runs are left out of every mean. results.csv lists them all."))
    return Section("Runs", blocks)


def _sections(results: SweepResults) -> list[Section]:
    finished = results.with_status(OK)
    metrics = _metrics(results)
    numbers = finished.astype(dict.fromkeys(metrics, float))
    changing = [name for name in metrics if _changes(numbers[name])]
    sections = [overview(results)]
    for key in results.keys if changing else ():
        against = _against_sampled if key in results.manifest.sampled else _against_varied
        sections.append(Section(key, list(_figures(key, *against(results, numbers, key, changing)))))
    if changing and not results.keys:
        rows = [[_label(name), *estimate(numbers[name])] for name in changing]
        table = Table(["Metric", "Seeds", "Mean", "From", "To"], rows, "Means with their 95% confidence intervals.")
        sections.append(Section("Over the seeds", [table]))
    if constant := [[_label(name), numbers[name].max()] for name in metrics if name not in changing]:
        sections.append(Section("The same in every run", [Table(["Metric", "Value"], constant)]))
    return sections


def _metrics(results: SweepResults) -> list[str]:
    def rank(name: str) -> int:
        topic = name.split(".")[0]
        return _TOPICS.index(topic) if topic in _TOPICS else len(_TOPICS)

    numeric = results.with_status(OK).infer_objects().select_dtypes(["number", "bool"]).dropna(axis=1, how="all")
    return sorted((name for name in numeric if name not in {*_NOT_METRICS, *results.keys}), key=rank)


def _changes(values: pd.Series) -> bool:
    """Sums that differ only by rounding do not."""
    return not math.isclose(values.min(), values.max(), rel_tol=1e-9)


def _label(metric: str) -> str:
    unit = "s" if metric.endswith(_TIMES) else _UNITS.get(metric.split(".")[0])
    return f"{metric} ({unit})" if unit else metric


def _figures(key: str, panels: list[Panel], caption: str) -> Iterator[Block]:
    yield caption
    for number, start in enumerate(range(0, len(panels), _PANELS_A_FIGURE), 1):
        yield Figure(panel_grid(panels[start : start + _PANELS_A_FIGURE]), name=f"{slug(key)}-{number}")


def _lines(results: SweepResults, runs: pd.DataFrame, key: str) -> tuple[dict[str, pd.DataFrame], list[str]]:
    """A line for each setting of as many other keys as fit in a legend; and the keys that are averaged over."""
    apart: list[str] = []
    for other in results.manifest.varied:
        if other != key and len(group_by(runs, [*apart, other])) <= _MOST_LINES:
            apart.append(other)
    lines = {setting_name(apart, values): group for values, group in group_by(runs, apart).items()}
    return lines, [other for other in results.keys if other not in (key, *apart)]


def _against_varied(results: SweepResults, runs: pd.DataFrame, key: str, metrics: list[str]) -> tuple[list[Panel], str]:
    lines, averaged = _lines(results, runs, key)
    levels = axis_levels(runs, key)
    # Runs that share a seed are not independent, so each seed counts once.
    by_seed = {
        name: {level: cell.groupby("seed")[metrics].mean() for (level,), cell in group_by(line, [key]).items()}
        for name, line in lines.items()
    }

    def series(name: str, metric: str) -> Series:
        cells = by_seed[name]
        estimates = [estimate(cells[level][metric] if level in cells else ()) for level in levels]
        return Series(name, list(levels.values()), estimates)

    caption = "Means over the seeds, with 95% confidence intervals."
    if averaged:
        caption += f" Each seed's value is its mean over {', '.join(averaged)}."
    return [Panel(key, _label(metric), [series(name, metric) for name in lines]) for metric in metrics], caption


def _against_sampled(
    results: SweepResults, runs: pd.DataFrame, key: str, metrics: list[str]
) -> tuple[list[Panel], str]:
    lines, averaged = _lines(results, runs, key)
    points = {
        name: line.groupby(results.manifest.sampled)[metrics].mean().reset_index() for name, line in lines.items()
    }

    def series(name: str, metric: str) -> Series:
        ordered = points[name].sort_values(key)
        x, y = ordered[key].to_numpy(), ordered[metric].to_numpy()
        bins = np.array_split(np.arange(len(x)), min(math.isqrt(len(x)), _MOST_BINS))
        centres = [float(x[members].mean()) for members in bins]
        return Series(name, centres, [estimate(y[members]) for members in bins], (x.tolist(), y.tolist()))

    caption = (
        "A dot is one sampled point, averaged over the seeds. The line joins the means of equal groups of "
        "neighbouring points, with 95% confidence intervals that include the effect of the other sampled keys."
    )
    if varied := [other for other in averaged if other in results.manifest.varied]:
        caption += f" Each dot is also a mean over {', '.join(varied)}."
    return [Panel(key, _label(metric), [series(name, metric) for name in lines]) for metric in metrics], caption
