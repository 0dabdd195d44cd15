"""Links that pass close by other stations. The feed does not show whether they are track of their own."""

from bisect import bisect
from collections.abc import Iterable, Iterator

from podsim.scenario.importers.geography import METRES_PER_DEGREE, project
from podsim.scenario.importers.gtfs.feed import Feed
from podsim.scenario.importers.gtfs.track.hops import Hop, Pair
from podsim.scenario.importers.gtfs.track.shapes import Alignment

_CLOSE = 150.0
_BOW, _WIDEST = 0.03, 500.0  # How far track may stray from the straight line: by its length, and at most.


def links_past_stations(
    feed: Feed, pairs: Iterable[Pair], hops: dict[Pair, Hop], alignment: Alignment
) -> Iterator[Pair]:
    modes = {station: trip.route.mode for trip in feed.trips for station in trip.stops}
    northwards = sorted((station.position, station.id) for station in feed.stations.values())
    latitudes = [position[0] for position, _ in northwards]
    for pair in pairs:
        a, b = (feed.stations[end].position for end in pair)
        length, width = feed.distance(*pair), min(_WIDEST, max(_CLOSE, _BOW * hops[pair].length))
        south, north = min(a[0], b[0]) - width / METRES_PER_DEGREE, max(a[0], b[0]) + width / METRES_PER_DEGREE
        for position, station in northwards[bisect(latitudes, south) : bisect(latitudes, north)]:
            if modes[station] != modes[pair[0]] or abs(position[1] - a[1]) > abs(b[1] - a[1]) + 0.02:
                continue
            miss, share = project(position, a, b)
            between = miss < width and _CLOSE < share * length < length - _CLOSE
            if between and (not hops[pair].from_shape or alignment.passes(pair, station)):
                yield pair
                break
