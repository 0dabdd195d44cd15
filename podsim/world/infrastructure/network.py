"""The physical network: nodes, and directed tracks between them."""

import math
from collections import defaultdict
from itertools import groupby
from typing import NamedTuple

from podsim.graphs import connected_parts
from podsim.jit import NONE
from podsim.lazy import cached_attribute
from podsim.scenario import schema
from podsim.world.infrastructure.sidings import Piece, with_sidings


class Track(NamedTuple):
    """One direction of the rails between two nodes."""

    id: str
    origin: int
    destination: int
    length: float
    speed: float
    gradient: float
    block_length: float  # its fixed blocks are equally long
    opposite: int  # the track that shares its rails, or NONE
    piece: Piece
    reverse: bool  # it runs against its piece
    parallel: bool  # an earlier track runs between the same nodes


class Network:
    """A scenario's nodes and directed tracks, each known by its place in `nodes` or `tracks`."""

    def __init__(self, scenario: schema.Scenario) -> None:
        self.nodes, pieces = with_sidings(scenario.network)
        self.index = {node.id: i for i, node in enumerate(self.nodes)}
        self.tracks: list[Track] = []
        self.leaving: list[list[int]] = [[] for _ in self.nodes]
        self.entering: list[list[int]] = [[] for _ in self.nodes]
        self._track_ids: set[str] = set()
        self._barred_turns = {
            (self.index[before], i, self.index[after])
            for i, node in enumerate(self.nodes)
            for before, after in node.barred_turns()
        }
        for piece in pieces:
            first = len(self.tracks)
            single = piece.whole.layout == "single"
            longest_block = piece.whole.block_length or scenario.signalling.block_length
            block_length = piece.length / max(1, math.ceil(piece.length / longest_block - 1e-9))
            self._add(piece, block_length, first + 1 if single else NONE, reverse=False)
            if piece.whole.layout != "one_way":
                self._add(piece, block_length, first if single else NONE, reverse=True)

    def _add(self, piece: Piece, block_length: float, opposite: int, reverse: bool) -> None:
        start, end = (piece.destination, piece.origin) if reverse else (piece.origin, piece.destination)
        name = f"{start}>{end}"
        while name in self._track_ids:
            name += "'"
        self._track_ids.add(name)
        origin, destination = self.index[start], self.index[end]
        parallel = name != f"{start}>{end}"
        gradient = -piece.whole.gradient if reverse else piece.whole.gradient
        self.leaving[origin].append(len(self.tracks))
        self.entering[destination].append(len(self.tracks))
        self.tracks.append(
            Track(
                name,
                origin,
                destination,
                piece.length,
                piece.whole.speed,
                gradient,
                block_length,
                opposite,
                piece,
                reverse,
                parallel,
            )
        )

    def onward(self, track: int) -> list[int]:
        """The tracks that a vehicle can take after `track` without reversing, where the node has that turn."""
        last = self.tracks[track]
        node = self.nodes[last.destination]
        if node.siding and node.platforms:
            return []
        options = [t for t in self.leaving[last.destination] if self.tracks[t].destination != last.origin]
        if node.no_turns:
            way_in = last.origin, last.destination
            options = [t for t in options if (*way_in, self.tracks[t].destination) not in self._barred_turns]
        if last.piece.inner and any(not self.tracks[t].piece.inner for t in self._touching(last.destination)):
            return [t for t in options if not self.tracks[t].piece.inner]
        return options

    def back(self, track: int) -> list[int]:
        """The track on which a vehicle stands once it has turned back at the end of `track`, if there is one."""
        last = self.tracks[track]
        options = [t for t in self.leaving[last.destination] if self.tracks[t].destination == last.origin]
        return [t for t in options if self.tracks[t].piece is last.piece] or options[:1]

    def turns_back(self, way_in: int, way_out: int) -> bool:
        """Whether these tracks, before and after a stop, mean a reversal on the running line."""
        last = self.tracks[way_in]
        return self.nodes[last.destination].inline and self.tracks[way_out].destination == last.origin

    def running_line(self, name: str) -> int:
        """The node that a vehicle passes if it runs through this one. It differs at a station with a siding."""
        return self._through.get(name, self.index[name])

    @cached_attribute
    def _through(self) -> dict[str, int]:
        found = {}
        for track in self.tracks:
            whole = track.piece.whole
            if track.piece.inner:
                for end, name in ((track.piece.origin, whole.origin), (track.piece.destination, whole.destination)):
                    node = self.index[end]
                    if end != name and all(self.tracks[t].piece.inner for t in self._touching(node)):
                        found[name] = node
        return found

    def _touching(self, node: int) -> list[int]:
        return sorted(self.entering[node] + self.leaving[node])

    def neighbours(self, node: int) -> list[int]:
        """In the order in which the scenario lists their tracks."""
        ends = (self.tracks[t].origin + self.tracks[t].destination - node for t in self._touching(node))
        return list(dict.fromkeys(ends))

    def rails(self, track: int) -> int:
        """One number for both directions of a single track."""
        opposite = self.tracks[track].opposite
        return track if opposite == NONE else min(track, opposite)

    def is_plain(self, node: int) -> bool:
        """Whether routes neither meet nor part at the node."""
        spec = self.nodes[node]
        if spec.platforms and not spec.inline:
            return False
        layouts = {self.tracks[t].opposite == NONE for t in self._touching(node)}
        return len(layouts) <= 1 and len(self.neighbours(node)) <= 2 and not self._has_parallel_tracks(node)

    def _has_parallel_tracks(self, node: int) -> bool:
        touching = self._touching(node)
        return len({(self.tracks[t].origin, self.tracks[t].destination) for t in touching}) < len(touching)

    def is_straight(self, way_in: int, way_out: int) -> bool:
        """Unless the node says otherwise, its straight route is the first that the scenario's tracks allow."""
        node = self.tracks[way_in].destination
        if self.tracks[way_in].parallel or self.tracks[way_out].parallel:
            return False  # of parallel tracks, the first is the straight one
        ends = {self.tracks[way_in].origin, self.tracks[way_out].destination}
        if named := self.nodes[node].straight:
            return ends == {self.index[neighbour] for neighbour in named}
        routes = sorted(sorted((first, second)) for first in self.entering[node] for second in self.onward(first))
        return not routes or ends == {self.tracks[t].origin + self.tracks[t].destination - node for t in routes[0]}

    def tracks_of(self, link: schema.Between) -> list[int]:
        """Every track, in either direction, that the scenario's link between two nodes became.

        A closure may be of one of its parallel tracks alone.
        """
        tracks = self._by_link[frozenset((link.origin, link.destination))]
        if not isinstance(link, schema.Closure) or link.track is None:
            return tracks
        parallel = [list(group) for _, group in groupby(tracks, lambda track: id(self.tracks[track].piece.whole))]
        return parallel[link.track - 1]

    @cached_attribute
    def _by_link(self) -> dict[frozenset[str], list[int]]:
        links = defaultdict(list)
        for i, track in enumerate(self.tracks):
            links[frozenset((track.piece.whole.origin, track.piece.whole.destination))].append(i)
        return links

    def stretch(self, shadow: schema.Shadow) -> list[tuple[int, float, float]]:
        """(track, first offset, last offset) of everything within a stretch of a link."""
        found = []
        for i in self.tracks_of(shadow):
            track = self.tracks[i]
            whole = track.piece.whole
            start, end = shadow.start, shadow.end or whole.length
            if whole.origin != shadow.origin:
                start, end = whole.length - end, whole.length - start
            start, end = start - track.piece.offset, end - track.piece.offset
            found.append((i, track.length - end, track.length - start) if track.reverse else (i, start, end))
        return found

    @cached_attribute
    def component(self) -> list[int]:
        """For each node, the number of the connected network that it lies in."""
        nodes = range(len(self.nodes))
        neighbours: list[list[int]] = [[] for _ in nodes]
        for track in self.tracks:
            neighbours[track.origin].append(track.destination)
            neighbours[track.destination].append(track.origin)
        parts = connected_parts(nodes, neighbours.__getitem__, neighbours.__getitem__)
        numbers: dict[int, int] = {}
        return [numbers.setdefault(parts[node], len(numbers)) for node in nodes]
