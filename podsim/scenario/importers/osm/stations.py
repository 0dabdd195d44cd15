"""Stations: each mode's platforms at a place, as one node of the sketch."""

from collections import Counter
from dataclasses import dataclass

from podsim.inputs.notes import Notes, counted, listed
from podsim.scenario.importers.osm.marks import Place
from podsim.scenario.importers.osm.platforms import Platform
from podsim.scenario.importers.osm.rails import Nodes
from podsim.scenario.importers.osm.ways import FARTHEST_TRACK
from podsim.scenario.importers.sketch.graph import Sketch
from podsim.scenario.importers.sketch.junctions import gather_station

_SHARED_PLATFORMS = 60.0
_HEAVIEST_FIRST = ("rail", "narrow_gauge", "subway", "light_rail", "monorail", "tram")


@dataclass
class _Station:
    name: str | None
    label: str
    mode: str
    nodes: list[str]


def add_stations(
    sketch: Sketch, platforms: dict[Place, list[Platform]], nodes: Nodes, notes: Notes
) -> dict[str, str | None]:
    """Returns the name of each station's node."""
    _explain_losses(platforms, notes)
    stations = [station for place, own in platforms.items() for station in _by_mode(sketch, place, own, nodes)]
    stations.sort(key=lambda station: (*_HEAVIEST_FIRST, station.mode).index(station.mode))
    names: dict[str, str | None] = {}
    first_mode: dict[str, str] = {}
    taken: set[str] = set()
    crowded, namesakes = [], []
    for station in stations:
        if not (own := [node for node in station.nodes if node not in taken]):
            crowded.append(station.label)
            continue
        taken.update(own)
        same_mode = first_mode.setdefault(station.label, station.mode) == station.mode
        id_ = stem = station.label if same_mode else f"{station.label} ({station.mode})"
        number = 1
        while id_ in sketch.points:
            id_ = f"{stem} ({(number := number + 1)})"
        if id_ != station.label:
            namesakes.append(id_)
        sketch.points[id_] = sum(sketch.points[node] for node in own) / len(own)
        gather_station(sketch, id_, own)
        names[id_] = station.name
    if crowded:
        notes.dropped.append(f"{counted(len(crowded), 'station')} on the very spot of another: {listed(crowded)}")
    if namesakes:
        notes.assumed.append(
            f"stations of one name, but of another mode or far apart, are separate: {listed(namesakes)}"
        )
    return names


def _by_mode(sketch: Sketch, place: Place, platforms: list[Platform], nodes: Nodes) -> list[_Station]:
    """Modes share a station only where one line changes its mode there."""
    groups: list[list[Platform]] = []

    def node_of(platform: Platform) -> str:
        return nodes[platform.point, platform.way.mode]

    def belong_together(a: Platform, b: Platform) -> bool:
        if a.way.mode == b.way.mode:
            return True
        networks = [{leg.line.network for leg in sketch.legs[node_of(each)]} for each in (a, b)]
        return (
            bool(networks[0] & networks[1]) and abs(sketch.points[a.point] - sketch.points[b.point]) < _SHARED_PLATFORMS
        )

    for platform in (platform for platform in platforms if platform.way.wanted):
        tied = [group for group in groups if any(belong_together(platform, other) for other in group)]
        groups = [group for group in groups if group not in tied]
        groups.append([*(other for group in tied for other in group), platform])
    stations = []
    for group in groups:
        mode = Counter(platform.way.mode for platform in group).most_common(1)[0][0]
        stations.append(_Station(place.name, _label(place), mode, list(dict.fromkeys(map(node_of, group)))))
    return stations


def _label(place: Place) -> str:
    return place.name or f"station {place.marks[0].element.id}"


def _explain_losses(platforms: dict[Place, list[Platform]], notes: Notes) -> None:
    if lost := [_label(place) for place, own in platforms.items() if not own]:
        reason = f"with no track of their mode within {FARTHEST_TRACK:g} m"
        notes.dropped.append(f"{counted(len(lost), 'station')} {reason}: {listed(lost)}")
    if others := [_label(place) for place, own in platforms.items() if own and not any(p.way.wanted for p in own)]:
        notes.dropped.append(f"{counted(len(others), 'station')} of modes that are not in `railways`: {listed(others)}")
