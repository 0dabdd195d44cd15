"""A simulation's present state as an SVG map."""

import math
from html import escape
from weakref import WeakKeyDictionary

import networkx as nx
import numpy as np
import pandas as pd

from podsim.api.simulation import Simulation
from podsim.report.figures import theme
from podsim.report.figures.layout import given_places, lay_out
from podsim.report.run.reading.recording import BERTH, STATES
from podsim.scenario import schema
from podsim.world.infrastructure.network import Network

_WIDTH, _HEIGHT, _BORDER, _LEGEND = 1000, 440, 45, 30
_BESIDE = 3  # pixels between a track and the middle of its line
_MOST_NAMES, _MOST_VEHICLES, _BERTHS_IN_A_ROW = 60, 5000, 8
_SHAPES = {
    "circle": "m-5 0a5 5 0 1 0 10 0a5 5 0 1 0-10 0",
    "square": "m-4.5-4.5h9v9h-9z",
    "diamond": "m0-6l6 6l-6 6l-6-6z",
    "triangle-up": "m0-6l6 11h-12z",
    "triangle-down": "m0 6l6-11h-12z",
}
_LOOKS = {state[0]: state[1:] for state in STATES}
_layouts: WeakKeyDictionary[Network, "_Layout"] = WeakKeyDictionary()


class _Layout:
    """Places are complex numbers of pixels."""

    def __init__(self, network: Network) -> None:
        graph = nx.empty_graph(len(network.nodes))
        graph.add_edges_from((track.origin, track.destination, {"length": track.length}) for track in network.tracks)
        given = pd.DataFrame([(n.lat, n.lon, n.x, n.y) for n in network.nodes], columns=["lat", "lon", "x", "y"])
        metres = lay_out(graph, given_places(given))
        metres = metres - (metres.min(axis=0) + metres.max(axis=0)) / 2
        scale = min(np.array([_WIDTH - 2 * _BORDER, _HEIGHT - 2 * _BORDER]) / np.maximum(np.ptp(metres, axis=0), 1))
        places = (metres @ [scale, -1j * scale] + complex(_WIDTH, _HEIGHT) / 2).tolist()
        self.nodes = {node.id: place for node, place in zip(network.nodes, places, strict=True)}
        self.tracks: dict[str, tuple[complex, complex, float]] = {}
        for track in network.tracks:
            start, end = places[track.origin], places[track.destination]
            aside = (end - start) / (abs(end - start) or 1) * 1j * _BESIDE * (track.opposite < 0)
            self.tracks[track.id] = (start + aside, end + aside, track.length)

    def lines(self, tracks: list[str], style: str) -> str:
        path = "".join(f"M{_at(start)}L{_at(end)}" for start, end, _ in map(self.tracks.__getitem__, tracks))
        return f'<path d="{path}" fill="none" {style}/>'


def svg_map(simulation: Simulation) -> str:
    network = simulation.railway.network
    if network not in _layouts:
        _layouts[network] = _Layout(network)
    layout, state = _layouts[network], simulation.state()
    looks = state["mode"].where(state["track"].notna(), STATES[BERTH][0])
    shown = f"{len(state)} vehicles" + (f", the first {_MOST_VEHICLES} shown" if len(state) > _MOST_VEHICLES else "")
    marks, outages = _disruptions(simulation, layout)
    parts = [
        layout.lines(list(layout.tracks), f'stroke="{theme.GREY}" stroke-width="1.2"'),
        *marks,
        *_stations(network, layout),
        *_vehicles(state.assign(look=looks).head(_MOST_VEHICLES), layout),
        _text(10 + 20j, " · ".join([f"{simulation.now:,.1f} s", shown, *outages]), 'class="clock" font-size="16"'),
        *_legend(set(looks)),
    ]
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {_HEIGHT + _LEGEND}" role="img" '
        f'aria-label="Live map" font-size="13" fill="{theme.INK}" '
        f'style="background:white;width:100%;font-family:sans-serif">{"".join(parts)}</svg>'
    )


def _disruptions(simulation: Simulation, layout: _Layout) -> tuple[list[str], list[str]]:
    """The marks of those in force on the line, and the names of the outages."""
    network, marks, outages = simulation.railway.network, [], []
    for event in simulation.railway.scenario.events:
        if not event.at <= simulation.now < event.at + (math.inf if event.duration is None else event.duration):
            continue
        if isinstance(event, schema.Outage):
            outages.append(f"{event.channel} outage")
        elif not isinstance(event, schema.VehicleEvent):
            colour = theme.DANGER if event.type == "closure" else theme.ORANGE
            tracks = [network.tracks[track].id for track in network.tracks_of(event)]
            marks.append(layout.lines(tracks, f'stroke="{colour}" stroke-width="4" stroke-dasharray="6 4"'))
    return marks, outages


def _stations(network: Network, layout: _Layout) -> list[str]:
    stations = [node for node in network.nodes if node.platforms]
    parts = []
    for node in stations:
        place, name = layout.nodes[node.id], node.name or node.id
        parts.append(_mark(place, "circle", f'fill="white" stroke="{theme.INK}" stroke-width="1.5"', name))
        if len(stations) <= _MOST_NAMES:
            parts.append(_text(place - 12j, name, 'text-anchor="middle"'))
    return parts


def _vehicles(state: pd.DataFrame, layout: _Layout) -> list[str]:
    berths = state.groupby("station").cumcount()
    parts = []
    for row, berth in zip(state.itertuples(), berths, strict=True):
        if row.track in layout.tracks:
            start, end, length = layout.tracks[row.track]
            place = start + (end - start) * min(max(row.offset / length, 0), 1)
        else:
            rows, column = divmod(berth, _BERTHS_IN_A_ROW)
            place = layout.nodes[row.station] + complex(11 * column, 16 + 11 * rows)
        label, colour, shape = _LOOKS[row.look]
        tip = f"{row.vehicle}: {row.speed:.1f} m/s, {label.lower()}"
        parts.append(_mark(place, shape, f'class="vehicle" fill="{colour}" stroke="white"', tip))
    return parts


def _legend(present: set[str]) -> list[str]:
    parts, place = [], complex(16, _HEIGHT + _LEGEND / 2)
    for label, colour, shape in (looks for name, looks in _LOOKS.items() if name in present):
        parts += [_mark(place, shape, f'fill="{colour}"', label), _text(place + 10 + 4j, label)]
        place += 35 + 6.5 * len(label)
    return parts


def _mark(place: complex, shape: str, style: str, tip: str) -> str:
    return f'<path d="M{_at(place)}{_SHAPES[shape]}" {style}><title>{escape(tip)}</title></path>'


def _text(place: complex, text: str, style: str = "") -> str:
    return f'<text x="{place.real:.1f}" y="{place.imag:.1f}" {style}>{escape(text)}</text>'


def _at(place: complex) -> str:
    return f"{place.real:.1f} {place.imag:.1f}"
