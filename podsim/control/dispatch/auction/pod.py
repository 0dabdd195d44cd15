"""A pod's side of the auction: it calls for bids, and awards itself to a carrier."""

import math
from collections.abc import Mapping
from dataclasses import replace

from podsim.agents.ride import packed_ride
from podsim.control.dispatch.protocol.pod_side import PodSide
from podsim.errors import RunError
from podsim.scenario import schema


class Auctioneer(PodSide):
    """A round is a call, a wait for the bids, and an award. Rounds go on until a carrier loads the pod."""

    @property
    def _rules(self) -> schema.Auction:
        return self.scenario.control.auction

    def start(self) -> None:
        self._offer = self.ride  # with the time at which its station has a berth
        self._price, self._expected = math.inf, math.inf  # the holder's, and when that means to come
        self._bids: dict[int, float] = {}
        self._awarded: int | None = None
        self._reach, self._calls = self._rules.reach, 0
        self._next_call: float | None = self.now  # None during a round
        self._hails_from = self.ride.deadline - self.map.last_call - 4 * self.map.delay
        self._hailed: dict[int, float | None] = {}  # the carriers at the platform that it has asked, and their bids
        self.wake_at(self._hails_from, "hail")
        self.open_round()

    def best_bid(self, bids: Mapping[int, float]) -> int | None:
        """The bidder that it turns to. With None it keeps its `holder`, or calls again."""
        best = super().best_bid(bids)
        return best if best is not None and bids[best] < self._price - self._rules.undercut else None

    def open_round(self) -> None:
        """If one is due: `call_again` leaves timers behind that no longer count."""
        if self.waiting and self._next_call is not None and self._has_come(self._next_call):
            self._call()

    def call_again(self) -> None:
        """Without waiting for `control.interval`."""
        if self.waiting:
            self._calls = 0
            if self._next_call is not None:
                self._call_in(0.0)

    def hail(self) -> None:
        """Shortly before its deadline it asks the idle carriers at its platform, whoever else has promised to come."""
        if not self.waiting or self._hailed or not self._has_come(self._hails_from):
            return
        if not self.station.travel.can_carry(self.ride):
            return
        self._hailed = dict.fromkeys(self.station.unclaimed_carriers(self))
        for carrier in self._hailed:
            self._inform_once(carrier, "dispatch.call", packed_ride(self.ride), math.inf)
        if self._hailed:
            self._after(2 * self.map.delay, "close_hailing")

    def close_hailing(self) -> None:
        hailed, self._hailed = self._hailed, {}
        if not self.waiting:
            return
        free = self.station.unclaimed_carriers(self)
        bids = {carrier: price for carrier in free if (price := hailed.get(carrier)) is not None and price < math.inf}
        if bids and self._awarded not in free and self.holder not in free:
            self._price = math.inf
            if (chosen := self._winner(bids)) is not None:
                self._awarded, self._offer = chosen, self.ride
                self._inform(chosen, "dispatch.award", packed_ride(self._offer), bids[chosen], math.inf)
        self._after(2 * self.map.delay if bids else 0.0, "hail")

    def boarded(self, carrier: int) -> None:
        self._replace_holder(carrier)

    def counts_on(self) -> list[int]:
        """The carriers that it has turned to, while it waits."""
        return [] if not self.waiting else [one for one in (self.holder, self._awarded) if one is not None]

    def on_bid(self, carrier: int, price: float) -> None:
        if carrier in self._hailed:
            self._hailed[carrier] = price
        if carrier == self.holder:
            self._price = price
            self._expected = max(self._expected, self.now)
        else:
            self._bids[carrier] = price

    def on_rebid(self, carrier: int, price: float) -> None:
        """The winner has become dearer, and has not taken the job."""
        self.on_bid(carrier, price)
        if carrier == self._awarded:
            self._award()

    def on_accept(self, carrier: int, price: float, pickup: float) -> None:
        """A carrier that is no longer wanted is released."""
        if self.waiting and (carrier == self._awarded or self.holder in (None, carrier)):
            self._replace_holder(carrier)
            self._price, self._expected = price, pickup
            self.station.book(self.ride.id, pickup)
        elif carrier != self.agent.carrier:
            self._inform(carrier, "dispatch.release", self.ride.id)

    def on_resign(self, carrier: int) -> None:
        if carrier == self.holder and self.waiting:
            self.holder, self._price = None, math.inf
            self.station.book(self.ride.id, None)
            self.call_again()

    def close_round(self) -> None:
        """It calls further afield while few answer."""
        if not self.waiting:
            return
        if len(self._bids) < self._rules.enough_bids and (self.holder is None or self._calls == 1):
            self._reach = min(2 * self._reach, len(self.map.berths))
        if not self._is_last_call():
            self._award()
        alone = self.holder is None and self._awarded is None
        prompt = self._calls < (self._rules.prompt_calls if alone else 1)
        interval = self.scenario.control.interval
        if alone:
            interval = min(interval, max((self.ride.deadline - self.now) / 2, self.map.reserve))
        self._call_in(0.0 if prompt else max(interval, 4 * self.map.delay))

    def _is_last_call(self) -> bool:
        """Whether it is dealing with carriers at its platform, which no other can beat."""
        if not self._has_come(self._hails_from):
            return False
        return bool(self._hailed) or self._awarded in self.station.idle_carriers()

    def _has_come(self, time: float) -> bool:
        return self.model.railway.clock.ticks(time) <= self.model.tick

    def _call_in(self, seconds: float) -> None:
        self._next_call = self.now + seconds
        self._after(seconds, "open_round")

    def _call(self) -> None:
        if self.now > self._expected + self._rules.overdue:
            self._price = math.inf
        self._bids, self._calls, self._next_call = {}, self._calls + 1, None
        self._renew_offer()
        if self._offer.slot <= self.ride.deadline and self.station.travel.can_carry(self.ride):
            packed = packed_ride(self._offer)
            if self.holder is not None:
                self._inform_once(self.holder, "dispatch.call", packed, math.inf)
            self.station.call(packed, self._price - self._rules.undercut, self._reach)
        self._after(3 * self.map.delay + 1.0, "close_round")

    def _award(self) -> None:
        self._awarded = self._winner(self._bids) if self.waiting else None
        if self._awarded is not None:
            price = self._bids.pop(self._awarded)
            self._renew_offer()
            if self.holder is None:
                self.station.book(self.ride.id, self._offer.earliest)
            # If it is traded away it waits for another round or two, which is long on a slow radio.
            upset = max(self._rules.undercut, self.map.waiting_cost(self.ride) * 8 * self.map.delay)
            fallback = min([self._price, *self._bids.values()]) + upset
            self._inform(self._awarded, "dispatch.award", packed_ride(self._offer), price, fallback)
        elif self.holder is None:
            self.station.book(self.ride.id, None)

    def _renew_offer(self) -> None:
        if (slot := self.station.free_slot(self._offer)) != self._offer.slot:
            self._offer = replace(self.ride, slot=slot)

    def _winner(self, bids: dict[int, float]) -> int | None:
        chosen = self.agent.choose(bids)
        if chosen is not None and chosen not in list(bids):
            raise RunError(
                f"agents.pod: {type(self.agent).__name__}.choose returned {chosen!r:.40}, which is no bidder; "
                "return a key of `bids`, or None"
            )
        return None if chosen is None else int(chosen)

    def _replace_holder(self, carrier: int) -> None:
        if self.holder not in (None, carrier):
            assert self.holder is not None
            self._inform(self.holder, "dispatch.release", self.ride.id)
        self.holder, self._awarded = carrier, None

    def _after(self, seconds: float, method: str) -> None:
        self.wake_at(self.now + seconds, method)
