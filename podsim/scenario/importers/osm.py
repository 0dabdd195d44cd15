"""An OpenStreetMap extract as a network: parallel rails become double track, and a group of points one junction."""

import re
from collections import Counter, defaultdict
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

from podsim.errors import InputError
from podsim.inputs.notes import Notes, counted, listed
from podsim.scenario.geography import Position, Squares, between, centre, great_circle
from podsim.scenario.importers.osm_files import Element, Extract, Tags, read_extract
from podsim.scenario.importers.osm_stations import (
    FARTHEST_TRACK,
    Station,
    find_stations,
    place_stations,
)
from podsim.scenario.importers.sketch import Line, Sketch, Stretch, as_network, as_tracks, length_of
from podsim.scenario.references import DEFAULT_PLATFORMS, OsmNetwork, Record, Records
from podsim.units import to_si

_NOT_RUNNING_LINES = ("yard", "spur")
_JUNCTION_SIZE = 150.0
_STUB = 500.0


def osm_network(source: OsmNetwork, notes: Notes) -> tuple[Records, Records]:
    extract = read_extract(source.osm)
    positions, stations = extract.positions, find_stations(extract)
    rails = Sketch(_lines(_running_lines(extract, source, notes), extract, notes))
    if not rails.lines:
        raise InputError(
            f"{source.osm}: holds no railway with its nodes; export railway=rail ways, and their nodes too"
        )
    for point in list(rails.ends):
        rails.join_at(point)
    rails = Sketch(place_stations(stations, rails, positions))
    if lost := [station.id for station in stations if not station.points]:
        notes.dropped.append(
            f"{counted(len(lost), 'station')} over {FARTHEST_TRACK:g} m from any track: {listed(lost)}"
        )
    stations = _with_unique_ids([station for station in stations if station.points], positions)
    sketch = _gathered(rails, stations, positions)
    _simplify(sketch, {station.id for station in stations}, positions, notes)
    tracks = as_tracks(sketch.lines.values(), source.speed)
    if not tracks:
        raise InputError(f"{source.osm}: its rails do not join two places; export a larger area")
    if unlimited := sum(any(s.speed is None for s in line) for line in sketch.lines.values()):
        notes.assumed.append(f"{source.speed or 40:.4g} m/s on {counted(unlimited, 'line')} that lack a maxspeed")
    return as_network(tracks, _node_details(tracks, stations, positions, source, notes))


def _running_lines(extract: Extract, source: OsmNetwork, notes: Notes) -> list[Element]:
    kept, others = [], Counter[str]()
    for way in {way.id: way for way in extract.ways}.values():
        kind, service = way.tags["railway"].lower(), way.tags.get("service", "").lower()
        if kind not in source.railways:
            others[f"railway={kind}"] += kind not in ("platform", "station", "halt")
        elif service in _NOT_RUNNING_LINES:
            others[f"service={service}"] += 1
        else:
            kept.append(way)
    if +others:
        notes.dropped.append(f"ways that are no running line: {listed(f'{n} {tag}' for tag, n in (+others).items())}")
    return kept


def _lines(ways: list[Element], extract: Extract, notes: Notes) -> list[Line]:
    """The ways, cut wherever they meet. An extract's border may cut them too."""
    uses, positions = Counter(node for way in ways for node in way.nodes), extract.positions
    lines: list[Line] = []
    for way in ways:
        line: Line = []
        speed, oneway = _speed(way.tags), way.tags.get("oneway", "").lower()
        use = (
            oneway != "-1",
            oneway not in ("yes", "true", "1"),
            bool(re.fullmatch("[2-9]", way.tags.get("tracks", ""))),
        )
        for a, b in pairwise(way.nodes):
            if a != b and a in positions and b in positions:
                if not line or line[-1].end != a or uses[a] > 1:
                    lines.append(line := [])
                line.append(Stretch(a, b, great_circle(positions[a], positions[b]), speed, *use))
    if missing := sum(node not in positions for node in uses):
        notes.dropped.append(f"track at {counted(missing, 'node')} that the file does not hold")
    return lines


def _speed(tags: Tags) -> float | None:
    """The lowest limit given; a bare number is in km/h."""
    speeds = []
    for key in ("maxspeed", "maxspeed:forward", "maxspeed:backward"):
        for text in tags.get(key, "").split(";"):
            with suppress(ValueError):
                speeds.append(to_si(text if re.search("[a-zA-Z]", text) else f"{text} km/h", "speed"))
    return min((speed for speed in speeds if speed > 0), default=None)


def _with_unique_ids(stations: list[Station], positions: dict[str, Position]) -> list[Station]:
    for station in stations:
        name, number = station.id if station.name else f"station {station.id}", 1
        station.id = name
        while station.id in positions:
            number += 1
            station.id = f"{name} ({number})"
        positions[station.id] = centre(positions[point] for point in station.points)
    return stations


def _gathered(rails: Sketch, stations: list[Station], positions: dict[str, Position]) -> Sketch:
    """The sketch with each station, and each group of points and track ends, as one node."""
    node_of = {point: station.id for station in stations for point in station.points}
    nodes = [station.id for station in stations]
    squares = Squares(_JUNCTION_SIZE, (positions[point] for point in rails.ends))
    for i, node in enumerate(nodes):
        squares.add(positions[node], i)
    for point in (point for point, keys in rails.ends.items() if keys and point not in node_of):
        near = (
            (great_circle(positions[point], positions[nodes[i]]), nodes[i]) for i in squares.around(positions[point])
        )
        distance, node = min(near, default=(_JUNCTION_SIZE, point))
        node_of[point] = node if distance < _JUNCTION_SIZE else point
        if node_of[point] == point:
            squares.add(positions[point], len(nodes))
            nodes.append(point)
    return Sketch(
        _moved(line, node_of[line[0].start], node_of[line[-1].end], positions)
        for line in rails.lines.values()
        if node_of[line[0].start] != node_of[line[-1].end] or length_of(line) > 2 * _STUB
    )


def _moved(line: Line, start: str, end: str, positions: dict[str, Position]) -> Line:
    """The line with new ends, longer or shorter by as much as they lie farther apart or closer."""
    before = great_circle(positions[line[0].start], positions[line[-1].end])
    length = length_of(line)
    scale = max(1.0, length + great_circle(positions[start], positions[end]) - before) / (length or 1)
    moved = [replace(stretch, length=stretch.length * scale) for stretch in line]
    moved[0] = replace(moved[0], start=start)
    moved[-1] = replace(moved[-1], end=end)
    return moved


def _midpoint(line: Line, positions: dict[str, Position]) -> Position:
    rest = length_of(line) / 2
    for stretch in line:
        if rest < stretch.length:
            return between(positions[stretch.start], positions[stretch.end], rest / stretch.length)
        rest -= stretch.length
    return positions[line[-1].end]


def _simplify(sketch: Sketch, stations: set[str], positions: dict[str, Position], notes: Notes) -> None:
    def side_by_side(a: Line, b: Line) -> bool:  # The two halves of a ring are not.
        return great_circle(_midpoint(a, positions), _midpoint(b, positions)) < _JUNCTION_SIZE + length_of(a) / 20

    pending, stubs = list(sketch.ends), 0
    while pending:
        point = pending.pop()
        pending += sketch.merge_parallels_at(point, side_by_side)
        if point in stations:
            continue
        keys = sketch.ends[point]
        neighbours = [sketch.far_end(key, point) for key in keys]
        if len(keys) == 1 and length_of(sketch.lines[keys[0]]) < _STUB and len(sketch.ends[neighbours[0]]) > 1:
            sketch.take(keys[0])
            stubs += 1
            pending += neighbours
        elif sketch.join_at(point):
            pending += neighbours
    if sketch.doubled:
        notes.merged.append(f"{counted(sketch.doubled, 'parallel track')} into double track")
    if stubs:
        notes.dropped.append(f"{counted(stubs, 'dead end')} under {_STUB:g} m")
    notes.merged.append(f"points within {_JUNCTION_SIZE:g} m into one junction, through which any route may be set")


def _node_details(
    tracks: list[Record], stations: list[Station], positions: dict[str, Position], source: OsmNetwork, notes: Notes
) -> dict[str, Record]:
    ends = Counter(track[end] for track in tracks for end in ("from", "to"))
    details: dict[str, Record] = defaultdict(dict)
    for node in ends.keys() & positions.keys():
        details[node] = {"lat": positions[node][0], "lon": positions[node][1]}
    platforms = source.platforms or DEFAULT_PLATFORMS
    for station in stations:
        details[station.id] |= {"name": station.name, "platforms": platforms}
    if idle := [station.id for station in stations if station.id not in ends]:
        notes.dropped.append(f"{counted(len(idle), 'station')} whose track leads nowhere: {listed(idle)}")
    if len(stations) - len(idle) < 2:
        notes.assumed.append("the extract has fewer than two stations, so each end of a line is one")
        for node in (node for node, count in ends.items() if count == 1):
            details[node]["platforms"] = platforms
    if not source.platforms:
        notes.assumed.append(f"platforms at each station: {platforms}")
    return details
