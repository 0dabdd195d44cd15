"""Having idle carriers leave berths that others need."""

from collections import Counter
from collections.abc import Callable

from podsim.jit import NONE, Table
from podsim.signalling.trackside.interlocking import Interlocking
from podsim.signalling.trackside.routing.closures import Closures
from podsim.signalling.trackside.routing.progress import goal_of
from podsim.signalling.trackside.state import NO_ROOM
from podsim.world.dynamics.motion import BERTHED
from podsim.world.railway import Railway
from podsim.world.routing.routes import BERTH

_ASK_AGAIN = 60.0


class MakingRoom:
    def __init__(
        self, railway: Railway, interlocking: Interlocking, closures: Closures, ask: Callable[[int, int], None]
    ) -> None:
        """`ask` tells a carrier to go to a station."""
        self._railway, self._trains, self._closures, self._ask = railway, interlocking.trains, closures, ask
        self.asked: dict[int, tuple[int, int, int]] = {}  # trip, refuge and tick of each request
        self._errands: dict[int, tuple[int, int]] = {}  # the trip and route key that each last request would begin
        self.hopeless: set[int] = set()  # the routes of services that could not start, whichever carrier moved

    def clear_berths(self, watched: Table, tick: int) -> list[int]:
        """Asks idle carriers to leave stations that others are bound for. Returns those that stay."""
        railway, trains = self._railway, self._trains
        self.asked = {
            v: (trip, refuge, asked_at) for v, (trip, refuge, asked_at) in self.asked.items()
            if trains.trip[v] == trip and tick < asked_at + railway.clock.ticks(_ASK_AGAIN)
        }  # fmt: skip
        free, staying, is_open = self._prospects(watched), [], self._closures.allow
        for v in watched[trains.movable[watched] & (trains.state[watched] == BERTHED)].tolist():
            station = railway.resources.station(int(trains.booked[v]))
            if v in self.asked or station == NONE:
                continue
            nearby = railway.reachable(station) if free[station] < 0 else {}
            if (refuge := next((node for node in nearby if free[node] > 0 and is_open(nearby[node])), None)) is None:
                staying.append(v)
            else:
                self.ask_to_leave(v, refuge, tick)
                free.update({station: 1, refuge: -1})
        return staying

    def ask_to_leave(self, vehicle: int, refuge: int, tick: int) -> None:
        self.asked[vehicle] = (self._trains.trip.item(vehicle), refuge, tick)
        station = self._railway.resources.station(self._trains.booked.item(vehicle))
        self._errands[vehicle] = (self._trains.trip.item(vehicle) + 1, self._railway.pair_key(station, refuge))
        self._ask(vehicle, refuge)

    def only_makes_room(self, vehicle: int) -> bool:
        """Whether it is on the trip that it was asked to make, which may end in any berth."""
        return self._errands.get(vehicle) == (self._trains.trip.item(vehicle), self._trains.route_key.item(vehicle))

    def _prospects(self, watched: Table) -> Counter[int]:
        """The berths that each station will have free once all that is under way or asked for has happened."""
        railway = self._railway
        free: Counter[int] = Counter()
        for node, spec in enumerate(railway.network.nodes):
            if spec.platforms:
                free[node] = int(railway.resources.places[railway.resources.berths(node)])
        for v in watched.tolist():
            if v in self.asked:
                free[self.asked[v][1]] -= 1
            elif railway.vehicles[v].service is None:
                free[goal_of(railway, self._trains, v)] -= 1
        free.subtract(map(railway.resources.station, self._needed_by_services(watched)))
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
