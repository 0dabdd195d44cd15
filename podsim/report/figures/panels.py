"""Small plots side by side in one figure, each of means with their confidence intervals."""

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

from podsim.report.figures import theme
from podsim.report.intervals import Estimate
from podsim.report.page import Figure, Gallery

_COLUMNS = 3
_ROW_HEIGHT = 290  # pixels, as are the next two
_ROW_GAP = 76
_MARGINS = 110
_COLUMN_GAP = 0.09
_PANELS_A_SHEET = 9
_SMALL_HEIGHT = 230
_SMALL_MARGINS = {"l": 40, "r": 12, "t": 12, "b": 44}
_LONGEST_TITLE = 26
_MOST_TICKS = 8
_LOG_SPREAD = 50  # values that span this factor are drawn on a log axis
_Y_AXIS = {
    "exponentformat": "SI",
    "minexponent": 6,
    "separatethousands": True,
    "zeroline": True,
    "zerolinecolor": theme.GREY,
}

Trace = dict[str, Any]


@dataclass(frozen=True)
class Series:
    """One line of a plot: its means, their intervals, and the runs behind them."""

    name: str
    x: Sequence[Any]  # numbers in rising order, or names
    estimates: Sequence[Estimate]
    points: tuple[Sequence[Any], Sequence[float]] = ((), ())  # the observations behind the means

    def scaled(self, factor: float) -> "Series":
        estimates = [Estimate(n, *(None if v is None else v * factor for v in rest)) for n, *rest in self.estimates]
        return Series(self.name, self.x, estimates, (self.points[0], [y * factor for y in self.points[1]]))


@dataclass(frozen=True)
class Panel:
    """One small plot."""

    x_title: str
    y_title: str
    series: Sequence[Series]  # the same ones, in the same order, in every panel of a figure
    shows_zero: bool = False  # as a difference must


def gallery(panels: Sequence[Panel], names: Sequence[str], caption: str, sheet_name: str = "") -> Gallery:
    """A figure for each panel, under its title. With a `sheet_name`, they go on paper several to a sheet."""
    figures = []
    for panel, name in zip(panels, names, strict=True):
        plot = panel_grid([replace(panel, y_title="")])
        plot["layout"] |= {"height": _SMALL_HEIGHT, "margin": _SMALL_MARGINS, "showlegend": False}
        figures.append((panel.y_title, Figure(plot, name=name)))
    if sheet_name:
        sheets = [panels[start : start + _PANELS_A_SHEET] for start in range(0, len(panels), _PANELS_A_SHEET)]
        stills = [Figure(panel_grid(sheet), caption, f"{sheet_name}-{n}") for n, sheet in enumerate(sheets, 1)]
    else:
        stills = [Figure(panel_grid([panel]), caption, name) for panel, name in zip(panels, names, strict=True)]
    lines = panels[0].series if len(panels[0].series) > 1 else ()
    legend = [(each.name, theme.colour(i), theme.GLYPHS[i % len(theme.GLYPHS)]) for i, each in enumerate(lines)]
    return Gallery(figures, stills, legend, caption)


def panel_grid(panels: Sequence[Panel]) -> dict[str, Any]:
    columns = min(len(panels), _COLUMNS)
    rows = math.ceil(len(panels) / columns)
    height = rows * _ROW_HEIGHT - _ROW_GAP
    width = (1 + _COLUMN_GAP) / columns
    layout: dict[str, Any] = {"height": height + _MARGINS, "scattermode": "group", "scattergap": 0.6}
    if not any(_has_names(panel) for panel in panels):
        layout["scattermode"] = "overlay"
    data: list[Trace] = []
    for index, panel in enumerate(panels):
        row, column = divmod(index, columns)
        number = str(index + 1) if index else ""
        top = 1 - row * _ROW_HEIGHT / height
        layout[f"xaxis{number}"] = _x_axis(panel) | {
            "anchor": f"y{number}",
            "domain": [column * width, min((column + 1) * width - _COLUMN_GAP, 1)],
        }
        layout[f"yaxis{number}"] = _Y_AXIS | {
            "title": {"text": _wrapped(panel.y_title)},
            "anchor": f"x{number}",
            "domain": [max(top - (_ROW_HEIGHT - _ROW_GAP) / height, 0), top],
        }
        if _has_names(panel):
            layout[f"yaxis{number}"] |= _around_the_means(panel)
        elif panel.shows_zero:
            layout[f"yaxis{number}"]["rangemode"] = "tozero"
        for place, series in enumerate(panel.series):
            shared = {"type": "scatter", "xaxis": f"x{number}", "yaxis": f"y{number}", "name": series.name}
            shared |= {"legendgroup": str(place)}
            *behind, means = _traces(series, place, _has_names(panel))
            data += [shared | trace | {"showlegend": False, "hoverinfo": "skip"} for trace in behind]
            data.append(shared | means | {"showlegend": index == 0 and len(panel.series) > 1})
    return {"data": data, "layout": layout}


def _wrapped(title: str) -> str:
    """In several lines where one would be longer than the axis."""
    return textwrap.fill(title, _LONGEST_TITLE)


def _has_names(panel: Panel) -> bool:
    return any(isinstance(x, str) for series in panel.series for x in series.x)


def _around_the_means(panel: Panel) -> dict[str, Any]:
    """Plotly would draw grouped dots from zero, as it does bars, and hide their intervals."""
    ends = [end for series in panel.series for _, *ends in series.estimates for end in ends if end is not None]
    if not ends:
        return {}
    ends += [0] * panel.shows_zero
    room = (max(ends) - min(ends)) / 8 or abs(ends[0]) / 10 or 1
    return {"range": [min(ends) - room, max(ends) + room]}


def _x_axis(panel: Panel) -> dict[str, Any]:
    axis: dict[str, Any] = {"title": {"text": panel.x_title}}
    if _has_names(panel):
        return axis | {"type": "category"}
    sampled = sorted({x for series in panel.series for x in series.points[0]})
    xs = sampled or sorted({x for series in panel.series for x in series.x})
    if len(xs) > 2 and xs[0] > 0 and xs[-1] / xs[0] >= _LOG_SPREAD and xs[len(xs) // 2] < xs[-1] / 4:
        powers = range(math.ceil(math.log10(xs[0])), math.floor(math.log10(xs[-1])) + 1)
        ticks = [10.0**power for power in powers] if sampled or len(xs) > _MOST_TICKS else xs
        return axis | {"type": "log", "tickvals": [float(f"{x:.3g}") for x in ticks]}
    if 1 < len(xs) <= _MOST_TICKS and not sampled and min(b - a for a, b in pairwise(xs)) > (xs[-1] - xs[0]) / 12:
        return axis | {"tickvals": [float(f"{x:.4g}") for x in xs]}
    return axis


def _traces(series: Series, place: int, named: bool) -> list[Trace]:
    """The means come last. Names have no order, so they get error bars instead of a line and a band."""
    colour = theme.colour(place)
    means: Trace = {
        "x": list(series.x),
        "y": [estimate.mean for estimate in series.estimates],
        "mode": "markers" if named else "lines+markers",
        "line": {"color": colour, "dash": theme.DASHES[place % len(theme.DASHES)]},  # equal lines show through
        "marker": {"color": colour, "size": 8, "symbol": theme.SYMBOLS[place % len(theme.SYMBOLS)]},
        "text": [_interval_text(estimate) for estimate in series.estimates],
        "hovertemplate": "%{x}: %{y:.4~g}<br>%{text}",
    }
    bounded = [(x, e) for x, e in zip(series.x, series.estimates, strict=True) if e.low is not None]
    traces: list[Trace] = []
    if len(series.points[0]):
        dots = {"color": theme.translucent(colour, 0.35), "size": 4}
        traces.append({"x": list(series.points[0]), "y": list(series.points[1]), "mode": "markers", "marker": dots})
    if named or len(bounded) == 1:
        widths = [None if e.high is None or e.mean is None else e.high - e.mean for e in series.estimates]
        means |= {"error_y": {"type": "data", "array": widths, "color": colour}, "offsetgroup": str(place)}
    elif bounded:
        outline = [(x, e.high) for x, e in bounded] + [(x, e.low) for x, e in reversed(bounded)]
        band = {"mode": "lines", "line": {"width": 0}, "fill": "toself", "fillcolor": theme.translucent(colour, 0.15)}
        traces.append({"x": [x for x, _ in outline], "y": [y for _, y in outline]} | band)
    return [*traces, means]


def _interval_text(estimate: Estimate) -> str:
    if estimate.low is None:
        return f"n = {estimate.n}"
    return f"{estimate.low:.4g} to {estimate.high:.4g}, n = {estimate.n}"
