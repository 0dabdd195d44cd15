"""The holding places as a board on which moves can be tried and taken back. Time plays no part.

Each vehicle is a piece, in the place that it has booked. The piece of a service is its next step. Carriers are all
alike, since each can be sent anywhere, but for one that may be chosen to be brought on its way.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from podsim.jit import NONE, Table
from podsim.signalling.trackside.fleet.steps import Steps
from podsim.world.infrastructure.resources import Resources

CARRIER, CHOSEN = -2, -3
_TO_ITS_END = -2  # the target of a service that takes all its steps at once

# One piece; or on a line, several that have booked it and may enter it in any order. They can only move together.
Party = tuple[int, ...]


class Move(NamedTuple):
    """One vehicle's move from a holding place to the next."""

    piece: int
    origin: int
    target: int


Turn = tuple[Move, ...]  # the moves of one party


class Place(NamedTuple):
    """A holding place on the board: its room, and who is in it."""

    room: int
    queue: tuple[Party, ...] = ()  # on a line, in their order


class Board:
    """Services that have yet to appear come from the place NONE, and those that leave go there."""

    def __init__(self, steps: Steps, resources: Resources, occupied: Iterable[int], carriers: Table) -> None:
        """`carriers` has the place of each that shares it with no other kind of piece. All others are `put`.

        Services are tried in the order in which their places are `occupied`.
        """
        self.steps, self._resources = steps, resources
        self.lines = resources.lines
        self.turns: list[Turn] = []  # made so far
        self._carriers = np.bincount(carriers, minlength=len(resources.places))
        full = carriers[self._carriers[carriers] >= resources.places[carriers]]
        # Full, or a line on which some wait.
        self.obstructed = set(full.tolist()) | set(carriers.tolist()).intersection(self.lines)
        # Of a large fleet's places few are ever looked at, so those are None until they change.
        self._places: dict[int, Place | None] = dict.fromkeys(occupied)
        self._trail: list[tuple[int, Place]] = []
        self._trail_before: list[int] = []  # each turn

    def __getitem__(self, number: int) -> Place:
        if place := self._places.get(number):
            return place
        count = self._carriers.item(number) if number != NONE else 0
        return Place(self._resources.places.item(number) - count, ((CARRIER,),) * count)

    @property
    def position(self) -> tuple[tuple[int, tuple[Party, ...]], ...]:
        occupied = sorted((number, queue) for number in self._places if (queue := self[number].queue))
        return tuple((number, queue if number in self.lines else tuple(sorted(queue))) for number, queue in occupied)

    def services(self) -> list[tuple[int, Party]]:
        """The parties with a service, and their places; of those on a line only the first."""
        found = []
        for number, place in self._places.items():
            if place:
                parties = list(dict.fromkeys(party for party in place.queue if party[-1] >= 0))
                found += [(number, party) for party in (parties[:1] if number in self.lines else parties)]
        return found

    def find(self, piece: int) -> int:
        return next(number for number in self._places if (piece,) in self[number].queue)

    def can_leave(self, number: int, party: Party) -> bool:
        queue = self[number].queue
        return number == NONE or party in (queue[:1] if number in self.lines else queue)

    def put(self, number: int, pieces: list[int]) -> None:
        """Behind those that are there, in an order that is not known."""
        room, queue = self[number]
        together = number in self.lines and len(set(pieces)) > 1
        parties = [tuple(sorted(pieces))] if together else [(piece,) for piece in pieces]
        self._change(number, Place(room - len(pieces), (*queue, *parties)))

    def room_needed(self, turn: Turn) -> dict[int, int]:
        """A vehicle's own place counts as room. Those that go together may all call in one berth."""
        piece, origin, target = turn[0]
        if len(turn) == 1:
            return {
                number: 1 for number in (self.steps.all[piece].needs if piece >= 0 else (target,)) if number != origin
            }
        calls = {n for move in turn if move.piece >= 0 for n in self.steps.all[move.piece].needs if n != move.target}
        return Counter([*sorted(calls), *(move.target for move in turn if move.target != NONE)])

    def make(self, turn: Turn) -> bool:
        length = len(self._trail)
        if any(self[number].room < needed for number, needed in self.room_needed(turn).items()):
            return False
        if not self._leave(turn[0].origin, tuple(sorted(move.piece for move in turn))):
            return False
        for target in dict.fromkeys(move.target for move in turn if move.target != NONE):
            self.put(target, [self._after(move.piece) for move in turn if move.target == target])
        self._note(turn, length)
        return True

    def run_out(self, step: int) -> bool:
        """Takes a service to the end of its route at once, if all its way is clear."""
        origin, length = self.steps.all[step].origin, len(self._trail)
        if not self._leave(origin, (step,)):
            return False
        self._note((Move(step, origin, _TO_ITS_END),), length)
        if not (is_clear := self.obstructed.isdisjoint(self.steps.all[step].way)):
            self.take_back(len(self.turns) - 1)
        return is_clear

    def replay(self, turns: Iterable[Turn]) -> bool:
        """A carrier's move that cannot be made is left out: the carrier may have gone by itself."""
        return all(self.make(turn) or all(move.piece == CARRIER for move in turn) for turn in turns)

    def take_back(self, mark: int) -> None:
        """Leaves so many turns made."""
        while mark < len(self.turns) and len(self._trail) > self._trail_before[mark]:
            self._set(*self._trail.pop())
        del self.turns[mark:], self._trail_before[mark:]

    def _after(self, piece: int) -> int:
        return self.steps.all[piece].then if piece >= 0 else piece

    def _leave(self, number: int, party: Party) -> bool:
        if number == NONE:
            return True
        room, queue = self[number]
        if number in self.lines:
            first: list[int] = []  # by now the order within a party may be known
            while queue and len(first) < len(party):
                first, queue = [*first, *queue[0]], queue[1:]
            found = tuple(sorted(first)) == party
        elif found := party in queue:
            queue = queue[: queue.index(party)] + queue[queue.index(party) + 1 :]
        if found:
            self._change(number, Place(room + len(party), queue))
        return found

    def _note(self, turn: Turn, trail_before: int) -> None:
        self.turns.append(turn)
        self._trail_before.append(trail_before)

    def _change(self, number: int, place: Place) -> None:
        self._trail.append((number, self[number]))
        self._set(number, place)

    def _set(self, number: int, place: Place) -> None:
        self._places[number] = place
        if place.room < 1 or (place.queue and number in self.lines):
            self.obstructed.add(number)
        else:
            self.obstructed.discard(number)


def step_by_step(steps: Steps, turns: Iterable[Turn]) -> Iterator[Turn]:
    for turn in turns:
        if turn[0].target != _TO_ITS_END:
            yield turn
            continue
        number = turn[0].piece
        while number != NONE:
            step = steps.all[number]
            yield (Move(number, step.origin, step.target),)
            number = step.then


def without(turns: Iterable[Turn], made: Move) -> list[Turn]:
    """What is left to do once that move has been made."""
    rest = list(turns)
    for i, turn in enumerate(rest):
        if made in turn:
            others = turn[: turn.index(made)] + turn[turn.index(made) + 1 :]
            return [*rest[:i], *([others] if others else []), *rest[i + 1 :]]
    return rest


def with_none_chosen(turns: Iterable[Turn]) -> list[Turn]:
    return [tuple(move._replace(piece=max(move.piece, CARRIER)) for move in turn) for turn in turns]
