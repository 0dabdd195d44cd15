"""Having idle carriers leave berths that others need."""

from collections.abc import Callable

import numpy as np

from podsim.jit import Table
from podsim.signalling.trackside.interlocking import Interlocking
from podsim.signalling.trackside.routing.closures import Closures
from podsim.signalling.trackside.state import NO_ROOM
from podsim.world.dynamics.motion import BERTHED
from podsim.world.railway import Railway
from podsim.world.routing.routes import BERTH

_ASK_AGAIN = 60.0


class MakingRoom:
    """Chooses the idle carriers that must leave, and where they go."""

    def __init__(
        self, railway: Railway, interlocking: Interlocking, closures: Closures, ask: Callable[[int, int], None]
    ) -> None:
        """`ask` tells a carrier to go to a station."""
        self._railway, self._trains, self._closures, self._ask = railway, interlocking.trains, closures, ask
        self.asked: dict[int, tuple[int, int, int]] = {}  # trip, refuge and tick of each request
        self._errands: dict[int, tuple[int, int]] = {}  # the trip and route key that each last request would begin
        self.hopeless: set[int] = set()  # the routes of services that could not start, whichever carrier moved

    def clear_berths(self, watched: Table, tick: int) -> None:
        """Asks idle carriers to leave stations that others are bound for."""
        railway, trains = self._railway, self._trains
        self.asked = {
            v: (trip, refuge, asked_at) for v, (trip, refuge, asked_at) in self.asked.items()
            if trains.trip[v] == trip and tick < asked_at + railway.clock.ticks(_ASK_AGAIN)
        }  # fmt: skip
        if (free := self._prospects(watched)).min() >= 0:
            return
        idle, is_open = self.idle(watched), self._closures.allow
        stations = railway.resources.node[trains.booked[idle]]
        for i in np.flatnonzero(free[stations] < 0).tolist():
            if free[station := stations.item(i)] < 0:
                nearby = railway.reachable(station)
                refuge = next((node for node in nearby if free[node] > 0 and is_open(nearby[node])), None)
                if refuge is not None:
                    self.ask_to_leave(idle.item(i), refuge, tick)
                    free[station], free[refuge] = free[station] + 1, free[refuge] - 1

    def idle(self, watched: Table) -> Table:
        """The carriers that could leave their berths, and have not been asked to."""
        trains, resources = self._trains, self._railway.resources
        idle = watched[trains.movable[watched] & (trains.state[watched] == BERTHED)]
        idle = idle[trains.booked[idle] == resources.berths(0) + resources.node[trains.booked[idle]]]
        return idle[~np.isin(idle, list(self.asked))] if self.asked else idle

    def ask_to_leave(self, vehicle: int, refuge: int, tick: int) -> None:
        self.asked[vehicle] = (self._trains.trip.item(vehicle), refuge, tick)
        station = self._railway.resources.station(self._trains.booked.item(vehicle))
        self._errands[vehicle] = (self._trains.trip.item(vehicle) + 1, self._railway.pair_key(station, refuge))
        self._ask(vehicle, refuge)

    def only_makes_room(self, vehicle: int) -> bool:
        """Whether it is on the trip that it was asked to make, which may end in any berth."""
        return self._errands.get(vehicle) == (self._trains.trip.item(vehicle), self._trains.route_key.item(vehicle))

    def _prospects(self, watched: Table) -> Table:
        """The berths that each node will have free once all that is under way or asked for has happened."""
        trains, resources, nodes = self._trains, self._railway.resources, len(self._railway.network.nodes)
        carriers = watched[trains.on_demand[watched]]
        goals = self._railway.routes.columns.node[trains.route[carriers] + trains.size[carriers] - 1]
        if self.asked:
            goals[np.searchsorted(carriers, list(self.asked))] = [refuge for _, refuge, _ in self.asked.values()]
        free = resources.places[resources.berths(0) : resources.berths(nodes)] - np.bincount(goals, minlength=nodes)
        if len(carriers) < len(watched):
            free[list(map(resources.station, self._needed_by_services(watched)))] -= 1
        return free

    def _needed_by_services(self, vehicles: Table) -> set[int]:
        """The berths in which those that found no room need it: all up to their next holding place, at once."""
        trains, legs, needed = self._trains, self._railway.routes.columns, set()
        for v in vehicles[(trains.refusal[vehicles] == NO_ROOM) & ~trains.on_demand[vehicles]].tolist():
            if trains.claimed[v] == 0 and trains.route[v] in self.hopeless:
                continue
            first = trains.route[v] + trains.claimed[v]
            way = slice(first, trains.route[v] + legs.next_holding[first] + 1)
            needed.update(legs.resource[way][legs.kind[way] == BERTH].tolist())
        return needed
