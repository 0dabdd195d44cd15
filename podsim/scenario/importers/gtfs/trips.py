"""A trip's rows in stop_times.txt, as its stations and times."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import NamedTuple

from podsim.errors import InputError
from podsim.inputs.spelling import Names
from podsim.inputs.tabular.columns import Column
from podsim.scenario.importers.geography import great_circle
from podsim.scenario.importers.gtfs.files import FeedFiles, resolved
from podsim.scenario.importers.gtfs.routes import Route
from podsim.scenario.importers.gtfs.stations import Station

DAY = 86400.0

_COLUMNS = (
    Column("trip_id", required=True),
    Column("stop_sequence", "number", required=True),
    Column("stop_id"),
    Column("arrival_time", "time"),
    Column("departure_time", "time"),
    Column("pickup_type", "number"),
    Column("drop_off_type", "number"),
    Column("timepoint", "number"),
)
_OPERATIONAL_STOP = 60.0  # A train that is timed to stand this long stops, though nobody may get on or off.


class Call(NamedTuple):
    """A row of stop_times.txt."""

    sequence: float
    stop: str
    arrival: float | None
    departure: float | None
    pickup: float | None
    drop_off: float | None
    timepoint: float | None


@dataclass
class Trip:
    """One train's run. `stops` are all stations that the feed lists for it, and the times are one for each."""

    id: str
    route: Route
    service: str | None
    shape: str | None
    block: str | None
    stops: tuple[str, ...] = ()
    platforms: tuple[str, ...] = ()  # The feed's own stop at each.
    arrivals: tuple[float, ...] = ()
    departures: tuple[float, ...] = ()
    passed: tuple[int, ...] = ()  # Places in `stops` that it runs through.
    untimed: tuple[int, ...] = ()  # Places whose times are estimates, ours or the publisher's.
    via: tuple[str, ...] = ()
    next: "Trip | None" = None  # Its vehicle's.

    def halts(self) -> list[int]:
        """The places in `stops` at which it stands."""
        return [i for i in range(len(self.stops)) if i not in self.passed]


def read_calls(files: FeedFiles, trips: Names, stops: Names, wanted: Collection[str]) -> dict[str, list[Call]]:
    table = files.table("stop_times", _COLUMNS)
    calls: dict[str, list[Call]] = defaultdict(list)
    if 0 < max(filter(None, table["departure_time"]), default=0) < 3:
        raise InputError(f"{table.grid.source}: its times are fractions of a day; write them as HH:MM:SS")
    trip_ids = resolved(table, "trip_id", trips, "trips.txt")
    stop_ids = resolved(table, "stop_id", stops, "stops.txt", lambda row: trip_ids[row] in wanted)
    rows = zip(table["stop_sequence"], stop_ids, *(table[column.name] for column in _COLUMNS[3:]), strict=True)
    for row, (trip, call) in enumerate(zip(trip_ids, rows, strict=True)):
        if trip in wanted:
            if not call[1]:
                raise InputError(f"{table.place(row)}: stop_id is empty; fill it in")
            calls[trip].append(Call(*call))
    for id_, trip_calls in calls.items():
        trip_calls.sort(key=lambda call: call.sequence)
        if any(a.sequence == b.sequence and a.stop != b.stop for a, b in pairwise(trip_calls)):
            raise InputError(f"{table.grid.source}: the trip '{id_}' uses a stop_sequence twice; number its calls anew")
    return calls


def fill_trip(trip: Trip, calls: list[Call], stations: list[Station]) -> None:
    """Gives the trip its stations and times, if it has two stations and a time at each end."""
    visited: list[Station] = []
    platforms, public, exact = [], set(), set()
    times: dict[int, list[float]] = {}
    latest = 0.0
    for call, station in zip(calls, stations, strict=True):
        if not visited or visited[-1] is not station:
            visited.append(station)
            platforms.append(call.stop)
        place = len(visited) - 1
        if call.pickup != 1 or call.drop_off != 1:
            public.add(place)
        for time in (call.arrival, call.departure):
            if time is not None:
                if time < latest - DAY / 2:  # Spreadsheets and some publishers start again at 00:00.
                    time += DAY * round((latest - time) / DAY)
                latest = time
                times.setdefault(place, []).append(time)
                if call.timepoint != 0:
                    exact.add(place)
    if len(visited) < 2 or 0 not in times or len(visited) - 1 not in times:
        return
    if len(times) < len(visited):
        _interpolate(times, visited)
    trip.stops, trip.platforms = tuple(station.id for station in visited), tuple(platforms)
    trip.arrivals = tuple(times[i][0] for i in range(len(visited)))
    trip.departures = tuple(times[i][-1] for i in range(len(visited)))
    between = range(1, len(visited) - 1)
    trip.untimed = tuple(i for i in between if i not in exact)
    trip.passed = _passed(trip, [i for i in between if i not in public])


def _passed(trip: Trip, closed: list[int]) -> tuple[int, ...]:
    """Of the places that are closed to passengers, those where the train neither waits nor turns back."""
    passed, since_halt = [], [trip.stops[0]]
    for i in range(1, len(trip.stops) - 1) if closed else ():
        waits = trip.departures[i] - trip.arrivals[i] >= _OPERATIONAL_STOP
        if i in closed and not waits and trip.stops[i + 1] not in since_halt:
            passed.append(i)
            since_halt.append(trip.stops[i])
        else:
            since_halt = [trip.stops[i]]
    return tuple(passed)


def _interpolate(times: dict[int, list[float]], visited: list[Station]) -> None:
    along = [0.0, *accumulate(great_circle(a.position, b.position) + 1 for a, b in pairwise(visited))]
    for first, last in pairwise(sorted(times)):
        start, pace = times[first][-1], (times[last][0] - times[first][-1]) / (along[last] - along[first])
        for i in range(first + 1, last):
            times[i] = [round(start + pace * (along[i] - along[first]))]
