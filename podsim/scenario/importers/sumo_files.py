"""The rail edges, junctions and stops in SUMO's network and additional files."""

from dataclasses import dataclass, field
from pathlib import Path

from podsim.inputs.archives import decompress
from podsim.inputs.encoding import read_bytes
from podsim.inputs.limits import TABLE_BYTES
from podsim.inputs.markup import number_in, visit_xml, xml_text

_RAIL_CLASSES = {"rail", "rail_urban", "rail_electric", "rail_fast", "tram", "subway", "light_rail", "cityrail"}


@dataclass
class Edge:
    id: str
    start: str
    end: str
    bidi: str | None  # The edge that shares its rails.
    length: float = 0.0
    speed: float = 0.0
    lanes: int = 0
    for_rail: bool = False
    open_to_all: bool = False


@dataclass(frozen=True)
class Stop:
    id: str
    name: str | None
    lane: str
    position: float | None  # Negative from the lane's end; None at its end.


@dataclass
class Net:
    edges: dict[str, Edge] = field(default_factory=dict)
    junctions: dict[str, tuple[float, float]] = field(default_factory=dict)
    stops: list[Stop] = field(default_factory=list)


def read_net(network: Path, additional: Path | None) -> Net:
    net, edge = Net(), None

    def visit(tags: list[str], attributes: dict[str, str]) -> None:
        nonlocal edge
        if tags[-1] in ("trainStop", "busStop"):
            position = number_in(attributes, "endPos") if "endPos" in attributes else None
            name = attributes.get("name", "").strip() or None
            net.stops.append(Stop(attributes["id"], name, attributes["lane"], position))
        elif path != network:
            return
        elif tags[0] != "net":
            raise ValueError("this is no SUMO network, which begins with <net>; build one with netconvert")
        elif tags[1:] == ["edge"]:
            edge = None
            if attributes.get("function", "normal") == "normal":
                edge = Edge(attributes["id"], attributes["from"], attributes["to"], attributes.get("bidi"))
                net.edges[edge.id] = edge
        elif tags[1:] == ["edge", "lane"] and edge:
            _add_lane(edge, attributes)
        elif tags[1:] == ["junction"]:
            net.junctions[attributes["id"]] = (number_in(attributes, "x"), number_in(attributes, "y"))

    for path in filter(None, (network, additional)):
        visit_xml(xml_text(decompress(read_bytes(path, TABLE_BYTES), str(path)), str(path)), str(path), visit)
    return net


def _add_lane(edge: Edge, attributes: dict[str, str]) -> None:
    allowed, barred = (set(attributes.get(key, "").lower().split()) for key in ("allow", "disallow"))
    if allowed & _RAIL_CLASSES or ("passenger" in barred and "rail" not in barred and "pedestrian" in barred):
        edge.for_rail = True
    elif allowed - {"all"} or barred & {"rail", "all"}:
        return
    else:
        edge.open_to_all = True
    edge.length, edge.speed = number_in(attributes, "length"), max(edge.speed, number_in(attributes, "speed"))
    if edge.length < 0 or edge.speed <= 0:
        raise ValueError("length and speed must be above 0")
    edge.lanes += 1
