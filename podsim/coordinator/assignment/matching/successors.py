"""The relaxation that gives each request a predecessor, as if no wait delayed the job after it."""

from typing import NamedTuple

import numpy as np

from podsim.coordinator.assignment.matching.pairing import linear_sum_assignment
from podsim.coordinator.assignment.matching.workload import Chains, Workload

LOYALTY = 1.0  # seconds by which a job's present place is preferred, so that ties change no plan
_BLOCK = 16_000  # pairs whose costs are worked out together, so that they stay in the processor's cache


class Relaxed(NamedTuple):
    """The relaxation's solution, and the bound that it proves."""

    bound: float  # no plan costs less, but for the LOYALTY of each job that has a present place
    chains: Chains  # in which some jobs may be late


def relax(load: Workload, present: Chains | None = None) -> Relaxed:
    """Matches requests with carriers and the earliest deliveries of others. One that follows itself is unserved."""
    jobs, carriers, each = load.jobs, len(load.station), np.arange(len(load.jobs))
    station = np.concatenate([load.station, jobs["destination"]])
    time = np.concatenate([load.free, load.delivery(jobs, jobs["ready"])])
    worth = load.worth(station, time)
    costs, rows_in_block = np.empty((len(station), len(jobs))), 1 + _BLOCK // max(1, len(jobs))
    for first in range(0, len(station), rows_in_block):
        block = slice(first, first + rows_in_block)
        costs[block] = load.serve(station[block, None], time[block, None], jobs)[0] + worth[block, None]
    costs[carriers + each, each] = worth[carriers:]
    held = [job for chain in present or () for job in chain]
    after = [
        carriers + chain[i - 1] if i else row for row, chain in enumerate(present or ()) for i in range(len(chain))
    ]
    plain = costs[after, held]
    costs[after, held] = plain - LOYALTY
    rows, columns = linear_sum_assignment(costs)
    costs[after, held] = plain
    successor = dict(zip(rows.tolist(), columns.tolist(), strict=True))
    chains: Chains = [[] for _ in range(carriers)]
    for row, chain in enumerate(chains):
        while (job := successor.get(carriers + chain[-1] if chain else row)) is not None:
            chain.append(job)
    return Relaxed(float(costs[rows, columns].sum() - worth.sum()), chains)
