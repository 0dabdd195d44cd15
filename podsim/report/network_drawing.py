"""A scenario's network as a picture, in which a wrong import is seen at once."""

import warnings
from pathlib import Path
from typing import Any

import matplotlib.style
import networkx as nx
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.transforms import Bbox

from podsim.files import staged_file
from podsim.inputs.notes import counted
from podsim.report.figures import theme
from podsim.report.figures.layout import given_places, lay_out
from podsim.report.figures.paper import METADATA, STYLE
from podsim.scenario.overview import network_parts
from podsim.scenario.schema import Network

_LONG_SIDE, _SHORTEST_SIDE = 11.0, 4.0  # inches
_LINES: dict[str, tuple[float, Any]] = {
    "double": (2.2, "solid"),
    "single": (0.9, "solid"),
    "one_way": (0.9, (0, (4, 1.5))),
}
_LETTER_SIZE = 6.5
_SIGN = "A network drawn by podsim"
_SIGN_WITHIN = 20_000  # bytes of either end of the file
_MOST_NAMES_TRIED, _MOST_ARROWS, _LONGEST_NAME = 1500, 400, 40


def draw_network(network: Network, target: Path) -> None:
    """Writes PNG, SVG or PDF, by the suffix. Each separate part has its own colour."""
    row = {node.id: i for i, node in enumerate(network.nodes)}
    graph = nx.Graph()
    graph.add_nodes_from(row.values())
    graph.add_edges_from((row[t.origin], row[t.destination], {"length": t.length}) for t in network.tracks)
    coordinates = pd.DataFrame([(n.lat, n.lon, n.x, n.y) for n in network.nodes], columns=["lat", "lon", "x", "y"])
    places = lay_out(graph, given_places(coordinates)) / 1000
    places -= places.min(axis=0)
    parts = network_parts(network)
    colour = {node: theme.PALETTE[i % len(theme.PALETTE)] for i, part in enumerate(parts) for node in part}
    with matplotlib.style.context(["default", STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        size = np.maximum(_SHORTEST_SIDE, _LONG_SIDE * places.max(axis=0) / (places.max() or 1))
        figure = Figure(figsize=(max(size[0], 2 * _SHORTEST_SIDE), size[1]), layout="constrained")
        axes = figure.add_subplot(xlabel="km east", ylabel="km north")
        _draw_tracks(axes, network, {id_: places[i] for id_, i in row.items()}, colour)
        is_station = np.array([node.platforms > 0 for node in network.nodes])
        junctions = [i for i, degree in graph.degree if degree > 2 and not is_station[i]]
        _draw_nodes(axes, places[is_station], [colour[n.id] for n in network.nodes if n.platforms], places[junctions])
        axes.margins(0.08)
        axes.set_aspect("equal", adjustable="datalim")
        axes.set_title(f"{counted(int(is_station.sum()), 'station')} in {counted(len(parts), 'part')}", loc="left")
        _add_legend(figure, network)
        figure.draw_without_rendering()
        figure.set_layout_engine("none")
        notable_first = sorted(np.flatnonzero(is_station), key=lambda i: graph.degree[i] == 2)[:_MOST_NAMES_TRIED]
        _write_names(axes, [(network.nodes[i].name or network.nodes[i].id, places[i]) for i in notable_first])
        suffix = target.suffix.lower()[1:]
        with staged_file(target) as stage:
            figure.savefig(stage, format=suffix, dpi=150, metadata=METADATA[suffix] | {"Title": _SIGN})


def is_drawing(path: Path) -> bool:
    """Whether the file is one of these drawings, which a new one may replace."""
    try:
        with path.open("rb") as file:
            beginning = file.read(_SIGN_WITHIN)
            file.seek(max(0, path.stat().st_size - _SIGN_WITHIN))
            return _SIGN.encode() in beginning + file.read()
    except OSError:
        return False


def _draw_nodes(axes: Axes, stations: np.ndarray, colours: list[str], junctions: np.ndarray) -> None:
    size = 22 if len(stations) < 200 else 8
    axes.scatter(stations[:, 0], stations[:, 1], s=size, c="white", edgecolors=colours or None, zorder=3)
    axes.scatter(junctions[:, 0], junctions[:, 1], s=5, c=theme.INK, zorder=3)


def _draw_tracks(axes: Axes, network: Network, places: dict[str, np.ndarray], colour: dict[str, str]) -> None:
    for layout, (width, style) in _LINES.items():
        if tracks := [track for track in network.tracks if track.layout == layout]:
            ends = np.array([(places[track.origin], places[track.destination]) for track in tracks])
            colours = [colour[track.origin] for track in tracks]
            axes.add_collection(LineCollection(list(ends), colors=colours, linewidths=width, linestyles=[style]))
            if layout == "one_way" and len(tracks) <= _MOST_ARROWS:
                steps = ends[:, 1] - ends[:, 0]
                steps /= np.maximum(np.hypot(*steps.T), 1e-9)[:, None]
                arrows: dict[str, Any] = {
                    "units": "inches",
                    "width": 0.008,
                    "scale": 14,
                    "headwidth": 7,
                    "headlength": 9,
                }
                axes.quiver(*ends.mean(axis=1).T, *steps.T, color=colours, pivot="middle", headaxislength=8, **arrows)


def _add_legend(figure: Figure, network: Network) -> None:
    used = {track.layout for track in network.tracks}
    handles = [
        Line2D([], [], color=theme.GREY, linewidth=width, linestyle=style, label=layout.replace("_", "-"))
        for layout, (width, style) in _LINES.items()
        if layout in used
    ]
    if handles:
        figure.legend(handles=handles, loc="outside upper right", ncols=len(handles), frameon=False)


def _write_names(axes: Axes, names: list[tuple[str, np.ndarray]]) -> None:
    """As many as fit without covering each other."""
    pixels = axes.figure.dpi / 72
    taken: list[Bbox] = []
    for name, place in names:
        text = "".join(letter if letter.isprintable() else " " for letter in name[:_LONGEST_NAME])
        width, height = 0.6 * _LETTER_SIZE * len(text) * pixels, 1.2 * _LETTER_SIZE * pixels
        x, y = axes.transData.transform(place)
        for right, above in ((True, True), (True, False), (False, True), (False, False)):
            box = Bbox.from_bounds(x + (3 if right else -3 - width), y + (3 if above else -3 - height), width, height)
            if box.x0 > axes.bbox.x0 and box.x1 < axes.bbox.x1 and not box.count_overlaps(taken):
                taken.append(box)
                offset = (3 if right else -3, 2 if above else -2)
                align: dict[str, Any] = {"ha": "left" if right else "right", "va": "bottom" if above else "top"}
                axes.annotate(text, tuple(place), offset, textcoords="offset points", size=_LETTER_SIZE, **align)
                break
