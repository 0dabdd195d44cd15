"""Plotly's scatter and bar traces, and its shapes, drawn on matplotlib axes."""

import base64
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from podsim.report.figures import theme
from podsim.report.results import lookup

Spec = dict[str, Any]

POINTS_A_PIXEL = 0.6
MARKERS = dict(zip(theme.SYMBOLS, "osD^PXv", strict=True))
DASHES = dict(zip(theme.DASHES, ["-", "--", ":", "-.", (0, (8, 3))], strict=True))


def values_of(array: Any) -> list[Any]:
    if isinstance(array, dict):  # plotly packs NumPy arrays
        return np.frombuffer(base64.b64decode(array["bdata"]), dtype=array["dtype"]).tolist()
    return array or []


def _colour(css: Any) -> Any:
    if isinstance(css, list):
        return [_colour(each) for each in css]
    if not css.startswith("rgb"):
        return css
    red, green, blue, *opacity = map(float, css[css.index("(") + 1 : -1].split(","))
    return (red / 255, green / 255, blue / 255, *opacity)


def _line_style(mark: Spec, colour: str) -> Spec:
    return {
        "color": _colour(lookup(mark, "line.color", colour)),
        "linewidth": lookup(mark, "line.width", 2) * POINTS_A_PIXEL,
        "linestyle": DASHES.get(lookup(mark, "line.dash"), "-"),
    }


class Panel:
    """Draws `traces` on `axes`, and gathers their legend entries and the names along each axis."""

    def __init__(self, axes: Axes, layout: Spec, traces: Sequence[Spec]) -> None:
        self._axes = axes
        self.legend: dict[str, Any] = {}
        self.categories: dict[str, list[Any]] = {}
        for name in "xy":
            values = [value for trace in traces for value in values_of(trace.get(name))]
            self.categories[name] = list(dict.fromkeys(values)) if any(isinstance(v, str) for v in values) else []
        self._stack: np.ndarray | float = 0.0
        self._bar_mode = layout.get("barmode", "group")
        self._piles: dict[tuple[float, bool], float] = {}
        grouped = layout.get("scattermode") == "group"
        keys = [self._group(trace, i, grouped) for i, trace in enumerate(traces)]
        groups = [key for key in dict.fromkeys(keys) if key is not None]
        for i, (trace, key) in enumerate(zip(traces, keys, strict=True)):
            shift = 0.0 if key is None else 0.8 * ((groups.index(key) + 0.5) / len(groups) - 0.5)
            colour = lookup(trace, "marker.color", lookup(trace, "line.color", theme.colour(i)))
            if trace.get("type") == "bar":
                handle = self._bars(trace, colour, shift, 0.8 / max(len(groups), 1))
            else:
                handle = self._scatter(trace, colour, shift * 0.5 if self.categories["x"] else 0.0)
            if trace.get("name") and trace.get("showlegend", True):
                self.legend[trace["name"]] = handle

    def _group(self, trace: Spec, index: int, grouped_scatter: bool) -> Any:
        """Traces of different groups stand side by side at one name."""
        if trace.get("type") == "bar":
            return trace.get("offsetgroup", index) if self._bar_mode == "group" else None
        return trace.get("offsetgroup") if grouped_scatter else None

    def _numbers(self, trace: Spec, name: str) -> np.ndarray:
        values, names = values_of(trace.get(name)), self.categories[name]
        return np.array([names.index(value) for value in values] if names else values, dtype=float)

    def _scatter(self, trace: Spec, colour: str, shift: float) -> Any:
        x, y = self._numbers(trace, "x") + shift, self._numbers(trace, "y")
        fill = {"facecolor": _colour(trace.get("fillcolor", theme.GRID)), "linewidth": 0}
        if "stackgroup" in trace:
            below, self._stack = self._stack, self._stack + np.nan_to_num(y)
            self._axes.margins(y=0.02)
            return self._axes.fill_between(x, below, self._stack, **fill)
        if trace.get("fill") == "toself":
            return self._axes.fill(x, y, **fill)[0]
        mode = trace.get("mode", "lines+markers")
        if "text" in mode:
            self._labels(trace, x, y)
        if lookup(trace, "marker.colorscale"):
            return self._bubbles(trace["marker"], x, y)
        style = _line_style(trace, colour) | {"alpha": lookup(trace, "marker.opacity")}
        if "lines" not in mode:
            style["linestyle"] = "none"
        if "markers" in mode:
            symbol = lookup(trace, "marker.symbol", "circle")
            style["marker"] = MARKERS.get(symbol.removesuffix("-open"), "o")
            style["markersize"] = lookup(trace, "marker.size", 6) * POINTS_A_PIXEL
            style["markerfacecolor"] = "white" if symbol.endswith("-open") else _colour(colour)
            style["markeredgewidth"] = 0.6 if symbol.endswith("-open") else 0
        self._error_bars(trace, x, y, colour)
        steps = "steps-post" if lookup(trace, "line.shape") == "hv" else "default"
        return self._axes.plot(x, y, drawstyle=steps, **style)[0]

    def _bars(self, trace: Spec, colour: Any, shift: float, width: float) -> Any:
        flat = trace.get("orientation") == "h"
        place, size = (self._numbers(trace, name) for name in ("yx" if flat else "xy"))
        base = self._piled(place, size) if self._bar_mode in ("stack", "relative") else trace.get("base", 0)
        x, y = (size, place + shift) if flat else (place + shift, size)
        self._error_bars(trace, x, y, theme.INK)
        draw = self._axes.barh if flat else self._axes.bar
        return draw(place + shift, size, trace.get("width", width), base, color=_colour(colour))

    def _piled(self, places: np.ndarray, sizes: np.ndarray) -> list[float]:
        """Where each bar begins. In relative mode, negative values pile up on their own side of zero."""
        bases = []
        for place, size in zip(places, np.nan_to_num(sizes), strict=True):
            pile = (place, self._bar_mode == "relative" and size < 0)
            bases.append(self._piles.get(pile, 0.0))
            self._piles[pile] = bases[-1] + size
        return bases

    def _labels(self, trace: Spec, x: np.ndarray, y: np.ndarray) -> None:
        side = trace.get("textposition", "middle center")
        away = 2 + np.max(lookup(trace, "marker.size", 6)) * POINTS_A_PIXEL / 2
        offset = (away * (("right" in side) - ("left" in side)), away * (("top" in side) - ("bottom" in side)))
        inks = np.broadcast_to(lookup(trace, "textfont.color", theme.INK), len(x))
        for text, ink, *at in zip(trace["text"], inks, x, y, strict=True):
            style: Spec = {"color": _colour(str(ink)), "fontsize": 6, "ha": "center", "va": "center"}
            self._axes.annotate(text, (at[0], at[1]), offset, textcoords="offset points", **style)

    def _bubbles(self, marker: Spec, x: np.ndarray, y: np.ndarray) -> Any:
        """Markers that each have a size, and a colour from a scale."""
        areas = (np.array(marker.get("size", 6)) * POINTS_A_PIXEL) ** 2
        scale = {"cmap": marker["colorscale"].lower(), "vmin": marker.get("cmin"), "vmax": marker.get("cmax")}
        drawn = self._axes.scatter(
            x, y, areas, marker["color"], edgecolors=theme.INK, linewidths=0.5, zorder=3, **scale
        )
        self._axes.figure.colorbar(drawn, ax=self._axes, label=lookup(marker, "colorbar.title.text", ""))
        return drawn

    def _error_bars(self, trace: Spec, x: np.ndarray, y: np.ndarray, colour: str) -> None:
        for name in "xy":
            if error := trace.get(f"error_{name}"):
                sides = [values_of(error.get("arrayminus", error["array"])), values_of(error["array"])]
                extent: Spec = {f"{name}err": np.abs(np.array(sides, dtype=float))}
                self._axes.errorbar(x, y, fmt="none", ecolor=_colour(colour), elinewidth=0.8, capsize=2, **extent)

    def draw_shape(self, shape: Spec) -> None:
        """A band or a rule across the whole panel."""
        reference = shape.get("yref", "y")
        upright = reference == "paper" or reference.endswith("domain")
        start, end = (shape["x0"], shape["x1"]) if upright else (shape["y0"], shape["y1"])
        handle: Any
        if shape["type"] == "rect":
            band = self._axes.axvspan if upright else self._axes.axhspan
            handle = band(start, end, facecolor=_colour(shape.get("fillcolor", theme.GRID)), linewidth=0, zorder=0)
        else:
            handle = (self._axes.axvline if upright else self._axes.axhline)(start, **_line_style(shape, theme.INK))
        if shape.get("showlegend"):
            self.legend[shape["name"]] = handle
