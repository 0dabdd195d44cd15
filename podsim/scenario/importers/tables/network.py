"""Stations and tracks from tables."""

from collections.abc import Callable, Collection, Sequence

from podsim.inputs.notes import Notes, counted
from podsim.inputs.spelling import Names, fold_name
from podsim.inputs.tabular.columns import Column
from podsim.inputs.tabular.tables import Table, read_table, refuse_rows
from podsim.scenario.importers.geography import SHORTEST_LINK, great_circle
from podsim.scenario.loading.references import DEFAULT_PLATFORMS, Record, Records, TableFile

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
    """Reads a table of nodes.

    Without a platforms column, every row is a station. With one, an empty cell is a plain node.
    """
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


def complete_tracks(
    tracks: list[Record], nodes: list[Record], speed: float | None, notes: Notes, place_of: Callable[[int], str]
) -> None:
    """Gives each track that lacks them the network's speed, and the distance between its ends as its length.

    `place_of` tells where a node is written, by its number.
    """
    numbers = {node["id"]: number for number, node in enumerate(nodes)}
    names, measured = Names(numbers, [(node["name"], node["id"]) for node in nodes if "name" in node]), 0
    unplaced: dict[int, Record] = {}
    for track in tracks:
        if speed:
            track.setdefault("speed", speed)
        if "length" not in track and (a := names.find(track["from"])) and (b := names.find(track["to"])):
            start, end = ((nodes[numbers[id_]].get("lat"), nodes[numbers[id_]].get("lon")) for id_ in (a, b))
            if None in start or None in end:
                unplaced |= {numbers[id_]: track for id_, place in ((a, start), (b, end)) if None in place}
                continue
            track["length"] = max(SHORTEST_LINK, round(great_circle(start, end), 1))  # type: ignore[arg-type]
            measured += 1
    if any("lat" in node or "lon" in node for node in nodes):  # with none at all, it is the lengths that are missing
        refuse_rows([_unplaced(place_of(number), nodes[number], unplaced[number]) for number in sorted(unplaced)])
    if measured:
        notes.assumed.append(f"great-circle length, which is too short, for {counted(measured, 'track')} with none")


def _unplaced(place: str, node: Record, track: Record) -> str:
    empty = [key for key in ("lat", "lon") if key not in node]
    return (
        f"{place}: {' and '.join(empty)} of '{node['id']}' {'is' if len(empty) == 1 else 'are'} empty, so the track "
        f"from {track['from']} to {track['to']} cannot be measured; fill it in, or give that track a length"
    )


def _make_stations(nodes: list[Record], platforms: int | None, which: str, notes: Notes) -> None:
    for node in nodes:
        node["platforms"] = platforms or DEFAULT_PLATFORMS
    notes.assumed.append(f"{which} is a station with {counted(platforms or DEFAULT_PLATFORMS, 'platform')}")
