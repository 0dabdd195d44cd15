"""Choosing routes on the way: around closures, and through loops and berths to cross or overtake.

Every choice is only proposed to the interlocking, which takes it if it keeps the rules against deadlock.
"""

from collections.abc import Callable
from itertools import takewhile
from typing import NamedTuple

from podsim.jit import NEVER, NONE, Table
from podsim.signalling.trackside.claims import ONE_BOOKING, ONE_TURN
from podsim.signalling.trackside.interlocking import Interlocking
from podsim.signalling.trackside.routing.closures import Closures
from podsim.signalling.trackside.routing.forecast import Forecast
from podsim.signalling.trackside.routing.overtaking import Overtaking
from podsim.signalling.trackside.routing.passing import Passing, PassingPlace
from podsim.signalling.trackside.routing.progress import goal_of, itinerary_of, via_points
from podsim.signalling.trackside.routing.waiting import Waiting
from podsim.signalling.trackside.state import (
    CLOSED,
    CONFLICT,
    FOLLOWS,
    GIVES_WAY,
    NO_ROOM,
    OVERTAKEN,
    ROOM_KEPT,
    YIELDS,
)
from podsim.world.causes import BERTH_TAKEN, CLOSURE, FOLLOWING, SINGLE_TRACK
from podsim.world.dynamics.run_ups import run_ups
from podsim.world.railway import Railway
from podsim.world.routing.loops import Diversion
from podsim.world.routing.paths import cramped_reversal, tight_circle
from podsim.world.routing.routes import BERTH, TRACK, Itinerary, Route

_LOOK_AGAIN = 5.0
_UNKNOWN_WAIT = 60.0  # what a wait is taken to last whose end cannot be foreseen
_LEAST_GAIN = 10.0  # for which a vehicle is sent over a loop beside a track that it could have
_NOT_COMING = (NO_ROOM, ROOM_KEPT, CLOSED, YIELDS)  # refusals of a vehicle that is not worth waiting for

# The cause of lost time, and the words for the log.
_TO_CROSS, _FREE_TRACK = (SINGLE_TRACK, "to let others pass"), (FOLLOWING, "over a free track")
_TO_BE_OVERTAKEN, _AROUND = (FOLLOWING, "to be overtaken"), (CLOSURE, "around a closure")
_TO_MAKE_ROOM, _CUT_OFF = (BERTH_TAKEN, "to make room"), (CLOSURE, "to a station, as its way is closed for good")
_TO_WAIT = (CLOSURE, "to wait out a closure")


class _Overtaker(NamedTuple):
    other: int
    its_route: int
    its_place: float  # it is past once its claims reach beyond
    until: int


class Rerouter:
    """Decides on detours, and sends them to the vehicles."""

    def __init__(
        self,
        railway: Railway,
        interlocking: Interlocking,
        vehicles: Table,
        send_route: Callable[[int, int, str], None],
        call_back: Callable[[int], None],
    ) -> None:
        self._railway, self._interlocking, self._trains = railway, interlocking, interlocking.trains
        self._send_route, self._call_back, self._climbs = send_route, call_back, railway.climbs
        self.closures, self._passing = Closures(railway, self._trains, self._climbs), Passing(railway, interlocking)
        self.waiting = Waiting(railway, interlocking, self.closures, self._passing, vehicles)
        self._forecast = Forecast(railway, self._trains)
        self._overtaking = Overtaking(railway, interlocking, self._passing)
        self._setting_off: dict[int, int] = {}  # tracks beside loops, and when one in a berth last wanted each
        self._overtaken: dict[int, _Overtaker] = {}
        self._waited_for: dict[int, tuple[int, int]] = {}  # last, and with how many claims: each only once in a place

    def review(self, vehicle: int, tick: int) -> None:
        trains = self._trains
        if was_overtaken := vehicle in self._overtaken:
            if not self._is_past(self._overtaken[vehicle], tick):
                return
            overtaker = self._overtaken.pop(vehicle)
            self._waited_for[vehicle] = overtaker.other, trains.claimed.item(vehicle)
        trains.held_at[vehicle], trains.review_at[vehicle] = NEVER, self._later(tick)
        if self.closures.in_force:
            self._heed_closures(vehicle, tick)
        if not self._has_its_route(vehicle):
            trains.review_at[vehicle] = tick
        elif trains.held_at[vehicle] != NEVER:
            return
        elif self._chooses_later(vehicle, tick):
            trains.held_at[vehicle], trains.held_for[vehicle] = max(1, trains.claimed[vehicle]), FOLLOWS
            trains.review_at[vehicle] = tick
        elif trains.claimed[vehicle] and not self._take_free_loop(vehicle, tick):
            self._let_overtake(vehicle, was_overtaken, tick)

    def foresee_waits(self, vehicles: Table, tick: int) -> None:
        """When a closure begins: where each will wait, which others must know before it has got there."""
        trains, starts, found = self._trains, self._railway.routes.columns.start, []
        for v in vehicles[trains.claimed[vehicles] > 0].tolist():
            if (obstacle := self.closures.first_obstacle(v, tick, trains.claimed.item(v))) is not None:
                found.append((starts.item(trains.route[v] + obstacle) - trains.front.item(v), v, obstacle))
        for _, v, obstacle in sorted(found):
            self.waiting.take(v, self.waiting.places(v, trains.claimed.item(v), obstacle, tick)[0], obstacle)

    def reconsider(self, vehicle: int, tick: int) -> None:
        trains = self._trains
        if not self._has_its_route(vehicle) or trains.blocked_by[vehicle] == NONE:
            return
        trains.tried_for[vehicle], trains.retry_at[vehicle] = trains.blocked_by[vehicle], self._later(tick)
        opposing = self._passing.opposing(vehicle) if trains.refusal[vehicle] == CONFLICT else None
        in_conflict = trains.refusal[vehicle] in (CONFLICT, GIVES_WAY)
        for place in self._ways_past(vehicle, opposing, tick):
            if self._divert(vehicle, place, _TO_CROSS if in_conflict else _FREE_TRACK, tick):
                return
        if opposing and self._passing.length(opposing[0]) < self._passing.length(vehicle):
            self._put_aside(opposing[0], vehicle, tick)

    def propose(self, v: int, diversion: Diversion, hop: int, tick: int) -> bool:
        """Sends a vehicle through a loop or a berth that a plan has chosen, if that keeps the rules."""
        chosen = next(
            (each for each in self._passing.places(v) if (each.diversion, each.hop) == (diversion, hop)), None
        )
        free = self._has_its_route(v) and self._trains.held_at[v] == NEVER and self.closures.allow(diversion.tracks)
        if not (chosen and free) or self._would_stall(v, chosen):
            return False
        cause = (
            SINGLE_TRACK if self._railway.routes.columns.single[self._trains.route[v] + chosen.first_leg] else FOLLOWING
        )
        itinerary = chosen.applied(itinerary_of(self._railway, self._trains, v))
        return self._change_route(v, itinerary, (cause, "by the plan"), tick, self._where(chosen))

    def send_aside(self, vehicle: int, itinerary: Itinerary, tick: int) -> bool:
        """A carrier that is in the way of others."""
        self._overtaken.pop(vehicle, None)
        return self._has_its_route(vehicle) and self._change_route(vehicle, itinerary, _TO_MAKE_ROOM, tick)

    def _change_route(self, v: int, itinerary: Itinerary, purpose: tuple[int, str], tick: int, where: str = "") -> bool:
        route = self._route_for(v, itinerary, purpose)
        if not (route and self._interlocking.try_route(v, route, ONE_BOOKING, NONE, NEVER, tick)):
            return False
        self._send_route(v, purpose[0], purpose[1] + where)
        return True

    def _where(self, place: PassingPlace) -> str:
        return "" if place.station == NONE else f", at {self._railway.network.nodes[place.station].id}"

    def _left_out(self, v: int, new: Itinerary) -> str:
        """For the log: the via points that it no longer passes."""
        network, old = self._railway.network, itinerary_of(self._railway, self._trains, v)
        before, after = ({network.tracks[t].destination for hop in each.hops for t in hop} for each in (old, new))
        missed = [network.nodes[node].id for node in sorted(via_points(self._railway, v) & before - after)]
        return f", and not via {', '.join(missed)}" if missed else ""

    def _end_of(self, itinerary: Itinerary) -> int:
        return self._railway.network.tracks[itinerary.hops[-1][-1]].destination

    def _heed_closures(self, v: int, tick: int) -> None:
        trains, closures = self._trains, self.closures
        self.waiting.give_up(v)
        if closures.first_obstacle(v, tick, claimed := trains.claimed.item(v)) is None:
            return
        if (is_free := self._has_its_route(v)) and (better := closures.detour(v, max(claimed, 1), tick)):
            if not claimed:  # it gets its detour once it has appeared
                trains.held_at[v], trains.held_for[v] = 1, CLOSED
                return
            ends_early = self._end_of(better) != goal_of(self._railway, trains, v)
            self._change_route(v, better, _CUT_OFF if ends_early else _AROUND, tick, self._left_out(v, better))
        elif is_free and trains.on_demand[v] and claimed == 1 and closures.closed_for_good(v, 1) is not None:
            trains.called_back[v] = True
            self._call_back(v)
        self._hold(v, tick)

    def _hold(self, v: int, tick: int) -> None:
        """At the best place to wait. One beside its route is taken once no holding place lies before it."""
        trains, legs, claimed = self._trains, self._railway.routes.columns, self._trains.claimed.item(v)
        if (obstacle := self.closures.first_obstacle(v, tick, claimed)) is None:
            return
        next_holding = legs.next_holding.item(trains.route[v] + claimed)
        for place in self.waiting.places(v, claimed, obstacle, tick):
            if place.beside:
                if not self._route_over(v, place.beside, _TO_WAIT):
                    continue
                if place.held_at <= next_holding and self._has_its_route(v):
                    if self._divert(v, place.beside, _TO_WAIT, tick):
                        return self._hold(v, tick)
                    continue
            self.waiting.take(v, place, obstacle)
            trains.held_at[v], trains.held_for[v] = place.held_at, CLOSED
            return

    def _ways_past(self, v: int, opposing: tuple[int, float] | None, tick: int) -> list[PassingPlace]:
        """The places that may get a refused vehicle on, and are worth their time; the best first."""
        trains, legs, passing = self._trains, self._railway.routes.columns, self._passing
        route, blocked = trains.route.item(v), trains.blocked_leg.item(v)
        here, there = legs.start.item(route + trains.claimed.item(v)), legs.start.item(route + blocked)
        places = list(takewhile(lambda place: place.leaves_at <= there, passing.places(v)))
        if trains.refusal[v] in (CONFLICT, GIVES_WAY):
            places = [place for place in places if place.station == NONE or place.rejoins_at > here]
        else:
            places = [place for place in places if place.station == NONE and place.rejoins_at > there]
        if not places:
            return []
        if opposing is None:
            patience = _UNKNOWN_WAIT + self._railway.clock.seconds(tick - trains.wanting_since.item(v))
            return sorted((place for place in places if place.extra < patience), key=lambda place: place.extra)

        def lead(place: float) -> float:
            return passing.meeting_time(*opposing, place, tick) - self._forecast.arrival(v, place, tick)

        def cost(place: PassingPlace) -> float:
            """A loop is only passed through if the other is still far off, but a berth is a stop in any case."""
            early = lead(place.leaves_at)
            return place.extra + (max(0.0, -early) if place.station == NONE else abs(early))

        patience = max(lead(here), self._railway.clock.seconds(tick - trains.wanting_since.item(v)))
        return sorted((place for place in places if place.extra <= patience), key=cost)

    def _put_aside(self, v: int, longer: int, tick: int) -> None:
        """Has a vehicle take its next place to wait early, as the longer one that it is to cross may not fit there."""
        trains, legs = self._trains, self._railway.routes.columns
        route, claimed = trains.route.item(v), trains.claimed.item(v)
        if trains.rear[v] == claimed or legs.kind[route + claimed - 1] != TRACK or not self._has_its_route(v):
            return
        place = next(iter(self._passing.places(v)), None)
        if place and place.station != NONE and place.first_leg <= legs.next_stop[route + claimed]:
            if not self._passing.holds(place, longer):
                self._divert(v, place, _TO_CROSS, tick)
        elif not self.closures.in_force:
            self._interlocking.try_turn(v, ONE_TURN, claimed - 1, tick)

    def _chooses_later(self, v: int, tick: int) -> bool:
        """Whether it is to stay in its berth for one cycle, and then choose its track.

        No route is changed before its vehicle has appeared, and another may set off first in this very cycle.
        """
        trains, legs, claimed = self._trains, self._railway.routes.columns, self._trains.claimed.item(v)
        leg = trains.route.item(v) + max(claimed, 1)
        if legs.kind[leg - 1] != BERTH or legs.last[leg - 1]:
            return False
        ahead = self._passing.places(v) if claimed else self._passing.places_between(v, 1, legs.next_holding.item(leg))
        in_reach = takewhile(lambda place: place.leaves_at <= trains.horizon[v], ahead)
        loops = [place for place in in_reach if place.station == NONE]
        is_second = any(self._setting_off.get(place.replaced[0]) == tick for place in loops)
        self._setting_off |= {place.replaced[0]: tick for place in loops}
        if is_second and trains.wanting_since[v] == tick and trains.sets_off_with[v] == NONE:
            return True
        return not claimed and any(self._saving(v, place, tick) > _LEAST_GAIN for place in loops)

    def _take_free_loop(self, v: int, tick: int) -> bool:
        """If it cannot have the loop just now, it waits for that, but no longer than the loop would save."""
        trains = self._trains
        savings = [(place, self._saving(v, place, tick)) for place in self._places_in_reach(v)]
        if any(saving > _LEAST_GAIN and self._divert(v, place, _FREE_TRACK, tick) for place, saving in savings):
            return True
        waited = self._railway.clock.seconds(tick - trains.wanting_since.item(v))
        for place, saving in savings:
            if saving > _UNKNOWN_WAIT + waited and self._route_over(v, place, _FREE_TRACK):
                trains.held_at[v], trains.held_for[v], trains.review_at[v] = place.first_leg, FOLLOWS, tick
                return True
        return False

    def _saving(self, v: int, place: PassingPlace, tick: int) -> float:
        """Of a loop: how much less the vehicle would lose there than behind those on its own track."""
        if place.station != NONE:
            return 0.0
        ways, blocked = (place.replaced, place.diversion.tracks), self.waiting.blocked_until(tick)
        own, beside = (self._passing.delay_behind_others(v, way, place.leaves_at, blocked, tick) for way in ways)
        return own - beside - place.extra

    def _let_overtake(self, v: int, was_overtaken: bool, tick: int) -> None:
        """Where it stands aside already, or else at a place in reach."""
        trains, legs, claimed = self._trains, self._railway.routes.columns, self._trains.claimed.item(v)
        is_aside = was_overtaken or legs.kind.item(trains.route[v] + claimed - 1) == BERTH
        control, waited = (
            self._railway.scenario.control,
            self._railway.clock.seconds(tick - trains.wanting_since.item(v)),
        )
        if waited > control.hold_limit or (is_aside and control.order != "first_come"):  # any other order decides that
            return
        if not (pursuer := self._overtaking.pursuer(v, is_aside)) or self._waited_for.get(v) == (
            pursuer.vehicle,
            claimed,
        ):
            return
        in_reach = (each for each in self._places_in_reach(v) if self._passing.holds(each, v))
        for place in [None] if is_aside else in_reach:
            if (passed := self._overtaking.pays(v, pursuer, place, tick)) is None:
                continue
            if place is None:
                trains.held_at[v] = claimed
            elif not self._divert(v, place, _TO_BE_OVERTAKEN, tick):
                continue
            rejoins_at = place.rejoins_at if place else legs.start.item(pursuer.own_leg)
            other, until = pursuer.vehicle, tick + self._railway.clock.ticks(passed + _UNKNOWN_WAIT)
            self._overtaken[v] = _Overtaker(other, trains.route.item(other), rejoins_at + pursuer.shift, until)
            trains.held_for[v] = OVERTAKEN
            return

    def _is_past(self, overtaking: _Overtaker, tick: int) -> bool:
        """Or is no longer worth waiting for."""
        trains, other = self._trains, overtaking.other
        if tick >= overtaking.until or trains.route[other] != overtaking.its_route:
            return True
        claims_end = self._railway.routes.columns.end[overtaking.its_route + trains.claimed[other] - 1]
        return bool(claims_end > overtaking.its_place + 1e-3 or trains.refusal[other] in _NOT_COMING)

    def _places_in_reach(self, v: int) -> list[PassingPlace]:
        """Those that the vehicle is about to claim its way past."""
        horizon = self._trains.horizon.item(v)
        return list(takewhile(lambda place: place.leaves_at <= horizon, self._passing.places(v)))

    def _divert(self, v: int, place: PassingPlace, purpose: tuple[int, str], tick: int) -> bool:
        """One that is to be overtaken must get clear of the line there, and is held."""
        trains, (cause, reason) = self._trains, purpose
        if v in self._overtaken or (route := self._route_over(v, place, purpose)) is None:
            return False
        clear_of, held_at = NONE, trains.held_at.item(v)
        if purpose == _TO_BE_OVERTAKEN:
            clear_of, held_at = self._legs_of(place, route, Route(trains.route.item(v), trains.size.item(v)))
        elif held_at != NEVER:
            held_at = max(held_at + route.size - trains.size.item(v), trains.claimed.item(v))
        if not self._interlocking.try_route(v, route, ONE_TURN, clear_of, held_at, tick):
            return False
        self._send_route(v, cause, reason + self._where(place))
        return True

    def _route_over(self, v: int, place: PassingPlace, purpose: tuple[int, str]) -> Route | None:
        if not self.closures.allow(place.diversion.tracks) or self._would_stall(v, place):
            return None
        return self._route_for(v, place.applied(itinerary_of(self._railway, self._trains, v)), purpose)

    def _would_stall(self, v: int, place: PassingPlace) -> bool:
        """On the place's own tracks, or beyond it for want of the run-up that a wait there takes away."""
        spec, diversion = self._railway.vehicles[v].spec, place.diversion
        beyond = itinerary_of(self._railway, self._trains, v).hops[place.hop][diversion.end :]
        is_steep = not self._climbs.too_steep(spec).isdisjoint(diversion.tracks)
        return is_steep or self._climbs.stalls_on(spec, beyond) is not None

    def _legs_of(self, place: PassingPlace, route: Route, old: Route) -> tuple[int, int]:
        """On the diverted route, the last leg before the place and the first after it."""
        routes = self._railway.routes
        common, legs = routes.common_legs(old, route), routes.columns
        if place.station != NONE:
            berth = legs.next_stop.item(route.first + common)
            return berth - 1, berth + 1
        tracks = [k for k in range(common, route.size) if legs.kind[route.first + k] == TRACK]
        return tracks[0] - 1, tracks[len(place.diversion.tracks) - 1] + 1

    def _route_for(self, v: int, itinerary: Itinerary, purpose: tuple[int, str]) -> Route | None:
        """None if the vehicle is too long for it, or it would make a holding place unsafe."""
        railway, length = self._railway, self._passing.length(v)
        if any(railway.resources.is_too_long(length, track) for hop in itinerary.hops for track in hop):
            return None
        stranded = purpose in (_AROUND, _CUT_OFF) and any(each.duration is None for each in self.closures.in_force)
        if not (stranded or railway.single_places.allow(itinerary)):
            return None
        if cramped_reversal(railway.network, itinerary.hops, length) is not None:
            return None
        if tight_circle(railway.network, itinerary.hops, length, railway.scenario.signalling.margin) is not None:
            return None
        if (vehicle := railway.vehicles[v]).duty:
            itinerary = itinerary._replace(run_ups=run_ups(railway.network, self._climbs, vehicle.spec, itinerary.hops))
        return railway.routes.add(itinerary._replace(diverted_for=max(purpose[0], itinerary.diverted_for)))

    def _has_its_route(self, v: int) -> bool:
        """Whether it has confirmed the last change, so that there can be another."""
        trains = self._trains
        return bool(trains.revision[v] == trains.reported_revision[v] and not trains.called_back[v]) and (
            trains.shortened_to.item(v) == NEVER
        )

    def _later(self, tick: int) -> int:
        return tick + self._railway.clock.ticks(_LOOK_AGAIN)
