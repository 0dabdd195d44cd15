"""The time axis that a run's figures share."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from podsim.report.figures import theme
from podsim.report.figures.charts import Spec, chart, line
from podsim.report.results import lookup
from podsim.report.run.incidents import KINDS, Incident, text_of
from podsim.report.run.reading.aggregates import Aggregates
from podsim.report.run.reading.recording import Recording

MOST_SHADED = 100
CHANNELS = {"v2v": ("V2V", theme.ORANGE), "v2i": ("V2I", theme.PINK), "coordinator": ("Coordinator", theme.SKY)}
_MARGIN = 0.02  # of the busy time, on either side of it
_LEAST_IDLE_START = 0.1  # a shorter wait for the first vehicle is not worth an axis that misses zero


def outages(recording: Recording) -> list[tuple[str, str, float, float]]:
    """(label, colour, start, end) of each radio outage."""
    spans = []
    for event in recording.events_of("outage").itertuples():
        name, colour = CHANNELS.get(text_of(event.agent), ("Radio", theme.GREY))
        spans.append((f"{name} outage", colour, event.time, event.until))
    return spans


def busy_span(recording: Recording, aggregates: Aggregates, incidents: Sequence[Incident]) -> tuple[float, float]:
    """From just before the first thing that happens to just after the last. Standing in a berth is not one."""
    pods, end = recording.results.pods, recording.end or 1.0
    under_way = lookup(recording.summary, "vehicles.started", 0) > lookup(recording.summary, "vehicles.arrived", 0)
    times = [
        aggregates.running_span,
        [incident.time for incident in incidents],
        recording.events_of("appear", "depart", "arrive")["time"],
        pods[["ready", "picked_up", "delivered"]].to_numpy(float, na_value=np.nan).ravel(),
        [end] if under_way or pods["status"].isin(["waiting", "travelling"]).any() else [],
    ]
    known = np.concatenate([np.asarray(each, float) for each in times])
    known = known[np.isfinite(known)]
    if not len(known):
        return 0.0, end
    first, last = min(float(known.min()), end), min(float(known.max()), end)
    margin = _MARGIN * (last - first) + max(recording.interval, 1)
    start = max(first - margin, 0.0) if first > _LEAST_IDLE_START * last else 0.0
    return float(np.floor(start)), min(end, float(np.ceil(last + margin)))


class TimeCharts:
    """Figures from `start` to `end`, with the run's outages shaded and its first incidents marked."""

    def __init__(self, recording: Recording, span: tuple[float, float], incidents: Sequence[Incident]) -> None:
        self.start, self.end = span
        self._clock = recording.clock
        self.hover = "%{x} s" if self._clock.origin is None else "%{x}"  # the page turns hours into clock time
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
        left, right = self.x([start, end]).tolist()
        span = {"x0": left, "x1": right, "yref": "paper", "y0": 0, "y1": 1}
        new = all(shape["name"] != name for shape in self._shapes)
        self._shapes.append({"type": kind, "name": name, "legendgroup": name, "showlegend": new, **span, **style})

    def x(self, seconds: ArrayLike) -> np.ndarray:
        return self._clock.x(seconds)

    def level(self, value: float, name: str, colour: str = theme.INK) -> Spec:
        return line(self.x([self.start, self.end]), [value, value], name, colour, "dash", 1.2)

    def chart(
        self, traces: Sequence[Spec], y: Spec, height: int = 320, span: tuple[float, float] | None = None
    ) -> Spec:
        time = self._clock.axis(*(span or (self.start, self.end)))
        layout = {"shapes": self._shapes, "showlegend": True, "legend": {"traceorder": "normal"}}
        return chart(traces, time, y, height, meta={"clock": self._clock.origin is not None}, **layout)
