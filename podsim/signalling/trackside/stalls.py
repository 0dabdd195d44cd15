"""Naming the vehicles that an endless closure or breakdown has stopped when the run ends, and whom each waits for."""

from collections.abc import Iterator

from podsim.jit import NEVER, NONE, Table
from podsim.signalling.trackside.interlocking import Interlocking
from podsim.signalling.trackside.routing.closures import Closures
from podsim.signalling.trackside.state import CLOSED, CONFLICT, FOLLOWS, GIVES_WAY, NO_ROOM, ROOM_KEPT
from podsim.world.dynamics.motion import BERTHED, GONE, RUNNING
from podsim.world.railway import Railway
from podsim.world.routing.routes import BERTH, TRACK

# For so long nothing must have changed for a vehicle. Carriers take a while to make room.
PATIENCE, PATIENCE_FOR_CARRIERS = 30.0, 300.0


class Stalls:
    """It only reports, and only at the end: until then a vehicle may yet get a way round or another place to wait."""

    def __init__(self, railway: Railway, interlocking: Interlocking, closures: Closures) -> None:
        self._railway, self._interlocking, self._trains = railway, interlocking, interlocking.trains
        self._closures = closures
        self._seen: dict[int, tuple[tuple[float, ...], int]] = {}  # each vehicle's state, and since when

    def find(self, watched: Table, tick: int) -> list[tuple[int, str]]:
        """Each with the words for the log, and those that are cut off first."""
        still = self._standing_still(watched, tick)
        causes = {v: cause for v in still if (cause := self._own_cause(v))}
        awaited = {v: list(self._awaited(v, watched)) for v in still if v not in causes}
        stuck = set(still)
        while freed := {v for v in stuck - causes.keys() if not any(map(stuck.issuperset, awaited[v]))}:
            stuck -= freed
        first = {v: next(filter(stuck.issuperset, awaited[v]))[0] for v in stuck - causes.keys()}
        cut_off = sorted(v for v in causes if self._closed_ahead(v) is not None)
        return [(v, self._words(v, first, causes)) for v in cut_off + sorted(first)]

    def place_of(self, v: int) -> str:
        """Its station, or the track under its front."""
        trains, legs, network = self._trains, self._railway.routes.columns, self._railway.network
        route = trains.route.item(v)
        if trains.state[v] != RUNNING:
            return network.nodes[legs.node[route + trains.stop[v]]].id
        rest = range(route + trains.released.item(v), route + trains.size.item(v))
        under = next(leg for leg in rest if legs.end[leg] >= trains.front[v] or legs.last[leg])
        return network.tracks[legs.track[under]].id

    def _standing_still(self, watched: Table, tick: int) -> list[int]:
        """Those that earlier calls have found as they are now, long enough ago."""
        trains, before, self._seen = self._trains, self._seen, {}
        still, clock = [], self._railway.clock
        for v in watched[(trains.speed[watched] == 0) & (trains.state[watched] != GONE)].tolist():
            state = (trains.route.item(v), trains.claimed.item(v), round(trains.front.item(v)))
            since = before[v][1] if v in before and before[v][0] == state else tick
            self._seen[v] = state, since
            wants_room = trains.refusal[v] in (NO_ROOM, ROOM_KEPT) and self._railway.scenario.fleet
            if tick - since >= clock.ticks(PATIENCE_FOR_CARRIERS if wants_room else PATIENCE) - 1:
                still.append(v)
        return still

    def _own_cause(self, v: int) -> str | None:
        trains = self._trains
        if (track := self._closed_ahead(v)) is not None:
            return f"is cut off, as {self._railway.network.tracks[track].id} is closed for good"
        if trains.on_demand[v] and trains.state[v] == BERTHED and trains.stop[v] + 1 == trains.size[v]:
            return "is idle, and has no free berth to go to" if trains.movable[v] else None
        return "has broken down for good" if trains.ready_at[v] == NEVER and trains.claimed[v] else None

    def _closed_ahead(self, v: int) -> int | None:
        """The track that is closed for good, if the vehicle has got as near to it as it is let."""
        trains = self._trains
        is_held = trains.held_for[v] == CLOSED and trains.held_at[v] != NEVER and trains.wanting_since[v] != NEVER
        is_held = is_held and (trains.claimed[v] >= trains.held_at[v] or trains.refusal[v] == CLOSED)
        track = self._closures.closed_for_good(v, granted := trains.granted.item(v))
        has_claimed_it = (
            granted < trains.claimed[v] and self._railway.routes.columns.track[trains.route[v] + granted] == track
        )
        return track if is_held or has_claimed_it else None

    def _awaited(self, v: int, watched: Table) -> Iterator[list[int]]:
        """Groups of vehicles. It cannot go on before one of each group has."""
        trains, legs, claims = self._trains, self._railway.routes.columns, self._interlocking.panel.claims
        for k in range(trains.released.item(v), trains.claimed.item(v)):
            ahead = [w for w in self._claimants(claims["ahead"].item(trains.claims[v] + k)) if w != v]
            leg = trains.route.item(v) + k
            if legs.kind[leg] == TRACK or (k == trains.granted[v] and legs.kind[leg] < BERTH):
                yield from ([other] for other in ahead)
            elif k == trains.granted[v] and ahead:
                yield ahead
        if (resource := trains.blocked_by.item(v)) == NONE:
            return
        others = watched[watched != v]
        on_it = [w for w in self._claimants(self._interlocking.resources.last.item(resource)) if w != v]
        if trains.refusal[v] in (CONFLICT, FOLLOWS, GIVES_WAY):
            yield from ([other] for other in on_it)
        holders = sorted({*others[trains.booked[others] == resource].tolist(), *on_it})
        if holders and trains.refusal[v] in (NO_ROOM, ROOM_KEPT):
            yield holders
        if trains.refusal[v] in (GIVES_WAY, ROOM_KEPT):
            yield from ([other] for other in others.tolist() if self._is_bound_for(other, resource))
        if trains.refusal[v] == ROOM_KEPT and self._railway.scenario.fleet:  # for want of a plan that suits these
            services = others[(trains.booked[others] != NONE) & ~trains.on_demand[others]]
            yield from ([other] for other in services.tolist())

    def _is_bound_for(self, v: int, resource: int) -> bool:
        """Whether the resource may be kept for it."""
        trains, legs = self._trains, self._railway.routes.columns
        route, claimed = trains.route.item(v), trains.claimed.item(v)
        until = legs.next_holding.item(route + claimed) if trains.refusal[v] == CONFLICT else trains.booked_leg.item(v)
        return resource in legs.resource[route + claimed : route + until + 1]

    def _claimants(self, index: int) -> Iterator[int]:
        """From that claim to the first in its queue."""
        claims = self._interlocking.panel.claims
        while index != NONE:
            yield claims["vehicle"].item(index)
            index = claims["ahead"].item(index)

    def _words(self, v: int, first: dict[int, int], causes: dict[int, str]) -> str:
        chain = [v]
        while chain[-1] in first and first[chain[-1]] not in chain:
            chain.append(first[chain[-1]])
        names = [self._railway.vehicles[other].id for other in chain]
        if len(chain) == 1:
            return f"it {causes[v]}"
        if chain[-1] in first:
            ring = names[chain.index(first[chain[-1]]) :]
            return f"it waits for {names[1]}, and these wait for each other: {', '.join(ring)}"
        further = f", and so for {names[-1]}" if len(chain) > 2 else ""
        return f"it waits for {names[1]}{further}, which {causes[chain[-1]]}"
