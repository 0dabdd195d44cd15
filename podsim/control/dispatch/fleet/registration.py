"""Carriers tell stations where they will be free. The auction and repositioning without a coordinator build on this."""

import math
from typing import NamedTuple

from podsim.agents.fleet_carrier import FleetCarrier
from podsim.agents.station import Station
from podsim.control.dispatch.fleet.service import FleetService


class Registration(NamedTuple):
    """A carrier's word to a station that it will be free there."""

    sent: float
    free_at: float
    stays: bool  # it has no job that takes it away again
    brings: str | None  # the pod with which it comes

    @property
    def idle(self) -> bool:
        return self.stays and self.free_at <= self.sent


class Registrant(FleetService[FleetCarrier]):
    """Registers a carrier where it will next be free, and where its last job ends."""

    def __init__(self, carrier: FleetCarrier) -> None:
        super().__init__(carrier, "registrant")
        carrier.job_queue.listeners.append(self.slot)

    def notify(self, news: str) -> None:
        """Its outlook has changed."""
        queue = self.agent.job_queue
        station, time = queue.outlook()
        now, addresses, jobs = self.now, self.map.station_address, queue.jobs
        stays = not jobs and time < math.inf
        self._inform_once(addresses[station], "register.carrier", now, time, stays, queue.ride and queue.ride.id)
        if jobs and jobs[-1].destination != station:
            self._inform_once(addresses[jobs[-1].destination], "register.carrier", now, time, False, None)

    def on_invite(self, sender: int, station: int) -> None:
        if (queue := self.agent.job_queue).idle:
            queue.parking = station
            queue.proceed()


class Register(FleetService[Station]):
    """A station's list of the carriers that will be free there."""

    def __init__(self, station: Station) -> None:
        super().__init__(station, "register")
        self.listeners: list[str] = []  # the slots of those with a `carrier_registered(before, now)`
        self._entries: dict[int, Registration] = {}
        self._oldest = math.inf  # none of them was sent before this
        self._memory = self.map.railway.scenario.control.auction.remembered * self.map.heartbeat

    def carriers(self) -> dict[int, Registration]:
        if self._oldest < (since := self.now - self._memory - self.map.delay):
            self._entries = {v: one for v, one in self._entries.items() if one.sent >= since}
            self._oldest = min((one.sent for one in self._entries.values()), default=math.inf)
        return self._entries

    def idle_carriers(self) -> list[int]:
        """Those that stand here without a job."""
        return sorted(v for v, one in self.carriers().items() if one.idle)

    def on_carrier(self, sender: int, sent: float, free_at: float, stays: bool, brings: str | None) -> None:
        before = self._entries.get(sender)
        if before is None or sent >= before.sent:
            entry = self._entries[sender] = Registration(sent, free_at, stays, brings)
            if sent < self._oldest:
                self._oldest = sent
            for slot in self.listeners:
                getattr(self.agent, slot).carrier_registered(before, entry)
