"""Shortening authorities that lead onto a track which has just been closed.

The trackside asks, and the vehicle agrees if it can stop in time by service braking. Only then is anything taken back.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import islice

from podsim.jit import LONG_AGO, NEVER, NONE
from podsim.signalling.trackside.interlocking import Interlocking
from podsim.signalling.trackside.routing.rerouting import Rerouter
from podsim.world.dynamics.physics import braking_distance
from podsim.world.railway import Railway
from podsim.world.routing.routes import LOCK

_PATIENCE = 10.0  # for those behind a vehicle to give up their claims as well


@dataclass(slots=True)
class _Request:
    trip: int
    granted: int  # as they were before
    usable: int
    agreed_at: int


class Shortening:
    """Asks vehicles to give back part of their authority, and acts on their answers."""

    def __init__(
        self, railway: Railway, interlocking: Interlocking, rerouter: Rerouter, ask: Callable[[int, int], None]
    ) -> None:
        """`ask` sends a vehicle the leg before which it is to stop."""
        self._railway, self._interlocking, self._trains = railway, interlocking, interlocking.trains
        self._closures, self._waiting, self._ask = rerouter.closures, rerouter.waiting, ask
        self._open: dict[int, _Request] = {}

    def begin(self, vehicles: Iterable[int], tick: int) -> None:
        for v in vehicles:
            if v not in self._open and (keep := self._legs_to_keep(v, tick)) is not None:
                self._request(v, keep, tick)
                self._request_followers(v, keep, tick)

    def answered(self, v: int, agreed: bool, tick: int) -> None:
        request, trains = self._open[v], self._trains
        if agreed:
            request.agreed_at = tick
        elif trains.trip[v] == request.trip:
            trains.granted[v], trains.usable[v] = request.granted, request.usable
        if not agreed or trains.trip[v] != request.trip:
            self._close(v)

    def withdraw(self, tick: int) -> bool:
        """Takes back the claims that it can, and returns whether to try again.

        A vehicle that has to keep its claims waits before the closed track.
        """
        agreed = {v: request for v, request in sorted(self._open.items()) if request.agreed_at != NEVER}
        while any(self._withdraw(v, tick) for v in agreed):  # one may make way for another
            pass
        # None claims anew while another may still need the room that it has given up.
        all_done = all(self._is_done(v) for v in self._open) and len(agreed) == len(self._open)
        for v, request in agreed.items():
            if all_done or tick > request.agreed_at + self._railway.clock.ticks(_PATIENCE):
                self._close(v)
        return any(request.agreed_at != NEVER for request in self._open.values())

    def _withdraw(self, v: int, tick: int) -> bool:
        if self._is_done(v):
            return False
        self._request_followers(v, keep := self._trains.shortened_to.item(v), tick)  # more may have come since
        return self._interlocking.try_withdrawal(v, keep, tick)

    def _is_done(self, v: int) -> bool:
        """Whether it has no claims left that could be taken back."""
        trains, keep = self._trains, self._trains.shortened_to.item(v)
        in_range = trains.released[v] < keep < trains.claimed[v]
        return not (in_range and self._railway.routes.columns.may_wait[trains.route[v] + keep - 1])

    def _legs_to_keep(self, v: int, tick: int) -> int | None:
        """Up to the first place at which it can still stop and wait; or else up to the closed track."""
        trains, legs = self._trains, self._railway.routes.columns
        route, released, claimed = trains.route.item(v), trains.released.item(v), trains.claimed.item(v)
        ahead = next((k for k in range(released, claimed) if self._can_stop(v, k, tick)), claimed)
        obstacle = self._closures.first_obstacle(v, tick, ahead) if ahead < claimed else None
        if obstacle is None:
            return None
        ends = range(max(ahead, released + 1), min(obstacle + 1, claimed))
        keep = next((k for k in ends if legs.may_wait[route + k - 1]), None)
        if obstacle >= claimed:  # it will not get onto the closed track, but may be about to miss something better
            return keep if keep and self._does_better(v, keep, obstacle, tick) else None
        while obstacle > ahead and legs.kind[route + obstacle - 1] == LOCK:
            obstacle -= 1
        return keep or obstacle

    def _does_better(self, v: int, keep: int, obstacle: int, tick: int) -> bool:
        """Whether its first `keep` legs leave it a way round, or a better place to wait, than all its claims."""
        if self._closures.detour(v, claimed := self._trains.claimed.item(v), tick):
            return False
        if self._closures.detour(v, keep, tick):
            return True
        sooner, later = (self._waiting.places(v, legs, obstacle, tick)[0] for legs in (keep, claimed))
        return sooner.harm.stopped < later.harm.stopped or (sooner.saving > 0 and not later.saving)

    def _can_stop(self, v: int, k: int, tick: int) -> bool:
        """Short of that leg, as far as its last report tells."""
        railway, trains = self._railway, self._trains
        if trains.stop[v] < k or trains.usable[v] <= k:
            return True
        speed, age = trains.speed.item(v), railway.clock.seconds(tick - trains.reported.item(v))
        stopping = braking_distance(speed, railway.types["strongest_braking"].item(trains.type[v]))
        limit = railway.routes.columns.start.item(trains.route[v] + k) - railway.scenario.signalling.margin
        return trains.front.item(v) + speed * age + stopping <= limit

    def _request_followers(self, v: int, keep: int, tick: int) -> None:
        """Those that count on `v` leaving the place where it is to wait stop before that, or else behind it."""
        trains, claims, legs = self._trains, self._interlocking.panel.claims, self._railway.routes.columns
        index = claims["behind"].item(trains.claims[v] + keep - 1) if keep > trains.released[v] else NONE
        while index != NONE:
            other = claims["vehicle"].item(index)
            route, shared = trains.route.item(other), index - trains.claims.item(other)
            earlier = (k for k in range(shared, trains.released.item(other), -1) if legs.may_wait[route + k - 1])
            for its_keep in (*islice(earlier, 1), shared + 1):
                if (
                    its_keep < trains.claimed[other]
                    and other not in self._open
                    and self._can_stop(other, its_keep, tick)
                ):
                    self._request(other, its_keep, tick)
                    self._request_followers(other, its_keep, tick)
            index = claims["behind"].item(index)

    def _request(self, v: int, keep: int, tick: int) -> None:
        trains = self._trains
        granted, usable = trains.granted.item(v), trains.usable.item(v)
        self._open[v] = _Request(trains.trip.item(v), granted, usable, tick if usable <= keep else NEVER)
        trains.shortened_to[v], trains.granted[v], trains.usable[v] = keep, min(granted, keep), min(usable, keep)
        if usable > keep:
            self._ask(v, keep)

    def _close(self, v: int) -> None:
        del self._open[v]
        self._trains.shortened_to[v], self._trains.review_at[v] = NEVER, LONG_AGO
