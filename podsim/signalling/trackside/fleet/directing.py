"""Carrying out pinned moves: an idle carrier is asked to leave, and one that is on a trip is given a new route."""

from collections.abc import Iterator

from podsim.jit import NEVER, NONE, Table
from podsim.signalling.trackside.fleet.board import Move, Turn
from podsim.signalling.trackside.fleet.exits import Exits
from podsim.signalling.trackside.fleet.making_room import MakingRoom
from podsim.signalling.trackside.fleet.vetting import Vetting
from podsim.signalling.trackside.interlocking import Interlocking
from podsim.signalling.trackside.routing.progress import ending_with, goal_of
from podsim.signalling.trackside.routing.rerouting import Rerouter
from podsim.signalling.trackside.state import NOT_REFUSED
from podsim.world.dynamics.motion import BERTHED
from podsim.world.railway import Railway
from podsim.world.routing.paths import Hop, stations_beyond

_LAPSE = 300.0  # of pinned moves of which none is made, as behind a breakdown


class Directing:
    """Gives vehicles the orders and routes for the moves that have been chosen."""

    def __init__(
        self,
        railway: Railway,
        interlocking: Interlocking,
        vetting: Vetting,
        rerouter: Rerouter,
        making_room: MakingRoom,
    ) -> None:
        self._railway, self._trains, self._room = railway, interlocking.trains, interlocking.resources.room
        self._vetting, self._rerouter, self._making_room = vetting, rerouter, making_room
        self._exits = vetting.exits
        self._turns_left, self._lapses_at = 0, NEVER
        self.sent_aside: dict[int, int] = {}  # carriers, and the stations that they were bound for

    @property
    def is_hampered(self) -> bool:
        return bool(self._rerouter.closures.in_force)

    @property
    def open_exits(self) -> Exits:
        usual = self._vetting.exits
        if (barred := usual.barred.union(self._rerouter.closures.reopens)) != self._exits.barred:
            self._exits = usual if barred == usual.barred else usual.without(barred)
        return self._exits

    def begin(self, plan: list[Turn], pinned: list[Turn], chosen: int) -> None:
        self._vetting.adopt(plan, pinned, chosen)
        self._turns_left = 0

    def go_round(self, watched: Table, tick: int) -> None:
        vetting, trains, resources = self._vetting, self._trains, self._railway.resources
        for v, goal in list(self.sent_aside.items()):
            is_at_rest = trains.state[v] == BERTHED and trains.stop[v] + 1 == trains.size[v]
            if is_at_rest or trains.booked[v] == resources.berths(goal):
                del self.sent_aside[v]
        trains.directed[watched] = False
        if len(vetting.pinned) != self._turns_left:
            self._turns_left, self._lapses_at = len(vetting.pinned), tick + self._railway.clock.ticks(_LAPSE)
        if vetting.pinned and not (tick < self._lapses_at and all(map(self._is_open, vetting.pinned[0]))):
            vetting.adopt(vetting.plan, [])
        for move in vetting.pinned[0] if vetting.pinned else ():
            self._direct(move, watched, tick)

    def next_place(self, v: int) -> int:
        """Of a carrier, after its booking; NONE if its trip ends there."""
        trains, legs = self._trains, self._railway.routes.columns
        route, following = trains.route.item(v), trains.booked_leg.item(v) + 1
        return legs.resource.item(route + legs.next_holding[route + following]) if following < trains.size[v] else NONE

    def _is_open(self, move: Move) -> bool:
        """For a carrier, whose trip must end at a station."""
        if move.piece >= 0:
            return True
        leads_on = move.target not in self._railway.resources.lines or any(self._stations_beyond(move.target))
        return leads_on and self.open_exits.tracks(move.origin, move.target) is not None

    def _stations_beyond(self, line: int) -> Iterator[tuple[int, Hop]]:
        railway, exits = self._railway, self.open_exits
        beyond = stations_beyond(railway.network, line, exits.top_speed, exits.barred)
        return (way for way in beyond if railway.holds_fleet(way[0]))

    def _direct(self, move: Move, watched: Table, tick: int) -> None:
        """Any vehicle with that piece will do: best one that goes that way anyhow, and next an idle one."""
        trains, vetting = self._trains, self._vetting
        there = watched[trains.booked[watched] == move.origin].tolist()
        if move.origin in self._railway.resources.lines:
            there = vetting.in_order(move.origin, there)[:1]
        there = [v for v in there if vetting.piece(v) == move.piece]
        refused = [v for v in there if trains.refusal[v] != NOT_REFUSED and trains.claimed[v] > trains.booked_leg[v]]
        if going := [v for v in refused if move.piece >= 0 or self._goes_straight_to(v, move.target)]:
            trains.directed[going] = True
        elif move.piece >= 0 or any(v in self._making_room.asked for v in there):
            return
        elif idle := [v for v in there if trains.movable[v] and trains.state[v] == BERTHED]:
            self._making_room.ask_to_leave(idle[0], self._way(move, NONE)[0], tick)
        else:
            any(self._send_aside(v, move, tick) for v in refused)

    def _goes_straight_to(self, v: int, place: int) -> bool:
        """With no wait in a single berth on the way."""
        trains, legs = self._trains, self._railway.routes.columns
        following = trains.route.item(v) + trains.claimed.item(v)
        is_held = trains.held_at[v] <= legs.next_holding[following]
        return self.next_place(v) == place and legs.next_stop[following] >= legs.next_holding[following] and not is_held

    def _send_aside(self, v: int, move: Move, tick: int) -> bool:
        railway, trains = self._railway, self._trains
        goal = NONE if self._making_room.only_makes_room(v) else goal_of(railway, trains, v)
        refuge, tracks = self._way(move, goal)
        if goal not in (NONE, refuge) and railway.first_stop(refuge, goal) is None:
            return False
        trains.directed[v] = True
        itinerary = ending_with(railway, trains, v, trains.claimed.item(v), tracks)
        trains.directed[v] = sent = self._rerouter.send_aside(v, itinerary, tick)
        if sent and goal != NONE:
            self.sent_aside.setdefault(v, goal)
        return sent

    def _way(self, move: Move, goal: int) -> tuple[int, Hop]:
        """A station and the tracks to it, by this move and those that carry it on."""
        railway, exits = self._railway, self.open_exits
        place, tracks = move.target, exits.tracks(move.origin, move.target) or ()
        for following, *_ in self._vetting.pinned[1:]:
            if (following.piece, following.origin) != (move.piece, place) or place not in railway.resources.lines:
                break
            if not self._is_open(following):
                break
            place, tracks = following.target, tracks + (exits.tracks(place, following.target) or ())
        if place not in railway.resources.lines:
            return railway.resources.station(place), tracks
        # From a line it goes on to its goal, or else to a free berth.
        ways = list(self._stations_beyond(place))
        ways = [way for way in ways if goal != NONE or railway.resources.berths(way[0]) != move.origin] or ways
        station, onward = min(ways, key=lambda way: (way[0] != goal, self._room[railway.resources.berths(way[0])] < 1))
        return station, tracks + onward
