"""What an agent may ask of the model that it lives in."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

from podsim.comms.delivery import Delivery
from podsim.signalling.onboard.equipment import Equipment
from podsim.world.railway import Railway
from podsim.world.routing.conflicts import PlannedConflicts
from podsim.world.routing.routes import Itinerary


class Event(NamedTuple):
    """A row of the event log."""

    tick: int
    author: int  # the address of whoever logged it, which orders the events of one tick
    type: str
    agent: str
    detail: str = ""
    place: str | None = None
    offset: float | None = None
    until: float | None = None
    other: str | None = None  # the vehicle or pod that it also concerns
    destination: str | None = None
    rule: str | None = None  # that a violation breaks


SETS_OFF, DEPARTS, ARRIVES = range(3)


class Milestone(NamedTuple):
    """A fact of a vehicle's journey, for the measures. It sets off when it takes on a trip on demand."""

    tick: int
    vehicle: int
    kind: int
    station: int
    stop_number: int
    itinerary: Itinerary
    ready: int = 0  # for a trip on demand, the tick at which it means to leave


class JoinRequest(NamedTuple):
    """What an acceptance rule is told of a vehicle that asks to join."""

    size: int  # of the platoon with the newcomer in it
    length: float  # the sum of its vehicles' lengths
    shared_distance: float  # that the newcomer and the vehicle ahead of it still have in common
    waiting_cost: float  # seconds that the platoon would lose for the newcomer to close up; 0 if that is faster


class AcceptanceRule(Protocol):
    """Built as `Rule(settings)`, with the scenario's `coupling` section."""

    def decide(self, request: JoinRequest) -> float | None:
        """None refuses. A number accepts, and is the most time that the platoon gives up for the newcomer.

        When two platoons merge, the rule is asked again for each member of the rear one, with no waiting cost
        and an endless shared distance.
        """
        ...


class Context(Protocol):
    """The model, as its agents see it."""

    railway: Railway  # the map, the timetable and the scenario
    conflicts: PlannedConflicts
    equipment: Equipment  # an agent touches its own vehicle's only, through a Cab
    delivery: Delivery
    acceptance_rule: AcceptanceRule
    coupling_protocol: Callable[[Any], Any]  # gives a carrier its `coupling`
    platoon_class: type[Any]  # Platoon, or the subclass that the scenario names
    on_demand: Any  # gives fleet carriers, pods and stations their dispatch protocol
    ordering: Any  # None under first come, first served
    events: list[Event]
    milestones: list[Milestone]
    tick: int

    def register_agent(self, agent: Any) -> None: ...

    def deregister_agent(self, agent: Any) -> None: ...

    def declare_deadlock(self, vehicles: list[str]) -> None: ...


def time_now(asker: Any) -> float:
    """The simulated time in seconds."""
    model = asker.model
    delivery = model.delivery
    if delivery.timed != model.tick:
        delivery.timed, delivery.time = model.tick, model.railway.clock.seconds(model.tick)
    return delivery.time
