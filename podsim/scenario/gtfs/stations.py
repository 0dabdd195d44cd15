"""A feed's stops, with the platforms of one station merged into it."""

import re
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass

from podsim.errors import InputError
from podsim.inputs.columns import Column
from podsim.inputs.notes import Notes, counted, listed
from podsim.inputs.spelling import Names, fold_name
from podsim.scenario.geography import Position, great_circle, on_earth
from podsim.scenario.gtfs.files import FeedFiles

_COLUMNS = (
    Column("stop_id", required=True),
    Column("stop_name"),
    Column("stop_lat", "degrees"),
    Column("stop_lon", "degrees"),
    Column("parent_station"),
)
_PLATFORM = re.compile(
    r"[\s,(-]+(platform|track|gleis|gl\.|spoor|voie|quai|peron|binario|v[ií]a|sp[oå]r) ?\w{1,3}\)?$", re.I
)
_SAME_STATION = 400.0


@dataclass(frozen=True)
class Stop:
    id: str
    name: str | None
    position: Position | None
    parent: str | None
    place: str


@dataclass(frozen=True)
class Station:
    id: str
    name: str | None
    position: Position


def read_stops(files: FeedFiles) -> dict[str, Stop]:
    table = files.table("stops", _COLUMNS)
    stops: dict[str, Stop] = {}
    for row, (id_, name, lat, lon, parent) in enumerate(zip(*(table[c.name] for c in _COLUMNS), strict=True)):
        position = (lat, lon) if lat is not None and lon is not None and (lat or lon) and on_earth(lat, lon) else None
        stop = Stop(id_, name, position, parent, table.place(row))
        if (first := stops.setdefault(id_, stop)).position != position:
            raise InputError(f"{stop.place}: the stop_id '{id_}' is also used at {first.place}; rename one")
    return stops


def stations_of(
    stops: dict[str, Stop], served: Collection[str], hops: set[tuple[str, str]], notes: Notes
) -> dict[str, Station]:
    """The station of each served stop: its parent, or else a stop nearby with the same name that no trip goes on to."""
    names = Names(stops)
    namesakes: dict[str, list[tuple[Station, list[str]]]] = defaultdict(list)
    by_id: dict[str, Station] = {}
    stations: dict[str, Station] = {}
    for stop in (stop for stop in stops.values() if stop.id in served):
        top = _topmost(stop, stops, names)
        if (position := top.position or stop.position) is None:
            raise InputError(f"{stop.place}: the stop '{stop.id}' has no valid stop_lat and stop_lon; fill them in")
        station = Station(top.id, _PLATFORM.sub("", top.name) if top.name and top is stop else top.name, position)
        if top is stop and station.name:
            station = _join_namesake(station, namesakes[fold_name(station.name)], hops)
        stations[stop.id] = by_id.setdefault(station.id, station)
    if merged := [f"{id_} into {station.id}" for id_, station in stations.items() if id_ != station.id]:
        notes.merged.append(f"{counted(len(merged), 'platform')} into stations: {listed(merged)}")
    return stations


def _topmost(stop: Stop, stops: dict[str, Stop], names: Names) -> Stop:
    top = stop
    for _ in range(3):  # Boarding area, platform, station.
        if top.parent is None or top.parent == top.id:
            return top
        if (parent := names.find(top.parent)) is None:  # Feeds cut from larger ones often leave the parents out.
            return Stop(top.parent, top.name, None, None, top.place)
        top = stops[parent]
    raise InputError(f"{stop.place}: the parent_station of '{stop.id}' never leads to a station; correct it")


def _join_namesake(stop: Station, namesakes: list[tuple[Station, list[str]]], hops: set[tuple[str, str]]) -> Station:
    for station, members in namesakes:
        linked = any((stop.id, other) in hops or (other, stop.id) in hops for other in members)
        if not linked and great_circle(station.position, stop.position) < _SAME_STATION:
            members.append(stop.id)
            return station
    namesakes.append((stop, [stop.id]))
    return stop
