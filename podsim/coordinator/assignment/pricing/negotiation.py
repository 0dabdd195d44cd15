"""A negotiation: carriers choose their days at prices that follow the demand, until no two want the same thing.

At first the limits press lightly, so that a carrier may take what another has, and the prices find out what each
request, slot and place is worth. The pressure then rises until the plan keeps all limits.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from podsim.coordinator.assignment.effort import Effort
from podsim.coordinator.assignment.pricing.days import in_conflict
from podsim.coordinator.assignment.pricing.tables import Market, Network, Terms
from podsim.coordinator.assignment.pricing.turns import Period, Turns
from podsim.jit import Table

# How the terms change as a negotiation goes from 0 to 1. The unit is the mean priority. The values come from trials on
# generated instances, and the result depends little on them.
_PROGRESS = (0.0, 0.3, 0.6, 0.87, 0.88, 0.94, 1.0)
_PRESSURE = (0.04, 0.08, 0.16, 0.3, 0.3, 0.8, 2.0)
_REQUEST_STEP = (0.3, 0.2, 0.14, 0.1, 0.3, 0.3, 0.3)
_CELL_STEP = (0.45, 0.35, 0.25, 0.2, 0.4, 0.4, 0.4)
_CELL_SHARE = 0.8  # of the pressure
_SETTLED = 0.7  # the progress at which prices say the most about a good plan
STRICT = Terms(1e5, 1e5, 0.0, 1e-6)
_REPAIRS = 40
_GRACE_SECONDS, _GRACE_SHARE = 0.3, 0.05  # by which repairs may run over, since without them all is lost
_CLOSING_SWEEPS = 2.5  # the time that is kept for the last sweep and the repairs


class Prices(NamedTuple):
    """The price of each request, and of each use of a station."""

    requests: Table
    cells: Table


class Course(NamedTuple):
    """A negotiation goes from the progress `begin` to 1. `thrift` is the cost of running empty for one mean trip."""

    begin: float
    sweeps: int
    thrift: float


def negotiate(
    network: Network,
    market: Market,
    period: Period,
    course: Course,
    rng: np.random.Generator,
    effort: Effort,
    sweep: Callable[[Terms], None] | None = None,
) -> Prices | None:
    """Returns the prices on which the carriers settled, or None if they could not agree on a plan within the limits.

    `sweep` gives each carrier a turn, in place of this process.
    """
    turns, span, wanted = Turns(network, market, period, rng), slice(*period), market.requests

    def sweep_here(terms: Terms) -> None:
        turns.renew_offers()
        turns.take(rng.permutation(market.days.shape[1]), terms, effort)

    sweep, prices = sweep or sweep_here, None
    grace = effort.later(_GRACE_SECONDS + _GRACE_SHARE * effort.seconds_left())
    empty_cost = course.thrift / float(network.jobs["duration"].mean())
    for progress in _progress(course, effort):
        if prices is None and progress >= _SETTLED:
            prices = Prices(wanted["price"].copy(), market.cells["price"][span].copy())
        pressure, request_step, cell_step = (
            float(np.interp(progress, _PROGRESS, values)) for values in (_PRESSURE, _REQUEST_STEP, _CELL_STEP)
        )
        sweep(Terms(pressure, _CELL_SHARE * pressure, cell_step, empty_cost))
        rise = request_step * pressure * network.jobs["scale"] * (wanted["users"] - 1)
        wanted["price"] = np.maximum(0, wanted["price"] + rise)
    prices = prices or Prices(wanted["price"].copy(), market.cells["price"][span].copy())
    wanted["price"] = market.cells["price"][span] = 0
    if not effort.expired():
        sweep(STRICT)
    for repair in range(_REPAIRS):
        if not len(carriers := in_conflict(network, market, *period)):
            return prices
        if grace.expired():
            break
        turns.renew_offers()
        turns.take(rng.permutation(carriers), STRICT._replace(step=0.3 * bool(repair)), grace)
    return None


def _progress(course: Course, effort: Effort) -> Iterator[float]:
    """In even steps, but in longer ones where the sweeps that are left would not fit into the time."""
    share, done, seconds = 0.0, 0, effort.seconds_left()
    while share < 1 - 1e-9 and (left := effort.seconds_left()):
        step = 1 / course.sweeps
        if done and effort.deadline is not None:
            if (fitting := left * done / max(seconds - left, 1e-9) - _CLOSING_SWEEPS) < 1:
                return
            step = max(step, (1 - share) / fitting)
        share, done = share + step, done + 1
        yield course.begin + (1 - course.begin) * share
