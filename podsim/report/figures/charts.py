"""Plotly figures as plain dicts, which are far quicker to build than its validated objects."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from podsim.report.figures import theme
from podsim.report.run.incidents import KINDS, Incident, text_of
from podsim.report.run.recording import Recording
from podsim.report.run.survey import Survey

Spec = dict[str, Any]

KM_PER_H = 3.6
MOST_SHADED = 100
CHANNELS = {"v2v": ("V2V", theme.ORANGE), "v2i": ("V2I", theme.PINK), "coordinator": ("Coordinator", theme.SKY)}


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


def bars(x: ArrayLike | list[str], y: ArrayLike, name: str, colour: str = theme.BLUE) -> Spec:
    return {"type": "bar", "x": x, "y": y, "name": name, "marker": {"color": colour}}


def axis(title: str, **options: Any) -> Spec:
    return {"title": {"text": title}, **options}


def chart(traces: Sequence[Spec], x: Spec, y: Spec, height: int = 320, **layout: Any) -> Spec:
    return {"data": list(traces), "layout": {"xaxis": x, "yaxis": y, "height": height, **layout}}


def outages(recording: Recording) -> list[tuple[str, str, float, float]]:
    """(label, colour, start, end) of each radio outage."""
    spans = []
    for event in recording.events_of("outage").itertuples():
        name, colour = CHANNELS.get(text_of(event.agent), ("Radio", theme.GREY))
        spans.append((f"{name} outage", colour, event.time, event.until))
    return spans


class TimeCharts:
    """Figures on the run's common time axis, with its outages shaded and its first incidents marked."""

    def __init__(self, recording: Recording, survey: Survey, incidents: Sequence[Incident]) -> None:
        self.end = recording.end or 1.0
        if survey.rows and not len(recording.results.pods):  # no blank axis after the last vehicle has left
            last = max([survey.last_time, *(incident.time for incident in incidents)])
            self.end = min(self.end, 1.02 * last + recording.interval)
        self.unit, self._seconds, self._digits = ("s", 1, 2) if self.end <= 3 * 3600 else ("h", 3600, 5)
        self._shapes: list[Spec] = []
        for label, colour, start, end in outages(recording)[:MOST_SHADED]:
            fill = {"fillcolor": theme.translucent(colour, 0.18), "line": {"width": 0}, "layer": "below"}
            self._mark("rect", label, start, end, fill)
        for kind, label in KINDS.items():
            for time in [incident.time for incident in incidents if incident.kind == kind][:1]:
                style = {
                    "line": {"color": theme.DANGER, "width": 1.2, "dash": "dot" if kind == "violation" else "dash"}
                }
                self._mark("line", label if kind == "deadlock" else f"First {kind}", time, time, style)

    def _mark(self, kind: str, name: str, start: float, end: float, style: Spec) -> None:
        span = {"x0": start / self._seconds, "x1": end / self._seconds, "yref": "paper", "y0": 0, "y1": 1}
        new = all(shape["name"] != name for shape in self._shapes)
        self._shapes.append({"type": kind, "name": name, "legendgroup": name, "showlegend": new, **span, **style})

    def x(self, seconds: ArrayLike) -> np.ndarray:
        return rounded(np.asarray(seconds, dtype=float) / self._seconds, self._digits)

    def level(self, value: float, name: str, colour: str = theme.INK) -> Spec:
        return line(self.x([0, self.end]), [value, value], name, colour, "dash", 1.2)

    def chart(self, traces: Sequence[Spec], y: Spec, height: int = 320) -> Spec:
        time = axis(f"Time ({self.unit})", range=[0, self.end / self._seconds])
        return chart(traces, time, y, height, shapes=self._shapes, showlegend=True, legend={"traceorder": "normal"})
