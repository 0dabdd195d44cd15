"""Carriers tell stations where they will be free. The auction and repositioning without a coordinator build on this."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from podsim.agents.fleet_carrier import FleetCarrier
from podsim.agents.protocol import AgentProtocol
from podsim.agents.station import Station
from podsim.control.dispatch.fleet.map import FleetMap


class Registration(NamedTuple):
    """A carrier's word to a station that it will be free there."""

    sent: float
    free_at: float
    stays: bool  # it has no job that takes it away again
    brings: str | None  # the pod with which it comes

    @property
    def idle(self) -> bool:
        return self.stays and self.free_at <= self.sent


class FleetService(AgentProtocol[Any]):
    """A protocol of podsim's own, whose kinds of message are kept apart from those of users' agents."""

    @property
    def map(self) -> FleetMap:
        return self.model.on_demand.map

    def handler(self, kind: str) -> Callable[..., None]:
        return getattr(self, f"on_{kind}")


class Registrant(FleetService):
    """Registers a carrier where it will next be free, and where its last job ends."""

    def __init__(self, carrier: FleetCarrier) -> None:
        super().__init__(carrier, "registrant")
        carrier.job_queue.listeners.append(self.slot)

    def notify(self, news: str) -> None:
        """Its outlook has changed."""
        queue = self.agent.job_queue
        station, time = queue.outlook()
        ends = {station: queue.ride} | {job.destination: job for job in queue.jobs[-1:] if job.destination != station}
        for end, ride in ends.items():
            stays, address = not queue.jobs and time < math.inf, self.map.station_address[end]
            brings = ride.id if ride and ride is queue.ride else None
            self.agent.send_once(address, "register.carrier", sent=self.now, free_at=time, stays=stays, brings=brings)

    def on_invite(self, sender: int, station: int) -> None:
        if (queue := self.agent.job_queue).idle:
            queue.parking = station
            queue.proceed()


class Register(FleetService):
    """A station's list of the carriers that will be free there."""

    def __init__(self, station: Station) -> None:
        super().__init__(station, "register")
        self.listeners: list[str] = []  # the slots of those with a `carrier_registered(before, now)`
        self._entries: dict[int, Registration] = {}

    def carriers(self) -> dict[int, Registration]:
        remembered = self.map.railway.scenario.control.auction.remembered
        oldest = self.now - remembered * self.map.heartbeat - self.map.delay
        self._entries = {v: one for v, one in self._entries.items() if one.sent >= oldest}
        return self._entries

    def idle_carriers(self) -> list[int]:
        """Those that stand here without a job."""
        return sorted(v for v, one in self.carriers().items() if one.idle)

    def on_carrier(self, sender: int, **fields: Any) -> None:
        before, entry = self._entries.get(sender), Registration(**fields)
        if before is None or entry.sent >= before.sent:
            self._entries[sender] = entry
            for slot in self.listeners:
                getattr(self.agent, slot).carrier_registered(before, entry)
