"""The Signaller agent: the decisions of the trackside that go beyond its working cycle."""

import math
from collections import Counter

from podsim.agents.host import Host
from podsim.agents.messenger import Messenger
from podsim.jit import NONE, Table
from podsim.scenario import schema
from podsim.signalling.trackside.deadlock import stuck_ring
from podsim.signalling.trackside.detours import detour
from podsim.signalling.trackside.interlocking import Interlocking
from podsim.world.motion import BERTHED

_ROUND = 5.0
_ASK_AGAIN = 60.0


class Signaller(Messenger):
    """Closes lines, sends vehicles around them, has idle carriers make room, and names deadlocks.

    There is one for each connected network, and it knows what its interlocking knows.
    """

    def __init__(self, model: Host, address: int, interlocking: Interlocking, vehicles: Table) -> None:
        super().__init__(model, address, "trackside")
        self._interlocking, self._vehicles = interlocking, vehicles
        self._closures: list[schema.Closure] = []
        self._no_detour: dict[int, tuple[int, int]] = {}  # the route and claims with which none was found
        self._asked: dict[int, tuple[int, int, float]] = {}  # trip, refuge and time of each request to make room
        self._ring: list[int] = []
        self.wake_at(0, "_go_round")

    def expect(self, closure: schema.Closure) -> None:
        self.wake_at(closure.at, "_set_closed", closure, True)
        if closure.duration is not None:
            self.wake_at(closure.at + closure.duration, "_set_closed", closure, False)

    def _set_closed(self, closure: schema.Closure, closed: bool) -> None:
        network = self.model.railway.network
        for rails in {network.rails(track) for track in network.tracks_of(closure)}:
            self._interlocking.resources.closed[rails] += 1 if closed else -1
        (self._closures.append if closed else self._closures.remove)(closure)
        self._no_detour.clear()

    def _go_round(self) -> None:
        watched = self._vehicles[self._interlocking.watched[self._vehicles]]
        if self._closures:
            self._send_around(watched)
        stranded = self._clear_berths(watched) if self.model.railway.scenario.fleet else []
        self._untangle(stuck_ring(self._interlocking, self.model.railway.resources, watched, stranded))
        self.wake_at(self.now + _ROUND, "_go_round")

    def _send_around(self, watched: Table) -> None:
        railway, trains = self.model.railway, self._interlocking.trains
        closed: dict[int, float] = {}
        for closure in self._closures:
            left = math.inf if closure.duration is None else closure.at + closure.duration - self.now
            for track in railway.network.tracks_of(closure):
                closed[track] = max(left, closed.get(track, 0.0))
        for v in watched.tolist():
            route, claimed = int(trains.route[v]), int(trains.claimed[v])
            settled = trains.revision[v] == trains.reported_revision[v] and not trains.diverted[v]
            if settled and self._no_detour.get(v) != (route, claimed):
                if better := detour(railway, route, claimed, railway.vehicles[v].spec.max_speed, closed):
                    self.send(v, "detour", hops=better.hops, revision=self._interlocking.amend_route(v, better))
                else:
                    self._no_detour[v] = (route, claimed)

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
        blocked = {int(trains.blocked_by[v]) for v in watched.tolist() if railway.vehicles[v].service}
        free.subtract(station for station in map(railway.resources.station, blocked) if station != NONE)
        return free

    def _clear_berths(self, watched: Table) -> list[int]:
        """Asks idle carriers to leave stations that others are bound for. Returns those that have nowhere to go."""
        railway, trains = self.model.railway, self._interlocking.trains
        free, stranded = self._prospects(watched), []
        for v in watched[trains.movable[watched] & (trains.state[watched] == BERTHED)].tolist():
            station = railway.resources.station(int(trains.haven[v]))
            if v in self._asked or station == NONE or free[station] >= 0:
                continue
            refuge = next((node for node in railway.reachable(station) if free[node] > 0), None)
            if refuge is not None:
                self._ask_to_leave(v, refuge, diverted=False)
                free.update({station: 1, refuge: -1})
            elif railway.scenario.demand is None or not railway.reachable(station):
                stranded.append(v)
        return stranded

    def _ask_to_leave(self, vehicle: int, refuge: int, diverted: bool) -> None:
        trip = int(self._interlocking.trains.trip[vehicle])
        self._asked[vehicle] = (trip, refuge, self.now)
        self._interlocking.trains.diverted[vehicle] = diverted
        self.send(vehicle, "make_room", trip=trip, refuge=refuge, diverted=diverted)

    def _untangle(self, ring: list[int]) -> None:
        """Takes a fleet carrier out of the ring if one can go elsewhere. Else the ring, once it stands, is a deadlock."""
        railway, trains = self.model.railway, self._interlocking.trains
        lasting, self._ring = ring == self._ring, ring
        if not (ring and lasting):
            return
        for v in ring:
            if (
                railway.vehicles[v].service is None
                and trains.claimed[v] == 1 < trains.size[v]
                and (refuge := self._way_out(v)) != NONE
            ):
                self._ask_to_leave(v, refuge, diverted=True)
                return
        if not trains.speed[ring].any():
            names = [railway.vehicles[v].id for v in ring]
            place = railway.network.nodes[railway.resources.node[trains.haven[ring[0]]]].id
            self.log("deadlock", f"these wait for each other: {', '.join(names)}", agent=names[0], place=place)
            self.model.declare_deadlock(names)

    def _way_out(self, vehicle: int) -> int:
        """A station that the carrier could claim its whole way to at once, and from which it can go on."""
        railway, trains, room = self.model.railway, self._interlocking.trains, self._interlocking.resources.room
        legs = railway.routes.columns
        origin, goal = (int(legs.node[trains.route[vehicle] + k]) for k in (0, trains.size[vehicle] - 1))
        for refuge in railway.reachable(origin):
            if refuge != goal and room[railway.resources.berths(refuge)] > 0 and goal in railway.reachable(refuge):
                route = railway.route(railway.pair_key(origin, refuge))
                way = railway.routes.columns.resource[route.first + 1 : route.first + route.size]
                if (room[way] > 0).all() and not self._interlocking.resources.closed[way].any():
                    return refuge
        return NONE
