"""Setting up the order that `control.order` names. With `first_come` nothing of this package is used."""

from typing import Any

from podsim.agents.base import Messenger
from podsim.agents.carrier import Carrier
from podsim.control.ordering.central import PlanKeeper, TrafficCoordinator
from podsim.control.ordering.negotiation import Introducer, Negotiator
from podsim.control.ordering.outlook import Outlook
from podsim.control.ordering.regulator import Regulator
from podsim.control.ordering.rules import Priority, TimetableOrder
from podsim.control.ordering.solvers import OwnSearch, Planner, UsersSolver
from podsim.jit import Table
from podsim.plugins import build, choose
from podsim.scenario import schema
from podsim.signalling.trackside.interlocking import Interlocking
from podsim.world.railway import Railway

_KEY = "control.order"
_REGULATORS: dict[str, type[Regulator]] = {"priority": Priority, "timetable": TimetableOrder, "negotiated": Introducer}
_SOLVERS = {"external": "podsim.cosim.order:ExternalSolver"}


class Ordering:
    """What one process has of it."""

    def __init__(self, railway: Railway) -> None:
        self.outlook, self._name = Outlook(railway), railway.scenario.control.order
        self.figures: dict[str, float] = {"solves": 0, "solver_time": 0.0, "unusable": 0}
        self._coordinators: list[TrafficCoordinator] = []
        self._solvers: list[Any] = []
        self._outages = 0

    def attach(self, signaller: Messenger, interlocking: Interlocking, vehicles: Table) -> None:
        regulator = _REGULATORS.get(self._name, PlanKeeper)(signaller, interlocking, vehicles, self.outlook)
        if isinstance(regulator, PlanKeeper):
            self._coordinators.append(TrafficCoordinator(signaller, self.outlook, self._planner(), self.figures))
            regulator.start(self._coordinators[-1].address)
        elif isinstance(regulator, Introducer):
            regulator.start()

    def equip(self, carrier: Carrier) -> None:
        if self._name == "negotiated":
            Negotiator(carrier)

    def event_changes(self, event: schema.Event, begins: bool) -> None:
        if isinstance(event, schema.Outage) and event.channel == "coordinator":
            self._outages += 1 if begins else -1
            for coordinator in self._coordinators:
                coordinator.offline = self._outages > 0

    def close(self) -> None:
        while self._solvers:
            if close := getattr(self._solvers.pop(), "close", None):
                close()

    def _planner(self) -> Planner:
        """A solver of the user's is not shown the future: neither the events nor the requests."""
        if self._name == "central":
            return OwnSearch()
        railway = self.outlook.railway
        demand = railway.scenario.demand and railway.scenario.demand.model_copy(update={"requests": None})
        known = {"scenario": railway.scenario.model_copy(update={"events": [], "demand": demand})}
        solver = build(_KEY, self._name, choose(_KEY, self._name, _SOLVERS), known, "solve(problem, context)")
        self._solvers.append(solver)
        return UsersSolver(railway, solver)
