"""Sharing out a market among workers, and putting their changes together.

Periods of time share no slot or place, so they are planned side by side almost without loss. Where the day is too short
for that, groups of carriers choose side by side, a few at a time, since each misses what the others do meanwhile.
"""

from collections.abc import Iterable, Sequence
from functools import partial
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from podsim.coordinator.assignment.effort import Effort
from podsim.coordinator.assignment.pricing.days import count_slots
from podsim.coordinator.assignment.pricing.tables import Market, Network, Terms
from podsim.coordinator.assignment.pricing.turns import Period, Turns
from podsim.jit import Table
from podsim.parallel.pool import Pool

_TRIPS_PER_PERIOD = 7
_CARRIERS_PER_GROUP = 32
_STEPS = 6  # in which groups get through their carriers


class Change(NamedTuple):
    """What some carriers did in a period. The counts of users and of running carriers are differences."""

    start: int
    carriers: Table
    market: Market


class _Share(NamedTuple):
    periods: Sequence[Period]
    carriers: Table
    seed: int


def period_count(network: Network, trips: float) -> int:
    """How many periods of so many mean trips the busy part of the day has."""
    jobs = network.jobs
    return int((jobs["last_delivery"].max() - jobs["ready"].min()) / (trips * jobs["duration"].mean()))


def cut_day(network: Network, count: int, shift: float) -> list[Period]:
    """`count` cuts with equal work between them. The work before the first is `shift` of that."""
    jobs, horizon = network.jobs, int(network.rules[0]["horizon"])
    middles = np.minimum((jobs["ready"] + jobs["duration"] + jobs["last_delivery"]) // 2, horizon - 1)
    work = np.cumsum(np.bincount(middles, minlength=horizon) / len(jobs) + 0.5 / horizon) / 1.5
    cuts = np.searchsorted(work, (np.arange(count) + shift) / count)
    return [Period(*ends) for ends in pairwise(sorted({0, *cuts.tolist(), horizon}))]


def shared_sweep(
    network: Network, market: Market, pool: Pool, lanes: int, rng: np.random.Generator, effort: Effort, terms: Terms
) -> None:
    """One turn for each carrier in each period, in tasks for about `lanes` workers. The cuts move with each call."""
    carriers, count = market.days.shape[1], period_count(network, _TRIPS_PER_PERIOD) // 2 * 2
    periods = cut_day(network, count, rng.random())
    # The two ends of the day together are as much work as any other period.
    stretches = [periods] if len(periods) < 3 else [*([one] for one in periods[1:-1]), [periods[0], periods[-1]]]
    groups = max(1, min(-(-lanes // max(count, 1)), carriers // _CARRIERS_PER_GROUP // 2 * 2))
    if count < 2:
        groups = max(groups, 2)
    for part in np.array_split(rng.permutation(carriers), _STEPS if groups > 1 else 1):
        shares = [
            _Share(stretch, group, int(rng.integers(2**62)))
            for stretch in stretches
            for group in np.array_split(part, groups)
        ]
        apply(
            network, market, chain.from_iterable(pool.map(partial(_do_share, network, market, terms, effort), shares))
        )
        terms = terms._replace(step=0.0)


def _do_share(network: Network, market: Market, terms: Terms, effort: Effort, share: _Share) -> list[Change]:
    changes, rng = [], np.random.default_rng(share.seed)
    for period in share.periods:
        own = copy_of(market, period)
        Turns(network, own, period, rng).take(share.carriers, terms, effort)
        changes.append(change_of(market, own, period, share.carriers))
    return changes


def copy_of(market: Market, period: Period) -> Market:
    """Other times are left unset, and take no memory."""
    copies = [np.empty_like(one) for one in market[:3]]
    for copy, one in zip(copies, market, strict=False):
        _raw(copy)[period.start : period.end + 1] = _raw(one)[period.start : period.end + 1]
    return Market(copies[0], copies[1], copies[2], _raw(market.requests).copy().view(market.requests.dtype))


def _raw(rows: Table) -> Table:
    """NumPy copies plain bytes many times faster than records."""
    return rows.view(f"V{rows.itemsize}")


def change_of(market: Market, copy: Market, period: Period, carriers: Table) -> Change:
    """Uses up the copy."""
    span = slice(*period)
    copy.cells["users"][span] -= market.cells["users"][span]
    copy.requests["users"] -= market.requests["users"]
    running = copy.running[span] - market.running[span]
    return Change(
        period.start, carriers, Market(_raw(copy.days)[span, carriers], copy.cells[span], running, copy.requests)
    )


def apply(network: Network, market: Market, changes: Iterable[Change]) -> None:
    for start, carriers, changed in changes:
        span = slice(start, start + len(changed.days))
        _raw(market.days)[span, carriers] = changed.days
        market.cells["price"][span] = changed.cells["price"]
        market.cells["users"][span] += changed.cells["users"]
        market.running[span] += changed.running
        market.requests["users"] += changed.requests["users"]
    if network.rules[0]["platoon_size"] > 1:  # two groups may have begun the same platoon
        count_slots(network, market)
