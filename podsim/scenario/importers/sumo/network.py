"""A SUMO rail network. Its junctions keep their ids; its stops become stations on the tracks between them."""

from collections.abc import Iterable
from typing import NamedTuple

from podsim.errors import InputError
from podsim.inputs.notes import Notes, counted, listed
from podsim.scenario.importers.sketch.graph import Sketch
from podsim.scenario.importers.sketch.junctions import (
    SHORTEST_TRACK,
    Junctions,
    absorb_track_within_stations,
    gather_station,
)
from podsim.scenario.importers.sketch.lines import Stretch
from podsim.scenario.importers.sketch.parallels import merge_parallels_at
from podsim.scenario.importers.sketch.records import as_network
from podsim.scenario.importers.sumo.net import Net, Stop
from podsim.scenario.importers.sumo.rails import draw_rails
from podsim.scenario.importers.sumo.stations import SAME_PLACE, Station, find_stations
from podsim.scenario.importers.sumo.tracks import Track, Turns
from podsim.scenario.loading.references import DEFAULT_PLATFORMS, Record, Records, SumoNetwork


class Railway(NamedTuple):
    """The scenario's nodes and tracks that a SUMO network has become."""

    nodes: Records
    tracks: Records
    station_of: dict[str, str]  # The node for each stop's id.


def sumo_network(
    net: Net, tracks: dict[str, Track], turns: Turns, more_stops: Iterable[Stop], source: SumoNetwork, notes: Notes
) -> Railway:
    stations = find_stations([*net.stops.values(), *more_stops], tracks, notes)
    sketch, places = draw_rails(net, tracks, turns, stations, notes)
    node_of = {}
    for station in stations:
        middle = sum(sketch.points[place] for place in places[station]) / len(places[station])
        node_of[station] = sketch.new_point(station.id, middle, ".stop")
        gather_station(sketch, node_of[station], places[station])
    if len(stations) < 2:
        _make_ends_stations(sketch, notes)
    _reduce(sketch, notes)
    if not sketch.lines:
        raise InputError(f"{source.sumo}: its rails do not join two places; import a larger network")
    for station in stations:
        node_of[station] = _named_after_junction(sketch, station, node_of[station])
    names = {node: station.name for station, node in node_of.items()}
    berths = source.platforms or DEFAULT_PLATFORMS
    if idle := [name for node, name in names.items() if not sketch.legs[node]]:
        notes.dropped.append(f"stations whose track leads nowhere: {listed(idle)}")
    if not source.platforms:
        notes.assumed.append(f"platforms at each station: {berths}")
    notes.dropped.append("signals and traffic lights, and the speed limits inside junctions")

    def details(node: str) -> Record:
        record: Record = {"name": names[node]} if node in names else {}
        if node in sketch.stations:
            record["platforms"] = berths
        if (point := sketch.points.get(node)) is not None:
            record |= {"x": round(point.real, 2), "y": round(point.imag, 2)}
        return record

    def speed(_: object, stretch: Stretch) -> float:
        return min(filter(None, (stretch.speed, source.speed)))

    station_of = {platform.stop.id: node for station, node in node_of.items() for platform in station.platforms}
    return Railway(*as_network(sketch, details, speed, notes), station_of)


def _reduce(sketch: Sketch, notes: Notes) -> None:
    absorb_track_within_stations(sketch)
    junctions, doubled, changed = Junctions(sketch, SHORTEST_TRACK), 0, True
    while changed:
        doubled += (merged := sum(merge_parallels_at(sketch, node) for node in list(sketch.legs)))
        changed = junctions.contract_short_lines() or merged > 0
    if doubled:
        notes.merged.append(f"{counted(doubled, 'pair')} of edges between the same junctions into one link")
    if junctions.contracted:
        notes.merged.append(f"track under {SHORTEST_TRACK:g} m into the junction or station at its end")


def _named_after_junction(sketch: Sketch, station: Station, node: str) -> str:
    """A station that lies at a junction has the junction's id."""
    near = [
        {end for end, gap in ((track.edge.start, offset), (track.edge.end, track.length - offset)) if gap < SAME_PLACE}
        for _, track, offset, _ in station.platforms
    ]
    junction = min((end for end in set.intersection(*near) if sketch.absorbed.get(end) == node), default=node)
    if junction != node:
        sketch.points[junction] = sketch.points[node]
        sketch.merge_nodes(junction, node)
    return junction


def _make_ends_stations(sketch: Sketch, notes: Notes) -> None:
    nodes = {node: {leg.far.node for leg in legs} for node, legs in sketch.legs.items() if legs}
    ends = {node for node, neighbours in nodes.items() if len(neighbours) == 1}
    which = "each end of a line" if len(ends) > 1 else "each junction"
    given = "only one stop was" if sketch.stations else "no stops were"
    sketch.stations |= ends if len(ends) > 1 else set(nodes)
    notes.assumed.append(f"{given} given (see `stops`), so {which} is a station")
