"""A sweep's figures: measures against a key, and lost time by cause."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from podsim.report.causes import stacked_causes
from podsim.report.figures import theme
from podsim.report.figures.panels import Panel, Series, gallery
from podsim.report.intervals import estimate
from podsim.report.page import Figure, Gallery, slug
from podsim.report.sweep.keys import Key, setting_text
from podsim.report.sweep.measures import Measure
from podsim.report.sweep.study import PER_JOURNEY, Study
from podsim.report.sweep_folder import group_by, rows_by
from podsim.report.wording import capitalised, in_sentence, listed

MOST_BARS = 18
_MOST_LINES = len(theme.SYMBOLS) - 1
_MOST_BINS = 8


def keys_with_lines(key: Key, among: Sequence[Key]) -> list[Key]:
    """As many of the other varied keys as fit in a legend, with a line for each of their settings."""
    apart: list[Key] = []
    for other in among:
        fits = math.prod(len(each.places) for each in (*apart, other)) <= _MOST_LINES
        if other is not key and not other.sampled and fits:
            apart.append(other)
    return apart


def against(study: Study, key: Key, keys: Sequence[Key], measures: Sequence[Measure], name: str = "") -> Gallery:
    """A small figure for each measure, with lines for the other `keys`. A `name` exports several to a sheet."""
    apart = keys_with_lines(key, keys)
    groups = group_by(study.runs, [other.name for other in apart])
    columns = [measure.column for measure in measures]
    lines = {capitalised(setting_text(apart, levels)): runs for levels, runs in groups.items()}
    draw = _sampled_series if key.sampled else _varied_series
    series = [draw(study, key, line, runs, columns) for line, runs in lines.items()]
    panels = [_panel(study, key, measure, [each[measure.column] for each in series]) for measure in measures]
    averaged = [in_sentence(o.title) for o in keys if o is not key and o not in apart]
    names = [f"{slug(column)}-by-{slug(key.name)}" for column in columns]
    return gallery(panels, names, _caption(study, key, averaged), name)


def _panel(study: Study, key: Key, measure: Measure, series: list[Series]) -> Panel:
    symbol, scale = measure.unit.on_axis(study.runs[measure.column].abs().max())
    title = f"{measure.title} ({symbol})" if symbol else measure.title
    return Panel(key.axis_title, title, [each.scaled(scale) for each in series])


def _caption(study: Study, key: Key, averaged: list[str]) -> str:
    if key.sampled:
        caption = (
            "A dot is one sampled point, averaged over the seeds. The line joins the means of equal groups of "
            "neighbouring points, with 95% confidence intervals that include the effect of the other sampled keys."
        )
    else:
        caption = "Means over the seeds, with 95% confidence intervals." if study.runs["seed"].nunique() > 1 else ""
    if averaged:
        caption += f" Averaged over {listed(averaged)}.{_of_missing_runs(study)}"
    return caption.strip()


def _of_missing_runs(study: Study) -> str:
    return " The runs that are missing can shift such a mean." if len(study.runs) < len(study.results.runs) else ""


def _varied_series(study: Study, key: Key, name: str, runs: pd.DataFrame, columns: list[str]) -> dict[str, Series]:
    # Runs that share a seed are not independent, so each seed counts once.
    cells = {level: cell.groupby("seed")[columns].mean() for (level,), cell in group_by(runs, [key.name]).items()}
    places = list(key.places.values())
    return {
        column: Series(name, places, [estimate(cells[at][column] if at in cells else ()) for at in key.places])
        for column in columns
    }


def _sampled_series(study: Study, key: Key, name: str, runs: pd.DataFrame, columns: list[str]) -> dict[str, Series]:
    points = runs.groupby(study.results.manifest.sampled)[columns].mean().reset_index().sort_values(key.name)
    x = points[key.name].map(key.places).to_numpy()
    bins = np.array_split(np.arange(len(x)), min(math.isqrt(len(x)), _MOST_BINS))
    centres = [float(x[members].mean()) for members in bins]
    values = {column: points[column].to_numpy() for column in columns}
    return {
        column: Series(name, centres, [estimate(y[members]) for members in bins], (x.tolist(), y.tolist()))
        for column, y in values.items()
    }


def lost_time(study: Study) -> Iterator[Figure]:
    """A bar for each setting, or where they are too many, for some values of each key."""
    keys = study.telling_keys
    settings = rows_by(study.runs, [key.name for key in keys])
    caption = "The time that a journey takes beyond what it would take alone with a perfect radio."
    if len(settings) <= MOST_BARS and not any(key.sampled for key in keys):
        rows = {_bar_name(keys, levels): study.runs.iloc[found] for levels, found in settings.items()}
    else:
        rows = {}
        for key in keys:
            levels = study.levels(key)
            kept = np.unique(np.linspace(0, len(levels) - 1, max(MOST_BARS // len(keys), 2)).round().astype(int))
            rows |= {f"{key.title}:\n{levels[place].text}": levels[place].runs for place in kept}
        caption += f" Each bar is a mean over the other keys.{_of_missing_runs(study)}" if len(keys) > 1 else ""
    seconds = {cause: [runs[PER_JOURNEY + cause].mean() for runs in rows.values()] for cause in study.causes}
    if plot := stacked_causes(list(rows), seconds, "Time lost per journey"):
        yield Figure(plot, caption, "lost-time")


def _bar_name(keys: Sequence[Key], levels: Sequence[object]) -> str:
    """A line for each key, which leaves room for the bars on a narrow screen."""
    return "\n".join(capitalised(key.setting(level)) for key, level in zip(keys, levels, strict=True)) or "All runs"
