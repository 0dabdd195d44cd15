"""Speed limits that let the standard vehicle keep a feed's timetable."""

import math
from functools import cache
from itertools import pairwise

from podsim.scenario.importers.gtfs.track.hops import Hop, Pair, hop_times, is_credible, pair_of
from podsim.scenario.importers.gtfs.track.links import Links
from podsim.scenario.importers.gtfs.trips import Trip
from podsim.scenario.schema import VehicleType

SLOWEST, _FASTEST, _SPEED_STEP = 40 / 3.6, 320 / 3.6, 10 / 3.6
_STANDARD = VehicleType.model_construct()
_LAG = (1 / _STANDARD.acceleration + 1 / _STANDARD.braking) / 2  # A run at v takes length / v + lag v.
_START_AND_BERTH = 4.0  # Seconds of each run that go to the reaction and to the last metres.
_MOST_MADE_UP = 120.0


def timetable_speeds(trips: list[Trip], hops: dict[Pair, Hop], links: Links) -> dict[Pair, float]:
    """Times in whole minutes make some runs impossible; the runs after such a one make up for it."""

    @cache
    def way_of(stations: tuple[str, ...]) -> tuple[list[Pair], float]:
        way = [pair_of(a, b) for a, b in pairwise(links.course(stations))]
        return way, sum(hops[link].length for link in way)

    needed: dict[Pair, float] = {}
    for trip in trips:
        late, times = 0.0, hop_times(trip)
        for first, last in pairwise(trip.halts()):
            way, length = way_of(trip.stops[first : last + 1])
            if not is_credible(min(times[first:last]), length) or not is_credible(max(times[first:last]), length):
                continue
            time = trip.arrivals[last] - trip.departures[first] - _START_AND_BERTH - late
            least = 2 * math.sqrt(_LAG * length)
            late = min(_MOST_MADE_UP, max(0.0, least - time))
            time = max(time, least)
            speed = (time - math.sqrt(max(0.0, time**2 - least**2))) / (2 * _LAG)
            for link in way:
                if speed > needed.get(link, 0.0):
                    needed[link] = speed
    return {
        link: round(min(_FASTEST, max(SLOWEST, math.ceil(speed / _SPEED_STEP) * _SPEED_STEP)), 2)
        for link, speed in needed.items()
    }
