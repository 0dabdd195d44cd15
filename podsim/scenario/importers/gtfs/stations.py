"""Stations: the stops of one mode that are platforms or directions of the same place."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from itertools import pairwise

from podsim.errors import InputError
from podsim.inputs.notes import Notes, counted, listed
from podsim.inputs.spelling import Names
from podsim.scenario.importers.geography import Plane, Position, Squares, great_circle
from podsim.scenario.importers.gtfs.routes import MODES, Route
from podsim.scenario.importers.gtfs.stops import Stop, topmost
from podsim.scenario.importers.station_names import bare_name, name_key

_SAME_STATION = 400.0
_ACROSS_THE_STREET = 100.0
_NEAR = 1000.0

Platform = tuple[str, str]  # A mode, and a stop at which it calls.
Pattern = tuple[Route, tuple[str, ...]]  # The route and the stops of a trip.


@dataclass(frozen=True)
class Station:
    """One or more stops of a feed, merged."""

    id: str
    name: str | None
    position: Position


@dataclass(eq=False)
class _Place:
    """A parent station, or a stop without one, as one mode serves it."""

    id: str
    name: str | None
    position: Position
    mode: str
    is_parent: bool = False
    stops: list[str] = field(default_factory=list)
    routes: set[Route] = field(default_factory=set)
    linked: set["_Place"] = field(default_factory=set)  # Some trip runs from the one to the other.
    headings: list[complex] = field(default_factory=list)  # In which its trips arrive and leave.
    into: "_Place | None" = None

    def runs_one_way(self) -> bool:
        return bool(self.headings) and all(_alignment(self.headings[0], other) > -0.5 for other in self.headings)

    def take_in(self, other: "_Place") -> None:
        other.into = self
        self.stops += other.stops
        self.headings += other.headings
        self.routes |= other.routes
        self.is_parent |= other.is_parent
        for neighbour in other.linked:
            neighbour.linked.add(self)
            self.linked.add(neighbour)
        self.name = _common_name(self.name, other.name)


def stations_of(stops: dict[str, Stop], patterns: Collection[Pattern], notes: Notes) -> dict[Platform, Station]:
    """Modes never share a station, since they would then share its berths and each other's track."""
    place_of = _places(stops, patterns)
    _trace(patterns, place_of)
    places = list(dict.fromkeys(place_of.values()))
    pairs = list(_pairs_within(places, _SAME_STATION))
    # Each line's own platforms come first, since only then does it show that a place has both directions.
    for a, b in sorted(pairs, key=lambda pair: not _on_one_line(*pair)):
        if a.into is None and b.into is None and _are_namesakes(a, b) and not _on_separate_lines(a, b):
            a.take_in(b)
    for a, b in sorted(pairs, key=lambda pair: _apart(*pair)):
        if a.into is None and b.into is None and _are_opposite_directions(a, b):
            a.take_in(b)
    places = [place for place in places if place.into is None]
    if merged := [f"{stop} into {place.id}" for place in places for stop in place.stops if stop != place.id]:
        notes.merged.append(f"{counted(len(merged), 'platform')} into stations: {listed(merged)}")
    _part_modes(places, stops, notes)
    if twins := [f"{a.id} and {b.id}" for a, b in _pairs_within(places, _NEAR) if a.name and a.name == b.name]:
        notes.assumed.append(f"stations of one name that lie close together are separate: {listed(twins)}")
    stations = {place: Station(place.id, place.name, place.position) for place in places}
    return {(place.mode, stop): station for place, station in stations.items() for stop in place.stops}


def _places(stops: dict[str, Stop], patterns: Collection[Pattern]) -> dict[Platform, _Place]:
    served, names = {(route.mode, stop) for route, pattern in patterns for stop in pattern}, Names(stops)
    modes = sorted({mode for mode, _ in served}, key=lambda mode: ((*MODES, mode).index(mode), mode))
    by_top: dict[Platform, _Place] = {}
    place_of = {}
    for mode, stop in ((mode, stop) for stop in stops.values() for mode in modes if (mode, stop.id) in served):
        top = topmost(stop, stops, names)
        if (position := top.position or stop.position) is None:
            raise InputError(f"{stop.place}: the stop '{stop.id}' has no valid stop_lat and stop_lon; fill them in")
        name = bare_name(top.name) if top.name and top.id not in stops else top.name
        place = place_of[mode, stop.id] = by_top.setdefault((mode, top.id), _Place(top.id, name, position, mode))
        place.stops.append(stop.id)
        place.is_parent |= top is not stop
    return place_of


def _trace(patterns: Collection[Pattern], place_of: dict[Platform, _Place]) -> None:
    plane = Plane(place.position for place in place_of.values())
    for route, stop in {(route, stop) for route, pattern in patterns for stop in pattern}:
        place_of[route.mode, stop].routes.add(route)
    for mode, start, end in sorted({(route.mode, *hop) for route, pattern in patterns for hop in pairwise(pattern)}):
        a, b = place_of[mode, start], place_of[mode, end]
        if step := plane.point(b.position) - plane.point(a.position):
            a.headings.append(step / abs(step))
            b.headings.append(step / abs(step))
        a.linked.add(b)
        b.linked.add(a)


def _pairs_within(places: list[_Place], reach: float) -> Iterator[tuple[_Place, _Place]]:
    """Of one mode, in the order of the feed."""
    squares = Squares(reach, (place.position for place in places))
    for i, place in enumerate(places):
        squares.add(place.position, i)
    for i, a in enumerate(places):
        for b in (places[j] for j in sorted(squares.around(a.position)) if j > i):
            if a.mode == b.mode and _apart(a, b) < reach:
                yield a, b


def _apart(a: _Place, b: _Place) -> float:
    return great_circle(a.position, b.position)


def _alignment(a: complex, b: complex) -> float:
    """The cosine of the angle between two headings."""
    return (a * b.conjugate()).real / (abs(a) * abs(b) or 1)


def _are_namesakes(a: _Place, b: _Place) -> bool:
    """Two parents are the publisher's word that they are two stations."""
    if not a.name or (a.is_parent and b.is_parent) or name_key(a.name) != name_key(b.name):
        return False
    # A trip may end by crossing to the platform from which the next one leaves.
    return b not in a.linked or _apart(a, b) < _ACROSS_THE_STREET


def _on_one_line(a: _Place, b: _Place) -> bool:
    return _apart(a, b) < _ACROSS_THE_STREET or not a.routes.isdisjoint(b.routes)


def _on_separate_lines(a: _Place, b: _Place) -> bool:
    """Whether each is a whole station, as where parallel lines name theirs after the same cross street."""
    if _on_one_line(a, b) or a.runs_one_way() or b.runs_one_way() or not a.linked.isdisjoint(b.linked):
        return False
    return all(place.name == bare_name(place.name or "") for place in (a, b))


def _are_opposite_directions(a: _Place, b: _Place) -> bool:
    """Whatever they are called, as when each side of a street is named after its own corner."""
    if b in a.linked or not (a.runs_one_way() and b.runs_one_way()):
        return False
    alike = a.name and b.name and name_key(a.name).rpartition(" ")[0] == name_key(b.name).rpartition(" ")[0] != ""
    near = _apart(a, b) < _ACROSS_THE_STREET * (2 if alike else 1) or name_key(a.name) == name_key(b.name) != ""
    return near and _alignment(sum(a.headings), sum(b.headings)) < -0.5


def _common_name(a: str | None, b: str | None) -> str | None:
    if not a or not b or a == b:
        return a or b
    (stem, _, last), (other_stem, _, other_last) = a.rpartition(" "), b.rpartition(" ")
    numbered = stem and stem == other_stem and max(len(last), len(other_last)) <= 2  # As in Centrum 01.
    return stem if numbered and name_key(a) != name_key(b) else bare_name(a)


def _part_modes(places: list[_Place], stops: Collection[str], notes: Notes) -> None:
    """Of the stations at one interchange, the heaviest mode's keeps the id."""
    taken = {*stops, *(place.id for place in places)}
    by_id: dict[str, list[_Place]] = defaultdict(list)
    for place in sorted(places, key=lambda place: (*MODES, place.mode).index(place.mode)):
        by_id[place.id].append(place)
    renamed = [place for sharing in by_id.values() for place in sharing[1:]]
    for place in renamed:
        while place.id in taken:
            place.id += f" ({place.mode})"
        taken.add(place.id)
    if len(modes := list(dict.fromkeys(place.mode for place in places))) > 1:
        at = f", also where they share a stop or its parent: {listed(p.id for p in renamed)}" if renamed else ""
        notes.assumed.append(f"each mode ({', '.join(modes)}) has track and stations of its own{at}")
