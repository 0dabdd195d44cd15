"""The ways that are track, and the look-up of those near a place."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from podsim.inputs.notes import Notes, counted, listed
from podsim.scenario.importers.geography import Plane
from podsim.scenario.importers.osm.files import Element, Extract
from podsim.scenario.importers.osm.tags import MODES, TRACK_OF, Tags, is_out_of_use, stop_kind, value

FARTHEST_TRACK = 250.0
_SQUARE = 2 * FARTHEST_TRACK
_NOT_RUNNING_LINES = ("yard", "spur")
_AT_THE_NODE = 0.5


@dataclass(eq=False)
class Way:
    """An unbroken piece of a way. One that is not `wanted` still shows which stations are not for the others."""

    tags: Tags
    mode: str
    nodes: list[str]
    wanted: bool
    routes: list[Element]
    added: list[tuple[int, float, str]] = field(default_factory=list)  # (segment, share, point)

    def points(self) -> list[str]:
        return [point for *_, point in sorted([*((i, 0.0, node) for i, node in enumerate(self.nodes)), *self.added])]


class Foot(NamedTuple):
    """The point of a way that is nearest to some place."""

    miss: float
    way: Way
    segment: int
    share: float
    heading: complex
    abreast: bool  # The place lies beside the way, or beyond the end of the track.


class Ways:
    """The railway ways of a map, indexed by position."""

    def __init__(self, extract: Extract, railways: Collection[str], notes: Notes) -> None:
        self.routes_of: dict[str, list[Element]] = defaultdict(list)  # By the member's key.
        for element in extract.elements.values():
            if element.type == "r" and value(element.tags, "route") in TRACK_OF:
                for member in dict.fromkeys(element.members):
                    self.routes_of[member].append(element)
        self.all = list(self._read(extract, [railway.lower() for railway in railways], notes))
        self.at: dict[str, list[Way]] = defaultdict(list)
        for way in self.all:
            for node in way.nodes:
                self.at[node].append(way)
        self.plane = Plane(extract.positions[node] for node in self.at)
        self.points = {node: self.plane.point(extract.positions[node]) for node in self.at}
        self._squares: dict[complex, list[tuple[int, int]]] = defaultdict(list)
        for number, way in enumerate(self.all):
            for segment, (a, b) in enumerate(pairwise(map(self.points.__getitem__, way.nodes))):
                steps = min(int(abs(b - a) / FARTHEST_TRACK) + 1, 1000)
                for step in range(steps):
                    self._squares[_square(a + (step + 0.5) / steps * (b - a))].append((number, segment))

    def near(self, place: complex) -> list[Foot]:
        """One foot on each way within reach, nearest first."""
        feet: dict[int, Foot] = {}
        around = (_square(place) + complex(i, j) for i in (-1, 0, 1) for j in (-1, 0, 1))
        for number, segment in sorted({entry for square in around for entry in self._squares.get(square, ())}):
            way = self.all[number]
            start, end = (self.points[node] for node in way.nodes[segment : segment + 2])
            if step := end - start:
                free = ((place - start) / step).real
                share = min(1.0, max(0.0, free))
                miss = abs(start + share * step - place)
                if miss <= FARTHEST_TRACK and (number not in feet or miss < feet[number].miss):
                    abreast = abs((free - share) * step) < 1 + miss / 4 or self._ends(way, segment + round(share))
                    feet[number] = Foot(miss, way, segment, share, step / abs(step), abreast)
        return sorted(feet.values(), key=lambda foot: foot.miss)

    def point_at(self, foot: Foot) -> str:
        """The way's node there, which is added if it has none."""
        start, end = foot.way.nodes[foot.segment : foot.segment + 2]
        place = self.points[start] + foot.share * (self.points[end] - self.points[start])
        for point in (start, end, *(point for *_, point in foot.way.added)):
            if abs(self.points[point] - place) < _AT_THE_NODE:
                return point
        self.points[point := f"@{len(self.points)}"] = place
        foot.way.added.append((foot.segment, foot.share, point))
        return point

    def _ends(self, way: Way, index: int) -> bool:
        return index in (0, len(way.nodes) - 1) and len(self.at[way.nodes[index]]) == 1

    def _read(self, extract: Extract, railways: list[str], notes: Notes) -> Iterator[Way]:
        others, missing = Counter[str](), set()
        stops = {e.id for e in extract.elements.values() if e.type == "n" and stop_kind(e.tags)}
        for element in extract.elements.values():
            mode, service = value(element.tags, "railway"), value(element.tags, "service")
            if element.type != "w" or mode in ("", "platform", "platform_edge", "station", "halt"):
                continue
            routes = self.routes_of.get(element.key, [])
            if is_out_of_use(element.tags) or (mode not in railways and mode not in MODES):
                others["disused" if mode in railways else f"railway={mode}"] += 1
            elif service in _NOT_RUNNING_LINES and not routes and stops.isdisjoint(element.nodes):
                others[f"service={service}"] += 1
            else:
                others[f"railway={mode}"] += mode not in railways
                missing |= {node for node in element.nodes if node not in extract.positions and mode in railways}
                for nodes in _pieces(element.nodes, extract.positions):
                    yield Way(element.tags, mode, nodes, mode in railways, routes)
        if +others:
            kinds = listed(f"{count} {tag}" for tag, count in (+others).items())
            notes.dropped.append(f"ways that are no running line: {kinds}")
        if missing:
            notes.dropped.append(f"track at {counted(len(missing), 'node')} that the file does not hold")


def _square(place: complex) -> complex:
    return complex(place.real // _SQUARE, place.imag // _SQUARE)


def _pieces(nodes: list[str], known: Collection[str]) -> list[list[str]]:
    """An extract's border may cut a way."""
    pieces: list[list[str]] = [[]]
    for node in nodes:
        if node not in known:
            pieces.append([])
        elif pieces[-1][-1:] != [node]:
            pieces[-1].append(node)
    return [piece for piece in pieces if len(piece) > 1]
