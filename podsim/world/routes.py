"""Routes: the resources that a vehicle passes from its first stop to its last, as rows of one table."""

import math
from typing import NamedTuple

import numpy as np

from podsim.jit import NONE, Columns, Table, grown, record
from podsim.world.network import Network
from podsim.world.paths import Hop
from podsim.world.resources import Resources

# Only a TRACK has a length. A LOCK is a switch or a crossing; a PLATFORM is a stop on the running line.
TRACK, LOCK, BERTH, PLATFORM = range(4)
_TO_BERTH = -2

# Legs are numbered from their route's first, and measured in metres from there.
LEG = record(
    start="f8", end="f8", speed="f8", gradient="f8", block_length="f8",
    kind="i4", resource="i4",
    direction="i4",  # vehicles share a resource only if they use it in the same direction
    track="i4", offset="f8",  # where the leg begins; a stop counts as the end of the track that leads to it
    node="i4",
    haven="?", last="?", near_platform="?",
    next_haven="i4", next_stop="i4",  # the first from here on; without a haven, the last leg
)  # fmt: skip


class Itinerary(NamedTuple):
    origin: int
    hops: tuple[Hop, ...]
    stays: bool  # the vehicle keeps its last berth; otherwise it leaves the simulation


class Route(NamedTuple):
    first: int  # its place in the table of legs
    size: int


class _Leg(NamedTuple):
    kind: int
    resource: int
    direction: int
    track: int
    node: int
    speed: float = math.inf


class Routes:
    """The table only grows, and routes with the same itinerary share their rows."""

    def __init__(self, network: Network, resources: Resources) -> None:
        self._network, self._resources = network, resources
        self.legs: Table = np.zeros(256, LEG)
        self.columns = Columns(self.legs)
        self._used = 0
        self._known: dict[Itinerary, Route] = {}
        self.itineraries: dict[int, Itinerary] = {}  # by `Route.first`
        self.stops: dict[int, list[int]] = {}  # likewise: the legs that are stops

    def add(self, itinerary: Itinerary) -> Route:
        if itinerary not in self._known:
            legs = self._lay_out(itinerary)
            route = self._known[itinerary] = Route(self._used, len(legs))
            self._used += route.size
            if self._used > len(self.legs):
                self.legs = grown(self.legs, self._used)
                self.columns = Columns(self.legs)
            self.legs[route.first : self._used] = self._measure(legs, itinerary.stays)
            self.itineraries[route.first] = itinerary
            self.stops[route.first] = [i for i, leg in enumerate(legs) if leg.kind >= BERTH]
        return self._known[itinerary]

    def _lay_out(self, itinerary: Itinerary) -> list[_Leg]:
        network, node = self._network, itinerary.origin
        beside = itinerary.hops[0][0] if itinerary.hops else NONE
        legs = [_Leg(BERTH, self._resources.berths(node), 0, beside, node)]
        before = NONE
        for hop in itinerary.hops:
            for track in hop:
                legs += self._passage(node, before, track)
                legs.append(_Leg(TRACK, network.rails(track), track, track, node, network.tracks[track].speed))
                before, node = track, network.tracks[track].destination
            if network.nodes[node].inline:
                legs.append(_Leg(PLATFORM, self._resources.berths(node), before, before, node))
            else:
                legs += self._passage(node, before, NONE)
                legs.append(_Leg(BERTH, self._resources.berths(node), 0, before, node))
                before = NONE
        return legs

    def _passage(self, node: int, way_in: int, way_out: int) -> list[_Leg]:
        """The locks between two tracks; NONE stands for a berth."""
        network, resources = self._network, self._resources
        spec = network.nodes[node]
        if resources.plain[node]:
            return []
        through = NONE not in (way_in, way_out)
        speed = math.inf
        if through and spec.turnout_speed and not network.is_straight(way_in, way_out):
            speed = spec.turnout_speed
        beside = way_in if way_out == NONE else way_out
        locks = []
        for own, other in ((way_in, way_out), (way_out, way_in)):
            if own != NONE and spec.switch == "mechanical":
                setting = _TO_BERTH if other == NONE else network.rails(other)
                locks.append(_Leg(LOCK, resources.switch(own, node), setting, beside, node, speed))
            elif own != NONE and speed < math.inf:
                locks.append(_Leg(LOCK, resources.switch(own, node), 0, beside, node, speed))
        if through and spec.flat:
            neighbours = network.neighbours(node)
            low, high = sorted(
                map(neighbours.index, (network.tracks[way_in].origin, network.tracks[way_out].destination))
            )
            locks.append(_Leg(LOCK, resources.crossing(node), low * len(neighbours) + high, beside, node))
        return locks

    def _measure(self, legs: list[_Leg], stays: bool) -> list[tuple[object, ...]]:
        network, last = self._network, len(legs) - 1
        starts = [0.0]
        for leg in legs:
            starts.append(starts[-1] + (network.tracks[leg.track].length if leg.kind == TRACK else 0))
        rows: list[tuple[object, ...]] = []
        next_haven = next_stop = last
        for i, leg in reversed(list(enumerate(legs))):
            haven = self._is_haven(leg) if i < last else stays
            next_haven = i if haven else next_haven
            next_stop = i if leg.kind >= BERTH else next_stop
            gradient, block_length, offset, near_platform = 0.0, 1.0, 0.0, False
            if leg.track != NONE:
                track = network.tracks[leg.track]
                gradient, block_length = track.gradient, track.block_length
                offset = track.length if leg.kind != TRACK and track.destination == leg.node else 0.0
                near_platform = network.nodes[track.origin].inline or network.nodes[track.destination].inline
            place = (starts[i], starts[i + 1], leg.speed, gradient, block_length)
            use = (leg.kind, leg.resource, leg.direction, leg.track, offset, leg.node)
            rows.append((*place, *use, haven, i == last, near_platform, next_haven, next_stop))
        return rows[::-1]

    def _is_haven(self, leg: _Leg) -> bool:
        on_line = leg.kind == PLATFORM or (leg.kind == BERTH and self._network.nodes[leg.node].inline)
        return not on_line and bool(self._resources.places[leg.resource] >= 2)
