"""The interlockings that one process serves, one for each connected network, and their working cycle."""

import numpy as np

from podsim.comms import messages
from podsim.comms.allowance import cycle_phase
from podsim.comms.radio import Radio
from podsim.jit import LONG_AGO, NEVER, NONE, Columns, Table, grown, table
from podsim.signalling.settings import Settings
from podsim.signalling.trackside import tracking
from podsim.signalling.trackside.authority import write_authorities
from podsim.signalling.trackside.claims import give_turns
from podsim.signalling.trackside.locking import grant_claims
from podsim.signalling.trackside.state import CLAIM, RESOURCE, TRAIN, Panel
from podsim.world.motion import BERTHED, EXPECTED, GONE
from podsim.world.railway import Railway
from podsim.world.routes import Itinerary, Route


class Interlocking:
    def __init__(self, railway: Railway, settings: Settings, radio: Radio, interlocking_of: Table) -> None:
        self._railway, self._settings, self._radio, self._address_of = railway, settings, radio, interlocking_of
        vehicles, clock, resources = railway.vehicles, railway.clock, railway.resources
        routes = np.array([railway.route(vehicle.route_key) for vehicle in vehicles], np.int32).reshape(-1, 2)
        self._reserved = routes[:, 1].copy()  # how many claims there is space for, per vehicle
        self._claims_used = int(self._reserved.sum())
        timetabled = np.array([vehicle.service is not None for vehicle in vehicles], bool)
        trains = table(
            TRAIN, len(vehicles), type=[vehicle.type for vehicle in vehicles], route=routes[:, 0], size=routes[:, 1],
            claims=np.cumsum(self._reserved) - self._reserved, reported=LONG_AGO,
            state=np.where(timetabled, EXPECTED, BERTHED),
            wanting_since=np.where(timetabled, NEVER, LONG_AGO),  # the fleet stands in its berths from the start
            # Vehicles that first couple report when they will be ready.
            ready_at=[clock.ticks(v.departs) if v.service and v.departs == v.appears else NEVER for v in vehicles],
            haven=NONE, blocked_by=NONE, leader=NONE, follower=NONE,
        )  # fmt: skip
        resource_rows = table(
            RESOURCE, resources.count, first=NONE, last=NONE, setting=NONE, places=resources.places,
            room=resources.places, setup=np.ceil(resources.setup / clock.step - 1e-6),
        )  # fmt: skip
        self._panel = Panel(
            trains, np.zeros(self._claims_used, CLAIM), resource_rows, railway.routes.legs, railway.types
        )
        self.trains, self.resources = Columns(trains), Columns(resource_rows)
        self.watched = np.zeros(len(vehicles), bool)
        self._listed = np.zeros(len(vehicles), np.int32)
        self._stack = np.zeros(resources.count + 2, np.int64)
        self._out = np.zeros(len(vehicles), messages.AUTHORITY)
        self._traffic = radio.traffic[messages.V2I : messages.V2I + 1]
        v2i = railway.scenario.comms.v2i
        # Vehicles report together, and the cycle begins when their reports are normally in.
        self._period, self._phase = clock.period(v2i.period), cycle_phase(v2i, clock)

    @property
    def panel(self) -> Panel:
        if self._panel.legs is not self._railway.routes.legs:
            self._panel = self._panel._replace(legs=self._railway.routes.legs)
        return self._panel

    def receive(self, tick: int) -> None:
        for batch in self._radio.batches(messages.REPORTS, tick):
            count = tracking.hear_reports(self._panel.trains, batch, self.watched, self._traffic, self._listed)
            for vehicle in self._listed[:count].tolist():
                self._begin_trip(vehicle)

    def cycle(self, tick: int) -> None:
        if (tick - self._phase) % self._period or not len(watched := np.flatnonzero(self.watched).astype(np.int32)):
            return
        panel, settings = self.panel, self._settings
        if count := tracking.update(panel, settings, watched, tick, self._listed):
            wanting = self._listed[:count]
            give_turns(panel, wanting[np.argsort(self.trains.wanting_since[wanting], kind="stable")], self._stack)
        grant_claims(panel, settings, watched, tick)
        write_authorities(panel, settings, watched, self._address_of, tick, self._out)
        self._radio.send(messages.AUTHORITIES, self._out[: len(watched)], tick)
        self.watched[watched[self.trains.state[watched] == GONE]] = False

    def amend_route(self, vehicle: int, itinerary: Itinerary) -> int:
        """Changes the part of a route that is not yet claimed, and returns the new revision.

        Nothing more is claimed until the vehicle reports that revision.
        """
        routes, trains = self._railway.routes, self.trains
        stop_number = routes.stops[trains.route[vehicle]].index(trains.stop[vehicle])
        route = routes.add(itinerary)
        self._rehouse(vehicle, route, dropped=0)
        trains.stop[vehicle] = routes.stops[route.first][stop_number]
        trains.revision[vehicle] += 1
        return int(trains.revision[vehicle])

    def _begin_trip(self, vehicle: int) -> None:
        """A trip begins in the berth at which the claims of the last one end."""
        trains = self.trains
        route = self._railway.route(int(trains.route_key[vehicle]))
        self._rehouse(vehicle, route, dropped=max(0, int(trains.claimed[vehicle]) - 1))
        trains.trip[vehicle], trains.revision[vehicle], trains.diverted[vehicle] = (
            trains.reported_trip[vehicle],
            0,
            False,
        )

    def _rehouse(self, vehicle: int, route: Route, dropped: int) -> None:
        claims = int(self.trains.claims[vehicle])
        if route.size > self._reserved[vehicle]:
            claims, self._reserved[vehicle] = self._claims_used, 2 * route.size
            self._claims_used += 2 * route.size
            self._panel = self._panel._replace(claims=grown(self._panel.claims, self._claims_used))
        tracking.rehouse(self.panel, vehicle, route.first, route.size, claims, dropped)
