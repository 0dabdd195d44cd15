"""The rail trips of a GTFS feed, from station to station."""

import re
from collections import defaultdict
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import NamedTuple

from podsim.errors import InputError, suggest
from podsim.inputs.columns import Column
from podsim.inputs.notes import Notes, counted, listed
from podsim.inputs.spelling import Names, fold_name
from podsim.inputs.tables import Table, refuse_rows
from podsim.scenario.geography import great_circle
from podsim.scenario.gtfs.files import FeedFiles
from podsim.scenario.gtfs.stations import Station, read_stops, stations_of
from podsim.scenario.references import GtfsNetwork

DAY = 86400.0

# Tram, metro, rail and monorail, then the same among the extended types.
_RAIL_TYPES = {0, 1, 2, 12, *range(100, 200), *range(300, 700), *range(900, 1000)}
_ROUTES = (
    Column("route_id", required=True),
    Column("route_type", "number", required=True),
    Column("route_short_name"),
    Column("route_long_name"),
)
_TRIPS = (Column("trip_id", required=True), Column("route_id", required=True), Column("service_id"), Column("shape_id"))
_STOP_TIMES = (
    Column("trip_id", required=True),
    Column("stop_sequence", "number", required=True),
    Column("stop_id"),
    Column("arrival_time", "time"),
    Column("departure_time", "time"),
)


class _Call(NamedTuple):
    sequence: float
    stop: str
    arrival: float | None
    departure: float | None


@dataclass
class Trip:
    id: str
    service: str | None
    shape: str | None
    stops: tuple[str, ...]
    arrivals: list[float]
    departures: list[float]


@dataclass
class Feed:
    files: FeedFiles
    stations: dict[str, Station]
    trips: list[Trip]

    def distance(self, a: str, b: str) -> float:
        return great_circle(self.stations[a].position, self.stations[b].position)


def read_feed(source: GtfsNetwork, notes: Notes) -> Feed:
    files = FeedFiles(source.gtfs, source.encoding)
    stops = read_stops(files)
    files.known_names = [name for stop in stops.values() for name in (stop.id, stop.name or "") if not name.isascii()]
    routes = _wanted_routes(files.table("routes", _ROUTES), source, notes)
    trips = files.table("trips", _TRIPS)
    if len(set(trips["trip_id"])) < len(trips):
        rows = {id_: row for row, id_ in enumerate(trips["trip_id"])}
        id_ = next(id_ for row, id_ in enumerate(trips["trip_id"]) if rows[id_] != row)
        raise InputError(f"{trips.place(rows[id_])}: the trip_id '{id_}' is used twice; rename one")
    trip_routes = _resolved(trips, "route_id", Names(routes), "routes.txt")
    wanted = {id_: row for row, id_ in enumerate(trips["trip_id"]) if routes[trip_routes[row]]}
    calls = _read_calls(files.table("stop_times", _STOP_TIMES), Names(trips["trip_id"]), Names(stops), wanted)
    served = {call.stop for trip in calls.values() for call in trip}
    hops = {(a.stop, b.stop) for trip in calls.values() for a, b in pairwise(trip)}
    stations = stations_of(stops, served, hops, notes)
    feed, unusable = Feed(files, {station.id: station for station in stations.values()}, []), []
    for id_, row in wanted.items():
        trip = Trip(id_, trips["service_id"][row], trips["shape_id"][row], (), [], [])
        if _fill(trip, calls[id_], stations):
            feed.trips.append(trip)
        else:
            unusable.append(id_)
    if unusable:
        count = counted(len(unusable), "trip")
        notes.dropped.append(f"{count} without two stations and a time at each end: {listed(unusable)}")
    if not feed.trips:
        raise InputError(f"{source.gtfs}: no rail trip calls at two stations; check trips.txt and stop_times.txt")
    used = {station for trip in feed.trips for station in trip.stops}
    feed.stations = {id_: station for id_, station in feed.stations.items() if id_ in used}
    if idle := [id_ for id_ in stops if id_ not in used and (id_ not in stations or stations[id_].id not in used)]:
        notes.dropped.append(f"{counted(len(idle), 'stop')} that no rail trip serves: {listed(idle)}")
    return feed


def _wanted_routes(table: Table, source: GtfsNetwork, notes: Notes) -> dict[str, bool]:
    labels = list(zip(table["route_id"], table["route_short_name"], table["route_long_name"], strict=True))
    known = {fold_name(label): label for route in labels for label in route if label}
    for name in source.routes or ():
        if fold_name(name) not in known:
            raise InputError(f"{table.grid.source}: has no route '{name}'; {suggest(name, known.values())}")
    chosen, types = set(map(fold_name, source.routes or known)), source.route_types or _RAIL_TYPES
    wanted = {
        route[0]: kind in types and any(label and fold_name(label) in chosen for label in route)
        for route, kind in zip(labels, table["route_type"], strict=True)
    }
    if not any(wanted.values()):
        found = listed(f"{kind:g}" for kind in sorted(set(table["route_type"])))
        raise InputError(f"{table.grid.source}: has no rail route (its types: {found}); choose some with `route_types`")
    if others := [id_ for id_, keep in wanted.items() if not keep]:
        reason = "not chosen" if source.routes or source.route_types else "not on rails"
        notes.dropped.append(f"{counted(len(others), 'route')} {reason}: {listed(others)}")
    if buses := [r[0] for r in labels if wanted[r[0]] and re.match(r"(?i)bus(?![a-z])", r[1] or r[2] or "")]:
        notes.assumed.append(f"{counted(len(buses), 'route')} named 'Bus' run on rails, as their route_type says")
    return wanted


def _resolved(table: Table, column: str, names: Names, home: str) -> list[str]:
    """A column of references to another table; an empty one stays empty."""
    found = {written: names.find(written) if written else "" for written in set(table[column])}
    if None in found.values():
        refuse_rows([
            f"{table.place(row)}: the {column} '{written}' is not in {home}; add it there, or correct it here"
            for row, written in enumerate(table[column])
            if found[written] is None
        ])  # fmt: skip
    return [found[written] or "" for written in table[column]]


def _read_calls(table: Table, trips: Names, stops: Names, wanted: dict[str, int]) -> dict[str, list[_Call]]:
    calls: dict[str, list[_Call]] = defaultdict(list)
    if 0 < max(filter(None, table["departure_time"]), default=0) < 3:
        raise InputError(f"{table.grid.source}: its times are fractions of a day; write them as HH:MM:SS")
    stop_ids = _resolved(table, "stop_id", stops, "stops.txt")
    rows = zip(table["stop_sequence"], stop_ids, table["arrival_time"], table["departure_time"], strict=True)
    for row, (trip, call) in enumerate(zip(_resolved(table, "trip_id", trips, "trips.txt"), rows, strict=True)):
        if trip in wanted:
            if not call[1]:
                raise InputError(f"{table.place(row)}: stop_id is empty; fill it in")
            calls[trip].append(_Call(*call))
    for id_, trip_calls in calls.items():
        trip_calls.sort(key=lambda call: call.sequence)
        if any(a.sequence == b.sequence and a.stop != b.stop for a, b in pairwise(trip_calls)):
            raise InputError(f"{table.grid.source}: the trip '{id_}' uses a stop_sequence twice; number its calls anew")
    return calls


def _fill(trip: Trip, calls: list[_Call], stations: dict[str, Station]) -> bool:
    """Gives the trip its stations and times, and says whether that made it usable."""
    visited: list[Station] = []
    times: dict[int, list[float]] = {}
    latest = 0.0
    for call in calls:
        if not visited or visited[-1] is not stations[call.stop]:
            visited.append(stations[call.stop])
        for time in (call.arrival, call.departure):
            if time is not None:
                if time < latest - DAY / 2:  # Spreadsheets and some publishers start again at 00:00.
                    time += DAY * round((latest - time) / DAY)
                latest = time
                times.setdefault(len(visited) - 1, []).append(time)
    if len(visited) < 2 or 0 not in times or len(visited) - 1 not in times:
        return False
    if len(times) < len(visited):
        _interpolate(times, visited)
    trip.stops = tuple(station.id for station in visited)
    trip.arrivals = [times[i][0] for i in range(len(visited))]
    trip.departures = [times[i][-1] for i in range(len(visited))]
    return True


def _interpolate(times: dict[int, list[float]], visited: list[Station]) -> None:
    along = [0.0, *accumulate(great_circle(a.position, b.position) + 1 for a, b in pairwise(visited))]
    for first, last in pairwise(sorted(times)):
        start, pace = times[first][-1], (times[last][0] - times[first][-1]) / (along[last] - along[first])
        for i in range(first + 1, last):
            times[i] = [round(start + pace * (along[i] - along[first]))]
