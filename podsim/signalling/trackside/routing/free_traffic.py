"""The traffic that closures leave free, which a vehicle that waits for one should keep out of the way of."""

import numpy as np

from podsim.jit import LONG_AGO, Columns, Table
from podsim.signalling.trackside.routing.closures import Closures
from podsim.world.dynamics.motion import GONE
from podsim.world.railway import Railway
from podsim.world.routing.routes import BERTH, TRACK

_GOOD_FOR = 10.0  # seconds


class FreeTraffic:
    """A service is free up to its last berth before a closed track. The fleet may make any trip that needs none."""

    def __init__(self, railway: Railway, trains: Columns, closures: Closures, vehicles: Table) -> None:
        self._railway, self._trains, self._closures = railway, trains, closures
        self._services = np.array([v for v in vehicles.tolist() if railway.vehicles[v].duty], int)
        self._services = self._services[[not railway.vehicles[v].trailer for v in self._services]]
        self._carriers = vehicles[trains.on_demand[vehicles]]
        self._closed: dict[int, float] = {}
        self._good_until = LONG_AGO
        self._fleet = np.zeros(0, int)
        # Each use of a resource: which, by whom, and its earliest time.
        self._resources, self._vehicles, self._times = np.zeros(0, int), np.zeros(0, int), np.zeros(0)

    def users(self, v: int, until: float, tick: int) -> Table:
        """For each resource, how often others than `v` may want it before that time."""
        if self._closed != self._closures.reopens:
            self._closed, self._good_until = dict(self._closures.reopens), LONG_AGO
            self._fleet = self._rails_of_the_fleet()
        if tick >= self._good_until:
            self._good_until = tick + self._railway.clock.ticks(_GOOD_FOR)
            self._list_uses(self._railway.clock.seconds(tick))
        wanted = self._resources[(self._times < until) & (self._vehicles != v)]
        users = np.bincount(wanted, minlength=self._railway.resources.count)
        users[self._fleet] += len(self._carriers) - self._trains.on_demand.item(v)
        return users

    def _list_uses(self, now: float) -> None:
        railway, trains, legs = self._railway, self._trains, self._railway.routes.columns
        closed, ends = np.zeros(len(railway.network.tracks), bool), max(self._closed.values())
        closed[list(self._closed)] = True
        uses = [(self._resources[:0], self._vehicles[:0], self._times[:0])]
        for v in self._services[trains.state[self._services] != GONE].tolist():
            if (vehicle := railway.vehicles[v]).appears >= ends:
                continue
            first, end = trains.route.item(v) + trains.released.item(v), trains.route.item(v) + trains.size.item(v)
            kinds = legs.kind[first:end]
            ahead = np.arange(len(kinds)) >= trains.usable.item(v) - trains.released.item(v)
            if len(shut := np.flatnonzero(closed[legs.track[first:end]] & (kinds == TRACK) & ahead)):
                end = first + int(np.flatnonzero(kinds[: shut[0]] == BERTH).max(initial=0))
            running = np.maximum(0.0, legs.start[first:end] - trains.front.item(v)) / vehicle.spec.max_speed
            uses.append((legs.resource[first:end], np.full(end - first, v), max(now, vehicle.appears) + running))
        self._resources, self._vehicles, self._times = map(np.concatenate, zip(*uses, strict=True))

    def _rails_of_the_fleet(self) -> Table:
        railway, network = self._railway, self._railway.network
        if not len(self._carriers):
            return self._fleet
        own = network.component[railway.vehicles[self._carriers[0]].origin]
        stations = [node for node, part in enumerate(network.component) if part == own and railway.holds_fleet(node)]
        hops = filter(self._closures.allow, (hop for node in stations for hop in railway.reachable(node).values()))
        return np.array(sorted({network.rails(track) for hop in hops for track in hop}), int)
