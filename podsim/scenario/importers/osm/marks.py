"""Marks: the elements that say where a station is. Several of them, of any modes, make one place."""

from collections import defaultdict
from dataclasses import dataclass, field

from podsim.inputs.notes import Notes, counted, listed
from podsim.scenario.importers.geography import Position, Squares, centre, great_circle
from podsim.scenario.importers.osm.files import Element, Extract
from podsim.scenario.importers.osm.tags import (
    STATIONS,
    TRACK_OF,
    is_out_of_use,
    is_stop_area,
    stop_kind,
    value,
    vehicles,
)
from podsim.scenario.importers.osm.ways import Way, Ways
from podsim.scenario.importers.station_names import bare_name, name_key, names_a_platform

_SAME_NAME = 500.0
_PLATFORM_LENGTH = 300.0
_TRAM_STOP_LENGTH = 100.0
_ACROSS_THE_STREET = 30.0


@dataclass(eq=False)
class Mark:
    """A station, halt or stop position on the map."""

    element: Element
    kind: str
    name: str | None
    position: Position
    vehicles: list[str]  # By its own tags, else by its routes.
    routes: list[Element]
    ways: list[Way]  # Those that it is a node of.
    areas: set[str]

    @property
    def is_station(self) -> bool:
        return self.kind in STATIONS

    def modes(self) -> set[str]:
        """All that it may be for."""
        own = {way.mode for way in self.ways} or {mode for kind in self.vehicles for mode in TRACK_OF[kind]}
        return own or {mode for kind in ("train", "subway", "monorail") for mode in TRACK_OF[kind]}


@dataclass(eq=False)
class Place:
    """The marks that belong to one station, of whatever mode."""

    marks: list[Mark] = field(default_factory=list)
    outlines: list[list[Position]] = field(default_factory=list)  # Of the platforms in its stop_area.

    @property
    def name(self) -> str | None:
        """Its station's, or what the names of its stops have in common."""
        named = [mark for mark in self.marks if mark.name]
        if not named or not (first := named[0].name):
            return None
        return first if named[0].is_station or all(mark.name == first for mark in named) else bare_name(first)


def find_places(extract: Extract, ways: Ways, notes: Notes) -> list[Place]:
    """Named stations come first, so that the stops find them."""
    marks = sorted(_marks(extract, ways, notes), key=lambda mark: (not mark.is_station, mark.name is None))
    squares = Squares(_SAME_NAME, (mark.position for mark in marks))
    places: list[Place] = []
    in_area: dict[str, list[int]] = defaultdict(list)
    renamed: dict[str, None] = {}
    for mark in marks:
        candidates = {*squares.around(mark.position), *(i for area in mark.areas for i in in_area[area])}
        bonds = [(*bond, i) for i in candidates if (bond := _bond(mark, places[i]))]
        number = min(bonds)[-1] if bonds else len(places)
        if not bonds:
            squares.add(mark.position, number)
            places.append(Place())
        elif mark.name and (first := places[number].marks[0].name) and name_key(mark.name) != name_key(first):
            renamed[f"{mark.name} into {first}"] = None
        places[number].marks.append(mark)
        for area in mark.areas:
            in_area[area].append(number)
    for area, numbers in in_area.items():
        if relation := extract.elements.get(f"r{area}"):
            _give_outlines(relation, [places[number] for number in dict.fromkeys(numbers)], extract)
    if renamed:
        notes.merged.append(f"{counted(len(renamed), 'stop')} into a station of another name: {listed(renamed)}")
    return places


def _give_outlines(area: Element, places: list[Place], extract: Extract) -> None:
    for member in filter(None, map(extract.elements.get, area.members)):
        outline = [extract.positions[node] for node in member.nodes if node in extract.positions]
        is_platform = value(member.tags, "railway") in ("platform", "platform_edge")
        if is_platform and len(outline) > 1 and not is_out_of_use(member.tags):
            gaps = [min(great_circle(mark.position, centre(outline)) for mark in place.marks) for place in places]
            places[gaps.index(min(gaps))].outlines.append(outline)


def _bond(mark: Mark, place: Place) -> tuple[int, float] | None:
    """What ties the mark to the place, the strongest lowest, and how far apart they are."""
    head, distance = place.marks[0], great_circle(mark.position, place.marks[0].position)
    same_mode = any(not mark.modes().isdisjoint(other.modes()) for other in place.marks)
    same_area = any(not mark.areas.isdisjoint(other.areas) for other in place.marks)
    if mark.name and name_key(mark.name) == name_key(head.name):
        return (0, distance) if distance < _SAME_NAME or (same_area and distance < 2 * _SAME_NAME) else None
    if not same_mode:
        return None
    if same_area and distance < _SAME_NAME and not (mark.is_station and mark.name and head.name):
        return 1, distance
    on_street = mark.kind == "tram_stop" or mark.modes() == {"tram"}
    reach = _TRAM_STOP_LENGTH if on_street else _PLATFORM_LENGTH
    if mark.name and head.name and (mark.is_station or on_street or not head.is_station):
        reach = 0 if mark.is_station else _ACROSS_THE_STREET
    return (2, distance) if distance < reach else None


def _marks(extract: Extract, ways: Ways, notes: Notes) -> list[Mark]:
    areas: dict[str, list[Element]] = defaultdict(list)
    for area in (element for element in extract.elements.values() if is_stop_area(element.tags)):
        for member in area.members:
            areas[member].append(area)
    marks, closed, unplaced = [], [], []
    for element in extract.elements.values():
        if not (kind := stop_kind(element.tags)):
            continue
        routes, own_areas = ways.routes_of.get(element.key, []), areas.get(element.key, [])
        kinds = vehicles(element.tags) or list(dict.fromkeys(value(route.tags, "route") for route in routes))
        on = list(dict.fromkeys(ways.at.get(element.id, ()))) if element.type == "n" else []
        on = [way for way in on if any(way.mode in TRACK_OF[kind] for kind in kinds)] or on
        names = (_name_of(named, kind) for named in (element, *own_areas))
        name = next(filter(None, names), None)
        if "railway" not in element.tags and not kinds and (not on or on[0].mode == "tram"):
            continue  # A stop position for no stated vehicle may be a bus's.
        if is_out_of_use(element.tags):
            closed.append(name or element.id)
        elif position := _position(element, extract):
            marks.append(Mark(element, kind, name, position, kinds, routes, on, {area.id for area in own_areas}))
        else:
            unplaced.append(name or element.id)
    if closed:
        notes.dropped.append(f"{counted(len(closed), 'disused station')}: {listed(closed)}")
    if unplaced := [name for name in unplaced if all(name != mark.name for mark in marks)]:
        notes.dropped.append(f"{counted(len(unplaced), 'station')} whose outline is not read: {listed(unplaced)}")
    return marks


def _name_of(element: Element, kind: str) -> str | None:
    name = element.tags.get("name")
    return None if not name or (kind == "stop" and names_a_platform(name)) else name


def _position(element: Element, extract: Extract) -> Position | None:
    nodes = [element.id] if element.type == "n" else [element.key, *element.nodes]
    for member in element.members:
        nodes += [member[1:]] if member[0] == "n" else extract.elements.get(member, element).nodes
    placed = [extract.positions[node] for node in nodes if node in extract.positions]
    return centre(placed) if placed else None
