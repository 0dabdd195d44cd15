"""Everything that vehicles take turns on, numbered: rails, berths, flat crossings and switches.

A *holding place* is a resource in which at least two vehicles can wait without standing in anyone else's way: the
berths of a station, or a run of directed tracks between two nodes where routes meet. Room in it is booked ahead.
`shuttles` adds some that hold one.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from podsim.jit import NONE
from podsim.scenario import schema
from podsim.world.infrastructure.network import Network

STANDING_SLACK = 0.1  # a vehicle comes to a stand a little short of its end of authority


class Line(NamedTuple):
    """A holding place on the line: directed tracks that follow each other."""

    tracks: list[int]
    longest: float  # the length of the trains that its room is counted in


class Resources:
    """The numbers of a network's resources, and the room in its holding places."""

    def __init__(
        self,
        network: Network,
        signalling: schema.Signalling,
        longest: Sequence[float],
        widest: Sequence[int],
        run_ups: set[int],
    ) -> None:
        """`longest` is the longest train on each track, and `widest` the most vehicles in one train at each node.

        A line with any of the `run_ups`, on which some train must not be stopped, is no holding place.
        """
        self._network = network
        tracks, nodes = len(network.tracks), len(network.nodes)
        self._berths, self._crossings, self._switches = tracks, tracks + nodes, tracks + 2 * nodes
        self.count = 3 * tracks + 2 * nodes
        self.plain = [network.is_plain(node) for node in range(nodes)]

        origins = np.array([track.origin for track in network.tracks], np.int32)
        destinations = np.array([track.destination for track in network.tracks], np.int32)
        every_node = np.arange(nodes, dtype=np.int32)
        self.node = np.concatenate([origins, every_node, every_node, np.column_stack([origins, destinations]).ravel()])

        setups = np.array([node.setup * (node.switch == "mechanical") for node in network.nodes], float)
        self.setup = setups[self.node]
        self.setup[: self._switches] = 0

        self.places = np.ones(self.count, np.int32)
        for node, spec in enumerate(network.nodes):
            self.places[self.berths(node)] = spec.platforms // widest[node]
        self.widest = widest
        self.lines: dict[int, Line] = {}  # those that hold a train, by their last tracks
        for section in filter(run_ups.isdisjoint, self._sections()):
            length = max(longest[track] for track in section)
            spacing = length + signalling.margin + STANDING_SLACK
            if room := self._standing_room(section, spacing, signalling.system == "fixed_block"):
                self.places[section[-1]], self.lines[section[-1]] = room, Line(section, length)
        self.holding: set[int] = set()
        self.within_holding: set[int] = set()  # the tracks of a line that is a holding place, but for its last
        inline = {self.berths(node) for node, spec in enumerate(network.nodes) if spec.inline}
        self.add_holding_places(set(np.flatnonzero(self.places > 1).tolist()) - inline)

    def add_holding_places(self, places: set[int]) -> None:
        self.holding |= places
        self.within_holding.update(
            track for place in places & self.lines.keys() for track in self.lines[place].tracks[:-1]
        )

    def is_too_long(self, length: float, track: int) -> bool:
        """For the room that is counted on the holding place which ends with this track."""
        return track in self.holding and length > self.lines[track].longest

    def berths(self, node: int) -> int:
        return self._berths + node

    def station(self, resource: int) -> int:
        """The node whose berths these are, or NONE."""
        return resource - self._berths if self._berths <= resource < self._crossings else NONE

    def crossing(self, node: int) -> int:
        return self._crossings + node

    def switch(self, track: int, node: int) -> int:
        """The switch at the end of a track's rails that lies at `node`."""
        rails = self._network.rails(track)
        return self._switches + 2 * rails + (self._network.tracks[rails].destination == node)

    def _sections(self) -> list[list[int]]:
        """Runs of directed tracks that no route enters or leaves on the way."""
        network = self._network

        def passes(node: int) -> bool:
            return self.plain[node] and not network.nodes[node].platforms

        sections = []
        for first, track in enumerate(network.tracks):
            if track.opposite == NONE and not passes(track.origin):
                section = [first]
                while passes(network.tracks[section[-1]].destination) and (onward := network.onward(section[-1])):
                    section.append(onward[0])
                sections.append(section)
        return sections

    def _standing_room(self, section: list[int], spacing: float, in_blocks: bool) -> int:
        tracks = [self._network.tracks[track] for track in section]
        if not in_blocks:
            return int(min(sum(track.length for track in tracks) / spacing, 2**30))
        room, filled = 0, 0.0
        for track in reversed(tracks):
            for _ in range(round(track.length / track.block_length)):
                filled += track.block_length
                if filled >= spacing:
                    room, filled = room + 1, 0.0
        return room
