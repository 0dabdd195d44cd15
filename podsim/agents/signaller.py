"""The Signaller agent: the decisions of the trackside that go beyond its working cycle."""

from collections import Counter

import numpy as np

from podsim.agents.host import Host
from podsim.agents.messenger import Messenger
from podsim.jit import LONG_AGO, NONE, Table
from podsim.scenario import schema
from podsim.signalling.trackside.deadlock import Standstill
from podsim.signalling.trackside.interlocking import Interlocking
from podsim.signalling.trackside.rerouting import Rerouter
from podsim.signalling.trackside.shortening import Shortening
from podsim.signalling.trackside.state import NO_ROOM
from podsim.world.motion import BERTHED
from podsim.world.routes import BERTH

_ROUND = 5.0
_ASK_AGAIN = 60.0
_TRY_AGAIN = 1.0


class Signaller(Messenger):
    """Closes lines, sends vehicles around them and into loops, has idle carriers make room, and names deadlocks.

    There is one for each connected network, and it knows what its interlocking knows.
    """

    def __init__(self, model: Host, address: int, interlocking: Interlocking, vehicles: Table) -> None:
        super().__init__(model, address, "trackside")
        self._interlocking, self._vehicles = interlocking, vehicles
        self._rerouter = interlocking.choosers[address] = Rerouter(model.railway, interlocking, self._send_route)
        self._shortening = Shortening(model.railway, interlocking, self._rerouter.closures, self._ask_to_shorten)
        self._asked: dict[int, tuple[int, int, float]] = {}  # trip, refuge and time of each request to make room
        self._ring: list[int] = []
        if model.railway.scenario.fleet:
            self.wake_at(0, "_go_round")

    def expect(self, closure: schema.Closure) -> None:
        if closure.at == 0:  # the first routes are set before then
            self._set_closed(closure, True)
        else:
            self.wake_at(closure.at, "_set_closed", closure, True)
        if closure.duration is not None:
            self.wake_at(closure.at + closure.duration, "_set_closed", closure, False)

    def _set_closed(self, closure: schema.Closure, closed: bool) -> None:
        network = self.model.railway.network
        for rails in {network.rails(track) for track in network.tracks_of(closure)}:
            self._interlocking.resources.closed[rails] += 1 if closed else -1
        self._interlocking.closures += 1 if closed else -1
        self._rerouter.closures.change(closure, closed)
        self._interlocking.trains.review_at[self._vehicles] = LONG_AGO
        if closed:
            self._shortening.begin(self._vehicles[self._interlocking.watched[self._vehicles]].tolist(), self.model.tick)
            self._take_back_claims()

    def _ask_to_shorten(self, vehicle: int, leg: int) -> None:
        self.send(vehicle, "shorten", trip=self._interlocking.trains.trip.item(vehicle), leg=leg, since=self.model.tick)

    def on_shortened(self, sender: int, agreed: bool) -> None:
        self._shortening.answered(sender, agreed, self.model.tick)
        self._take_back_claims()

    def _take_back_claims(self) -> None:
        if self._shortening.withdraw(self.model.tick):
            self.wake_at(self.now + _TRY_AGAIN, "_take_back_claims")

    def _send_route(self, vehicle: int, cause: int, reason: str) -> None:
        trains = self._interlocking.trains
        itinerary = self.model.railway.routes.itineraries[trains.route.item(vehicle)]
        change = {"revision": trains.revision.item(vehicle), "common": trains.common.item(vehicle)}
        self.send(vehicle, "detour", itinerary=list(itinerary), **change, cause=cause, reason=reason)

    def _go_round(self) -> None:
        watched = self._vehicles[self._interlocking.watched[self._vehicles]]
        idle = self._clear_berths(watched)
        self._untangle(Standstill(self._interlocking, self.model.railway.resources, watched, idle), idle)
        self.wake_at(self.now + _ROUND, "_go_round")

    def _prospects(self, watched: Table) -> Counter[int]:
        """The berths that each station will have free once all that is under way or asked for has happened."""
        railway, trains = self.model.railway, self._interlocking.trains
        self._asked = {
            v: (trip, refuge, time) for v, (trip, refuge, time) in self._asked.items()
            if trains.trip[v] == trip and (self.now < time + _ASK_AGAIN or trains.diverted[v])
        }  # fmt: skip
        free: Counter[int] = Counter()
        for node, spec in enumerate(railway.network.nodes):
            if spec.platforms:
                free[node] = int(railway.resources.places[railway.resources.berths(node)])
        for v in watched.tolist():
            if v in self._asked:
                free[self._asked[v][1]] -= 1
            elif railway.vehicles[v].service is None:
                free[int(railway.routes.columns.node[trains.route[v] + trains.size[v] - 1])] -= 1
        free.subtract(map(railway.resources.station, self._needed_by_services(watched)))
        return free

    def _needed_by_services(self, vehicles: Table) -> set[int]:
        """The berths in which those that found no room need it: all up to their next holding place, at once."""
        trains, legs, needed = self._interlocking.trains, self.model.railway.routes.columns, set()
        for v in vehicles[(trains.refusal[vehicles] == NO_ROOM) & ~trains.on_demand[vehicles]].tolist():
            first = trains.route[v] + trains.claimed[v]
            way = slice(first, trains.route[v] + legs.next_holding[first] + 1)
            needed.update(legs.resource[way][legs.kind[way] == BERTH].tolist())
        return needed

    def _clear_berths(self, watched: Table) -> list[int]:
        """Asks idle carriers to leave stations that others are bound for. Returns those that stay."""
        railway, trains = self.model.railway, self._interlocking.trains
        free, staying, is_open = self._prospects(watched), [], self._rerouter.closures.allow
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
        self._asked[vehicle] = (trip, refuge, self.now)
        self._interlocking.trains.diverted[vehicle] = diverted
        self.send(vehicle, "make_room", trip=trip, refuge=refuge, diverted=diverted)

    def _untangle(self, standstill: Standstill, idle: list[int]) -> None:
        """Takes a fleet carrier out of a ring, an idle one if it can. A ring that none can leave is a deadlock."""
        railway, trains, resources = self.model.railway, self._interlocking.trains, self._interlocking.resources
        ring = standstill.ring()
        lasting, self._ring = ring == self._ring, ring
        if not (ring and lasting):
            return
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
                    self._ask_to_leave(v, refuge, diverted=v in waiting)
                    return
        hopeful = any(self._way_out(v, later, to_berth) != NONE for v in movers for to_berth in (True, False))
        if not (hopeful or trains.speed[ring].any()):
            names = [railway.vehicles[v].id for v in ring]
            place = railway.network.nodes[railway.resources.node[trains.booked[ring[0]]]].id
            self.log("deadlock", f"these wait for each other: {', '.join(names)}", agent=names[0], place=place)
            self.model.declare_deadlock(names)

    def _way_out(self, vehicle: int, room: Table, to_berth: bool) -> int:
        """A station that the carrier can set off for at once, and from which it can go on.

        The way is free up to a berth there, or else only up to a place on the line, where it frees its own berth.
        """
        railway, trains = self.model.railway, self._interlocking.trains
        origin = railway.resources.station(int(trains.booked[vehicle]))
        goal = int(railway.routes.columns.node[trains.route[vehicle] + trains.size[vehicle] - 1])
        for refuge in railway.reachable(origin):
            if refuge == goal or (to_berth and room[railway.resources.berths(refuge)] < 1):
                continue
            route, legs = railway.route(railway.pair_key(origin, refuge)), railway.routes.columns
            end = route.size - 1 if to_berth else legs.next_holding[route.first + 1]
            way = room[legs.resource[route.first + 1 : route.first + end + 1]]
            # The last place on the line may be refused, lest it close another ring.
            if (way > 0).all() and (to_berth or way[-1] > 1) and (goal == origin or goal in railway.reachable(refuge)):
                return refuge
        return NONE
