"""Repositioning without a coordinator: a station that will run short asks its neighbours for an idle carrier."""

import math
from statistics import NormalDist

from podsim.agents.station import Station
from podsim.control.dispatch.fleet.map import MOVE_MARGIN, WAITING_COST
from podsim.control.dispatch.fleet.registration import Registration
from podsim.control.dispatch.fleet.service import FleetService
from podsim.control.dispatch.forecast import Forecast

_NEIGHBOURS = 8  # that are asked at one time
_AHEAD = 0.5  # the share of the forecast's horizon within which a carrier must be needed
_LEARNING = 0.3  # the weight of the latest pod in the usual wait


class Stockkeeper(FleetService[Station]):
    """A move pays if the fetching that it is likely to save here exceeds its own run and what it may cause there."""

    def __init__(self, station: Station) -> None:
        super().__init__(station, "stock")
        self._departures = Forecast(self.map.demand, self.map.rates, [station.node])
        self._arrivals = Forecast(self.map.demand, self.map.arrival_rates, [station.node])
        # Of its pods that had to wait. It tells how far off the carriers are that come without being invited.
        self._usual_wait = math.inf if self.map.rates else 0.0
        self._asked = 0  # neighbours that it has asked in vain
        self._seeking = False
        self.agent.register.listeners.append(self.slot)
        self.wake_at(0, "_seek_carrier")

    def pod_appeared(self) -> None:
        self._departures.note(self.agent.node, self.now)

    def pod_met(self, wait: float) -> None:
        if wait > self.map.lead:
            usual = self._usual_wait
            self._usual_wait = usual + _LEARNING * (wait - usual) if 0 < usual < math.inf else wait

    def carrier_registered(self, before: Registration | None, entry: Registration) -> None:
        if entry.brings and not (before and before.brings == entry.brings):
            self._arrivals.note(self.agent.node, self.now)

    def on_shortage(self, sender: int, station: int, need: float, wait: float) -> None:
        idle = self.agent.register.idle_carriers()
        if idle and self._pays(self.agent.node, station, need - self._need(self._staying()), wait):
            self._inform_once(sender, "stock.spare", idle[0])

    def on_spare(self, sender: int, carrier: int) -> None:
        if self._seeking:
            self._seeking, self._asked = False, 0
            self._inform_once(carrier, "registrant.invite", self.agent.node)

    def _seek_carrier(self) -> None:
        """A berth is left for arrivals, unless it is the only one and unused. In vain, it asks further afield."""
        here, staying, fleet_map = self.agent.node, self._staying(), self.map
        room = max(fleet_map.berths[here] - 1, 0 if self.agent.pods else 1)
        need = self._need(staying + 1)
        self._seeking = staying < room and need > MOVE_MARGIN / (1 + WAITING_COST)
        if self._seeking:
            asked = fleet_map.neighbours(here, self._asked, _NEIGHBOURS)
            self._asked = self._asked + _NEIGHBOURS if len(asked) == _NEIGHBOURS else 0
            for station in asked:
                if self._pays(station, here, need, self._usual_wait):
                    self._inform_once(
                        fleet_map.station_address[station], "stock.shortage", here, need, self._usual_wait
                    )
        pause = max(fleet_map.railway.scenario.control.interval, fleet_map.heartbeat + 4 * fleet_map.delay)
        self.wake_at(self.now + pause, "_seek_carrier")

    def _staying(self) -> int:
        return sum(one.stays for one in self.agent.register.carriers().values())

    def _need(self, carriers: int) -> float:
        """The chance that pods here use up so many carriers, besides those that other pods bring."""
        out, back = (_AHEAD * one.pods(self.now)[self.agent.node] for one in (self._departures, self._arrivals))
        variance = (out + back) * (1 + _AHEAD * self._departures.doubt(self.now))
        return 1 - NormalDist(out - back, math.sqrt(variance)).cdf(carriers - 0.5) if out else 0.0

    def _pays(self, origin: int, destination: int, chance: float, usual_wait: float) -> bool:
        """`chance` is by how much the move makes it less likely that a carrier has to be fetched."""
        if (way := self.agent.dispatch.travel.open_now(origin, destination, self.now)) is None:
            return False
        notice = self.map.demand.notice
        fetch = min(way.time, notice + usual_wait)
        return chance * (fetch + WAITING_COST * max(0.0, fetch - notice)) > MOVE_MARGIN * way.time
