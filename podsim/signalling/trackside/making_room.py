"""Having carriers of the fleet leave berths that others need."""

from collections import Counter
from collections.abc import Callable

import numpy as np

from podsim.jit import NONE, Table
from podsim.signalling.trackside.closures import Closures
from podsim.signalling.trackside.deadlock import Standstill
from podsim.signalling.trackside.interlocking import Interlocking
from podsim.signalling.trackside.state import NO_ROOM
from podsim.world.motion import BERTHED
from podsim.world.railway import Railway
from podsim.world.routes import BERTH

_ASK_AGAIN = 60.0
_MOST_TRIES = 3  # behind a barred turn, sending a carrier aside may only lead back to the same ring


class MakingRoom:
    def __init__(
        self,
        railway: Railway,
        interlocking: Interlocking,
        closures: Closures,
        ask: Callable[[int, int, int, bool], None],
    ) -> None:
        """`ask` tells a vehicle on some trip to go to a station, and whether to give up that trip for it."""
        self._railway, self._interlocking, self._closures, self._ask = railway, interlocking, closures, ask
        self._asked: dict[int, tuple[int, int, float]] = {}  # trip, refuge and time of each request
        self._sent_aside: Counter[tuple[int, int]] = Counter()  # by carrier and the berths that it has yet to reach
        self._ring: list[int] = []
        self._now = 0.0

    def go_round(self, watched: Table, now: float) -> list[int]:
        """Returns the vehicles of a deadlock, if there is one."""
        self._now = now
        for vehicle, berths in list(self._sent_aside):
            if self._interlocking.trains.booked[vehicle] == berths:
                del self._sent_aside[vehicle, berths]
        idle = self._clear_berths(watched)
        return self._untangle(Standstill(self._interlocking, self._railway.resources, watched, idle), idle)

    def _prospects(self, watched: Table) -> Counter[int]:
        """The berths that each station will have free once all that is under way or asked for has happened."""
        railway, trains = self._railway, self._interlocking.trains
        self._asked = {
            v: (trip, refuge, time) for v, (trip, refuge, time) in self._asked.items()
            if trains.trip[v] == trip and (self._now < time + _ASK_AGAIN or trains.diverted[v])
        }  # fmt: skip
        free: Counter[int] = Counter()
        for node, spec in enumerate(railway.network.nodes):
            if spec.platforms:
                free[node] = int(railway.resources.places[railway.resources.berths(node)])
        for v in watched.tolist():
            if v in self._asked:
                free[self._asked[v][1]] -= 1
            elif railway.vehicles[v].service is None:
                free[self._goal(v)] -= 1
        free.subtract(map(railway.resources.station, self._needed_by_services(watched)))
        return free

    def _needed_by_services(self, vehicles: Table) -> set[int]:
        """The berths in which those that found no room need it: all up to their next holding place, at once."""
        trains, legs, needed = self._interlocking.trains, self._railway.routes.columns, set()
        for v in vehicles[(trains.refusal[vehicles] == NO_ROOM) & ~trains.on_demand[vehicles]].tolist():
            first = trains.route[v] + trains.claimed[v]
            way = slice(first, trains.route[v] + legs.next_holding[first] + 1)
            needed.update(legs.resource[way][legs.kind[way] == BERTH].tolist())
        return needed

    def _clear_berths(self, watched: Table) -> list[int]:
        """Asks idle carriers to leave stations that others are bound for. Returns those that stay."""
        railway, trains = self._railway, self._interlocking.trains
        free, staying, is_open = self._prospects(watched), [], self._closures.allow
        for v in watched[trains.movable[watched] & (trains.state[watched] == BERTHED)].tolist():
            station = railway.resources.station(int(trains.booked[v]))
            if v in self._asked or station == NONE:
                continue
            nearby = railway.reachable(station) if free[station] < 0 else {}
            if (refuge := next((node for node in nearby if free[node] > 0 and is_open(nearby[node])), None)) is None:
                staying.append(v)
            else:
                self._ask_to_leave(v, refuge, diverted=False)
                free.update({station: 1, refuge: -1})
        return staying

    def _ask_to_leave(self, vehicle: int, refuge: int, diverted: bool) -> None:
        trip = int(self._interlocking.trains.trip[vehicle])
        self._asked[vehicle] = (trip, refuge, self._now)
        self._interlocking.trains.diverted[vehicle] = diverted
        self._ask(vehicle, trip, refuge, diverted)

    def _untangle(self, standstill: Standstill, idle: list[int]) -> list[int]:
        """Takes a fleet carrier out of a ring, an idle one if it can. Returns a ring that none can leave."""
        railway, trains, resources = self._railway, self._interlocking.trains, self._interlocking.resources
        ring = standstill.ring()
        lasting, self._ring = ring == self._ring, ring
        if not (ring and lasting):
            return []
        waiting = [v for v in ring if railway.vehicles[v].service is None and trains.claimed[v] == 1 < trains.size[v]]
        movers = [v for v in ring if v in idle] + waiting
        room = resources.room * (resources.closed == 0) - (resources.calls > 0)
        later = standstill.room_to_come()
        for berths in self._needed_by_services(np.array(ring)):
            if resources.places[berths] == 1:
                room[berths] = later[berths] = 0
        for to_berth in (True, False):
            for v in movers:
                if (refuge := self._way_out(v, room, to_berth)) != NONE:
                    self._sent_aside[v, railway.resources.berths(self._goal(v))] += 1
                    self._ask_to_leave(v, refuge, diverted=v in waiting)
                    return []
        hopeful = any(self._way_out(v, later, to_berth) != NONE for v in movers for to_berth in (True, False))
        return [] if hopeful or trains.speed[ring].any() else ring

    def _goal(self, vehicle: int) -> int:
        trains = self._interlocking.trains
        return self._railway.routes.columns.node.item(trains.route[vehicle] + trains.size[vehicle] - 1)

    def _way_out(self, vehicle: int, room: Table, to_berth: bool) -> int:
        """A station that the carrier can set off for at once, and from which it can go on.

        The way is free up to a berth there, or else only up to a place on the line, where it frees its own berth.
        """
        railway, trains = self._railway, self._interlocking.trains
        origin = railway.resources.station(int(trains.booked[vehicle]))
        goal = self._goal(vehicle)
        may_reverse = self._sent_aside[vehicle, railway.resources.berths(goal)] < _MOST_TRIES
        for refuge in railway.reachable(origin):
            if refuge == goal or (to_berth and room[railway.resources.berths(refuge)] < 1):
                continue
            route, legs = railway.route(railway.pair_key(origin, refuge)), railway.routes.columns
            end = route.size - 1 if to_berth else legs.next_holding[route.first + 1]
            way = room[legs.resource[route.first + 1 : route.first + end + 1]]
            # The last place on the line may be refused, lest it close another ring.
            if (way > 0).all() and (to_berth or way[-1] > 1):
                onward = railway.first_stop(refuge, goal)
                if goal in (origin, onward) or (onward is not None and may_reverse):
                    return refuge
        return NONE
