"""Looking for moves that take every service on the board to its end.

What is found can be carried out. Not all that could be is found, which only makes a vehicle wait longer.
"""

from podsim.signalling.trackside.fleet.board import CARRIER, Move, Party, Turn
from podsim.signalling.trackside.fleet.shunting import Shunting


class Rehearsal:
    """Plays the services' moves through on the board."""

    def __init__(self, shunting: Shunting) -> None:
        self._shunting, self._board, self._steps = shunting, shunting.board, shunting.board.steps.all

    def finish(self) -> bool:
        """Services with a clear way go first, then those that get on without filling a place, and then any."""
        board = self._board
        while services := board.services():
            if sum(len(party) == 1 and board.run_out(party[0]) for _, party in services):
                continue
            services.sort(key=lambda service: len(self._steps[service[1][-1]].way))
            if not (sum(self._run(*service) for service in services) or self._fill_a_place(services)):
                return False
        return True

    def step(self, origin: int, party: Party) -> Turn | None:
        """Moves a party on by one place, and sends the carriers aside that are in its way."""
        board, shunting, mark = self._board, self._shunting, len(self._board.turns)
        way = self._steps[party[-1]].way
        turn = tuple(Move(piece, origin, self._steps[piece].target) for piece in party if piece >= 0)
        while not board.can_leave(origin, party) and origin in board.lines and shunting.send_aside(origin, {}, way):
            pass
        for _ in range(party.count(CARRIER)):
            options = [(*turn, Move(CARRIER, origin, target)) for target in shunting.exits.refuges(origin)]
            options.sort(key=lambda option: (board[option[-1].target].room < 1, option[-1].target in way))
            turn = next((option for option in options if shunting.clear(board.room_needed(option), way)), turn)
        if len(turn) == len(party) and board.can_leave(origin, party) and shunting.make_way(turn, way):
            return turn
        board.take_back(mark)
        return None

    def _run(self, origin: int, party: Party) -> bool:
        """As far as it gets, and back to the last place that it does not fill."""
        board = self._board
        start = kept = len(board.turns)
        while len(party) > 1 or not board.run_out(party[0]):
            if party not in board[origin].queue or not (turn := self.step(origin, party)):
                break
            if all(move.target < 0 or board[move.target].room > 0 for move in turn):
                kept = len(board.turns)
            if len(party) > 1 or turn[0].target < 0:
                break
            origin, party = turn[0].target, (self._steps[party[0]].then,)
        else:
            return True
        board.take_back(kept)
        return kept > start

    def _fill_a_place(self, services: list[tuple[int, Party]]) -> bool:
        """If it can, with a move after which one can leave that place."""
        board, mark = self._board, len(self._board.turns)
        for service in services:
            filled = {move.target for move in self.step(*service) or ()}
            if filled and any(self.step(place, party) for place, party in board.services() if place in filled):
                return True
            board.take_back(mark)
        return any(self.step(*service) for service in services)
