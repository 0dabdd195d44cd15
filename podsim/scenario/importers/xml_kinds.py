"""Telling the kinds of XML file apart, also those that podsim does not read."""

import re

READ = "podsim reads GTFS, OpenStreetMap (XML, PBF or Overpass JSON), SUMO (.net.xml or .sumocfg) and tables"
SUMO_CONFIGURATIONS = ("configuration", "sumoconfiguration")
_SUMO_PARTS = {
    "routes": "a SUMO route file; import the network, and give this one with --routes",
    "additional": "a SUMO additional file; import the network, and give this one with --stops",
    **dict.fromkeys(("nodes", "edges", "connections"), "one of SUMO's plain files; build a network with netconvert"),
}
_FORMATS = {
    "railml": "railML",
    **dict.fromkeys(("network", "transitschedule", "population", "plans", "vehicledefinitions"), "MATSim"),
    "publicationdelivery": "NeTEx",
    "transxchange": "TransXChange",
    "siri": "SIRI",
    "osmchange": "OpenStreetMap change",
    "opendrive": "OpenDRIVE",
    "kml": "KML",
    "gpx": "GPX",
    "graphml": "GraphML",
    "featurecollection": "GML",
    "html": "HTML",
}


def root_of(data: bytes) -> str | None:
    """The first element's name, in lower case and without its namespace; None if the file is no XML."""
    head = data[:100_000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    if not head.startswith(b"<"):
        return None
    tags = re.finditer(rb"<!--.*?(?:-->|\Z)|<(?:[\w.-]+:)?(\w+)", head, re.DOTALL)
    return next((match[1].decode().lower() for match in tags if match[1]), "")


def other_format(root: str) -> str | None:
    """What to tell someone who gave a file with this first element as a network, if its kind is known."""
    root = root.rpartition(":")[2].lower()
    if root in _FORMATS:
        return f"this is {_FORMATS[root]} data, which is not read; {READ}, so convert it to one of those"
    return f"this is {_SUMO_PARTS[root]}" if root in _SUMO_PARTS else None
