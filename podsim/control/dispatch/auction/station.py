"""A station's part in the auction: it relays calls, and books its berths."""

from typing import Any

from podsim.agents.ride import Ride, unpacked_ride
from podsim.control.dispatch.fleet.map import first_free
from podsim.control.dispatch.fleet.registration import Registration
from podsim.control.dispatch.protocol.station_side import StationSide


class CallRelay(StationSide):
    """It knows its own pods, and the carriers that have said that they will be free here."""

    def start(self) -> None:
        self._booked: dict[str, float] = {}
        self._most_called = self.scenario.control.auction.carriers_called
        self.agent.register.listeners.append(self.slot)

    def pod_settled(self, pod: str, pickup: float | None) -> None:
        self.book(pod, pickup)

    def book(self, pod: str, pickup: float | None) -> None:
        self._booked.pop(pod, None)
        if pickup is not None:
            self._booked[pod] = pickup

    def free_slot(self, ride: Ride) -> float:
        """When a berth is free for this pod's carrier."""
        if ride.id in self._booked:
            return ride.slot
        earliest, turnover = max(ride.ready, self.now), self.map.turnover
        booked = (pickup for pickup in self._booked.values() if pickup + turnover > earliest)
        return first_free(booked, self.map.berths[self.station], earliest, turnover)

    def call(self, packed: bytes, to_beat: float, reach: int) -> None:
        """Has the nearest stations pass a pod's call on, as far as a carrier from there could win."""
        self.on_relay(self.agent.address, packed, to_beat)
        ride, now = unpacked_ride(packed), self.now
        for station in self.map.neighbours(self.station, 0, reach):
            if self._could_win(station, now, ride, to_beat):
                self._inform_once(self.map.station_address[station], "dispatch.relay", packed, to_beat)

    def idle_carriers(self) -> list[int]:
        return self.agent.register.idle_carriers()

    def unclaimed_carriers(self, pod: Any) -> list[int]:
        """The idle ones here that no other waiting pod has turned to."""
        claimed = {carrier for other in self.pods.values() if other is not pod for carrier in other.counts_on()}
        return [carrier for carrier in self.idle_carriers() if carrier not in claimed]

    def line_closed(self) -> None:
        for pod in self.pods.values():
            pod.call_again()

    def carrier_registered(self, before: Registration | None, entry: Registration) -> None:
        if self.agent.pods and entry.idle:
            for pod in self.pods.values():
                pod.hail()

    def on_relay(self, sender: int, packed: bytes, to_beat: float) -> None:
        ride, able = unpacked_ride(packed), []
        for carrier, (_, free_at, stays, _) in self.agent.register.carriers().items():
            if free_at <= ride.deadline and self._could_win(self.station, free_at, ride, to_beat):
                able.append((not stays, free_at, carrier))
        for _, _, carrier in sorted(able)[: self._most_called]:
            self._inform_once(carrier, "dispatch.call", packed, to_beat)

    def _could_win(self, station: int, free_at: float, ride: Ride, to_beat: float) -> bool:
        """Whether a carrier from there can be in time, and its run and the pod's wait alone are cheap enough."""
        if (arrival := self.travel.arrival(station, ride.origin, free_at)) > ride.deadline:
            return False
        waiting = self.map.waiting_cost(ride) * (arrival - ride.ready) if arrival > ride.ready else 0.0
        return self.map.running_time(station, ride.origin) + waiting < to_beat
