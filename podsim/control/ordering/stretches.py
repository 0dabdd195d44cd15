"""A route as the stretches on which vehicles take turns, with the time that each takes on a free line."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from podsim.jit import NONE
from podsim.world.dynamics.physics import braking_distance, full_power
from podsim.world.railway import Railway
from podsim.world.routing.loops import Diversion
from podsim.world.routing.paths import Hop
from podsim.world.routing.routes import BERTH, TRACK, Itinerary

_WEAKEST = 0.05  # acceleration that a forecast assumes


class Stretch(NamedTuple):
    """The line between two nodes that are junctions or stations. A route's first is only the berth that it leaves."""

    place: int = NONE  # the resource that stands for it in both directions
    tracks: Hop = ()
    came_by: int = NONE  # the track before it, or NONE after a berth
    stop: int = 0  # the number of the planned stop that it leads to
    length: float = 0.0
    pace: float = 1.0
    exit_speed: float = 0.0
    time: float = 0.0
    headway: float = 0.0  # behind the vehicle before it
    crossing: int = NONE  # the resource of a flat crossing at its start,
    pair: tuple[int, int] = (NONE, NONE)  # and the neighbours between which it crosses there
    station: int = NONE  # at which it stops at the end,
    berths: int = NONE  # and the resource, if that is off the line
    planned: bool = False  # whether that stop is
    hop: int = 0
    first: int = 0  # the place of its first track in that hop
    leg: int = 0  # that of its first track
    stop_leg: int = NONE
    end: float = 0.0  # metres along the route

    @property
    def way(self) -> int:
        """It differs between the two directions."""
        return self.tracks[0]


class Gate(NamedTuple):
    """Where a vehicle is held to keep it off a stretch, a crossing or a berth."""

    leg: int
    resource: int
    used_before: int  # the last earlier leg on which the route is at the same place, or NONE


class Alternative(NamedTuple):
    """Another way over the stretches from `first` up to `end`: a loop, a wait in a berth, or both."""

    first: int
    end: int
    stretches: list[Stretch]
    hop: int
    diversion: Diversion


class Stretches:
    """Of every route that is asked for. A route is known by its first leg."""

    def __init__(self, railway: Railway) -> None:
        self._railway = railway
        self._known: dict[tuple[int, int], list[Stretch]] = {}
        self._gates: dict[int, dict[tuple[int, int], Gate]] = {}
        self._alternatives: dict[tuple[int, int, int], list[Alternative]] = {}

    def of(self, vehicle: int, route: int) -> list[Stretch]:
        if (key := (route, self._railway.vehicles[vehicle].type)) not in self._known:
            self._known[key] = self._with_legs(route, self._lay_out(vehicle, self._railway.routes.itineraries[route]))
        return self._known[key]

    def gates(self, vehicle: int, route: int) -> dict[tuple[int, int], Gate]:
        """For each place and the planned stop that it leads to, in the order of travel."""
        if route not in self._gates:
            self._gates[route] = dict(self._find_gates(self.of(vehicle, route)[1:]))
        return self._gates[route]

    def alternatives(self, vehicle: int, route: int, hop: int) -> list[Alternative]:
        if (key := (route, self._railway.vehicles[vehicle].type, hop)) not in self._alternatives:
            self._alternatives[key] = list(self._find_alternatives(vehicle, route, hop))
        return self._alternatives[key]

    def time_left(self, vehicle: int, stretch: Stretch, distance: float, speed: float) -> float:
        """To the end of a stretch, with what a vehicle that is still too slow there loses beyond it."""
        gaining, braking = self._rates(vehicle, stretch.pace)
        reached = min(stretch.exit_speed, math.sqrt(speed**2 + 2 * gaining * distance))
        lost = (stretch.exit_speed - reached) ** 2 / (2 * gaining * stretch.pace)
        return _running_time(distance, speed, reached, stretch.pace, gaining, braking) + lost

    def _find_gates(self, stretches: list[Stretch]) -> Iterator[tuple[tuple[int, int], Gate]]:
        """That of a station's berths is where they are booked: on leaving the holding place before."""
        last: dict[int, int] = {}  # the latest leg at each place
        booking = None
        for stretch in stretches:
            if stretch.crossing != NONE:
                yield (
                    (stretch.crossing, stretch.stop),
                    Gate(stretch.leg, stretch.crossing, last.get(stretch.crossing, NONE)),
                )
            gate = Gate(stretch.leg, self._railway.network.rails(stretch.way), last.get(stretch.place, NONE))
            yield (stretch.place, stretch.stop), gate
            last[stretch.crossing] = last[stretch.place] = stretch.leg + len(stretch.tracks) - 1
            booking = None if stretch.tracks[-1] in self._railway.resources.holding else booking or gate
            if stretch.berths != NONE:
                at_berth = Gate(stretch.stop_leg, stretch.berths, last.get(stretch.berths, NONE))
                yield (stretch.berths, stretch.stop), booking or at_berth
                booking, last[stretch.berths] = None, stretch.stop_leg

    def _find_alternatives(self, vehicle: int, route: int, number: int) -> Iterator[Alternative]:
        whole, all_stretches = self._railway.routes.itineraries[route], self.of(vehicle, route)
        own = [i for i, stretch in enumerate(all_stretches) if stretch.tracks and stretch.hop == number]
        bounds = {all_stretches[i].first: i for i in own} | {len(whole.hops[number]): own[-1] + 1}
        alone = Itinerary(whole.origin, (whole.hops[number],), False, (0,) if number in whole.waits else ())
        for diversion in self._railway.loops.diversions(whole, number):
            if diversion.start not in bounds or diversion.end not in bounds:
                continue
            first, end = bounds[diversion.start], bounds[diversion.end]
            laid = self._lay_out(vehicle, diversion.applied(alone, 0))[1:]
            middle = laid[first - own[0] : len(laid) - (own[-1] + 1 - end)]
            if not middle:  # it only waits
                before = laid[first - own[0] - 1]
                middle = [Stretch(headway=before.headway, station=before.station, berths=before.berths)]
            extra = sum(each.time for each in laid) - sum(all_stretches[i].time for i in own)
            outside = extra - sum(each.time for each in middle) + sum(each.time for each in all_stretches[first:end])
            middle[0] = middle[0]._replace(time=max(0.0, middle[0].time + outside))
            stop = all_stretches[first].stop
            yield Alternative(first, end, [each._replace(stop=stop) for each in middle], number, diversion)

    def _lay_out(self, vehicle: int, itinerary: Itinerary) -> list[Stretch]:
        network, resources = self._railway.network, self._railway.resources
        found = [Stretch(station=itinerary.origin, berths=resources.berths(itinerary.origin), planned=True)]
        stop, before = 1, NONE
        for number, hop in enumerate(itinerary.hops):
            cuts = [i for i, track in enumerate(hop) if not i or self._divides(network.tracks[track].origin)]
            run = []
            for first, end in pairwise([*cuts, len(hop)]):
                run.append(self._stretch(vehicle, hop[first:end], before)._replace(stop=stop, hop=number, first=first))
                before = hop[end - 1]
            found += self._timed(vehicle, run)
            station, planned = network.tracks[before].destination, number not in itinerary.waits
            inline = network.nodes[station].inline
            berths, before = (NONE, before) if inline else (resources.berths(station), NONE)
            found[-1] = found[-1]._replace(station=station, berths=berths, planned=planned)
            stop += planned
        return found

    def _divides(self, node: int) -> bool:
        return not self._railway.resources.plain[node] or self._railway.network.nodes[node].platforms > 0

    def _stretch(self, vehicle: int, tracks: Hop, before: int) -> Stretch:
        network, top = self._railway.network, self._railway.vehicles[vehicle].spec.max_speed
        pieces = [network.tracks[track] for track in tracks]
        length, node = sum(piece.length for piece in pieces), pieces[0].origin
        pace = length / sum(piece.length / min(piece.speed, top) for piece in pieces)
        headway = self._headway(vehicle, pace, pieces[0].block_length, before == NONE)
        stretch = Stretch(min(map(network.rails, tracks)), tracks, before, 0, length, pace, headway=headway)
        if before == NONE or not network.nodes[node].flat or self._railway.resources.plain[node]:
            return stretch
        low, high = sorted((network.tracks[before].origin, pieces[0].destination))
        return stretch._replace(crossing=self._railway.resources.crossing(node), pair=(low, high))

    def _headway(self, vehicle: int, pace: float, block: float, from_berth: bool) -> float:
        railway = self._railway
        rules, v2i, spec = railway.scenario.signalling, railway.scenario.comms.v2i, railway.vehicles[vehicle].spec
        spacing = railway.types["length"].item(railway.vehicles[vehicle].type) + rules.margin
        spacing += block * (rules.system == "fixed_block")
        stopping, lag = braking_distance(pace, spec.braking), v2i.period + 2 * v2i.delay
        if rules.system == "virtual_coupling":
            stopping -= braking_distance(pace, max(spec.braking, spec.emergency_braking))
        from_rest = math.sqrt(2 * spacing / self._rates(vehicle, pace)[0]) if from_berth else 0.0
        return max((spacing + stopping) / pace, from_rest) + rules.reaction + lag

    def _timed(self, vehicle: int, run: list[Stretch]) -> Iterator[Stretch]:
        """From rest to rest."""
        network = self._railway.network
        rates = [self._rates(vehicle, stretch.pace) for stretch in run]
        speeds = [0.0]
        for (before, after), (gaining, _) in zip(pairwise(run), rates, strict=False):
            limit = network.nodes[network.tracks[after.way].origin].turnout_speed
            limit = limit if limit and not network.is_straight(after.came_by, after.way) else math.inf
            speeds.append(min(before.pace, after.pace, limit, math.sqrt(speeds[-1] ** 2 + 2 * gaining * before.length)))
        speeds.append(0.0)
        for i in reversed(range(len(run))):
            speeds[i] = min(speeds[i], math.sqrt(speeds[i + 1] ** 2 + 2 * rates[i][1] * run[i].length))
        for stretch, (entry, leaving), rate in zip(run, pairwise(speeds), rates, strict=True):
            time = _running_time(stretch.length, entry, leaving, stretch.pace, *rate)
            yield stretch._replace(exit_speed=leaving, time=time)

    def _rates(self, vehicle: int, pace: float) -> tuple[float, float]:
        railway, own = self._railway, self._railway.vehicles[vehicle]
        gaining = own.spec.acceleration
        if own.spec.tractive_effort:
            gaining = max(_WEAKEST, float(full_power(railway.types[own.type], railway.efforts, pace / 2, 0.0)))
        return gaining, own.spec.braking

    def _with_legs(self, route: int, stretches: list[Stretch]) -> list[Stretch]:
        legs = self._railway.routes.columns
        kinds = legs.kind[route : route + self._railway.routes.stops[route][-1] + 1]
        tracks, stops = np.flatnonzero(kinds == TRACK).tolist(), iter(np.flatnonzero(kinds >= BERTH).tolist())
        found, passed = [stretches[0]._replace(stop_leg=next(stops))], 0
        for stretch in stretches[1:]:
            leg, passed = tracks[passed], passed + len(stretch.tracks)
            stop_leg = NONE if stretch.station == NONE else next(stops)
            found.append(stretch._replace(leg=leg, stop_leg=stop_leg, end=legs.end.item(route + tracks[passed - 1])))
        return found


def _running_time(length: float, entry: float, leaving: float, pace: float, gaining: float, braking: float) -> float:
    peak = math.sqrt((2 * gaining * braking * length + braking * entry**2 + gaining * leaving**2) / (gaining + braking))
    if (top := min(pace, peak)) <= 0:
        return 0.0
    changes = max(0.0, top - entry) ** 2 / gaining + max(0.0, top - leaving) ** 2 / braking
    return (length + changes / 2) / top
