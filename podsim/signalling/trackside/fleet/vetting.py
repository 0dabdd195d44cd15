"""The signaller's consent to bookings.

The test for a ring counts on every vehicle leaving in the end, and a carrier never does. So while services are under
way beside a fleet, the signaller keeps a *plan* of moves that take them all to their ends, and consents to a booking
only if it has such a plan for what follows. Moves that are *pinned* must stay possible too, and come first.
"""

from collections import defaultdict

import numpy as np

from podsim.jit import NONE, Table
from podsim.signalling.trackside.fleet.board import (
    CARRIER,
    CHOSEN,
    Board,
    Move,
    Turn,
    step_by_step,
    with_none_chosen,
    without,
)
from podsim.signalling.trackside.fleet.exits import Exits
from podsim.signalling.trackside.fleet.rehearsal import Rehearsal
from podsim.signalling.trackside.fleet.shunting import Shunting
from podsim.signalling.trackside.fleet.steps import Steps
from podsim.signalling.trackside.interlocking import Interlocking
from podsim.world.railway import Railway


class Vetting:
    """Allows a booking only if every service can still reach its end."""

    def __init__(self, railway: Railway, interlocking: Interlocking, exits: Exits, vehicles: Table) -> None:
        self._railway, self._interlocking, self._trains = railway, interlocking, interlocking.trains
        self.exits, self._vehicles = exits, vehicles
        self._fleet = vehicles[self._trains.on_demand[vehicles]]
        self._trains.vetted[vehicles] = ~self._trains.on_demand[vehicles]
        self.steps = Steps(railway.routes)
        self.plan: list[Turn] = []
        self.pinned: list[Turn] = []  # the last is the one that the others make way for
        self.chosen = NONE  # the carrier that has a piece of its own in those
        self.vetoed: set[tuple[int, ...]] = set()  # questions that need no new search until something changes

    def consents(self, vehicle: int, leg: int, enters: bool) -> bool:
        trains = self._trains
        origin = trains.booked.item(vehicle)
        if (question := (trains.route.item(vehicle), origin, leg, enters, vehicle == self.chosen)) in self.vetoed:
            return False
        made = Move(NONE, NONE, NONE)
        if leg != trains.booked_leg[vehicle]:
            made = Move(self.piece(vehicle), origin, self._place_at(vehicle, leg))
        pinned = [] if self.pinned[-1:] == [(made,)] else without(self.pinned, made)
        if pinned and self.chosen != NONE and not self.board(self.chosen, vehicle, leg, enters).replay(pinned):
            self.vetoed.add(question)
            return False
        board = self.board(NONE, vehicle, leg, enters)
        if not self.finishes(board, pinned):
            board.take_back(0)
            plan = without(step_by_step(self.steps, self.plan), made._replace(piece=max(made.piece, CARRIER)))
            if not board.replay(plan) or board.services() or (pinned and not self._begins_plan(pinned, plan)):
                self.vetoed.add(question)
                return False
        self.adopt(board.turns, pinned, self.chosen)
        return True

    def finishes(self, board: Board, pinned: list[Turn]) -> bool:
        """Makes these moves, and then such as take every service to its end."""
        return board.replay(with_none_chosen(pinned)) and Rehearsal(Shunting(board, self.exits)).finish()

    def adopt(self, plan: list[Turn], pinned: list[Turn], chosen: int = NONE) -> None:
        plan = plan if any(move.piece >= 0 for turn in plan for move in turn) else []
        if bool(plan or pinned) != bool(self.plan or self.pinned):
            self._trains.vetted[self._fleet] = bool(plan or pinned)
        self.plan, self.pinned, self.chosen = plan, pinned, chosen if pinned else NONE
        self.vetoed.clear()

    def piece(self, v: int) -> int:
        """NONE for a service that will leave before it needs another holding place."""
        trains = self._trains
        if trains.on_demand[v]:
            return CHOSEN if v == self.chosen else CARRIER
        leg = trains.booked_leg.item(v)
        is_on_board = leg == NONE or self._place_at(v, leg) != NONE
        return self.steps.after(trains.route.item(v), trains.size.item(v), leg) if is_on_board else NONE

    def board(self, chosen: int = NONE, mover: int = NONE, leg: int = NONE, enters: bool = False) -> Board:
        """With every vehicle at its booking, and the mover at that leg, which it `enters` now or later."""
        trains, vehicles = self._trains, self._vehicles
        vehicles = vehicles[(trains.booked[vehicles] != NONE) | (vehicles == mover)]
        places, legs = trains.booked[vehicles], trains.booked_leg[vehicles]
        moves = vehicles == mover
        if mover != NONE and leg != trains.booked_leg[mover]:
            places[moves], legs[moves] = self._place_at(mover, leg), leg
        has_entered, on_board = (legs < trains.claimed[vehicles]) | (moves & enters), places != NONE
        is_special = on_board & (~trains.on_demand[vehicles] | (vehicles == chosen))
        is_mixed = np.zeros(len(self._railway.resources.places), bool)
        is_mixed[places[is_special]] = True
        occupied = places[on_board & has_entered].tolist() + places[on_board & ~has_entered].tolist()
        board = Board(self.steps, self._railway.resources, occupied, places[on_board & ~is_mixed[places]])

        entered: dict[int, dict[int, int]] = defaultdict(dict)  # the piece of each vehicle, in each place
        coming: dict[int, list[int]] = defaultdict(list)
        for i in np.flatnonzero(on_board & is_mixed[places]).tolist():
            v, place = vehicles.item(i), places.item(i)
            if trains.on_demand[v]:
                piece = CHOSEN if v == chosen else CARRIER
            else:
                piece = self.steps.after(trains.route.item(v), trains.size.item(v), legs.item(i))
            if has_entered[i]:
                entered[place][v] = piece
            else:
                coming[place].append(piece)
        for place, pieces in entered.items():
            in_question = place in board.lines and len(set(pieces.values())) > 1
            for v in self.in_order(place, list(pieces)) if in_question else pieces:
                board.put(place, [pieces[v]])
        for place, party in coming.items():
            board.put(place, party)
        return board

    def in_order(self, line: int, vehicles: list[int]) -> list[int]:
        """Those whose claims end on the line, from the front; and then the others."""
        trains, claims = self._trains, self._interlocking.panel.claims
        index, order = self._interlocking.resources.first.item(line), []
        while index != NONE:
            v = claims["vehicle"].item(index)
            if trains.booked[v] == line and index == trains.claims.item(v) + trains.booked_leg.item(v):
                order.append(v)
            index = claims["behind"].item(index)
        return [v for v in dict.fromkeys(order + vehicles) if v in vehicles]

    def _begins_plan(self, pinned: list[Turn], plan: list[Turn]) -> bool:
        return with_none_chosen(pinned) == plan[: len(pinned)]

    def _place_at(self, v: int, leg: int) -> int:
        legs, row = self._railway.routes.columns, self._trains.route.item(v) + leg
        is_origin = leg == 0 and self._trains.on_demand[v]  # which holds it, though it be a single berth
        return legs.resource.item(row) if legs.holding[row] or is_origin else NONE
