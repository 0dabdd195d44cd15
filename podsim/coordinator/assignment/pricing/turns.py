"""Calling the kernel: some carriers each take one turn at choosing their day, within one period of time."""

from typing import NamedTuple

import numpy as np

from podsim.coordinator.assignment.effort import Effort
from podsim.coordinator.assignment.pricing.kernels import BID
from podsim.coordinator.assignment.pricing.tables import LABEL, OFFER, TRIP, Market, Network, Scratch, Terms
from podsim.jit import NONE, Table, table

_LEAST_ROWS = 24  # delivery times that are tried for a request with a wide window
_WORK_BETWEEN_LOOKS = 5e6  # at the clock


class Period(NamedTuple):
    """The span of time within which carriers may change their plans."""

    start: int
    end: int


class Turns:
    """The kernel's scratch tables for a period, with the requests that fit into it."""

    def __init__(self, network: Network, market: Market, period: Period, rng: np.random.Generator) -> None:
        self._network, self._market, self._period, self._rng = network, market, period, rng
        self._prepare()

    @property
    def work(self) -> int:
        """The labels that one turn may fill."""
        return (self._period.end - self._period.start) * len(self._network.stations) + len(self._scratch.trips)

    def take(self, carriers: Table, terms: Terms, effort: Effort) -> None:
        """Changes the market. The prices of slots and places first follow their demand."""
        size = max(1, int(_WORK_BETWEEN_LOOKS / max(self.work, 1)))
        for first in range(0, max(len(carriers), 1), size):
            if first and effort.expired():
                break
            scratch = self._scratch._replace(turns=np.array(carriers[first : first + size], np.int64))
            BID.compiled()(self._network, self._market, scratch, terms, *self._period)
            terms = terms._replace(step=0.0)

    def renew_offers(self) -> None:
        if self._narrowed:
            self._prepare()

    def _prepare(self) -> None:
        offers, shape = self._offers(), (self._period.end + 1, len(self._network.stations))
        sizes = (offers["last"] - offers["first"] + 1).astype(np.int64) * self._network.jobs["stops"][offers["job"]]
        offers["row"] = np.cumsum(sizes) - sizes
        trips, active = np.empty(sizes.sum(), TRIP), np.empty(len(offers), np.int32)
        self._scratch = Scratch(np.empty((*shape, 3)), np.empty(shape, LABEL), offers, active, trips, active)

    def _offers(self) -> Table:
        """A wide window is cut down to the times around the planned pickup, or around a random one."""
        jobs, (start, end) = self._network.jobs, self._period
        earliest, last = np.maximum(jobs["ready"], start), np.minimum(jobs["last_delivery"], end)
        latest = np.minimum(jobs["last_pickup"], last - jobs["duration"])
        job = np.flatnonzero((earliest <= latest) & (jobs["opens"] <= end) & (jobs["worth"] >= 0))
        earliest, latest, last, duration = earliest[job], latest[job], last[job], jobs["duration"][job]
        rows = max(_LEAST_ROWS, (end - start) * len(self._network.stations) // max(len(job), 1))
        self._narrowed = bool((last - earliest - duration > rows).any())
        if self._narrowed:
            around, loads = np.zeros(len(jobs), int), self._market.days["loads"][start:end]
            around[job] = self._rng.integers(earliest, latest + 1)
            time, carrier = np.nonzero(loads != NONE)
            around[loads[time, carrier]] = start + time
            earliest = np.maximum(earliest, np.minimum(around[job], latest) - rows // 2)
            last = np.minimum(last, np.maximum(earliest + duration + rows, jobs["opens"][job] + rows // 2))
        order = np.argsort(earliest + duration, kind="stable")
        return table(OFFER, len(job), job=job[order], first=(earliest + duration)[order], last=last[order])
