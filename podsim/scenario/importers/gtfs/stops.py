"""A feed's stops, and the parent that each belongs to."""

from dataclasses import dataclass

from podsim.errors import InputError
from podsim.inputs.spelling import Names
from podsim.inputs.tabular.columns import Column
from podsim.scenario.importers.geography import Position, on_earth
from podsim.scenario.importers.gtfs.files import FeedFiles

_COLUMNS = (
    Column("stop_id", required=True),
    Column("stop_name"),
    Column("stop_lat", "degrees"),
    Column("stop_lon", "degrees"),
    Column("parent_station"),
)


@dataclass(frozen=True)
class Stop:
    """A row of stops.txt."""

    id: str
    name: str | None
    position: Position | None
    parent: str | None
    place: str


def read_stops(files: FeedFiles) -> dict[str, Stop]:
    table = files.table("stops", _COLUMNS)
    stops: dict[str, Stop] = {}
    for row, (id_, name, lat, lon, parent) in enumerate(zip(*(table[c.name] for c in _COLUMNS), strict=True)):
        position = (lat, lon) if lat is not None and lon is not None and (lat or lon) and on_earth(lat, lon) else None
        stop = Stop(id_, name, position, parent, table.place(row))
        if (first := stops.setdefault(id_, stop)).position != position:
            raise InputError(f"{stop.place}: the stop_id '{id_}' is also used at {first.place}; rename one")
    return stops


def topmost(stop: Stop, stops: dict[str, Stop], names: Names) -> Stop:
    top = stop
    for _ in range(3):  # Boarding area, platform, station.
        if top.parent is None or top.parent == top.id:
            return top
        if (parent := names.find(top.parent)) is None:  # Feeds cut from larger ones often leave the parents out.
            return Stop(top.parent, top.name, None, None, top.place)
        top = stops[parent]
    raise InputError(f"{stop.place}: the parent_station of '{stop.id}' never leads to a station; correct it")
