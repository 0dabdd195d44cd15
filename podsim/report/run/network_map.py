"""The data behind the animated map, and the still of it that goes into a paper."""

import base64
import zlib
from collections.abc import Sequence
from typing import Any

import networkx as nx
import numpy as np

from podsim.report.figures import theme
from podsim.report.figures.charts import Spec, axis, chart, dots, line, rounded
from podsim.report.figures.layout import given_places, lay_out
from podsim.report.figures.thinning import Columns
from podsim.report.page import Figure, Widget
from podsim.report.run.incidents import KINDS, Incident
from podsim.report.run.reading.aggregates import Aggregates
from podsim.report.run.reading.details import Details
from podsim.report.run.reading.recording import STATES, Recording
from podsim.report.run.time_charts import TimeCharts, outages

MOST_LABELS_ON_PAPER = 60
# Each column as map.js reads it.
COLUMN_TYPES = {
    "time": "<f4", "offset": "<f4", "speed": "<f4", "track": "<i4", "station": "<i4", "platoon": "<i4", "state": "u1",
}  # fmt: skip


def network_map(
    recording: Recording, aggregates: Aggregates, details: Details, incidents: Sequence[Incident], time: TimeCharts
) -> Widget:
    given = given_places(recording.results.nodes)
    places = lay_out(recording.graph, given)
    places -= places.min(axis=0)
    rows = details.map_rows or {name: np.zeros(0, int) for name in ("vehicle", *COLUMN_TYPES)}
    busiest = np.flatnonzero(aggregates.moving == aggregates.moving.max())
    start = incidents[0].time if incidents else float(aggregates.times[busiest[len(busiest) // 2]])
    present = set(np.unique(rows["state"]).tolist())
    scene = {
        "begin": time.start,
        "end": time.end,
        "clockOrigin": recording.clock.origin,
        "start": start,
        "interval": recording.interval,
        "colours": {"ink": theme.INK, "grey": theme.GREY, "danger": theme.DANGER, "platoon": theme.YELLOW},
        "nodes": {
            "x": rounded(places[:, 0], 1).tolist(),
            "y": rounded(places[:, 1], 1).tolist(),
            "name": recording.node_names,
            "station": recording.is_station.astype(int).tolist(),
            "labelled": _label_order(recording),
        },
        "tracks": {
            "from": recording.origin.tolist(),
            "to": recording.destination.tolist(),
            "length": recording.length.tolist(),
            "paired": _paired(recording),
        },
        "states": [
            {"label": label, "colour": colour, "shape": shape, "present": i in present}
            for i, (_, label, colour, shape) in enumerate(STATES)
        ],
        "vehicles": recording.vehicle_ids.tolist(),
        "firstRow": np.searchsorted(rows["vehicle"], np.arange(len(recording.vehicle_ids) + 1)).tolist(),
        "columns": {name: _packed(rows[name], kind) for name, kind in COLUMN_TYPES.items()},
        "outages": [dict(zip(("label", "colour", "start", "end"), span, strict=True)) for span in outages(recording)],
        "shadows": _shadows(recording),
        "works": [
            {
                "label": event.type.replace("_", " ").capitalize(),
                "track": event.track,
                "start": event.time,
                "end": event.until,
            }
            for event in recording.events_of("closure", "speed_restriction").itertuples()
            if event.track >= 0
        ],
        "incidents": [_mark(incident) for incident in incidents],
    }
    notes = ["Drag to pan; zoom with the buttons or Ctrl and the wheel."]
    if aggregates.rows:
        notes.append(
            f"Click a vehicle to follow it. Motion is interpolated between positions {details.map_interval:g} s apart."
        )
    if np.isnan(given).all():
        notes.append("The nodes have no coordinates, so the layout is drawn from the track lengths.")
    data = {"scene": scene, "caption": " ".join(notes), "animated": aggregates.rows > 0}
    return Widget("map.html", data, _still(recording, places, rows, start))


def _packed(column: np.ndarray, kind: str) -> str:
    values = np.round(np.nan_to_num(column) * 64) / 64 if kind == "<f4" else column  # fewer digits pack smaller
    return base64.b64encode(zlib.compress(values.astype(kind).tobytes(), 3)).decode()


def _label_order(recording: Recording) -> list[int]:
    """Where labels compete for room, termini and hubs win."""
    degree = recording.graph.degree
    named = [node for node in recording.graph if recording.is_landmark(node)]
    return sorted(named, key=lambda node: (not recording.is_station[node], degree(node) == 2, -degree(node)))


def _paired(recording: Recording) -> list[int]:
    """1 for each half of a double track, which is drawn to the right of the line between its nodes."""
    ends = list(zip(recording.origin.tolist(), recording.destination.tolist(), strict=True))
    single = recording.results.tracks.reindex(columns=["opposite"])["opposite"].notna()
    known = set(ends)
    return [int((b, a) in known and not shared) for (a, b), shared in zip(ends, single, strict=True)]


def _shadows(recording: Recording) -> list[dict[str, Any]]:
    """Stretches without coverage, as shares of the way from one node to another."""
    shadows = []
    for channel in ("v2v", "v2i"):
        for shadow in recording.setting(f"comms.{channel}.no_coverage", []):
            a, b = recording.node_ids.get_indexer([shadow["from"], shadow["to"]]).tolist()
            if min(a, b) >= 0 and a != b and nx.has_path(recording.graph, a, b):
                graph = recording.graph
                way = graph[a][b]["length"] if b in graph[a] else nx.shortest_path_length(graph, a, b, "length")
                span = {"start": shadow.get("start", 0) / way, "end": min(1, (shadow.get("end") or way) / way)}
                shadows.append({"from": a, "to": b, **span})
    return shadows


def _mark(incident: Incident) -> dict[str, Any]:
    return {
        "label": KINDS[incident.kind],
        "time": incident.time,
        "vehicles": list(incident.vehicles),
        "track": incident.track,
        "offset": float(np.nan_to_num(incident.offset)),
        "node": incident.node,
    }


def _stations(recording: Recording, km: np.ndarray) -> Spec:
    nodes = [node for node in _label_order(recording) if recording.is_station[node]]
    names = [recording.node_names[node] for node in nodes] if len(nodes) <= MOST_LABELS_ON_PAPER else []
    return dots(km[nodes, 0], km[nodes, 1], "Station", theme.INK, "circle-open", 6) | {"meta": {"names": names}}


def _still(recording: Recording, places: np.ndarray, rows: Columns, moment: float) -> Figure:
    km = places / 1000
    ends = np.array(recording.graph.edges, dtype=int).reshape(-1, 2)
    path = np.concatenate([km[ends], np.full((len(ends), 1, 2), np.nan)], axis=1).reshape(-1, 2)
    track_lines = line(path[:, 0], path[:, 1], "Track", theme.GREY, width=1.2) | {"showlegend": False}
    traces = [track_lines, _stations(recording, km)]
    # The last row of each vehicle at or before the moment, if it has another to come.
    now = np.flatnonzero((rows["time"][:-1] <= moment) & (rows["time"][1:] > moment) & (np.diff(rows["vehicle"]) == 0))
    now = now[rows["track"][now] >= 0]
    track = rows["track"][now]
    share = (rows["offset"][now] / recording.length[track])[:, None]
    points = km[recording.origin[track]] * (1 - share) + km[recording.destination[track]] * share
    for state in np.unique(rows["state"][now]):
        x, y = points[rows["state"][now] == state].T
        traces.append(dots(x, y, *STATES[state][1:]))
    width, height = np.ptp(km, axis=0)
    pixels = int(np.clip(140 + 800 * height / max(width, 1e-9), 220, 800))
    plot = chart(traces, axis("km"), axis("km", scaleanchor="x"), pixels, showlegend=True)
    return Figure(plot, f"The network at {recording.clock.text(moment)}.", "map")
