"""The Pod agent: the cabin that a carrier carries."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import mesa

from podsim.agents.host import Host
from podsim.agents.ride import Ride
from podsim.comms.messages import V2I

if TYPE_CHECKING:
    from podsim.agents.terminal import Terminal

_FIRST_REACH = 8  # stations that hear a call, besides its own
_ENOUGH_BIDS = 3
_GAIN = 60.0  # by which a rival must undercut the carrier that holds the pod
_OVERDUE = 120.0  # a silent carrier that is this late no longer counts
_PROMPT_CALLS = 4  # a pod without a carrier makes so many before it waits for `control.interval` between two


class Pod(mesa.Agent):
    """Asks for a ride, is loaded, travels and is unloaded. It uses the radio of the terminal at its origin.

    It alone decides which carrier loads it, so no delay or loss can have it carried twice.
    Subclasses change its decisions in `choose` and `boards`, and add behaviour in `picked_up`, `delivered`, `rejected`.
    """

    model: Host

    def __init__(self, model: Host, ride: Ride, terminal: "Terminal") -> None:
        super().__init__(model)
        self.ride, self.terminal = ride, terminal
        self.carrier: int | None = None  # the one that loads it
        self.heard = False  # the coordinator has its request
        self.holder: int | None = None  # in an auction, the carrier that has accepted it
        self._price, self._expected = math.inf, math.inf  # the holder's, and when that means to come
        self._bids: dict[int, float] = {}
        self._awarded: int | None = None
        self._reach, self._calls = _FIRST_REACH, 0

    def choose(self, bids: Mapping[int, float]) -> int | None:
        """The bidder that it turns to. With None it keeps its `holder`, or calls again."""
        best = min(bids, key=lambda carrier: (bids[carrier], carrier), default=None)
        return best if best is not None and bids[best] < self._price - _GAIN else None

    def boards(self, carrier: int) -> bool:
        """Whether it lets itself be loaded by a carrier that has come for it in time."""
        return True

    def picked_up(self) -> None:
        """Loading has begun."""

    def delivered(self) -> None:
        """Word has come that it is unloaded. It leaves the model next."""

    def rejected(self) -> None:
        """Nobody came in time. It leaves the model next."""

    def announce(self) -> None:
        """Until a carrier loads it: to the coordinator until that has heard, or as rounds of an auction."""
        terminal = self.terminal
        if self.carrier is not None or self.heard:
            return
        if terminal.area.by_auction:
            self._call()
            return
        terminal.send_once(terminal.area.coordinator, "request", ride=self.ride.as_message())
        self._after(2 * self.model.railway.clock.seconds(self.model.post.repeat_after[V2I]), "announce")

    def meet(self, carrier: int) -> float | None:
        """A carrier stands at the platform. Returns when loading begins, or None."""
        clock = self.model.railway.clock
        pickup = max(self.terminal.now, clock.seconds(clock.ticks(self.ride.ready)))
        if self.carrier is not None or pickup > self.ride.deadline or not self.boards(carrier):
            return None
        self.carrier = carrier
        self._replace_holder(carrier)
        return pickup

    def hear_bid(self, carrier: int, price: float) -> None:
        if carrier == self.holder:
            self._price = price
            self._expected = max(self._expected, self.terminal.now)
        else:
            self._bids[carrier] = price

    def hear_rebid(self, carrier: int, price: float) -> None:
        """The winner has become dearer, and has not taken the job."""
        self.hear_bid(carrier, price)
        if carrier == self._awarded:
            self._award()

    def hear_acceptance(self, carrier: int, price: float, pickup: float) -> bool:
        """Whether the carrier is still wanted."""
        if self.carrier is not None:
            return carrier == self.carrier
        if carrier != self._awarded and self.holder not in (None, carrier):
            return False
        self._replace_holder(carrier)
        self._price, self._expected = price, pickup
        self.terminal.book(self.ride.id, pickup)
        return True

    def hear_resignation(self, carrier: int) -> None:
        if carrier == self.holder and self.carrier is None:
            self.holder, self._price, self._calls = None, math.inf, 0
            self.terminal.book(self.ride.id, None)

    def close_round(self) -> None:
        """It calls further afield while few answer."""
        if self.carrier is not None:
            return
        if len(self._bids) < _ENOUGH_BIDS and (self.holder is None or self._calls == 1):
            self._reach = min(2 * self._reach, len(self.terminal.area.berths))
        self._award()
        prompt = self.holder is None and self._awarded is None and self._calls < _PROMPT_CALLS
        interval = self.model.railway.scenario.control.interval
        self._after(0.0 if prompt else max(interval, 4 * self.terminal.area.delay), "announce")

    def _call(self) -> None:
        terminal = self.terminal
        if terminal.now > self._expected + _OVERDUE:
            self._price = math.inf
        self._bids, self._calls = {}, self._calls + 1
        self.ride = replace(self.ride, slot=terminal.free_slot(self.ride))
        if self.ride.slot <= self.ride.deadline:
            if self.holder is not None:
                terminal.send_once(self.holder, "call", ride=self.ride.as_message(), to_beat=math.inf)
            terminal.call(self.ride, self._price - _GAIN, self._reach)
        self._after(3 * terminal.area.delay + 1.0, "close_round")

    def _award(self) -> None:
        self._awarded = self.choose(self._bids) if self.carrier is None else None
        if self._awarded is not None:
            price = self._bids.pop(self._awarded)
            self.ride = replace(self.ride, slot=self.terminal.free_slot(self.ride))
            if self.holder is None:
                self.terminal.book(self.ride.id, self.ride.earliest)
            self.terminal.send(self._awarded, "award", ride=self.ride.as_message(), price=price)
        elif self.holder is None:
            self.terminal.book(self.ride.id, None)

    def _replace_holder(self, carrier: int) -> None:
        if self.holder not in (None, carrier):
            assert self.holder is not None
            self.terminal.send(self.holder, "release", pod=self.ride.id)
        self.holder, self._awarded = carrier, None

    def _after(self, seconds: float, method: str) -> None:
        self.terminal.wake_at(self.terminal.now + seconds, "wake_pod", self.ride.id, method)
