"""Via points, which hold a trip to its own line where another way between two of its stops is faster."""

from collections.abc import Iterable
from functools import cache
from itertools import pairwise

from podsim.scenario.importers.gtfs.track.hops import Pair
from podsim.scenario.importers.gtfs.track.links import Links
from podsim.scenario.importers.gtfs.trips import Trip


def set_via_points(trips: Iterable[Trip], links: Links, running_times: dict[Pair, float]) -> None:
    by_time = Links()
    for pair, time in running_times.items():
        by_time.add(pair, time)

    @cache
    def via(stations: tuple[str, ...]) -> list[str]:
        own = links.course(stations)
        fastest = {station for link in by_time.way((stations[0], stations[-1])) or () for station in link}
        turns_back = len(set(own)) < len(own)
        return [] if turns_back else [station for station in own[1:-1] if station not in fastest]

    for trip in trips:
        runs = (trip.stops[first : last + 1] for first, last in pairwise(trip.halts()))
        trip.via = tuple(station for run in runs for station in via(run))
