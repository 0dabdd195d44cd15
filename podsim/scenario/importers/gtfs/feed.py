"""The rail trips of a GTFS feed, from station to station."""

from dataclasses import dataclass

from podsim.errors import InputError
from podsim.inputs.notes import Notes, counted, listed
from podsim.inputs.spelling import Names
from podsim.inputs.tabular.columns import Column
from podsim.scenario.importers.geography import great_circle
from podsim.scenario.importers.gtfs.files import FeedFiles, resolved
from podsim.scenario.importers.gtfs.routes import read_routes
from podsim.scenario.importers.gtfs.stations import Station, stations_of
from podsim.scenario.importers.gtfs.stops import read_stops, topmost
from podsim.scenario.importers.gtfs.trips import Trip, fill_trip, read_calls
from podsim.scenario.loading.references import GtfsNetwork

_TRIPS = (
    Column("trip_id", required=True),
    Column("route_id", required=True),
    Column("service_id"),
    Column("shape_id"),
    Column("block_id"),
)


@dataclass
class Feed:
    """A feed's stations and rail trips, once its tables have been read."""

    files: FeedFiles
    stations: dict[str, Station]
    trips: list[Trip]
    trip_ids: Names  # Of every trip, also those that are not read.
    service_ids: set[str]  # Likewise.

    def distance(self, a: str, b: str) -> float:
        return great_circle(self.stations[a].position, self.stations[b].position)


def read_feed(source: GtfsNetwork, notes: Notes) -> Feed:
    files = FeedFiles(source.gtfs, source.encoding)
    stops = read_stops(files)
    files.known_names = [name for stop in stops.values() for name in (stop.id, stop.name or "") if not name.isascii()]
    routes = read_routes(files, source, notes)
    table = files.table("trips", _TRIPS)
    trip_ids, stop_ids = Names(table["trip_id"]), Names(stops)
    if len(trip_ids.ids) < len(table):
        rows = {id_: row for row, id_ in enumerate(table["trip_id"])}
        id_ = next(id_ for row, id_ in enumerate(table["trip_id"]) if rows[id_] != row)
        raise InputError(f"{table.place(rows[id_])}: the trip_id '{id_}' is used twice; rename one")
    route_ids = resolved(table, "route_id", Names(routes), "routes.txt")
    columns = zip(table["trip_id"], route_ids, table["service_id"], table["shape_id"], table["block_id"], strict=True)
    trips = [Trip(id_, route, *rest) for id_, route_id, *rest in columns if (route := routes[route_id])]
    calls = read_calls(files, trip_ids, stop_ids, {trip.id for trip in trips})
    patterns = {(trip.route, tuple(call.stop for call in calls[trip.id])) for trip in trips}
    stations = stations_of(stops, patterns, notes)
    for trip in trips:
        mode = trip.route.mode
        fill_trip(trip, calls[trip.id], [stations[mode, call.stop] for call in calls[trip.id]])
    if unusable := [trip.id for trip in trips if not trip.stops]:
        count = counted(len(unusable), "trip")
        notes.dropped.append(f"{count} without two stations and a time at each end: {listed(unusable)}")
    if not (trips := [trip for trip in trips if trip.stops]):
        raise InputError(f"{source.gtfs}: no rail trip calls at two stations; check trips.txt and stop_times.txt")
    used = {station for trip in trips for station in trip.stops}
    served = {stop for (_, stop), station in stations.items() if station.id in used}
    served |= {topmost(stops[stop], stops, stop_ids).id for stop in served}
    if idle := [id_ for id_, stop in stops.items() if id_ not in served and stop.parent not in served]:
        notes.dropped.append(f"{counted(len(idle), 'stop')} that no rail trip serves: {listed(idle)}")
    by_id = {station.id: station for station in stations.values() if station.id in used}
    return Feed(files, by_id, trips, trip_ids, set(filter(None, table["service_id"])))
