"""Tying OpenStreetMap's stations, which are often drawn beside the rails, to the tracks that they serve."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from podsim.inputs.spelling import fold_name
from podsim.scenario.geography import Position, Squares, between, centre, great_circle, project
from podsim.scenario.importers.osm_files import Extract
from podsim.scenario.importers.sketch import Line, Sketch, Stretch

_KINDS = ("station", "halt", "tram_stop", "stop")
_SAME_STATION = 500.0
FARTHEST_TRACK = 250.0
_STATION_WIDTH = 40.0  # Tracks this much farther off than the nearest belong to the station too.


@dataclass
class Station:
    id: str
    name: str | None
    marks: list[Position]
    points: list[str] = field(default_factory=list)  # Where it lies on each of its tracks.


def find_stations(extract: Extract) -> list[Station]:
    """Stations, halts and stopping places, as one where they are close and share a name or lack one."""
    marks = [
        (element, centre(placed))
        for element in (*extract.nodes, *extract.ways)
        if element.tags["railway"].lower() in _KINDS
        and (placed := [extract.positions[n] for n in element.nodes or [element.id] if n in extract.positions])
    ]
    marks.sort(key=lambda mark: ("name" not in mark[0].tags, _KINDS.index(mark[0].tags["railway"].lower())))
    stations: list[Station] = []
    squares = Squares(_SAME_STATION, (position for _, position in marks))
    for element, position in marks:
        name = element.tags.get("name") or None
        for other in (stations[i] for i in squares.around(position)):
            alike = name is None or fold_name(name) == fold_name(other.name or "")
            if alike and great_circle(position, other.marks[0]) < _SAME_STATION:
                other.marks.append(position)
                break
        else:
            squares.add(position, len(stations))
            stations.append(Station(name or element.id, name, [position]))
    return stations


def place_stations(stations: list[Station], sketch: Sketch, positions: dict[str, Position]) -> list[Line]:
    """Cuts each line where it passes a station, and notes those points in the station and in `positions`."""
    stretches = [(key, i, s) for key, line in sketch.lines.items() for i, s in enumerate(line)]
    squares = Squares(2 * FARTHEST_TRACK, (station.marks[0] for station in stations))
    for number, (_, _, stretch) in enumerate(stretches):
        steps = min(int(stretch.length / FARTHEST_TRACK) + 1, 1000)
        for step in range(steps):
            squares.add(between(positions[stretch.start], positions[stretch.end], (step + 0.5) / steps), number)
    cuts: dict[tuple[int, int], list[tuple[float, str]]] = defaultdict(list)
    for station in stations:
        middle = centre(station.marks)
        nearest: dict[int, tuple[float, int, float]] = {}
        for key, i, stretch in (stretches[number] for number in set(squares.around(middle))):
            miss, share = project(middle, positions[stretch.start], positions[stretch.end])
            nearest[key] = min(nearest.get(key, (math.inf, 0, 0.0)), (miss, i, share))
        reach = min(FARTHEST_TRACK, min((miss for miss, _, _ in nearest.values()), default=0) + _STATION_WIDTH)
        for key, (miss, i, share) in sorted(nearest.items()):
            if miss <= reach:
                stretch, point = sketch.lines[key][i], f"@{len(positions)}"
                positions[point] = between(positions[stretch.start], positions[stretch.end], share)
                station.points.append(point)
                cuts[key, i].append((share, point))
    return [piece for key, line in sketch.lines.items() for piece in _cut(key, line, cuts)]


def _cut(key: int, line: Line, cuts: dict[tuple[int, int], list[tuple[float, str]]]) -> Iterator[Line]:
    piece: list[Stretch] = []
    for i, stretch in enumerate(line):
        start, done = stretch.start, 0.0
        for share, point in sorted(cuts.get((key, i), ())):
            yield [*piece, replace(stretch, start=start, end=point, length=(share - done) * stretch.length)]
            piece, start, done = [], point, share
        piece.append(
            replace(stretch, start=start, length=(1 - done) * stretch.length) if start != stretch.start else stretch
        )
    yield piece
