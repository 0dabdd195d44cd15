"""A fleet carrier's side of the auction. It knows its own jobs, and the calls that reach it."""

import math
from numbers import Integral, Real

from podsim.agents.fleet_carrier import FleetCarrier
from podsim.agents.ride import Ride, unpacked_ride
from podsim.control.dispatch.protocol.carrier_side import CarrierSide
from podsim.errors import RunError


class Bidder(CarrierSide):
    """Bids what a job adds to the carrier's empty running and to its pods' waits, in seconds."""

    def start(self) -> None:
        self._courted: dict[str, tuple[int, float]] = {}  # pods without a carrier: priority, and until when bids hold
        self.agent.job_queue.listeners.remove(self.slot)  # its outlook matters only to its `Registrant`

    def gave_up(self, ride: Ride) -> None:
        self._inform(ride.address, "dispatch.resign")

    def on_call(self, sender: int, packed: bytes, to_beat: float) -> None:
        ride, queue = unpacked_ride(packed), self.agent.job_queue
        if queue.has_begun(ride):
            return
        price, _ = self._price(ride)
        if price < to_beat or queue.holds(ride):
            self._inform_once(ride.address, "dispatch.bid", price)
        if ride.priority > 1 and price < to_beat == math.inf and not queue.holds(ride):
            self._courted = {pod: one for pod, one in self._courted.items() if one[1] > self.now}
            self._courted[ride.id] = (ride.priority, self.now + self._round + self.map.delay)

    def on_award(self, sender: int, packed: bytes, price: float, fallback: float) -> None:
        """It first waits to hear whether it has won a pod of a higher priority."""
        ride = unpacked_ride(packed)
        until = max((end for priority, end in self._courted.values() if priority > ride.priority), default=self.now)
        if self.now < until < ride.deadline - 2 * self.map.delay:
            self.wake_at(until, "answer_award", sender, ride, price, fallback)
        else:
            self.answer_award(sender, ride, price, fallback)

    def answer_award(self, pod: int, ride: Ride, price: float, fallback: float) -> None:
        """It may have won other pods since it bid. Then it bids anew."""
        queue = self.agent.job_queue
        if queue.has_begun(ride):
            return
        present, place = self._price(ride)
        # The time that the round has taken is no reason to begin another.
        ageing = (self.map.waiting_cost(ride) + self.map.lateness_cost * ride.priority) * self._round
        if present > price + ageing + self.scenario.control.auction.tolerance:
            self._inform(pod, "dispatch.rebid", present)
            return
        for job in queue.displaced_by(ride, place):
            queue.jobs.remove(job)
            self.gave_up(job)
        self._inform(pod, "dispatch.accept", present, queue.take(ride, place, fallback))
        if not (queue.has_begun(ride) or ride in queue.jobs):
            self.gave_up(ride)  # once more, as the pod heeds only its holder

    def on_release(self, sender: int, pod: str) -> None:
        self.drop(pod)

    @property
    def _round(self) -> float:
        """The longest time from a bid to the award."""
        return 3 * self.map.delay + 1.0

    def _price(self, ride: Ride) -> tuple[float, int]:
        if type(self.agent) is FleetCarrier:  # whose answer needs no check
            return self.agent.price(ride)
        match answer := self.agent.price(ride):
            case (Real() as price, Integral() as place) if not math.isnan(price):
                return float(price), int(place)
        raise RunError(
            f"agents.fleet_carrier: {type(self.agent).__name__}.price returned {answer!r:.40}; "
            "return the seconds and the job's place, such as (120.0, 0)"
        )
