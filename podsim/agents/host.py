"""What an agent may ask of the model that it lives in."""

from typing import Any, NamedTuple, Protocol

from podsim.agents.acceptance import AcceptanceRule
from podsim.agents.post import PostOffice
from podsim.signalling.onboard.equipment import Equipment
from podsim.world.railway import Railway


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


class Host(Protocol):
    railway: Railway  # the map, the timetable and the scenario
    equipment: Equipment  # an agent touches its own vehicle's only, through a Cab
    post: PostOffice
    acceptance_rule: AcceptanceRule
    platoon_class: type[Any]  # Platoon, or the subclass that the scenario names
    events: list[Event]
    tick: int

    def declare_deadlock(self, vehicles: list[str]) -> None: ...
