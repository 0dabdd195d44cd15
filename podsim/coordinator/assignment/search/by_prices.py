"""Giving the compiled search its share of the effort."""

import time
from collections.abc import Callable
from contextlib import AbstractContextManager

from podsim.coordinator.assignment.best import Best
from podsim.coordinator.assignment.effort import Effort
from podsim.coordinator.assignment.pricing.kernels import BID, RUN_FREELY
from podsim.coordinator.assignment.pricing.search import LANES, PriceSearch
from podsim.coordinator.assignment.search.improvement import Search
from podsim.coordinator.compiling import BackgroundCompiler
from podsim.parallel.pool import InProcessPool, Pool, task_pool, thread_pool

_COUNTED_ROUNDS = 4
_MOST_TRIES = 32
_LEAST_SWEEPS = 4  # a shorter negotiation cannot end in time
_CLUSTER_SECONDS = 30.0  # to join a cluster, whose nodes may have to compile the kernel first
_WAITING_ROUND_SECONDS = 1.0


def kernels_ready(effort: Effort) -> Callable[[], bool]:
    """Under a deadline, another process compiles them if that is needed."""
    if effort.deadline is None:
        return lambda: True
    compiler = BackgroundCompiler(BID, RUN_FREELY)
    return lambda: not compiler.busy


def wait_for_kernels(best: Best, ready: Callable[[], bool], effort: Effort) -> None:
    """Small MILPs improve the plan meanwhile."""
    search = Search(best.problem, best.requests, best.routes, 1)
    while not ready() and (left := effort.seconds_left()):
        search.run_round(InProcessPool(), effort.share(min(1, _WAITING_ROUND_SECONDS / left)))
    best.offer(search.routes)


def search_by_prices(
    best: Best, effort: Effort, workers: int, address: str | None, report: Callable[[float], None]
) -> None:
    """Leaves part of the time to the MILP: less of it for a large problem, where the search gains more."""
    search = PriceSearch(best.problem, best.requests, best.routes, effort.share(0.15))
    best.bound = min(best.bound, search.bound)
    began = time.monotonic()
    search.fill(effort.later(1))  # like the greedy plan, this is what a short limit returns
    sweep_seconds = time.monotonic() - began
    if address and effort.seconds_left() >= _CLUSTER_SECONDS:
        pools: AbstractContextManager[Pool] = task_pool(workers, address)
        workers = max(workers, LANES)
    else:
        pools = thread_pool(workers)
    first, tries, rounds = (effort.share(share) for share in ((0.92, 0, 0.92) if search.large else (0.95, 0.5, 0.6)))
    with pools as pool:
        if effort.deadline is None:
            was_at_bound = search.at_bound
            search.plan_anew(pool, LANES, effort)
            if search.at_bound and not was_at_bound:
                search.plan_anew(pool, LANES, effort)
            for done in range(_COUNTED_ROUNDS):
                report(0.3 + 0.2 * done / _COUNTED_ROUNDS)
                search.improve(pool, effort)
        elif first.seconds_left() * (workers if search.large else 1) > _LEAST_SWEEPS * sweep_seconds:
            for _ in range(0, _MOST_TRIES, workers):
                began, was_at_bound = time.monotonic(), search.at_bound
                search.plan_anew(pool, workers, first)
                report(0)
                spare = rounds if search.at_bound and not was_at_bound else tries
                if spare.seconds_left() < time.monotonic() - began:
                    break
            while not (search.stalled or rounds.expired()):
                search.improve(pool, rounds)
                report(0)
    best.offer(search.routes)
