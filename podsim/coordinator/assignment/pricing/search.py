"""The steps of the search: a bound, a first plan, and rounds in which periods of the plan are negotiated afresh.

Seeds follow from counts, and ties go to the first task. So without a deadline the plan is the same on any number of
workers, and with one, more workers get further along the same way.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from podsim.coordinator.assignment.effort import Effort
from podsim.coordinator.assignment.objective import whole_priority
from podsim.coordinator.assignment.plan import Routes
from podsim.coordinator.assignment.pricing.bound import priority_bound
from podsim.coordinator.assignment.pricing.days import open_market, routes_of, tally
from podsim.coordinator.assignment.pricing.negotiation import STRICT, Course, Prices, negotiate
from podsim.coordinator.assignment.pricing.network import build_network
from podsim.coordinator.assignment.pricing.shares import (
    Change,
    apply,
    change_of,
    copy_of,
    cut_day,
    period_count,
    shared_sweep,
)
from podsim.coordinator.assignment.pricing.tables import Market, Network
from podsim.coordinator.assignment.pricing.turns import Period, Turns
from podsim.coordinator.assignment.problem import Problem, Request
from podsim.jit import NONE, Table
from podsim.parallel.pool import Pool

_FIRST = Course(0.0, 200, 0.1)
_AFRESH = (Course(0.45, 40, 0.1), Course(0.45, 40, 0.25))  # by turns
_THRIFT_AT_BOUND = 4  # times as much, as only empty running is then left to gain
_TRIPS_PER_PERIOD = 5
_SHARED_WORK, _SHARED_PERIODS = 3e6, 6  # a smaller problem gains more from several tries than from a shared one
LANES = 4  # the tasks into which counted work is cut


class _Attempt(NamedTuple):
    period: Period
    course: Course
    seed: int
    jobs: Table | None = None  # the only ones that it may take


class _Outcome(NamedTuple):
    tally: tuple[float, ...]
    change: Change
    prices: Prices


class PriceSearch:
    """`routes` always keeps the limits and never gets worse."""

    def __init__(self, problem: Problem, requests: Sequence[Request], routes: Routes, effort: Effort) -> None:
        self._problem, self._requests, self._network = problem, requests, build_network(problem, requests, routes)
        self._market, self._rng = open_market(problem, requests, self._network, routes), np.random.default_rng(0)
        self._day = Period(0, len(self._market.days))
        bound, shares = priority_bound(problem, requests, self._network, effort)
        self.bound = whole_priority(problem, bound)
        self._prices = self._first_prices = Prices(
            shares * self._network.jobs["worth"], np.zeros(self._market.cells.shape)
        )
        work = len(problem.carriers) * Turns(self._network, self._market, self._day, self._rng).work
        self.large = work > _SHARED_WORK or period_count(self._network, _TRIPS_PER_PERIOD) >= _SHARED_PERIODS
        self.rounds = self._last_gain = 0

    @property
    def routes(self) -> Routes:
        return routes_of(self._problem, self._requests, self._market.days)

    @property
    def stalled(self) -> bool:
        return self.rounds >= 2 * self._last_gain + 6

    @property
    def at_bound(self) -> bool:
        served = np.flatnonzero(self._market.requests["users"]).tolist()
        return sum(self._requests[job].priority for job in served) >= self.bound * (1 - 1e-9)

    def fill(self, effort: Effort) -> None:
        """Each carrier makes the most of what the others leave. This keeps the limits whenever it is stopped."""
        market = self._priced(Prices(np.zeros(1), np.zeros(1)))
        Turns(self._network, market, self._day, self._rng).take(np.arange(market.days.shape[1]), STRICT, effort)

    def plan_anew(self, pool: Pool, tries: int, effort: Effort) -> None:
        """Negotiates the whole day: so many times side by side, or, if the problem is large, once with all workers."""
        course, market = self._adapted(_FIRST), self._priced(self._first_prices)
        if self.large:
            own = copy_of(market, self._day)
            sweep = partial(shared_sweep, self._network, own, pool, max(LANES, tries), self._rng, effort)
            prices = negotiate(self._network, own, self._day, course, self._rng, effort, sweep)
            outcomes = [_outcome(self._network, market, own, self._day, prices)]
        else:
            attempts = [_Attempt(self._day, course, self._seed()) for _ in range(tries)]
            outcomes = pool.map(partial(_attempt, self._network, market, effort), attempts)
        if best := self._adopt(self._day, outcomes):
            self._prices = best.prices

    def improve(self, pool: Pool, effort: Effort) -> None:
        """One round. Each period has its own requests, so that all gains add up."""
        course = self._adapted(_AFRESH[self.rounds % len(_AFRESH)])
        count = period_count(self._network, _TRIPS_PER_PERIOD)
        periods = cut_day(self._network, count, self._rng.random())
        tries = -(-LANES // len(periods))
        owners = self._owners(periods)
        by_length = sorted(enumerate(periods), key=lambda pair: pair[1].start - pair[1].end)
        attempts = [
            _Attempt(period, course, self._seed(), owners == number)
            for number, period in by_length
            for _ in range(tries)
        ]
        before = tally(self._network, self._market.days, *self._day)
        outcomes = pool.map(partial(_attempt, self._network, self._priced(self._prices), effort), attempts)
        for first in range(0, len(attempts), tries):
            self._adopt(attempts[first].period, outcomes[first : first + tries])
        self.rounds += 1
        if tally(self._network, self._market.days, *self._day)[:-1] > before[:-1]:
            self._last_gain = self.rounds

    def _adapted(self, course: Course) -> Course:
        """Saving empty running must not outweigh the requests of low priority."""
        worth = self._network.jobs["worth"]
        share = min(1.0, 2 * float(np.quantile(worth[worth > 0], 0.25))) if worth.any() else 1.0
        return course._replace(thrift=course.thrift * share * (_THRIFT_AT_BOUND if self.at_bound else 1))

    def _owners(self, periods: Sequence[Period]) -> Table:
        """For each request the period in which it is picked up, or else one in which it might be."""
        jobs, loads = self._network.jobs, self._market.days["loads"]
        pickups = self._rng.integers(jobs["ready"], jobs["last_pickup"] + 1)
        time, carrier = np.nonzero(loads != NONE)
        pickups[loads[time, carrier]] = time
        return np.searchsorted([period.end for period in periods], pickups, "right")

    def _adopt(self, period: Period, outcomes: Sequence[_Outcome | None]) -> _Outcome | None:
        best = max(filter(None, outcomes), key=lambda outcome: outcome.tally, default=None)
        if best is None or best.tally < tally(self._network, self._market.days, *period):
            return None
        apply(self._network, self._market, [best.change])
        return best

    def _priced(self, prices: Prices) -> Market:
        self._market.requests["price"], self._market.cells["price"] = prices
        return self._market

    def _seed(self) -> int:
        return int(self._rng.integers(2**62))


def _attempt(network: Network, market: Market, effort: Effort, attempt: _Attempt) -> _Outcome | None:
    """What a worker runs."""
    if effort.expired():
        return None
    own, offered = copy_of(market, attempt.period), network
    if attempt.jobs is not None:
        offered = network._replace(jobs=network.jobs.copy())
        offered.jobs["worth"][~attempt.jobs] = -1
    prices = negotiate(offered, own, attempt.period, attempt.course, np.random.default_rng(attempt.seed), effort)
    return _outcome(network, market, own, attempt.period, prices)


def _outcome(network: Network, market: Market, own: Market, period: Period, prices: Prices | None) -> _Outcome | None:
    if prices is None:
        return None
    carriers = np.arange(own.days.shape[1])
    return _Outcome(tally(network, own.days, *period), change_of(market, own, period, carriers), prices)
