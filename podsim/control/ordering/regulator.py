"""The signaller's side of every order: it keeps a vehicle from its turn until those before it have had theirs.

That is all that an order can do. To the interlocking, a vehicle that is held is one that asks late, so any order is
safe. Every hold ends, so none can stop traffic for good.
"""

from bisect import bisect_left
from collections.abc import Iterable
from typing import NamedTuple, cast

from podsim.agents.base import Messenger
from podsim.agents.protocol import AgentProtocol
from podsim.control.ordering.outlook import FOR_GOOD, Outlook, Progress, Turn
from podsim.control.ordering.rings import Rings
from podsim.control.ordering.stretches import Gate
from podsim.jit import LONG_AGO, NEVER, NONE, Table
from podsim.signalling.trackside.interlocking import Interlocking
from podsim.signalling.trackside.routing.rerouting import Rerouter
from podsim.signalling.trackside.state import YIELDS
from podsim.world.dynamics.motion import EXPECTED, GONE, PRESENT, RUNNING

LOOK_AGAIN = 5.0
_RING_CHECK = 2.0  # seconds between two looks for vehicles that wait for each other
_OFF_THE_ROUTE = Gate(NONE, NONE, NONE)


class Wait(NamedTuple):
    """A turn that is held back until another has been given."""

    own: Turn
    other: Turn


class _Decision(NamedTuple):
    state: tuple[int, int, int]  # the trip, route and claims for which it was made
    until: int
    waits: list[Wait]


class Regulator(AgentProtocol[Messenger]):
    """A subclass says for whom a vehicle `waits`."""

    def __init__(self, signaller: Messenger, interlocking: Interlocking, vehicles: Table, outlook: Outlook) -> None:
        super().__init__(signaller, "order")
        self.interlocking, self.trains, self.vehicles, self.outlook = (
            interlocking,
            interlocking.trains,
            vehicles,
            outlook,
        )
        self.railway, self.hold_limit = outlook.railway, outlook.railway.scenario.control.hold_limit
        self._decisions: dict[int, _Decision] = {}
        self._excused: dict[int, Turn] = {}  # the turn for which a vehicle is no longer held
        self._checks_at = LONG_AGO
        timetabled = vehicles[~self.trains.on_demand[vehicles]].tolist()
        self._due = sorted((self._due_at(v), v) for v in timetabled if not self.railway.vehicles[v].trailer)
        interlocking.regulators[signaller.address] = self

    @property
    def rerouter(self) -> Rerouter:
        return cast(Rerouter, self.interlocking.choosers[self.agent.address])

    def waits(self, vehicle: int) -> Iterable[Wait]:
        """For the turns that it may ask for soon."""
        raise NotImplementedError

    def regulate(self, wanting: Table, tick: int) -> None:
        trains, held = self.trains, {}
        for v in wanting.tolist():
            trains.yields_on[v] = NONE
            if waits := self._first_waits(v, tick):
                held[v] = waits
        refused = {
            v: [wait.other.vehicle for wait in waits] for v, waits in held.items() if trains.refusal[v] == YIELDS
        }
        if refused and tick >= self._checks_at:
            self._checks_at = tick + self.railway.clock.ticks(_RING_CHECK)
            for v in Rings(self.interlocking, refused).to_release():
                self._excused[v] = held.pop(v)[0].own
        for v, waits in held.items():
            trains.yields_on[v] = self._gate(waits[0].own).resource

    def is_to_come(self, turn: Turn) -> bool:
        """Not once the vehicle has it, or no longer needs it."""
        trains, v = self.trains, turn.vehicle
        same_trip = trains.trip.item(v) == turn.trip and not trains.called_back.item(v)
        return same_trip and self._gate(turn).leg >= trains.claimed.item(v)

    def reconsider(self) -> None:
        """Has `waits` asked again at once."""
        self._decisions.clear()

    def known(self, ahead: float) -> list[Progress]:
        """The vehicles that have reported, those that are due within `ahead`, and those that are overdue.

        One that is overdue is expected in as long again, until that is more than the hold limit.
        """
        trains, watched = self.trains, self.interlocking.watched
        heard = self.vehicles[watched[self.vehicles]]
        found = [self.progress(v) for v in heard[trains.state[heard] != GONE].tolist()]
        first, end = (bisect_left(self._due, (self.now + shift, NONE)) for shift in (-self.hold_limit, ahead))
        for due, v in self._due[first:end]:
            if not watched[v] and trains.state[v] == EXPECTED:
                planned = self.outlook.as_planned(v)
                found.append(planned._replace(ready=planned.ready + 2 * max(0.0, self.now - due)))
        return found

    def _due_at(self, v: int) -> float:
        service, departure = self.railway.vehicles[v].duty[0], self.railway.vehicles[v].departure
        return service.appears(departure * service.coupled)

    def progress(self, v: int) -> Progress:
        trains = self.trains
        state, ready_at = trains.state.item(v), trains.ready_at.item(v)
        ready = self.railway.clock.seconds(ready_at)
        if ready_at == NEVER:
            ready = self.now + FOR_GOOD if state >= PRESENT else self.outlook.call(v, 0).departure
        columns = (trains.trip, trains.route, trains.claimed, trains.stop, trains.front, trains.speed)
        trip, route, claimed, stop, front, speed = (column.item(v) for column in columns)
        return Progress(v, trip, route, claimed, stop, front, speed, ready, state == RUNNING, state >= PRESENT)

    def _first_waits(self, v: int, tick: int) -> list[Wait]:
        """Those that still hold, for the first turn that has any."""
        trains, clock = self.trains, self.railway.clock
        if not trains.claimed[v] or clock.seconds(tick - trains.wanting_since.item(v)) >= self.hold_limit:
            return []
        state = trains.trip.item(v), trains.route.item(v), trains.claimed.item(v)
        if (decision := self._decisions.get(v)) is None or decision.state != state or tick >= decision.until:
            waits = [wait for wait in self.waits(v) if not self._set_off_together(v, wait.other.vehicle)]
            waits.sort(key=lambda wait: self._gate(wait.own))
            decision = self._decisions[v] = _Decision(state, tick + clock.ticks(LOOK_AGAIN), waits)
        found: list[Wait] = []
        for wait in decision.waits:
            if found and wait.own != found[0].own:
                break
            if wait.own != self._excused.get(v) and self.is_to_come(wait.other) and self._is_next_use(wait.own):
                found.append(wait)
        return found

    def _set_off_together(self, v: int, other: int) -> bool:
        own, its = self.railway.vehicles[v], self.railway.vehicles[other]
        return bool(own.duty) and (own.route_key, own.departure) == (its.route_key, its.departure)

    def _is_next_use(self, turn: Turn) -> bool:
        """A vehicle is held at a resource, and one that goes to and fro may have to pass it before."""
        return self.is_to_come(turn) and self._gate(turn).used_before < self.trains.claimed.item(turn.vehicle)

    def _gate(self, turn: Turn) -> Gate:
        gates = self.outlook.stretches.gates(turn.vehicle, self.trains.route.item(turn.vehicle))
        return gates.get((turn.place, turn.stop), _OFF_THE_ROUTE)
