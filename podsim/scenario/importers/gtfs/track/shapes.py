"""The course and length of the track between stations, by a feed's shapes."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

from podsim.inputs.spelling import Names
from podsim.inputs.tabular.columns import Column
from podsim.scenario.importers.geography import METRES_PER_DEGREE, Position, between, great_circle, on_earth
from podsim.scenario.importers.gtfs.feed import Feed
from podsim.scenario.importers.gtfs.stations import Station
from podsim.scenario.importers.gtfs.track.hops import Pair, pair_of

if TYPE_CHECKING:
    from numpy.typing import NDArray

_COLUMNS = (
    Column("shape_id", required=True),
    Column("shape_pt_sequence", "number", required=True),
    Column("shape_pt_lat", "degrees", required=True),
    Column("shape_pt_lon", "degrees", required=True),
)
_ON_SHAPE = 300.0
_PLAUSIBLE = (0.8, 10.0)  # Times the direct distance.
_LONG_STRAIGHT = 3000.0
_SAME_TRACK, _OFF_ITS_SHAPE = 120.0, 1000.0


class _Place(NamedTuple):
    segment: int
    along: float
    position: Position


@dataclass
class Alignment:
    """What the shapes say about each hop that one follows. The commonest pattern that has the hop decides."""

    stations: dict[str, Station]
    lengths: dict[Pair, float] = field(default_factory=dict)
    courses: dict[Pair, list[Position]] = field(default_factory=dict)
    on_track: dict[str, Position] = field(default_factory=dict)  # A station's own position may be its entrance.

    def passes(self, pair: Pair, station: str) -> bool:
        """Whether the hop's shape runs through the station."""
        import numpy as np

        if station in pair:
            return True
        points = np.array(self.courses[pair])
        misses, _, steps = _project(points, self.on_track.get(station, self.stations[station].position))
        # A shape of few points cuts the corners.
        return bool((misses < (_SAME_TRACK if station in self.on_track else _OFF_ITS_SHAPE) + steps / 10).any())


def alignment_of(feed: Feed) -> Alignment:
    alignment = Alignment(feed.stations)
    if not any(trip.shape for trip in feed.trips) or (table := feed.files.optional_table("shapes", _COLUMNS)) is None:
        return alignment
    shapes: dict[str | None, list[tuple[float, float, float]]] = defaultdict(list)
    for id_, sequence, lat, lon in zip(*(table[column.name] for column in _COLUMNS), strict=True):
        if (lat or lon) and on_earth(lat, lon):
            shapes[id_].append((sequence, lat, lon))
    names = Names(table["shape_id"])
    patterns = Counter((trip.shape, trip.stops) for trip in feed.trips if trip.shape)
    for shape, stops in sorted(patterns, key=lambda pattern: (-patterns[pattern], pattern[1], pattern[0])):
        points = shapes[names.find(shape)]
        if len(points) > len(stops) and not all(pair_of(a, b) in alignment.lengths for a, b in pairwise(stops)):
            _measure([(lat, lon) for _, lat, lon in sorted(points)], stops, alignment)
    return alignment


def _measure(line: list[Position], stops: tuple[str, ...], alignment: Alignment) -> None:
    positions = [alignment.stations[stop].position for stop in stops]
    places = _places_along(line, positions)
    if sum(map(bool, places)) < len(stops):  # Some publishers give both directions one shape.
        backwards = _places_along(line[::-1], positions)
        if sum(map(bool, backwards)) > sum(map(bool, places)):
            line, places = line[::-1], backwards
    for stop, place in zip(stops, places, strict=True):
        if place:
            alignment.on_track.setdefault(stop, place.position)
    for i, (start, end) in enumerate(pairwise(places)):
        if start and end and (pair := pair_of(*stops[i : i + 2])) not in alignment.lengths:
            length, direct = end.along - start.along, great_circle(*positions[i : i + 2])
            # Some publishers just join the stops with straight lines, which says nothing about the track.
            drawn = end.segment - start.segment > 2 or length > 1.001 * direct or direct < _LONG_STRAIGHT
            if drawn and _PLAUSIBLE[0] * direct < length < _PLAUSIBLE[1] * direct:
                alignment.lengths[pair] = length
                alignment.courses[pair] = [start.position, *line[start.segment + 1 : end.segment + 1], end.position]


def _places_along(line: list[Position], stops: list[Position]) -> list[_Place | None]:
    """The place of each stop that is on the line. Order is kept, so loops do no harm."""
    import numpy as np

    points = np.array(line)
    steps = np.array([great_circle(a, b) for a, b in pairwise(line)])
    starts = np.cumsum(steps) - steps
    costs = [np.zeros(len(steps))]
    for stop in stops:
        costs.append(np.minimum.accumulate(costs[-1]) + _project(points, stop)[0])
    places: list[_Place | None] = []
    segment = len(steps) - 1
    for stop, cost in zip(reversed(stops), reversed(costs), strict=False):
        segment = int(np.argmin(cost[: segment + 1]))
        (miss,), (share,), _ = _project(points[segment : segment + 2], stop)
        along, position = starts[segment] + share * steps[segment], between(line[segment], line[segment + 1], share)
        places.append(_Place(segment, float(along), position) if miss < _ON_SHAPE else None)
    return places[::-1]


def _project(points: "NDArray", stop: Position) -> tuple["NDArray", "NDArray", "NDArray"]:
    """For each segment, how far the stop is from it, at which share of its length, and that length."""
    import numpy as np

    plane = (points - stop) * METRES_PER_DEGREE * (1.0, np.cos(np.radians(stop[0])))
    start, step = plane[:-1], np.diff(plane, axis=0)
    share = np.clip(-(start * step).sum(axis=1) / np.maximum((step * step).sum(axis=1), 1e-9), 0, 1)
    return np.hypot(*(start + share[:, None] * step).T), share, np.hypot(*step.T)
