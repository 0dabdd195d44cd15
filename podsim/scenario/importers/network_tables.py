"""Stations and tracks from tables."""

from collections.abc import Collection, Sequence

from podsim.inputs.columns import Column
from podsim.inputs.notes import Notes, counted
from podsim.inputs.spelling import Names, fold_name
from podsim.inputs.tables import Table, read_table
from podsim.scenario.geography import SHORTEST_LINK, great_circle
from podsim.scenario.references import DEFAULT_PLATFORMS, Record, Records, TableFile

FROM = Column("from", required=True, aliases="origin source from_id from_node from_station from_stop_id van von o")
TO = Column("to", required=True, aliases="destination target to_id to_node to_station to_stop_id naar nach dest d")
NODE_COLUMNS = (
    Column("id", required=True, aliases="code station_id station_code stop_id node_id node station"),
    Column("name", aliases="station_name stop_name naam nom nazwa nombre"),
    Column("platforms", "number", aliases="berths"),
    Column("inline"),
    Column("siding", "length"),
    Column("berth_length", "length"),
    Column("switch"),
    Column("setup", "time"),
    Column("turnout_speed", "speed"),
    Column("flat"),
    Column("lat", "degrees", aliases="latitude stop_lat geo_lat"),
    Column("lon", "degrees", aliases="longitude lng long stop_lon geo_lon geo_lng"),
    Column("x", "length"),
    Column("y", "length"),
)
TRACK_COLUMNS = (
    FROM,
    TO,
    Column("length", "length", aliases="distance km afstand lengte länge"),
    Column("speed", "speed", aliases="max_speed speed_limit vmax snelheid"),
    Column("layout"),
    Column("gradient", "ratio", aliases="slope"),
    Column("block_length", "length"),
)


def read_source(source: TableFile, columns: Sequence[Column], known: Collection[str], notes: Notes) -> Table:
    return read_table(
        source.file,
        columns,
        mapping=source.columns,
        sheet=source.sheet,
        encoding=source.encoding,
        decimal=source.decimal,
        known=known,
        notes=notes,
    )


def records_of(table: Table) -> Records:
    return Records(list(table.records()), [table.place(row) for row in range(len(table))])


def read_nodes(source: TableFile, platforms: int | None, known: Collection[str], notes: Notes) -> Records:
    """Without a platforms column, every row is a station. With one, an empty cell is a plain node."""
    table = read_source(source, NODE_COLUMNS, known, notes)
    nodes = records_of(table)
    if "platforms" not in table.values:
        _make_stations(nodes.items, platforms, f"every row of {source.file}", notes)
    return nodes


def nodes_at_ends(tracks: list[Record], platforms: int | None, notes: Notes) -> Records:
    ends: dict[str, str] = {}
    for written in (track[end] for track in tracks for end in ("from", "to")):
        if (id_ := ends.setdefault(fold_name(written), written)) != written:
            notes.merged.append(f"the station '{written}' into '{id_}'")
    notes.merged = list(dict.fromkeys(notes.merged))
    nodes: list[Record] = [{"id": id_} for id_ in ends.values()]
    _make_stations(nodes, platforms, "each end of a track", notes)
    return Records(nodes)


def read_tracks(source: TableFile, known: Collection[str], notes: Notes) -> Records:
    table = read_source(source, TRACK_COLUMNS, known, notes)
    for column, unit in (("length", "metres"), ("speed", "m/s")):
        if table.units.get(column) == "":
            notes.assumed.append(f"{source.file}: a {column} with no unit in its cell or heading is in {unit}")
    return records_of(table)


def complete_tracks(tracks: list[Record], nodes: list[Record], speed: float | None, notes: Notes) -> None:
    """Gives each track that lacks them the network's speed, and the distance between its ends as its length."""
    positions = {node["id"]: (node["lat"], node["lon"]) for node in nodes if "lat" in node and "lon" in node}
    names, measured = Names(positions, [(n["name"], n["id"]) for n in nodes if n["id"] in positions and "name" in n]), 0
    for track in tracks:
        if speed:
            track.setdefault("speed", speed)
        if "length" not in track and (a := names.find(track["from"])) and (b := names.find(track["to"])):
            track["length"] = max(SHORTEST_LINK, round(great_circle(positions[a], positions[b]), 1))
            measured += 1
    if measured:
        notes.assumed.append(f"great-circle length, which is too short, for {counted(measured, 'track')} with none")


def _make_stations(nodes: list[Record], platforms: int | None, which: str, notes: Notes) -> None:
    for node in nodes:
        node["platforms"] = platforms or DEFAULT_PLATFORMS
    notes.assumed.append(f"{which} is a station with {counted(platforms or DEFAULT_PLATFORMS, 'platform')}")
