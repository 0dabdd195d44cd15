"""Where a vehicle waits out a closure: at the place where it holds up the least traffic, and of those at the last."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from podsim.jit import NEVER, NONE, Columns, Table
from podsim.signalling.trackside.interlocking import Interlocking
from podsim.signalling.trackside.routing.closures import Closures
from podsim.signalling.trackside.routing.forecast import Forecast
from podsim.signalling.trackside.routing.free_traffic import FreeTraffic
from podsim.signalling.trackside.routing.passing import Passing, PassingPlace
from podsim.signalling.trackside.routing.progress import itinerary_of, open_hops
from podsim.world.railway import Railway
from podsim.world.routing.paths import Hop
from podsim.world.routing.routes import BERTH, LOCK, PLATFORM


class Harm(NamedTuple):
    """The trains that a waiting vehicle would stop, and those that it would send over another track."""

    stopped: int = 0
    diverted: int = 0


_STALLS = Harm(NEVER)


class WaitingPlace(NamedTuple):
    """A place to wait out a closure, and the harm that waiting there does to others."""

    harm: Harm
    held_at: int  # the first leg of the present route that the vehicle does not claim
    resource: int  # berths or rails; NONE before it has appeared
    place: float  # metres along the route
    beside: PassingPlace | None = None  # it takes a change of route to get there
    saving: float = 0.0  # seconds, by reversing in this berth for a way round


class _Wait(NamedTuple):
    trip: int
    resource: int
    place: float
    until: float


class Waiting:
    """Finds the places where a vehicle could wait, and remembers who waits where."""

    def __init__(
        self, railway: Railway, interlocking: Interlocking, closures: Closures, passing: Passing, vehicles: Table
    ) -> None:
        self._railway, self._trains, self._room = railway, interlocking.trains, interlocking.resources.room
        self._closures, self._passing, self._forecast = closures, passing, Forecast(railway, self._trains)
        self._free_traffic = FreeTraffic(railway, self._trains, closures, vehicles)
        self._waits: dict[int, _Wait] = {}

    def places(self, v: int, claimed: int, obstacle: int, tick: int) -> list[WaitingPlace]:
        """Those between its first `claimed` legs and the closed one, the best first. One at least is on its route."""
        users = self._free_traffic.users(v, self._reopening(v, obstacle), tick)
        waits = [(other, wait) for other, wait in self._waits.items() if other != v and self._holds(other, tick)]
        harms = _Harm(self._railway, self._trains, self._closures, self._passing, v, users, waits)
        found = list(self._on_the_route(v, claimed, obstacle, harms))
        if claimed:
            wait = self._closures.waiting(v, obstacle, tick)
            found += self._beside_the_route(v, claimed, obstacle, wait, harms, tick)
        # A berth that does harm still leaves the line open.
        in_berth = {place.resource for place in found if self._railway.resources.station(place.resource) != NONE}
        return sorted(
            found,
            key=lambda place: (
                -place.saving,
                place.harm,
                any(place.harm) and place.resource not in in_berth,
                -place.held_at,
                place.beside is not None,
            ),
        )

    def take(self, v: int, place: WaitingPlace, obstacle: int) -> None:
        self._waits[v] = _Wait(self._trains.trip.item(v), place.resource, place.place, self._reopening(v, obstacle))

    def give_up(self, v: int) -> None:
        self._waits.pop(v, None)

    def blocked_until(self, tick: int) -> dict[int, float]:
        """The rails on which vehicles wait, or are about to."""
        return {wait.resource: wait.until for v, wait in self._waits.items() if self._holds(v, tick)}

    def _holds(self, v: int, tick: int) -> bool:
        wait = self._waits[v]
        return wait.trip == self._trains.trip.item(v) and self._railway.clock.seconds(tick) < wait.until

    def _reopening(self, v: int, obstacle: int) -> float:
        return self._closures.reopens[self._railway.routes.columns.track.item(self._trains.route[v] + obstacle)]

    def _on_the_route(self, v: int, claimed: int, obstacle: int, harms: "_Harm") -> Iterator[WaitingPlace]:
        trains, legs = self._trains, self._railway.routes.columns
        route = trains.route.item(v)
        if not claimed:
            yield WaitingPlace(Harm(), 0, NONE, 0.0)
        last = self._leg_before(route, obstacle)
        for k in range(max(claimed - 1, 0), last + 1):
            leg, kind = route + k, legs.kind.item(route + k)
            if not (legs.may_wait[leg] or k == last):
                continue
            # Where it cannot wait just before the closed track, it claims that as well, and its authority stops it.
            held_at = k + 1 if legs.may_wait[leg] else trains.size.item(v)
            resource = legs.resource.item(leg - (kind == PLATFORM))
            if legs.run_up[leg]:
                yield WaitingPlace(_STALLS, held_at, resource, legs.end.item(leg))
            elif kind != BERTH:
                yield WaitingPlace(harms.on_the_line(k, resource), held_at, resource, legs.end.item(leg))
            elif (harm := harms.in_a_berth(resource, legs.end.item(leg), is_there=k < claimed)) is not None:
                yield WaitingPlace(harm, held_at, resource, legs.end.item(leg))

    def _beside_the_route(
        self, v: int, claimed: int, obstacle: int, wait: float, harms: "_Harm", tick: int
    ) -> Iterator[WaitingPlace]:
        """Berths and loops that are free, and take less time than the wait."""
        railway, route = self._railway, self._trains.route.item(v)
        for place in self._passing.places_between(v, claimed, obstacle):
            tracks = place.diversion.tracks
            # A loop must lead back to the route before the closed track, and a berth may lie just before it.
            limit = railway.routes.columns.start.item(route + obstacle)
            if (place.rejoins_at if place.station == NONE else place.leaves_at) > limit or place.extra > wait:
                continue
            if not (self._closures.allow(tracks) and self._passing.holds(place, v)):
                continue
            harm = None
            if place.station == NONE:
                resource, harm = railway.network.rails(tracks[-1]), harms.in_a_loop(tracks, [place.replaced])
            elif self._room[resource := railway.resources.berths(place.station)] > 0:
                harm = harms.in_a_berth(resource, place.rejoins_at, is_there=False)
            if harm is not None:
                held_at, saving = self._leg_before(route, place.first_leg) + 1, self._saving(v, place, tick)
                yield WaitingPlace(harm, held_at, resource, place.rejoins_at, place, saving)

    def _saving(self, v: int, place: PassingPlace, tick: int) -> float:
        if place.station == NONE:
            return 0.0
        rest = place.applied(itinerary_of(self._railway, self._trains, v)).hops[place.hop + 1]
        arrives_in = self._forecast.arrival(v, place.leaves_at, tick)
        return max(0.0, self._closures.saving_from(v, place.station, place.hop, rest, arrives_in, tick) - place.extra)

    def _leg_before(self, route: int, k: int) -> int:
        """The last that is no switch or crossing."""
        kinds = self._railway.routes.columns.kind
        return next((before for before in range(k - 1, -1, -1) if kinds[route + before] != LOCK), 0)


class _Harm:
    """The harm that one vehicle would do at each place, given the `users` of each resource and the others' `waits`."""

    def __init__(
        self,
        railway: Railway,
        trains: Columns,
        closures: Closures,
        passing: Passing,
        v: int,
        users: Table,
        waits: list[tuple[int, _Wait]],
    ) -> None:
        self._railway, self._closures, self._passing, self._v = railway, closures, passing, v
        self._trains, self._users, self._waits = trains, users, waits

    def in_a_berth(self, berths: int, place: float, is_there: bool) -> Harm | None:
        """Only the last berth does harm. None if others will wait in all of them."""
        left = self._railway.resources.places.item(berths) - len(self._there_first(berths, place))
        if left < 1 and not is_there:
            return None
        return Harm(self._users.item(berths) if left <= 1 else 0)

    def on_the_line(self, k: int, rails: int) -> Harm:
        """At the end of its leg `k`, behind those that wait there already."""
        railway, trains, legs = self._railway, self._trains, self._railway.routes.columns
        route, signalling = trains.route.item(self._v), railway.scenario.signalling
        block = legs.block_length.item(route + k) * (signalling.system == "fixed_block")
        ahead = self._there_first(rails, legs.end.item(route + k))
        queue = sum(max(block, self._passing.length(v) + signalling.margin) for v in ahead)
        tail = legs.end.item(route + k) - queue - signalling.margin - self._passing.length(self._v)
        rear = k
        while rear and legs.kind[route + rear - 1] != BERTH and legs.end[route + rear - 1] >= tail:
            rear -= 1
        harms = [Harm(int(self._users[legs.resource[route + rear : route + k + 1]].max()))]
        if any(harms[0]) or legs.track.item(route + k) in railway.loops.tracks:
            for own, others in self._loops_beside(rear, k):
                harms.append(self.in_a_loop(own, others))
        return min(harms[1:] or harms)

    def in_a_loop(self, own: Hop, others: list[Hop]) -> Harm:
        """On one of several ways. As long as another is left, traffic takes that."""
        taken = {wait.resource for _, wait in self._waits}
        if any(self._stands_in_for(way, own) and taken.isdisjoint(self._rails(way)) for way in others):
            return Harm(0, self._most_users(own))
        blocked = (way for way in others if not taken.isdisjoint(self._rails(way)))
        return Harm(self._most_users(own) + sum(map(self._most_users, blocked)))

    def _loops_beside(self, rear: int, k: int) -> Iterator[tuple[Hop, list[Hop]]]:
        """The stretches of its route that have these legs on them and loops beside them, and those loops."""
        railway, trains = self._railway, self._trains
        itinerary, hop = itinerary_of(railway, trains, self._v), next(open_hops(railway, trains, self._v, k))
        ways: dict[Hop, list[Hop]] = {}
        for loop in railway.loops.diversions(itinerary, hop.number):
            if loop.waits_after == NONE and hop.legs[loop.start] <= rear and k <= hop.legs[loop.end - 1]:
                ways.setdefault(itinerary.hops[hop.number][loop.start : loop.end], []).append(loop.tracks)
        yield from ways.items()

    def _stands_in_for(self, way: Hop, own: Hop) -> bool:
        """Whether it is open, in each direction that `own` is run in, and misses no stop."""
        network = self._railway.network
        both_ways = any(network.tracks[track].opposite != NONE for track in own)
        if both_ways and not all(network.tracks[track].piece.whole.layout != "one_way" for track in way):
            return False
        platforms = (self._railway.resources.berths(network.tracks[track].destination) for track in own[:-1])
        return self._closures.allow(way) and not any(map(self._users.item, platforms))

    def _there_first(self, resource: int, place: float) -> list[int]:
        """Those that wait there, and have less far to go."""
        mine = self._turn(self._v, place)
        return [v for v, wait in self._waits if wait.resource == resource and self._turn(v, wait.place) < mine]

    def _turn(self, v: int, place: float) -> tuple[bool, int, int, int]:
        trains = self._trains
        claimed = trains.claimed.item(v)
        return not claimed, round(max(0.0, place - trains.front.item(v))), -claimed, v

    def _most_users(self, tracks: Hop) -> int:
        return max(map(self._users.item, self._rails(tracks)))

    def _rails(self, tracks: Iterable[int]) -> list[int]:
        return [self._railway.network.rails(track) for track in tracks]
