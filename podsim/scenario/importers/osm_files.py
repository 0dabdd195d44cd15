"""The railway ways and nodes in an OpenStreetMap file: XML (plain, gzip or bzip2), PBF, or Overpass JSON."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from podsim.errors import InputError
from podsim.inputs.archives import decompress
from podsim.inputs.encoding import read_bytes
from podsim.inputs.limits import TABLE_BYTES
from podsim.inputs.markup import number_in, visit_xml, xml_text
from podsim.scenario.geography import Position

Tags = dict[str, str]


@dataclass
class Element:
    id: str
    tags: Tags = field(default_factory=dict)
    nodes: list[str] = field(default_factory=list)


@dataclass
class Extract:
    positions: dict[str, Position] = field(default_factory=dict)
    nodes: list[Element] = field(default_factory=list)
    ways: list[Element] = field(default_factory=list)

    def place(self, id_: str, values: dict[str, Any]) -> None:
        self.positions[id_] = (number_in(values, "lat", 90), number_in(values, "lon", 180))


def read_extract(path: Path) -> Extract:
    data = read_bytes(path, TABLE_BYTES)
    if b"OSMHeader" in data[:32]:
        return _read_pbf(data, path)
    text = xml_text(decompress(data, str(path)), str(path))
    return _read_json(text, path) if text.lstrip().startswith("{") else _read_xml(text, path)


def _read_xml(text: str, path: Path) -> Extract:
    extract, current = Extract(), Element("")

    def visit(tags: list[str], attributes: dict[str, str]) -> None:
        nonlocal current
        if tags[0] != "osm":
            raise ValueError("this is no OpenStreetMap file, which begins with <osm>")
        if len(tags) == 2:
            wanted = tags[1] in ("node", "way") and attributes.get("action") != "delete"
            current = Element(attributes["id"] if wanted and attributes.get("visible") != "false" else "")
            if current.id and tags[1] == "node":
                extract.place(current.id, attributes)
        elif current.id and tags[-1] == "nd":
            current.nodes.append(attributes["ref"])
            if "lat" in attributes:
                extract.place(attributes["ref"], attributes)
        elif current.id and tags[-1] == "tag":
            key = attributes["k"].strip().lower()
            if key == "railway" and key not in current.tags:
                (extract.nodes if tags[1] == "node" else extract.ways).append(current)
            current.tags[key] = attributes["v"].strip()

    visit_xml(text, str(path), visit)
    return extract


def _read_json(text: str, path: Path) -> Extract:
    extract = Extract()
    try:
        for entry in json.loads(text)["elements"]:
            tags = {key: str(value).strip() for key, value in entry.get("tags", {}).items()}
            element = Element(str(entry["id"]), tags, [str(node) for node in entry.get("nodes", ())])
            if entry["type"] == "node":
                extract.place(element.id, entry)
            for node, point in zip(element.nodes, entry.get("geometry", ()), strict=False):
                if point:
                    extract.place(node, point)
            if "railway" in tags and entry["type"] in ("node", "way"):
                (extract.nodes if entry["type"] == "node" else extract.ways).append(element)
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(f"{path}: is no Overpass JSON ({error!r}); export the raw OpenStreetMap data") from None
    return extract


def _read_pbf(data: bytes, path: Path) -> Extract:
    import osmium

    extract = Extract()
    try:
        elements = osmium.FileProcessor(osmium.io.FileBuffer(data, "pbf")).with_locations()
        for entry in elements.with_filter(osmium.filter.KeyFilter("railway")):
            if isinstance(entry, osmium.osm.Node):
                extract.nodes.append(Element(str(entry.id), dict(entry.tags)))
                extract.positions[str(entry.id)] = (entry.lat, entry.lon)
            elif isinstance(entry, osmium.osm.Way):
                extract.ways.append(Element(str(entry.id), dict(entry.tags), [str(node.ref) for node in entry.nodes]))
                extract.positions.update({str(n.ref): (n.lat, n.lon) for n in entry.nodes if n.location.valid()})
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        raise InputError(f"{path}: is a damaged PBF file ({error}); fetch it again") from None
    return extract
