"""The relaxation that gives each request a predecessor, as if no wait delayed the job after it."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from podsim.coordinator.assignment.matching.workload import Chains, Workload

LOYALTY = 1.0  # seconds by which a job's present place is preferred, so that ties change no plan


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
    costs, _ = load.serve(station[:, None], time[:, None], jobs)
    costs[carriers + each, each] = 0
    costs += worth[:, None]
    preferred = costs.copy() if present else costs
    for carrier, chain in enumerate(present or ()):
        preferred[[carrier, *(carriers + job for job in chain)][: len(chain)], chain] -= LOYALTY
    rows, columns = linear_sum_assignment(preferred)
    successor = dict(zip(rows.tolist(), columns.tolist(), strict=True))
    chains: Chains = [[] for _ in range(carriers)]
    for row, chain in enumerate(chains):
        while (job := successor.get(carriers + chain[-1] if chain else row)) is not None:
            chain.append(job)
    return Relaxed(float(costs[rows, columns].sum() - worth.sum()), chains)
