"""What a SUMO network and its additional files hold of edges, junctions, connections and stops."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from podsim.inputs.markup import number_in
from podsim.scenario.importers.sumo.files import visit_file
from podsim.scenario.importers.xml_kinds import other_format

# Each class's mode. Files from before the last two existed do not bar them, so `disallow` says nothing of those.
MODE_OF = {"tram": "tram", "rail": "rail", "rail_electric": "rail", "rail_urban": "urban"}
_OLD_CLASSES = frozenset(MODE_OF)
MODE_OF |= {"rail_fast": "rail", "subway": "urban", "light_rail": "tram", "cityrail": "urban", "rail_slow": "rail"}
OPEN = "open"  # The mode of a lane that says nothing about trains.


class Lane(NamedTuple):
    """A lane that trains may use."""

    mode: str
    length: float
    speed: float
    shape: str


@dataclass
class Edge:
    """One direction of a way between two junctions."""

    id: str
    start: str
    end: str
    bidi: str | None  # The edge that shares its rails.
    lanes: dict[str, Lane] = field(default_factory=dict)  # By index; only those that some train may use.


class Connection(NamedTuple):
    """A turn from a lane of one edge to a lane of the next."""

    edge: str
    lane: str
    to_edge: str
    to_lane: str
    via: str | None
    turns_back: bool


@dataclass(frozen=True)
class Stop:
    """A stopping place on a lane."""

    id: str
    name: str | None
    edge: str
    lane: str | None
    start: float  # Negative from the lane's end.
    end: float | None  # Likewise; None at its end.
    for_trains: bool = False


@dataclass
class Net:
    """A SUMO network, as far as trains can use it."""

    edges: dict[str, Edge] = field(default_factory=dict)
    junctions: dict[str, complex] = field(default_factory=dict)
    inner_lanes: dict[str, float] = field(default_factory=dict)  # Lengths of those in junctions that trains may use.
    connections: list[Connection] = field(default_factory=list)
    stops: dict[str, Stop] = field(default_factory=dict)


def read_net(network: Path, additional: list[Path]) -> Net:
    net, edge, lanes = Net(), None, 0

    def visit_additional(tags: list[str], attributes: dict[str, str]) -> None:
        if tags[-1] in ("trainStop", "busStop", "containerStop"):
            stop = stop_at(attributes["id"], attributes, for_trains=tags[-1] == "trainStop")
            net.stops[stop.id] = stop

    def visit(tags: list[str], attributes: dict[str, str]) -> None:
        nonlocal edge, lanes
        if tags[0] != "net":
            usual = "this is no SUMO network, which begins with <net>; build one with netconvert"
            raise ValueError(other_format(tags[0]) or usual)
        if tags[1:] == ["edge"]:
            edge, lanes = None, 0
            if attributes.get("function", "normal") == "normal":
                edge = Edge(attributes["id"], attributes["from"], attributes["to"], attributes.get("bidi"))
                net.edges[edge.id] = edge
        elif tags[1:] == ["edge", "lane"]:
            lanes += 1
            if (mode := _mode_of(attributes)) and edge:
                edge.lanes[attributes.get("index", str(lanes - 1))] = _lane(mode, attributes)
            elif mode:
                net.inner_lanes[attributes["id"]] = max(0.0, number_in(attributes, "length"))
        elif tags[1:] == ["junction"]:
            net.junctions[attributes["id"]] = complex(number_in(attributes, "x"), number_in(attributes, "y"))
        elif tags[1:] == ["connection"]:
            way_in, way_out = ((attributes[key], attributes.get(f"{key}Lane", "0")) for key in ("from", "to"))
            if _mode_of(attributes):
                turns_back = attributes.get("dir", "").lower() == "t"
                net.connections.append(Connection(*way_in, *way_out, attributes.get("via"), turns_back))
        else:
            visit_additional(tags, attributes)

    visit_file(network, visit)
    for path in additional:
        visit_file(path, visit_additional)
    return net


def stop_at(id_: str, attributes: dict[str, str], for_trains: bool) -> Stop:
    edge, _, lane = (attributes["edge"], "", "") if "edge" in attributes else attributes["lane"].rpartition("_")
    end = number_in(attributes, "endPos") if "endPos" in attributes else None
    start = number_in(attributes, "startPos") if "startPos" in attributes else end or 0.0
    return Stop(id_, attributes.get("name", "").strip() or None, edge, lane or None, start, end, for_trains)


def _mode_of(attributes: dict[str, str]) -> str | None:
    allowed, barred = (set(attributes.get(key, "").lower().split()) for key in ("allow", "disallow"))
    if allowed - {"all"}:
        classes = allowed & MODE_OF.keys()
    elif allowed or not (barred & {*_OLD_CLASSES, "all"} or {"passenger", "pedestrian"} <= barred):
        return OPEN
    else:
        classes = set() if "all" in barred else set(_OLD_CLASSES - barred)
    modes = {MODE_OF[each] for each in classes}
    return next((mode for mode in ("rail", "tram", "urban") if mode in modes), None)


def _lane(mode: str, attributes: dict[str, str]) -> Lane:
    lane = Lane(mode, number_in(attributes, "length"), number_in(attributes, "speed"), attributes.get("shape", ""))
    if lane.length < 0 or lane.speed <= 0:
        raise ValueError("length and speed must be above 0")
    return lane
