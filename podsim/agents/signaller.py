"""The Signaller agent: the decisions of the trackside that go beyond its working cycle."""

from podsim.agents.base import Messenger
from podsim.agents.context import Context
from podsim.jit import LONG_AGO, Table
from podsim.scenario import schema
from podsim.signalling.trackside.fleet.marshal import Marshal
from podsim.signalling.trackside.interlocking import Interlocking
from podsim.signalling.trackside.routing.rerouting import Rerouter
from podsim.signalling.trackside.routing.shortening import Shortening
from podsim.signalling.trackside.stalls import PATIENCE, PATIENCE_FOR_CARRIERS, Stalls

_ROUND = 5.0
_TRY_AGAIN = 1.0


class Signaller(Messenger):
    """Closes lines, sends vehicles around them and into loops, has idle carriers make room, and names deadlocks.

    There is one for each connected network, and it knows what its interlocking knows.
    """

    def __init__(self, model: Context, address: int, interlocking: Interlocking, vehicles: Table) -> None:
        super().__init__(model, address, "trackside")
        self._interlocking, self._vehicles = interlocking, vehicles
        self._rerouter = Rerouter(model.railway, interlocking, vehicles, self._send_route, self._call_back)
        interlocking.choosers[address] = self._rerouter
        self._shortening = Shortening(model.railway, interlocking, self._rerouter, self._ask_to_shorten)
        self._tries_again_at = LONG_AGO
        self._stalls: Stalls | None = None
        if interlocking.trains.on_demand[vehicles].any():
            self._marshal = Marshal(model.railway, interlocking, self._rerouter, vehicles, self._ask_to_leave)
            interlocking.vetters[address] = self._marshal.vetting
            self.wake_at(0, "_go_round")

    def set_closed(self, closure: schema.Closure, closed: bool) -> None:
        network = self.model.railway.network
        for rails in {network.rails(track) for track in network.tracks_of(closure)}:
            self._interlocking.resources.closed[rails] += 1 if closed else -1
        self._interlocking.closures += 1 if closed else -1
        self._rerouter.closures.change(closure, closed)
        self._interlocking.trains.review_at[self._vehicles] = LONG_AGO
        if closure.duration is None:
            self.look_out_for_stalls()
        if closed:
            self._rerouter.foresee_waits(self._watched, self.model.tick)
            self._shortening.begin(self._watched.tolist(), self.model.tick)
            self._take_back_claims()

    def look_out_for_stalls(self) -> None:
        """As something has begun that never ends."""
        if self._stalls is not None:
            return
        railway = self.model.railway
        self._stalls = Stalls(railway, self._interlocking, self._rerouter.closures)
        end = railway.clock.seconds(railway.clock.ticks(railway.scenario.duration) - 1)
        for before in (PATIENCE_FOR_CARRIERS, PATIENCE, 0.0):
            if end - before > self.now:
                self.wake_at(end - before, "_look_for_stalls", before == 0)

    def _look_for_stalls(self, names_them: bool) -> None:
        assert self._stalls
        for v, words in self._stalls.find(self._watched, self.model.tick):
            if names_them:
                self.log("stall", words, agent=self.model.railway.vehicles[v].id, place=self._stalls.place_of(v))

    def _ask_to_shorten(self, vehicle: int, leg: int) -> None:
        self.send(vehicle, "shorten", trip=self._interlocking.trains.trip.item(vehicle), leg=leg, since=self.model.tick)

    def on_shortened(self, sender: int, agreed: bool) -> None:
        self._shortening.answered(sender, agreed, self.model.tick)
        self._take_back_claims()

    def _take_back_claims(self) -> None:
        if self._shortening.withdraw(self.model.tick) and self.model.tick >= self._tries_again_at:
            self._tries_again_at = self.model.railway.clock.ticks(self.now + _TRY_AGAIN)
            self.wake_at(self.now + _TRY_AGAIN, "_take_back_claims")

    def _send_route(self, vehicle: int, cause: int, reason: str) -> None:
        trains = self._interlocking.trains
        itinerary = self.model.railway.routes.itineraries[trains.route.item(vehicle)]
        change = {"revision": trains.revision.item(vehicle), "common": trains.common.item(vehicle)}
        self.send(vehicle, "detour", itinerary=list(itinerary), **change, cause=cause, reason=reason)

    def _go_round(self) -> None:
        railway, booked = self.model.railway, self._interlocking.trains.booked
        ring, kept_out = self._marshal.go_round(self._watched, self.model.tick)
        for vehicle in map(railway.vehicles.__getitem__, kept_out):
            place = railway.network.nodes[vehicle.origin].id
            self.log("stall", "it cannot start: the fleet leaves it too few berths", agent=vehicle.id, place=place)
        if ring:
            names = [railway.vehicles[v].id for v in ring]
            place = railway.network.nodes[railway.resources.node[booked[ring[0]]]].id
            self.log("deadlock", f"these wait for each other: {', '.join(names)}", agent=names[0], place=place)
            self.model.declare_deadlock(names)
        self.wake_at(self.now + _ROUND, "_go_round")

    def _ask_to_leave(self, vehicle: int, refuge: int) -> None:
        self.send(vehicle, "make_room", trip=self._interlocking.trains.trip.item(vehicle), refuge=refuge)

    def _call_back(self, vehicle: int) -> None:
        self.send(vehicle, "call_back", trip=self._interlocking.trains.trip.item(vehicle))

    @property
    def _watched(self) -> Table:
        return self._vehicles[self._interlocking.watched[self._vehicles]]
