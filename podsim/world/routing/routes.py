"""Routes: the resources that a vehicle passes from its first stop to its last, as rows of one table."""

import math
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from podsim.jit import NONE, Columns, Table, grown, record
from podsim.world.causes import FOLLOWING
from podsim.world.infrastructure.network import Network
from podsim.world.infrastructure.resources import Resources
from podsim.world.routing.paths import Hop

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
    holding="?", last="?", near_platform="?", single="?",
    may_wait="?",  # a vehicle's claims may end here
    run_up="?",  # the vehicle would stall if it were stopped here, so it must be able to get clear
    unplanned="?",  # a berth in which it only waits for others
    turns_back="?",  # a platform that it leaves the way it came, so that its tail becomes its front
    next_holding="i4", next_stop="i4",  # the first from here on; without a holding place, the last leg
)  # fmt: skip


class Itinerary(NamedTuple):
    """The tracks that a vehicle takes from stop to stop."""

    origin: int
    hops: tuple[Hop, ...]
    stays: bool  # the vehicle keeps its last berth; otherwise it leaves the simulation
    waits: tuple[int, ...] = ()  # the hops that end in a berth at which it has no stop planned
    diverted_for: int = FOLLOWING  # the cause to which a longer way than the planned one is booked
    run_ups: tuple[int, ...] = ()  # the tracks on which this vehicle must not be stopped

    def hop_to(self, stop_number: int) -> Hop:
        """The tracks from the planned stop before to that one."""
        ends = [0, *(number + 1 for number in range(len(self.hops)) if number not in self.waits)]
        return tuple(chain.from_iterable(self.hops[ends[stop_number - 1] : ends[stop_number]]))

    @classmethod
    def from_message(cls, fields: list[Any]) -> "Itinerary":
        origin, hops, stays, waits, diverted_for, run_ups = fields
        return cls(origin, tuple(map(tuple, hops)), stays, tuple(waits), diverted_for, tuple(run_ups))


class Route(NamedTuple):
    """An itinerary's rows in the table of legs."""

    first: int  # its place in the table of legs
    size: int


class _Leg(NamedTuple):
    kind: int
    resource: int
    direction: int
    track: int
    node: int
    speed: float = math.inf
    unplanned: bool = False
    turns_back: bool = False


class Routes:
    """The table only grows, and routes with the same itinerary share their rows."""

    def __init__(self, network: Network, resources: Resources) -> None:
        self._network, self._resources = network, resources
        self.legs: Table = np.zeros(256, LEG)
        self.columns = Columns(self.legs)
        self._used = 0
        self._known: dict[Itinerary, Route] = {}
        self.itineraries: dict[int, Itinerary] = {}  # by `Route.first`
        self.stops: dict[int, list[int]] = {}  # likewise: the legs that are planned stops

    def add(self, itinerary: Itinerary) -> Route:
        if itinerary not in self._known:
            legs = self._lay_out(itinerary)
            route = self._known[itinerary] = Route(self._used, len(legs))
            self._used += route.size
            if self._used > len(self.legs):
                self.legs = grown(self.legs, self._used)
                self.columns = Columns(self.legs)
            self.legs[route.first : self._used] = self._measure(legs, itinerary)
            self.itineraries[route.first] = itinerary
            self.stops[route.first] = [i for i, leg in enumerate(legs) if leg.kind >= BERTH and not leg.unplanned]
        return self._known[itinerary]

    def common_legs(self, route: Route, other: Route) -> int:
        """How many legs two routes begin with that are the same."""
        size = min(route.size, other.size)
        own, its = (self.legs[["resource", "direction"]][each.first : each.first + size] for each in (route, other))
        return int(np.append(own != its, True).argmax())

    def _lay_out(self, itinerary: Itinerary) -> list[_Leg]:
        network, node = self._network, itinerary.origin
        ways = itinerary.hops[0] if itinerary.hops else network.leaving[node] + network.entering[node]
        beside = ways[0] if ways else NONE
        legs = [_Leg(BERTH, self._resources.berths(node), 0, beside, node)]
        before = NONE
        for number, hop in enumerate(itinerary.hops):
            for track in hop:
                if legs[-1].kind == PLATFORM and network.turns_back(before, track):
                    legs[-1] = legs[-1]._replace(turns_back=True)
                else:
                    legs += self._passage(node, before, track)
                legs.append(_Leg(TRACK, network.rails(track), track, track, node, network.tracks[track].speed))
                before, node = track, network.tracks[track].destination
            if network.nodes[node].inline:
                legs.append(_Leg(PLATFORM, self._resources.berths(node), before, before, node))
            else:
                legs += self._passage(node, before, NONE)
                legs.append(
                    _Leg(BERTH, self._resources.berths(node), 0, before, node, unplanned=number in itinerary.waits)
                )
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

    def _measure(self, legs: list[_Leg], itinerary: Itinerary) -> list[tuple[object, ...]]:
        network, last = self._network, len(legs) - 1
        starts = [0.0]
        for leg in legs:
            starts.append(starts[-1] + (network.tracks[leg.track].length if leg.kind == TRACK else 0))
        rows: list[tuple[object, ...]] = []
        next_holding = next_stop = last
        for i, leg in reversed(list(enumerate(legs))):
            run_up = leg.kind == TRACK and leg.track in itinerary.run_ups
            may_wait = self._may_wait(leg) and not run_up
            holding = leg.resource in self._resources.holding if i < last else itinerary.stays
            next_holding = i if holding else next_holding
            next_stop = i if leg.kind >= BERTH else next_stop
            gradient, block_length, offset, near_platform = 0.0, 1.0, 0.0, False
            if leg.track != NONE:
                track = network.tracks[leg.track]
                gradient, block_length = track.gradient, track.block_length
                offset = track.length if leg.kind != TRACK and track.destination == leg.node else 0.0
                near_platform = network.nodes[track.origin].inline or network.nodes[track.destination].inline
            place = (starts[i], starts[i + 1], leg.speed, gradient, block_length)
            use = (leg.kind, leg.resource, leg.direction, leg.track, offset, leg.node)
            single = leg.kind == TRACK and network.tracks[leg.track].opposite != NONE
            flags = (holding, i == last, near_platform, single, may_wait, run_up, leg.unplanned, leg.turns_back)
            rows.append((*place, *use, *flags, next_holding, next_stop))
        return rows[::-1]

    def _may_wait(self, leg: _Leg) -> bool:
        if leg.kind == TRACK:
            return leg.track not in self._resources.within_holding
        return leg.kind == BERTH and not self._network.nodes[leg.node].inline
