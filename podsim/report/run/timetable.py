"""How the timetable was kept: planned against actual lines, and lateness."""

from itertools import pairwise

import networkx as nx
import numpy as np
import pandas as pd

from podsim.report.figures import theme
from podsim.report.figures.charts import Spec, axis, dots, line, rounded
from podsim.report.figures.thinning import starts, thin_line
from podsim.report.page import Block, Figure, Table
from podsim.report.run.reading.corridors import Corridor, diagram_height, distance_axis
from podsim.report.run.reading.recording import Recording
from podsim.report.run.time_charts import TimeCharts
from podsim.report.units import DURATION
from podsim.report.wording import duration_text

PLANNED, ACTUAL = ("planned_arrival", "planned_departure"), ("arrival", "departure")
MOST_STOPS = 10_000
MOST_STATIONS = 50
_PUNCTUAL_WITHIN = 180.0


def planned_lines(recording: Recording, corridor: Corridor, vehicles: np.ndarray, time: TimeCharts) -> list[Spec]:
    """The timetable of `vehicles` along a corridor, to lie under their true lines."""
    stops = recording.stops
    stops = stops[stops["vehicle"].isin(recording.vehicle_ids[vehicles])]
    return _lines(stops, PLANNED, corridor, time, "Planned") if len(stops) <= MOST_STOPS else []


def _lines(
    stops: pd.DataFrame, columns: tuple[str, str], corridor: Corridor, time: TimeCharts, name: str
) -> list[Spec]:
    """Straight from stop to stop. A line breaks between two vehicles, and at a stop that is off the corridor."""
    place = np.repeat(corridor.at[stops["node"]], 2)
    times, vehicle = stops[list(columns)].to_numpy().ravel(), np.repeat(stops["vehicle"].to_numpy(object), 2)
    stretch = np.cumsum(starts(vehicle) | np.isnan(place))
    known = np.isfinite(times + place)
    known &= pd.Series(np.where(known, place, np.nan)).groupby(stretch).transform("nunique").to_numpy() > 1
    if not known.any():
        return []
    breaks = np.flatnonzero(starts(stretch[known]))[1:]
    x, y = np.insert(time.x(times[known]), breaks, np.nan), np.insert(rounded(place[known] / 1000, 3), breaks, np.nan)
    style = (theme.GREY, "dash", 1.2) if columns == PLANNED else (theme.BLUE, "solid", 1.6)
    text = np.insert(vehicle[known], breaks, "").tolist()
    return [line(x, y, name, *style) | {"text": text, "hovertemplate": f"%{{text}}<br>{time.hover}"}]


def timekeeping(recording: Recording, time: TimeCharts) -> list[Block]:
    stops = recording.stops
    arrivals = stops.assign(late=stops["arrival"] - stops["planned_arrival"]).dropna(subset="late")
    if arrivals.empty:
        return []
    latest = arrivals.loc[arrivals["late"].idxmax()]
    return [*_around(recording, latest, time), _lateness(recording, arrivals, time), _by_station(recording, arrivals)]


def _around(recording: Recording, latest: pd.Series, time: TimeCharts) -> list[Block]:
    """The way and the time of the vehicle that was latest, where a whole day's lines would hide the difference."""
    stops = recording.stops
    own = stops[stops["vehicle"] == latest["vehicle"]]
    path = _way(recording, own["node"].tolist(), own.index.get_loc(latest.name))
    if len(path) < 2:
        return []
    times = own[[*PLANNED, *ACTUAL]].to_numpy()
    first, last = float(np.nanmin(times)), float(np.nanmax(times))
    span = max(first - (last - first) / 4, 0), last + (last - first) / 4 + 1
    near = stops[[*PLANNED, *ACTUAL]].apply(lambda column: column.between(*span)).any(axis=1)
    shown = stops[stops["vehicle"].isin(stops["vehicle"][near])].head(MOST_STOPS)
    corridor = Corridor(recording, path)
    traces = [*_lines(shown, PLANNED, corridor, time, "Planned"), *_lines(shown, ACTUAL, corridor, time, "Actual")]
    for trace in _lines(own, ACTUAL, corridor, time, latest["vehicle"]):
        traces.append(trace | {"line": {"color": theme.VERMILION, "width": 2.2}})
    where = f"at {recording.node_names[latest['node']]}, at {recording.clock.text(latest['arrival'])}"
    if latest["late"] > 0:
        caption = f"Around the latest arrival: {latest['vehicle']} was {duration_text(latest['late'])} late {where}."
    else:
        caption = f"No arrival was late. The least early was that of {latest['vehicle']} {where}."
    y = distance_axis(recording, corridor)
    plot = time.chart(traces, y, diagram_height(y), span)
    return [Figure(plot, f"{caption} The lines run straight from stop to stop.", "planned-and-actual")]


def _way(recording: Recording, stations: list[int], through: int) -> list[int]:
    """The nodes that join `stations`: of a vehicle that comes back on itself, the part with stop number `through`."""
    path = stations[:1]
    for number, (here, there) in enumerate(pairwise(stations), 1):
        try:
            hop = nx.shortest_path(recording.graph, here, there, "length")
        except (nx.NetworkXNoPath, nx.NodeNotFound):
            break
        if set(hop[1:]).isdisjoint(path):
            path += hop[1:]
        elif number <= through:
            path = hop
        else:
            break
    return path


def _lateness(recording: Recording, arrivals: pd.DataFrame, time: TimeCharts) -> Figure:
    ordered = arrivals.sort_values("arrival", kind="stable")
    shown = ordered.iloc[thin_line(ordered["arrival"].to_numpy(), ordered["late"].to_numpy(), 4000)]
    unit, scale = DURATION.on_axis(shown["late"].abs().max())
    names = [f"{vehicle} at {recording.node_names[node]}" for vehicle, node in shown[["vehicle", "node"]].to_numpy()]
    traces = [dots(time.x(shown["arrival"]), rounded(shown["late"] * scale), "Arrival", theme.BLUE, size=5)]
    traces[0]["text"] = names
    within = recording.setting("record.punctual_within", _PUNCTUAL_WITHIN)
    if shown["late"].max() > within / 2:
        traces.append(time.level(within * scale, f"Punctual within {duration_text(within)}", theme.VERMILION))
    y = axis(f"Lateness ({unit})", rangemode="tozero", zeroline=True, zerolinecolor=theme.GREY)
    return Figure(time.chart(traces, y, 280), "Each arrival that has a planned time; below zero is early.", "lateness")


def _by_station(recording: Recording, arrivals: pd.DataFrame) -> Table:
    late = arrivals["late"].clip(lower=0)
    punctual = 100 * (late <= recording.setting("record.punctual_within", _PUNCTUAL_WITHIN))
    stations = (
        arrivals.assign(late=late, punctual=punctual)
        .groupby("node")
        .agg(count=("late", "size"), mean=("late", "mean"), most=("late", "max"), punctual=("punctual", "mean"))
        .sort_values("mean", ascending=False, kind="stable")
    )
    rows = [(recording.node_names[node], *rest) for node, *rest in stations.head(MOST_STATIONS).round(1).itertuples()]
    caption = f"By station, the latest first ({len(rows)} of {len(stations)}). An early arrival counts as on time."
    return Table(["Station", "Arrivals", "Mean lateness (s)", "Greatest (s)", "Punctual (%)"], rows, caption)
