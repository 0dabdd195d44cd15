"""Keeping the carriers of one connected network out of each other's way, and out of that of services."""

from collections.abc import Callable

from podsim.jit import Table
from podsim.signalling.trackside.fleet.directing import Directing
from podsim.signalling.trackside.fleet.exits import Exits
from podsim.signalling.trackside.fleet.making_room import MakingRoom
from podsim.signalling.trackside.fleet.untangling import Untangling, Verdict
from podsim.signalling.trackside.fleet.vetting import Vetting
from podsim.signalling.trackside.interlocking import Interlocking
from podsim.signalling.trackside.routing.rerouting import Rerouter
from podsim.world.dynamics.steep_routes import shunned_by_fleet
from podsim.world.railway import Railway


class Marshal:
    """The signaller's work for a fleet, in each cycle of the interlocking."""

    def __init__(
        self,
        railway: Railway,
        interlocking: Interlocking,
        rerouter: Rerouter,
        vehicles: Table,
        ask: Callable[[int, int], None],
    ) -> None:
        """`ask` tells an idle carrier to go to a station."""
        component = railway.network.component[railway.vehicles[vehicles[0]].origin]
        exits = Exits(railway, component, shunned_by_fleet(railway))
        self._trains = interlocking.trains
        self.vetting = Vetting(railway, interlocking, exits, vehicles)
        self._making_room = MakingRoom(railway, interlocking, rerouter.closures, ask)
        self._directing = Directing(railway, interlocking, self.vetting, rerouter, self._making_room)
        self._untangling = Untangling(railway, interlocking, self.vetting, self._directing, self._making_room)

    def go_round(self, watched: Table, tick: int) -> Verdict:
        """A service that is kept out is named only once."""
        self.vetting.vetoed.clear()
        self._making_room.clear_berths(watched, tick)
        verdict = self._untangling.go_round(watched, tick)
        self._directing.go_round(watched, tick)
        if not verdict.kept_out:
            return verdict
        hopeless, routes = self._making_room.hopeless, self._trains.route
        kept_out = [v for v in verdict.kept_out if routes[v] not in hopeless]
        hopeless.update(routes[kept_out].tolist())
        return verdict._replace(kept_out=kept_out)
