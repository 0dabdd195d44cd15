"""Distances between stations, measured along a feed's shapes."""

from collections import Counter, defaultdict
from itertools import pairwise
from typing import TYPE_CHECKING

from podsim.inputs.columns import Column
from podsim.inputs.spelling import fold_name
from podsim.scenario.geography import METRES_PER_DEGREE, Position, great_circle, on_earth
from podsim.scenario.gtfs.feed import Feed
from podsim.scenario.gtfs.hops import Pair, pair_of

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


def shape_lengths(feed: Feed) -> dict[Pair, float]:
    """The length of each hop that some shape follows. The commonest pattern that has the hop decides."""
    if not any(trip.shape for trip in feed.trips) or (table := feed.files.optional_table("shapes", _COLUMNS)) is None:
        return {}
    shapes: dict[str, list[tuple[float, float, float]]] = defaultdict(list)
    folded = {id_: fold_name(id_) for id_ in set(table["shape_id"])}
    for id_, sequence, lat, lon in zip(*(table[column.name] for column in _COLUMNS), strict=True):
        if on_earth(lat, lon):
            shapes[folded[id_]].append((sequence, lat, lon))
    lengths: dict[Pair, float] = {}
    patterns = Counter((fold_name(trip.shape), trip.stops) for trip in feed.trips if trip.shape)
    for shape, stops in sorted(patterns, key=lambda pattern: (-patterns[pattern], pattern)):
        pairs = [pair_of(a, b) for a, b in pairwise(stops)]
        if len(shapes[shape]) < 2 or all(pair in lengths for pair in pairs):
            continue
        line = [(lat, lon) for _, lat, lon in sorted(shapes[shape])]
        places = _places_along(line, [feed.stations[stop].position for stop in stops])
        for pair, (start, end) in zip(pairs, pairwise(places), strict=True):
            if start and end:
                length, direct = end[1] - start[1], feed.distance(*pair)
                # Some publishers just join the stops with straight lines, which says nothing about the track.
                drawn = end[0] - start[0] > 2 or length > 1.001 * direct or direct < _LONG_STRAIGHT
                if drawn and len(line) > len(stops) and _PLAUSIBLE[0] * direct < length < _PLAUSIBLE[1] * direct:
                    lengths.setdefault(pair, length)
    return lengths


def _places_along(line: list[Position], stops: list[Position]) -> list[tuple[int, float] | None]:
    """(segment, distance from the start) of each stop that is on the line. Order is kept, so loops do no harm."""
    import numpy as np

    points = np.array(line)
    steps = np.array([great_circle(a, b) for a, b in pairwise(line)])
    starts = np.cumsum(steps) - steps
    costs = [np.zeros(len(steps))]
    for stop in stops:
        costs.append(np.minimum.accumulate(costs[-1]) + _project(points, stop)[0])
    places: list[tuple[int, float] | None] = []
    segment = len(steps) - 1
    for stop, cost in zip(reversed(stops), reversed(costs), strict=False):
        segment = int(np.argmin(cost[: segment + 1]))
        (miss,), (share,) = _project(points[segment : segment + 2], stop)
        places.append((segment, float(starts[segment] + share * steps[segment])) if miss < _ON_SHAPE else None)
    return places[::-1]


def _project(points: "NDArray", stop: Position) -> tuple["NDArray", "NDArray"]:
    """For each segment, how far the stop is from it, and at which share of its length."""
    import numpy as np

    plane = (points - stop) * METRES_PER_DEGREE * (1.0, np.cos(np.radians(stop[0])))
    start, step = plane[:-1], np.diff(plane, axis=0)
    share = np.clip(-(start * step).sum(axis=1) / np.maximum((step * step).sum(axis=1), 1e-9), 0, 1)
    return np.hypot(*(start + share[:, None] * step).T), share
