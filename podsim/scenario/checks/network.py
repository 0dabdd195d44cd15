"""Checks of nodes and tracks, and the look-ups that other checks need."""

from collections.abc import Iterable, Iterator
from functools import partial

from podsim.errors import suggest
from podsim.inputs.problems import Problem
from podsim.inputs.syntax import KeyPath
from podsim.scenario.checks.reach import Reach
from podsim.scenario.schema import Between, Network, Node, Track, VehicleType


class NetworkIndex:
    """A scenario's nodes and tracks by their ids, with the checks that a reference to them needs."""

    def __init__(self, network: Network) -> None:
        self.nodes = {node.id: node for node in network.nodes}
        self.stations = {node.id: node for node in network.nodes if node.platforms}
        self._tracks = {(track.origin, track.destination): track for track in network.tracks}
        self.reach = Reach(network)

    def track(self, a: str, b: str) -> Track | None:
        return self._tracks.get((a, b)) or self._tracks.get((b, a))

    def unknown_ends(self, entry: Between, path: KeyPath) -> Iterator[Problem]:
        for key, name in (("from", entry.origin), ("to", entry.destination)):
            if name not in self.nodes:
                yield Problem((*path, key), f"unknown node '{name}'", partial(suggest, name, self.nodes))

    def link_problems(self, entry: Between, path: KeyPath) -> Iterator[Problem]:
        a, b = entry.origin, entry.destination
        yield from self.unknown_ends(entry, path)
        if a in self.nodes and b in self.nodes and not self.track(a, b):
            yield Problem(path, f"no track joins '{a}' and '{b}'", partial(self.neighbours_hint, a))

    def station_problems(self, name: str, path: KeyPath) -> Iterator[Problem]:
        if name not in self.nodes:
            yield Problem(path, f"unknown station '{name}'", partial(suggest, name, self.stations))
        elif name not in self.stations:
            yield Problem(path, f"'{name}' is no station", "give that node `platforms`, or name another")

    def unreachable_hint(self, start: str, goal: str) -> str:
        if self.reach.connects_by_any_turn(start, goal):
            return "every way needs a turn that `no_turns` bars; allow it, or stop at a station to turn back"
        return "add a track, or check the direction of one_way tracks"

    def neighbours_hint(self, name: str) -> str:
        neighbours = sorted(other for other in self.nodes if self.track(name, other))
        return f"the neighbours of '{name}' are {', '.join(neighbours)}" if neighbours else "add the track"


def fit_problems(type_name: str, vehicle: VehicleType, station: Node, path: KeyPath) -> Iterator[Problem]:
    for key, room in (("berth_length", station.berth_length), ("siding", station.siding)):
        if room is not None and vehicle.length > room:
            cause = f"the vehicle '{type_name}' ({vehicle.length:g} m) is longer than the {key} of '{station.id}'"
            yield Problem(path, f"{cause} ({room:g} m)", f"raise that {key}, or use a shorter vehicle")


def repeated_ids(ids: Iterable[str], path: KeyPath) -> Iterator[Problem]:
    first: dict[str, int] = {}
    for i, id_ in enumerate(ids):
        if first.setdefault(id_, i) != i:
            yield Problem((*path, i, "id"), f"'{id_}' is also the id of {path[-1]}[{first[id_]}]", "rename one")


def network_problems(network: Network, index: NetworkIndex) -> Iterator[Problem]:
    if not network.nodes:
        yield Problem(("network", "nodes"), "is empty", "list the stations and junctions")
    yield from repeated_ids((node.id for node in network.nodes), ("network", "nodes"))
    for i, node in enumerate(network.nodes):
        yield from _node_problems(node, index, ("network", "nodes", i))
    for i, track in enumerate(network.tracks):
        path, a, b = ("network", "tracks", i), track.origin, track.destination
        yield from index.unknown_ends(track, path)
        if a == b:
            yield Problem(path, f"leads from '{a}' to itself", "for a loop, put two nodes on it")


def _node_problems(node: Node, index: NetworkIndex, path: KeyPath) -> Iterator[Problem]:
    if not node.platforms:
        for key, value in (("inline", node.inline), ("siding", node.siding), ("berth_length", node.berth_length)):
            if value:
                yield Problem((*path, key), f"'{node.id}' has no platforms", f"give it some, or remove `{key}`")
    if node.inline and node.siding:
        yield Problem((*path, "siding"), "inline platforms lie on the running line", "remove `inline` or `siding`")
    if (node.lat is None) != (node.lon is None) or (node.x is None) != (node.y is None):
        yield Problem(path, f"'{node.id}' has only one coordinate of a pair", "give lat with lon, and x with y")
    for i, turn in enumerate(node.no_turns or ()):
        if turn.origin == turn.destination:
            yield Problem((*path, "no_turns", i), "names one node twice", "name the neighbours on either side")
        for key, name in (("from", turn.origin), ("to", turn.destination)):
            if not index.track(node.id, name):
                fix = partial(index.neighbours_hint, node.id)
                yield Problem((*path, "no_turns", i, key), f"'{name}' is no neighbour of '{node.id}'", fix)
    if node.straight and {node.straight, node.straight[::-1]} <= node.barred_turns():
        yield Problem((*path, "straight"), "is also among `no_turns`", "remove it from one of them")
    if node.straight:
        if node.straight[0] == node.straight[1]:
            yield Problem((*path, "straight"), "names one node twice", "name the neighbours on either side")
        for name in node.straight:
            if not index.track(node.id, name):
                fix = partial(index.neighbours_hint, node.id)
                yield Problem((*path, "straight"), f"'{name}' is no neighbour of '{node.id}'", fix)
