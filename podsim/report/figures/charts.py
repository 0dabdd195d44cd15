"""Plotly figures as plain dicts, which are far quicker to build than its validated objects."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from podsim.report.figures import theme

Spec = dict[str, Any]

KM_PER_H = 3.6


def rounded(values: ArrayLike, digits: int = 2) -> np.ndarray:
    return np.round(np.asarray(values, dtype=float), digits)


def line(x: ArrayLike, y: ArrayLike, name: str, colour: str, dash: str = "solid", width: float = 1.8) -> Spec:
    style = {"color": colour, "dash": dash, "width": width}
    return {"type": "scatter", "mode": "lines", "x": x, "y": y, "name": name, "line": style}


def dots(x: ArrayLike, y: ArrayLike, name: str, colour: str, symbol: str = "circle", size: float = 7) -> Spec:
    style = {"color": colour, "symbol": symbol, "size": size}
    return {"type": "scatter", "mode": "markers", "x": x, "y": y, "name": name, "marker": style}


def layer(x: ArrayLike, y: ArrayLike, name: str, colour: str) -> Spec:
    """One of several areas stacked on each other."""
    fill = {"stackgroup": "all", "fillcolor": theme.translucent(colour, 0.8)}
    return line(x, rounded(y), name, colour, width=0) | fill


def bars(x: ArrayLike | list[str], y: ArrayLike | list[str], name: str, colour: str = theme.BLUE) -> Spec:
    return {"type": "bar", "x": x, "y": y, "name": name, "marker": {"color": colour}}


def axis(title: str, **options: Any) -> Spec:
    return {"title": {"text": title}, **options}


def chart(traces: Sequence[Spec], x: Spec, y: Spec, height: int = 320, **layout: Any) -> Spec:
    return {"data": list(traces), "layout": {"xaxis": x, "yaxis": y, "height": height, **layout}}
