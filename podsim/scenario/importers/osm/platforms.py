"""The tracks that a place serves: by its stop nodes, then by its routes and platforms, and by nearness."""

from collections.abc import Iterator
from typing import NamedTuple

from podsim.scenario.importers.osm.marks import Mark, Place
from podsim.scenario.importers.osm.tags import TRACK_OF, value
from podsim.scenario.importers.osm.ways import Foot, Way, Ways

_STATION_WIDTH = 40.0  # Tracks this much farther off than the nearest belong to the station too.
_BESIDE_A_STATION_NODE, _BESIDE_A_STOP_NODE = 20.0, 12.0
_ANOTHER_MODE = 60.0  # How near a track must be for a station to be on it, if the tags do not agree.
_INTERCHANGE = 150.0
_BESIDE_A_PLATFORM = 15.0  # From its middle.
_PARALLEL = 0.85  # The cosine of about 30°.
_UNSTATED = ""


class Platform(NamedTuple):
    """The point on a way at which trains stop for a mark."""

    point: str
    way: Way
    mark: Mark


def platforms_of(place: Place, ways: Ways) -> list[Platform]:
    """On the ways of every mode, also those that are not wanted."""
    found = [Platform(mark.element.id, way, mark) for mark in place.marks for way in mark.ways]
    for platform in list(found):
        if len({other.point for other in found if other.way.mode == platform.way.mode}) == 1:
            found += _placed(_beside_lone_stop(platform, place, ways), platform.mark, ways)
    for mark in place.marks:
        if not mark.ways or mark.is_station:
            feet = ways.near(ways.plane.point(mark.position))
            found += _placed(_on_routes(mark, feet, found, place), mark, ways)
            for kind in mark.vehicles or ([] if mark.ways else [_UNSTATED]):
                found += _placed(_by_nearness(mark, kind, feet, found, place), mark, ways)
    for outline in place.outlines:
        points = [ways.plane.point(position) for position in outline]
        found += _placed(_along_platform(points, found, place, ways), place.marks[0], ways)
    return found


def is_passed_by_a_line(place: Place, found: list[Platform], ways: Ways) -> bool:
    """Whether a line of its own mode crosses close by, and nothing says if its trains call."""
    modes = {each.way.mode for each in found if each.way.wanted}
    for mark in (mark for mark in place.marks if mark.is_station):
        feet = ways.near(ways.plane.point(mark.position))
        own = [foot for foot in feet if any(each.way is foot.way for each in found)]
        for foot in feet:
            close = foot.miss < _ANOTHER_MODE and foot.abreast and foot.way.mode in modes
            unknown = "service" not in foot.way.tags and not _runs_through(foot.way, place)
            if close and unknown and own and not any(_is_parallel(foot, other) for other in own):
                return True
    return False


def _along_platform(outline: list[complex], found: list[Platform], place: Place, ways: Ways) -> list[Foot]:
    """The tracks at a platform of the place's stop_area, if they are a line that it is not yet on."""
    first = max(outline, key=lambda point: abs(point - outline[0]))
    last = max(outline, key=lambda point: abs(point - first))
    if first == last:
        return []
    feet, heading = ways.near((first + last) / 2), (last - first) / abs(last - first)
    edge = next((foot for foot in feet if _is_parallel(foot, foot._replace(heading=heading))), None)
    known = [each for each in found if edge and each.way.mode == edge.way.mode]
    if edge and known and edge.miss < _BESIDE_A_PLATFORM and _is_another_line(edge, feet, known):
        return _alongside(edge, feet, _BESIDE_A_STATION_NODE, place)
    return []


def _placed(feet: list[Foot], mark: Mark, ways: Ways) -> list[Platform]:
    return [Platform(ways.point_at(foot), foot.way, mark) for foot in feet]


def _beside_lone_stop(platform: Platform, place: Place, ways: Ways) -> list[Foot]:
    """One node often stands for both tracks of a line."""
    feet = ways.near(ways.points[platform.point])
    width = _BESIDE_A_STATION_NODE if platform.mark.is_station else _BESIDE_A_STOP_NODE
    own = next((foot for foot in feet if foot.way is platform.way), None)
    return [foot for foot in _alongside(own, feet, width, place) if foot.miss > 1] if own else []


def _on_routes(mark: Mark, feet: list[Foot], found: list[Platform], place: Place) -> list[Foot]:
    chosen: list[Foot] = []
    for route in mark.routes:
        served = any(route in way.routes for way in [p.way for p in found] + [foot.way for foot in chosen])
        if not served and (nearest := next((foot for foot in feet if route in foot.way.routes), None)):
            chosen += _alongside(nearest, feet, _BESIDE_A_STOP_NODE, place)
    return chosen


def _by_nearness(mark: Mark, kind: str, feet: list[Foot], found: list[Platform], place: Place) -> list[Foot]:
    """A station that names no vehicle is for trains, unless something else is known of it."""
    modes = TRACK_OF[kind] if kind else (*TRACK_OF["train"], "subway", "monorail", "funicular", "miniature", "tram")
    known = [each for each in found if each.way.mode in modes and (kind or each.way.mode != "tram")]
    known = [each for each in known if not kind or each.way.mode == modes[0] or kind in _vehicles_of(each.mark)]
    usable = [foot for foot in feet if not _runs_through(foot.way, place)]
    own = {each.way.mode for each in known} or set(modes[:3] if modes[0] == "rail" else modes[:1])
    nearest = next((foot for foot in usable if foot.way.mode in own), None)
    if not known and kind in (_UNSTATED, "train"):
        other = next((foot for foot in usable if foot.way.mode in modes and foot.miss < _ANOTHER_MODE), None)
        if other and (not nearest or (other.way.mode != "tram" and nearest.miss > other.miss + 2 * _ANOTHER_MODE)):
            nearest = other
    elif not known and not nearest:
        nearest = next((foot for foot in usable if foot.way.mode in modes and foot.miss < _ANOTHER_MODE), None)
    if nearest is None:
        return []
    if value(mark.element.tags, "interchange") == "yes":
        near = (foot for foot in usable if foot.way.mode == nearest.way.mode and foot.abreast)
        served = {each.way for each in known}
        return [foot for foot in near if foot.way not in served and (foot is nearest or foot.miss < _INTERCHANGE)]
    if known and (any(each.mark is mark for each in known) or not _is_another_line(nearest, feet, known)):
        return []
    # Where two metro lines cross at a station, it is on both.
    return _alongside(nearest, usable, _STATION_WIDTH, place, any_angle=nearest.way.mode == "subway")


def _vehicles_of(mark: Mark) -> list[str]:
    return mark.vehicles or list(TRACK_OF)


def _is_another_line(nearest: Foot, feet: list[Foot], known: list[Platform]) -> bool:
    """Each line of an interchange may have a station node of its own, and only some have stop nodes."""
    served = {each.way for each in known}
    if nearest.way in served or nearest.miss > _STATION_WIDTH:
        return False
    own = [foot for foot in feet if foot.way in served]
    return all(foot.miss > nearest.miss + _STATION_WIDTH or not _is_parallel(foot, nearest) for foot in own)


def _alongside(nearest: Foot, feet: list[Foot], width: float, place: Place, any_angle: bool = False) -> list[Foot]:
    def others() -> Iterator[Foot]:
        for foot in feet:
            near = foot is not nearest and foot.abreast and abs(foot.miss - nearest.miss) <= width
            level = _is_parallel(foot, nearest) and _in_tunnel(foot.way) == _in_tunnel(nearest.way)
            if near and foot.way.mode == nearest.way.mode and (any_angle or level):
                yield foot

    return [nearest, *(foot for foot in others() if not _runs_through(foot.way, place))]


def _is_parallel(a: Foot, b: Foot) -> bool:
    return abs((a.heading * b.heading.conjugate()).real) > _PARALLEL


def _in_tunnel(way: Way) -> bool:
    return value(way.tags, "tunnel") == "yes"


def _runs_through(way: Way, place: Place) -> bool:
    """Whether the routes show that the place is not on the way: some list it, but none of the way's own."""
    calling = {route for mark in place.marks for route in mark.routes}
    return bool(calling and way.routes) and calling.isdisjoint(way.routes)
