"""The railway elements in an OpenStreetMap file: XML (plain, gzip or bzip2), PBF, or Overpass JSON."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from podsim.errors import InputError
from podsim.inputs.archives import decompress
from podsim.inputs.encoding import read_bytes
from podsim.inputs.limits import TABLE_BYTES
from podsim.inputs.markup import number_in, visit_xml, xml_text
from podsim.scenario.importers.geography import Position
from podsim.scenario.importers.osm.tags import Tags, concerns_rail
from podsim.scenario.importers.xml_kinds import other_format

_TYPES = {"node": "n", "way": "w", "relation": "r"}


@dataclass(eq=False)
class Element:
    """A node, way or relation."""

    type: str  # n, w or r.
    id: str
    tags: Tags = field(default_factory=dict)
    nodes: list[str] = field(default_factory=list)
    members: list[str] = field(default_factory=list)  # By their keys.

    @property
    def key(self) -> str:
        return self.type + self.id


@dataclass
class Extract:
    """The elements of a map that concern railways, and their positions."""

    positions: dict[str, Position] = field(default_factory=dict)  # Of nodes by id, and of others' centres by key.
    elements: dict[str, Element] = field(default_factory=dict)

    def place(self, id_: str, values: dict[str, Any]) -> None:
        self.positions[id_] = (number_in(values, "lat", 90), number_in(values, "lon", 180))

    def keep(self, element: Element) -> None:
        if element.id and concerns_rail(element.tags):
            self.elements[element.key] = element


def read_extract(path: Path) -> Extract:
    data = read_bytes(path, TABLE_BYTES)
    if b"OSMHeader" in data[:32]:
        return _read_pbf(data, path)
    text = xml_text(decompress(data, str(path)), str(path))
    return _read_json(text, path) if text.lstrip().startswith("{") else _read_xml(text, path)


def _read_xml(text: str, path: Path) -> Extract:
    extract, current = Extract(), Element("", "")

    def visit(tags: list[str], attributes: dict[str, str]) -> None:
        nonlocal current
        if tags[0] != "osm":
            raise ValueError(other_format(tags[0]) or "this is no OpenStreetMap file, which begins with <osm>")
        if len(tags) == 2:
            extract.keep(current)
            wanted = tags[1] in _TYPES and attributes.get("action") != "delete" and attributes.get("visible") != "false"
            current = Element(_TYPES[tags[1]], attributes["id"]) if wanted else Element("", "")
            if current.type == "n":
                extract.place(current.id, attributes)
        elif not current.id or len(tags) != 3:
            return
        elif tags[2] == "nd":
            current.nodes.append(attributes["ref"])
            if "lat" in attributes:
                extract.place(attributes["ref"], attributes)
        elif tags[2] == "member":
            current.members.append(attributes["type"][:1] + attributes["ref"])
        elif tags[2] == "center":
            extract.place(current.key, attributes)
        elif tags[2] == "tag":
            current.tags[attributes["k"].strip().lower()] = attributes["v"].strip()

    visit_xml(text, str(path), visit)
    extract.keep(current)
    return extract


def _read_json(text: str, path: Path) -> Extract:
    extract = Extract()
    try:
        for entry in json.loads(text)["elements"]:
            if entry["type"] not in _TYPES:
                continue
            element = Element(
                _TYPES[entry["type"]],
                str(entry["id"]),
                {key: str(value).strip() for key, value in entry.get("tags", {}).items()},
                [str(node) for node in entry.get("nodes", ())],
                [f"{member['type'][:1]}{member['ref']}" for member in entry.get("members", ())],
            )
            if element.type == "n":
                extract.place(element.id, entry)
            elif "center" in entry:
                extract.place(element.key, entry["center"])
            for node, point in zip(element.nodes, entry.get("geometry", ()), strict=False):
                if point:
                    extract.place(node, point)
            extract.keep(element)
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(f"{path}: is no Overpass JSON ({error!r}); export the raw OpenStreetMap data") from None
    return extract


def _read_pbf(data: bytes, path: Path) -> Extract:
    import osmium

    extract = Extract()
    try:
        entries = osmium.FileProcessor(osmium.io.FileBuffer(data, "pbf")).with_locations()
        for entry in entries.with_filter(osmium.filter.KeyFilter("railway", "public_transport", "route")):
            if not concerns_rail(tags := dict(entry.tags)):
                continue
            if isinstance(entry, osmium.osm.Node):
                extract.keep(Element("n", str(entry.id), tags))
                extract.positions[str(entry.id)] = (entry.lat, entry.lon)
            elif isinstance(entry, osmium.osm.Way):
                extract.keep(Element("w", str(entry.id), tags, [str(node.ref) for node in entry.nodes]))
                extract.positions.update({str(n.ref): (n.lat, n.lon) for n in entry.nodes if n.location.valid()})
            elif isinstance(entry, osmium.osm.Relation):
                extract.keep(Element("r", str(entry.id), tags, members=[f"{m.type}{m.ref}" for m in entry.members]))
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        raise InputError(f"{path}: is a damaged PBF file ({error}); fetch it again") from None
    return extract
