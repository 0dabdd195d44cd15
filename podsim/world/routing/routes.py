"""Routes: the resources that a vehicle passes from its first stop to its last, as rows of one table."""

import math
from itertools import chain
from operator import itemgetter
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
_BLANK: dict[str, Any] = dict.fromkeys(LEG.names or (), 0) | {"block_length": 1.0}
_in_order_of_fields = itemgetter(*_BLANK)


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
        # Routes are put together from legs that many have in common. A pattern is such a leg, as if it began at 0.
        self._patterns: Table = np.zeros(64, LEG)
        self._pattern_of: dict[_Leg, int] = {}
        self._steps: dict[tuple[int, int], list[int]] = {}  # from one track to the next: any locks, and that track
        self._known: dict[Itinerary, Route] = {}
        self.itineraries: dict[int, Itinerary] = {}  # by `Route.first`
        self.stops: dict[int, list[int]] = {}  # likewise: the legs that are planned stops

    def add(self, itinerary: Itinerary) -> Route:
        if (route := self._known.get(itinerary)) is None:
            patterns, stops = self._lay_out(itinerary)
            route = self._known[itinerary] = Route(self._used, len(patterns))
            self._used += route.size
            if self._used > len(self.legs):
                self.legs = grown(self.legs, self._used)
                self.columns = Columns(self.legs)
            _line_up(self._patterns.take(patterns, out=self.legs[route.first : self._used], mode="clip"), itinerary)
            self.itineraries[route.first], self.stops[route.first] = itinerary, stops
        return route

    def common_legs(self, route: Route, other: Route) -> int:
        """How many legs two routes begin with that are the same."""
        size = min(route.size, other.size)
        own, its = (self.legs[["resource", "direction"]][each.first : each.first + size] for each in (route, other))
        return int(np.append(own != its, True).argmax())

    def _lay_out(self, itinerary: Itinerary) -> tuple[list[int], list[int]]:
        """The pattern of each leg, and the legs that are planned stops."""
        network, node, steps = self._network, itinerary.origin, self._steps
        ways = itinerary.hops[0] if itinerary.hops else network.leaving[node] + network.entering[node]
        stop = _Leg(BERTH, self._resources.berths(node), 0, ways[0] if ways else NONE, node)
        patterns, stops, before = [self._pattern(stop)], [0], NONE
        for number, hop in enumerate(itinerary.hops):
            for i, track in enumerate(hop):
                if i == 0 and stop.kind == PLATFORM and network.turns_back(before, track):
                    patterns[-1] = self._pattern(stop._replace(turns_back=True))
                    patterns.append(self._pattern(self._track(track)))
                else:
                    patterns += steps.get((before, track)) or self._add_step(before, track)
                before = track
            node, waits = network.tracks[before].destination if hop else node, number in itinerary.waits
            if network.nodes[node].inline:
                stop = _Leg(PLATFORM, self._resources.berths(node), before, before, node)
            else:
                patterns += map(self._pattern, self._locks(node, before, NONE))
                stop, before = _Leg(BERTH, self._resources.berths(node), 0, before, node, unplanned=waits), NONE
            if not stop.unplanned:
                stops.append(len(patterns))
            patterns.append(self._pattern(stop))
        return patterns, stops

    def _add_step(self, before: int, track: int) -> list[int]:
        leg = self._track(track)
        step = self._steps[before, track] = list(map(self._pattern, (*self._locks(leg.node, before, track), leg)))
        return step

    def _track(self, track: int) -> _Leg:
        spec = self._network.tracks[track]
        return _Leg(TRACK, self._network.rails(track), track, track, spec.origin, spec.speed)

    def _locks(self, node: int, way_in: int, way_out: int) -> list[_Leg]:
        """Those between two tracks; NONE stands for a berth."""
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

    def _pattern(self, leg: _Leg) -> int:
        if (number := self._pattern_of.get(leg)) is None:
            number = self._pattern_of[leg] = len(self._pattern_of)
            self._patterns = grown(self._patterns, number + 1)
            self._patterns[number] = _in_order_of_fields(self._fields_of(leg))
        return number

    def _fields_of(self, leg: _Leg) -> dict[str, Any]:
        network, row = self._network, _BLANK | leg._asdict()
        row["holding"], row["may_wait"] = leg.resource in self._resources.holding, self._may_wait(leg)
        if leg.track != NONE:
            track = network.tracks[leg.track]
            row["gradient"], row["block_length"] = track.gradient, track.block_length
            row["near_platform"] = network.nodes[track.origin].inline or network.nodes[track.destination].inline
            if leg.kind == TRACK:
                row["end"], row["single"] = track.length, track.opposite != NONE
            elif track.destination == leg.node:
                row["offset"] = track.length
        return row

    def _may_wait(self, leg: _Leg) -> bool:
        if leg.kind == TRACK:
            return leg.track not in self._resources.within_holding
        return leg.kind == BERTH and not self._network.nodes[leg.node].inline


def _line_up(legs: Table, itinerary: Itinerary) -> None:
    """Makes a route of patterns: fills in what depends on a leg's place in it."""
    legs["end"] = ends = legs["end"].cumsum()
    legs["start"][1:] = ends[:-1]
    legs["last"][-1], legs["holding"][-1] = True, itinerary.stays
    if itinerary.run_ups:
        legs["run_up"] = (legs["kind"] == TRACK) & np.isin(legs["track"], itinerary.run_ups)
        legs["may_wait"] &= ~legs["run_up"]
    numbers = np.arange(len(legs))
    for field, marked in (("next_holding", legs["holding"]), ("next_stop", legs["kind"] >= BERTH)):
        legs[field][::-1] = np.minimum.accumulate(np.where(marked, numbers, len(legs) - 1)[::-1])
