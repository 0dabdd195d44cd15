"""The places ahead of a vehicle at which it could cross or overtake another, and what each would gain."""

import math
from collections.abc import Iterator, Mapping
from itertools import takewhile
from typing import TYPE_CHECKING, NamedTuple

from podsim.jit import NONE
from podsim.signalling.trackside.routing.forecast import Forecast
from podsim.signalling.trackside.routing.progress import itinerary_of, open_hops, via_points
from podsim.world.railway import Railway
from podsim.world.routing.loops import Diversion
from podsim.world.routing.paths import Hop
from podsim.world.routing.routes import BERTH, TRACK, Itinerary

if TYPE_CHECKING:
    from podsim.signalling.trackside.interlocking import Interlocking


class PassingPlace(NamedTuple):
    """A diversion, as it lies on one vehicle's route."""

    diversion: Diversion
    hop: int
    replaced: Hop
    first_leg: int  # that of the first track that it replaces or comes before
    leaves_at: float  # metres along the route
    rejoins_at: float
    extra: float  # seconds that it takes longer, if nothing is in the way
    station: int  # where it waits in a berth, or NONE

    def applied(self, itinerary: Itinerary) -> Itinerary:
        return self.diversion.applied(itinerary, self.hop)


class Passing:
    """Finds and weighs the loops and berths that a vehicle could go into."""

    def __init__(self, railway: Railway, interlocking: "Interlocking") -> None:
        self._railway, self._interlocking, self._trains = railway, interlocking, interlocking.trains
        self._forecast = Forecast(railway, interlocking.trains)
        self._found: dict[
            int, tuple[tuple[int, int], list[PassingPlace]]
        ] = {}  # with the route and claims that they are for

    def places(self, v: int) -> list[PassingPlace]:
        """Those that it may use beyond its claims, on the hops up to its next holding place; nearest first."""
        state = self._trains.route.item(v), self._trains.claimed.item(v)
        if v not in self._found or self._found[v][0] != state:
            target = self._railway.routes.columns.next_holding.item(sum(state))
            self._found[v] = state, list(self.places_between(v, state[1], target))
        return self._found[v][1]

    def places_between(self, v: int, claimed: int, target: int) -> Iterator[PassingPlace]:
        """Those beyond its first `claimed` legs, on the hops up to the leg `target`."""
        railway, forecast, route = self._railway, self._forecast, self._trains.route.item(v)
        itinerary, via, tracks = itinerary_of(railway, self._trains, v), via_points(railway, v), railway.network.tracks
        for hop in takewhile(lambda hop: hop.legs[0] <= target, open_hops(railway, self._trains, v, claimed)):
            own = itinerary.hops[hop.number]
            for diversion in railway.loops.diversions(itinerary, hop.number):
                replaced, station = own[diversion.start : diversion.end], NONE
                if diversion.start < hop.fixed or any(tracks[track].destination in via for track in replaced[:-1]):
                    continue
                extra = forecast.running_time(v, diversion.tracks) - forecast.running_time(v, replaced)
                if diversion.waits_after != NONE:
                    last = (own[: diversion.start] + diversion.tracks[: diversion.waits_after])[-1]
                    station, extra = tracks[last].destination, extra + forecast.stopping_loss(v, last)
                legs = hop.legs[diversion.start], hop.legs[diversion.end]
                ends = [railway.routes.columns.start.item(route + leg) for leg in legs]
                place = PassingPlace(diversion, hop.number, replaced, legs[0], ends[0], ends[1], extra, station)
                if station == NONE or self.holds(place, v):
                    yield place

    def holds(self, place: PassingPlace, v: int) -> bool:
        """Whether the vehicle can stand there, clear of the line."""
        railway, vehicle = self._railway, self._railway.vehicles[v]
        if place.station == NONE:
            length = sum(railway.network.tracks[track].length for track in place.diversion.tracks)
            return self.length(v) + railway.scenario.signalling.margin < length
        node = railway.network.nodes[place.station]
        fits = all(room is None or vehicle.spec.length <= room for room in (node.berth_length, node.siding))
        return fits and railway.types["units"][vehicle.type] <= railway.resources.widest[place.station]

    def length(self, v: int) -> float:
        return self._railway.types["length"].item(self._railway.vehicles[v].type)

    def opposing(self, v: int) -> tuple[int, float] | None:
        """The vehicle that comes the other way on the track refused to `v`, and its place along the route of `v`."""
        trains, legs = self._trains, self._railway.routes.columns
        leg = trains.route.item(v) + trains.blocked_leg.item(v)
        other = self._last_on(legs.resource.item(leg))
        if other is None or legs.kind[leg] != TRACK or legs.direction[other[1]] == legs.direction[leg]:
            return None
        return other[0], legs.end.item(leg) + legs.start.item(other[1]) - trains.front.item(other[0])

    def meeting_time(self, other: int, its_place: float, place: float, tick: int) -> float:
        """When a vehicle that is at `its_place` and comes the other way could be at `place`."""
        return self._forecast.arrival(other, self._trains.front.item(other) + its_place - place, tick)

    def delay_behind_others(self, v: int, tracks: Hop, start: float, blocked: Mapping[int, float], tick: int) -> float:
        """What the vehicle would lose on tracks that begin at `start` along its route, behind those that have them.

        `blocked` has the rails on which others wait out a closure, and until when.
        """
        railway, legs, delay = self._railway, self._railway.routes.columns, 0.0
        time = self._forecast.arrival(v, start, tick)
        for track in tracks:
            time += self._forecast.running_time(v, (track,))
            other = self._last_on(railway.network.rails(track))
            if other and other[0] != v and legs.direction[other[1]] == track:
                cleared = self._forecast.arrival(other[0], self._clear_of(*other), tick)
                cleared = max(cleared, blocked.get(railway.network.rails(track), 0.0) - railway.clock.seconds(tick))
                delay = max(delay, cleared + self._forecast.block_time(v, track) - time)
        return delay

    def _clear_of(self, v: int, leg: int) -> float:
        """Where its front is when it has left that row of its route. In a berth it is off the line at once."""
        legs = self._railway.routes.columns
        stop = self._trains.route.item(v) + legs.next_stop.item(leg)
        return min(legs.end.item(leg) + self.length(v), legs.start.item(stop) if legs.kind[stop] == BERTH else math.inf)

    def _last_on(self, resource: int) -> tuple[int, int] | None:
        """The vehicle with the last claim, and its leg."""
        index, claims = self._interlocking.resources.last.item(resource), self._interlocking.panel.claims
        return None if index == NONE else (claims["vehicle"].item(index), claims["leg"].item(index))
