"""The network study's page."""

import networkx as nx
import numpy as np
import pandas as pd
from plotly.colors import sample_colorscale

from podsim.capacity.cases import Result
from podsim.capacity.network.scenarios import STUDIES
from podsim.capacity.network.tables import overview
from podsim.report.figures.charts import Spec, axis, bars, chart, line
from podsim.report.figures.layout import given_places, lay_out
from podsim.report.figures.theme import GREY, INK, colour
from podsim.report.page import Figure, Section

_SCALE = "Viridis"
_ROOM_FOR_LABELS = 0.1  # The shortest link, as a share of the map.


def sections(result: Result) -> list[Section]:
    plan, tracks, stations, *studies = overview(result, most=None)
    names = [name for name in STUDIES if result[name]]
    return [
        Section(plan.title, [*plan.blocks, _map(result)]),
        *(
            Section(study.title, [*_cost_bars(name, result[name]), *study.blocks])
            for name, study in zip(names, studies, strict=True)
        ),
        stations,
        tracks,
    ]


def _cost_bars(study: str, rows: list[Result]) -> list[Figure]:
    figures = []
    for network in dict.fromkeys(row["network"] for row in rows):
        own = [row for row in rows if row["network"] == network]
        traces = [
            bars([row["scenario"] for row in own], [row["costs"][part] for row in own], part, colour(index))
            for index, part in enumerate(own[0]["costs"])
        ]
        plot = chart(traces, axis(""), axis("Cost an hour"), barmode="group")
        figures.append(Figure(plot, f"The four costs on the {network} network.", f"{study}-{network}"))
    return figures


def _places(result: Result) -> dict[str, np.ndarray]:
    """In kilometres."""
    index = {node["id"]: number for number, node in enumerate(result["nodes"])}
    graph = nx.empty_graph(len(index))
    graph.add_edges_from((index[row["from"]], index[row["to"]], {"length": row["length"]}) for row in result["tracks"])
    places = lay_out(graph, given_places(pd.DataFrame(result["nodes"])))
    return dict(zip(index, (places - places.min(axis=0)) / 1000, strict=True))


def _map(result: Result) -> Figure:
    places = _places(result)
    extent = np.ptp(list(places.values()), axis=0).max()
    shortest = min(np.linalg.norm(places[track["to"]] - places[track["from"]]) for track in result["tracks"])
    labelled = bool(shortest >= _ROOM_FOR_LABELS * extent)
    apart = extent * (0.008 if labelled else 0.004)
    widest = max(track["tracks"] for track in result["tracks"])
    traces, middles = [], []
    for track in result["tracks"]:
        ends = np.array([places[track["from"]], places[track["to"]]])
        along = (ends[1] - ends[0]) / (np.linalg.norm(ends[1] - ends[0]) or 1)
        to_the_right = apart * np.array([along[1], -along[0]])
        shade = sample_colorscale(_SCALE, [min(track["utilisation"], 1.0)])[0] if track["flow"] else GREY
        x, y = (ends + to_the_right).T
        drawn = line(
            x, y, "", shade, "solid" if track["flow"] else "dot", 1 + (6 if labelled else 3) * track["tracks"] / widest
        )
        traces.append(drawn | {"hoverinfo": "skip"})
        middles.append(ends.mean(axis=0) + 4 * to_the_right)
    traces.append(_track_labels(result["tracks"], np.array(middles), labelled))
    traces += _stations(result["stations"], places, labelled)
    east, north = axis("km", showgrid=False), axis("km", showgrid=False, scaleanchor="x")
    caption = (
        "Capacity and utilisation. Each direction is drawn on its right-hand side, as wide as its number of tracks, "
        "and dotted if unused. Stations are as large as their number of platforms."
    )
    return Figure(chart(traces, east, north, 720, showlegend=False), caption, "map")


def _track_labels(tracks: list[Result], middles: np.ndarray, labelled: bool) -> Spec:
    return {
        "type": "scatter",
        "mode": "markers+text" if labelled else "markers",
        "x": middles[:, 0],
        "y": middles[:, 1],
        "marker": {"opacity": 0},
        "text": [f"{track['tracks']:.2g}" for track in tracks],
        "textfont": {"size": 10},
        "hoverinfo": "text",
        "hovertext": [
            f"{track['from']} to {track['to']}\n{track['tracks']:.3g} tracks, {track['utilisation']:.0%} used"
            for track in tracks
        ],
    }


def _stations(stations: list[Result], places: dict[str, np.ndarray], labelled: bool) -> list[Spec]:
    x, y = np.transpose([places[station["id"]] for station in stations])
    platforms = np.array([station["platforms"] for station in stations])
    labels = [f"{station['id']}: {station['platforms']:.3g}" for station in stations]
    counts = {
        "type": "scatter",
        "mode": "text",
        "x": x,
        "y": y,
        "text": [f"{round(count, 1):g}" for count in platforms],
    }
    markers = {
        "type": "scatter",
        "mode": "markers+text" if labelled else "markers",
        "x": x,
        "y": y,
        "text": [station["id"] for station in stations],
        "textposition": "top right",
        "hoverinfo": "text",
        "hovertext": [
            f"{label} platforms\n{station['utilisation']:.0%} used"
            for label, station in zip(labels, stations, strict=True)
        ],
        "marker": {
            "size": (2 if labelled else 0.7) * (6 + 9 * np.sqrt(platforms / platforms.max())),
            "color": [station["utilisation"] for station in stations],
            "colorscale": _SCALE,
            "cmin": 0,
            "cmax": 1,
            "opacity": 1,
            "colorbar": {"title": {"text": "Utilisation"}},
            "line": {"color": INK, "width": 1},
        },
    }
    inks = ["white" if station["utilisation"] < 0.55 else INK for station in stations]
    return [markers, counts | {"textfont": {"size": 10, "color": inks}, "hoverinfo": "skip"}] if labelled else [markers]
