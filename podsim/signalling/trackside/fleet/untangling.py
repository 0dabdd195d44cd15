"""Choosing the moves that get a vehicle on which would otherwise wait for room for ever."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from podsim.jit import LONG_AGO, NEVER, NONE, Table
from podsim.signalling.trackside.fleet.board import CHOSEN, Move, Turn, step_by_step
from podsim.signalling.trackside.fleet.directing import Directing
from podsim.signalling.trackside.fleet.making_room import MakingRoom
from podsim.signalling.trackside.fleet.rehearsal import Rehearsal
from podsim.signalling.trackside.fleet.shunting import Shunting
from podsim.signalling.trackside.fleet.standstill import Standstill
from podsim.signalling.trackside.fleet.vetting import Vetting
from podsim.signalling.trackside.interlocking import Interlocking
from podsim.signalling.trackside.routing.progress import goal_of
from podsim.signalling.trackside.state import NO_ROOM, ROOM_KEPT
from podsim.world.railway import Railway

_PATIENCE = 30.0  # with room that is kept from a vehicle, and between two searches that find nothing
_SERVICE_PATIENCE = 120.0  # with carriers that come and go, but never leave it all the berths that it needs


class Verdict(NamedTuple):
    """On those that no moves would help."""

    deadlock: Sequence[int] = ()
    kept_out: Sequence[int] = ()  # services that cannot start, one for each route


class Untangling:
    """Finds moves that end a standstill, and has them made."""

    def __init__(
        self,
        railway: Railway,
        interlocking: Interlocking,
        vetting: Vetting,
        directing: Directing,
        making_room: MakingRoom,
    ) -> None:
        self._railway, self._interlocking, self._trains = railway, interlocking, interlocking.trains
        self._vetting, self._directing, self._making_room = vetting, directing, making_room
        self._stuck_before: set[int] = set()
        self._searches_at = LONG_AGO

    def go_round(self, watched: Table, tick: int) -> Verdict:
        """Pins moves if some are needed."""
        trains, vetting, clock = self._trains, self._vetting, self._railway.clock
        if not len(waiting := self._waiting(watched, tick)):
            self._stuck_before = set()
            return Verdict()
        idle = self._making_room.idle(watched).tolist()
        standstill = Standstill(self._interlocking, self._railway.resources, watched, waiting, idle)
        stuck, self._stuck_before = standstill.stuck & self._stuck_before, standstill.stuck
        if vetting.pinned or tick < self._searches_at:
            return Verdict()
        overdue = ~trains.on_demand[waiting] & (trains.wanting_since[waiting] <= tick - clock.ticks(_SERVICE_PATIENCE))
        if not (due := self._one_of_each(waiting[overdue | np.isin(waiting, list(stuck))])):
            return Verdict()
        busy = set(trains.booked[watched].tolist()) - set(trains.booked[[*idle, *waiting]].tolist())
        if any(self._clear_the_way(v, busy, thorough=False) for v in due):
            return Verdict()
        if self._follow_the_plan(due) if vetting.plan else any(self._clear_the_way(v, busy, True) for v in due):
            return Verdict()
        self._searches_at = tick + clock.ticks(_PATIENCE)
        if vetting.plan or self._directing.is_hampered:
            return Verdict()
        carriers = [v for v in due if trains.on_demand[v]]
        return Verdict(standstill.ring(carriers[0])) if carriers else Verdict(kept_out=due)

    def _waiting(self, watched: Table, tick: int) -> Table:
        """For room, and for nothing else. Those that are under way come first, and then the longest wait."""
        trains, legs = self._trains, self._railway.routes.columns
        refusal = trains.refusal[watched]
        if not ((refusal == NO_ROOM) | (refusal == ROOM_KEPT)).any():
            return watched[:0]
        since = trains.wanting_since[watched]
        kept_out = (refusal == ROOM_KEPT) & (since <= tick - self._railway.clock.ticks(_PATIENCE))
        found = watched[((refusal == NO_ROOM) | kept_out) & (since != NEVER)]
        found = found[trains.held_at[found] > legs.next_holding[trains.route[found] + trains.claimed[found]]]
        return found[np.lexsort((trains.wanting_since[found], trains.booked[found] == NONE))]

    def _one_of_each(self, vehicles: Table) -> list[int]:
        """Of those that have the same way ahead."""
        found: dict[tuple[int, int], int] = {}
        for v in vehicles.tolist():
            found.setdefault((self._trains.route.item(v), self._trains.claimed.item(v)), v)
        return list(found.values())

    def _clear_the_way(self, v: int, busy: set[int], thorough: bool) -> bool:
        """If it is `thorough`, as many carriers as need be first go to berths, and then change berths."""
        vetting, chosen = self._vetting, v if self._trains.on_demand[v] else NONE
        shunting = Shunting(board := vetting.board(chosen), self._directing.open_exits, busy)
        for _ in self._openings(shunting, thorough, chosen):
            mark = len(board.turns)
            if self._gets_on(v, shunting, thorough) and vetting.finishes(plan := vetting.board(), board.turns):
                self._directing.begin(plan.turns, board.turns, chosen)
                return True
            board.take_back(mark)
        return False

    def _openings(self, shunting: Shunting, thorough: bool, chosen: int) -> Iterator[None]:
        yield
        while thorough and shunting.park_one():
            yield
        if thorough and chosen != NONE and not self._directing.is_hampered:
            yield from shunting.arrangements()

    def _gets_on(self, v: int, shunting: Shunting, thorough: bool) -> bool:
        """By one place. A carrier that has had to go aside is brought all the way, lest it be sent to and fro."""
        railway, trains, here = self._railway, self._trains, self._trains.booked.item(v)
        if not trains.on_demand[v]:
            return Rehearsal(shunting).step(here, (self._vetting.piece(v),)) is not None
        if thorough or v in self._directing.sent_aside:
            return shunting.bring(
                railway.resources.berths(self._directing.sent_aside.get(v, goal_of(railway, trains, v)))
            )
        return shunting.make_way((Move(CHOSEN, here, self._directing.next_place(v)),))

    def _follow_the_plan(self, due: list[int]) -> bool:
        """Up to the first move of a service, if that is among those that wait or behind one."""
        turns: list[Turn] = []
        for turn in step_by_step(self._vetting.steps, self._vetting.plan):
            turns.append(turn)
            if any(move.piece >= 0 for move in turn):
                break
        if waits := turns[-1][0].origin in self._trains.booked[due]:
            self._directing.begin(self._vetting.plan, turns, NONE)
        return waits
