"""The causes of lost time, as every page names and colours them. The data says which there are."""

from collections.abc import Mapping, Sequence

import numpy as np

from podsim.report.figures import theme
from podsim.report.figures.charts import Spec, axis, bars, chart, rounded
from podsim.report.units import DURATION
from podsim.report.wording import capitalised

# cause: (as in "lost to ...", colour)
_KNOWN = {
    "following": ("following another vehicle", theme.BLUE),
    "junction": ("junctions", theme.GREEN),
    "single_track": ("single track", theme.PINK),
    "berth": ("waiting for a berth", theme.SKY),
    "closure": ("closures", theme.INK),
    "radio": ("the radio", theme.ORANGE),
    "waiting_for_a_platoon": ("waiting for a platoon", theme.YELLOW),
    "incident": ("incidents", theme.VERMILION),
    "speed_restriction": ("speed restrictions", "#999933"),
    "disturbance": ("disturbances", "#882255"),
    "driving": ("driving", "#AEB8C2"),
}
_SPARE_COLOURS = ("#332288", "#44AA99", theme.GREY)
_LEAST_SHOWN = 0.005  # s


def cause_title(cause: str) -> str:
    return capitalised(cause.replace("_", " "))


def cause_phrase(cause: str) -> str:
    return _KNOWN[cause][0] if cause in _KNOWN else cause.replace("_", " ")


def cause_colour(cause: str, causes: Sequence[str]) -> str:
    if cause in _KNOWN:
        return _KNOWN[cause][1]
    return _SPARE_COLOURS[[other for other in causes if other not in _KNOWN].index(cause) % len(_SPARE_COLOURS)]


def stacked_causes(rows: Sequence[str], seconds: Mapping[str, Sequence[float]], title: str) -> Spec | None:
    """A bar for each row, in a part for each cause; None where no time was lost."""
    shown = {cause: np.nan_to_num(values) for cause, values in seconds.items()}
    shown = {cause: values for cause, values in shown.items() if np.abs(values).max(initial=0) >= _LEAST_SHOWN}
    if not shown:
        return None
    unit, scale = DURATION.on_axis(float(np.max(np.sum(list(shown.values()), axis=0))))
    hover = {"orientation": "h", "hovertemplate": f"%{{y}}<br>%{{x:.3~r}} {unit}"}
    traces = [
        bars(rounded(values * scale, 4), list(rows), cause_title(cause), cause_colour(cause, list(seconds))) | hover
        for cause, values in shown.items()
    ]
    names = axis("", type="category", autorange="reversed", ticks="", ticklabelstandoff=6, dtick=1)
    height = 130 + len(rows) * (12 + 16 * max(row.count("\n") + 1 for row in rows))
    legend = {"showlegend": True, "legend": {"traceorder": "normal"}}
    return chart(traces, axis(f"{title} ({unit})"), names, height, barmode="relative", **legend)
