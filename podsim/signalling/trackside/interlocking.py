"""The interlockings that one process serves, one for each connected network, and what they decide in Python."""

from typing import Protocol

import numpy as np

from podsim.comms.allowance import cycle_phase
from podsim.jit import LONG_AGO, NEVER, NONE, Columns, Table, grown
from podsim.signalling.settings import Settings
from podsim.signalling.trackside import tracking
from podsim.signalling.trackside.claims import EVERY_TURN, ONE_BOOKING, give_turns
from podsim.signalling.trackside.cycle import Desk
from podsim.signalling.trackside.panel import initial_panel
from podsim.signalling.trackside.routing import referrals
from podsim.signalling.trackside.state import CONSENT, VETO, Panel
from podsim.signalling.trackside.withdrawal import restore_claims, withdraw_claims
from podsim.world.railway import Railway
from podsim.world.routing.routes import Route

_UNDONE_BY_A_TRIAL = ("stop", "last", "leader", "held_at", "refusal", "blocked_leg", "blocked_by")


class RouteChooser(Protocol):
    """Whoever decides for one connected network what the working cycle refers to it."""

    def review(self, vehicle: int, tick: int) -> None:
        """Before the vehicle claims more."""

    def reconsider(self, vehicle: int, tick: int) -> None:
        """After it has been refused."""


class Regulator(Protocol):
    """What decides who goes first, as the interlocking sees it."""

    def regulate(self, wanting: Table, tick: int) -> None:
        """Sets `yields_on` for the vehicles of one connected network that are about to be served."""


class Vetter(Protocol):
    """What may refuse a booking, as the interlocking sees it."""

    def consents(self, vehicle: int, leg: int, enters: bool) -> bool:
        """To a booking at that leg, which all else allows. It `enters` if it claims the leg in the same turn."""


class Interlocking:
    """Keeps the tables of the working cycle, and gives turns."""

    def __init__(self, railway: Railway, settings: Settings, interlocking_of: Table) -> None:
        self._railway, self._settings, self._address_of = railway, settings, interlocking_of
        vehicles, clock = railway.vehicles, railway.clock
        self._panel = initial_panel(railway)
        self._reserved = self._panel.trains["size"].copy()  # how many claims there is space for, per vehicle
        self._claims_used = len(self._panel.claims)
        self.choosers: dict[int, RouteChooser] = {}  # by address
        self.regulators: dict[int, Regulator] = {}  # by address; none under first come, first served
        self.vetters: dict[int, Vetter] = {}  # by address, where there is a fleet
        self.closures = 0  # in force
        self.trains, self.resources = Columns(self._panel.trains), Columns(self._panel.resources)
        self._counters = Columns(self._panel.counters)
        self.watched = np.zeros(len(vehicles), bool)
        self._referred = np.zeros(len(vehicles), np.int32)
        # Vehicles report together, and the cycle begins when their reports are normally in.
        self.desk = Desk(
            self.watched, np.zeros(len(vehicles), np.int32), np.zeros(1, np.int64), np.zeros(len(vehicles), np.int32),
            interlocking_of, cycle_phase(railway.scenario.comms.v2i, clock),
        )  # fmt: skip

    @property
    def panel(self) -> Panel:
        if self._panel.legs is not self._railway.routes.legs:
            self._panel = self._panel._replace(legs=self._railway.routes.legs)
        return self._panel

    def begin_trips(self, count: int) -> None:
        """Of so many vehicles that `read_reports` has listed."""
        for vehicle in self.desk.listed[:count].tolist():
            self._begin_trip(vehicle)

    def give_turns(self, count: int, tick: int) -> None:
        """To so many vehicles that `open_cycle` has listed."""
        wanting = self.desk.listed[:count]
        if count > 1:
            wanting = wanting.take(self.trains.wanting_since[wanting].argsort(kind="stable"))
        for address in sorted(set(self._address_of[wanting].tolist())) if self.regulators else ():
            self.regulators[address].regulate(wanting[self._address_of[wanting] == address], tick)
        referred = self._referred
        for v in referred[: referrals.to_review(self.panel, wanting, self.closures > 0, tick, referred)].tolist():
            self.choosers[self._address_of.item(v)].review(v, tick)
        self._serve(wanting, EVERY_TURN, NONE, tick)
        for v in referred[: referrals.to_reconsider(self.panel, wanting, tick, referred)].tolist():
            self.choosers[self._address_of.item(v)].reconsider(v, tick)

    def try_turn(self, vehicle: int, asked: int, clear_of: int, tick: int) -> bool:
        """Serves one vehicle out of turn. It must come to stand beyond the leg `clear_of`."""
        return self._serve(np.array([vehicle], np.int32), asked, clear_of, tick)

    def _serve(self, wanting: Table, asked: int, clear_of: int, tick: int) -> bool:
        counters = self._counters
        while True:
            served = give_turns(self.panel, self._settings, wanting, asked, clear_of, tick)
            if (v := counters.asking.item()) == NONE:
                return served
            vetter = self.vetters[self._address_of.item(v)]
            consents = vetter.consents(v, counters.asked_leg.item(), counters.enters.item())
            counters.answer[0] = CONSENT if consents else VETO

    def try_route(self, vehicle: int, route: Route, asked: int, clear_of: int, held_at: int, tick: int) -> bool:
        """Puts a vehicle on a route with the legs that it has claimed, if it is given what is `asked` there.

        Its authority stays on the part that both routes have in `common` until it reports the new `revision`.
        """
        trains, legs = self.trains, self._railway.routes.columns
        old, booked_leg = Route(trains.route.item(vehicle), trains.size.item(vehicle)), trains.booked_leg.item(vehicle)
        before = {field: getattr(trains, field)[vehicle] for field in _UNDONE_BY_A_TRIAL}
        common = self._railway.routes.common_legs(old, route)
        assert common >= trains.claimed[vehicle]
        self._rehouse(vehicle, route, 0, trains.claimed.item(vehicle) - 1)
        trains.held_at[vehicle] = held_at
        for column in (trains.stop, trains.last):
            if column[vehicle] >= common:
                column[vehicle] = legs.next_stop[route.first + common]
        if not self.try_turn(vehicle, asked, clear_of, tick):
            self._rehouse(vehicle, old, 0, booked_leg)
            for field, value in before.items():
                getattr(trains, field)[vehicle] = value
            return False
        trains.common[vehicle] = common
        trains.revision[vehicle] += 1
        return True

    def try_withdrawal(self, vehicle: int, keep: int, tick: int) -> bool:
        """Takes back all but a vehicle's first `keep` claims, none of them granted, if it can safely wait there."""
        trains = self.trains
        before = trains.claimed.item(vehicle), trains.stands_at.item(vehicle), trains.rear.item(vehicle)
        booking = trains.booked.item(vehicle), trains.booked_leg.item(vehicle)
        if not withdraw_claims(self.panel, self._settings, vehicle, keep):
            return False
        if not (safe := self.try_turn(vehicle, ONE_BOOKING, NONE, tick)):
            restore_claims(self.panel, vehicle, *before, *booking)
        return safe

    def _begin_trip(self, vehicle: int) -> None:
        """A trip begins in the berth at which the claims of the last one end."""
        trains = self.trains
        route = self._railway.route(int(trains.route_key[vehicle]))
        claimed = trains.claimed.item(vehicle)
        self._rehouse(vehicle, route, max(0, claimed - 1), min(claimed, 1) - 1)
        trains.trip[vehicle], trains.revision[vehicle] = trains.reported_trip[vehicle], 0
        trains.called_back[vehicle], trains.held_at[vehicle], trains.shortened_to[vehicle] = False, NEVER, NEVER
        trains.review_at[vehicle] = trains.retry_at[vehicle] = LONG_AGO

    def _rehouse(self, vehicle: int, route: Route, dropped: int, booked_leg: int) -> None:
        claims = int(self.trains.claims[vehicle])
        if route.size > self._reserved[vehicle]:
            claims, self._reserved[vehicle] = self._claims_used, 2 * route.size
            self._claims_used += 2 * route.size
            self._panel = self._panel._replace(claims=grown(self._panel.claims, self._claims_used))
        tracking.rehouse(self.panel, vehicle, route.first, route.size, claims, dropped, booked_leg)
