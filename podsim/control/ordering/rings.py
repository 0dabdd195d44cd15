"""Finding held vehicles that would wait in vain, for one that cannot come until they have gone."""

from collections.abc import Iterator, Mapping
from itertools import product
from typing import NamedTuple

import numpy as np

from podsim.jit import NONE
from podsim.signalling.trackside.interlocking import Interlocking
from podsim.signalling.trackside.state import GIVES_WAY, NO_ROOM, NOT_REFUSED, PLATOON_PASSES, ROOM_KEPT
from podsim.world.routing.routes import TRACK


class _Needs(NamedTuple):
    """The vehicles that must move before one can."""

    all_of: list[int]
    one_of: list[int]


class Rings:
    """It may overlook a ring, which then lasts until the hold limit."""

    def __init__(self, interlocking: Interlocking, held: Mapping[int, list[int]]) -> None:
        """`held` has those for which each held vehicle waits."""
        self._interlocking, self._trains, self._held = interlocking, interlocking.trains, held
        self._needs: dict[int, _Needs] = {}
        pending = list(held)
        while pending:
            if (v := pending.pop()) not in self._needs:
                needs = self._needs[v] = self._find_needs(v)
                pending += needs.all_of + needs.one_of

    def to_release(self) -> Iterator[int]:
        """Of each ring, the held vehicle that has waited longest; then those that wait for a ring with none held."""
        stuck, waiting = set(self._needs), sorted(self._held, key=lambda v: (self._trains.wanting_since[v], v))
        for in_ring, v in product((True, False), waiting):
            while freed := {w for w in stuck if not self._is_stuck(w, stuck)}:
                stuck -= freed
            if not stuck:
                return
            if v in stuck and (self._leads_back(v, stuck) if in_ring else not stuck.isdisjoint(self._held[v])):
                yield v
                stuck.remove(v)

    def _is_stuck(self, v: int, stuck: set[int]) -> bool:
        all_of, one_of = self._needs[v]
        return not stuck.isdisjoint(all_of) or (bool(one_of) and stuck.issuperset(one_of))

    def _leads_back(self, v: int, stuck: set[int]) -> bool:
        reached = stuck.intersection(self._held[v])
        pending = list(reached)
        while pending:
            all_of, one_of = self._needs[pending.pop()]
            pending += (new := stuck.intersection(all_of + one_of) - reached)
            reached |= new
        return v in reached

    def _find_needs(self, v: int) -> _Needs:
        trains, ahead = self._trains, self._ahead(v)
        refusal, resource = trains.refusal.item(v), trains.blocked_by.item(v)
        if v in self._held or refusal == NOT_REFUSED or resource == NONE:
            return _Needs(ahead + self._held.get(v, []), [])
        if refusal == ROOM_KEPT and not trains.speed[v]:
            return _Needs([v], [])  # the room may be kept for any vehicle, a held one too
        if refusal in (NO_ROOM, ROOM_KEPT):
            return _Needs(ahead, [w for w in np.flatnonzero(trains.booked == resource).tolist() if w != v])
        if refusal == GIVES_WAY:
            earlier = (trains.blocked_by == resource) & (trains.refusal != GIVES_WAY)
            return _Needs(ahead + np.flatnonzero(earlier).tolist(), [])
        last = self._interlocking.resources.last.item(resource)
        if refusal == PLATOON_PASSES and last != NONE:
            member = trains.member_behind.item(self._interlocking.panel.claims["vehicle"][last])
            return _Needs(ahead + [member] * (member != NONE), [])
        return _Needs(ahead + self._staying(last, v), [])

    def _ahead(self, v: int) -> list[int]:
        """Those that would stand before it on a track that it has claimed."""
        trains, panel = self._trains, self._interlocking.panel
        route, claims, claimed = trains.route.item(v), trains.claims.item(v), trains.claimed.item(v)
        legs = range(max(trains.released.item(v), min(trains.rear.item(v), claimed - 1)), claimed)
        tracks = (k for k in legs if panel.legs["kind"][route + k] == TRACK)
        return [w for k in tracks for w in self._staying(panel.claims["ahead"].item(claims + k), v)]

    def _staying(self, index: int, but: int) -> list[int]:
        """The vehicle of a claim, if it cannot clear the resource without a further turn."""
        if index == NONE:
            return []
        trains, claims = self._trains, self._interlocking.panel.claims
        w = claims["vehicle"].item(index)
        stays = claims["leg"][index] - trains.route[w] >= min(trains.rear[w], trains.claimed[w] - 1)
        return [w] if stays and w != but else []
