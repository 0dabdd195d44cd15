"""Moving carriers out of the way, on the board."""

import heapq
from collections import deque
from collections.abc import Collection, Iterator, Mapping
from itertools import count

from podsim.signalling.trackside.fleet.board import CARRIER, CHOSEN, Board, Move, Turn
from podsim.signalling.trackside.fleet.exits import Exits

# What a way of making room costs, in carriers that have to move.
_PAST_A_LINE, _INTO_THE_WAY, _ONTO_A_LINE, _BUSY = 1e-4, 0.5, 1.5, 3.0
_MOST_ARRANGEMENTS = 2000


class Shunting:
    """Finds the moves of carriers that clear a place on the board."""

    def __init__(self, board: Board, exits: Exits, busy: Collection[int] = ()) -> None:
        """The carriers in the `busy` places would first have to be waited for."""
        self.board, self.exits, self._busy = board, exits, busy

    def make_way(self, turn: Turn, way: Collection[int] = (), kept: Mapping[int, int] | None = None) -> bool:
        """Makes the turn, after clearing the room for it. The carriers go, if they can, where they leave `way` free."""
        mark = len(self.board.turns)
        if not (made := self.clear({**(kept or {}), **self.board.room_needed(turn)}, way) and self.board.make(turn)):
            self.board.take_back(mark)
        return made

    def clear(self, needed: Mapping[int, int], way: Collection[int] = ()) -> bool:
        for place, room in needed.items():
            while self.board[place].room < room:
                if not self.send_aside(place, needed, way):
                    return False
        return True

    def send_aside(self, origin: int, needed: Mapping[int, int], way: Collection[int]) -> bool:
        """One carrier, to room that is not `needed`. It may take the place of another, which goes on in its turn."""
        moves = next(self._ways_aside(CARRIER, origin, needed, way), None)
        return moves is not None and self.board.replay((move,) for move in moves)

    def bring(self, goal: int) -> bool:
        """The chosen carrier, to these berths."""
        board, mark = self.board, len(self.board.turns)
        here = board.find(CHOSEN)
        way = self.exits.way(here, goal) or []
        for first in ({}, {goal: 1}):  # the way out of the goal may lead over the way in
            steps = zip([here, *way], way, strict=False)
            if self.clear(first, way) and all(self._go_on(*step, way, first) for step in steps) and way:
                return True
            board.take_back(mark)
        return False

    def park_one(self) -> bool:
        """Gets one more carrier off the lines."""
        board = self.board
        for line, (party, *_) in board.position:
            for moves in self._ways_aside(party[0], line, {}, ()) if line in board.lines and party[-1] < 0 else ():
                if self._parks(moves):
                    return board.replay((move,) for move in moves)
        return False

    def arrangements(self) -> Iterator[None]:
        """Puts the parked carriers in one arrangement after another, those that take the fewest trips first."""
        board, start = self.board, len(self.board.turns)
        pending: deque[list[Turn]] = deque([[]])
        seen = {board.position}
        while pending and len(seen) < _MOST_ARRANGEMENTS:
            board.take_back(start)
            board.replay(pending.popleft())
            mark = len(board.turns)
            parked = [(berths, party[0]) for berths, queue in board.position for party in dict.fromkeys(queue)]
            for berths, piece in parked:
                for moves in list(self._ways_aside(piece, berths, {}, ())):
                    board.replay((move,) for move in moves)
                    if self._parks(moves) and (position := board.position) not in seen:
                        seen.add(position)
                        pending.append(board.turns[start:])
                        yield
                    board.take_back(mark)

    def _go_on(self, origin: int, target: int, way: Collection[int], kept: Mapping[int, int]) -> bool:
        while not self.board.can_leave(origin, (CHOSEN,)):
            if not self.send_aside(origin, kept, way):
                return False
        return self.make_way((Move(CHOSEN, origin, target),), way, kept)

    def _parks(self, moves: Turn) -> bool:
        """Whether the room that these moves take is a berth."""
        left = {move.origin for move in moves}
        return all(move.target in left or move.target not in self.board.lines for move in moves)

    def _ways_aside(self, piece: int, origin: int, needed: Mapping[int, int], way: Collection[int]) -> Iterator[Turn]:
        """The moves that take the piece from its place, for each place whose room they could use; cheapest first."""
        board, order, seen = self.board, count(), {origin}
        # The cost, the mover and where it has got to (None once it stays), its moves, and those that it makes room for.
        queue: list[tuple[float, int, int | None, int, Turn, Turn]] = []
        if board.can_leave(origin, (piece,)):
            queue.append((0.0, next(order), piece, origin, (), ()))
        while queue:
            cost, _, mover, here, own, later = heapq.heappop(queue)
            if mover is None:
                yield own + later
                continue
            for target in self.exits.refuges(here):
                if target in seen:
                    continue
                seen.add(target)
                moves, (room, parties) = (*own, Move(mover, here, target)), board[target]
                is_line = target in board.lines
                if room > needed.get(target, 0):
                    more = _ONTO_A_LINE if is_line else _INTO_THE_WAY * (room == 1 and target in way)
                    heapq.heappush(queue, (cost + more, next(order), None, target, moves, later))
                if is_line and not parties:
                    heapq.heappush(queue, (cost + _PAST_A_LINE, next(order), mover, target, moves, later))
                elif board.can_leave(target, (CARRIER,)):
                    more = 1 + _BUSY * (target in self._busy)
                    heapq.heappush(queue, (cost + more, next(order), CARRIER, target, (), moves + later))
