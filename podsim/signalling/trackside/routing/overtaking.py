"""Whether a vehicle should let another past, which is faster or makes fewer stops on the line."""

from collections.abc import Iterator
from itertools import islice, takewhile
from typing import NamedTuple

import numpy as np

from podsim.jit import NONE
from podsim.signalling.trackside.interlocking import Interlocking
from podsim.signalling.trackside.routing.forecast import Forecast
from podsim.signalling.trackside.routing.passing import Passing, PassingPlace
from podsim.signalling.trackside.routing.referrals import may_be_faster
from podsim.signalling.trackside.state import NOT_REFUSED
from podsim.world.dynamics.physics import braking_distance
from podsim.world.railway import Railway
from podsim.world.routing.routes import BERTH, PLATFORM, TRACK

_TRACKS_TO_THE_LINE = 2  # from a berth: a side track, and the running line


class Pursuer(NamedTuple):
    """The vehicle that comes next, and a track that both will take, as a row of each one's route."""

    vehicle: int
    its_leg: int
    own_leg: int
    shift: float  # turns a place on the own route into one on the pursuer's


class Overtaking:
    """Finds the faster vehicle behind one, and weighs letting it past."""

    def __init__(self, railway: Railway, interlocking: Interlocking, passing: Passing) -> None:
        self._railway, self._interlocking, self._trains = railway, interlocking, interlocking.trains
        self._passing, self._forecast = passing, Forecast(railway, interlocking.trains)

    def pursuer(self, v: int, is_aside: bool) -> Pursuer | None:
        """Behind it where its claims end; or if it `is_aside` there, in a berth or a loop, on the way to that place."""
        trains, panel, legs = self._trains, self._interlocking.panel, self._railway.routes.columns
        claim = panel.claims[trains.claims[v] + trains.claimed[v] - 1]
        found, own = None, int(claim["leg"])
        if is_aside:
            found = self._coming(v, own)
        elif legs.kind[own] == TRACK and claim["behind"] != NONE:
            behind = panel.claims[claim["behind"]]
            found = self._pair(int(behind["vehicle"]), int(behind["leg"]), own)
        return found if found and may_be_faster(panel, v, found.vehicle) else None

    def pays(self, v: int, pursuer: Pursuer, place: PassingPlace | None, tick: int) -> float | None:
        """When the other would be past, if it gains more than `v` loses and cannot wait for a later place; or None.

        Without a `place`, the vehicle would stay aside where it is.
        """
        forecast, legs, (other, its_leg, leg, shift) = self._forecast, self._railway.routes.columns, pursuer
        leaves_at, rejoins_at = (place.leaves_at, place.rejoins_at) if place else (legs.start.item(leg),) * 2
        track = legs.track.item(leg)
        parts_at, headway = self._shared_until(leg, its_leg), self._headway(v, other, track)

        def held_up(at: float) -> float:
            return forecast.arrival(v, at, tick) + headway - forecast.arrival(other, at + shift, tick)

        ahead = takewhile(lambda later: later.rejoins_at < parts_at, self._passing.places(v))
        later = next((each for each in ahead if each.leaves_at > rejoins_at and self._passing.holds(each, v)), None)
        if parts_at <= rejoins_at or (later and held_up(later.leaves_at) <= 0):
            return None
        lost_already = max(0.0, held_up(leaves_at)) if place else 0.0
        passed = forecast.arrival(other, rejoins_at + shift, tick) + lost_already + self._headway(other, v, track)
        passed += min(lost_already, forecast.stopping_loss(other, track) / 2)  # it has to regain its speed
        loss = passed - forecast.arrival(v, rejoins_at, tick)
        if place:
            loss = max(place.extra, loss + forecast.stopping_loss(v, track) / 2)
        else:
            loss *= self._kept_waiting(v, other)
        gain = held_up(parts_at) - max(lost_already, forecast.slack(other, parts_at + shift, tick))
        return passed if gain > loss else None

    def _coming(self, v: int, aside: int) -> Pursuer | None:
        """The nearest on the tracks by which it has come that has yet to get its turn beyond, if that one can pass."""
        trains, legs = self._trains, self._railway.routes.columns
        onward = range(aside + 1, trains.route.item(v) + trains.size.item(v))
        ways_out = list(islice((leg for leg in onward if legs.kind[leg] == TRACK), _TRACKS_TO_THE_LINE))
        for other, leg in self._followers(v, aside):
            its_route = trains.route.item(other)
            rest = range(leg, its_route + trains.size.item(other))
            its_tracks = {legs.track.item(its): its for its in reversed(rest) if legs.kind[its] == TRACK}
            if legs.kind[aside] == TRACK and legs.track[aside] in its_tracks:
                return None
            own = next((own for own in ways_out if legs.track[own] in its_tracks), None)
            if own is None:
                return None
            if (its := its_tracks[legs.track.item(own)]) >= its_route + trains.claimed[other]:
                return self._pair(other, its, own) if self._gets_to(other, leg, its) else None
        return None

    def _kept_waiting(self, v: int, other: int) -> int:
        """If it stays aside: itself, those that share its station, and those behind it that are no faster."""
        trains = self._trains
        aside = trains.route.item(v) + trains.claimed.item(v) - 1
        in_berths = self._railway.routes.columns.kind[aside] == BERTH and trains.booked_leg[v] < trains.claimed[v]
        beside = np.flatnonzero(trains.booked == trains.booked[v]).tolist() if in_berths else []
        top_speeds = self._railway.types["max_speed"][trains.type]
        behind = (w for w, _ in self._followers(v, aside) if top_speeds[w] <= top_speeds[v])
        return len({v, *beside, *behind} - {other})

    def _gets_to(self, other: int, leg: int, its: int) -> bool:
        """From one row of its route to a later one: it is not being refused, and has room booked in any berth."""
        trains, legs = self._trains, self._railway.routes.columns
        berths = legs.resource[leg:its][legs.kind[leg:its] == BERTH]
        return bool(trains.refusal[other] == NOT_REFUSED and (berths == trains.booked[other]).all())

    def _followers(self, v: int, aside: int) -> Iterator[tuple[int, int]]:
        """With their legs, from the nearest back to the last berth of `v`, or to opposing traffic."""
        claims, legs = self._interlocking.panel.claims, self._railway.routes.columns
        for leg in takewhile(lambda leg: legs.kind[leg] != BERTH, range(aside - 1, self._trains.route.item(v), -1)):
            index = self._interlocking.resources.first.item(legs.resource[leg]) if legs.kind[leg] == TRACK else NONE
            while index != NONE:
                if legs.direction[claims["leg"][index]] != legs.direction[leg]:
                    return
                if claims["vehicle"][index] != v:
                    yield claims["vehicle"].item(index), claims["leg"].item(index)
                index = claims["behind"].item(index)

    def _pair(self, other: int, its_leg: int, own_leg: int) -> Pursuer:
        starts = self._railway.routes.columns.start
        return Pursuer(other, its_leg, own_leg, starts.item(its_leg) - starts.item(own_leg))

    def _shared_until(self, leg: int, other: int) -> float:
        """A stop on the line parts nobody."""
        legs = self._railway.routes.columns
        while legs.kind[leg] != BERTH and not (legs.last[leg] or legs.last[other]):
            if PLATFORM in (legs.kind[leg], legs.kind[other]):
                leg, other = (k + int(legs.kind[k] == PLATFORM) for k in (leg, other))
            elif legs.resource[leg] == legs.resource[other] and legs.direction[leg] == legs.direction[other]:
                leg, other = leg + 1, other + 1
            else:
                break
        return legs.start.item(leg)

    def _headway(self, v: int, other: int, track: int) -> float:
        """At a switch that has to move between the two."""
        pace, margin = self._forecast.pace(v, track), self._railway.scenario.signalling.margin
        stopping = braking_distance(self._forecast.pace(other, track), self._railway.vehicles[other].spec.braking)
        return (self._passing.length(v) + margin + stopping) / pace + self._forecast.block_time(v, track)
