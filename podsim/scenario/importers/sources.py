"""The files named to `podsim import`, as the references that a scenario would hold."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from podsim.errors import InputError
from podsim.inputs.archives import decompress, is_zip, open_zip
from podsim.inputs.encoding import read_bytes
from podsim.inputs.limits import TABLE_BYTES
from podsim.inputs.tabular.columns import find_columns
from podsim.inputs.tabular.grids import read_grids
from podsim.scenario.importers.tables.demand import RATE, REQUEST_COLUMNS
from podsim.scenario.importers.tables.network import FROM, NODE_COLUMNS, TO, TRACK_COLUMNS
from podsim.scenario.importers.xml_kinds import READ, SUMO_CONFIGURATIONS, other_format, root_of

_TABLE_COLUMNS = {"nodes": NODE_COLUMNS, "tracks": TRACK_COLUMNS, "od": (FROM, TO, RATE), "requests": REQUEST_COLUMNS}


@dataclass(frozen=True)
class Sources:
    """What to import. `timetable` is None, "services" or "demand"."""

    network: Path
    tracks: Path | None = None
    stops: Path | None = None
    od: Path | None = None
    requests: Path | None = None
    timetable: str | None = None
    date: str | None = None
    platforms: int | None = None
    speed: str | None = None
    columns: Sequence[str] = ()
    encoding: str | None = None
    routes: Path | None = None


def as_references(sources: Sources) -> dict[str, Any]:
    mappings = _mappings(sources.columns)
    kind = "nodes" if sources.tracks else _kind_of(sources.network, mappings, sources.encoding)
    for option, value, kinds, what in (
        ("--date and --timetable need", sources.timetable, ("gtfs",), "a GTFS feed"),
        ("--stops needs", sources.stops, ("sumo",), "a SUMO network"),
        ("--routes needs", sources.routes, ("sumo",), "a SUMO network"),
    ):
        if value and kind not in kinds:
            raise InputError(f"{sources.network}: {option} {what}, which this is not; leave the option out")
    encoding = {"encoding": sources.encoding} if sources.encoding else {}
    files = {"tracks": sources.tracks, "od": sources.od, "requests": sources.requests} | {kind: sources.network}
    tables = {
        role: {"file": file, "columns": mappings[role], **encoding}
        for role, file in files.items()
        if file and role in _TABLE_COLUMNS
    }
    network: dict[str, Any] = {role: tables.get(role) for role in ("nodes", "tracks")} | {
        kind: tables.get(kind, sources.network)
    }
    network |= {"stops": sources.stops, "platforms": sources.platforms, "speed": sources.speed}
    data: dict[str, Any] = {"network": {key: value for key, value in network.items() if value is not None}}
    if kind == "gtfs":
        data["network"] |= encoding
    demand = {role: tables[role] for role in ("od", "requests") if role in tables}
    if kind == "sumo" and (routes := sources.routes or _file_with_routes(sources)):
        data["services"] = {"sumo": routes}
    elif sources.timetable == "services":
        data["services"] = {"date": sources.date}
    elif sources.timetable:
        if sources.requests:
            raise InputError("--requests and --timetable demand both give the requests; leave one out")
        demand["requests"] = {"date": sources.date}
    return data | ({"demand": demand, "fleet": {"carriers": 0}} if demand else {})


def _file_with_routes(sources: Sources) -> Path | None:
    if root_of(_content(sources.network)) in SUMO_CONFIGURATIONS:
        return sources.network
    has_vehicles = sources.stops and re.search(rb"<(vehicle|trip|flow)\s", _content(sources.stops).replace(b"\0", b""))
    return sources.stops if has_vehicles else None


def _content(path: Path) -> bytes:
    return decompress(read_bytes(path, TABLE_BYTES), str(path))


def _mappings(columns: Sequence[str]) -> dict[str, dict[str, str]]:
    """`name=HEADING` holds for each table with such a column, and `tracks.name=HEADING` for one."""
    mappings: dict[str, dict[str, str]] = {role: {} for role in _TABLE_COLUMNS}
    for mapping in columns:
        key, _, heading = mapping.partition("=")
        role, _, name = key.strip().lower().rpartition(".")
        roles = [r for r, known in _TABLE_COLUMNS.items() if role in ("", r) and any(c.name == name for c in known)]
        if not heading.strip() or not roles:
            names = ", ".join(dict.fromkeys(column.name for known in _TABLE_COLUMNS.values() for column in known))
            raise InputError(f"--column {mapping}: write [TABLE.]NAME=HEADING, where NAME is one of {names}")
        for each in roles[:1] if name == "id" else roles:
            mappings[each][name] = heading.strip()
    return mappings


def _kind_of(path: Path, mappings: dict[str, dict[str, str]], encoding: str | None) -> str:
    """By content, since files are often misnamed."""
    if path.is_dir():
        return "gtfs"
    if path.suffix.lower() in (".yaml", ".yml"):
        raise InputError(f"{path}: needs no import; validate a scenario with `podsim check`")
    if not (data := _content(path)).strip():
        raise InputError(f"{path}: is empty; {READ}")
    if is_zip(data) and "xl/workbook.xml" not in open_zip(data, str(path)).namelist():
        return "gtfs"
    head = data[:100_000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    if b"OSMHeader" in head[:32] or re.match(rb"\{(?=.*\"elements\")", head, re.DOTALL):
        return "osm"
    if (root := root_of(data)) is not None:
        if root not in ("osm", "net", *SUMO_CONFIGURATIONS):
            raise InputError(f"{path}: {other_format(root) or f'is XML of an unknown kind (<{root}>); {READ}'}")
        return "osm" if root == "osm" else "sumo"
    if head.startswith((b"{", b"[")):
        raise InputError(f"{path}: is JSON, but not Overpass's; import GTFS, OpenStreetMap, SUMO or a table")

    if not encoding and not is_zip(data) and b"\0" not in data:  # The code page is for the real reading to settle.
        data = data.decode(errors="replace").encode()

    def ends(header: list[str]) -> int:
        return len(find_columns(header, (FROM, TO), mappings["tracks"]))

    return (
        "tracks" if any(grid.score == 2 for grid in read_grids(data, str(path), ends, encoding=encoding)) else "nodes"
    )
