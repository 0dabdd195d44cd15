"""Improving a plan by exchanges: a piece is cut out of every chain, and one matching deals all pieces out afresh."""

from collections.abc import Sequence
from random import Random
from typing import NamedTuple

import numpy as np

from podsim.coordinator.assignment.matching.pairing import linear_sum_assignment
from podsim.coordinator.assignment.matching.successors import LOYALTY, relax
from podsim.coordinator.assignment.matching.workload import Chains, Workload

_EXCHANGES = 60
_PATIENCE = 6  # exchanges in a row that gain nothing


class Matched(NamedTuple):
    """Each carrier's chain of jobs, with the plan's cost and its gap to the bound."""

    chains: Chains
    cost: float
    gap: float  # no plan is cheaper by more


def match(load: Workload, present: Chains) -> Matched:
    """A plan that is at least as good as `present`. The work is bounded by counts, so the result repeats."""
    return improve(load, relaxed_plan(load, present))


def relaxed_plan(load: Workload, present: Chains) -> Matched:
    """The better of `present` and the relaxation's plan, each without the jobs that would be late."""
    relaxed = relax(load, present)
    plans = load.trimmed(present), load.trimmed(relaxed.chains)
    cost, better = min((load.cost(plan), i) for i, plan in enumerate(plans))
    return Matched(plans[better], cost, max(0.0, cost - relaxed.bound))


def improve(load: Workload, first: Matched) -> Matched:
    (chains, cost, _), bound, rng, fruitless = first, first.cost - first.gap, Random(0), 0
    for number in range(_EXCHANGES):
        if cost <= bound + LOYALTY or fruitless >= _PATIENCE:
            break
        changed = load.trimmed(exchange(load, chains, [_cut(len(chain), number, rng) for chain in chains]))
        if (changed_cost := load.cost(changed)) < cost - LOYALTY:
            chains, cost, fruitless = changed, changed_cost, 0
        else:
            fruitless += 1
    return Matched(chains, cost, max(0.0, cost - bound))


def _cut(length: int, number: int, rng: Random) -> tuple[int, int]:
    """In turn: the last job, a tail, and one job or a gap anywhere."""
    first = rng.randint(0, length)
    if number % 3 == 0:
        return max(0, length - rng.randint(0, 1)) if length > 1 else 0, length
    if number % 3 == 1:
        return first, length
    return first, min(length, first + rng.randint(0, 1))


def exchange(load: Workload, chains: Chains, cuts: Sequence[tuple[int, int]]) -> Chains:
    """The best way to fill the cuts with the pieces that came out of them, and with the requests that nobody has."""
    heads = [chain[:first] for chain, (first, _) in zip(chains, cuts, strict=True)]
    rests = [chain[end:] for chain, (_, end) in zip(chains, cuts, strict=True)]
    owners = [carrier for carrier, (first, end) in enumerate(cuts) if first < end]
    planned = {job for chain in chains for job in chain}
    pieces = [chains[owner][slice(*cuts[owner])] for owner in owners]
    pieces += [*([job] for job in range(len(load.jobs)) if job not in planned), []]
    _, station, time = load.outcome(heads)
    inner, station, time = load.follow(pieces, np.tile(station, (len(pieces), 1)), np.tile(time, (len(pieces), 1)))
    outer, station, time = load.follow(rests, station.T, time.T)
    costs = inner.T + outer - load.worth(station, time)
    gains = costs[:, -1:] - costs[:, :-1]  # over leaving the cut empty
    gains[owners, range(len(owners))] += LOYALTY
    for carrier, piece in zip(*linear_sum_assignment(np.maximum(gains, 0), maximize=True), strict=True):
        if gains[carrier, piece] > 0:
            heads[carrier] = heads[carrier] + pieces[piece]
    return [head + rest for head, rest in zip(heads, rests, strict=True)]
